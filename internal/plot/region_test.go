package plot

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func waves(x, y float64) float64 { return 2 + math.Sin(x/9)*math.Cos(y/7) }

func binsWhere(f *Figure, inside func(x, y float64) bool) (bins []int) {
	for i, x := range f.X {
		if y := 0.0; f.Y == nil && inside(x, y) || f.Y != nil && inside(x, f.Y[i]) {
			bins = append(bins, i)
		}
	}
	return bins
}

func chartOf(f *Figure) *chart {
	c := &chart{Figure: f, east: f.X, size: vg.Point{X: 200, Y: 200}}
	if f.Sphere {
		c.east = unwrap(f.X)
	}
	c.setExtent()
	return c
}

// globe has a place every 4°, from 178° west.
func globe() *Figure {
	f := figureOf(90*45, func(i int) (lon, lat float64) { return float64(i%90*4 - 178), float64(i/90*4 - 88) },
		func(lon, lat float64) float64 { return waves(lon/5, lat/5) })
	f.Sphere = true
	return f
}

func TestTracedEdgesEncloseExactlyTheBins(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for name, f := range map[string]*Figure{
		"lattice":   figureOf(144, onGrid(12), waves),
		"uneven":    figureOf(144, func(i int) (x, y float64) { return math.Pow(1.2, float64(i%12)), float64(i / 12) }, waves),
		"scattered": figureOf(40, func(int) (x, y float64) { return rng.Float64(), rng.Float64() }, waves),
	} {
		c := chartOf(f)
		tracer := c.newTracer()
		for range 5 {
			bins := binsWhere(f, func(_, _ float64) bool { return rng.IntN(2) == 0 })
			o := tracer.outline(bins)
			for i := range f.X {
				if o.holds(c.point(Place{f.X[i], f.Y[i]})) != slices.Contains(bins, i) {
					t.Fatalf("%s: bin %d is on the wrong side of the edge of %v", name, i, bins)
				}
			}
		}
	}
}

func TestShapesOnTheSphereEncloseTheirPlaces(t *testing.T) {
	type shape struct {
		Region
		margin func(lon, lat float64) float64 // positive inside
	}
	circle := func(lon0, lat0, radius float64) shape {
		return shape{Region{Circle: &Circle{Place{lon0, lat0}, radius}}, func(lon, lat float64) float64 {
			a, b := radians(lat), radians(lat0)
			return radius - degrees(math.Acos(math.Sin(a)*math.Sin(b)+math.Cos(a)*math.Cos(b)*math.Cos(radians(lon-lon0))))
		}}
	}
	acrossSeam := func(lon, lat float64) float64 { return min(math.Abs(lon)-160, 30-math.Abs(lat)) }
	f := globe()
	c := chartOf(f)
	for name, s := range map[string]shape{
		"plain": circle(20, 30, 25), "seam": circle(175, -10, 30), "north": circle(40, 75, 30), "south": circle(-100, -80, 25),
		"both poles": circle(10, 5, 140), "all": circle(0, 0, 200), "other turn": circle(700, 0, 15),
		"box":     {Region{Box: &Box{Place{160, -30}, Place{-160, 30}}}, acrossSeam},
		"polygon": {Region{Polygon: []Place{{160, -30}, {-160, -30}, {200, 30}, {160, 30}}}, acrossSeam},
		"zone":    {Region{Box: &Box{Place{0, 50}, Place{360, 90}}}, func(_, lat float64) float64 { return lat - 50 }},
	} {
		o := c.shapeOutline(s.Region)
		for i := range f.X {
			if margin := s.margin(f.X[i], f.Y[i]); math.Abs(margin) > 0.5 && o.holds(c.point(Place{f.X[i], f.Y[i]})) != (margin > 0) {
				t.Fatalf("%s: (%v, %v) is on the wrong side, by %v°", name, f.X[i], f.Y[i], margin)
			}
		}
	}
}

