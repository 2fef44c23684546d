package observe

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

func list(values ...float64) []float64 { return values }

func TestFoldingGivesEachPhaseItsOwnExposure(t *testing.T) {
	const epoch, period = 6e8, 0.25
	// A million whole cycles; then the phases from ½ to 1¼, and those from ⅛ to ⅝.
	good := [][2]float64{{epoch, epoch + 1e6*period}, {7e8 + period/2, 7e8 + 1.25*period}, {8e8 + period/8, 8e8 + 0.625*period}}
	extra := []float64{1, 2, 1, 1, 2, 1, 1, 1} // by eighths of the cycle
	o := observed(t, problemOf(spec.Events{Time: list(epoch+0.01, 7e8+0.3, 8e8+0.1)}, &spec.Window{Time: good}, period))
	var counted []float64
	for i, phase := range o.Stated.Time {
		if got, want := o.Bands[0].E[i]*float64(o.Bins())/period, 1e6+extra[int(8*phase/period)]; math.Abs(got-want) > 1e-4 {
			t.Fatalf("phase %g was passed %.5f times, not %g", phase, got, want)
		}
		if o.Bands[0].A[i] > 0 {
			counted = append(counted, phase)
		}
	}
	if !floats.EqualApprox(counted, list(0.01, 0.05, 0.1), 2e-4) {
		t.Errorf("the events were counted at %v", counted)
	}
	if at := o.Reported.Time; at[0] < 0 || at[0] > 0.001 || at[len(at)-1] > period || !slices.IsSorted(at) || o.Reported.PeriodOf(0) != period {
		t.Errorf("the result is at %v", at)
	}
}

// A thousand passes are as stiff as one with a thousand times the exposure, and need as many nodes.
func TestPassesCountTowardsTheNodes(t *testing.T) {
	nodes := func(cycles, stiffness float64) int {
		o := observed(t, problemOf(onLine, &spec.Window{Min: list(0), Max: list(cycles)}, 1))
		u, err := o.Events.WithQuadrature(0, kernel.Stationary{Shape: kernel.Wendland, Scale: list(0.5)}, Load{Stiffness: stiffness}, "")
		if err != nil {
			t.Fatal(err)
		}
		return u.Nodes
	}
	if faint, folded, bright := nodes(1, 1), nodes(1000, 1), nodes(1, 1000); folded != bright || folded <= faint {
		t.Errorf("%d nodes for one pass, %d for many, and %d for a long one", faint, folded, bright)
	}
}

func TestManyGoodTimesNeedNoMoreCells(t *testing.T) {
	good := make([][2]float64, 20_000)
	for k := range good {
		good[k] = [2]float64{100 * float64(k), 100*float64(k) + 1}
	}
	o := observed(t, problemOf(spec.Events{X: none, Y: none, Time: none}, &spec.Window{Min: list(0, 0), Max: list(1, 2), Time: good}))
	if size := floats.Sum(o.Bands[0].E); o.Bins() > 2000 || o.Outputs() > 15_000 || math.Abs(size-40_000) > 1e-3 {
		t.Errorf("%d cells of the size %g, and %d reported places", o.Bins(), size, o.Outputs())
	}
	if i := slices.IndexFunc(o.Reported.Time, func(time float64) bool { return math.Mod(time, 100) > 1 }); i >= 0 {
		t.Errorf("a frame is reported at %g, in a gap", o.Reported.Time[i])
	}
}

func TestReportedPlacesAreFramesOfOneGridWithoutTheHoles(t *testing.T) {
	w := &spec.Window{Min: list(350, -10), Max: list(10, 10), Holes: shapes(disc(3, 0, 0)), Time: [][2]float64{{0, 80}}}
	at := observed(t, problemOf(spec.Events{Lon: list(355), Lat: list(5), Time: list(1)}, w)).Reported
	times := slices.Compact(slices.Clone(at.Time))
	each := len(at.Time) / len(times)
	if !floats.EqualApprox(times, list(5, 15, 25, 35, 45, 55, 65, 75), 1e-12) || each < 900 || each > 1100 {
		t.Fatalf("%d places at each of the times %v", each, times)
	}
	for i, lon := range at.Lon {
		if lon != at.Lon[i%each] || at.Lat[i] != at.Lat[i%each] || lon < 0 || lon >= 360 || lon > 10 && lon < 350 ||
			math.Cos(lon*degree)*math.Cos(at.Lat[i]*degree) > math.Cos(3*degree) {
			t.Fatalf("place %d is (%g, %g)", i, lon, at.Lat[i])
		}
	}
}

