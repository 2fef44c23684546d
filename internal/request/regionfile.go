package request

import (
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

// A FITS region has a shape in each row. Those of one COMPONENT are intersected, a ! excludes one, and the components are joined.

// mostRegionRows is far above the sources that are cut out of a field, and keeps the comparison of components quick.
const mostRegionRows = 10_000

// regionRow is one row of a FITS region. Its key is equal in rows that state one shape.
type regionRow struct {
	row   int32
	shape spec.Outline
	key   [8]float64
}

type component struct{ parts, holes []regionRow }

// regionFile reads a FITS region as parts and holes.
func (b *builder) regionFile(s *Source) *spec.Window {
	if s.rows() > mostRegionRows || b.onSphere() {
		b.refuse(WindowFile, "a FITS region may have up to %d shapes, and applies to the columns x and y of events; give other shapes in window_parts and window_holes", mostRegionRows)
		return nil
	}
	s.Axes = []int{b.find(s, "shape")}
	x, y, r, angle, number := b.vectors(s, "x"), b.vectors(s, "y"), b.vectors(s, "r"), b.vectors(s, "rotang"), b.vectors(s, "component")
	if b.checkRegionAxes(s); b.err != nil {
		return nil
	}
	var components []*component
	numbered := map[float64]*component{}
	for row, text := range s.Texts(s.Axes[0]) {
		kind, excluded := strings.CutPrefix(strings.ToLower(strings.TrimSpace(text)), "!")
		outer, inner, ok := regionShape(kind, x[row], y[row], r[row], append(angle[row], 0)[0])
		if !ok || excluded && inner != nil {
			b.keep(inPart(s.part, s.ErrorAt(row, s.Axes[0], "%q is not read, or lacks its X, Y or R; use a circle, an ellipse, a box, a rectangle, a polygon, "+
				"or an annulus that is not excluded", fault.Clip(text))))
			return nil
		}
		n := append(number[row], 1)[0]
		if numbered[n] == nil {
			numbered[n] = &component{}
			components = append(components, numbered[n])
		}
		if c := numbered[n]; excluded {
			c.holes = append(c.holes, newRegionRow(row, outer))
		} else if c.parts = append(c.parts, newRegionRow(row, outer)); inner != nil {
			c.holes = append(c.holes, newRegionRow(row, *inner))
		}
	}
	b.keep(inPart(s.part, s.Failure()))
	return b.joinComponents(s, components)
}

func newRegionRow(row int, shape spec.Outline) regionRow {
	low, high := bounds(shape)
	key := [8]float64{low.x, low.y, high.x, high.y}
	if p := shape.Polygon; p != nil {
		for i := range p.X {
			key[4], key[5], key[6], key[7] = key[4]+1, key[5]+p.X[i], key[6]+p.Y[i], key[7]+p.X[i]*p.Y[i]
		}
	}
	return regionRow{int32(row), shape, key}
}

func (r regionRow) mayMeet(other regionRow) bool {
	return r.key[0] < other.key[2] && other.key[0] < r.key[2] && r.key[1] < other.key[3] && other.key[1] < r.key[3]
}

// joinComponents refuses what parts less holes cannot say: an intersection, or a hole that another component may fill.
func (b *builder) joinComponents(s *Source, components []*component) *spec.Window {
	w, cut, holes := &spec.Window{}, map[[8]float64]map[*component]bool{}, []regionRow{}
	refuse := func(r regionRow, detail string) *spec.Window {
		b.keep(inPart(s.part, s.ErrorAt(int(r.row), s.Axes[0], "%s; give the window as parts less holes, in window_parts and window_holes, or as an image", detail)))
		return nil
	}
	for _, c := range components {
		if len(c.parts) > 1 {
			return refuse(c.parts[1], "is intersected with an earlier shape of its component")
		} else if len(c.parts) == 0 && len(components) > 1 {
			return refuse(c.holes[0], "is excluded from a component that includes nothing")
		}
		for _, hole := range c.holes {
			if cut[hole.key] == nil {
				cut[hole.key], holes = map[*component]bool{}, append(holes, hole)
			}
			cut[hole.key][c] = true
		}
		for _, part := range c.parts {
			b.addShape(w, part.shape, false, s, []int32{part.row})
		}
	}
	for _, hole := range holes {
		if slices.ContainsFunc(components, func(c *component) bool { return !cut[hole.key][c] && hole.mayMeet(c.parts[0]) }) {
			return refuse(hole, "is excluded from one component, and may lie in another that includes it")
		}
		b.addShape(w, hole.shape, true, s, []int32{hole.row})
	}
	return w
}

// checkRegionAxes refuses a region whose pixels are not those of the events.
func (b *builder) checkRegionAxes(s *Source) {
	x, y := b.find(s, "x"), b.find(s, "y")
	if x < 0 || y < 0 {
		b.lacks(s, WindowFile, "a FITS region needs the columns X and Y")
		return
	}
	own, events := (&Source{Dataset: s.file(), Axes: []int{x, y}}).sky(), b.File.sky()
	if own == nil || events == nil {
		return
	}
	const side = 1024 // pixels, over which the two are compared
	if difference := events.Differs(own, []int{side, side}); difference != "" {
		b.refuse(WindowFile, "the region's WCS is not that of the events' %s and %s: %s; make it from this event list",
			b.File.nameOf(b.File.Axes[0]), b.File.nameOf(b.File.Axes[1]), difference)
	}
}

// vectors reads each row's numbers in a column. A column that is not there has none.
func (b *builder) vectors(s *Source, name string) [][]float64 {
	rows, column := make([][]float64, s.rows()), b.find(s, name)
	if column < 0 || len(rows) == 0 {
		return rows
	}
	values, err := s.file().Numbers(column)
	if b.keep(inPart(s.part, err)); len(values) < len(rows) {
		return rows
	}
	return slices.Collect(slices.Chunk(values, len(values)/len(rows)))
}

// ellipseVertices make a polygon that strays from an ellipse by under 0.004% of its size.
const ellipseVertices = 360

// regionShape returns a shape, and the hole of an annulus. The angle is in degrees, from x towards y.
func regionShape(kind string, x, y, r []float64, angle float64) (outer spec.Outline, inner *spec.Outline, ok bool) {
	if len(x) == 0 || len(y) == 0 {
		return outer, nil, false
	}
	centre := point{x[0], y[0]}
	switch {
	case kind == "circle" && len(r) > 0:
		outer.Circle = &spec.Circle{Centre: []float64{x[0], y[0]}, Radius: r[0]}
	case kind == "annulus" && len(r) > 1:
		if outer.Circle = (&spec.Circle{Centre: []float64{x[0], y[0]}, Radius: r[1]}); r[0] > 0 {
			inner = &spec.Outline{Circle: &spec.Circle{Centre: outer.Circle.Centre, Radius: r[0]}}
		}
	case kind == "ellipse" && len(r) > 1:
		corners := make([]point, ellipseVertices)
		for i := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / ellipseVertices)
			corners[i] = point{r[0] * cos, r[1] * sin}
		}
		outer.Polygon = turned(corners, centre, angle)
	case (kind == "box" || kind == "rotbox") && len(r) > 1:
		outer.Polygon = rectangle(centre, r[0], r[1], map[string]float64{"rotbox": angle}[kind])
	case (kind == "rectangle" || kind == "rotrectangle") && min(len(x), len(y)) > 1 && (kind == "rectangle" || angle == 0):
		outer.Polygon = rectangle(point{(x[0] + x[1]) / 2, (y[0] + y[1]) / 2}, x[1]-x[0], y[1]-y[0], 0)
	case kind == "polygon":
		n := 1 // the vertices end where the first comes again, or at the padding
		for n < min(len(x), len(y)) && (point{x[n], y[n]}) != centre && !math.IsNaN(x[n]+y[n]) {
			n++
		}
		outer.Polygon = &spec.Polygon{X: x[:n], Y: y[:n]}
	default:
		return outer, nil, false
	}
	return outer, inner, true
}

func rectangle(centre point, width, height, angle float64) *spec.Polygon {
	w, h := width/2, height/2
	return turned([]point{{-w, -h}, {w, -h}, {w, h}, {-w, h}}, centre, angle)
}

// turned rotates offsets about a centre.
func turned(offsets []point, centre point, degrees float64) *spec.Polygon {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	for i, p := range offsets {
		offsets[i] = point{centre.x + p.x*cos - p.y*sin, centre.y + p.x*sin + p.y*cos}
	}
	return polygonOf(offsets).Polygon
}
