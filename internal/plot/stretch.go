package plot

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// span is a part of a curve's axis, in points from its left end.
type span struct{ from, to vg.Length }

// stretches are the regions of a curve.
type stretches struct {
	spans [][]span // by region
	named []namedStretch
	lanes int
}

// namedStretch is a region's name over a bar, in a lane above the curves. The tag is placed along the axis only.
type namedStretch struct {
	tag
	region, lane int
	reach        span // of the name and the bar
}

const (
	mostLanes, lanePitch = 4, 14
	mostSpans            = 5000 // ten to each point of the axis
)

// newStretches adds a note for what it has to leave out.
func (f *Figure) newStretches(x scale, length vg.Length) (s stretches) {
	if f.Regions == nil {
		return s
	}
	axis, spans := newUnevenAxis(f.X), 0
	for _, r := range f.Regions {
		own := axis.spans(pick(f.X, r.Bins), x, length)
		if s.spans, spans = append(s.spans, own), spans+len(own); spans > mostSpans {
			f.Notes = append(f.Notes, crowdedNote)
			return stretches{}
		}
	}
	for k := 0; k < len(s.spans) && len(s.spans) <= mostNamed; k++ {
		s.name(k, newTag(f.Regions[k].Name), length)
	}
	f.noteUnnamed(len(s.named))
	return s
}

// spans joins the cells at some of the axis's centres, where they are neighbours or too close to tell apart.
func (a unevenAxis) spans(centres []float64, x scale, length vg.Length) (spans []span) {
	const narrowest = 1 // point
	along := func(v float64) vg.Length { return length * vg.Length(max(0, min(x.fraction(v), 1))) }
	slices.Sort(centres)
	previous := 0
	for _, centre := range centres {
		cell, own := sort.SearchFloat64s(a.centres, centre), span{length / 4, 3 * length / 4} // of a single bin
		if a.starts != nil {
			own = span{min(along(a.starts[cell]), along(centre)-narrowest/2.0), max(along(a.ends[cell]), along(centre)+narrowest/2.0)}
		}
		if last := len(spans) - 1; last >= 0 && (cell <= previous+1 || own.from <= spans[last].to) {
			spans[last].to = own.to
		} else {
			spans = append(spans, own)
		}
		previous = cell
	}
	return spans
}

// name takes the lowest lane that has room.
func (s *stretches) name(region int, name tag, length vg.Length) {
	own, half := s.spans[region], name.area.Max.X
	if own == nil {
		return
	}
	from, to := own[0].from, own[len(own)-1].to
	middle := max(half, min((from+to)/2, length-half))
	reach := span{min(from, middle-half), max(to, middle+half)}
	for lane := range mostLanes {
		if !slices.ContainsFunc(s.named, func(n namedStretch) bool {
			return n.lane == lane && n.reach.from+finest < reach.to && reach.from+finest < n.reach.to
		}) {
			s.named, s.lanes = append(s.named, namedStretch{name.moved(vg.Point{X: middle}), region, lane, reach}), max(s.lanes, lane+1)
			return
		}
	}
}

// drawNames draws the lanes above a panel. A thin line joins the parts of a region, and neighbours stay a little apart.
func (s stretches) drawNames(p panel) {
	const lift, thickness, apart = 3.5, 2, 0.6
	for _, n := range s.named {
		own, y := s.spans[n.region], p.Max.Y+lift+lanePitch*vg.Length(n.lane)
		p.StrokeLine2(draw.LineStyle{Color: regionLine.Color, Width: finest}, p.Min.X+own[0].from+apart, y, p.Min.X+own[len(own)-1].to-apart, y)
		for _, part := range own {
			inset := min(apart, (part.to-part.from)/8)
			fill(p.Canvas, rectangle(p.Min.X+part.from+inset, y-thickness/2, part.to-part.from-2*inset, thickness), regionLine.Color)
		}
		n.moved(vg.Point{X: p.Min.X, Y: y + thickness/2 + n.area.Max.Y}).draw(p.Canvas)
	}
}

// drawMeans draws each region's mean in its interval, over its stretch.
func (s stretches) drawMeans(p panel, means []Mean) {
	height := func(v float64) vg.Length { return p.Y(max(0, min(p.y.fraction(v), 1))) }
	for k := 0; k < len(s.spans) && means != nil; k++ {
		m := means[k]
		for _, part := range s.spans[k] {
			from, to := p.Min.X+part.from, p.Min.X+part.to
			if !math.IsNaN(m.Lower) && !math.IsNaN(m.Upper) {
				fill(p.Canvas, rectangle(from, height(m.Lower), to-from, height(m.Upper)-height(m.Lower)), regionColour)
			}
			if along := p.y.fraction(m.Value); along >= 0 && along <= 1 {
				p.StrokeLine2(regionLine, from, height(m.Value), to, height(m.Value))
			} else if !math.IsNaN(along) {
				between := float64((part.from + part.to) / 2 / p.Size().X)
				mark(p, p.x.lo+between*(p.x.hi-p.x.lo), m.Value, draw.GlyphStyle{Color: regionLine.Color, Radius: 2})
			}
		}
	}
}
