package handlers

import (
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/table"
)

// tableOrigin is where a field of the Problem came from: a parameter, or columns of a sheet.
type tableOrigin struct {
	parameter string
	sheet     *tableSheet
	columns   []int
	rows      []int32 // of the field's elements, where they are not all the rows
}

func (s *tableSheet) nameOf(column int) string { return table.Clip(s.Columns[column].Name) }

// faultAt turns the engine's pointer, such as /numerator/counts/7, into a line and a column, or a parameter.
func (t *tableRequest) faultAt(pointer, detail string) *table.Error {
	fault := &table.Error{Detail: detail}
	path := strings.Split(pointer, "/")
	var indices []int
	for len(path) > 1 {
		index, err := strconv.Atoi(path[len(path)-1])
		if err != nil {
			break
		}
		indices, path = slices.Insert(indices, 0, index), path[:len(path)-1]
	}
	origin, ok := t.originOf(strings.Join(path, "/"))
	if !ok {
		fault.Parameter = parameterFor(path)
		return fault
	}
	if fault.Parameter = origin.parameter; origin.sheet == nil {
		return fault
	}
	if len(indices) > 0 {
		row := indices[0]
		if row >= 0 && row < len(origin.rows) {
			row = int(origin.rows[row])
		}
		if row >= 0 && row < origin.sheet.Rows() {
			fault.Line = origin.sheet.Line(row)
		}
	}
	if within := append(indices, 0, 0)[1]; within >= 0 && within < len(origin.columns) {
		fault.Column = origin.sheet.nameOf(origin.columns[within])
	}
	_ = inPart(origin.sheet.part, fault)
	return fault
}

// originOf finds a field's origin. An object such as /numerator/background has that of its main member.
func (t *tableRequest) originOf(pointer string) (tableOrigin, bool) {
	for _, member := range []string{"", "/counts", "/expected", "/x", "/lon", "/shape", "/rate", "/m", "/ratio", "/quantity"} {
		if origin, ok := t.origins[pointer+member]; ok && (origin.sheet != nil || member == "") {
			return origin, true
		}
	}
	if strings.HasPrefix(pointer, "/locations/grid") {
		return t.origins["/locations"], true
	}
	return tableOrigin{}, false
}

// parameterNames are the parameters whose names are not their pointers with _ for /.
var parameterNames = strings.NewReplacer(
	"kernel_type", "kernel", "kernel_scale", "scale", "predict_at_grid_", "predict_", "predict_at_grid", "predict_shape", "predict_at", "predict_shape",
	"window_polygon_x", "window_polygon", "window_polygon_y", "window_polygon", "locations_", "", "locations", "x", "numerator_events", "numerator", "denominator_events", "denominator",
)

func parameterFor(path []string) string {
	switch name := parameterNames.Replace(strings.Join(path[1:], "_")); name {
	case "quantity":
		return "m"
	case "truth":
		return "truth_ratio"
	case "window":
		return "window_min"
	default:
		if strings.HasSuffix(name, "prior") {
			return name + "_shape"
		}
		return name
	}
}
