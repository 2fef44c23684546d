package latent

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/solver"
)

// A solve's error is unrelated to its answer, so these change an sd by under half their squares.
const drawAccuracy, productAccuracy = 0.15, 0.1

// deviation is the field less its posterior mean at the reported points, as a gauss.Source.
type deviation struct {
	k        kernel.Covariance
	reported []int // among the points of k
	// solver and posterior are nil where no bin informs the field, which then keeps its prior.
	solver    solver.Solver
	posterior *laplace.Posterior

	sampling     sync.Once
	sampler      solver.Sampler
	samplerError error
	product      func() solver.Operator // with k
}

func (d *deviation) Draw(ctx context.Context, dst []float64, random *rand.Rand) (err error) {
	if d.sampling.Do(func() { d.sampler, d.samplerError = solver.NewSampler(ctx, d.k, d.solver) }); d.samplerError != nil {
		return d.samplerError
	}
	all := make([]float64, d.k.Len())
	if err = d.sampler.Draw(ctx, all, random); err == nil && d.posterior != nil {
		err = d.posterior.Draw(ctx, all, random, drawAccuracy)
	}
	copy(dst, kernel.Gather(all, d.reported))
	return err
}

func (d *deviation) Mul(ctx context.Context, x []float64) (err error) {
	all := make([]float64, d.k.Len())
	for i, j := range d.reported {
		all[j] = x[i]
	}
	if d.posterior != nil {
		err = d.posterior.Mul(ctx, all, productAccuracy)
	} else {
		given := all
		all = make([]float64, len(all))
		err = d.product().Mul(ctx, all, given)
	}
	copy(x, kernel.Gather(all, d.reported))
	return err
}

// errors returns all that makes up a fit's reported variances: the field's deviation, whose variances are given, and the
// moves of shared measurements. What a guide's error adds is taken to be correlated as the deviation is.
func (s *setup) errors(fit *Fit, d *deviation, variance []float64, moves [][]float64) gauss.Sum {
	d.k, d.reported = s.system.K, s.reported()
	d.product = sync.OnceValue(func() solver.Operator { return solver.NewProduct(d.k) })
	own := gauss.Term{Source: d, Factor: slices.Clone(fit.Reported.Variance)}
	sum := gauss.Sum{Terms: []gauss.Term{own}}
	for _, move := range moves {
		shared := gauss.Term{Source: gauss.Common{}, Factor: kernel.Gather(move, d.reported)}
		for i, m := range shared.Factor {
			own.Factor[i] -= m * m
		}
		sum.Terms = append(sum.Terms, shared)
	}
	for i, j := range d.reported {
		own.Factor[i] = math.Sqrt(max(1, own.Factor[i]/variance[j]))
	}
	return sum
}

// Scores adds to a sum the fit's errors in units of their sd, times a factor at each reported point.
func (f *Fit) Scores(sum *gauss.Sum, factor func(i int) float64) {
	scale := func(i int) float64 { return factor(i) / math.Sqrt(f.Reported.Variance[i]) }
	sum.Add(f.Errors, scale, scale)
}
