package patch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
)

// layout is the geometry of a window, in its Units.
type layout struct {
	*Window
	points   kernel.Points
	periods  []float64   // of each dimension, in the unit of the data, or nil
	spacing  []float64   // from each cell to the nearest at another place
	squares  blas.Matrix // of the distances between cells
	diameter float64
	near     []int // the cells on which a patch may be centred
}

func newLayout(w *Window) *layout {
	const samePlace = 1e-12 // of the diameter, as are the longitudes of a pole
	n := w.Data.Bins()
	l := &layout{Window: w, points: w.Data.Points.Scaled(w.Units), periods: w.Geometry.Periods(), squares: blas.NewMatrix(n, n)}
	box := l.points.Bounds()
	l.diameter = box.Diameter()
	for i := range n {
		nearest, same := l.diameter*l.diameter, samePlace*samePlace*l.diameter*l.diameter
		for _, d := range l.measure(i) {
			if d < nearest && d > same {
				nearest = d
			}
		}
		l.spacing = append(l.spacing, math.Sqrt(nearest))
		if at := w.Data.Points.At(i); w.Near == nil || w.Near.Gap(&at) == 0 {
			l.near = append(l.near, i)
		}
	}
	return l
}

// measure fills row i of the squares.
func (l *layout) measure(i int) []float64 {
	row := l.squares.Row(i)
	for a, axis := range l.points {
		own, cycle := axis[i], l.cycle(a)
		for j, x := range axis[:len(row)] {
			gap := math.Abs(x - own)
			if gap > cycle/2 {
				gap = cycle - gap
			}
			row[j] += gap * gap
		}
	}
	return row
}

// cycle is the period of a dimension in the Units, and infinite if it has none.
func (l *layout) cycle(dimension int) float64 {
	if l.periods == nil || l.periods[dimension] == 0 {
		return math.Inf(1)
	}
	return l.periods[dimension] / l.Units[dimension]
}

// seed is a shape F with its score z² = (F·α)²/(F·Q·Fᵀ), which is χ² on one degree of freedom where the prior is right.
type seed struct {
	kernel.Patch
	cell  int
	score float64
}

// scan returns the few patches that are worth refining: the best peaks, a plateau about each, and on a line the best edge in each direction.
func (l *layout) scan(r latent.Residual) (patches []kernel.Patch) {
	const (
		leastScore = 1.8 // times the price; a patch gains about z²/2, and refining adds less than its terms cost
		rivalShare = 0.6 // of the best score, under which refining will not change the order
	)
	if l.diameter == 0 {
		return nil
	}
	seeds, best := l.peaks(r), 0.0
	for _, peak := range seeds {
		seeds = append(seeds, l.plateau(r, peak))
	}
	if len(l.points) == 1 {
		seeds = append(seeds, l.edge(r, 1), l.edge(r, -1))
	}
	for _, s := range seeds {
		best = max(best, s.score)
	}
	for _, s := range seeds {
		if s.score > max(leastScore*l.Price, rivalShare*best) {
			patches = append(patches, s.Patch)
		}
	}
	return patches
}

// A peak's width lies between these shares of the cells' spacing, where it is one cell alone, and of the window.
const narrowest, widest = 0.25, 0.125

