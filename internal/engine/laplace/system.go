package laplace

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/solver"
)

// system solves with B = I + W^½·C·W^½ by conjugate gradients (Nocedal and Wright 2006, algorithm 5.3). The
// solver's factor, which may date from an earlier W, is the preconditioner. The constant term of C is added
// here, by Sherman–Morrison, so that every solver has it and none loses sparsity to it.
type system struct {
	solver.Solver
	meanVariance float64
	spare        *sync.Pool // of the vectors of one solve

	weights    []float64 // W at the last Factor
	root       []float64 // r, the W^½ that the solver's factor is for
	solvedRoot []float64 // B₀⁻¹r, where B₀ is B without the constant term
}

func newSystem(s solver.Solver, n int, meanVariance float64) *system {
	return &system{Solver: s, meanVariance: meanVariance, spare: new(sync.Pool), solvedRoot: make([]float64, n)}
}

func roots(w []float64) []float64 {
	root := make([]float64, len(w))
	for i, v := range w {
		root[i] = math.Sqrt(v)
	}
	return root
}

// refresh factors B, unless W is within a relative slack of what was last factored.
func (s *system) refresh(ctx context.Context, w []float64, slack float64) (err error) {
	if s.weights != nil && solver.Drift(w, s.weights) <= 1+slack {
		return nil
	}
	s.weights = append(s.weights[:0], w...)
	if s.root, err = s.Factor(ctx, roots(w)); err != nil {
		return err
	}
	if s.meanVariance > 0 {
		copy(s.solvedRoot, s.root)
		s.Solve(s.solvedRoot)
	}
	return nil
}

func (s *system) logDet() float64 {
	return s.LogDet() + math.Log1p(s.meanVariance*blas.Dot(s.root, s.solvedRoot))
}

// precondition applies the inverse of the B that was factored, rescaled from its weights to root. It is
// C + W⁻¹ that changes little with W; B itself can change by its whole condition number.
func (s *system) precondition(dst, x, root []float64) {
	floats.Div(floats.MulTo(dst, x, s.root), root)
	s.Solve(dst)
	if s.meanVariance > 0 {
		blas.Axpy(dst, -blas.Dot(s.root, dst)/(1/s.meanVariance+blas.Dot(s.root, s.solvedRoot)), s.solvedRoot)
	}
	floats.Div(floats.MulTo(dst, dst, s.root), root)
}

// covariance sets dst = C·x.
func (s *system) covariance(ctx context.Context, dst, x []float64) error {
	err := s.Mul(ctx, dst, x)
	if s.meanVariance > 0 {
		floats.AddConst(s.meanVariance*floats.SumCompensated(x), dst)
	}
	return err
}

// step is a change of α and the change of f = C·α that goes with it.
type step struct {
	alpha, f []float64
	length   float64 // in posterior sd
}

const (
	// mostProducts is far beyond what any solve that converges takes.
	mostProducts = 5000
	// A residual is rounding once it is this share of the first one, or this many posterior sd.
	relativeFloor, absoluteFloor = 1e-15, 1e-11
)

// solve returns δα = (I + W·C)⁻¹r, by way of B·y = W^−½·r. The residual of that equation bounds the error of δf
// in posterior sd, and is brought below accuracy times the step's length. If away is not zero, that length
// is measured from −away.
func (s *system) solve(ctx context.Context, w, r, away []float64, accuracy float64) (*step, error) {
	n, root := len(w), roots(w)
	vector := func() []float64 { return make([]float64, n) }
	out := &step{alpha: vector(), f: vector()}
	work, _ := s.spare.Get().(*[5][]float64)
	if work == nil {
		work = &[5][]float64{vector(), vector(), vector(), vector(), vector()}
	}
	defer s.spare.Put(work)
	residual, z, direction, alpha, f := floats.DivTo(work[0], r, root), work[1], work[2], work[3], work[4]
	clear(direction)
	floor, previous, due := relativeFloor*floats.Norm(residual, 2), math.Inf(1), s.BreakEven()
	if s.weights == nil || s.stale(w, accuracy) {
		due = 0
	}
	for products := range mostProducts {
		if products == due {
			if err := s.refresh(ctx, w, 0); err != nil {
				return nil, err
			}
			previous = math.Inf(1) // restart with the new preconditioner
		}
		s.precondition(z, residual, root)
		product := blas.Dot(residual, z)
		if product == 0 {
			return out, nil
		}
		floats.AddScaledTo(direction, z, product/previous, direction)
		previous = product
		if err := s.covariance(ctx, f, floats.MulTo(alpha, root, direction)); err != nil {
			return nil, err
		}
		size := product / (blas.Dot(direction, direction) + blas.Dot(alpha, f))
		if !(size > 0) || math.IsInf(size, 0) {
			return nil, blas.ErrIndefinite
		}
		for i := range n {
			out.alpha[i] += size * alpha[i]
			out.f[i] += size * f[i]
			residual[i] -= size * (direction[i] + root[i]*f[i])
		}
		out.measure(w, away)
		if math.Sqrt(blas.Dot(residual, residual)) <= max(accuracy*out.length, floor, absoluteFloor) {
			return out, nil
		}
	}
	return nil, ErrStalled
}

// stale says whether W has moved so far that a new factor is surely cheaper than more products.
func (s *system) stale(w []float64, accuracy float64) bool {
	const cheapFactor = 3 // products; for a dearer one the bound below is too gloomy, and products are tried first
	if s.BreakEven() > cheapFactor {
		return false
	}
	return math.Pow(solver.Drift(w, s.weights)-1, float64(s.BreakEven())) > accuracy
}

// measure sets the length √(δfᵀ(C⁻¹+W)δf). Before the first feasible point only the W part is known.
func (s *step) measure(w, away []float64) {
	sum, outside := 0.0, false
	for i, f := range s.f {
		if away != nil && away[i] != 0 {
			f, outside = f+away[i], true
		}
		sum += w[i] * f * f
	}
	if !outside {
		sum += max(0, blas.Dot(s.alpha, s.f))
	}
	s.length = math.Sqrt(sum)
}
