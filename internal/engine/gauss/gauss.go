// Package gauss describes a normal vector by its draws and by products with its covariance, which is never formed.
package gauss

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// Source is a normal vector of mean 0. It is safe for concurrent use.
type Source interface {
	Draw(ctx context.Context, dst []float64, random *rand.Rand) error
	// Mul overwrites x with its product by the covariance.
	Mul(ctx context.Context, x []float64) error
}

// Own is a standard normal number for each entry, and Common is one that all entries share. Both suit any length.
type (
	Own    struct{}
	Common struct{}
)

// Draw implements Source.
func (Own) Draw(_ context.Context, dst []float64, random *rand.Rand) error {
	for i := range dst {
		dst[i] = random.NormFloat64()
	}
	return nil
}

// Mul implements Source.
func (Own) Mul(context.Context, []float64) error { return nil }

// Draw implements Source.
func (Common) Draw(_ context.Context, dst []float64, random *rand.Rand) error {
	clear(dst)
	floats.AddConst(random.NormFloat64(), dst)
	return nil
}

// Mul implements Source.
func (Common) Mul(_ context.Context, x []float64) error {
	sum := floats.Sum(x)
	clear(x)
	floats.AddConst(sum, x)
	return nil
}

// Term is a Source, times a factor for each entry.
type Term struct {
	Source Source
	Factor []float64
}

// Sum is a Source that is the sum of independent terms.
type Sum struct {
	Terms []Term
	// Bias, unless it is nil, is the true mean, to first order, of what Terms take to have a mean of 0.
	Bias []float64
}

// Draw implements Source.
func (s Sum) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	clear(dst)
	part := make([]float64, len(dst))
	for _, t := range s.Terms {
		if err := t.Source.Draw(ctx, part, random); err != nil {
			return err
		}
		floats.Mul(part, t.Factor)
		floats.Add(dst, part)
	}
	return ctx.Err()
}

// Mul implements Source.
func (s Sum) Mul(ctx context.Context, x []float64) error {
	given, part := slices.Clone(x), make([]float64, len(x))
	clear(x)
	for _, t := range s.Terms {
		if err := t.Source.Mul(ctx, floats.MulTo(part, t.Factor, given)); err != nil {
			return err
		}
		floats.Mul(part, t.Factor)
		floats.Add(x, part)
	}
	return ctx.Err()
}

// Add adds factor(i) times entry i of an independent vector, and weight times that of its Bias.
func (s *Sum) Add(other Sum, factor, weight func(i int) float64) {
	for _, t := range other.Terms {
		scaled := make([]float64, len(t.Factor))
		for i, f := range t.Factor {
			scaled[i] = factor(i) * f
		}
		s.Terms = append(s.Terms, Term{t.Source, scaled})
	}
	if s.Bias == nil && other.Bias != nil {
		s.Bias = make([]float64, len(other.Bias))
	}
	for i, bias := range other.Bias {
		s.Bias[i] += weight(i) * bias
	}
}

// Independent says whether the entries are unrelated.
func (s Sum) Independent() bool {
	return !slices.ContainsFunc(s.Terms, func(t Term) bool { return t.Source != Own{} })
}

// Select returns some entries by themselves. It is not ok if a source has to be drawn whole.
func (s Sum) Select(index []int) (part Sum, ok bool) {
	for _, t := range s.Terms {
		if t.Source != (Own{}) && t.Source != (Common{}) {
			return Sum{}, false
		}
		part.Terms = append(part.Terms, Term{t.Source, kernel.Gather(t.Factor, index)})
	}
	return part, true
}
