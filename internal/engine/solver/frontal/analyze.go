// Package frontal is a multifrontal Cholesky factorization, with selected inversion, of matrices whose
// unknowns have positions and interact only within a given distance. The factorization is that of Duff and
// Reid (1983), the order that of George (1973), and the inversion that of Takahashi, Fagan and Chin (1973).
package frontal

import (
	"cmp"
	"slices"
	"sort"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
)

// Unit is Size unknowns inside a box. The unknowns are numbered unit by unit.
type Unit struct {
	kernel.Box
	Size int
}

// Cholesky is A = UᵀU, in an order of elimination that keeps U sparse.
type Cholesky struct {
	// Flops is the work of one factorization, Entries the size of U, and Scratch the most numbers
	// that are held besides.
	Flops, Entries, Scratch float64

	units []Unit
	start []int // each unit's first unknown
	reach float64
	most  float64 // entries
	root  *front
	spare pool
}

// front is a dense piece of U: the rows of its pivots, over their columns and those of the later
// unknowns that they reach.
type front struct {
	units      []int // pivots first, then the rest in order of elimination
	pivotUnits int
	pivots     int
	size       int
	flops      float64 // with its descendants
	scratch    float64 // the most numbers that it or a descendant holds besides U
	children   []*front

	index []int // the unknowns of units
	runs  []run // where the unknowns after the pivots stand in the parent
	u     blas.Matrix
}

// run maps length consecutive positions.
type run struct{ from, to, length int }

const (
	// A front has enough pivots to fill the BLAS kernels, and few enough that its zeros waste little.
	fewestPivots, mostPivots = 24, 384
	// fewestReaches is the length from which a slab, one reach thick, leaves two parts that are worth having.
	fewestReaches = 2.5
	// fewestToFork is the number of units from which two sweeps, one for each core, repay their slab.
	fewestToFork = 2000
	// frontsPerBand makes fronts thinner than the band is wide, so that few of their entries are zeros.
	frontsPerBand = 3
	// scratchFronts is how many fronts' worth of updates are held at once.
	scratchFronts = 4
)

// Analyze orders the units by nested dissection: a slab as thick as reach parts the rest in two, and goes last.
// With more than mostEntries the factor is only priced, since its lists alone could fill the memory.
func Analyze(units []Unit, reach, mostEntries float64) *Cholesky {
	c := &Cholesky{units: units, reach: reach, most: mostEntries, start: make([]int, len(units)+1)}
	for i, u := range units {
		c.start[i+1] = c.start[i] + u.Size
	}
	c.root = c.dissect(kernel.Range(0, len(units)), nil)
	return c
}

func (c *Cholesky) size(units []int) (n int) {
	for _, i := range units {
		n += c.units[i].Size
	}
	return n
}

func (c *Cholesky) bounds(units []int) kernel.Box {
	box := c.units[units[0]].Box
	for _, i := range units {
		box.Extend(&c.units[i].Box)
	}
	return box
}

// near returns the units that interact with anything in box.
func (c *Cholesky) near(units []int, box *kernel.Box) []int {
	kept := make([]int, 0, len(units))
	for _, i := range units {
		if box.Gap(&c.units[i].Box) < c.reach*c.reach {
			kept = append(kept, i)
		}
	}
	return kept
}

func (c *Cholesky) sortAlong(units []int, axis int) {
	slices.SortFunc(units, func(i, j int) int {
		return cmp.Or(cmp.Compare(c.units[i].Centre(axis), c.units[j].Centre(axis)), i-j)
	})
}

// dissect returns the last front of units, given those that are eliminated later.
func (c *Cholesky) dissect(units, later []int) *front {
	box := c.bounds(units)
	axes := box.Axes()
	later = c.near(later, &box)
	narrow := box.Extent(axes[1]) <= c.reach
	// A narrow region is swept from both ends at once, which adds no fill unless something lies beyond them.
	if box.Extent(axes[0]) > fewestReaches*c.reach && (!narrow || (len(later) == 0 && len(units) > fewestToFork)) && c.size(units) > 3*fewestPivots {
		if left, slab, right := c.separate(units, axes[0]); len(left) > 0 && len(right) > 0 {
			c.sortAlong(slab, axes[1])
			last, first := c.stack(slab, later)
			if narrow {
				slices.Reverse(right)
				first.children = []*front{c.band(left, first.units, axes[0]), c.band(right, first.units, axes[0])}
			} else {
				first.children = []*front{c.dissect(left, first.units), c.dissect(right, first.units)}
			}
			last.total()
			return last
		}
	}
	c.sortAlong(units, axes[0])
	return c.band(units, later, axes[0])
}

