package kernel

import (
	"math"
	"slices"
)

// Patch is a local term of a field: a few functions about one place, each with an independent normal weight. The first
// is the feature itself. The others, which are smaller, let its place, width and shape stay uncertain.
type Patch struct {
	// Centre and Width have an entry for each axis.
	Centre, Width []float64
	// A patch is a peak, a Gaussian of sd Width, unless it has one of these. Decay makes it an edge on a line: that
	// rises over Width, and fades by a factor e over Decay, towards larger x if that is positive. Rim makes it a
	// plateau, which falls to half at Width from its centre, over the share Rim of that distance.
	Decay, Rim float64
	// SD is that of the first function's weight. Its sign makes no difference.
	SD float64
	// Period is that of each axis, or nil.
	Period []float64
}

// Offset returns how far x lies past the centre along an axis, by the shorter way if that is periodic.
func (p *Patch) Offset(axis int, x float64) float64 {
	offset := x - p.Centre[axis]
	if p.Period != nil && p.Period[axis] > 0 {
		offset -= p.Period[axis] * math.Round(offset/p.Period[axis])
	}
	return offset
}

// Equal says whether two patches are the same.
func (p Patch) Equal(q Patch) bool {
	return p.SD == q.SD && p.Decay == q.Decay && p.Rim == q.Rim && slices.Equal(p.Centre, q.Centre) && slices.Equal(p.Width, q.Width) && slices.Equal(p.Period, q.Period)
}

// MostTerms bounds the number of a patch's functions.
const MostTerms = (MaxAxes+1)*(MaxAxes+2)/2 + 2

const (
	// patchWidths is how far a Gaussian is followed: to 4e-5 of its height.
	patchWidths = 4.5
	// An edge fades as (1 − t/8)⁸, which is e^−t with an end.
	patchDecays = 8
	// The sds of the terms of first and second order, over SD. They allow a shift, and a change of width, of about a third.
	firstOrder, secondOrder = 0.4, 0.25
	// A peak's tip is this share of its width, and lets it be sharper or blunter than a Gaussian.
	tipWidth = 1.0 / 3
	// A peak's skirt is three times as wide as it, ends at so many widths, and has this sd over SD. It allows for wings, and
	// for noise, which often makes a faint peak look narrower than it is. The smooth field would otherwise be biased all round.
	skirtWidths, skirtSD = 9, 0.15
)

// LongestDecay is that of an edge which has faded before it comes round to itself.
func LongestDecay(period float64) float64 { return period / patchDecays }

// Size returns the number of the patch's functions.
func (p *Patch) Size() int {
	const edgeTerms = 4
	upToSecondOrder := (len(p.Centre) + 1) * (len(p.Centre) + 2) / 2
	switch {
	case p.Decay != 0:
		return edgeTerms
	case p.Rim != 0:
		return upToSecondOrder + 1 // and a dome
	}
	return upToSecondOrder + 2 // and a tip and a skirt
}

// reach is in widths.
func (p *Patch) reach() float64 {
	switch {
	case p.Decay != 0:
		return patchWidths
	case p.Rim != 0:
		return 1 + patchWidths*p.Rim
	}
	return skirtWidths
}

// Support returns a box outside which the patch is zero.
func (p *Patch) Support() (b Box) {
	for a, centre := range p.Centre {
		b.Min[a], b.Max[a] = centre-p.reach()*p.Width[a], centre+p.reach()*p.Width[a]
	}
	end := p.Centre[0] + patchDecays*p.Decay
	b.Min[0], b.Max[0] = min(b.Min[0], end), max(b.Max[0], end)
	for a, period := range p.Period {
		if period > 0 {
			b.Min[a], b.Max[a] = math.Inf(-1), math.Inf(1)
		}
	}
	return b
}

// Near says whether two patches lie within two widths of each other, and so stand for one feature.
func (p *Patch) Near(other Patch) bool {
	const widths = 2
	for a, centre := range other.Centre {
		if math.Abs(p.Offset(a, centre)) > widths*max(p.Width[a], other.Width[a]) {
			return false
		}
	}
	return true
}

