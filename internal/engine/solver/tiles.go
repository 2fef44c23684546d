package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// tiling finds variances locally. They do not depend on the counts' values, and near data screens far data,
// so each core needs only a halo of skeleton points around it. The halo grows until its rim adds nothing.
type tiling struct {
	space
	cells   map[*kernel.Node]*cell
	cores   []*kernel.Node
	rank    map[*kernel.Node]int // skeleton points under each node, down to the cells
	quota   int                  // skeleton points in the first halo, on each side
	rimGain float64              // the share of a variance that the rim may explain
}

// Tolerances of the variances, at a fineness of 1.
var (
	tileTolerance = 0.01
	tileRimGain   = 0.002
)

// largestTile bounds the skeleton points of a core with its halo.
const largestTile = 4000

func newTiling(ctx context.Context, sp space, weights []float64, fineness float64) (*tiling, error) {
	cells, err := sp.cells(ctx, weights, tileTolerance*fineness, func(c *cell) error {
		err := c.observe(ctx, weights)
		c.spread = blas.Matrix{}
		return err
	})
	if err != nil {
		return nil, err
	}
	t := &tiling{space: sp, cells: map[*kernel.Node]*cell{}, rank: map[*kernel.Node]int{}, rimGain: tileRimGain * math.Sqrt(fineness)}
	for _, c := range cells {
		t.cells[c.Node] = c
	}
	core := 400
	if t.quota = 160; len(sp.k.Points) == 1 {
		core, t.quota = 64, 24
	}
	if t.count(sp.tree.Root) <= 4*core {
		core *= 4
	}
	sp.tree.Root.Walk(func(n *kernel.Node) bool {
		whole := t.rank[n] <= core || t.cells[n] != nil
		if whole {
			t.cores = append(t.cores, n)
		}
		return !whole
	})
	return t, nil
}

func (t *tiling) count(n *kernel.Node) int {
	if c := t.cells[n]; c != nil {
		t.rank[n] = len(c.skeleton)
	} else {
		t.rank[n] = t.count(n.Left) + t.count(n.Right)
	}
	return t.rank[n]
}

// variances returns the variances in tree order.
func (t *tiling) variances(ctx context.Context, progress func(float64)) (Variances, error) {
	v := Variances{Value: make([]float64, t.k.Len()), Error: make([]float64, t.k.Len())}
	var spare scratch
	done := counter(len(t.cores), progress)
	return v, parallel.Try(ctx, len(t.cores), func(i int) error {
		defer done()
		u, panel := spare.get(), spare.get()
		defer spare.put(u)
		defer spare.put(panel)
		for quota := t.quota; ; quota *= 2 {
			h := t.halo(t.cores[i], quota)
			gain, err := t.solve(ctx, h, v, u, panel)
			if err != nil || gain <= t.rimGain || 2*u.Rows > largestTile {
				return err
			}
		}
	})
}

// halo is the cells that inform a core: its own, then the nearest on each side, and last the rim.
type halo struct {
	core       *kernel.Node
	own, inner int // the numbers of cells in the core, and before the rim
	cells      []*cell
}

// halo takes quota skeleton points on each side of core. Sides are kept apart so that dense data on one
// cannot crowd out sparse or distant data on another. A side that runs out has no rim.
func (t *tiling) halo(core *kernel.Node, quota int) halo {
	h := halo{core: core}
	core.Walk(func(n *kernel.Node) bool {
		c := t.cells[n]
		if c != nil {
			h.cells = append(h.cells, c)
		}
		return c == nil
	})
	h.own = len(h.cells)
	var rim []*cell
	for side := range 2 * len(t.k.Points) {
		cells, more := t.nearest(core, side, quota)
		taken := 0
		for j, c := range cells {
			if more && (3*taken >= 2*quota || j == len(cells)-1) {
				rim = append(rim, c)
			} else {
				h.cells = append(h.cells, c)
			}
			taken += len(c.skeleton)
		}
	}
	h.inner = len(h.cells)
	h.cells = append(h.cells, rim...)
	return h
}

