package solver

import (
	"context"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
	"bandratio/internal/parallel"
)

// dense factors all of B: n³/3 flops, and as many again for the variances.
type dense struct {
	*direct
	system System
	root   []float64
	u      blas.Matrix
}

func newDense(s System) *dense {
	return &dense{direct: newDirect(s.K, s.observed(), denseStore), system: s, u: blas.NewMatrix(s.observed(), s.observed())}
}

const denseStore = 2e8

func (d *dense) Factor(ctx context.Context, root []float64) error {
	d.root = root
	fillB(d.u, d.system.K, root)
	return d.u.Cholesky(ctx)
}

// fillB sets the upper part of rows to the first rows of I + diag(root)·K·diag(root).
func fillB(rows blas.Matrix, k kernel.Covariance, root []float64) {
	parallel.Ranges(rows.Rows, 1+(1<<17)/rows.Cols, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			row := rows.Row(i)[i:]
			k.Row(row, i, i)
			blas.Weigh(row, root[i], root[i:])
			row[0]++
		}
	})
}

func (d *dense) Solve(x []float64) {
	d.u.Forward(x)
	d.u.Backward(x)
}

func (d *dense) Patience() int   { return 1 + d.u.Rows/200 }
func (d *dense) LogDet() float64 { return d.u.LogDet() }

// panelWidth is the number of right-hand sides that are solved together.
const panelWidth = 288

func (d *dense) Variances(ctx context.Context, progress func(float64)) (Variances, error) {
	n, all := d.u.Rows, d.system.K.Len()
	diagonal, variance := frontal.NewDiagonal(n), make([]float64, all)
	diagonal.AddRows(d.u, kernel.Range(0, n))
	width := min(panelWidth, max(24, (1<<33)/(n*n))) // narrow enough to notice a cancellation
	own := (n + width - 1) / width
	panels := own + (all-n+width-1)/width
	var spare scratch
	done := counter(panels, progress)
	err := parallel.Try(ctx, panels, func(p int) error {
		defer done()
		panel := spare.get()
		defer spare.put(panel)
		if p < own {
			d.invert(panel, diagonal.Beyond[p*width:min(n, (p+1)*width)], p*width)
		} else {
			from := n + (p-own)*width
			predict(panel, variance[from:min(all, from+width)], d.u, d.system.K, d.root, from)
		}
		return nil
	})
	for i := range n {
		variance[i] = posteriorVariance(diagonal, i, d.root[i], d.system.K.Diagonal(i))
	}
	return Variances{Value: variance}, err
}

// invert sums the squares below the diagonal in some columns of U⁻ᵀ.
func (d *dense) invert(panel *blas.Matrix, beyond []float64, from int) {
	rows := d.u.Rows - from
	panel.Reshape(rows, len(beyond))
	clear(panel.Data)
	for j := range beyond {
		panel.Row(j)[j] = 1
	}
	d.u.View(from, from, rows, rows).Solve(blas.T, *panel)
	for j := range beyond {
		panel.Row(j)[j] = 0
	}
	panel.AddColumnSquares(beyond)
}

// predict sets variance to Kⱼⱼ − |U⁻ᵀ·diag(root)·kⱼ|² for the points from on, and leaves U⁻ᵀ·diag(root)·k
// in panel. A nil root stands for ones.
func predict(panel *blas.Matrix, variance []float64, u blas.Matrix, k kernel.Covariance, root []float64, from int) {
	panel.Reshape(u.Rows, len(variance))
	for i := range u.Rows {
		k.Row(panel.Row(i), i, from)
		if root != nil {
			panel.View(i, 0, 1, panel.Cols).Scale(root[i])
		}
	}
	u.Solve(blas.T, *panel)
	clear(variance)
	panel.AddColumnSquares(variance)
	for j, explained := range variance {
		variance[j] = k.Diagonal(from+j) - explained
	}
}

// posteriorVariance is σ² = (1 − (B⁻¹)ᵢᵢ)/Wᵢ, arranged to keep its digits however small Wᵢ is.
func posteriorVariance(d frontal.Diagonal, i int, root, prior float64) float64 {
	w, pivot := root*root, d.Pivot[i]*d.Pivot[i]
	excess := pivot - 1
	if w*prior < 1 {
		excess = w*prior - d.Above[i]
	}
	return (excess/pivot - d.Beyond[i]) / w
}
