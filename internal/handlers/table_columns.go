package handlers

import (
	"fmt"
	"regexp"
	"strings"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// reserveColumns keeps defaults off the columns that the query mentions: with x=z, z is not also a third axis.
func (r *tableReader) reserveColumns() {
	r.reserved = map[int]bool{}
	for parameter, values := range r.values {
		if !namesColumn(parameter) {
			continue
		}
		for _, name := range append(strings.Split(values[0], ","), values[0]) {
			if column, _ := r.file.Find(name); column >= 0 {
				r.reserved[column] = true
			}
		}
	}
	for _, name := range r.list("ignore") {
		r.reserved[r.named(r.file, "ignore", name)] = true
	}
}

var settingLike = regexp.MustCompile(`(?i)background|bkg|exposure|exp_?time|live[ _]?time`)

// noteUnusedColumns warns of a column that sounds as if it should have changed the answer.
func (r *tableReader) noteUnusedColumns() {
	for i, column := range r.file.Columns {
		if !r.file.used[i] && !r.reserved[i] && settingLike.MatchString(column.Name) {
			r.warn("column_unused", fmt.Sprintf("the column %s was not used; if it holds an exposure or a background, "+
				"name it in that parameter, and if not, list it in ignore", r.file.nameOf(i)))
			return
		}
	}
}

func (r *tableReader) find(s *tableSheet, name string) int {
	column, err := s.Find(name)
	r.keep(inPart(s.part, err))
	return column
}

// named returns the column that a parameter names, or −1 with an error.
func (r *tableReader) named(s *tableSheet, parameter, name string) int {
	column := r.find(s, name)
	if column < 0 {
		r.lacks(s, parameter, fmt.Sprintf("there is no column %q", table.Clip(name)))
	}
	return column
}

// lacks is the error for a column that is not there. It lists those that are.
func (r *tableReader) lacks(s *tableSheet, parameter, detail string) {
	r.keep(inPart(s.part, &table.Error{Line: s.HeaderLine, Parameter: parameter, Detail: detail + "; the columns found are " + s.Names()}))
}

// byDefault returns the first of these columns that the file has and the query leaves free, or −1.
func (r *tableReader) byDefault(names ...string) int { return r.defaultIn(r.file, names) }

func (r *tableReader) defaultIn(s *tableSheet, names []string) int {
	for _, name := range names {
		if column := r.find(s, name); column >= 0 && (s != r.file || !r.reserved[column]) {
			return column
		}
	}
	return -1
}

// column returns the file's column that a parameter names, or else the one of the parameter's name, or −1.
func (r *tableReader) column(parameter string) int {
	if r.has(parameter) {
		return r.named(r.file, parameter, r.text(parameter))
	}
	return r.byDefault(parameter)
}

// take parses columns for the field of the Problem at pointer. It returns nil after an error.
func (r *tableReader) take(s *tableSheet, pointer string, columns ...int) []float64 {
	if r.err != nil {
		return nil
	}
	for _, column := range columns {
		s.used[column] = true
	}
	r.origins[pointer] = tableOrigin{sheet: s, columns: columns}
	values, err := s.Numbers(columns...)
	if err != nil {
		r.keep(inPart(s.part, err))
		return nil
	}
	return values
}

// value reads a parameter that is one number or a column's name. Left out, it is a default column or nil.
func (r *tableReader) value(s *tableSheet, pointer, parameter string, defaults ...string) engine.PerBin {
	r.origins[pointer] = tableOrigin{parameter: parameter}
	if !r.has(parameter) {
		if column := r.defaultIn(s, defaults); column >= 0 {
			return r.take(s, pointer, column)
		}
		return nil
	}
	text := r.text(parameter)
	if number, ok := finiteNumber(text); ok {
		return engine.PerBin{number}
	}
	return r.take(s, pointer, r.named(s, parameter, text))
}
