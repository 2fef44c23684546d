// Package smooth is what the models with a latent Gaussian field share: its prior as a request states it,
// its tuning and fitting, and what is reported of it.
package smooth

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/engine/tune"
)

// Setting is a valid problem's data in space, with the options of its solver.
type Setting struct {
	*observe.Observation
	Problem *spec.Problem
	limits  spec.Limits
	rough   bool
	sample  func() []tune.Tile
}

// NewSetting validates all that does not depend on which smooth model is fitted.
func NewSetting(p *spec.Problem, limits spec.Limits) (s *Setting, err error) {
	s = &Setting{Problem: p, limits: limits}
	if err := cmp.Or(refusePointwiseFields(p), s.checkSolverOptions()); err != nil {
		return nil, err
	}
	if s.Observation, err = observe.New(p, limits); err != nil {
		return nil, err
	}
	s.sample = sync.OnceValue(func() []tune.Tile { return tune.Sample(s.Data, s.Geometry) })
	return s, p.CheckFields(s.Bins(), s.Geometry)
}

// Guide returns the setting of a field that only guides another, fitted to other counts in the same bins.
// It is always tuned, chooses its own solver, and is solved roughly.
func (s *Setting) Guide(counts observe.Bands) *Setting {
	p := *s.Problem
	p.Tune, p.Solver, p.Rank = new(true), "", 0
	return &Setting{Observation: &observe.Observation{Data: observe.NewData(s.Points, counts), PredictAt: s.PredictAt, Geometry: s.Geometry}, Problem: &p, limits: s.limits, rough: true}
}

// refusePointwiseFields refuses what no smooth model can honour.
func refusePointwiseFields(p *spec.Problem) error {
	for i, channel := range p.Channels() {
		if channel.Prior != nil {
			return spec.Invalid(p.ChannelField(i)+"/prior", "a spatial model's prior is its kernel, gamma and mean, not a gamma law; %s", spec.Either("leave it out", p.ToPointwise()))
		}
	}
	return nil
}

func (s *Setting) checkSolverOptions() error {
	switch p := s.Problem; {
	case !slices.Contains(solver.Names(), s.solver()):
		return spec.Invalid("/solver", "choose %s", spec.Choices(solver.Names()))
	case p.Rank < 0:
		return spec.Invalid("/rank", "is %d; give 1 or more", p.Rank)
	case p.Rank > 0 && s.solver() != solver.LowRank:
		return spec.Invalid("/rank", "belongs to the low_rank solver; leave it out, or set solver to low_rank")
	case p.MaxIterations < 0:
		return spec.Invalid("/max_iterations", "is %d; give 1 or more", p.MaxIterations)
	}
	return nil
}

func (s *Setting) solver() solver.Name {
	name := cmp.Or(solver.Name(s.Problem.Solver), solver.Auto)
	if name == solver.Auto && s.Problem.Rank > 0 {
		return solver.LowRank
	}
	return name
}

// defaultIterations is ten times what a hard fit takes, so that only one which cannot converge runs out.
const defaultIterations = 300

func (s *Setting) maxIterations() int { return cmp.Or(s.Problem.MaxIterations, defaultIterations) }

// mostExact is the most bins at which the automatic solver is always exact. A dense fit of them takes under a second.
const mostExact = 2000

// Small says whether the data is bins, and few enough to be fitted exactly under every candidate model.
func (s *Setting) Small() bool { return s.Events == nil && s.Bins() <= mostExact }

// LargeImage says whether the data has several axes, and is not Small.
func (s *Setting) LargeImage() bool { return len(s.Points) > 1 && !s.Small() }

// Sample returns tiles that stand for data which is not Small.
func (s *Setting) Sample() []tune.Tile { return s.sample() }

// Locations returns the coordinates of the reported locations, or nil.
func (s *Setting) Locations() *spec.Locations { return cmp.Or(s.Reported, s.Problem.Locations) }

// joint says whether the fields must keep their posteriors whole.
func (s *Setting) joint() bool { return s.Problem.FirstJoint() != "" && !s.rough }

// memory is the bytes that the fields may take.
func (s *Setting) memory() float64 {
	if s.limits.Memory == 0 {
		return math.Inf(1)
	}
	return float64(s.limits.Memory - summary.Cost(s.Problem, s.Outputs()).Memory - s.Cost().Memory - keptPerBin*int64(s.Bins()))
}

// Cost is that of a smooth model's laws: the marginals and the parameters at each reported location.
func (s *Setting) Cost() spec.Cost {
	const bytesPerOutput = 150
	return spec.Cost{Memory: bytesPerOutput * int64(s.Outputs())}
}
