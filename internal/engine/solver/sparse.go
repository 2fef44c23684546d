package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// Sparse factors B exactly, keeping only what the kernel's support fills in.
const Sparse Name = "sparse"

var sparseMethod = method{name: Sparse, plan: planSparse, lacks: func(k kernel.Covariance) string {
	if local, ok := k.(kernel.Local); ok && local.Compact() {
		return ""
	}
	return "a kernel of compact support; choose the wendland kernel, or leave solver out"
}}

func planSparse(s System, o Options) *Plan {
	k, local := s.K.(kernel.Local)
	if !local || o.Name != Sparse && (o.Name != Auto || !worthAnalyzing(smoothPart(k))) {
		return nil
	}
	units := make([]frontal.Unit, k.Len())
	for i := range units {
		units[i] = frontal.Unit{Box: spread(k, i), Size: 1}
	}
	// The costs beside the flops, for each entry of the factor and for each point, as measured.
	const secondsPerEntry, secondsPerPoint, bytesPerEntry, orderingBytes = 30e-9, 2.5e-6, 9, 200
	factor, all := frontal.Analyze(units, smoothPart(k).Reach(kernel.Negligible)), float64(k.Len())
	return &Plan{
		Seconds:   secondsPerFlop*(o.factorizations()+1)*factor.Flops + secondsPerEntry*factor.Entries + secondsPerPoint*all,
		Bytes:     (bytesPerPoint+orderingBytes)*all + bytesPerEntry*factor.Entries + 8*factor.Scratch + 8*min(factor.Entries, storedPairs),
		Scratch:   8 * factor.Scratch,
		Tolerance: factoredTolerance, exact: true, determinant: true,
		build: func(context.Context, Fineness, float64) (Solver, error) {
			return &sparse{Operator: exactOperator(k, s.observed(), storedPairs), k: k, factor: factor}, nil
		},
	}
}

// worthAnalyzing says whether a sparse factor could win by enough to repay planning it.
func worthAnalyzing(k kernel.Local) bool {
	const (
		fewestPoints  = 100  // below this the dense solver takes no time
		fewestReaches = 1.5  // across less, nearly every pair interacts
		cheapToPlan   = 5000 // up to this many points, planning takes no time
		// Beyond these the iterative solver is faster: neighbours on a line, and points and pairs elsewhere.
		widestBand, mostPoints, mostPairs = 400, 70_000, 2e7
	)
	switch box, n := k.Points().Bounds(), k.Len(); {
	case n <= fewestPoints || box.Diameter() <= fewestReaches*k.Reach(kernel.Negligible):
		return false
	case n <= cheapToPlan:
		return true
	case onLine(k):
		return neighbours(k) < widestBand
	default:
		return n <= mostPoints && neighbours(k) < mostPairs/float64(n)
	}
}

type sparse struct {
	Operator
	k      kernel.Local
	factor *frontal.Cholesky
	root   []float64
}

// predictedRoot, over the prior's sd, lets predicted points join the factor without changing any digit.
const predictedRoot = 1e-15

func (s *sparse) Factor(ctx context.Context, root []float64) ([]float64, error) {
	s.root = append(s.root[:0], root...)
	for range s.k.Len() - len(root) {
		s.root = append(s.root, predictedRoot/math.Sqrt(s.k.Variance()))
	}
	return root, s.factor.Factor(ctx, func(rows blas.Matrix, index, _ []int) {
		fillB(rows, s.k.Subset(index), kernel.Gather(s.root, index))
	})
}

func (s *sparse) Solve(x []float64) {
	all := append(x[:len(x):len(x)], make([]float64, s.k.Len()-len(x))...)
	s.factor.Solve(all)
	copy(x, all)
}

func (s *sparse) BreakEven() int {
	const flopsPerEntry = 100 // of a factorization, in the time that a product and a solve spend on one entry
	return 2 + int(s.factor.Flops/s.factor.Entries/flopsPerEntry)
}

func (s *sparse) LogDet() float64 { return s.factor.LogDet() }

func (s *sparse) Variances(ctx context.Context, _ func(float64)) (Variances, error) {
	diagonal, err := s.factor.Invert(ctx)
	variance := make([]float64, len(s.root))
	for i, root := range s.root {
		variance[i] = posteriorVariance(diagonal, i, root, s.k.Diagonal(i))
	}
	return Variances{Value: variance}, err
}
