package shaped

import (
	"cmp"
	"math"
	"slices"
	"sync"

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
	return f.checkSphere(c)
}

// sphere returns the longitudes and latitudes that the counts' own file has for the bins, or nil.
func (f Frame) sphere() (angles []column) {
	v := NewView(f.lead.File, f)
	for _, angle := range v.Sphere(func(int) bool { return true }) {
		angles = append(angles, v.columns[angle])
	}
	return angles
}

// checkSphere compares the longitudes and latitudes of two files, where they are arrays beside the data, as in a swath or a scan.
func (f Frame) checkSphere(c column) error {
	if c.File == f.lead.File || c.File.IsTable() || f.lead.File.IsTable() || isAngle(c.Heading()) {
		return nil
	}
	c.sliced = true // also if it only follows the counts, so that its own coordinates follow it
	theirs, mine := f.sphere(), NewFrame(c.Cut).sphere()
	for i := range min(len(theirs), len(mine)) {
		own := column{Cut: mine[i].Cut, along: slices.Clone(c.along)}
		for axis, at := range c.along {
			if at != none {
				own.along[axis] = mine[i].along[at]
			}
		}
		if own.has(f.spectral) || own.Heading().IsText() || theirs[i].Heading().IsText() {
			return nil
		}
		as, err := theirs[i].values()
		bs, other := own.values()
		if err = cmp.Or(err, other); err != nil {
			return err
		}
		as, bs = spread(f, theirs[i], as), spread(f, own, bs)
		step := sync.OnceValue(func() float64 { return f.largestStep(as) })
		for bin, a := range as {
			if b := bs[bin]; !roundAlike(theirs[i].Cut, own.Cut, a, b) && angleBetween(a, b) > 0 && angleBetween(a, b) > coordinateTolerance*step() {
				return c.refuse("its coordinate %s is %s in bin %d, where that of %s is %s; put both on one grid, or leave the coordinates out of one file if that is meant",
					fault.Clip(own.Name), own.Heading().Spell(b), bin, f.lead.clipped(), theirs[i].Heading().Spell(a))
			}
		}
	}
	return nil
}

// angleBetween is in degrees, and is NaN if either is missing.
func angleBetween(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 360)) }

// largestStep is the median change of an angle from one bin to the next, along the axis on which that is greatest.
func (f Frame) largestStep(angles []float64) (largest float64) {
	sizes := f.lead.sizes(f.axes)
	for axis, stride := range strides(sizes) {
		var steps []float64
		for bin := range angles[stride:] {
			if step := angleBetween(angles[bin], angles[bin+stride]); bin/stride%sizes[axis]+1 < sizes[axis] && !math.IsNaN(step) {
				steps = append(steps, step)
			}
		}
		if slices.Sort(steps); steps != nil {
			largest = max(largest, steps[len(steps)/2])
		}
	}
	return largest
}

// roundAlike reports two values of which one is the other, as its array would store it.
func roundAlike(first, second Cut, a, b float64) bool {
	return first.Heading().Rounded(b) == a || second.Heading().Rounded(a) == b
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
		rounded := roundAlike(first, second, as[i], bs[i])
		if !rounded && math.IsNaN(as[i]) != math.IsNaN(bs[i]) || !rounded && math.Abs(as[i]-bs[i]) > coordinateTolerance*step {
			return i, first.Heading().Spell(as[i]), second.Heading().Spell(bs[i]), nil
		}
	}
	return -1, "", "", cmp.Or(err, other)
}
