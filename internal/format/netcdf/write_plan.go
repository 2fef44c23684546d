package netcdf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"bandratio/internal/format"
)

// outPlan lays a table out by the CF conventions, version 1.8.
func outPlan(table *format.Table) (*outFile, error) {
	arrays := table.Arrays()
	if arrays.Dimensions == nil {
		outListAxis(&arrays, table.Rows)
	}
	outKeepAxisNames(&arrays)
	namer := format.Namer{Allows: func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }}
	// The regions, the groups and the draws choose their names before the input does.
	regions, groups := outPrefixed(table.Regions, outRegion), outPrefixed(table.Groups, format.GroupColumn)
	if regions != nil {
		regions[0].Name = outRegion
	}
	namer.Fields(slices.Concat(regions, groups))
	if namer.Fields(arrays.Draws); table.Draws != nil {
		namer.Name(outDraw)
	}
	names := namer.Fields(arrays.Fields)
	file := &outFile{attributes: append([]format.Card{{Key: "Conventions", Text: "CF-1.8"}}, table.Record...)}
	for axis, d := range arrays.Dimensions {
		// A dimension has the name of its coordinate variable (section 5).
		own := slices.IndexFunc(arrays.Fields, func(f format.Field) bool {
			labels := f.Kind == format.Words && len(arrays.Dimensions) == 1
			return (f.Axis == axis+1 || labels) && d.Name == f.Name
		})
		if along := arrays.Along(axis); along != nil && d.Name == "" {
			own = slices.IndexFunc(arrays.Fields, func(f format.Field) bool { return f.Axis == axis+1 && f.Name == along.Name })
		}
		if own >= 0 {
			d.Name = names[own]
		} else {
			d.Name = namer.Name(cmp.Or(d.Name, fmt.Sprint("axis_", axis)))
		}
		file.dimensions = append(file.dimensions, d)
	}
	isAxis := func(name string) bool {
		return slices.ContainsFunc(file.dimensions[:len(arrays.Dimensions)], func(d format.Dimension) bool { return d.Name == name })
	}
	var auxiliary []string
	for i, f := range arrays.Fields {
		if f.Coordinate && !isAxis(names[i]) {
			auxiliary = append(auxiliary, names[i])
		}
	}
	arrayVariable := func(f format.Field, name string) outVariable {
		v := outVariableOf(f, name, arrays.Dimensions)
		if v.filled = v.filled && !isAxis(name); auxiliary != nil && !f.Coordinate && f.Axis == 0 {
			v.attributes = append(v.attributes, format.Card{Key: "coordinates", Text: strings.Join(auxiliary, " ")})
		}
		return v
	}
	for i, f := range arrays.Fields {
		file.variables = append(file.variables, arrayVariable(f, names[i]))
	}
	if regions != nil {
		axis := file.addDimension(outRegion, table.Regions.Rows)
		for _, f := range regions {
			file.variables = append(file.variables, file.along(axis, outVariableOf(f, f.Name, nil)))
		}
	}
	if groups != nil {
		axis := outGroupAxis(&arrays)
		if axis < 0 {
			axis = file.addDimension(groups[0].Name, table.Groups.Rows)
		}
		for _, f := range groups {
			file.variables = append(file.variables, file.along(axis, outVariableOf(f, f.Name, nil)))
		}
	}
	if table.Draws != nil {
		axis := file.addDimension(outDraw, table.Draws.N)
		for _, f := range arrays.Draws {
			file.variables = append(file.variables, file.along(axis, arrayVariable(f, f.Name)))
		}
	}
	for i := range file.variables {
		v := &file.variables[i]
		if err := v.field.CheckPadding(v.width, v.entries); err != nil {
			return nil, err
		}
		if v.code == outChar {
			v.dimensions = append(v.dimensions, file.addDimension(namer.Name(v.name+"_length"), v.width))
		}
	}
	if arrays.WCS != nil {
		// CF has no sky, so the keywords go on a variable with no data, as those of a grid mapping do (section 5.6).
		wcs := outVariableOf(format.Field{Column: format.Column{Numbers: []float64{0}}}, namer.Name("wcs"), nil)
		wcs.attributes, wcs.filled = arrays.WCS.Keywords(), false
		file.variables = append(file.variables, wcs)
	}
	return file, nil
}

// The dimensions of a table's Regions and of its Draws.
const outRegion, outDraw = "region", "draw"

