package latent

import (
	"context"
	"math"
	"slices"
	"sync"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/solver"
)

// factors holds the matrices of Step, which is called thousands of times.
var factors = sync.Pool{New: func() any { return new(blas.Matrix) }}

// matrixBytes is the memory of a square matrix over so many bins, with the work of multiplying it.
func matrixBytes(bins int) float64 { return 8*float64(bins*bins) + blas.WorkBytes(float64(bins)) }

// patchTerms holds the functions of some patches at an expansion's bins. A climb asks for the same ones at every step.
type patchTerms struct {
	patches []kernel.Patch
	phi     blas.Matrix
}

func (e *Expansion) termsOf(patches []kernel.Patch) blas.Matrix {
	known := e.terms.Load()
	if known == nil || !slices.EqualFunc(known.patches, patches, kernel.Patch.Equal) {
		known = &patchTerms{slices.Clone(patches), kernel.Functions(patches, e.places.Points)}
		e.terms.Store(known)
	}
	return known.phi
}

// solve factors C + W⁻¹ into u. It returns α = (C + W⁻¹)⁻¹(y − mean) for the working data y = mode + slope/W, and log det B.
func (e *Expansion) solve(ctx context.Context, prior Prior, u *blas.Matrix) (alpha []float64, logDet float64, err error) {
	n, patches := len(e.W), prior.Patches
	prior.Patches = nil
	k, constant := e.covariance(prior), slices.Repeat([]float64{prior.MeanSD * prior.MeanSD}, n)
	u.Reshape(n, n)
	alpha = make([]float64, n)
	for i, w := range e.W {
		row := u.Row(i)[i:]
		if k.Row(row, i, i); prior.MeanSD > 0 {
			blas.Axpy(row, 1, constant[i:])
		}
		row[0], alpha[i] = row[0]+1/w, e.Mode[i]-prior.Mean+e.slope[i]/w
	}
	if len(patches) > 0 {
		u.AddGram(1, blas.T, e.termsOf(patches))
	}
	if err := u.Cholesky(ctx); err != nil {
		return nil, 0, err
	}
	u.Forward(alpha)
	u.Backward(alpha)
	for i, w := range e.W {
		pivot := u.Row(i)[i]
		logDet += math.Log(w * pivot * pivot)
	}
	return alpha, logDet, nil
}

// settle finds the mode by whole steps, in half the time that Evidence takes on several axes. It gives up unless they converge at once.
func (e *Expansion) settle(ctx context.Context, prior Prior, start []float64) bool {
	// The last step may change W by so much, and leave a squared distance to the mode of so many posterior variances.
	// The evidence is then right to some hundredths of a nat.
	const mostSteps, mostDrift, mostLeft = 6, 1.02, 0.02
	if _, slow := e.likelihood.(laplace.Scored); slow {
		return false
	}
	if e.Mode = start; start == nil {
		e.Mode = e.likelihood.Start()
	}
	e.likelihood.Derivatives(e.Mode, e.slope, e.W)
	for range mostSteps {
		next, err := e.Step(ctx, prior)
		if err != nil || math.IsNaN(next.Log) || math.IsInf(next.Log, 0) {
			return false
		}
		before, alpha, left := slices.Clone(e.W), slices.Clone(e.slope), 0.0
		for i, w := range e.W {
			alpha[i] -= w * (next.Mode[i] - e.Mode[i])
		}
		e.Evidence = next
		e.likelihood.Derivatives(e.Mode, e.slope, e.W)
		for i, w := range e.W {
			left += (e.slope[i] - alpha[i]) * (e.slope[i] - alpha[i]) / w
		}
		if left < mostLeft && solver.Drift(e.W, before) < mostDrift {
			return true
		}
	}
	return false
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
	u, half := factors.Get().(*blas.Matrix), factors.Get().(*blas.Matrix)
	defer factors.Put(u)
	defer factors.Put(half)
	alpha, _, err := e.solve(ctx, prior, u)
	if err != nil {
		return Residual{}, err
	}
	const panel = 96 // columns of the triangle U⁻ᵀ that are handled together, so that most of its zeros are skipped
	n := len(alpha)
	half.Reshape(n, n)
	for i := range n {
		clear(half.Row(i)[:min(n, i+panel)])
		half.Row(i)[i] = 1
	}
	q := blas.NewMatrix(n, n)
	for lo := 0; lo < n; lo += panel {
		width := min(panel, n-lo)
		columns := half.View(lo, lo, n-lo, width)
		u.View(lo, lo, n-lo, n-lo).Solve(blas.T, columns)
		q.View(0, lo, lo+width, width).Mul(1, blas.T, half.View(lo, 0, n-lo, lo+width), blas.N, columns, 0)
	}
	q.Mirror(n)
	return Residual{alpha, q}, nil
}
