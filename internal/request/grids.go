package request

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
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
	if sphere != nil && v.Unplaced(slices.Concat(sphere, b.File.time)...) == nil && !timed {
		b.File.Axes = sphere
		return b.coordinates(b.File, "/locations", SphereAxes)
	}
	switch plane, rank := v.Plane(free), v.SpaceRank(); {
	case smooth && sphere != nil && rank > len(SphereAxes) && v.Cut(sphere[0]).Rank() == 1:
		b.refuse("lon", "the counts have the shape %s, and a map on the sphere has no third axis of space; %s, or take one map, as in NAME[0]",
			v.Shape(), stackAdvice(append(v.Unplaced(sphere...), v.AxisNames()...)[0]))
		return nil
	case smooth && rank > len(PlaneAxes):
		b.refuse(b.channels[0].parameter, "the counts have the shape %s, and a grid has at most three axes of space; %s, or take a part, as in NAME[0], "+
			"or add model=pointwise", v.Shape(), stackAdvice(v.Unplaced()[0]))
		return nil
	case rank > len(PlaneAxes):
		return b.timesAlone()
	case plane != nil && !timed:
		b.File.Axes = plane
	case timed || v.HasVariable(format.Number, free):
		b.File.Axes = v.Variables(free)
	case rank == 0, rank == 1 && v.HasVariable(format.Text, free): // each bin has a name, as in a catalogue
		return b.timesAlone()
	default:
		b.noteStack(sphere)
		return b.lattice()
	}
	b.noteStack(sphere)
	return b.coordinates(b.File, "/locations", PlaneAxes)
}

// lattice places the bins by their indices. They make a Grid unless their frames are interleaved.
func (b *builder) lattice() *spec.Locations {
	v, l := b.File.view, cmp.Or(b.timesAlone(), &spec.Locations{})
	if b.Sky = v.Sky(); v.Frames() == 0 {
		nodes := append(v.Nodes(), nil, nil)
		l.X, l.Y, l.Z = nodes[0], nodes[1], nodes[2]
		return l
	}
	shape, origin, step := v.Grid()
	if l.Grid = (&spec.Grid{Shape: shape, Origin: unlessAll(origin, 0), Step: unlessAll(step, 1)}); v.Frames() > 1 {
		l.Grid.Frames = v.Frames()
	}
	return l
}

func stackAdvice(dimension string) string {
	return fmt.Sprintf("add group=%s to fit each entry of that axis apart, or time=%[1]s to smooth along it with a scale of its own", fault.Clip(dimension))
}

// likelyStacks names the axes of space that have labels, or names such as scan.
func (b *builder) likelyStacks() []string {
	v := b.File.view
	return append(v.Labelled(), slices.DeleteFunc(v.Unplaced(), func(name string) bool { return !slices.ContainsFunc(nameParts(name), stackWords.has) })...)
}

// noteOverlaidFrames warns of counts that have more axes than coordinates, as scans do that each have their own lon and lat.
func (b *builder) noteOverlaidFrames() {
	v, axes := b.File.view, b.File.Axes
	if v.SpaceRank() <= len(axes) || b.File.time != nil || b.File.groups != nil {
		return
	}
	suspects := b.likelyStacks()
	if len(axes) > 1 { // a line may be folded into rows, but a map seldom is
		suspects = append(suspects, v.Unplaced()...)
	}
	if suspects != nil {
		b.warn(tableAssumption, fmt.Sprintf("the counts have the shape %s, with more axes than coordinates (%s), so all of %s was merged into one fit; %s",
			v.Shape(), format.ListNames(b.File.namesOf(axes)), fault.Clip(suspects[0]), stackAdvice(suspects[0])))
	}
}

// noteStack warns of an axis that was taken as one of space, although it seems to list sources or frames.
func (b *builder) noteStack(sphere []int) {
	v := b.File.view
	if v.SpaceRank() < 2 || b.Problem.Model == spec.Pointwise {
		return
	}
	suspects := b.likelyStacks()
	if sphere != nil && v.SpaceRank() > len(SphereAxes) {
		suspects = append(suspects, v.Unplaced(sphere...)...)
	}
	if suspects != nil {
		b.warn(tableAssumption, fmt.Sprintf("the counts have the shape %s, and %s was smoothed as an axis of space; %s", v.Shape(), fault.Clip(suspects[0]), stackAdvice(suspects[0])))
	}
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
	b.Layout = v.Layout()
	if b.File.Axes == nil || b.Problem.Model == spec.Pointwise {
		return
	}
	if missed := v.Unplaced(slices.Concat(b.File.Axes, b.File.time)...); missed == nil {
		b.noteOverlaidFrames()
	} else {
		b.warn(tableAssumption, fmt.Sprintf("the counts have the shape %s, and the coordinates (%s) do not change along all of those axes, so several bins "+
			"were taken to lie at each place; %s, or name a coordinate for it", v.Shape(), format.ListNames(b.File.namesOf(b.File.Axes)), stackAdvice(missed[0])))
	}
}
