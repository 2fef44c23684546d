package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// coarse is B for a skeleton, D + W^½·S·Kₛₛ·Sᵀ·W^½ with D = I + W·diag(residual). It preconditions the true B.
type coarse struct {
	cells   []*cell // those with a skeleton
	start   []int
	factor  *frontal.Cholesky               // planned, if it is to be exact
	inverse interface{ Solve(x []float64) } // of Kₛₛ + noise; nil with no skeleton
	spare   sync.Pool                       // of vectors over all the points
	root    []float64                       // in the caller's order, as is damping
	damping []float64
}

// analyzeCoarse builds the skeleton and plans its exact factor. The weights are in tree order.
func analyzeCoarse(ctx context.Context, sp space, root, weights []float64, tolerance float64) (*coarse, error) {
	c := &coarse{root: root, damping: make([]float64, len(root))}
	cells, err := sp.cells(ctx, weights, everywhere(tolerance), func(part *cell) error {
		for i, d := range part.residual {
			if at := sp.tree.Order[part.Lo+i]; at < len(root) {
				c.damping[at] = 1 + weights[part.Lo+i]*d
			}
		}
		return part.observe(ctx, weights)
	})
	if err != nil {
		return nil, err
	}
	var units []frontal.Unit
	for _, part := range cells {
		if part.residual = nil; len(part.skeleton) > 0 {
			c.cells = append(c.cells, part)
			units = append(units, frontal.Unit{Box: spread(sp.k, part.skeleton...), Size: len(part.skeleton)})
		}
	}
	if c.start = starts(c.cells); len(units) > 0 {
		const cutOff = 0.1 // what is cut off a kernel's tail must stay small beside the identity in B
		c.factor = frontal.Analyze(units, smoothPart(sp.k).Reach(max(kernel.Negligible, cutOff/(sp.k.Variance()*floats.Sum(weights)))), math.Inf(1))
	}
	return c, nil
}

// diagonalCoarse is the coarse B with no skeleton at all: the diagonal of B.
func diagonalCoarse(root []float64, variance float64) *coarse {
	c := &coarse{root: root, damping: make([]float64, len(root))}
	for i, r := range root {
		c.damping[i] = 1 + r*r*variance
	}
	return c
}

// factorize prepares the inverse, exactly or by Vecchia's approximation.
func (c *coarse) factorize(ctx context.Context, k kernel.Local) (err error) {
	points := skeletonPoints(c.cells)
	if len(points) == 0 {
		return nil
	}
	if c.factor == nil {
		c.inverse, err = newVecchia(ctx, k.Subset(points), settingsFor(k).coarseNeighbours, c.addNoise)
		return err
	}
	c.inverse = c.factor
	return c.factor.Factor(ctx, func(rows blas.Matrix, index, pivotUnits []int) {
		cells := make([]*cell, len(pivotUnits))
		for j, unit := range pivotUnits {
			cells[j] = c.cells[unit]
		}
		fillNoisy(rows, k.Subset(kernel.Gather(points, index)), cells)
	})
}

// addNoise adds to row the noise between the last of some skeleton points and each of them.
func (c *coarse) addNoise(row []float64, points []int) {
	last := points[len(points)-1]
	after, _ := slices.BinarySearch(c.start, last+1)
	lo, hi := c.start[after-1], c.start[after]
	for b, i := range points {
		if i >= lo && i < hi {
			row[b] += c.cells[after-1].noiseAt(last-lo, i-lo)
		}
	}
}

// solve inverts the coarse B on x, whose tree order is given. With noise N and z = N·Sᵀ·W^½·D⁻¹x,
// the answer is D⁻¹(x + W^½·S·(N(Kₛₛ+N)⁻¹z − z)).
func (c *coarse) solve(x []float64, order []int) {
	if c.inverse != nil {
		y, _ := c.spare.Get().(*[]float64)
		if y == nil {
			y = new(make([]float64, len(order)))
		}
		defer c.spare.Put(y)
		c.addSkeletonPart(x, *y, order)
	}
	floats.Div(x, c.damping)
}

func (c *coarse) addSkeletonPart(x, y []float64, order []int) {
	z := make([]float64, c.start[len(c.cells)])
	eachCell(c.cells, c.start, z, func(part *cell, z []float64) {
		for j, i := range order[part.Lo:part.Hi] {
			if y[part.Lo+j] = 0; i < len(x) {
				y[part.Lo+j] = c.root[i] * x[i] / c.damping[i]
			}
		}
		part.project(z, y)
		part.timesNoise(z)
	})
	solved := slices.Clone(z)
	c.inverse.Solve(solved)
	eachCell(c.cells, c.start, solved, (*cell).timesNoise)
	floats.Sub(solved, z)
	eachCell(c.cells, c.start, solved, func(part *cell, z []float64) {
		part.interpolate(y, z)
		for j, i := range order[part.Lo:part.Hi] {
			if i < len(x) {
				x[i] += c.root[i] * y[part.Lo+j]
			}
		}
	})
}

// fitWithin drops an exact factor that would not repay itself or fit in memory, and says whether what is left fits.
func (c *coarse) fitWithin(memory, dearness float64, s *settings) bool {
	const freeBytes, bytesPerPoint = 2.4e8, 500 // a few hundred megabytes are always worth it, and then more with the points
	const productFlops = 1.5e4                  // for each point: as long as fifteen products on a lattice take, which an exact factor saves
	memory = min(memory, freeBytes+bytesPerPoint*float64(len(c.root)))
	rank := float64(c.start[len(c.cells)])
	if f := c.factor; f != nil && 8*f.Entries <= memory && 8*f.Scratch <= 2*memory && f.Flops <= s.exactFlops*rank+productFlops*(dearness-1)*float64(len(c.root)) {
		return true
	}
	c.factor = nil
	return neighbourBytes*float64(s.coarseNeighbours)*rank <= memory
}
