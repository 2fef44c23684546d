package plot

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// outline is the edge of a region, in points from a map's lower left corner. It may run beyond the map.
type outline struct {
	paths    [][]vg.Point
	overhead bool // the region holds what lies above all the paths, as a cap on the north pole does
}

// holds counts the edges above a point.
func (o outline) holds(at vg.Point) bool {
	inside := o.overhead
	for _, path := range o.paths {
		for i := 1; i < len(path); i++ {
			if a, b := path[i-1], path[i]; (a.X > at.X) != (b.X > at.X) && a.Y+(b.Y-a.Y)*(at.X-a.X)/(b.X-a.X) > at.Y {
				inside = !inside
			}
		}
	}
	return inside
}

// shapeOutline is that of a box, a circle or a polygon.
func (c *chart) shapeOutline(r Region) (o outline) {
	path := r.Polygon
	switch {
	case r.Box != nil:
		return c.boxOutline(*r.Box)
	case r.Circle != nil && c.Sphere && r.Circle.Radius >= turn/2:
		return c.boxOutline(Box{Place{0, -turn / 4}, Place{turn, turn / 4}})
	case r.Circle != nil:
		path, o.overhead = c.rim(*r.Circle), c.Sphere && r.Circle.Centre.Y+r.Circle.Radius > turn/4
	}
	path = append(slices.Clone(path), path[0])
	for i := 1; c.Sphere && i < len(path); i++ {
		path[i].X -= turn * math.Round((path[i].X-path[i-1].X)/turn)
	}
	o.paths = c.onPage(path)
	return o
}

// windowOutline is the rings of the window and of its holes.
func (c *chart) windowOutline() (o outline) {
	for _, ring := range slices.Concat(c.Window, c.Holes) {
		o.paths = append(o.paths, c.onPage(append(slices.Clone(ring), ring[0]))...)
	}
	return o
}

// onPage places a path on the map. On the sphere it may be there twice, on both sides of the seam.
func (c *chart) onPage(path []Place) (paths [][]vg.Point) {
	west, east := path[0].X, path[0].X
	for _, place := range path {
		west, east = min(west, place.X), max(east, place.X)
	}
	for _, shift := range c.shifts(west, east) {
		points := make([]vg.Point, len(path))
		for i, place := range path {
			points[i] = c.point(Place{place.X + shift, place.Y})
		}
		paths = append(paths, points)
	}
	return paths
}

// boxOutline ends at the map's frame, where a box goes beyond it.
func (c *chart) boxOutline(b Box) (o outline) {
	if span := b.Max.X - b.Min.X; c.Sphere && span < 0 {
		b.Max.X -= turn * math.Floor(span/turn)
	}
	shifts := []float64{0}
	if c.Sphere && b.Max.X-b.Min.X >= turn {
		b.Min.X, b.Max.X = c.x.lo, c.x.hi
	} else {
		shifts = c.shifts(b.Min.X, b.Max.X)
	}
	for _, shift := range shifts {
		lo := c.point(Place{max(b.Min.X+shift, c.x.lo), max(b.Min.Y, c.y.lo)})
		hi := c.point(Place{min(b.Max.X+shift, c.x.hi), min(b.Max.Y, c.y.hi)})
		o.paths = append(o.paths, []vg.Point{lo, {X: hi.X, Y: lo.Y}, hi, {X: lo.X, Y: hi.Y}, lo})
	}
	return o
}

// shifts are the whole turns that bring some of a range of longitudes onto the map. A plane has only 0.
func (c *chart) shifts(west, east float64) (shifts []float64) {
	if !c.Sphere {
		return []float64{0}
	}
	const most = 4 // a shape and a map each span a turn at most, but for their margins
	for shift := turn * math.Ceil((c.x.lo-east)/turn); west+shift < c.x.hi && len(shifts) < most; shift += turn {
		shifts = append(shifts, shift)
	}
	return shifts
}

// point brings a place that is absurdly far off near enough to be clipped safely.
func (c *chart) point(p Place) vg.Point {
	const farthest = 1e9 // sides of the map
	along := func(s scale, v float64) vg.Length { return vg.Length(max(-farthest, min(s.fraction(v), farthest))) }
	return vg.Point{X: along(c.x, p.X) * c.size.X, Y: along(c.y, p.Y) * c.size.Y}
}

// finest is the size in points of the least detail that a page shows.
const finest = 0.25

// rim has enough corners for its sides to stay within finest of the circle: r·(π/n)²/2.
func (c *chart) rim(circle Circle) []Place {
	const fewest, most, onSphere = 12, 4000, 4 // the sphere needs more, since a map stretches it towards the poles
	radius := circle.Radius * max(float64(c.size.X)/(c.x.hi-c.x.lo), float64(c.size.Y)/(c.y.hi-c.y.lo))
	n := max(fewest, 2*math.Pi*math.Sqrt(radius/(2*finest)))
	if c.Sphere {
		n *= onSphere
	}
	rim := make([]Place, int(min(n, most)))
	for i := range rim {
		east, north := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / float64(len(rim)))
		if rim[i] = (Place{circle.Centre.X + circle.Radius*east, circle.Centre.Y + circle.Radius*north}); c.Sphere {
			sinR, cosR := math.Sincos(radians(circle.Radius))
			sinLat, cosLat := math.Sincos(radians(circle.Centre.Y))
			x, y, z := cosR*cosLat-sinR*north*sinLat, sinR*east, cosR*sinLat+sinR*north*cosLat
			rim[i] = Place{circle.Centre.X + degrees(math.Atan2(y, x)), degrees(math.Atan2(z, math.Hypot(x, y)))}
		}
	}
	return rim
}

