package latent_test

import (
	"flag"
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/solver"
)

var (
	firstProblem = flag.Int("first", 5000, "the seed of the first random problem; the solvers' constants were chosen on those below 5000")
	problems     = flag.Int("problems", 30, "how many random problems to fit")
	problemBins  = flag.Int("bins", 1600, "the bins of each; the low-rank solver, which may need a rank for every bin, gets a quarter")
)

// ratioWidth is that of the central 95% of f²/g², when each square has the gamma law of its mean and variance.
func ratioWidth(fMean, fVariance, gMean, gVariance float64) float64 {
	law := func(m, v float64) (shape, rate float64) {
		rate = (m*m + v) / (4*m*m*v + 2*v*v)
		return rate * (m*m + v), rate
	}
	a, aRate := law(fMean, fVariance)
	b, bRate := law(gMean, gVariance)
	const large = 1e4 // a shape from which the law is as good as normal
	if min(a, b) > large {
		return a / b * bRate / aRate * 2 * math.Sinh(1.96*math.Sqrt(1/a+1/b))
	}
	low, high := mathext.InvRegIncBeta(a, b, 0.025), mathext.InvRegIncBeta(b, a, 0.025)
	return ((1-high)/high - low/(1-low)) * bRate / aRate
}

// widthError is the largest relative error in the width of a ratio's 95% interval. A permanental field is taken as the
// denominator, which is the worse, under an exact copy of itself.
func widthError(link latent.Link, got, want latent.Normal) (worst float64) {
	for i, m := range want.Mean {
		v := want.Variance[i]
		ratio := math.Exp(got.Mean[i]-m) * math.Sinh(1.96*math.Sqrt(got.Variance[i])) / math.Sinh(1.96*math.Sqrt(v))
		if _, squared := link.(permanental.Link); squared {
			ratio = ratioWidth(m, v, got.Mean[i], got.Variance[i]) / ratioWidth(m, v, m, v)
		}
		worst = max(worst, math.Abs(ratio-1))
	}
	return worst
}

// A fit must meet the aim or own up, and its estimates must not be far too low. Errors too small to matter are not held against them.
func TestErrorEstimatesAreHonest(t *testing.T) {
	const slack, slightMean, slightWidth = 1.5, 0.02, 0.003
	for name, bins := range map[solver.Name]int{solver.Iterative: *problemBins, solver.LowRank: *problemBins / 4} {
		for seed := *firstProblem; seed < *firstProblem+*problems; seed++ {
			p, story := randomProblem(uint64(seed), bins)
			got, want := run(t, p, name), run(t, p, solver.Dense).Reported
			mean, _ := distance(got.Reported, want)
			width, report := widthError(p.Link, got.Reported, want), t.Logf
			if met := mean <= latent.MeanTolerance && width <= latent.WidthTolerance; !met && got.Excess() <= 1 ||
				!(mean <= max(slightMean, slack*got.MeanError) && width <= max(slightWidth, slack*got.WidthError)) {
				report = t.Errorf
			}
			report("%d %s: means off by %.4f and widths by %.4f; it claims %.4f and %.4f: %s", seed, name, mean, width, got.MeanError, got.WidthError, story)
		}
	}
}
