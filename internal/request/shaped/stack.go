package shaped

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// AxisName is what a request may call an axis: its dimension, or else axis0, axis1 and so on, in NumPy's order.
func (f Frame) AxisName(axis int) string {
	if name := f.lead.axisName(axis); name != "" && name != rowsName {
		return path.Base(name)
	}
	return "axis" + strconv.Itoa(axis)
}

// AxisNames lists the axes of the bins.
func (f Frame) AxisNames() (names []string) {
	for _, axis := range f.axes {
		names = append(names, f.AxisName(axis))
	}
	return names
}

// Dimension adds a column that gives each bin its place along the axis of this name: the value of its WCS, if the name
// is that axis's type, and otherwise its index. It returns −1 if the counts have no such axis.
func (v *View) Dimension(name string) (int, error) {
	for axis, p := range v.lead.picks {
		world, _ := v.worldAxis(axis)
		short, _, _ := strings.Cut(world.Type, "-")
		byWorld := short != "" && (strings.EqualFold(name, world.Type) || strings.EqualFold(name, short))
		if !byWorld && !strings.EqualFold(name, v.AxisName(axis)) && name != "axis"+strconv.Itoa(axis) {
			continue
		}
		if axis == v.spectral {
			return -1, v.lead.refuse("is summed along its axis %s, which is the spectrum; name another, of %s", v.AxisName(axis), strings.Join(v.AxisNames(), ", "))
		}
		c := computed(v.AxisName(axis), "", v.positions(axis))
		if byWorld {
			var err error
			if c, err = v.worldValues(axis); err != nil {
				return -1, err
			}
		}
		added := column{Cut: c, along: slices.Repeat([]int{none}, len(v.lead.picks))}
		if p.size != 1 {
			added.along[axis] = 0
		}
		return v.append(added), nil
	}
	return -1, nil
}

// Length is that of the one axis along which a column changes, or 0 if there are several or none.
func (v *View) Length(column int) int {
	if axis := v.onlyAxis(column); axis != none {
		return v.lead.picks[axis].size
	}
	return 0
}

func (v *View) onlyAxis(column int) int {
	if own := slices.DeleteFunc(slices.Clone(v.axes), func(axis int) bool { return !v.columns[column].has(axis) }); len(own) == 1 {
		return own[0]
	}
	return none
}

// Stack takes the one axis along which a column changes, if it has only one, as that of frames, and so as none of space.
func (v *View) Stack(column int) {
	if axis := v.onlyAxis(column); axis != none {
		v.stacked = append(v.stacked, axis)
	}
}

// space lists the bins' axes that are not stacked.
func (f Frame) space() []int {
	return slices.DeleteFunc(slices.Clone(f.axes), func(axis int) bool { return slices.Contains(f.stacked, axis) })
}

// SpaceRank is the number of the bins' axes that are not stacked.
func (f Frame) SpaceRank() int { return len(f.space()) }

// Unplaced names the axes of space along which none of these columns changes.
func (v *View) Unplaced(columns ...int) (names []string) {
	for _, axis := range v.space() {
		if !slices.ContainsFunc(columns, func(column int) bool { return v.columns[column].has(axis) }) {
			names = append(names, v.AxisName(axis))
		}
	}
	return names
}

// Labelled names the axes of space whose coordinate variable is text.
func (f Frame) Labelled() (names []string) {
	for _, axis := range f.space() {
		if c, ok := f.lead.coordinate(axis); ok && c.Heading().IsText() {
			names = append(names, f.AxisName(axis))
		}
	}
	return names
}

// Frames is how many times the bins list the Grid's nodes, or 0 if a stacked axis changes faster than one of space.
func (f Frame) Frames() int {
	slow := f.axes[:len(f.axes)-f.SpaceRank()]
	if slices.ContainsFunc(slow, func(axis int) bool { return !slices.Contains(f.stacked, axis) }) {
		return 0
	}
	return product(f.lead.sizes(slow))
}

// Nodes gives each bin's coordinates on the Grid.
func (f Frame) Nodes() (coordinates [][]float64) {
	shape, origin, step := f.Grid()
	apart, space := strides(f.lead.sizes(f.axes)), f.space()
	for a := range shape {
		values, stride := make([]float64, f.Len()), apart[slices.Index(f.axes, space[len(space)-1-a])]
		for bin := range values {
			values[bin] = origin[a] + step[a]*float64(bin/stride%shape[a])
		}
		coordinates = append(coordinates, values)
	}
	return coordinates
}
