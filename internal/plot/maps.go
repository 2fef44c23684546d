package plot

import (
	"image/color"
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// layer is one map's values and their colours.
type layer struct {
	title   string
	values  []float64 // by cell, or by bin if the bins are drawn as discs
	colours scale
	spread  spread
	palette color.Palette
}

// chart is what a figure's maps share.
type chart struct {
	*Figure
	east    []float64 // X, with longitudes made continuous
	x, y    scale
	cells   *cells // nil for discs
	size    vg.Point
	across  int       // maps in a row
	faded   []float64 // by cell, or by bin as a layer's values are
	overlay overlay
}

// Room round each map, in points.
const mapTop, mapBottom, barGap, barWidth = 24, 38, 6, 8

// maps draws each estimate beside the width of its interval, or above it if the region is wide.
func (f *Figure) maps() drawing {
	c := &chart{Figure: f, east: f.X, across: 2}
	if f.Sphere {
		c.east = unwrap(f.X)
	}
	shape := c.setExtent()
	if shape < 0.56 {
		c.across = 1
	}
	left := labelWidth(c.y.ticks(5)) + 18
	const right = barGap + barWidth + 40
	width := (figureWidth-left)/vg.Length(c.across) - right
	c.size = vg.Point{X: min(width, 300/shape), Y: min(width*shape, 300)}
	if c.cells == nil && len(f.X) > fewPoints {
		c.cells = nearestCells(c.east, f.Y, c.x, c.y, c.size)
	}
	if c.faded = f.fadedShare(); c.faded != nil && c.cells != nil {
		c.faded = c.cells.values(c.faded)
	}
	c.overlay = c.newOverlay()
	var layers []layer
	for _, e := range f.Estimates {
		layers = append(layers, c.layers(e)...)
	}
	pitch := c.size.Y + mapTop + mapBottom
	return drawing{pitch * vg.Length(len(layers)/c.across), func(page draw.Canvas) {
		for i, l := range layers {
			x := left + vg.Length(i%c.across)*(width+right) + (width-c.size.X)/2
			area := rectangle(x, page.Max.Y-vg.Length(i/c.across+1)*pitch+mapBottom, c.size.X, c.size.Y)
			c.draw(newPanel(page, area, c.x, c.y), l, i%c.across == 0)
		}
	}}
}

// setExtent returns the height of a map over its width. That is true to scale unless the axes are so
// unlike, as time and altitude are, that the map would be a sliver.
func (c *chart) setExtent() vg.Length {
	if c.cells = latticeCells(c.east, c.Y); c.cells == nil {
		c.cells = unevenCells(c.east, c.Y)
	}
	if c.cells != nil {
		c.x, c.y = c.cells.x, c.cells.y
	} else {
		margin := 0.04
		if len(c.Y) > fewPoints {
			margin = 0.01
		}
		c.x = scale{lo: slices.Min(c.east), hi: slices.Max(c.east)}.padded(margin)
		c.y = scale{lo: slices.Min(c.Y), hi: slices.Max(c.Y)}.padded(margin)
	}
	if c.OutlineX != nil {
		c.x = scale{lo: min(c.x.lo, slices.Min(c.OutlineX)), hi: max(c.x.hi, slices.Max(c.OutlineX))}.padded(0.02)
		c.y = scale{lo: min(c.y.lo, slices.Min(c.OutlineY)), hi: max(c.y.hi, slices.Max(c.OutlineY))}.padded(0.02)
	}
	shape := (c.y.hi - c.y.lo) / (c.x.hi - c.x.lo)
	if c.Sphere {
		shape /= max(0.2, math.Cos((c.y.lo+c.y.hi)/2*math.Pi/180))
	}
	if c.Time || !(shape > 0.2 && shape < 4) {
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

// layers colours an estimate over its whole range, since a feature of a few cells may be the finding.
// Only where the extremes are noise, in independent bins and in the widths, are they cut off.
func (c *chart) layers(e Estimate) []layer {
	const noise, logFactor = 0.002, 6
	estimate := c.newLayer(e.Label+": "+e.Statistic, e.Value, estimatePalette())
	trimmed, estimateFactor := 0.0, math.Inf(1)
	if c.Independent {
		trimmed = noise
	}
	if e.Positive {
		estimateFactor = logFactor
	}
	colours := scaleOf(estimate.spread, trimmed, estimateFactor)
	// Where the estimate spans decades, plain widths would only repeat its map.
	title, widths := "Width of the ", make([]float64, len(e.Value))
	for i := range widths {
		if widths[i] = e.Upper[i] - e.Lower[i]; colours.log {
			title, widths[i] = "Relative width of the ", widths[i]/e.Value[i]
		}
	}
	width := c.newLayer(title+c.Interval, widths, widthPalette())
	width.colours = scaleOf(width.spread, noise, logFactor).padded(0)
	if colours.log {
		// An intensity can fall to almost nothing off the detector; more decades would flatten the rest.
		colours.lo = max(colours.lo, estimate.spread.at(0.5)/1e3)
	} else if short := width.spread.at(0.02) - (colours.hi - colours.lo); short > 0 {
		// Differences smaller than even the narrow intervals should not look like structure.
		below := short / 2
		if e.Positive && colours.lo >= 0 {
			below = min(below, colours.lo)
		}
		colours.lo, colours.hi = colours.lo-below, colours.hi+short-below
	}
	estimate.colours = colours.padded(0)
	return []layer{estimate, width}
}

func (c *chart) newLayer(title string, values []float64, palette color.Palette) layer {
	if c.cells != nil {
		values = c.cells.values(values)
	}
	return layer{title: title, values: values, spread: spreadOf(values), palette: palette}
}

func (c *chart) draw(p panel, l layer, first bool) {
	if c.cells != nil {
		area := vg.Rectangle{Min: p.at(c.cells.x.lo, c.cells.y.lo), Max: p.at(c.cells.x.hi, c.cells.y.hi)}
		p.DrawImage(area, c.cells.image(l.values, l.colours, l.palette, area.Size()))
		if c.faded != nil {
			veilCells(p, c.cells, c.faded, area)
		}
	} else {
		radius := min(5, max(1.5, 0.42*vg.Length(math.Sqrt(float64(c.size.X*c.size.Y)/float64(len(c.Y))))))
		for i, value := range l.values {
			dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius+0.3, rawColour)
			dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius, l.palette[l.colours.shade(value)])
			if c.faded != nil && isFaded(c.faded[i]) {
				dot(p.Canvas, p.at(c.east[i], c.Y[i]), radius+0.3, veil)
			}
		}
	}
	if c.OutlineX != nil {
		var outline []vg.Point
		for i := range c.OutlineX {
			outline = append(outline, p.at(c.OutlineX[i], c.OutlineY[i]))
		}
		p.StrokeLines(frameLine, append(outline, outline[0]))
	}
	c.overlay.draw(p)
	p.frame()
	axis, ticks := c.horizontalAxis(c.x, c.size.X), c.y.ticks(max(2, min(5, int(c.size.Y/28))))
	p.bottomAxis(axis.ticks, &axis.style)
	p.bottomLabel(axis.label, axis.depth)
	if c.Sphere {
		ticks = slices.DeleteFunc(ticks, func(t gonum.Tick) bool { return math.Abs(t.Value) > 90 })
	}
	if first {
		p.leftLabel(c.YLabel, labelWidth(ticks))
	} else {
		for i := range ticks {
			ticks[i].Label = " "
		}
	}
	p.sideAxis(ticks, -1)
	style := textStyle(labelSize, draw.XCenter, draw.YBottom)
	p.FillText(style, vg.Point{X: p.X(0.5), Y: p.Max.Y + 6}, fitText(style, l.title, max(c.size.X+30, 200)))
	l.colourBar(p)
}

// colourBar stands to the right of a map. A pointed end says that some values lie beyond it.
func (l layer) colourBar(beside panel) {
	area := rectangle(beside.Max.X+barGap, beside.Min.Y, barWidth, beside.Size().Y)
	const point = 7
	if l.spread.at(0) < l.colours.lo*(1-math.Copysign(1e-9, l.colours.lo)) {
		area.Min.Y += point
		arrowhead(beside.Canvas, vg.Point{X: area.Min.X + barWidth/2, Y: area.Min.Y}, barWidth/2, -point, l.palette[1])
	}
	if l.spread.at(1) > l.colours.hi*(1+math.Copysign(1e-9, l.colours.hi)) {
		area.Max.Y -= point
		arrowhead(beside.Canvas, vg.Point{X: area.Min.X + barWidth/2, Y: area.Max.Y}, barWidth/2+0.4, point+0.6, ink)
		arrowhead(beside.Canvas, vg.Point{X: area.Min.X + barWidth/2, Y: area.Max.Y}, barWidth/2-0.3, point-0.8, l.palette[shades])
	}
	ramp, levels := &cells{width: 1, height: shades}, make([]float64, shades)
	for i := range levels {
		levels[i] = (float64(i) + 0.5) / shades
	}
	bar := newPanel(beside.Canvas, area, scale{hi: 1}, l.colours)
	bar.DrawImage(area, ramp.image(levels, scale{hi: 1}, l.palette, area.Size()))
	bar.frame()
	bar.sideAxis(l.colours.ticks(max(2, min(5, int(area.Size().Y/24)))), 1)
}
