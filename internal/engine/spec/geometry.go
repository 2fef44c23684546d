package spec

import (
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Stated returns the coordinates of valid locations, in the order of Names, and nil for none.
func (l *Locations) Stated() (points kernel.Points) {
	if l == nil {
		return nil
	}
	if g := l.Grid; g != nil {
		var origin, step []float64
		for a := range g.Shape {
			origin, step = append(origin, PerBin(g.Origin).Or(0).At(a)), append(step, PerBin(g.Step).Or(1).At(a))
		}
		points = kernel.Grid(g.Shape, origin, step)
		for a := 0; a < len(points) && g.Frames > 1; a++ {
			points[a] = slices.Repeat(points[a], g.Frames)
		}
	}
	for _, c := range l.coordinates() {
		points = append(points, c.values)
	}
	return points
}

// WithStated returns locations of the same kind as l at other places, which have a coordinate for each of Names.
func (l *Locations) WithStated(points kernel.Points) *Locations {
	out := &Locations{Period: l.Period}
	fields := map[string]*[]float64{"x": &out.X, "y": &out.Y, "z": &out.Z, "lon": &out.Lon, "lat": &out.Lat, "time": &out.Time}
	for c, name := range l.Names() {
		*fields[name] = points[c]
	}
	return out
}

// Points returns valid locations as the points that a fit works with, and nil for none.
func (l *Locations) Points() kernel.Points { return l.Geometry().Embed(l.Stated()) }

// PeriodOf returns the period of the coordinate with that place in Names, or 0.
func (l *Locations) PeriodOf(c int) float64 {
	if c >= len(l.Period) || math.IsNaN(l.Period[c]) {
		return 0
	}
	return l.Period[c]
}

// Geometry returns that of valid locations, and nil for none.
func (l *Locations) Geometry() (g kernel.Geometry) {
	for c, name := range l.Names() {
		axis := kernel.Axis{Sphere: name == "lon", Time: name == "time"}
		if name == "lat" {
			continue
		}
		if period := l.PeriodOf(c); period > 0 && !axis.Sphere {
			axis.Period, axis.Start = period, cycleStart(l.Stated()[c], period)
		}
		g = append(g, axis)
	}
	return g
}

// cycleStart is 0, unless the values are phases about 0, such as longitudes from −180.
func cycleStart(values []float64, period float64) float64 {
	if len(values) > 0 && slices.Min(values) < 0 && slices.Min(values) >= -period && slices.Max(values) <= period {
		return -period / 2
	}
	return 0
}

// CheckPeriod validates the periods of locations whose coordinates are valid.
func (l *Locations) CheckPeriod(field string) error {
	const (
		turn      = 360  // degrees
		mostTurns = 1e12 // beyond which a phase has under four digits left
	)
	if l.Period == nil {
		return nil
	}
	names, stated := l.Names(), l.Stated()
	if len(l.Period) != 1 && len(l.Period) != len(names) {
		return Invalid(field, "has %d values; give the period of %s alone, or a period or null for each of the %d coordinates", len(l.Period), names[0], len(names))
	}
	for c, period := range l.Period {
		at := field
		if len(l.Period) > 1 {
			at = fmt.Sprintf("%s/%d", field, c)
		}
		switch {
		case math.IsNaN(period), names[c] == "lon" && period == turn:
			continue
		case names[c] == "lon" || names[c] == "lat":
			return Invalid(at, "is %g for %s, but the sphere wraps by itself; leave it out, or give null for lon and lat", period, names[c])
		}
		if err := (PerBin{period}).check(at, 1, allowedPositive); err != nil {
			return err
		}
		if i := slices.IndexFunc(stated[c], func(x float64) bool { return math.Abs(x) > mostTurns*period }); i >= 0 {
			return Invalid(at, "is %g, and %s reaches %g, where too few digits are left for a phase; subtract an epoch first", period, names[c], stated[c][i])
		}
	}
	if dims := l.Geometry().BentDims(); dims > kernel.MaxAxes {
		return Invalid(field, "wraps too many axes: a periodic one counts twice, which makes %d, and the most is %d", dims, kernel.MaxAxes)
	}
	return nil
}

// Timed says whether the bins or events have a time beside another axis.
func (p *Problem) Timed() bool {
	return slices.ContainsFunc(p.Channels(), func(c *Channel) bool {
		l := p.Locations
		if c.Events != nil {
			l = c.Events.Locations(nil)
		}
		return l != nil && l.Time != nil && (l.X != nil || l.Grid != nil || l.OnSphere())
	})
}
