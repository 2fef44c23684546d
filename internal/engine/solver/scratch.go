package solver

import (
	"context"
	"sync"
	"sync/atomic"

	"bandratio/internal/engine/blas"
	"bandratio/internal/memory"
)

// scratch lends work matrices to the goroutines of one loop.
type scratch struct{ pool sync.Pool }

// with claims room for a matrix of a size, and calls work with it. Its contents are arbitrary.
func (s *scratch) with(ctx context.Context, rows, cols int, work func(m blas.Matrix) error) error {
	const mostWaste = 1.5 // a small task must not hold a large one's memory
	return memory.Claim(ctx, int64(scratchBytes(float64(rows), float64(cols))), func(context.Context) error {
		m, ok := s.pool.Get().(*blas.Matrix)
		if !ok || 8*float64(cap(m.Data)) > mostWaste*scratchBytes(float64(rows), float64(cols)) {
			m = new(blas.Matrix)
		}
		defer s.pool.Put(m)
		m.Reshape(rows, cols)
		return work(*m)
	})
}

// scratchBytes includes the packed copies that products with the matrix make.
func scratchBytes(rows, cols float64) float64 { return 8*rows*cols + blas.WorkBytes(rows) }

// Tuning makes thousands of small solvers, whose arrays are reused while they are still in the cache.
var spares sync.Pool

// mostSpare is 2 MiB of numbers. A larger array would be held idle for nothing.
const mostSpare = 1 << 18

// zeros is make, from a spare array if there is one.
func zeros(n int) []float64 {
	if spare, ok := spares.Get().(*[]float64); ok && cap(*spare) >= n {
		clear((*spare)[:n])
		return (*spare)[:n]
	}
	return make([]float64, n)
}

func recycle(arrays ...[]float64) {
	for _, a := range arrays {
		if cap(a) <= mostSpare {
			spares.Put(&a)
		}
	}
}

// Discard says that a solver will not be used again, so that another may have its memory.
func Discard(s Solver) {
	if own, ok := s.(interface{ recycle() }); ok {
		own.recycle()
	}
}

// counter returns a function to call as each of n tasks ends.
func counter(n int, progress func(float64)) func() {
	var done atomic.Int64
	return func() { progress(float64(done.Add(1)) / float64(n)) }
}

// scatter sets dst[index[j]] = src[j] wherever dst is long enough.
func scatter(dst, src []float64, index []int) {
	for j, i := range index {
		if i < len(dst) {
			dst[i] = src[j]
		}
	}
}

// padded returns x[index], with zeros for indices beyond x.
func padded(x []float64, index []int) []float64 {
	out := make([]float64, len(index))
	for j, i := range index {
		if i < len(x) {
			out[j] = x[i]
		}
	}
	return out
}
