package laplace

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/solver"
)

// Marginals is N(Mean, Variance) at the observed points and then the predicted ones.
type Marginals struct {
	Mean, Variance []float64
	// For an approximate solver, the estimated errors of Mean, and of Variance relative to itself.
	MeanError, VarianceError []float64
}

// Marginals returns the Laplace approximation at all of the solver's points.
func (m *Mode) Marginals(ctx context.Context, progress func(float64)) (*Marginals, error) {
	v, err := m.system.Variances(ctx, progress)
	if err != nil {
		return nil, err
	}
	out := &Marginals{Mean: make([]float64, len(v.Value)), Variance: v.Value, VarianceError: v.Error}
	if len(out.Mean) > len(m.F) {
		if err := m.system.covariance(ctx, out.Mean, m.Alpha); err != nil {
			return nil, err
		}
		floats.AddConst(m.prior.Mean, out.Mean)
	}
	copy(out.Mean, m.F)
	if m.system.meanVariance > 0 {
		if err := m.addMeanUncertainty(ctx, out); err != nil {
			return nil, err
		}
	}
	if slices.ContainsFunc(out.Variance, func(v float64) bool { return !(v > 0) }) {
		return nil, blas.ErrIndefinite
	}
	if approximation, ok := m.system.Solver.(solver.Approximation); ok {
		err = m.correct(ctx, approximation, out)
	}
	return out, err
}

// Level returns the posterior mean of the field's constant part.
func (m *Mode) Level() float64 {
	return m.prior.Mean + m.system.meanVariance*floats.SumCompensated(m.Alpha)
}

// filter overwrites d with (I + C·W)⁻¹d: what is left of a change d in the prior mean once the data has
// had its say. It returns the change of α that does it.
func (m *Mode) filter(ctx context.Context, s *system, d []float64, accuracy float64) ([]float64, error) {
	n := len(m.F)
	away := make([]float64, n)
	floats.ScaleTo(away, -1, d[:n])
	step, err := s.solve(ctx, m.W, floats.MulTo(make([]float64, n), m.W, d[:n]), away, accuracy)
	if err != nil {
		return nil, err
	}
	if len(d) > n {
		step.f = make([]float64, len(d))
		err = s.covariance(ctx, step.f, step.alpha)
	}
	blas.Axpy(d, -1, step.f)
	floats.DivTo(d[:n], step.alpha, m.W) // the same at observed points, without the cancellation
	return step.alpha, err
}

// addMeanUncertainty adds h²/(1/s² + 1ᵀWh) to the variances, where h = (I + K·W)⁻¹1 and s is the mean's sd.
func (m *Mode) addMeanUncertainty(ctx context.Context, out *Marginals) error {
	plain := *m.system
	plain.meanVariance = 0
	h := make([]float64, len(out.Variance))
	floats.AddConst(1, h)
	accuracy := 1e-8
	if out.VarianceError != nil {
		accuracy = 1e-4
	}
	alpha, err := m.filter(ctx, &plain, h, accuracy)
	if err != nil {
		return err
	}
	precision := 1/m.system.meanVariance + floats.SumCompensated(alpha)
	for i, v := range out.Variance {
		if out.Variance[i] += h[i] * h[i] / precision; out.VarianceError != nil {
			out.VarianceError[i] *= v / out.Variance[i]
		}
	}
	return nil
}

// correct moves the mean to where, to first order, it would be if the solver's K were exact. The error is the
// next such move, plus an allowance for the change of W. A move of more than half an sd is not made, and is the error.
func (m *Mode) correct(ctx context.Context, s solver.Approximation, out *Marginals) error {
	out.MeanError = make([]float64, len(out.Mean))
	truth, err := s.Reference(ctx)
	if err != nil || truth == nil {
		return err
	}
	alpha, err := m.shift(ctx, truth, m.Alpha, out.MeanError)
	for i, move := range out.MeanError {
		if err != nil || 4*move*move > out.Variance[i] {
			return err
		}
	}
	floats.Add(out.Mean, out.MeanError)
	floats.Scale(-1, alpha)
	next := make([]float64, len(out.Mean))
	_, err = m.shift(ctx, truth, alpha, next)
	for i, move := range out.MeanError {
		out.MeanError[i] = math.Abs(next[i]) + math.Abs(move)*(0.05+math.Abs(move)/math.Sqrt(out.Variance[i]))
	}
	return err
}

// shift sets move to the mode's response to the error in K·α, and returns the fall in α that goes with it.
func (m *Mode) shift(ctx context.Context, truth solver.Operator, alpha, move []float64) ([]float64, error) {
	approximate := make([]float64, len(move))
	if err := cmp.Or(truth.Mul(ctx, move, alpha), m.system.Mul(ctx, approximate, alpha)); err != nil {
		return nil, err
	}
	floats.Sub(move, approximate)
	return m.filter(ctx, m.system, move, 0.01)
}
