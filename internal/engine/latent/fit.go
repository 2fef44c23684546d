package latent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/solver"
)

// Problem is a field to fit.
type Problem struct {
	Data          Data
	Prior         Prior
	PredictAt     kernel.Points // where to report; nil for the bins
	Solver        solver.Options
	MaxIterations int
}

// Normal is N(Mean, Variance) at each of some points.
type Normal struct{ Mean, Variance []float64 }

// Fit is the Laplace approximation of a field's posterior.
type Fit struct {
	Data  Data
	Prior Prior

	Reported      Normal
	PriorVariance []float64 // at the reported points

	// The bins that inform the field, with the posterior, the likelihood's slope and its curvature at each.
	Observed []int
	At       Normal
	Slope, W []float64

	Solver                  solver.Name
	Iterations, Rank, Tiles int
	LogEvidence             float64 // NaN where the solver has no determinant
	// An approximate solver's largest errors: of a mean in posterior sd, and of an interval's relative width.
	Approximate           bool
	MeanError, WidthError float64
}

// setup is a Problem in the solver's terms.
type setup struct {
	Problem
	observed, rest []int
	likelihood     laplace.Likelihood
	system         solver.System
}

func (p Problem) setup() *setup {
	s := &setup{Problem: p}
	if s.observed, s.rest = p.Data.Split(); p.PredictAt != nil || p.Solver.Evidence {
		s.rest = nil
	}
	s.system.K = p.Prior.covariance(p.Data.Points, slices.Concat(s.observed, s.rest), p.PredictAt)
	s.likelihood = p.Data.likelihood(s.observed, p.Prior.C)
	s.system.Weights = make([]float64, len(s.observed))
	s.likelihood.Derivatives(s.likelihood.Start(), make([]float64, len(s.observed)), s.system.Weights)
	return s
}

// Estimate returns the cost of the fit. Its error is a *solver.TooLarge.
func (p Problem) Estimate() (solver.Estimate, error) {
	s := p.setup()
	if len(s.observed) == 0 {
		return solver.Estimate{Name: solver.Dense, Bytes: 100 * float64(s.system.K.Len())}, nil
	}
	choice, err := solver.Choose(s.system, p.Solver)
	if err != nil {
		return solver.Estimate{}, err
	}
	return choice.Estimate(), nil
}

// An approximate solver aims to keep a result's median within MeanTolerance posterior sd, and its interval's
// width within the share WidthTolerance.
const (
	MeanTolerance  = 0.1
	WidthTolerance = 0.02
	refinements    = 3
)

// Run fits the field. An approximation whose estimated error is too large is refined, if memory allows.
func (p Problem) Run(ctx context.Context, progress func(float64)) (*Fit, error) {
	s := p.setup()
	if len(s.observed) == 0 {
		return s.fromPrior(), nil
	}
	choice, err := solver.Choose(s.system, p.Solver)
	if err != nil {
		return nil, err
	}
	var last *Fit
	for try, fineness := 0, s.firstFineness(); ; try++ {
		fit, err := s.attempt(ctx, choice, fineness, last, progress)
		if err != nil {
			return nil, err
		}
		excess := fit.excess()
		stuck := last != nil && fit.Rank == last.Rank && excess > 0.8*last.excess()
		if excess <= 1 || p.Solver.Rank > 0 || try == refinements || stuck {
			return fit, nil
		}
		for j, w := range fit.W { // the first guess at W may be what misled the approximation
			s.system.Weights[j] = max(s.system.Weights[j], w)
		}
		last, fineness = fit, fineness/min(max(math.Pow(1.4*excess, 1.5), 2+4*float64(try)), 100)
	}
}

// firstFineness spares a refinement where one is likely. If most bins are empty, f is probably near zero
// in places, and there a width is several times as sensitive to the variance.
func (s *setup) firstFineness() float64 {
	counts := s.Data.Channels[0].A
	if !s.Data.Conditional() && s.Prior.Mean == 0 && 2*floats.Count(func(a float64) bool { return a == 0 }, counts) > len(counts) {
		return 0.2
	}
	return 1
}

func (f *Fit) excess() float64 { return max(f.MeanError/MeanTolerance, f.WidthError/WidthTolerance) }

