package observe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

const (
	// mostVertices keeps the search for a self-crossing quick.
	mostVertices = 20_000
	// mostShapes and mostVerticesInAll keep the cutting of a window into trapezoids to a few seconds.
	mostShapes, mostVerticesInAll = 10_000, 200_000
	// thinnest is the share of its bounding box below which an area or a length is rounding.
	thinnest = 1e-9
	// turn is the period of longitude, and pole the largest latitude.
	turn, pole = 360, 90
)

// checkSize refuses a window that has too many shapes to be worked out.
func checkSize(w *spec.Window) error {
	vertices := 0
	for field, outlines := range outlinesOf(w) {
		if len(outlines) > mostShapes {
			return &spec.LimitError{Field: field, Detail: fmt.Sprintf("has %d shapes and the limit is %d; bin the events, and mask bins with an exposure of 0", len(outlines), mostShapes)}
		}
		for _, o := range outlines {
			if o.Polygon != nil {
				vertices += len(o.Polygon.X)
			}
		}
		if vertices > mostVerticesInAll {
			return &spec.LimitError{Field: field, Detail: fmt.Sprintf("brings the window's polygons to %d vertices and the limit is %d; simplify them", vertices, mostVerticesInAll)}
		}
	}
	return nil
}

// outlinesOf yields the parts and then the holes, each with their field.
func outlinesOf(w *spec.Window) func(yield func(string, []spec.Outline) bool) {
	return func(yield func(string, []spec.Outline) bool) {
		_ = yield("/window/parts", w.Parts) && yield("/window/holes", w.Holes)
	}
}

