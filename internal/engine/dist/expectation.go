package dist

import "math"

// sums are several integrals that are taken together. All but the last are of functions that are not negative.
type sums [4]float64

func (s *sums) add(weight float64, other sums) {
	for i := range s {
		s[i] += weight * other[i]
	}
}

// roughHalvings bounds the work of integrateAll on one panel: 256 pieces.
const roughHalvings = 8

// integrateAll adds to s the integrals of f between a and b, in either order. It halves a panel until the two rules agree
// on all but the last, to a share of what s then holds. The error that is left is far smaller.
func (s *sums) integrateAll(f func(float64) sums, a, b, agreement float64, halvings int) {
	if a == b {
		return
	}
	middle, half := (a+b)/2, (b-a)/2
	var fine, coarse sums
	for i := range kronrod {
		rule := &kronrod[i]
		values := f(middle + half*rule.node)
		fine.add(rule.weight*math.Abs(half), values)
		coarse.add(rule.gauss*math.Abs(half), values)
	}
	for i := range len(s) - 1 {
		if gap := math.Abs(fine[i] - coarse[i]); halvings > 0 && gap > agreement*math.Abs(s[i]+fine[i]) && gap > underflowGap {
			s.integrateAll(f, a, middle, agreement, halvings-1)
			s.integrateAll(f, middle, b, agreement, halvings-1)
			return
		}
	}
	s.add(1, fine)
}

// outwards calls panel on ever longer stretches from start towards end, for as long as it returns true.
func outwards(law logLaw, start, end float64, panel func(from, to float64) bool) {
	step := math.Copysign(firstPanel(law)*surveyStretch, end-start)
	for i := 0; i < maxPanels && start != end; i++ {
		next := start + step
		if math.Abs(end-start) < math.Abs(step) {
			next = end
		}
		if !panel(start, next) {
			return
		}
		start, step = next, 2*step
	}
}

const (
	// roughCRPSAgreement leaves an error of about 1e-5 of a score.
	roughCRPSAgreement = 1e-3
	// crpsTail is where the rest of a tail is left to an estimate. That rest goes as its square.
	crpsTail = 1e-5
)

// crpsWithin is the CRPS on any scale, of the law with all that lies beyond lo and hi moved to them. It is the mean
// of the quantile score 2·tail·|T − observed| (Laio and Tamea 2007), whose tail is the one away from the observation.
// That lies at the v given by at. The survival function of T falls as |T|^−index at the upper end of v.
func (w view) crpsWithin(lo, median, hi, observed, at, index float64) float64 {
	score := func(v float64) sums {
		p := w.law.at(v)
		return sums{2 * p.tail(v > at) * math.Abs(w.value(v)-observed) * p.pdf}
	}
	var total sums
	for _, end := range [2]float64{lo, hi} {
		upper, last, tail := end == hi, median, 0.5
		outwards(w.law, median, end, func(from, to float64) bool {
			if (at > from) != (at > to) {
				total.integrateAll(score, from, at, roughCRPSAgreement, roughHalvings)
				from = at
			}
			total.integrateAll(score, from, to, roughCRPSAgreement, roughHalvings)
			p := w.law.at(to)
			last, tail = to, p.tail(upper)
			return tail > crpsTail
		})
		weight := tail * tail
		if (last > at) != upper && last != at {
			weight = tail * (2 - tail)
		} else if upper {
			weight /= 1 - 0.5/index
		}
		total[0] += weight * math.Abs(w.value(last)-observed)
	}
	return total[0]
}
