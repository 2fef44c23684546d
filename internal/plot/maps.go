package plot

import (
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// chart is what a figure's maps share.
type chart struct {
	*Figure
	others  int       // maps beside this one, of the same layer
	east    []float64 // X, with longitudes made continuous
	x, y    scale
	cells   *cells // nil for discs
	size    vg.Point
	faded   []float64 // by cell, or by bin as a layer's values are
	overlay overlay
}

// Room round each map, in points.
const mapTop, mapBottom, barGap, barWidth = 24, 38, 6, 8

// wideShape is the height over the width below which maps are better stacked than side by side.
const wideShape = 0.56

// maps draws each estimate beside the width of its interval, or above it if the region is wide.
func (f *Figure) maps() drawing {
	c, across := &chart{Figure: f, east: f.X}, 2
	if f.Sphere {
		c.east = unwrap(f.X)
	}
	c.setExtent()
	c.showWindow()
	shape := c.shape()
	if shape < wideShape {
		across = 1
	}
	left := labelWidth(c.y.ticks(5)) + 18
	const right = barGap + barWidth + 40
	width := (figureWidth-left)/vg.Length(across) - right
	c.size = vg.Point{X: min(width, 300/shape), Y: min(width*shape, 300)}
	c.finish(c.x, c.y)
	var layers []layer
	for k := range f.Estimates {
		layers = append(layers, newLayers([]*chart{c}, k)...)
	}
	pitch := c.size.Y + mapTop + mapBottom
	return drawing{pitch * vg.Length(len(layers)/across), func(page draw.Canvas) {
		for i, l := range layers {
			x := left + vg.Length(i%across)*(width+right) + (width-c.size.X)/2
			area := rectangle(x, page.Max.Y-vg.Length(i/across+1)*pitch+mapBottom, c.size.X, c.size.Y)
			p := newPanel(page, area, c.x, c.y)
			c.paint(p, l, 0)
			c.label(p, l, i%across == 0)
		}
	}}
}

// isCrowded reports too many points to draw as discs, in all the maps of a layer.
func (c *chart) isCrowded() bool { return len(c.X)*(1+c.others) > fewPoints }

// finish completes a chart that has its size. Many scattered points become a raster over the given part of it.
func (c *chart) finish(x, y scale) {
	if c.cells == nil && c.isCrowded() {
		size := c.point(Place{x.hi, y.hi}).Sub(c.point(Place{x.lo, y.lo}))
		c.cells = nearestCells(c.east, c.Y, x, y, size)
	}
	if c.faded = c.fadedShare(); c.faded != nil && c.cells != nil {
		c.faded = c.cells.values(c.faded)
	}
	c.overlay = c.newOverlay()
}

// setExtent fits the scales to the bins.
func (c *chart) setExtent() {
	if c.cells = latticeCells(c.east, c.Y); c.cells == nil {
		c.cells = unevenCells(c.east, c.Y)
	}
	if c.cells != nil {
		c.x, c.y = c.cells.x, c.cells.y
	} else {
		margin := 0.04
		if c.isCrowded() {
			margin = 0.01
		}
		c.x = scale{lo: slices.Min(c.east), hi: slices.Max(c.east)}.padded(margin)
		c.y = scale{lo: slices.Min(c.Y), hi: slices.Max(c.Y)}.padded(margin)
	}
}

// showWindow widens the scales to the window. On the sphere, its longitudes need not be those of the map.
func (c *chart) showWindow() {
	if c.Window == nil || c.Sphere {
		return
	}
	for _, p := range slices.Concat(c.Window...) {
		c.x, c.y = c.x.with(scale{lo: p.X, hi: p.X}), c.y.with(scale{lo: p.Y, hi: p.Y})
	}
	c.x, c.y = c.x.padded(0.02), c.y.padded(0.02)
}

// shape is the height of a map over its width. That is true to scale unless the axes are unlike, or the map would be a sliver.
func (c *chart) shape() vg.Length {
	shape := (c.y.hi - c.y.lo) / (c.x.hi - c.x.lo)
	if c.Sphere {
		shape /= max(0.2, math.Cos((c.y.lo+c.y.hi)/2*math.Pi/180))
	}
	if c.Time || c.Unlike || !(shape > 0.2 && shape < 4) {
		return 0.4
	}
	return vg.Length(shape)
}

// unwrap moves longitudes by whole turns so that a region across the map's seam is in one piece.
func unwrap(longitudes []float64) []float64 {
	var occupied [360]bool
	for _, lon := range longitudes {
		occupied[(int(math.Floor(math.Mod(lon, 360)))+360)%360] = true
	}
	west, widest := 0, 0
	for degree, empty := 0, 0; degree < 720; degree++ {
		if !occupied[degree%360] {
			empty++
			continue
		}
		if empty > widest {
			west, widest = degree%360, empty
		}
		empty = 0
	}
	if span := slices.Max(longitudes) - slices.Min(longitudes); span <= 360 && span < float64(360-widest+30) {
		return longitudes
	}
	if west >= 180 {
		west -= 360
	}
	east := make([]float64, len(longitudes))
	for i, lon := range longitudes {
		east[i] = lon - 360*math.Floor((lon-float64(west))/360)
	}
	return east
}

// paint draws the map of a layer's chart k, which is c, in its frame.
func (c *chart) paint(p panel, l layer, k int) {
	if c.cells != nil {
		area := vg.Rectangle{Min: p.at(c.cells.x.lo, c.cells.y.lo), Max: p.at(c.cells.x.hi, c.cells.y.hi)}
		p.DrawImage(area, c.cells.image(l.values[k], l.colours, l.palette, area.Size()))
		if c.faded != nil {
			veilCells(p, c.cells, c.faded, area)
		}
	} else {
		radius := min(5, max(c.size.X, c.size.Y)/32, max(1.5, 0.42*vg.Length(math.Sqrt(float64(c.size.X*c.size.Y)/float64(len(c.Y))))))
		for i, value := range l.values[k] {
			dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius+0.3, rawColour)
			dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius, l.palette[l.colours.shade(value)])
			if c.faded != nil && isFaded(c.faded[i]) {
				dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius+0.3, veil)
			}
		}
	}
	for _, line := range c.windowOutline().visible(c.size) {
		for i := range line {
			line[i] = line[i].Add(p.Min)
		}
		p.StrokeLines(frameLine, line)
	}
	c.overlay.draw(p)
	p.frame()
}

// sideTicks has no latitude beyond a pole.
func (c *chart) sideTicks() []gonum.Tick {
	ticks := c.y.ticks(max(2, min(5, int(c.size.Y/28))))
	return slices.DeleteFunc(ticks, func(t gonum.Tick) bool { return c.Sphere && math.Abs(t.Value) > turn/4 })
}

// label gives a map that stands alone its axes, title and colour bar. Only the first in a row has its side labelled.
func (c *chart) label(p panel, l layer, first bool) {
	axis, ticks := c.horizontalAxis(c.x, c.size.X), c.sideTicks()
	p.bottomAxis(axis.ticks, &axis.style)
	p.bottomLabel(axis.label, axis.depth)
	if first {
		p.leftLabel(c.YLabel, labelWidth(ticks))
	} else {
		ticks = unlabelled(ticks)
	}
	p.sideAxis(ticks, -1)
	style := textStyle(labelSize, draw.XCenter, draw.YBottom)
	p.FillText(style, vg.Point{X: p.X(0.5), Y: p.Max.Y + 6}, fitText(style, l.title, max(c.size.X+30, 200)))
	l.colourBar(p)
}
