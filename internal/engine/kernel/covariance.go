package kernel

import "bandratio/internal/engine/blas"

// Kernel is a rule for the covariance between bins.
type Kernel interface {
	// Over returns variance·K over the bins with the given indices, followed by further points.
	// Only a kernel that is a function of place needs the bins' points, or takes further ones.
	Over(bins Points, index []int, further Points, variance float64) Covariance
}

// Covariance is a symmetric positive semidefinite matrix K, produced on demand. That is all that the dense
// solver needs. The interfaces below are optional abilities, which faster solvers ask for.
type Covariance interface {
	Len() int
	// Row sets dst[j] = K[i, from+j].
	Row(dst []float64, i, from int)
	Diagonal(i int) float64
	// Select returns K[index, index].
	Select(index []int) Covariance
}

// Local is a covariance between points in space, which dies away with their distance.
type Local interface {
	Covariance
	// Points are in the unit of the distances below.
	Points() Points
	// Geometry says which of their dimensions together make a circle or the sphere.
	Geometry() Geometry
	// Subset is Select, and Slice returns K[lo:hi, lo:hi] without copying.
	Subset(index []int) Local
	Slice(lo, hi int) Local

	// Variance bounds the diagonal.
	Variance() float64
	// Reach returns a distance beyond which entries are below tolerance·Variance.
	Reach(tolerance float64) float64
	// Compact says whether they are exactly zero beyond Reach(0).
	Compact() bool
	// Missed estimates the share of Variance that is left once the field is known at the given spacing.
	Missed(spacing float64) float64
	// Analytic says whether Missed falls faster than any power of the spacing.
	Analytic() bool
}

// Convolution is a covariance that depends on distance alone, so that on a lattice an FFT multiplies by it.
type Convolution interface {
	Local
	// Apply turns each distance into factor times its correlation.
	Apply(distances []float64, factor float64)
	// At returns the same function of distance between other points.
	At(points Points) Local
}

// Factored is a covariance that is known as ΦᵀΦ, where Φ has a column for each point.
type Factored interface {
	Covariance
	Factor() blas.Matrix
}
