// Package laplace finds the mode of a latent Gaussian field's posterior, and the normal law about it.
package laplace

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/solver"
)

// The ways in which a search for the mode fails.
var (
	ErrIterations = errors.New("the search for the mode ran out of iterations")
	ErrStalled    = errors.New("the search for the mode stalled")
)

// Prior completes the solver's K to N(Mean, C), with C = K + MeanSD²·11ᵀ.
type Prior struct{ Mean, MeanSD float64 }

// Options controls the search.
type Options struct {
	MaxIterations int
	// Tolerance is the length, in posterior sd, of a Newton step that may be the last.
	// The error left is about its square.
	Tolerance float64
	// Enough, if set, lets a longer step be the last, if the error that it leaves is at most so many posterior sd.
	Enough float64
	// Start replaces the likelihood's own, and must lie in its domain.
	Start []float64
	// Reweigh calls a Scored likelihood's Reweigh at the first steps. The evidences of different priors are then not comparable.
	Reweigh bool
	// Progress, if set, receives the estimated fraction done.
	Progress func(fraction float64)
}

// Find runs Newton's method, damped by a line search once it is inside the likelihood's domain.
// It is algorithm 3.1 of Rasmussen and Williams (2006), in increments, so that steps may be inexact.
func Find(ctx context.Context, s solver.Solver, l Likelihood, prior Prior, o Options) (*Posterior, error) {
	x := slices.Clone(o.Start) // where the likelihood is expanded; it is the mode once inside
	if x == nil {
		x = slices.Clone(l.Start())
	}
	n := len(x)
	p := &Posterior{Mode: make([]float64, n), Alpha: make([]float64, n), W: make([]float64, n), likelihood: l, prior: prior, height: math.NaN()}
	p.system = newSystem(s, n, prior.MeanSD*prior.MeanSD)
	floats.AddConst(prior.Mean, p.Mode)
	slope, before := make([]float64, n), make([]float64, n)
	l.Derivatives(x, slope, p.W)
	inside, length, first := false, math.Inf(1), 0.0
	scored, _ := l.(Scored)
	var last conjugate
	if scored != nil {
		o.Tolerance = max(o.Tolerance, scoringTolerance)
	}
	for p.Iterations < o.MaxIterations {
		p.Iterations++
		accuracy := forcing(length, o.Tolerance)
		step, err := p.newtonStep(ctx, x, slope, accuracy)
		if err != nil {
			return nil, err
		}
		t := 1.0
		if length = step.length; inside {
			if scored != nil && length > o.Tolerance {
				step = last.improve(p, step, slope)
			}
			if t, err = p.search(step); err != nil {
				return nil, err
			}
		} else if scored != nil {
			t = p.bestFraction(step)
		}
		blas.Axpy(p.Mode, t, step.f)
		blas.Axpy(p.Alpha, t, step.alpha)
		wasInside := inside
		if inside = inside || l.Approach(x, p.Mode); inside {
			copy(x, p.Mode)
		}
		if copy(before, p.W); scored != nil && o.Reweigh && p.Iterations <= mostReweighings {
			scored.Reweigh(x)
			p.height = math.NaN()
		}
		l.Derivatives(x, slope, p.W)
		near := scored == nil && length*accuracy < o.Enough && length*(accuracy+solver.Drift(p.W, before)-1) < o.Enough
		if wasInside && (t == 1 || scored != nil) && p.converged(step, length, before, o.Tolerance, near) {
			return p, p.system.refresh(ctx, p.W, o.Tolerance*o.Tolerance)
		}
		if first = max(first, length, 1); o.Progress != nil {
			o.Progress(min(1, math.Log(first/length)/math.Log(first/o.Tolerance)))
		}
	}
	return nil, ErrIterations
}

// Steps are inexact, with forcing terms as in Nocedal and Wright (2006), section 7.1.
const (
	// roughest is the relative accuracy of an early step, and the change of W that always counts as settled.
	roughest = 0.01
	// forcingShare ties a step's accuracy to the length of the last, which keeps the convergence quadratic.
	forcingShare = 0.1
	// finestShare, times the tolerance, is as accurate as a step needs to be, since the last one is that short.
	finestShare = 10
	// roundingStep is a step, relative to the field, that changes only its last digits.
	roundingStep = 1e-13
)

// forcing is the relative accuracy to ask of a step, given the length of the last.
func forcing(length, tolerance float64) float64 {
	return min(roughest, max(forcingShare*length, finestShare*tolerance))
}

// converged needs a short step or one that ended near, and W to have settled: near the edge of the domain W is so large that any
// step looks short.
func (p *Posterior) converged(step *step, length float64, before []float64, tolerance float64, near bool) bool {
	rounding := floats.Norm(step.f, math.Inf(1)) <= roundingStep*floats.Norm(p.Mode, math.Inf(1))
	return (length <= tolerance || rounding || near) && solver.Drift(p.W, before) < 1+max(roughest, finestShare*tolerance)
}

// newtonStep solves (I + W·C)·δα = r, where r is the gradient at the current mode of the posterior expanded about x.
func (p *Posterior) newtonStep(ctx context.Context, x, slope []float64, accuracy float64) (*step, error) {
	r, away := make([]float64, len(x)), make([]float64, len(x))
	for i := range r {
		away[i] = p.Mode[i] - x[i]
		r[i] = slope[i] - p.W[i]*away[i] - p.Alpha[i]
	}
	return p.system.solve(ctx, p.W, r, away, accuracy)
}

// objective is the log posterior at f, up to a constant.
func (p *Posterior) objective(f, alpha []float64) float64 {
	penalty := 0.0
	for i, a := range alpha {
		penalty += a * (f[i] - p.prior.Mean)
	}
	return p.likelihood.Value(f) - penalty/2
}

// objectiveAt is the objective a fraction t along a step.
func (p *Posterior) objectiveAt(s *step, t float64) float64 {
	f, alpha := make([]float64, len(p.Mode)), make([]float64, len(p.Mode))
	return p.objective(floats.AddScaledTo(f, p.Mode, t, s.f), floats.AddScaledTo(alpha, p.Alpha, t, s.alpha))
}

// The line search backtracks to Armijo's condition (Nocedal and Wright 2006, algorithm 3.1).
const (
	// sufficientRise is the share of the rise that the slope promises which a step must deliver.
	sufficientRise = 0.01
	// shortestStep is the fraction of a step below which the field no longer changes.
	shortestStep = 1e-15
	// The objective is a long sum, whose rounding is about this many nats and this share of its size.
	absoluteNoise, relativeNoise = 1e-7, 1e-11
	// A promised rise under invisibleRise can be lost in inexact products, so such a step may lose harmlessFall.
	invisibleRise, harmlessFall = 1e-4, 1e-3
)

// search halves the step until the posterior rises enough.
func (p *Posterior) search(s *step) (float64, error) {
	if math.IsNaN(p.height) {
		p.height = p.objective(p.Mode, p.Alpha)
	}
	before := p.height
	for t := 1.0; t > shortestStep; t /= 2 {
		p.height = p.objectiveAt(s, t)
		rise, promised := p.height-before, t*s.length*s.length
		noise := absoluteNoise + relativeNoise*math.Abs(before)
		if rise >= sufficientRise*promised-noise || (promised < invisibleRise && rise > -harmlessFall) {
			return t, nil
		}
	}
	return 0, ErrStalled
}
