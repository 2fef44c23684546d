package frontal

import (
	"context"

	"bandratio/internal/engine/blas"
)

// Diagonal describes the diagonals of A and A⁻¹ in parts, so that callers can subtract from them exactly:
// Aᵢᵢ = Pivotᵢ² + Aboveᵢ and (A⁻¹)ᵢᵢ = 1/Pivotᵢ² + Beyondᵢ.
type Diagonal struct{ Pivot, Above, Beyond []float64 }

// NewDiagonal returns n zeros of each part.
func NewDiagonal(n int) Diagonal {
	return Diagonal{make([]float64, n), make([]float64, n), make([]float64, n)}
}

// AddRows records the Pivot and Above of rows of U whose columns are the given unknowns.
func (d Diagonal) AddRows(u blas.Matrix, index []int) {
	above := make([]float64, u.Cols)
	for i := range u.Rows {
		d.Pivot[index[i]] = u.Row(i)[i]
		u.View(i, i+1, 1, u.Cols-i-1).AddColumnSquares(above[i+1:])
	}
	for j, i := range index {
		d.Above[i] += above[j]
	}
}

// Invert finds the diagonal of Z = A⁻¹ by Takahashi's recurrence, which needs Z only where U has entries.
// It costs about two factorizations.
func (c *Cholesky) Invert(ctx context.Context) (Diagonal, error) {
	defer c.spare.drain()
	d := NewDiagonal(c.start[len(c.units)])
	c.root.walk(func(f *front) { d.AddRows(f.u, f.index) })
	return d, c.invert(ctx, c.root, c.spare.get(c.root.size), d.Beyond)
}

// invert completes z, which holds Z₂₂ on entry, and passes it down. With Y = U₁₁⁻¹U₁₂,
// Z₁₂ = −Y·Z₂₂ and Z₁₁ = U₁₁⁻¹U₁₁⁻ᵀ − Z₁₂Yᵀ.
func (c *Cholesky) invert(ctx context.Context, f *front, z blas.Matrix, beyond []float64) error {
	k, rest := f.pivots, f.size-f.pivots
	solved := blas.NewMatrix(k, f.size) // [U₁₁⁻¹ Y]
	for i := range k {
		solved.Row(i)[i] = 1
		copy(solved.Row(i)[k:], f.u.Row(i)[k:])
	}
	f.u.View(0, 0, k, k).Solve(blas.N, solved)
	y, z12 := solved.View(0, k, k, rest), z.View(0, k, k, rest)
	z12.Mul(-1, blas.N, y, blas.N, z.View(k, k, rest, rest), 0)
	for i := range k {
		row := solved.Row(i)
		beyond[f.index[i]] = blas.Dot(row[i+1:k], row[i+1:k]) - blas.Dot(row[k:], z.Row(i)[k:])
	}
	below := make([]blas.Matrix, len(f.children))
	if len(below) > 0 {
		z11 := z.View(0, 0, k, k)
		z11.Mul(-1, blas.N, z12, blas.T, y, 0)
		z11.AddGram(1, blas.N, solved.View(0, 0, k, k))
		z.Mirror(k)
	}
	for i, child := range f.children {
		below[i] = c.spare.get(child.size)
		child.inherit(below[i], z)
	}
	c.spare.put(z)
	return f.eachChild(ctx, func(ctx context.Context, i int) error {
		z := below[i]
		below[i] = blas.Matrix{}
		return c.invert(ctx, f.children[i], z, beyond)
	})
}

// inherit copies f's Z₂₂ out of its parent's Z.
func (f *front) inherit(z, parent blas.Matrix) {
	for _, rows := range f.runs {
		for i := range rows.length {
			dst, src := z.Row(f.pivots + rows.from + i)[f.pivots:], parent.Row(rows.to+i)
			for _, columns := range f.runs {
				copy(dst[columns.from:], src[columns.to:columns.to+columns.length])
			}
		}
	}
}
