package handlers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// holdsEvents reports whether each row is an event: the query says so, or there is a band column and no counts.
func (r *tableReader) holdsEvents(single bool) bool {
	if events := r.boolean("events"); events != nil {
		return *events
	}
	if r.has("band", "energy", "numerator_range", "denominator_range", "band_value", "energy_range") {
		return true
	}
	if single || r.byDefault("band") < 0 {
		return false
	}
	for _, c := range []tableChannel{numeratorChannel, denominatorChannel} {
		first, _, _ := strings.Cut(r.values.Get(c.parameter), ",")
		if r.byDefault(c.names...) >= 0 || first != "" && r.find(r.file, first) >= 0 {
			return false
		}
	}
	return true
}

func (r *tableReader) readEvents(single bool) {
	channels := []tableChannel{numeratorChannel, denominatorChannel}
	if single {
		channels = []tableChannel{singleChannel}
	}
	if column := r.byDefault("counts", "count"); column >= 0 {
		name := r.file.nameOf(column)
		r.refuse("ignore", "each row would be one event, yet there is a column %s; give each channel's counts a column of its own, or add ignore=%s", name, name)
	}
	r.file.axes = r.planeColumns()
	if len(r.file.axes) > 2 {
		r.refuse("z", "events have one or two coordinates; leave z out, or add ignore=z")
	}
	all, rows := r.coordinates(r.file, "/events", planeAxes), r.splitEvents(single)
	built := []*engine.Channel{{}, nil}
	for i, c := range channels {
		if r.err != nil {
			break
		}
		built[i] = r.channelSettings(c)
		built[i].Events = &engine.Events{X: pickRows(all.X, rows[i]), Y: pickRows(all.Y, rows[i])}
		for axis, column := range r.file.axes {
			r.origins[c.pointer+"/events/"+planeAxes[axis]] = tableOrigin{sheet: r.file, columns: []int{column}, rows: rows[i]}
		}
		if exposure := slices.Compact(built[i].Exposure); len(exposure) == 1 {
			built[i].Exposure = exposure
		} else if exposure != nil {
			r.refuse(c.prefix+"exposure", "the column varies, but events have one exposure for each channel; give a number, or list the column in ignore")
		}
	}
	r.Problem.Numerator, r.Problem.Denominator, r.Problem.Window = built[0], built[1], r.window()
}

func pickRows(column []float64, rows []int32) []float64 {
	if column == nil {
		return nil
	}
	picked := make([]float64, len(rows))
	for i, row := range rows {
		picked[i] = column[row]
	}
	return picked
}

// splitEvents returns each channel's rows.
func (r *tableReader) splitEvents(single bool) [][]int32 {
	ranges, bands := []string{"numerator_range", "denominator_range"}, []string{"numerator", "denominator"}
	if single {
		ranges, bands = []string{"energy_range"}, []string{"band_value"}
	}
	switch {
	case r.err != nil:
		return nil
	case r.has("energy") || r.has(ranges...):
		return r.splitByEnergy(ranges)
	case !single || r.has("band", "band_value"):
		return r.splitByBand(bands)
	}
	every := make([]int32, r.file.Rows())
	for row := range every {
		every[row] = int32(row)
	}
	return [][]int32{every}
}

func (r *tableReader) splitByEnergy(parameters []string) [][]int32 {
	var ranges [][]float64
	for _, parameter := range parameters {
		limits := r.numbers(parameter)
		if len(limits) != 2 || limits[0] >= limits[1] {
			r.refuse(parameter, "give the lower and then the upper energy, such as %s=0.5,2", parameter)
			return nil
		}
		if ranges != nil && limits[0] < ranges[0][1] && ranges[0][0] < limits[1] {
			r.refuse(parameter, "the two ranges overlap, and the models need independent channels; make them meet or stand apart")
		}
		ranges = append(ranges, limits)
	}
	column := r.column("energy")
	if column < 0 {
		r.lacks(r.file, "energy", "name the column of energies with energy=NAME")
	}
	rows := make([][]int32, len(ranges))
	for row, energy := range r.take(r.file, "/energy", column) {
		if math.IsNaN(energy) {
			r.keep(r.file.Fault(row, column, "this event has no energy; give it one, or delete the row"))
			break
		}
		if i := slices.IndexFunc(ranges, func(limits []float64) bool { return limits[0] <= energy && energy < limits[1] }); i >= 0 {
			rows[i] = append(rows[i], int32(row))
		}
	}
	r.noteSkipped(rows, "lie outside the energy ranges")
	return rows
}

