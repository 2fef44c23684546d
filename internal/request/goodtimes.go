package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"bandratio/internal/engine/observe"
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

// filterEvents leaves out the events, on and off the source, that lie outside the good times or in a hole, since both
// are meant to cut some out. It returns how many of the source's went. Any fault in the window is left for the engine.
func (f *Fit) filterEvents() (skipped int, err error) {
	p, w := f.Problem, f.Problem.Window
	if w == nil || slices.ContainsFunc(p.Channels(), func(c *spec.Channel) bool { return c.Events == nil }) ||
		slices.ContainsFunc(eventLists(p), eventList.isRagged) {
		return 0, nil
	}
	along, during := joinGoodTimes(w), join(&w.Time)
	if along == nil && during == nil && w.Holes == nil {
		return 0, nil
	}
	uncut, solid := *p, *w
	uncut.Window, solid.Holes = &solid, nil
	if !hasExtent(w) && w.Time == nil {
		uncut.Window = nil
	}
	whole, err := observe.NewScreen(&uncut)
	if err != nil {
		return 0, nil //nolint:nilerr // the engine places the fault better
	}
	if along != nil || during != nil {
		if skipped, err = f.keepGoodTimes(whole, along, during); err != nil || w.Holes == nil {
			return skipped, err
		}
	}
	cut, err := observe.NewScreen(p)
	if err != nil {
		return skipped, nil //nolint:nilerr // as above
	}
	more, all := f.filter("lie in the window's holes", func(e *spec.Events) []bool {
		gone := outside(cut, e)
		for i, beyond := range outside(whole, e) {
			gone[i] = gone[i] && !beyond
		}
		return gone
	})
	if more == all && all > 0 {
		return 0, spec.Invalid("/window/holes", "hold all of the %d events; check their units", all)
	}
	return skipped + more, nil
}

// outside says which events are out of a window, in space or in time.
func outside(screen *observe.Screen, events *spec.Events) []bool {
	space, time := screen.Outside(events)
	for i := range space {
		space[i] = space[i] || time[i]
	}
	return space
}

// keepGoodTimes applies the intervals along the events' one axis, and those of their time. Either may be nil.
func (f *Fit) keepGoodTimes(screen *observe.Screen, along, during goodTimes) (skipped int, err error) {
	field, good, seen := "/window/intervals", along, newExtent()
	if during != nil {
		field, good = "/window/time", during
	}
	skipped, all := f.filter("lie outside the good-time intervals", func(e *spec.Events) []bool {
		space, time := screen.Outside(e)
		values, timed := e.X, during != nil || e.X == nil
		if timed {
			values = e.Time
		}
		for i, x := range values {
			seen.add(x)
			space[i] = space[i] && along != nil || time[i] && timed
		}
		return space
	})
	if skipped == all && all > 0 {
		return 0, spec.Invalid(field, "no event lies in the good times, which run from %v to %v, while the events run %v; "+
			"give both in one unit and from one zero", good[0][0], good[len(good)-1][1], seen)
	}
	return skipped, nil
}

func (l eventList) columns() []*[]float64 { return []*[]float64{&l.X, &l.Y, &l.Lon, &l.Lat, &l.Time} }

// isRagged reports coordinates of different lengths, which the engine refuses.
func (l eventList) isRagged() bool {
	return slices.ContainsFunc(l.columns(), func(c *[]float64) bool { return *c != nil && len(*c) != l.Len() })
}

// filter takes events out of every list, in place, with their groups and their rows in the file. It counts the source's.
func (f *Fit) filter(why string, leave func(*spec.Events) []bool) (skipped, all int) {
	offSkipped := 0
	for _, list := range eventLists(f.Problem) {
		gone := leave(list.Events)
		for _, column := range list.columns() {
			*column = without(*column, gone)
		}
		list.Group = without(list.Group, gone)
		if from, located := f.originOf(list.pointer); located {
			without(from.rows, gone) // which all the coordinates share
		}
		if list.offSource {
			offSkipped += len(gone) - list.Len()
		} else {
			skipped, all = skipped+len(gone)-list.Len(), all+len(gone)
		}
	}
	if skipped > 0 {
		f.warn(eventsSkipped, fmt.Sprintf("%d of the %d events %s and were left out", skipped, all, why))
	}
	if offSkipped > 0 {
		f.warn(eventsSkipped, fmt.Sprintf("%d off-source events %s and were left out", offSkipped, why))
	}
	return skipped, all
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
