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
	// A small matrix gets room to grow, and serves any smaller task. A large one must not be held for a small task.
	const small, growth = 2 << 20, 1.5 // numbers
	m, ok := s.pool.Get().(*blas.Matrix)
	if need := rows * cols; !ok || cap(m.Data) < need || float64(cap(m.Data)) > growth*float64(max(need, small)) {
		m = new(blas.Matrix)
	}
	numbers := max(cap(m.Data), rows*cols)
	if m.Data == nil && numbers < small {
		numbers = int(growth * float64(numbers))
	}
	return memory.Claim(ctx, int64(8*float64(numbers)+blas.WorkBytes(float64(rows))), func(context.Context) error {
		if m.Data == nil && numbers > rows*cols {
			m.Data = make([]float64, numbers)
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
