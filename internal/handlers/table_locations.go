package handlers

import (
	"slices"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

var (
	planeAxes  = []string{"x", "y", "z"}
	sphereAxes = []string{"lon", "lat"}
)

// locations reads the file's coordinates, or returns nil if it has none.
func (r *tableReader) locations() *engine.Locations {
	plane, sphere := r.has(planeAxes...), r.has(sphereAxes...)
	if !plane && !sphere && !r.has("grid") {
		plane, sphere = r.byDefault("x") >= 0, r.byDefault("lon") >= 0 && r.byDefault("lat") >= 0
	}
	switch {
	case plane && sphere:
		r.refuse("x", "there are both x and lon, lat; choose with x=x or with lon=lon")
		return nil
	case plane:
		r.file.axes = r.planeColumns()
		return r.coordinates(r.file, "/locations", planeAxes)
	case sphere:
		r.file.axes = []int{r.axis("lon"), r.axis("lat")}
		return r.coordinates(r.file, "/locations", sphereAxes)
	}
	return nil
}

func (r *tableReader) axis(name string) int {
	column := r.column(name)
	if column < 0 {
		r.lacks(r.file, name, "the locations need a column for "+name+", so name it with "+name+"=NAME")
	}
	return column
}

// planeColumns takes y, and then z, by default only while the axes before them are the file's own:
// x=time, in a table that has x and y, asks for a light curve.
func (r *tableReader) planeColumns() []int {
	columns := []int{r.axis("x")}
	for i, name := range planeAxes[1:] {
		own := r.find(r.file, planeAxes[i])
		if !r.has(planeAxes[i+1:]...) && (r.byDefault(name) < 0 || own >= 0 && own != columns[i]) {
			break
		}
		columns = append(columns, r.axis(name))
	}
	return columns
}

// coordinates parses a sheet's axes, which have these names.
func (r *tableReader) coordinates(s *tableSheet, pointer string, names []string) *engine.Locations {
	l := &engine.Locations{}
	fields := map[string]*[]float64{"x": &l.X, "y": &l.Y, "z": &l.Z, "lon": &l.Lon, "lat": &l.Lat}
	for i, column := range s.axes {
		*fields[names[i]] = r.coordinate(s, pointer+"/"+names[i], column, names[i] == "x")
	}
	s.timed = r.err == nil && l.X != nil && s.IsTime(s.axes[0])
	return l
}

func (r *tableReader) coordinate(s *tableSheet, pointer string, column int, mayBeTime bool) []float64 {
	if r.err != nil || !mayBeTime || !s.IsTime(column) {
		return r.take(s, pointer, column)
	}
	s.used[column], r.origins[pointer] = true, tableOrigin{sheet: s, columns: []int{column}}
	seconds, err := s.Times(column)
	r.keep(inPart(s.part, err))
	return seconds
}

// partAxis finds a further table's column for axis i, under the name that the file has for it or the usual one.
func (r *tableReader) partAxis(s *tableSheet, i int, usual string) int {
	if i < len(r.file.axes) {
		if column := r.find(s, r.file.Columns[r.file.axes[i]].Name); column >= 0 {
			return column
		}
	}
	return r.named(s, "", usual)
}

func (r *tableReader) readPredictAt(maxRows int) {
	if r.has("predict_shape", "predict_origin", "predict_step") {
		if _, ok := r.parts[predictPart]; ok || !r.has("predict_shape") {
			r.refuse("predict_shape", "give the places to report at either as a grid, with predict_shape, or as the table predict_at")
		}
		r.Problem.PredictAt = &engine.Locations{Grid: &engine.Grid{
			Shape: r.integers("predict_shape", 1), Origin: r.numbers("predict_origin"), Step: r.numbers("predict_step"),
		}}
		return
	}
	r.predictAt = r.sheet(predictPart, table.Options{Expect: slices.Concat(planeAxes, sphereAxes), Decimal: r.text("decimal"), MaxRows: maxRows})
	if r.predictAt == nil {
		return
	}
	names := planeAxes[:min(3, max(1, len(r.file.axes), len(r.list("grid"))))]
	if l := r.Problem.Locations; l != nil && l.Lon != nil {
		names = sphereAxes
	}
	for i, name := range names {
		r.predictAt.axes = append(r.predictAt.axes, r.partAxis(r.predictAt, i, name))
	}
	r.Problem.PredictAt = r.coordinates(r.predictAt, "/predict_at", names)
	if r.predictAt.timed != r.file.timed {
		r.refuse("x", "x holds times in one of the file and predict_at, and numbers in the other; write both in the same way")
	}
}
