package laplace

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// The vectors below span all of the solver's points. Their solves take the W that was last factored, which differs from
// the mode's by the search's tolerance, so that no call changes the factor. They are safe for concurrent use.

// Draw turns a draw from N(0, K) into one of the posterior's error, by perturbing the prior's mean and the data and
// solving again (Papandreou and Yuille 2010). A solve that errs by the share accuracy adds about its square to a variance.
func (p *Posterior) Draw(ctx context.Context, prior []float64, random *rand.Rand, accuracy float64) error {
	floats.AddConst(p.prior.MeanSD*random.NormFloat64(), prior)
	slope := make([]float64, len(p.Mode))
	for i, w := range p.system.weights {
		slope[i] = math.Sqrt(w) * random.NormFloat64()
	}
	return p.respond(ctx, prior, slope, accuracy)
}

// Mul overwrites x with (C⁻¹ + W)⁻¹x.
func (p *Posterior) Mul(ctx context.Context, x []float64, accuracy float64) error {
	const faint = 1e-8 // of the largest W; a solve divides by its root, so such a point counts as a predicted one
	slope, rest, least := make([]float64, len(p.Mode)), slices.Clone(x), faint*slices.Max(p.system.weights)
	for i, w := range p.system.weights {
		if w > least {
			slope[i], rest[i] = x[i], 0
		}
	}
	if clear(x); floats.Norm(rest, 1) > 0 {
		if err := p.system.covariance(ctx, x, rest); err != nil {
			return err
		}
	}
	return p.respond(ctx, x, slope, accuracy)
}

// respond overwrites a change d of the prior's mean with the mode's response to it and to a change of the likelihood's slope.
func (p *Posterior) respond(ctx context.Context, d, slope []float64, accuracy float64) error {
	w := p.system.weights
	for i := range slope {
		slope[i] -= w[i] * d[i]
	}
	step, err := p.system.solve(ctx, w, slope, d[:len(w)], accuracy)
	if err != nil {
		return err
	}
	if len(d) > len(w) {
		step.f = make([]float64, len(d))
		err = p.system.covariance(ctx, step.f, step.alpha)
	}
	floats.Add(d, step.f)
	return err
}

// Skew returns the posterior's mean less its mode, to first order: ½·(C⁻¹ + W)⁻¹(σ²·ℓ‴), for the variances σ² and the third
// derivatives of the log-likelihood ℓ (Rue, Martino and Chopin 2009, section 3.2.3).
func (p *Posterior) Skew(ctx context.Context, variance []float64, accuracy float64) ([]float64, error) {
	const step = 0.5 // sd, of a second difference of the slope; it stays inside a domain that ends at f = 0
	n := len(p.Mode)
	skew, at, slope, w := make([]float64, len(variance)), make([]float64, n), make([]float64, n), make([]float64, n)
	for _, node := range []struct{ offset, weight float64 }{{-step, 1}, {0, -2}, {step, 1}} {
		for i, mode := range p.Mode {
			at[i] = mode + node.offset*math.Sqrt(variance[i])
		}
		p.likelihood.Derivatives(at, slope, w)
		floats.AddScaled(skew[:n], node.weight/(2*step*step), slope)
	}
	return skew, p.Mul(ctx, skew, accuracy)
}
