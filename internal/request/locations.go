package request

import (
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
)

// The names of the coordinates, in their order.
var (
	PlaneAxes  = []string{"x", "y", "z"}
	SphereAxes = []string{"lon", "lat"}
)

// locations reads the file's coordinates, or returns nil if it has none.
func (b *builder) locations() *spec.Locations {
	plane, sphere := b.has(PlaneAxes...), b.has(SphereAxes...)
	if !plane && !sphere && !b.has("grid") {
		if b.onGrid() && b.err == nil {
			return b.gridLocations()
		}
		plane, sphere = b.byDefault("x") >= 0, b.byDefault("lon") >= 0 && b.byDefault("lat") >= 0
	}
	switch {
	case plane && sphere:
		b.refuse("x", "there are both x and lon, lat; choose with x=x or with lon=lon")
		return nil
	case plane:
		b.File.Axes = b.planeColumns()
		return b.coordinates(b.File, "/locations", PlaneAxes)
	case sphere:
		b.File.Axes = []int{b.axis("lon"), b.axis("lat")}
		return b.coordinates(b.File, "/locations", SphereAxes)
	}
	return nil
}

func (b *builder) axis(name string) int {
	column := b.column(name)
	if column < 0 {
		b.lacks(b.File, name, "the locations need a column for "+name+", so name it with "+name+"=NAME")
	}
	return column
}

// planeColumns takes y, and then z, by default only while the axes before them are the file's own:
// x=time, in a table that has x and y, asks for a light curve.
func (b *builder) planeColumns() []int {
	columns := []int{b.axis("x")}
	for i, name := range PlaneAxes[1:] {
		own := b.find(b.File, PlaneAxes[i])
		if !b.has(PlaneAxes[i+1:]...) && (b.byDefault(name) < 0 || own >= 0 && own != columns[i]) {
			break
		}
		columns = append(columns, b.axis(name))
	}
	return columns
}

// coordinates parses a file's axes, which have these names.
func (b *builder) coordinates(s *Source, pointer string, names []string) *spec.Locations {
	l := &spec.Locations{}
	fields := map[string]*[]float64{"x": &l.X, "y": &l.Y, "z": &l.Z, "lon": &l.Lon, "lat": &l.Lat}
	for i, column := range s.Axes {
		*fields[names[i]] = b.coordinate(s, pointer+"/"+names[i], column, names[i] == "x")
		if s.part == MainFile {
			b.record(names[i], s, column)
		}
		if b.err == nil && s.view != nil && slices.Contains(SphereAxes, names[i]) && strings.HasPrefix(strings.ToLower(s.Arrays[column].Unit), "rad") {
			b.refuse(names[i], "%s is in radians, and the sphere needs degrees; convert it, or name the coordinates in x and y to treat the map as flat", s.nameOf(column))
		}
	}
	s.Timed = b.err == nil && l.X != nil && s.IsTime(s.Axes[0])
	return l
}

func (b *builder) coordinate(s *Source, pointer string, column int, mayBeTime bool) []float64 {
	if b.err != nil || !mayBeTime || !s.IsTime(column) {
		return b.take(s, pointer, column)
	}
	s.used[column], b.origins[pointer] = true, origin{source: s, columns: []int{column}}
	seconds, err := s.Times(column)
	b.keep(inPart(s.part, err))
	return seconds
}

// partAxis finds a further table's column for axis i, under the name that the file has for it or the usual one.
func (b *builder) partAxis(s *Source, i int, usual string) int {
	if i < len(b.File.Axes) {
		for _, name := range []string{b.File.Arrays[b.File.Axes[i]].Name, b.File.ownName(b.File.Axes[i])} {
			if s.view == nil {
				if column := b.find(s, name); column >= 0 {
					return column
				}
			} else if c, _ := s.view.Main.Resolve(name); c.File != nil && s.view.Fits(c) {
				return b.add(s, usual, c)
			}
		}
	}
	return b.named(s, "", usual)
}

func (b *builder) readPredictAt(maxRows int) {
	if b.has("predict_shape", "predict_origin", "predict_step") {
		if _, ok := b.files[PredictFile]; ok || !b.has("predict_shape") {
			b.refuse("predict_shape", "give the places to report at either as a grid, with predict_shape, or as the table predict_at")
		}
		b.Problem.PredictAt = &spec.Locations{Grid: &spec.Grid{
			Shape: b.integers("predict_shape", 1), Origin: b.numbers("predict_origin"), Step: b.numbers("predict_step"),
		}}
		return
	}
	b.predictAt = b.open(PredictFile, b.partOptions(maxRows, slices.Concat(PlaneAxes, SphereAxes)))
	if b.predictAt == nil {
		return
	}
	b.Reading.Used[PredictFile] = partNoun + PredictFile
	names := PlaneAxes[:max(1, len(b.File.Axes))]
	if l := b.Problem.Locations; l.OnSphere() {
		names = SphereAxes
	} else if l != nil && l.Grid != nil {
		names = PlaneAxes[:min(len(PlaneAxes), max(1, len(l.Grid.Shape)))]
	}
	for i, name := range names {
		b.predictAt.Axes = append(b.predictAt.Axes, b.partAxis(b.predictAt, i, name))
	}
	b.Problem.PredictAt = b.coordinates(b.predictAt, "/predict_at", names)
	if b.predictAt.Timed != b.File.Timed {
		b.refuse("x", "x holds times in one of the file and predict_at, and numbers in the other; write both in the same way")
	}
}
