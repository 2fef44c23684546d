package enginetest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"
)

func groupWarns(g spec.GroupResult, code string) bool {
	return slices.Contains(warningCodes(g.Warnings), code)
}

// underItsPrior returns a group's own problem with the model and the priors that were reported for it.
func underItsPrior(part *spec.Problem, g spec.GroupResult) *spec.Problem {
	if part.Denominator == nil {
		again := *part
		again.Field, again.Tune = g.Hyperparameters.Field, new(false)
		return &again
	}
	again := repeated(part, &spec.Result{Model: g.Model, Hyperparameters: g.Hyperparameters})
	again.Adaptive = nil
	return again
}

func kernelOf(g spec.GroupResult) *spec.Kernel {
	if h := g.Hyperparameters; h.Numerator != nil {
		return h.Numerator.Kernel
	}
	return g.Hyperparameters.Kernel
}

func TestASharedPriorIsOneKernelThatRepeatsEachFit(t *testing.T) {
	withBackground := func(p *spec.Problem) { p.Numerator.Background = &spec.Background{Expected: ramp(p.Points(), 2, 0)} }
	for name, change := range map[string]func(*spec.Problem){
		"default":      func(*spec.Problem) {},
		"plain":        func(p *spec.Problem) { p.Adaptive = new(false) },
		"permanental":  func(p *spec.Problem) { p.Include.Intensities = true },
		"a background": withBackground,
		"one channel":  func(p *spec.Problem) { p.Denominator = nil },
		"a net channel": func(p *spec.Problem) {
			withBackground(p)
			p.Denominator = nil
		},
		"a period":   func(p *spec.Problem) { p.Locations.Period = []float64{2.5} },
		"time alone": func(p *spec.Problem) { p.Locations = &spec.Locations{Time: p.Locations.X} },
		"the sphere in time": func(p *spec.Problem) {
			l := &spec.Locations{}
			for i, x := range p.Locations.X {
				l.Lon, l.Lat, l.Time = append(l.Lon, 60*x), append(l.Lat, float64(i%3)), append(l.Time, float64(i%2))
			}
			p.Locations = l
		},
		"predict_at": func(p *spec.Problem) { p.PredictAt = &spec.Locations{X: []float64{0, 0.5}} },
		"events":     nil,
	} {
		t.Run(name, func(t *testing.T) {
			// The groups differ in their size, their extent and their level, and one has no counts.
			parts := []*spec.Problem{drawnLine(1, paperMeans, 24), drawnLine(2, scaled(paperMeans, 2), 18), drawnLine(3, scaled(paperMeans, 1e-9), 5), drawnLine(4, paperMeans, 1)}
			join := dealt
			if change == nil {
				parts, join = []*spec.Problem{drawnEvents(1, paperMeans, 1, 1), drawnEvents(2, paperMeans, 1, 1)}, pooledEvents
			}
			for _, part := range parts {
				if part.Truth = nil; change != nil {
					change(part)
				}
			}
			r := fitted(t, sharingPrior(join(parts...)))
			for k, g := range r.Groups {
				if g.Error != nil {
					t.Fatal(g.Error)
				}
				if !reflect.DeepEqual(kernelOf(g), kernelOf(r.Groups[0])) {
					t.Errorf("group %d has the kernel %+v, and the first has %+v", k, kernelOf(g), kernelOf(r.Groups[0]))
				}
				again := columnsOf(fitted(t, underItsPrior(parts[k], g)))
				for _, column := range []string{"median", "lower", "upper"} {
					expectColumn(t, column, ofGroup(r, k, columnsOf(r)[column]), 1e-6, again[column]...)
				}
			}
		})
	}
}

// Each source is drawn about a level of its own with an sd of 0.35, and its correlation falls to e^−½ at a distance of 0.25.
func TestASharedPriorIsFoundFromGroupsTooFaintToShowIt(t *testing.T) {
	p := sharingPrior(dealt(sources(1, alike, 60, 30, 8)...))
	r := fitted(t, p)
	h := r.Groups[0].Hyperparameters
	k := h.Kernel.Resolve(p.Locations.Geometry()).Over([][]float64{{0, 0.25}}, []int{0, 1}, nil, 1)
	row := make([]float64, 2)
	k.Row(row, 0, 0)
	if sd := 1 / math.Sqrt(*h.Gamma); sd < 0.27 || sd > 0.45 || math.Abs(row[1]-math.Exp(-0.5)) > 0.2 {
		t.Errorf("the prior has an sd of %.2f and a correlation of %.2f", sd, row[1])
	}
	if coverage := r.RatioScores.Coverage; coverage < 0.92 || coverage > 0.98 {
		t.Errorf("the coverage is %.3f", coverage)
	}
}

