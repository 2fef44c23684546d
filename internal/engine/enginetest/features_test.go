package enginetest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

func shapeNamed(name string) shape {
	return shapes[slices.IndexFunc(shapes, func(s shape) bool { return s.name == name })]
}

// spot triples an even ratio about (0.3, 0), with this sd, and leaves the totals alone.
func spot(total, width float64) means {
	return sharing(constant(total), func(x, y float64) float64 { return math.Log(3) * bump(x-0.3, y, width) })
}

func onSphere(p *spec.Problem) *spec.Problem {
	at := p.Locations.Points()
	p.Locations = &spec.Locations{}
	for i, x := range at[0] { // across the date line
		p.Locations.Lon, p.Locations.Lat = append(p.Locations.Lon, math.Remainder(175+20*x, 360)), append(p.Locations.Lat, 20*at[1][i])
	}
	return p
}

func TestFeaturesAreListedWithTheirPlaceWidthAndStrength(t *testing.T) {
	logRatio := func(total float64, bins int, g func(x float64) float64) *spec.Problem {
		return drawnLine(1, sharing(constant(total), func(x, _ float64) float64 { return g(x) }), bins)
	}
	for name, c := range map[string]struct {
		problem *spec.Problem
		want    spec.Feature
	}{
		"peak":            {drawnLine(1, spot(400, 0.02), 300), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3}, Width: []float64{0.02}, Strength: 3}},
		"peak among many": {drawnLine(1, spot(200, 5e-4), 20_000), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3}, Width: []float64{5e-4}, Strength: 3}},
		"bright peak":     {drawnLine(1, func(x, _ float64) (a, b float64) { return 200 * math.Pow(3, bump(x-0.3, 0, 0.02)), 200 }, 300), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3}, Width: []float64{0.02}, Strength: 3}},
		"dip":             {logRatio(400, 300, func(x float64) float64 { return -bump(x+0.5, 0, 0.03) }), spec.Feature{Kind: spec.Dip, Centre: []float64{-0.5}, Width: []float64{0.03}, Strength: 1 / math.E}},
		"eclipse":         {logRatio(400, 300, func(x float64) float64 { return -within(x, 0.2, 0.4) }), spec.Feature{Kind: spec.Plateau, Centre: []float64{0.3}, Width: []float64{0.1}, Strength: 1 / math.E}},
		"step up":         {logRatio(400, 200, func(x float64) float64 { return within(x, 0.6, 2) }), spec.Feature{Kind: spec.Step, Centre: []float64{0.6}, Strength: math.E}},
		"step down":       {logRatio(400, 200, func(x float64) float64 { return within(x, -2, -0.6) }), spec.Feature{Kind: spec.Step, Centre: []float64{-0.6}, Strength: 1 / math.E}},
		"flare":           {logRatio(400, 300, func(x float64) float64 { return fade(x+0.2, 0.1) }), spec.Feature{Kind: spec.Flare, Centre: []float64{-0.2}, Decay: 0.1, Strength: math.E}},
		"image":           {drawnImage(1, spot(200, 0.12), 20), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3, 0}, Width: []float64{0.12, 0.12}, Strength: 3}},
		"sphere":          {onSphere(drawnImage(1, spot(200, 0.12), 20)), spec.Feature{Kind: spec.Peak, Centre: []float64{-179, 0}, Width: []float64{2.4}, Strength: 3}},
		"events":          {drawnEvents(1, spot(35, 0.02), 1, 700), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3}, Width: []float64{0.02}, Strength: 3}},
		"background":      {diluted(1, drawnLine(1, spot(400, 0.02), 300), level(200), known), spec.Feature{Kind: spec.Peak, Centre: []float64{0.3}, Width: []float64{0.02}, Strength: 3}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := fitted(t, c.problem)
			if expectWarnings(t, r); len(r.Diagnostics.Features) != 1 || !strings.Contains(r.Diagnostics.ModelChoice, "conditional") {
				t.Fatalf("got %+v", r.Diagnostics)
			}
			got, want := r.Diagnostics.Features[0], c.want
			near := func(a, b float64) bool { return math.Abs(a-b) < append(want.Width, 0.03)[0]/3 }
			if got.Kind != want.Kind || !slices.EqualFunc(got.Centre, want.Centre, near) || want.Width != nil && !slices.EqualFunc(got.Width, want.Width, near) {
				t.Errorf("got %+v, want %+v", got, want)
			}
			expectColumn(t, "strength", []float64{got.Strength}, 0.2, want.Strength)
			expectColumn(t, "decay", []float64{got.Decay}, 0.35, want.Decay)
		})
	}
}

