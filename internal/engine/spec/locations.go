package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Locations is coordinates, longitudes and latitudes in degrees, or a grid. Time may stand beside any of these, or alone.
type Locations struct {
	X, Y, Z  []float64
	Lon, Lat []float64
	Grid     *Grid
	Time     []float64 // of each bin
	// Period is that of the first coordinate, or has an entry for each, in the order of Names. NaN is none.
	Period []float64
}

// Grid is a lattice whose first axis varies fastest.
// Origin (default 0) and Step (default 1) hold one number, or one for each axis.
type Grid struct {
	Shape        []int
	Origin, Step []float64
	// Frames, unless it is 0, is how many times the nodes are listed, for several times or groups.
	Frames int
}

// coordinate is one array of a request's locations.
type coordinate struct {
	name   string
	values []float64
}

// OnSphere says whether the locations, which may be nil, are longitudes and latitudes.
func (l *Locations) OnSphere() bool { return l != nil && (l.Lon != nil || l.Lat != nil) }

// coordinates lists the arrays that were given.
func (l *Locations) coordinates() (given []coordinate) {
	for _, c := range []coordinate{{"x", l.X}, {"y", l.Y}, {"z", l.Z}, {"lon", l.Lon}, {"lat", l.Lat}, {"time", l.Time}} {
		if c.values != nil {
			given = append(given, c)
		}
	}
	return given
}

// Names lists the coordinates of valid locations, which may be nil. Those of a grid are x, y and z. Time comes last.
func (l *Locations) Names() (names []string) {
	if l == nil {
		return nil
	}
	if l.Grid != nil {
		names = []string{"x", "y", "z"}[:len(l.Grid.Shape)]
	}
	for _, c := range l.coordinates() {
		names = append(names, c.name)
	}
	return names
}

// count returns the number of locations, as a float because a grid's may be absurd.
func (l *Locations) count() float64 {
	if l.Grid == nil {
		return float64(len(l.coordinates()[0].values))
	}
	return l.Grid.Places()
}

// Nodes returns the number in one frame, as a float because it may be absurd.
func (g *Grid) Nodes() float64 {
	nodes := 1.0
	for _, size := range g.Shape {
		nodes *= float64(size)
	}
	return nodes
}

// Places returns the number of nodes in all the frames.
func (g *Grid) Places() float64 { return g.Nodes() * float64(max(1, g.Frames)) }

// Check validates l as the locations of the given number of bins. It accepts nil.
func (l *Locations) Check(field string, bins int) error {
	if l == nil {
		return nil
	}
	if err := l.checkForm(field); err != nil {
		return err
	}
	if l.Grid != nil && l.count() != float64(bins) {
		if l.Grid.Frames > 1 {
			return Invalid(field+"/grid/shape", "has %.0f nodes in its %d frames but there are %d bins", l.count(), l.Grid.Frames, bins)
		}
		return Invalid(field+"/grid/shape", "has %.0f nodes but there are %d bins; the sizes must multiply to the number of bins", l.count(), bins)
	}
	for _, c := range l.coordinates() {
		if err := CheckColumn(field+"/"+c.name, c.values, bins); err != nil {
			return err
		}
	}
	if err := CheckLatitudes(field+"/lat", l.Lat, 0); err != nil {
		return err
	}
	return l.CheckPeriod(field + "/period")
}

// CheckLatitudes validates some entries of the list at a field, of which the first has the given index.
func CheckLatitudes(field string, latitudes []float64, first int) error {
	const pole = 90
	for i, lat := range latitudes {
		if math.Abs(lat) > pole {
			return Invalid(fmt.Sprintf("%s/%d", field, first+i), "is %g; a latitude is in degrees from -90 to 90, so lon and lat may be swapped", lat)
		}
	}
	return nil
}

func (l *Locations) checkForm(field string) error {
	const forms = "give x with y and z if needed, or lon and lat, or a grid"
	flat := l.X != nil || l.Y != nil || l.Z != nil
	switch {
	case !flat && !l.OnSphere() && l.Grid == nil && l.Time == nil:
		return Invalid(field, "is empty; %s", forms)
	case (flat && l.OnSphere()) || (l.Grid != nil && (flat || l.OnSphere())):
		return Invalid(field, "mixes two forms; %s", forms)
	case l.Grid != nil:
		return l.Grid.check(field + "/grid")
	case flat && l.X == nil:
		return Invalid(field+"/x", "is missing; the first coordinate is x")
	case l.Z != nil && l.Y == nil:
		return Invalid(field+"/y", "is missing beside z; the second coordinate is y")
	case l.OnSphere() && l.Lon == nil:
		return Invalid(field+"/lon", "is missing; give both lon and lat")
	case l.OnSphere() && l.Lat == nil:
		return Invalid(field+"/lat", "is missing; give both lon and lat")
	}
	return nil
}

func (g *Grid) check(field string) error {
	if len(g.Shape) < 1 || len(g.Shape) > 3 {
		return Invalid(field+"/shape", "has %d sizes; give one, two or three", len(g.Shape))
	}
	if g.Frames < 0 {
		return Invalid(field+"/frames", "is %d; give 1 or more", g.Frames)
	}
	for a, size := range g.Shape {
		if size < 1 {
			return Invalid(fmt.Sprintf("%s/shape/%d", field, a), "is %d; give 1 or more", size)
		}
	}
	return cmp.Or(checkPerAxis(field+"/origin", g.Origin, len(g.Shape), allowedOffset), checkPerAxis(field+"/step", g.Step, len(g.Shape), allowedSlope))
}

// PredictionPoints validates predict_at against the data's locations. It returns it with their periods, and as points.
func (p *Problem) PredictionPoints(data *Locations, limits Limits) (*Locations, kernel.Points, error) {
	const field = "/predict_at"
	l := *p.PredictAt
	if err := l.checkForm(field); err != nil {
		return nil, nil, err
	}
	if l.count() == 0 {
		return nil, nil, Invalid(field, "is empty; give at least one location, or leave it out")
	}
	if err := limits.CheckPoints(field, l.count(), "ask for fewer at a time"); err != nil {
		return nil, nil, err
	}
	if err := cmp.Or(l.Check(field, int(l.count())), l.checkLike(field, data)); err != nil {
		return nil, nil, err
	}
	l.Period = data.Period
	return &l, data.Geometry().Embed(l.Stated()), nil
}

// checkLike refuses locations that are not in the data's coordinates.
func (l *Locations) checkLike(field string, data *Locations) error {
	samePeriod := func(a, b kernel.Axis) bool { return a.Period == b.Period }
	switch {
	case l.OnSphere() != data.OnSphere():
		return Invalid(field, "must be lon and lat if the data's locations are, and only then")
	case l.Time == nil && data.Time != nil:
		return Invalid(field+"/time", "is missing; the data has times, so say at which ones to report")
	case l.Time != nil && data.Time == nil:
		return Invalid(field+"/time", "is given, but the data has no times; leave it out")
	case len(l.Names()) != len(data.Names()):
		return Invalid(field, "has %d axes but the data has %d; give the same ones", len(l.Names()), len(data.Names()))
	case l.Period != nil && !slices.EqualFunc(l.Geometry(), data.Geometry(), samePeriod):
		return Invalid(field+"/period", "differs from the data's, which holds here too; leave it out")
	}
	return nil
}
