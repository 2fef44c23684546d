package engine

import (
	"cmp"
	"fmt"
	"math"

	"bandratio/internal/engine/kernel"
)

// coordinate is one array of a request's locations or events.
type coordinate struct {
	name   string
	values []float64
}

func (l *Locations) onSphere() bool { return l != nil && (l.Lon != nil || l.Lat != nil) }

// coordinates lists the arrays that were given.
func (l *Locations) coordinates() (given []coordinate) {
	for _, c := range []coordinate{{"x", l.X}, {"y", l.Y}, {"z", l.Z}, {"lon", l.Lon}, {"lat", l.Lat}} {
		if c.values != nil {
			given = append(given, c)
		}
	}
	return given
}

// count returns the number of locations, as a float because a grid's may be absurd.
func (l *Locations) count() float64 {
	if l.Grid == nil {
		return float64(len(l.coordinates()[0].values))
	}
	n := 1.0
	for _, size := range l.Grid.Shape {
		n *= float64(size)
	}
	return n
}

// checkLocations validates l as the locations of the given number of bins.
func checkLocations(field string, l *Locations, bins int) error {
	if err := l.checkForm(field); err != nil {
		return err
	}
	if l.Grid != nil {
		if l.count() != float64(bins) {
			return invalid(field+"/grid/shape", "has %.0f nodes but there are %d bins; the sizes must multiply to the number of bins", l.count(), bins)
		}
		return nil
	}
	for _, c := range l.coordinates() {
		if err := c.check(field, bins); err != nil {
			return err
		}
	}
	for i, lat := range l.Lat {
		if math.Abs(lat) > 90 {
			return invalid(fmt.Sprintf("%s/lat/%d", field, i), "is %g; a latitude is in degrees from -90 to 90, so lon and lat may be swapped", lat)
		}
	}
	return nil
}

func (l *Locations) checkForm(field string) error {
	const forms = "give x with y and z if needed, or lon and lat, or a grid"
	flat := l.X != nil || l.Y != nil || l.Z != nil
	switch {
	case !flat && !l.onSphere() && l.Grid == nil:
		return invalid(field, "is empty; %s", forms)
	case (flat && l.onSphere()) || (l.Grid != nil && (flat || l.onSphere())):
		return invalid(field, "mixes two forms; %s", forms)
	case l.Grid != nil:
		return l.Grid.check(field + "/grid")
	case flat && l.X == nil:
		return invalid(field+"/x", "is missing; the first coordinate is x")
	case l.Z != nil && l.Y == nil:
		return invalid(field+"/y", "is missing beside z; the second coordinate is y")
	case !flat && l.Lon == nil:
		return invalid(field+"/lon", "is missing; give both lon and lat")
	case !flat && l.Lat == nil:
		return invalid(field+"/lat", "is missing; give both lon and lat")
	}
	return nil
}

func (c coordinate) check(parent string, want int) error {
	field := parent + "/" + c.name
	if len(c.values) != want {
		return invalid(field, "has %d values where %d are needed; give one for each location", len(c.values), want)
	}
	return checkNumbers(field, c.values)
}

// checkNumbers refuses a missing or absurd element of an array.
func checkNumbers(field string, values []float64) error {
	for i, x := range values {
		if !allowedOffset.holds(x) {
			return PerBin{x}.check(fmt.Sprintf("%s/%d", field, i), 1, allowedOffset)
		}
	}
	return nil
}

// checkPerAxis validates one number, or one for each axis.
func checkPerAxis(field string, values []float64, axes int, want allowed) error {
	if values != nil && len(values) != 1 && len(values) != axes {
		return invalid(field, "has %d values for %d axes; give one number, or one for each axis", len(values), axes)
	}
	return PerBin(values).check(field, axes, want)
}

func (g *Grid) check(field string) error {
	if len(g.Shape) < 1 || len(g.Shape) > 3 {
		return invalid(field+"/shape", "has %d sizes; give one, two or three", len(g.Shape))
	}
	for a, size := range g.Shape {
		if size < 1 {
			return invalid(fmt.Sprintf("%s/shape/%d", field, a), "is %d; give 1 or more", size)
		}
	}
	return cmp.Or(checkPerAxis(field+"/origin", g.Origin, len(g.Shape), allowedOffset), checkPerAxis(field+"/step", g.Step, len(g.Shape), allowedSlope))
}

// points returns valid locations as points in space, and nil for none.
func (l *Locations) points() (points kernel.Points) {
	switch {
	case l == nil:
		return nil
	case l.onSphere():
		return kernel.Sphere(l.Lon, l.Lat)
	case l.Grid != nil:
		var origin, step []float64
		for a := range l.Grid.Shape {
			origin, step = append(origin, PerBin(l.Grid.Origin).or(0).At(a)), append(step, PerBin(l.Grid.Step).or(1).At(a))
		}
		return kernel.Grid(l.Grid.Shape, origin, step)
	}
	for _, c := range l.coordinates() {
		points = append(points, c.values)
	}
	return points
}

// mostPoints bounds what a few bytes of request can ask for when no limit is set.
const mostPoints = 1 << 27

func checkPointCount(field string, count float64, limits Limits, advice string) error {
	if limit := cmp.Or(limits.Bins, mostPoints); count > float64(limit) {
		return &LimitError{Field: field, Detail: fmt.Sprintf("needs %.3g points and the limit is %d; %s", count, limit, advice)}
	}
	return nil
}

// predictionPoints validates predict_at against the space of the data.
func predictionPoints(l *Locations, axes int, sphere bool, limits Limits) (kernel.Points, error) {
	const field = "/predict_at"
	if err := l.checkForm(field); err != nil {
		return nil, err
	}
	if l.count() == 0 {
		return nil, invalid(field, "is empty; give at least one location, or leave it out")
	}
	if err := checkPointCount(field, l.count(), limits, "ask for fewer at a time"); err != nil {
		return nil, err
	}
	if err := checkLocations(field, l, int(l.count())); err != nil {
		return nil, err
	}
	switch points := l.points(); {
	case l.onSphere() != sphere:
		return nil, invalid(field, "must be lon and lat if the data's locations are, and only then")
	case len(points) != axes:
		return nil, invalid(field, "has %d axes but the data has %d; give the same ones", len(points), axes)
	default:
		return points, nil
	}
}
