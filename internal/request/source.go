package request

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// Source is one file of a request, and what has been taken from it.
type Source struct {
	*format.Dataset
	Axes  []int   // the columns of the coordinates, with that of the parameter time last
	Timed bool    // x holds times
	Rows  []int32 // the row of each bin of a long table, or of each place that is repeated in time. Nil where each row is one.

	part    string       // which of the request's files it is
	view    *shaped.View // that Dataset is; nil for a table of text as it came
	used    map[int]bool
	varying map[int]bool // the unused columns of a long table that differ within a bin
	labels  []int        // the columns of labels that are used and yet carried
	time    []int        // the column of the parameter time, if there is one. It joins Axes when the reading ends.
	groups  *rowGroups   // nil unless the query names any
}

func (s *Source) nameOf(column int) string { return fault.Clip(s.Arrays[column].Name) }

// mostNamed is as many columns as a warning can list and still be read.
const mostNamed = 8

func (s *Source) namesOf(columns []int) (names []string) {
	for _, column := range columns[:min(len(columns), mostNamed)] {
		names = append(names, s.nameOf(column))
	}
	if more := len(columns) - mostNamed; more > 0 {
		names = append(names, strconv.Itoa(more)+" more")
	}
	return names
}

func (s *Source) show(view *shaped.View) { s.Dataset, s.view = view.Dataset, view }

// file is what was sent, as against a view of it.
func (s *Source) file() *format.Dataset {
	if s.view != nil {
		return s.view.Main.Dataset
	}
	return s.Dataset
}

// Find returns the column of one of the file's own arrays, or −1.
func (s *Source) Find(name string) (int, error) { return s.file().Find(name) }

func (s *Source) rows() int {
	if s.view != nil {
		return s.view.Len()
	}
	return s.Arrays[0].Len()
}

// holdsArrays reports counts from a binary file, whose user cannot simply edit a cell.
func (s *Source) holdsArrays() bool { return s.view != nil && s.view.Lead().File.Store != nil }

// ownName is a column's name without its groups and its slice.
func (s *Source) ownName(column int) string {
	if s.view == nil {
		return s.Arrays[column].Name
	}
	return s.view.Cut(column).OwnName()
}

// ErrorAt is an error at one row of a column. It names the line of the file, or the entry of the array.
func (s *Source) ErrorAt(row, column int, detail string, args ...any) *format.Error {
	if s.view != nil {
		return s.view.ErrorAt(row, column, fmt.Sprintf(detail, args...))
	}
	return s.Dataset.ErrorAt(row, column, detail, args...)
}

// spare lists the unused columns that have an entry for each row.
func (s *Source) spare() []int {
	return slices.DeleteFunc(s.Unused(), func(column int) bool { return s.view != nil && !s.view.Fills(column) })
}

// Carried lists the unused columns that have one value for each bin, and can be read. The file's own labels of regions, and the
// columns that together make a group's, are among them.
func (s *Source) Carried() []int {
	columns := s.spare()
	for _, column := range s.labels {
		if column < len(s.file().Arrays) {
			columns = append(columns, column)
		}
	}
	slices.Sort(columns)
	return slices.DeleteFunc(slices.Compact(columns), func(column int) bool {
		if s.view == nil || s.varying[column] {
			return s.varying[column]
		}
		_ = s.Failure()
		s.Portable(column)
		return s.Failure() != nil
	})
}

// Unused lists the file's columns that the fit did not use, but for those with neither a name nor a value.
func (s *Source) Unused() []int {
	var unused, blank []int
	for i, array := range s.file().Arrays {
		if !s.used[i] {
			if unused = append(unused, i); array.Unnamed && s.file().Store == nil {
				blank = append(blank, i)
			}
		}
	}
	if blank == nil {
		return unused
	}
	empty := map[int]bool{}
	for _, column := range blank {
		empty[column] = true
	}
	var cells []string
	read := s.file().Portable(blank...)
	for row, rows := 0, s.file().Arrays[blank[0]].Len(); row < rows && len(empty) > 0; row++ {
		cells = read(row, cells)
		for i, cell := range cells {
			if cell != "" {
				delete(empty, blank[i])
			}
		}
	}
	return slices.DeleteFunc(unused, func(column int) bool { return empty[column] })
}

