package report

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// newTable has a row for each reported location: its group and coordinates, the input's unused columns, the result and,
// if they are asked for, the counts.
func newTable(basis *Basis, d *Document, withCounts bool) (*format.Table, error) {
	result := d.columns()
	places, answers := placeColumns(basis, d), resultColumns(result, basis.Units)
	switch {
	case withCounts && result.Locations != nil:
		return nil, fault.BadParameter(request.CarryParameter, "the result is not at the input's bins, so no counts go with its rows; leave this out")
	case withCounts && len(basis.Bands) == 1:
		answers.add("", "count", "counts", basis.Bands[0].Counts)
	case withCounts:
		answers.add("numerator", "count", "counts", basis.Bands[0].Counts)
		answers.add("denominator", "count", "counts", basis.Bands[1].Counts)
	}
	table := &format.Table{
		Rows: result.Bins, Columns: slices.Concat(places, carriedColumns(basis, slices.Concat(places, answers)), answers), Texts: basis.cells,
		Layout: gridLayout(cmp.Or(result.Locations, basis.Locations.locations()), places), Lattice: basis.OwnGrid, Sky: basis.Sky, Main: "intensity_map",
	}
	if result.Locations == nil {
		table.Layout = cmp.Or(basis.Layout, table.Layout)
	}
	if result.Quantity != nil {
		table.Main = "quantity_median"
	} else if result.Ratio != nil {
		table.Main = "ratio_median"
	}
	return table, nil
}

// placeColumns are the reported locations' groups and coordinates, with their units.
func placeColumns(basis *Basis, d *Document) columnList {
	at := cmp.Or(d.Locations, basis.Locations).locations()
	places := coordinateColumns(at)
	for i := range places {
		if place := &places[i]; place.OnSphere() {
			place.Unit = format.Degrees
		} else {
			place.Unit, place.Time = basis.Units[place.Name], basis.isDated(*place, at.PeriodOf(i))
		}
	}
	if d.Groups == nil {
		return places
	}
	group := format.Column{Name: format.GroupColumn, Meaning: "name of the group", Coordinate: true, Numbers: reportedGroups(basis, d)}
	for _, g := range d.Groups {
		group.Labels = append(group.Labels, g.Name)
	}
	return slices.Insert(places, 0, group)
}

// named returns the column of that name, or one with no numbers.
func (c columnList) named(name string) format.Column {
	if i := slices.IndexFunc(c, func(column format.Column) bool { return column.Name == name }); i >= 0 {
		return c[i]
	}
	return format.Column{}
}

// gridLayout is nil unless the locations are a grid. That has x changing fastest, so x is the array's last axis.
func gridLayout(l *spec.Locations, places columnList) *format.Layout {
	if l == nil || l.Grid == nil {
		return nil
	}
	layout, nodes := &format.Layout{}, 1
	for _, size := range slices.Backward(l.Grid.Shape) {
		layout.Dimensions, nodes = append(layout.Dimensions, format.Dimension{Size: size}), nodes*size
	}
	if l.Grid.Frames > 1 {
		frames := frameDimensions(l.Grid.Frames, nodes, places.named(format.GroupColumn), places.named(format.TimeColumn))
		layout.Dimensions = append(frames, layout.Dimensions...)
	}
	return layout
}

// frameDimensions are those of a grid's frames: the group, the time, or both where each group has the same times.
// Frames that these do not tell apart are only counted.
func frameDimensions(frames, nodes int, group, time format.Column) []format.Dimension {
	layout := format.Layout{Dimensions: []format.Dimension{{Size: frames}, {Size: nodes}}}
	group.Numbers, time.Numbers = layout.ValuesAlong(0, group.Numbers), layout.ValuesAlong(0, time.Numbers)
	tellsApart := func(values []float64) bool {
		return values != nil && !math.IsNaN(values[0]) && len(slices.Compact(slices.Sorted(slices.Values(values)))) == len(values)
	}
	for _, pair := range [][2]format.Column{{group, time}, {time, group}} {
		outer, inner := pair[0], pair[1]
		if tellsApart(outer.Numbers) {
			return []format.Dimension{{Name: outer.Name, Size: frames}}
		}
		run := slices.IndexFunc(outer.Numbers, func(x float64) bool { return x != outer.Numbers[0] })
		if run < 2 || frames%run != 0 || inner.Numbers == nil {
			continue
		}
		both := format.Layout{Dimensions: []format.Dimension{{Name: outer.Name, Size: frames / run}, {Name: inner.Name, Size: run}}}
		if tellsApart(both.ValuesAlong(0, outer.Numbers)) && tellsApart(both.ValuesAlong(1, inner.Numbers)) {
			return both.Dimensions
		}
	}
	return []format.Dimension{{Name: "frame", Size: frames}}
}

// carriedColumns are the unused columns of the input, renamed where one of our own has the name.
func carriedColumns(basis *Basis, own columnList) (columns columnList) {
	for i, name := range basis.Carried {
		if lower := strings.ToLower(name); slices.ContainsFunc(own, func(c format.Column) bool { return c.Name == lower }) {
			name = "input_" + name
		}
		if columns = append(columns, format.Column{Name: name}); i < len(basis.CarriedAs) {
			columns[i].Unit, columns[i].Storage = basis.CarriedAs[i].Unit, basis.CarriedAs[i].Storage
		}
	}
	return columns
}