func TestASharedPriorDoesNotFlattenAnOddGroup(t *testing.T) {
	const bins, total = 80, 100
	rng := rand.New(rand.NewPCG(1, 1))
	flare := drawn(rng, sharing(constant(total), func(x, _ float64) float64 { return 1.2 * bump(x-0.3, 0, 0.04) }), centresOf(bins), nil)
	waves := drawn(rng, sharing(constant(total), func(x, _ float64) float64 { return 0.6 * math.Sin(17*x) }), centresOf(bins), nil)
	steady := sources(1, func(rng *rand.Rand) surface { return swelling(rng, 0.03, 1) }, 18, bins, total)
	r := fitted(t, sharingPrior(dealt(append([]*spec.Problem{flare, waves}, steady...)...)))
	if g := r.Groups[0]; len(g.Diagnostics.Features) != 1 || math.Abs(g.Diagnostics.Features[0].Centre[0]-0.3) > 0.03 || groupWarns(g, "prior_not_shared") {
		t.Errorf("the flare's group has the features %+v and the warnings %v", g.Diagnostics.Features, g.Warnings)
	}
	if !groupWarns(r.Groups[1], "prior_not_shared") || !hasWarning(r, "prior_not_shared") {
		t.Errorf("the waves' group has the warnings %v", r.Groups[1].Warnings)
	}
	for k, part := range []*spec.Problem{flare, waves} {
		lower, upper, covered := ofGroup(r, k, r.Ratio.Lower), ofGroup(r, k, r.Ratio.Upper), 0.0
		for i, truth := range part.Truth.Ratio {
			covered += within(truth, lower[i], upper[i]) / bins
		}
		if covered < 0.85 {
			t.Errorf("group %d's coverage is %.2f", k, covered)
		}
	}
	// A bin by itself has an sd of 0.2 in log Z, and all of a group's bins together one of 0.022.
	if sd := ofGroup(r, 2, r.Ratio.SD)[bins/2] / ofGroup(r, 2, r.Ratio.Median)[bins/2]; sd > 0.035 {
		t.Errorf("the odd groups have made the prior rough for a steady one, which has a relative sd of %.3f", sd)
	}
}

func TestASharedPriorSurvivesAFailedGroup(t *testing.T) {
	r := fitted(t, sharingPrior(dealt(masked(drawnLine(1, paperMeans, 20)), drawnLine(2, paperMeans, 20))))
	if r.Groups[0].Error == nil || r.Groups[1].Error != nil || r.Groups[1].Model != spec.Conditional {
		t.Errorf("the groups are %+v", r.Groups)
	}
}

func TestASharedPriorNeedsSomethingToTune(t *testing.T) {
	for i, change := range []func(*spec.Problem){
		func(p *spec.Problem) { p.Model = spec.Pointwise },
		func(p *spec.Problem) { p.Locations = nil },
		func(p *spec.Problem) { withWendland(p, 1) },
		func(p *spec.Problem) { withWendland(p, 1).Adaptive = new(true) },
		func(p *spec.Problem) { withWendland(p, 1).Gamma, p.Tune = new(1.0), new(true) },
	} {
		p := sharingPrior(dealt(drawnLine(1, paperMeans, 5), drawnLine(2, paperMeans, 5)))
		change(p)
		expectFault(t, i, p, "/shared_prior")
	}
}

func TestASharedAmplitudeUnderAGivenKernel(t *testing.T) {
	identity := make([][]float64, 20)
	for i := range identity {
		identity[i] = make([]float64, len(identity))
		identity[i][i] = 1
	}
	for _, k := range []*spec.Kernel{{Scale: []float64{1}}, {Matrix: identity}} {
		p := sharingPrior(dealt(drawnLine(1, paperMeans, 10), drawnLine(2, paperMeans, 10)))
		p.Model, p.Kernel, p.Tune = spec.Conditional, k, new(true)
		r := fitted(t, p)
		if a, b := r.Groups[0].Hyperparameters, r.Groups[1].Hyperparameters; *a.Gamma != *b.Gamma || *a.Gamma == 1 || *a.Mean == *b.Mean {
			t.Errorf("the gammas are %g and %g, and the means %g and %g", *a.Gamma, *b.Gamma, *a.Mean, *b.Mean)
		}
	}
}
