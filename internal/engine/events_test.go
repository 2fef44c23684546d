package engine

import (
	"math"
	"testing"

	"bandratio/internal/engine/kernel"
)

// inBins counts p's events on a grid over [−1, 1] or its square, with each bin's size as its exposure.
func inBins(p *Problem, side int) *Problem {
	axes, step := len(p.Window.Min), 2/float64(side)
	out := &Problem{Model: p.Model, Field: p.Field, PredictAt: p.PredictAt}
	out.Locations = &Locations{Grid: &Grid{Shape: []int{side, side}[:axes], Origin: []float64{step/2 - 1}, Step: []float64{step}}}
	var channels []*Channel
	for _, c := range p.channels() {
		counts := make([]float64, int(out.Locations.count()))
		for i, x := range c.Events.X {
			counts[int((x+1)/step)+(axes-1)*side*int((PerBin(c.Events.Y).or(0).At(i)+1)/step)]++
		}
		channels = append(channels, &Channel{Counts: &Counts{Values: counts}, Exposure: PerBin{c.Exposure[0] * math.Pow(step, float64(axes))}})
	}
	out.Numerator, out.Denominator = channels[0], channels[1]
	return out
}

func TestEventsAreTheLimitOfFinerBins(t *testing.T) {
	for axes, sides := range map[int][2]int{1: {20, 2000}, 2: {6, 240}} {
		for _, model := range []Model{Permanental, Conditional} {
			p := withWendland(drawnEvents(1, paperMeans, axes, 6), 1.2)
			p.Model, p.PredictAt = model, &Locations{Grid: &Grid{Shape: []int{11, 11}[:axes], Origin: []float64{-1}, Step: []float64{0.2}}}
			want := fitted(t, p).Ratio
			coarse, _ := agreement(fitted(t, inBins(p, sides[0])).Ratio, want)
			fine, width := agreement(fitted(t, inBins(p, sides[1])).Ratio, want)
			t.Logf("%s on %d axes: coarse bins are off by %.3f sd, fine ones by %.3f sd and %.3f of a width", model, axes, coarse, fine, width)
			if !(fine < 0.05 && width < 0.05 && fine < coarse/3) {
				t.Error("the limit differs")
			}
		}
	}
}

