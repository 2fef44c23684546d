package plot

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

const (
	mostCells = 520  // along a side of a map; about its width in dots
	fewPoints = 1500 // up to this many, scattered points are drawn as discs
)

// cells is a map's raster. It has either a cell for each bin, for a lattice, or a bin for each cell.
type cells struct {
	x, y          scale // the outer edges
	width, height int
	cellOf        []int32 // by bin
	binOf         []int32 // by cell; −1 where no bin is near
}

// lattice is an evenly spaced axis.
type lattice struct {
	first, step float64
	size        int
}

// latticeOf finds the even spacing of coordinates that may have been rounded, and may skip places.
func latticeOf(coordinates []float64) (lattice, bool) {
	distinct := slices.Compact(slices.Sorted(slices.Values(slices.Compact(slices.Clone(coordinates)))))
	if len(distinct) < 2 || !isFinite(distinct[len(distinct)-1]-distinct[0]) {
		return lattice{}, false
	}
	gaps := make([]float64, len(distinct)-1)
	for i := range gaps {
		gaps[i] = distinct[i+1] - distinct[i]
	}
	typical, steps := spreadOf(gaps).at(0.25), 0.0
	for _, gap := range gaps {
		steps += math.Round(gap / typical)
	}
	if !(steps <= 1e7) {
		return lattice{}, false
	}
	l := lattice{distinct[0], (distinct[len(gaps)] - distinct[0]) / steps, int(steps) + 1}
	return l, !slices.ContainsFunc(distinct, func(v float64) bool {
		return math.Abs(math.Remainder(v-l.first, l.step)) > 0.15*l.step
	})
}

func (l lattice) index(v float64) int {
	return max(0, min(int(math.Round((v-l.first)/l.step)), l.size-1))
}

// blocks cuts the axis into at most mostCells blocks of whole steps.
func (l lattice) blocks() (edges scale, blocks, steps int) {
	steps = (l.size + mostCells - 1) / mostCells
	blocks = (l.size + steps - 1) / steps
	return scale{lo: l.first - l.step/2, hi: l.first + l.step*(float64(blocks*steps)-0.5)}, blocks, steps
}

// latticeCells returns nil unless the bins fill a fair share of a lattice.
func latticeCells(x, y []float64) *cells {
	across, evenX := latticeOf(x)
	up, evenY := latticeOf(y)
	if !evenX || !evenY || across.size*up.size > 8*len(x) {
		return nil
	}
	c := &cells{cellOf: make([]int32, len(x))}
	var stepsX, stepsY int
	c.x, c.width, stepsX = across.blocks()
	c.y, c.height, stepsY = up.blocks()
	for i := range x {
		c.cellOf[i] = int32(up.index(y[i])/stepsY*c.width + across.index(x[i])/stepsX)
	}
	return c
}

// nearestCells gives each cell of a map of this size to the nearest point, if that is within about
// the points' mean spacing. Wider gaps stay blank.
func nearestCells(x, y []float64, xs, ys scale, size vg.Point) *cells {
	perPoint := mostCells / float64(max(size.X, size.Y))
	c := &cells{x: xs, y: ys, width: max(1, int(float64(size.X)*perPoint)), height: max(1, int(float64(size.Y)*perPoint))}
	c.binOf = slices.Repeat([]int32{-1}, c.width*c.height)
	radius := max(1, 1.5*math.Sqrt(float64(len(c.binOf))/float64(len(x))))
	nearest := slices.Repeat([]float64{radius * radius}, len(c.binOf))
	for i := range x {
		u, v := xs.fraction(x[i])*float64(c.width)-0.5, ys.fraction(y[i])*float64(c.height)-0.5
		for row := max(0, int(v-radius)); row <= min(c.height-1, int(v+radius)); row++ {
			for column := max(0, int(u-radius)); column <= min(c.width-1, int(u+radius)); column++ {
				du, dv, cell := float64(column)-u, float64(row)-v, row*c.width+column
				if distance := du*du + dv*dv; distance < nearest[cell] {
					nearest[cell], c.binOf[cell] = distance, int32(i)
				}
			}
		}
	}
	return c
}

// values returns each cell's value: its nearest bin's, or the mean of its bins'. NaN is none.
func (c *cells) values(byBin []float64) []float64 {
	sums, counts := make([]float64, c.width*c.height), make([]float64, c.width*c.height)
	add := func(cell, bin int) {
		if bin >= 0 && !math.IsNaN(byBin[bin]) {
			sums[cell] += byBin[bin]
			counts[cell]++
		}
	}
	for bin, cell := range c.cellOf {
		add(int(cell), bin)
	}
	for cell, bin := range c.binOf {
		add(cell, int(bin))
	}
	for cell := range sums {
		sums[cell] /= counts[cell]
	}
	return sums
}

// image colours the cells at the dots that size will have on the page, so that nothing blurs their edges.
func (c *cells) image(values []float64, colours scale, palette color.Palette, size vg.Point) image.Image {
	width, height := max(1, int(size.X.Dots(dotsPerInch)+0.5)), max(1, int(size.Y.Dots(dotsPerInch)+0.5))
	img := image.NewPaletted(image.Rect(0, 0, width, height), palette)
	for row := range height {
		from := values[(2*(height-row)-1)*c.height/(2*height)*c.width:]
		for column := range width {
			img.Pix[row*img.Stride+column] = colours.shade(from[(2*column+1)*c.width/(2*width)])
		}
	}
	return img
}
