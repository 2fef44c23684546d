package observe

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// domain is a request's window, validated and completed from its events.
type domain struct {
	kind   *spec.Locations // the events' coordinates and periods, with no places
	stated spec.Window
	window window.Window
	// factors are those whose product the window is: space and then time, or whichever of them there is.
	factors []window.Window
	region  *window.Region // the first of them, if it is one
	assumed []string       // what stands in for each part that was not stated
}

// coordinate is one of the events', with their values.
type coordinate struct {
	name   string
	values []float64
	// A periodic one is reported in the cycle that begins at start. Its values are phases if they lie in one cycle
	// about 0. Those could come from any cycle, and so a window holds them whichever cycle it is stated in.
	period, start float64
	phases        bool
}

func arePhases(values []float64, period float64) bool {
	if len(values) == 0 {
		return period > 0
	}
	lo, hi := slices.Min(values), slices.Max(values)
	return period > 0 && max(-lo, hi, hi-lo) <= period
}

func coordinatesOf(kind *spec.Locations, events kernel.Points) (all axes) {
	for a, name := range kind.Names() {
		c := coordinate{name: name, values: events[a], period: kind.PeriodOf(a)}
		if c.phases = arePhases(c.values, c.period); name == "lon" {
			c.period, c.phases = turn, true
		}
		if c.phases && slices.ContainsFunc(c.values, func(x float64) bool { return x < 0 }) {
			c.start = -c.period / 2
		}
		all = append(all, c)
	}
	return all
}

// newDomain takes a window that may be nil, and valid events of a kind.
func newDomain(w *spec.Window, kind *spec.Locations, events kernel.Points) (*domain, error) {
	d, space := &domain{kind: kind, stated: *cmp.Or(w, &spec.Window{})}, coordinatesOf(kind, events)
	if err := cmp.Or(checkForm(w, kind), checkSize(&d.stated)); err != nil {
		return nil, err
	}
	own, time := d.stated, axes(nil)
	if last := len(space) - 1; last > 0 && kind.Time != nil {
		space, time = space[:last], space[last:]
		if len(own.Min) == last+1 && len(own.Max) == last+1 {
			own.Min, own.Max = own.Min[:last], own.Max[:last]
		}
		own.Time = nil
	}
	build := d.onLine
	if len(space) == 2 {
		build = d.onSurface
	}
	var err error
	if d.window, err = build(space, &own); err != nil {
		return nil, err
	}
	if d.factors = []window.Window{d.window}; time == nil {
		return d, nil
	}
	times, err := d.timeBeside(space, time[0], len(own.Min) < len(d.stated.Min))
	if err != nil {
		return nil, err
	}
	d.window, d.factors = window.NewProduct(d.window, times), append(d.factors, times)
	return d, nil
}

func checkForm(w *spec.Window, kind *spec.Locations) error {
	const forms = "give min and max, or polygon, or intervals, or parts"
	if w == nil {
		return nil
	}
	names := kind.Names()
	space := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "time" }))
	given := slices.DeleteFunc([]bool{w.Min != nil || w.Max != nil, w.Polygon != nil, w.Intervals != nil, w.Parts != nil, w.Time != nil && space == 0},
		func(given bool) bool { return !given })
	switch {
	case len(given) == 0 && w.Holes == nil && w.Time == nil:
		return spec.Invalid("/window", "is empty; %s", forms)
	case w.Time != nil && kind.Time == nil:
		return spec.Invalid("/window/time", "is given, but the events have no time; give each its time, or leave this out")
	case len(given) > 1 && w.Time != nil && space == 0:
		return spec.Invalid("/window", "gives the times twice, since the events have no other coordinate; keep time, or the other form")
	case len(given) > 1:
		return spec.Invalid("/window", "mixes two forms; %s", forms)
	case w.Polygon != nil && space != 2:
		return spec.Invalid("/window/polygon", "needs events with x and y, or lon and lat; on a line give min and max, or intervals")
	case w.Intervals != nil && space == 2:
		return spec.Invalid("/window/intervals", "needs events with x alone; on two axes give min and max, or polygon, and put good times in time")
	case w.Parts != nil && len(w.Parts) == 0:
		return spec.Invalid("/window/parts", "is empty, so the window holds nothing; give at least one box, circle or polygon")
	case w.Time != nil && len(w.Min) == len(names) && len(w.Max) == len(names):
		return spec.Invalid("/window/time", "gives the times twice, since min and max end with a time too; leave out one of them")
	}
	return nil
}

// timeBeside returns the window's factor in time, which min and max may have as their last coordinate.
func (d *domain) timeBeside(space axes, time coordinate, inBox bool) (window.Window, error) {
	own := &spec.Window{Time: d.stated.Time}
	if last := len(space); inBox {
		spans, err := append(space[:last:last], time).box("/window", d.stated.Min, d.stated.Max)
		if err = cmp.Or(err, time.checkCycles("/window/max", [2]float64{d.stated.Min[last], d.stated.Max[last]})); err != nil {
			return nil, err
		}
		own.Time = spans[last:]
	}
	return d.onLine(axes{time}, own)
}