func TestNoiseSeldomGetsAFeature(t *testing.T) {
	t.Parallel()
	const draws, most = 120, 6
	patched := 0
	for seed := range uint64(draws) {
		total := []float64{3, 30, 3000}[seed%3]
		patched += min(1, len(fitted(t, drawnLine(reportedSeed+seed, sharing(constant(total), constant(0.3)), 40)).Diagnostics.Features))
	}
	if patched > most {
		t.Errorf("%d fits of %d have one", patched, draws)
	}
}

// The best prior of such data is often a straight line, whose kernel has an enormous variance.
func TestAFewCleanBinsGetNoWarning(t *testing.T) {
	t.Parallel()
	straight := 0
	for seed := range uint64(30) {
		r := fitted(t, drawnLine(seed, sharing(constant(40), func(x, _ float64) float64 { return 0.3 * x }), 4+int(seed%5)))
		if expectWarnings(t, r); r.Model == spec.Conditional && r.Hyperparameters.Kernel.Type == kernel.Gaussian.Name {
			straight++
		}
	}
	if straight < 10 {
		t.Errorf("only %d priors are straight", straight)
	}
}

// adaptedProblems between them need every part of an adaptive prior.
func adaptedProblems() map[string]*spec.Problem {
	events := drawnEvents(1, func(x, _ float64) (a, b float64) { return 5 + 30*bump(x, 0, 0.03), 5 }, 1, 60)
	return map[string]*spec.Problem{
		"patches": shapeNamed("three flares").draw(1), "guide": shapeNamed("flare").draw(2), "warp": shapeNamed("log cadence").draw(1),
		"sphere": onSphere(drawnImage(1, spot(200, 0.12), 14)), "events": events, "background": diluted(1, drawnLine(1, flare, 100), level(10), known),
	}
}

func TestAdaptedHyperparametersRepeatTheFit(t *testing.T) {
	t.Parallel()
	parts := map[string]bool{}
	for name, p := range adaptedProblems() {
		want := fitted(t, p)
		h := want.Hyperparameters
		for part, present := range map[string]bool{"patches": h.Patches != nil, "mixture": h.Mixture != nil, "guide": h.Kernel.GuideScale != nil, "warp": h.Kernel.Warp != nil} {
			parts[part] = parts[part] || present
		}
		if !reflect.DeepEqual(fitted(t, p).Hyperparameters, h) {
			t.Errorf("%s: tuning is not deterministic", name)
		}
		if median, width := agreement(fitted(t, repeated(p, want)).Ratio, want.Ratio); !(median < 1e-9 && width < 1e-9) {
			t.Errorf("%s: the repeat is off by %g sd and %g of a width", name, median, width)
		}
	}
	if want := map[string]bool{"patches": true, "mixture": true, "guide": true, "warp": true}; !reflect.DeepEqual(parts, want) {
		t.Errorf("the problems used only %v", parts)
	}
}

func TestAdaptingDoesNotDependOnUnits(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"three flares", "eclipse", "flare", "log cadence", "flare in 3000 bins", "hot spot"} {
		p := shapeNamed(name).draw(1)
		want := fitted(t, p).Ratio
		x := slices.Clone(p.Locations.X)
		for i := range x {
			x[i] = 3.7e5*x[i] + 7e8
		}
		p.Locations.X, p.Numerator.Exposure, p.Denominator.Exposure = x, spec.PerBin{3e-7}, spec.PerBin{3e-7}
		if median, width := agreement(fitted(t, p).Ratio, want); !(median < 1e-3 && width < 1e-4) {
			t.Errorf("%s: off by %g sd and %g of a width", name, median, width)
		}
	}
}

