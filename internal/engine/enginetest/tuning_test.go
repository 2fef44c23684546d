package enginetest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
)

// roughBrightness keeps the paper's ratio and scatters each bin's brightness.
func roughBrightness(rng *rand.Rand) means {
	return func(x, y float64) (a, b float64) { return scaled(paperMeans, math.Exp(rng.NormFloat64()-0.5))(x, y) }
}

func flare(x, _ float64) (a, b float64) {
	f := math.Exp(-(x - 0.2) * (x - 0.2) / (2 * 0.04 * 0.04))
	return 20 + 5*x + 100*f, 30 + 30*f
}

func decades(x, _ float64) (a, b float64) {
	b = 15 * math.Pow(10, 2*x)
	return b * (1 + 0.5*math.Sin(3*x)), b
}

func TestDefaultFitsBeatPointwiseAndCover(t *testing.T) {
	for name, c := range map[string]struct {
		means means
		bins  int
	}{
		"paper": {paperMeans, 50}, "rough": {roughBrightness(rand.New(rand.NewPCG(1, 1))), 60}, "flare": {flare, 100}, "decades": {decades, 60},
		"trend": {func(x, _ float64) (a, b float64) { return 20 + 10*x, 20 }, 40},
	} {
		const draws = 25
		var crps, pointwise, coverage float64
		for seed := range uint64(draws) {
			p := drawnLine(seed, c.means, c.bins)
			scores := fitted(t, p).RatioScores
			p.Model = spec.Pointwise
			crps, coverage, pointwise = crps+scores.MeanCRPS, coverage+scores.Coverage/draws, pointwise+fitted(t, p).RatioScores.MeanCRPS
		}
		if !(crps < 0.5*pointwise) || coverage < 0.9 {
			t.Errorf("%s: CRPS %.3f against the pointwise %.3f, coverage %.3f", name, crps/draws, pointwise/draws, coverage)
		}
	}
}

func TestAutoTakesTheConditionalModelWhereBrightnessIsRough(t *testing.T) {
	for _, bins := range []int{100, 3000} {
		r := fitted(t, drawnLine(1, roughBrightness(rand.New(rand.NewPCG(1, 1))), bins))
		if expectChoiceExplained(t, r); r.Model != spec.Conditional || len(r.Warnings) > 0 {
			t.Errorf("%d bins: %s, %v", bins, r.Model, r.Warnings)
		}
	}
}

func TestHyperparametersRepeatTheFit(t *testing.T) {
	for name, p := range map[string]*spec.Problem{
		"line": drawnLine(1, paperMeans, 50), "image": drawnImage(1, paperMeans, 10), "sphere": drawnDisk(1, 80), "events": drawnEvents(1, paperMeans, 1, 10),
	} {
		for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
			p.Model = model
			want := fitted(t, p)
			if twice := fitted(t, p); !reflect.DeepEqual(twice.Hyperparameters, want.Hyperparameters) {
				t.Errorf("%s, %s: tuning is not deterministic", name, model)
			}
			if !slices.Equal(fitted(t, repeated(p, want)).Ratio.Upper, want.Ratio.Upper) {
				t.Errorf("%s, %s: the repeat differs", name, model)
			}
		}
	}
}

func TestTuningDoesNotDependOnUnits(t *testing.T) {
	for _, p := range []*spec.Problem{drawnLine(1, paperMeans, 600), drawnImage(2, paperMeans, 12)} {
		for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
			at := p.Locations.Points()
			p.Model, p.Locations, p.Numerator.Exposure, p.Denominator.Exposure = model, &spec.Locations{X: slices.Clone(at[0])}, nil, nil
			if len(at) > 1 {
				p.Locations.Y = at[1]
			}
			want := fitted(t, p).Ratio
			for i, x := range at[0] {
				p.Locations.X[i] = 3.7e5*x + 7e8
			}
			p.Numerator.Exposure, p.Denominator.Exposure = spec.PerBin{3e-7}, spec.PerBin{3e-7}
			if median, width := agreement(fitted(t, p).Ratio, want); !(median < 1e-4 && width < 1e-5) {
				t.Errorf("%s on %d axes: off by %g sd and %g of a width", model, len(at), median, width)
			}
		}
	}
}

func TestTuningKeepsWhatWasGiven(t *testing.T) {
	p := drawnLine(1, paperMeans, 50)
	p.Model, p.Tune, p.Kernel, p.Mean = spec.Conditional, new(true), &spec.Kernel{Type: "matern52", Scale: []float64{0.4}}, new(0.25)
	if h := fitted(t, p).Hyperparameters; !reflect.DeepEqual(h.Kernel, p.Kernel) || *h.Mean != 0.25 || *h.Gamma == 1 {
		t.Errorf("got %+v with mean %g and gamma %g", h.Kernel, *h.Mean, *h.Gamma)
	}
}

