package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// label is one of the values in a column of labels.
type label struct {
	cell  string // as the file has it
	row   int    // the first that has it
	name  string
	value float64 // 0 unless all the labels are numbers
}

// unlabelled marks a row that is in no region.
const unlabelled = -1

// labelledRegions makes a region of the bins with each label. No column is taken unasked, since one called region may mean anything.
func (b *builder) labelledRegions() (regions []spec.Region) {
	if !b.has(regionParameter) {
		return nil
	}
	if b.Problem.PredictAt != nil || b.cameAsEvents() {
		b.refuseLabels()
		return nil
	}
	column := b.named(b.File, regionParameter, b.text(regionParameter))
	if b.err != nil {
		return nil
	}
	b.File.used[column], b.File.labels = true, []int{column}
	b.record(regionParameter, b.File, column)
	labels, labelOf := b.scanLabels(column)
	b.nameLabels(labels, column)
	if labelOf = b.labelsOfBins(labels, labelOf, column); b.err != nil {
		return nil
	}
	index := map[string]int{}
	for _, l := range slices.SortedStableFunc(slices.Values(labels), func(a, b label) int { return cmp.Compare(a.value, b.value) }) {
		if _, known := index[l.name]; !known { // 2 and 2.0 are one label
			index[l.name], regions = len(regions), append(regions, spec.Region{Name: l.name})
		}
	}
	for bin, i := range labelOf {
		if i != unlabelled {
			r := &regions[index[labels[i].name]]
			r.Bins = append(r.Bins, bin)
		}
	}
	return b.dropEmptyRegions(regions, column)
}

func (b *builder) refuseLabels() {
	b.refuse(regionParameter, "labels belong to the bins of the input, and with events or with places to predict at, the result is not at those; "+
		`give boxes, circles or polygons in regions, as in regions=[{"name":"a","box":{"min":0,"max":10}}]`)
}

// scanLabels lists a column's labels in the order of their appearance, and gives each row's. It stops when there are too many.
func (b *builder) scanLabels(column int) (labels []label, labelOf []int32) {
	file := b.File
	// Only as numbers do a file's own fill values show. A column of text has none, and Failure gives any other error again.
	numbers, _ := file.Numbers(column)
	isImage := file.view != nil && !file.view.Cut(column).File.IsTable() && len(file.view.Cut(column).Heading().Shape) > 1
	read, index := file.Portable(column), map[string]int32{}
	b.keep(file.Failure())
	labelOf = slices.Repeat([]int32{unlabelled}, file.rows())
	var cells []string
	for row := 0; row < len(labelOf) && len(labels) <= spec.MostRegions; row++ {
		if numbers != nil && (math.IsNaN(numbers[row]) || isImage && numbers[row] == 0) {
			continue
		}
		cells = read(row, cells)
		cell := strings.TrimSpace(cells[0])
		if format.IsMissing(cell) || slices.Contains(b.options.Missing, cell) {
			continue
		}
		i, known := index[cell]
		if !known {
			i = int32(len(labels))
			index[cell], labels = i, append(labels, label{cell: cell, row: row, name: format.ValidText(cell)})
		}
		labelOf[row] = i
	}
	return labels, labelOf
}

// nameLabels writes labels that are all numbers without a decimal point. Digits alone stay as they are, as in 007.
func (b *builder) nameLabels(labels []label, column int) {
	numeric := !slices.ContainsFunc(labels, func(l label) bool {
		_, ok := finiteNumber(l.cell)
		return !ok
	})
	for i := 0; numeric && i < len(labels); i++ {
		l := &labels[i]
		if l.value, _ = finiteNumber(l.cell); l.value != math.Trunc(l.value) {
			b.keep(b.File.ErrorAt(l.row, column, "%s is no label; region needs text or whole numbers, with one for all the bins of a region", fault.Clip(l.cell)))
			return
		}
		if strings.ContainsRune(l.cell, '.') {
			l.name = strconv.FormatFloat(l.value, 'f', -1, 64)
		}
	}
	if len(labels) > spec.MostRegions {
		b.keep(&format.Error{Parameter: regionParameter, TooLarge: true, Detail: fmt.Sprintf("%s has more than %d labels, which is the limit on regions; "+
			"join some, or leave some empty and ask for them in another request", b.File.nameOf(column), spec.MostRegions)})
	}
}

// labelsOfBins turns a label for each row of the file into one for each bin of the Problem.
func (b *builder) labelsOfBins(labels []label, labelOf []int32, column int) []int32 {
	if b.bins == nil {
		if b.kept != nil {
			return pickRows(labelOf, b.kept)
		}
		return labelOf
	}
	name := func(row int32) string {
		if labelOf[row] == unlabelled {
			return ""
		}
		return labels[labelOf[row]].name
	}
	for row, bin := range b.bins.binOf {
		if own, first := name(int32(row)), name(b.bins.first[bin]); own != first {
			b.keep(b.File.ErrorAt(row, column, "is %q, and %q in an earlier row of the same bin; give all the rows at one place one label", fault.Clip(own), fault.Clip(first)))
			return nil
		}
	}
	return pickRows(labelOf, b.bins.first)
}

// dropEmptyRegions leaves out the labels of which no bin has a position.
func (b *builder) dropEmptyRegions(all []spec.Region, column int) (regions []spec.Region) {
	var empty []string
	for _, r := range all {
		if r.Bins == nil {
			empty = append(empty, r.Name)
		} else {
			regions = append(regions, r)
		}
	}
	if regions == nil {
		b.refuse(regionParameter, "%s gives no bin of the fit a label; a label that is missing, or 0 in an image, is in no region", b.File.nameOf(column))
	} else if empty != nil {
		b.warn(missingBins, "no bin with these labels has a position, so they are not among the regions: "+format.ListNames(empty))
	}
	return regions
}
