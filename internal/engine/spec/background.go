package spec

import (
	"cmp"
	"math"
	"slices"
)

// Check validates the background, which may be nil, of a channel with counts.
func (b *Background) Check(field string, bins int) error {
	if b != nil && b.Events != nil {
		return Invalid(field+"/events", "belongs to a channel of events; with bins, give the off-source counts in counts")
	}
	return b.check(field, bins)
}

func (b *Background) checkForEvents(field string, kind *Locations) error {
	if b == nil {
		return nil
	}
	prior := cmp.Or(b.Prior, &GammaPrior{})
	for _, part := range []struct {
		name   string
		values PerBin
	}{{"/expected", b.Expected}, {"/counts", b.Counts}, {"/area_ratio", b.AreaRatio}, {"/prior/shape", prior.Shape}, {"/prior/rate", prior.Rate}} {
		if len(part.values) > 1 || len(part.values) == 1 && math.IsNaN(part.values[0]) {
			return Invalid(field+part.name, "must be one number for events, which holds for the whole window")
		}
	}
	if err := b.check(field, 1); err != nil || b.Events == nil {
		return err
	}
	return b.Events.check(field+"/events", kind)
}

func (b *Background) check(field string, bins int) error {
	if b == nil {
		return nil
	}
	measured := b.Counts != nil || b.Events != nil
	switch {
	case b.Expected != nil && (measured || b.AreaRatio != nil || b.Range != nil):
		return Invalid(field+"/expected", "give either expected, or counts with area_ratio")
	case b.Expected != nil && b.Prior != nil:
		return Invalid(field+"/prior", "a known background has no prior; leave it out, or give counts with area_ratio")
	case b.Range != nil && (measured || b.AreaRatio != nil):
		return Invalid(field+"/range", "measures the background by itself; leave out either it, or counts and area_ratio")
	case b.Counts != nil && b.Events != nil:
		return Invalid(field+"/events", "give off-source counts or events, not both")
	case b.Expected == nil && b.Range == nil && !measured:
		return Invalid(field, "give counts with area_ratio, or expected")
	case measured && b.AreaRatio == nil:
		return Invalid(field+"/area_ratio", "is required with counts; give %s", allowedArea.want)
	}
	return cmp.Or(
		b.Expected.check(field+"/expected", bins, allowedBackground),
		b.Counts.check(field+"/counts", bins, allowedBackground),
		b.AreaRatio.check(field+"/area_ratio", bins, allowedArea),
		checkRanges(field+"/range", b.Range),
		b.Prior.Check(field+"/prior", bins))
}

func checkRanges(field string, ends []float64) error {
	if ends != nil && (len(ends) == 0 || len(ends)%2 != 0) {
		return Invalid(field, "has %d values; give the lower and the upper end of each range", len(ends))
	}
	for i := 0; i < len(ends); i += 2 {
		if ends[i] > ends[i+1] {
			return Invalid(field, "runs from %g down to %g; give the lower end first", ends[i], ends[i+1])
		}
	}
	return CheckNumbers(field, ends)
}

// Covers says whether x lies in one of the ranges, or at an end.
func (b *Background) Covers(x float64) bool {
	for ends := range slices.Chunk(b.Range, 2) {
		if ends[0] <= x && x <= ends[1] {
			return true
		}
	}
	return false
}

// IsZero says that there is no background, or one that is known to be nothing.
func (b *Background) IsZero() bool {
	return b == nil || b.Expected != nil && !slices.ContainsFunc(b.Expected, func(x float64) bool { return x != 0 })
}