// open reads one of the request's further files as a table, or returns nil.
func (b *builder) open(part string, options format.Options) *Source {
	file := b.openFile(part, options)
	if file == nil {
		return nil
	}
	s := &Source{Dataset: file.Dataset, part: part, used: map[int]bool{}}
	if file.Store != nil {
		names := options.Expect
		if len(b.File.Axes) > 0 && b.File.Axes[0] >= 0 {
			names = append([]string{b.File.ownName(b.File.Axes[0])}, names...)
		}
		s.show(shaped.NewView(file, shaped.NewFrame(file.Whole(firstColumn(file, names)))))
		if file.GoodTimes == nil || part != WindowFile {
			b.keep(s.view.Admit())
		}
	}
	if b.err != nil {
		return nil
	}
	return s
}

// openFile reads the headings of one of the request's files, or returns nil.
func (b *builder) openFile(part string, options format.Options) *shaped.File {
	data, ok := b.files[part]
	if !ok || b.err != nil {
		return nil
	}
	dataset, err := b.formats.Read(data, options)
	if err == nil && len(dataset.Arrays) == 0 {
		err = &format.Error{Detail: "the file holds no arrays; send one that has some"}
	}
	if err != nil {
		b.keep(inPart(part, err))
		return nil
	}
	for _, note := range dataset.Notes {
		b.warn(tableAssumption, inPart(part, &format.Error{Detail: note}).Error())
	}
	return &shaped.File{Dataset: dataset, Part: further(part), Size: data.Size(), Options: options}
}

// readingOptions says how to read the MainFile.
func (r Reader) readingOptions(q *query, in Input) format.Options {
	options := format.Options{
		Encoding: q.text("encoding"), Delimiter: q.text("delimiter"), Decimal: q.text("decimal"), Missing: q.choices("missing"),
		Expect: []string{"numerator", "denominator", "hard", "soft", "x", "y", "lon", "lat", "band", "energy", "exposure"},
		Sheet:  q.text("sheet"), HDU: q.text("hdu"), DateOrder: format.DateOrder(q.text("date_order")), Charset: in.Charset,
		MaxRows: r.MaxBins, MaxDepth: r.MaxDepth, FirstEdition: in.FirstEdition,
	}
	if r.MaxBytes > 0 {
		options.Allowance = &format.Allowance{Limit: r.MaxBytes, Reserve: in.Reserve}
		for _, file := range in.Files {
			options.Allowance.Used += file.Held()
		}
	}
	if q.has("header") {
		options.Header = new(q.integer("header", 0))
	}
	for _, name := range slices.Sorted(maps.Keys(q.values)) {
		if namesColumn(name) {
			options.Expect = append(options.Expect, arrayNames(q.values.Get(name))...)
		}
	}
	options.Expect = options.Expect[:min(len(options.Expect), mostChoices)]
	return options
}

// partOptions says how to read a further file.
func (b *builder) partOptions(maxRows int, expect []string) format.Options {
	main := b.options
	return format.Options{Expect: expect, MaxRows: maxRows, Decimal: main.Decimal, DateOrder: main.DateOrder, Allowance: main.Allowance, FirstEdition: main.FirstEdition}
}

const partNoun = shaped.PartNoun

// further is a part's name for a message, in which the MainFile needs none.
func further(part string) string {
	if part == MainFile {
		return ""
	}
	return part
}

// inPart says which of the request's files an error is in, unless it is in the main one or says so already.
func inPart(part string, err error) error { return shaped.InPart(further(part), err) }
