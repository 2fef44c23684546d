package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// exactUpTo lowers, for a guided k, the pairs up to which a product goes entry by entry. Its entries are dear, and rest
// on an estimated guide, whose error is far above that of an interpolation.
func exactUpTo(k kernel.Local, pairs float64) float64 {
	const mostGuided = 1e7 // some tens of milliseconds
	if _, guided := k.(kernel.Guided); guided {
		return min(pairs, mostGuided)
	}
	return pairs
}

// series multiplies by a guided K with several products by the K that it guides. By Mehler's formula,
// exp(−(h − h′)²/2) = Σₘ φₘ(h)·φₘ(h′) for any ρ in [0, 1), where φ₀ = (1 − ρ²)^¼·e^(−(1 − ρ)h²/2) and
// √(m + 1)·φₘ₊₁ = √(1 − ρ²)·h·φₘ − ρ·√m·φₘ₋₁. A wider guide needs fewest terms at a larger ρ.
type series struct {
	base  Operator
	guide []float64 // centred
	rho   float64
	terms int
}

// dearness is the number of plain products that one takes. A preconditioner is worth so much more work.
func dearness(product Operator) float64 {
	if s, ok := product.(*series); ok {
		return float64(s.terms)
	}
	return 1
}

// newSeries has no base yet. It is nil if the guide spans a hundred of its scales or so.
func newSeries(k kernel.Guided, weights []float64) *series {
	// The share of the variance that is left out stays so far under the precision of all the data together, within these bounds.
	const unseen, least, most = 1e-4, 1e-12, 1e-8
	left := least
	if weights != nil {
		left = min(max(unseen/(k.Variance()*floats.Sum(weights)), least), most)
	}
	const mostTerms, tries = 200, 24 // each try takes ρ an eighth of the way to 1
	s := &series{guide: slices.Clone(k.Guide()), terms: mostTerms}
	floats.AddConst(-(slices.Max(s.guide)+slices.Min(s.guide))/2, s.guide)
	widest := slices.Max(s.guide)
	for try := range tries {
		other := series{rho: 1 - math.Pow(7.0/8, float64(try))}
		if terms := other.needed(widest, left, s.terms); terms < s.terms {
			s.rho, s.terms = other.rho, terms
		}
	}
	if s.terms == mostTerms {
		return nil
	}
	return s
}

// needed returns the terms, up to most, that leave out no more than a share of the variance wherever |h| is at most widest.
func (s *series) needed(widest, left float64, most int) (terms int) {
	const probes = 16 // what is left out changes slowly with h
	for p := range probes + 1 {
		h := widest * float64(p) / probes
		m, phi, before, rest := 0, s.first(h), 0.0, 1.0
		for ; rest > left && m < most; m++ {
			ahead, back := s.steps(m)
			rest, phi, before = rest-phi*phi, ahead*h*phi-back*before, phi
		}
		terms = max(terms, m)
	}
	return terms
}

func (s *series) first(h float64) float64 {
	return math.Sqrt(math.Sqrt(1-s.rho*s.rho)) * math.Exp(-(1-s.rho)*h*h/2)
}

// steps returns the factors of h·φₘ and −φₘ₋₁ in φₘ₊₁.
func (s *series) steps(m int) (ahead, back float64) {
	return math.Sqrt((1 - s.rho*s.rho) / float64(m+1)), s.rho * math.Sqrt(float64(m)/float64(m+1))
}

// Mul takes the even and the odd terms side by side, since one product of a small lattice cannot keep two cores busy.
func (s *series) Mul(ctx context.Context, dst, x []float64) error {
	sums := [2][]float64{dst, make([]float64, len(dst))}
	err := parallel.Try(ctx, len(sums), func(parity int) error {
		phi, before, in, out := make([]float64, len(dst)), make([]float64, len(dst)), make([]float64, len(x)), make([]float64, len(dst))
		sum := sums[parity]
		for i := range phi {
			phi[i], sum[i] = s.first(s.guide[i]), 0
		}
		for m := range s.terms {
			if m%2 == parity {
				if err := s.base.Mul(ctx, out, floats.MulTo(in, phi[:len(x)], x)); err != nil {
					return err
				}
				for i, product := range out {
					sum[i] += phi[i] * product
				}
			}
			ahead, back := s.steps(m)
			for i, h := range s.guide[:len(phi)] {
				before[i] = ahead*h*phi[i] - back*before[i]
			}
			phi, before = before, phi
		}
		return nil
	})
	floats.Add(dst, sums[1])
	return err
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
