package plot

import (
	"math"
	"slices"
)

// Part is the figure at some of its bins, with no raw values and no regions.
func (f Figure) Part(bins []int) *Figure {
	f.X, f.Y, f.Faded = pick(f.X, bins), pick(f.Y, bins), pick(f.Faded, bins)
	f.Estimates, f.Regions, f.Notes, f.Panels = slices.Clone(f.Estimates), nil, nil, nil
	for i := range f.Estimates {
		e := &f.Estimates[i]
		e.Value, e.Lower, e.Upper, e.Truth = pick(e.Value, bins), pick(e.Lower, bins), pick(e.Upper, bins), pick(e.Truth, bins)
		e.Raw, e.Means = nil, nil
	}
	return &f
}

// Part is the raw values, which may be nil, at some of their bins.
func (r *Raw) Part(bins []int) *Raw {
	if r == nil {
		return nil
	}
	return &Raw{Label: r.Label, X: pick(r.X, bins), Pool: func(among []int) float64 { return r.Pool(pick(bins, among)) }}
}

// placed is a copy of the figure without the bins that have no position, such as pixels off a planet's disk.
func (f *Figure) placed() *Figure {
	kept, regions := placedAmong(f.X, f.Y), f.Regions
	if len(kept) < len(f.X) && f.Panels == nil {
		regions = renumbered(regions, kept)
	} else {
		kept = nil
	}
	out := f.Part(kept)
	out.Regions, out.Notes = regions, slices.Clone(f.Notes)
	for i, e := range f.Estimates {
		if e.Raw != nil && slices.ContainsFunc(e.Raw.X, math.IsNaN) {
			e.Raw = e.Raw.Part(placedAmong(e.Raw.X, nil))
		}
		out.Estimates[i].Raw, out.Estimates[i].Means = e.Raw, e.Means
	}
	for _, p := range f.Panels {
		if p.Figure = p.placed(); len(p.X) == 0 && p.Failure == "" && p.Heading != nil {
			p.Failure = "No bin has a position."
		}
		out.Panels = append(out.Panels, p)
	}
	return out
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
func placedAmong(x, y []float64) []int {
	bins := []int{}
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