// eachOutline turns each of the outlines at a field into a shape or a span.
func eachOutline[T window.Shape | [2]float64](field string, outlines []spec.Outline, one func(field string, o spec.Outline) (T, error)) ([]T, error) {
	all := make([]T, len(outlines))
	for j, o := range outlines {
		at := fmt.Sprintf("%s/%d", field, j)
		given := slices.DeleteFunc([]bool{o.Box != nil, o.Circle != nil, o.Polygon != nil}, func(given bool) bool { return !given })
		if len(given) != 1 {
			return nil, spec.Invalid(at, "needs exactly one of box, circle and polygon, and has %d", len(given))
		}
		var err error
		if all[j], err = one(at, o); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// axes is the coordinates of space, or else that of time.
type axes []coordinate

func (s axes) onSphere() bool { return s[0].name == "lon" }

func (s axes) checkPlace(field string, place []float64) error {
	if len(place) != len(s) {
		return spec.Invalid(field, "has %d values but needs %d; give one number for each of %s", len(place), len(s), s.names())
	}
	if err := spec.CheckNumbers(field, place); err != nil || !s.onSphere() {
		return err
	}
	return spec.CheckLatitudes(field, place[1:2], 1)
}

func (s axes) names() string {
	if len(s) == 1 {
		return s[0].name
	}
	return s[0].name + " and " + s[1].name
}

// box validates the min and max under a field, and returns a span for each coordinate.
func (s axes) box(field string, lo, hi []float64) (spans [][2]float64, err error) {
	if err := cmp.Or(s.checkPlace(field+"/min", lo), s.checkPlace(field+"/max", hi)); err != nil {
		return nil, err
	}
	for a, c := range s {
		span, err := c.span(fmt.Sprintf("%s/max/%d", field, a), lo[a], hi[a])
		if err != nil {
			return nil, err
		}
		spans = append(spans, span)
	}
	return spans, nil
}

// span validates one side of a box. Between phases, it may run on through the end of the cycle.
func (c coordinate) span(field string, lo, hi float64) ([2]float64, error) {
	end := hi
	if c.phases && hi < lo {
		end = window.Wrap(hi, lo, c.period)
	}
	if end-lo < spec.MinMagnitude {
		return [2]float64{}, spec.Invalid(field, "is %v and min is %v, so the box has no length or area; max must be the larger", hi, lo)
	}
	return [2]float64{lo, end}, nil
}

func (s axes) checkCircle(field string, c *spec.Circle) error {
	if err := s.checkPlace(field+"/centre", c.Centre); err != nil {
		return err
	}
	if !(c.Radius >= spec.MinMagnitude && c.Radius <= 1/spec.MinMagnitude) {
		return spec.Invalid(field+"/radius", "is %g; give a positive number, in the unit of %s", c.Radius, s.names())
	}
	const finest = 1e-12 // of a coordinate, which leaves a radius four digits
	if far := max(slices.Max(c.Centre), -slices.Min(c.Centre), s[0].period); c.Radius < finest*far {
		return spec.Invalid(field+"/radius", "is %g, which is lost in rounding beside coordinates of %g; check its unit", c.Radius, far)
	}
	return nil
}

// spanOf validates an outline on a line.
func (s axes) spanOf(field string, o spec.Outline) ([2]float64, error) {
	switch {
	case o.Polygon != nil:
		return [2]float64{}, spec.Invalid(field+"/polygon", "needs events with x and y, or lon and lat; on a line give a box or a circle")
	case o.Circle != nil:
		if err := s.checkCircle(field+"/circle", o.Circle); err != nil {
			return [2]float64{}, err
		}
		span := [2]float64{o.Circle.Centre[0] - o.Circle.Radius, o.Circle.Centre[0] + o.Circle.Radius}
		return span, s[0].checkCycles(field+"/circle", span)
	}
	spans, err := s.box(field+"/box", o.Box.Min, o.Box.Max)
	if err != nil {
		return [2]float64{}, err
	}
	return spans[0], s[0].checkCycles(field+"/box", spans[0])
}

// checkCycles refuses a span so far out along a periodic axis that its ends have no phase.
func (c coordinate) checkCycles(field string, span [2]float64) error {
	const mostCycles = 1e12 // as for the events
	if far := max(-span[0], span[1]); c.period > 0 && far > mostCycles*c.period {
		return spec.Invalid(field, "reaches %g from 0, where too few digits are left for a phase in a period of %g; subtract an epoch first", far, c.period)
	}
	return nil
}

// shapeOf validates an outline on two axes.
func (s axes) shapeOf(field string, o spec.Outline) (shape window.Shape, err error) {
	switch {
	case o.Box != nil:
		return s.boxShape(field+"/box", o.Box.Min, o.Box.Max)
	case o.Polygon != nil:
		return s.polygonShape(field+"/polygon", o.Polygon)
	}
	if err := s.checkCircle(field+"/circle", o.Circle); err != nil {
		return shape, err
	}
	shape = window.Disc(o.Circle.Centre[0], o.Circle.Centre[1], o.Circle.Radius, s.onSphere())
	return shape, s.checkWithinCycle(field+"/circle", shape)
}

func (s axes) boxShape(field string, lo, hi []float64) (shape window.Shape, err error) {
	spans, err := s.box(field, lo, hi)
	if err != nil {
		return shape, err
	}
	for a, c := range s {
		if c.period > 0 && spans[a][1]-spans[a][0] >= c.period {
			spans[a] = [2]float64{c.start, c.start + c.period}
		}
	}
	shape = rectangle(spans[0], spans[1])
	return shape, s.checkWithinCycle(field, shape)
}

func rectangle(x, y [2]float64) window.Shape {
	return window.OfPolygon(window.NewBox([]float64{x[0], y[0]}, []float64{x[1], y[1]}))
}

// polygonShape has edges that are straight in the request's coordinates. On the sphere each goes the shorter way in longitude.
func (s axes) polygonShape(field string, p *spec.Polygon) (shape window.Shape, err error) {
	if s.onSphere() {
		if p, err = UnwrapPolygon(field, p); err != nil {
			return shape, err
		}
	}
	polygon, err := NewPolygon(field, p)
	if err != nil {
		return shape, err
	}
	shape = window.OfPolygon(polygon)
	return shape, s.checkWithinCycle(field, shape)
}

// UnwrapPolygon returns a polygon on the sphere with longitudes that run on across any seam.
func UnwrapPolygon(field string, p *spec.Polygon) (*spec.Polygon, error) {
	if err := spec.CheckNumbers(field+"/x", p.X); err != nil || len(p.X) == 0 {
		return p, err
	}
	if err := spec.CheckLatitudes(field+"/y", p.Y, 0); err != nil {
		return nil, err
	}
	lon := slices.Clone(p.X)
	for j := 1; j < len(lon); j++ {
		lon[j] -= turn * math.Round((lon[j]-lon[j-1])/turn)
	}
	if math.Abs(lon[len(lon)-1]-lon[0]) > turn/2 {
		return nil, spec.Invalid(field, "goes round a pole; give a circle, or a box with every longitude")
	}
	return &spec.Polygon{X: lon, Y: p.Y}, nil
}

func (s axes) checkWithinCycle(field string, shape window.Shape) error {
	x, y := shape.Bounds()
	for a, span := range [][2]float64{x, y} {
		if c := s[a]; c.period > 0 && span[1]-span[0] > c.period*(1+thinnest) {
			return spec.Invalid(field, "spans %g along %s, whose period is %g; keep it within one cycle", span[1]-span[0], c.name, c.period)
		}
		if err := s[a].checkCycles(field, span); err != nil {
			return err
		}
	}
	return nil
}

// NewPolygon validates the polygon at a request's field.
func NewPolygon(field string, p *spec.Polygon) (*window.Polygon, error) {
	switch err := cmp.Or(spec.CheckNumbers(field+"/x", p.X), spec.CheckColumn(field+"/y", p.Y, len(p.X))); {
	case err != nil:
		return nil, err
	case len(p.X) < 3:
		return nil, spec.Invalid(field, "has %d vertices, so it has no area; give three or more", len(p.X))
	case len(p.X) > mostVertices:
		return nil, &spec.LimitError{Field: field, Detail: fmt.Sprintf("has %d vertices and the limit is %d; simplify it", len(p.X), mostVertices)}
	}
	polygon := window.NewPolygon(p.X, p.Y)
	width, height := polygon.Size()
	if i, j, found := polygon.Crossing(); found && min(width, height) > 0 {
		return nil, spec.Invalid(fmt.Sprintf("%s/x/%d", field, j),
			"starts an edge that crosses or touches the one from vertex %d; list the vertices in order round the boundary", i)
	}
	if min(width, height) < spec.MinMagnitude || polygon.Measure() <= thinnest*width*height {
		return nil, spec.Invalid(field, "has no area; its vertices lie on one line")
	}
	return polygon, nil
}
