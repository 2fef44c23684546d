package solver

import (
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// storedPairs is the most entries of K that are kept between products: about 500 MB.
const storedPairs = 6e7

// interpolated multiplies by S·Kₛₛ·Sᵀ, for scattered points under a wide kernel.
type interpolated struct {
	order []int
	cells []*cell
	start []int
	inner *direct
}

func newInterpolated(ctx context.Context, sp space, weights []float64, tolerance, store float64) (*interpolated, error) {
	cells, err := sp.cells(ctx, localResolution(sp, weights), everywhere(tolerance), func(c *cell) error {
		c.residual = nil
		return nil
	})
	index := skeletonPoints(cells)
	if err != nil || len(index) == 0 {
		return nil, err
	}
	return &interpolated{sp.tree.Order, cells, starts(cells), newDirect(sp.k.Subset(index), len(index), store)}, nil
}

// localResolution is resolution, in tree order, with each point held to its neighbourhood's mean too.
func localResolution(sp space, weights []float64) []float64 {
	out := kernel.Gather(resolution(weights, sp.k.Len()), sp.tree.Order)
	const neighbourhood = 64 // points, or about one cell
	for part := range slices.Chunk(out, neighbourhood) {
		copy(part, resolution(part, len(part)))
	}
	return out
}

func (o *interpolated) Mul(ctx context.Context, dst, x []float64) error {
	all := padded(x, o.order)
	z, kz := make([]float64, o.start[len(o.cells)]), make([]float64, o.start[len(o.cells)])
	eachCell(o.cells, o.start, z, func(c *cell, z []float64) { c.project(z, all) })
	if err := o.inner.Mul(ctx, kz, z); err != nil {
		return err
	}
	eachCell(o.cells, o.start, kz, func(c *cell, z []float64) { c.interpolate(all, z) })
	scatter(dst, all, o.order)
	return nil
}

// workingOperator returns a product for many uses, which may keep up to store entries of K.
func workingOperator(ctx context.Context, s System, k kernel.Local, fineness, store float64) (Operator, error) {
	exact, pairs := quickestExact(k, s.observed(), store)
	tolerance, enough := s.productResidual(k)*fineness, settingsFor(k).directPairs*float64(k.Len())
	if onLine(k) {
		const finer = 10 // there a skeleton is so cheap that it beats the FFT, even when much finer
		tolerance /= finer
	} else if l := cheaperLattice(k, s.Weights, pairs); l != nil {
		return l, nil
	} else {
		enough = min(enough, store)
	}
	if pairs <= exactUpTo(k, enough) {
		return exact(), nil
	}
	return interpolatedOr(ctx, exact, s, k, tolerance, pairs, store)
}

// referenceOperator returns a product for a use or two, against which to measure an approximation.
// It is exact unless that would take many seconds, and then much finer than a working one.
func referenceOperator(ctx context.Context, s System, fineness float64) (Operator, error) {
	const (
		mostPairs = 1e9  // about a second
		finer     = 1000 // on a line; its root on more axes, where a finer skeleton grows faster
	)
	whole, ok := s.K.(kernel.Local)
	if !ok {
		return exactOperator(s.K, s.observed(), 0), nil
	}
	k := smoothPart(whole)
	exact, pairs := quickestExact(k, s.observed(), 0)
	if l := cheaperLattice(k, s.Weights, pairs); l != nil {
		return withPatches(l, whole), nil
	}
	if pairs <= exactUpTo(k, mostPairs) {
		return withPatches(exact(), whole), nil
	}
	tolerance := s.productResidual(k) * fineness / math.Pow(finer, 1/float64(k.Geometry().Coordinates()))
	product, err := interpolatedOr(ctx, exact, s, k, tolerance, pairs, 0)
	return withPatches(product, whole), err
}

// quickestExact returns the way to multiply by k off a lattice, and its time in entries of a direct product.
func quickestExact(k kernel.Local, observed int, store float64) (build func() Operator, pairs float64) {
	pairs = directPairs(k, observed)
	if pairs > store {
		if s := findStack(k); s != nil && s.pairs() < pairs {
			return func() Operator { return s }, s.pairs()
		}
	}
	return func() Operator { return newDirect(k, observed, store) }, pairs
}

// interpolatedOr returns an interpolated product, unless that is not much quicker than an exact one of so many pairs.
func interpolatedOr(ctx context.Context, exact func() Operator, s System, k kernel.Local, tolerance, pairs, store float64) (Operator, error) {
	o, err := newInterpolated(ctx, newSpace(k), s.Weights, tolerance, store)
	if err != nil {
		return nil, err
	}
	const advantage = 3 // an approximation must earn its place
	if o != nil && advantage*o.inner.pairs+float64(2*k.Len()*settingsFor(k).cellRank) < pairs {
		return o, nil
	}
	return exact(), nil
}

// cheaperLattice returns a convolution if there is one that takes less time than so many pairs. With no weights, it is right to rounding.
func cheaperLattice(k kernel.Local, weights []float64, pairs float64) Operator {
	if guided, ok := k.(kernel.Guided); ok {
		const dearer = 2 // a guided entry than a plain one
		if s := newSeries(guided, weights); s != nil {
			if s.base = cheaperLattice(guided.Base(), weights, dearer*pairs/float64(s.terms)); s.base != nil {
				return s
			}
		}
		return nil
	}
	if l := findLattice(k); l != nil && l.pairs() < pairs {
		return l
	}
	return nil
}

// directPairs estimates the entries of K in a direct product.
func directPairs(k kernel.Local, observed int) float64 {
	near := neighbours(k)
	if !onLine(k) { // a strip takes in every leaf that its box comes near
		near = min(float64(k.Len()), math.Pow(math.Sqrt(near)+2*math.Sqrt(stripRows), 2))
	}
	return float64(observed) * (near/2 + stripRows)
}

// neighbours estimates the mean number of points within the support of one.
func neighbours(k kernel.Local) float64 {
	// So many probes, against a sample of a fixed size and a share of the points, give it to within a factor of two.
	const probes, leastSample, pointsPerSample = 24, 1024, 32
	n := k.Len()
	index := make([]int, min(n, leastSample+n/pointsPerSample))
	for j := range index {
		_, fraction := math.Modf((float64(j) + 0.5) * math.Phi) // spreads the sample without striding a lattice
		index[j] = int(fraction * float64(n))
	}
	sample, row, near := k.Subset(index), make([]float64, len(index)), 0
	for i := range min(probes, len(index)) {
		sample.Row(row, i, 0)
		for j, covariance := range row {
			if covariance > kernel.Negligible*k.Variance() && j != i {
				near++
			}
		}
	}
	return 1 + float64(near)/float64(min(probes, len(index))*len(index))*float64(n)
}