func (s *setup) attempt(ctx context.Context, choice *solver.Choice, fineness float64, last *Fit, progress func(float64)) (*Fit, error) {
	built, name, err := choice.Build(ctx, fineness)
	if err != nil {
		return nil, err
	}
	options := laplace.Options{MaxIterations: s.MaxIterations, Tolerance: 1e-5, Progress: func(done float64) { progress(0.6 * done) }}
	if name == solver.Iterative {
		options.Tolerance = 0.01
	}
	if last != nil {
		options.Start = last.At.Mean
	}
	mode, err := laplace.Find(ctx, built, s.likelihood, laplace.Prior{Mean: s.Prior.Mean, MeanSD: s.Prior.MeanSD}, options)
	if err != nil {
		return nil, err
	}
	marginals, err := mode.Marginals(ctx, func(done float64) { progress(0.6 + 0.4*done) })
	if err != nil {
		return nil, err
	}
	fit := s.report(marginals)
	fit.Solver, fit.Iterations, fit.LogEvidence = name, mode.Iterations, mode.LogEvidence()
	fit.Slope, fit.W = make([]float64, len(mode.W)), mode.W
	s.likelihood.Derivatives(mode.F, fit.Slope, fit.W)
	if approximation, ok := built.(solver.Approximation); ok {
		fit.Rank, fit.Tiles = approximation.Size()
		fit.measureErrors(marginals)
	}
	return fit, nil
}

// fromPrior is the posterior when no bin informs the field.
func (s *setup) fromPrior() *Fit {
	var m laplace.Marginals
	for i := range s.system.K.Len() {
		m.Mean, m.Variance = append(m.Mean, s.Prior.Mean), append(m.Variance, s.priorVariance(i))
	}
	fit := s.report(&m)
	fit.Solver = solver.Dense
	return fit
}

func (s *setup) priorVariance(i int) float64 {
	return s.system.K.Diagonal(i) + s.Prior.MeanSD*s.Prior.MeanSD
}

// report puts the marginals back in the caller's order.
func (s *setup) report(m *laplace.Marginals) *Fit {
	n := len(s.observed)
	fit := &Fit{Data: s.Data, Prior: s.Prior, Observed: s.observed, At: Normal{m.Mean[:n], m.Variance[:n]}}
	source := kernel.Range(n, len(m.Mean))
	if s.PredictAt == nil {
		source = make([]int, len(m.Mean))
		for j, i := range slices.Concat(s.observed, s.rest) {
			source[i] = j
		}
	}
	fit.Reported = Normal{kernel.Gather(m.Mean, source), kernel.Gather(m.Variance, source)}
	fit.PriorVariance = make([]float64, len(source))
	for i, j := range source {
		fit.PriorVariance[i] = s.priorVariance(j)
	}
	return fit
}

// measureErrors turns the field's errors into those of the results. With s the sd of log Λ or log Z, a shift of
// the mean by one sd changes a width by about s, and the width goes as variance^(½+s).
func (f *Fit) measureErrors(m *laplace.Marginals) {
	f.Approximate = true
	for i, variance := range m.Variance {
		sd := math.Sqrt(variance)
		shift, spread := math.Abs(m.MeanError[i])/sd, sd
		if !f.Data.Conditional() { // as if the other channel erred as much
			shift, spread = math.Sqrt2*shift, 2*sd/math.Hypot(m.Mean[i], sd)
		}
		f.MeanError = max(f.MeanError, shift)
		f.WidthError = max(f.WidthError, shift*spread+m.VarianceError[i]*(0.5+spread))
	}
}

// Evidence is a rough fit, for comparing priors.
type Evidence struct {
	Log   float64   // without the terms that no prior changes
	Level float64   // the posterior mean of the field's constant part
	Mode  []float64 // a start for a similar prior
}

// Evidence finds the mode, from start if that is not nil, and the Laplace evidence. Some bin must inform the field.
func (p Problem) Evidence(ctx context.Context, start []float64) (Evidence, error) {
	p.Solver = solver.Options{Name: solver.Auto, Memory: math.Inf(1), Evidence: true}
	s := p.setup()
	choice, err := solver.Choose(s.system, p.Solver)
	if err != nil {
		return Evidence{}, err
	}
	built, _, err := choice.Build(ctx, 1)
	if err != nil {
		return Evidence{}, err
	}
	options := laplace.Options{MaxIterations: 100, Tolerance: 0.05, Start: start}
	mode, err := laplace.Find(ctx, built, s.likelihood, laplace.Prior{Mean: p.Prior.Mean, MeanSD: p.Prior.MeanSD}, options)
	if err != nil {
		return Evidence{}, err
	}
	return Evidence{mode.RelativeEvidence(), mode.Level(), mode.F}, nil
}
