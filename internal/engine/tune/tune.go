// Package tune chooses a field's prior by Laplace evidence, and a model by leave-one-out prediction.
package tune

import (
	"context"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
)

// Free says which parts of a prior are to be estimated.
type Free struct{ Shape, Scale, Gamma, Mean, MeanSD bool }

// Request is a field to tune. Prior holds the parts that are not free.
type Request struct {
	Data  latent.Data
	Prior latent.Prior
	Free  Free
	// Isotropic ties the axes' scales together, as on the sphere.
	Isotropic bool
}

// Result is the chosen prior.
type Result struct {
	Prior latent.Prior
	// Edge is −1 or +1 if the scale stopped at the short or long end of its range.
	Edge int
	// Scatter is the prior's variance from one bin to the next. The field would pass it off as noise.
	Scatter float64
}

// MostForAllShapes is the most bins at which shapes are compared. Beyond it compact support matters more.
const MostForAllShapes = 2000

// Run tunes the prior. It is deterministic, and does not depend on the units of coordinates or exposure.
func Run(ctx context.Context, r Request, progress func(float64)) (Result, error) {
	s := newSearch(ctx, r)
	if s.takeSample(); len(s.sample.tiles) == 0 {
		return Result{Prior: s.prior(s.shape, hyperMean)}, nil
	}
	best, err := s.scan(progress)
	if err != nil {
		return Result{}, err
	}
	if r.Free.Shape && r.Data.Bins() <= MostForAllShapes {
		first := best
		for i, shape := range rivals {
			progress(0.6 + 0.4*float64(i)/float64(len(rivals)))
			if rival := s.challenge(first, shape); rival.score > best.score {
				best = rival
			}
		}
	}
	return s.finish(best), ctx.Err()
}

// Typical returns a prior of the kind that Run might choose, at once.
func Typical(r Request) latent.Prior {
	s, at := newSearch(context.Background(), r), hyperMean
	at[length] -= 1.5
	return s.prior(s.shape, at)
}

// units returns the length on each axis that counts as one before any anisotropy is fitted: the step of a
// lattice, or else the extent. Either makes the result independent of each axis's own unit.
func units(p kernel.Points, isotropic bool) []float64 {
	box, out := p.Bounds(), make([]float64, len(p))
	steps, nodes := make([]float64, len(p)), 1.0
	for a, axis := range p {
		if steps[a] = 1; len(p) > 1 {
			sorted := slices.Clone(axis)
			slices.Sort(sorted)
			steps[a] = float64(len(slices.Compact(sorted)) - 1)
		}
		nodes *= steps[a]
	}
	for a := range out {
		switch {
		case box.Diameter() == 0:
			out[a] = 1
		case isotropic || box.Extent(a) == 0:
			out[a] = box.Diameter()
		case nodes <= 4*float64(p.Len()):
			out[a] = box.Extent(a) / steps[a]
		default:
			out[a] = box.Extent(a)
		}
	}
	return out
}
