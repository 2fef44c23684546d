// Package table reads text tables as people save them, and writes CSV.
//
// A Table keeps its text and the offset of each row. Cells are split and parsed only when a column is
// asked for, so a column that nobody uses costs no memory and cannot be at fault.
package table

import (
	"fmt"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Options overrides what Read would detect. The zero value detects everything.
type Options struct {
	Encoding  string   // a WHATWG label, such as windows-1252
	Delimiter string   // comma, semicolon, tab, space or pipe
	Decimal   string   // point or comma
	Header    *int     // the line of the column names; 0 for none
	Missing   []string // further texts that mean missing
	Expect    []string // likely column names, which tell the header from a title or a row of units
	MaxRows   int      // 0 is no limit
}

// Column is a column's heading.
type Column struct {
	Name, Unit string
	Unnamed    bool // the file gives no name, so Name is col1, col2, ...

	loose string // Name, as Find compares it last
	null  string // the column's own text for a missing cell
}

// Table is a table whose rows all have the header's columns. It is not safe for concurrent use.
type Table struct {
	Columns    []Column
	Encoding   string
	HeaderLine int      // 0 if there is no header
	Notes      []string // what Read assumed, where another reading was possible
	EmptyRows  int      // rows of bare delimiters that were skipped between rows of data

	text     string
	starts   []int // of each row in text
	splitter splitter
	missing  missingSet
	decimal  byte       // the decimal mark of every column, or 0 if each has to be examined
	evidence []evidence // by column; nil until it is needed
}

// Error is a fault in a table, or in a query parameter that says how to read it.
type Error struct {
	Line      int    // 0 if the fault is not on one line
	Column    string // empty if it is not in one column
	Parameter string // the parameter at fault, if any
	Detail    string
	TooLarge  bool
}

func (e *Error) Error() string {
	var place []string
	if e.Parameter != "" {
		place = append(place, "parameter "+e.Parameter)
	}
	if e.Line > 0 {
		place = append(place, "line "+strconv.Itoa(e.Line))
	}
	if e.Column != "" {
		place = append(place, "column "+e.Column)
	}
	if place == nil {
		return e.Detail
	}
	return strings.Join(place, ", ") + ": " + e.Detail
}

// Read finds the header and rows of data. Its errors are *Error.
func Read(data []byte, options Options) (*Table, error) {
	t := &Table{missing: newMissingSet(options.Missing)}
	if err := t.decode(data, options.Encoding); err != nil {
		return nil, err
	}
	body, err := t.readHead(options)
	if err != nil {
		return nil, err
	}
	if err := t.indexRows(body, options.MaxRows); err != nil {
		return nil, err
	}
	if err := t.setDecimal(options.Decimal); err != nil {
		return nil, err
	}
	return t, nil
}

// Rows is the number of rows of data.
func (t *Table) Rows() int { return len(t.starts) }

// Line is the line of the file, from 1, on which a row starts. It costs a pass over the text.
func (t *Table) Line(row int) int { return t.lineAt(t.starts[row]) }

func (t *Table) lineAt(offset int) int { return 1 + strings.Count(t.text[:offset], "\n") }

// Row returns a row's cells, one for each column, reusing the storage of cells.
func (t *Table) Row(row int, cells []string) []string {
	return t.cells(row, len(t.Columns), cells)
}

// cells returns the first n cells of a row. indexRows has split it before, so that cannot fail.
func (t *Table) cells(row, n int, cells []string) []string {
	cells, _, _ = t.splitter.split(t.text, t.starts[row], n, cells)
	for len(cells) < n {
		cells = append(cells, "")
	}
	return cells
}

// Cells yields the text of a column in each row.
func (t *Table) Cells(column int) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		var cells []string
		for row := range t.starts {
			if cells = t.cells(row, column+1, cells); !yield(row, cells[column]) {
				return
			}
		}
	}
}

// Fault is an error at one cell.
func (t *Table) Fault(row, column int, format string, args ...any) *Error {
	return &Error{Line: t.Line(row), Column: Clip(t.Columns[column].Name), Detail: fmt.Sprintf(format, args...)}
}

// Find returns the index of the named column, or -1. An exact match comes first, then one in any letter
// case, then one without a unit in brackets and with _ for the spaces between words. Two equally good matches are an error.
func (t *Table) Find(name string) (int, error) {
	name = norm.NFC.String(strings.TrimSpace(name))
	loose := wordBreaks.Replace(strings.ToLower(name))
	for _, matches := range []func(c Column) bool{
		func(c Column) bool { return c.Name == name },
		func(c Column) bool { return strings.EqualFold(c.Name, name) },
		func(c Column) bool { return c.loose == loose && !c.Unnamed },
	} {
		found := -1
		for i, column := range t.Columns {
			if !matches(column) {
				continue
			}
			if found >= 0 {
				return -1, &Error{Line: t.HeaderLine, Column: Clip(name),
					Detail: fmt.Sprintf("columns %d and %d both have this name; rename one", found+1, i+1)}
			}
			found = i
		}
		if found >= 0 {
			return found, nil
		}
	}
	return -1, nil
}

// wordBreaks has the dot because R's data frames put one for each space.
var wordBreaks = strings.NewReplacer(" ", "_", "\u00a0", "_", "-", "_", ".", "_")

func looseName(heading string) string {
	name, _ := cutUnit(strings.TrimLeft(heading, "%! ")) // MATLAB and Fortran mark a header as a comment so
	return wordBreaks.Replace(strings.ToLower(name))
}

// Names lists the columns for a message.
func (t *Table) Names() string {
	const most = 24
	var names []string
	for _, column := range t.Columns[:min(most, len(t.Columns))] {
		names = append(names, Clip(column.Name))
	}
	if more := len(t.Columns) - most; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// Label is the column's name with its unit, for an axis.
func (c Column) Label() string {
	if _, unit := cutUnit(c.Name); unit != "" || c.Unit == "" {
		return c.Name
	}
	return c.Name + " (" + c.Unit + ")"
}

// cutUnit splits "range (m)" and "range [m]" into the name and the unit.
func cutUnit(heading string) (name, unit string) {
	open := strings.IndexAny(heading, "([")
	if open <= 0 || !strings.ContainsAny(heading[len(heading)-1:], ")]") {
		return heading, ""
	}
	return strings.TrimRight(heading[:open], " _"), heading[open+1 : len(heading)-1]
}

// Clip shortens a user's text for a message.
func Clip(text string) string {
	end := 40
	if len(text) <= end {
		return text
	}
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}
