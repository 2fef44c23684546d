package request

import (
	"path"
	"slices"
	"strings"

	"bandratio/internal/format"
)

// comparedRows show whether a table's values repeat, at a cost that does not grow with the table.
const comparedRows = 100_000

// repeats reports columns whose values, taken together, each stand in several rows.
func (a *adviser) repeats(columns ...*candidate) bool {
	var arrays []int
	for _, c := range columns {
		if c != nil {
			arrays = append(arrays, c.array)
		}
	}
	read, rows := a.dataset.Portable(arrays...), min(comparedRows, a.dataset.Arrays[arrays[0]].Len())
	distinct, cells := map[string]bool{}, []string(nil)
	for row := range rows {
		cells = read(row, cells)
		distinct[strings.Join(cells, "\x00")] = true
	}
	return a.dataset.Failure() == nil && 2*len(distinct) <= rows
}

// group returns the column of a table that names a few sources, or nil. That of a catalogue names each row.
func (a *adviser) group() *candidate {
	return a.first(func(c *candidate) bool {
		return a.isTable && len(c.Shape) == 1 && c.named(groupWords) && !c.saysCounts() && (c.Type == format.Text || c.Whole && len(c.words) <= 2) &&
			len(c.Values) > 1 && a.repeats(c)
	})
}

// partRows adds what tells apart a table's rows at one place: their group, and their time if the places still repeat.
func (a *adviser) partRows(s *suggestion, group *candidate, places ...*candidate) {
	s.use(groupParameter, group)
	clock := a.first(func(c *candidate) bool {
		return len(c.Shape) == 1 && len(c.Values) > 1 && !slices.Contains(places, c) &&
			sample{parts: c.words, timed: c.holdsDates(), numeric: c.Type == format.Number}.isClock()
	})
	if clock != nil && a.repeats(append(places, group, a.column("band"), a.column("energy"))...) {
		s.use(timeParameter, clock)
	}
}

// holdsDates allows for an array of ISO times that its file declares as text.
func (c *candidate) holdsDates() bool {
	return c.Type == format.Time || len(c.Values) > 0 && format.IsDate(c.Values[0])
}

// stack adds the first dimension of some counts as their time or their group, if it lists frames. It returns the shape of one frame.
func (a *adviser) stack(s *suggestion, counts *candidate, shape []int) []int {
	if a.isTable || len(shape) < 2 || counts.Shape[0] != shape[0] {
		return shape
	}
	if rank := len(counts.Shape); len(counts.WCS) == rank && strings.EqualFold(counts.WCS[rank-1].Type, timeParameter) {
		s.set(timeParameter, counts.WCS[rank-1].Type)
		return shape[1:]
	}
	if len(counts.Dimensions) == 0 {
		return shape
	}
	name := path.Base(counts.Dimensions[0])
	clock := a.first(func(c *candidate) bool {
		return c.holdsDates() && a.together(c, counts) && slices.Equal(c.Dimensions, counts.Dimensions[:1])
	})
	switch {
	case clock != nil && len(shape) > 2: // a line by time is a plane already
		s.use(timeParameter, clock)
		s.note("With group=%s in place of time, each frame is fitted apart.", name)
	case slices.ContainsFunc(nameParts(name), stackWords.has):
		s.set(groupParameter, name)
	default:
		return shape
	}
	return shape[1:]
}
