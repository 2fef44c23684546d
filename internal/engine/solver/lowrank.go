package solver

import (
	"context"
	"math"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// lowRank replaces K by ΦᵀΦ + diag(d), which keeps K's diagonal, as in Snelson and Ghahramani (2006).
// With D = I + W·diag(d), everything follows from A = I + Φ·W·D⁻¹·Φᵀ by the Woodbury identity, in O(n·r²).
type lowRank struct {
	system   System
	phi      blas.Matrix
	residual []float64 // d
	root     []float64
	damping  []float64 // D
	u        blas.Matrix
}

func newLowRank(s System, phi blas.Matrix, residual []float64) *lowRank {
	return &lowRank{
		system: s, phi: phi, residual: residual,
		damping: make([]float64, s.observed()), u: blas.NewMatrix(phi.Rows, phi.Rows),
	}
}

func (l *lowRank) columns(n int) blas.Matrix { return l.phi.View(0, 0, l.phi.Rows, n) }

func (l *lowRank) Mul(ctx context.Context, dst, x []float64) error {
	z := make([]float64, l.phi.Rows)
	l.columns(len(x)).MulVec(z, 1, blas.N, x, 0)
	l.columns(len(dst)).MulVec(dst, 1, blas.T, z, 0)
	for i, v := range x {
		dst[i] += l.residual[i] * v
	}
	return ctx.Err()
}

// lowRankPanel is the number of points that are handled together: enough to fill the BLAS kernels.
const lowRankPanel = 1024

func (l *lowRank) Factor(ctx context.Context, root []float64) ([]float64, error) {
	l.root = root
	scale := make([]float64, len(root))
	for i, r := range root {
		l.damping[i] = 1 + r*r*l.residual[i]
		scale[i] = r / math.Sqrt(l.damping[i])
	}
	clear(l.u.Data)
	var panel blas.Matrix
	for from := 0; from < len(root); from += lowRankPanel {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		panel.Reshape(l.phi.Rows, min(len(root)-from, lowRankPanel))
		l.copyPanel(panel, from)
		for r := range panel.Rows {
			blas.Weigh(panel.Row(r), 1, scale[from:])
		}
		l.u.AddGram(1, blas.N, panel)
	}
	for r := range l.u.Rows {
		l.u.Row(r)[r]++
	}
	return root, l.u.Cholesky(ctx)
}

func (l *lowRank) copyPanel(panel blas.Matrix, lo int) {
	for r := range panel.Rows {
		copy(panel.Row(r), l.phi.Row(r)[lo:])
	}
}

// Solve uses B⁻¹ = D⁻¹ − D⁻¹W^½·ΦᵀA⁻¹Φ·W^½D⁻¹.
func (l *lowRank) Solve(x []float64) {
	y, z := make([]float64, len(x)), make([]float64, l.phi.Rows)
	for i := range x {
		y[i] = l.root[i] * x[i] / l.damping[i]
	}
	l.columns(len(x)).MulVec(z, 1, blas.N, y, 0)
	l.u.Forward(z)
	l.u.Backward(z)
	l.columns(len(x)).MulVec(y, 1, blas.T, z, 0)
	for i := range x {
		x[i] = (x[i] - l.root[i]*y[i]) / l.damping[i]
	}
}

func (l *lowRank) BreakEven() int {
	const rankPerProduct = 40 // a factor takes n·r² fast flops, and a product with a solve 8n·r slow ones
	return 1 + l.phi.Rows/rankPerProduct
}

func (l *lowRank) LogDet() float64 {
	sum := l.u.LogDet()
	for _, d := range l.damping {
		sum += math.Log(d)
	}
	return sum
}

// Variances uses σ² = d/D + φᵀA⁻¹φ/D².
func (l *lowRank) Variances(ctx context.Context, progress func(float64)) (Variances, error) {
	all := l.phi.Cols
	v := Variances{Value: make([]float64, all), Error: make([]float64, all)}
	panels := (all + lowRankPanel - 1) / lowRankPanel
	var spare scratch
	factor := lowRankError(l.system.K)
	done := counter(panels, progress)
	err := parallel.Try(ctx, panels, func(p int) error {
		defer done()
		lo, hi := p*lowRankPanel, min(all, (p+1)*lowRankPanel)
		if err := spare.with(ctx, l.phi.Rows, hi-lo, func(panel blas.Matrix) error {
			l.copyPanel(panel, lo)
			l.u.Solve(blas.T, panel)
			panel.AddColumnSquares(v.Value[lo:hi])
			return nil
		}); err != nil {
			return err
		}
		for i := lo; i < hi; i++ {
			damping := 1.0
			if i < len(l.damping) {
				damping = l.damping[i]
			}
			v.Value[i] = (l.residual[i] + v.Value[i]/damping) / damping
			v.Error[i] = factor * (l.residual[i] / v.Value[i])
		}
		return nil
	})
	return v, err
}

// lowRankError bounds a variance's relative error over the share of it that Φ leaves out, as measured against the dense solver.
// What is left of a smooth kernel is itself smooth, so the data sees more of it than of the noise that stands in for it.
func lowRankError(k kernel.Covariance) float64 {
	const ofRough, ofSmooth = 0.7, 1.3
	if local, ok := k.(kernel.Local); ok && !local.Analytic() {
		return ofRough
	}
	return ofSmooth
}

func (l *lowRank) Reference(ctx context.Context) (Operator, error) {
	if k, ok := l.system.K.(kernel.Factored); ok && k.Factor().Rows == l.phi.Rows {
		return nil, nil
	}
	return referenceOperator(ctx, l.system, 1)
}

func (l *lowRank) Size() (rank, tiles int) { return l.phi.Rows, 0 }
