// Package solver does the linear algebra of a Laplace approximation: products with the prior covariance K,
// solves with B = I + W^½·K·W^½, and the diagonal of (K⁻¹ + W)⁻¹. K is never inverted.
package solver

import (
	"context"

	"bandratio/internal/engine/kernel"
)

// System is a prior covariance over points, of which the first len(Weights) are observed.
// The rest are only predicted.
type System struct {
	K kernel.Covariance
	// Weights is a first guess at the curvature W, from which approximations take their resolution.
	Weights []float64
}

func (s System) observed() int { return len(s.Weights) }

// Operator multiplies by K. Vectors span the observed points unless said otherwise.
type Operator interface {
	// Mul sets dst = K·x. If dst spans all the points, the predicted ones are filled too.
	Mul(ctx context.Context, dst, x []float64) error
}

// Solver works on one System.
type Solver interface {
	Operator
	// Factor prepares B for root = W^½, which is positive.
	Factor(ctx context.Context, root []float64) error
	// Solve overwrites x with B⁻¹x, or with a positive definite approximation of it.
	Solve(x []float64)
	// Patience is the number of products and solves that cost as much as a Factor.
	Patience() int
	// LogDet returns log det B, or NaN if the solver cannot.
	LogDet() float64
	// Variances returns the posterior variances at all the points, for the last Factor.
	Variances(ctx context.Context, progress func(fraction float64)) (Variances, error)
}

// Variances holds posterior variances and, where they are approximate, their estimated relative errors.
type Variances struct{ Value, Error []float64 }

// Approximation is a Solver whose K or variances may not be exact.
type Approximation interface {
	Solver
	// Reference returns a product with the true K, or a much truer one. It is nil if Mul is exact.
	Reference(ctx context.Context) (Operator, error)
	// Size returns the rank or the number of tiles, whichever applies.
	Size() (rank, tiles int)
}
