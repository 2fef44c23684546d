package tune

import (
	"context"
	"math"

	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/solver"
)

// Comparison weighs the two spatial models on two-channel data.
type Comparison struct {
	// The leave-one-out log probabilities of how the counts split.
	Conditional, Permanental float64
	// Faint says that a permanental field comes near zero somewhere. There its Laplace approximation is poor and
	// the ratio's tail very heavy, which the scores cannot see, since such bins hold next to no counts.
	Faint bool
	// lead is how far the permanental model must be ahead.
	lead float64
}

// leastShape is the gamma shape under which an intensity is faint: f is within about five sd of zero.
const leastShape = 6

// Add counts some data weight times. The fits are the conditional one and then each channel's.
func (c *Comparison) Add(d latent.Data, fits []*latent.Fit, weight float64) {
	c.Conditional += weight * latent.SplitScore(d, fits[:1])
	c.Permanental += weight * latent.SplitScore(d, fits[1:])
	for _, f := range fits[1:] {
		for i, mean := range f.At.Mean {
			if shape, _ := latent.Gamma(mean, f.At.Variance[i], 1); shape < leastShape {
				c.Faint = true
			}
		}
	}
}

// PrefersPermanental gives the verdict.
func (c *Comparison) PrefersPermanental() bool {
	return c.Permanental > c.Conditional+c.lead && !c.Faint
}

// Compare fits both models to a sample of the data. The priors are in the order of Add's fits.
func Compare(ctx context.Context, d latent.Data, priors [3]latent.Prior, isotropic bool) (c Comparison, err error) {
	c.lead = 3 // scores on a sample are rough, and the conditional model assumes less
	exact := solver.Options{Name: solver.Auto, Exact: true, Memory: math.Inf(1)}
	for _, t := range reduce(d.Select(d.Exposed()), units(d.Points, isotropic), anyContrast).tiles {
		fits := make([]*latent.Fit, len(priors))
		for k, data := range []latent.Data{t.data, t.data.Channel(0), t.data.Channel(1)} {
			problem := latent.Problem{Data: data, Prior: priors[k], Solver: exact, MaxIterations: 300}
			if fits[k], err = problem.Run(ctx, func(float64) {}); err != nil {
				return c, err
			}
		}
		c.Add(t.data, fits, t.weight)
	}
	return c, nil
}
