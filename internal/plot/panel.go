package plot

import (
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// panel is a rectangle of the page with a scale along each side. Unlike a gonum Plot it is placed by its
// data area, which lets stacked curves share an axis and maps keep their shape.
type panel struct {
	draw.Canvas
	x, y scale
}

func newPanel(page draw.Canvas, area vg.Rectangle, x, y scale) panel {
	return panel{draw.Canvas{Canvas: page.Canvas, Rectangle: area}, x, y}
}

// at is a point's place on the page. One far off the panel is brought near enough to be clipped safely.
func (p panel) at(x, y float64) vg.Point {
	return vg.Point{X: p.X(p.x.fraction(x)), Y: p.Y(max(-50, min(p.y.fraction(y), 50)))}
}

const tickLength vg.Length = 3.5

func lengthOf(tick gonum.Tick) vg.Length {
	if tick.IsMinor() {
		return tickLength / 2
	}
	return tickLength
}

func (p panel) frame() {
	p.SetLineStyle(frameLine)
	p.Stroke(p.Path())
}

func (p panel) grid(ticks []gonum.Tick) {
	for _, tick := range ticks {
		if y := p.Y(p.y.fraction(tick.Value)); !tick.IsMinor() {
			p.StrokeLine2(gridLine, p.Min.X, y, p.Max.X, y)
		}
	}
}

// bottomAxis draws ticks, and their labels if style is not nil.
func (p panel) bottomAxis(ticks []gonum.Tick, style *draw.TextStyle) {
	for _, tick := range ticks {
		x := p.X(p.x.fraction(tick.Value))
		p.StrokeLine2(frameLine, x, p.Min.Y, x, p.Min.Y-lengthOf(tick))
		if style == nil {
			continue
		}
		if style.Rotation == 0 {
			x = min(x, figureWidth-2-style.Width(tick.Label)/2) // keeps the last label on the page
		}
		p.FillText(*style, vg.Point{X: x, Y: p.Min.Y - tickLength - 2}, tick.Label)
	}
}

func (p panel) bottomLabel(label string, below vg.Length) {
	style := textStyle(labelSize, draw.XCenter, draw.YTop)
	p.FillText(style, vg.Point{X: p.X(0.5), Y: p.Min.Y - below}, fitText(style, label, p.Size().X+40))
}

// sideAxis draws ticks and their labels on the left (side −1) or the right (side 1).
func (p panel) sideAxis(ticks []gonum.Tick, side vg.Length) {
	edge, style := p.Min.X, textStyle(tickSize, draw.XRight, draw.YCenter)
	if side > 0 {
		edge, style.XAlign = p.Max.X, draw.XLeft
	}
	for _, tick := range ticks {
		y := p.Y(p.y.fraction(tick.Value))
		p.StrokeLine2(frameLine, edge, y, edge+side*lengthOf(tick), y)
		p.FillText(style, vg.Point{X: edge + side*(tickLength+2), Y: y + 0.8}, tick.Label)
	}
}

func (p panel) leftLabel(label string, beside vg.Length) {
	style := textStyle(labelSize, draw.XCenter, draw.YBottom)
	label = fitText(style, label, p.Size().Y+20)
	style.Rotation = math.Pi / 2
	p.FillText(style, vg.Point{X: p.Min.X - beside, Y: p.Y(0.5)}, label)
}

// unlabelled keeps the ticks' lengths.
func unlabelled(ticks []gonum.Tick) []gonum.Tick {
	ticks = slices.Clone(ticks)
	for i := range ticks {
		if !ticks[i].IsMinor() {
			ticks[i].Label = " "
		}
	}
	return ticks
}

// labelWidth is the room that an axis's ticks and their labels need beside it.
func labelWidth(ticks []gonum.Tick) (width vg.Length) {
	style := textStyle(tickSize, draw.XLeft, draw.YTop)
	for _, tick := range ticks {
		width = max(width, style.Width(tick.Label))
	}
	return width + tickLength + 6
}

// spacedTicks returns the most ticks, up to about 8, whose labels do not touch along an axis of this length.
func spacedTicks(length vg.Length, ticks func(n int) []gonum.Tick) []gonum.Tick {
	for n := min(8, int(length/36)); n > 2; n-- {
		if t := ticks(n); vg.Length(len(t))*(labelWidth(t)+4) < length {
			return t
		}
	}
	return ticks(2)
}
