// Package solver does the linear algebra of a Laplace approximation: products with the prior covariance K,
// solves with B = I + W^½·K·W^½, and the diagonal of (K⁻¹ + W)⁻¹. K is never inverted.
// B is that of Rasmussen and Williams (2006), equation 3.26.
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
	// Regions says that the products must also give the variance of a difference between near points.
	Regions bool
	// Leverage, if set, is the relative change of an interval's width at a point for a relative change of its variance, which is given.
	// An approximation may spend its effort by that. It is called concurrently, and only from Variances.
	Leverage func(i int, variance float64) float64
}

// leastLeverage is that of a narrow interval, whose width goes as the sd.
const leastLeverage = 0.5

func (s System) observed() int { return len(s.Weights) }

// Operator multiplies by K. Vectors span the observed points unless said otherwise.
type Operator interface {
	// Mul sets dst = K·x. If dst spans all the points, the predicted ones are filled too, and then x may span them as well.
	Mul(ctx context.Context, dst, x []float64) error
}

// Solver works on one System. Once it has made a product and a factor, Mul and Solve are safe for concurrent use.
type Solver interface {
	Operator
	// Factor prepares B for root = W^½, which is positive and must not change afterwards. A solver may keep a
	// factor that it has for nearby weights, so it returns the root of the B that Solve now inverts.
	Factor(ctx context.Context, root []float64) (factored []float64, err error)
	// Solve overwrites x with B⁻¹x, or with a positive definite approximation of it.
	Solve(x []float64)
	// BreakEven is the number of products and solves that cost as much as a Factor.
	BreakEven() int
	// LogDet returns log det B, or NaN if the solver cannot.
	LogDet() float64
	// Variances returns the posterior variances at all the points, for the root last given to Factor.
	Variances(ctx context.Context, progress func(fraction float64)) (Variances, error)
}

// Variances holds posterior variances and, where they are approximate, their estimated relative errors.
type Variances struct {
	Value, Error []float64
	// Final says that a finer solver would not make the largest error smaller.
	Final bool
}

// Approximation is a Solver whose K or variances may not be exact.
type Approximation interface {
	Solver
	// Reference returns a product with the true K, or a much truer one. It is nil if Mul is exact.
	Reference(ctx context.Context) (Operator, error)
	// Size returns the rank or the number of tiles, whichever applies.
	Size() (rank, tiles int)
}

// Drift returns the largest factor between a weight and its old value.
func Drift(weights, old []float64) float64 {
	most := 1.0
	for i, w := range weights {
		if w > most*old[i] {
			most = w / old[i]
		} else if w*most < old[i] {
			most = old[i] / w
		}
	}
	return most
}
