package gauss

import (
	"context"
	"math/rand/v2"
	"slices"

	"bandratio/internal/engine/kernel"
)

// Block is the law of the entries at Index of a longer vector.
type Block struct {
	Sum
	Index []int
}

// blocks is a Source whose blocks are independent. Entries that are in none are 0.
type blocks struct{ list []Block }

// Join returns the vector of n entries that is made of independent blocks.
func Join(list []Block, n int) Sum {
	sum := Sum{Terms: []Term{{Source: &blocks{list}, Factor: slices.Repeat([]float64{1}, n)}}}
	for _, b := range list {
		if sum.Bias == nil && b.Bias != nil {
			sum.Bias = make([]float64, n)
		}
		scatter(sum.Bias, b.Bias, b.Index)
	}
	return sum
}

// Blocks undoes Join. Any other vector of n entries is one block.
func (s Sum) Blocks(n int) []Block {
	if len(s.Terms) == 1 {
		if joined, ok := s.Terms[0].Source.(*blocks); ok {
			return joined.list
		}
	}
	return []Block{{s, kernel.Range(0, n)}}
}

// Draw implements Source.
func (s *blocks) Draw(ctx context.Context, dst []float64, random *rand.Rand) error {
	clear(dst)
	for _, b := range s.list {
		part := make([]float64, len(b.Index))
		if err := b.Draw(ctx, part, random); err != nil {
			return err
		}
		scatter(dst, part, b.Index)
	}
	return nil
}

// Mul implements Source. A block in which x is 0 costs no solve.
func (s *blocks) Mul(ctx context.Context, x []float64) error {
	given := slices.Clone(x)
	clear(x)
	for _, b := range s.list {
		if !slices.ContainsFunc(b.Index, func(i int) bool { return given[i] != 0 }) {
			continue
		}
		part := kernel.Gather(given, b.Index)
		if err := b.Mul(ctx, part); err != nil {
			return err
		}
		scatter(x, part, b.Index)
	}
	return nil
}

func scatter(dst, values []float64, index []int) {
	for j, value := range values {
		dst[index[j]] = value
	}
}