func TestAnAssumedWindowIsTheSmallestThatHoldsTheEvents(t *testing.T) {
	lat := list(10, 20, 30)
	for want, c := range map[string]struct {
		p    *spec.Problem
		size float64
	}{
		"lon from 350 to 380, lat from 10 to 30": {problemOf(spec.Events{Lon: list(20, 350, 1), Lat: lat}, nil), zoneArea(30, 10, 30)},
		"lon from 170 to 200, lat from 10 to 30": {problemOf(spec.Events{Lon: list(170, -160, 180), Lat: lat}, nil), zoneArea(30, 10, 30)},
		"lon from 200 to 400, lat from 10 to 30": {problemOf(spec.Events{Lon: list(200, 300, 40), Lat: lat}, nil), zoneArea(200, 10, 30)},
		"one whole cycle of x":                   {problemOf(spec.Events{X: list(0.6, 0.7)}, nil, 1), 1},
		"x from 0.6 to 70":                       {problemOf(spec.Events{X: list(0.6, 70)}, nil, 1), 69.4},
		"time from 10 to 30":                     {problemOf(spec.Events{X: list(1, 1, 1), Time: lat}, &spec.Window{Min: list(0), Max: list(2)}), 40},
		"x from 0 to 4, y from 10 to 30":         {problemOf(spec.Events{X: list(0, 1, 4), Y: lat}, &spec.Window{Holes: shapes(disc(1, 3, 15))}), 80 - math.Pi},
	} {
		o := observed(t, c.p)
		if size := floats.Sum(o.Bands[0].E); !o.Events.AssumedWindow || o.Events.Assumption() != want || math.Abs(size/c.size-1) > 1e-6 {
			t.Errorf("%s: got %q, of the size %g", want, o.Events.Assumption(), size)
		}
	}
}

func TestEventsOnASeamOrAPoleAreInTheirWindow(t *testing.T) {
	events := spec.Events{Lon: list(-180, 180, 0, 360, 77, 540, -1e-17), Lat: list(0, 5, 90, -90, 90, 3, 8)}
	for _, w := range []*spec.Window{nil, {Min: list(0, -90), Max: list(360, 90)}, {Min: list(-180, -90), Max: list(180, 90)}, {Parts: shapes(disc(200, 3, 4))}} {
		o := observed(t, problemOf(events, w))
		for i, bin := range o.Events.Bins() {
			if cell, event := o.Points.At(bin), kernel.Sphere(events.Lon, events.Lat).At(i); cell.Gap(&event) > 6*6 {
				t.Errorf("%+v: event %d is counted at (%g, %g)", w, i, o.Stated.Lon[bin], o.Stated.Lat[bin])
			}
		}
	}
}

// Cells are split round a bright source. On the sphere their rows differ, and the pieces must still fit together.
func TestARuleThatIsRefinedRoundASourceKeepsTheSize(t *testing.T) {
	events := spec.Events{Lon: slices.Repeat(list(359), 5000), Lat: slices.Repeat(list(70), 5000)}
	o := observed(t, problemOf(events, &spec.Window{Parts: shapes(disc(40, 0, 90))}))
	u, err := o.Events.WithQuadrature(0, kernel.Stationary{Shape: kernel.Wendland, Scale: list(30)}, Load{Stiffness: 0.3}, "")
	if err != nil {
		t.Fatal(err)
	}
	weights, source := u.Bands[0].E[:u.Nodes], u.Points.At(u.Nodes)
	var near, nearSize float64
	for i, weight := range weights {
		if node := u.Points.At(i); node.Gap(&source) < 5*5 {
			near, nearSize = near+1, nearSize+weight
		}
	}
	if size := floats.Sum(weights); math.Abs(size/capArea(40)-1) > 1e-6 || near/nearSize < 2*float64(u.Nodes)/size {
		t.Errorf("%d nodes add up to %g, and %g of them lie in the %g round the source", u.Nodes, size, near, nearSize)
	}
}

