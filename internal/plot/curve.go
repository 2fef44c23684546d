package plot

import (
	"fmt"
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// curve is one estimate along x, ready to draw.
type curve struct {
	Estimate
	trace
	rawX, raw []float64
	pooled    bool // the raw values
	dots      bool // the estimates are points, not a line
	bars      bool // the intervals are bars, not a band
	y         scale
	faded     []bool // by strip
	across    int    // panels that share the page's width
}

// newCurves reduces each of the figure's estimates to the strips of a panel. It leaves their scales to be set.
func (f *Figure) newCurves(across int) []curve {
	groups := strips(f.X, 2*traceColumns/across, traceColumns/across)
	curves, faded := make([]curve, len(f.Estimates)), f.fadedStrips(groups)
	for i, e := range f.Estimates {
		c := curve{Estimate: e, trace: newTrace(f.X, groups, e, f.Independent), faded: faded, across: across}
		c.dots, c.bars = f.Independent, f.Independent && len(f.X)*across <= fewBins
		c.rawX, c.raw, c.pooled = e.Raw.points(across)
		curves[i] = c
	}
	return curves
}

// curveScale is the horizontal scale of so many bins, with room for the marks at its ends.
func curveScale(x []float64, bins int) scale {
	return scale{lo: slices.Min(x), hi: slices.Max(x)}.padded(max(0.015, 0.6/float64(max(bins-1, 1))))
}

// curves stacks a panel for each estimate over one horizontal axis.
func (f *Figure) curves() drawing {
	curves := f.newCurves(1)
	var beside vg.Length
	for i := range curves {
		c := &curves[i]
		c.y = valueScale(c.Estimate, c.trace, c.raw, f.Independent)
		beside = max(beside, labelWidth(c.y.ticks(5)))
	}
	x := curveScale(curves[0].x, len(f.X))
	const gap, right = 10, 18
	left := beside + 20
	width := figureWidth - left - right
	axis, regions, keys := f.horizontalAxis(x, width), f.newStretches(x, width), f.keys(curves, len(curves[0].x) < len(f.X))
	if regions.spans != nil {
		keys = append(keys, f.regionKey())
	}
	legend, lanes := newLegend(keys, width), lanePitch*vg.Length(regions.lanes)
	top := lanes + legendPitch*vg.Length(len(legend)+1)
	height := vg.Length(max(130, 300-55*len(curves)))
	bottom := axis.depth + 20
	return drawing{top + bottom + vg.Length(len(curves))*(height+gap) - gap, func(page draw.Canvas) {
		for i, c := range curves {
			area := rectangle(left, page.Max.Y-top-height-vg.Length(i)*(height+gap), width, height)
			p := newPanel(page, area, x, c.y)
			c.draw(p, c.y.ticks(5), regions)
			p.sideAxis(c.y.ticks(5), -1)
			p.leftLabel(c.Label, beside)
			if i == 0 {
				regions.drawNames(p)
				legend.draw(page, vg.Point{X: p.Min.X, Y: p.Max.Y + lanes + 11})
			}
			if i < len(curves)-1 {
				p.bottomAxis(axis.ticks, nil)
				continue
			}
			p.bottomAxis(axis.ticks, &axis.style)
			p.bottomLabel(axis.label, axis.depth)
		}
	}}
}

// axis is the labelling of a horizontal axis, which reaches depth below it.
type axis struct {
	ticks []gonum.Tick
	style draw.TextStyle
	label string
	depth vg.Length
}

func (f *Figure) horizontalAxis(x scale, length vg.Length) axis {
	a := axis{style: textStyle(tickSize, draw.XCenter, draw.YTop), label: f.XLabel, depth: 20}
	switch {
	case f.Names != nil:
		for i, name := range f.Names {
			a.ticks = append(a.ticks, gonum.Tick{Value: float64(i), Label: fitText(a.style, name, 110) + " "})
		}
		if width := labelWidth(a.ticks); width*vg.Length(len(f.Names)) > length {
			a.style = textStyle(min(tickSize, length/vg.Length(len(f.Names)+2)), draw.XRight, draw.YCenter)
			a.style.Rotation, a.depth = math.Pi/2, width*a.style.Font.Size/tickSize+4
		}
	case f.Time && math.Abs(x.lo) < 1e12 && math.Abs(x.hi) < 1e12:
		date := ""
		a.ticks = spacedTicks(length, func(n int) (ticks []gonum.Tick) { ticks, date = timeTicks(x, n); return ticks })
		if a.label = f.XLabel + " (UTC)"; date != "" {
			a.label = fmt.Sprintf("%s (UTC, from %s)", f.XLabel, date)
		}
	case f.Independent && !slices.ContainsFunc(f.X, func(v float64) bool { return v != math.Round(v) }):
		a.ticks = spacedTicks(length, func(n int) []gonum.Tick { return evenTicks(x, max(1, roundStep((x.hi-x.lo)/float64(n)))) })
	default:
		a.ticks = spacedTicks(length, x.ticks)
	}
	return a
}

func (c curve) draw(p panel, ticks []gonum.Tick, regions stretches) {
	p.grid(ticks)
	for _, run := range c.runs(c.lower, c.bars) {
		c.drawInterval(p, run[0], run[1])
	}
	c.drawRaw(p)
	for _, run := range c.runs(c.truth, c.bars) {
		if run[1]-run[0] == 1 {
			mark(p, c.x[run[0]], c.truth[run[0]], truthGlyph)
		}
		p.StrokeLines(truthLine, p.ClipLinesY(c.line(p, run, c.truth, c.truth))...)
	}
	for _, run := range c.pieces(c.runs(c.least, c.dots)) {
		if run[1]-run[0] == 1 {
			mark(p, c.x[run[0]], c.least[run[0]], c.estimateGlyph())
		}
		style := estimateLine
		if len(c.x) > fewBins || c.across > 2 {
			style.Width = 1
		}
		p.StrokeLines(style, p.ClipLinesY(c.line(p, run, c.least, c.most))...)
	}
	veilStrips(p, c.x, c.faded)
	regions.drawMeans(p, c.Means)
	p.frame()
}

// line passes through both ends of each strip's range, where they are far enough apart to see.
func (c curve) line(p panel, run [2]int, least, most []float64) (points []vg.Point) {
	for i := run[0]; i < run[1]; i++ {
		a, b := p.at(c.x[i], least[i]), p.at(c.x[i], most[i])
		if i > run[0] && most[i] < most[i-1] {
			a, b = b, a
		}
		if points = append(points, a); math.Abs(float64(a.Y-b.Y)) > 0.5 {
			points = append(points, b)
		}
	}
	return points
}

func (c curve) drawInterval(p panel, from, to int) {
	var lower, upper []vg.Point
	for i := from; i < to; i++ {
		if !math.IsNaN(c.lower[i]) && !math.IsNaN(c.upper[i]) {
			lower, upper = append(lower, p.at(c.x[i], c.lower[i])), append(upper, p.at(c.x[i], c.upper[i]))
		}
	}
	if len(lower) == 1 {
		style := draw.LineStyle{Color: barColour, Width: c.estimateGlyph().Radius * 0.6}
		p.StrokeLines(style, p.ClipLinesY([]vg.Point{lower[0], upper[0]})...)
		return
	}
	slices.Reverse(upper)
	p.FillPolygon(bandColour, p.ClipPolygonY(append(lower, upper...)))
}

func (c curve) drawRaw(p panel) {
	for i, value := range c.raw {
		// x/0 says only that the denominator was empty. With predict_at, the axis may not reach every bin.
		if along := p.x.fraction(c.rawX[i]); isFinite(value) && along >= 0 && along <= 1 {
			mark(p, c.rawX[i], value, c.rawGlyph())
		}
	}
}

func (c curve) estimateGlyph() draw.GlyphStyle {
	return draw.GlyphStyle{Color: lineColour, Radius: max(0.9, min(2.4, 170/vg.Length(len(c.x)*c.across))), Shape: draw.CircleGlyph{}}
}

func (c curve) rawGlyph() draw.GlyphStyle {
	if c.bars {
		return draw.GlyphStyle{Color: rawColour, Radius: c.estimateGlyph().Radius + 0.6, Shape: draw.RingGlyph{}}
	}
	radius := max(0.65, min(1.7, 17/vg.Length(math.Sqrt(float64(len(c.raw)*c.across*c.across)))))
	return draw.GlyphStyle{Color: rawColour, Radius: radius, Shape: draw.CircleGlyph{}}
}

// mark draws a glyph, or an arrowhead at the edge of the panel for a value beyond it.
func mark(p panel, x, y float64, style draw.GlyphStyle) {
	at, size := p.at(x, y), max(style.Radius, 1.2)
	switch {
	case at.Y > p.Max.Y:
		arrowhead(p.Canvas, vg.Point{X: at.X, Y: p.Max.Y - 2*size - 0.5}, size*1.1, 2*size, style.Color)
	case at.Y < p.Min.Y:
		arrowhead(p.Canvas, vg.Point{X: at.X, Y: p.Min.Y + 2*size + 0.5}, size*1.1, -2*size, style.Color)
	default:
		p.DrawGlyphNoClip(style, at)
	}
}
