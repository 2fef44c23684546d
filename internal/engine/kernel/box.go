package kernel

import "math"

// Box is a bounding box. Axes that the points lack are zero.
type Box struct{ Min, Max [MaxAxes]float64 }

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
		least, most := axis[0], axis[0]
		for _, x := range axis { // several times as quick as min and max, which look out for NaN
			if x < least {
				least = x
			}
			if x > most {
				most = x
			}
		}
		b.Min[a], b.Max[a] = least, most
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
	for a := range MaxAxes {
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
	for a := range MaxAxes {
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
	for a := range MaxAxes {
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
	length := b.Extent(0)
	for a := 1; a < MaxAxes; a++ {
		if extent := b.Extent(a); extent != 0 {
			length = math.Hypot(length, extent)
		}
	}
	return length
}

// Tie is the factor by which one number must exceed another to count as larger, where a choice between
// them should not hang on rounding, and so on the units of the input.
const Tie = 1 + 1e-5

// Axes returns the axes from longest to shortest.
func (b *Box) Axes() (axes [MaxAxes]int) {
	for a := range axes {
		axes[a] = a
		for i := a; i > 0 && b.Extent(axes[i]) > Tie*b.Extent(axes[i-1]); i-- {
			axes[i], axes[i-1] = axes[i-1], axes[i]
		}
	}
	return axes
}
