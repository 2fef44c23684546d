package fft

import (
	"sync"

	"bandratio/internal/parallel"
)

// Axes is the number of a lattice's axes, some of which may have one node.
const Axes = 3

// Shape is the number of nodes that points span on each axis, and the Length at which a convolution wraps round.
type Shape struct{ Count, Size [Axes]int }

// A line is the nodes along the first axis. Lines are real, so a transform takes two in each lane, and these make a panel.
// Half of their frequencies then say all. A sheet is one vector of those from every line, and is transformed along the other axes.
const panelLines = 2 * lanes

func (s Shape) lines() int  { return s.Count[1] * s.Count[2] }
func (s Shape) panels() int { return (s.lines() + panelLines - 1) / panelLines }
func (s Shape) sheets() int { return s.Size[0]/2/lanes + 1 }
func (s Shape) area() int   { return s.Size[1] * s.Size[2] }

// Cells is the number of real values that a convolution transforms, with all its padding. Its time is in proportion.
func (s Shape) Cells() int { return lanes * (s.panels()*s.Size[0] + s.sheets()*s.area()) }

// Kernel sets dst[i] to its value at the offsets, in nodes, of along[i] on the first axis and y and z on the others.
// It must not change when all three change sign. It is called concurrently.
type Kernel func(dst, along []float64, y, z float64)

// Convolution multiplies by a kernel between points on the nodes of a lattice. It is safe for concurrent use.
type Convolution struct {
	Shape
	transforms [Axes]transform
	spectrum   [][lanes]float64 // sheet by sheet
	panelAt    []int            // where each panel's points begin in slots
	slots      []slot
	waves      sync.Pool // of every sheet
	buffers    sync.Pool // for one task
}

// slot is where a point stands in its panel: panelLines times its node along the line, plus the line.
type slot struct{ point, at int32 }

// NewConvolution takes each point's node, counted with the first axis varying fastest.
func NewConvolution(shape Shape, nodes []int, kernel Kernel) *Convolution {
	c := &Convolution{Shape: shape, panelAt: make([]int, shape.panels()+1), slots: make([]slot, len(nodes))}
	for a, size := range shape.Size {
		c.transforms[a] = newTransform(size)
	}
	length := shape.Count[0]
	for _, node := range nodes {
		c.panelAt[node/length/panelLines+1]++
	}
	next := make([]int, shape.panels())
	for p := range next {
		next[p] = c.panelAt[p]
		c.panelAt[p+1] += next[p]
	}
	for i, node := range nodes {
		line := node / length
		c.slots[next[line/panelLines]] = slot{int32(i), int32(node%length*panelLines + line%panelLines)}
		next[line/panelLines]++
	}
	c.findSpectrum(kernel)
	return c
}

func (c *Convolution) findSpectrum(kernel Kernel) {
	offset := func(i, axis int) float64 {
		if 2*i > c.Size[axis] {
			i -= c.Size[axis]
		}
		return float64(i)
	}
	along := make([]float64, c.Size[0])
	for i := range along {
		along[i] = offset(i, 0)
	}
	whole := Shape{c.Size, c.Size}
	waves := make([]vector, whole.sheets()*whole.lines())
	c.toWaves(whole, waves, func(panel []vector, p int) {
		values := make([]float64, len(along))
		for line := p * panelLines; line < min((p+1)*panelLines, whole.lines()); line++ {
			kernel(values, along, offset(line%c.Size[1], 1), offset(line/c.Size[1], 2))
			for i, value := range values {
				*panel[i].line(uint(line)) = value
			}
		}
	})
	// The waves of the kernel and of the values are each twice too large, and going there and back multiplies by the size.
	scale := 1 / float64(4*c.Size[0]*c.area())
	c.spectrum = make([][lanes]float64, len(waves))
	c.each(c.sheets(), c.area(), func(s int, sheet, spare []vector) {
		sheet, _ = c.across(whole, waves[s*c.area():], sheet, spare)
		for i := range sheet {
			for l, re := range sheet[i].re {
				c.spectrum[s*c.area()+i][l] = scale * re
			}
		}
	})
}

// line returns the value of a panel's line, which may be counted from any panel before it.
func (v *vector) line(line uint) *float64 {
	if line%panelLines < lanes {
		return &v.re[line%lanes]
	}
	return &v.im[line%lanes]
}

