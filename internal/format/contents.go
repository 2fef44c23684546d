package format

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"bandratio/internal/fault"
)

// Array is the heading of an array. A table's column is an array with one axis.
type Array struct {
	Name, Unit string
	Shape      []int
	Declared   Type // what the file says that it holds, if it does
	Unnamed    bool // the file gives no name, so Name is col1, col2, ...

	// Only an Opener gives the rest.
	Storage string      // how a value is stored, by NumPy's name: int16, float32, bool or str
	Dims    []string    // the names of the axes, or nil. An array with one axis and that axis's name is its coordinate.
	Chunk   []int       // the shape of the blocks in which it is compressed, or nil
	WCS     *WCS        // of an image; or, in a column of pixel positions, of it and its partner
	WCSAxis int         // which axis of the WCS such a column is, from 0
	Limits  *[2]float64 // the least and greatest legal value, if the file states them
}

// Len is the number of entries, or the largest int if a file declares more than that.
func (a Array) Len() int {
	if slices.Contains(a.Shape, 0) {
		return 0
	}
	n := 1
	for _, size := range a.Shape {
		if size < 0 || n > math.MaxInt/size {
			return math.MaxInt
		}
		n *= size
	}
	return n
}

// Cells is the Storage of a text file's column in a Store, which Read parses and Texts gives as it was written.
const Cells = "cells"

// IsText reports an array of a Store that only Texts can read.
func (a Array) IsText() bool { return a.Declared == Text || a.Storage == "str" }

// IsWide reports an array of 64-bit integers, whose every digit only Texts keeps.
func (a Array) IsWide() bool {
	return a.Declared != Time && (a.Storage == "int64" || a.Storage == "uint64")
}

// Rounded is a number as the array would store it, so that 138.56 in a query equals 138.56 in an array of float32.
func (a Array) Rounded(value float64) float64 {
	if a.Storage == "float32" && a.Declared != Time && math.Abs(value) <= math.MaxFloat32 {
		return float64(float32(value))
	}
	return value
}

// Where names an entry for a message, by its index from 0 on each axis: "at [3, 5]".
func (a Array) Where(entry int) string {
	indices := make([]string, len(a.Shape))
	for axis, size := range slices.Backward(a.Shape) {
		indices[axis], entry = strconv.Itoa(entry%max(size, 1)), entry/max(size, 1)
	}
	return "at [" + strings.Join(indices, ", ") + "]"
}

// ShapeText writes a shape for a message, as NumPy does: (104, 92).
func ShapeText(shape []int) string {
	sizes := make([]string, len(shape))
	for axis, size := range shape {
		sizes[axis] = strconv.Itoa(size)
	}
	return "(" + strings.Join(sizes, ", ") + ")"
}

// Label is the array's name with its unit, for an axis.
func (a Array) Label() string {
	if _, unit := CutUnit(a.Name); unit != "" && (a.Storage == "" || unit == a.Unit) || a.Unit == "" {
		return a.Name
	}
	return a.Name + " (" + a.Unit + ")"
}

// Contents is what a Reader learns of a file without parsing its values.
type Contents struct {
	Format     string   // such as csv or xlsx
	Sheets     []string // of a workbook; the HDUs of a FITS file
	Sheet      string   // the one that was read
	Arrays     []Array
	Tabular    bool                       // an Opener found a table: the first axis of every array is its rows
	HeaderLine int                        // the line of the arrays' names, or 0
	Notes      []string                   // what the Reader assumed, where another reading was possible
	EmptyRows  int                        // rows of empty cells that were skipped between rows of data
	Commented  int                        // rows of data that were skipped as comments
	GoodTimes  func() (*GoodTimes, error) // reads those of an event list; nil if the file has none

	grouped    bool     // a slash in a name parts a group from its member
	looseNames []string // by array, as Find compares them last
}

// Find returns the index of the named array, or -1. An exact match comes first, then one in any letter
// case, then one without a unit in brackets and with _ for the spaces between words. Two equally good matches are an error.
// An array in a group is found by its path and then, unless the name starts with a slash, by the end of its path.
func (c *Contents) Find(name string) (int, error) {
	for _, array := range c.Arrays[len(c.looseNames):] {
		c.looseNames = append(c.looseNames, looseName(array.Name))
	}
	name = norm.NFC.String(strings.TrimSpace(name))
	grouped, rooted := c.grouped, false
	if grouped {
		name, rooted = strings.CutPrefix(name, "/")
	}
	loose, end := wordBreaks.Replace(strings.ToLower(name)), "/"+name
	tiers := []func(i int) bool{
		func(i int) bool { return c.Arrays[i].Name == name },
		func(i int) bool { return strings.EqualFold(c.Arrays[i].Name, name) },
		func(i int) bool { return c.looseNames[i] == loose && !c.Arrays[i].Unnamed },
	}
	if looseEnd := "/" + loose; grouped && !rooted {
		tiers = append(tiers,
			func(i int) bool { return strings.HasSuffix(c.Arrays[i].Name, end) },
			func(i int) bool { return strings.HasSuffix(c.looseNames[i], looseEnd) })
	}
	for _, matches := range tiers {
		found := -1
		for i := range c.Arrays {
			switch {
			case !matches(i):
			case found < 0:
				found = i
			case grouped && c.Arrays[found].Name != c.Arrays[i].Name:
				return -1, &Error{Column: fault.Clip(name), Detail: fmt.Sprintf("may be %s or %s; write the one that you mean in full",
					fault.Clip(c.Arrays[found].Name), fault.Clip(c.Arrays[i].Name))}
			default:
				return -1, &Error{Line: c.HeaderLine, Column: fault.Clip(name),
					Detail: fmt.Sprintf("columns %d and %d both have this name; rename one", found+1, i+1)}
			}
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
	name, _ := CutUnit(strings.TrimLeft(heading, "%! ")) // MATLAB and Fortran mark a header as a comment so
	return wordBreaks.Replace(strings.ToLower(name))
}

// mostNamed is as many names as a message can list and still be read.
const mostNamed = 24

// Names lists the arrays for a message.
func (c *Contents) Names() string {
	names := make([]string, len(c.Arrays))
	for i, array := range c.Arrays {
		names[i] = array.Name
	}
	return ListNames(names)
}

// ListNames lists the first of a user's names for a message, and counts the rest.
func ListNames(all []string) string {
	var names []string
	for _, name := range all[:min(mostNamed, len(all))] {
		names = append(names, fault.Clip(name))
	}
	if more := len(all) - mostNamed; more > 0 {
		names = append(names, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(names, ", ")
}

// CutUnit splits "range (m)" and "range [m]" into the name and the unit.
func CutUnit(heading string) (name, unit string) {
	open := strings.IndexAny(heading, "([")
	if open <= 0 || !strings.ContainsAny(heading[len(heading)-1:], ")]") {
		return heading, ""
	}
	return strings.TrimRight(heading[:open], " _"), heading[open+1 : len(heading)-1]
}
