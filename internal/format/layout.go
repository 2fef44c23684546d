package format

import (
	"math"
	"slices"
)

// Layout is the shape of the array whose entries are a table's rows, with the last axis changing fastest.
type Layout struct {
	Dimensions []Dimension `json:"dimensions"`
	WCS        *WCS        `json:"wcs,omitzero"` // of exactly this array: its first entry is the pixel (1, 1)
}

// Dimension is one axis of a Layout.
type Dimension struct {
	Name   string    `json:"name,omitzero"` // empty if the input gave it none
	Size   int       `json:"size"`
	Values []float64 `json:"values,omitzero"` // of its coordinate variable, if it has one
	Unit   string    `json:"unit,omitzero"`
	Time   bool      `json:"time,omitzero"` // Values are seconds since 1970 UTC
}

// Stride is the number of rows from one entry to the next along an axis.
func (l Layout) Stride(axis int) int {
	stride := 1
	for _, d := range l.Dimensions[axis+1:] {
		stride *= d.Size
	}
	return stride
}

// ValuesAlong returns a column's value at each place on an axis, or nil if it changes along another.
// NaN agrees with any value, and stands where a place has no other.
func (l Layout) ValuesAlong(axis int, column []float64) []float64 {
	stride, values := l.Stride(axis), slices.Repeat([]float64{math.NaN()}, l.Dimensions[axis].Size)
	for row, value := range column {
		switch known := &values[row/stride%len(values)]; {
		case math.IsNaN(*known):
			*known = value
		case value != *known && !math.IsNaN(value):
			return nil
		}
	}
	return values
}

// Varies reports whether a column has two different numbers.
func Varies(column []float64) bool {
	first := slices.IndexFunc(column, func(x float64) bool { return !math.IsNaN(x) })
	return first >= 0 && slices.ContainsFunc(column[first:], func(x float64) bool { return x != column[first] && !math.IsNaN(x) })
}
