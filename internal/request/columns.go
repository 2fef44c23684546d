package request

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// reserveColumns keeps defaults off the columns that the query mentions: with x=z, z is not also a third axis.
// A column of weights keeps its other use, as the denominator or an exposure.
func (b *builder) reserveColumns() {
	b.reserved = map[int]bool{}
	for parameter, values := range b.values {
		if !namesColumn(parameter) || parameter == weightsParameter {
			continue
		}
		for _, name := range append(arrayNames(values[0]), values[0]) {
			if column, _ := b.File.Find(name); column >= 0 {
				b.reserved[column] = true
			}
		}
	}
	for _, name := range b.list("ignore") {
		column, _ := b.File.Find(name)
		b.reserved[column] = true
	}
}

// arrayNames lists the names that a parameter's value may hold, with their slices and without.
func arrayNames(value string) (names []string) {
	for _, item := range shaped.SplitList(value) {
		names = append(names, item)
		if name, slice := shaped.CutSlice(item); slice != "" && name != "" {
			names = append(names, name)
		}
	}
	return names
}

// checkIgnored refuses a name in ignore that no file has.
func (b *builder) checkIgnored() {
	for _, name := range b.list("ignore") {
		if !slices.ContainsFunc(slices.Collect(maps.Values(b.parts)), func(part *shaped.File) bool {
			array, _ := part.Find(name)
			return array >= 0
		}) {
			b.named(b.File, "ignore", name)
		}
	}
}

func (b *builder) find(s *Source, name string) int {
	column, err := s.Find(name)
	b.keep(inPart(s.part, err))
	return column
}

// named returns the column that a parameter names, or −1 with an error.
func (b *builder) named(s *Source, parameter, name string) int {
	if s.view != nil {
		return b.viewed(s, parameter, name)
	}
	column := b.find(s, name)
	if column < 0 {
		b.lacks(s, parameter, fmt.Sprintf("there is no %s %q", arrayNoun(s.Dataset), fault.Clip(name)))
	}
	return column
}

// lacks is the error for a column that is not there. It lists those that are.
func (b *builder) lacks(s *Source, parameter, detail string) {
	b.lacksIn(s.file(), s.part, parameter, detail)
}

func (b *builder) lacksIn(file *format.Dataset, part, parameter, detail string) {
	if len(file.Arrays) == 0 {
		detail += ", or send it as a part of that name"
	} else if detail += "; the " + arrayNoun(file) + "s found are " + file.Names(); len(file.Sheets) > 1 && file.Sheet != "" {
		detail += fmt.Sprintf(" (in the %s %q, one of %d; the parameter %[1]s chooses another)", sheetParameter(file), fault.Clip(file.Sheet), len(file.Sheets))
	}
	b.keep(inPart(part, &format.Error{Line: file.HeaderLine, Parameter: parameter, Detail: detail}))
}

func arrayNoun(file *format.Dataset) string {
	if file.Store != nil && !file.Tabular {
		return "array"
	}
	return "column"
}

// sheetParameter chooses among a file's Sheets.
func sheetParameter(file *format.Dataset) string {
	if file.Store != nil {
		return "hdu"
	}
	return "sheet"
}

// byDefault returns the first of these columns that the file has and the query leaves free, or −1.
func (b *builder) byDefault(names ...string) int { return b.defaultIn(b.File, names) }

func (b *builder) defaultIn(s *Source, names []string) int {
	for _, name := range names {
		if column := b.unasked(s, name); column >= 0 && (s != b.File || !b.reserved[column]) {
			return column
		}
	}
	return -1
}

// unasked is find for a default. In a file with groups it looks only around the counts. The place of the
// whole file, such as a station's latitude, is no coordinate of its bins, and an axis called p is no exponent.
func (b *builder) unasked(s *Source, name string) int {
	v := s.view
	if v == nil || v.Main.IsTable() {
		return b.find(s, name)
	}
	counts := ""
	if v.Lead().File == v.Main {
		counts = v.Lead().Heading().Name
	}
	column, err := v.Main.Beside(counts, name)
	if b.keep(inPart(s.part, err)); column < 0 {
		return -1
	}
	a := v.Main.Arrays[column]
	if shaped.AxisOf(name) > 0 && (len(a.Shape) == 0 || v.Rank() > 0 && !v.Varies(column)) || slices.Contains(quantityParameters, name) && shaped.IsCoordinate(a) {
		return -1
	}
	return column
}

// column returns the file's column that a parameter names, or else the one of the parameter's name, or −1.
func (b *builder) column(parameter string) int {
	if b.cube != nil && parameter == b.cube.parameter {
		return 0 // File is the cube's energies, while they are sorted
	}
	if b.has(parameter) {
		return b.named(b.File, parameter, b.text(parameter))
	}
	return b.byDefault(parameter)
}

// take parses columns for the field of the Problem at pointer. It returns nil after an error.
func (b *builder) take(s *Source, pointer string, columns ...int) []float64 {
	if b.err != nil {
		return nil
	}
	for _, column := range columns {
		s.used[column] = true
	}
	b.origins[pointer] = origin{source: s, columns: columns}
	read := s.Numbers
	if b.inBand(s) && s.view.IsSpectral(columns[0]) {
		read = func(...int) ([]float64, error) { return b.gatherBand(pointer, columns[0]) }
	}
	values, err := read(columns...)
	if err != nil {
		b.keep(inPart(s.part, err))
		return nil
	}
	for _, column := range columns {
		b.noteAssumed(s, column)
	}
	return values
}

func (b *builder) noteAssumed(s *Source, column int) {
	assumed := s.Assumed(column)
	if s.view != nil {
		c := s.view.Cut(column)
		assumed = c.File.Assumed(c.Array)
	}
	if assumed != "" {
		b.warn(tableAssumption, inPart(s.part, &format.Error{Column: s.nameOf(column), Detail: assumed}).Error())
	}
}

// value reads a parameter that is one number or a column's name. Left out, it is a default column or nil.
func (b *builder) value(s *Source, pointer, parameter string, defaults ...string) spec.PerBin {
	b.origins[pointer] = origin{parameter: parameter}
	var column int
	text := b.text(parameter)
	number, isNumber := finiteNumber(text)
	inRows := b.bins != nil && s == b.File
	switch {
	case isNumber && inRows && strings.HasSuffix(pointer, "/expected"): // as a column of that number would be
		return b.gather(pointer, slices.Repeat([]float64{number}, s.rows()))
	case isNumber && b.inBand(s) && strings.HasSuffix(pointer, "/expected"):
		return b.overBand(number)
	case isNumber:
		return spec.PerBin{number}
	case b.has(parameter):
		column = b.named(s, parameter, text)
	default:
		column = b.defaultIn(s, defaults)
	}
	if column < 0 {
		return nil
	}
	if b.record(parameter, s, column); addsUp(pointer) {
		if b.checkIsCounts(s, column); b.inBand(s) {
			b.noteFlatBackground(parameter, column)
		}
	}
	values := b.take(s, pointer, column)
	if inRows {
		return b.gather(pointer, values)
	}
	if s == b.predictAt && s.Rows != nil {
		return pickRows(values, s.Rows)
	}
	return values
}
