package permanental

import (
	"math"

	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/vector"
)

// netLink is Link for a channel with a background. Its field is that of the source and the typical background
// together, so the source's intensity is Λ = (c/2)f² − floor. A field for Λ alone would sit at f = 0 wherever there
// is no source, and the counts would then say nothing about it to first order.
type netLink struct {
	Link
	floor float64 // the background's pooled intensity
}

// cut is the f at which there is no source.
func (l netLink) cut() float64 { return math.Sqrt(2 / l.C * l.floor) }

// intensity returns Λ and its derivative. Below the cut, where only noise takes the fit, Λ follows its tangent.
func (l netLink) intensity(f, cut float64) (net, slope float64) {
	if f < cut {
		return l.C * cut * (f - cut), l.C * cut
	}
	return l.C / 2 * (f - cut) * (f + cut), l.C * f
}

// Level implements smooth.Link.
func (l netLink) Level(counts observe.Bands) (level, unit float64) {
	level = math.Sqrt(2 / l.C * (counts[0].Rate() + l.floor))
	return level, level / 2
}

// Likelihood implements smooth.Link.
func (l netLink) Likelihood(counts observe.Bands) laplace.Likelihood {
	if counts[0].B == nil { // events, whose background is the floor itself
		return l.Link.Likelihood(counts)
	}
	return newNetLikelihood(l, counts[0])
}

// Residual implements smooth.Link.
func (l netLink) Residual(fit *latent.Fit, j int) (residual, variance float64) {
	counts, i := &fit.Counts[0], fit.Observed[j]
	net, _ := l.intensity(fit.At.Mean[j], l.cut())
	return counts.A[i] - counts.B[i] - counts.E[i]*net, counts.E[i]*max(net, 0) + counts.B[i]
}

// Total implements smooth.Link.
func (l netLink) Total(fit *latent.Fit) (sum float64) {
	counts := &fit.Counts[0]
	if counts.B == nil {
		return l.Link.Total(fit)
	}
	for j, i := range fit.Observed {
		net, _ := l.intensity(fit.At.Mean[j], l.cut())
		sum += counts.E[i]*net + counts.B[i]
	}
	return sum
}

// netLikelihood is a ~ Poisson(S + B) for S = EΛ ≥ 0. It goes on to S < 0 as a normal law with the variance B,
// so that noise can take the fit below the background as freely as above it.
type netLikelihood struct {
	link            netLink
	cut             float64
	e, net, noise   []float64 // E, a − B and B
	start, startNet []float64 // f and S
}

func newNetLikelihood(link netLink, counts observe.Counts) *netLikelihood {
	// Where the background is far below its mean, the normal law would put a wall at S = 0 and make an upper limit too low.
	const leastShare = 0.1
	n := len(counts.A)
	l := &netLikelihood{link: link, cut: link.cut(), e: counts.E, net: make([]float64, n), noise: make([]float64, n), start: make([]float64, n), startNet: make([]float64, n)}
	pooled := counts.Rate() + link.floor
	for i, e := range counts.E {
		l.net[i], l.noise[i] = counts.A[i]-counts.B[i], max(counts.B[i], leastShare*e*link.floor)
		extra := 1 + math.Sqrt(counts.B[i]) // shrunk to the pooled rate by a count and the background's noise
		l.start[i] = math.Sqrt(2 / link.C * (max(l.net[i]+e*link.floor, 0) + extra) / (e + extra/pooled))
		l.startNet[i], _ = l.source(i, l.start[i])
	}
	return l
}

// source returns S and its derivative.
func (l *netLikelihood) source(i int, f float64) (counts, slope float64) {
	net, slope := l.link.intensity(f, l.cut)
	return l.e[i] * net, l.e[i] * slope
}

// Start implements laplace.Likelihood.
func (l *netLikelihood) Start() []float64 { return l.start }

// Reweigh implements laplace.Scored.
func (l *netLikelihood) Reweigh([]float64) {}

// Value is the sum of ∫ (a − B − S)/(max(S, 0) + B) dS from the start.
func (l *netLikelihood) Value(f []float64) float64 {
	return vector.Sum(len(l.start), func(lo, hi int) (sum float64) {
		var x [vector.Block]float64
		for i, from := range l.startNet[lo:hi] {
			to, _ := l.source(lo+i, f[lo+i])
			y, noise := l.net[lo+i], l.noise[lo+i]
			above, below := max(to, 0)-max(from, 0), min(to, 0)-min(from, 0)
			x[i], sum = above/(max(from, 0)+noise), sum-above+below*(y-min(from, 0)-below/2)/noise
		}
		vector.Log1p(x[:hi-lo])
		for i, log := range x[:hi-lo] {
			sum += (l.net[lo+i] + l.noise[lo+i]) * log
		}
		return sum
	})
}

// Constant is NaN, since a quasi-likelihood is no probability and gives no evidence to report.
func (l *netLikelihood) Constant() float64 { return math.NaN() }

// Derivatives has the expected curvature W = S′²/(max(S, 0) + B).
func (l *netLikelihood) Derivatives(f, slope, w []float64) {
	for i, x := range f {
		source, change := l.source(i, x)
		variance := max(source, 0) + l.noise[i]
		slope[i], w[i] = change*(l.net[i]-source)/variance, change*change/variance
	}
}

// Approach goes all the way: the domain has no edge, and the line search does the rest.
func (l *netLikelihood) Approach(x, f []float64) bool {
	copy(x, f)
	return true
}