func TestAnotherFrameTakesTheSmoothPartAndFindsItsOwnFeatures(t *testing.T) {
	frame := func(seed uint64, place float64) *spec.Problem {
		return drawnLine(seed, sharing(constant(200), func(x, _ float64) float64 { return swell(x, 0) + bump(x-place, 0, 0.02) }), 200)
	}
	first := fitted(t, frame(1, 0.3))
	next := repeated(frame(2, -0.5), first)
	next.Patches, next.Adaptive = nil, new(true)
	r := fitted(t, next)
	if got := r.Diagnostics.Features; len(got) != 1 || math.Abs(got[0].Centre[0]+0.5) > 0.01 {
		t.Errorf("the features are %+v", got)
	}
	if r.Hyperparameters.Patches = nil; !reflect.DeepEqual(r.Hyperparameters.Field, next.Field) {
		t.Errorf("the smooth part became %+v", r.Hyperparameters.Field)
	}
}

func TestThePlainFitSaysWhereItMisses(t *testing.T) {
	p := drawnLine(1, spot(60, 0.002), 3000)
	p.Adaptive = new(false)
	r := fitted(t, p)
	if h := r.Hyperparameters; h.Patches != nil || h.Mixture != nil || r.Diagnostics.Features != nil {
		t.Errorf("it adapted: %+v", h)
	}
	if expectWarnings(t, r, "local_misfit"); !strings.Contains(r.Warnings[0].Detail, "too low near x = 0.30") && !strings.Contains(r.Warnings[0].Detail, "too low near x = 0.29") {
		t.Error(r.Warnings[0].Detail)
	}
}

// The same three visits must give the same answer, however far apart they are.
func TestLongGapsDoNotStiffenTheFit(t *testing.T) {
	crps := func(gap float64) (sum float64) {
		for seed := range uint64(4) {
			p := shapeNamed("long gaps").draw(seed)
			p.Locations.X = slices.Clone(p.Locations.X)
			for i := range p.Locations.X {
				p.Locations.X[i] += (gap - 200) * float64(i/60)
			}
			sum += fitted(t, p).RatioScores.MeanCRPS
		}
		return sum
	}
	if near, far := crps(10), crps(1e7); !(far < 1.05*near) {
		t.Errorf("the CRPS grows from %g to %g", near, far)
	}
}

func TestAdaptivePriorsAreValidated(t *testing.T) {
	patch := func(change func(*spec.Patch)) func(*spec.Problem) {
		return func(p *spec.Problem) {
			p.Patches = []spec.Patch{{Centre: []float64{0, 0}, Width: []float64{1}, SD: 1}}
			change(&p.Patches[0])
		}
	}
	for field, change := range map[string]func(*spec.Problem){
		"/patches/0/centre": patch(func(p *spec.Patch) { p.Centre = p.Centre[:1] }),
		"/patches/0/width":  patch(func(p *spec.Patch) { p.Width[0] = 0 }),
		"/patches/0/sd":     patch(func(p *spec.Patch) { p.SD = math.NaN() }),
		"/patches/0/decay":  patch(func(p *spec.Patch) { p.Decay = 1 }),
		"/patches/0/rim":    patch(func(p *spec.Patch) { p.Rim = -1 }),
		"/patches":          func(p *spec.Problem) { p.Adaptive, p.Patches = new(true), make([]spec.Patch, 1) },
		"/mixture/0/weight": func(p *spec.Problem) { p.Mixture = []spec.Component{{Weight: 1, Kernel: p.Kernel, Gamma: 1}} },
		"/kernel/warp":      func(p *spec.Problem) { p.Kernel.Warp = &kernel.Warp{Width: 1} },
		"/kernel/scale":     func(p *spec.Problem) { p.Kernel = &spec.Kernel{GuideScale: new(1.0)} },
		"/adaptive":         func(p *spec.Problem) { p.Adaptive, p.Model = new(true), spec.Permanental },
	} {
		p := withWendland(drawn(rand.New(rand.NewPCG(1, 1)), paperMeans, square(3)[0], square(3)[1]), 1)
		change(p)
		expectFault(t, 0, p, field)
	}
}
