package handlers

import (
	"math"
	"net/url"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine"
)

func TestPicturesSuitTheirLocations(t *testing.T) {
	for _, c := range []struct {
		text, query string
		want        []string
	}{
		{"range [m],hard,soft\n0,5,2\n1,3,4\n", "x=range&m=2&quantity_label=T&level=0.68", []string{"range [m]", "Ratio", "T", "68% interval", "ratio of counts"}},
		{"id,name,hard,soft\n1,M 31,5,2\n2,<b>,3,4\n", "include=hardness&title=Two", []string{"M 31 ", "&lt;b&gt; ", "name", "Hardness", "Two"}},
		{"x,hard,soft\n2024-01-31T10:00,5,2\n2024-01-31T14:00,3,4\n", "", []string{"Time (UTC, from 2024-01-31)", "12:00"}},
		{"lon,lat,hard,soft\n179,0,5,2\n-179,1,3,4\n", "", []string{"Longitude (°)", "Latitude (°)", "Ratio: posterior median"}},
		{"x,y,z,hard,soft\n0,7,0,5,2\n1,7,1,3,4\n", "", []string{"x", "z", "Width of the 95% interval"}},
		{"x,n\n0,5\n1,3\n", "counts=n&kernel=gaussian&scale=2&predict_shape=9&predict_step=0.125", []string{"Intensity", "posterior mean", "counts per exposure"}},
		{someEvents, "x=t&kernel=gaussian&scale=20", []string{"t", "binned events"}},
		{"x,y,z,hard,soft\n0,0,0,5,2\n1,1,1,3,4\n", "", nil},
	} {
		source, result, err := fitTableCase(t, c.text, c.query)
		if err != nil {
			t.Fatal(c.text, err)
		}
		query, _ := url.ParseQuery(c.query)
		svg, err := renderPicture("svg", query, source.Problem, source, result)
		if (err != nil) != (c.want == nil) {
			t.Errorf("%q: %v", c.text, err)
		}
		for _, text := range c.want {
			if !strings.Contains(string(svg), ">"+text+"</text>") {
				t.Errorf("%q?%s: the picture lacks %q", c.text, c.query, text)
			}
		}
	}
}

func TestRawRatiosAllowForExposureAndGaps(t *testing.T) {
	raw := rawValues(&engine.Problem{
		Numerator:   &engine.Channel{Counts: &engine.Counts{Values: []float64{4, 8, math.NaN(), 9}, RowEnds: []int{2, 4}}, Exposure: engine.PerBin{2, 1}},
		Denominator: &engine.Channel{Counts: &engine.Counts{Values: []float64{6, 3}}},
	}, []float64{0, 1}, nil)
	// The rates are 12/4 over 6, 9/1 over 3, and together 21/5 over 9/2.
	if got := []float64{raw.Pool([]int{0}), raw.Pool([]int{1}), raw.Pool([]int{0, 1})}; got[0] != 0.5 || got[1] != 3 || math.Abs(got[2]-14.0/15) > 1e-15 {
		t.Errorf("got %v", got)
	}
}

func TestBinnedEventsCountOnlyGoodTime(t *testing.T) {
	events := &engine.Channel{Events: &engine.Events{X: []float64{0, 1, 2.5, 10}}}
	_, binned := binEvents([]*engine.Channel{events}, &engine.Window{Intervals: [][2]float64{{0, 3}, {8, 10}}})
	if c := binned[0]; !slices.Equal(c.Counts.Values, []float64{2, 1, 0, 0, 1}) || !slices.Equal(c.Exposure, engine.PerBin{2, 1, 0, 0, 2}) {
		t.Errorf("counts %v, exposure %v", c.Counts.Values, c.Exposure)
	}
}
