package report

import (
	"cmp"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/format/netcdf"
	"bandratio/internal/format/text"
)

// oddScene has a few bins whose coordinates, groups, failures and gaps are all left to chance.
func oddScene(random *rand.Rand) Result {
	n := 2 * (1 + random.IntN(12))
	column := func() []float64 {
		levels, step := []int{1, 2, 5, 1000}[random.IntN(4)], []float64{1e-9, 0.08, 0.08, 1e12}[random.IntN(4)]
		return byIndex(n, func(int) float64 { return min(step*float64(random.IntN(levels)), 1e12) })
	}
	at := []*spec.Locations{
		{Time: column()}, {X: column()}, {X: column(), Y: column()}, {X: column(), Y: column(), Z: column()},
		{Lon: column(), Lat: byIndex(n, func(i int) float64 { return float64(i % 3) })}, {Grid: &spec.Grid{Shape: []int{2}, Frames: n / 2}},
	}[random.IntN(6)]
	if random.IntN(2) == 0 {
		at.Time = column()
	}
	if random.IntN(3) == 0 && !at.OnSphere() {
		at.Period = []float64{0.1}
	}
	var groupOf []int32
	if groups := random.IntN(min(n, 6) + 1); groups > 0 {
		groupOf = byIndex(n, func(i int) int32 { return int32(i % groups) })
	}
	r, fit := sceneOf(at, groupOf, spec.Region{Name: "first", Bins: []int{0}})
	for g := range r.Groups {
		if random.IntN(3) == 0 {
			r.Groups[g].Error = spec.Invalid("", "no")
		}
	}
	if fit.Dated = random.IntN(2) == 0; at.Grid == nil && random.IntN(2) == 0 {
		fit.Placed = slices.Concat([]bool{false}, slices.Repeat([]bool{true}, n), []bool{false})
		fit.Layout = &format.Layout{Dimensions: []format.Dimension{{Name: "time", Size: 2}, {Size: n/2 + 1}}}
	}
	r.Model = cmp.Or([]spec.Model{spec.Pointwise, "", ""}[random.IntN(3)], r.Model)
	return Result{Document: NewDocument(r, fit, "1"), Basis: func() *Basis { return NewBasis(fit, n) }}
}

// FuzzEveryResultHasEveryForm holds that no result is refused a form once it has been fitted.
func FuzzEveryResultHasEveryForm(f *testing.F) {
	for seed := range uint64(30) {
		f.Add(seed)
	}
	encoders := NewEncoders([]format.Writer{text.CSV{}, fits.Writer{}, netcdf.Writer{}})
	f.Fuzz(func(t *testing.T, seed uint64) {
		result := storedAndRead(t, oddScene(rand.New(rand.NewPCG(seed, 0))))
		for _, encoder := range encoders {
			if encoder.Name != "png" { // which is laid out as the SVG is
				must(t, encoder.Encode(io.Discard, result, Presentation{}))
			}
		}
	})
}
