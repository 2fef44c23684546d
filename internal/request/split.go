package request

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// splitRows returns each channel's rows, of events or of a long table. Masked rows are in none.
func (b *builder) splitRows() (rows [][]int32) {
	ranges, bands := b.rangeParameters(), []string{"numerator", "denominator"}
	if len(b.channels) == 1 {
		bands = []string{"band_value"}
	}
	switch {
	case b.err != nil:
		return nil
	case b.has("energy") || b.has(ranges...):
		rows = b.splitByEnergy(ranges)
	case len(b.channels) == 2 || b.has("band", "band_value"):
		rows = b.splitByBand(bands)
	default:
		rows = [][]int32{{}}
		for row := range b.File.rows() {
			if !b.isMasked(row) {
				rows[0] = append(rows[0], int32(row))
			}
		}
	}
	if b.File.part == MainFile {
		b.Reading.Skipped += b.File.rows() - countRows(rows)
	}
	return rows
}

func countRows(rows [][]int32) (n int) {
	for _, kept := range rows {
		n += len(kept)
	}
	return n
}

// rangeParameters give each channel's energies.
func (b *builder) rangeParameters() []string {
	if len(b.channels) == 1 {
		return []string{"energy_range"}
	}
	return []string{"numerator_range", "denominator_range"}
}

// energyRanges rounds the limits as the energies were when they were stored.
func (b *builder) energyRanges(parameters []string, energies format.Array) (ranges []shaped.Range) {
	for channel, parameter := range parameters {
		limits := b.numbers(parameter)
		if len(limits) > 2*mostChoices {
			b.refuse(parameter, "lists more than %d ranges; join those that meet", mostChoices)
			return nil
		}
		for i := 0; i == 0 || i < len(limits); i += 2 {
			if i+1 >= len(limits) || limits[i] >= limits[i+1] {
				b.refuse(parameter, "give the lower and then the upper energy of each range, such as %s=0.5,2", parameter)
				return nil
			}
			r := shaped.Range{Lower: energies.Rounded(limits[i]), Upper: energies.Rounded(limits[i+1]), Channel: channel}
			if slices.ContainsFunc(ranges, func(o shaped.Range) bool { return o.Channel != channel && r.Lower < o.Upper && o.Lower < r.Upper }) {
				b.refuse(parameter, "the two channels' ranges overlap, and the models need independent channels; make them meet or stand apart")
			}
			ranges = append(ranges, r)
		}
	}
	return ranges
}

func (b *builder) splitByEnergy(parameters []string) [][]int32 {
	column, heading := b.column("energy"), format.Array{}
	if column >= 0 {
		heading = b.File.Arrays[column]
	}
	ranges := b.energyRanges(parameters, heading)
	if column < 0 {
		b.lacks(b.File, "energy", "name the column of energies with energy=NAME")
	}
	b.splitColumn = column
	b.record("energy", b.File, column)
	rows, seen, outside := make([][]int32, len(parameters)), newExtent(), 0
	for row, energy := range b.take(b.File, "/energy", column) {
		if b.isMasked(row) {
			continue
		}
		if math.IsNaN(energy) {
			b.keep(b.File.ErrorAt(row, column, "this row has no energy; give it one, or delete the row"))
			break
		}
		seen.add(energy)
		if i := slices.IndexFunc(ranges, func(r shaped.Range) bool { return r.Lower <= energy && energy < r.Upper }); i >= 0 {
			rows[ranges[i].Channel] = append(rows[ranges[i].Channel], int32(row))
		} else {
			outside++
		}
	}
	if b.err != nil {
		return nil
	}
	advice := fmt.Sprintf("%s runs %v, and ranges are in the column's own unit", fault.Clip(b.File.Arrays[column].Label()), seen)
	empty := slices.IndexFunc(rows, func(rows []int32) bool { return rows == nil })
	switch {
	case b.File.part == MainFile && !b.firstEdition && (countRows(rows) == 0 || empty >= 0 && b.has("counts")):
		b.refuse(parameters[empty], "no energy lies in this range: %s", advice)
	case empty >= 0 && outside > 0:
		b.noteSkipped(outside, "lie outside the energy ranges", "; none lies in "+parameters[empty]+": "+advice)
	case !b.has("counts"): // a spectrum is always wider than its bands
		b.noteSkipped(outside, "lie outside the energy ranges", "")
	}
	return rows
}