// Height returns the feature's largest value. That of an edge is under SD, since it starts to fade before it has risen.
func (p *Patch) Height() float64 {
	if p.Decay == 0 {
		return p.SD
	}
	const step = 0.05 // widths
	var terms [MostTerms]float64
	height := 0.0
	for u := -patchWidths; u <= patchWidths; u += step {
		if p.edgeTerms(terms[:], p.Centre[0]+u*p.Width[0]) {
			height = max(height, math.Abs(terms[0]))
		}
	}
	return math.Copysign(height, p.SD)
}

// Terms sets the Size entries of dst to the functions at point i, times their sds. It returns false, and sets nothing, where all are zero.
func (p *Patch) Terms(dst []float64, points Points, i int) bool {
	if p.Decay != 0 {
		return p.edgeTerms(dst, points[0][i])
	}
	var u [MaxAxes]float64
	squared, axes := 0.0, len(points)
	for a, axis := range points {
		u[a] = p.Offset(a, axis[i]) / p.Width[a]
		squared += u[a] * u[a]
	}
	if squared >= p.reach()*p.reach() {
		return false
	}
	var flank float64 // how far the feature changes here as it moves
	if p.Rim > 0 {
		beyond := (math.Sqrt(squared) - 1) / p.Rim
		dst[0], flank = p.SD*math.Erfc(beyond/math.Sqrt2)/2, p.SD*math.Exp(-beyond*beyond/2)
		dst[p.Size()-1] = firstOrder * dst[0] * (1 - squared) // a dome
	} else {
		dst[0] = p.SD * math.Exp(-squared/2)
		flank, dst[p.Size()-1] = dst[0], firstOrder*p.SD*math.Exp(-squared/(2*tipWidth*tipWidth))
		skirt := 1 - squared/(skirtWidths*skirtWidths)
		dst[p.Size()-2] = skirtSD * p.SD * skirt * skirt * skirt * skirt
	}
	next := 1 + axes
	for a := range axes {
		dst[1+a], dst[next] = firstOrder*flank*u[a], secondOrder*flank*u[a]*u[a]
		next++
		for b := range a { // √2 makes the sum the same in every direction
			dst[next] = math.Sqrt2 * secondOrder * flank * u[a] * u[b]
			next++
		}
	}
	return true
}

// Outline sets dst to the first function at every point, for an SD of 1. It is several times as quick as Terms.
// A peak is cut off where it is no longer followed.
func (p Patch) Outline(dst []float64, points Points) {
	clear(dst)
	if p.SD = 1; p.Decay != 0 {
		var terms [MostTerms]float64
		for i, x := range points[0] {
			if p.edgeTerms(terms[:], x) {
				dst[i] = terms[0]
			}
		}
		return
	}
	for a, axis := range points {
		perWidth := 1 / p.Width[a]
		for i, x := range axis {
			u := p.Offset(a, x) * perWidth
			dst[i] += u * u
		}
	}
	if p.Rim == 0 {
		const faintest = 4e-5 // at patchWidths
		decay{p0: 1, e1: -0.5}.apply(dst)
		for i, height := range dst {
			if height < faintest {
				dst[i] = 0
			}
		}
		return
	}
	for i, squared := range dst {
		if dst[i] = 0; squared < p.reach()*p.reach() {
			dst[i] = math.Erfc((math.Sqrt(squared)-1)/p.Rim/math.Sqrt2) / 2
		}
	}
}

func (p *Patch) edgeTerms(dst []float64, x float64) bool {
	beyond := math.Copysign(1, p.Decay) * p.Offset(0, x)
	if p.Period != nil && beyond <= -patchWidths*p.Width[0] { // its tail may go most of the way round
		beyond += p.Period[0]
	}
	u, t := beyond/p.Width[0], max(beyond, 0)/math.Abs(p.Decay)
	if u <= -patchWidths || t >= patchDecays && u >= patchWidths {
		return false
	}
	fade := max(1-t/patchDecays, 0)
	fade *= fade
	fade *= fade
	dst[0], dst[3] = p.SD*fade*fade, 0
	if u < patchWidths {
		dst[0], dst[3] = dst[0]*math.Erfc(-u/math.Sqrt2)/2, firstOrder*p.SD*math.Exp(-u*u/2)
	}
	dst[1], dst[2] = firstOrder*dst[0]*t, secondOrder*dst[0]*t*t
	return true
}
