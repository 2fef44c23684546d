package shaped

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/fault"
)

// coordinateTolerance is how far apart two coordinates may be and count as one, as a share of the step between bins.
const coordinateTolerance = 0.05

// checkPlace refuses a column whose WCS or coordinates put its entries elsewhere than the counts'. Two slices of one
// file are the user's own choice, as for a background from another region.
func (f Frame) checkPlace(c column) error {
	if c.misfit != nil || c.File == f.lead.File && (c.sliced || c.Array == f.lead.Array) {
		return c.misfit
	}
	var theirs, own []int
	for _, axis := range f.lead.axes() {
		if c.has(axis) {
			theirs, own = append(theirs, axis), append(own, c.along[axis])
		}
	}
	if len(own) == 0 {
		return nil
	}
	if why := f.worldDiffers(c, theirs, own); why != "" {
		return c.refuse("its WCS differs from that of %s: %s; reproject one onto the other's pixels", f.lead.clipped(), why)
	}
	for i, axis := range theirs {
		if err := f.checkCoordinates(c, axis, own[i]); err != nil {
			return err
		}
	}
	return nil
}

func (f Frame) worldDiffers(c column, theirs, own []int) string {
	if a, b := f.lead.world(theirs, true), c.world(own, true); a != nil && b != nil {
		return a.Differs(b, f.lead.sizes(theirs))
	}
	all := c.axesWhere(func(int) bool { return true }) // a row of a sky image is judged by the image
	if a, b := f.lead.world(all, true), c.world(all, true); a != nil && b != nil && slices.Equal(c.all().Count, f.lead.all().Count) {
		return a.Differs(b, c.all().Count)
	}
	return ""
}

func (f Frame) checkCoordinates(c column, axis, own int) error {
	theirs, ok := f.lead.coordinate(axis)
	mine, both := c.coordinate(own)
	if !ok || !both || mine.File == theirs.File && mine.Array == theirs.Array {
		return nil
	}
	if err := theirs.admit(theirs.len()); err != nil {
		return err
	}
	at, a, b, err := firstDifference(theirs, mine)
	if err != nil || at < 0 {
		return err
	}
	return c.refuse("its coordinate %s is %s at entry %d, where that of %s is %s; put both on one grid, in one order", fault.Clip(mine.Name), b, at, f.lead.clipped(), a)
}

// firstDifference returns the first entry in which two coordinates of one length differ, or −1, and how each spells it.
func firstDifference(first, second Cut) (at int, a, b string, err error) {
	if first.Heading().IsText() || second.Heading().IsText() {
		as, err := first.texts()
		bs, other := second.texts()
		for i := 0; err == nil && other == nil && i < len(as); i++ {
			if as[i] != bs[i] {
				return i, fault.Clip(as[i]), fault.Clip(bs[i]), nil
			}
		}
		return -1, "", "", cmp.Or(err, other)
	}
	as, err := first.values()
	bs, other := second.values()
	for i := 0; err == nil && other == nil && i < len(as); i++ {
		step := math.Abs(as[i] - as[abs(i-1)])
		rounded := first.Heading().Rounded(bs[i]) == as[i] || second.Heading().Rounded(as[i]) == bs[i]
		if !rounded && math.IsNaN(as[i]) != math.IsNaN(bs[i]) || !rounded && math.Abs(as[i]-bs[i]) > coordinateTolerance*step {
			return i, first.Heading().Spell(as[i]), second.Heading().Spell(bs[i]), nil
		}
	}
	return -1, "", "", cmp.Or(err, other)
}
