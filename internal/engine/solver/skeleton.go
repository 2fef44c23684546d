package solver

import (
	"context"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// A skeleton stands in for many points where the field is smooth between them. Space is cut into cells,
// and in each the field is interpolated from a few of its points: f ≈ S·fₛ, with S block-diagonal.

// space is a stationary covariance with its points in tree order.
type space struct {
	k    *kernel.Stationary
	tree *kernel.Tree
}

func newSpace(k *kernel.Stationary) space {
	tree := kernel.NewTree(k.Points, cellRank(k))
	return space{k.Subset(tree.Order), tree}
}

// cellRank is the most skeleton points that a cell should need. Larger cells waste fewer on their edges.
func cellRank(k *kernel.Stationary) int {
	if len(k.Points) == 1 {
		return 16
	}
	return 48
}

// cell is one block of a skeleton.
type cell struct {
	*kernel.Node
	skeleton []int       // positions in tree order
	spread   blas.Matrix // Sᵀ
	residual []float64   // the variance that interpolation misses, at each point
	// noise is (SᵀWS)⁻¹: observing the cell is like observing its skeleton with this covariance.
	noise blas.Matrix
}

// cells builds a skeleton whose weighted residual is about tolerance for each of its points.
// finish is called on each cell, concurrently, and may drop what is not needed.
func (s space) cells(ctx context.Context, weights []float64, tolerance float64, finish func(*cell) error) ([]*cell, error) {
	var parts []*kernel.Node
	s.tree.Root.Walk(func(n *kernel.Node) bool {
		if n.Size() <= 1<<15 || n.Left == nil {
			parts = append(parts, n)
			return false
		}
		return true
	})
	found := make([][]*cell, len(parts))
	err := parallel.Try(ctx, len(parts), func(p int) (err error) {
		var work blas.Matrix
		parts[p].Walk(func(n *kernel.Node) bool {
			if err != nil {
				return false
			}
			var c *cell
			if c, err = s.tryCell(ctx, n, weights, tolerance, &work); c != nil {
				found[p], err = append(found[p], c), finish(c)
			}
			return c == nil
		})
		return err
	})
	var cells []*cell
	for _, part := range found {
		cells = append(cells, part...)
	}
	return cells, err
}

// tryCell returns nil if n needs too large a skeleton. A sample of its points settles that cheaply.
func (s space) tryCell(ctx context.Context, n *kernel.Node, weights []float64, tolerance float64, work *blas.Matrix) (*cell, error) {
	rank := cellRank(s.k)
	if samples := 3 * rank; n.Size() > 2*samples {
		index, sums := make([]int, samples), make([]float64, samples)
		for j := range index {
			lo, hi := n.Lo+j*n.Size()/samples, n.Lo+(j+1)*n.Size()/samples
			index[j] = (lo + hi) / 2
			for _, w := range weights[lo:hi] {
				sums[j] += w
			}
		}
		if p, err := pivot(ctx, s.k.Subset(index), sums, tolerance, rank, work); err != nil || !p.converged {
			return nil, err
		}
	}
	p, err := pivot(ctx, s.k.Slice(n.Lo, n.Hi), weights[n.Lo:n.Hi], tolerance, rank, work)
	if err != nil || (!p.converged && n.Left != nil) {
		return nil, err
	}
	// Φ's columns at the pivots are a triangle U, and Sᵀ = U⁻¹Φ.
	c := &cell{Node: n, skeleton: p.pivots, residual: p.residual, spread: blas.NewMatrix(len(p.pivots), n.Size())}
	u := blas.NewMatrix(len(p.pivots), len(p.pivots))
	for r := range u.Rows {
		copy(c.spread.Row(r), p.phi.Row(r))
		for j, i := range p.pivots {
			u.Row(r)[j] = p.phi.Row(r)[i]
		}
	}
	u.Solve(blas.N, c.spread)
	for j := range c.skeleton {
		c.skeleton[j] += n.Lo
	}
	return c, nil
}

// observe sets the cell's noise, counting what interpolation misses as noise too.
func (c *cell) observe(ctx context.Context, weights []float64) error {
	rank := len(c.skeleton)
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

// skeletonPoints lists the skeletons of cells, one after another.
func skeletonPoints(cells []*cell) (index []int) {
	for _, c := range cells {
		index = append(index, c.skeleton...)
	}
	return index
}

// fillNoisy sets the upper part of rows to the first rows of K + noise, for a k that starts with the
// skeletons of cells.
func fillNoisy(rows blas.Matrix, k kernel.Covariance, cells []*cell) {
	i := 0
	for _, c := range cells {
		for r := range c.skeleton {
			row := rows.Row(i)[i:]
			k.Row(row, i, i)
			blas.Axpy(row, 1, c.noise.Row(r)[r:])
			i++
		}
	}
}

// starts returns where each cell's skeleton begins among all of them, and then their total.
func starts(cells []*cell) []int {
	start := make([]int, len(cells)+1)
	for j, c := range cells {
		start[j+1] = start[j] + len(c.skeleton)
	}
	return start
}

// eachCell calls work on each cell with its part of a vector over all the skeletons.
func eachCell(cells []*cell, start []int, z []float64, work func(c *cell, z []float64)) {
	parallel.Ranges(len(cells), 1+len(cells)/16, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			work(cells[j], z[start[j]:start[j+1]])
		}
	})
}
