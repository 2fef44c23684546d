package conditional

import (
	"math"
	"slices"

	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/vector"
)

// mix is what a bin's counts are made of.
type mix struct {
	total  float64    // n, weighted
	scale  float64    // turns weighted counts into as many plain ones as would say as much
	purity float64    // φ
	noise  [2]float64 // the shares of the total that are each channel's background: (1−φ)π and (1−φ)(1−π)
}

func mixAt(counts observe.Bands, i int) mix {
	total := counts[0].N[i] + counts[1].N[i]
	noise := [2]float64{counts[0].B[i] / total, counts[1].B[i] / total}
	return mix{total, total / (counts[0].V[i] + counts[1].V[i]), 1 - noise[0] - noise[1], noise}
}

// shares returns u = φp + (1−φ)π and 1 − u, for the source's shares p and q = 1 − p.
func (m *mix) shares(p, q float64) (u, v float64) {
	return m.purity*p + m.noise[0], m.purity*q + m.noise[1]
}

// netVariance is that of q·a − p·b for one count. It exceeds u(1−u) by (1−φ)²(p−π)², which is what the
// uncertainty of φ adds, by the delta method, when φ comes from the same bins' totals.
func (m *mix) netVariance(p, q float64) float64 {
	return m.purity*p*q + q*q*m.noise[0] + p*p*m.noise[1]
}

// diluted is the likelihood a ~ Binomial(n, u), with p = logistic(g + offset). Each bin's term is raised to
// the power u(1−u)/netVariance, as a quasi-likelihood is (Wedderburn 1974), so that φ's uncertainty reaches g.
type diluted struct {
	a, b, offset []float64
	mixes        []mix
	sharedError  [2]float64
	weight       []float64 // scale times that power
	start        []float64
	first        [][2]float64 // u and 1 − u at the start
}

// newDiluted takes the powers at a constant level of g, until Reweigh is called.
func newDiluted(counts observe.Bands, level float64, sharedError [2]float64) *diluted {
	n := counts.Bins()
	l := &diluted{
		a: counts[0].A, b: counts[1].A, sharedError: sharedError, offset: make([]float64, n), mixes: make([]mix, n),
		weight: make([]float64, n), start: make([]float64, n), first: make([][2]float64, n),
	}
	for i := range n {
		m := mixAt(counts, i)
		l.offset[i], l.mixes[i] = counts.Offset(i), m
		// The net counts are shrunk to the level by one count of the rarer kind, and by the background's noise.
		p, q := shares(level + l.offset[i])
		extra := (1 + math.Sqrt(m.scale*m.total*(1-m.purity))) / min(p, q) / m.scale
		odds := math.Log((max(l.a[i]-counts[0].B[i], 0) + extra*p) / (max(l.b[i]-counts[1].B[i], 0) + extra*q))
		l.start[i] = odds - l.offset[i]
		l.first[i][0], l.first[i][1] = m.shares(shares(odds))
	}
	l.Reweigh(slices.Repeat([]float64{level}, n))
	return l
}

// Start implements laplace.Likelihood.
func (l *diluted) Start() []float64 { return l.start }

// sharesAt sets the source's shares in the bins from lo to hi, which are at most a block.
func (l *diluted) sharesAt(p, q *[vector.Block]float64, g []float64, lo, hi int) {
	lesserOdds(p[:hi-lo], g[lo:], l.offset[lo:])
	for i, e := range p[:hi-lo] {
		p[i], q[i] = sharesOf(g[lo+i]+l.offset[lo+i], e)
	}
}

// Reweigh implements laplace.Scored.
func (l *diluted) Reweigh(g []float64) {
	vector.Each(len(l.mixes), func(lo, hi int) {
		var p, q [vector.Block]float64
		l.sharesAt(&p, &q, g, lo, hi)
		for i := range hi - lo {
			m := &l.mixes[lo+i]
			u, v := m.shares(p[i], q[i])
			l.weight[lo+i] = m.scale * u * v / m.netVariance(p[i], q[i])
		}
	})
}

// Value is Σ weight·(a·log u + b·log(1−u)), from its value at the start.
func (l *diluted) Value(g []float64) float64 {
	return vector.Sum(len(l.mixes), func(lo, hi int) (sum float64) {
		var x, y [vector.Block]float64
		l.sharesAt(&x, &y, g, lo, hi)
		for i, first := range l.first[lo:hi] {
			u, v := l.mixes[lo+i].shares(x[i], y[i])
			x[i], y[i] = u/first[0], v/first[1]
		}
		vector.Log(x[:hi-lo])
		vector.Log(y[:hi-lo])
		for i, weight := range l.weight[lo:hi] {
			sum += weight * (l.a[lo+i]*x[i] + l.b[lo+i]*y[i])
		}
		return sum
	})
}

// Constant is NaN, since a quasi-likelihood is no probability and gives no evidence to report.
func (l *diluted) Constant() float64 { return math.NaN() }

// Derivatives has the expected curvature W = weight·n·(φp(1−p))²/(u(1−u)).
func (l *diluted) Derivatives(g, slope, w []float64) {
	vector.Each(len(l.mixes), func(lo, hi int) {
		var ps, qs [vector.Block]float64
		l.sharesAt(&ps, &qs, g, lo, hi)
		for i := lo; i < hi; i++ {
			m, p, q := &l.mixes[i], ps[i-lo], qs[i-lo]
			u, v := m.shares(p, q)
			change := m.purity * p * q // of u with g
			gain := l.weight[i] * change / (u * v)
			slope[i], w[i] = gain*(l.a[i]*v-l.b[i]*u), gain*m.total*change
		}
	})
}

// Approach goes all the way: the domain has no edge, and the line search does the rest.
func (l *diluted) Approach(x, g []float64) bool {
	copy(x, g)
	return true
}

// SlopeErrors implements latent.Uncertain. One more background count in a channel changes q·a − p·b by q or by p.
func (l *diluted) SlopeErrors(g []float64) (errors [][]float64) {
	for c, relative := range l.sharedError {
		if relative == 0 {
			continue
		}
		slope := make([]float64, len(g))
		for i := range l.mixes {
			m := &l.mixes[i]
			p, q := shares(g[i] + l.offset[i])
			slope[i] = m.scale * m.purity * p * q / m.netVariance(p, q) * [2]float64{q, p}[c] * relative * m.total * m.noise[c]
		}
		errors = append(errors, slope)
	}
	return errors
}

// shares returns p = logistic(odds) and 1 − p, each with all its digits. Neither falls below leastSpread.
func shares(odds float64) (p, q float64) { return sharesOf(odds, math.Exp(-math.Abs(odds))) }

// sharesOf is shares, given the lesserOdds.
func sharesOf(odds, e float64) (p, q float64) {
	if e < leastSpread {
		e = leastSpread
	}
	more := 1 / (1 + e)
	return bySign(odds, more, e*more), bySign(odds, e*more, more)
}
