package enginetest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
)

func binned(counts ...float64) *spec.Channel {
	return &spec.Channel{Counts: &spec.Counts{Values: counts}}
}

func fitted(t testing.TB, p *spec.Problem) *spec.Result {
	t.Helper()
	plan, err := engine.Prepare(p, spec.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	result, err := plan.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// expectColumn compares to a relative tolerance. A NaN stands for any value that is not finite.
func expectColumn(t *testing.T, name string, got []float64, tolerance float64, want ...float64) {
	t.Helper()
	same := func(got, want float64) bool {
		return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-13 || math.IsNaN(want) && (math.IsNaN(got) || math.IsInf(got, 0))
	}
	if !slices.EqualFunc(got, want, same) {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}

func expectWarnings(t *testing.T, r *spec.Result, want ...string) {
	t.Helper()
	var codes []string
	for _, warning := range r.Warnings {
		if codes = append(codes, warning.Code); len(warning.Detail) > 300 {
			t.Errorf("warning %s is %d bytes long", warning.Code, len(warning.Detail))
		}
	}
	if !slices.Equal(codes, want) {
		t.Errorf("warnings: got %v, want %v", r.Warnings, want)
	}
}

// agreement returns the largest difference of medians, in units of want's half-width over two, and of widths.
func agreement(got, want *spec.Summary) (median, width float64) {
	for i := range want.Median {
		wanted := want.Upper[i] - want.Lower[i]
		median = max(median, math.Abs(got.Median[i]-want.Median[i])/(wanted/4))
		width = max(width, math.Abs((got.Upper[i]-got.Lower[i])/wanted-1))
	}
	return median, width
}

func hasWarning(r *spec.Result, code string) bool {
	return slices.ContainsFunc(r.Warnings, func(w spec.Warning) bool { return w.Code == code })
}

func expectFault(t *testing.T, i int, p *spec.Problem, field string) {
	t.Helper()
	_, err := engine.Prepare(p, spec.Limits{})
	if fault, ok := errors.AsType[*spec.InputError](err); !ok || fault.Field != field {
		t.Errorf("case %d: got %v, want a fault at %s", i, err, field)
	}
}

// repeated returns p under the model and priors of its result.
func repeated(p *spec.Problem, r *spec.Result) *spec.Problem {
	again, numerator, denominator, h := *p, *p.Numerator, *p.Denominator, r.Hyperparameters
	if h.Numerator != nil {
		numerator.Field, denominator.Field = *h.Numerator, *h.Denominator
	}
	again.Model, again.Field, again.Tune, again.Numerator, again.Denominator = r.Model, h.Field, new(false), &numerator, &denominator
	return &again
}

// expectChoiceExplained checks that the model which was returned has the best score, and that a reason is given.
func expectChoiceExplained(t *testing.T, r *spec.Result) {
	t.Helper()
	d := r.Diagnostics
	best := slices.MaxFunc(d.ModelScores, func(a, b spec.ModelScore) int { return cmp.Compare(a.Score, b.Score) })
	if best.Model != r.Model || !(best.Score < 0) || !strings.Contains(d.ModelChoice, " model") {
		t.Errorf("%s was chosen, with the scores %v and the reason %q", r.Model, d.ModelScores, d.ModelChoice)
	}
}
