package latent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/solver"
	"bandratio/internal/memory"
)

// An approximate solver aims to keep a result's median within MeanTolerance posterior sd, and its interval's
// width within the share WidthTolerance.
const (
	MeanTolerance  = 0.1
	WidthTolerance = 0.02
)

// Excess is the largest of the fit's errors over its tolerance.
func (f *Fit) Excess() float64 { return max(f.MeanError/MeanTolerance, f.WidthError/WidthTolerance) }

// Run fits the field. An approximation whose estimated error is too large is refined, if memory allows.
func (p Problem) Run(ctx context.Context, progress func(float64)) (*Fit, error) {
	const (
		refinements              = 3      // each costs more than all before it
		roughMean, roughVariance = 30, 10 // finenesses that leave variances right to some percent
		leastGain                = 0.8    // a refinement that keeps the rank and more than this share of the error is stuck
		blameless                = 0.3    // the share of a tolerance that the mean's error may take up, and its products stay as they are
	)
	s, err := p.setup()
	switch {
	case err != nil:
		return nil, err
	case s.choice == nil:
		return s.fromPrior(), nil
	}
	if p.Rough {
		return s.attempt(ctx, solver.Fineness{Mean: roughMean, Variance: roughVariance}, nil, progress)
	}
	var last *Fit
	for try, fineness := 0, solver.Evenly(p.Link.Fineness(p.Data.Bands, p.Prior)); ; try++ {
		fit, err := s.attempt(ctx, fineness, last, progress)
		if err != nil {
			return nil, err
		}
		excess := fit.Excess()
		stuck := last != nil && fit.Rank == last.Rank && excess > leastGain*last.Excess()
		if excess <= 1 || p.Solver.Rank > 0 || try == refinements || stuck || fit.final && fit.meanExcess <= 1 {
			return fit, nil
		}
		for j, w := range fit.W { // the first guess at W may be what misled the approximation
			s.system.Weights[j] = max(s.system.Weights[j], w)
		}
		fit.Errors = gauss.Sum{} // and with them the solver
		if last, fineness.Variance = fit, fineness.Variance/refinement(excess, try); fit.meanExcess > blameless {
			fineness.Mean /= refinement(excess, try)
		}
	}
}

// refinement is the factor by which to tighten the tolerances after a try that missed by excess.
func refinement(excess float64, try int) float64 {
	const (
		margin        = 1.4  // aims inside the tolerance, so that one refinement is enough
		power         = 1.5  // errors fall more slowly than the tolerances do
		least, bolder = 2, 4 // a small miss still needs a real step, and a larger one after each failure
		most          = 100  // the estimate of a large miss is itself rough
	)
	return min(max(math.Pow(margin*excess, power), least+bolder*float64(try)), most)
}

