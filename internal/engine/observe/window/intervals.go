package window

import (
	"cmp"
	"slices"
	"sort"

	"bandratio/internal/engine/kernel"
)

// Intervals is a window on a line: good-time intervals, in order and not overlapping.
type Intervals [][2]float64

// Union returns what some spans cover, which may overlap and be in any order.
func Union(spans [][2]float64) (w Intervals) {
	for _, span := range slices.SortedFunc(slices.Values(spans), func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) }) {
		if last := len(w) - 1; last >= 0 && span[0] <= w[last][1] {
			w[last][1] = max(w[last][1], span[1])
		} else {
			w = append(w, span)
		}
	}
	return w
}

// Without returns what is left of w outside the holes.
func (w Intervals) Without(holes Intervals) (left Intervals) {
	for _, span := range w {
		for j := holes.find(span[0]); j < len(holes) && holes[j][0] < span[1]; j++ {
			if holes[j][0] > span[0] {
				left = append(left, [2]float64{span[0], holes[j][0]})
			}
			span[0] = holes[j][1]
		}
		if span[0] < span[1] {
			left = append(left, span)
		}
	}
	return left
}

// Around returns the shortest stretch of a cycle that holds all of some spans: the one that leaves out the widest gap.
// Its length is the period if they leave none.
func Around(spans [][2]float64, start, period float64) (from, length float64) {
	wrapped := make([][2]float64, len(spans))
	for j, span := range spans {
		lo := Wrap(span[0], start, period)
		wrapped[j] = [2]float64{lo, lo + (span[1] - span[0])}
	}
	all := Union(wrapped)
	from, length = start, period
	reached := all[len(all)-1][1] - period
	for _, span := range all {
		if rest := period - (span[0] - reached); rest < length {
			from, length = span[0], rest
		}
		reached = max(reached, span[1])
	}
	return from, length
}

// Measure returns the length.
func (w Intervals) Measure() (sum float64) {
	for _, span := range w {
		sum += span[1] - span[0]
	}
	return sum
}

// find returns the first interval that does not end before x.
func (w Intervals) find(x float64) int {
	return sort.Search(len(w), func(j int) bool { return w[j][1] >= x })
}

// Contains implements Window.
func (w Intervals) Contains(p kernel.Points, i int) bool {
	j := w.find(p[0][i])
	return j < len(w) && w[j][0] <= p[0][i]
}

// Extent implements Window.
func (w Intervals) Extent() []float64 { return []float64{w.Measure()} }

// Count implements Window.
func (w Intervals) Count(side []float64) float64 { return steps(w.Measure(), side[0]) }

// Mesh implements Window. Each interval has cells of its own.
func (w Intervals) Mesh(side []float64, split int) Mesh {
	m := &lineMesh{window: w, side: side[0] / float64(split), first: []int{0}}
	for j, span := range w {
		m.axes = append(m.axes, newAxis(span[0], span[1], side[0]).split(split))
		m.first = append(m.first, m.first[j]+m.axes[j].count)
	}
	return m
}

type lineMesh struct {
	window Intervals
	side   float64
	axes   []axis
	first  []int // each interval's first cell
}

func (m *lineMesh) Cells() int { return m.first[len(m.axes)] }

func (m *lineMesh) Locate(p kernel.Points, i int) int {
	j := m.window.find(p[0][i])
	return m.first[j] + m.axes[j].locate(p[0][i])
}

func (m *lineMesh) Integrate(order int, visit func(cell int, at Place, weight float64)) {
	for j, a := range m.axes {
		for i := range a.count {
			gauss(0, a.step, m.side, order, func(x, weight float64) { visit(m.first[j]+i, Place{a.edge(i) + x}, weight) })
		}
	}
}

// Centres implements Window.
func (w Intervals) Centres(side []float64) kernel.Points {
	var x []float64
	for _, span := range w {
		a := newAxis(span[0], span[1], side[0])
		for i := range a.count {
			x = append(x, a.centre(i))
		}
	}
	return kernel.Points{x}
}
