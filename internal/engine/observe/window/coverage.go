package window

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Coverage is a window on a line or a cycle, each place of which may have been seen many times over.
// Its cells take no notice of the intervals' ends, so a million intervals need no more cells than one.
type Coverage struct {
	tiling
	seen  Intervals // the places that were seen at all
	holds Intervals // what an event must lie in, or nil if only its phase counts
}

// NewCoverage returns the coverage of a line by some intervals.
func NewCoverage(w Intervals) *Coverage {
	c := &Coverage{holds: w}
	for _, span := range w {
		c.add(span, 1)
	}
	return c.finish()
}

// Fold wraps intervals round the cycle that begins at start, and counts how often they pass each phase.
func Fold(w Intervals, start, period float64) *Coverage {
	type change struct{ at, by float64 }
	changes, passes := []change{{start + period, 0}}, 0.0
	for _, span := range w {
		from, to := Wrap(span[0], start, period), Wrap(span[1], start, period)
		passes += math.Round((span[1] - span[0] - (to - from)) / period)
		changes = append(changes, change{from, 1}, change{to, -1})
	}
	slices.SortFunc(changes, func(a, b change) int { return cmp.Compare(a.at, b.at) })
	c, from := &Coverage{holds: w}, start
	c.period[0], c.start[0] = period, start
	for _, next := range changes {
		if passes > 0 && next.at > from {
			c.add([2]float64{from, next.at}, passes)
		}
		from, passes = next.at, passes+next.by
	}
	return c.finish()
}

// Seen returns the places that are covered at all.
func (c *Coverage) Seen() Intervals { return c.seen }

// OfPhases returns a folded coverage without some phases, for events whose cycle is not known.
func (c *Coverage) OfPhases(holes Intervals) *Coverage {
	out := &Coverage{tiling: tiling{period: c.period, start: c.start}}
	for _, t := range c.pieces {
		for _, span := range (Intervals{{c.origin.x + t.left[0], c.origin.x + t.right[0]}}).Without(holes) {
			out.add(span, t.passes)
		}
	}
	return out.finish()
}

// add takes spans in order.
func (c *Coverage) add(span [2]float64, passes float64) {
	if c.seen = append(c.seen, span); len(c.pieces) == 0 {
		c.origin.x = span[0]
	}
	lo, hi := span[0]-c.origin.x, span[1]-c.origin.x
	c.pieces, c.size = append(c.pieces, trapezoid{0, 1, [2]float64{lo, lo}, [2]float64{hi, hi}, passes}), vertex{hi, 1}
}

func (c *Coverage) finish() *Coverage {
	c.seen, c.axes = Union(c.seen), 1
	return c
}

// Extent implements Window.
func (c *Coverage) Extent() []float64 { return c.seen.Extent() }

// Contains implements Window.
func (c *Coverage) Contains(p kernel.Points, i int) bool {
	if c.holds != nil {
		return c.holds.Contains(p, i)
	}
	period := c.period[0]
	phase, slack := Wrap(p[0][i], c.start[0], period), ofSize*period
	return slices.ContainsFunc([]float64{phase, phase - period, phase + period}, func(x float64) bool {
		j := c.seen.find(x - slack)
		return j < len(c.seen) && c.seen[j][0] <= x+slack
	})
}

// Count implements Window.
func (c *Coverage) Count(side []float64) (cells float64) {
	step, next := c.size.x/steps(c.size.x, side[0]), 0.0
	for _, span := range c.seen {
		first, end := math.Floor((span[0]-c.origin.x)/step), math.Ceil((span[1]-c.origin.x)/step*(1-ofSize))
		cells, next = cells+end-max(first, next), end
	}
	return cells
}

// Mesh implements Window.
func (c *Coverage) Mesh(side []float64, split int) Mesh {
	return c.mesh(vertex{side[0], math.Inf(1)}, split, false)
}

// Centres implements Window. A cell whose middle lies in a gap has that of a part which was seen.
func (c *Coverage) Centres(side []float64) kernel.Points {
	m := c.mesh(vertex{side[0], math.Inf(1)}, 1, false)
	cells, x := m.columns(0), make([]float64, len(m.cells))
	for i, cell := range m.cells {
		lo, hi := c.origin.x+cells.edge(cell.column), c.origin.x+cells.edge(cell.column+1)
		x[i] = c.origin.x + cells.centre(cell.column)
		j := min(c.seen.find(x[i]), len(c.seen)-1)
		if j > 0 && hi-c.seen[j][0] < c.seen[j-1][1]-lo {
			j--
		}
		if span := c.seen[j]; x[i] < span[0] || x[i] > span[1] {
			x[i] = (max(lo, span[0]) + min(hi, span[1])) / 2
		}
	}
	return kernel.Points{x}
}
