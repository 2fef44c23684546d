package format

import (
	"math"
	"slices"
)

// Arrays is a table in its own shape, for a format whose arrays can have several axes.
type Arrays struct {
	Dimensions []Dimension // their Values are among the Fields; nil for a list of rows
	Fields     []Field
	// WCS is the sky of the array, or nil. That of a list has the fields x and y as its pixel coordinates.
	WCS *WCS
	// Draws have an axis of draws before the others. Each has an entry for every draw and every entry of the array.
	Draws []Field
}

// Arrays gives the table its shape. A coordinate that changes along only one axis is cut down to that axis.
func (t *Table) Arrays() Arrays {
	a := Arrays{Fields: t.Fields()}
	if t.Draws != nil {
		a.Draws = (&Table{Columns: t.Draws.Columns}).Fields()
	}
	switch {
	case t.Layout != nil:
		a.Dimensions, a.WCS = slices.Clone(t.Layout.Dimensions), t.Layout.WCS
		for i := range a.Fields {
			a.cutDown(&a.Fields[i])
		}
		a.addAxes()
	case !t.Lattice || t.Texts != nil || !a.fillLattice():
		a.WCS = t.Sky
		return a
	}
	if a.WCS == nil && t.Sky != nil {
		a.WCS = a.skyOfGrid(t.Sky)
	}
	return a
}

// Coordinate returns the index of the table's coordinate of this name, or −1.
func (a *Arrays) Coordinate(name string) int {
	return slices.IndexFunc(a.Fields, func(f Field) bool { return f.Coordinate && f.Name == name })
}

// Along returns the coordinate of a dimension, from 0, or nil. The input's own comes before x, y or z, and the group last.
func (a *Arrays) Along(dimension int) (along *Field) {
	for i := range a.Fields {
		if f := &a.Fields[i]; f.Axis == dimension+1 && (along == nil || along.Labels != nil) {
			along = f
		}
	}
	return along
}

// cutDown leaves longitudes and latitudes whole, unless they are a dimension's own values. An axis has at most one
// coordinate of space, but may have a time and a group as well.
func (a *Arrays) cutDown(f *Field) {
	if !f.Coordinate {
		return
	}
	for axis, d := range slices.Backward(a.Dimensions) {
		values := Layout{Dimensions: a.Dimensions}.ValuesAlong(axis, f.Numbers)
		var follows bool
		switch along := a.Along(axis); {
		case values == nil:
		case f.Name == TimeColumn || f.Name == GroupColumn:
			follows = d.Size == 1 && along == nil || Varies(values) // a constant is no axis's own
		default:
			follows = (along == nil || along.Labels != nil) && !slices.ContainsFunc(f.Numbers, math.IsNaN) && (!f.OnSphere() || slices.Equal(values, d.Values))
		}
		if follows {
			f.Numbers, f.Axis = values, axis+1
			return
		}
	}
}

// OnSphere reports the coordinates lon and lat.
func (c Column) OnSphere() bool { return c.Coordinate && (c.Name == "lon" || c.Name == "lat") }

// addAxes makes a field of each dimension's values, in place of any carried copy of them.
func (a *Arrays) addAxes() {
	var axes []Field
	for axis, d := range a.Dimensions {
		if d.Values == nil || slices.ContainsFunc(a.Fields, func(f Field) bool {
			return f.Axis == axis+1 && f.Labels == nil && (d.Name == "" || d.Name == f.Name) && slices.Equal(f.Numbers, d.Values)
		}) {
			continue
		}
		a.Fields = slices.DeleteFunc(a.Fields, func(f Field) bool { return f.IsCarried() && f.Name == d.Name })
		axes = append(axes, Field{Column: Column{Name: d.Name, Unit: d.Unit, Numbers: d.Values, Time: d.Time}, Axis: axis + 1})
	}
	a.Fields = append(axes, a.Fields...)
}

// evenTolerance, in steps, allows for coordinates that were stored as float32.
const evenTolerance = 1e-3

// Spacing returns the first value and the step of a field that is evenly spaced. A single value has the step 1.
func (f *Field) Spacing() (first, step float64, even bool) {
	last := len(f.Numbers) - 1
	if first, step = f.Numbers[0], 1; last > 0 {
		step = (f.Numbers[last] - first) / float64(last)
	}
	for i, value := range f.Numbers {
		if !(math.Abs((value-first)/step-float64(i)) <= evenTolerance) {
			return 0, 0, false
		}
	}
	return first, step, true
}

// skyOfGrid returns nil unless x is evenly spaced along the array's last axis, y along the one before, and so on.
// Any further axes, of times or groups, are counted from 0.
func (a *Arrays) skyOfGrid(sky *WCS) *WCS {
	n, names := len(sky.Axes), []string{"x", "y", "z"}
	if n > len(a.Dimensions) || n > len(names) {
		return nil
	}
	origin, step := make([]float64, n), make([]float64, n)
	for i, name := range names[:n] {
		field := a.Coordinate(name)
		if field < 0 || a.Fields[field].Axis != len(a.Dimensions)-i {
			return nil
		}
		var even bool
		if origin[i], step[i], even = a.Fields[field].Spacing(); !even {
			return nil
		}
	}
	sky = sky.Regrid(origin, step)
	for axis := len(a.Dimensions) - n - 1; axis >= 0; axis-- {
		further := WorldAxis{Type: "FRAME", Pixel: 1}
		if along := a.Along(axis); along != nil && along.Labels != nil {
			further.Type = "GROUP"
		} else if along != nil && along.Name == "z" {
			return nil
		}
		sky = sky.With(further)
	}
	return sky
}
