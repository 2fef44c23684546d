package latent

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
	"bandratio/internal/memory"
)

// Expansion is a likelihood expanded about one prior's mode. One dense Newton step from there gives the evidence of a
// similar prior, at a fraction of the cost of finding its own mode. It suits some hundreds of bins.
type Expansion struct {
	Evidence // of the prior that it was made under
	W        []float64

	places     observe.Places
	likelihood laplace.Likelihood
	slope      []float64
	terms      atomic.Pointer[patchTerms]
}

// Expand finds the mode, from start if that is not nil. Every bin must inform the field, and the likelihood's domain must have no edge.
func (p Problem) Expand(ctx context.Context, start []float64) (e *Expansion, err error) {
	n := p.Data.Bins()
	e = &Expansion{places: p.Data.Places, likelihood: p.Link.Likelihood(p.Data.Bands), W: make([]float64, n), slope: make([]float64, n)}
	if p.MaxIterations == 0 && len(p.Data.Points) > 1 && e.settle(ctx, p.Prior, start) { // which counts no iterations
		return e, nil
	}
	if e.Evidence, err = p.Evidence(ctx, start); err != nil {
		return nil, err
	}
	e.likelihood.Derivatives(e.Mode, e.slope, e.W)
	return e, nil
}

// Step returns the evidence of another prior. It errs on the low side, since it stops short of that prior's mode.
func (e *Expansion) Step(ctx context.Context, prior Prior) (out Evidence, err error) {
	err = memory.Claim(ctx, int64(matrixBytes(len(e.W))), func(ctx context.Context) (err error) {
		out, err = e.step(ctx, prior)
		return err
	})
	return out, err
}

func (e *Expansion) step(ctx context.Context, prior Prior) (Evidence, error) {
	alpha, logDet, err := e.solveQuickly(ctx, prior)
	if err != nil {
		return Evidence{}, err
	}
	out := Evidence{Mode: make([]float64, len(alpha)), Level: prior.Mean + prior.MeanSD*prior.MeanSD*floats.Sum(alpha), Complexity: logDet / 2}
	for i, a := range alpha {
		out.Mode[i] = e.Mode[i] + (e.slope[i]-a)/e.W[i]
		out.Log -= a * (out.Mode[i] - prior.Mean) / 2
	}
	out.Log += e.likelihood.Value(out.Mode) - out.Complexity
	return out, nil
}

// working returns W^½, and that times y − mean for the working data y = mode + slope/W.
func (e *Expansion) working(prior Prior) (root, data []float64) {
	root, data = make([]float64, len(e.W)), make([]float64, len(e.W))
	for i, w := range e.W {
		root[i] = math.Sqrt(w)
		data[i] = root[i]*(e.Mode[i]-prior.Mean) + e.slope[i]/root[i]
	}
	return root, data
}

func (e *Expansion) covariance(prior Prior) kernel.Covariance {
	return prior.over(e.places, kernel.Range(0, len(e.W)), observe.Places{})
}

// solveQuickly is solve, by a solver for lines if one is quicker.
func (e *Expansion) solveQuickly(ctx context.Context, prior Prior) (alpha []float64, logDet float64, err error) {
	var s solver.Solver
	if len(e.places.Points) == 1 {
		s, err = solver.ForOneFactor(ctx, solver.System{K: e.covariance(prior), Weights: e.W})
	}
	if err != nil {
		return nil, 0, err
	} else if s == nil {
		u := factors.Get().(*blas.Matrix)
		defer factors.Put(u)
		return e.solve(ctx, prior, u)
	}
	defer solver.Discard(s)
	root, alpha := e.working(prior)
	if _, err := s.Factor(ctx, root); err != nil {
		return nil, 0, err
	}
	s.Solve(alpha)
	logDet = s.LogDet()
	if variance := prior.MeanSD * prior.MeanSD; variance > 0 { // by Sherman–Morrison
		solved := slices.Clone(root)
		s.Solve(solved)
		gain := variance * blas.Dot(root, solved)
		blas.Axpy(alpha, -variance*blas.Dot(root, alpha)/(1+gain), solved)
		logDet += math.Log1p(gain)
	}
	floats.Mul(alpha, root)
	return alpha, logDet, nil
}
