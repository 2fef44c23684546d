package format

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/fault"
)

// The bytes that an entry takes in memory, apart from the letters of a text.
const (
	numberBytes = 8
	textBytes   = 16
)

// stored reads whole arrays of a Store, within the limits.
type stored struct {
	contents *Contents
	store    Store
	options  Options
	paid     map[int]bool      // the arrays that the Allowance has been asked for
	texts    map[int][]string  // that have been read
	numbers  map[int][]float64 // that have been read to be spelt
	err      error             // the first that Texts or Portable met
}

// NewStored is the Dataset of a Store. The limits in options apply to an array only when it is read.
func NewStored(contents Contents, store Store, options Options) *Dataset {
	contents.grouped = !contents.Tabular
	d := &Dataset{Contents: contents, Store: store}
	d.Values = &stored{contents: &d.Contents, store: store, options: options, paid: map[int]bool{}, texts: map[int][]string{}, numbers: map[int][]float64{}}
	return d
}

func newStoredDataset(contents Contents, store Store, options Options) *Dataset {
	return NewStored(contents, store, options)
}

// Failure returns, and forgets, the first error of Texts or Portable, which give empty cells for an array that cannot be read.
func (d *Dataset) Failure() (err error) {
	if s, ok := d.Values.(*stored); ok {
		err, s.err = s.err, nil
	}
	return err
}

// CheckRows says why an array of so many entries cannot be held, or returns nil.
func (o Options) CheckRows(entries int) error {
	if limit := cmp.Or(o.MaxRows, math.MaxInt32); entries > limit {
		return fmt.Errorf("is more than the limit of %d rows or bins; take a part of it, as in NAME[0:1000]", limit)
	}
	return nil
}

// admit must be asked before an array is held in memory.
func (s *stored) admit(array int, entryBytes int64) error {
	a := s.contents.Arrays[array]
	if err := s.options.CheckRows(a.Len()); err != nil {
		return &Error{Column: fault.Clip(a.Name), TooLarge: true, Detail: fmt.Sprintf("has the shape %s, which %v", ShapeText(a.Shape), err)}
	}
	if s.paid[array] {
		return nil
	}
	err := s.options.Unpack(int64(a.Len()) * entryBytes)
	s.paid[array] = err == nil
	return err
}

func (s *stored) Numbers(arrays ...int) ([]float64, error) {
	var values []float64
	for i, array := range arrays {
		a := s.contents.Arrays[array]
		if a.Declared == Time {
			return nil, &Error{Column: fault.Clip(a.Name), Detail: "holds times, but numbers are needed here; only x and time may hold times"}
		}
		if first := s.contents.Arrays[arrays[0]]; !slices.Equal(a.Shape, first.Shape) {
			return nil, &Error{Column: fault.Clip(a.Name), Detail: fmt.Sprintf("has the shape %s, and %s has %s; use arrays of one shape",
				ShapeText(a.Shape), fault.Clip(first.Name), ShapeText(first.Shape))}
		}
		column, err := s.read(array, "a number", func(cell string) (float64, bool) {
			value, err := strconv.ParseFloat(cell, 64)
			return value, err == nil
		})
		if err != nil || len(arrays) == 1 {
			return column, err
		}
		if values == nil {
			values = make([]float64, len(column)*len(arrays))
		}
		for entry, value := range column {
			values[entry*len(arrays)+i] = value
		}
	}
	return values, nil
}

// read returns an array's values. parse makes one of each cell, if it is an array of text.
func (s *stored) read(array int, noun string, parse func(cell string) (float64, bool)) ([]float64, error) {
	a := s.contents.Arrays[array]
	if err := s.admit(array, numberBytes); err != nil {
		return nil, err
	}
	values := make([]float64, a.Len())
	if a.IsText() {
		cells, err := s.cells(array)
		if err != nil {
			return nil, err
		}
		for entry, cell := range cells {
			var ok bool
			if cell = strings.TrimSpace(cell); s.isMissing(cell) {
				values[entry] = math.NaN()
			} else if values[entry], ok = parse(cell); !ok {
				return nil, &Error{Column: fault.Clip(a.Name), Detail: fmt.Sprintf("%s: %q is not %s; correct it, or list it in the parameter missing",
					a.Where(entry), fault.Clip(cell), noun)}
			}
		}
	} else if err := s.store.Read(array, Whole(a.Shape), values); err != nil {
		return nil, err
	}
	s.options.BlankMissing(a, values)
	return values, nil
}

