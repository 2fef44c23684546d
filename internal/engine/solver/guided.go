package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
)

// series multiplies by a guided K with several products by the K that it guides. For φₘ(h) = e^(−h²/2)·hᵐ/√m!,
// exp(−(h − h′)²/2) = Σₘ φₘ(h)·φₘ(h′).
type series struct {
	base  Operator
	guide []float64 // centred
	terms int
}

// newSeries has no base yet. It is nil if the guide spans tens of its scales.
func newSeries(k kernel.Guided) *series {
	const left, mostTerms = 1e-12, 500 // the share of a variance that is cut off; and far short of where e^(−h²/2) underflows
	s := &series{guide: slices.Clone(k.Guide()), terms: 1}
	floats.AddConst(-(slices.Max(s.guide)+slices.Min(s.guide))/2, s.guide)
	// The squares φₘ(h)² are the Poisson probabilities of m for the mean h².
	for law := (distuv.Poisson{Lambda: math.Pow(slices.Max(s.guide), 2)}); law.Lambda > 0 && law.Survival(float64(s.terms-1)) > left; s.terms++ {
		if s.terms == mostTerms {
			return nil
		}
	}
	return s
}

func (s *series) Mul(ctx context.Context, dst, x []float64) error {
	phi, in, out := make([]float64, len(dst)), make([]float64, len(x)), make([]float64, len(dst))
	for i := range phi {
		phi[i], dst[i] = math.Exp(-s.guide[i]*s.guide[i]/2), 0
	}
	for m := range s.terms {
		if err := s.base.Mul(ctx, out, floats.MulTo(in, phi[:len(x)], x)); err != nil {
			return err
		}
		step := 1 / math.Sqrt(float64(m+1))
		for i, product := range out {
			dst[i] += phi[i] * product
			phi[i] *= step * s.guide[i]
		}
	}
	return nil
}

// guidedSampler adds up draws from the K that is guided, each under a bump of the guide. For the bumps
// φₜ(h) = e^(−(h − t)²), exp(−(h − h′)²/2) = √(2/π)·∫φₜ(h)·φₜ(h′)dt.
type guidedSampler struct {
	base           Sampler
	guide, centres []float64
}

// With bumps so far apart, and out to this distance, the sum is within 3e-6 of the integral.
const bumpStep, bumpReach = 0.6, 3

func newGuidedSampler(base Sampler, guide []float64) Sampler {
	s, next := &guidedSampler{base: base, guide: guide}, math.Inf(-1)
	for _, h := range slices.Sorted(slices.Values(guide)) {
		next = max(next, h-bumpReach)
		for range int(1 + (h+bumpReach-next)/bumpStep) {
			s.centres, next = append(s.centres, next), next+bumpStep
		}
	}
	return s
}

// Draw implements Sampler.
func (s *guidedSampler) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	height, part, bump := math.Sqrt(bumpStep*math.Sqrt2/math.SqrtPi), make([]float64, len(dst)), make([]float64, len(dst))
	clear(dst)
	for _, centre := range s.centres {
		if err := s.base.Draw(ctx, part, random); err != nil {
			return err
		}
		for i, h := range s.guide {
			bump[i] = math.Sqrt2 * (h - centre)
		}
		kernel.Gaussian.Apply(bump, height)
		floats.Mul(part, bump)
		floats.Add(dst, part)
	}
	return nil
}
