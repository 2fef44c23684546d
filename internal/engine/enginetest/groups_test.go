package enginetest

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
)

func TestGroupsEqualRequestsOfTheirOwn(t *testing.T) {
	backgrounds := func(of func(bins int) *spec.Background) func(*spec.Problem) {
		return func(p *spec.Problem) {
			p.Numerator.Background, p.Denominator.Background = of(p.Points()), of(p.Points())
			withWendland(p, 1)
		}
	}
	known := backgrounds(func(n int) *spec.Background { return &spec.Background{Expected: ramp(n, 1, 0.1)} })
	ranged := backgrounds(func(int) *spec.Background { return &spec.Background{Range: []float64{-0.1, 0.1}} })
	for name, change := range map[string]func(*spec.Problem){
		"default":     func(*spec.Problem) {},
		"intensities": func(p *spec.Problem) { withWendland(p, 1).Include.Intensities = true },
		"predict_at": func(p *spec.Problem) {
			withWendland(p, 1).PredictAt, p.Truth = &spec.Locations{Grid: &spec.Grid{Shape: []int{5}, Step: []float64{0.2}}}, nil
		},
		"realizations and dead time": func(p *spec.Problem) {
			c, n := withWendland(p, 1).Numerator, p.Points()
			c.Exposure, c.DeadTime, c.Counts = ramp(n, 1, 0.01), ramp(n, 1e-3, 1e-5), &spec.Counts{Values: slices.Repeat(c.Counts.Values, 2)}
			for i := range n {
				c.Counts.RowEnds = append(c.Counts.RowEnds, 2*i+2-i%2)
			}
		},
		"a period and times": func(p *spec.Problem) {
			p.Locations.Period, p.Locations.Time, p.Kernel = []float64{2}, ramp(p.Points(), 0, 1), &spec.Kernel{Scale: []float64{1, 50}}
		},
		"a known background": known,
		"off-source counts": backgrounds(func(n int) *spec.Background {
			return &spec.Background{Counts: ramp(n, 10, 1), AreaRatio: ramp(n, 10, 0.5)}
		}),
		"a range":            ranged,
		"a range, pointwise": func(p *spec.Problem) { ranged(p); p.Model, p.Kernel, p.Truth = spec.Pointwise, nil, nil },
		"pointwise":          func(p *spec.Problem) { p.Locations = nil },
		"one channel":        func(p *spec.Problem) { withWendland(p, 1).Denominator, p.Truth = nil, nil },
		"one net channel":    func(p *spec.Problem) { known(p); p.Denominator, p.Truth = nil, nil },
	} {
		t.Run(name, func(t *testing.T) {
			parts := []*spec.Problem{drawnLine(1, paperMeans, 25), drawnLine(2, withRatio(40, math.Exp), 16), drawnLine(3, paperMeans, 1), drawnLine(4, scaled(paperMeans, 1e-9), 11)}
			for _, part := range parts {
				change(part)
			}
			r := fitted(t, dealt(parts...))
			for k, part := range parts {
				expectAsAlone(t, r, k, part)
			}
		})
	}
}

func TestGroupsAsFramesOfAGrid(t *testing.T) {
	parts := []*spec.Problem{withWendland(drawnImage(1, paperMeans, 5), 1), withWendland(drawnImage(2, paperMeans, 5), 1)}
	frames := func(c int) *spec.Channel {
		return binned(slices.Concat(parts[0].Channel(c).Counts.Values, parts[1].Channel(c).Counts.Values)...)
	}
	grid := *parts[0].Locations.Grid
	grid.Frames, parts[0].Truth, parts[1].Truth = 2, nil, nil
	r := fitted(t, withWendland(&spec.Problem{Numerator: frames(0), Denominator: frames(1), Locations: &spec.Locations{Grid: &grid},
		Groups: &spec.Groups{Names: groupNames(2), Of: slices.Concat(make([]int32, 25), slices.Repeat([]int32{1}, 25))}}, 1))
	expectAsAlone(t, r, 0, parts[0])
	expectAsAlone(t, r, 1, parts[1])
}

