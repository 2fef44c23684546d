package plot

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// key is one entry of a legend: a sample, drawn about a point, and what it stands for.
type key struct {
	text   string
	sample func(c draw.Canvas, at vg.Point)
}

// legend is rows of keys above the first panel of curves, where they hide no data.
type legend [][]key

const (
	legendPitch = 13
	keyHalf     = 8  // half the width of a sample
	keyRoom     = 32 // that a key takes beside its text
)

func lineKey(text string, style draw.LineStyle) key {
	return key{text, func(c draw.Canvas, at vg.Point) { c.StrokeLine2(style, at.X-keyHalf, at.Y, at.X+keyHalf, at.Y) }}
}

func glyphKey(text string, style draw.GlyphStyle) key {
	return key{text, func(c draw.Canvas, at vg.Point) { c.DrawGlyphNoClip(style, at) }}
}

func bandSample(at vg.Point) vg.Rectangle {
	return rectangle(at.X-keyHalf, at.Y-keyHalf/2, 2*keyHalf, keyHalf)
}

// keys explain the curves. They are reduced if a strip stands for several bins.
func (f *Figure) keys(curves []curve, reduced bool) []key {
	first := curves[0]
	statistic := first.Statistic
	if reduced && f.Independent {
		statistic += " of a typical bin"
	}
	keys := []key{lineKey(statistic, estimateLine), {f.Interval, func(c draw.Canvas, at vg.Point) { fill(c, bandSample(at), bandColour) }}}
	if first.dots {
		keys[0] = glyphKey(statistic, draw.GlyphStyle{Color: lineColour, Radius: 2.4, Shape: draw.CircleGlyph{}})
	}
	if first.bars {
		keys[1].sample = func(c draw.Canvas, at vg.Point) {
			c.StrokeLine2(draw.LineStyle{Color: barColour, Width: 1.4}, at.X, at.Y-5, at.X, at.Y+5)
		}
	}
	if first.raw != nil {
		glyph, label := first.rawGlyph(), first.Raw.Label
		if glyph.Radius = max(glyph.Radius, 1.5); first.pooled {
			label += ", pooled"
		}
		keys = append(keys, glyphKey(label, glyph))
	}
	switch {
	case !slices.ContainsFunc(curves, func(c curve) bool { return c.Truth != nil }):
		return keys
	case first.bars:
		return append(keys, glyphKey("truth", truthGlyph))
	}
	return append(keys, lineKey("truth", truthLine))
}

func (f *Figure) regionKey() key {
	return key{"region's mean and " + f.RegionInterval, func(c draw.Canvas, at vg.Point) {
		fill(c, bandSample(at), regionColour)
		lineKey("", regionLine).sample(c, at)
	}}
}

func legendStyle() draw.TextStyle { return textStyle(tickSize, draw.XLeft, draw.YCenter) }

func newLegend(keys []key, width vg.Length) (l legend) {
	var used vg.Length
	for _, k := range keys {
		own := legendStyle().Width(k.text) + keyRoom
		if used += own; l == nil || used > width+keyRoom-keyHalf {
			l, used = append(l, nil), own
		}
		l[len(l)-1] = append(l[len(l)-1], k)
	}
	return l
}

// draw puts the last row at a corner, and the others above it.
func (l legend) draw(c draw.Canvas, corner vg.Point) {
	for i, row := range l {
		at := corner.Add(vg.Point{X: keyHalf, Y: legendPitch * vg.Length(len(l)-1-i)})
		for _, k := range row {
			k.sample(c, at)
			c.FillText(legendStyle(), vg.Point{X: at.X + 12, Y: at.Y + 0.8}, k.text)
			at.X += legendStyle().Width(k.text) + keyRoom
		}
	}
}
