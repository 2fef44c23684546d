package dist

import (
	"math"
	"slices"
	"sort"
)

// Table is a calibration curve T(Z) through the rows of a table: the C² rational quadratic spline of Delbourgo and
// Gregory (1983). It is strictly monotone, and exact for (aZ + b)/(cZ + d). Its second derivative is continuous,
// so the density of T has neither steps nor kinks that would attract a mode. It is safe for concurrent use.
type Table struct {
	ratio, value []float64 // in the order of rising ratio
	slope        []float64 // |dT/dZ| at each row
}

// NewTable takes two or more rows, in which both columns are strictly monotone.
func NewTable(ratio, value []float64) *Table {
	t := &Table{ratio: slices.Clone(ratio), value: slices.Clone(value), slope: make([]float64, len(ratio))}
	if ratio[0] > ratio[1] {
		slices.Reverse(t.ratio)
		slices.Reverse(t.value)
	}
	last := len(ratio) - 1
	if last == 1 {
		t.slope[0], t.slope[1] = t.chord(0, 1), t.chord(0, 1)
		return t
	}
	// These are the slopes of the curve (aZ + b)/(cZ + d) through three rows. Those at the ends are kept.
	t.slope[0] = t.chord(0, 1) * (t.chord(0, 2) / t.chord(1, 2))
	t.slope[last] = t.chord(last-1, last) * (t.chord(last-2, last) / t.chord(last-2, last-1))
	for i := 1; i < last; i++ {
		t.slope[i] = t.chord(i-1, i) * (t.chord(i, i+1) / t.chord(i-1, i+1))
	}
	t.matchCurvatures()
	return t
}

func (t *Table) chord(i, j int) float64 {
	return math.Abs(t.value[j]-t.value[i]) / (t.ratio[j] - t.ratio[i])
}

// matchCurvatures sweeps the rows, giving each the slope d at which T″ is continuous: the positive root of
// A·d − B/d + C = 0. Any positive slopes keep the curve monotone.
func (t *Table) matchCurvatures() {
	const (
		settled   = 1e-13 // a relative change that is only rounding
		maxSweeps = 100   // on a smooth table each sweep divides the error by three or more
	)
	for sweep, change := 0, 1.0; sweep < maxSweeps && change > settled; sweep++ {
		change = 0
		for i := 1; i < len(t.slope)-1; i++ {
			before, after, span := t.chord(i-1, i), t.chord(i, i+1), t.ratio[i+1]-t.ratio[i-1]
			left, right := (t.ratio[i+1]-t.ratio[i])/span, (t.ratio[i]-t.ratio[i-1])/span
			a, b := left/before+right/after, left*before+right*after
			c := left*(t.slope[i-1]/before) + right*(t.slope[i+1]/after) - 1
			sum := math.Abs(c) + math.Hypot(c, 2*math.Sqrt(a*b))
			slope := sum / (2 * a)
			if c > 0 {
				slope = 2 * b / sum
			}
			change, t.slope[i] = max(change, math.Abs(slope/t.slope[i]-1)), slope
		}
	}
}

// piece is the curve between two rows. A share s of the way across, T has made the share
// (s² + left·s(1 − s)) / (1 + (left + right − 2)·s(1 − s)) of its rise.
type piece struct {
	ratio, width, value, rise float64
	left, right               float64 // the slopes at its ends, over that of its chord
}

func (t *Table) piece(i int) piece {
	width, rise := t.ratio[i+1]-t.ratio[i], t.value[i+1]-t.value[i]
	run := width / math.Abs(rise)
	return piece{t.ratio[i], width, t.value[i], rise, t.slope[i] * run, t.slope[i+1] * run}
}

// pieceAt returns the piece that holds a z inside the table, and z's share of the way across it.
func (t *Table) pieceAt(z float64) (p piece, s float64) {
	i, _ := slices.BinarySearch(t.ratio[1:len(t.ratio)-1], z)
	p = t.piece(i)
	return p, (z - p.ratio) / p.width
}

// nearestEnd returns the first or the last row, and whether z lies beyond it.
func (t *Table) nearestEnd(z float64) (row int, beyond bool) {
	if z < t.ratio[0] {
		return 0, true
	}
	row = len(t.ratio) - 1
	return row, z > t.ratio[row]
}

// At returns T. Beyond the table it returns the value at the nearer end, and is not inside.
func (t *Table) At(z float64) (value float64, inside bool) {
	if row, beyond := t.nearestEnd(z); beyond {
		return t.value[row], false
	}
	p, s := t.pieceAt(z)
	made, toMake := s*(s+p.left*(1-s)), (1-s)*(1-s+p.right*s)
	return p.value + p.rise*(made/(made+toMake)), true
}

// continued is T, carried on straight beyond the ends.
func (t *Table) continued(z float64) float64 {
	value, inside := t.At(z)
	if inside {
		return value
	}
	row, _ := t.nearestEnd(z)
	return value + math.Copysign(t.slope[row], t.value[1]-t.value[0])*(z-t.ratio[row])
}

// derivatives returns |T′| and Z·T″/T′ of the continued curve.
func (t *Table) derivatives(z float64) (slope, bend float64) {
	if row, beyond := t.nearestEnd(z); beyond {
		return t.slope[row], 0
	}
	p, s := t.pieceAt(z)
	r := 1 - s
	top, bottom := p.right*s*s+2*s*r+p.left*r*r, s*s+(p.left+p.right)*s*r+r*r
	bend = 2 * ((p.right*s+r-s-p.left*r)/top - (p.left+p.right-2)*(r-s)/bottom)
	return math.Abs(p.rise) / p.width * (top / bottom / bottom), z / p.width * bend
}

func (t *Table) rises() bool { return t.value[1] > t.value[0] }

// inverse returns the Z of a value, or that of the nearer end.
func (t *Table) inverse(value float64) float64 {
	p := t.piece(sort.Search(len(t.value)-2, func(i int) bool { return (t.value[i+1] > value) == t.rises() }))
	made := min(max((value-p.value)/p.rise, 0), 1)
	// The odds o = s/(1 − s) solve (1 − made)·o² + linear·o − made = 0.
	linear := (1-made)*p.left - made*p.right
	sum := math.Abs(linear) + math.Hypot(linear, 2*math.Sqrt(made*(1-made)))
	if linear > 0 {
		return p.ratio + p.width*(2*made/(2*made+sum))
	}
	return p.ratio + p.width*(sum/(sum+2*(1-made)))
}
