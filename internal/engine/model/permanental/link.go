package permanental

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/tune"
)

// Link implements smooth.Link for one channel's f, with Λ = (C/2)f².
type Link struct {
	Channel int
	C       float64
}

// gammaLaw has the mean and variance of Λ, for f ~ N(mean, variance).
func (l Link) gammaLaw(mean, variance float64) (shape, rate float64) {
	ratio := (mean*mean + variance) / (variance * (2*mean*mean + variance))
	return ratio * (mean*mean + variance) / 2, ratio / l.C
}

// Bands implements smooth.Link.
func (l Link) Bands(all observe.Bands) observe.Bands { return all[l.Channel : l.Channel+1] }

// Informs implements smooth.Link.
func (Link) Informs(counts observe.Bands, i int) bool {
	return counts[0].E[i] > 0 || counts[0].A[i] > 0
}

// Likelihood implements smooth.Link.
func (l Link) Likelihood(counts observe.Bands) laplace.Likelihood {
	return newLikelihood(counts[0], l.C)
}

// Unbinned adds a quadrature of the intensity over the window, in which W = 2cE for each unit of volume.
func (l Link) Unbinned(events *observe.Events, f *smooth.Field) (observe.Unbinned, error) {
	p := f.Prior
	load := observe.Load{Stiffness: 2 * l.C * events.Exposure[l.Channel] / p.Precision, Level: math.Hypot(p.Mean, p.MeanSD) * math.Sqrt(p.Precision)}
	return events.WithQuadrature(l.Channel, p.Kernel.(kernel.Stationary), load, f.ScalePath())
}

// Level has d log Λ = 2·df/f.
func (l Link) Level(counts observe.Bands) (level, unit float64) {
	level = math.Sqrt(2 / l.C * counts[0].Rate())
	return level, level / 2
}

// MakeAdditive has nothing to do, since Poisson counts and their exposures add up as they are.
func (Link) MakeAdditive(observe.Bands) {}

// Contrast implements smooth.Link.
func (Link) Contrast(counts observe.Bands, l, r int) float64 {
	return tune.RateContrast(&counts[0], l, r)
}

// Sensitivity reckons as if the other channel erred as much. Near zero a shift also changes the gamma law's shape, and
// with it the ratio's tail, which about doubles its effect on a width.
func (Link) Sensitivity(mean, sd float64) (gain, spread float64) {
	const byShape = 0.6
	spread = 2 * sd / math.Hypot(mean, sd)
	return math.Sqrt2 * (1 + byShape*spread), spread
}

// Fineness spares a refinement where one is likely. If most bins are empty, f is probably near zero
// in places, and there a width is several times as sensitive to the variance.
func (Link) Fineness(counts observe.Bands, prior latent.Prior) float64 {
	const nearZero = 0.2
	if prior.Mean == 0 && 2*floats.Count(func(a float64) bool { return a == 0 }, counts[0].A) > counts.Bins() {
		return nearZero
	}
	return 1
}

// Residual takes the expected counts from the posterior mean of Λ.
func (l Link) Residual(fit *latent.Fit, j int) (residual, variance float64) {
	counts, i := fit.Counts[0], fit.Observed[j]
	expected := counts.E[i] * l.C / 2 * (fit.At.Mean[j]*fit.At.Mean[j] + fit.At.Variance[j])
	return counts.A[i] - expected, expected
}

// Total is ΣEΛ at the mode.
func (l Link) Total(fit *latent.Fit) (sum float64) {
	for j, i := range fit.Observed {
		sum += fit.Counts[0].E[i] * l.C / 2 * fit.At.Mean[j] * fit.At.Mean[j]
	}
	return sum
}
