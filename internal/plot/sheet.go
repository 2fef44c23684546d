package plot

import (
	"cmp"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// sheet places a figure's panels in rows, and labels them. A figure has a block of them for each estimate or layer.
type sheet struct {
	*Figure
	across, rows int
	x            []scale // by panel
	ownX, ownY   bool    // each panel has its own scale, and so its own labels
	beside       vg.Length
	lanes        vg.Length // the most room that regions take between a panel and its heading
	left         vg.Length
	size         vg.Point // of a panel
}

// Room round each panel, in points.
const (
	headingPitch, headingLift = 10.5, 4
	sharedGap                 = 12 // between panels that share their labels
	tickDepth, labelDepth     = 16, 16
	sideLabelRoom             = 20
)

// newSheet fills rows of up to most panels evenly, unless the figure says how many a row has.
func (f *Figure) newSheet(most int) *sheet {
	n := len(f.Panels)
	across := min(n, most)
	switch {
	case n == 4 && most > 2:
		across = 2
	case n <= 9:
		across = min(across, 3)
	}
	across = cmp.Or(f.Across, across)
	return &sheet{Figure: f, across: across, rows: (n + across - 1) / across}
}

// farApart reports whether the typical panel would fill too little of a scale that holds them all, which it returns too.
func (f *Figure) farApart(own []scale) (all scale, apart bool) {
	const leastShare = 0.25
	var spans []float64
	all = own[0]
	for _, s := range own {
		all, spans = all.with(s), append(spans, s.hi-s.lo)
	}
	return all, f.Apart && slices.Max(spans) < (all.hi-all.lo)/2 && spreadOf(spans).at(0.5) < leastShare*(all.hi-all.lo)
}

func (s *sheet) gap() vg.Length {
	if s.ownY {
		return s.beside + sharedGap/2
	}
	return sharedGap
}

// fit makes the panels as large as the page allows, with this height over width, and centres them.
func (s *sheet) fit(right, shape, tallest vg.Length) {
	gaps := s.gap() * vg.Length(s.across-1)
	width := (figureWidth - s.beside - sideLabelRoom - right - gaps) / vg.Length(s.across)
	s.size = vg.Point{X: min(width, tallest/shape), Y: min(width*shape, tallest)}
	s.left = s.beside + sideLabelRoom + (width-s.size.X)*vg.Length(s.across)/2
}

func (s *sheet) width() vg.Length { return (s.size.X+s.gap())*vg.Length(s.across) - s.gap() }

// datesEach says that each panel has a label of its own, which names its date.
func (s *sheet) datesEach() bool { return s.ownX && s.Time }

// margins are the room above each panel, and below one that is not in the last row.
func (s *sheet) margins() (above, below vg.Length) {
	lines := 0
	for _, p := range s.Panels {
		lines = max(lines, len(p.Heading))
	}
	above, below = s.lanes+headingLift+headingPitch*vg.Length(lines), sharedGap-tickLength
	if s.datesEach() {
		return above, below + tickDepth + headingPitch
	} else if s.ownX {
		return above, below + tickDepth - tickLength
	}
	return above, below
}

// height is that of a block.
func (s *sheet) height() vg.Length {
	above, below := s.margins()
	return (above+s.size.Y+below)*vg.Length(s.rows) - below + tickDepth + labelDepth + headingLift
}

// area is that of panel k in a block that starts at top.
func (s *sheet) area(top vg.Length, k int) vg.Rectangle {
	above, below := s.margins()
	x, y := s.left+(s.size.X+s.gap())*vg.Length(k%s.across), top-(above+s.size.Y+below)*vg.Length(k/s.across+1)+below
	return rectangle(x, y, s.size.X, s.size.Y)
}

// block spans the panels of the block that starts at top.
func (s *sheet) block(page draw.Canvas, top vg.Length) panel {
	first, last := s.area(top, 0), s.area(top, len(s.Panels)-1)
	return newPanel(page, rectangle(s.left, last.Min.Y, s.width(), first.Max.Y-last.Min.Y), scale{}, scale{})
}

// labelBlock names the axes once for all the panels.
func (s *sheet) labelBlock(block panel, side string) {
	block.leftLabel(side, s.beside)
	if !s.datesEach() {
		block.bottomLabel(s.horizontalAxis(s.x[0], s.size.X).label, tickDepth+headingLift)
	}
}

// labelPanel gives panel k its heading, above any lanes, its ticks and any failure. A shared scale is labelled at the edge of the block.
func (s *sheet) labelPanel(p panel, k int, side []gonum.Tick, lanes vg.Length) {
	if s.Panels[k].Heading == nil {
		return
	}
	if failure := s.Panels[k].Failure; failure != "" {
		drawFailure(p, failure)
	}
	room := s.size.X + sharedGap/2
	for i, line := range s.Panels[k].Heading {
		style := textStyle(tickSize, draw.XCenter, draw.YBottom)
		if fitText(style, line, room) != line {
			style.Font.Size = nameSize
		}
		lift := lanes + headingLift + headingPitch*vg.Length(len(s.Panels[k].Heading)-1-i)
		p.FillText(style, vg.Point{X: p.X(0.5), Y: p.Max.Y + lift - 1}, fitText(style, line, room))
	}
	hasScales := len(s.Panels[k].X) > 0
	if k%s.across != 0 && !s.ownY {
		side = unlabelled(side)
	}
	if hasScales || !s.ownY {
		p.sideAxis(side, -1)
	}
	if !hasScales && s.ownX {
		return
	}
	axis := s.horizontalAxis(p.x, s.size.X)
	if below := k + s.across; !s.ownX && below < len(s.Panels) && s.Panels[below].Heading != nil {
		p.bottomAxis(axis.ticks, nil)
		return
	}
	p.bottomAxis(s.legible(axis, p.x), &axis.style)
	if s.datesEach() {
		style := textStyle(nameSize, draw.XCenter, draw.YTop)
		p.FillText(style, vg.Point{X: p.X(0.5), Y: p.Min.Y - tickDepth - 1}, fitText(style, axis.label, room))
	}
}

// legible leaves out the labels that would touch the one before, or those of the next panel.
func (s *sheet) legible(a axis, x scale) []gonum.Tick {
	const apart = 3
	ticks, reach := slices.Clone(a.ticks), (s.gap()-apart)/2
	free := -reach
	for i, tick := range ticks {
		at, half := s.size.X*vg.Length(x.fraction(tick.Value)), a.style.Width(tick.Label)/2
		if at-half < free || at+half > s.size.X+reach {
			ticks[i].Label = " "
		} else {
			free = at + half + apart
		}
	}
	return ticks
}

// drawFailure fills a panel with grey, which no palette has, and as much of a text as fits.
func drawFailure(p panel, text string) {
	const margin, pitch = 5, nameSize + 1.5
	fill(p.Canvas, p.Rectangle, gridColour)
	width := p.Size().X - 2*margin
	lines := wrap(nameStyle(), text, width)
	if room := max(1, int((p.Size().Y-margin)/pitch)); len(lines) > room {
		lines = append(lines[:room-1], lines[room-1]+" "+lines[room]) // which is too wide, and so ends in dots
	}
	for i, line := range lines {
		y := p.Y(0.5) + pitch*(vg.Length(len(lines)-1)/2-vg.Length(i))
		p.FillText(nameStyle(), vg.Point{X: p.X(0.5), Y: y}, fitText(nameStyle(), line, width))
	}
	p.frame()
}

// gatherNotes adds those of the panels, each once, and says if their axes differ.
func (s *sheet) gatherNotes() {
	if s.ownX {
		s.Notes = append(s.Notes, "The panels lie far apart, so each has its own range of coordinates.")
	}
	for _, p := range s.Panels {
		for _, note := range p.Notes {
			if !slices.Contains(s.Notes, note) {
				s.Notes = append(s.Notes, note)
			}
		}
	}
}
