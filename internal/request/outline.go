package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
)

const (
	// mostOutlineVertices is the engine's limit on a polygon.
	mostOutlineVertices = 20_000
	// mostMissed is the share of a detector that the outline of its events may be expected to miss, without a warning.
	mostMissed = 0.05
	// farthestEvent keeps products of coordinates finite. The engine refuses an event that is further out.
	farthestEvent = 1e150
)

type point struct{ x, y float64 }

// turn is twice the area of the triangle a, b, p. It is positive if p lies to the left of the line from a to b.
func turn(a, b, p point) float64 { return (b.x-a.x)*(p.y-a.y) - (b.y-a.y)*(p.x-a.x) }

func polygonOf(vertices []point) *spec.Window {
	p := &spec.Polygon{}
	for _, v := range vertices {
		p.X, p.Y = append(p.X, v.x), append(p.Y, v.y)
	}
	return &spec.Window{Polygon: p}
}

// detectorOutline is the convex hull of the events of every energy, since the legal range of a mission's columns
// is far wider than its detector. It is nil if the events enclose no area.
func (b *builder) detectorOutline(at *spec.Locations) *spec.Window {
	points, whole := make([]point, 0, len(at.X)), true
	for row, x := range at.X {
		if y := at.Y[row]; !b.isMasked(row) {
			points, whole = append(points, point{x, y}), whole && x == math.Trunc(x) && y == math.Trunc(y)
		}
	}
	events, hull := len(points), convexHull(points)
	if len(hull) < 3 {
		return nil
	}
	// The hull of n even points misses, on average, about the share of them that are its vertices (Efron 1965).
	if missed := float64(len(hull)) / float64(events); missed > mostMissed {
		b.warn(windowAssumed, fmt.Sprintf("No window was given, so the outline of the file's %d events stands in for the detector's. "+
			"So few may miss %.0f%% of it, which raises the intensities; give a window or an exposure map.", events, 100*missed))
	}
	if whole { // a whole number stands for a pixel, which reaches half a unit further
		var corners []point
		for _, v := range hull {
			corners = append(corners, point{v.x - 0.5, v.y - 0.5}, point{v.x + 0.5, v.y - 0.5}, point{v.x + 0.5, v.y + 0.5}, point{v.x - 0.5, v.y + 0.5})
		}
		hull = convexHull(corners)
	}
	if len(hull) > mostOutlineVertices {
		return nil
	}
	b.Reading.Used[WindowFile], b.origins["/window"] = "the outline of all events", origin{source: b.File}
	return polygonOf(hull)
}

// convexHull lists the vertices clockwise, by quickhull (Eddy 1977). It reorders the points, and is nil if one is out of range.
func convexHull(points []point) []point {
	if len(points) == 0 || slices.ContainsFunc(points, func(p point) bool { return !(math.Abs(p.x)+math.Abs(p.y) <= farthestEvent) }) {
		return nil
	}
	left, right := points[0], points[0]
	for _, p := range points {
		if p.x < left.x || p.x == left.x && p.y < left.y {
			left = p
		}
		if p.x > right.x || p.x == right.x && p.y > right.y {
			right = p
		}
	}
	return appendHull(appendHull(nil, left, right, points), right, left, points)
}

// appendHull adds the vertices from a up to, but not at, b: those of the points to the left of that line.
func appendHull(hull []point, a, b point, points []point) []point {
	outside, farthest, most := 0, a, 0.0
	for i, p := range points {
		if distance := turn(a, b, p); distance > 0 && p != b {
			points[i], points[outside] = points[outside], p
			if outside++; distance > most {
				farthest, most = p, distance
			}
		}
	}
	if outside == 0 {
		return append(hull, a)
	}
	return appendHull(appendHull(hull, a, farthest, points[:outside]), farthest, b, points[:outside])
}

const (
	margin = 1e-3 // of a pixel, for rounding in the change of coordinates
	// mostGaps bounds the rectangles that follow an image's unexposed pixels, so that its window is worked out in about a second.
	mostGaps = 4000
)