func TestGroupsTakeTheirBlocksOfAKernel(t *testing.T) {
	vectors := [][]float64{{1, 0}, {1, 1}, {2, 1}, {1, 3}}
	for _, c := range []struct{ whole, second spec.Kernel }{
		{spec.Kernel{Matrix: [][]float64{{9, 1, 2, 1}, {1, 8, 1, 3}, {2, 1, 7, 1}, {1, 3, 1, 6}}}, spec.Kernel{Matrix: [][]float64{{8, 3}, {3, 6}}}},
		{spec.Kernel{Eigen: &spec.Eigen{Values: []float64{4, 1}, Vectors: vectors}}, spec.Kernel{Eigen: &spec.Eigen{Values: []float64{4, 1}, Vectors: [][]float64{{1, 1}, {1, 3}}}}},
	} {
		second := &spec.Problem{Numerator: binned(30, 5), Denominator: binned(8, 9), Field: spec.Field{Kernel: &c.second}}
		p := dealt(&spec.Problem{Numerator: binned(3, 4), Denominator: binned(5, 6)}, second)
		p.Kernel = &c.whole
		expectAsAlone(t, fitted(t, p), 1, second)
	}
}

func TestGroupsOfEvents(t *testing.T) {
	for _, offSource := range []bool{false, true} {
		parts := []*spec.Problem{drawnEvents(1, paperMeans, 1, 2), drawnEvents(2, withRatio(20, math.Exp), 1, 2), drawnEvents(3, paperMeans, 1, 2)}
		parts[2].Numerator.Events.X = []float64{}
		for k, part := range parts {
			withWendland(part, 1).Model, part.Window = spec.Conditional, nil
			if offSource {
				part.Window = &spec.Window{Min: []float64{-1}, Max: []float64{1}}
				part.Denominator.Background = &spec.Background{Events: &spec.Events{X: centresOf(10 + 20*k)}, AreaRatio: spec.PerBin{10}}
			}
		}
		r := fitted(t, pooledEvents(parts...))
		for k, part := range parts {
			expectAsAlone(t, r, k, part)
		}
	}
}

// With no window, each group has the bounding box of its own events, which an off-source event may miss.
func TestAGroupsFaultHasTheEventsPlaceInTheWhole(t *testing.T) {
	parts := []*spec.Problem{drawnEvents(1, paperMeans, 1, 1), drawnEvents(2, paperMeans, 1, 1)}
	parts[1].Numerator.Events.X, parts[1].Denominator.Events.X = []float64{0, 0.2}, []float64{0.1}
	for _, part := range parts {
		withWendland(part, 1).Window = nil
		part.Numerator.Background = &spec.Background{Events: &spec.Events{X: []float64{0.1, 0.5}}, AreaRatio: spec.PerBin{10}}
	}
	r := fitted(t, pooledEvents(parts...))
	if fault, ok := errors.AsType[*spec.InputError](r.Groups[1].Error); !ok || fault.Field != "/numerator/background/events/x/3" {
		t.Errorf("got %v", r.Groups[1].Error)
	}
	expectAsAlone(t, r, 0, parts[0])
	expectColumn(t, "the failed group", ofGroup(r, 1, r.Ratio.Median), 0, spec.Nulls(r.Groups[1].Bins)...)
}

func masked(p *spec.Problem) *spec.Problem {
	p.Numerator.Counts.Values = spec.Nulls(p.Points())
	return p
}

func TestAGroupFailsAlone(t *testing.T) {
	good := withWendland(drawnLine(1, paperMeans, 20), 1)
	p := dealt(good, masked(drawnLine(2, paperMeans, 20)), drawnLine(3, paperMeans, 2000))
	p.Solver, good.Solver = "dense", "dense"
	const limit = 16 << 20 // under the dense matrix of the last group
	plan, err := engine.Prepare(p, spec.Limits{Memory: limit})
	if err != nil || plan.Cost.Memory > limit {
		t.Fatal(plan, err)
	}
	r, err := plan.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	expectAsAlone(t, r, 0, good)
	fault, invalid := errors.AsType[*spec.InputError](r.Groups[1].Error)
	if _, tooLarge := errors.AsType[*spec.LimitError](r.Groups[2].Error); !invalid || !tooLarge || fault.Field != "/numerator/counts" {
		t.Errorf("the errors are %v and %v", r.Groups[1].Error, r.Groups[2].Error)
	}
	expectColumn(t, "the masked group", ofGroup(r, 1, r.Ratio.Median), 0, spec.Nulls(20)...)
	if w := r.Warnings[0]; w.Code != "group_failed" || !strings.Contains(w.Detail, `2 of the 3 groups ("source 1", "source 2")`) || hasWarning(r, "missing_bins") {
		t.Errorf("the warnings are %v", r.Warnings)
	}
}

