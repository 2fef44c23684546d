// Package plot draws estimates and their intervals as PNG or SVG: curves and catalogues in one dimension,
// maps in two, and small multiples of either. However many bins there are, it draws about as many marks as a page can show.
package plot

import (
	"bytes"
	"fmt"
	"image/png"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is a set of estimates at the same locations. All its text is drawn as it stands.
type Figure struct {
	Title    string
	Interval string // what the bounds are, such as "95% interval"

	X, Y           []float64 // Y is nil in one dimension; a bin with NaN is left out
	XLabel, YLabel string
	Time           bool      // X is seconds since 1970 UTC
	Sphere         bool      // X and Y are longitude and latitude in degrees
	Names          []string  // of the bins of a short catalogue, whose X is 0, 1, 2, ...
	Independent    bool      // each bin was estimated alone, so no curve joins them
	Unlike         bool      // X and Y are of different kinds, as time and height are, so a map has no true shape
	Window, Holes  [][]Place // rings to draw on maps

	Regions        []Region
	RegionInterval string // what the bounds of their Means are

	Estimates []Estimate
	Faded     []bool   // the locations where the data say little; may be nil
	Notes     []string // under the figure

	// Panels, unless it is nil, are drawn side by side in place of the figure's own locations.
	Panels []Panel
	Across int  // panels in a row; 0 leaves that to their number and shape
	Apart  bool // panels that lie far apart may have axes of their own, as different sources do
}

// Panel is one of a figure's small multiples: a Part of it, with lines of text above. One with no Heading is a gap in a row.
type Panel struct {
	*Figure
	Heading []string
	Failure string // is shown in place of the estimates
}

func (p Panel) isDrawn() bool { return p.Failure == "" && p.Heading != nil }

// Estimate is one panel of a curve, or one row of maps. NaN is a gap, and an infinite end of an interval is open.
type Estimate struct {
	Label               string
	Statistic           string // what Value is, such as "posterior median"
	Value, Lower, Upper []float64
	Truth               []float64 // may be nil
	Means               []Mean    // by region; may be nil
	Raw                 *Raw      // may be nil
	Positive            bool      // a logarithmic scale would make sense
}

// Raw is what the counts give with no model.
type Raw struct {
	Label string
	X     []float64
	Pool  func(bins []int) float64 // the value of these bins taken together
}

// The width is that of a journal's page, and the resolution is fit for print.
const (
	figureWidth = 7.2 * vg.Inch
	dotsPerInch = 220
)

// drawing is a laid-out figure.
type drawing struct {
	height vg.Length
	draw   func(draw.Canvas)
}

func (f *Figure) layOut() drawing {
	var body func() drawing
	switch f = f.placed(); {
	case f.Panels != nil && f.Y != nil:
		body = f.mapMultiples
	case f.Panels != nil:
		body = f.curveMultiples
	case f.Y != nil:
		body = f.maps
	default:
		body = f.curves
	}
	d := body() // which may add notes
	d = d.withNotes(f.Notes)
	if f.Title == "" {
		return d
	}
	return drawing{d.height + 22, func(c draw.Canvas) {
		style := textStyle(12, draw.XCenter, draw.YTop)
		c.FillText(style, vg.Point{X: figureWidth / 2, Y: c.Max.Y - 8}, fitText(style, f.Title, figureWidth-20))
		d.draw(draw.Crop(c, 0, 0, 0, -22))
	}}
}

func (d drawing) withNotes(notes []string) drawing {
	const pitch, margin = 12, 10
	style := textStyle(tickSize, draw.XLeft, draw.YTop)
	style.Color = rawColour
	var lines []string
	for _, note := range notes {
		lines = append(lines, wrap(style, note, figureWidth-2*margin)...)
	}
	depth := pitch * vg.Length(len(lines))
	return drawing{d.height + depth, func(c draw.Canvas) {
		for i, line := range lines {
			c.FillText(style, vg.Point{X: margin, Y: c.Min.Y + depth + 2 - pitch*vg.Length(i)}, fitText(style, line, figureWidth-2*margin))
		}
		d.draw(draw.Crop(c, 0, 0, depth, 0))
	}}
}

// wrap breaks a text at its spaces, into as few lines as fit.
func wrap(style draw.TextStyle, text string, width vg.Length) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && style.Width(lines[last]+" "+word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// PNG draws the figure.
func (f *Figure) PNG() ([]byte, error) {
	d := f.layOut()
	canvas := vgimg.NewWith(vgimg.UseWH(figureWidth, d.height), vgimg.UseDPI(dotsPerInch))
	d.draw(draw.New(canvas))
	var out bytes.Buffer
	if err := png.Encode(&out, canvas.Image()); err != nil {
		return nil, fmt.Errorf("encoding PNG: %w", err)
	}
	return out.Bytes(), nil
}

// SVG draws the figure with text and lines that an editor can change. Maps are embedded images.
func (f *Figure) SVG() ([]byte, error) {
	d := f.layOut()
	canvas := vgsvg.New(figureWidth, d.height)
	page := draw.New(canvas)
	page.SetColor(paper)
	page.Fill(page.Path())
	d.draw(page)
	var out strings.Builder
	if _, err := canvas.WriteTo(&out); err != nil {
		return nil, fmt.Errorf("encoding SVG: %w", err)
	}
	// Few machines have Liberation Sans, and Arial has the same widths. Text has its quotation marks
	// escaped, so only attributes can match.
	return []byte(strings.NewReplacer(
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`, // gonum mislabels them, and editors believe the label
		"<image ", `<image preserveAspectRatio="none" style="image-rendering:pixelated" `,
	).Replace(out.String())), nil
}
