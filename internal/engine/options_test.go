package engine

import (
	"errors"
	"math"
	"testing"
)

func TestNonSpatialFaultsAreLocated(t *testing.T) {
	null, one := math.NaN(), PerBin{1}
	events := func() *Channel { return &Channel{Events: &Events{X: []float64{1}}} }
	cases := []struct {
		field string
		spoil func(p *Problem)
	}{
		{"/model", func(p *Problem) { p.Model = "best" }},
		{"/numerator", func(p *Problem) { p.Numerator = nil }},
		{"/interval", func(p *Problem) { p.Interval = "central" }},
		{"/level", func(p *Problem) { p.Level = 95 }},
		{"/level", func(p *Problem) { p.Level = null }},
		{"/denominator/counts", func(p *Problem) { p.Denominator = &Channel{} }},
		{"/denominator/counts", func(p *Problem) { p.Denominator = binned(1, 2) }},
		{"/numerator/counts", func(p *Problem) { p.Numerator = binned() }},
		{"/numerator/counts/1", func(p *Problem) { p.Numerator = binned(4, -2, 1) }},
		{"/numerator/counts/2", func(p *Problem) { p.Numerator = binned(4, 2, 9.97e36) }},
		{"/numerator/counts/0", func(p *Problem) { p.Numerator = binned(math.Inf(1), 2, 1) }},
		{"/numerator/counts/2/1", func(p *Problem) { p.Numerator.Counts = &Counts{[]float64{1, 1, 1, -1}, []int{1, 2, 4}} }},
		{"/counts/1", func(p *Problem) { p.Numerator, p.Denominator = binned(4, -2), nil }},
		{"/denominator", func(p *Problem) { p.Denominator = events() }},
		{"/numerator/events", func(p *Problem) { p.Numerator.Events = events().Events }},
		{"/numerator/events", func(p *Problem) { p.Model, p.Numerator, p.Denominator = Pointwise, events(), events() }},
		{"/numerator/exposure", func(p *Problem) { p.Numerator.Exposure = PerBin{1, 1} }},
		{"/numerator/exposure", func(p *Problem) { p.Numerator.Exposure = PerBin{} }},
		{"/numerator/exposure", func(p *Problem) { p.Numerator.Exposure = PerBin{-1} }},
		{"/numerator/exposure/1", func(p *Problem) { p.Numerator.Exposure = PerBin{1, 0, 1} }},
		{"/numerator/exposure/2", func(p *Problem) { p.Numerator.Exposure = PerBin{1, 1, null} }},
		{"/denominator/prior/shape", func(p *Problem) { p.Denominator.Prior = &GammaPrior{Shape: PerBin{0}} }},
		{"/denominator/prior/rate/1", func(p *Problem) { p.Denominator.Prior = &GammaPrior{Rate: PerBin{0, -1, 0}} }},
		{"/numerator/background", func(p *Problem) { p.Numerator.Background = &Background{} }},
		{"/numerator/background/area_ratio", func(p *Problem) { p.Numerator.Background = &Background{Counts: one} }},
		{"/numerator/background/area_ratio", func(p *Problem) { p.Numerator.Background = &Background{Counts: one, AreaRatio: PerBin{0}} }},
		{"/numerator/background/expected", func(p *Problem) { p.Numerator.Background = &Background{Counts: one, Expected: one} }},
		{"/numerator/background/prior", func(p *Problem) { p.Numerator.Background = &Background{Expected: one, Prior: &GammaPrior{}} }},
		{"/numerator/counts/1", func(p *Problem) {
			p.Numerator.Counts.Values[1], p.Numerator.Background = 2.5, &Background{Expected: one}
		}},
		{"/numerator/background", func(p *Problem) { p.Model, p.Numerator.Background = Permanental, &Background{Expected: one} }},
		{"/denominator/prior", func(p *Problem) { p.Kernel, p.Denominator.Prior = &Kernel{}, &GammaPrior{} }},
		{"/quantity/m", func(p *Problem) { p.Quantity = &Quantity{M: PerBin{0}} }},
		{"/quantity/p/2", func(p *Problem) { p.Quantity = &Quantity{P: PerBin{1, -1, 0}} }},
		{"/quantity/z0", func(p *Problem) { p.Quantity = &Quantity{Z0: PerBin{null}} }},
		{"/quantity", func(p *Problem) { p.Denominator, p.Quantity = nil, &Quantity{} }},
		{"/include", func(p *Problem) { p.Denominator, p.Include.Hardness = nil, true }},
		{"/truth", func(p *Problem) { p.Truth = &Truth{} }},
		{"/truth/ratio", func(p *Problem) { p.Truth = &Truth{Ratio: PerBin{1, 1}} }},
		{"/truth/quantity", func(p *Problem) { p.Truth = &Truth{Quantity: one} }},
		{"/kernel", func(p *Problem) { p.Model, p.Kernel = Pointwise, &Kernel{} }},
		{"/locations/x", func(p *Problem) { p.Model, p.Locations = Pointwise, &Locations{X: one} }},
		{"/locations/x/1", func(p *Problem) { p.Model, p.Locations = Pointwise, &Locations{X: []float64{0, null, 1}} }},
		{"/gamma", func(p *Problem) { p.Gamma = new(2.0) }},
		{"/denominator/mean_sd", func(p *Problem) { p.Denominator.MeanSD = new(2.0) }},
		{"/tune", func(p *Problem) { p.Tune = new(true) }},
		{"/predict_at", func(p *Problem) { p.PredictAt = &Locations{X: one} }},
		{"/window", func(p *Problem) { p.Window = &Window{} }},
		{"/solver", func(p *Problem) { p.Solver = "dense" }},
		{"/rank", func(p *Problem) { p.Rank = 2 }},
		{"/max_iterations", func(p *Problem) { p.MaxIterations = 2 }},
	}
	for i, c := range cases {
		p := &Problem{Numerator: binned(31, 2, 30), Denominator: binned(16, 23, 14)}
		c.spoil(p)
		var fault *InputError
		if _, err := Prepare(p, Limits{}); !errors.As(err, &fault) || fault.Field != c.field {
			t.Errorf("case %d: got %v, want a fault at %s", i, err, c.field)
		}
	}
}

func TestPointwiseLimits(t *testing.T) {
	many := binned(make([]float64, 10_000)...)
	for field, c := range map[string]struct {
		problem Problem
		limits  Limits
	}{
		"/counts":               {Problem{Numerator: many}, Limits{Bins: 9999}},
		"/numerator/counts":     {Problem{Numerator: many, Denominator: many}, Limits{Memory: 1 << 20}},
		"/numerator/background": {Problem{Numerator: withOffSource(1e13, 1e13, 2), Denominator: binned(1)}, Limits{}},
	} {
		var fault *LimitError
		if _, err := Prepare(&c.problem, c.limits); !errors.As(err, &fault) || fault.Field != field {
			t.Errorf("got %v, want a limit at %s", err, field)
		}
	}
	p := &Problem{Numerator: many, Denominator: many, Tune: new(false), Solver: "auto"}
	if _, err := Prepare(p, Limits{Bins: 10_000, Memory: 4 << 20}); err != nil {
		t.Error(err)
	}
}
