package solver

import (
	"context"
	"math"
	"math/rand/v2"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
)

// Sampler draws from N(0, K), at all of a system's points.
type Sampler interface {
	Draw(ctx context.Context, dst []float64, random *rand.Rand) error
}

// SamplerBytes bounds, for each point, what a Sampler for a Local covariance takes.
const SamplerBytes = 12*spaceNeighbours + 100

// NewSampler returns one for k, or for what a solver, which may be nil, has put in its place.
func NewSampler(ctx context.Context, k kernel.Covariance, s Solver) (Sampler, error) {
	if own, ok := s.(Sampler); ok {
		return own, nil
	}
	switch k := k.(type) {
	case kernel.Patched:
		smooth, err := NewSampler(ctx, k.Smooth(), nil)
		return patchedSampler{smooth, k}, err
	case kernel.Guided:
		base, err := NewSampler(ctx, k.Base(), nil)
		return newGuidedSampler(base, k.Guide()), err
	case kernel.Local:
		return newVecchiaSampler(ctx, k)
	case kernel.Factored:
		return &lowRank{phi: k.Factor()}, nil
	}
	weights := make([]float64, k.Len())
	for i := range weights {
		weights[i] = 1
	}
	whole, err := pivot(ctx, k, weights, 0, k.Len(), new(blas.Matrix))
	return &lowRank{phi: whole.phi}, err
}

// Draw implements Sampler.
func (l *lowRank) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	z := make([]float64, l.phi.Rows)
	for r := range z {
		z[r] = random.NormFloat64()
	}
	clear(dst)
	l.phi.MulVec(dst, 1, blas.T, z, 1)
	for i, d := range l.residual {
		dst[i] += math.Sqrt(d) * random.NormFloat64()
	}
	return ctx.Err()
}

type patchedSampler struct {
	smooth Sampler
	k      kernel.Patched
}

func (s patchedSampler) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	err := s.smooth.Draw(ctx, dst, random)
	s.k.DrawPatches(dst, random)
	return err
}

// NewProduct returns an exact product with k, for vectors that span all its points.
func NewProduct(k kernel.Covariance) Operator {
	if local, ok := k.(kernel.Local); ok {
		smooth := smoothPart(local)
		exact, pairs := quickestExact(smooth, k.Len(), 0)
		if l := cheaperLattice(smooth, nil, pairs); l != nil {
			return withPatches(l, k)
		}
		return withPatches(exact(), k)
	}
	return exactOperator(k, k.Len(), 0)
}
