package plot

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// overlay is the outlines and the names of the regions, in points from the lower left corner of each map.
type overlay struct {
	lines [][]vg.Point
	width vg.Length // of a line with its halo
	tags  []tag
}

const (
	boldest, faintest = 1.7, 0.5 // widths of an outline
	// Outlines get thinner so as to cover only usualInk of a map, and are left out where the faintest would cover mostInk.
	usualInk, mostInk = 0.15, 0.4
	mostCorners       = 60_000 // about a megabyte of SVG for each map
)

// outlined is a region on a map.
type outlined struct {
	outline
	bounds vg.Rectangle // of the longest line that shows, or the whole map if none does
}

// newOverlay adds a note for what it has to leave out.
func (c *chart) newOverlay() (o overlay) {
	if c.Regions == nil {
		return o
	}
	var length vg.Length
	var regions []outlined
	tracer, corners, area := c.newTracer(), 0, c.size.X*c.size.Y
	for _, r := range c.Regions {
		region := outlined{bounds: vg.Rectangle{Max: c.size}}
		if r.Bins != nil {
			region.outline = tracer.outline(r.Bins)
		} else {
			region.outline = c.shapeOutline(r)
		}
		var longest vg.Length
		for _, line := range region.visible(c.size) {
			own, bounds := measure(line)
			if own >= longest {
				longest, region.bounds = own, bounds
			}
			o.lines, length, corners = append(o.lines, line), length+own, corners+len(line)
		}
		if regions = append(regions, region); length*faintest > mostInk*area || corners > mostCorners {
			c.Notes = append(c.Notes, crowdedNote)
			return overlay{}
		}
	}
	o.width = max(faintest, min(usualInk*area/length, boldest))
	if len(regions) <= mostNamed {
		o.tags = c.nameRegions(regions)
	}
	c.noteUnnamed(len(o.tags))
	return o
}

func measure(line []vg.Point) (length vg.Length, bounds vg.Rectangle) {
	bounds = vg.Rectangle{Min: line[0], Max: line[0]}
	for i, p := range line[1:] {
		length += distance(line[i], p)
		bounds.Min, bounds.Max = vg.Point{X: min(bounds.Min.X, p.X), Y: min(bounds.Min.Y, p.Y)}, vg.Point{X: max(bounds.Max.X, p.X), Y: max(bounds.Max.Y, p.Y)}
	}
	return length, bounds
}

func areaOf(r vg.Rectangle) vg.Length { return r.Size().X * r.Size().Y }

// nameRegions puts a name just inside the top of its region, clear of any smaller one. A small region has its name beside it.
func (c *chart) nameRegions(regions []outlined) (tags []tag) {
	for k, region := range regions {
		name := newTag(c.Regions[k].Name)
		isFree := func(t tag) bool {
			return t.area.Min.X >= 0 && t.area.Min.Y >= 0 && t.area.Max.X <= c.size.X && t.area.Max.Y <= c.size.Y &&
				!slices.ContainsFunc(tags, func(other tag) bool { return overlap(t.area, other.area) })
		}
		isOver := func(t tag) bool { return isFree(t) && region.holds(centreOf(t.area)) }
		isWithin := func(t tag) bool {
			const clearance = 1.5
			lo, hi := t.area.Min.Sub(vg.Point{X: clearance, Y: clearance}), t.area.Max.Add(vg.Point{X: clearance, Y: clearance})
			corners := []vg.Point{lo, hi, {X: lo.X, Y: hi.Y}, {X: hi.X, Y: lo.Y}, centreOf(t.area)}
			return isOver(t) && !slices.ContainsFunc(corners, func(p vg.Point) bool { return !region.holds(p) }) &&
				!slices.ContainsFunc(regions, func(other outlined) bool {
					return areaOf(other.bounds) < areaOf(region.bounds) && overlap(other.bounds, t.area) && slices.ContainsFunc(corners, other.holds)
				})
		}
		isClear := func(t tag) bool {
			const small = 0.05 // of the map
			return areaOf(region.bounds) < small*c.size.X*c.size.Y && isFree(t) &&
				!slices.ContainsFunc(regions, func(other outlined) bool { return other.holds(centreOf(t.area)) })
		}
		const roomy = 4 // times the name's own area, in a region that it does not hide
		var inside []tag
		beside := name.beside(region.bounds, c.size)
		if areaOf(region.bounds) > roomy*areaOf(name.area) {
			inside = name.across(region.bounds)
		}
		for _, try := range []struct {
			places []tag
			suits  func(tag) bool
		}{{beside, isClear}, {inside, isWithin}, {inside, isOver}, {beside, isFree}} {
			if i := slices.IndexFunc(try.places, try.suits); i >= 0 {
				tags = append(tags, try.places[i])
				break
			}
		}
	}
	return tags
}

// across moves a tag over an area, row by row from the top, and in each row outwards from the middle.
func (t tag) across(area vg.Rectangle) (places []tag) {
	const step = 2.5
	middle := centreOf(area).X
	for y := area.Max.Y - step; y > area.Min.Y; y -= step {
		for off := vg.Length(0); off < area.Size().X/2; off += 2 * step {
			places = append(places, t.moved(vg.Point{X: middle - off, Y: y}), t.moved(vg.Point{X: middle + off, Y: y}))
		}
	}
	return places
}

// beside moves a tag above, below, right and left of an area, on a map of this size.
func (t tag) beside(area vg.Rectangle, size vg.Point) []tag {
	const gap = 1.5
	half, middle := t.area.Max.Add(vg.Point{X: gap, Y: gap}), centreOf(area)
	x, y := max(half.X, min(middle.X, size.X-half.X)), max(half.Y, min(middle.Y, size.Y-half.Y))
	return []tag{
		t.moved(vg.Point{X: x, Y: area.Max.Y + half.Y}), t.moved(vg.Point{X: x, Y: area.Min.Y - half.Y}),
		t.moved(vg.Point{X: area.Max.X + half.X, Y: y}), t.moved(vg.Point{X: area.Min.X - half.X, Y: y}),
	}
}

// draw gives each line a pale halo, so that it shows on any colour.
func (o overlay) draw(p panel) {
	const core = 0.4 // of the width
	styles := []draw.LineStyle{{Color: paper, Width: o.width}, {Color: color.Black, Width: core * o.width}}
	var placed []vg.Point
	for _, style := range styles {
		for _, line := range o.lines {
			placed = placed[:0]
			for _, point := range line {
				placed = append(placed, point.Add(p.Min))
			}
			p.StrokeLines(style, placed)
		}
	}
	for _, t := range o.tags {
		t = t.moved(p.Min)
		fill(p.Canvas, t.area, tagColour)
		t.draw(p.Canvas)
	}
}
