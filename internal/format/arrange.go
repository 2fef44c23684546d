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

// Along returns the coordinate of a dimension, from 0, or nil. The input's own comes before x, y or z.
func (a *Arrays) Along(dimension int) *Field {
	if i := slices.IndexFunc(a.Fields, func(f Field) bool { return f.Axis == dimension+1 }); i >= 0 {
		return &a.Fields[i]
	}
	return nil
}

// cutDown leaves longitudes and latitudes whole, unless they are a dimension's own values.
func (a *Arrays) cutDown(f *Field) {
	if !f.Coordinate {
		return
	}
	stride := 1
	for axis, d := range slices.Backward(a.Dimensions) {
		values := make([]float64, d.Size)
		for i := range values {
			values[i] = f.Numbers[i*stride]
		}
		follows := a.Along(axis) == nil && (!f.OnSphere() || slices.Equal(values, d.Values))
		for i := 0; follows && i < len(f.Numbers); i++ {
			follows = f.Numbers[i] == values[i/stride%d.Size]
		}
		if follows {
			f.Numbers, f.Axis = values, axis+1
			return
		}
		stride *= d.Size
	}
}

// OnSphere reports the coordinates lon and lat.
func (c Column) OnSphere() bool { return c.Coordinate && (c.Name == "lon" || c.Name == "lat") }

// addAxes makes a field of each dimension's values, in place of any carried copy of them.
func (a *Arrays) addAxes() {
	var axes []Field
	for axis, d := range a.Dimensions {
		own := a.Along(axis)
		if d.Values == nil || own != nil && (d.Name == "" || d.Name == own.Name) && slices.Equal(own.Numbers, d.Values) {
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
func (a *Arrays) skyOfGrid(sky *WCS) *WCS {
	n, names := len(sky.Axes), []string{"x", "y", "z"}
	if n != len(a.Dimensions) || n > len(names) {
		return nil
	}
	origin, step := make([]float64, n), make([]float64, n)
	for i, name := range names[:n] {
		field := a.Coordinate(name)
		if field < 0 || a.Fields[field].Axis != n-i {
			return nil
		}
		var even bool
		if origin[i], step[i], even = a.Fields[field].Spacing(); !even {
			return nil
		}
	}
	return sky.Regrid(origin, step)
}

// mostNodes bounds a lattice that is found from its rows. The grid of an event map has a sixteenth as many.
const mostNodes = 1 << 18

// fillLattice makes an image of rows that are some of a grid's nodes, in its order. It reports whether they are.
func (a *Arrays) fillLattice() bool {
	xField, yField := a.Coordinate("x"), a.Coordinate("y")
	if xField < 0 || yField < 0 {
		return false
	}
	x, y := &a.Fields[xField], &a.Fields[yField]
	across, columns := latticeOf(x.Numbers)
	up, rows := latticeOf(y.Numbers)
	if across == nil || up == nil || len(across)*len(up) > mostNodes {
		return false
	}
	places, previous := make([]bool, len(across)*len(up)), -1
	for i := range rows {
		node := rows[i]*len(across) + columns[i]
		if node <= previous {
			return false
		}
		places[node], previous = true, node
	}
	for i := range a.Fields {
		a.Fields[i].Numbers = Spread(a.Fields[i].Numbers, places)
	}
	for i := range a.Draws {
		a.Draws[i].Computed = spreadDraws(a.Draws[i].Computed, places)
	}
	x.Numbers, x.Axis, y.Numbers, y.Axis = across, 2, up, 1
	a.Dimensions = []Dimension{{Size: len(up)}, {Size: len(across)}}
	return true
}

// spreadDraws does to each draw what Spread does to a column.
func spreadDraws(read func(index int) float64, places []bool) func(index int) float64 {
	rowOf, rows := make([]int, len(places)), 0
	for node, present := range places {
		if rowOf[node] = rows; present {
			rows++
		}
	}
	return func(index int) float64 {
		if node := index % len(places); places[node] {
			return read(index/len(places)*rows + rowOf[node])
		}
		return math.NaN()
	}
}

// latticeOf returns evenly spaced nodes, and the node of each value. Both are nil if there are no such nodes.
func latticeOf(values []float64) (nodes []float64, nodeOf []int) {
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	first, span, step := distinct[0], distinct[len(distinct)-1]-distinct[0], math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		step = min(step, distinct[i]-distinct[i-1])
	}
	steps := math.Round(span / step)
	if !(steps < mostNodes) {
		return nil, nil
	}
	if step = 1; steps > 0 {
		step = span / steps
	}
	for i := range int(steps) + 1 {
		nodes = append(nodes, first+float64(i)*step)
	}
	for _, value := range values {
		place := (value - first) / step
		node := int(math.Round(place))
		if math.Abs(place-float64(node)) > evenTolerance {
			return nil, nil
		}
		nodes[node], nodeOf = value, append(nodeOf, node)
	}
	return nodes, nodeOf
}
