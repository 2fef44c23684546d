package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// axis is a coordinate as a picture shows it.
type axis struct {
	name, label string
	values      []float64
	dated       bool
	// An axis that wraps shows the cycle from start.
	period, start float64
}

// view says how a picture shows a result's coordinates: one or two as its axes, and others as frames side by side.
type view struct {
	at      *spec.Locations // nil for a catalogue
	groupOf []float64       // nil without groups
	axes    []axis
	framed  []axis // slowest first
}

// newView puts time across if there is room for it. Coordinates of space that do not change within a group are left out,
// so that a plane in space is a map and a line on a map is a curve.
func newView(basis *Basis, d *Document) *view {
	v := &view{at: cmp.Or(d.Locations, basis.Locations).locations(), groupOf: reportedGroups(basis, d)}
	var all, space, time []axis
	for c, column := range coordinateColumns(v.at) {
		a := newAxis(basis, column, v.at.PeriodOf(c))
		if all = append(all, a); a.name == format.TimeColumn {
			time = []axis{a}
		} else if variesWithin(a.values, v.groupOf) {
			space = append(space, a)
		}
	}
	switch {
	case len(space) > 2:
		v.axes, v.framed = space[:2], append(time, space[2])
	case len(space) < 2 && time != nil && variesWithin(time[0].values, v.groupOf):
		v.axes = append(time, space...)
	case space != nil:
		v.axes, v.framed = space, time
	default:
		v.axes = all[:min(1, len(all))]
	}
	return v
}

func newAxis(basis *Basis, column format.Column, period float64) axis {
	a := axis{name: column.Name, label: column.Name, values: column.Numbers, dated: basis.isDated(column, 0)}
	if i := max(slices.Index(request.PlaneAxes, a.name), slices.Index(request.SphereAxes, a.name)); i < 0 {
		a.label = cmp.Or(basis.TimeLabel, a.name)
	} else if i < len(basis.AxisLabels) {
		a.label = basis.AxisLabels[i]
	}
	if a.label = cmp.Or(map[string]string{"lon": "Longitude (°)", "lat": "Latitude (°)"}[a.label], a.label); a.dated && a.label == "x" {
		a.label = "Time"
	}
	if period > 0 && !column.OnSphere() {
		a.wrap(period, basis.isPhase(column, period))
	}
	return a
}

// wrap folds an axis that has several cycles to the one from 0. So it does with a whole cycle that lies far from 0,
// and it says so of one that came folded.
func (a *axis) wrap(period float64, folded bool) {
	const whole = 0.9 // of a cycle
	lo, hi := rangeOf(a.values)
	if a.period, a.start = period, (lo+hi-period)/2; !folded && hi-lo <= period && (hi-lo < whole*period || max(-lo, hi) <= period) {
		return
	}
	a.start, a.label = 0, a.label+" modulo "+strconv.FormatFloat(period, 'g', -1, 64)
	if a.dated {
		a.label += " s"
	}
	a.values, a.dated = a.fold(a.values, true), false
}

// fold moves values into the cycle that is shown. If they are to be rounded, those of different cycles then agree exactly.
func (a *axis) fold(values []float64, rounded bool) []float64 {
	const steps = 1 << 20 // in a cycle: far finer than a page, and far coarser than rounding errors
	if a.period == 0 {
		return values
	}
	folded := make([]float64, len(values))
	for i, x := range values {
		phase := (x - a.start) / a.period
		if rounded {
			phase = math.Round(phase*steps) / steps
		} else if phase >= 0 && phase <= 1 {
			folded[i] = x
			continue
		}
		folded[i] = a.start + a.period*(phase-math.Floor(phase))
	}
	return folded
}

// rangeOf passes over NaN.
func rangeOf(values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, x := range values {
		if !math.IsNaN(x) {
			lo, hi = min(lo, x), max(hi, x)
		}
	}
	return lo, hi
}

// variesWithin reports whether a coordinate changes within any group, or at all if groupOf is nil.
func variesWithin(values, groupOf []float64) bool {
	if groupOf == nil {
		return format.Varies(values)
	}
	first := map[float64]float64{}
	for i, x := range values {
		if math.IsNaN(x + groupOf[i]) {
			continue
		}
		if other, seen := first[groupOf[i]]; !seen {
			first[groupOf[i]] = x
		} else if other != x {
			return true
		}
	}
	return false
}

// showsSpace reports a map whose axes are all the coordinates of space, as they were given, so that shapes can be drawn on it.
func (v *view) showsSpace() bool {
	return len(v.axes) == 2 && v.axes[0].name != format.TimeColumn && !slices.Contains(v.at.Names(), "z") && v.axes[0].period+v.axes[1].period == 0
}

// membersOf lists the bins of each of so many groups.
func membersOf(groupOf []float64, groups int) [][]int {
	members := slices.Repeat([][]int{{}}, groups)
	for bin, group := range groupOf {
		if !math.IsNaN(group) {
			members[int(group)] = append(members[int(group)], bin)
		}
	}
	return members
}
