package observe

import (
	"math"
	"slices"

	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// LiveBackground restates a channel's valid background, which may be nil, as the expected counts or the
// off-source counts that go with its live exposure. x is the first coordinate of each bin, if there is one.
func LiveBackground(field string, channel *spec.Channel, counts Counts, x []float64) (*spec.Background, error) {
	b := channel.Background
	switch {
	case b != nil && b.Range != nil:
		return fromRange(field, b, counts, x)
	case b == nil || channel.DeadTime == nil:
		return b, nil
	}
	live, scaled := *b, make(spec.PerBin, len(counts.A))
	for i, e := range counts.E {
		dead := channel.DeadTime.At(i)
		switch whole := e + counts.A[i]*dead; {
		case e == 0:
			scaled[i] = math.NaN()
		case b.Expected != nil:
			scaled[i] = b.Expected.At(i) * (e / whole)
		default: // the same counter took the off-source counts, in area_ratio times the exposure
			off, exposure := b.Counts.At(i), b.AreaRatio.At(i)*whole
			if scaled[i] = (exposure - off*dead) / e; scaled[i] <= 0 {
				return nil, spec.Invalid(b.Counts.Element(field+"/counts", i), "%g off-source counts for bin %d would keep the counter dead for %g, "+
					"and area_ratio times the exposure is %g; check area_ratio, and the unit of dead_time", off, i, off*dead, exposure)
			}
		}
	}
	if b.Expected != nil {
		live.Expected = scaled
	} else {
		live.AreaRatio = scaled
	}
	return &live, nil
}

// fromRange makes one measurement of the bins in the range, which every bin shares in proportion to its exposure.
func fromRange(field string, b *spec.Background, counts Counts, x []float64) (*spec.Background, error) {
	if x == nil {
		return nil, spec.Invalid(field+"/range", "is a range of x, so it needs locations with x, or a grid")
	}
	var off, exposure float64
	for i, at := range x {
		if b.Covers(at) {
			off, exposure = off+counts.A[i], exposure+counts.E[i]
		}
	}
	if exposure == 0 {
		return nil, spec.Invalid(field+"/range", "holds no bin with data, since x runs from %g to %g; give it in the unit of x", slices.Min(x), slices.Max(x))
	}
	area := make(spec.PerBin, len(x))
	for i, e := range counts.E {
		area[i] = exposure / e
	}
	return &spec.Background{Counts: spec.PerBin{off}, AreaRatio: area, Prior: b.Prior}, nil
}

// RangeAxis returns the x to which a background's range refers, or nil. Phases are taken to the cycle in which
// they meet a range, so that one may run through the end of the cycle.
func RangeAxis(l *spec.Locations, b *spec.Background) []float64 {
	if b == nil || b.Range == nil || l == nil || l.OnSphere() {
		return nil
	}
	x, period := l.Stated()[0], l.PeriodOf(0)
	if !arePhases(x, period) {
		return x
	}
	x = slices.Clone(x)
	for ends := range slices.Chunk(b.Range, 2) {
		for i, phase := range x {
			if next := window.Wrap(phase, ends[0], period); next <= ends[1] {
				x[i] = next
			}
		}
	}
	return x
}

// fromCellsInRange is fromRange for events. Their cells are folded, so with a period a range can only be one of phases.
func (o *Observation) fromCellsInRange(field string, b *spec.Background, counts Counts) (*spec.Background, error) {
	period := o.Stated.PeriodOf(0)
	for ends := range slices.Chunk(b.Range, 2) {
		if period > 0 && (ends[1]-ends[0] >= period || ends[0] < -period || ends[1] > 2*period) {
			return nil, spec.Invalid(field+"/range", "runs from %g to %g, but the events are folded; give a part of the cycle from 0 to %g, "+
				"or give the background in counts with area_ratio", ends[0], ends[1], period)
		}
	}
	return fromRange(field, b, counts, RangeAxis(o.Stated, b))
}
