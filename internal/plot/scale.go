package plot

import (
	"math"
	"slices"
)

// scale maps [lo, hi] to [0, 1], evenly in the values or in their logarithms.
type scale struct {
	lo, hi float64
	log    bool
}

// largest keeps differences of values, and the margins added to them, finite.
const largest = 1e300

func isFinite(v float64) bool { return math.Abs(v) <= largest }

func (s scale) forward(v float64) float64 {
	if s.log {
		return math.Log(max(v, 1/largest))
	}
	return max(-2*largest, min(v, 2*largest))
}

func (s scale) inverse(u float64) float64 {
	if s.log {
		return math.Exp(max(-700, min(u, 700)))
	}
	return u
}

func (s scale) fraction(v float64) float64 {
	return (s.forward(v) - s.forward(s.lo)) / (s.forward(s.hi) - s.forward(s.lo))
}

// with is the least scale that holds both.
func (s scale) with(other scale) scale { return scale{min(s.lo, other.lo), max(s.hi, other.hi), s.log} }

// padded widens the scale by a share of its length at each end, and gives an empty one some length.
func (s scale) padded(share float64) scale {
	lo, hi := s.forward(s.lo), s.forward(s.hi)
	margin := share * (hi - lo)
	if size := max(math.Abs(lo), math.Abs(hi)); !(size > 1/largest) {
		return scale{lo: -1, hi: 1}
	} else if size > largest {
		return scale{lo: -largest, hi: largest}
	} else if hi-lo <= 1e-13*size {
		margin = 0.05 * size
	}
	return scale{s.inverse(lo - margin), s.inverse(hi + margin), s.log}
}

// spread is the finite values of a column, in order.
type spread []float64

// spreadOf keeps the extremes of a long column and an even sample of the rest.
func spreadOf(values []float64) spread {
	stride := len(values)/50_000*2 + 1
	var s spread
	lo, hi := math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if !isFinite(v) {
			continue
		}
		if lo, hi = min(lo, v), max(hi, v); i%stride == 0 {
			s = append(s, v)
		}
	}
	if stride > 1 && lo <= hi {
		s = append(s, lo, hi)
	}
	slices.Sort(s)
	return s
}

// at is the quantile p, or NaN if there are no values.
func (s spread) at(p float64) float64 {
	if len(s) == 0 {
		return math.NaN()
	}
	return s[int(math.Round(p*float64(len(s)-1)))]
}

// scaleOf spans the values but for a share at each end. It is logarithmic if they are positive and
// their ends differ by more than logFactor.
func scaleOf(s spread, trimmed, logFactor float64) scale {
	if len(s) == 0 {
		return scale{lo: 0, hi: 1}
	}
	lo, hi := s.at(trimmed), s.at(1-trimmed)
	return scale{lo, hi, lo > 1/largest && hi > logFactor*lo}
}

// valueScale is the vertical scale of a curve. It shows the estimates, and then as much of the intervals
// and the raw values as leaves the estimates readable: one empty bin can have an interval that reaches 1e6.
func valueScale(e Estimate, t trace, raw []float64, independent bool) scale {
	logFactor, trimmed := math.Inf(1), 0.0
	if e.Positive {
		logFactor = 40
	}
	if independent && len(t.x) > fewBins {
		trimmed = 0.005
	}
	shown := spreadOf(slices.Concat(t.least, t.most, t.truth))
	if len(shown) == 0 { // every estimate lies beyond a calibration table
		shown = spreadOf(slices.Concat(t.lower, t.upper))
	}
	s := scaleOf(shown, trimmed, logFactor)
	widths := make([]float64, len(t.x))
	for i := range widths {
		widths[i] = s.forward(t.upper[i]) - s.forward(max(t.lower[i], s.floorBelow(t.least[i])))
	}
	lo, hi := s.forward(s.lo), s.forward(s.hi)
	reach := hi - lo
	if typical := spreadOf(widths).at(0.5); typical > reach {
		reach = typical
	}
	lowers, uppers, raws := spreadOf(t.lower), spreadOf(t.upper), spreadOf(raw)
	if scatter := s.forward(raws.at(0.85)) - s.forward(raws.at(0.15)); scatter > reach && !s.log && !independent {
		reach = min(scatter, 2.5*reach)
	}
	floor, ceiling := lo-1.2*reach, hi+1.2*reach
	if s.log {
		floor, ceiling = lo-0.3*reach, hi+0.3*reach
	}
	for _, v := range []float64{lowers.at(trimmed), uppers.at(1 - trimmed), raws.at(0.002), raws.at(0.998)} {
		if u := s.forward(v); isFinite(u) {
			lo, hi = max(min(lo, u), floor), min(max(hi, u), ceiling)
		}
	}
	return scale{s.inverse(lo), s.inverse(hi), s.log}.padded(0.04)
}

// floorBelow stands for the lower end of an interval that reaches 0, on a scale that cannot.
func (s scale) floorBelow(value float64) float64 {
	if s.log {
		return value / 10
	}
	return math.Inf(-1)
}
