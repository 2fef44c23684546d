package laplace

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/solver"
)

const (
	// largestMove, in posterior sd, is as far as a first-order correction can be believed.
	largestMove = 0.5
	// moveAccuracy is that of the solve for a move, which is itself small.
	moveAccuracy = 0.01
	// moveAllowance is the share of a move that counts as error even so, for that solve and the reference's own error.
	moveAllowance = 0.05
)

// correct moves the mean to where, to first order, it would be if the solver's K were exact. The error is the
// next such move, plus an allowance for the change of W. A move beyond largestMove is not made, and is the error.
func (p *Posterior) correct(ctx context.Context, s solver.Approximation, out *Marginals) error {
	out.MeanError = make([]float64, len(out.Mean))
	truth, err := s.Reference(ctx)
	if err != nil || truth == nil {
		return err
	}
	alpha, err := p.shift(ctx, truth, p.Alpha, out.MeanError)
	for i, move := range out.MeanError {
		if err != nil || move*move > largestMove*largestMove*out.Variance[i] {
			return err
		}
	}
	floats.Add(out.Mean, out.MeanError)
	floats.Scale(-1, alpha)
	next := make([]float64, len(out.Mean))
	_, err = p.shift(ctx, truth, alpha, next)
	slope, w := make([]float64, len(p.W)), make([]float64, len(p.W))
	p.likelihood.Derivatives(out.Mean[:len(w)], slope, w)
	drift := solver.Drift(w, p.W) - 1
	for i, move := range out.MeanError {
		out.MeanError[i] = math.Abs(next[i]) + math.Abs(move)*(moveAllowance+min(drift, math.Abs(move)/math.Sqrt(out.Variance[i])))
	}
	return err
}

// shift sets move to the mode's response to the error in K·α, and returns the fall in α that goes with it.
func (p *Posterior) shift(ctx context.Context, truth solver.Operator, alpha, move []float64) ([]float64, error) {
	approximate := make([]float64, len(move))
	if err := cmp.Or(truth.Mul(ctx, move, alpha), p.system.Mul(ctx, approximate, alpha)); err != nil {
		return nil, err
	}
	floats.Sub(move, approximate)
	return p.filter(ctx, p.system, move, moveAccuracy)
}
