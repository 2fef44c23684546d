package window

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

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

// lump is a part of a unit square: its mass, the integrals of x and of y over that, and those of their squares.
type lump struct {
	mass          float64
	first, second [2]float64
}

func (l *lump) add(m lump, times float64) {
	l.mass += times * m.mass
	for a := range l.first {
		l.first[a], l.second[a] = l.first[a]+times*m.first[a], l.second[a]+times*m.second[a]
	}
}

func pointLump(at [2]float64) lump { return lump{1, at, [2]float64{at[0] * at[0], at[1] * at[1]}} }

// into shrinks the unit square to a rectangle with the given corner and sides.
func (l lump) into(corner, side [2]float64) (out lump) {
	area := side[0] * side[1]
	out.mass = area * l.mass
	for a, c := range corner {
		out.first[a] = area * (c*l.mass + side[a]*l.first[a])
		out.second[a] = area * (c*c*l.mass + 2*c*side[a]*l.first[a] + side[a]*side[a]*l.second[a])
	}
	return out
}

func (l lump) spread(a int) (mean, sd float64) {
	mean = l.first[a] / l.mass
	return mean, math.Sqrt(max(0, l.second[a]/l.mass-mean*mean))
}

// leftOf returns the part of a unit square that is left of a line, which runs from x[0] at the bottom to x[1] at the
// top. Its width is linear in up to three stretches of y, and on each Simpson's rule is exact.
func leftOf(x [2]float64) (part lump) {
	switch {
	case max(x[0], x[1]) <= 0:
		return part
	case min(x[0], x[1]) >= 1:
		return lump{1, [2]float64{0.5, 0.5}, [2]float64{1. / 3, 1. / 3}}
	}
	unit, cuts := func(v float64) float64 { return min(max(v, 0), 1) }, [4]float64{0, 0, 1, 1}
	if x[0] != x[1] {
		a, b := unit(-x[0]/(x[1]-x[0])), unit((1-x[0])/(x[1]-x[0]))
		cuts[1], cuts[2] = min(a, b), max(a, b)
	}
	for k, hi := range cuts[1:] {
		for j, lo := 0, cuts[k]; j < 3 && hi > lo; j++ {
			y := lo + float64(j)*(hi-lo)/2
			w := unit(x[0] + y*(x[1]-x[0]))
			part.add(lump{w, [2]float64{w * w / 2, w * y}, [2]float64{w * w * w / 3, w * y * y}}, [3]float64{1, 4, 1}[j]*(hi-lo)/6)
		}
	}
	return part
}

// cut visits the part of each trapezoid in each share of each cell, which is taken for a unit square.
// A cell's shares are numbered along x first.
func (m *sparseMesh) cut(across, up []share, visit func(c cell, share int, part lump, passes float64)) {
	const rounding = 1e-9 // of a cell, or of a trapezoid that is smaller
	for _, whole := range m.pieces {
		for row := m.rows.locate(whole.bottom); row <= m.rows.locate(whole.top); row++ {
			columns, floor := m.columns(row), m.rows.edge(row)
			least := rounding * min(1, whole.area()/(columns.step*m.rows.step))
			for j, v := range up {
				t := whole.between(floor+v.from*m.rows.step, floor+v.to*m.rows.step)
				bottom, height := (t.bottom-floor)/m.rows.step, (t.top-t.bottom)/m.rows.step
				for column := columns.locate(min(t.left[0], t.left[1])); height > 0 && column <= columns.locate(max(t.right[0], t.right[1])); column++ {
					for i, u := range across {
						from, unit := columns.edge(column)+u.from*columns.step, (u.to-u.from)*columns.step
						part := leftOf([2]float64{(t.right[0] - from) / unit, (t.right[1] - from) / unit})
						part.add(leftOf([2]float64{(t.left[0] - from) / unit, (t.left[1] - from) / unit}), -1)
						if part = part.into([2]float64{u.from, bottom}, [2]float64{u.to - u.from, height}); part.mass > least {
							visit(cell{row, column}, j*len(across)+i, part, t.passes)
						}
					}
				}
			}
		}
	}
}

// node is one of a cell's, with the part of the window that it stands for, and the most passes there.
type node struct {
	lump
	passes float64
	at     [2]float64
	full   float64 // the part of its share that it fills
}

// Integrate gives each Gauss node the exact mass of its share of the cell. So no boundary, however ragged, adds a
// node or makes a weight negative.
func (m *sparseMesh) Integrate(order int, visit func(cell int, at Place, weight float64)) {
	across, up := shares[order], shares[1]
	if m.axes == 2 {
		up = across
	}
	each := len(across) * len(up)
	nodes := make([]node, each*len(m.cells))
	m.cut(across, up, func(c cell, share int, part lump, passes float64) {
		if i, found := m.index[c]; found {
			n := &nodes[i*each+share]
			n.add(part, passes)
			n.passes = max(n.passes, passes)
		}
	})
	for i, c := range m.cells {
		columns := m.columns(c.row)
		for _, n := range arrange(nodes[i*each:(i+1)*each], across, up) {
			at := vertex{columns.edge(c.column) + columns.step*n.at[0], m.rows.edge(c.row) + m.rows.step*n.at[1]}
			weight := n.mass * columns.step * m.rows.step * m.stretch(at.y)
			if half := n.full * m.rows.step / kernel.SphereRadius / 2; m.sphere && order == 1 {
				weight *= math.Sin(half) / half // the mean of the cosine over the cell, not its value in the middle
			}
			visit(i, m.stated(at), weight)
		}
	}
}

// arrange places those of a cell's nodes that have any mass. Each goes from its Gauss point to its centroid as its
// share empties. Then all are moved and spread to have the mean and the variance of the cell's part of the window.
func arrange(all []node, across, up []share) (nodes []node) {
	const (
		mostSpread = 1.5  // beyond which a few light nodes would be standing in for the width of a heavy one
		margin     = 1e-3 // of a cell, which keeps a node clearly in its own
	)
	var exact, placed lump
	nodes = all[:0]
	for k, n := range all {
		if n.mass == 0 {
			continue
		}
		u, v := across[k%len(across)], up[k/len(across)]
		n.full = n.mass / (n.passes * (u.to - u.from) * (v.to - v.from))
		for a, s := range [2]share{u, v} {
			n.at[a] = n.first[a]/n.mass + n.full*(s.node-(s.from+s.to)/2)
		}
		exact.add(n.lump, 1)
		placed.add(pointLump(n.at), n.mass)
		nodes = append(nodes, n)
	}
	for a := 0; a < len(exact.first) && len(all) > 1; a++ {
		mean, sd := exact.spread(a)
		ownMean, ownSD := placed.spread(a)
		factor := mostSpread
		if sd < mostSpread*ownSD {
			factor = sd / ownSD
		}
		for k := range nodes {
			nodes[k].at[a] = min(max(mean+factor*(nodes[k].at[a]-ownMean), margin), 1-margin)
		}
	}
	return nodes
}
