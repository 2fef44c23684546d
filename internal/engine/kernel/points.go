// Package kernel holds locations and the covariance functions between them.
package kernel

import (
	"cmp"
	"slices"
)

// MaxAxes is the most axes that points may have. It sizes the arrays of a Box, which keeps boxes off the heap.
// The sphere with a periodic time takes five, and so does a torus with time.
const MaxAxes = 5

// Points holds the coordinates on each of one to MaxAxes axes.
type Points [][]float64

// Grid lists the nodes of a lattice, the first axis varying fastest.
func Grid(shape []int, origin, step []float64) Points {
	n := 1
	for _, size := range shape {
		n *= size
	}
	points, stride := make(Points, len(shape)), 1
	for a, size := range shape {
		points[a] = make([]float64, n)
		for i := range n {
			points[a][i] = origin[a] + float64(i/stride%size)*step[a]
		}
		stride *= size
	}
	return points
}

// Len returns the number of points.
func (p Points) Len() int {
	if len(p) == 0 {
		return 0
	}
	return len(p[0])
}

// Select returns the points with the given indices, in that order.
func (p Points) Select(index []int) Points {
	out := make(Points, len(p))
	for a, axis := range p {
		out[a] = Gather(axis, index)
	}
	return out
}

// Distinct returns each point once, in the order in which they first come, and the place of every point among those.
func (p Points) Distinct() (distinct Points, place []int) {
	var first []int
	seen, place := map[[MaxAxes]float64]int{}, make([]int, p.Len())
	for i := range place {
		at := p.At(i).Min
		known, ok := seen[at]
		if !ok {
			known, seen[at], first = len(first), len(first), append(first, i)
		}
		place[i] = known
	}
	return p.Select(first), place
}

// Gather returns the values with the given indices, in that order.
func Gather[T float64 | int | []load](values []T, index []int) []T {
	out := make([]T, len(index))
	for j, i := range index {
		out[j] = values[i]
	}
	return out
}

// Range returns lo, lo+1, …, hi−1.
func Range(lo, hi int) []int {
	index := make([]int, hi-lo)
	for i := range index {
		index[i] = lo + i
	}
	return index
}

// Join returns p followed by q, which may be nil.
func (p Points) Join(q Points) Points {
	if q.Len() == 0 {
		return p
	}
	out := make(Points, len(p))
	for a := range p {
		out[a] = slices.Concat(p[a], q[a])
	}
	return out
}

// Scaled returns (p − p₀)/scale, with one scale or one for each axis.
// Subtracting first keeps the digits of coordinates, such as mission times, that lie far from zero.
func (p Points) Scaled(scale []float64) Points {
	out := make(Points, len(p))
	for a, axis := range p {
		unit := scale[min(a, len(scale)-1)]
		out[a] = make([]float64, len(axis))
		for i, x := range axis {
			out[a][i] = (x - axis[0]) / unit
		}
	}
	return out
}

// Relative returns p in units of each axis's extent.
func (p Points) Relative() Points {
	box, extents := p.Bounds(), make([]float64, len(p))
	for a := range extents {
		extents[a] = cmp.Or(box.Extent(a), 1)
	}
	return p.Scaled(extents)
}

// Span returns the extent of p and q together, in units of scale, on the axis where that is largest.
func (p Points) Span(q Points, scale []float64) (span float64) {
	box := p.Bounds()
	if q.Len() > 0 {
		box.Extend(new(q.Bounds()))
	}
	for a := range p {
		span = max(span, box.Extent(a)/scale[min(a, len(scale)-1)])
	}
	return span
}