func TestFaultsOfEventsAndWindowsAreLocated(t *testing.T) {
	sky, timed := spec.Events{Lon: list(355, 5), Lat: list(0, 8)}, spec.Events{X: list(1, 2), Y: list(1, 2), Time: list(10, 20)}
	plane, line, nan := spec.Events{X: timed.X, Y: timed.Y}, spec.Events{X: timed.X}, math.NaN()
	polygon := func(x, y []float64) *spec.Window { return &spec.Window{Polygon: &spec.Polygon{X: x, Y: y}} }
	with := func(p *spec.Problem, b spec.Background) *spec.Problem { p.Numerator.Background = &b; return p }
	beside := func(p *spec.Problem, other spec.Events) *spec.Problem {
		p.Denominator = &spec.Channel{Events: &other}
		return p
	}
	for _, c := range []struct {
		field, words string
		p            *spec.Problem
	}{
		{"/events/lat/1", "swapped", problemOf(spec.Events{Lon: list(1, 2), Lat: list(0, 91)}, nil)},
		{"/events/lat", "missing", problemOf(spec.Events{Lon: list(1, 2)}, nil)},
		{"/events/x", "mixes", problemOf(spec.Events{X: list(1), Lon: list(1), Lat: list(1)}, nil)},
		{"/events/time", "1 values", problemOf(spec.Events{X: list(1, 2), Time: list(1)}, nil)},
		{"/events/time/1", "missing", problemOf(spec.Events{Time: list(1, nan)}, nil)},
		{"/denominator/events/time", "missing", beside(problemOf(timed, nil), plane)},
		{"/denominator/events/x", "mixes", beside(problemOf(sky, nil), plane)},
		{"/events/lat/1", "outside", problemOf(sky, &spec.Window{Min: list(350, -5), Max: list(10, 5)})},
		{"/events/lon/0", "outside", problemOf(sky, &spec.Window{Min: list(0, -10), Max: list(10, 10)})},
		{"/events/lon/1", "hole 1", problemOf(sky, &spec.Window{Holes: shapes(disc(1, 0, 4), disc(1, 365, 8))})},
		{"/events/time/1", "times", problemOf(timed, &spec.Window{Time: [][2]float64{{0, 15}}})},
		{"/events/x/1", "unfolded", problemOf(spec.Events{X: list(0.5, 7.5)}, &spec.Window{Min: list(0), Max: list(1)}, 1)},
		{"/events/x/1", "outside", problemOf(line, &spec.Window{Min: list(0), Max: list(3), Holes: shapes(disc(0.5, 2))})},
		{"/locations/period", "wraps by itself", problemOf(sky, nil, 24)},
		{"/locations/period", "epoch", problemOf(line, nil, 1e-13)},
		{"/locations/period/1", "positive", problemOf(plane, nil, nan, -1)},
		{"/window", "same time", problemOf(spec.Events{X: list(1, 2), Time: list(3, 3)}, nil)},
		{"/window", "mixes", problemOf(plane, &spec.Window{Min: list(0, 0), Max: list(3, 3), Parts: shapes(disc(9, 0, 0))})},
		{"/window", "twice", problemOf(inTime, &spec.Window{Time: [][2]float64{{0, 1}}, Intervals: [][2]float64{{0, 1}}})},
		{"/window", "folded", problemOf(plane, &spec.Window{Parts: shapes(disc(9, 0, 0))}, 0.1)},
		{"/window", "rounding", problemOf(inPlane, &spec.Window{Parts: shapes(disc(1, 0, 0), disc(1, 1e11, 0))})},
		{"/window/parts/0/circle/radius", "rounding", problemOf(onSky, &spec.Window{Parts: shapes(disc(1e-90, 0, 0))})},
		{"/window", "rounding", problemOf(inPlane, &spec.Window{Parts: shapes(box(0, 1, 1, 2))}, nan, 1e99)},
		{"/window/time", "no time", problemOf(plane, &spec.Window{Time: [][2]float64{{0, 1}}})},
		{"/window/time", "twice", problemOf(timed, &spec.Window{Min: list(0, 0, 0), Max: list(3, 3, 30), Time: [][2]float64{{0, 30}}})},
		{"/window/time/1", "no length", problemOf(timed, &spec.Window{Time: [][2]float64{{0, 30}, {50, 40}}})},
		{"/window/time/0", "epoch", problemOf(inTime, &spec.Window{Time: [][2]float64{{0, 1e30}}}, 1)},
		{"/window/max/2", "larger", problemOf(timed, &spec.Window{Min: list(0, 0, 30), Max: list(3, 3, 0)})},
		{"/window/max/1", "latitude", problemOf(sky, &spec.Window{Min: list(0, 0), Max: list(10, 100)})},
		{"/window/intervals", "x alone", problemOf(sky, &spec.Window{Intervals: [][2]float64{{0, 1}}})},
		{"/window/polygon", "round a pole", problemOf(sky, polygon(list(0, 120, 240), list(-5, -5, -5)))},
		{"/window/parts", "empty", problemOf(plane, &spec.Window{Parts: []spec.Outline{}})},
		{"/window/parts/1", "exactly one", problemOf(plane, &spec.Window{Parts: shapes(disc(9, 0, 0), spec.Outline{})})},
		{"/window/parts/0/circle", "one cycle", problemOf(inPlane, &spec.Window{Parts: shapes(disc(9, 0, 0))}, 10)},
		{"/window/parts/0/polygon", "on a line", problemOf(line, &spec.Window{Parts: shapes(spec.Outline{Polygon: &spec.Polygon{}})})},
		{"/window/holes", "nothing", problemOf(plane, &spec.Window{Holes: shapes(disc(9, 0, 0))})},
		{"/window/holes", "nothing", problemOf(onLine, &spec.Window{Holes: shapes(disc(9, 0))}, 1)},
		{"/window/holes/0/circle/radius", "positive", problemOf(plane, &spec.Window{Holes: shapes(disc(nan, 0, 0))})},
		{"/window/holes/0/circle/centre", "x and y", problemOf(timed, &spec.Window{Holes: shapes(disc(1, 0, 0, 0))})},
		{"/window/holes/0/box/max/0", "larger", problemOf(plane, &spec.Window{Holes: shapes(box(1, 1, 0, 2))})},
		{"/background/range", "range of x", with(problemOf(sky, nil), spec.Background{Range: list(0, 1)})},
		{"/background/range", "folded", with(problemOf(line, nil, 0.3), spec.Background{Range: list(1, 1.1)})},
		{"/background/events/time", "missing", with(problemOf(timed, nil), spec.Background{Events: &plane, AreaRatio: list(1)})},
		{"/background/events/time", "leave it out", with(problemOf(plane, nil), spec.Background{Events: &timed, AreaRatio: list(1)})},
	} {
		_, err := New(c.p, spec.Limits{})
		if fault, ok := errors.AsType[*spec.InputError](err); !ok || fault.Field != c.field || !strings.Contains(fault.Detail, c.words) {
			t.Errorf("got %v, want a fault at %s about %q", err, c.field, c.words)
		}
	}
}