// outPrefixed names the columns of a table, which may be nil, as in region_ratio_mean.
func outPrefixed(table *format.Table, subject string) []format.Field {
	if table == nil {
		return nil
	}
	fields := table.Fields()
	for i := range fields {
		fields[i].Name = subject + "_" + fields[i].Name
	}
	return fields
}

// outGroupAxis returns the dimension that has each of the groups in turn, or −1.
func outGroupAxis(arrays *format.Arrays) int {
	f := &arrays.Fields[slices.IndexFunc(arrays.Fields, func(f format.Field) bool { return f.Labels != nil })]
	for i, group := range f.Numbers {
		if group != float64(i) || len(f.Numbers) != len(f.Labels) {
			return -1
		}
	}
	return f.Axis - 1
}

// addDimension returns the index of the new dimension.
func (f *outFile) addDimension(name string, size int) int {
	f.dimensions = append(f.dimensions, format.Dimension{Name: name, Size: size})
	return len(f.dimensions) - 1
}

// along puts a dimension before those that a variable has.
func (f *outFile) along(dimension int, v outVariable) outVariable {
	v.dimensions, v.entries = append([]int{dimension}, v.dimensions...), v.entries*f.dimensions[dimension].Size
	return v
}

// outKeepAxisNames renames a coordinate of the fit's where the input has that name for another axis, or for other values.
func outKeepAxisNames(arrays *format.Arrays) {
	for axis, d := range arrays.Dimensions {
		if i := arrays.Coordinate(strings.ToLower(d.Name)); i >= 0 {
			f := &arrays.Fields[i]
			isOwn := f.Axis == axis+1 && (d.Values == nil || f.Labels == nil && slices.Equal(f.Numbers, d.Values))
			if !f.OnSphere() && (!isOwn || f.Name != d.Name) {
				f.Name = "fit_" + f.Name
			}
		}
	}
}

// outListAxis gives a list its one dimension. That is x or the time, if it is the only coordinate and always rises.
func outListAxis(arrays *format.Arrays, rows int) {
	arrays.Dimensions = []format.Dimension{{Name: "bin", Size: rows}}
	var only *format.Field
	for i := range arrays.Fields {
		if f := &arrays.Fields[i]; f.Coordinate && only != nil {
			return
		} else if f.Coordinate {
			only = f
		}
	}
	if only == nil || only.Labels != nil {
		return
	}
	for i := 1; i < rows; i++ {
		if !(only.Numbers[i-1] < only.Numbers[i]) {
			return
		}
	}
	only.Axis, arrays.Dimensions[0].Name = 1, only.Name
}

func outVariableOf(f format.Field, name string, dimensions []format.Dimension) outVariable {
	v := outVariable{name: name, field: f, code: outDouble, entries: 1, width: 2 * outWord, filled: true, attributes: outDescribe(f, name)}
	for axis, d := range dimensions {
		if f.Axis == 0 || f.Axis == axis+1 {
			v.dimensions, v.entries = append(v.dimensions, axis), v.entries*d.Size
		}
	}
	// The format has no 64-bit integer, so one that a double would round stays text.
	switch {
	case f.Kind == format.Words || f.Largest > format.MostExact:
		v.code, v.width, v.filled = outChar, f.Widest(func(text string) string { return text }), false
		v.attributes = append(v.attributes, format.Card{Key: "_Encoding", Text: "utf-8"})
	case f.Kind == format.Integers && f.Largest < -outNoInteger:
		v.code, v.width, v.filled = outInt, outWord, f.Gaps
	}
	return v
}

// outDescribe follows sections 3 and 4.
func outDescribe(f format.Field, name string) (cards []format.Card) {
	add := func(key, text string) {
		if text != "" {
			cards = append(cards, format.Card{Key: key, Text: text})
		}
	}
	if add("long_name", f.Meaning); f.IsCarried() && name != f.Name {
		add("long_name", f.Name)
	}
	switch {
	case f.Time:
		add("standard_name", "time")
		add("units", "seconds since 1970-01-01 00:00:00")
		add("calendar", "proleptic_gregorian")
	case f.OnSphere() && f.Name == "lon":
		add("standard_name", "longitude")
		add("units", "degrees_east")
	case f.OnSphere():
		add("standard_name", "latitude")
		add("units", "degrees_north")
	case strings.Contains(f.Unit, "since") || f.Kind == format.Words:
		add("input_units", f.Unit) // readers would take it for a time, though its calendar is not known
	default:
		add("units", f.Unit)
	}
	return cards
}
