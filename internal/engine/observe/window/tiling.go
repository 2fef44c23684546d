package window

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// tiling is a window as trapezoids that do not overlap. On a line they have a height of 1.
type tiling struct {
	pieces       []trapezoid
	axes         int
	origin, size vertex // of the bounding box; the pieces are stated from its corner
	// A coordinate that has a period is stated in the cycle that begins at start.
	period, start [2]float64
	sphere        bool
}

// trapezoid has the x of its sides at the bottom and at the top. It was seen passes times.
type trapezoid struct {
	bottom, top float64
	left, right [2]float64
	passes      float64
}

func (t trapezoid) area() float64 {
	return (t.top - t.bottom) * (t.right[0] - t.left[0] + t.right[1] - t.left[1]) / 2
}

// between returns the part of t between two heights.
func (t trapezoid) between(bottom, top float64) trapezoid {
	bottom, top = max(bottom, t.bottom), min(top, t.top)
	from, to := (bottom-t.bottom)/(t.top-t.bottom), (top-t.bottom)/(t.top-t.bottom)
	along := func(x [2]float64) [2]float64 { return [2]float64{x[0] + from*(x[1]-x[0]), x[0] + to*(x[1]-x[0])} }
	return trapezoid{bottom, top, along(t.left), along(t.right), t.passes}
}

// stretch is the length of a unit of x at a height: the cosine of the latitude on the sphere.
func (t *tiling) stretch(y float64) float64 {
	if !t.sphere {
		return 1
	}
	return max(0, math.Cos((t.origin.y+y)/kernel.SphereRadius))
}

// widest is the largest stretch between two heights.
func (t *tiling) widest(bottom, top float64) float64 {
	return t.stretch(min(max(-t.origin.y, bottom), top))
}

// local returns point i from the origin, in the cycle that is centred on the window.
func (t *tiling) local(p kernel.Points, i int) vertex {
	at, origin, size := [2]float64{}, [2]float64{t.origin.x, t.origin.y}, [2]float64{t.size.x, t.size.y}
	for a := range t.axes {
		at[a] = Wrap(p[a][i], origin[a]-(t.period[a]-size[a])/2, t.period[a]) - origin[a]
	}
	return vertex{at[0], at[1]}
}

// stated undoes local.
func (t *tiling) stated(v vertex) Place {
	return Place{Wrap(t.origin.x+v.x, t.start[0], t.period[0]), Wrap(t.origin.y+v.y, t.start[1], t.period[1])}
}

// sparseMesh has only the cells that meet the window, so parts that lie far apart cost nothing for the space between.
type sparseMesh struct {
	*tiling
	rows  axis
	width float64
	split int
	// tapered gives a row fewer cells the nearer it is to a pole, which keeps them square.
	tapered bool
	cells   []cell // in order
	index   map[cell]int
}

type cell struct{ row, column int }

func (c cell) compare(d cell) int {
	return cmp.Or(cmp.Compare(c.row, d.row), cmp.Compare(c.column, d.column))
}

func (t *tiling) mesh(side vertex, split int, tapered bool) *sparseMesh {
	m := &sparseMesh{tiling: t, rows: newAxis(0, t.size.y, side.y), width: side.x, split: split, tapered: tapered, index: map[cell]int{}}
	if t.axes == 2 {
		m.rows = m.rows.split(split)
	}
	m.cut(shares[1], shares[1], func(c cell, _ int, _ lump, _ float64) { m.index[c] = 0 })
	m.cells = slices.SortedFunc(maps.Keys(m.index), cell.compare)
	for i, c := range m.cells {
		m.index[c] = i
	}
	return m
}

func (m *sparseMesh) columns(row int) axis {
	width := m.width
	if first := row - row%m.split; m.tapered {
		width /= m.widest(m.rows.edge(first), m.rows.edge(first+m.split))
	}
	return newAxis(0, m.size.x, width).split(m.split)
}

func (m *sparseMesh) Cells() int { return len(m.cells) }

// Locate takes the nearest cell for a point on the very edge, whose own may have no part in the window.
func (m *sparseMesh) Locate(p kernel.Points, i int) (nearest int) {
	v := m.local(p, i)
	own := m.rows.locate(v.y)
	if j, found := m.index[cell{own, m.columns(own).locate(v.x)}]; found {
		return j
	}
	least := math.Inf(1)
	for row := own - 1; row <= own+1; row++ {
		next, _ := slices.BinarySearchFunc(m.cells, cell{row, m.columns(max(row, 0)).locate(v.x)}, cell.compare)
		for j := max(next-1, 0); j <= min(next, len(m.cells)-1); j++ {
			c := m.cells[j]
			columns := m.columns(c.row)
			if d := math.Hypot((columns.centre(c.column)-v.x)/columns.step, (m.rows.centre(c.row)-v.y)/m.rows.step); d < least {
				nearest, least = j, d
			}
		}
	}
	return nearest
}