// gaps covers with rectangles the unexposed pixels that lie between exposed ones. It is nil if that takes too many.
func (m *exposureMap) gaps() (holes []spec.Outline) {
	isExposed := func(value float64) bool { return value > 0 }
	type run struct{ from, to int }
	var open []run         // in the row before
	since := map[run]int{} // the first row of each
	for y := slices.IndexFunc(m.values, isExposed) / m.width; y <= m.height && len(holes) <= mostGaps; y++ {
		var runs []run
		if y < m.height {
			row := m.values[y*m.width:][:m.width]
			last := slices.IndexFunc(row, isExposed)
			for x := last + 1; last >= 0 && x < m.width; x++ {
				if isExposed(row[x]) {
					if x > last+1 {
						runs = append(runs, run{last + 1, x})
					}
					last = x
				}
			}
			if last < 0 {
				runs = []run{{-1, m.width + 1}}
			}
		}
		for _, r := range open {
			if _, goesOn := slices.BinarySearchFunc(runs, r, func(a, b run) int { return cmp.Or(a.from-b.from, a.to-b.to) }); goesOn {
				continue
			}
			if y < m.height || r.from >= 0 { // empty rows at the top lie beyond the outline
				holes = append(holes, m.rectangle(r.from, since[r], r.to, y))
			}
			delete(since, r)
		}
		for _, r := range runs {
			if _, known := since[r]; !known {
				since[r] = y
			}
		}
		open = runs
	}
	if len(holes) > mostGaps {
		return nil
	}
	return holes
}

// rectangle holds the pixels from (x0, y0) up to (x1, y1), counted from 0. An event on an edge is in the later pixel.
func (m *exposureMap) rectangle(x0, y0, x1, y1 int) spec.Outline {
	corner := func(x, y int) point { return m.position(point{float64(x) + 0.5 - margin, float64(y) + 0.5 - margin}) }
	return spec.Outline{Polygon: polygonOf([]point{corner(x0, y0), corner(x1, y0), corner(x1, y1), corner(x0, y1)}).Polygon}
}

// outlineBands is how many bands of rows the outline of an image follows. More would slow the fit and change little.
const outlineBands = 256

// outline is a polygon round the exposed pixels: down the left ends of the rows, and back along their right ends.
// It also returns the share of it that is not exposed.
func (m *exposureMap) outline() (_ *spec.Window, idle float64) {
	var lefts, rights []point
	exposed, step := 0, (m.height+outlineBands-1)/outlineBands
	for band := 0; band < m.height; band += step {
		low, high := point{math.Inf(1), math.Inf(1)}, point{}
		for i, value := range m.values[band*m.width : min(band+step, m.height)*m.width] {
			if value > 0 {
				x, y := float64(i%m.width+1), float64(band+i/m.width+1)
				low, high, exposed = point{min(low.x, x), min(low.y, y)}, point{max(high.x, x), y}, exposed+1
			}
		}
		if high.y == 0 {
			continue
		}
		left, right, last := low.x-0.5-margin, high.x+0.5+margin, len(lefts)-1
		if last >= 0 && lefts[last].y == low.y-0.5 {
			lefts[last].x, rights[last].x = min(lefts[last].x, left), max(rights[last].x, right)
		} else {
			lefts, rights = append(lefts, point{left, low.y - 0.5}), append(rights, point{right, low.y - 0.5})
		}
		lefts, rights = append(lefts, point{left, high.y + 0.5}), append(rights, point{right, high.y + 0.5})
	}
	for _, side := range [][]point{lefts, rights} {
		side[0].y, side[len(side)-1].y = side[0].y-margin, side[len(side)-1].y+margin
	}
	slices.Reverse(rights)
	vertices, area := append(lefts, rights...), 0.0
	for i := 2; i < len(vertices); i++ {
		area += turn(vertices[0], vertices[i-1], vertices[i]) / 2
	}
	for i, v := range vertices {
		vertices[i] = m.position(v)
	}
	return polygonOf(vertices), 1 - float64(exposed)/math.Abs(area)
}