func TestOutlinesEndAtTheFrame(t *testing.T) {
	o := outline{paths: [][]vg.Point{{{X: 5, Y: 5}, {X: 25, Y: 5}, {X: 25, Y: 8}, {X: 5, Y: 8}, {X: 5, Y: 5}}}}
	if got := fmt.Sprintf("%.0f", o.visible(vg.Point{X: 10, Y: 10})); got != "[[{5 5} {10 5}] [{10 8} {5 8} {5 5}]]" {
		t.Errorf("got %s", got)
	}
}

// labelled makes a region of each of so many cells of a Voronoi pattern.
func labelled(side, cells int) *Figure {
	f, rng := figureOf(side*side, onGrid(side), func(x, y float64) float64 { return waves(x/4, y/4) }), rand.New(rand.NewPCG(2, 2))
	var seeds []Place
	for k := range cells {
		seeds, f.Regions = append(seeds, Place{float64(rng.IntN(side)), float64(rng.IntN(side)) + 0.1}), append(f.Regions, Region{Name: fmt.Sprint(k + 1), Bins: []int{}})
	}
	for i := range f.X {
		nearest, least := 0, math.Inf(1)
		for k, seed := range seeds {
			if d := math.Hypot(seed.X-f.X[i], seed.Y-f.Y[i]); d < least {
				nearest, least = k, d
			}
		}
		f.Regions[nearest].Bins = append(f.Regions[nearest].Bins, i)
	}
	return f
}

func regionFigures() map[string]*Figure {
	rng := rand.New(rand.NewPCG(2, 3))
	shapes, rings, sphere := figureOf(64*64, onGrid(64), waves), figureOf(64*64, onGrid(64), waves), globe()
	shapes.Regions = []Region{
		{Name: "box", Box: &Box{Place{4, 40}, Place{25, 58}}}, {Name: "core", Circle: &Circle{Place{45, 45}, 3}}, {Name: "halo", Circle: &Circle{Place{45, 45}, 14}},
		{Name: "wedge", Polygon: []Place{{-20, 12}, {28, 15}, {12, 33}}}, {Name: "south", Box: &Box{Place{-1e308, -1e308}, Place{1e308, 7}}},
		{Name: `</text><a b="&">`, Bins: []int{20*64 + 45}}, {Name: "vast", Circle: &Circle{Place{0, 0}, 1e308}},
	}
	for k := range 5 {
		rings.Regions = append(rings.Regions, Region{Name: fmt.Sprint("ring ", k), Bins: binsWhere(rings, func(x, y float64) bool { return int(math.Hypot(x-32, y-32)/6) == k })})
	}
	sphere.Regions = []Region{
		{Name: "arctic", Circle: &Circle{Place{40, 75}, 30}}, {Name: "Pacific", Box: &Box{Place{150, -30}, Place{-160, 20}}},
		{Name: "cap", Circle: &Circle{Place{-70, -45}, 25}}, {Name: "triangle", Polygon: []Place{{0, -30}, {90, -30}, {45, 20}}},
	}
	points := figureOf(200, func(int) (x, y float64) { return 60 * rng.Float64(), 60 * rng.Float64() }, waves)
	points.Regions = []Region{
		{Name: "near", Bins: binsWhere(points, func(x, y float64) bool { return math.Hypot(x-20, y-20) < 14 })}, {Name: "disc", Circle: &Circle{Place{45, 45}, 10}},
	}
	curve := figureOf(200, onLine, func(x, _ float64) float64 { return waves(x/2, 0) })
	curve.Regions = []Region{
		{Name: "flare", Bins: binsWhere(curve, func(x, _ float64) bool { return x > 15 && x < 45 })}, {Name: "one bin", Bins: []int{40}},
		{Name: "quiet", Bins: binsWhere(curve, func(x, _ float64) bool { return x > 70 && x < 100 || x > 185 })},
	}
	curve.RegionInterval, curve.Estimates[0].Means = "95% interval", []Mean{{2.9, 2.8, 3}, {2.8, 2.3, 3.3}, {1.1, 1, 1.2}}
	return map[string]*Figure{"shapes": shapes, "rings": rings, "sphere": sphere, "points": points, "curve": curve, "labels": labelled(128, 20)}
}

