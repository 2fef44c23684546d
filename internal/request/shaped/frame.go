package shaped

import (
	"path"
	"slices"
	"strings"
)

// Frame is the axes of the counts. Each entry on them is a bin, but that a cube is summed along one.
type Frame struct {
	lead     Cut    // the first array of counts, whose numbers the axes have
	axes     []int  // of the bins
	spectral int    // the axis that is summed, or none
	stacked  []int  // those of the bins' axes that list times or groups
	agreed   []bool // by axis: all the counts are sliced alike on it, so that other arrays can follow
	opposed  []bool // by axis: one array of counts is reversed on it, and another is not
}

// none is the number of an axis that is not there.
const none = -1

// NewFrame takes the bins from one or more arrays of counts.
func NewFrame(counts ...Cut) Frame {
	lead := counts[0]
	f := Frame{lead: lead, axes: lead.axes(), spectral: none, agreed: slices.Repeat([]bool{true}, len(lead.picks)), opposed: make([]bool, len(lead.picks))}
	for _, other := range counts[1:] {
		// Arrays of one shape have all their axes in common, and others only those of the bins.
		all, otherAll := lead.File.Whole(lead.Array), other.File.Whole(other.Array)
		bins, _ := f.match(other, lead, Use{Named: true})
		along, _ := f.match(otherAll, all, Use{Named: true})
		if along == nil || all.Rank() != otherAll.Rank() {
			along = bins
		}
		for axis, p := range lead.picks {
			shared := along != nil && along[axis] != none
			f.agreed[axis] = f.agreed[axis] && shared && other.picks[along[axis]] == p && otherAll.picks[along[axis]] == all.picks[axis]
			f.opposed[axis] = f.opposed[axis] || bins != nil && bins[axis] != none && other.picks[bins[axis]].step < 0 != (p.step < 0)
		}
	}
	return f
}

// Len is the number of bins.
func (f Frame) Len() int { return product(f.lead.sizes(f.axes)) }

// Rank is the number of the bins' axes.
func (f Frame) Rank() int { return len(f.axes) }

// IsRows reports bins that are the rows of a table, or a single bin. Any others lie on a grid.
func (f Frame) IsRows() bool {
	return len(f.axes) == 0 || f.lead.File.IsTable() && slices.Equal(f.axes, []int{0})
}

// Use is what an array is wanted for.
type Use struct {
	Named  bool // the request names it, so its axes may be matched by their lengths whatever they are called
	Counts bool // it must have the shape of the bins, as it is
	Axis   int  // 1, 2 or 3 if it gives x, y or z, which run along the last axis, the one before it, and so on
}

// column is a Cut whose axes are lined up with a Frame's.
type column struct {
	Cut
	along  []int // by axis of the Frame's lead: the Cut's own, or none if it is the same all along that one
	misfit error // why it has no value for each bin, or nil
}

// conform lines a Cut up with the frame. One that is not sliced takes the slice of the counts if it has their axes.
func (f Frame) conform(c Cut, use Use) column {
	if c.File == f.lead.File && c.Array == f.lead.Array && slices.Equal(c.picks, f.lead.picks) {
		own := column{Cut: c, along: slices.Repeat([]int{none}, len(c.picks))}
		for _, axis := range c.axes() {
			own.along[axis] = axis
		}
		return own
	}
	if f.lead.sliced && !c.sliced && !c.bracketed && !use.Counts {
		along, _ := f.match(c, f.lead.File.Whole(f.lead.Array), use)
		if followed, ok := f.follow(c, along, use); ok {
			return followed
		}
	}
	along, ambiguous := f.match(c, f.lead, use)
	advice := "slice it to that shape, or to some of those axes"
	switch {
	case use.Counts && (along == nil || c.Rank() != f.lead.Rank()):
		advice = "counts must agree in shape, so slice them alike"
	case ambiguous:
		advice = "it could lie along more than one of those axes, so name the dimensions in the file, or give it the whole shape"
	case along != nil && !c.bracketed && !use.Counts && use.Axis == 0 && slices.ContainsFunc(f.axes, func(axis int) bool { return f.opposed[axis] && along[axis] != none }):
		return column{Cut: c, misfit: c.refuse("lies along an axis on which only some of the counts are reversed; say which way it runs with a slice, " +
			"as in NAME[::-1], or NAME[:] to take it as it is")}
	case along != nil:
		return column{Cut: c, along: along}
	case !use.Named:
		advice += ", and name it in the parameter; or else list it in ignore"
	}
	return column{Cut: c, misfit: c.refuse("has the shape %s, and %s has %s; %s", c.describe(c.axes()), f.lead.clipped(), f.lead.describe(f.lead.axes()), advice)}
}