func TestIfEveryGroupFailsSoDoesTheRequest(t *testing.T) {
	p := withWendland(dealt(drawnLine(1, paperMeans, 20), drawnLine(2, paperMeans, 30)), 1)
	p.MaxIterations = 1
	plan, err := engine.Prepare(p, spec.Limits{})
	if err == nil {
		_, err = plan.Run(t.Context(), nil)
	}
	if fault, ok := errors.AsType[*spec.NumericalError](err); !ok || fault.Field != "/max_iterations" || !strings.Contains(fault.Detail, `"source 0"`) {
		t.Errorf("got %v", err)
	}
}

func TestFaultsOfAGroupedRequestHaveTheirPlaceInTheWhole(t *testing.T) {
	for i, c := range []struct {
		field  string
		change func(*spec.Problem)
	}{
		{"/denominator/counts/7", func(p *spec.Problem) { p.Denominator.Counts.Values[7] = -1 }},
		{"/locations/x/9", func(p *spec.Problem) { p.Locations.X[9] = math.NaN() }},
		{"/numerator/background/expected", func(p *spec.Problem) { p.Numerator.Background = &spec.Background{Expected: ramp(5, 1, 1)} }},
		{"/kernel/type", func(p *spec.Problem) { p.Kernel = &spec.Kernel{Type: "smooth"} }},
		{"/solver", func(p *spec.Problem) {
			p.Kernel, p.Solver = &spec.Kernel{Type: "gaussian", Scale: []float64{1}}, "sparse"
		}},
		{"/truth/ratio", func(p *spec.Problem) { p.Truth.Ratio = ramp(5, 1, 1) }},
		{"/group", func(p *spec.Problem) { p.Groups.Of = p.Groups.Of[1:] }},
		{"/regions/0/group", func(p *spec.Problem) { p.Regions = []spec.Region{{Name: "a", Group: "source 2"}} }},
		{"/regions/0/group", func(p *spec.Problem) { p.Regions = []spec.Region{{Name: "a", Bins: []int{0}, Group: "source 1"}} }},
		{"/regions/0/group", func(p *spec.Problem) { p.Groups, p.Regions = nil, []spec.Region{{Name: "a", Group: "source 1"}} }},
		{"/denominator/events/group", func(p *spec.Problem) {
			*p = *pooledEvents(drawnEvents(1, paperMeans, 1, 1), drawnEvents(2, paperMeans, 1, 1))
			p.Denominator.Events.Group = nil
		}},
	} {
		p := dealt(drawnLine(1, paperMeans, 5), drawnLine(2, paperMeans, 5))
		c.change(p)
		expectFault(t, i, p, c.field)
	}
}

func TestGroupsOnAnyNumberOfCores(t *testing.T) {
	p := dealt(drawnLine(1, paperMeans, 12), drawnLine(2, paperMeans, 13), drawnLine(3, paperMeans, 14))
	p.Draws = &spec.Draws{N: 2}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	one := fitted(t, p)
	runtime.GOMAXPROCS(5)
	if five := fitted(t, p); !reflect.DeepEqual(one.Ratio, five.Ratio) || !reflect.DeepEqual(one.Draws, five.Draws) {
		t.Error("the results differ")
	}
	if one.Hyperparameters != nil {
		t.Error("one prior is reported for groups that have several")
	}
}

func TestGroupsReportProgressAndStop(t *testing.T) {
	var parts []*spec.Problem
	for k := range 40 {
		parts = append(parts, withWendland(drawnLine(uint64(k), paperMeans, 20), 1))
	}
	plan, err := engine.Prepare(dealt(parts...), spec.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	var seen []float64
	if _, err := plan.Run(t.Context(), func(done float64) { seen = append(seen, done) }); err != nil || !slices.IsSorted(seen) || len(seen) < len(parts) || seen[len(seen)-1] < 0.999 {
		t.Errorf("%v after the progress %v", err, seen)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := plan.Run(ctx, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit ended with %v", err)
	}
}
