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
	// Start replaces the likelihood's own, and must lie in its domain.
	Start []float64
	// Progress, if set, receives the estimated fraction done.
	Progress func(fraction float64)
}

// Mode is the maximum of the posterior over the observed points: F = Mean + C·Alpha.
type Mode struct {
	F, Alpha, W []float64
	Iterations  int

	likelihood Likelihood
	prior      Prior
	system     *system
}

// Find runs Newton's method, damped by a line search once it is inside the likelihood's domain.
func Find(ctx context.Context, s solver.Solver, l Likelihood, prior Prior, o Options) (*Mode, error) {
	x := slices.Clone(o.Start) // where the likelihood is expanded; it is F once inside
	if x == nil {
		x = slices.Clone(l.Start())
	}
	n := len(x)
	m := &Mode{F: make([]float64, n), Alpha: make([]float64, n), W: make([]float64, n), likelihood: l, prior: prior}
	m.system = newSystem(s, n, prior.MeanSD*prior.MeanSD)
	floats.AddConst(prior.Mean, m.F)
	slope, before := make([]float64, n), make([]float64, n)
	l.Derivatives(x, slope, m.W)
	inside, length, first := false, math.Inf(1), 0.0
	for m.Iterations < o.MaxIterations {
		m.Iterations++
		step, err := m.newtonStep(ctx, x, slope, forcing(length, o.Tolerance))
		if err != nil {
			return nil, err
		}
		t := 1.0
		if length = step.length; inside {
			if t, err = m.search(step); err != nil {
				return nil, err
			}
		}
		blas.Axpy(m.F, t, step.f)
		blas.Axpy(m.Alpha, t, step.alpha)
		wasInside := inside
		if inside = inside || l.Approach(x, m.F); inside {
			copy(x, m.F)
		}
		copy(before, m.W)
		l.Derivatives(x, slope, m.W)
		if wasInside && t == 1 && m.converged(step, before, o.Tolerance) {
			return m, m.system.refresh(ctx, m.W, o.Tolerance*o.Tolerance)
		}
		if first = max(first, length, 1); o.Progress != nil {
			o.Progress(min(1, math.Log(first/length)/math.Log(first/o.Tolerance)))
		}
	}
	return nil, ErrIterations
}

// forcing is the relative accuracy to ask of a step, given the length of the last. Early steps need little.
func forcing(length, tolerance float64) float64 {
	return max(min(0.01, 0.1*length), min(0.01, 10*tolerance))
}

// converged needs a short step, and W to have settled: near the edge of the domain W is so large that any
// step looks short.
func (m *Mode) converged(step *step, before []float64, tolerance float64) bool {
	rounding := floats.Norm(step.f, math.Inf(1)) <= 1e-13*floats.Norm(m.F, math.Inf(1))
	return (step.length <= tolerance || rounding) && solver.Drift(m.W, before) < 1+max(0.01, 10*tolerance)
}

// newtonStep solves (I + W·C)·δα = r, where r is the gradient at F of the posterior expanded about x.
func (m *Mode) newtonStep(ctx context.Context, x, slope []float64, accuracy float64) (*step, error) {
	r, away := make([]float64, len(x)), make([]float64, len(x))
	for i := range r {
		away[i] = m.F[i] - x[i]
		r[i] = slope[i] - m.W[i]*away[i] - m.Alpha[i]
	}
	return m.system.solve(ctx, m.W, r, away, accuracy)
}

// objective is the log posterior at f, up to a constant.
func (m *Mode) objective(f, alpha []float64) float64 {
	penalty := 0.0
	for i, a := range alpha {
		penalty += a * (f[i] - m.prior.Mean)
	}
	return m.likelihood.Value(f) - penalty/2
}

// search halves the step until the posterior rises enough. A rise too small to see needs only to be feasible.
func (m *Mode) search(s *step) (float64, error) {
	f, alpha := make([]float64, len(m.F)), make([]float64, len(m.F))
	before := m.objective(m.F, m.Alpha)
	for t := 1.0; t > 1e-15; t /= 2 {
		floats.AddScaledTo(f, m.F, t, s.f)
		floats.AddScaledTo(alpha, m.Alpha, t, s.alpha)
		rise, promised := m.objective(f, alpha)-before, t*s.length*s.length
		if noise := 1e-7 + 1e-11*math.Abs(before); rise >= 0.01*promised-noise || (promised < 1e-4 && rise > -1e-3) {
			return t, nil
		}
	}
	return 0, ErrStalled
}

// LogEvidence returns the Laplace approximation of log p(data), or NaN if the solver has no determinant.
func (m *Mode) LogEvidence() float64 { return m.RelativeEvidence() + m.likelihood.Constant() }

// RelativeEvidence is LogEvidence without the terms that no prior changes.
func (m *Mode) RelativeEvidence() float64 { return m.objective(m.F, m.Alpha) - m.system.logDet()/2 }
