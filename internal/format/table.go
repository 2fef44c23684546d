package format

import (
	"math"
	"slices"
)

// Table is what a Writer writes: columns of one length, and what is known of their rows.
type Table struct {
	Rows    int
	Columns []Column
	Texts   RowReader // the cells of the columns that are InTexts, in their order; nil if there are none

	Layout  *Layout // of the array whose entries are the rows; nil if they are a list
	Lattice bool    // with no Layout: the rows may be some of the nodes of a grid in their coordinates
	Sky     *WCS    // whose pixel coordinates are the columns x and y; may be nil
	Main    string  // the column that a viewer should show first
	Record  []Card  // how the table was made, under keys in lower case

	Regions *Table // a list with a row for each region, and its name first; may be nil
	Groups  *Table // likewise for the groups, in the order of the Labels of the column GroupColumn
	Draws   *Draws // may be nil
}

// Draws are N values of some columns at each of a table's rows.
type Draws struct {
	N       int
	Columns []Column // Computed at the index draw·Rows + row
}

// Column is Numbers, or is Computed, or else is text from the table's Texts.
type Column struct {
	Name, Unit string
	Meaning    string // in a few words; empty for a column of the input
	Numbers    []float64
	Computed   func(row int) float64 // for a column that is too long to hold; safe for concurrent use
	Whole      bool                  // the Computed values are integers of 32 bits
	Time       bool                  // Numbers are seconds since 1970 UTC
	Coordinate bool                  // it is x, y, z, lon, lat, TimeColumn or GroupColumn
	Labels     []string              // if not nil, the numbers are indices into these, and the column is their text
	Storage    string                // of a carried column, as an Array has it; empty if the input did not say
}

// The coordinates that are not those of space.
const TimeColumn, GroupColumn = "time", "group"

// The Storage of what the input says is text, or times.
const TextStorage, TimeStorage = "str", "datetime64"

// InTexts reports a column whose cells come from the table's Texts.
func (c *Column) InTexts() bool { return c.Numbers == nil && c.Computed == nil }

// At is the number in a row of any other column.
func (c *Column) At(row int) float64 {
	if c.Computed != nil {
		return c.Computed(row)
	}
	return c.Numbers[row]
}

// Label is the text of an entry in a column that has Labels. It is empty for NaN.
func (c *Column) Label(index float64) string {
	if math.IsNaN(index) {
		return ""
	}
	return c.Labels[int(index)]
}

// IsCarried reports a column that is the input's, and not the result's own.
func (c Column) IsCarried() bool { return c.Meaning == "" }

// Degrees is the Unit of a longitude or a latitude.
const Degrees = "deg"

// Spread gives a column an entry for each of places: its own values in turn where that is true, and NaN elsewhere.
func Spread(values []float64, places []bool) []float64 {
	spread := slices.Repeat([]float64{math.NaN()}, len(places))
	for i, present := range places {
		if present {
			spread[i], values = values[0], values[1:]
		}
	}
	return spread
}
