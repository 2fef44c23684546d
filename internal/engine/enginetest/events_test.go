package enginetest

import (
	"cmp"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
)

// inBins counts p's events on a grid over [−1, 1] or its square, with each bin's size as its exposure.
func inBins(p *spec.Problem, side int) *spec.Problem {
	axes, step := len(p.Window.Min), 2/float64(side)
	out := &spec.Problem{Model: p.Model, Field: p.Field, PredictAt: p.PredictAt}
	out.Locations = &spec.Locations{Grid: &spec.Grid{Shape: []int{side, side}[:axes], Origin: []float64{step/2 - 1}, Step: []float64{step}}}
	var channels []*spec.Channel
	for _, c := range p.Channels() {
		counts := make([]float64, out.Locations.Points().Len())
		for i, x := range c.Events.X {
			counts[int((x+1)/step)+(axes-1)*side*int((spec.PerBin(c.Events.Y).Or(0).At(i)+1)/step)]++
		}
		channels = append(channels, &spec.Channel{Counts: &spec.Counts{Values: counts}, Exposure: spec.PerBin{c.Exposure[0] * math.Pow(step, float64(axes))}})
	}
	out.Numerator, out.Denominator = channels[0], channels[1]
	return out
}

func TestEventsAreTheLimitOfFinerBins(t *testing.T) {
	for axes, sides := range map[int][2]int{1: {20, 2000}, 2: {6, 240}} {
		for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
			p := withWendland(drawnEvents(1, paperMeans, axes, 6), 1.2)
			p.Model, p.PredictAt = model, &spec.Locations{Grid: &spec.Grid{Shape: []int{11, 11}[:axes], Origin: []float64{-1}, Step: []float64{0.2}}}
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

// finerNodes is the permanental link with a quadrature for a kernel of half the scale, which has about
// twice the nodes along each axis.
type finerNodes struct{ permanental.Link }

func (l finerNodes) Unbinned(events *observe.Events, f *smooth.Field) (observe.Unbinned, error) {
	halved, k := *f, f.Prior.Kernel.(kernel.Stationary)
	halved.Prior.Kernel = kernel.Stationary{Shape: k.Shape, Scale: floats.ScaleTo(make([]float64, len(k.Scale)), 0.5, k.Scale)}
	halved.Prior.Precision /= 4 // keeps the stiffness of one scale's area at least as high
	return l.Link.Unbinned(events, &halved)
}

// numeratorField fits the numerator's f, and returns it with the number of its quadrature nodes.
func numeratorField(t *testing.T, p *spec.Problem, link smooth.Link) (f latent.Normal, nodes int) {
	setting, err := smooth.NewSetting(p, spec.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	field, err := setting.NewField(smooth.Definition{Link: link, Stated: p.Field})
	if err = cmp.Or(err, field.Solve(t.Context(), func(float64) {})); err != nil {
		t.Fatal(err)
	}
	return field.Fit.Reported, field.Fit.Counts.Bins() - p.Numerator.Events.Len()
}

func TestDoublingTheQuadratureChangesLittle(t *testing.T) {
	triangle := withWendland(drawnEvents(3, paperMeans, 2, 20), 0.8)
	triangle.Window = &spec.Window{Polygon: &spec.Polygon{X: []float64{-1, 3.1, -1}, Y: []float64{-1, -1, 3.1}}}
	gaps := withWendland(drawnEvents(4, paperMeans, 1, 30), 0.3)
	gaps.Window = &spec.Window{Intervals: [][2]float64{{1.2, 1.21}, {-1, 1}, {1.5, 2}}}
	problems := map[string]*spec.Problem{"polygon": triangle, "gaps": gaps, "bright": withWendland(drawnEvents(1, paperMeans, 1, 500), 0.5)}
	source := withWendland(drawnEvents(5, scaled(paperMeans, 0.03), 2, 40), 0.6) // a point source on a faint sky
	for i := range 1500 {
		events, angle := source.Numerator.Events, 2.4*float64(i)
		events.X, events.Y = append(events.X, 0.3+5e-5*float64(i)*math.Cos(angle)), append(events.Y, 5e-5*float64(i)*math.Sin(angle))
	}
	problems["point source"] = source
	for name, s := range eventScenes() {
		problems[name] = s.withPrior(s.drawn(1, 300), spec.Permanental)
	}
	for _, shape := range kernel.Shapes {
		p := drawnEvents(2, paperMeans, 1, 10)
		p.Kernel, p.Gamma = &spec.Kernel{Type: shape.Name, Scale: []float64{0.3}}, new(0.2)
		problems[shape.Name] = p
	}
	for name, p := range problems {
		once, few := numeratorField(t, p, permanental.Link{C: 1})
		twice, many := numeratorField(t, p, finerNodes{permanental.Link{C: 1}})
		worst := 0.0
		for i, m := range twice.Mean { // f² has the mean m² + v and the variance 2v(2m² + v)
			v := twice.Variance[i]
			worst = max(worst, math.Abs(once.Mean[i]*once.Mean[i]+once.Variance[i]-m*m-v)/math.Sqrt(2*v*(2*m*m+v)))
		}
		if t.Logf("%s: %.4f sd from %d nodes to %d", name, worst, few, many); !(worst < 0.03) || 2*many < 3*few {
			t.Errorf("%s: an intensity moved by %.3f sd", name, worst)
		}
	}
}

// scoredEvents is the paper's problem as events, with its true ratio on a grid.
func scoredEvents(seed uint64, axes int) *spec.Problem {
	p := drawnEvents(seed, paperMeans, axes, 12)
	p.PredictAt, p.Truth = &spec.Locations{Grid: &spec.Grid{Shape: []int{10, 10}[:axes], Origin: []float64{-0.9}, Step: []float64{0.2}}}, &spec.Truth{}
	at := p.PredictAt.Points()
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
	for _, model := range []spec.Model{spec.Auto, spec.Permanental, spec.Conditional} {
		events := &spec.Events{X: []float64{0, 0, 0, 1, 1, 0.5, 0.5, 0.5}, Y: []float64{0, 0, 0, 1, 1, 0.2, 0.2, 0.2}}
		r := fitted(t, &spec.Problem{Model: model, Numerator: &spec.Channel{Events: &spec.Events{X: []float64{}}}, Denominator: &spec.Channel{Events: events}})
		if z := r.Ratio.Median[r.Bins/2]; !(z > 0 && z < 0.5) || !hasWarning(r, "window_assumed") || len(r.Locations.Y) != r.Bins {
			t.Errorf("%s: median %g, %v", model, z, r.Warnings)
		}
	}
}

func TestEventFaultsAreLocated(t *testing.T) {
	polygon := func(x, y []float64) func(*spec.Problem) {
		return func(p *spec.Problem) { p.Window = &spec.Window{Polygon: &spec.Polygon{X: x, Y: y}} }
	}
	onLine := func(intervals ...[2]float64) func(*spec.Problem) {
		return func(p *spec.Problem) {
			p.Numerator.Events.Y, p.Denominator.Events.Y, p.Window = nil, nil, &spec.Window{Intervals: intervals}
		}
	}
	for i, c := range []struct {
		field string
		spoil func(p *spec.Problem)
	}{
		{"/denominator/events/x/1", func(p *spec.Problem) { p.Denominator.Events.X[1] = 3 }},
		{"/denominator/events/y/0", func(p *spec.Problem) { p.Denominator.Events.Y[0] = -1 }},
		{"/numerator/events/y", func(p *spec.Problem) { p.Numerator.Events.Y = nil }},
		{"/numerator/exposure", func(p *spec.Problem) { p.Numerator.Exposure = spec.PerBin{1, 2} }},
		{"/window/max/1", func(p *spec.Problem) { p.Window.Max[1] = 0 }},
		{"/window/min", func(p *spec.Problem) { p.Window.Min = []float64{0} }},
		{"/window/polygon/x/2", polygon([]float64{0, 2, 2, 0}, []float64{0, 2, 0, 2})},
		{"/window/polygon", polygon([]float64{0, 1, 2}, []float64{0, 1, 2})},
		{"/window/intervals/0", onLine([2]float64{0.5, 2}, [2]float64{0, 1})},
		{"/numerator/events/x/1", onLine([2]float64{0, 0.6}, [2]float64{1.5, 2})},
		{"/locations", func(p *spec.Problem) { p.Locations = &spec.Locations{X: []float64{1}} }},
		{"/kernel", func(p *spec.Problem) { p.Kernel = &spec.Kernel{Matrix: [][]float64{{1}}} }},
	} {
		channel := func() *spec.Channel {
			return &spec.Channel{Events: &spec.Events{X: []float64{0.5, 1}, Y: []float64{1, 0.5}}}
		}
		p := &spec.Problem{Numerator: channel(), Denominator: channel(), Window: &spec.Window{Min: []float64{0, 0}, Max: []float64{2, 2}}}
		c.spoil(p)
		expectFault(t, i, p, c.field)
	}
}

// Tuning and the choice of a model see the events in fine cells, which must keep each band's own exposure.
func TestABandsExposureOnlyRescalesATunedFitOfEvents(t *testing.T) {
	for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
		p := drawnEvents(1, paperMeans, 1, 10)
		p.Model = model
		want := fitted(t, p).Ratio.Median
		p.Denominator.Exposure[0] *= 4000
		floats.Scale(4000, want)
		expectColumn(t, string(model), fitted(t, p).Ratio.Median, 1e-3, want...)
	}
}
