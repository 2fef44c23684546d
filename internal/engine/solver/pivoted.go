package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// pivoted is a partial Cholesky factorization: K = ΦᵀΦ + a remainder, whose diagonal is residual.
// See Harbrecht, Peters and Schneider (2012).
type pivoted struct {
	phi      blas.Matrix
	pivots   []int
	residual []float64
	// converged says that the remainder met its tolerance, or is only rounding.
	converged bool
}

// pivot adds the point with the most weighted residual to Φ until that residual, summed over the points,
// is at most tolerance for each row of Φ, or until there are most rows. It writes Φ into space.
// No one point may keep much of that allowance, since its own variance errs by about its weighted residual.
func pivot(ctx context.Context, k kernel.Covariance, weights []float64, tolerance float64, most int, space *blas.Matrix) (pivoted, error) {
	const (
		rounding  = 2e-14 // of a residual, as a share of its variance, after some hundreds of subtractions
		loneShare = 2.5   // tolerances that one point may keep
		firstRows = 64    // enough for any cell; beyond them Φ grows by doubling
	)
	n := k.Len()
	p := pivoted{residual: make([]float64, n)}
	floor := make([]float64, n)
	for i := range n {
		p.residual[i] = k.Diagonal(i)
		floor[i] = rounding * p.residual[i]
	}
	most = min(most, n)
	space.Reshape(min(most, firstRows), n)
	column := make([]float64, 0, most)
	for {
		rank := len(p.pivots)
		next, sum := worst(p.residual, floor, weights)
		if p.converged = next < 0 || sum <= tolerance*float64(rank+1) && weights[next]*p.residual[next] <= loneShare*tolerance; p.converged || rank == most {
			p.phi = space.View(0, 0, rank, n)
			return p, nil
		}
		if err := ctx.Err(); err != nil {
			return p, err
		}
		if rank == space.Rows {
			old := *space
			*space = blas.NewMatrix(min(most, 2*rank), n)
			copy(space.Data, old.Data)
		}
		column = column[:0]
		for r := range rank {
			column = append(column, space.Row(r)[next])
		}
		p.extend(k, *space, column, next)
	}
}

// worst returns the point with the most weighted residual, or −1, and the sum over all points.
func worst(residual, floor, weights []float64) (at int, sum float64) {
	at = -1
	bar := 0.0
	for i, d := range residual {
		if d > floor[i] {
			score := d * weights[i]
			sum += score
			if score > bar {
				at, bar = i, kernel.Tie*score
			}
		}
	}
	return at, sum
}

// extend appends the row of Φ that pivots on point next, whose column of Φ is given.
func (p *pivoted) extend(k kernel.Covariance, phi blas.Matrix, column []float64, next int) {
	rank, scale := len(column), 1/math.Sqrt(p.residual[next])
	// A task must repay a goroutine. An entry of the kernel costs as much as several rows of Φ.
	const fewestColumns, entriesPerTask, kernelRows = 2048, 1 << 19, 8
	parallel.Ranges(phi.Cols, max(fewestColumns, entriesPerTask/(rank+kernelRows)), func(lo, hi int) {
		row := phi.Row(rank)[lo:hi]
		k.Row(row, next, lo)
		phi.View(0, lo, rank, hi-lo).MulVec(row, -1, blas.T, column, 1)
		for j, d := range p.residual[lo:hi] {
			row[j] *= scale
			if d -= row[j] * row[j]; d < 0 {
				d = 0
			}
			p.residual[lo+j] = d
		}
	})
	p.residual[next] = 0
	p.pivots = append(p.pivots, next)
}

// resolution returns a weight for every point, predicted ones too, by which to choose pivots.
// No point gets less than the mean, since what matters at a faint point is the precision that its
// neighbours give it.
func resolution(weights []float64, points int) []float64 {
	mean := 0.0
	for _, w := range weights {
		mean += w / float64(points)
	}
	out := make([]float64, points)
	copy(out, weights)
	for i, w := range out {
		out[i] = max(w, mean)
	}
	return out
}
