package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/plot"
)

// part is the bins of a panel.
type part struct {
	bins    []int
	heading []string
	group   int // −1 without groups
}

// A page has room for about mostPanels, which its blocks of estimates and widths share, down to fewestPanels each.
// Frames within groups, or slices within frames, stand in rows of framesAcross.
const mostPanels, fewestPanels, framesAcross = 24, 8, 4

// splitter divides a result into parts: by group, and then along each framed axis.
type splitter struct {
	*view
	parts  []part
	notes  []string
	across int // of a row of parts that have one parent; 0 if there is no such order
}

// newSplitter keeps an even choice of the parts if there are too many for so many blocks.
func newSplitter(v *view, basis *Basis, d *Document, blocks int) *splitter {
	s := &splitter{view: v}
	levels := len(slices.DeleteFunc(slices.Clone(v.framed), func(a axis) bool { return !variesWithin(a.values, v.groupOf) }))
	if len(d.Groups) > 1 {
		levels++
	}
	most := max(fewestPanels, mostPanels/blocks)
	room := [][]int{{}, {most}, {most / 3, framesAcross}, {2, 2, framesAcross}}[levels]
	next := func(divides bool) (most int) {
		if !divides {
			return 1
		}
		most, room = room[0], room[1:]
		return most
	}
	if d.Groups != nil {
		s.byGroup(d.Groups, cmp.Or(basis.GroupLabel, "group"), next(len(d.Groups) > 1))
	} else {
		s.parts = []part{{bins: upTo(d.Bins), group: -1}}
	}
	for i, a := range v.framed {
		s.byFrame(i, next(variesWithin(a.values, v.groupOf)), d.Groups)
	}
	return s
}

func upTo(n int) []int {
	bins := make([]int, n)
	for i := range bins {
		bins[i] = i
	}
	return bins
}

// evenly chooses at most so many of some items, with the first and the last.
func evenly[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	chosen := make([]T, most)
	for i := range chosen {
		chosen[i] = items[(2*i*(len(items)-1)+most-1)/max(1, 2*(most-1))]
	}
	return chosen
}

// byGroup says what a name is if it is only a number.
func (s *splitter) byGroup(groups []groupDoc, label string, most int) {
	members := membersOf(s.groupOf, len(groups))
	for _, g := range evenly(upTo(len(groups)), most) {
		name := groups[g].Name
		if _, err := strconv.ParseFloat(name, 64); err == nil {
			name = label + " " + name
		}
		s.parts = append(s.parts, part{members[g], []string{name}, g})
	}
	if len(groups) > most {
		s.notes = append(s.notes, fmt.Sprintf("%d of the %d groups are shown, evenly chosen.", most, len(groups)))
	}
}

// byFrame divides each part along framed axis i. A group that failed is left whole.
func (s *splitter) byFrame(i, most int, groups []groupDoc) {
	a := &s.framed[i]
	f := framer{along: a.values}
	for _, other := range slices.Concat(s.axes, s.framed[i+1:]) {
		f.places = append(f.places, other.values)
	}
	rows, longest, found := make([][]part, len(s.parts)), 1, 0
	for k, parent := range s.parts {
		frames := f.cut(parent.bins, most)
		if frames == nil || parent.group >= 0 && groups[parent.group].Error != nil {
			rows[k] = []part{parent}
			continue
		}
		found, frames = max(found, len(frames)), evenly(frames, most)
		for j, heading := range a.headings(frames) {
			rows[k] = append(rows[k], part{slices.Sorted(slices.Values(frames[j])), slices.Concat(parent.heading, heading), parent.group})
		}
		longest = max(longest, len(frames))
	}
	if len(rows) > 1 && longest > 1 {
		s.across = longest
		for k := range rows {
			rows[k] = append(rows[k], make([]part, longest-len(rows[k]))...)
		}
	}
	switch s.parts = slices.Concat(rows...); {
	case found > most && len(rows) == 1:
		s.notes = append(s.notes, fmt.Sprintf("%d of the %d %s are shown, evenly chosen.", most, found, a.noun()))
	case found > most:
		s.notes = append(s.notes, fmt.Sprintf("%d of up to %d %s are shown for each, evenly chosen.", most, found, a.noun()))
	}
	if a.dated {
		s.notes = append(s.notes, "Times are UTC.")
	}
}

// divide makes a figure into small multiples, unless it is all one part. Each has its own raw values and regions.
func divide(figure *plot.Figure, v *view, basis *Basis, d *Document) {
	regions := newRegionFinder(v, basis, d)
	s := newSplitter(v, basis, d, len(figure.Estimates)*max(1, len(v.axes)))
	figure.Notes = append(figure.Notes, failureNote(d.Groups)...)
	if figure.Names != nil || len(s.parts) == 1 && d.Groups == nil {
		if figure.Regions = regions.all(); figure.Names == nil && s.parts[0].heading != nil {
			figure.Notes = append(figure.Notes, strings.Join(append([]string{"At " + strings.Join(s.parts[0].heading, ", ") + "."}, s.notes...), " "))
		}
		return
	}
	figure.Across, figure.Apart = s.across, d.Groups != nil
	rawOf := membersOf(basis.GroupOf, len(d.Groups))
	for _, p := range s.parts {
		if p.bins == nil { // it fills a row
			figure.Panels = append(figure.Panels, plot.Panel{Figure: figure.Part([]int{})})
			continue
		}
		panel := plot.Panel{Figure: figure.Part(p.bins), Heading: p.heading}
		if p.group >= 0 {
			panel.Estimates[0].Raw = figure.Estimates[0].Raw.Part(rawOf[p.group])
			if failure := d.Groups[p.group].Error; failure != nil {
				panel.Failure = "The fit failed: " + failure.String()
			}
		}
		regions.addTo(panel.Figure, figure, p.bins)
		figure.Panels = append(figure.Panels, panel)
	}
	if s.notes != nil {
		figure.Notes = append(figure.Notes, strings.Join(s.notes, " "))
	}
}

// failureNote names the first groups that failed, since they may not be among those shown.
func failureNote(groups []groupDoc) []string {
	g := newGroupingDoc(groups)
	if g == nil || g.Failed == 0 {
		return nil
	}
	names := strings.Join(g.FirstFailed, ", ")
	if g.Failed > len(g.FirstFailed) {
		names += " and others"
	}
	return []string{fmt.Sprintf("%d of the %d groups failed: %s.", g.Failed, g.Groups, names)}
}
