package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// sparse factors B exactly, keeping only what the kernel's support fills in.
// Predicted points join the factor with a weight too small to change any digit.
type sparse struct {
	*direct
	k      *kernel.Stationary
	factor *frontal.Cholesky
	root   []float64
}

func analyzeSparse(k *kernel.Stationary) *frontal.Cholesky {
	units := make([]frontal.Unit, k.Len())
	for i := range units {
		units[i] = frontal.Unit{Box: k.Points.At(i), Size: 1}
	}
	return frontal.Analyze(units, k.Shape.Support())
}

func newSparse(k *kernel.Stationary, observed int, factor *frontal.Cholesky) *sparse {
	return &sparse{direct: newDirect(k, observed, storedPairs), k: k, factor: factor}
}

func (s *sparse) Factor(ctx context.Context, root []float64) error {
	s.root = append(s.root[:0], root...)
	for range s.k.Len() - len(root) {
		s.root = append(s.root, 1e-15/math.Sqrt(s.k.Variance))
	}
	return s.factor.Factor(ctx, func(rows blas.Matrix, index, _ []int) {
		fillB(rows, s.k.Subset(index), kernel.Gather(s.root, index))
	})
}

func (s *sparse) Solve(x []float64) {
	all := append(x[:len(x):len(x)], make([]float64, s.k.Len()-len(x))...)
	s.factor.Solve(all)
	copy(x, all)
}

func (s *sparse) Patience() int   { return 2 + int(s.factor.Flops/s.factor.Entries/100) }
func (s *sparse) LogDet() float64 { return s.factor.LogDet() }

func (s *sparse) Variances(ctx context.Context, _ func(float64)) (Variances, error) {
	diagonal, err := s.factor.Invert(ctx)
	variance := make([]float64, len(s.root))
	for i, root := range s.root {
		variance[i] = posteriorVariance(diagonal, i, root, s.k.Variance)
	}
	return Variances{Value: variance}, err
}
