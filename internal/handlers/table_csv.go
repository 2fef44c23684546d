package handlers

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// writeCSV writes a row for each reported location: its coordinates, the input's unused columns, and the
// result. source is nil for a JSON request.
func writeCSV(w io.Writer, problem *engine.Problem, source *tableRequest, result *engine.Result) error {
	places := coordinateColumns(cmp.Or(result.Locations, problem.PredictAt, problem.Locations))
	if source != nil && source.file.timed && places != nil {
		places[0].Time = true
	}
	answers := resultColumns(result)
	sheet := source.reportedSheet()
	if sheet == nil {
		return table.WriteCSV(w, result.Bins, slices.Concat(places, answers), nil)
	}
	taken := map[string]bool{}
	for _, column := range slices.Concat(places, answers) {
		taken[column.Name] = true
	}
	for _, column := range sheet.carried() {
		name := sheet.Columns[column].Name
		if taken[strings.ToLower(name)] {
			name = "input_" + name
		}
		places = append(places, table.Output{Name: name, Source: column})
	}
	return table.WriteCSV(w, result.Bins, slices.Concat(places, answers), sheet.Table)
}

// reportedSheet is the table whose rows are those of the result, or nil.
func (t *tableRequest) reportedSheet() *tableSheet {
	switch {
	case t == nil:
		return nil
	case t.Problem.PredictAt != nil || t.Problem.Numerator.Events != nil:
		return t.predictAt
	}
	return t.file
}

// carried lists the columns that the fit did not use, but for those with neither a name nor a value.
func (s *tableSheet) carried() (columns []int) {
	present := make([]bool, len(s.Columns))
	for i, column := range s.Columns {
		present[i] = !column.Unnamed || s.used[i]
	}
	var cells []string
	for row := 0; row < s.Rows() && slices.Contains(present, false); row++ {
		cells = s.Row(row, cells)
		for i, cell := range cells {
			present[i] = present[i] || cell != ""
		}
	}
	for i := range s.Columns {
		if present[i] && !s.used[i] {
			columns = append(columns, i)
		}
	}
	return columns
}

// csvColumns collects the columns that a result has.
type csvColumns []table.Output

func (c *csvColumns) add(prefix, names string, values ...[]float64) {
	for i, name := range strings.Fields(names) {
		if values[i] != nil {
			*c = append(*c, table.Output{Name: prefix + name, Numbers: values[i]})
		}
	}
}

func coordinateColumns(l *engine.Locations) (columns csvColumns) {
	if l == nil {
		return nil
	}
	if l.Grid == nil {
		columns.add("", "x y z lon lat", l.X, l.Y, l.Z, l.Lon, l.Lat)
		return columns
	}
	points := 1
	for _, size := range l.Grid.Shape {
		points *= size
	}
	stride := 1
	for axis, size := range l.Grid.Shape {
		origin, step := valueOr(l.Grid.Origin, axis, 0), valueOr(l.Grid.Step, axis, 1)
		values := make([]float64, points)
		for i := range values {
			values[i] = origin + step*float64(i/stride%size)
		}
		columns.add("", planeAxes[axis], values)
		stride *= size
	}
	return columns
}

// valueOr is element i of a setting that may be one number for all, or left out.
func valueOr(values []float64, i int, otherwise float64) float64 {
	if len(values) == 0 {
		return otherwise
	}
	return engine.PerBin(values).At(i)
}

// resultColumns names each column after its place in the JSON result: ratio.median is ratio_median.
func resultColumns(result *engine.Result) (columns csvColumns) {
	summary := func(prefix string, s *engine.Summary, scores *engine.Scores) {
		if s == nil {
			return
		}
		columns.add(prefix, "mode median mean sd lower upper", s.Mode, s.Median, s.Mean, s.SD, s.Lower, s.Upper)
		if p := s.Posterior; p != nil {
			columns.add(prefix, "alpha beta p q shift sign", p.Alpha, p.Beta, p.P, p.Q, p.Shift, p.Sign)
		}
		if scores != nil {
			columns.add(prefix, "crps", scores.CRPS)
		}
	}
	intensity := func(prefix string, i *engine.Intensity) {
		columns.add(prefix, "map lower upper shape rate coefficients", i.MAP, i.Lower, i.Upper, i.Shape, i.Rate, i.Coefficients)
	}
	summary("ratio_", result.Ratio, result.RatioScores)
	summary("quantity_", result.Quantity, result.QuantityScores)
	summary("hardness_", result.Hardness, nil)
	summary("log_ratio_", result.LogRatio, nil)
	if both := result.Intensities; both != nil {
		intensity("numerator_", &both.Numerator)
		intensity("denominator_", &both.Denominator)
	}
	if result.Intensity != nil {
		intensity("intensity_", result.Intensity)
	}
	return columns
}
