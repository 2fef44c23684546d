package window

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Polygon is a window in the plane.
type Polygon struct {
	origin vertex // subtracted from every vertex, to keep the digits of far-off coordinates
	size   vertex
	edges  []edge
	rows   axis
	byRow  [][]edge // the edges that touch each horizontal band
}

type vertex struct{ x, y float64 }

type edge struct {
	from, to vertex
	index    int // of from, in the input
}

// NewPolygon joins the vertices in order, and the last to the first. Repeats of a vertex in a row count once.
func NewPolygon(x, y []float64) *Polygon {
	p := &Polygon{origin: vertex{slices.Min(x), slices.Min(y)}}
	p.size = vertex{slices.Max(x) - p.origin.x, slices.Max(y) - p.origin.y}
	for i := range x {
		j := (i + 1) % len(x)
		if e := (edge{p.local(x[i], y[i]), p.local(x[j], y[j]), i}); e.from != e.to {
			p.edges = append(p.edges, e)
		}
	}
	if p.size.y > 0 {
		p.rows = newAxis(0, p.size.y, p.size.y/math.Sqrt(float64(len(x))))
		p.byRow = make([][]edge, p.rows.count)
		for _, e := range p.edges {
			for row := p.rows.locate(min(e.from.y, e.to.y)); row <= p.rows.locate(max(e.from.y, e.to.y)); row++ {
				p.byRow[row] = append(p.byRow[row], e)
			}
		}
	}
	return p
}

// NewBox returns the rectangle between two corners.
func NewBox(lo, hi []float64) *Polygon {
	return NewPolygon([]float64{lo[0], hi[0], hi[0], lo[0]}, []float64{lo[1], lo[1], hi[1], hi[1]})
}

func (p *Polygon) local(x, y float64) vertex { return vertex{x - p.origin.x, y - p.origin.y} }

// Size returns the sides of the bounding box.
func (p *Polygon) Size() (width, height float64) { return p.size.x, p.size.y }

// Extent implements Window.
func (p *Polygon) Extent() []float64 { return []float64{p.size.x, p.size.y} }

// Measure returns the area, by the shoelace formula.
func (p *Polygon) Measure() (sum float64) {
	for _, e := range p.edges {
		sum += e.from.x*e.to.y - e.to.x*e.from.y
	}
	return math.Abs(sum) / 2
}

// turn is positive if v lies to the left of e.
func (e edge) turn(v vertex) float64 {
	return (e.to.x-e.from.x)*(v.y-e.from.y) - (e.to.y-e.from.y)*(v.x-e.from.x)
}

func (e edge) left() float64  { return min(e.from.x, e.to.x) }
func (e edge) right() float64 { return max(e.from.x, e.to.x) }

// Crossing returns the first vertices of two edges that meet, although they are not neighbours.
func (p *Polygon) Crossing() (i, j int, found bool) {
	n := len(p.edges)
	order := kernel.Range(0, n)
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(p.edges[a].left(), p.edges[b].left()) })
	for k, a := range order {
		e := p.edges[a]
		for _, b := range order[k+1:] {
			f := p.edges[b]
			if f.left() > e.right() {
				break
			}
			apart := min(e.from.y, e.to.y) > max(f.from.y, f.to.y) || min(f.from.y, f.to.y) > max(e.from.y, e.to.y)
			if !apart && (a+1)%n != b && (b+1)%n != a && e.straddledBy(f) && f.straddledBy(e) {
				return min(e.index, f.index), max(e.index, f.index), true
			}
		}
	}
	return 0, 0, false
}

func (e edge) straddledBy(f edge) bool {
	return cmp.Compare(e.turn(f.from), 0)*cmp.Compare(e.turn(f.to), 0) <= 0
}

// crosses says whether e meets the horizontal line at y, counting a shared vertex once.
func (e edge) crosses(y float64) bool { return (e.from.y > y) != (e.to.y > y) }

func (e edge) xAt(y float64) float64 {
	return e.from.x + (y-e.from.y)/(e.to.y-e.from.y)*(e.to.x-e.from.x)
}

// An edge is as thick as the rounding of sums along the boundary, and of the coordinates themselves.
const ofSize, ofOffset = 1e-12, 1e-15

// Contains implements Window.
func (p *Polygon) Contains(points kernel.Points, i int) bool {
	return p.holds(vertex{points[0][i], points[1][i]})
}

