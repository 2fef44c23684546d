package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/tune"
	"bandratio/internal/parallel"
)

// candidate is a model on its way through tuning and fitting.
type candidate struct {
	modelPlan
	tuned []tune.Result
	fits  []*latent.Fit
}

// run returns a Result with Model, Bins, Locations, Hyperparameters, Diagnostics and Warnings, and the laws
// to summarize: Ratio.Posterior and, if asked for, Intensities; or for one channel Intensity without its interval.
func (s *spatialPlan) run(ctx context.Context, progress Progress) (*Result, error) {
	var candidates []*candidate
	tuning := 0.0 // its share of the work
	for _, m := range s.models {
		m.fields = slices.Clone(m.fields)
		candidates = append(candidates, &candidate{m, make([]tune.Result, len(m.fields)), make([]*latent.Fit, len(m.fields))})
		if slices.ContainsFunc(m.fields, fieldPlan.tuned) {
			tuning = 0.6
		}
	}
	if err := s.eachField(ctx, candidates, true, func(done float64) { progress(tuning * done) }, s.tuneField); err != nil {
		return nil, s.explain(err)
	}
	winner, scores, err := s.choose(ctx, candidates, func(done float64) { progress(tuning + (1-tuning)*done) })
	if err != nil {
		return nil, s.explain(err)
	}
	result := s.result(winner)
	result.Diagnostics.ModelScores = scores
	return result, nil
}

type fieldWork func(ctx context.Context, c *candidate, i int, progress func(float64)) error

// eachField does work on every field of the candidates, and reports their mean progress, which never falls.
func (s *spatialPlan) eachField(ctx context.Context, candidates []*candidate, together bool, progress Progress, work fieldWork) error {
	var tasks []func(progress func(float64)) error
	for _, c := range candidates {
		for i := range c.fields {
			tasks = append(tasks, func(progress func(float64)) error { return work(ctx, c, i, progress) })
		}
	}
	var lock sync.Mutex
	done, sum := make([]float64, len(tasks)), 0.0
	run := func(t int) error {
		advance := func(fraction float64) {
			lock.Lock()
			defer lock.Unlock()
			if fraction > done[t] {
				sum, done[t] = sum+fraction-done[t], fraction
				progress(sum / float64(len(tasks)))
			}
		}
		defer advance(1)
		return tasks[t](advance)
	}
	if together {
		return parallel.Try(ctx, len(tasks), run)
	}
	for t := range tasks {
		if err := run(t); err != nil {
			return err
		}
		runtime.GC() // so that the next field's factor can reuse this one's memory
	}
	return nil
}

func (s *spatialPlan) tuneField(ctx context.Context, c *candidate, i int, progress func(float64)) (err error) {
	if f := &c.fields[i]; f.tuned() {
		c.tuned[i], err = tune.Run(ctx, s.tuning(c.model, i, *f), progress)
		f.prior = c.tuned[i].Prior
	}
	return err
}

func (s *spatialPlan) fitField(ctx context.Context, c *candidate, i int, progress func(float64)) error {
	problem, err := s.latentProblem(c.model, i, c.fields[i])
	if err == nil {
		c.fits[i], err = problem.Run(ctx, progress)
	}
	return err
}

// choose fits the model that predicts best. Small data is scored on whole fits, and the rest on a sample.
func (s *spatialPlan) choose(ctx context.Context, candidates []*candidate, progress Progress) (*candidate, []ModelScore, error) {
	if len(candidates) == 1 {
		return candidates[0], nil, s.eachField(ctx, candidates, s.together, progress, s.fitField)
	}
	conditional, permanental := candidates[0], candidates[1]
	var verdict tune.Comparison
	var err error
	if s.events == nil && s.data.Bins() <= mostExact {
		if err = s.eachField(ctx, candidates, s.together, progress, s.fitField); err == nil {
			verdict.Add(s.data, slices.Concat(conditional.fits, permanental.fits), 1)
		}
	} else {
		priors := [3]latent.Prior{conditional.fields[0].prior, permanental.fields[0].prior, permanental.fields[1].prior}
		verdict, err = tune.Compare(ctx, s.data, priors, s.isotropic())
	}
	winner := conditional
	if verdict.PrefersPermanental() {
		winner = permanental
	}
	if err == nil && winner.fits[0] == nil {
		err = s.eachField(ctx, []*candidate{winner}, s.together, progress, s.fitField)
	}
	return winner, []ModelScore{{Conditional, verdict.Conditional}, {Permanental, verdict.Permanental}}, err
}

// explain turns the failure of a solver into what the caller can do about it.
func (s *spatialPlan) explain(err error) error {
	switch {
	case errors.Is(err, laplace.ErrIterations):
		return &NumericalError{Field: "/max_iterations", Detail: fmt.Sprintf(
			"the fit did not converge in %d iterations; raise max_iterations, or check that the kernel and mean allow a positive field wherever there are counts",
			cmp.Or(s.problem.MaxIterations, defaultIterations))}
	case errors.Is(err, laplace.ErrStalled), errors.Is(err, blas.ErrIndefinite):
		return &NumericalError{Field: "/gamma", Detail: "the fit did not converge, because the prior is too far from the data " +
			"for double precision; bring gamma, c, mean and mean_sd nearer the size of the counts, or set tune to true"}
	}
	return cmp.Or(s.tooLarge(err), err)
}