// follow slices a Cut as the counts are, if they agree on all its axes. A coordinate runs the way of the first counts.
func (f Frame) follow(c Cut, along []int, use Use) (column, bool) {
	c.picks = slices.Clone(c.picks)
	for axis, own := range along {
		if own == none {
			continue
		}
		if !f.agreed[axis] && (!f.opposed[axis] || use.Axis == 0) {
			return column{}, false
		}
		if c.picks[own] = f.lead.picks[axis]; c.picks[own].size == 1 {
			along[axis] = none
		}
	}
	return column{Cut: c, along: along}, along != nil
}

// match pairs each axis of c with one of target, which is the lead or all of its array: by name, and then by length and in
// order. It returns c's axis for each of target's, or nil.
func (f Frame) match(c, target Cut, use Use) (along []int, ambiguous bool) {
	along = slices.Repeat([]int{none}, len(target.picks))
	var own []int // that no name matches
	for _, axis := range c.axes() {
		name := c.axisName(axis)
		namesakes := target.axesWhere(func(theirs int) bool {
			return name != "" && target.axisName(theirs) == name && (name != rowsName || c.File == target.File)
		})
		if namesakes == nil && use.Named && name != "" && name != rowsName { // each group and each file has dimensions of its own
			namesakes = target.axesWhere(func(theirs int) bool {
				return plainName(target.axisName(theirs)) == plainName(name) && target.picks[theirs].size == c.picks[axis].size
			})
		}
		switch {
		case len(namesakes) != 1 || along[namesakes[0]] != none:
			own = append(own, axis)
		case target.picks[namesakes[0]].size != c.picks[axis].size:
			return nil, false
		default:
			along[namesakes[0]] = axis
		}
	}
	free := slices.DeleteFunc(target.axes(), func(theirs int) bool { return along[theirs] != none })
	equal := func(axis, theirs int) bool { return c.picks[axis].size == target.picks[theirs].size }
	alike := func(axis, theirs int) bool { return equal(axis, theirs) && c.axisName(axis) == target.axisName(theirs) }
	paired, ambiguous := pairInOrder(own, free, alike)
	if paired == nil && !ambiguous && use.Named {
		paired, ambiguous = pairInOrder(own, free, equal)
	}
	if ambiguous { // as on a square: a coordinate has its usual axis, and an image the axes of the bins
		usual := f.axes
		if at := len(usual) - use.Axis; use.Axis > 0 && len(own) == 1 && at >= 0 {
			usual = usual[at : at+1]
		}
		if len(own) == len(usual) && !slices.ContainsFunc(usual, func(theirs int) bool { return along[theirs] != none }) {
			paired, _ = pairInOrder(own, usual, equal)
		}
	}
	if paired == nil {
		return nil, ambiguous
	}
	for i, theirs := range paired {
		along[theirs] = own[i]
	}
	return along, false
}

// plainName is the name of a dimension or an array without its groups, in one spelling.
func plainName(name string) string { return shortAngles.Replace(strings.ToLower(path.Base(name))) }

var shortAngles = strings.NewReplacer("longitude", "lon", "latitude", "lat")

// pairInOrder gives each of own a later one of free than the one before it has. It returns nil if there is no way, or
// more than one, which is so if the earliest way is not also the latest.
func pairInOrder(own, free []int, fits func(own, free int) bool) (paired []int, ambiguous bool) {
	paired = []int{}
	for _, theirs := range free {
		if len(paired) < len(own) && fits(own[len(paired)], theirs) {
			paired = append(paired, theirs)
		}
	}
	if len(paired) < len(own) {
		return nil, false
	}
	i := len(own) - 1
	for _, theirs := range slices.Backward(free) {
		if i >= 0 && fits(own[i], theirs) {
			if theirs != paired[i] {
				return nil, true
			}
			i--
		}
	}
	return paired, false
}

// across picks, for these axes of the frame, the column's element of a list that is by its own axes. It is 0 where it has none.
func (c column) across(axes, byOwnAxis []int) []int {
	picked := make([]int, len(axes))
	for i, axis := range axes {
		if own := c.along[axis]; own != none {
			picked[i] = byOwnAxis[own]
		}
	}
	return picked
}

// has reports whether the column changes along an axis of the frame.
func (c column) has(axis int) bool { return c.misfit == nil && axis != none && c.along[axis] != none }

// index is the column's entry at a bin, on each of its own axes.
func (f Frame) index(c column, bin int) []int {
	index := make([]int, len(c.picks))
	for _, axis := range slices.Backward(f.axes) {
		size := max(1, f.lead.picks[axis].size)
		if c.has(axis) {
			index[c.along[axis]] = bin % size
		}
		bin /= size
	}
	if c.has(f.spectral) {
		index[c.along[f.spectral]] = everywhere
	}
	return index
}