func TestAbsurdSizesAreRefused(t *testing.T) {
	many := slices.Repeat(shapes(disc(1, 0, 0)), mostShapes+1)
	long := slices.Repeat(shapes(spec.Outline{Polygon: &spec.Polygon{X: make([]float64, mostVertices)}}), 11)
	_, ofShapes := New(problemOf(inPlane, &spec.Window{Holes: many}), spec.Limits{})
	_, ofVertices := New(problemOf(inPlane, &spec.Window{Parts: long}), spec.Limits{})
	o := observed(t, problemOf(spec.Events{Lon: none, Lat: none, Time: none}, &spec.Window{Min: list(0, -90, 0), Max: list(360, 90, 1)}))
	_, ofNodes := o.Events.WithQuadrature(0, kernel.Stationary{Shape: kernel.Wendland, Scale: list(1e-40)}, Load{Stiffness: 1e9}, "/kernel/scale")
	for field, err := range map[string]error{"/window/holes": ofShapes, "/window/parts": ofVertices, "/kernel/scale": ofNodes} {
		if fault, ok := errors.AsType[*spec.LimitError](err); !ok || fault.Field != field {
			t.Errorf("got %v, want a limit at %s", err, field)
		}
	}
}

func TestAScreenTellsSpaceFromTimeAndLeavesFaultsToTheEngine(t *testing.T) {
	events := spec.Events{Lon: list(0, 359.5, 20, 5, math.NaN(), 5), Lat: list(5, 0, 0, 5, 0, 95), Time: list(1, 1, 9, 9, 9, 1)}
	screen, err := NewScreen(problemOf(events, &spec.Window{Parts: shapes(disc(10, 0, 0)), Holes: shapes(disc(1, 0, 0)), Time: [][2]float64{{0, 2}}}))
	if err != nil {
		t.Fatal(err)
	}
	space, time := screen.Outside(&events)
	if !slices.Equal(space, []bool{false, true, true, false, false, false}) || !slices.Equal(time, []bool{false, false, true, true, false, false}) {
		t.Errorf("outside in space %v, and in time %v", space, time)
	}
}

