package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// stack multiplies by K for frames that have the same places, or most of them. As a function of distance, the kernel at any
// lag is a combination of itself at a few lags τₘ. So K = Σₘ Aₘ ⊗ Bₘ, where Aₘ is K between the places at the lag τₘ and Bₘ holds
// its weights for each pair of frames, and the time of a product is in proportion to the frames.
type stack struct {
	k             kernel.Convolution
	places, times kernel.Points
	place, frame  []int // of each point
	terms         func() []stackTerm
}

type stackTerm struct {
	across  kernel.Local // Aₘ is its block from the later half of its points to the earlier
	weights blas.Matrix
}

// findStack returns nil unless there are frames, and few enough for a table of their lags.
func findStack(local kernel.Local) *stack {
	const mostFrames = 300
	k, ok := local.(kernel.Convolution)
	if !ok || !k.Geometry().Timed() {
		return nil
	}
	s, space := &stack{k: k}, k.Geometry().Space().BentDims()
	if s.times, s.frame = k.Points()[space:].Distinct(); s.times.Len() > mostFrames {
		return nil
	}
	s.places, s.place = k.Points()[:space].Distinct()
	s.terms = sync.OnceValue(s.expand)
	return s
}

// pairs is the number of entries of a direct product that take as long.
func (s *stack) pairs() float64 {
	const usualTerms, flopsPerPair = 12, 40
	places, frames := float64(s.places.Len()), float64(s.times.Len())
	return min(usualTerms, frames*frames) * places * (places/2 + 2*frames*(places+frames)/flopsPerPair)
}

// expand chooses the lags by Gram–Schmidt with pivoting, among the kernel's curves at every lag that occurs.
func (s *stack) expand() (terms []stackTerm) {
	const left = 1e-10 // of the curve at no lag; far less than counts can show
	lags, lagOf := s.lags()
	curves := s.curves(lags)
	// Each curve less what is left of it is Σₘ shares[m]·(the curve of the m-th lag that was chosen).
	var shares [][]float64
	for floor := left * floats.Norm(curves.Row(0), 2); ; {
		next, size := 0, 0.0
		for l := range lags {
			if norm := floats.Norm(curves.Row(l), 2); norm > kernel.Tie*size {
				next, size = l, norm
			}
		}
		if size <= floor {
			break
		}
		pivot, own := slices.Clone(curves.Row(next)), make([]float64, len(lags))
		for l := range lags {
			own[l] = blas.Dot(curves.Row(l), pivot) / (size * size)
			blas.Axpy(curves.Row(l), -own[l], pivot)
		}
		for _, earlier := range shares {
			blas.Axpy(earlier, -earlier[next], own)
		}
		shares, terms = append(shares, own), append(terms, stackTerm{across: s.atLag(lags[next])})
	}
	for m := range terms {
		terms[m].weights = blas.NewMatrix(s.times.Len(), s.times.Len())
		for a, row := range slices.Collect(slices.Chunk(lagOf, s.times.Len())) {
			copy(terms[m].weights.Row(a), kernel.Gather(shares[m], row))
		}
	}
	return terms
}

// lags lists those that occur, from 0 on, and gives each pair of frames its place among them.
func (s *stack) lags() (lags []float64, lagOf []int) {
	var all []float64
	for a := range s.times.Len() {
		for b := range s.times.Len() {
			from := s.times.At(a)
			all = append(all, math.Sqrt(from.Gap(new(s.times.At(b)))))
		}
	}
	distinct, lagOf := kernel.Points{all}.Distinct()
	return distinct[0], lagOf
}

// curves has a row for each lag, with the kernel at distances that crowd towards 0, where it is least smooth.
func (s *stack) curves(lags []float64) blas.Matrix {
	const distances = 200
	box, curves := s.places.Bounds(), blas.NewMatrix(len(lags), distances)
	farthest := min(box.Diameter(), s.k.Reach(kernel.Negligible))
	for l, lag := range lags {
		for j := range distances {
			u := float64(j) / (distances - 1)
			curves.Row(l)[j] = math.Hypot(farthest*u*u, lag)
		}
		s.k.Apply(curves.Row(l), 1)
	}
	return curves
}

func (s *stack) atLag(lag float64) kernel.Local {
	n := s.places.Len()
	return s.k.At(append(s.places.Join(s.places), append(make([]float64, n), slices.Repeat([]float64{lag}, n)...)))
}

func (s *stack) Mul(ctx context.Context, dst, x []float64) error {
	const partialSums, rows = 4, 96 // a fixed number keeps the rounding the same on any number of cores; a strip of so many stays in the cache
	n, frames := s.places.Len(), s.times.Len()
	field, mixed, sums := blas.NewMatrix(n, frames), blas.NewMatrix(n, frames), make([]blas.Matrix, partialSums)
	for i, v := range x {
		field.Row(s.place[i])[s.frame[i]] += v
	}
	strips := make([]blas.Matrix, partialSums)
	for part := range sums {
		sums[part] = blas.NewMatrix(n, frames)
	}
	for _, term := range s.terms() {
		mixed.Mul(1, blas.N, field, blas.N, term.weights, 0)
		err := parallel.Try(ctx, partialSums, func(part int) error {
			for lo, strip := part*rows, &strips[part]; lo < n; lo += partialSums * rows {
				height, rest := min(rows, n-lo), max(0, n-lo-rows)
				strip.Reshape(height, n-lo)
				for i := range height {
					term.across.Row(strip.Row(i), n+lo+i, lo)
				}
				sums[part].View(lo, 0, height, frames).Mul(1, blas.N, *strip, blas.N, mixed.View(lo, 0, n-lo, frames), 1)
				if rest > 0 { // the mirror image
					sums[part].View(lo+rows, 0, rest, frames).Mul(1, blas.T, strip.View(0, rows, rows, rest), blas.N, mixed.View(lo, 0, rows, frames), 1)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	clear(dst)
	for _, sum := range sums {
		for i := range dst {
			dst[i] += sum.Row(s.place[i])[s.frame[i]]
		}
	}
	return nil
}
