package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
)

// LowRank works with a few basis functions, and suits wide, smooth kernels. It is exact for a factored kernel.
const LowRank Name = "low_rank"

var lowRankMethod = method{name: LowRank, plan: planLowRank}

// The weighted residual that is left for each pivot: for a fit, and for the rough evidence that tuning needs.
const fitResidual, evidenceResidual = 0.001, 0.01

// Memory for each entry of Φ: three copies as it grows, and one more as a margin when memory sets the rank.
const factorBytes, factorBytesAtLimit = 24, 32

func planLowRank(s System, o Options) *Plan {
	// Checking against a true product costs this much for each pair of points, or for each point if that is less.
	const checkPerPair, checkPerPoint = 0.5e-9, 1e-5
	l := newLowRankPlan(s, o)
	_, exact := s.K.(kernel.Factored)
	all, rank, check := float64(s.K.Len()), l.expectedRank(), 0.0
	if !o.Evidence && !exact {
		check = min(checkPerPair*float64(s.observed())*all, checkPerPoint*all)
	}
	return &Plan{
		Seconds: lowRankSeconds(all, rank) + check, Bytes: bytesPerPoint*all + factorBytes*all*rank + 8*rank*rank,
		Scratch:   factorBytes / 2 * all * rank, // the copies are garbage once Φ is whole
		Tolerance: factoredTolerance, exact: exact, determinant: true, build: l.build,
	}
}

// lowRankSeconds counts one pivoting, five blocked passes, and the kernel's rows and the products.
func lowRankSeconds(n, rank float64) float64 {
	const blockedPasses, secondsPerEntry = 5, 25e-9
	return n*rank*rank*(secondsPerVectorFlop+blockedPasses*secondsPerFlop) + secondsPerEntry*n*rank
}

type lowRankPlan struct {
	System
	Options
	residual float64
}

func newLowRankPlan(s System, o Options) lowRankPlan {
	if o.Evidence {
		return lowRankPlan{s, o, evidenceResidual}
	}
	return lowRankPlan{s, o, fitResidual}
}

// expectedRank is, for points in space, the number of cells across which the field is smooth enough.
func (l lowRankPlan) expectedRank() float64 {
	const (
		shrink      = 1.2 // from one side to the next that is tried
		pivotsGain  = 5   // chosen pivots leave this much less than a regular mesh does
		matrixShare = 8   // a matrix says nothing of its rank, and is given a try at one point in so many
	)
	all := float64(l.K.Len())
	if l.Rank > 0 {
		return min(all, float64(l.Rank))
	}
	switch k := l.K.(type) {
	case kernel.Factored:
		return float64(k.Factor().Rows)
	case kernel.Local:
		box, weight := k.Points().Bounds(), k.Variance()*floats.Sum(l.Weights)
		for side := box.Diameter(); side > 0; side /= shrink {
			cells := k.Geometry().Cells(&box, side)
			if cells >= all || weight/cells*k.Missed(side) < pivotsGain*l.residual {
				return min(all, cells)
			}
		}
		return 1
	}
	return all / matrixShare
}

// mostRank is the rank at which the solver runs out of memory, or costs more than its rival.
func (l lowRankPlan) mostRank(rival float64) int {
	const shrink = 0.9 // the estimates are no finer than this
	all := float64(l.K.Len())
	most := max(l.expectedRank(), min(all, (l.Memory-bytesPerPoint*all)/(factorBytesAtLimit*all)))
	for most > 1 && lowRankSeconds(all, most) > rival {
		most *= shrink
	}
	return int(most) + 1
}

func (l lowRankPlan) build(ctx context.Context, fineness Fineness, rival float64) (Solver, error) {
	if k, ok := l.K.(kernel.Factored); ok && (l.Rank == 0 || l.Rank >= k.Factor().Rows) {
		return newLowRank(l.System, k.Factor(), make([]float64, k.Len())), nil
	}
	most, tolerance := l.Rank, 0.0
	if most == 0 {
		most, tolerance = l.mostRank(rival), l.residual*min(fineness.Mean, fineness.Variance)
	}
	p, err := pivot(ctx, l.K, resolution(l.Weights, l.K.Len()), tolerance, most, new(blas.Matrix))
	if err != nil || !p.converged && !math.IsInf(rival, 1) {
		return nil, err
	}
	return newLowRank(l.System, p.phi, p.residual), nil
}
