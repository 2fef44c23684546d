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

// leftOf returns the area and the first moments of the part of a unit square that is left of a line, which runs
// from x[0] at the bottom to x[1] at the top. The width is linear in up to three stretches of y.
func leftOf(x [2]float64) (area, momentX, momentY float64) {
	switch {
	case max(x[0], x[1]) <= 0:
		return 0, 0, 0
	case min(x[0], x[1]) >= 1:
		return 1, 0.5, 0.5
	}
	unit, cuts := func(v float64) float64 { return min(max(v, 0), 1) }, [4]float64{0, 0, 1, 1}
	if x[0] != x[1] {
		a, b := unit(-x[0]/(x[1]-x[0])), unit((1-x[0])/(x[1]-x[0]))
		cuts[1], cuts[2] = min(a, b), max(a, b)
	}
	for k, hi := range cuts[1:] {
		lo := cuts[k]
		u, v := unit(x[0]+lo*(x[1]-x[0])), unit(x[0]+hi*(x[1]-x[0]))
		area += (hi - lo) * (u + v) / 2
		momentX += (hi - lo) * (u*u + u*v + v*v) / 6
		momentY += (hi - lo) * (u*(2*lo+hi) + v*(lo+2*hi)) / 6
	}
	return area, momentX, momentY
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
	m.cut(shares[1], shares[1], func(c cell, _ int, _ lump) { m.index[c] = 0 })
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

// share is the stretch of a unit side that one Gauss node stands for, which is as long as its weight.
type share struct{ from, to, node float64 }

// shares lists them for each order. Each node lies in its own, by the Chebyshev–Markov–Stieltjes inequalities.
var shares = func() (all [HighestOrder + 1][]share) {
	for n, rule := range legendre {
		from := 0.0
		for _, node := range slices.Sorted(slices.Values(rule.x)) {
			weight := rule.w[slices.Index(rule.x, node)]
			all[n], from = append(all[n], share{from, from + weight, node}), from+weight
		}
	}
	return all
}()

// lump is a part of the window in one cell: its mass, its first moments, and its most passes. The cell is a unit square.
type lump struct{ mass, x, y, passes float64 }

// cut visits the part of each trapezoid in each share of each cell. A cell's shares are numbered along x first.
func (m *sparseMesh) cut(across, up []share, visit func(c cell, share int, part lump)) {
	const rounding = 1e-9 // of a share, or of a trapezoid that is smaller
	for _, whole := range m.pieces {
		for row := m.rows.locate(whole.bottom); row <= m.rows.locate(whole.top); row++ {
			columns, floor := m.columns(row), m.rows.edge(row)
			least := rounding * min(1, whole.area()/(columns.step*m.rows.step))
			for j, v := range up {
				t := whole.between(floor+v.from*m.rows.step, floor+v.to*m.rows.step)
				bottom, height := (t.bottom-floor)/m.rows.step, (t.top-t.bottom)/m.rows.step
				for column := columns.locate(min(t.left[0], t.left[1])); height > 0 && column <= columns.locate(max(t.right[0], t.right[1])); column++ {
					for i, u := range across {
						width := u.to - u.from
						from, unit := columns.edge(column)+u.from*columns.step, width*columns.step
						area, x, y := leftOf([2]float64{(t.right[0] - from) / unit, (t.right[1] - from) / unit})
						less, lessX, lessY := leftOf([2]float64{(t.left[0] - from) / unit, (t.left[1] - from) / unit})
						if area, x, y = area-less, x-lessX, y-lessY; area*width*height > least {
							mass := t.passes * width * height
							visit(cell{row, column}, j*len(across)+i, lump{mass * area, mass * (u.from*area + width*x), mass * (bottom*area + height*y), t.passes})
						}
					}
				}
			}
		}
	}
}

// Integrate gives each Gauss node the exact mass of its share of the cell. The node stays where it is if that share
// is full, and moves to the centroid as it empties. So no boundary, however ragged, adds a node or makes a weight negative.
func (m *sparseMesh) Integrate(order int, visit func(cell int, at Place, weight float64)) {
	across, up := shares[order], shares[1]
	if m.axes == 2 {
		up = across
	}
	each := len(across) * len(up)
	lumps := make([]lump, each*len(m.cells))
	m.cut(across, up, func(c cell, share int, part lump) {
		if i, found := m.index[c]; found {
			sum := &lumps[i*each+share]
			*sum = lump{sum.mass + part.mass, sum.x + part.x, sum.y + part.y, max(sum.passes, part.passes)}
		}
	})
	for k, sum := range lumps {
		if sum.mass == 0 {
			continue
		}
		c, u, v := m.cells[k/each], across[k%len(across)], up[k%each/len(across)]
		columns, full := m.columns(c.row), sum.mass/(sum.passes*(u.to-u.from)*(v.to-v.from))
		at := vertex{
			columns.edge(c.column) + columns.step*(sum.x/sum.mass+full*(u.node-(u.from+u.to)/2)),
			m.rows.edge(c.row) + m.rows.step*(sum.y/sum.mass+full*(v.node-(v.from+v.to)/2)),
		}
		weight := sum.mass * columns.step * m.rows.step * m.stretch(at.y)
		if half := full * m.rows.step / kernel.SphereRadius / 2; m.sphere && order == 1 {
			weight *= math.Sin(half) / half // the mean of the cosine over the cell, not its value in the middle
		}
		visit(k/each, m.stated(at), weight)
	}
}
