package plot

import (
	"cmp"
	"math"
	"slices"
)

const (
	fewBins      = 300  // up to this many, independent bins get a bar each
	traceColumns = 1000 // the most strips that a curve is cut into
	rawMarks     = 1000 // up to this many, raw values are drawn singly
	rawColumns   = 400
)

// trace is an estimate reduced to the strips of a page. least and most bound the estimates in a strip.
type trace struct{ x, least, most, lower, upper, truth []float64 }

// ordered returns the indices of x from left to right.
func ordered(x []float64) []int {
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	if !slices.IsSorted(x) {
		slices.SortFunc(order, func(i, j int) int { return cmp.Or(cmp.Compare(x[i], x[j]), i-j) })
	}
	return order
}

// strips groups the bins from left to right: singly if there are at most single of them,
// and otherwise into columns of equal width.
func strips(x []float64, single, columns int) (groups [][]int) {
	order := ordered(x)
	if len(x) <= single {
		return slices.Collect(slices.Chunk(order, 1))
	}
	s := scale{lo: x[order[0]], hi: x[order[len(x)-1]]}.padded(1e-9)
	column := func(i int) int { return int(s.fraction(x[order[i]]) * float64(columns)) }
	for start, i := 0, 1; i <= len(x); i++ {
		if i == len(x) || column(i) != column(start) {
			groups, start = append(groups, order[start:i]), i
		}
	}
	return groups
}

func middle(x []float64, group []int) float64 { return x[group[0]]/2 + x[group[len(group)-1]]/2 }

// newTrace keeps each strip's extremes, so that a narrow flare survives. The extremes of independent bins
// are only their noise, so those are represented by medians.
func newTrace(x []float64, groups [][]int, e Estimate, independent bool) (t trace) {
	var values []float64
	reduce := func(column []float64, group []int, extreme func([]float64) float64) float64 {
		values = values[:0]
		for _, i := range group {
			if column != nil && !math.IsNaN(column[i]) {
				values = append(values, column[i])
			}
		}
		if len(values) == 0 {
			return math.NaN()
		}
		if !independent {
			return extreme(values)
		}
		slices.Sort(values)
		return values[len(values)/2]
	}
	for _, group := range groups {
		t.x = append(t.x, middle(x, group))
		t.least, t.most = append(t.least, reduce(e.Value, group, slices.Min)), append(t.most, reduce(e.Value, group, slices.Max))
		t.lower, t.upper = append(t.lower, reduce(e.Lower, group, slices.Min)), append(t.upper, reduce(e.Upper, group, slices.Max))
		t.truth = append(t.truth, reduce(e.Truth, group, slices.Max))
	}
	return t
}

// runs returns the stretches [from, to) that a line may join: those with values, and no wide gap in x.
// If apart, each is one strip long.
func (t trace) runs(values []float64, apart bool) (runs [][2]int) {
	var steps []float64
	for i := 1; i < len(t.x); i++ {
		if step := t.x[i] - t.x[i-1]; step > 0 {
			steps = append(steps, step)
		}
	}
	widest := max(8*spreadOf(steps).at(0.5), 0.01*(t.x[len(t.x)-1]-t.x[0]))
	// Where the steps grow steadily, as on a logarithmic grid, a wide one is no gap.
	isGap := func(i int) bool {
		step := t.x[i] - t.x[i-1]
		return step > widest && (i < 2 || step > 2*(t.x[i-1]-t.x[i-2])) && (i+1 == len(t.x) || step > 2*(t.x[i+1]-t.x[i]))
	}
	for i, value := range values {
		switch last := len(runs) - 1; {
		case math.IsNaN(value):
		case !apart && last >= 0 && runs[last][1] == i && !isGap(i):
			runs[last][1]++
		default:
			runs = append(runs, [2]int{i, i + 1})
		}
	}
	return runs
}

// pieces cuts the runs of a long trace into short ones that overlap. The rasterizer's time is quadratic in
// how often a path crosses a row of pixels, and a noisy curve crosses thousands of times.
func (t trace) pieces(runs [][2]int) (pieces [][2]int) {
	if len(t.x) <= fewBins {
		return runs
	}
	const length, overlap = 25, 2
	for _, run := range runs {
		for from := run[0]; from == run[0] || from+overlap < run[1]; from += length {
			pieces = append(pieces, [2]int{from, min(from+length+overlap, run[1])})
		}
	}
	return pieces
}

// points returns the raw values, pooled if there are too many to tell apart when so many panels stand across the page.
func (r *Raw) points(across int) (x, values []float64, pooled bool) {
	if r == nil || len(r.X) == 0 {
		return nil, nil, false
	}
	for _, group := range strips(r.X, rawMarks/across, rawColumns/across) {
		x, values = append(x, middle(r.X, group)), append(values, r.Pool(group))
	}
	return x, values, len(x) < len(r.X)
}
