package smooth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune/patch"
)

// Adaptations words how the field's prior departs from a smooth and stationary one, or returns "".
func (f *Field) Adaptations() string {
	var parts []string
	if len(f.Prior.Patches) > 0 {
		parts = append(parts, "has local features")
	}
	if f.Prior.GuideScale > 0 {
		parts = append(parts, "changes where the brightness does")
	}
	if f.Prior.Warp != nil {
		parts = append(parts, "varies faster in one part of the line")
	}
	if f.adaptive && hasShape(f.Prior, kernel.Matern12) {
		parts = append(parts, "is rough")
	}
	return strings.Join(parts, " and ")
}

func hasShape(p latent.Prior, shape *kernel.Shape) bool {
	k, ok := p.Kernel.(kernel.Stationary)
	return ok && k.Shape == shape
}

// HeadStart is how many nats a rival model, with one smooth prior, must beat this field by. Scores are noisy, and this model assumes least.
// An average of priors tells when that matters: the rival covers only 85% of a rough ratio, and finds bends in a straight one.
func (f *Field) HeadStart() float64 {
	// Faint data of any kind leaves those priors a third of the weight or more, so the head start stops growing before that.
	const usual, perWeight, most = 1, 8, 1.5
	if f.others == nil {
		return usual
	}
	weight := 0.0
	for _, c := range f.components() {
		if hasShape(c.Prior, kernel.Matern12) || hasShape(c.Prior, kernel.Gaussian) { // the latter is the straight prior's
			weight += c.Weight
		}
	}
	return min(perWeight*weight, most)
}

// features describes what tuning found.
func (f *Field) features() (list []spec.Feature) {
	const steady = 0.7 // an edge that the data follows for under this many of its decays keeps half its height, and is a step
	box := f.points.Bounds()
	for _, p := range f.tuning.Features {
		stated := spec.StatePatch(p, f.setting.Geometry)
		feature := spec.Feature{Kind: spec.Peak, Centre: stated.Centre, Width: stated.Width, Decay: p.Decay, Rim: p.Rim, Strength: math.Exp(p.Height())}
		switch {
		case p.Decay != 0 && p.Period == nil && max((box.Min[0]-p.Centre[0])/p.Decay, (box.Max[0]-p.Centre[0])/p.Decay) < steady:
			// A step is told from left to right, whichever side the patch lifts.
			feature.Kind, feature.Decay, feature.Strength = spec.Step, 0, math.Exp(p.Height()*math.Copysign(1, p.Decay))
		case p.Decay != 0:
			feature.Kind = spec.Flare
		case p.Rim != 0:
			feature.Kind = spec.Plateau
		case p.SD < 0:
			feature.Kind = spec.Dip
		}
		list = append(list, feature)
	}
	slices.SortStableFunc(list, func(a, b spec.Feature) int { return slices.Compare(a.Centre, b.Centre) })
	return list
}

// checkMisfit gives the places where neighbouring bins together lie too far from the fit.
func (a *advice) checkMisfit(f *Field) {
	const (
		margin = 10 // the largest of n χ² is near 2·log n, and passes it by this much about once in a thousand
		leaf   = 4  // bins, which are also tested one by one
		named  = 3  // places
	)
	n := len(f.Fit.Observed)
	if n == 0 || len(f.points) == 0 || f.nodes > 0 { // a quadrature node has an expectation, but no counts
		return
	}
	points, residual, variance := f.points.Select(f.Fit.Observed), make([]float64, n), make([]float64, n)
	for j := range n {
		residual[j], variance[j] = f.Link.Residual(f.Fit, j)
	}
	found := patch.Outliers(kernel.NewTree(points.Relative(), leaf), residual, variance, 2*math.Log(float64(n))+margin)
	if len(found) == 0 {
		return
	}
	slices.SortStableFunc(found, func(a, b patch.Outlier) int { return cmp.Compare(b.Score, a.Score) })
	var places []string
	for _, o := range found[:min(named, len(found))] {
		direction := "low"
		if o.Excess < 0 {
			direction = "high"
		}
		places = append(places, fmt.Sprintf("too %s near %s (by %.1f sd)", direction, f.setting.place(points.BoundsOf(o.Bins)), math.Sqrt(o.Score)))
	}
	if more := len(found) - named; more > 0 {
		places = append(places, fmt.Sprintf("off in %d more places", more))
	}
	p := f.setting.Problem
	advice := spec.Advise("fit that part by itself", p.ToPointwise())
	if adapt := p.ToAdapt(); !f.adaptive && adapt != "" {
		advice = " To follow such features, " + adapt + "."
	}
	a.add("local_misfit", fmt.Sprintf("The fit of %s is %s, and its intervals there cannot be trusted.%s", f.subject, strings.Join(places, ", "), advice))
}

// place words the middle of a box, with enough digits to tell it from its surroundings.
func (s *Setting) place(box kernel.Box) string {
	centre := make([]float64, s.Geometry.Dims())
	for d := range centre {
		centre[d] = box.Centre(d)
	}
	names, all := s.Stated.Names(), s.Stated.Stated().Bounds()
	for c, x := range s.Geometry.State(centre) {
		const spare = 2 // digits beyond those that count the bins
		digits := spare + math.Log10(float64(s.Bins()))/float64(len(names)) + math.Log10(1+math.Abs(x)/max(all.Extent(c), spec.MinMagnitude))
		if names[c] == "lon" || names[c] == "lat" {
			names[c] += fmt.Sprintf(" %.2f", x)
		} else {
			names[c] += fmt.Sprintf(" = %.*g", int(min(digits, 15)), x)
		}
	}
	return strings.Join(names, ", ")
}
