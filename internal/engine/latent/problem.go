// Package latent fits one Gaussian field to counts, and refines an approximation that is too rough.
package latent

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
)

// Link is how a field gives rise to counts. Each model has its own.
type Link interface {
	// Informs says whether bin i has a term in the likelihood.
	Informs(counts observe.Bands, i int) bool
	// Likelihood returns that of bins which all inform the field.
	Likelihood(counts observe.Bands) laplace.Likelihood
	// Sensitivity turns the field's errors, at N(mean, sd²), into those of log Z. A shift of the mean by one sd
	// moves log Z by gain of its own sd, and spread is the sd of the logarithm of what the field describes.
	Sensitivity(mean, sd float64) (gain, spread float64)
	// Fineness is the factor on an approximate solver's tolerances at its first try.
	Fineness(counts observe.Bands, prior Prior) float64
}

// Uncertain is a likelihood that takes as known some quantities which were measured, and which all its entries share.
type Uncertain interface {
	// SlopeErrors returns, for each quantity, the change of the slope at f when it errs by one sd.
	SlopeErrors(f []float64) [][]float64
}

// Problem is a field to fit.
type Problem struct {
	Data      observe.Data
	Link      Link
	Prior     Prior
	PredictAt observe.Places // where to report; without points, at the bins
	// GuideVariance is that of the guide's error at each reported point. A guided prior needs it.
	GuideVariance []float64
	Solver        solver.Options
	MaxIterations int
	// Rough is for a field that only guides another: its approximation is coarse, and is never refined.
	Rough bool
	// Joint has the fit keep its Errors, and with them its solver's memory. Regions says that they will be asked about those.
	Joint, Regions bool
}

// Split lists the bins that inform a field, and the others.
func Split(link Link, counts observe.Bands) (observed, rest []int) {
	observed = make([]int, 0, counts.Bins())
	for i := range counts.Bins() {
		if link.Informs(counts, i) {
			observed = append(observed, i)
		} else {
			rest = append(rest, i)
		}
	}
	return observed, rest
}

// setup is a Problem in the solver's terms.
type setup struct {
	Problem
	observed, rest []int
	likelihood     laplace.Likelihood
	system         solver.System
	choice         *solver.Choice // nil if no bin informs the field
	mode           []float64      // once it has been found
}

func (p Problem) setup() (s *setup, err error) {
	s = &setup{Problem: p}
	counts := p.Data.Bands
	if s.observed, s.rest = Split(p.Link, counts); s.rest != nil {
		counts = counts.Select(s.observed)
	}
	if p.PredictAt.Points != nil || p.Solver.Evidence {
		s.rest = nil
	}
	s.system = solver.System{K: p.Prior.over(p.Data.Places, slices.Concat(s.observed, s.rest), p.PredictAt), Regions: p.Regions}
	if err := solver.Check(p.Solver.Name, s.system.K); err != nil || len(s.observed) == 0 {
		return s, err
	}
	s.likelihood, s.system.Weights = p.Link.Likelihood(counts), make([]float64, len(s.observed))
	s.likelihood.Derivatives(s.likelihood.Start(), make([]float64, len(s.observed)), s.system.Weights)
	s.system.Leverage = s.leverage
	s.choice, err = solver.Choose(s.system, p.Solver)
	return s, err
}

// Estimate returns the time and memory of the fit. Its errors are *solver.Unsuited and *solver.TooLarge.
func (p Problem) Estimate() (seconds, bytes float64, err error) {
	const priorBytes = 100 // for each point, where the prior is the answer
	s, err := p.setup()
	switch {
	case err != nil:
		return 0, 0, err
	case s.choice == nil:
		return 0, priorBytes * float64(s.system.K.Len()), nil
	}
	return s.choice.Plan().Seconds, s.choice.Plan().Bytes, nil
}

// Evidence is a rough fit, for comparing priors.
type Evidence struct {
	Log   float64   // without the terms that no prior changes
	Level float64   // the posterior mean of the field's constant part
	Mode  []float64 // a start for a similar prior
	// Complexity is ½·log det B, what the evidence pays for the prior's freedom.
	Complexity float64
}

// Evidence finds the mode, from start if that is not nil, and the Laplace evidence. Some bin must inform the field.
func (p Problem) Evidence(ctx context.Context, start []float64) (Evidence, error) {
	const (
		tolerance      = 0.05 // posterior sd, which leaves the evidence right to a few thousandths of a nat
		mostIterations = 100  // unless the problem says otherwise, a prior that needs more is no contender
	)
	p.Solver = solver.Options{Name: solver.Auto, Memory: math.Inf(1), Evidence: true}
	s, err := p.setup()
	if err != nil {
		return Evidence{}, err
	}
	var e Evidence
	err = s.withSolver(ctx, solver.Evenly(1), func(ctx context.Context, built solver.Solver) error {
		options := laplace.Options{MaxIterations: cmp.Or(p.MaxIterations, mostIterations), Tolerance: tolerance, Start: start}
		posterior, err := laplace.Find(ctx, built, s.likelihood, p.Prior.constant(), options)
		if err == nil {
			e = Evidence{Log: posterior.RelativeEvidence(), Level: posterior.Level(), Mode: posterior.Mode, Complexity: posterior.Complexity()}
		}
		return err
	})
	return e, err
}
