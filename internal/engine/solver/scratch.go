package solver

import (
	"sync"
	"sync/atomic"

	"bandratio/internal/engine/blas"
)

// scratch lends work matrices to the goroutines of one loop.
type scratch struct{ pool sync.Pool }

func (s *scratch) get() *blas.Matrix {
	if m, ok := s.pool.Get().(*blas.Matrix); ok {
		return m
	}
	return new(blas.Matrix)
}

func (s *scratch) put(m *blas.Matrix) { s.pool.Put(m) }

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
