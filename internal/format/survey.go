package format

import (
	"cmp"
	"errors"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Survey describes a file with the shape and the range of each array. An array that cannot be read has its reason.
func (d *Dataset) Survey(options Options) (*Description, error) {
	found := d.Describe()
	found.Format, found.Sheets, found.Sheet, found.Notes = d.Format, d.Sheets, d.Sheet, d.Notes
	for i, a := range d.Arrays {
		described := &found.Arrays[i]
		described.Storage, described.Shape, described.Dimensions, described.WCS = a.Storage, a.Shape, a.Dims, describeWorld(a)
	}
	if d.Store == nil {
		d.rangeColumns(found.Arrays)
		return found, nil
	}
	if outliner, ok := d.Store.(Outliner); ok {
		found.HDUs = outliner.Outline()
	}
	if d.Tabular && len(d.Arrays) > 0 && len(d.Arrays[0].Shape) > 0 {
		found.Rows = d.Arrays[0].Shape[0]
	} else if d.Sheet == "" {
		found.Groups = d.groups()
	}
	if d.GoodTimes != nil {
		if err := d.describeTimes(found); err != nil {
			return nil, err
		}
	}
	return found, d.rangeStored(found.Arrays, options)
}

// excuse puts a fault of the file in reason, and returns any other error.
func excuse(err error, reason *string) error {
	if e, ok := errors.AsType[*Error](err); ok {
		*reason = e.Detail
		return nil
	}
	return err
}

func (d *Dataset) groups() (groups []string) {
	for _, a := range d.Arrays {
		if group := path.Dir(a.Name); strings.Contains(strings.TrimPrefix(a.Name, "/"), "/") {
			groups = append(groups, group)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}

func describeWorld(a Array) (axes []AxisDescription) {
	if a.WCS == nil {
		return nil
	}
	n := len(a.WCS.Axes)
	for i, axis := range a.WCS.Axes {
		row, step := a.WCS.Matrix[i*n:(i+1)*n], 0.0
		for _, change := range row {
			step = math.Hypot(step, change)
		}
		if step == math.Abs(row[i]) {
			step = row[i]
		}
		if isColumn := len(a.Shape) == 1 && n > 1; (!isColumn || i == a.WCSAxis) && isFinite(step+axis.Pixel+axis.Value) {
			axes = append(axes, AxisDescription{axis, step})
		}
	}
	return axes
}

func isFinite(x float64) bool { return !math.IsNaN(x - x) }

func (d *Dataset) describeTimes(found *Description) error {
	brief := &TimesDescription{}
	found.GoodTimes = brief
	times, err := d.GoodTimes()
	if err != nil {
		return excuse(err, &brief.Error)
	}
	brief.From, brief.Intervals, found.Notes = times.From, len(times.Start), slices.Concat(found.Notes, times.Doubts)
	total := 0.0
	for i, start := range times.Start {
		total += times.Stop[i] - start
	}
	if brief.Intervals > 0 && isFinite(total) {
		brief.Total, brief.Range = total, &[2]float64{times.Start[0], times.Stop[brief.Intervals-1]}
	}
	return nil
}

// tally gathers what a description says of numbers.
type tally struct {
	least, most float64
	missing     int
	fractional  bool
}

func newTally() tally { return tally{least: math.Inf(1), most: math.Inf(-1)} }

// add takes in every stride-th value.
func (t *tally) add(values []float64, stride int) {
	for i := 0; i < len(values); i += stride {
		value := values[i]
		if !isFinite(value) {
			if math.IsNaN(value) {
				t.missing++
			}
			continue
		}
		if value < t.least {
			t.least = value
		}
		if value > t.most {
			t.most = value
		}
		t.fractional = t.fractional || value != math.Trunc(value)
	}
}

func (t *tally) report(to *ArrayDescription) {
	if t.least <= t.most {
		to.Range, to.Whole = &[2]float64{t.least, t.most}, !t.fractional && to.Type == Number
	}
}

const (
	// A table of text is split into cells again for each batch of columns, so both the batches and their number are bounded.
	batchEntries = 1 << 23
	mostPasses   = 32
)

// rangeColumns gives the range of the columns of a table that is in memory. It halves a batch in which some column
// is ambiguous, such as 1,200, and leaves that column without a range.
func (d *Dataset) rangeColumns(described []ArrayDescription) {
	var numeric []int
	for i, a := range described {
		if a.Type == Number {
			numeric = append(numeric, i)
		}
	}
	if numeric == nil {
		return
	}
	batches := slices.Collect(slices.Chunk(numeric, max(1, batchEntries/max(1, d.Arrays[numeric[0]].Len()))))
	for pass := 0; pass < min(mostPasses, len(batches)); pass++ {
		batch := batches[pass]
		values, err := d.Numbers(batch...)
		if half := len(batch) / 2; err != nil && half > 0 {
			batches = append(batches, batch[:half], batch[half:])
		}
		for i, column := range batch[:min(len(batch), len(values))] {
			t := newTally()
			t.add(values[i:], len(batch))
			t.report(&described[column])
		}
	}
}

// bySize lists the arrays from the smallest.
func (d *Dataset) bySize() []int {
	order := make([]int, len(d.Arrays))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(d.Arrays[a].Len(), d.Arrays[b].Len()) })
	return order
}

// Brief writes a number for a person: to six digits, or to the unit if it has more before its point.
func Brief(x float64) string {
	const digits, plainFrom, plainBelow = 6, 1e5, 1e15
	if size := math.Abs(x); size >= plainFrom && size < plainBelow {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', digits, 64)
}
