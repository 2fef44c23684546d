package tune

import (
	"context"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
)

// Sketch is a quicker Run, for a field that only guides another. It keeps the first shape, and compares priors on few tiles.
// It also returns cells that can stand in for the bins under that prior, or nil.
// The kernel must be stationary, and the likelihood's domain must have no edge.
func Sketch(ctx context.Context, r Request) (Result, *latent.Cells, error) {
	s := newSearch(ctx, r, nil)
	if s.takeSample(); len(s.sample.tiles) == 0 {
		return Result{Prior: s.prior(s.shape, hyperMean)}, nil, ctx.Err()
	}
	const enoughTiles = 6 // which give the scale and the amplitude to some tenths, and the guide hardly moves with those
	if len(s.sample.tiles) > enoughTiles {
		s.sample.tiles = s.sample.choose(enoughTiles)
		s.use(s.sample)
	}
	top, err := s.firstPeak()
	if err != nil {
		return Result{}, nil, err
	}
	result := top.finish(top.trial)
	return result, s.cellsFor(result.Prior, top.complexity), ctx.Err()
}

// cellsFor parts the sample's cells until the prior expects no more of a difference within each than its counts would hide.
// It returns nil if that leaves too many to repay the loss of a lattice, unless they can be fitted in windows.
func (s *search) cellsFor(prior latent.Prior, complexity float64) *latent.Cells {
	const (
		hidden       = 0.2  // the field's variance within a cell, over that of the cell's own estimate
		fewestInCell = 4    // bins, on average
		mostPerNat   = 12   // cells for each nat of the fit's complexity; with more, a window's halo is too thin to screen it
		mostAtOnce   = 2500 // cells on a surface, which take about as long in one piece as in windows
	)
	r, k := s.sample, prior.Kernel.(kernel.Stationary)
	var pools []*pool
	r.root.walk(func(p *pool) bool {
		parted := p.left != nil && (p.open || 2*(1-k.Shape.At(r.radius(p, k)))/prior.Precision*p.counts > hidden)
		if !parted {
			pools = append(pools, p)
		}
		return parted
	})
	windowed := s.Geometry.Coordinates() == 2 && len(pools) > mostAtOnce && float64(len(pools)) < mostPerNat*complexity
	if !windowed && fewestInCell*len(pools) > r.bins {
		return nil
	}
	cells := &latent.Cells{Data: r.data(pools), Of: make([]int, r.bins), Windowed: windowed}
	for c, p := range pools {
		for _, bin := range r.tree.Order[p.node.Lo:p.node.Hi] {
			cells.Of[bin] = c
		}
	}
	return cells
}

// radius is about the rms distance of a pool's bins from its middle, in the kernel's scales.
func (r *pooling) radius(p *pool, k kernel.Stationary) float64 {
	const extentsPerRadius = 2.8 // between the 2 of a pair of bins and the √12 of many
	var box kernel.Box
	for a, unit := range r.units {
		box.Max[a] = p.node.Extent(a) * unit / k.ScaleOn(a)
	}
	return box.Diameter() / extentsPerRadius
}
