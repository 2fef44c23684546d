// Package patch finds the flares, edges and hot spots that a smooth prior leaves unexplained, in some hundreds of cells at a time.
package patch

import (
	"cmp"
	"context"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/memory"
)

// Window is the cells in which to search. On a line they are in order.
type Window struct {
	latent.Problem // whose Prior may have patches already
	// Units holds, for each axis, the length that counts as one when distances are compared.
	Units    []float64
	Geometry kernel.Geometry
	// Whole says that the cells cover all the data, so that a patch may reach past them.
	Whole bool
	// Kept is the number of the prior's first patches that stay as they are.
	Kept int
	// Price is the evidence, in nats, that a patch must gain.
	Price float64
	// Near is the part of the window that is searched, or nil for all of it.
	Near *kernel.Box
	// Hasty keeps each patch as it was first shaped, in a third of the time. That serves to count them.
	Hasty bool
}

// Bytes is the memory of a search in so many cells: its residuals, and the distances between the cells.
func Bytes(cells int) int64 { return latent.ResidualBytes(cells) + 8*int64(cells*cells) }

// Search returns the prior's patches, with those that are centred Near replaced by up to most that earn their price.
func (w Window) Search(ctx context.Context, most int) (found []kernel.Patch, err error) {
	err = memory.Claim(ctx, Bytes(w.Data.Bins()), func(ctx context.Context) (err error) {
		found, err = w.search(ctx, most)
		return err
	})
	return found, err
}

func (w Window) search(ctx context.Context, most int) ([]kernel.Patch, error) {
	w.Prior.Patches = slices.Concat(w.Prior.Patches[:w.Kept], slices.DeleteFunc(slices.Clone(w.Prior.Patches[w.Kept:]), w.covers))
	first, l := len(w.Prior.Patches), newLayout(&w)
	now, err := w.Expand(ctx, nil)
	for err == nil && len(w.Prior.Patches) < first+most {
		var next *latent.Expansion
		if next, err = w.add(ctx, l, now); next == nil {
			break
		}
		now = next
	}
	// The earlier patches were shaped in the presence of features that later ones have explained.
	for p := len(w.Prior.Patches) - 2; p >= first && err == nil && !w.Hasty; p-- {
		now, err = w.revise(ctx, l, now, p)
	}
	return w.Prior.Patches, err
}

func (w *Window) covers(p kernel.Patch) bool {
	var centre kernel.Box
	copy(centre.Min[:], p.Centre)
	copy(centre.Max[:], p.Centre)
	return w.Near == nil || w.Near.Gap(&centre) == 0
}

// add appends the best patch that earns its price, and returns the new fit. That is nil if there is none.
func (w *Window) add(ctx context.Context, l *layout, now *latent.Expansion) (*latent.Expansion, error) {
	const hopeful = 0.7 // the share of the price from which a gain by the expansion is worth checking
	residual, err := now.Residual(ctx, w.Prior)
	if err != nil {
		return nil, err
	}
	var hopes []candidate
	for _, seed := range l.scan(residual) {
		if c := l.refine(residual, now.W, seed); c.gain > hopeful*w.Price && w.covers(c.Patch) {
			hopes = append(hopes, c)
		}
	}
	slices.SortStableFunc(hopes, func(a, b candidate) int { return cmp.Compare(b.merit(), a.merit()) })
	for _, c := range hopes {
		trial := *w
		trial.Prior.Patches = append(slices.Clip(w.Prior.Patches), c.Patch)
		next, err := trial.Expand(ctx, now.Mode)
		if err != nil {
			return nil, err
		}
		if gain := next.Log - now.Log; gain > hopeful*w.Price && !(w.Hasty && gain > w.Price) {
			next, err = trial.revise(ctx, l, next, len(w.Prior.Patches))
		}
		if err != nil || next.Log-now.Log > w.Price {
			w.Prior = trial.Prior
			return next, err
		}
	}
	return nil, nil
}

// revise shapes patch p again, now that the fit includes it, and drops it if it no longer earns its price.
func (w *Window) revise(ctx context.Context, l *layout, now *latent.Expansion, p int) (*latent.Expansion, error) {
	old := w.Prior.Patches[p]
	w.Prior.Patches = slices.Delete(slices.Clone(w.Prior.Patches), p, p+1)
	residual, err := now.Residual(ctx, w.Prior)
	if err != nil {
		return nil, err
	}
	const slack = 0.5 // of the price, since the gain is only that of the expansion
	if c := l.refine(residual, now.W, old); c.gain > slack*w.Price {
		w.Prior.Patches = slices.Insert(w.Prior.Patches, p, c.Patch)
	}
	return w.Expand(ctx, now.Mode)
}
