package window

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Shape is a polygon or a disc, with its edge.
type Shape struct {
	polygon *Polygon // nil for a disc
	centre  vertex
	radius  float64
	sphere  bool
}

// OfPolygon returns a polygon as a shape.
func OfPolygon(p *Polygon) Shape { return Shape{polygon: p} }

// Polygon returns the shape as one, or nil for a disc.
func (s Shape) Polygon() *Polygon { return s.polygon }

// Disc returns the places up to radius from a centre. On the sphere, all are in degrees.
func Disc(x, y, radius float64, sphere bool) Shape {
	if sphere {
		radius = min(radius, 2*pole)
	}
	return Shape{centre: vertex{x, y}, radius: radius, sphere: sphere}
}

// pole is the latitude of the north pole.
const pole = 90

// Bounds returns the least and the greatest x and y.
func (s Shape) Bounds() (x, y [2]float64) {
	if p := s.polygon; p != nil {
		return [2]float64{p.origin.x, p.origin.x + p.size.x}, [2]float64{p.origin.y, p.origin.y + p.size.y}
	}
	half, y := s.radius, [2]float64{s.centre.y - s.radius, s.centre.y + s.radius}
	switch {
	case s.overPole():
		half, y = 2*pole, [2]float64{max(y[0], -pole), min(y[1], pole)}
	case s.sphere:
		half = kernel.SphereRadius * math.Asin(min(1, math.Sin(s.radius/kernel.SphereRadius)/math.Cos(s.centre.y/kernel.SphereRadius)))
	}
	return [2]float64{s.centre.x - half, s.centre.x + half}, y
}

func (s Shape) overPole() bool { return s.sphere && math.Abs(s.centre.y)+s.radius >= pole }

func haversine(degrees float64) float64 {
	sin := math.Sin(degrees / kernel.SphereRadius / 2)
	return sin * sin
}

// across is the factor of the haversine of a difference in longitude, in that of the distance from the centre.
func (s Shape) across(lat float64) float64 {
	return math.Cos(lat/kernel.SphereRadius) * math.Cos(s.centre.y/kernel.SphereRadius)
}

func (s Shape) contains(v vertex) bool {
	if s.polygon != nil {
		return s.polygon.holds(v)
	}
	dx, dy := v.x-s.centre.x, v.y-s.centre.y
	reach := s.radius*(1+ofSize) + ofOffset*(math.Abs(s.centre.x)+math.Abs(s.centre.y))
	if s.sphere {
		return reach >= 2*pole || haversine(dy)+s.across(v.y)*haversine(dx) <= haversine(reach)
	}
	return math.Hypot(dx, dy) <= reach
}

// A disc is integrated as a polygon of the same area. Its edge is out by 0.3% of the radius with the fewest vertices,
// and by 0.001% with the most. The discs of one window share a budget, so that thousands are still quick.
const fewestOnCircle, mostOnCircle, onAllCircles = 32, 512, 1 << 14

var everywhere = [2]float64{math.Inf(-1), math.Inf(1)}

// rings returns the vertices of each shape. Larger discs get more, as the root of the radius, which evens out the error.
// One that is far taller than the range of y that is shown has them all there.
func rings(shapes []Shape, shown [2]float64) (all [][]vertex) {
	sum := 0.0
	for _, s := range shapes {
		sum += math.Sqrt(s.radius)
	}
	for _, s := range shapes {
		var ring []vertex
		switch p := s.polygon; {
		case p != nil:
			for _, e := range p.edges {
				ring = append(ring, vertex{p.origin.x + e.from.x, p.origin.y + e.from.y})
			}
		case s.overPole() || s.radius > shown[1]-shown[0]:
			ring = s.ring(mostOnCircle/2, shown)
		default:
			half := int(min(max(onAllCircles*math.Sqrt(s.radius)/sum, fewestOnCircle), mostOnCircle)) / 2
			angle := math.Pi / float64(half)
			s.radius *= math.Sqrt(angle / math.Sin(angle))
			ring = s.ring(half, everywhere)
		}
		all = append(all, ring)
	}
	return all
}

// Rings returns the x and the y of the vertices of each shape. A disc that holds a pole runs along it.
func Rings(shapes []Shape) (x, y [][]float64) {
	for _, ring := range rings(shapes, everywhere) {
		xs, ys := make([]float64, len(ring)), make([]float64, len(ring))
		for i, v := range ring {
			xs[i], ys[i] = v.x, v.y
		}
		x, y = append(x, xs), append(y, ys)
	}
	return x, y
}

// ring goes up a disc's right side in so many steps through a range of y, and down its left.
func (s Shape) ring(steps int, shown [2]float64) []vertex {
	bottom, top := s.centre.y-s.radius, s.centre.y+s.radius
	var below, above []vertex // as half widths
	if below = []vertex{{0, bottom}}; s.sphere && bottom <= -pole {
		bottom = min(-2*pole-bottom, pole)
		below = []vertex{{2 * pole, -pole}, {2 * pole, bottom}}
	}
	if above = []vertex{{0, top}}; s.sphere && top >= pole {
		top = max(2*pole-top, bottom)
		above = []vertex{{2 * pole, top}, {2 * pole, pole}}
	}
	angleAt := func(y float64) float64 { return math.Acos(min(max((bottom+top-2*y)/(top-bottom), -1), 1)) }
	for k, from, to := 0, angleAt(shown[0]), angleAt(shown[1]); k <= steps && top > bottom; k++ {
		sin, cos := math.Sincos(from + (to-from)*float64(k)/float64(steps))
		if math.Abs(cos) == 1 {
			continue
		}
		v := vertex{s.radius * sin, (bottom+top)/2 - cos*(top-bottom)/2}
		if s.sphere {
			v.x = 2 * kernel.SphereRadius * math.Asin(math.Sqrt(min(max((haversine(s.radius)-haversine(v.y-s.centre.y))/s.across(v.y), 0), 1)))
		}
		below = append(below, v)
	}
	half := append(below, above...)
	ring := make([]vertex, 2*len(half))
	for k, v := range half {
		ring[k], ring[len(ring)-1-k] = vertex{s.centre.x + v.x, v.y}, vertex{s.centre.x - v.x, v.y}
	}
	return slices.Compact(ring)
}
