package report

import (
	"reflect"

	"bandratio/internal/format"
	"bandratio/internal/request"
)

// placedBins says which of a result's entries the engine gave. It is nil if it gave them all.
func placedBins(fit *request.Fit) []bool {
	if fit.Problem == nil || fit.Problem.PredictAt != nil {
		return nil
	}
	return fit.Placed
}

// restoreUnplaced puts a null for each bin that has no position into every column under some values.
// As in a stored result, every []float64 is a column. A single number, which may stand for all bins, stays.
func restoreUnplaced(placed []bool, values ...any) {
	fitted := 0
	for _, has := range placed {
		if has {
			fitted++
		}
	}
	var visit func(v reflect.Value)
	visit = func(v reflect.Value) {
		switch {
		case v.Type() == reflect.TypeFor[[]float64]():
			if v.Len() == fitted && v.CanSet() {
				v.Set(reflect.ValueOf(format.Spread(v.Interface().([]float64), placed)))
			}
		case v.Kind() == reflect.Pointer && !v.IsNil():
			visit(v.Elem())
		case v.Kind() == reflect.Struct:
			for i := range v.NumField() {
				visit(v.Field(i))
			}
		case v.Kind() == reflect.Slice:
			for i := range v.Len() {
				visit(v.Index(i))
			}
		}
	}
	for _, value := range values {
		visit(reflect.ValueOf(value))
	}
}

// fillFrames gives the pixels that have no position their frame's group or time, if that changes along one axis alone.
func fillFrames(column []float64, layout *format.Layout) []float64 {
	for axis := range layout.Dimensions {
		if values := layout.ValuesAlong(axis, column); format.Varies(values) {
			stride, filled := layout.Stride(axis), make([]float64, len(column))
			for row := range filled {
				filled[row] = values[row/stride%len(values)]
			}
			return filled
		}
	}
	return column
}
