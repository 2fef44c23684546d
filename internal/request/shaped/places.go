package shaped

import (
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/format"
)

// Free reports whether the request leaves an array of the main file to be taken by default.
type Free func(array int) bool

// The units by which the CF conventions know a longitude and a latitude (sections 4.1 and 4.2).
var (
	eastward  = regexp.MustCompile(`(?i)^degrees?_?(e|east)$`)
	northward = regexp.MustCompile(`(?i)^degrees?_?(n|north)$`)
)

// isAngle reports a longitude or a latitude, by its name or its unit.
func isAngle(a format.Array) bool {
	return plainName(a.Name) == "lon" || plainName(a.Name) == "lat" || eastward.MatchString(a.Unit) || northward.MatchString(a.Unit)
}

// unasked returns the column of an array of the counts' file, if it is free and changes from bin to bin, or else −1.
func (v *View) unasked(array int, use Use, free Free) int {
	file := v.lead.File
	if array < 0 || file == v.Main && !free(array) {
		return -1
	}
	c := v.conform(file.Whole(array), use)
	if c.has(v.spectral) || !slices.ContainsFunc(v.axes, c.has) {
		return -1
	}
	if file != v.Main {
		return v.append(c)
	}
	v.columns[array] = c
	return array
}

// beside is unasked for the array of a name, in the group of the counts.
func (v *View) beside(name string, free Free) int {
	array, _ := v.lead.File.Beside(v.lead.Heading().Name, name)
	return v.unasked(array, Use{Axis: AxisOf(name)}, free)
}

// Sphere returns the columns of the bins' longitudes and latitudes, which are known by their names or else by their units, or nil.
func (v *View) Sphere(free Free) []int {
	columns := []int{v.angle("lon", "longitude", eastward, free), v.angle("lat", "latitude", northward, free)}
	if slices.Contains(columns, -1) {
		return nil
	}
	return columns
}

func (v *View) angle(short, long string, unit *regexp.Regexp, free Free) int {
	for _, name := range []string{short, long} {
		if column := v.beside(name, free); column >= 0 {
			return column
		}
	}
	var found []int
	for array, a := range v.lead.File.Arrays {
		if unit.MatchString(a.Unit) {
			if column := v.unasked(array, Use{Axis: AxisOf(short)}, free); column >= 0 && IsCoordinate(a) {
				return column
			} else if column >= 0 {
				found = append(found, column)
			}
		}
	}
	if len(found) != 1 {
		return -1
	}
	return found[0]
}

// Plane returns the columns called x, y and z, as many as are needed to tell the bins apart, or nil.
func (v *View) Plane(free Free) (columns []int) {
	for _, name := range []string{"x", "y", "z"} {
		column := v.beside(name, free)
		if column < 0 {
			break
		}
		if columns = append(columns, column); v.Unplaced(columns...) == nil && (len(v.axes) > 1 || IsCoordinate(v.Cut(column).Heading())) {
			break
		}
	}
	if columns == nil || v.Unplaced(columns...) != nil {
		return nil
	}
	return columns
}

// variables returns, from the last axis of space to the first, the free coordinate variable of each, or a Cut with no File.
func (v *View) variables(free Free) (cuts []Cut) {
	for _, axis := range slices.Backward(v.space()) {
		c, ok := v.lead.coordinate(axis)
		if !ok || c.File == v.Main && !free(c.Array) {
			c = Cut{}
		}
		cuts = append(cuts, c)
	}
	return cuts
}

// HasVariable reports whether an axis of the bins has a free coordinate variable of a type.
func (v *View) HasVariable(kind format.Type, free Free) bool {
	return slices.ContainsFunc(v.variables(free), func(c Cut) bool { return c.File != nil && typeOf(c.Heading()) == kind })
}

func typeOf(a format.Array) format.Type {
	switch {
	case a.IsText():
		return format.Text
	case a.Declared == format.Time:
		return format.Time
	}
	return format.Number
}

// Variables returns a column for each axis of space, from the last to the first but for a time, which comes before all.
// It is the axis's coordinate variable, or else its index.
func (v *View) Variables(free Free) (columns []int) {
	for i, c := range v.variables(free) {
		axis := v.space()[v.SpaceRank()-1-i]
		if c.File == nil || c.Heading().IsText() {
			c = v.indices(axis)
		}
		added := column{Cut: c, along: slices.Repeat([]int{none}, len(v.lead.picks))}
		added.along[axis] = 0
		index := c.Array
		if c.File == v.Main {
			v.columns[index] = added
		} else {
			index = v.append(added)
		}
		if c.Heading().Declared == format.Time {
			columns = slices.Insert(columns, 0, index)
		} else {
			columns = append(columns, index)
		}
	}
	return columns
}

// positions numbers the entries of an axis as the array does.
func (f Frame) positions(axis int) []float64 {
	p := f.lead.picks[axis]
	values := make([]float64, p.size)
	for i := range values {
		values[i] = float64(p.at(i))
	}
	return values
}

func (f Frame) indices(axis int) Cut {
	name := "axis " + strconv.Itoa(axis)
	if dim := f.lead.axisName(axis); dim != "" {
		name = path.Base(dim)
	}
	return computed("index of "+name, "", f.positions(axis))
}

// Grid gives, from the last axis of space to the first, the bins' number, the index of the first in its array, and the step to the next.
// The pixels of a FITS image are numbered from 1.
func (f Frame) Grid() (shape []int, origin, step []float64) {
	first := 0
	if f.lead.File.holdsImages() {
		first = 1
	}
	for _, axis := range slices.Backward(f.space()) {
		p := f.lead.picks[axis]
		shape, origin, step = append(shape, p.size), append(origin, float64(first+p.start)), append(step, float64(p.step))
	}
	return shape, origin, step
}

// Sky takes the Grid's coordinates to the world, or is nil.
func (f Frame) Sky() *format.WCS { return f.lead.world(f.space(), false) }

// Shape describes the bins for a message.
func (f Frame) Shape() string { return f.lead.describe(f.axes) }

// Layout is the shape of the bins, with their coordinates. A coordinate that cannot be read whole is left out,
// since the fit did not need it.
func (f Frame) Layout() *format.Layout {
	layout := &format.Layout{WCS: f.lead.world(f.axes, true)}
	for _, axis := range f.axes {
		d := format.Dimension{Size: f.lead.picks[axis].size}
		if name := f.lead.axisName(axis); name != rowsName {
			d.Name = name[strings.LastIndexByte(name, '/')+1:]
		}
		if c, ok := f.lead.coordinate(axis); ok && !c.Heading().IsText() {
			values, err := c.values()
			if err == nil && !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
				d.Values, d.Unit, d.Time = values, c.Heading().Unit, c.Heading().Declared == format.Time
			}
		}
		layout.Dimensions = append(layout.Dimensions, d)
	}
	return layout
}