// tracer finds the edges of sets of a map's cells.
type tracer struct {
	*chart
	raster      *cells
	first, next []int32 // a bin's first cell and a cell's next, counted from 1, if the raster has a bin for each cell
	marks       []uint8 // by cell
}

// A cell's mark has a bit for each of its four sides that has been followed, and this one.
const member = 1 << 4

// newTracer gives each of a few scattered points the part of the map that is nearest to it.
func (c *chart) newTracer() *tracer {
	t := &tracer{chart: c, raster: c.cells}
	if t.raster == nil {
		t.raster = nearestCells(c.east, c.Y, c.x, c.y, c.size)
	}
	t.marks = make([]uint8, t.raster.width*t.raster.height)
	t.first, t.next = make([]int32, len(c.Y)), make([]int32, len(t.raster.binOf))
	for cell, bin := range t.raster.binOf {
		if bin >= 0 {
			t.next[cell], t.first[bin] = t.first[bin], int32(cell+1)
		}
	}
	return t
}

// outline follows each edge of the bins' cells once.
func (t *tracer) outline(bins []int) (o outline) {
	var members []int32
	for _, bin := range bins {
		if t.raster.cellOf != nil {
			members = append(members, t.raster.cellOf[bin])
		}
		for cell := t.first[bin]; cell > 0; cell = t.next[cell-1] {
			members = append(members, cell-1)
		}
	}
	for _, cell := range members {
		t.marks[cell] = member
	}
	for _, cell := range members {
		for heading := range headings {
			x, y, right := int(cell)%t.raster.width, int(cell)/t.raster.width, headings[(heading+3)%4]
			if t.marks[cell]&(1<<heading) == 0 && !t.has(x+right.x, y+right.y) {
				o.paths = append(o.paths, t.follow(x, y, heading))
			}
		}
	}
	for _, cell := range members {
		t.marks[cell] = 0
	}
	if members == nil && len(bins) > 0 { // the bins are too small to have a cell
		at := Place{t.east[bins[0]], t.Y[bins[0]]}
		dx, dy := (t.x.hi-t.x.lo)/mostCells, (t.y.hi-t.y.lo)/mostCells
		return t.boxOutline(Box{Place{at.X - dx, at.Y - dy}, Place{at.X + dx, at.Y + dy}})
	}
	return o
}

// headings turn to the left. Going round a cell that way, the side of each heading ends at the corner (endX, endY).
var headings = [4]struct{ x, y, endX, endY int }{{1, 0, 1, 0}, {0, 1, 1, 1}, {-1, 0, 0, 1}, {0, -1, 0, 0}}

func (t *tracer) has(x, y int) bool {
	return x >= 0 && x < t.raster.width && y >= 0 && y < t.raster.height && t.marks[y*t.raster.width+x] != 0
}

// follow walks with the members on its left until it is back where it started, and returns the corners.
func (t *tracer) follow(x, y, heading int) (path []vg.Point) {
	r := t.raster
	for t.marks[y*r.width+x]&(1<<heading) == 0 {
		t.marks[y*r.width+x] |= 1 << heading
		ahead, right := headings[heading], headings[(heading+3)%4]
		corner := Place{
			r.x.lo + (r.x.hi-r.x.lo)*float64(x+ahead.endX)/float64(r.width), r.y.lo + (r.y.hi-r.y.lo)*float64(y+ahead.endY)/float64(r.height),
		}
		switch {
		case !t.has(x+ahead.x, y+ahead.y):
			path, heading = append(path, t.point(corner)), (heading+1)%4
		case t.has(x+ahead.x+right.x, y+ahead.y+right.y):
			path, x, y, heading = append(path, t.point(corner)), x+ahead.x+right.x, y+ahead.y+right.y, (heading+3)%4
		default:
			x, y = x+ahead.x, y+ahead.y
		}
	}
	return append(path, path[0])
}

// visible is the parts of the outline that lie on a map of this size, without the corners that are too close to see.
func (o outline) visible(size vg.Point) (lines [][]vg.Point) {
	for _, path := range o.paths {
		joined := false
		for i := 1; i < len(path); i++ {
			a, b, seen := clip(path[i-1], path[i], size)
			if seen && !joined {
				lines = append(lines, []vg.Point{a})
			}
			if joined = seen && b == path[i]; !seen {
				continue
			}
			line := &lines[len(lines)-1]
			if !joined || i == len(path)-1 || distance((*line)[len(*line)-1], b) >= finest {
				*line = append(*line, b)
			}
		}
	}
	return lines
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

// clip cuts a segment to a map, as Liang and Barsky (1984) do. An edge along the frame stays.
func clip(a, b, size vg.Point) (from, to vg.Point, seen bool) {
	const slack = finest / 10
	enter, leave, step := vg.Length(0), vg.Length(1), b.Sub(a)
	for _, side := range [4]struct{ towards, room vg.Length }{{-step.X, a.X}, {step.X, size.X - a.X}, {-step.Y, a.Y}, {step.Y, size.Y - a.Y}} {
		switch room := side.room + slack; {
		case side.towards < 0:
			enter = max(enter, room/side.towards)
		case side.towards > 0:
			leave = min(leave, room/side.towards)
		case room < 0:
			return a, b, false
		}
	}
	if leave < 1 {
		b = a.Add(step.Scale(leave))
	}
	return a.Add(step.Scale(enter)), b, enter <= leave
}
