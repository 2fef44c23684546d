package request

import (
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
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
	return b.timesAlone()
}

// timesAlone is the locations of bins that have no column of space, which are nil if they have no time either.
func (b *builder) timesAlone() *spec.Locations {
	if b.File.time == nil {
		return nil
	}
	return b.coordinates(b.File, "/locations", nil)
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

// coordinates parses a file's axes, which have these names, and its times.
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
	if s.Timed = b.err == nil && l.X != nil && s.IsTime(s.Axes[0]); s.time != nil && b.err == nil {
		l.Time = b.timeAxis(s, pointer+"/time")
	}
	return l
}

// timeAxis parses a file's times. Those of a further file must be on the clock of the main one's.
func (b *builder) timeAxis(s *Source, pointer string) []float64 {
	column := s.time[0]
	if slices.Contains(s.Axes, column) {
		b.refuse(timeParameter, "the column %s is a coordinate already; name it only once", s.nameOf(column))
	}
	times, first := b.coordinate(s, pointer, column, true), 0.0
	if i := slices.IndexFunc(times, func(t float64) bool { return !math.IsNaN(t) }); i >= 0 {
		first = times[i]
	}
	if s.part == MainFile {
		b.Dated, b.firstTime = s.IsTime(column), first
		b.record(timeParameter, s, column)
	} else if len(times) > 0 && s.IsTime(column) != b.Dated && !sameEra(b.firstTime, first) {
		b.keep(inPart(s.part, &format.Error{Column: s.nameOf(column), Detail: mixedTimes}))
	}
	return times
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
