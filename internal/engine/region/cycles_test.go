package region

import (
	"errors"
	"math"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"
)

var (
	// phases lie in several cycles, at 0.05, 0.95, 0.5, 0.1 and 0.9 of one.
	phases = &spec.Locations{X: []float64{0.05, 0.95, 7.5, -2.9, 100.9}, Period: []float64{1}}
	// frames has the node (x, y) of the frame t at x + 3y + 6t, at the hours 1, 12 and 23.
	frames = &spec.Locations{Grid: &spec.Grid{Shape: []int{3, 2}, Frames: 3}, Time: slices.Concat(at(1), at(12), at(23))}
	days   = &spec.Locations{Grid: frames.Grid, Time: frames.Time, Period: []float64{3, math.NaN(), 24}}
)

func at(hour float64) []float64 { return slices.Repeat([]float64{hour}, 6) }

func during(r spec.Region, times ...float64) spec.Region {
	r.Name, r.Time = "a", times
	return r
}

func TestShapesSpanTimeAndWrap(t *testing.T) {
	for name, c := range map[string]struct {
		at     *spec.Locations
		region spec.Region
		want   []int
	}{
		"through the end of a cycle": {phases, box(0.9, 0.1), []int{0, 1, 3, 4}},
		"in another cycle":           {phases, box(3.4, 3.92), []int{2, 4}},
		"longer than a cycle":        {phases, box(0.6, 1.7), []int{0, 1, 2, 3, 4}},
		"about the seam":             {phases, circle(0.07, 0), []int{0, 1}},
		"at all times":               {frames, box(2, 1, 2, 1), []int{5, 11, 17}},
		"a box with time":            {frames, box(0, 0, 2, 0, 0, 30), []int{6, 12}},
		"times alone":                {frames, during(spec.Region{}, 12, 12), []int{6, 7, 8, 9, 10, 11}},
		"a circle for a while":       {frames, during(circle(0.5, 1, 1), 0, 12), []int{4, 10}},
		"bins for a while":           {frames, during(listed(17, 0, 8), 5, 30), []int{17, 8}},
		"over midnight":              {days, during(circle(0.5, 1, 1), 22, 2), []int{4, 16}},
		"a polygon over the seam":    {days, during(polygon([]float64{1.5, 3.5, 3.5, 1.5}, []float64{-1, -1, 0.5, 0.5}), 0, 2), []int{0, 2}},
	} {
		got, err := Resolve([]spec.Region{c.region}, c.at, outputs(c.at), Groups{})
		if err != nil || !slices.Equal(got[0].Bins, c.want) {
			t.Errorf("%s: got %v and %v, want %v", name, got, err, c.want)
		}
	}
}

func TestFaultsOfTimesAreLocated(t *testing.T) {
	for _, c := range []struct {
		at     *spec.Locations
		region spec.Region
		field  string
	}{
		{plane, during(spec.Region{}, 0, 1), "/regions/0/time"},
		{nil, during(listed(1), 0, 1), "/regions/0/time"},
		{frames, during(spec.Region{}, 1), "/regions/0/time"},
		{frames, during(spec.Region{}, 22, 2), "/regions/0/time/1"},
		{frames, during(spec.Region{}, 2, 3), "/regions/0"},
		{frames, circle(1, 0, 0, 12), "/regions/0/circle/centre"},
		{days, polygon([]float64{0, 4, 2}, []float64{0, 0, 1}), "/regions/0/polygon"},
	} {
		_, err := Resolve([]spec.Region{c.region}, c.at, outputs(c.at), Groups{})
		if fault, ok := errors.AsType[*spec.InputError](err); !ok || fault.Field != c.field {
			t.Errorf("%+v: got %v, want a fault at %s", c.region, err, c.field)
		}
	}
}
