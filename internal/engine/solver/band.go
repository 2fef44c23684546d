package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// band factors B = UᵀU for points on a line that are related only to their next few neighbours.
type band struct {
	k      kernel.Local // in order along the line, as are the rest
	order  []int
	width  int       // the neighbours after a point
	u      []float64 // width entries after each one of the diagonal
	root   []float64
	factor frontal.Diagonal
}

// widestBand is where a factor that works in blocks overtakes one that goes row by row.
const widestBand = 160

func planBand(k kernel.Local, o Options) *Plan {
	const secondsPerSquare, secondsPerEntry, secondsPerPoint = 0.7e-10, 2e-8, 1e-6 // as measured, over a whole fit
	if len(k.Points()) > 1 || !k.Compact() {
		return nil
	}
	x, reach := k.Points()[0], k.Reach(0)
	order, width := kernel.Ascending(x), 1
	for j, i := range order {
		for j+width+1 < len(order) && x[order[j+width+1]]-x[i] < reach {
			width++
		}
	}
	if width > widestBand {
		return nil
	}
	all, b := float64(k.Len()), float64(width)
	return &Plan{
		Seconds:   all * (secondsPerSquare*(o.factorizations()+1)*b*b + secondsPerEntry*b + secondsPerPoint),
		Bytes:     all*(bytesPerPoint+8*b) + 8*float64(windowRows(width)*windowRows(width)),
		Tolerance: factoredTolerance, exact: true, determinant: true,
		factorSeconds: all * (secondsPerSquare*b*b + (secondsPerEntry*b+secondsPerPoint)/8),
		build: func(context.Context, Fineness, float64) (Solver, error) {
			return &band{k: k.Subset(order), order: order, width: width, u: zeros(len(order) * width), factor: frontal.NewDiagonal(len(order))}, nil
		},
	}
}

// bandStrip is the columns that the BLAS kernels take in one pass.
const bandStrip = 32

// windowRows is the size of the square in which the rows in work lie as in a full matrix. It slides along the diagonal now and then.
func windowRows(width int) int { return 3*width + 16 }

func (b *band) recycle() { recycle(b.u) }

// row returns U's entries after the diagonal.
func (b *band) row(j int) []float64 { return b.u[j*b.width:][:min(b.width, len(b.order)-1-j)] }

func (b *band) Mul(ctx context.Context, dst, x []float64) error {
	in, out, buffer := padded(x, b.order), make([]float64, len(b.order)), make([]float64, b.width+1)
	for j, own := range in {
		row := buffer[:min(len(buffer), len(in)-j)]
		b.k.Row(row, j, j)
		row[0] /= 2 // since it is its own mirror image
		sum := blas.DotAxpy(row, in[j:], out[j:], own)
		out[j] += sum
	}
	scatter(dst, out, b.order)
	return ctx.Err()
}

func (b *band) Factor(ctx context.Context, root []float64) ([]float64, error) {
	b.root = rootsInOrder(root, b.order, b.k.Variance())
	size := windowRows(b.width)
	window, at := blas.NewMatrix(size, size), b.width // the rows above the first are zero
	for j, r := range b.root {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if at+b.width == size {
			for i := range b.width {
				copy(window.Row(i)[i:], window.Row(at - b.width + i)[at-b.width+i:][:b.width+1])
			}
			at = b.width
		}
		row, above := window.Row(at)[at:][:1+len(b.row(j))], window.Data[(at-b.width)*window.Stride+at:]
		b.k.Row(row, j, j)
		blas.Weigh(row, r, b.root[j:])
		row[0] = 0                                                        // the rest of the diagonal is then kept apart, with all its digits
		for from := 0; from < min(len(row), b.width); from += bandStrip { // the first from rows above end before this column
			rest := above[from*window.Stride:]
			blas.AddRows(row[from:min(len(row), from+bandStrip)], rest[from:], window.Stride, rest, window.Stride, b.width-from, -1, 1)
		}
		b.factor.Above[j] = -row[0]
		pivot := math.Sqrt(1 + (r*r*b.k.Diagonal(j) + row[0]))
		if !(pivot > 0) {
			return nil, blas.ErrIndefinite
		}
		kept, inverse := b.row(j), 1/pivot
		for k, v := range row[1:] {
			kept[k] = v * inverse
		}
		copy(row[1:], kept)
		b.factor.Pivot[j], at = pivot, at+1
	}
	return root, nil
}

func (b *band) Solve(x []float64) {
	all, last := padded(x, b.order), len(b.order)-1
	for j, pivot := range b.factor.Pivot {
		if all[j] *= 1 / pivot; j < last {
			blas.Axpy(all[j+1:], -all[j], b.row(j))
		}
	}
	all[last] /= b.factor.Pivot[last]
	for j := last - 1; j >= 0; j-- {
		all[j] = (all[j] - blas.Dot(b.row(j), all[j+1:])) * (1 / b.factor.Pivot[j])
	}
	scatter(x, all, b.order)
}

func (b *band) BreakEven() int {
	const widthPerProduct = 60 // a factor takes b² fast flops for each point, and a product with a solve 8b slow ones
	return 1 + b.width/widthPerProduct
}

func (b *band) LogDet() float64 { return logDet(b.factor.Pivot) }

// Variances finds Z = B⁻¹ within the band, from the last row up, by Takahashi's recurrence.
func (b *band) Variances(ctx context.Context, _ func(float64)) (Variances, error) {
	size, variance := windowRows(b.width), make([]float64, len(b.order))
	z, at := blas.NewMatrix(size, size), size-1-b.width
	for j := len(b.order) - 1; j >= 0; j, at = j-1, at-1 {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return Variances{}, ctx.Err()
		}
		if at < 0 {
			at = size - 1 - b.width
			for i := range b.width {
				copy(z.Row(at + 1 + i)[at+1:], z.Row(i)[:b.width])
			}
		}
		u, pivot := b.row(j), b.factor.Pivot[j]
		row := z.Row(at)[at+1:][:len(u)]
		if clear(row); len(u) > 0 {
			blas.AddRows(row, z.Data[(at+1)*z.Stride+at+1:], z.Stride, u, 1, len(u), 1, -1/pivot)
			b.factor.Beyond[j] = -blas.Dot(u, row) / pivot
		}
		for k, v := range row {
			z.Data[(at+1+k)*z.Stride+at] = v
		}
		z.Row(at)[at] = 1/(pivot*pivot) + b.factor.Beyond[j]
		variance[b.order[j]] = posteriorVariance(b.factor, j, b.root[j], b.k.Diagonal(j))
	}
	return Variances{Value: variance}, nil
}
