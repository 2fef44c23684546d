package spec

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
