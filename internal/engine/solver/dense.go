package solver

import (
	"context"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
	"bandratio/internal/parallel"
)

// Dense factors all of B: n³/3 flops, and as many again for the variances.
const Dense Name = "dense"

var denseMethod = method{name: Dense, plan: planDense}

// denseStore is the most entries of K that are kept between products: 1.6 GB, reached at 20,000 points.
const denseStore = 2e8

func planDense(s System, o Options) *Plan {
	// Filling B and multiplying by K cost this much for each pair of points, and a pair with a predicted one less.
	const secondsPerPair, secondsPerPredictedPair = 12e-9, 4e-9
	n, all := float64(s.observed()), float64(s.K.Len())
	return &Plan{
		Seconds:   secondsPerFlop*n*n*(o.factorizations()*n/3+all-n) + secondsPerPair*n*n + secondsPerPredictedPair*n*(all-n),
		Bytes:     bytesPerPoint*all + 8*n*n + 8*min(n*n/2, denseStore) + scratchBytes(n, panelWidth),
		Scratch:   scratchBytes(n, panelWidth),
		Tolerance: factoredTolerance, exact: true, determinant: true,
		build: func(context.Context, Fineness, float64) (Solver, error) {
			return &dense{Operator: exactOperator(s.K, s.observed(), denseStore), system: s, u: blas.NewMatrix(s.observed(), s.observed())}, nil
		},
	}
}

type dense struct {
	Operator
	system System
	root   []float64
	u      blas.Matrix
}

func (d *dense) Factor(ctx context.Context, root []float64) ([]float64, error) {
	d.root = root
	fillB(d.u, d.system.K, root)
	return root, d.u.Cholesky(ctx)
}

// fillB sets the upper part of rows to the first rows of I + diag(root)·K·diag(root).
func fillB(rows blas.Matrix, k kernel.Covariance, root []float64) {
	const entriesPerTask = 1 << 17 // enough to repay a goroutine
	parallel.Ranges(rows.Rows, 1+entriesPerTask/rows.Cols, func(lo, hi int) {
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

func (d *dense) BreakEven() int {
	const rowsPerProduct = 200 // a factor takes n³/3 fast flops, and a product with a solve 4n² slow ones
	return 1 + d.u.Rows/rowsPerProduct
}

func (d *dense) LogDet() float64 { return d.u.LogDet() }

// Right-hand sides are solved together in panels, whose widths are whole numbers of the BLAS kernels' tiles.
const (
	panelWidth     = 288
	narrowestPanel = 24
	// mostPanelFlops narrows the panels of a large factor, so that a cancellation is noticed within a second.
	mostPanelFlops = 1 << 33
)

func (d *dense) Variances(ctx context.Context, progress func(float64)) (Variances, error) {
	n, all := d.u.Rows, d.system.K.Len()
	diagonal, variance := frontal.NewDiagonal(n), make([]float64, all)
	diagonal.AddRows(d.u, kernel.Range(0, n))
	width := min(panelWidth, max(narrowestPanel, mostPanelFlops/(n*n)))
	own := (n + width - 1) / width
	panels := own + (all-n+width-1)/width
	var spare scratch
	done := counter(panels, progress)
	err := parallel.Try(ctx, panels, func(p int) error {
		defer done()
		if p < own {
			beyond := diagonal.Beyond[p*width : min(n, (p+1)*width)]
			return spare.with(ctx, n-p*width, len(beyond), func(panel blas.Matrix) error {
				d.invert(panel, beyond, p*width)
				return nil
			})
		}
		from := n + (p-own)*width
		return spare.with(ctx, n, min(width, all-from), func(panel blas.Matrix) error {
			predict(panel, variance[from:][:panel.Cols], d.u, d.system.K, d.root, from)
			return nil
		})
	})
	for i := range n {
		variance[i] = posteriorVariance(diagonal, i, d.root[i], d.system.K.Diagonal(i))
	}
	return Variances{Value: variance}, err
}

// invert sums the squares below the diagonal in some columns of U⁻ᵀ.
func (d *dense) invert(panel blas.Matrix, beyond []float64, from int) {
	rows := d.u.Rows - from
	clear(panel.Data)
	for j := range beyond {
		panel.Row(j)[j] = 1
	}
	d.u.View(from, from, rows, rows).Solve(blas.T, panel)
	for j := range beyond {
		panel.Row(j)[j] = 0
	}
	panel.AddColumnSquares(beyond)
}

// predict sets variance to Kⱼⱼ − |U⁻ᵀ·diag(root)·kⱼ|² for the points from on, and leaves U⁻ᵀ·diag(root)·k
// in panel. A nil root stands for ones. See Rasmussen and Williams (2006), algorithm 3.2.
func predict(panel blas.Matrix, variance []float64, u blas.Matrix, k kernel.Covariance, root []float64, from int) {
	for i := range u.Rows {
		k.Row(panel.Row(i), i, from)
		if root != nil {
			panel.View(i, 0, 1, panel.Cols).Scale(root[i])
		}
	}
	u.Solve(blas.T, panel)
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
