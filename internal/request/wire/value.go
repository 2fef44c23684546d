package wire

import (
	"iter"
	"maps"
	"slices"
	"strings"
)

// Value is a validated part of a request. A field that was left out is a nil *Value, on which every method
// returns its zero.
type Value struct {
	fields  map[string]*Value
	members []*Value
	texts   []string
	flag    bool
	numbers []float64
	rowEnds []int
	labels  []int32 // indices into texts
	dates   int
}

// Get returns a field of an object.
func (v *Value) Get(name string) *Value {
	if v == nil {
		return nil
	}
	return v.fields[name]
}

// Columns yields the numbers of each field of an object, in the order of their names.
func (v *Value) Columns() iter.Seq2[string, []float64] {
	return func(yield func(string, []float64) bool) {
		for _, name := range slices.Sorted(maps.Keys(v.fields)) {
			if !yield(name, v.fields[name].Numbers()) {
				return
			}
		}
	}
}

// AtRows returns an object in which each field of n numbers has only those at these indices.
func (v *Value) AtRows(rows []int, n int) *Value {
	picked := &Value{fields: maps.Clone(v.fields)}
	for name, numbers := range v.Columns() {
		if len(numbers) == n {
			column := &Value{numbers: make([]float64, len(rows))}
			for i, row := range rows {
				column.numbers[i] = numbers[row]
			}
			picked.fields[name] = column
		}
	}
	return picked
}

// Members returns the objects of an array.
func (v *Value) Members() []*Value {
	if v == nil {
		return nil
	}
	return v.members
}

// Texts returns the strings of an array.
func (v *Value) Texts() []string {
	if v == nil {
		return nil
	}
	return v.texts
}

// Text returns a string.
func (v *Value) Text() string {
	if v == nil {
		return ""
	}
	return v.texts[0]
}

// Bool returns a boolean.
func (v *Value) Bool() *bool {
	if v == nil {
		return nil
	}
	return &v.flag
}

// BoolOr returns a boolean, or otherwise if it was left out.
func (v *Value) BoolOr(otherwise bool) bool {
	if v == nil {
		return otherwise
	}
	return v.flag
}

// Number returns a number.
func (v *Value) Number() *float64 {
	if v == nil {
		return nil
	}
	return &v.numbers[0]
}

// NumberOr returns a number, or otherwise if it was left out.
func (v *Value) NumberOr(otherwise float64) float64 {
	if v == nil {
		return otherwise
	}
	return v.numbers[0]
}

// Numbers returns all the numbers, row after row, with NaN for null. An empty array is not nil.
func (v *Value) Numbers() []float64 {
	if v == nil {
		return nil
	}
	return v.numbers
}

// Dates returns how many of the numbers in the value, at any depth, came as ISO times.
func (v *Value) Dates() int {
	if v == nil {
		return 0
	}
	return v.dates
}

// Labels returns an array's distinct labels, in the order of their appearance, and the index of each element's.
func (v *Value) Labels() (names []string, of []int32) {
	if v == nil {
		return nil, nil
	}
	return v.texts, v.labels
}

// RowEnds returns where in Numbers each row ends. It is nil for an array that has numbers in place of all its rows.
func (v *Value) RowEnds() []int {
	if v == nil {
		return nil
	}
	return v.rowEnds
}

// Rows returns the rows of a matrix. They share the memory of Numbers.
func (v *Value) Rows() [][]float64 {
	if v == nil {
		return nil
	}
	rows, start := make([][]float64, len(v.rowEnds)), 0
	for i, end := range v.rowEnds {
		rows[i], start = v.numbers[start:end:end], end
	}
	return rows
}

// At returns the field at a JSON pointer that passes only through objects.
func (v *Value) At(pointer string) *Value {
	for name := range strings.SplitSeq(pointer[1:], "/") {
		v = v.Get(name)
	}
	return v
}
