package report

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request"
)

// twoGroups is reported at two places for each of two groups, of which the second failed.
func twoGroups() *spec.Result {
	nan := math.NaN()
	column := []float64{1, 2, nan, nan}
	return &spec.Result{
		Model: spec.Conditional, Bins: 4, Level: 0.9, Interval: spec.HPD,
		Locations: &spec.Locations{X: []float64{0, 0.5, 0, 0.5}, Time: []float64{60, 60, 60, 60}, Period: []float64{1, nan}},
		Ratio:     &spec.Summary{Mode: column, Median: column, Mean: column, SD: column, Lower: column, Upper: column},
		GroupOf:   []int32{0, 0, 1, 1},
		Groups: []spec.GroupResult{
			{
				Name: "M 82", Bins: 2, Model: spec.Conditional, Diagnostics: spec.Diagnostics{Solver: "dense", Iterations: 3, Seconds: 0.5},
				Hyperparameters: &spec.Hyperparameters{Field: spec.Field{Kernel: &spec.Kernel{Type: "matern32", Scale: []float64{5, 6}}, Gamma: new(2.0)}},
				Warnings:        []spec.Warning{{Code: "missing_bins", Detail: "One bin is null."}},
			},
			{Name: "=η Car", Bins: 2, Error: spec.Invalid("/numerator/counts/7", "is negative")},
		},
	}
}

func storedAndRead(t *testing.T, result Result) Result {
	t.Helper()
	var stored bytes.Buffer
	must(t, result.Store(&stored))
	read, err := readStored(stored.Bytes())
	must(t, err)
	return read
}

func TestAReplyHasItsGroups(t *testing.T) {
	d := NewDocument(twoGroups(), &request.Fit{}, "1.0.0")
	text := textOf(t, d)
	for _, part := range []string{
		`"time":[60,60,60,60],"period":[1,null]},"group":["M 82","M 82","=η Car","=η Car"]`,
		`"groups":[{"name":"M 82","bins":2,"model":"conditional","hyperparameters":{"tune":false,"kernel":{"type":"matern32","scale":[5,6]},"gamma":2},` +
			`"diagnostics":{"solver":"dense","iterations":3,"seconds":0.5},"warnings":[{"code":"missing_bins","detail":"One bin is null."}]},`,
		`{"name":"=η Car","bins":2,"warnings":[],"error":{"code":"invalid_request","detail":"is negative","pointer":"/numerator/counts/7"}}]`,
	} {
		if !strings.Contains(text, part) {
			t.Errorf("no %s in %s", part, text)
		}
	}
	read := storedAndRead(t, Result{Document: d, Basis: func() *Basis { return &Basis{} }})
	if got := textOf(t, read.Document); got != text {
		t.Errorf("read %s\nwant %s", got, text)
	}
	atBins := twoGroups()
	atBins.Locations = nil
	if text := textOf(t, NewDocument(atBins, &request.Fit{}, "1.0.0")); strings.Contains(text, `"group":`) {
		t.Errorf("a result at its request's bins repeats their groups: %s", text)
	}
}
