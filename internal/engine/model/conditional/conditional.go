// Package conditional is the model of how each bin's total splits between the channels, with g = log Z a
// Gaussian field. Brightness drops out, as in the case-control model of Kelsall and Diggle (1998).
package conditional

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/smooth"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
	"bandratio/internal/engine/tune"
	"bandratio/internal/parallel"
)

// Model implements model.Model.
type Model struct{}

// Name implements model.Model.
func (Model) Name() spec.Model { return spec.Conditional }

// Suits implements model.Model. A kernel with no model named means the paper's model, which is the permanental
// one, unless there is a background or the prior is adaptive.
func (Model) Suits(p *spec.Problem) bool {
	return p.Smooth() && (p.Kernel == nil || p.HasBackground() || p.FirstAdaptive() != "") && refuse(p) == nil
}

// refuse objects to what needs a field for each channel.
func refuse(p *spec.Problem) error {
	field := p.NeedsChannelFields()
	switch {
	case field == "":
		return nil
	case p.Denominator == nil:
		return spec.Invalid(model.Unsuited, "the conditional model needs two channels; %s", spec.Either(p.ToPermanental(), p.ToPointwise()))
	}
	return spec.Invalid(field, "needs a field for each channel, but the conditional model has one, for the ratio, and no intensities; "+
		"%s", spec.Either("leave it out", p.ToPermanental()))
}

// Plan implements model.Model.
func (Model) Plan(in model.Input) (model.Plan, error) {
	s, err := in.Setting()
	if err = cmp.Or(err, refuse(in.Problem)); err != nil {
		return nil, err
	}
	if s.Where(s.Shared) == nil {
		return nil, spec.Invalid(model.Unsuited, "the conditional model needs bins that both channels observe; %s",
			cmp.Or(in.Problem.ToPermanental(), "fit each channel by itself"))
	}
	level, _ := Link{}.Level(s.Bands)
	brightness, err := newBrightness(s)
	if err != nil {
		return nil, err
	}
	definition := smooth.Definition{
		Link: Link{}, Subject: "the ratio", Stated: in.Problem.Field, KernelPath: "/kernel", Mean: level, MeanSD: tune.VagueSD,
		Adaptable: true, Guide: &smooth.Guide{Field: brightness},
	}
	if s.Backgrounds != nil {
		definition.Link, definition.Guide.Then = pricingLink{}, func(fit *latent.Fit) (smooth.Link, tune.Caution) {
			link := newDilutedLink(s, fit)
			return link, link.caution()
		}
	}
	ratio, err := s.NewField(definition)
	return plan{s, ratio}, err
}

// pricingLink stands in for a dilutedLink until the brightness is known. It takes every count for the source's.
type pricingLink struct{ Link }

func (pricingLink) Bands(all observe.Bands) observe.Bands {
	return observe.Bands{{A: all[0].N, E: all[0].E}, {A: all[1].N, E: all[1].E}}
}

type plan struct {
	*smooth.Setting
	ratio smooth.Field
}

func (p plan) Fields() []smooth.Field { return []smooth.Field{p.ratio} }

func (plan) Score(counts observe.Bands, fields []smooth.Field) model.Score {
	return model.Score{Log: model.SplitScore(counts, fields[0].Fit.LeftOut)}
}

func (p plan) Answer(fields []smooth.Field) (*spec.Result, summary.Laws) {
	result := p.Result(fields)
	result.Hyperparameters = &spec.Hyperparameters{Field: *fields[0].Stated(), Adapted: fields[0].Adaptive()}
	if link, ok := fields[0].Link.(*dilutedLink); ok {
		result.SourceFraction, result.SourceSignificance = link.fraction, link.significance
		if p.PredictAt != nil {
			nearest := p.Nearest(p.Shared)
			result.SourceFraction, result.SourceSignificance = kernel.Gather(link.fraction, nearest), kernel.Gather(link.significance, nearest)
		}
	}
	laws := summary.Closed(betaPrime(fields[0].Fit.Reported), nil)
	fields[0].Fit.Scores(&laws.Scores, func(int) float64 { return 1 })
	return result, laws
}

// betaPrime reports log Z ~ N(μ, σ²) as BP(α, α, 1, e^μ), with 2·trigamma(α) = σ².
func betaPrime(g latent.Normal) *spec.Posterior {
	const binsPerTask = 4096 // about a millisecond
	n := len(g.Mean)
	law := &spec.Posterior{Alpha: make([]float64, n), P: slices.Repeat([]float64{1}, n), Q: make([]float64, n)}
	parallel.Ranges(n, binsPerTask, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			law.Alpha[i], law.Q[i] = dist.SymmetricShape(g.Variance[i]), math.Exp(g.Mean[i])
		}
	})
	law.Beta = law.Alpha
	return law
}
