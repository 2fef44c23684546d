package request

import "bandratio/internal/format"

// UnitOf returns the unit of the column that filled a field of the Problem, such as /truth/quantity.
// It is empty if the file gives none, or if no column filled the field.
func (f *Fit) UnitOf(pointer string) string {
	from := f.origins[pointer]
	if from.source == nil || len(from.columns) == 0 {
		return ""
	}
	return from.source.UnitOf(from.columns[0])
}

// UnitOf returns the unit that a file declares for a column, or that its heading has in brackets.
func (s *Source) UnitOf(column int) string {
	array := s.Arrays[column]
	if array.Unit != "" || s.Store != nil { // there, brackets are a slice
		return array.Unit
	}
	_, unit := format.CutUnit(array.Name)
	return unit
}
