package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/solver"
)

// Posterior is the Laplace approximation N(Mode, (C⁻¹ + W)⁻¹), with Mode = Mean + C·Alpha at the observed points.
// It keeps its solver, and with it the memory of the factor, so that it can be asked further questions.
type Posterior struct {
	Mode, Alpha, W []float64
	Iterations     int

	likelihood Likelihood
	prior      Prior
	system     *system
	height     float64 // the objective at Mode, or NaN if it is not known
}

// LogEvidence returns the Laplace approximation of log p(data), or NaN if the solver has no determinant.
// See Rasmussen and Williams (2006), equation 3.32.
func (p *Posterior) LogEvidence() float64 { return p.RelativeEvidence() + p.likelihood.Constant() }

// RelativeEvidence is LogEvidence without the terms that no prior changes.
func (p *Posterior) RelativeEvidence() float64 {
	if math.IsNaN(p.height) {
		return p.objective(p.Mode, p.Alpha) - p.Complexity()
	}
	return p.height - p.Complexity()
}

// Complexity is ½·log det B, what the evidence pays for the prior's freedom.
func (p *Posterior) Complexity() float64 { return p.system.logDet() / 2 }

// Marginals is N(Mean, Variance) at the observed points and then the predicted ones.
type Marginals struct {
	Mean, Variance []float64
	// For an approximate solver, the estimated errors of Mean, and of Variance relative to itself.
	MeanError, VarianceError []float64
	Final                    bool // as in solver.Variances
}

// Marginals returns the Laplace approximation at all of the solver's points.
func (p *Posterior) Marginals(ctx context.Context, progress func(float64)) (*Marginals, error) {
	v, err := p.system.Variances(ctx, progress)
	if err != nil {
		return nil, err
	}
	out := &Marginals{Mean: make([]float64, len(v.Value)), Variance: v.Value, VarianceError: v.Error, Final: v.Final}
	if len(out.Mean) > len(p.Mode) {
		if err := p.system.covariance(ctx, out.Mean, p.Alpha); err != nil {
			return nil, err
		}
		floats.AddConst(p.prior.Mean, out.Mean)
	}
	copy(out.Mean, p.Mode)
	if p.system.meanVariance > 0 {
		if err := p.addMeanUncertainty(ctx, out); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(out.Variance, func(v float64) bool { return !(v > 0) }) {
		return nil, blas.ErrIndefinite
	}
	if approximation, ok := p.system.Solver.(solver.Approximation); ok {
		err = p.correct(ctx, approximation, out)
	}
	return out, err
}

// Level returns the posterior mean of the field's constant part.
func (p *Posterior) Level() float64 {
	return p.prior.Mean + p.system.meanVariance*floats.SumCompensated(p.Alpha)
}

// Covariance returns (C⁻¹ + W)⁻¹x at the observed points or at all of the solver's, for an x at the observed ones. That is also
// how the mode responds when the likelihood's slope changes by x.
func (p *Posterior) Covariance(ctx context.Context, x []float64, points int, accuracy float64) ([]float64, error) {
	step, err := p.system.solve(ctx, p.W, x, nil, accuracy)
	if err != nil {
		return nil, err
	}
	if points == len(x) {
		return step.f, nil
	}
	out := make([]float64, points)
	return out, p.system.covariance(ctx, out, step.alpha)
}

// filter overwrites d with (I + C·W)⁻¹d: what is left of a change d in the prior mean once the data has
// had its say. It returns the change of α that does it.
func (p *Posterior) filter(ctx context.Context, s *system, d []float64, accuracy float64) ([]float64, error) {
	n := len(p.Mode)
	away := make([]float64, n)
	floats.ScaleTo(away, -1, d[:n])
	step, err := s.solve(ctx, p.W, floats.MulTo(make([]float64, n), p.W, d[:n]), away, accuracy)
	if err != nil {
		return nil, err
	}
	if len(d) > n {
		step.f = make([]float64, len(d))
		err = s.covariance(ctx, step.f, step.alpha)
	}
	blas.Axpy(d, -1, step.f)
	floats.DivTo(d[:n], step.alpha, p.W) // the same at observed points, without the cancellation
	return step.alpha, err
}

// addMeanUncertainty adds h²/(1/s² + 1ᵀWh) to the variances, where h = (I + K·W)⁻¹1 and s is the mean's sd.
// See Rasmussen and Williams (2006), equation 2.41.
func (p *Posterior) addMeanUncertainty(ctx context.Context, out *Marginals) error {
	plain := *p.system
	plain.meanVariance = 0
	h := make([]float64, len(out.Variance))
	floats.AddConst(1, h)
	const exactAccuracy, approximateAccuracy = 1e-8, 1e-3 // each well within the error of its solvers' variances
	accuracy := exactAccuracy
	if out.VarianceError != nil {
		accuracy = approximateAccuracy
	}
	alpha, err := p.filter(ctx, &plain, h, accuracy)
	if err != nil {
		return err
	}
	precision := 1/p.system.meanVariance + floats.SumCompensated(alpha)
	for i, v := range out.Variance {
		if out.Variance[i] += h[i] * h[i] / precision; out.VarianceError != nil {
			out.VarianceError[i] *= v / out.Variance[i]
		}
	}
	return nil
}
