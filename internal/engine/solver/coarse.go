package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// coarse is B for a skeleton, D + W^½·S·Kₛₛ·Sᵀ·W^½ with D = I + W·diag(residual). It preconditions the true B.
type coarse struct {
	cells   []*cell // those with a skeleton
	start   []int
	factor  *frontal.Cholesky
	root    []float64 // in tree order, as is damping
	damping []float64
}

// analyzeCoarse builds the skeleton and plans its factorization.
func analyzeCoarse(ctx context.Context, sp space, root, weights []float64, tolerance float64) (*coarse, error) {
	c := &coarse{root: root, damping: make([]float64, len(root))}
	cells, err := sp.cells(ctx, weights, tolerance, func(part *cell) error {
		for i, d := range part.residual {
			c.damping[part.Lo+i] = 1 + weights[part.Lo+i]*d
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
		c.factor = frontal.Analyze(units, smoothPart(sp.k).Reach(max(kernel.Negligible, cutOff/(sp.k.Variance()*floats.Sum(weights)))))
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

// factorize factors Kₛₛ + noise.
func (c *coarse) factorize(ctx context.Context, k kernel.Local) error {
	if c.factor == nil {
		return nil
	}
	points := skeletonPoints(c.cells)
	return c.factor.Factor(ctx, func(rows blas.Matrix, index, pivotUnits []int) {
		cells := make([]*cell, len(pivotUnits))
		for j, unit := range pivotUnits {
			cells[j] = c.cells[unit]
		}
		fillNoisy(rows, k.Subset(kernel.Gather(points, index)), cells)
	})
}

// solve inverts the coarse B on x, which is in tree order. With noise N and z = N·Sᵀ·W^½·D⁻¹x,
// the answer is D⁻¹(x + W^½·S·(N(Kₛₛ+N)⁻¹z − z)).
func (c *coarse) solve(x []float64) {
	if c.factor != nil {
		y, z := make([]float64, len(x)), make([]float64, c.start[len(c.cells)])
		floats.Div(floats.MulTo(y, c.root, x), c.damping)
		eachCell(c.cells, c.start, z, func(part *cell, z []float64) {
			part.project(z, y)
			part.timesNoise(z)
		})
		solved := slices.Clone(z)
		c.factor.Solve(solved)
		eachCell(c.cells, c.start, solved, (*cell).timesNoise)
		floats.Sub(solved, z)
		clear(y)
		eachCell(c.cells, c.start, solved, func(part *cell, z []float64) { part.interpolate(y, z) })
		floats.Mul(y, c.root)
		floats.Add(x, y)
	}
	floats.Div(x, c.damping)
}

// affordable says whether the factor is small enough to repay itself and to fit in memory.
func (c *coarse) affordable(memory float64) bool {
	if c.factor == nil {
		return true
	}
	// A few hundred megabytes and a few seconds are always worth it. Beyond that, both grow with the points alone.
	const freeEntries, entriesPerPoint, flopsPerEntry = 3e7, 150, 1500
	entries := math.Min(freeEntries+entriesPerPoint*float64(len(c.root)), memory/8)
	return c.factor.Entries <= entries && c.factor.Scratch <= 2*entries && c.factor.Flops <= flopsPerEntry*entries
}
