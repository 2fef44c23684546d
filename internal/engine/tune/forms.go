package tune

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine/kernel"
)

// form is what a prior has beside its shape and its coordinates.
type form struct {
	guided bool
	// straight makes the field a plane, by way of a Gaussian shape far longer than the data. Its amplitude is the rise across the data.
	straight bool
	// warped lengthens the scale away from the place finest, which runs from −1 to 1 along a line.
	warped bool
	finest float64
	// handicap is the evidence by which the form must beat the plain one: the logarithm of their prior odds.
	handicap float64
}

// The handicaps. A guide and a warp have a further coordinate with which to fit noise, and a warp has two ends, or
// some ten places, to choose from. Many ratios are flat or a plain trend, which the other forms reach only at the end of their range.
const guideHandicap, warpHandicap, innerWarpHandicap, straightHandicap = 2, 3, 4, -1.5

// straightLength is in diameters. At it, a field bends by a hundredth of its rise.
const straightLength = 20

// inForm returns a search for a form that has a further coordinate.
func (s *search) inForm(f form, coordinate int, start float64) *search {
	return s.variant(func(v *search) {
		v.form, v.free, v.start[coordinate] = f, append(v.free, coordinate), start
		v.least[length] = max(v.least[length], math.Log(unrelated/float64(s.sample.root.cells))) // as if the cells were even
	})
}

func (s *search) onLine() bool { return s.Geometry.BentDims() == 1 && s.box.Extent(0) > 0 }

// otherForms returns a search with the guide, if there is one, and on a line one with a warp from each end.
func (s *search) otherForms() (forms []*search) {
	if s.guideRange > 0 {
		v := s.inForm(form{guided: true, handicap: guideHandicap}, guide, hyperMean[guide])
		if s.LongestGuided != nil {
			longest := stat.GeometricMean(s.LongestGuided, nil) / stat.GeometricMean(s.lengths, nil) / kernel.Wendland.Stretch
			v.most[length] = max(min(math.Log(longest), v.most[length]), v.least[length])
		}
		forms = append(forms, v)
	}
	for end := -1.0; end <= 1 && s.onLine(); end += 2 {
		if offset, geometric := s.geometricFrom(end); geometric {
			forms = append(forms, s.inForm(form{warped: true, finest: end}, warp, offset))
		} else {
			forms = append(forms, s.inForm(form{warped: true, finest: end, handicap: warpHandicap}, warp, hyperMean[warp]))
		}
	}
	return forms
}

// innerWarp returns a search with a warp about the busiest place of a line that is one tile, or nothing.
func (s *search) innerWarp() []*search {
	if !s.Free.Scale || !s.onLine() || len(s.sample.tiles) > 1 {
		return nil
	}
	return []*search{s.inForm(form{warped: true, finest: s.busiest(), handicap: innerWarpHandicap}, warp, hyperMean[warp])}
}

// geometricFrom says whether the bins crowd towards one end of a line, as log-spaced times do. It returns the warp
// coordinate log c that puts their median m in the middle: (m + c)² = c·(1 + c), in units of the line's length.
func (s *search) geometricFrom(end float64) (offset float64, geometric bool) {
	const crowded = 0.15 // the share of the line that holds half of the bins
	r := s.sample
	m := (r.sums.Points[0][r.tree.Order[r.bins/2]] - s.box.Min[0]) / s.box.Extent(0)
	if end > 0 {
		m = 1 - m
	}
	return math.Log(m * m / (1 - 2*m)), m > 0 && m < crowded
}

// busiest returns the place, from −1 to 1 along a line, that halves the squared curvature of the mode.
func (s *search) busiest() float64 {
	x, mode := s.sample.tiles[0].Data.Points[0], s.modes[0]
	bends := make([]float64, len(x))
	for i := 1; i+1 < len(x); i++ {
		if x[i-1] < x[i] && x[i] < x[i+1] {
			bend := (mode[i+1]-mode[i])/(x[i+1]-x[i]) - (mode[i]-mode[i-1])/(x[i]-x[i-1])
			bends[i] = bend * bend / (x[i+1] - x[i-1])
		}
	}
	floats.CumSum(bends, bends)
	half, _ := slices.BinarySearch(bends, bends[len(x)-1]/2)
	return 2 * (x[half] - s.box.Centre(0)) / s.box.Extent(0)
}

// warpAt returns the form's warp. Its coordinate gives the distance of its centre from an end, or else its width.
func (s *search) warpAt(at point) *kernel.Warp {
	const sharp = 0.25 // a width of this share of the distance makes the warp a logarithm, to 3%, all along the line
	size, place := s.box.Extent(0)*math.Exp(at[warp]), s.form.finest
	w := &kernel.Warp{Centre: s.box.Centre(0) + place*s.box.Extent(0)/2, Width: size}
	if math.Abs(place) == 1 {
		w.Centre, w.Width = w.Centre+place*size, sharp*size
	}
	return w
}
