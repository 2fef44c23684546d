package plot

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// layer is the values of one map, or of several that share their colours.
type layer struct {
	title   string
	values  [][]float64 // by chart, and then by cell, or by bin if the bins are drawn as discs
	colours scale
	spread  spread
	palette color.Palette
}

// newLayers colours estimate k of some charts over its whole range, since a feature of a few cells may be the finding.
// Only where the extremes are noise, in independent bins and in the widths, are they cut off.
func newLayers(charts []*chart, k int) []layer {
	const noise, logFactor = 0.002, 6
	c, e := charts[0], charts[0].Estimates[k]
	estimate := newLayer(charts, e.Label+": "+e.Statistic, estimatePalette(), func(c *chart) []float64 { return c.Estimates[k].Value })
	trimmed, estimateFactor := 0.0, math.Inf(1)
	if c.Independent {
		trimmed = noise
	}
	if e.Positive {
		estimateFactor = logFactor
	}
	colours := scaleOf(estimate.spread, trimmed, estimateFactor)
	// Where the estimate spans decades, plain widths would only repeat its map.
	title := "Width of the "
	if colours.log {
		title = "Relative width of the "
	}
	width := newLayer(charts, title+c.Interval, widthPalette(), func(c *chart) []float64 { return c.Estimates[k].widths(colours.log) })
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

// widths are those of the intervals.
func (e Estimate) widths(relative bool) []float64 {
	widths := make([]float64, len(e.Value))
	for i := range widths {
		if widths[i] = e.Upper[i] - e.Lower[i]; relative {
			widths[i] /= e.Value[i]
		}
	}
	return widths
}

func newLayer(charts []*chart, title string, palette color.Palette, byBin func(*chart) []float64) layer {
	l := layer{title: title, palette: palette}
	for _, c := range charts {
		values := byBin(c)
		if c.cells != nil {
			values = c.cells.values(values)
		}
		l.values = append(l.values, values)
	}
	l.spread = spreadOf(slices.Concat(l.values...))
	return l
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