func TestRegionsAreNamed(t *testing.T) {
	for name, f := range regionFigures() {
		_, texts, _ := render(t, "regions-"+name, f)
		for _, r := range f.Regions {
			if !slices.Contains(texts, r.Name) {
				t.Errorf("%s: no name %s among %q", name, r.Name, texts)
			}
		}
	}
}

func TestNamesLieInTheirOwnRegionsAndApart(t *testing.T) {
	f := regionFigures()["rings"]
	c := chartOf(f)
	tags := c.newOverlay().tags
	for k, name := range tags {
		at := centreOf(name.area)
		if ring := int(math.Hypot(float64(at.X)*64/200-32.5, float64(at.Y)*64/200-32.5) / 6); ring != k {
			t.Errorf("%s is in ring %d", name.text, ring)
		}
		if slices.ContainsFunc(tags[:k], func(other tag) bool { return overlap(name.area, other.area) }) {
			t.Errorf("%s covers another name", name.text)
		}
	}
	if len(tags) != len(f.Regions) {
		t.Errorf("only %d names", len(tags))
	}
}

func TestCrowdedRegionsSayWhatIsLeftOut(t *testing.T) {
	speckled, line := figureOf(256*256, onGrid(256), waves), figureOf(2000, onLine, func(x, _ float64) float64 { return waves(x/20, 0) })
	speckled.Regions = []Region{{Name: "odd", Bins: binsWhere(speckled, func(x, y float64) bool { return int(x+y)%2 == 1 })}}
	for k := range 100 {
		mean := waves(float64(k)+0.5, 0)
		line.Regions = append(line.Regions, Region{Name: fmt.Sprint(k), Bins: binsWhere(line, func(x, _ float64) bool { return int(x)/20 == k })})
		line.RegionInterval, line.Estimates[0].Means = "95% interval", append(line.Estimates[0].Means, Mean{mean, mean - 0.1, mean + 0.1})
	}
	for name, c := range map[string]struct {
		*Figure
		note string
	}{"cells": {labelled(256, 400), "names of the 400 regions"}, "speckled": {speckled, crowdedNote}, "line": {line, "names of the 100 regions"}} {
		if _, texts, size := render(t, "crowded-"+name, c.Figure); !strings.Contains(strings.Join(texts, " "), c.note) || size > 2<<20 || c.Notes != nil {
			t.Errorf("%s: %d bytes, with %q", name, size, texts)
		}
	}
}

func TestARegionsMeanIsDrawnOverItsStretchAtItsHeight(t *testing.T) {
	f := figureOf(101, onLine, func(x, _ float64) float64 { return 1 + x/100 })
	f.X[0] = math.NaN() // so that the bins are renumbered
	f.Regions = []Region{{Name: "a", Bins: binsWhere(f, func(x, _ float64) bool { return x >= 21 && x <= 40 })}}
	f.Estimates[0].Means = []Mean{{1.75, 1.7, 1.8}}
	img, _, _ := render(t, "mean", f)
	b := img.Bounds()
	below := image.Rect(0, b.Dy()/5, b.Dx(), b.Dy()) // the legend
	curve, mean := extent(img, below, lineColour), extent(img, below, regionLine.Color)
	x := func(dot int) float64 { return 1 + 99*float64(dot-curve.Min.X)/float64(curve.Dx()) }
	y := 1.01 + 0.99*float64(curve.Max.Y-(mean.Min.Y+mean.Max.Y)/2)/float64(curve.Dy())
	if math.Abs(x(mean.Min.X)-20.5) > 0.3 || math.Abs(x(mean.Max.X)-40.5) > 0.3 || math.Abs(y-1.75) > 0.01 {
		t.Errorf("the mean runs from %v to %v at %v", x(mean.Min.X), x(mean.Max.X), y)
	}
}