// assume returns the range that stands in for a coordinate's window. Phases are taken to cover their whole cycle,
// and longitudes the shortest range that holds them.
func (d *domain) assume(c coordinate) (span [2]float64, err error) {
	if c.phases && c.name != "lon" {
		d.assumed = append(d.assumed, "one whole cycle of "+c.name)
		return [2]float64{c.start, c.start + c.period}, nil
	}
	if len(c.values) == 0 {
		return span, spec.Invalid("/window", "is required when there are no events, and must bound %s", c.name)
	}
	if span = [2]float64{slices.Min(c.values), slices.Max(c.values)}; c.name == "lon" && span[1]-span[0] > turn/2 {
		each := make([][2]float64, len(c.values))
		for i, lon := range c.values {
			each[i] = [2]float64{lon, lon}
		}
		from, length := window.Around(each, c.start, turn)
		if span = [2]float64{from, from}; length > 0 {
			const rounding = 1e-12 // degrees, which the wrapping of a longitude may lose
			span = [2]float64{from - rounding, from + min(length+rounding, turn-rounding)}
		}
	}
	if span[1]-span[0] < spec.MinMagnitude {
		return span, spec.Invalid("/window", "is required, because every event has the same %s, so that their bounding box has no length or area", c.name)
	}
	d.assumed = append(d.assumed, fmt.Sprintf("%s from %.10g to %.10g", c.name, span[0], span[1]))
	return span, nil
}

// Assumption words what stands in for the window, or for the part of it that was not given.
func (e *Events) Assumption() string { return strings.Join(e.assumed, ", ") }

// checkHolds refuses the first of some events that lies outside the window.
func (d *domain) checkHolds(field string, points kernel.Points, advice string) error {
	for i := range points.Len() {
		if !d.window.Contains(points, i) {
			return d.outside(field, points, i, advice)
		}
	}
	return nil
}

// outside points at the time or at y if that alone is out of range, and otherwise at the first coordinate.
func (d *domain) outside(field string, points kernel.Points, i int, advice string) error {
	names, values := d.kind.Names(), make([]string, len(points))
	for a, axis := range points {
		values[a] = fmt.Sprint(axis[i])
	}
	axis, place, where := 0, strings.Join(values, ", "), "outside the window"
	if len(points) > 1 {
		place = "(" + place + ")"
	}
	hole := -1
	if d.region != nil {
		_, hole = d.region.Find(points, i)
	}
	switch first := d.factors[0]; {
	case first.Contains(points, i):
		axis, where = len(points)-1, "outside the window's times"
	case hole >= 0:
		where = fmt.Sprintf("in hole %d of the window", hole)
	case len(first.Extent()) == 2 && d.stated.Min != nil && first.Contains(kernel.Points{points[0][i : i+1], {(d.stated.Min[1] + d.stated.Max[1]) / 2}}, 0):
		axis = 1
	}
	if period := d.kind.PeriodOf(axis); period > 0 && names[axis] != "lon" && math.Abs(points[axis][i]) > period {
		where += ", which must be stated unfolded, as the events are"
	}
	return spec.Invalid(fmt.Sprintf("%s/%s/%d", field, names[axis], i), "puts an event at %s, %s; %s", place, where, advice)
}

// Screen says which events a problem's window holds, so that a reader may leave out the others.
type Screen struct{ domain *domain }

// NewScreen takes a problem whose channels all have events, which need not be valid. If it fails, so will the
// engine, with a fault that is better placed.
func NewScreen(p *spec.Problem) (*Screen, error) {
	kind := kindOf(p)
	if err := kind.CheckPeriod("/locations/period"); err != nil {
		return nil, err
	}
	sound := make(kernel.Points, len(kind.Names()))
	for _, channel := range p.Channels() {
		for a, axis := range channel.Events.As(kind).Stated() {
			sound[a] = append(sound[a], axis...)
		}
	}
	for a := range sound {
		sound[a] = slices.DeleteFunc(sound[a], unsound)
	}
	d, err := newDomain(p.Window, kind, sound)
	return &Screen{d}, err
}

func unsound(x float64) bool { return !(math.Abs(x) <= 1/spec.MinMagnitude) }

// Outside says of each of some events, on or off the source, whether it lies outside the window's space, which it
// does in a hole, and whether it lies outside its times. Time that stands alone counts as time. An event with a
// coordinate that is missing or impossible is in neither, and is left for the engine to refuse.
func (s *Screen) Outside(events *spec.Events) (space, time []bool) {
	d, n := s.domain, events.Len()
	points := events.As(d.kind).Stated()
	space, time = make([]bool, n), make([]bool, n)
	for i := range n {
		invalid := func(axis []float64) bool { return len(axis) != n || unsound(axis[i]) }
		if slices.ContainsFunc(points, invalid) || d.kind.OnSphere() && math.Abs(points[1][i]) > pole {
			continue
		}
		if d.kind.Time != nil {
			time[i] = !d.factors[len(d.factors)-1].Contains(points[len(points)-1:], i)
		}
		if d.kind.Time == nil || len(d.factors) > 1 {
			space[i] = !d.factors[0].Contains(points, i)
		}
	}
	return space, time
}
