package solver

import (
	"context"
	"slices"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// tile is one try at a core. Its members are skeleton points: those of the near halo, the core's from near on, and the rim's from inner on.
type tile struct {
	*tiling
	core        *branch
	own         []*branch // the core's cells
	members     []int
	near, inner int
	u, panel    blas.Matrix
}

// solve sets the core's variances and their errors for want of a larger halo, and returns the largest multiple of what is allowed.
// Unless the try is the last, it gives up on finding that above 1.
func (t *tile) solve(ctx context.Context, last bool, v Variances) (excess float64, err error) {
	const leastColumns = 64 // that are solved together; with more, fewer zeros are skipped
	if err := t.factor(ctx); err != nil {
		return 0, err
	}
	clear(v.Value[t.core.Lo:t.core.Hi])
	for rest := t.own; len(rest) > 0 && ctx.Err() == nil; {
		count := 1
		for count < len(rest) && rest[count].first-rest[0].first < leastColumns {
			count++
		}
		if excess = max(excess, t.fromSkeleton(ctx, rest[:count], last, v)); excess > 1 && !last {
			return excess, nil
		}
		rest = rest[count:]
	}
	var others []int
	for i := t.core.Lo; i < t.core.Hi; i++ {
		if v.Value[i] == 0 {
			others = append(others, i)
		}
	}
	return max(excess, t.predict(ctx, others, v)), ctx.Err()
}

// factor sets u to that of the members' covariance with their noise.
func (t *tile) factor(ctx context.Context) error {
	local := t.skeleton.Subset(t.members)
	// Each of the three parts is in order, so a cell's members are in one run of the near halo and one of the rim.
	rim := t.members[t.inner:]
	for j, m := range t.members {
		row, leaf := t.u.Row(j), t.leafOf[m]
		local.Row(row[j:], j, j)
		if leaf.cell.whole {
			row[j] += leaf.cell.noise.Data[m-leaf.first]
			continue
		}
		noise := leaf.cell.noise.Row(m - leaf.first)
		add := func(from, end int) {
			for ; from < end && t.leafOf[t.members[from]] == leaf; from++ {
				row[from] += noise[t.members[from]-leaf.first]
			}
		}
		if j >= t.inner {
			add(j, len(row))
			continue
		}
		add(j, t.inner)
		inRim, _ := slices.BinarySearch(rim, leaf.first)
		add(t.inner+inRim, len(row))
	}
	return t.u.Cholesky(ctx)
}

// fromSkeleton sets the variances of some cells' skeletons, and of what other points it can, and returns the halo's excess.
// With the noise N, a skeleton's posterior covariance is Σ = N − ZᵀZ, for Z = U⁻ᵀN. A column of Z is zero above its cell,
// so the near halo takes no part.
func (t *tile) fromSkeleton(ctx context.Context, cells []*branch, last bool, v Variances) (excess float64) {
	first, size := cells[0].first, len(t.members)
	columns, top := cells[len(cells)-1].end-first, t.near+first-t.core.first
	if columns == 0 {
		return 0
	}
	z := t.panel.View(0, 0, size, columns)
	z.Scale(0)
	for _, b := range cells {
		for r := range b.rank() {
			b.cell.noiseRow(z.Row(top + b.first - first + r)[b.first-first:], r)
		}
	}
	t.u.View(top, top, size-top, size-top).Solve(blas.T, z.View(top, 0, size-top, columns))
	explained, byRim := make([]float64, columns), make([]float64, columns)
	z.View(t.inner, 0, size-t.inner, columns).AddColumnSquares(byRim)
	z.View(top, 0, t.inner-top, columns).AddColumnSquares(explained)
	for _, b := range cells {
		ofCell := 0.0
		for r, i := range b.cell.skeleton {
			j := b.first - first + r
			v.Value[i] = b.cell.noiseAt(r, r) - explained[j] - byRim[j]
			ofPoint := t.rimError(i, byRim[j]/v.Value[i])
			ofCell, excess = max(ofCell, ofPoint), max(excess, ofPoint/t.allowed(i, v.Value[i]))
		}
		for i := b.Lo; i < b.Hi; i++ {
			v.Error[i] = ofCell
		}
	}
	// Interpolation costs each cell as much as predicting its skeleton, and then little for each point.
	const leastPointsPerPivot = 3
	if points := cells[len(cells)-1].Hi - cells[0].Lo; points < leastPointsPerPivot*columns || excess > 1 && !last {
		return excess
	}
	posteriors := make([]blas.Matrix, len(cells))
	for j, b := range cells {
		if own := z.View(top, b.first-first, size-top, b.rank()); !b.cell.whole {
			posteriors[j] = b.cell.noise
			posteriors[j].Data = slices.Clone(b.cell.noise.Data)
			posteriors[j].Mul(-1, blas.T, own, blas.N, own, 1)
		}
	}
	t.u.Solve(blas.N, z)
	for j, b := range cells {
		if posteriors[j].Rows > 0 {
			t.interpolate(ctx, b.cell, posteriors[j], z.View(0, b.first-first, size, b.rank()), t.panel.View(0, columns, size, t.panel.Cols-columns), v)
		}
	}
	return excess
}

// The members explain up to about half of an observed point's residual, and up to all of another's. A quarter is taken off,
// which errs by at most these shares of it. That may come to the share mostDoubt of the error that is allowed.
const explainedShare, observedDoubt, predictedDoubt, mostDoubt = 0.25, 1.0 / 3, 0.75, 0.5

// interpolate sets the variances of a cell's points to d + 2·sᵀGᵀk − sᵀΣs, for G = U⁻¹Z, a point's covariances k with the members,
// and its interpolation s and residual d. That is what is left if the point's estimate is interpolated from the skeleton's,
// and is too large by less than d. Points with too large a d are left to predict.
func (t *tile) interpolate(ctx context.Context, c *cell, posterior, g, panel blas.Matrix, v Variances) {
	const entriesPerTask = 1 << 16 // enough to repay a goroutine
	size, local := len(t.members), t.with(kernel.Range(c.Lo, c.Hi))
	var product blas.Matrix
	most := mostDoubt * t.allowed(c.skeleton[0], v.Value[c.skeleton[0]])
	for lo := 0; lo < c.Size() && ctx.Err() == nil; lo += panel.Cols {
		width := min(panel.Cols, c.Size()-lo)
		k, s := panel.View(0, 0, size, width), c.spread.View(0, lo, c.spread.Rows, width)
		parallel.Ranges(size, entriesPerTask/width, func(from, to int) {
			for i := from; i < to; i++ {
				local.Row(k.Row(i), i, size+lo)
			}
		})
		product.Reshape(s.Rows, width)
		product.Mul(2, blas.T, g, blas.N, k, 0)
		product.Mul(-1, blas.N, posterior, blas.N, s, 1)
		sums := v.Value[c.Lo+lo:][:width]
		copy(sums, c.residual[lo:])
		for r := range s.Rows {
			row := product.Row(r)[:len(sums)]
			for j, share := range s.Row(r)[:len(sums)] {
				sums[j] += share * row[j]
			}
		}
		for j, d := range c.residual[lo:][:width] {
			i, doubt := c.Lo+lo+j, observedDoubt*d
			if t.weights[i] == 0 {
				doubt = predictedDoubt * d
			}
			if sums[j] -= explainedShare * d; doubt < most*sums[j] {
				v.Error[i] = max(v.Error[i], doubt/sums[j])
			} else {
				sums[j] = 0
			}
		}
	}
}

// with returns the covariance of the members followed by some points.
func (t *tile) with(points []int) kernel.Local {
	index := make([]int, 0, len(t.members)+len(points))
	for _, m := range t.members {
		index = append(index, t.leafOf[m].cell.skeleton[m-t.leafOf[m].first])
	}
	return t.k.Subset(append(index, points...))
}

// predict sets some points' variances from all the members, with their errors, and returns the largest excess.
func (t *tile) predict(ctx context.Context, points []int, v Variances) (excess float64) {
	if len(points) == 0 {
		return 0
	}
	rank, local := len(t.members), t.with(points)
	for lo := 0; lo < len(points) && ctx.Err() == nil; lo += panelWidth {
		index := points[lo:min(len(points), lo+panelWidth)]
		value, rim := make([]float64, len(index)), make([]float64, len(index))
		predict(t.panel.View(0, 0, rank, len(index)), value, t.u, local, nil, rank+lo)
		t.panel.View(t.inner, 0, rank-t.inner, len(index)).AddColumnSquares(rim)
		for j, i := range index {
			v.Value[i], v.Error[i] = value[j], t.rimError(i, rim[j]/value[j])
			excess = max(excess, v.Error[i]/t.allowed(i, value[j]))
		}
	}
	return excess
}
