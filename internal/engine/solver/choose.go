package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// Name names a solver.
type Name string

// The solvers. Dense and Sparse are exact.
const (
	Auto      Name = "auto"
	Dense     Name = "dense"
	Sparse    Name = "sparse"
	LowRank   Name = "low_rank"
	Iterative Name = "iterative"
)

// Options restricts the choice of a solver.
type Options struct {
	Name   Name    // Sparse and Iterative need a stationary kernel
	Rank   int     // fixes the rank of LowRank
	Memory float64 // bytes
	// Exact keeps Auto to exact solvers. Evidence has it choose for a rough log det B and no variances.
	Exact, Evidence bool
}

// Estimate is a solver's predicted time on two cores, and its memory, for one latent field.
type Estimate struct {
	Name           Name
	Seconds, Bytes float64
}

// Choice is the solvers that a System may use, best first.
type Choice struct {
	system     System
	options    Options
	candidates []Estimate
	analysis   *frontal.Cholesky
}

// TooLarge says that no permitted solver fits in memory. Other, if it has a name, is one that would.
type TooLarge struct{ Needed, Other Estimate }

func (e *TooLarge) Error() string {
	return fmt.Sprintf("the %s solver needs about %.0f MiB", e.Needed.Name, e.Needed.Bytes/(1<<20))
}

// Choose ranks the solvers by estimated time. Its error is a *TooLarge.
func Choose(s System, o Options) (*Choice, error) {
	c := &Choice{system: s, options: o}
	all := c.estimates()
	slices.SortStableFunc(all, func(a, b Estimate) int { return cmp.Compare(c.price(a), c.price(b)) })
	var refusal TooLarge
	for _, e := range all {
		switch fits, permitted := e.Bytes <= o.Memory, c.permits(e.Name); {
		case fits && permitted:
			c.candidates = append(c.candidates, e)
		case fits && refusal.Other.Name == "":
			refusal.Other = e
		case !fits && permitted && (refusal.Needed.Name == "" || e.Bytes < refusal.Needed.Bytes):
			refusal.Needed = e
		}
	}
	if len(c.candidates) == 0 {
		return nil, &refusal
	}
	return c, nil
}

// Estimate returns the estimate of the first choice.
func (c *Choice) Estimate() Estimate { return c.candidates[0] }

func (c *Choice) permits(name Name) bool {
	switch o := c.options; {
	case o.Name != Auto:
		return name == o.Name
	case o.Exact:
		return c.exact(name)
	default:
		return name != Iterative || !o.Evidence
	}
}

func (c *Choice) exact(name Name) bool {
	_, features := c.system.K.(*kernel.Features)
	return name == Dense || name == Sparse || (name == LowRank && features)
}

// price is an estimate's time, with an approximation having to earn its place.
func (c *Choice) price(e Estimate) float64 {
	if c.exact(e.Name) || c.options.Evidence {
		return e.Seconds
	}
	return 2*e.Seconds + 0.02
}

// Rates on two cores, in seconds.
const (
	perFlop       = 1 / 60e9 // in blocked routines
	perVectorFlop = 1 / 8e9  // in products with a vector
)

// worthAnalyzing says whether a sparse factor could win by enough to repay planning it.
func worthAnalyzing(k *kernel.Stationary) bool {
	switch box, n := k.Points.Bounds(), k.Len(); {
	case n <= 100 || box.Diameter() <= 1.5*k.Shape.Support():
		return false
	case n <= 5000:
		return true
	case len(k.Points) == 1:
		return neighbours(k) < 400
	default:
		return n <= 70_000 && neighbours(k) < 2e7/float64(n)
	}
}

