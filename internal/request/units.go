package request

import (
	"fmt"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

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

// checkExposureUnits warns of two exposures in different units, as when xarray saves one in minutes and the other in seconds.
func (b *builder) checkExposureUnits() {
	first, second := b.UnitOf(numeratorChannel.pointer+"/exposure"), b.UnitOf(denominatorChannel.pointer+"/exposure")
	isSeconds := func(unit string) bool { return vocabulary{"s", "sec*"}.has(strings.ToLower(unit)) }
	if first != "" && second != "" && !strings.EqualFold(first, second) && (!isSeconds(first) || !isSeconds(second)) {
		b.warn(tableAssumption, fmt.Sprintf("the numerator's exposure is in %s and the denominator's in %s, and neither was converted, "+
			"so the ratio is off by the factor between those units; give both in one unit", fault.Clip(first), fault.Clip(second)))
	}
}
