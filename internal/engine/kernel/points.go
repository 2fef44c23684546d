// Package kernel holds locations and the covariance functions between them.
package kernel

import (
	"math"
	"slices"
)

// Points holds the coordinates on each of one to three axes.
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

// Sphere embeds longitudes and latitudes so that distance is the chord in degrees.
func Sphere(lon, lat []float64) Points {
	const radius = 180 / math.Pi
	x, y, z := make([]float64, len(lon)), make([]float64, len(lon)), make([]float64, len(lon))
	for i := range lon {
		sinLon, cosLon := math.Sincos(lon[i] / radius)
		sinLat, cosLat := math.Sincos(lat[i] / radius)
		x[i], y[i], z[i] = radius*cosLat*cosLon, radius*cosLat*sinLon, radius*sinLat
	}
	return Points{x, y, z}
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

// Gather returns the values with the given indices, in that order.
func Gather[T float64 | int](values []T, index []int) []T {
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

// Span returns the extent of p and q together, in units of scale, on the axis where that is largest.
func (p Points) Span(q Points, scale []float64) (span float64) {
	if scale == nil {
		return 0
	}
	box := p.Bounds()
	if q.Len() > 0 {
		box.Extend(new(q.Bounds()))
	}
	for a := range p {
		span = max(span, box.Extent(a)/scale[min(a, len(scale)-1)])
	}
	return span
}

// Box is a bounding box. Axes that the points lack are zero.
type Box struct{ Min, Max [3]float64 }

// At returns the box of point i alone.
func (p Points) At(i int) (b Box) {
	for a, axis := range p {
		b.Min[a], b.Max[a] = axis[i], axis[i]
	}
	return b
}

// Bounds returns the box of all the points, of which there must be one or more.
func (p Points) Bounds() (b Box) {
	for a, axis := range p {
		b.Min[a], b.Max[a] = slices.Min(axis), slices.Max(axis)
	}
	return b
}

// BoundsOf returns the box of the points with the given indices.
func (p Points) BoundsOf(index []int) Box {
	b := p.At(index[0])
	for a, axis := range p {
		for _, i := range index {
			if x := axis[i]; x < b.Min[a] {
				b.Min[a] = x
			} else if x > b.Max[a] {
				b.Max[a] = x
			}
		}
	}
	return b
}

// Extend grows b to hold c.
func (b *Box) Extend(c *Box) {
	for a := range 3 {
		if c.Min[a] < b.Min[a] {
			b.Min[a] = c.Min[a]
		}
		if c.Max[a] > b.Max[a] {
			b.Max[a] = c.Max[a]
		}
	}
}

// Gap returns the squared distance between the nearest points of two boxes.
func (b *Box) Gap(c *Box) (squared float64) {
	for a := range 3 {
		if d := b.Min[a] - c.Max[a]; d > 0 {
			squared += d * d
		} else if d := c.Min[a] - b.Max[a]; d > 0 {
			squared += d * d
		}
	}
	return squared
}

// Span returns the squared distance between the farthest points of two boxes.
func (b *Box) Span(c *Box) (squared float64) {
	for a := range 3 {
		d := max(b.Max[a]-c.Min[a], c.Max[a]-b.Min[a])
		squared += d * d
	}
	return squared
}

// Extent returns the box's length along an axis.
func (b *Box) Extent(axis int) float64 { return b.Max[axis] - b.Min[axis] }

// Centre returns the box's middle along an axis.
func (b *Box) Centre(axis int) float64 { return b.Min[axis] + b.Extent(axis)/2 }

// Diameter returns the length of the box's diagonal.
func (b *Box) Diameter() float64 {
	return math.Hypot(math.Hypot(b.Extent(0), b.Extent(1)), b.Extent(2))
}

// Tie is the factor by which one number must exceed another to count as larger, where a choice between
// them should not hang on rounding, and so on the units of the input.
const Tie = 1 + 1e-5

// Axes returns the axes from longest to shortest.
func (b *Box) Axes() [3]int {
	axes := [3]int{0, 1, 2}
	for _, i := range [3]int{0, 1, 0} {
		if b.Extent(axes[i+1]) > Tie*b.Extent(axes[i]) {
			axes[i], axes[i+1] = axes[i+1], axes[i]
		}
	}
	return axes
}