func (c *Choice) estimates() []Estimate {
	n, all := float64(c.system.observed()), float64(c.system.K.Len())
	vectors, factors := 300*all, 3.5 // the Newton loop's own memory; factorizations, counting the variances
	if c.options.Evidence {
		factors = 2.5
	}
	list := []Estimate{
		{Dense, perFlop*n*n*(factors*n/3+all-n) + 12e-9*n*n + 4e-9*n*(all-n), vectors + 8*n*n + 8*min(n*n/2, denseStore) + 32*panelWidth*n},
	}
	rank := c.rank()
	k, stationary := c.system.K.(*kernel.Stationary)
	check := 0.0
	if !c.options.Evidence && !c.exact(LowRank) {
		check = min(0.5e-9*n*all, 1e-5*all)
	}
	list = append(list, Estimate{LowRank, lowRankSeconds(all, rank) + check, vectors + 24*all*rank + 8*rank*rank})
	if !stationary {
		return list
	}
	if c.options.Name == Sparse || (c.options.Name == Auto && worthAnalyzing(k)) {
		c.analysis = analyzeSparse(k)
		a := c.analysis
		list = append(list, Estimate{
			Sparse, perFlop*(factors+1)*a.Flops + 30e-9*a.Entries + 2.5e-6*all,
			vectors + 200*all + 9*a.Entries + 8*a.Scratch + 8*min(a.Entries, storedPairs),
		})
	}
	if len(k.Points) == 1 {
		return append(list, Estimate{Iterative, 0.005 + 4e-6*all + 4e-6*rank, vectors + 2e7 + 900*all})
	}
	seconds := 0.03 + 1.5e-5*all + 3e-5*min(all, 50*rank)
	return append(list, Estimate{Iterative, seconds, vectors + 5e7 + 1000*all + min(c.options.Memory/2, 6e4*all, 6e8+500*all)})
}

func lowRankSeconds(n, rank float64) float64 {
	return n*rank*rank*(perVectorFlop+5*perFlop) + 25e-9*n*rank
}

// lowRankTolerance is the weighted residual for each pivot.
func (c *Choice) lowRankTolerance() float64 {
	if c.options.Evidence {
		return 0.01
	}
	return 0.001
}

// rank estimates the rank that LowRank needs, as the number of cells across which the field is smooth enough.
func (c *Choice) rank() float64 {
	all := float64(c.system.K.Len())
	if c.options.Rank > 0 {
		return min(all, float64(c.options.Rank))
	}
	switch k := c.system.K.(type) {
	case *kernel.Features:
		return float64(k.Phi.Rows)
	case *kernel.Stationary:
		box, weight := k.Points.Bounds(), k.Variance*floats.Sum(c.system.Weights)
		for side := box.Diameter(); side > 0; side /= 1.2 {
			cells := (1 + box.Extent(0)/side) * (1 + box.Extent(1)/side) * (1 + box.Extent(2)/side)
			if cells >= all || weight/cells*k.Shape.Missed(side) < 5*c.lowRankTolerance() {
				return min(all, cells)
			}
		}
		return 1
	}
	return all / 8 // a matrix says nothing of its rank, and is given a try
}

// Build makes the best solver that works out. Fineness, 1 at first, scales the tolerances of approximations.
func (c *Choice) Build(ctx context.Context, fineness float64) (Solver, Name, error) {
	s := c.system
	k, _ := s.K.(*kernel.Stationary)
	switch name := c.candidates[0].Name; name {
	case Dense:
		return newDense(s), name, nil
	case Sparse:
		return newSparse(k, s.observed(), c.analysis), name, nil
	case Iterative:
		it, err := newIterative(ctx, s, k, fineness, c.options.Memory)
		return it, name, err
	}
	if features, ok := s.K.(*kernel.Features); ok && (c.options.Rank == 0 || c.options.Rank >= features.Phi.Rows) {
		return newLowRank(s, features.Phi, make([]float64, s.K.Len())), LowRank, nil
	}
	most, tolerance := c.options.Rank, 0.0
	if most == 0 {
		most, tolerance = c.mostRank(), c.lowRankTolerance()*fineness
	}
	p, err := pivot(ctx, s.K, resolution(s.Weights, s.K.Len()), tolerance, most, new(blas.Matrix))
	if err == nil && !p.converged && len(c.candidates) > 1 {
		c.candidates = c.candidates[1:]
		return c.Build(ctx, fineness)
	}
	return newLowRank(s, p.phi, p.residual), LowRank, err
}

// mostRank is the rank at which LowRank runs out of memory, or loses to the next candidate.
func (c *Choice) mostRank() int {
	all := float64(c.system.K.Len())
	most := max(c.rank(), math.Min(all, (c.options.Memory-300*all)/(32*all)))
	for len(c.candidates) > 1 && most > 1 && lowRankSeconds(all, most) > c.price(c.candidates[1]) {
		most *= 0.9
	}
	return int(most) + 1
}
