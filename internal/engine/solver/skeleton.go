package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// A skeleton stands in for many points where the field is smooth between them. Space is cut into cells,
// and in each the field is interpolated from a few of its points: f ≈ S·fₛ, with S block-diagonal.
// This is an interpolative decomposition (Cheng, Gimbutas, Martinsson and Rokhlin 2005) of each cell.

// space is a local covariance with its points in tree order.
type space struct {
	k    kernel.Local
	tree *kernel.Tree
}

func newSpace(k kernel.Local) space {
	tree := kernel.NewTree(k.Points(), settingsFor(k).cellRank)
	return space{k.Subset(tree.Order), tree}
}

// pointsPerTask is also the most in a cell, which bounds the scratch of a goroutine.
const pointsPerTask = 1 << 15

// cellBytes is the scratch of a task: Φ, and the weighted copy of a cell's interpolation.
func cellBytes(k kernel.Local, points int) float64 {
	return 2 * 8 * float64(settingsFor(k).cellRank*min(points, pointsPerTask))
}

// cells builds a skeleton whose weighted residual is about tolerance for each of its points.
// finish is called on each cell, concurrently, and may drop what is not needed.
func (s space) cells(ctx context.Context, weights []float64, tolerance func(*kernel.Node) float64, finish func(*cell) error) ([]*cell, error) {
	var parts []*kernel.Node
	s.tree.Root.Walk(func(n *kernel.Node) bool {
		if n.Size() <= pointsPerTask || n.Left == nil {
			parts = append(parts, n)
			return false
		}
		return true
	})
	found := make([][]*cell, len(parts))
	err := parallel.Try(ctx, len(parts), func(p int) error {
		return memory.Claim(ctx, int64(cellBytes(s.k, parts[p].Size())), func(ctx context.Context) (err error) {
			var work blas.Matrix
			parts[p].Walk(func(n *kernel.Node) bool {
				if err != nil {
					return false
				}
				var c *cell
				if c, err = s.tryCell(ctx, n, weights, tolerance(n), &work); c != nil {
					found[p], err = append(found[p], c), finish(c)
				}
				return c == nil
			})
			return err
		})
	})
	var cells []*cell
	for _, part := range found {
		cells = append(cells, part...)
	}
	return cells, err
}

// everywhere is one tolerance for all the cells.
func everywhere(tolerance float64) func(*kernel.Node) float64 {
	return func(*kernel.Node) float64 { return tolerance }
}

// hopeless says that n's points are plainly too far apart to be interpolated from a skeleton. It goes by
// the weakest: weak points must not enter a skeleton unearned, or they would fill halos and screen nothing.
func (s space) hopeless(n *kernel.Node, weights []float64, tolerance float64) bool {
	const margin = 100 // Missed is rough, and a false verdict costs more than a trial does
	points := float64(min(n.Size(), settingsFor(s.k).cellRank))
	axes := n.Axes()
	// The side of one point's share of the box, if they lie on a line or a surface in it.
	side := max(n.Extent(axes[0])/points, math.Sqrt(n.Extent(axes[0])*n.Extent(axes[1])/points))
	least, observed := math.Inf(1), 0.0
	for _, w := range weights[n.Lo:n.Hi] {
		if w > 0 {
			least, observed = min(least, w), observed+1
		}
	}
	return observed > 0 && s.k.Variance()*least*observed/points*s.k.Missed(side) > margin*tolerance
}

// tryCell returns nil if n needs too large a skeleton. A sample of its points settles that cheaply.
func (s space) tryCell(ctx context.Context, n *kernel.Node, weights []float64, tolerance float64, work *blas.Matrix) (*cell, error) {
	const samplesPerPivot = 3 // enough that a sample fails wherever all the points would
	rank := settingsFor(s.k).cellRank
	if s.hopeless(n, weights, tolerance) {
		if n.Left != nil {
			return nil, nil
		}
		return wholeCell(n, weights), nil
	}
	if samples := samplesPerPivot * rank; n.Size() > 2*samples {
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
	if len(p.pivots) == n.Size() {
		return wholeCell(n, weights), nil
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
			for j := r; j < len(c.skeleton); j++ {
				row[j-r] += c.noiseAt(r, j)
			}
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
	const tasks = 16 // cells differ in size, so each core takes several runs of them
	parallel.Ranges(len(cells), 1+len(cells)/tasks, func(lo, hi int) {
		for j := lo; j < hi; j++ {
			work(cells[j], z[start[j]:start[j+1]])
		}
	})
}
