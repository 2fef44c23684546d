package enginetest

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"bandratio/internal/engine/spec"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// referencePrior is a prior in the files of testdata/reference.py, with the effective parameters of its fit.
type referencePrior struct {
	Type                     string
	Scale                    []float64
	Gamma, Mean, MeanSD, EDF float64
}

func (r referencePrior) field() spec.Field {
	return spec.Field{Kernel: &spec.Kernel{Type: r.Type, Scale: r.Scale}, Gamma: &r.Gamma, Mean: &r.Mean, MeanSD: &r.MeanSD}
}

func readCases[Case eventCase | tuningCase | sampledCase | calibrationCase](t *testing.T, name string) (cases []Case) {
	text, err := os.ReadFile("testdata/" + name)
	if err == nil {
		err = json.Unmarshal(text, &cases)
	}
	if err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	return cases
}

type eventCase struct {
	Name     string
	Window   *spec.Window
	At       [][]float64
	Channels [2]struct {
		Exposure float64
		Events   [][]float64
		Mean, SD []float64 // of the intensity
	}
	Permanental, Conditional referencePrior
	LogMean, LogSD           []float64
}

func (c eventCase) problem(model spec.Model, prior referencePrior) *spec.Problem {
	p := &spec.Problem{Model: model, Window: c.Window, Field: prior.field(), PredictAt: &spec.Locations{X: c.At[0], Y: append(c.At, nil)[1]}}
	for i, channel := range []**spec.Channel{&p.Numerator, &p.Denominator} {
		given := c.Channels[i]
		*channel = &spec.Channel{Events: &spec.Events{X: given.Events[0], Y: append(given.Events, nil)[1]}, Exposure: spec.PerBin{given.Exposure}}
	}
	return p
}

// The two bands have different exposures, and the windows are two intervals and a triangle.
func TestEventFitsMatchTheReference(t *testing.T) {
	for _, c := range readCases[eventCase](t, "events.json") {
		p := c.problem(spec.Permanental, c.Permanental)
		p.Include.Intensities = true
		r := fitted(t, p)
		for k, got := range []spec.Intensity{r.Intensities.Numerator, r.Intensities.Denominator} {
			for i, sd := range c.Channels[k].SD {
				mean, spread := got.Shape[i]/got.Rate[i], math.Sqrt(got.Shape[i])/got.Rate[i]
				if !(math.Abs(mean-c.Channels[k].Mean[i]) < 0.02*sd && math.Abs(spread/sd-1) < 0.01) {
					t.Errorf("%s, channel %d, place %d: %g ± %g, want %g ± %g", c.Name, k, i, mean, spread, c.Channels[k].Mean[i], sd)
				}
			}
		}
		expectColumn(t, c.Name+": permanental edf", []float64{*r.Diagnostics.EffectiveParameters}, 0.01, c.Permanental.EDF)

		r = fitted(t, c.problem(spec.Conditional, c.Conditional))
		for i, q := range r.Ratio.Posterior.Q {
			sd := math.Sqrt(2 * mathext.Zeta(2, r.Ratio.Posterior.Alpha[i]))
			expectColumn(t, c.Name+": log ratio", []float64{math.Log(q), sd}, 1e-5, c.LogMean[i], c.LogSD[i])
		}
		expectColumn(t, c.Name+": conditional edf", []float64{*r.Diagnostics.EffectiveParameters}, 1e-5, c.Conditional.EDF)
	}
}

type tuningCase struct {
	Name   string
	Shape  []int
	Counts [][]float64
	Best   referencePrior
}

