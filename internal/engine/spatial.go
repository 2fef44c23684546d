package engine

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/tune"
)

// spatialPlan is a validated permanental or conditional fit, or the choice between them.
type spatialPlan struct {
	outputs int  // reported locations
	cost    Cost // without the summaries

	problem   *Problem
	limits    Limits
	axes      int
	data      latent.Data // all the channels; for events, binned for tuning
	events    *eventPlan
	predictAt kernel.Points
	models    []modelPlan // the candidates; of two, the conditional model is first
	// together says that two fields are small enough to be fitted side by side.
	together bool
}

// modelPlan is a model with its latent fields: one for the conditional model, one a channel for the permanental.
type modelPlan struct {
	model  Model
	fields []fieldPlan
}

const (
	defaultIterations = 300
	// mostExact is the most bins at which the automatic solver is always exact.
	mostExact = 2000
)

// prepareSpatial validates the locations, events, window, kernels, fields and solver options of p.
// data holds the totals of each channel, and is nil for events.
func prepareSpatial(p *Problem, data []totals, limits Limits) (*spatialPlan, error) {
	s := &spatialPlan{problem: p, limits: limits}
	steps := []func() error{s.checkSolverOptions, s.prepareEvents, s.preparePrediction, s.planModels, s.estimate}
	if data != nil {
		steps[1] = func() error { return s.prepareBins(data) }
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *spatialPlan) checkSolverOptions() error {
	p := s.problem
	switch name := solver.Name(p.Solver); {
	case !slices.Contains([]solver.Name{"", solver.Auto, solver.Dense, solver.Sparse, solver.LowRank, solver.Iterative}, name):
		return invalid("/solver", "choose auto, dense, sparse, low_rank or iterative")
	case p.Rank < 0:
		return invalid("/rank", "is %d; give 1 or more", p.Rank)
	case p.Rank > 0 && s.solverName() != solver.LowRank:
		return invalid("/rank", "belongs to the low_rank solver; leave it out, or set solver to low_rank")
	case p.MaxIterations < 0:
		return invalid("/max_iterations", "is %d; give 1 or more", p.MaxIterations)
	}
	return nil
}

func (s *spatialPlan) solverName() solver.Name {
	name := solver.Name(cmp.Or(s.problem.Solver, string(solver.Auto)))
	if name == solver.Auto && s.problem.Rank > 0 {
		return solver.LowRank
	}
	return name
}

func (s *spatialPlan) checkSolverSuits(p latent.Prior) error {
	switch name := s.solverName(); {
	case name == solver.Sparse && (!p.Stationary() || p.Shape != kernel.Wendland):
		return invalid("/solver", "sparse needs a kernel of compact support; choose the wendland kernel, or leave solver out")
	case name == solver.Iterative && !p.Stationary():
		return invalid("/solver", "iterative needs a kernel given by type and scale; leave solver out")
	}
	return nil
}

func (s *spatialPlan) prepareBins(data []totals) error {
	p := s.problem
	if p.Window != nil {
		return invalid("/window", "belongs to events; with counts, leave it out and mask bins with an exposure of 0")
	}
	s.outputs = len(data[0].a)
	if p.Locations != nil {
		if err := checkLocations("/locations", p.Locations, s.outputs); err != nil {
			return err
		}
	}
	s.data.Points = p.Locations.points()
	s.axes = len(s.data.Points)
	for i, t := range data {
		if slices.Max(t.e) == 0 {
			return invalid(p.channelField(i)+"/counts", "is missing or masked in every bin, so there is nothing to fit")
		}
		s.data.Channels = append(s.data.Channels, latent.Counts{A: t.a, E: t.e})
	}
	return nil
}

func (s *spatialPlan) preparePrediction() (err error) {
	if p := s.problem; p.PredictAt != nil && s.axes > 0 {
		s.predictAt, err = predictionPoints(p.PredictAt, s.axes, p.Locations.onSphere(), s.limits)
	}
	if s.predictAt != nil {
		s.outputs = s.predictAt.Len()
	}
	return err
}

// permanentalOnly returns the path of a field that the conditional model cannot honour, or "".
func (p *Problem) permanentalOnly() string {
	switch {
	case p.Denominator == nil:
		return "/model"
	case p.C != nil:
		return "/c"
	case p.Include.Intensities:
		return "/include"
	}
	for i, channel := range p.channels() {
		if own := channel.firstSet(); own != "" {
			return p.channelField(i) + own
		}
	}
	return ""
}

// candidates lists the models that the request allows.
func (s *spatialPlan) candidates() ([]Model, error) {
	p := s.problem
	field := p.permanentalOnly()
	shared := s.events != nil || (p.Denominator != nil && len(s.data.Exposed()) > 0)
	switch {
	case p.Model == Permanental, p.Model != Conditional && (field != "" || p.Kernel != nil || !shared):
		return []Model{Permanental}, nil
	case p.Model != Conditional:
		return []Model{Conditional, Permanental}, nil
	case field == "/model":
		return nil, invalid(field, "the conditional model needs two channels; choose permanental or pointwise")
	case field != "":
		return nil, invalid(field, "needs a field for each channel, but the conditional model has one, for the ratio, and no intensities; "+
			"leave it out, or choose the permanental model")
	case !shared:
		return nil, invalid("/model", "the conditional model needs bins that both channels observe; choose the permanental model")
	}
	return []Model{Conditional}, nil
}

func (s *spatialPlan) planModels() error {
	p := s.problem
	models, err := s.candidates()
	if err != nil {
		return err
	}
	if err := p.check("", s); err != nil {
		return err
	}
	for i, channel := range p.channels() {
		if err := channel.check(p.channelField(i), s); err != nil {
			return err
		}
	}
	for _, model := range models {
		plan := modelPlan{model: model}
		for i, channel := range p.channels() {
			own := &channel.Field
			if model == Conditional {
				own = nil
			}
			field, err := s.planField(own, p.channelField(i), s.binned(model, i))
			if err != nil {
				return err
			}
			if plan.fields = append(plan.fields, field); model == Conditional {
				break
			}
		}
		s.models = append(s.models, plan)
	}
	return nil
}

// binned returns the bins that field i of a model sees.
func (s *spatialPlan) binned(model Model, i int) latent.Data {
	if model == Conditional {
		return s.data
	}
	return s.data.Channel(i)
}

func (s *spatialPlan) memory() float64 {
	if s.limits.Memory == 0 {
		return math.Inf(1)
	}
	return float64(s.limits.Memory - summaryCost(s.problem, s.outputs).Memory)
}

// latentProblem returns field i of a model under a complete prior.
func (s *spatialPlan) latentProblem(model Model, i int, f fieldPlan) (latent.Problem, error) {
	p := latent.Problem{
		Data: s.binned(model, i), Prior: f.prior, PredictAt: s.predictAt, MaxIterations: cmp.Or(s.problem.MaxIterations, defaultIterations),
		Solver: solver.Options{Name: s.solverName(), Rank: s.problem.Rank, Memory: s.memory()},
	}
	if s.events != nil {
		var err error
		if p.Data, err = s.events.data(model, i, f, s.limits); err != nil {
			return p, err
		}
	}
	if span := p.Data.Points.Span(s.predictAt, f.prior.Scale); span > 1e15 {
		return p, invalid(f.kernel+"/scale", "is %.0e times smaller than the spread of the locations; give it in their unit", span)
	}
	p.Solver.Exact = p.Data.Bins() <= mostExact
	return p, nil
}

// Tuning costs about this much for each field, and for each bin of it.
const (
	tuningSeconds       = 0.12
	tuningSecondsPerBin = 5e-6
	tuningBytesPerBin   = 400
)

// estimate sets the cost. A scale that is still to be tuned is priced at a middling value.
func (s *spatialPlan) estimate() error {
	var seconds, largest, sum float64
	for _, m := range s.models {
		for i, f := range m.fields {
			bins := float64(s.data.Bins())
			if f.tuned() {
				seconds += tuningSeconds*min(1, bins/300) + tuningSecondsPerBin*bins
				largest = max(largest, tuningBytesPerBin*bins)
				f.prior = tune.Typical(s.tuning(m.model, i, f))
			}
			problem, err := s.latentProblem(m.model, i, f)
			if err != nil {
				return err
			}
			e, err := problem.Estimate()
			if err != nil {
				return s.explain(err)
			}
			if f.free.Scale && problem.Solver.Exact { // the worst that tuning can bring
				e.Bytes = max(e.Bytes, 16*bins*bins)
			}
			seconds, largest, sum = seconds+e.Seconds, max(largest, e.Bytes), sum+e.Bytes
		}
	}
	if s.together = sum <= min(1.5e8, s.memory()); s.together {
		largest = max(largest, sum)
	}
	s.cost = Cost{Seconds: seconds, Memory: int64(largest) + 150*int64(s.outputs)}
	return nil
}

func (s *spatialPlan) tuning(model Model, i int, f fieldPlan) tune.Request {
	return tune.Request{Data: s.binned(model, i), Prior: f.prior, Free: f.free, Isotropic: s.isotropic()}
}

func (s *spatialPlan) isotropic() bool { return s.problem.Locations.onSphere() }

func (s *spatialPlan) tooLarge(err error) error {
	large, ok := errors.AsType[*solver.TooLarge](err)
	if !ok {
		return nil
	}
	field, advice := "/solver", fmt.Sprintf("set solver to %s, which needs about %.0f MiB", large.Other.Name, large.Other.Bytes/(1<<20)+1)
	switch {
	case s.problem.Rank > 0:
		field, advice = "/rank", fmt.Sprintf("lower rank to about %.0f, or leave it out", max(1, 0.7*float64(s.problem.Rank)*s.memory()/large.Needed.Bytes))
	case large.Other.Name == "":
		field, advice = s.problem.channelField(0)+"/counts", fmt.Sprintf("send about %.0f%% as many points, by wider bins or a smaller region",
			max(1, 80*s.memory()/large.Needed.Bytes))
		if s.events != nil {
			field = s.problem.channelField(0) + "/events"
		}
	}
	return &LimitError{Field: field, Detail: fmt.Sprintf("%v and the limit is %d MiB; %s", large, s.limits.Memory>>20, advice)}
}
