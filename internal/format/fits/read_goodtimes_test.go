package fits_test

import (
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/servertest/fitsfile"
)

func eventFile(cards string, gtis ...[]byte) []byte {
	return fitsfile.File(append([][]byte{fitsfile.Table("EXTNAME='EVENTS'|"+cards, "time", 1, 2, 3)}, gtis...)...)
}

func TestGoodTimes(t *testing.T) {
	gti := fitsfile.GTI
	screened := eventFile("DSTYP1='CCDNR'|DSTYP2='TIME'|DSREF2=':GTI00006'|2DSREF2=':GTI00106'",
		gti("EXTNAME='STDGTI01'", 0, 999), gti("EXTNAME='GTI00006'", 0, 50, 60, 110), gti("EXTNAME='GTI00106'", 1, 51, 60, 110))
	for _, c := range []struct {
		name, from, doubt string
		file              []byte
		options           format.Options
		want              []float64
	}{
		{name: "in any order, and overlapping", from: "GTI", file: eventFile("", gti("", 8, 9, 0, 3, 2, 5, 5, 6, 7, 7)), want: []float64{0, 6, 8, 9}},
		{name: "XMM's subspace", from: "GTI00006, GTI00106", file: screened, want: []float64{0, 51, 60, 110}},
		{name: "the same file as a window", from: "GTI00006, GTI00106", file: screened, options: format.Options{Expect: []string{"start", "stop"}}, want: []float64{0, 51, 60, 110}},
		{name: "Chandra's version", from: "GTI;7", file: eventFile("DSTYP1='time'|DSREF1=':GTI7'", gti("EXTVER=6", 0, 99), gti("EXTVER=7", 0, 5)), want: []float64{0, 5}},
		{name: "two filters", from: "A, B", file: eventFile("DSREF1=':A'|DSREF2=':B'|DSTYP3='POS'|DSREF3=':REG'", gti("EXTNAME='A'", 0, 5, 7, 9), gti("EXTNAME='B'", 1, 8)), want: []float64{1, 5, 7, 8}},
		{name: "detectors that differ", from: "GTI1, GTI2", doubt: "only 40%", file: eventFile("", gti("EXTNAME='FLAREGTI1'", 0, 99), gti("EXTNAME='GTI1'", 0, 10), gti("EXTNAME='GTI2'", 0, 4)), want: []float64{0, 10}},
		{name: "standard before all", from: "STDGTI", file: eventFile("", gti("EXTNAME='ALLGTI'", 0, 99), gti("EXTNAME='STDGTI'", 0, 4)), want: []float64{0, 4}},
		{name: "RXTE's two of one name", from: "HDU2", file: eventFile("", gti("", 0, 4), gti("", 0, 99)), want: []float64{0, 4}},
		{name: "a reference to nothing", from: "GTI", doubt: "not in the file", file: eventFile("DSREF1=':GTI3'", gti("", 0, 4)), want: []float64{0, 4}},
		{name: "zeros of their own", from: "GTI", file: eventFile("TIMEZERO=100", gti("TIMEZERI=90|TIMEZERF=0.5", 10, 14)), want: []float64{100.5, 104.5}},
		{name: "a shared zero", from: "GTI", doubt: "share theirs", file: eventFile("TIMEZERO=100", gti("", 0, 4)), want: []float64{100, 104}},
		{name: "a zero that was added", from: "GTI", doubt: "already", file: eventFile("TIMEZERO=100", gti("", 100, 104)), want: []float64{100, 104}},
		{name: "days, from another epoch", from: "GTI", file: eventFile("TUNIT1='s'|MJDREFI=50000|MJDREFF=0.5", gti("TIMEUNIT='d'|MJDREF=50000", 0.5, 1)), want: []float64{0, 43200}},
	} {
		t.Run(c.name, func(t *testing.T) {
			contents, _ := mustOpen(t, c.file, c.options)
			good, err := contents.GoodTimes()
			if err != nil {
				t.Fatal(err)
			}
			var got []float64
			for i, start := range good.Start {
				got = append(got, start, good.Stop[i])
			}
			doubts := strings.Join(append(contents.Notes, good.Doubts...), "; ")
			if !slices.Equal(got, c.want) || good.From != c.from || !strings.Contains(doubts, c.doubt) || c.doubt == "" && doubts != "" {
				t.Errorf("got %v from %s, with the doubts %q", got, good.From, doubts)
			}
		})
	}
}

func TestTimeZeroIsAddedToEventsAlone(t *testing.T) {
	for want, file := range map[float64][]byte{
		0.5: eventFile("TIMEZERO=-0.5"), 86401: eventFile("TIMEZERO=1|TIMEUNIT='d'|TUNIT1='s'"),
		1: fitsfile.File(fitsfile.Table("TIMEZERO=7", "TIME COUNTS", 1, 5)),
	} {
		if got, err := firstArray(file, format.Options{}); err != nil || got[0] != want {
			t.Errorf("got %v and %v, want %v", got, err, want)
		}
	}
}

func TestABackwardIntervalIsRefused(t *testing.T) {
	contents, _ := mustOpen(t, eventFile("", fitsfile.GTI("", 0, 1, 5, 4)), format.Options{})
	if _, err := contents.GoodTimes(); err == nil || !strings.Contains(err.Error(), "row 2") {
		t.Errorf("got %v", err)
	}
}
