package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"bandratio/internal/engine/spec"
)

// goodTimes are intervals in order, none of which overlap.
type goodTimes [][2]float64

// joinGoodTimes joins the intervals of a window where they overlap. It returns nil, and leaves the window for the
// engine to judge, unless it has sound intervals and no other extent.
func joinGoodTimes(w *spec.Window) goodTimes {
	if w == nil || w.Min != nil || w.Max != nil || w.Polygon != nil || w.Parts != nil {
		return nil
	}
	return join(&w.Intervals)
}

// join returns intervals in order and apart, and puts them in place of any that overlap. It is nil unless all are sound.
func join(intervals *[][2]float64) (joined goodTimes) {
	if slices.ContainsFunc(*intervals, func(span [2]float64) bool { return !(span[0] < span[1]) }) {
		return nil
	}
	for _, span := range slices.SortedFunc(slices.Values(*intervals), func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) }) {
		if last := len(joined) - 1; last >= 0 && span[0] < joined[last][1] {
			joined[last][1] = max(joined[last][1], span[1])
		} else {
			joined = append(joined, span)
		}
	}
	if len(joined) < len(*intervals) {
		*intervals = joined
	}
	return joined
}

// leaveOut reports a time in no interval. A missing one is kept, for the engine to refuse.
func (g goodTimes) leaveOut(x float64) bool {
	i := sort.Search(len(g), func(i int) bool { return g[i][1] >= x })
	return !math.IsNaN(x) && (i == len(g) || x < g[i][0])
}

// filterEvents keeps the events, on and off the source, that lie in the good times. It returns how many of the source's went.
func (f *Fit) filterEvents() (skipped int, err error) {
	p, lists := f.Problem, eventLists(f.Problem)
	if p.Window == nil || slices.ContainsFunc(p.Channels(), func(c *spec.Channel) bool { return c.Events == nil }) ||
		slices.ContainsFunc(lists, eventList.isRagged) {
		return 0, nil
	}
	onLine := !slices.ContainsFunc(lists, func(l eventList) bool { return len(l.Y)+len(l.Lon) > 0 })
	if good := joinGoodTimes(p.Window); good != nil && onLine && (p.Locations == nil || p.Locations.PeriodOf(0) == 0) {
		skipped, err = f.keepWithin(good, "/window/intervals", func(e *spec.Events) []float64 { return e.X })
	}
	if good := join(&p.Window.Time); good != nil && err == nil {
		more, err := f.keepWithin(good, "/window/time", func(e *spec.Events) []float64 { return e.Time })
		return skipped + more, err
	}
	return skipped, err
}

func (l eventList) columns() []*[]float64 { return []*[]float64{&l.X, &l.Y, &l.Lon, &l.Lat, &l.Time} }

// isRagged reports coordinates of different lengths, which the engine refuses.
func (l eventList) isRagged() bool {
	return slices.ContainsFunc(l.columns(), func(c *[]float64) bool { return *c != nil && len(*c) != countEvents(l.Events) })
}

// keepWithin filters all the events by one of their coordinates.
func (f *Fit) keepWithin(good goodTimes, field string, coordinate func(*spec.Events) []float64) (skipped int, err error) {
	all, offSkipped, seen := 0, 0, newExtent()
	for _, list := range eventLists(f.Problem) {
		values := coordinate(list.Events)
		leaves := func(i int) bool { return good.leaveOut(values[i]) }
		switch {
		case values == nil:
		case list.offSource:
			offSkipped += f.filter(list, leaves)
		default:
			for _, x := range values {
				seen.add(x)
			}
			all, skipped = all+len(values), skipped+f.filter(list, leaves)
		}
	}
	if skipped == all && all > 0 {
		return 0, spec.Invalid(field, "no event lies in the good times, which run from %v to %v, while the events run %v; "+
			"give both in one unit and from one zero", good[0][0], good[len(good)-1][1], seen)
	}
	f.noteFiltered(skipped, all, offSkipped, "lie outside the good-time intervals")
	return skipped, nil
}

func (f *Fit) noteFiltered(skipped, all, offSkipped int, why string) {
	if skipped > 0 {
		f.warn(eventsSkipped, fmt.Sprintf("%d of the %d events %s and were left out", skipped, all, why))
	}
	if offSkipped > 0 {
		f.warn(eventsSkipped, fmt.Sprintf("%d off-source events %s and were left out", offSkipped, why))
	}
}

// filter takes events out of a list, in place, with their groups and their rows in the file.
func (f *Fit) filter(list eventList, leaves func(event int) bool) (skipped int) {
	gone := make([]bool, countEvents(list.Events))
	for i := range gone {
		if gone[i] = leaves(i); gone[i] {
			skipped++
		}
	}
	for _, column := range list.columns() {
		*column = without(*column, gone)
	}
	list.Group = without(list.Group, gone)
	if from, located := f.originOf(list.pointer); located {
		without(from.rows, gone) // which all the coordinates share
	}
	return skipped
}

func without[Value float64 | int32](values []Value, gone []bool) []Value {
	kept := values[:0]
	for i, value := range values[:min(len(values), len(gone))] {
		if !gone[i] {
			kept = append(kept, value)
		}
	}
	return kept
}

// extent is the least and the greatest of some values, for a message.
type extent struct{ least, most float64 }

func newExtent() extent { return extent{math.Inf(1), math.Inf(-1)} }

func (e *extent) add(x float64) {
	if !math.IsNaN(x) {
		e.least, e.most = min(e.least, x), max(e.most, x)
	}
}

func (e extent) String() string { return fmt.Sprintf("from %v to %v", e.least, e.most) }