// Between them the cases need each kernel type, and a scale for each axis.
func TestTuningFindsTheReferenceOptimum(t *testing.T) {
	for _, c := range readCases[tuningCase](t, "tuning.json") {
		p := &spec.Problem{Numerator: binned(c.Counts[0]...), Locations: &spec.Locations{Grid: &spec.Grid{Shape: c.Shape}}}
		if len(c.Counts) == 2 {
			p.Model, p.Adaptive, p.Denominator = spec.Conditional, new(false), binned(c.Counts[1]...)
		}
		r := fitted(t, p)
		got := r.Hyperparameters
		if got.Kernel.Type != c.Best.Type {
			t.Errorf("%s: the kernel is %s, want %s", c.Name, got.Kernel.Type, c.Best.Type)
		}
		// The search stops within a few hundredths of a nat, along a ridge on which scale and gamma trade off.
		expectColumn(t, c.Name+": scale", got.Kernel.Scale, 0.1, c.Best.Scale...)
		expectColumn(t, c.Name+": gamma", []float64{*got.Gamma}, 0.2, c.Best.Gamma)
		expectColumn(t, c.Name+": edf", []float64{*r.Diagnostics.EffectiveParameters}, 0.05, c.Best.EDF)
	}
}

// leftOutScore refits without each bin in turn, and integrates the bin's split over the ratio's posterior there.
func leftOutScore(t *testing.T, p *spec.Problem) (score float64) {
	top, bottom := p.Numerator.Counts.Values, p.Denominator.Counts.Values
	for i := range top {
		a, b := top[i], bottom[i]
		top[i], bottom[i] = math.NaN(), math.NaN()
		law := fitted(t, p).Ratio.Posterior
		top[i], bottom[i] = a, b
		score += math.Log(quad.Fixed(func(u float64) float64 {
			odds := law.Q[i] * u / (1 - u) * p.Numerator.Exposure[0] / p.Denominator.Exposure[0]
			return distuv.Beta{Alpha: law.Alpha[i], Beta: law.Beta[i]}.Prob(u) * distuv.Binomial{N: a + b, P: odds / (1 + odds)}.Prob(a)
		}, 0, 1, 400, nil, 0))
	}
	return score
}

func TestModelScoresMatchRefits(t *testing.T) {
	p := drawnLine(3, paperMeans, 30)
	p.Truth, p.Adaptive, p.Numerator.Exposure, p.Denominator.Exposure = nil, new(false), spec.PerBin{3}, spec.PerBin{0.5}
	scores := fitted(t, p).Diagnostics.ModelScores
	if len(scores) != 2 {
		t.Fatalf("got %v", scores)
	}
	for _, got := range scores {
		if p.Model = got.Model; p.Model == spec.Permanental {
			got.Score++ // the lead that it needs
		}
		if want := leftOutScore(t, repeated(p, fitted(t, p))); !(math.Abs(got.Score-want) < 0.2) {
			t.Errorf("%s: score %g, want %g", got.Model, got.Score, want)
		}
	}
}

// Beyond 2,000 bins the scores come from a few tiles. Their weights must make up for the bins left out, so
// the score of a bin stays that of a fit small enough to be scored whole.
func TestScoresOfASampleStandForAllTheBins(t *testing.T) {
	perBin := func(bins int) float64 {
		waves := func(x, _ float64) (a, b float64) { return 4000 * math.Exp(0.4*math.Sin(0.25*float64(bins)*x)), 4000 }
		return fitted(t, drawnLine(1, waves, bins)).Diagnostics.ModelScores[0].Score / float64(bins)
	}
	if whole, sampled := perBin(600), perBin(6000); !(math.Abs(sampled/whole-1) < 0.15) {
		t.Errorf("%g for each bin of a sample, and %g for each of a whole fit", sampled, whole)
	}
}

// With a constant denominator and a smooth numerator, two fields say more than one.
func TestAutoTakesThePermanentalModelWhereItPredictsBetter(t *testing.T) {
	means := func(x, _ float64) (a, b float64) { return 60 + 45*math.Sin(14*x), 25 }
	chosen := 0
	for seed := range uint64(10) {
		p := drawnLine(seed, means, 80)
		p.Adaptive = new(false) // or the ratio would follow the brightness
		r := fitted(t, p)
		expectChoiceExplained(t, r)
		if r.Model == spec.Permanental {
			chosen++
		}
	}
	if chosen < 8 {
		t.Errorf("it was chosen for %d draws of 10", chosen)
	}
}
