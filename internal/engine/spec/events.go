package spec

import (
	"cmp"
	"slices"
	"strings"
)

// Events holds unbinned positions: X on a line, X and Y in a plane, or Lon and Lat on the sphere. Time may stand
// beside any of these, or alone. Their periods are those of the problem's Locations, which then hold nothing else.
type Events struct {
	X, Y, Lon, Lat, Time []float64
	// Group is each event's index into the names of the problem's Groups.
	Group []int32
}

// Window is where and when events were recorded. Where is a box, a polygon, good-time intervals along x, or the
// union of some Parts, and in each case less the Holes. On the sphere, x and y are longitude and latitude.
type Window struct {
	Min, Max     []float64
	Polygon      *Polygon
	Intervals    [][2]float64
	Parts, Holes []Outline
	// Time is the good-time intervals of events that have a time.
	Time [][2]float64
}

// Outline is one of a box, a circle and a polygon.
type Outline struct {
	Box     *Box
	Circle  *Circle
	Polygon *Polygon
}

// Polygon lists the vertices of a simple polygon, in either direction.
type Polygon struct{ X, Y []float64 }

// Locations returns the events' places, with the given periods.
func (e *Events) Locations(period []float64) *Locations {
	return &Locations{X: e.X, Y: e.Y, Lon: e.Lon, Lat: e.Lat, Time: e.Time, Period: period}
}

// Len returns the number of events.
func (e *Events) Len() int { return max(len(e.X), len(e.Y), len(e.Lon), len(e.Lat), len(e.Time)) }

func (e *Events) columns() [5]*[]float64 { return [5]*[]float64{&e.X, &e.Y, &e.Lon, &e.Lat, &e.Time} }

// KindOfEvents returns locations of no place, which have the coordinates that some lists of events have between them.
// An empty list has a say only if all are empty.
func KindOfEvents(period []float64, lists ...*Events) *Locations {
	var kind Events
	some := slices.ContainsFunc(lists, func(e *Events) bool { return e.Len() > 0 })
	for _, e := range lists {
		for c, column := range e.columns() {
			if len(*column) > 0 || *column != nil && !some {
				*kind.columns()[c] = []float64{}
			}
		}
	}
	switch {
	case kind.Lon != nil || kind.Lat != nil:
		kind.X, kind.Y, kind.Lon, kind.Lat = nil, nil, []float64{}, []float64{}
	case kind.Y != nil || kind.Time == nil:
		kind.X = []float64{}
	}
	return kind.Locations(period)
}

// As returns the events' places in the coordinates of a kind, with its periods. Those that they lack are empty.
func (e *Events) As(kind *Locations) *Locations {
	out := Events{X: kind.X, Y: kind.Y, Lon: kind.Lon, Lat: kind.Lat, Time: kind.Time}
	for c, column := range out.columns() {
		if own := *e.columns()[c]; *column != nil && own != nil {
			*column = own
		}
	}
	return out.Locations(kind.Period)
}

// CheckEvents validates the channel's events, which must be of the given kind, and its exposure and background.
func (c *Channel) CheckEvents(field string, kind *Locations) error {
	if len(c.Exposure) > 1 {
		return Invalid(field+"/exposure", "must be one number for events; mask times or places with the window")
	}
	if c.DeadTime != nil {
		return Invalid(field+"/dead_time", "is corrected bin by bin; bin the events, or put the live time in exposure if the rate is steady")
	}
	return cmp.Or(c.Exposure.check(field+"/exposure", 1, allowedPositive), c.Events.check(field+"/events", kind),
		c.Background.checkForEvents(field+"/background", kind))
}

func (e *Events) check(field string, kind *Locations) error {
	names, own := kind.Names(), e.Locations(nil)
	for _, c := range own.coordinates() {
		switch {
		case e.Len() == 0 || slices.Contains(names, c.name):
		case len(c.values) == 0:
			return CheckColumn(field+"/"+c.name, c.values, e.Len())
		case kind.OnSphere() != own.OnSphere() || kind.OnSphere() && c.name != "time":
			return Invalid(field+"/"+c.name, "mixes two forms; give all the events x, with y if needed, or give them all lon and lat")
		default:
			return Invalid(field+"/"+c.name, "is a further axis, which the source's events lack; leave it out")
		}
	}
	places := e.As(kind)
	for _, c := range places.coordinates() {
		if len(c.values) == 0 && e.Len() > 0 {
			return Invalid(field+"/"+c.name, "is missing; give all the events the same coordinates: %s", strings.Join(names, ", "))
		}
	}
	places.Period = nil // which is not a field of the events
	if err := places.Check(field, int(places.count())); err != nil {
		return err
	}
	places.Period = kind.Period
	return places.CheckPeriod("/locations/period")
}
