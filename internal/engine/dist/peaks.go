package dist

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// peak is a local maximum of a view's density. Its v is infinite at an end of the scale.
type peak struct {
	v, height float64
	mass      float64 // between the valleys on either side
}

// Differences below these are ties, so that numerical error decides nothing for a flat or symmetric density.
const (
	// flatSlope is a slope of the log density that counts as none.
	flatSlope = 1e-9
	// tiedMass is between the probabilities of two poles, which are only sums over a survey's nodes. The first wins.
	tiedMass = 1e-6
	// tiedLength is between the log lengths of two intervals. The first wins.
	tiedLength = 1e-9
	// tiedHeight is between the log density at a node and at an interval's end. Such a node is on neither side.
	tiedHeight = 1e-7
)

// farthestPeak ends the search for a bracket. It is a thousand times the length over which a tail decays at MinShape.
const farthestPeak = 1e9

// peaks lists the maxima in order. A flat density has none.
func (w view) peaks(s *survey) []peak {
	var (
		found    []peak
		previous = math.Inf(-1) // the last v with a slope
		sign     float64        // of that slope
		mass     float64        // since the last valley
	)
	for i := range s.nodes {
		n := &s.nodes[i]
		if slope := n.slope - w.jacobianSlope(s, n); math.Abs(slope) > flatSlope {
			if slope < 0 && sign >= 0 {
				found = append(found, w.peakBetween(previous, n.v))
			} else if slope > 0 && sign < 0 {
				found[len(found)-1].mass, mass = mass, 0
			}
			previous, sign = n.v, slope
		}
		mass += n.mass
	}
	if sign > 0 {
		found = append(found, w.peakBetween(previous, math.Inf(1)))
	}
	if len(found) > 0 {
		found[len(found)-1].mass = mass
	}
	return found
}

// jacobianSlope is the derivative of logJacobian at a node.
func (w view) jacobianSlope(s *survey, n *node) float64 {
	if w.kind == hardness {
		return -(s.hardness + n.hardness)
	}
	_, slope := w.logJacobian(n.v)
	return slope
}

// peakBetween finds the maximum between a rise at lo and a fall at hi. One of them may be an end of the scale.
func (w view) peakBetween(lo, hi float64) peak {
	slope := func(v float64) float64 {
		_, slope := w.height(v)
		return slope
	}
	left, right := w.endSlopes()
	switch {
	case math.IsInf(lo, -1) && left <= 0:
		return w.endPeak(lo, hi, left)
	case math.IsInf(hi, 1) && right >= 0:
		return w.endPeak(hi, lo, right)
	}
	for step := firstPanel(w.law); math.IsInf(hi-lo, 0) && step < farthestPeak; step *= 2 {
		next := lo + step
		if math.IsInf(lo, -1) {
			next = hi - step
		}
		if slope(next) > 0 {
			lo = next
		} else {
			hi = next
		}
	}
	v := findRoot(slope, lo, hi, slope(lo), slope(hi), rootTolerance*min(w.law.width(), 1))
	height, _ := w.height(v)
	return peak{v: v, height: height}
}

// endPeak is a maximum at an end of the scale: a pole, unless the height levels off, as it has by near.
func (w view) endPeak(end, near, slope float64) peak {
	if slope != 0 {
		return peak{v: end, height: math.Inf(1)}
	}
	height, _ := w.height(near)
	return peak{v: end, height: height}
}

// highest picks the mode. A pole is infinitely high however little probability it holds, so it is weighed by mass.
func highest(peaks []peak) float64 {
	best, pole := peak{height: math.Inf(-1), mass: -1}, peak{mass: -1}
	for _, p := range peaks {
		if math.IsInf(p.height, 1) {
			if p.mass > pole.mass+tiedMass {
				pole = p
			}
		} else if p.height > best.height {
			best = p
		}
	}
	if pole.mass > best.mass {
		return pole.v
	}
	return best.v
}

// shortestOf returns the shortest interval of a view with any number of peaks. It slides a rough interval
// across the survey, and refines each place where that stops getting shorter.
func (w view) shortestOf(s *survey, peaks []peak, level float64) (lo, hi float64) {
	leftEnd, rightEnd := math.IsInf(peaks[0].v, -1), math.IsInf(peaks[len(peaks)-1].v, 1)
	lo, hi, least := math.NaN(), math.NaN(), math.Inf(1)
	consider := func(from, to float64) {
		if length := w.logLength(from, to); length < least-tiedLength {
			lo, hi, least = from, to, length
		}
	}
	if leftEnd {
		consider(math.Inf(-1), quantile(s, level, false))
	}
	if len(peaks) > 1 || !leftEnd && !rightEnd {
		stops := s.stops(1 - level)
		if len(peaks) == 1 {
			first := sort.Search(len(stops)-1, func(i int) bool { return w.isPast(s, stops[i]) })
			stops = stops[first : first+1]
		}
		shortening := !leftEnd
		for i, at := range stops {
			past := w.isPast(s, at)
			if shortening && (past || i == len(stops)-1 && !rightEnd) {
				consider(w.refine(s, at, level))
			}
			shortening = !past
		}
	}
	if rightEnd {
		consider(quantile(s, level, true), math.Inf(1))
	}
	return lo, hi
}

// tails is the probability below an interval and above it.
type tails struct{ lower, upper float64 }

// stops lists, from left to right, the intervals that leave out the given probability and have an end at a node.
func (s *survey) stops(outside float64) []tails {
	stops := append(s.scratch[:0], tails{outside / 2, outside / 2})
	for i := range s.nodes {
		if lower := s.nodes[i].lower; lower > 0 && lower < outside {
			stops = append(stops, tails{lower, outside - lower})
		}
		if upper := s.nodes[i].upper; upper > 0 && upper < outside {
			stops = append(stops, tails{outside - upper, upper})
		}
	}
	slices.SortFunc(stops, func(a, b tails) int { return cmp.Compare(a.lower*b.upper, b.lower*a.upper) })
	s.scratch = stops
	return stops
}

// isPast reports whether moving an interval to the right would lengthen it, roughly.
func (w view) isPast(s *survey, at tails) bool {
	lo, left := s.rough(at.lower, false)
	hi, right := s.rough(at.upper, true)
	leftJacobian, _ := w.logJacobian(lo)
	rightJacobian, _ := w.logJacobian(hi)
	return left-leftJacobian > right-rightJacobian
}

func (w view) refine(s *survey, near tails, level float64) (lo, hi float64) {
	lo, _ = s.rough(near.lower, false)
	hi, _ = s.rough(near.upper, true)
	if lo, hi, ok := w.levelEnds(lo, hi, math.NaN(), level); ok {
		return lo, hi
	}
	return w.slide(level, math.Log(near.lower/near.upper))
}

// splitMass is how much probability must lie on the wrong side of an interval's ends before it is not the HPD set.
// Less would hardly show in a level such as 0.95.
const splitMass = 1e-3

// isSplit reports whether the region of highest density differs from the shortest interval.
func (w view) isSplit(s *survey, lo, hi float64) bool {
	end := lo
	if math.IsInf(lo, -1) {
		end = hi
	}
	threshold, _ := w.height(end)
	misplaced := 0.0
	for _, n := range s.nodes {
		logJacobian, _ := w.logJacobian(n.v)
		if excess, inside := n.logPDF-logJacobian-threshold, n.v > lo && n.v < hi; math.Abs(excess) > tiedHeight && (excess > 0) != inside {
			misplaced += n.mass
		}
	}
	return misplaced > splitMass
}