func (p *Polygon) holds(at vertex) bool {
	v, inside := p.local(at.x, at.y), false
	slack := vertex{ofSize*p.size.x + ofOffset*math.Abs(p.origin.x), ofSize*p.size.y + ofOffset*math.Abs(p.origin.y)}
	if v.y < -slack.y || v.y > p.size.y+slack.y {
		return false
	}
	for _, e := range p.byRow[p.rows.locate(v.y)] {
		if e.crosses(v.y) && e.xAt(v.y) > v.x {
			inside = !inside
		}
		near := v.x >= e.left()-slack.x && v.x <= e.right()+slack.x &&
			v.y >= min(e.from.y, e.to.y)-slack.y && v.y <= max(e.from.y, e.to.y)+slack.y
		if near && math.Abs(e.turn(v)) <= slack.y*math.Abs(e.to.x-e.from.x)+slack.x*math.Abs(e.to.y-e.from.y) {
			return true
		}
	}
	return inside
}

// Count implements Window.
func (p *Polygon) Count(side []float64) float64 {
	return steps(p.size.x, side[0]) * steps(p.size.y, side[1])
}

// Mesh implements Window. It covers the bounding box.
func (p *Polygon) Mesh(side []float64, split int) Mesh {
	return &planeMesh{p, newAxis(0, p.size.x, side[0]/float64(split)), newAxis(0, p.size.y, side[1]/float64(split))}
}

// Centres implements Window.
func (p *Polygon) Centres(side []float64) kernel.Points {
	x, y := newAxis(0, p.size.x, side[0]), newAxis(0, p.size.y, side[1])
	return within(p, kernel.Grid([]int{x.count, y.count}, []float64{p.origin.x + x.step/2, p.origin.y + y.step/2}, []float64{x.step, y.step}))
}

func within(w Window, all kernel.Points) kernel.Points {
	return all.Select(slices.DeleteFunc(kernel.Range(0, all.Len()), func(i int) bool { return !w.Contains(all, i) }))
}

type planeMesh struct {
	*Polygon
	x, y axis
}

func (m *planeMesh) Cells() int { return m.x.count * m.y.count }

func (m *planeMesh) Locate(p kernel.Points, i int) int {
	v := m.local(p[0][i], p[1][i])
	return m.y.locate(v.y)*m.x.count + m.x.locate(v.x)
}

// Integrate cuts each cell at the heights where the boundary bends or leaves it. Between those, the cell's
// part of the window is trapezoids, on which the iterated rule keeps its order.
func (m *planeMesh) Integrate(order int, visit func(cell int, at Place, weight float64)) {
	const sameHeight = 1e-9 // of a cell: cuts this close differ by rounding alone
	cuts := m.cuts()
	for row := range m.y.count {
		bottom, top := m.y.edge(row), m.y.edge(row+1)
		chords := map[float64][]float64{} // whole cells of a row share their scan lines
		for column := range m.x.count {
			cell := row*m.x.count + column
			heights := append(cuts[cell], bottom, top)
			slices.Sort(heights)
			for k, hi := range heights[1:] {
				if hi-heights[k] < sameHeight*m.y.step {
					continue
				}
				gauss(heights[k], hi, m.y.step, order, func(y, height float64) {
					if chords[y] == nil {
						chords[y] = m.chords(y)
					}
					for ends := range slices.Chunk(chords[y], 2) {
						gauss(max(ends[0], m.x.edge(column)), min(ends[1], m.x.edge(column+1)), m.x.step, order, func(x, width float64) {
							visit(cell, Place{m.origin.x + x, m.origin.y + y}, width*height)
						})
					}
				})
			}
		}
	}
}

// cuts lists, by cell, the heights of vertices and of the points where an edge passes into the next column.
func (m *planeMesh) cuts() map[int][]float64 {
	cuts := map[int][]float64{}
	add := func(column int, y float64) {
		cell := m.y.locate(y)*m.x.count + column
		cuts[cell] = append(cuts[cell], y)
	}
	for _, e := range m.edges {
		add(m.x.locate(e.from.x), e.from.y)
		for column := m.x.locate(e.left()) + 1; column <= m.x.locate(e.right()); column++ {
			share := min(max((m.x.edge(column)-e.from.x)/(e.to.x-e.from.x), 0), 1)
			y := e.from.y + share*(e.to.y-e.from.y)
			add(column-1, y)
			add(column, y)
		}
	}
	return cuts
}

// chords returns where the line at height y enters and leaves the polygon, from left to right.
func (p *Polygon) chords(y float64) []float64 {
	ends := []float64{}
	for _, e := range p.byRow[p.rows.locate(y)] {
		if e.crosses(y) {
			ends = append(ends, e.xAt(y))
		}
	}
	slices.Sort(ends)
	return ends
}
