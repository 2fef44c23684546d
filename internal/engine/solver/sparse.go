package solver

import (
	"cmp"
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// Sparse factors B exactly, keeping only what the kernel's structure fills in. On a line that is a narrow band, or a chain
// of small states. Otherwise it needs a kernel of compact support.
const Sparse Name = "sparse"

var sparseMethod = method{name: Sparse, plan: planSparse, lacks: func(k kernel.Covariance) string {
	if local, ok := k.(kernel.Local); ok && (local.Compact() || takeApart(local) != nil && !local.Analytic()) {
		return ""
	}
	return "a kernel of compact support, or a Matérn kernel on a line; choose the wendland kernel, or leave solver out"
}}

func planSparse(s System, o Options) *Plan {
	const quick = 2e-5 // seconds for each point, which the general factor would not beat by enough to repay planning it
	k, local := s.K.(kernel.Local)
	if !local || o.Name != Sparse && o.Name != Auto {
		return nil
	}
	best := planOnLine(s, k, o)
	if best != nil && best.Seconds < quick*float64(k.Len()) && best.Bytes <= o.Memory || o.Name == Auto && !worthAnalyzing(smoothPart(k), o) {
		return best
	}
	return better(best, planFrontal(s, k, o), o)
}

func planOnLine(s System, k kernel.Local, o Options) *Plan {
	return better(planChain(s, k, o), planBand(k, o), o)
}

// better returns the quicker of two plans, which may be nil; or the smaller, if either does not fit in memory.
func better(a, b *Plan, o Options) *Plan {
	switch {
	case a == nil || b == nil:
		return cmp.Or(a, b)
	case max(a.Bytes, b.Bytes) > o.Memory && a.Bytes <= b.Bytes, max(a.Bytes, b.Bytes) <= o.Memory && a.Seconds <= b.Seconds:
		return a
	}
	return b
}

// ForOneFactor returns a solver for a rough log det B, if on a line there is one that is quicker than a dense factor. Otherwise it is nil.
func ForOneFactor(ctx context.Context, s System) (Solver, error) {
	const secondsPerPair = 2e-9 // to fill and to factor a small matrix, beside its flops
	k, local := s.K.(kernel.Local)
	if !local || len(k.Points()) > 1 {
		return nil, nil
	}
	n, p := float64(k.Len()), planOnLine(s, k, Options{Evidence: true, Memory: math.Inf(1)})
	if p == nil || p.factorSeconds > n*n*(secondsPerPair+2*secondsPerFlop*n/3) {
		return nil, nil
	}
	return p.build(ctx, Evenly(1), math.Inf(1))
}

// rootsInOrder gathers W^½, with a stand-in at the predicted points.
func rootsInOrder(root []float64, order []int, variance float64) []float64 {
	out := padded(root, order)
	for j, i := range order {
		if i >= len(root) {
			out[j] = predictedRoot / math.Sqrt(variance)
		}
	}
	return out
}

// logDet is that of the matrix whose Cholesky factor has these pivots, none much under 1.
func logDet(pivots []float64) (sum float64) {
	const large = 1e100 // so that a product takes the place of most logarithms
	product := 1.0
	for _, p := range pivots {
		if product *= p; product > large {
			sum, product = sum+math.Log(product), 1
		}
	}
	return 2 * (sum + math.Log(product))
}

func planFrontal(s System, k kernel.Local, o Options) *Plan {
	units := make([]frontal.Unit, k.Len())
	for i := range units {
		units[i] = frontal.Unit{Box: spread(k, i), Size: 1}
	}
	// The costs beside the flops, for each entry of the factor and for each point, as measured.
	const secondsPerEntry, secondsPerPoint, bytesPerEntry, orderingBytes = 30e-9, 2.5e-6, 9, 200
	factor, all := frontal.Analyze(units, smoothPart(k).Reach(kernel.Negligible), o.Memory/bytesPerEntry), float64(k.Len())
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
func worthAnalyzing(k kernel.Local, o Options) bool {
	const (
		fewestPoints  = 100  // below this the dense solver takes no time
		fewestReaches = 1.5  // across less, nearly every pair interacts
		cheapToPlan   = 5000 // up to this many points, planning takes no time
		// Beyond these the iterative solver is faster: neighbours on a line, and points and pairs elsewhere.
		mostNeighbours, mostPoints, mostPairs = 400, 70_000, 2e7
		// Where the iterative solver may be chosen, it is so from fewer pairs.
		mostPairsForAFit = 1e6
	)
	switch box, n := k.Points().Bounds(), k.Len(); {
	case n <= fewestPoints || box.Diameter() <= fewestReaches*k.Reach(kernel.Negligible):
		return false
	case n <= cheapToPlan:
		return true
	case onLine(k):
		return neighbours(k) < mostNeighbours
	case !o.Exact && !o.Evidence:
		return n <= mostPoints && neighbours(k) < mostPairsForAFit/float64(n)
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
	s.root = rootsInOrder(root, kernel.Range(0, s.k.Len()), s.k.Variance())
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
