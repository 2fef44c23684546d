// Package pointwise is the model that fits each bin alone: a conjugate gamma law for each channel or, with a
// background, the mixture of gamma laws of Park and others (2006).
package pointwise

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/engine/vector"
)

// Model implements model.Model.
type Model struct{}

// Name implements model.Model.
func (Model) Name() spec.Model { return spec.Pointwise }

// Suits implements model.Model.
func (Model) Suits(p *spec.Problem) bool { return !p.Smooth() }

// Plan implements model.Model.
func (Model) Plan(in model.Input) (model.Plan, error) {
	problem := in.Problem
	if err := refuseSmoothFields(problem); err != nil {
		return nil, err
	}
	p := &plan{problem: problem, counts: observe.Sum(problem)}
	bins := p.Outputs()
	// Locations only place the bins in pictures and tables.
	err := problem.Locations.Check("/locations", bins)
	for i, channel := range problem.Channels() {
		field := problem.ChannelField(i)
		err = cmp.Or(err, channel.Prior.Check(field+"/prior", bins), channel.Background.Check(field+"/background", bins))
	}
	const columnsPerChannel, ratioColumns = 5, 4 // a, E, shape, rate and mode; the beta prime's parameters
	p.cost.Memory = int64(bins) * 8 * int64(columnsPerChannel*len(p.counts)+ratioColumns)
	if p.mixed = slices.ContainsFunc(problem.Channels(), func(c *spec.Channel) bool { return c.Background != nil }); err == nil && p.mixed {
		err = p.planMixtures()
	}
	return p, err
}

// refuseSmoothFields refuses what has a meaning only where bins are related.
func refuseSmoothFields(p *spec.Problem) error {
	if p.Numerator.Events != nil {
		return spec.Invalid(p.ChannelField(0)+"/events", "the pointwise model needs counts in bins; %s", spec.Either("bin the events", p.ToSmooth()))
	}
	if field := cmp.Or(spec.When(p.PredictAt != nil, "/predict_at"), spec.When(p.Window != nil, "/window"), p.FirstSolving(),
		p.FirstAdaptive(), p.FirstSet(), p.FirstChannelField()); field != "" {
		return spec.Invalid(field, "has no meaning in the pointwise model, which fits each bin alone; %s", spec.Either("leave it out", p.ToSmooth()))
	}
	return nil
}

type plan struct {
	problem *spec.Problem
	counts  observe.Bands
	cost    spec.Cost

	mixed       bool                // some channel has a background
	backgrounds [2]*spec.Background // for the live exposure
}

func (p *plan) Outputs() int               { return p.counts.Bins() }
func (p *plan) Locations() *spec.Locations { return p.problem.Locations }
func (p *plan) Fields() []smooth.Field     { return nil }
func (p *plan) Cost() spec.Cost            { return p.cost }

// Score is the lowest there is, since the other bins say nothing of one that is left out.
func (p *plan) Score(observe.Bands, []smooth.Field) model.Score {
	return model.Score{Log: math.Inf(-1)}
}

func (p *plan) Answer([]smooth.Field) (*spec.Result, summary.Laws) {
	var intensities []spec.Intensity
	for channel := range p.counts {
		intensities = append(intensities, p.conjugate(channel))
	}
	result := &spec.Result{Diagnostics: spec.Diagnostics{Solver: "closed_form"}}
	var laws summary.Laws
	if p.mixed {
		laws, result.SourceFraction = p.mixtures(intensities), p.sourceFraction()
	} else {
		laws = summary.OfGammas(intensities)
	}
	if p.problem.FirstJoint() != "" {
		laws.Scores = p.scores()
	}
	laws.WhyMissing = "data are missing or masked. A spatial model fills gaps; a prior with a positive rate stands in for missing counts."
	return result, laws
}

// The default shapes of the priors: flat for a source, and Jeffreys's for a background.
const flatShape, jeffreysShape = 1, 0.5

// source is bin i of a channel. It is not ok where the posterior is improper or unknown.
func (p *plan) source(channel, i int) (s dist.Source, ok bool) {
	c, counts := p.problem.Channel(channel), p.counts[channel]
	s = dist.Source{Counts: counts.A[i], Exposure: counts.E[i]}
	s.Shape, s.Rate = c.Prior.At(i, flatShape)
	switch b := p.backgrounds[channel]; {
	case b == nil || s.Exposure == 0:
	case b.Expected != nil:
		s.Expected = b.Expected.At(i)
	default:
		// Given the off-source counts, ξ ~ Gamma(shape + counts, rate + area_ratio·E); the source region expects Eξ.
		shape, rate := b.Prior.At(i, jeffreysShape)
		s.BackgroundShape, s.BackgroundRate = shape+b.Counts.At(i), rate/s.Exposure+b.AreaRatio.At(i)
	}
	return s, s.Rate+s.Exposure > 0 && !math.IsNaN(s.Expected+s.BackgroundShape+s.BackgroundRate)
}

// conjugate is Λ ~ Gamma(shape + a, rate + E), and NaN where that is improper. A mixture has no parameters to report.
func (p *plan) conjugate(channel int) spec.Intensity {
	n := p.Outputs()
	out := spec.Intensity{MAP: spec.Nulls(n)}
	if p.problem.Channel(channel).Background != nil {
		return out
	}
	out.Shape, out.Rate = spec.Nulls(n), spec.Nulls(n)
	vector.Each(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if s, ok := p.source(channel, i); ok {
				out.Shape[i], out.Rate[i] = s.Shape+s.Counts, s.Rate+s.Exposure
				out.MAP[i] = max(s.Shape-1+s.Counts, 0) / out.Rate[i]
			}
		}
	})
	return out
}
