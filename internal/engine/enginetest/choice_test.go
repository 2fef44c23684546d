package enginetest

import (
	"errors"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
)

func TestACandidateThatIsTooLargeIsDropped(t *testing.T) {
	p, limits := drawnEvents(1, func(_, _ float64) (a, b float64) { return 1, 30 }, 2, 20), spec.Limits{Memory: 250 << 20}
	p.Model = spec.Permanental
	if _, err := engine.Prepare(p, limits); err == nil {
		t.Fatal("the permanental model is not too large")
	}
	p.Model = spec.Auto
	plan, err := engine.Prepare(p, limits)
	if err != nil {
		t.Fatal(err)
	}
	r, err := plan.Run(t.Context(), nil)
	if err != nil || plan.Cost.Memory > limits.Memory || !strings.Contains(r.Diagnostics.ModelChoice, "permanental model was dropped as too costly") {
		t.Fatalf("%v; %d bytes; %+v", err, plan.Cost.Memory, r)
	}
	expectChoiceExplained(t, r)
}

// With brightness over four decades, the permanental model needs many more iterations than the conditional one.
func TestMaxIterationsReachesTuningAndDropsOnlyWhatFails(t *testing.T) {
	run := func(model spec.Model, iterations int) (*spec.Result, error) {
		p := drawnLine(1, decades, 60)
		p.Model, p.Adaptive, p.MaxIterations = model, new(false), iterations
		plan, err := engine.Prepare(p, spec.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		return plan.Run(t.Context(), nil)
	}
	_, err := run(spec.Auto, 1)
	if failure, ok := errors.AsType[*spec.NumericalError](err); !ok || failure.Field != "/max_iterations" {
		t.Errorf("one iteration gives %v", err)
	}
	r, err := run(spec.Auto, 4)
	if err != nil || !strings.Contains(r.Diagnostics.ModelChoice, "permanental model was dropped, since its fit did not converge") {
		t.Errorf("four iterations give %v, %+v", err, r.Diagnostics)
	}
}

func TestAPermanentalFitNearZeroWarns(t *testing.T) {
	for factor, want := range map[float64]bool{0.003: true, 1: false} {
		p := drawnLine(1, scaled(paperMeans, factor), 100)
		if p.Model = spec.Permanental; hasWarning(fitted(t, p), "near_zero") != want {
			t.Errorf("at %g of the counts, the warning should be %v", factor, want)
		}
	}
}

func TestSeparateSourcesAreToldToFitPointwise(t *testing.T) {
	r := fitted(t, &spec.Problem{
		Numerator: binned(850, 14, 300, 40, 2000), Denominator: binned(100, 200, 310, 900, 150),
		Locations: &spec.Locations{X: []float64{10.1, 10.7, 11.9, 12.2, 14}, Y: []float64{3, -1, 2.5, 0.4, 1}},
	})
	if len(r.Warnings) == 0 || !strings.Contains(r.Warnings[0].Detail, "set model to pointwise") || strings.Contains(r.Warnings[0].Detail, "raw counts") {
		t.Errorf("got %v", r.Warnings)
	}
}

// The permanental model errs a tenth less than the conditional one on the paper's problem, and a fifth more on a constant ratio.
func TestThePermanentalModelIsChosenWhereItSuits(t *testing.T) {
	t.Parallel()
	const draws = 60
	chosen := func(m means) (count int) {
		for seed := range uint64(draws) {
			if fitted(t, drawnLine(seed, m, 50)).Model == spec.Permanental {
				count++
			}
		}
		return count
	}
	if paper, flat := chosen(paperMeans), chosen(withRatio(30, level(1.5))); paper < draws*3/5 || flat > draws/10 {
		t.Errorf("of %d fits each, it is chosen for %d of the paper's problem and %d of a constant ratio", draws, paper, flat)
	}
}
