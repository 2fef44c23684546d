package latent

import (
	"context"
	"math"
	"slices"
	"sync"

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
}

// Expand finds the mode, from start if that is not nil. Every bin must inform the field, and the likelihood's domain must have no edge.
func (p Problem) Expand(ctx context.Context, start []float64) (e *Expansion, err error) {
	n := p.Data.Bins()
	e = &Expansion{places: p.Data.Places, likelihood: p.Link.Likelihood(p.Data.Bands), W: make([]float64, n), slope: make([]float64, n)}
	if e.Evidence, err = p.Evidence(ctx, start); err != nil {
		return nil, err
	}
	e.likelihood.Derivatives(e.Mode, e.slope, e.W)
	return e, nil
}

// factors holds the matrices of Step, which is called thousands of times.
var factors = sync.Pool{New: func() any { return new(blas.Matrix) }}

// matrixBytes is the memory of a square matrix over so many bins, with the work of multiplying it.
func matrixBytes(bins int) float64 { return 8*float64(bins*bins) + blas.WorkBytes(float64(bins)) }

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

// solveQuickly returns solve's α and log det B, by a solver for lines if one is quicker.
func (e *Expansion) solveQuickly(ctx context.Context, prior Prior) (alpha []float64, logDet float64, err error) {
	k := e.covariance(prior)
	s, err := solver.ForOneFactor(ctx, solver.System{K: k, Weights: e.W})
	if err != nil {
		return nil, 0, err
	} else if s == nil {
		u := factors.Get().(*blas.Matrix)
		defer factors.Put(u)
		if alpha, _, err = e.solve(ctx, prior, k, u); err != nil {
			return nil, 0, err
		}
		return alpha, u.LogDet(), nil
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

// solve factors B = I + W^½·C·W^½ into u, and returns W^½ and α = (C + W⁻¹)⁻¹(y − mean).
func (e *Expansion) solve(ctx context.Context, prior Prior, k kernel.Covariance, u *blas.Matrix) (alpha, root []float64, err error) {
	n := len(e.W)
	root, alpha = e.working(prior)
	u.Reshape(n, n)
	for i := range n {
		row := u.Row(i)[i:]
		k.Row(row, i, i)
		for j, r := range root[i:] {
			row[j] = (row[j] + prior.MeanSD*prior.MeanSD) * r * root[i]
		}
		row[0]++
	}
	if err := u.Cholesky(ctx); err != nil {
		return nil, nil, err
	}
	u.Forward(alpha)
	u.Backward(alpha)
	floats.Mul(alpha, root)
	return alpha, root, nil
}

// Residual is what a prior leaves unexplained. If the prior is right, Alpha is N(0, Q), with Q = (C + W⁻¹)⁻¹.
type Residual struct {
	Alpha []float64
	Q     blas.Matrix
}

// ResidualBytes is the most that a search with the Residual of so many bins holds: the last one, the next, its factor and that one's inverse.
func ResidualBytes(bins int) int64 { return int64(4 * matrixBytes(bins)) }

// Residual returns that of a prior.
func (e *Expansion) Residual(ctx context.Context, prior Prior) (Residual, error) {
	u := factors.Get().(*blas.Matrix)
	defer factors.Put(u)
	alpha, root, err := e.solve(ctx, prior, e.covariance(prior), u)
	if err != nil {
		return Residual{}, err
	}
	const panel = 96 // columns of the triangle U⁻ᵀ·W^½ that are handled together, so that most of its zeros are skipped
	n := len(root)
	half, q := blas.NewMatrix(n, n), blas.NewMatrix(n, n)
	for i, r := range root {
		half.Row(i)[i] = r
	}
	for lo := 0; lo < n; lo += panel {
		width := min(panel, n-lo)
		columns := half.View(lo, lo, n-lo, width)
		u.View(lo, lo, n-lo, n-lo).Solve(blas.T, columns)
		q.View(0, lo, lo+width, width).Mul(1, blas.T, half.View(lo, 0, n-lo, lo+width), blas.N, columns, 0)
	}
	q.Mirror(n)
	return Residual{alpha, q}, nil
}
