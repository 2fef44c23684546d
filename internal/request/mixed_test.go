package request

import (
	"errors"
	"math/rand/v2"
	"net/url"
	"strings"
	"testing"

	"bandratio/internal/fault"
)

// mixedFiles hold arrays of many kinds, whose axes partly agree.
var mixedFiles = []*memoryFile{
	netCDF(declare("n(t=2,y=3,e=4)"), declare("w(t=2,y=3,e=4)"), declare("e(e=4)"), declare("t(t=2)").times(), declare("name(y=3)").words("hard", "soft", ""),
		declare("lon(y=3,t=2)", 1, nan, 2, 3, 4, 5), declare("g/lat(3)"), declare("none(0,4)"), declare("s", 2), declare("bad(t=2)").broken()),
	images(declare("n(4,2,3)").onSky(1), declare("w(4,2,3)").onSky(1), declare("e(4)"), declare("lon(2,3)").onSky(2)),
	parquet(declare("n(3,4)"), declare("w(3,4)"), declare("e(3)"), declare("x(3)", 1, nan, 2), declare("t(3)").times(), declare("name(3)").words("hard", "soft", "1")),
	csv("n,w,e,name,t\n1,2,3,hard,2024-01-01\n4,5,6,soft,2024-01-02\n7,8,9,soft,\n0,1,2,hard,2024-01-04\n"),
	netCDF(declare("n(4,4,4)"), declare("w(4,4,4)"), declare("e(4)"), declare("x(4)"), declare("lon(4,4)"), declare("name(4,4,4)").words(make([]string, 64)...)),
	csv("e\n1\n2\n3\n4\n"),
}

// mixedRequest draws a request, of which some are sound.
func mixedRequest(random *rand.Rand) (parts, string) {
	pick := func(words string) string {
		choices := strings.Fields(words)
		return choices[random.IntN(len(choices))]
	}
	slice := func() string {
		return strings.Trim(pick("_ _ _ _ [0] [1] [:,1] [...,2] [::-1] [1:] [0,0] [...,::2] [0,1,2]"), "_")
	}
	own := slice()
	query, single := url.Values{}, ""
	switch random.IntN(6) {
	case 0:
		query = url.Values{"numerator": {"n" + own}, "denominator": {"w" + own}}
	case 1:
		query, single = url.Values{"counts": {"n" + own}}, "1:"
	case 2:
		query = url.Values{"counts": {"n" + own}, "energy": {pick("e w")}, "numerator_range": {"0,2,9,14"}, "denominator_range": {"2,9,14,99"}}
	case 3:
		query, single = url.Values{"counts": {"n" + own}, "band": {pick("e name")}, "band_value": {pick("1 hard")}}, "1:"
	case 4:
		query = url.Values{"x": {"n" + own}, "energy": {"w" + own}, "numerator_range": {"0,3"}, "denominator_range": {"3,99"}}
	}
	const others = "x y lon lat mask exposure expected_background dead_time energy band counts numerator denominator m truth_ratio region region region_weights m_sd exceeds_ratio"
	for range random.IntN(3) {
		query.Set(pick(others), pick("n w e t name lon lat none s bad x 2")+slice())
	}
	files := alone(mixedFiles[random.IntN(len(mixedFiles))])
	for range random.IntN(5) - 2 {
		files[pick(others+" predict_at background window calibration")] = mixedFiles[random.IntN(len(mixedFiles))]
	}
	if len(files) > 1 && random.IntN(4) == 0 {
		delete(files, MainFile)
	}
	return files, single + query.Encode()
}

// checkMixed reports whether a request is sound. One that is not must get a refusal that a user can read.
func checkMixed(t *testing.T, seed uint64) bool {
	files, query := mixedRequest(rand.New(rand.NewPCG(seed, 0)))
	fit, err := files.fit(query)
	if err != nil {
		if _, ok := errors.AsType[*fault.Error](err); !ok || strings.Contains(err.Error(), "%!") {
			t.Errorf("seed %d, %s: bad error %q", seed, query, err)
		}
		return false
	}
	if source := fit.Reported(); source != nil {
		source.Portable(source.Carried()...)(source.rows()-1, nil)
	}
	if fit.Layout != nil && !fit.events {
		bins := 1
		for _, d := range fit.Layout.Dimensions {
			bins *= d.Size
		}
		if got := max(len(fit.Placed), fit.Problem.Numerator.Counts.Bins()); got != bins {
			t.Errorf("seed %d, %s: %d bins have the layout %v", seed, query, got, fit.Layout)
		}
	}
	return true
}

func TestAnyMixOfArraysIsFittedOrRefused(t *testing.T) {
	const tries = 2000
	sound := 0
	for seed := range uint64(tries) {
		if checkMixed(t, seed) {
			sound++
		}
	}
	if sound < tries/20 {
		t.Errorf("only %d of %d requests were sound", sound, tries)
	}
}

func FuzzArrayRequest(f *testing.F) {
	f.Add(uint64(0))
	f.Fuzz(func(t *testing.T, seed uint64) { checkMixed(t, seed) })
}
