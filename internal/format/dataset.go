package format

import (
	"fmt"
	"iter"

	"bandratio/internal/fault"
)

// Dataset is an open file. It is not safe for concurrent use.
type Dataset struct {
	Contents
	Values
	Store Store // nil unless an Opener read the file
}

// Values reads a file's arrays, each by its index in Contents.Arrays. Nothing is parsed until it is asked for,
// so an array that nobody uses costs no memory and cannot be at fault. Errors are *Error.
type Values interface {
	// Numbers interleaves arrays of one shape: entry 0 of each, then entry 1. A missing value is NaN.
	Numbers(arrays ...int) ([]float64, error)
	// IsTime reports whether an array holds times, which Times gives as seconds since 1970 UTC.
	IsTime(array int) bool
	Times(array int) ([]float64, error)
	// Texts yields each entry as the file has it.
	Texts(array int) iter.Seq2[int, string]
	// Portable reads arrays of one shape as text for another file, with every digit kept.
	Portable(arrays ...int) RowReader
	// Assumed says what Numbers or Times had to assume to read an array, or is empty.
	Assumed(array int) string
	// Line is the line of the file, from 1, that holds an entry, or 0 if there is none.
	Line(entry int) int
	// Describe reads every value, to give each array's type.
	Describe() *Description
}

// RowReader returns one entry of each of some arrays, reusing the storage of cells. It is safe for concurrent use.
type RowReader func(entry int, cells []string) []string

// ErrorAt is an error at one entry of an array.
func (d *Dataset) ErrorAt(entry, array int, detail string, args ...any) *Error {
	return &Error{Line: d.Line(entry), Column: fault.Clip(d.Arrays[array].Name), Detail: fmt.Sprintf(detail, args...)}
}

// Type is the kind of value that an array holds.
type Type string

// An array is Text unless all its values are of one other type.
const (
	Number Type = "number"
	Time   Type = "time"
	Text   Type = "text"
)
