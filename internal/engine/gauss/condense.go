package gauss

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
)

// factor is a Source with the covariance FᵀF.
type factor struct{ rows [][]float64 }

// Draw implements Source.
func (f *factor) Draw(_ context.Context, dst []float64, random *rand.Rand) error {
	clear(dst)
	for _, row := range f.rows {
		blas.Axpy(dst, random.NormFloat64(), row)
	}
	return nil
}

// Mul implements Source.
func (f *factor) Mul(_ context.Context, x []float64) error {
	given := slices.Clone(x)
	clear(x)
	for _, row := range f.rows {
		blas.Axpy(x, blas.Dot(row, given), row)
	}
	return nil
}

// Condense returns the same law, for n entries whose variances are 1, as a pivoted Cholesky factor of at most n² numbers. It takes a
// product for each row, and then needs none of the sources. If their products prove too rough for that, it returns s itself.
func (s Sum) Condense(ctx context.Context, n int) (Sum, error) {
	const (
		negligible = 3e-4 // of an entry's variance, which is then taken to be its own; that moves the sd of a mean of 100 independent entries by under 2%
		excess     = 0.01 // of a variance, beyond rounding
	)
	f, left, open := &factor{}, slices.Repeat([]float64{1}, n), slices.Repeat([]float64{1}, n)
	for pivot := 0; open[pivot] > negligible; pivot = floats.MaxIdx(open) {
		row := make([]float64, n)
		row[pivot], open[pivot] = 1, 0
		if err := s.Mul(ctx, row); err != nil {
			return s, err
		}
		for _, earlier := range f.rows {
			blas.Axpy(row, -earlier[pivot], earlier)
		}
		if !(math.Abs(row[pivot]-left[pivot]) < excess) {
			return s, nil
		} else if row[pivot] < negligible {
			continue
		}
		floats.Scale(1/math.Sqrt(row[pivot]), row)
		for i, x := range row {
			left[i], open[i] = left[i]-x*x, open[i]-x*x
		}
		f.rows = append(f.rows, row)
	}
	if !(floats.Min(left) > -excess) {
		return s, nil
	}
	for i, variance := range left {
		left[i] = math.Sqrt(max(variance, 0))
	}
	return Sum{Terms: []Term{{f, slices.Repeat([]float64{1}, n)}, {Own{}, left}}, Bias: s.Bias}, nil
}
