package request

import (
	"fmt"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

const (
	// probedBins, spread through the table, are looked for at other rows. Each takes one pass.
	probedBins = 8
	// mostScanned bounds the unused columns that are read whole, to see whether their values recur.
	mostScanned = 8
)

// twins returns the most bins that share the place, the time and the group of a probed one, or nil if none shares any.
func (b *builder) twins() (most []int32) {
	p := b.Problem
	if p.Locations == nil || p.Locations.Grid != nil || b.events {
		return nil
	}
	axes := p.Locations.Stated()
	for probe := range min(probedBins, axes.Len()) {
		at := probe * axes.Len() / min(probedBins, axes.Len())
		var same []int32
		for bin, x := range axes[0] {
			if x == axes[0][at] && !slices.ContainsFunc(axes, func(axis []float64) bool { return axis[bin] != axis[at] }) &&
				(p.Groups == nil || p.Groups.Of[bin] == p.Groups.Of[at]) {
				same = append(same, int32(bin))
			}
		}
		if len(same) > max(1, len(most)) {
			most = same
		}
	}
	if b.kept != nil {
		return pickRows(b.kept, most)
	}
	return most
}

func (s sample) isClock() bool {
	return s.timed || s.numeric && s.named(clockWords) && !s.named(exposureWords) && !s.named(deadTimeWords)
}

// noteMergedRows warns of the likeliest label, and of the likeliest time, that would tell apart rows that were smoothed
// together.
func (b *builder) noteMergedRows(samples []sample) {
	if p := b.Problem; samples == nil || !p.Smooth() || p.Model == spec.Pointwise || b.bins != nil || b.Layout != nil {
		return
	}
	rank := func(s sample) int {
		return slices.Index([]bool{s.named(groupWords), !s.numeric, s.isClock(), s.whole, true}, true)
	}
	twins, scanned, warned := b.twins(), 0, map[bool]bool{}
	for _, s := range slices.SortedStableFunc(slices.Values(samples), func(a, b sample) int { return rank(a) - rank(b) }) {
		if warned[s.isClock()] || scanned == mostScanned || !s.varies() || len(twins) == 0 && (!s.named(groupWords) || b.File.groups != nil) {
			continue
		}
		scanned++
		if detail := b.mergedBy(s, twins); detail != "" {
			warned[s.isClock()] = true
			b.warn(columnUnused, fmt.Sprintf("the column %s was not used, %s; if not, list it in ignore", b.File.nameOf(s.column), detail))
		}
	}
}

// mergedBy says what to do if a column is a label or a time that parts the rows, and is otherwise empty.
func (b *builder) mergedBy(s sample, twins []int32) string {
	name, read := b.File.Arrays[s.column].Name, b.File.Portable(s.column)
	group := "group=" + fault.Clip(name)
	if b.File.groups != nil {
		group = "group=" + fault.Clip(b.values.Get(groupParameter)+","+name)
	}
	atOnePlace := map[string]bool{}
	for _, row := range twins {
		atOnePlace[read(int(row), nil)[0]] = true
	}
	parts := len(atOnePlace) > 1
	switch named := s.named(groupWords) && (s.whole || !s.numeric); {
	case parts && s.isClock() && b.File.time == nil:
		return fmt.Sprintf("although the places repeat at its different values, which were smoothed together; if it holds a time, add time=%s to follow the change, "+
			"or %s to fit each frame apart", fault.Clip(name), group)
	case parts && (s.labels() && !s.numeric || (named || !s.numeric || len(atOnePlace) == len(twins)) && b.recurs(s, twins[0], len(twins))):
		return "although the places repeat across its values, so all were merged into one fit; if it labels separate sources or runs, add " + group + " to fit each apart"
	case named && b.File.groups == nil && (s.labels() || b.recurs(s, 0, b.File.rows())):
		return "so all its rows were smoothed together; if it labels separate sources or runs, add " + group + " to fit each apart"
	}
	return ""
}

// recurs reports whether a row's value is in about as many rows as a label would be, were there so many labels. A count is not.
func (b *builder) recurs(s sample, row int32, labels int) bool {
	const unevenness = 2 // of the sizes of groups
	read, cells, n := b.File.Portable(s.column), []string(nil), 0
	own := read(int(row), nil)[0]
	for other := range b.File.rows() {
		if cells = read(other, cells); cells[0] == own {
			n++
		}
	}
	return n > 1 && (!s.numeric || s.named(groupWords) || unevenness*n*labels > b.File.rows())
}
