package latent

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
	"bandratio/internal/memory"
)

// Cells stand in for the bins that inform a field. Each is the sum of some neighbours.
type Cells struct {
	Data observe.Data
	Of   []int // the cell of each of those bins
}

// RunOn is a rough Run with the cells for data. An informing bin gets the posterior mean at its own place, and its cell's
// variance. The fit has only its Observed, At and Reported. The prior must be stationary.
func (p Problem) RunOn(ctx context.Context, cells *Cells, progress func(float64)) (*Fit, error) {
	observed, rest := Split(p.Link, p.Data.Bands)
	pooled := p
	if pooled.Data = cells.Data; p.PredictAt.Points == nil && rest != nil {
		pooled.PredictAt.Points = p.Data.Points.Select(rest)
	}
	coarse, err := pooled.Run(ctx, progress)
	if err != nil {
		return nil, err
	}
	fit := &Fit{Observed: observed, At: Normal{Variance: kernel.Gather(coarse.At.Variance, cells.Of)}, Reported: coarse.Reported}
	if fit.At.Mean, err = pooled.meanAt(ctx, coarse.alpha, p.Data.Points.Select(observed)); err != nil || p.PredictAt.Points != nil {
		return fit, err
	}
	fit.Reported = Normal{make([]float64, p.Data.Bins()), make([]float64, p.Data.Bins())}
	fit.Reported.set(observed, fit.At)
	fit.Reported.set(rest, coarse.Reported)
	return fit, nil
}

func (n Normal) set(index []int, from Normal) {
	for j, i := range index {
		n.Mean[i], n.Variance[i] = from.Mean[j], from.Variance[j]
	}
}

// meanAt returns the posterior mean, Mean + C·α, at other points.
func (p Problem) meanAt(ctx context.Context, alpha []float64, points kernel.Points) (mean []float64, err error) {
	const bytesPerPoint = 200 // copies of the points, their tree, and the product's vectors
	n := len(alpha)
	err = memory.Claim(ctx, int64(bytesPerPoint*(n+points.Len())), func(ctx context.Context) error {
		mean = make([]float64, n+points.Len())
		return solver.Extend(ctx, p.Prior.over(p.Data.Places, kernel.Range(0, n), observe.Places{Points: points}), mean, alpha)
	})
	if err != nil {
		return nil, err
	}
	floats.AddConst(p.Prior.Mean+p.Prior.MeanSD*p.Prior.MeanSD*floats.Sum(alpha), mean)
	return mean[n:], nil
}
