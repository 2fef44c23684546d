package region

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/spec"
)

var (
	// line has nodes at 0, 0.1, … 0.9, of which 0.1·3 rounds to more than 0.3.
	line = &spec.Locations{Grid: &spec.Grid{Shape: []int{10}, Step: []float64{0.1}}}
	// plane has the node (x, y) at x + 4y.
	plane  = &spec.Locations{Grid: &spec.Grid{Shape: []int{4, 3}}}
	sphere = &spec.Locations{Lon: []float64{170, 179, -179, 190, 0, 180, 90}, Lat: []float64{0, 0, 0, 5, 88, 88, 80}}
)

func outputs(at *spec.Locations) int {
	if at == nil {
		return 5
	}
	return at.Points().Len()
}

func box(corners ...float64) spec.Region {
	return spec.Region{Name: "a", Box: &spec.Box{Min: corners[:len(corners)/2], Max: corners[len(corners)/2:]}}
}

func circle(radius float64, centre ...float64) spec.Region {
	return spec.Region{Name: "a", Circle: &spec.Circle{Centre: centre, Radius: radius}}
}

func polygon(x, y []float64) spec.Region {
	return spec.Region{Name: "a", Polygon: &spec.Polygon{X: x, Y: y}}
}

func weighted(r spec.Region, weights ...float64) spec.Region {
	r.Weights = weights
	return r
}

func listed(bins ...int) spec.Region { return spec.Region{Name: "a", Bins: append([]int{}, bins...)} }

func TestShapesHoldTheirEdges(t *testing.T) {
	for name, c := range map[string]struct {
		at     *spec.Locations
		region spec.Region
		want   []int
	}{
		"stretch":               {line, box(0.1, 0.3), []int{1, 2, 3}},
		"open stretch":          {line, box(0.75, 1e30), []int{8, 9}},
		"circle on a line":      {line, circle(0.1, 0.6), []int{5, 6, 7}},
		"box":                   {plane, box(1, 1, 2, 5), []int{5, 6, 9, 10}},
		"circle":                {plane, circle(1, 1, 1), []int{1, 4, 5, 6, 9}},
		"triangle":              {plane, polygon([]float64{0, 2, 0}, []float64{0, 0, 2}), []int{0, 1, 2, 4, 5, 8}},
		"box on the date line":  {sphere, box(175, -10, -170, 10), []int{1, 2, 3}},
		"box from 0 to 360":     {sphere, box(0, 85, 360, 90), []int{4, 5}},
		"cap over the pole":     {sphere, circle(4, 0, 88), []int{4, 5}},
		"cap on the date line":  {sphere, circle(2, 179, 0), []int{1, 2}},
		"whole sphere":          {sphere, circle(300, 0, 0), []int{0, 1, 2, 3, 4, 5, 6}},
		"polygon on the sphere": {sphere, polygon([]float64{-165, 175, 175, -165}, []float64{-1, -1, 9, 9}), []int{1, 2, 3}},
	} {
		got, err := Resolve([]spec.Region{c.region}, c.at, outputs(c.at), Groups{})
		if err != nil || !slices.Equal(got[0].Bins, c.want) || !slices.Equal(Members(c.region, c.at, outputs(c.at)), c.want) {
			t.Errorf("%s: got %v and %v, want %v", name, got, err, c.want)
		}
	}
}

func TestWeightsFollowTheBinsOrTheLocations(t *testing.T) {
	for _, r := range []spec.Region{
		weighted(listed(1, 2, 3), 1, 0, 3), weighted(listed(1, 2, 3), 9, 2, 0, 6, 9, 9, 9, 9, 9, math.NaN()),
		weighted(box(0.1, 0.3), 9, 2, 0, 6, 9, 9, 9, 9, 9, 9),
	} {
		got, err := Resolve([]spec.Region{r, {Name: "b", Bins: []int{0}, Versus: "a"}}, line, 10, Groups{})
		if err != nil || !slices.Equal(got[0].Bins, []int{1, 3}) || !floats.Equal(got[0].Weights, []float64{0.25, 0.75}) || got[0].Versus != -1 || got[1].Versus != 0 {
			t.Errorf("%+v: got %+v and %v", r, got, err)
		}
	}
}

func TestFaultsAreLocated(t *testing.T) {
	one := func(r spec.Region) []spec.Region { return []spec.Region{r} }
	for _, c := range []struct {
		at      *spec.Locations
		regions []spec.Region
		field   string
	}{
		{line, []spec.Region{}, "/regions"},
		{line, one(spec.Region{Name: "a"}), "/regions/0"},
		{line, one(spec.Region{Name: "a", Bins: []int{1}, Box: box(0, 1).Box}), "/regions/0"},
		{line, one(spec.Region{Bins: []int{1}}), "/regions/0/name"},
		{line, []spec.Region{listed(1), listed(2)}, "/regions/1/name"},
		{line, one(spec.Region{Name: "a", Bins: []int{1}, Versus: "b"}), "/regions/0/versus"},
		{line, one(spec.Region{Name: "a", Bins: []int{1}, Versus: "a"}), "/regions/0/versus"},
		{line, one(listed()), "/regions/0/bins"},
		{line, one(listed(0, 10)), "/regions/0/bins/1"},
		{line, one(listed(3, 4, 3)), "/regions/0/bins/2"},
		{line, one(weighted(listed(3, 4), 1)), "/regions/0/weights"},
		{line, one(weighted(listed(3, 4), 0, 0)), "/regions/0/weights"},
		{line, one(weighted(listed(3, 4), 1, -1)), "/regions/0/weights/1"},
		{line, one(weighted(listed(3, 4), math.NaN(), 1)), "/regions/0/weights/0"},
		{line, one(box(5, 6)), "/regions/0"},
		{line, one(box(0.5, 0.2)), "/regions/0/box/max/0"},
		{line, one(circle(0, 0.5)), "/regions/0/circle/radius"},
		{line, one(polygon([]float64{0, 2, 0}, []float64{0, 0, 2})), "/regions/0/polygon"},
		{nil, one(box(0, 1)), "/regions/0"},
		{plane, one(box(0, 1)), "/regions/0/box/min"},
		{plane, one(polygon([]float64{0, 2, 0, 2}, []float64{0, 0, 2, 2})), "/regions/0/polygon/x/3"},
		{sphere, one(circle(5, 0, 170)), "/regions/0/circle/centre/1"},
		{sphere, one(polygon([]float64{0, 120, 240}, []float64{80, 80, 81})), "/regions/0/polygon"},
	} {
		_, err := Resolve(c.regions, c.at, outputs(c.at), Groups{})
		if fault, ok := errors.AsType[*spec.InputError](err); !ok || fault.Field != c.field {
			t.Errorf("%+v: got %v, want a fault at %s", c.regions, err, c.field)
		}
	}
}
