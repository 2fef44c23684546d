package request

import (
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/format"
)

// origin is where a field of the Problem came from: a parameter, or columns of a file.
type origin struct {
	parameter string
	source    *Source
	columns   []int
	rows      []int32 // of the field's elements, where they are not all the rows
	preface   string  // to a message, where the field has other values than the file
}

// faultAt turns the engine's pointer, such as /numerator/counts/7, into a line and a column, or a parameter.
func (f *Fit) faultAt(pointer, detail string) *format.Error {
	located := &format.Error{Detail: detail}
	path := strings.Split(pointer, "/")
	if f.states(path[1:]) {
		return &format.Error{Parameter: hyperparameters, Detail: pointer + " " + detail}
	}
	if len(path) > 1 && path[1] == "regions" {
		return f.regionFault(path[2:], detail)
	}
	if len(path) > 2 && path[1] == "window" && f.shapes[path[2]] != nil {
		return f.shapeFault(f.shapes[path[2]], path[3:], detail)
	}
	var indices []int
	for len(path) > 1 {
		index, err := strconv.Atoi(path[len(path)-1])
		if err != nil {
			break
		}
		indices, path = slices.Insert(indices, 0, index), path[:len(path)-1]
	}
	from, ok := f.originOf(strings.Join(path, "/"))
	if !ok {
		located.Parameter = parameterFor(path)
		return located
	}
	detail = from.preface + detail
	if located.Parameter, located.Detail = from.parameter, detail; from.source == nil {
		return located
	}
	column := -1
	if within := append(indices, 0, 0)[1]; within >= 0 && within < len(from.columns) {
		column = from.columns[within]
		located.Column = from.source.nameOf(column)
	}
	if len(indices) > 0 {
		row := indices[0]
		if row >= 0 && row < len(from.rows) {
			row = int(from.rows[row])
		}
		if from.source == f.predictAt { // whose rows repeat for each time and group
			row %= max(1, from.source.rows())
		}
		if located.Line = from.source.Line(row); column >= 0 {
			located = from.source.ErrorAt(row, column, "%s", detail)
		}
	} else if column >= 0 && from.source.view != nil {
		_ = inPart(from.source.view.Cut(column).File.Part, located)
	}
	_ = inPart(from.source.part, located)
	return located
}

// originOf finds a field's origin. An object such as /numerator/background has that of its main member.
func (f *Fit) originOf(pointer string) (origin, bool) {
	for _, member := range []string{"", "/counts", "/expected", "/x", "/lon", "/time", "/shape", "/rate", "/m", "/ratio", "/quantity"} {
		if from, ok := f.origins[pointer+member]; ok && (from.source != nil || member == "") {
			return from, true
		}
	}
	if strings.HasPrefix(pointer, "/locations/grid") {
		return f.origins["/locations"], true
	}
	return origin{}, false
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
	case "exceeds":
		return "exceeds_ratio"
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