// separate splits units about their median so that nothing in left reaches anything in right.
func (c *Cholesky) separate(units []int, axis int) (left, slab, right []int) {
	c.sortAlong(units, axis)
	cut := c.units[units[len(units)/2]].Centre(axis) - c.reach/2
	count := max(1, sort.Search(len(units), func(j int) bool { return c.units[units[j]].Centre(axis) > cut }))
	left = units[:count]
	edge := c.bounds(left).Max[axis]
	for _, i := range units[count:] {
		if c.units[i].Min[axis]-edge < c.reach {
			slab = append(slab, i)
		} else {
			right = append(right, i)
		}
	}
	return left, slab, right
}

// tail returns where the last want unknowns of units begin.
func (c *Cholesky) tail(units []int, want int) int {
	from := len(units)
	for taken := 0; from > 0 && taken < want; taken += c.units[units[from]].Size {
		from--
	}
	return from
}

// stack makes a chain of fronts of a slab, whose units are all coupled, and returns its two ends.
func (c *Cholesky) stack(slab, later []int) (last, first *front) {
	for last == nil || len(slab) > 0 {
		from := c.tail(slab, mostPivots)
		f := c.newFront(slab[from:], later)
		last, first = link(last, first, f)
		slab, later = slab[:from], f.units
	}
	return last, first
}

// band makes a chain of fronts that sweeps through units, which are in order along an axis.
func (c *Cholesky) band(units, later []int, axis int) (last *front) {
	box := c.bounds(units)
	width := float64(c.size(units)) * c.reach / max(c.reach, box.Extent(axis))
	thickness := min(max(int(width)/frontsPerBand, fewestPivots), mostPivots)
	cuts := []int{len(units)}
	for end := len(units); end > 0; end = cuts[len(cuts)-1] {
		cuts = append(cuts, c.tail(units[:end], thickness))
	}
	swept := make([]kernel.Box, len(cuts)-1) // the box of units[:cuts[j]]
	for j := len(swept) - 1; j >= 0; j-- {
		swept[j] = c.bounds(units[cuts[j+1]:cuts[j]])
		if j+1 < len(swept) {
			swept[j].Extend(&swept[j+1])
		}
	}
	var first *front
	for j := range swept {
		f := c.newFront(units[cuts[j+1]:cuts[j]], c.near(later, &swept[j]))
		last, first = link(last, first, f)
		if later = f.units; c.Entries > c.most {
			f.units = nil
		}
	}
	last.total()
	return last
}

// link puts f below the chain from last down to first, and returns the new ends.
func link(last, first, f *front) (*front, *front) {
	if last == nil {
		return f, f
	}
	first.children = []*front{f}
	return last, f
}

func (c *Cholesky) newFront(pivots, later []int) *front {
	f := &front{units: slices.Concat(pivots, later), pivotUnits: len(pivots), pivots: c.size(pivots)}
	f.size = f.pivots + c.size(later)
	k, b := float64(f.pivots), float64(f.size-f.pivots)
	f.flops = k*k*k/3 + k*k*b + k*b*b
	c.Flops += f.flops
	c.Entries += k * (k + b)
	f.scratch = scratchFronts * (k + b) * (k + b)
	c.Scratch = max(c.Scratch, f.scratch)
	return f
}

// total adds the flops below each front of a chain to its own. Where the chain forks, that is already done.
func (f *front) total() float64 {
	if len(f.children) == 1 {
		f.flops += f.children[0].total()
	} else {
		for _, child := range f.children {
			f.flops += child.flops
		}
	}
	for _, child := range f.children {
		f.scratch = max(f.scratch, child.scratch)
	}
	return f.flops
}

// prepare lists the unknowns of f and all below it, and allocates their rows of U.
func (c *Cholesky) prepare(f *front) {
	f.index = make([]int, 0, f.size)
	for _, i := range f.units {
		for j := c.start[i]; j < c.start[i+1]; j++ {
			f.index = append(f.index, j)
		}
	}
	f.u = blas.NewMatrix(f.pivots, f.size)
	for _, child := range f.children {
		c.prepare(child)
		to := 0
		for from, i := range child.index[child.pivots:] {
			for f.index[to] != i {
				to++
			}
			if last := len(child.runs) - 1; last >= 0 && child.runs[last].to+child.runs[last].length == to {
				child.runs[last].length++
			} else {
				child.runs = append(child.runs, run{from, to, 1})
			}
		}
	}
}
