package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

// binning gathers the rows of a long table, in which each row holds the counts of one band or energy, into bins.
type binning struct {
	binOf []int32 // by row
	first []int32 // by bin: its first row
	rows  []int32 // those that are being read: one channel's, or all that any channel has
}

// holdsLongTable reports whether the query names a column of counts, and something to part its rows by.
func (b *builder) holdsLongTable() bool {
	return b.has("counts") && (len(b.channels) == 2 || b.has("band", "energy", "band_value", "energy_range"))
}

func (b *builder) readLongTable() {
	counts := b.named(b.File, "counts", b.text("counts"))
	b.record("counts", b.File, counts)
	b.checkIsCounts(b.File, counts)
	values, perRow, rows := b.take(b.File, "/counts", counts), b.locations(), b.splitRows()
	if b.err != nil {
		return
	}
	bins := b.binRows(perRow)
	if b.err != nil {
		return
	}
	b.bins, b.File.Rows = bins, bins.first
	built := []*spec.Channel{nil, nil}
	for i, c := range b.channels {
		bins.rows = rows[i]
		b.origins[c.pointer+"/counts"] = origin{source: b.File, columns: []int{counts}}
		sums := &spec.Counts{Values: b.gather(c.pointer+"/counts", values)}
		built[i] = b.channelSettings(b.followingBand(c), sums)
		b.noteAbsentRows(c)
	}
	bins.rows = slices.Concat(rows...)
	b.Problem.Numerator, b.Problem.Denominator, b.Problem.Locations = built[0], built[1], perRow
	b.refuseEventFiles()
}

// binRows gives the rows at one place and time, and of one group, one bin, in the order of their appearance, and cuts l down to the bins.
// Rows with no coordinates are told apart by their name, if they have one.
func (b *builder) binRows(l *spec.Locations) *binning {
	if l == nil {
		return b.binByName()
	}
	axes, columns := axesOf(l), slices.Concat(b.File.Axes, b.File.time)
	bins, numbers := &binning{}, map[[5]float64]int32{}
	for row := range b.File.rows() {
		place := [5]float64{4: float64(b.File.groupOf(row))} // after three coordinates and a time
		for i, axis := range axes {
			if place[i] = (*axis)[row]; math.IsNaN(place[i]) {
				b.keep(b.File.ErrorAt(row, columns[i], "is missing, so these counts belong to no bin; give it, or delete the row"))
				return nil
			}
		}
		addRow(bins, numbers, place)
	}
	for _, axis := range axes {
		*axis = pickRows(*axis, bins.first)
	}
	for pointer, from := range b.origins {
		if from.rows = bins.first; strings.HasPrefix(pointer, "/locations/") {
			b.origins[pointer] = from
		}
	}
	return bins
}

func (b *builder) binByName() *binning {
	type key struct {
		name  string
		group int32
	}
	bins, numbers := &binning{}, map[key]int32{}
	for _, s := range b.sampleUnused() {
		if s.numeric || len(s.distinct) < 2 {
			continue
		}
		b.warn(tableAssumption, fmt.Sprintf("the rows have no coordinates, so each value of the column %s is one bin; add ignore=%[1]s to sum them all", b.File.nameOf(s.column)))
		for row, name := range b.File.Texts(s.column) {
			addRow(bins, numbers, key{name, b.File.groupOf(row)})
		}
		return bins
	}
	for row := range b.File.rows() {
		addRow(bins, numbers, key{group: b.File.groupOf(row)})
	}
	return bins
}

// groupOf is 0 in a file that has no groups.
func (s *Source) groupOf(row int) int32 {
	if s.groups == nil {
		return 0
	}
	return s.groups.of[row]
}

func addRow[Key comparable](bins *binning, numbers map[Key]int32, key Key) {
	bin, known := numbers[key]
	if !known {
		bin = int32(len(bins.first))
		numbers[key], bins.first = bin, append(bins.first, int32(len(bins.binOf)))
	}
	bins.binOf = append(bins.binOf, bin)
}

