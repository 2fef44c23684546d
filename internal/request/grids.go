package request

import (
	"fmt"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// onGrid reports bins that are the entries of an array, and not the rows of a table.
func (b *builder) onGrid() bool {
	v := b.File.view
	return v != nil && !v.IsRows() && !b.events && (b.cube != nil || !b.holdsLongTable())
}

// gridLocations places the entries of an array for which the query names no coordinates.
func (b *builder) gridLocations() *spec.Locations {
	v, smooth := b.File.view, b.Problem.Model != spec.Pointwise
	free := func(array int) bool { return !b.reserved[array] }
	timed, sphere := v.HasVariable(format.Time, free), v.Sphere(free)
	if sphere != nil && v.Spans(sphere...) && !timed {
		b.File.Axes = sphere
		return b.coordinates(b.File, "/locations", SphereAxes)
	}
	switch plane := v.Plane(free); {
	case smooth && sphere != nil && v.Rank() > len(SphereAxes) && v.Cut(sphere[0]).Rank() == 1:
		b.refuse("lon", "the counts have the shape %s, and a map on the sphere has no third axis; take one map, as in NAME[0], "+
			"or name the three coordinates in x, y and z to treat the map as flat", v.Shape())
		return nil
	case smooth && v.Rank() > len(PlaneAxes):
		b.refuse(b.channels[0].parameter, "the counts have the shape %s, and a grid has at most three axes; take a part, as in NAME[0], or add model=pointwise", v.Shape())
		return nil
	case v.Rank() > len(PlaneAxes):
		return nil
	case plane != nil && !timed:
		b.File.Axes = plane
	case timed || v.HasVariable(format.Number, free):
		b.File.Axes = v.Variables(free)
	case v.Rank() == 1 && v.HasVariable(format.Text, free):
		return nil // each bin has a name, as in a catalogue
	default:
		shape, origin, step := v.Grid()
		b.Sky = v.Sky()
		return &spec.Locations{Grid: &spec.Grid{Shape: shape, Origin: unlessAll(origin, 0), Step: unlessAll(step, 1)}}
	}
	return b.coordinates(b.File, "/locations", PlaneAxes)
}

// unlessAll is nil for values that are all the default.
func unlessAll(values []float64, usual float64) []float64 {
	if slices.ContainsFunc(values, func(value float64) bool { return value != usual }) {
		return values
	}
	return nil
}

// finishGrid keeps the shape of the bins, and warns if the coordinates that were named leave out one of its axes.
func (b *builder) finishGrid() {
	if b.err != nil || !b.onGrid() || b.has("grid") {
		return
	}
	v := b.File.view
	if b.Layout = v.Layout(); b.File.Axes != nil && !v.Spans(b.File.Axes...) && b.Problem.Model != spec.Pointwise {
		b.warn(tableAssumption, fmt.Sprintf("the counts have the shape %s, and the coordinates (%s) do not change along all of those axes, so several bins "+
			"were taken to lie at each place; name a coordinate for every axis, or take a slice, as in NAME[:,0]", v.Shape(), format.ListNames(b.File.namesOf(b.File.Axes))))
	}
}