func (r *tableReader) splitByBand(parameters []string) [][]int32 {
	column := r.column("band")
	if column < 0 {
		r.lacks(r.file, "band", "name the column of each event's channel with band=NAME")
		return nil
	}
	wanted := r.bandValues(parameters)
	rows := make([][]int32, len(wanted))
	var found []string
	other := -1 // the first row in neither channel
	for row, cell := range r.file.Cells(column) {
		if len(found) < 8 && !slices.Contains(found, table.Clip(cell)) {
			found = append(found, table.Clip(cell))
		}
		if i := bandOf(cell, wanted); i >= 0 {
			rows[i] = append(rows[i], int32(row))
		} else if other < 0 {
			other = row
		}
	}
	// A channel may have no events. But if some rows belong to neither, a misspelt value is likelier.
	for i, parameter := range parameters {
		if rows[i] == nil && other >= 0 {
			r.keep(&table.Error{Line: r.file.HeaderLine, Column: r.file.nameOf(column), Parameter: parameter, Detail: fmt.Sprintf(
				"no event has the band %q; set %s to one of its values, such as %q", table.Clip(wanted[i][len(wanted[i])-1]), parameter, found)})
		}
	}
	if other >= 0 && !r.has(parameters...) {
		r.keep(r.file.Fault(other, column, "%q is neither channel's band; correct it, or name both bands in numerator and denominator to leave the others out",
			table.Clip(r.file.Row(other, nil)[column])))
	}
	r.noteSkipped(rows, "have another band")
	return rows
}

// bandValues lists the cells that stand for each channel.
func (r *tableReader) bandValues(parameters []string) [][]string {
	if len(parameters) == 1 {
		if !r.has(parameters[0]) {
			r.refuse(parameters[0], "say which band's events to keep, or leave band out and set events=true to keep all")
		}
		return [][]string{{r.text(parameters[0])}}
	}
	wanted := [][]string{numeratorChannel.names, denominatorChannel.names}
	for i, parameter := range parameters {
		if r.has(parameter) {
			wanted[i] = r.choices(parameter)
		}
	}
	if slices.ContainsFunc(wanted[0], func(value string) bool { return slices.Contains(wanted[1], value) }) {
		r.refuse(parameters[1], "both channels have the same band; give numerator and denominator a value each")
	}
	return wanted
}

// bandOf matches a cell exactly, then in any letter case, then as a number: 1.0 is band 1.
func bandOf(cell string, wanted [][]string) int {
	for _, matches := range []func(value string) bool{
		func(value string) bool { return value == cell },
		func(value string) bool { return strings.EqualFold(value, cell) },
		func(value string) bool {
			a, ok := finiteNumber(value)
			if !ok {
				return false
			}
			b, ok := finiteNumber(cell)
			return ok && a == b
		},
	} {
		for i, values := range wanted {
			if slices.ContainsFunc(values, matches) {
				return i
			}
		}
	}
	return -1
}

func (r *tableReader) noteSkipped(rows [][]int32, why string) {
	skipped := r.file.Rows()
	for _, kept := range rows {
		skipped -= len(kept)
	}
	if skipped > 0 {
		r.warn("events_skipped", fmt.Sprintf("%d of the %d events %s and were left out", skipped, r.file.Rows(), why))
	}
}
