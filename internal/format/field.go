package format

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"bandratio/internal/fault"
)

// Kind is how a binary format should store a column.
type Kind int

// A carried column is Words unless every digit of it survives as one of the others.
const (
	Reals Kind = iota
	Integers
	Words
)

// NoInteger stands for a missing one.
const NoInteger = math.MinInt64

// Field is a column with its type.
type Field struct {
	Column
	Kind    Kind
	Largest int64 // size of any of its Integers
	Gaps    bool  // some of its Integers are missing
	Axis    int   // the dimension, from 1, along which alone it has entries; 0 if it has one for each row

	cells string // of a carried column: each is its length as a uvarint, and its bytes
}

// Fields gives each column its type. It reads the carried cells once, and keeps them column by column.
func (t *Table) Fields() []Field {
	fields := make([]Field, len(t.Columns))
	var carried []*Field
	for i, column := range t.Columns {
		if fields[i].Column = column; column.InTexts() {
			carried = append(carried, &fields[i])
		} else if column.Labels != nil {
			fields[i].Kind = Words
		} else if column.Whole {
			fields[i].Kind = Integers
		}
	}
	packed := make([]strings.Builder, len(carried))
	var cells []string
	var length []byte
	for row := 0; carried != nil && row < t.Rows; row++ {
		cells = t.Texts(row, cells)
		for i, cell := range cells {
			length = binary.AppendUvarint(length[:0], uint64(len(cell)))
			packed[i].Write(length)
			packed[i].WriteString(cell)
		}
	}
	for i, field := range carried {
		if field.cells = packed[i].String(); field.Storage != TimeStorage || !field.parseTimes() {
			field.Kind = field.survey()
		}
	}
	return fields
}

// parseTimes turns the cells into Numbers, if each is a time or is missing.
func (f *Field) parseTimes() bool {
	var clock Clock
	var times []float64
	for cursor := f.Cursor(); cursor.cells != ""; {
		seconds, ok := math.NaN(), true
		if cell := cursor.next(); !IsMissing(cell) {
			seconds, ok = clock.Parse(cell)
		}
		if times = append(times, seconds); !ok {
			return false
		}
	}
	f.Numbers, f.Time, f.cells = times, true, ""
	return true
}

// MostExact is the size up to which a float64 holds every integer.
const MostExact = 1 << 53

func (f *Field) survey() Kind {
	if f.Storage == TextStorage {
		return Words
	}
	floats := strings.HasPrefix(f.Storage, "float")
	var integers, reals, marks bool
	for cursor := f.Cursor(); cursor.cells != ""; {
		cell := cursor.next()
		switch digits := strings.TrimLeft(cell, "+-"); {
		case IsMissing(cell):
			f.Gaps, marks = true, marks || cell != ""
		case !floats && strings.Trim(digits, "0123456789") == "":
			n, err := strconv.ParseInt(cell, 10, 64)
			if err != nil || n == NoInteger || len(digits) > 1 && digits[0] == '0' { // an identifier, such as 0042
				return Words
			}
			integers, f.Largest = true, max(f.Largest, n, -n)
		default:
			if _, err := strconv.ParseFloat(cell, 64); err != nil || strings.ContainsAny(cell, "xX_") {
				return Words
			}
			reals = true
		}
	}
	switch {
	case reals && f.Largest > MostExact, marks && !reals && !integers:
		return Words
	case integers && !reals:
		return Integers
	}
	return Reals
}

// Cursor reads a field's entries in turn.
type Cursor struct {
	numbers  []float64
	cells    string
	computed func(row int) float64
	row      int                        // of computed
	label    func(index float64) string // nil unless the field has Labels
}

// Cursor is at the field's first entry.
func (f *Field) Cursor() *Cursor {
	c := &Cursor{numbers: f.Numbers, cells: f.cells, computed: f.Computed}
	if f.Labels != nil {
		c.label = f.Label
	}
	return c
}

func (c *Cursor) next() (cell string) {
	length, n := binary.Uvarint([]byte(c.cells[:min(len(c.cells), binary.MaxVarintLen64)]))
	cell, c.cells = c.cells[n:n+int(length)], c.cells[n+int(length):]
	return cell
}

// Real is NaN for a missing number and, as JSON has null there, for one that is not finite.
func (c *Cursor) Real() (x float64) {
	var err error
	switch {
	case len(c.numbers) > 0:
		x, c.numbers = c.numbers[0], c.numbers[1:]
	case c.computed != nil:
		x, c.row = c.computed(c.row), c.row+1
	default:
		x, err = strconv.ParseFloat(c.next(), 64)
	}
	if err != nil || !(math.Abs(x) <= math.MaxFloat64) {
		return math.NaN()
	}
	return x
}

// Integer is NoInteger for a missing one.
func (c *Cursor) Integer() int64 {
	if c.computed != nil {
		return int64(c.Real())
	}
	n, err := strconv.ParseInt(c.next(), 10, 64)
	if err != nil {
		return NoInteger
	}
	return n
}

// Text is valid, as ValidText makes it.
func (c *Cursor) Text() string {
	if c.label != nil {
		return ValidText(c.label(c.Real()))
	}
	return ValidText(c.next())
}

// ValidText puts U+FFFD for each byte that is not UTF-8, as JSON does, and for NUL, at which C's readers would stop.
func ValidText(text string) string {
	return strings.Map(func(r rune) rune {
		if r == 0 {
			return '\ufffd'
		}
		return r
	}, text)
}

// Widest is the length in bytes of the longest of a field's Words, as spell writes them, and at least 1.
func (f *Field) Widest(spell func(string) string) int {
	width := 1
	for _, label := range f.Labels {
		width = max(width, len(spell(ValidText(label))))
	}
	for cursor := f.Cursor(); cursor.cells != ""; {
		width = max(width, len(spell(cursor.Text())))
	}
	return width
}

// mostPadded is the most that an array of classic NetCDF surely holds. It also keeps one long cell from filling a disk.
const mostPadded = math.MaxInt32

// CheckPadding refuses a field that would be too large with each of its entries as wide as the widest.
func (f *Field) CheckPadding(width, entries int) error {
	if int64(width)*int64(entries) > mostPadded {
		return Unwritable("the column %s would take over 2 GiB, with %d entries of %d bytes each", fault.Clip(f.Name), entries, width)
	}
	return nil
}

// Unwritable refuses a result that a format cannot hold.
func Unwritable(detail string, args ...any) error {
	return fault.At(fault.InvalidTable, fault.Place{Parameter: "format"}, fmt.Sprintf(detail, args...)+"; ask for parquet or csv")
}
