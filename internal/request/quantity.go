package request

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

var (
	// quantityParameters define T by Z = (mT + z0)^p.
	quantityParameters = []string{"m", "z0", "p"}
	// errorParameters give the errors of m and z0. No column is taken for them unasked.
	errorParameters = []string{"m_sd", "z0_sd", "correlation"}
)

// readQuantity takes columns named m, z0 and p unasked only if both m and z0 are there:
// alone, m is as likely a magnitude, and p a probability.
func (b *builder) readQuantity() {
	given := b.firstGiven(slices.Concat(quantityParameters, errorParameters, []string{""})...)
	if b.hasFile(CalibrationFile) {
		if given != "" {
			b.refuse(given, "belongs to the formula Z = (mT + z0)^p, and the part calibration defines the quantity already; leave out one of the two")
		}
		b.Problem.Quantity = &spec.Quantity{Table: b.readCalibration()}
		return
	}
	if given == "" && (b.byDefault("m") < 0 || b.byDefault("z0") < 0) {
		for _, name := range quantityParameters {
			if column := b.byDefault(name); column >= 0 && (b.File.view == nil || b.File.view.Fills(column)) {
				b.warn(columnUnused, "the column "+name+" was not used; add "+name+"="+name+" if it defines a quantity, or ignore="+name)
			}
		}
		return
	}
	b.Problem.Quantity = &spec.Quantity{
		M: b.reported("/quantity/m", "m", "m"), Z0: b.reported("/quantity/z0", "z0", "z0"), P: b.reported("/quantity/p", "p", "p"),
		MSD: b.reported("/quantity/m_sd", "m_sd"), Z0SD: b.reported("/quantity/z0_sd", "z0_sd"), Correlation: b.correlation(),
	}
}

// correlation takes a column that is the same wherever it has a value as one number.
func (b *builder) correlation() *float64 {
	values := b.reported("/quantity/correlation", "correlation")
	if values == nil {
		return nil
	}
	if values = slices.Compact(slices.DeleteFunc(values, math.IsNaN)); len(values) != 1 {
		b.refuse("correlation", "the column does not hold one value, and all bins share one correlation; give a number")
		return nil
	}
	return &values[0]
}

// ratioScale is a way in which a calibration table may give the ratio, under this name.
type ratioScale struct {
	name    string
	toRatio func(float64) float64
	allowed string // the values that give a finite ratio that is not negative
}

var ratioScales = []ratioScale{
	{name: "ratio"},
	{"log_ratio", func(l float64) float64 { return math.Pow(10, l) }, "log₁₀ of a ratio"},
	{"hardness", func(h float64) float64 { return (1 + h) / (1 - h) }, "a hardness of at least −1 and below 1"},
}

const (
	valueColumn = "value"
	// maxCalibrationRows is far above any real curve, and does not fall with the limit on bins.
	maxCalibrationRows = 1_000_000
)

// openCalibration also takes numbers with no names above them, since the parameter header is of the main file.
func (b *builder) openCalibration() *Source {
	if b.err != nil {
		return nil
	}
	names := []string{valueColumn}
	for _, scale := range ratioScales {
		names = append(names, scale.name)
	}
	options := b.partOptions(maxCalibrationRows, names)
	s := b.open(CalibrationFile, options)
	if e, ok := errors.AsType[*format.Error](b.err); ok && e.Parameter == "header" {
		b.err, options.Header = nil, new(0)
		return b.open(CalibrationFile, options)
	}
	return s
}

func (b *builder) readCalibration() *spec.Table {
	const pointer = "/quantity/table"
	s := b.openCalibration()
	if s == nil {
		return nil
	}
	scale, ratio, value := b.calibrationColumns(s)
	table := &spec.Table{Ratio: b.take(s, pointer+"/ratio", ratio), Value: b.take(s, pointer+"/value", value)}
	if b.err != nil {
		return nil
	}
	b.origins[pointer] = origin{source: s, parameter: CalibrationFile}
	b.Reading.Used[CalibrationFile] = s.Arrays[ratio].Name + "," + s.Arrays[value].Name + " in " + partNoun + CalibrationFile
	if scale.toRatio == nil {
		return table
	}
	b.origins[pointer+"/ratio"] = origin{source: s, columns: []int{ratio}, preface: "as a ratio, "}
	for row, given := range table.Ratio {
		if table.Ratio[row] = scale.toRatio(given); table.Ratio[row] < 0 || math.IsInf(table.Ratio[row], 0) {
			b.keep(inPart(s.part, s.ErrorAt(row, ratio, "is %g; give %s, or delete the row", given, scale.allowed)))
			break
		}
	}
	return table
}

// calibrationColumns goes by the columns' names. Of only two columns, one that has none of those is what the other is not.
func (b *builder) calibrationColumns(s *Source) (scale ratioScale, ratio, value int) {
	scale, ratio, value = ratioScales[0], -1, b.find(s, valueColumn)
	for _, other := range ratioScales {
		if column := b.find(s, other.name); column >= 0 && ratio < 0 {
			scale, ratio = other, column
		}
	}
	columns := s.Unused()
	switch {
	case ratio >= 0 && value >= 0:
	case len(columns) != 2:
		b.lacks(s, CalibrationFile, "a calibration needs a column called ratio, log_ratio or hardness, and one called value")
	case ratio >= 0:
		value = columns[0] + columns[1] - ratio
	default:
		if value < 0 {
			value = columns[1]
		}
		ratio = columns[0] + columns[1] - value
		b.warn(tableAssumption, fmt.Sprintf("in %s%s, the column %s was taken as the ratio, and %s as the quantity; to be sure of that, call the first of them ratio, log_ratio or hardness",
			partNoun, CalibrationFile, s.nameOf(ratio), s.nameOf(value)))
	}
	return scale, ratio, value
}