// peaks tries Gaussians of doubling widths about every place, and returns the best few that lie apart.
func (l *layout) peaks(r latent.Residual) (best []seed) {
	const (
		reach    = 2.5 // widths, within which is 99% of the score
		apart    = 0.9 // widths between centres, which loses a few percent of it
		distinct = 4.5 // widths, beyond which two peaks do not touch
		most     = 3   // so that an outlier which is not confirmed does not hide a feature
	)
	var all []seed
	var index []int
	var shape []float64
	for width := 2 * narrowest * slices.Min(l.spacing); width < kernel.Tie*widest*l.diameter; width *= 2 {
		covered := make([]bool, len(l.spacing))
		for _, i := range l.near {
			if covered[i] || kernel.Tie*width < narrowest*l.spacing[i] {
				continue
			}
			index, shape = index[:0], shape[:0]
			farthest := kernel.Tie * reach * reach * width * width
			for j, d := range l.squares.Row(i) {
				if d < farthest {
					u := math.Sqrt(d) / width
					index, shape, covered[j] = append(index, j), append(shape, u), covered[j] || u < apart
				}
			}
			kernel.Gaussian.Apply(shape, 1)
			if s := score(r, index, shape); s > l.Price {
				all = append(all, seed{l.peakAt(i, width), i, s})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b seed) int { return cmp.Compare(b.score, a.score) })
	for _, s := range all {
		overlaps := func(b seed) bool {
			for a := range s.Centre {
				if math.Abs(s.Offset(a, b.Centre[a])) > kernel.Tie*distinct*max(s.Width[a], b.Width[a]) {
					return false
				}
			}
			return true
		}
		if len(best) < most && !slices.ContainsFunc(best, overlaps) {
			best = append(best, s)
		}
	}
	return best
}

func score(r latent.Residual, index []int, shape []float64) float64 {
	var sum, variance float64
	for k, i := range index {
		row, across := r.Q.Row(i), 0.0
		for m, j := range index[:k] {
			across += shape[m] * row[j]
		}
		sum, variance = sum+shape[k]*r.Alpha[i], variance+shape[k]*(2*across+shape[k]*row[i])
	}
	return sum * sum / variance
}

// plateau tries flat discs of every radius about the cells near a peak, adding one cell at a time.
func (l *layout) plateau(r latent.Residual, peak seed) (best seed) {
	const (
		farthest, largest = 1, 3.5 // a disc's centre and radius, in widths of the peak, which may be too narrow by half
		leastRadius       = 1.9    // cells, within which a disc and a peak look alike
		mostCentres       = 24     // so that the time stays under that of refining
	)
	width := peak.Width[0] / l.Units[0]
	within := func(centre int, radius float64) []int {
		squares := l.squares.Row(centre)
		cells := slices.DeleteFunc(kernel.Range(0, len(squares)), func(j int) bool { return squares[j] > kernel.Tie*radius*radius })
		slices.SortStableFunc(cells, func(a, b int) int { return cmp.Compare(float32(squares[a]/width), float32(squares[b]/width)) })
		return cells
	}
	centres := within(peak.cell, farthest*width)
	for c := 0; c < len(centres); c += 1 + len(centres)/mostCentres {
		disc, sum, variance := within(centres[c], min(largest*width, plateauRadius*widest*l.diameter)), 0.0, 0.0
		squares := l.squares.Row(centres[c])
		for k, i := range disc[:len(disc)-1] {
			row := r.Q.Row(i)
			for _, j := range disc[:k] {
				variance += 2 * row[j]
			}
			sum, variance = sum+r.Alpha[i], variance+row[i]
			inside, outside := math.Sqrt(squares[i]), math.Sqrt(squares[disc[k+1]])
			if s := sum * sum / variance; s > kernel.Tie*best.score && outside > kernel.Tie*inside && inside > leastRadius*l.spacing[i] {
				best = seed{l.peakAt(centres[c], (inside+outside)/2), centres[c], s}
				best.Rim = min(l.spacing[i]/(inside+outside), softestRim)
			}
		}
	}
	return best
}

func (l *layout) peakAt(cell int, width float64) (p kernel.Patch) {
	p.Period = l.periods
	for a, axis := range l.Data.Points {
		p.Centre, p.Width = append(p.Centre, axis[cell]), append(p.Width, width*l.Units[a])
	}
	return p
}

// never is the diameters over which a step fades, or a steady feature.
const never = 30

// longestDecay keeps an edge within the window, or lets it be a step that never fades.
func (l *layout) longestDecay() float64 {
	longest := widest * l.diameter
	if l.Whole {
		longest = never * l.diameter
	}
	return min(longest, kernel.LongestDecay(l.cycle(0)))
}

// edge tries a jump between every two cells, fading in one direction over each of several lengths. The score
// of one place follows from that of the next, by way of F ← eᵢ + ρ·F.
func (l *layout) edge(r latent.Residual, direction int) (best seed) {
	const longer = 3 // from one decay to the next, which loses under a tenth of the score
	x, n := l.points[0], len(l.spacing)
	for decay := l.longestDecay(); decay > slices.Min(l.spacing); decay /= longer {
		shape, sum, variance := make([]float64, n), 0.0, 0.0
		for i := (n - 1) * (1 + direction) / 2; 0 <= i && i < n; i -= direction {
			lo, hi := i, n // the cells that the shape has reached
			if direction < 0 {
				lo, hi = 0, i+1
			}
			sum, variance = sum+r.Alpha[i], variance+2*blas.Dot(shape[lo:hi], r.Q.Row(i)[lo:])+r.Q.Row(i)[i]
			shape[i] = 1
			gap := l.cycle(0) - (x[n-1] - x[0]) // over the seam
			if next := i - direction; 0 <= next && next < n {
				gap = math.Abs(x[i] - x[next])
			}
			if s := sum * sum / variance; s > kernel.Tie*best.score && gap > 0 && decay > gap {
				p := kernel.Patch{
					Centre: []float64{l.Data.Points[0][i] - float64(direction)*gap/2*l.Units[0]},
					Width:  []float64{narrowest * gap * l.Units[0]}, Decay: float64(direction) * decay * l.Units[0], Period: l.periods,
				}
				if l.covers(p) {
					best = seed{p, i, s}
				}
			}
			fade := math.Exp(-gap / decay)
			floats.Scale(fade, shape[lo:hi])
			sum, variance = fade*sum, fade*fade*variance
		}
	}
	return best
}
