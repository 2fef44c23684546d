package request

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// Source is one file of a request, and what has been taken from it.
type Source struct {
	*format.Dataset
	Axes  []int   // the columns of the coordinates
	Timed bool    // x holds times
	Rows  []int32 // of a long table: the first of each bin. Nil where each row is a bin.

	part    string // which of the request's files it is
	used    map[int]bool
	varying map[int]bool // the unused columns of a long table that differ within a bin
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

func (s *Source) rows() int { return s.Arrays[0].Len() }

// Carried lists the unused columns that have one value for each bin.
func (s *Source) Carried() []int {
	return slices.DeleteFunc(s.Unused(), func(column int) bool { return s.varying[column] })
}

// Unused lists the columns that the fit did not use, but for those with neither a name nor a value.
func (s *Source) Unused() []int {
	var unused, blank []int
	for i, array := range s.Arrays {
		if !s.used[i] {
			if unused = append(unused, i); array.Unnamed {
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
	read := s.Portable(blank...)
	for row, rows := 0, s.Arrays[blank[0]].Len(); row < rows && len(empty) > 0; row++ {
		cells = read(row, cells)
		for i, cell := range cells {
			if cell != "" {
				delete(empty, blank[i])
			}
		}
	}
	return slices.DeleteFunc(unused, func(column int) bool { return empty[column] })
}

// open reads one of the request's files, or returns nil.
func (b *builder) open(part string, options format.Options) *Source {
	data, ok := b.files[part]
	if !ok || b.err != nil {
		return nil
	}
	dataset, err := b.formats.Read(data, options)
	if err != nil {
		b.keep(inPart(part, err))
		return nil
	}
	for _, note := range dataset.Notes {
		b.warn(tableAssumption, inPart(part, &format.Error{Detail: note}).Error())
	}
	return &Source{Dataset: dataset, part: part, used: map[int]bool{}}
}

// readingOptions says how to read the MainFile.
func (r Reader) readingOptions(q *query, in Input) format.Options {
	options := format.Options{
		Encoding: q.text("encoding"), Delimiter: q.text("delimiter"), Decimal: q.text("decimal"), Missing: q.choices("missing"),
		Expect: []string{"numerator", "denominator", "hard", "soft", "x", "y", "lon", "lat", "band", "energy", "exposure"},
		Sheet:  q.text("sheet"), HDU: q.text("hdu"), DateOrder: format.DateOrder(q.text("date_order")), Charset: in.Charset, MaxRows: r.MaxBins, FirstEdition: in.FirstEdition,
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
			options.Expect = append(options.Expect, strings.Split(q.values.Get(name), ",")...)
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

const partNoun = "the part "

// inPart says which of the request's files an error is in, unless it is in the main one or says so already.
func inPart(part string, err error) error {
	if e, ok := errors.AsType[*format.Error](err); ok && part != MainFile && !strings.HasPrefix(e.Detail, "in "+partNoun) {
		e.Detail = "in " + partNoun + part + ": " + e.Detail
	}
	return err
}