// mostBandsNamed is enough of a column's values for its user to see which were meant.
const mostBandsNamed = 8

func (b *builder) splitByBand(parameters []string) [][]int32 {
	column := b.column("band")
	if column < 0 {
		b.lacks(b.File, "band", "name the column of each row's channel with band=NAME, or of its energy with energy=NAME")
		return nil
	}
	b.splitColumn, b.File.used[column] = column, true
	b.record("band", b.File, column)
	wanted := b.bandValues(parameters)
	rows := make([][]int32, len(wanted))
	var found []string
	others, other, otherCell := 0, -1, "" // the rows in neither channel, and the first of them
	for row, cell := range b.File.Texts(column) {
		if len(found) < mostBandsNamed && !slices.Contains(found, fault.Clip(cell)) {
			found = append(found, fault.Clip(cell))
		}
		if b.isMasked(row) {
			continue
		}
		i := bandOf(cell, wanted)
		if i < 0 {
			if others++; other < 0 {
				other, otherCell = row, cell
			}
			continue
		}
		if rows[i] = append(rows[i], int32(row)); len(rows[i]) == 1 && !b.has(parameters[i]) {
			b.Reading.Used[parameters[i]] = cell
		}
	}
	b.keep(inPart(b.File.part, b.File.Failure()))
	// A channel may have no events. But if some rows belong to neither, a misspelt value is likelier.
	for i, parameter := range parameters {
		if rows[i] == nil && other >= 0 && (b.File.part == MainFile || countRows(rows) == 0) {
			b.keep(&format.Error{Line: b.File.HeaderLine, Column: b.File.nameOf(column), Parameter: parameter, Detail: fmt.Sprintf(
				"no %s has the band %q; set %s to one of its values, such as %q", b.rowNoun(), fault.Clip(wanted[i][len(wanted[i])-1]), parameter, found)})
		}
	}
	if other >= 0 && !b.has(parameters...) {
		b.keep(b.File.ErrorAt(other, column, "%q is neither channel's band; correct it, or name both bands in numerator and denominator to leave the others out",
			fault.Clip(otherCell)))
	}
	b.noteSkipped(others, "have another band", "")
	return rows
}

// bandValues lists the cells that stand for each channel.
func (b *builder) bandValues(parameters []string) [][]string {
	if len(parameters) == 1 {
		if !b.has(parameters[0]) {
			b.refuse(parameters[0], "say which band to keep, or leave band out to keep all; a table of events then needs events=true")
		}
		return [][]string{append(b.choices(parameters[0]), b.text(parameters[0]))} // a band's own name may hold a comma
	}
	wanted := [][]string{numeratorChannel.names, denominatorChannel.names}
	for i, parameter := range parameters {
		if b.has(parameter) {
			wanted[i] = b.choices(parameter)
		}
	}
	if slices.ContainsFunc(wanted[0], func(value string) bool { return slices.Contains(wanted[1], value) }) {
		b.refuse(parameters[1], "both channels have the same band; give numerator and denominator a value each")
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

func (b *builder) rowNoun() string {
	switch {
	case b.File.part != MainFile:
		return "off-source event"
	case b.cube != nil:
		return "plane"
	case b.has("counts"):
		return "row"
	}
	return "event"
}

func (b *builder) noteSkipped(skipped int, why, advice string) {
	if skipped > 0 {
		b.warn(eventsSkipped, fmt.Sprintf("%d of the %d %ss %s and were left out%s", skipped, b.File.rows(), b.rowNoun(), why, advice))
	}
}
