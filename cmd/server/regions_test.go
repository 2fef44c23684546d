package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// The pointwise ratios are 1 and 3, to within a few per cent.
const twoStates = "hard,soft,state\n999,1000,quiet\n2999,1000,fl\x1bare\n"

func TestFitWritesTheTableThatIsAskedFor(t *testing.T) {
	server, here := start(t), newFolder(t, map[string]string{"states.csv": twoStates})
	for _, table := range []string{"bins", "regions", "draws"} {
		words := "region=state versus=quiet draws=3 format=csv table=" + table
		want := server.expect(200, "POST /v1/fits?"+strings.ReplaceAll(words, " ", "&"), twoStates, asTable).body
		if got := here.fit("states.csv "+words, ""); got.code != 0 || got.stdout != want {
			t.Errorf("got %+v\nwant %s", got, want)
		}
	}
	for _, words := range []string{"region=state table=draws -o out.csv", "region=state table=regions -o out.png"} {
		if got := here.fit("states.csv "+words, ""); got.code != 2 || !strings.HasPrefix(got.stderr, "bandratio: table: ") || len(here.files()) != 1 {
			t.Errorf("%s gives %+v", words, got)
		}
	}
}

func TestFitShowsTheRegionsThatItsOutputLacks(t *testing.T) {
	here := newFolder(t, map[string]string{"states.csv": twoStates, "curve.csv": "ratio,value\n0.1,10\n10,1000\n"})
	// The interval of BP(1000, 1001) runs from 0.915 to 1.091, and that of BP(3000, 1001) from 2.79 to 3.22 (SciPy).
	shown := regexp.MustCompile(`95% interval:\n\nregion +bins +ratio +quantity +probability_greater\n` +
		`quiet +1 +1\.00 \(0\.9[12] to 1\.09\) +100 \(9[12] to 109\)\n` +
		`fl\x{fffd}are +1 +3\.00 \(2\.79 to 3\.22\) +300 \(279 to 322\)\n` +
		`fl\x{fffd}are - quiet +2\.00 \(1\.7\d to 2\.2\d\) +200 \(17\d to 22\d\) +> 0\.999\n$`)
	for words, want := range map[string]bool{"-o a.csv": true, "-o a.svg": true, "-o a.parquet": true, "-o a.json": false, "-o a.fits": false, "table=regions -o a.csv": false} {
		if got := here.fit("states.csv region=state versus=quiet calibration=@curve.csv "+words, ""); got.code != 0 || shown.MatchString(got.stderr) != want {
			t.Errorf("%s gives %d and\n%s", words, got.code, got.stderr)
		}
	}
	many := "hard,soft,state\n"
	for i := range 15 {
		many += fmt.Sprintf("50,60,%d\n", i)
	}
	if got := here.fit("- region=state format=csv", many); !strings.Contains(got.stderr, "\nand 3 more; add table=regions") {
		t.Errorf("got %s", got.stderr)
	}
}