// columnList collects the columns that a result has.
type columnList []format.Column

// meanings are those of the parts of the columns' names.
var meanings = map[string]string{
	"lon": "longitude", "lat": "latitude", "log_ratio": "log10 ratio",
	"mode": "posterior mode", "median": "posterior median", "mean": "posterior mean", "sd": "posterior standard deviation", "map": "most probable value",
	"lower": "lower end of the interval", "upper": "upper end of the interval", "crps": "continuous ranked probability score",
	"alpha": "alpha of the posterior", "beta": "beta of the posterior", "p": "p of the posterior", "q": "q of the posterior",
	"shift": "shift of the posterior", "sign": "sign of the posterior", "shape": "shape of the posterior", "rate": "rate of the posterior",
	"fraction": "share of the counts", "significance": "brightness over its standard deviation",
	"below_table": "probability of a ratio below the calibration table", "above_table": "probability of a ratio above the calibration table",
	"exceeds_ratio": "probability that the ratio exceeds the threshold", "exceeds_quantity": "probability that the quantity exceeds the threshold",
	"outside_table": "mean probability of a ratio beyond the calibration table", "probability_positive": "probability that it is positive",
	"probability_greater": "probability of a higher ratio than in the region that is subtracted",
}

// add appends those of a subject's parts that it has. The subject may be empty.
func (c *columnList) add(subject, unit, parts string, values ...[]float64) {
	for i, part := range strings.Fields(parts) {
		column := format.Column{Name: part, Unit: unit, Meaning: cmp.Or(meanings[part], part), Numbers: values[i]}
		if subject != "" {
			column.Name, column.Meaning = subject+"_"+part, cmp.Or(meanings[subject], subject)+": "+column.Meaning
		}
		if values[i] != nil {
			*c = append(*c, column)
		}
	}
}

func coordinateColumns(l *spec.Locations) (columns columnList) {
	switch {
	case l == nil:
	case l.Grid == nil:
		columns.add("", "", "x y z lon lat time", l.X, l.Y, l.Z, l.Lon, l.Lat, l.Time)
	default:
		columns.add("", "", strings.Join(l.Names(), " "), l.Stated()...)
	}
	for i := range columns {
		columns[i].Coordinate = true
	}
	return columns
}

// valueOr is element i of a setting that may be one number for all, or left out.
func valueOr(values []float64, i int, otherwise float64) float64 {
	if len(values) == 0 {
		return otherwise
	}
	return spec.PerBin(values).At(i)
}

// resultColumns names each column after its place in the JSON result: ratio.median is ratio_median.
func resultColumns(result *spec.Result, units map[string]string) (columns columnList) {
	summary := func(subject, unit string, s *spec.Summary, scores *spec.Scores) {
		if s == nil {
			return
		}
		columns.add(subject, unit, "mode median mean sd lower upper", s.Mode, s.Median, s.Mean, s.SD, s.Lower, s.Upper)
		if p := s.Posterior; p != nil {
			columns.add(subject, pureNumber, "alpha beta p", p.Alpha, p.Beta, p.P)
			columns.add(subject, unit, "q shift", p.Q, p.Shift)
			columns.add(subject, pureNumber, "sign", p.Sign)
		}
		if scores != nil {
			columns.add(subject, unit, "crps", scores.CRPS)
		}
	}
	intensity := func(subject string, i *spec.Intensity) {
		columns.add(subject, units[subject], "map lower upper", i.MAP, i.Lower, i.Upper)
		columns.add(subject, "", "shape rate coefficients", i.Shape, i.Rate, i.Coefficients)
	}
	summary("ratio", units["ratio"], result.Ratio, result.RatioScores)
	summary("quantity", units["quantity"], result.Quantity, result.QuantityScores)
	summary("hardness", pureNumber, result.Hardness, nil)
	summary("log_ratio", pureNumber, result.LogRatio, nil)
	if both := result.Intensities; both != nil {
		intensity("numerator", &both.Numerator)
		intensity("denominator", &both.Denominator)
	}
	if result.Intensity != nil {
		intensity("intensity", result.Intensity)
	}
	columns.add("source", pureNumber, "fraction significance", result.SourceFraction, result.SourceSignificance)
	columns.add("", pureNumber, "below_table above_table", result.BelowTable, result.AboveTable)
	if e := result.Exceeds; e != nil {
		columns.add("", pureNumber, "exceeds_ratio exceeds_quantity", e.Ratio, e.Quantity)
	}
	return columns
}

// defuseAngles puts an apostrophe before each signed angle that is carried, as before a formula.
// The CSV of results that were stored as BRR1 did.
func defuseAngles(basis Basis) *Basis {
	defuse := func(cells []string) []string {
		for i, cell := range cells {
			if format.IsSignedAngle(cell) {
				cells[i] = "'" + cell
			}
		}
		return cells
	}
	if read := basis.cells; read != nil {
		basis.Carried, basis.cells = defuse(slices.Clone(basis.Carried)), func(bin int, cells []string) []string { return defuse(read(bin, cells)) }
	}
	return &basis
}
