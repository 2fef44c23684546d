package solver

import (
	"context"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
)

// cell is one block of a skeleton.
type cell struct {
	*kernel.Node
	skeleton []int // positions in tree order
	// whole says that every observed point is in the skeleton, so that S only selects and the noise is diagonal.
	whole    bool
	spread   blas.Matrix // Sᵀ
	residual []float64   // the variance that interpolation misses, at each point
	// noise is (SᵀWS)⁻¹: observing the cell is like observing its skeleton with this covariance.
	// A whole cell keeps the diagonal as one row.
	noise blas.Matrix
}

func wholeCell(n *kernel.Node, weights []float64) *cell {
	c := &cell{Node: n, whole: true, skeleton: make([]int, 0, n.Size()), residual: make([]float64, n.Size())}
	for i := n.Lo; i < n.Hi; i++ {
		if weights[i] > 0 {
			c.skeleton = append(c.skeleton, i)
		}
	}
	return c
}

// project sets z = Sᵀx, for an x over all the points.
func (c *cell) project(z, x []float64) {
	if !c.whole {
		c.spread.MulVec(z, 1, blas.N, x[c.Lo:c.Hi], 0)
		return
	}
	for j, i := range c.skeleton {
		z[j] = x[i]
	}
}

// interpolate sets the cell's part of x to S·z.
func (c *cell) interpolate(x, z []float64) {
	if !c.whole {
		c.spread.MulVec(x[c.Lo:c.Hi], 1, blas.T, z, 0)
		return
	}
	clear(x[c.Lo:c.Hi])
	scatter(x, z, c.skeleton)
}

// observe sets the cell's noise, counting what interpolation misses as noise too.
func (c *cell) observe(ctx context.Context, weights []float64) error {
	rank := len(c.skeleton)
	if c.whole {
		c.noise = blas.NewMatrix(1, rank)
		for j, i := range c.skeleton {
			c.noise.Data[j] = 1 / weights[i]
		}
		return nil
	}
	weighted, damped := blas.NewMatrix(rank, c.Size()), make([]float64, c.Size())
	for i, w := range weights[c.Lo:c.Hi] {
		damped[i] = w / (1 + w*c.residual[i])
	}
	for r := range rank {
		copy(weighted.Row(r), c.spread.Row(r))
		blas.Weigh(weighted.Row(r), 1, damped)
	}
	both := blas.NewMatrix(rank, 2*rank) // [SᵀWS I], and then [U U⁻ᵀ]
	both.View(0, 0, rank, rank).Mul(1, blas.N, weighted, blas.T, c.spread, 0)
	for r := range rank {
		both.Row(r)[rank+r] = 1
	}
	if err := both.Cholesky(ctx); err != nil {
		return err
	}
	inverse := both.View(0, rank, rank, rank)
	c.noise = blas.NewMatrix(rank, rank)
	c.noise.Mul(1, blas.T, inverse, blas.N, inverse, 0)
	return nil
}

func (c *cell) noiseAt(i, j int) float64 {
	switch {
	case !c.whole:
		return c.noise.Data[i*c.noise.Stride+j]
	case i == j:
		return c.noise.Data[i]
	}
	return 0
}

// timesNoise overwrites z with noise·z.
func (c *cell) timesNoise(z []float64) {
	if c.whole {
		blas.Weigh(z, 1, c.noise.Data)
		return
	}
	var buffer [largestCell]float64
	c.noise.MulVec(z, 1, blas.N, buffer[:copy(buffer[:], z)], 0)
}

// noiseRow sets the start of dst, which is zero, to a row of the noise.
func (c *cell) noiseRow(dst []float64, r int) {
	if c.whole {
		dst[r] = c.noise.Data[r]
	} else {
		copy(dst, c.noise.Row(r))
	}
}