// withSolver builds the best solver that works out, and holds its memory while work runs.
func (s *setup) withSolver(ctx context.Context, fineness solver.Fineness, work func(context.Context, solver.Solver) error) error {
	for done := false; !done; {
		plan := s.choice.Plan()
		err := memory.Claim(ctx, int64(plan.Bytes), func(ctx context.Context) error {
			memory.Keep(ctx, int64(plan.Bytes-plan.Scratch))
			built, err := s.choice.Build(ctx, fineness)
			if done = built != nil; !done || err != nil {
				return err
			}
			if !s.Joint {
				defer solver.Discard(built)
			}
			return work(ctx, built)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *setup) attempt(ctx context.Context, fineness solver.Fineness, last *Fit, progress func(float64)) (fit *Fit, err error) {
	err = s.withSolver(ctx, fineness, func(ctx context.Context, built solver.Solver) (err error) {
		fit, err = s.fitWith(ctx, built, last, progress)
		return err
	})
	return fit, err
}

func (s *setup) fitWith(ctx context.Context, built solver.Solver, last *Fit, progress func(float64)) (*Fit, error) {
	const modeShare = 0.6 // of the time; the rest goes to the variances
	plan := s.choice.Plan()
	options := laplace.Options{MaxIterations: s.MaxIterations, Tolerance: plan.Tolerance, Reweigh: true, Progress: func(done float64) { progress(modeShare * done) }}
	if plan.Name == solver.Iterative {
		const enough = 0.005 // posterior sd over all the bins together; it saves a step of many products
		options.Enough = enough
	}
	if s.Rough {
		const roughTolerance = 0.5 // posterior sd over all the bins together, and so next to nothing in each
		options.Tolerance = roughTolerance
	}
	if last != nil {
		options.Start = last.At.Mean
	}
	posterior, err := laplace.Find(ctx, built, s.likelihood, s.Prior.constant(), options)
	if err != nil {
		return nil, err
	}
	s.mode = posterior.Mode
	marginals, err := posterior.Marginals(ctx, func(done float64) { progress(modeShare + (1-modeShare)*done) })
	if err != nil {
		return nil, err
	}
	shared, err := s.sharedMoves(ctx, posterior)
	if err != nil {
		return nil, err
	}
	guideSlope, err := s.guideSlope(ctx, built, posterior.Alpha)
	if err != nil {
		return nil, err
	}
	fit := s.report(marginals, shared, guideSlope)
	fit.Solver, fit.Iterations, fit.LogEvidence = plan.Name, posterior.Iterations, posterior.LogEvidence()
	fit.Slope, fit.W, fit.alpha = make([]float64, len(posterior.W)), posterior.W, posterior.Alpha
	s.likelihood.Derivatives(posterior.Mode, fit.Slope, fit.W)
	if approximation, ok := built.(solver.Approximation); ok {
		fit.Rank, fit.Tiles = approximation.Size()
		fit.measureErrors(s.Link, marginals)
	}
	if s.Joint {
		skew, err := posterior.Skew(ctx, marginals.Variance, productAccuracy)
		if err != nil {
			return nil, err
		}
		fit.Errors = s.errors(fit, &deviation{solver: built, posterior: posterior}, marginals.Variance, shared)
		fit.Errors.Bias = kernel.Gather(skew, s.reported())
	}
	return fit, nil
}

// sharedMoves carries each error of an Uncertain likelihood to all the points, by the delta method.
func (s *setup) sharedMoves(ctx context.Context, posterior *laplace.Posterior) (moves [][]float64, err error) {
	const accuracy = 1e-3 // the method itself is only of first order
	uncertain, ok := s.likelihood.(Uncertain)
	if !ok {
		return nil, nil
	}
	for _, slope := range uncertain.SlopeErrors(posterior.Mode) {
		move, err := posterior.Covariance(ctx, slope, s.system.K.Len(), accuracy)
		if err != nil {
			return nil, err
		}
		moves = append(moves, move)
	}
	return moves, nil
}

// guideSlope returns the derivative of the mode with respect to the guide h at every point, which carries the guide's error
// to the field (McHutchon and Rasmussen 2011). For the guide's scale s it is Σⱼ Kᵢⱼ·αⱼ·(hⱼ − hᵢ)/s². It is nil with no guide.
func (s *setup) guideSlope(ctx context.Context, k solver.Operator, alpha []float64) ([]float64, error) {
	if s.Prior.GuideScale == 0 {
		return nil, nil
	}
	guide := append(kernel.Gather(s.Data.Guide, slices.Concat(s.observed, s.rest)), s.PredictAt.Guide...)
	floats.AddConst(-floats.Sum(guide)/float64(len(guide)), guide)
	var products [2][]float64
	for i, x := range [][]float64{floats.MulTo(make([]float64, len(alpha)), guide[:len(alpha)], alpha), slices.Clone(alpha)} {
		products[i] = make([]float64, len(guide))
		if err := k.Mul(ctx, products[i], x); err != nil {
			return nil, err
		}
		if patched, ok := s.system.K.(kernel.Patched); ok { // patches do not follow the guide
			floats.Scale(-1, x)
			patched.AddPatches(products[i], x)
		}
	}
	for i, h := range guide {
		products[0][i] = (products[0][i] - h*products[1][i]) / (s.Prior.GuideScale * s.Prior.GuideScale)
	}
	return products[0], nil
}

// fromPrior is the posterior when no bin informs the field.
func (s *setup) fromPrior() *Fit {
	var m laplace.Marginals
	for i := range s.system.K.Len() {
		m.Mean, m.Variance = append(m.Mean, s.Prior.Mean), append(m.Variance, s.priorVariance(i))
	}
	fit := s.report(&m, nil, nil)
	if fit.Solver = solver.Dense; s.Joint {
		fit.Errors = s.errors(fit, &deviation{}, m.Variance, [][]float64{slices.Repeat([]float64{s.Prior.MeanSD}, len(m.Mean))})
	}
	return fit
}

func (s *setup) priorVariance(i int) float64 {
	return s.system.K.Diagonal(i) + s.Prior.MeanSD*s.Prior.MeanSD
}

// reported returns the place of each reported point among the solver's.
func (s *setup) reported() []int {
	if s.PredictAt.Points != nil {
		return kernel.Range(len(s.observed), s.system.K.Len())
	}
	source := make([]int, s.system.K.Len())
	for j, i := range slices.Concat(s.observed, s.rest) {
		source[i] = j
	}
	return source
}

// report puts the marginals back in the caller's order. Shared errors, and the guide's, join only those that are reported.
func (s *setup) report(m *laplace.Marginals, shared [][]float64, guideSlope []float64) *Fit {
	n, source := len(s.observed), s.reported()
	fit := &Fit{Counts: s.Data.Bands, Observed: s.observed, At: Normal{m.Mean[:n], m.Variance[:n]}}
	fit.Reported = Normal{kernel.Gather(m.Mean, source), kernel.Gather(m.Variance, source)}
	fit.PriorVariance = make([]float64, len(source))
	for i, j := range source {
		fit.PriorVariance[i] = s.priorVariance(j)
		for _, move := range shared {
			fit.Reported.Variance[i] += move[j] * move[j]
		}
		if guideSlope != nil { // the field cannot change by more than its prior allows
			fit.Reported.Variance[i] += min(guideSlope[j]*guideSlope[j]*s.GuideVariance[i], fit.PriorVariance[i])
		}
	}
	return fit
}

// leverage is that of the solver's System. A point that is only predicted takes the mode of some observed one, for a rough level.
func (s *setup) leverage(i int, variance float64) float64 {
	_, spread := s.Link.Sensitivity(s.mode[i%len(s.mode)], math.Sqrt(variance))
	return 0.5 + spread
}

// measureErrors turns the field's errors into those of the results. With s the sd of log Λ or log Z, a shift of
// the mean by one sd changes a width by about s, and the width goes as variance^(½+s).
func (f *Fit) measureErrors(link Link, m *laplace.Marginals) {
	f.Approximate, f.final = true, m.Final
	for i, variance := range m.Variance {
		sd := math.Sqrt(variance)
		gain, spread := link.Sensitivity(m.Mean[i], sd)
		shift := gain * (math.Abs(m.MeanError[i]) / sd)
		f.MeanError, f.meanExcess = max(f.MeanError, shift), max(f.meanExcess, shift/MeanTolerance, shift*spread/WidthTolerance)
		f.WidthError = max(f.WidthError, shift*spread+m.VarianceError[i]*(0.5+spread))
	}
}
