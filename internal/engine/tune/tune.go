// Package tune chooses a field's prior by its Laplace evidence (Rasmussen and Williams 2006, section 5.5.1).
package tune

import (
	"context"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/tune/patch"
	"bandratio/internal/memory"
)

// Link is what tuning needs to know of a model.
type Link interface {
	latent.Link
	// Level returns the constant field that matches the pooled counts, and the field's natural unit there:
	// the change that alters the logarithm of the answer by 1.
	Level(counts observe.Bands) (level, unit float64)
	// MakeAdditive rewrites the exposures of informing bins, if it must, so that bins pool by adding up.
	MakeAdditive(counts observe.Bands)
	// Contrast tests for a difference that matters to the model.
	Contrast(counts observe.Bands, l, r int) float64
}

// Free says which parts of a prior are to be estimated. Shape and Scale need a stationary kernel.
type Free struct{ Shape, Scale, Gamma, Mean, MeanSD bool }

// Request is a field to tune. Prior holds the parts that are not free.
type Request struct {
	Data     observe.Data
	Link     Link
	Prior    latent.Prior
	Free     Free
	Geometry kernel.Geometry // of the data's points
	Caution  Caution
	// LongestGuided, unless it is nil, bounds a guided prior's scale. It is one of Wendland's kernel, and is met in the geometric mean.
	LongestGuided []float64
	// MaxIterations bounds the search for each mode, unless it is 0.
	MaxIterations int
}

// Caution weights the evidence by amplitude^Amplitude / length^Length. Where the data hide part of a field, the
// likeliest prior is too smooth on average, and its intervals too narrow. A power of 1 moves the amplitude from
// its posterior's mode to about its root mean square.
type Caution struct{ Amplitude, Length float64 }

// Result is the chosen prior.
type Result struct {
	Prior latent.Prior
	// Others are the priors that are averaged with Prior, which has the rest of the weight.
	Others []Component
	// Features are what a stationary prior would miss. Each one's SD is its height, which may be negative.
	Features []kernel.Patch
	// TooShort and TooLong say that the scale stopped at an end of its range.
	TooShort, TooLong bool
	// Scatter is the prior's variance from one bin to the next. The field would pass it off as noise.
	Scatter float64
}

// The shares of the time that have gone once the lengths are scanned, and once the first shape is tuned.
const scanShare, firstShare = 0.25, 0.6

// Run tunes the prior. It is deterministic, and does not depend on the units of coordinates or exposure.
func Run(ctx context.Context, r Request, progress func(float64)) (Result, error) {
	s := newSearch(ctx, r, r.rivalShapes(false))
	if s.takeSample(); len(s.sample.tiles) == 0 {
		return Result{Prior: s.prior(s.shape, hyperMean)}, ctx.Err()
	}
	best, err := s.scan(progress)
	if err != nil {
		return Result{}, err
	}
	first, rivals := best, s.contenders()
	for i, rival := range rivals {
		progress(firstShare + (1-firstShare)*float64(i)/float64(len(rivals)))
		at := first.at
		at[length] += rival.shift
		if challenger := s.climb(s.try(rival.shape, at)); challenger.score > best.score {
			best = challenger
		}
	}
	return s.finish(best), ctx.Err()
}

// treeBytes is that of the tree which pools so many bins.
func treeBytes(bins int) int64 {
	const perBin = 600 // two nodes, two pools and their sums
	return perBin * int64(bins)
}

// Bytes is the memory for tuning so many bins on one core. With a time axis, the best tree is kept while another is tried.
func Bytes(bins int, g kernel.Geometry) float64 {
	trees := treeBytes(bins)
	if g.Timed() {
		trees *= 2
	}
	return float64(trees + patch.Bytes(min(bins, mostForOneWindow)))
}

// Claim runs a search of so many bins once there is room for it.
func Claim(ctx context.Context, bins int, g kernel.Geometry, search func(context.Context) error) error {
	return memory.Claim(ctx, int64(Bytes(bins, g)), func(ctx context.Context) error {
		memory.Keep(ctx, treeBytes(bins))
		return search(ctx)
	})
}

// Typical returns a prior of the kind that Run might choose, at once.
func Typical(r Request) latent.Prior {
	const shorter = 1.5 // in log length: large data tends to have finer structure than the prior's centre
	s, at := newSearch(context.Background(), r, nil), hyperMean
	at[length] -= shorter
	return s.prior(s.shape, at)
}