// BlankMissing puts NaN for those of an array's values that the parameter missing lists.
func (o Options) BlankMissing(a Array, values []float64) {
	for _, text := range o.Missing {
		fill, err := strconv.ParseFloat(text, 64)
		if err != nil {
			continue
		}
		rounded := a.Rounded(fill)
		for i, value := range values {
			if value == fill || value == rounded {
				values[i] = math.NaN()
			}
		}
	}
}

func (s *stored) isMissing(cell string) bool {
	return IsMissing(cell) || slices.Contains(s.options.Missing, cell)
}

// cells returns an array of text or of 64-bit integers.
func (s *stored) cells(array int) (cells []string, err error) {
	if cells, ok := s.texts[array]; ok {
		return cells, nil
	}
	if err = s.admit(array, textBytes); err != nil {
		return nil, err
	}
	if cells, err = s.store.Texts(array); err == nil {
		s.texts[array] = cells
	}
	return cells, err
}

func (s *stored) IsTime(array int) bool {
	if a := s.contents.Arrays[array]; !a.IsText() {
		return a.Declared == Time
	}
	cells, _ := s.cells(array) // Numbers gives the error
	for _, cell := range cells {
		if cell = strings.TrimSpace(cell); !s.isMissing(cell) {
			_, ok := ParseTime(cell)
			return ok
		}
	}
	return false
}

func (s *stored) Times(array int) ([]float64, error) {
	return s.read(array, "a time like 2024-01-31T12:00:00", new(Clock).Parse)
}

// spell reads an array, and returns what gives each entry as text.
func (s *stored) spell(array int) func(entry int) string {
	a := s.contents.Arrays[array]
	var err error
	if a.IsText() || a.IsWide() || a.Storage == Cells {
		var cells []string
		if cells, err = s.cells(array); err == nil {
			return func(entry int) string { return cells[entry] }
		}
	} else {
		values, known := s.numbers[array]
		if !known {
			values, err = s.read(array, "", nil)
		}
		if err == nil {
			s.numbers[array] = values
			return func(entry int) string { return a.Spell(values[entry]) }
		}
	}
	if s.err == nil {
		s.err = err
	}
	return nil
}

// Spell writes one of the array's values with the fewest digits that keep it. A missing one is empty.
func (a Array) Spell(value float64) string {
	const plainBelow = 1e21 // as JSON writes numbers
	switch {
	case math.IsNaN(value):
		return ""
	case a.Declared == Time && !math.IsInf(value, 0):
		whole, fraction := math.Modf(value)
		return time.Unix(int64(whole), 1000*int64(math.Round(fraction*1e6))).UTC().Format(time.RFC3339Nano)
	case a.Storage == "bool":
		return strconv.FormatBool(value != 0)
	case value == math.Trunc(value) && math.Abs(value) < plainBelow:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case a.Storage == "float32" && a.Rounded(value) == value:
		return strconv.FormatFloat(value, 'g', -1, 32)
	}
	return strconv.FormatFloat(value, 'g', -1, 64)
}

func (s *stored) Texts(array int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		cell := s.spell(array)
		for entry, n := 0, s.contents.Arrays[array].Len(); cell != nil && entry < n; entry++ {
			if !yield(entry, cell(entry)) {
				return
			}
		}
	}
}

func (s *stored) Portable(arrays ...int) RowReader {
	columns := make([]func(int) string, len(arrays))
	for i, array := range arrays {
		if columns[i] = s.spell(array); columns[i] == nil {
			columns[i] = func(int) string { return "" }
		}
	}
	return func(entry int, cells []string) []string {
		cells = cells[:0]
		for _, cell := range columns {
			cells = append(cells, cell(entry))
		}
		return cells
	}
}

func (s *stored) Assumed(array int) string {
	if s.contents.Arrays[array].IsText() {
		return "the file declares it as text, and it was read as numbers"
	}
	return ""
}

func (s *stored) Line(int) int { return 0 }

// Describe reads only the arrays of text, since the others declare their type.
func (s *stored) Describe() *Description {
	const shown = 8 // as many distinct values as a text file shows
	d := &Description{}
	for i, a := range s.contents.Arrays {
		described := ArrayDescription{Name: a.Name, Unit: a.Unit, Type: Number, Values: []string{}}
		if a.Declared == Time {
			described.Type = Time
		} else if a.IsText() {
			described.Type = Text
			cells, _ := s.cells(i) // an array that cannot be read shows no values
			for _, cell := range cells {
				if s.isMissing(cell) {
					described.Missing++
				} else if len(described.Values) < shown && !slices.Contains(described.Values, fault.Clip(cell)) {
					described.Values = append(described.Values, fault.Clip(cell))
				}
			}
		}
		d.Arrays = append(d.Arrays, described)
	}
	return d
}
