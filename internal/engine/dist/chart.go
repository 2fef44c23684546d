package dist

import (
	"math"
	"sync"
	"sync/atomic"
)

// chart gives one kind of interval of every logitBeta, far more quickly than a search. With t = 1/a + 1/b and the
// skew (b − a)/(a + b), the interval is t·C ± √t·H, for smooth functions C and H of the two. These are interpolated
// in cells, each made when it is first needed. An answer depends on the shapes alone, never on what was asked before.
type chart struct {
	search func(l *logitBeta) (lo, hi float64)
	cells  [chartRows][chartColumns]struct {
		once   sync.Once
		series *chartSeries // nil if it is not accurate
	}
	// recent keeps what was searched for. Small shapes come of a few counts, so the same ones recur.
	recent [1 << recentBits]atomic.Pointer[searched]
}

type searched struct{ a, b, lo, hi float64 }

// rowEdges part t into rows, which narrow towards the shape of 1 at which a shortest interval reaches zero.
var rowEdges = [...]float64{0, 1.0 / 128, 1.0 / 64, 1.0 / 32, 1.0 / 16, 0.11, 0.17, 0.24, 0.31, 0.38, 0.44, 0.5}

const (
	// The columns part the skew evenly.
	chartRows, chartColumns = len(rowEdges) - 1, 8
	chartOrder              = 8
	// chartTolerance is the error allowed in an end, as a share of the half-width. A search is ten times as accurate.
	chartTolerance = 1e-11
	recentBits     = 12 // room for the few hundred pairs of faint counts, with few collisions
)

// chartSeries holds the coefficients of C and of H, in Chebyshev polynomials of a cell's two coordinates.
type chartSeries [2][chartOrder][chartOrder]float64

// medians charts the intervals of no width.
var medians = &chart{search: func(l *logitBeta) (lo, hi float64) {
	median := quantileFrom(l, l.guess(0), 0.5, false)
	return median, median
}}

// charts keeps those of the last few coverages, since nearly all requests ask for one of two or three.
var charts struct {
	sync.Mutex
	kept [8]Coverage
	next int
}

// Charted returns c in the form that suits many laws.
func (c Coverage) Charted() Coverage {
	charts.Lock()
	defer charts.Unlock()
	for _, kept := range charts.kept {
		if kept.level == c.level && kept.equalTailed == c.equalTailed {
			return kept
		}
	}
	plain := c
	c.chart = &chart{search: func(l *logitBeta) (lo, hi float64) {
		at := view{l, powerScale(1, 1, 1, 0)}.locateSingle(l, l.tiltedMode(1), plain)
		return at.lo, at.hi
	}}
	charts.kept[charts.next], charts.next = c, (charts.next+1)%len(charts.kept)
	return c
}

// at returns l's interval, in v.
func (c *chart) at(l *logitBeta) (lo, hi float64) {
	t := 1 / l.nu
	if !(t > 0 && t < rowEdges[chartRows]) {
		return c.recall(l)
	}
	row, across := 0, l.y0*chartColumns
	for t >= rowEdges[row+1] {
		row++
	}
	column := min(int(across), chartColumns-1)
	cell := &c.cells[row][column]
	if cell.once.Do(func() { cell.series = c.interpolate(row, column) }); cell.series == nil {
		return c.recall(l)
	}
	least, most := rowEdges[row], rowEdges[row+1]
	return cell.series.at(t, (2*t-least-most)/(most-least), 2*(across-float64(column))-1)
}

func (c *chart) recall(l *logitBeta) (lo, hi float64) {
	const mixer = 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio (Knuth, section 6.4)
	first := math.Float64bits(l.a) * mixer
	slot := &c.recent[(first^first>>32^math.Float64bits(l.b))*mixer>>(64-recentBits)]
	known := slot.Load()
	if known == nil || known.a != l.a || known.b != l.b {
		known = &searched{a: l.a, b: l.b}
		known.lo, known.hi = c.search(l)
		slot.Store(known)
	}
	return known.lo, known.hi
}

// interpolate fits a cell at the Chebyshev points, and checks it by its corners, where the error is greatest.
func (c *chart) interpolate(row, column int) *chartSeries {
	least, most := rowEdges[row], rowEdges[row+1]
	search := func(x, y float64) (t, lo, hi float64) {
		t, y0 := (least+most+x*(most-least))/2, (float64(column)+(y+1)/2)/chartColumns
		lo, hi = c.search(newLogitBeta(1/(t*y0), 1/(t*(1-y0))))
		return t, lo, hi
	}
	node := func(i int) float64 { return math.Cos(math.Pi * (float64(i) + 0.5) / chartOrder) }
	weights := func(i int) (w [chartOrder]float64) {
		for k, value := range chebyshevAt(node(i)) {
			w[k] = value * float64(min(k+1, 2)) / chartOrder
		}
		return w
	}
	s := new(chartSeries)
	for i := range chartOrder {
		for j := range chartOrder {
			t, lo, hi := search(node(i), node(j))
			centre, half, across := (lo+hi)/2/t, (hi-lo)/2/math.Sqrt(t), weights(j)
			for k, down := range weights(i) {
				for m, weight := range across {
					s[0][k][m] += down * weight * centre
					s[1][k][m] += down * weight * half
				}
			}
		}
	}
	const edge = 0.999 // at 1 a shape may be infinite
	for _, corner := range [][2]float64{{-edge, -edge}, {-edge, edge}, {edge, -edge}, {edge, edge}} {
		t, wantLo, wantHi := search(corner[0], corner[1])
		lo, hi := s.at(t, corner[0], corner[1])
		size := (wantHi - wantLo) / 2
		if size == 0 {
			size = math.Sqrt(t)
		}
		if !(max(math.Abs(lo-wantLo), math.Abs(hi-wantHi)) <= chartTolerance*size) {
			return nil
		}
	}
	return s
}

func chebyshevAt(x float64) [chartOrder]float64 {
	t2 := 2*x*x - 1
	t3, t4 := 2*x*t2-x, 2*t2*t2-1
	return [chartOrder]float64{1, x, t2, t3, t4, 2*t2*t3 - x, 2*t3*t3 - 1, 2*t3*t4 - x}
}

func (s *chartSeries) at(t, x, y float64) (lo, hi float64) {
	down, b := chebyshevAt(x), chebyshevAt(y)
	var centre, half float64
	for k, weight := range &down {
		c, h := &s[0][k], &s[1][k]
		centre += weight * (c[0] + c[1]*b[1] + (c[2]*b[2] + c[3]*b[3]) + (c[4]*b[4] + c[5]*b[5] + (c[6]*b[6] + c[7]*b[7])))
		half += weight * (h[0] + h[1]*b[1] + (h[2]*b[2] + h[3]*b[3]) + (h[4]*b[4] + h[5]*b[5] + (h[6]*b[6] + h[7]*b[7])))
	}
	centre, half = t*centre, math.Sqrt(t)*half
	return centre - half, centre + half
}