func TestTuningCopesWithNextToNothing(t *testing.T) {
	for name, counts := range map[string][2][]float64{
		"no counts": {make([]float64, 30), make([]float64, 30)}, "one bin": {{7}, {9}},
		"one photon": {{0, 0, 1, 0}, {0, 0, 0, 0}}, "constant": {slices.Repeat([]float64{50}, 30), slices.Repeat([]float64{50}, 30)},
	} {
		for _, model := range []spec.Model{spec.Auto, spec.Permanental} {
			r := fitted(t, &spec.Problem{Model: model, Numerator: binned(counts[0]...), Denominator: binned(counts[1]...), Locations: &spec.Locations{X: centresOf(len(counts[0]))}})
			if z := r.Ratio; !(z.Lower[0] < 1 && z.Upper[0] > 1 && z.Median[0] > 0.1 && z.Median[0] < 30) || hasWarning(r, "prior_dominates") == (name == "constant") {
				t.Errorf("%s, %s: %g in [%g, %g]; %v", name, model, z.Median[0], z.Lower[0], z.Upper[0], r.Warnings)
			}
		}
	}
}

func TestWarningsNameTheTrouble(t *testing.T) {
	times := func(factor float64, p *spec.Problem) *spec.Problem {
		for _, c := range p.Channels() {
			for i := range c.Counts.Values {
				c.Counts.Values[i] *= factor
			}
		}
		return p
	}
	rng := rand.New(rand.NewPCG(1, 1))
	unrelated := sharing(constant(400), func(_, _ float64) float64 { return rng.NormFloat64() })
	lowRank := withWendland(drawnLine(1, paperMeans, 200), 0.2)
	lowRank.Rank = 10
	for i, c := range []struct {
		code    string
		problem *spec.Problem
	}{
		{"overdispersed", times(4, drawnLine(1, paperMeans, 100))},
		{"overdispersed", times(100, drawnLine(2, paperMeans, 100))},
		{"overdispersed", times(4, withWendland(drawnLine(1, paperMeans, 100), 0.75))},
		{"underdispersed", times(0.4, drawnLine(1, scaled(paperMeans, 10), 200))},
		{"scale_at_edge", drawnLine(1, unrelated, 100)},
		{"prior_dominates", withWendland(drawnLine(1, scaled(paperMeans, 100), 20), 0.05)},
		{"approximation", lowRank},
	} {
		if r := fitted(t, c.problem); !hasWarning(r, c.code) {
			t.Errorf("case %d: want %s, got %v", i, c.code, r.Warnings)
		}
	}
	for seed := range uint64(20) {
		if r := fitted(t, drawnLine(seed, scaled(paperMeans, math.Pow(10, float64(seed%3))), 50)); len(r.Warnings) > 0 {
			t.Errorf("clean data, seed %d: %v", seed, r.Warnings)
		}
	}
}

// posteriorRanks draws fields from a prior, counts from the fields, and returns where each true ratio falls in
// its fitted posterior. A factor other than 1 multiplies the posterior's variance.
func posteriorRanks(t *testing.T, model spec.Model, varianceFactor float64) (ranks []float64) {
	const bins, draws = 12, 1500
	x, rng := centresOf(bins), rand.New(rand.NewPCG(11, 12))
	mean, gamma, meanSD := 0.3, 4.0, 0.5
	if model == spec.Permanental {
		mean, gamma = 9, 0.7
	}
	covariance := mat.NewSymDense(bins, nil)
	for i := range bins {
		for j := range bins {
			covariance.SetSym(i, j, math.Exp(-math.Abs(x[i]-x[j])/0.8)/gamma+meanSD*meanSD)
		}
	}
	prior, _ := distmv.NewNormal(slices.Repeat([]float64{mean}, bins), covariance, rng)
	for draw := range draws {
		f, g, i := prior.Rand(nil), prior.Rand(nil), -1
		p := drawn(rng, func(_, _ float64) (a, b float64) {
			if i++; model == spec.Permanental {
				return f[i] * f[i] / 2, g[i] * g[i] / 2
			}
			return 40 / (1 + math.Exp(-f[i])), 40 / (1 + math.Exp(f[i]))
		}, x, nil)
		truth, bin := p.Truth.Ratio, draw%bins // one bin a draw, so that ranks are independent
		p.Model, p.Truth, p.Field = model, nil, spec.Field{Kernel: &spec.Kernel{Type: "matern12", Scale: []float64{0.8}}, Gamma: &gamma, Mean: &mean, MeanSD: &meanSD}
		law := fitted(t, p).Ratio.Posterior
		beta := distuv.Beta{Alpha: law.Alpha[bin] / varianceFactor, Beta: law.Beta[bin] / varianceFactor}
		ranks = append(ranks, beta.CDF(truth[bin]/(truth[bin]+law.Q[bin])))
	}
	return ranks
}

// uniformity is the p-value of Pearson's test on ten equal classes.
func uniformity(ranks []float64) float64 {
	var counts [10]float64
	for _, u := range ranks {
		counts[min(int(10*u), 9)]++
	}
	expected, statistic := float64(len(ranks))/10, 0.0
	for _, count := range counts {
		statistic += (count - expected) * (count - expected) / expected
	}
	return distuv.ChiSquared{K: 9}.Survival(statistic)
}

func TestPosteriorRanksAreUniformOnlyWithTheRightVariance(t *testing.T) {
	for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
		for _, factor := range []float64{1, 0.7, 1.5} {
			if p := uniformity(posteriorRanks(t, model, factor)); (p > 0.001) != (factor == 1) {
				t.Errorf("%s with %g times the variance: p = %.2g", model, factor, p)
			} else {
				t.Logf("%s with %g times the variance: p = %.2g", model, factor, p)
			}
		}
	}
}