func TestDoublingTheQuadratureChangesLittle(t *testing.T) {
	triangle := withWendland(drawnEvents(3, paperMeans, 2, 20), 0.8)
	triangle.Window = &Window{Polygon: &Polygon{X: []float64{-1, 3.1, -1}, Y: []float64{-1, -1, 3.1}}}
	gaps := withWendland(drawnEvents(4, paperMeans, 1, 30), 0.3)
	gaps.Window = &Window{Intervals: [][2]float64{{1.2, 1.21}, {-1, 1}, {1.5, 2}}}
	problems := map[string]*Problem{"polygon": triangle, "gaps": gaps, "bright": withWendland(drawnEvents(1, paperMeans, 1, 500), 0.5)}
	source := withWendland(drawnEvents(5, scaled(paperMeans, 0.03), 2, 40), 0.6) // a point source on a faint sky
	for i := range 1500 {
		events, angle := source.Numerator.Events, 2.4*float64(i)
		events.X, events.Y = append(events.X, 0.3+5e-5*float64(i)*math.Cos(angle)), append(events.Y, 5e-5*float64(i)*math.Sin(angle))
	}
	problems["point source"] = source
	for _, shape := range kernel.Shapes {
		p := drawnEvents(2, paperMeans, 1, 10)
		p.Kernel, p.Gamma = &Kernel{Type: string(shape), Scale: []float64{0.3}}, new(0.2)
		problems[string(shape)] = p
	}
	for name, p := range problems {
		p.Include.Intensities = true
		var results [2]*Result
		for i := range results {
			plan, err := Prepare(p, Limits{})
			if err == nil {
				plan.spatial.events.refinement = float64(1 + i)
				results[i], err = plan.Run(t.Context(), nil)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		once, twice, worst := results[0].Intensities.Numerator, results[1].Intensities.Numerator, 0.0
		for i, shape := range twice.Shape {
			worst = max(worst, math.Abs(once.Shape[i]/once.Rate[i]*twice.Rate[i]-shape)/math.Sqrt(shape))
		}
		if t.Logf("%s: %.4f sd", name, worst); !(worst < 0.03) || 2*results[1].Diagnostics.QuadratureNodes < 3*results[0].Diagnostics.QuadratureNodes {
			t.Errorf("%s: an intensity moved by %.3f sd", name, worst)
		}
	}
}

// scoredEvents is the paper's problem as events, with its true ratio on a grid.
func scoredEvents(seed uint64, axes int) *Problem {
	p := drawnEvents(seed, paperMeans, axes, 12)
	p.PredictAt, p.Truth = &Locations{Grid: &Grid{Shape: []int{10, 10}[:axes], Origin: []float64{-0.9}, Step: []float64{0.2}}}, &Truth{}
	at := p.PredictAt.points()
	for i := range at.Len() {
		a, b := paperMeans(at.At(i).Min[0], at.At(i).Min[1])
		p.Truth.Ratio = append(p.Truth.Ratio, a/b)
	}
	return p
}

func TestEventIntervalsCover(t *testing.T) {
	for axes, draws := range map[int]uint64{1: 50, 2: 12} {
		coverage := 0.0
		for seed := range draws {
			coverage += fitted(t, scoredEvents(seed, axes)).RatioScores.Coverage / float64(draws)
		}
		if t.Logf("%d axes: coverage %.3f", axes, coverage); coverage < 0.92 || coverage > 0.985 {
			t.Errorf("%d axes: coverage %.3f", axes, coverage)
		}
	}
}

func TestEventIntensityIsPerUnitLength(t *testing.T) {
	p := drawnEvents(1, func(_, _ float64) (a, b float64) { return 30, 0 }, 1, 40)
	p.Denominator = nil
	r := fitted(t, p)
	for i, x := range r.Locations.X {
		if got := r.Intensity.MAP[i]; math.Abs(got-30) > 4 || math.Abs(x) > 1 {
			t.Fatalf("the intensity at %g is %g", x, got)
		}
	}
}

func TestRepeatedEventsAnEmptyChannelAndNoWindow(t *testing.T) {
	for _, model := range []Model{Auto, Permanental, Conditional} {
		events := &Events{X: []float64{0, 0, 0, 1, 1, 0.5, 0.5, 0.5}, Y: []float64{0, 0, 0, 1, 1, 0.2, 0.2, 0.2}}
		r := fitted(t, &Problem{Model: model, Numerator: &Channel{Events: &Events{X: []float64{}}}, Denominator: &Channel{Events: events}})
		if z := r.Ratio.Median[r.Bins/2]; !(z > 0 && z < 0.5) || !hasWarning(r, "window_assumed") || len(r.Locations.Y) != r.Bins {
			t.Errorf("%s: median %g, %v", model, z, r.Warnings)
		}
	}
}

func TestEventFaultsAreLocated(t *testing.T) {
	polygon := func(x, y []float64) func(*Problem) {
		return func(p *Problem) { p.Window = &Window{Polygon: &Polygon{x, y}} }
	}
	onLine := func(intervals ...[2]float64) func(*Problem) {
		return func(p *Problem) {
			p.Numerator.Events.Y, p.Denominator.Events.Y, p.Window = nil, nil, &Window{Intervals: intervals}
		}
	}
	for i, c := range []struct {
		field string
		spoil func(p *Problem)
	}{
		{"/denominator/events/x/1", func(p *Problem) { p.Denominator.Events.X[1] = 3 }},
		{"/denominator/events/y/0", func(p *Problem) { p.Denominator.Events.Y[0] = -1 }},
		{"/numerator/events/y", func(p *Problem) { p.Numerator.Events.Y = nil }},
		{"/numerator/exposure", func(p *Problem) { p.Numerator.Exposure = PerBin{1, 2} }},
		{"/window/max/1", func(p *Problem) { p.Window.Max[1] = 0 }},
		{"/window/min", func(p *Problem) { p.Window.Min = []float64{0} }},
		{"/window/polygon/x/2", polygon([]float64{0, 2, 2, 0}, []float64{0, 2, 0, 2})},
		{"/window/polygon", polygon([]float64{0, 1, 2}, []float64{0, 1, 2})},
		{"/window/intervals/0", onLine([2]float64{0.5, 2}, [2]float64{0, 1})},
		{"/numerator/events/x/1", onLine([2]float64{0, 0.6}, [2]float64{1.5, 2})},
		{"/locations", func(p *Problem) { p.Locations = &Locations{X: []float64{1}} }},
		{"/kernel", func(p *Problem) { p.Kernel = &Kernel{Matrix: [][]float64{{1}}} }},
	} {
		channel := func() *Channel { return &Channel{Events: &Events{X: []float64{0.5, 1}, Y: []float64{1, 0.5}}} }
		p := &Problem{Numerator: channel(), Denominator: channel(), Window: &Window{Min: []float64{0, 0}, Max: []float64{2, 2}}}
		c.spoil(p)
		expectFault(t, i, p, c.field)
	}
}
