package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// label is one of the values in a column of labels.
type label struct {
	cell  string // as the file has it
	row   int    // the first that has it
	name  string
	value float64 // 0 unless all the labels are numbers
}

// unlabelled marks a row that is in no region or group.
const unlabelled = -1

// labelledRegions makes a region of the bins with each label. No column is taken unasked, since one called region may mean anything.
func (b *builder) labelledRegions() (regions []spec.Region) {
	s, column := b.labelColumn()
	if s == nil || b.err != nil {
		return nil
	}
	s.used[column], s.labels = true, append(s.labels, column)
	b.record(regionParameter, s, column)
	labels, labelOf := b.scanLabels(s, column, spec.MostRegions, s.isImage(column))
	b.nameLabels(labels, s, column)
	if labelOf = b.labelsOfBins(labels, labelOf, column); b.err != nil {
		return nil
	}
	b.noteAlikeLabels(labels, "regions")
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
	return b.dropEmptyRegions(regions, s.nameOf(column))
}

// labelColumn finds the labels. The Source is nil if there are none.
func (b *builder) labelColumn() (*Source, int) {
	switch {
	case !b.has(regionParameter) && !b.hasFile(regionParameter):
	case b.Problem.PredictAt == nil && !b.events:
		return b.File, b.named(b.File, regionParameter, b.text(regionParameter))
	case b.Problem.PredictAt == nil && b.pixels != nil && b.hasFile(regionParameter):
		return b.labelImage()
	default:
		b.refuse(regionParameter, "labels belong to the bins of the input, and with events or with places to predict at, the result is not at those; "+
			`give boxes, circles or polygons in regions, as in regions=[{"name":"a","box":{"min":0,"max":10}}]`)
	}
	return nil, -1
}

// labelImage opens the labels of the pixels in which events were counted.
func (b *builder) labelImage() (*Source, int) {
	options := b.partOptions(b.options.MaxRows, nil)
	options.Missing = b.options.Missing
	file := b.openFile(regionParameter, options)
	if file == nil {
		return nil, -1
	}
	text := cmp.Or(b.text(regionParameter), wholeDefault)
	c, err := file.Resolve(text, regionParameter)
	if !b.found(c, file, err, regionParameter, text) {
		return nil, -1
	}
	s, a := &Source{part: regionParameter, used: map[int]bool{}}, c.Heading()
	if s.show(shaped.NewView(file, shaped.NewFrame(c))); len(a.Shape) != 2 || s.rows() != a.Len() {
		b.refuse(regionParameter, "must be one whole image, with the pixels of %s%s", partNoun, b.pixels.part)
		return nil, -1
	}
	b.checkMapsAgree(b.pixels, &exposureMap{part: regionParameter, width: a.Shape[1], height: a.Shape[0], wcs: a.WCS})
	return s, b.add(s, regionParameter, c)
}

func (s *Source) isImage(column int) bool {
	return s.view != nil && !s.view.Cut(column).File.IsTable() && len(s.view.Cut(column).Heading().Shape) > 1
}

func (b *builder) isMissingLabel(cell string) bool {
	cell = strings.TrimSpace(cell)
	return format.IsMissing(cell) || slices.Contains(b.options.Missing, cell)
}

// scanLabels lists a column's labels in the order of their appearance, and gives each row's. It stops when there are too many.
func (b *builder) scanLabels(file *Source, column, most int, zeroIsNone bool) (labels []label, labelOf []int32) {
	// Only as numbers do a file's own fill values show. A column of text has none, and Failure gives any other error again.
	numbers, _ := file.Numbers(column)
	read, index := file.Portable(column), map[string]int32{}
	b.keep(file.Failure())
	labelOf = slices.Repeat([]int32{unlabelled}, file.rows())
	var cells []string
	for row := 0; row < len(labelOf) && len(labels) <= most; row++ {
		if numbers != nil && (math.IsNaN(numbers[row]) || zeroIsNone && numbers[row] == 0) {
			continue
		}
		cells = read(row, cells)
		cell := strings.TrimSpace(cells[0])
		if b.isMissingLabel(cell) {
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
func (b *builder) nameLabels(labels []label, s *Source, column int) {
	numeric := !slices.ContainsFunc(labels, func(l label) bool {
		_, ok := finiteNumber(l.cell)
		return !ok
	})
	for i := 0; numeric && i < len(labels); i++ {
		l := &labels[i]
		if l.value, _ = finiteNumber(l.cell); l.value != math.Trunc(l.value) {
			b.keep(s.ErrorAt(l.row, column, "%s is no label; region needs text or whole numbers, with one for all the bins of a region", fault.Clip(l.cell)))
			return
		}
		if strings.ContainsRune(l.cell, '.') {
			l.name = strconv.FormatFloat(l.value, 'f', -1, 64)
		}
	}
	if len(labels) > spec.MostRegions {
		b.keep(&format.Error{Parameter: regionParameter, TooLarge: true, Detail: fmt.Sprintf("%s has more than %d labels, which is the limit on regions; "+
			"join some, or leave some empty and ask for them in another request", s.nameOf(column), spec.MostRegions)})
	}
}

// noteAlikeLabels warns of the first two labels that may be one, typed in two ways.
func (b *builder) noteAlikeLabels(labels []label, what string) {
	first := map[string]string{}
	for _, l := range labels {
		plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(l.name)), ".,;")
		if whole, fraction, ok := strings.Cut(plain, "."); ok && strings.Trim(fraction, "0") == "" { // 2.0 and 2
			plain = whole
		}
		if other, seen := first[plain]; seen && other != l.name {
			b.warn(tableAssumption, fmt.Sprintf("the labels %q and %q were taken as two %s; if they are one, spell them alike", fault.Clip(other), fault.Clip(l.name), what))
			return
		}
		first[plain] = l.name
	}
}

// labelsOfBins turns a label for each row of the file into one for each bin of the Problem.
func (b *builder) labelsOfBins(labels []label, labelOf []int32, column int) []int32 {
	if b.bins == nil {
		if b.kept != nil {
			return pickRows(labelOf, b.kept)
		}
		if b.pixels != nil && b.Problem.Groups != nil { // the image serves every group
			return slices.Repeat(labelOf, len(b.Problem.Groups.Names))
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
func (b *builder) dropEmptyRegions(all []spec.Region, column string) (regions []spec.Region) {
	var empty []string
	for _, r := range all {
		if r.Bins == nil {
			empty = append(empty, r.Name)
		} else {
			regions = append(regions, r)
		}
	}
	if regions == nil {
		b.refuse(regionParameter, "%s gives no bin of the fit a label; a label that is missing, or 0 in an image, is in no region", column)
	} else if empty != nil {
		b.warn(missingBins, "no bin with these labels has a position, so they are not among the regions: "+format.ListNames(empty))
	}
	return regions
}