// addsUp reports a field that holds counts, which add when rows or columns are put together. Any other must agree.
func addsUp(pointer string) bool {
	return strings.HasSuffix(pointer, "/counts") || strings.HasSuffix(pointer, "/background/expected")
}

// gather turns a value for each row into one for each bin. A sum is missing if any part is, or if it has no parts.
func (b *builder) gather(pointer string, values []float64) []float64 {
	if b.err != nil {
		return nil
	}
	bins, from, adds := b.bins, b.origins[pointer], addsUp(pointer)
	gathered, seen := pickRows(values, bins.first), make([]bool, len(bins.first))
	from.rows = slices.Clone(bins.first)
	for _, row := range bins.rows {
		switch bin, value := bins.binOf[row], values[row]; {
		case adds && value < 0:
			b.keep(b.faultAt(fmt.Sprintf("%s/%d", pointer, row), spec.NegativeCount(value)))
			return nil
		case !seen[bin]:
			gathered[bin], seen[bin], from.rows[bin] = value, true, row
		case adds:
			gathered[bin] += value
		case cmp.Compare(value, gathered[bin]) != 0:
			b.keep(b.faultAt(fmt.Sprintf("%s/%d", pointer, row), fmt.Sprintf("is %g, and %g in an earlier row of the same bin; "+
				"rows that are summed need one value, so give one number or list the column in ignore", value, gathered[bin])))
			return nil
		}
	}
	for bin, has := range seen {
		if adds && !has {
			gathered[bin] = math.NaN()
		}
	}
	b.origins[pointer] = from
	return gathered
}

// noteAbsentRows warns of the bins in which a channel has no row, as when a table leaves its zeros out.
func (b *builder) noteAbsentRows(c channelNames) {
	lacks := slices.Repeat([]bool{true}, len(b.bins.first))
	for row, masked := range b.masked {
		if masked {
			lacks[b.bins.binOf[row]] = false
		}
	}
	for _, row := range b.bins.rows {
		lacks[b.bins.binOf[row]] = false
	}
	if bin := slices.Index(lacks, true); bin >= 0 {
		n := len(slices.DeleteFunc(lacks, func(lacks bool) bool { return !lacks }))
		b.warn(tableAssumption, fmt.Sprintf("%d of the %d bins, from bin %d, have no row for the %s, which is missing there; if the count is 0, add a row that says so",
			n, len(b.bins.first), bin, c.parameter))
	}
}

// noteSummedRows finds the unused columns that vary within a bin, which the result cannot carry. It warns if a bin has
// the same band or energy twice, since one of those columns may then tell its rows apart.
func (b *builder) noteSummedRows() {
	file, unused := b.File, b.File.spare()
	read := file.Portable(append(slices.Clone(unused), b.splitColumn)...)
	file.varying = map[int]bool{}
	var cells, first []string
	repeats := false
	for row, bin := range b.bins.binOf {
		if int(b.bins.first[bin]) == row {
			continue
		}
		cells, first = read(row, cells), read(int(b.bins.first[bin]), first)
		for i, column := range unused {
			if cells[i] != first[i] {
				file.varying[column] = true
			}
		}
		repeats = repeats || cells[len(unused)] == first[len(unused)] && !b.isMasked(row)
	}
	if !repeats {
		return
	}
	detail := "some bins have several rows of one " + file.nameOf(b.splitColumn) + ", which were summed"
	if unused = slices.DeleteFunc(unused, func(column int) bool { return !file.varying[column] || b.reserved[column] }); len(unused) > 0 {
		b.warn(columnUnused, detail+"; if "+fault.List(file.namesOf(unused), "or")+" tells them apart, name it in group, time, x or y, as in group="+
			file.nameOf(unused[0])+", and if not, list it in ignore")
	} else if len(file.varying) == 0 {
		b.warn(tableAssumption, detail)
	}
}