func TestAnOutlineRunsOnAcrossTheSeam(t *testing.T) {
	parts, holes := Outline(&spec.Window{Min: list(350, 50), Max: list(10, 70), Holes: shapes(disc(2, 1, 60))}, true)
	if len(parts) != 1 || len(holes) != 1 || !slices.Equal(parts[0].X, list(350, 370, 370, 350)) {
		t.Fatalf("parts %v and %d holes", parts, len(holes))
	}
	for i, lon := range holes[0].X {
		lat := holes[0].Y[i] * degree
		if angle := math.Acos(math.Sin(lat)*math.Sin(60*degree)+math.Cos(lat)*math.Cos(60*degree)*math.Cos((lon-1)*degree)) / degree; math.Abs(angle-2) > 1e-3 {
			t.Fatalf("vertex %d is %g from the centre", i, angle)
		}
	}
}

func TestARangeOfPhasesRunsThroughTheEndOfTheCycle(t *testing.T) {
	b := &spec.Background{Range: list(0.8, 1.2)}
	for _, c := range [][2][]float64{{list(0.1, 0.5, 0.9), list(1.1, 0.5, 0.9)}, {list(0.1, 0.9, 2.9), list(0.1, 0.9, 2.9)}} {
		if got := RangeAxis(&spec.Locations{X: c[0], Period: list(1)}, b); !floats.EqualApprox(got, c[1], 1e-12) {
			t.Errorf("%v became %v", c[0], got)
		}
	}
}

// BenchmarkMaskedSources cuts a field on the sphere, with 500 or 10,000 holes, into its cells and a quadrature.
func BenchmarkMaskedSources(b *testing.B) {
	for name, holes := range map[string]int{"500": 500, "10000": mostShapes} {
		random, w := rand.New(rand.NewPCG(1, 1)), &spec.Window{Parts: shapes(disc(0.25, 0, 0))}
		for range holes {
			w.Holes = append(w.Holes, disc((0.02+0.1*random.Float64())/math.Sqrt(float64(holes)), random.Float64()/2-0.25, random.Float64()/2-0.25))
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				ruleOf(b, observed(b, problemOf(onSky, w)))
			}
		})
	}
}