// Mul sets dst to the convolution of x. Either may span only the first points.
func (c *Convolution) Mul(dst, x []float64) {
	waves := borrow(&c.waves, c.sheets()*c.lines())
	defer c.waves.Put(waves)
	c.toWaves(c.Shape, *waves, func(panel []vector, p int) {
		for _, s := range c.slots[c.panelAt[p]:c.panelAt[p+1]] {
			if int(s.point) < len(x) {
				*panel[uint(s.at)/panelLines].line(uint(s.at)) += x[s.point]
			}
		}
	})
	c.each(c.sheets(), c.area(), func(s int, sheet, spare []vector) {
		own := (*waves)[s*c.lines():]
		sheet, spare = c.across(c.Shape, own, sheet, spare)
		for i := range sheet {
			v, factors := &sheet[i], &c.spectrum[s*c.area()+i]
			for l := range lanes {
				v.re[l], v.im[l] = factors[l]*v.re[l], factors[l]*v.im[l]
			}
		}
		c.back(own, sheet, spare)
	})
	c.fromWaves(*waves, func(panel []vector, p int) {
		for _, s := range c.slots[c.panelAt[p]:c.panelAt[p+1]] {
			if int(s.point) < len(dst) {
				dst[s.point] = *panel[uint(s.at)/panelLines].line(uint(s.at))
			}
		}
	})
}

func borrow(pool *sync.Pool, n int) *[]vector {
	if old, ok := pool.Get().(*[]vector); ok {
		return old
	}
	return new(make([]vector, n))
}

// each calls work for every i below n, with two buffers of a size. Their contents are arbitrary.
func (c *Convolution) each(n, size int, work func(i int, buffer, spare []vector)) {
	const vectorsPerTask = 1 << 13 // which take a tenth of a millisecond, and so repay a goroutine
	parallel.Ranges(n, 1+vectorsPerTask/size, func(lo, hi int) {
		both := borrow(&c.buffers, 2*max(c.Size[0], c.area()))
		defer c.buffers.Put(both)
		for i := lo; i < hi; i++ {
			work(i, (*both)[:size], (*both)[size:2*size])
		}
	})
}

// mirror is −i in a cycle of n.
func mirror(i, n int) int {
	if i == 0 {
		return 0
	}
	return n - i
}

// toWaves transforms the lines, which fill adds to each empty panel. If Z is the transform of a + ib, twice that of a
// is Zₖ + Z*₋ₖ, and twice that of b is −i·(Zₖ − Z*₋ₖ).
func (c *Convolution) toWaves(shape Shape, waves []vector, fill func(panel []vector, p int)) {
	n, lines := c.Size[0], shape.lines()
	c.each(shape.panels(), n, func(p int, panel, spare []vector) {
		clear(panel)
		fill(panel, p)
		panel, _ = c.transforms[0].apply(panel, spare, 1)
		for s := range c.sheets() {
			var block [panelLines]vector
			for j := range min(lanes, n/2+1-s*lanes) {
				up, down := &panel[s*lanes+j], &panel[mirror(s*lanes+j, n)]
				for l := range lanes {
					block[l].re[j], block[l].im[j] = up.re[l]+down.re[l], up.im[l]-down.im[l]
					block[lanes+l].re[j], block[lanes+l].im[j] = up.im[l]+down.im[l], down.re[l]-up.re[l]
				}
			}
			copy(waves[s*lines+p*panelLines:(s+1)*lines], block[:])
		}
	})
}

// fromWaves undoes toWaves, and hands each panel to read. It puts Zₖ at −k, so that the lines come out in order.
func (c *Convolution) fromWaves(waves []vector, read func(panel []vector, p int)) {
	n, lines := c.Size[0], c.lines()
	c.each(c.panels(), n, func(p int, panel, spare []vector) {
		var block [panelLines]vector
		for s := range c.sheets() {
			copy(block[:], waves[s*lines+p*panelLines:(s+1)*lines])
			for j := range min(lanes, n/2+1-s*lanes) {
				up, down := &panel[s*lanes+j], &panel[mirror(s*lanes+j, n)]
				for l := range lanes {
					a, b := &block[l], &block[lanes+l]
					up.re[l], up.im[l] = a.re[j]+b.im[j], b.re[j]-a.im[j]
					down.re[l], down.im[l] = a.re[j]-b.im[j], b.re[j]+a.im[j]
				}
			}
		}
		panel, _ = c.transforms[0].apply(panel, spare, 1)
		read(panel, p)
	})
}

// across pads the waves of one sheet and transforms them along the second and third axes. It returns its buffers as apply does.
func (c *Convolution) across(shape Shape, waves, sheet, spare []vector) (result, other []vector) {
	width, filled := c.Size[1], shape.Count[2]*c.Size[1]
	for z := range shape.Count[2] {
		row := sheet[z*width:][:width]
		clear(row[copy(row, waves[z*shape.Count[1]:][:shape.Count[1]]):])
		c.transforms[1].apply(row, spare[z*width:], 1)
	}
	if len(c.transforms[1])%2 == 1 {
		sheet, spare = spare, sheet
	}
	clear(sheet[filled:])
	return c.transforms[2].apply(sheet, spare, width)
}

// back undoes across.
func (c *Convolution) back(waves, sheet, spare []vector) {
	width := c.Size[1]
	sheet, spare = c.transforms[2].apply(sheet, spare, width)
	for z := range c.Count[2] {
		row, _ := c.transforms[1].apply(sheet[mirror(z, c.Size[2])*width:], spare, 1)
		for y := range c.Count[1] {
			waves[z*c.Count[1]+y] = row[mirror(y, width)]
		}
	}
}
