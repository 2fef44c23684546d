package plot

import (
	"image/color"
	"strings"
	"unicode"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours stay apart in greyscale and for colour-blind readers.
var (
	paper      = color.White
	ink        = color.Gray{Y: 0x1a}
	gridColour = color.Gray{Y: 0xec}
	rawColour  = color.Gray{Y: 0x70}
	lineColour = color.RGBA{R: 0x00, G: 0x55, B: 0x9c, A: 0xff}
	bandColour = color.RGBA{R: 0xb9, G: 0xd8, B: 0xef, A: 0xff}
	barColour  = color.RGBA{R: 0x56, G: 0x9c, B: 0xd0, A: 0xff}
	// veil is laid over what is faded, and leaves it just readable.
	veil = color.NRGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xb4}
	// A region's interval lets the curve show through, and its name on a map a little of the colours.
	regionColour = color.NRGBA{R: 0xb0, G: 0x3a, B: 0x86, A: 0x48}
	tagColour    = color.NRGBA{R: 0xff, G: 0xff, B: 0xff, A: 0xd8}

	frameLine    = draw.LineStyle{Color: ink, Width: 0.6}
	gridLine     = draw.LineStyle{Color: gridColour, Width: 0.5}
	estimateLine = draw.LineStyle{Color: lineColour, Width: 1.4}
	regionLine   = draw.LineStyle{Color: color.RGBA{R: 0x8c, G: 0x1d, B: 0x66, A: 0xff}, Width: 1.2}
	truthLine    = draw.LineStyle{Color: color.RGBA{R: 0xd5, G: 0x5e, A: 0xff}, Width: 1.2, Dashes: []vg.Length{4, 2}}
	truthGlyph   = draw.GlyphStyle{Color: truthLine.Color, Radius: 3.5, Shape: draw.CrossGlyph{}}
)

const (
	labelSize vg.Length = 10
	tickSize  vg.Length = 9
)

func textStyle(size vg.Length, x draw.XAlignment, y draw.YAlignment) draw.TextStyle {
	return draw.TextStyle{
		Color: ink, XAlign: x, YAlign: y, Handler: gonum.DefaultTextHandler,
		Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
	}
}

// fitText makes a user's text one line no wider than width, without the characters that XML forbids.
func fitText(style draw.TextStyle, text string, width vg.Length) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text[:min(len(text), 800)]))
	if style.Width(string(runes)) <= width {
		return string(runes)
	}
	for len(runes) > 0 && style.Width(string(runes)+"…") > width {
		runes = runes[:len(runes)-1]
	}
	return string(runes) + "…"
}

func dot(c draw.Canvas, at vg.Point, radius vg.Length, colour color.Color) {
	c.DrawGlyphNoClip(draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}, at)
}

// arrowhead points up from base if height is positive, and down if not.
func arrowhead(c draw.Canvas, base vg.Point, halfWidth, height vg.Length, colour color.Color) {
	c.FillPolygon(colour, []vg.Point{{X: base.X - halfWidth, Y: base.Y}, {X: base.X + halfWidth, Y: base.Y}, {X: base.X, Y: base.Y + height}})
}

func fill(c draw.Canvas, r vg.Rectangle, colour color.Color) {
	c.SetColor(colour)
	c.Fill(r.Path())
}

func rectangle(x, y, width, height vg.Length) vg.Rectangle {
	return vg.Rectangle{Min: vg.Point{X: x, Y: y}, Max: vg.Point{X: x + width, Y: y + height}}
}