// nearest returns the cells on one side of core, by distance, up to quota skeleton points,
// and whether any within reach were left.
func (t *tiling) nearest(core *kernel.Node, side, quota int) (cells []*cell, more bool) {
	type entry struct {
		node *kernel.Node
		key  float64
	}
	reach := 3 * t.k.Shape.Reach(1e-4)
	queue := []entry{{t.tree.Root, 0}} // farthest first
	push := func(n *kernel.Node) {
		e := entry{n, n.Gap(&core.Box)}
		if n == core || t.rank[n] == 0 || e.key > reach*reach || !mayFace(core, n, side) {
			return
		}
		at, _ := slices.BinarySearchFunc(queue, e, func(a, b entry) int { return cmp.Compare(b.key, a.key) })
		queue = slices.Insert(queue, at, e)
	}
	for core != t.tree.Root && len(queue) > 0 {
		n := queue[len(queue)-1].node
		queue = queue[:len(queue)-1]
		if c := t.cells[n]; c == nil {
			push(n.Left)
			push(n.Right)
		} else if sideOf(core, n) == side {
			if quota <= 0 {
				return cells, true
			}
			cells, quota = append(cells, c), quota-len(c.skeleton)
		}
	}
	return cells, false
}

// overhang returns how far x lies beyond core on a side: 2·axis, plus 1 for the upper one.
func overhang(core *kernel.Node, side int, x float64) float64 {
	if side%2 == 0 {
		return core.Min[side/2] - x
	}
	return x - core.Max[side/2]
}

// sideOf returns the side beyond which n's centre lies farthest.
func sideOf(core, n *kernel.Node) (best int) {
	for side := 1; side < 6; side++ {
		if overhang(core, side, n.Centre(side/2)) > overhang(core, best, n.Centre(best/2)) {
			best = side
		}
	}
	return best
}

// mayFace says whether any cell under n could lie on the given side.
func mayFace(core, n *kernel.Node, side int) bool {
	ends := func(side int) (float64, float64) {
		return overhang(core, side, n.Min[side/2]), overhang(core, side, n.Max[side/2])
	}
	farthest := math.Max(ends(side))
	for other := range 6 {
		if math.Min(ends(other)) > farthest {
			return false
		}
	}
	return true
}

// solve fills v over the halo's core, and returns the largest share of a variance that the rim explains.
func (t *tiling) solve(ctx context.Context, h halo, v Variances, u, panel *blas.Matrix) (gain float64, err error) {
	index := skeletonPoints(h.cells)
	rank, inner := len(index), starts(h.cells[:h.inner])[h.inner]
	local := t.k.Subset(append(index, kernel.Range(h.core.Lo, h.core.Hi)...))
	u.Reshape(rank, rank)
	fillNoisy(*u, local, h.cells)
	if err := u.Cholesky(ctx); err != nil {
		return 0, err
	}
	for lo := h.core.Lo; lo < h.core.Hi; lo += panelWidth {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		hi := min(h.core.Hi, lo+panelWidth)
		predict(panel, v.Value[lo:hi], *u, local, nil, rank+lo-h.core.Lo)
		clear(v.Error[lo:hi])
		panel.View(inner, 0, rank-inner, hi-lo).AddColumnSquares(v.Error[lo:hi])
	}
	for _, c := range h.cells[:h.own] {
		for i := c.Lo; i < c.Hi; i++ {
			v.Error[i] /= v.Value[i]
			gain = max(gain, v.Error[i])
			v.Error[i] += tileError(c.residual[i-c.Lo] / v.Value[i])
		}
	}
	return gain, nil
}

// tileError estimates a variance's relative error from the share of it that the skeleton leaves out.
func tileError(share float64) float64 { return 0.1 * share }
