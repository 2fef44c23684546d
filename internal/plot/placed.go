package plot

import (
	"math"
	"slices"
)

// placed is the figure without the bins that have no position, such as pixels off a planet's disk.
func (f Figure) placed() *Figure {
	kept := placedAmong(f.X, f.Y)
	if len(kept) < len(f.X) {
		f.X, f.Y, f.Faded, f.Regions = pick(f.X, kept), pick(f.Y, kept), pick(f.Faded, kept), renumbered(f.Regions, kept)
	} else {
		kept = nil
	}
	f.Estimates, f.Notes = slices.Clone(f.Estimates), slices.Clone(f.Notes)
	for i := range f.Estimates {
		e := &f.Estimates[i]
		e.Value, e.Lower, e.Upper, e.Truth = pick(e.Value, kept), pick(e.Lower, kept), pick(e.Upper, kept), pick(e.Truth, kept)
		if raw := e.Raw; raw != nil && slices.ContainsFunc(raw.X, math.IsNaN) {
			own := placedAmong(raw.X, nil)
			e.Raw = &Raw{Label: raw.Label, X: pick(raw.X, own), Pool: func(bins []int) float64 { return raw.Pool(pick(own, bins)) }}
		}
	}
	return &f
}

// renumbered counts the regions' bins among those that are kept, which include them all.
func renumbered(regions []Region, kept []int) []Region {
	regions = slices.Clone(regions)
	for k := range regions {
		bins := slices.Clone(regions[k].Bins)
		for i, bin := range bins {
			bins[i], _ = slices.BinarySearch(kept, bin)
		}
		regions[k].Bins = bins
	}
	return regions
}

// placedAmong lists the bins that have an x and, unless that is nil, a y.
func placedAmong(x, y []float64) (bins []int) {
	for i := range x {
		if !math.IsNaN(x[i]) && (y == nil || !math.IsNaN(y[i])) {
			bins = append(bins, i)
		}
	}
	return bins
}

// pick returns all the values if bins is nil.
func pick[T any](values []T, bins []int) []T {
	if values == nil || bins == nil {
		return values
	}
	picked := make([]T, len(bins))
	for i, bin := range bins {
		picked[i] = values[bin]
	}
	return picked
}
