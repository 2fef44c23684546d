// Package permanental is the model of LeDuc and Matsuo (2026): each channel's intensity is Λ = (c/2)f², for a
// Gaussian field f of its own. The process is that of McCullagh and Møller (2006), and its Laplace
// approximation that of Walder and Bishop (2017).
package permanental

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/gauss"
	"bandratio/internal/engine/latent"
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
func (Model) Name() spec.Model { return spec.Permanental }

// Suits implements model.Model. With a background, it is a candidate only where the conditional model is none.
// With time it must be asked for, if only by a kernel, since its two fields would double a long fit.
func (Model) Suits(p *spec.Problem) bool {
	return p.Smooth() && (!p.HasBackground() && p.FirstAdaptive() == "" && (p.Kernel != nil || !p.Timed()) || p.NeedsChannelFields() != "")
}

// refuseRatioOfNets says what to send instead. Where a source fades, the ratio of two net intensities is 0/0.
func refuseRatioOfNets(p *spec.Problem) error {
	if p.Denominator == nil || !p.HasBackground() {
		return nil
	}
	const intensities = "for each band's net intensity, fit that band by itself, as /v1/intensities does"
	if field := p.NeedsChannelFields(); field != "" && p.Model != spec.Permanental {
		return spec.Invalid(field, "needs the permanental model, which takes no background for a ratio; leave it out, and %s", intensities)
	}
	return spec.Invalid("/model", "the permanental model takes no background for a ratio; leave model out or set it to conditional, and %s", intensities)
}

// Plan implements model.Model. A channel's own prior overrides the shared one, part by part.
func (Model) Plan(in model.Input) (model.Plan, error) {
	if err := refuseRatioOfNets(in.Problem); err != nil {
		return nil, err
	}
	if field := in.Problem.FirstAdaptive(); field != "" {
		return nil, spec.Invalid(field, "belongs to the conditional model, which has one prior, for the ratio, and no intensities; %s",
			spec.Either("leave it out", in.Problem.ToConditional()))
	}
	s, err := in.Setting()
	if err != nil {
		return nil, err
	}
	p := plan{Setting: s}
	for i, channel := range in.Problem.Channels() {
		path, given := in.Problem.ChannelField(i), channel.Over(in.Problem.Field)
		link := Link{Channel: i, C: *cmp.Or(given.C, new(1.0))}
		definition := smooth.Definition{Link: link, Subject: "the " + cmp.Or(strings.TrimPrefix(path, "/"), "intensity"), Stated: given, KernelPath: "/kernel"}
		if channel.Kernel != nil {
			definition.KernelPath = path + "/kernel"
		}
		if s.Backgrounds != nil {
			return planNet(s, link, definition)
		}
		field, err := s.NewField(definition)
		if err != nil {
			return nil, err
		}
		p.links, p.fields = append(p.links, link), append(p.fields, field)
	}
	return p, nil
}

type plan struct {
	*smooth.Setting
	links  []Link
	fields []smooth.Field
}

func (p plan) Fields() []smooth.Field { return slices.Clone(p.fields) }

// leastShape is the gamma shape under which an intensity is faint: f is within about five sd of zero. There
// the Laplace approximation is poor and the ratio's tail very heavy, and such bins hold too few counts to show it.
const leastShape = 6

func (p plan) Score(counts observe.Bands, fields []smooth.Field) (score model.Score) {
	logIntensity := func(channel, bin int) (mean, variance float64) {
		return dist.LogGammaMoments(p.links[channel].gammaLaw(fields[channel].Fit.LeftOut(bin)))
	}
	score.Log = model.SplitScore(counts, func(bin int) (mean, variance float64) {
		meanA, varianceA := logIntensity(0, bin)
		meanB, varianceB := logIntensity(1, bin)
		return meanA - meanB, varianceA + varianceB
	})
	if p.faintShare(fields) > 0 {
		score.Doubt = "an intensity comes too near zero for it"
	}
	return score
}

// faintShare is the share of its observed points at which the fainter channel is faint.
func (p plan) faintShare(fields []smooth.Field) (share float64) {
	for channel, f := range fields {
		faint := 0.0
		for j, mean := range f.Fit.At.Mean {
			if shape, _ := p.links[channel].gammaLaw(mean, f.Fit.At.Variance[j]); shape < leastShape {
				faint++
			}
		}
		share = max(share, faint/max(1, float64(len(f.Fit.At.Mean))))
	}
	return share
}

// nearZero words the warning of a faint intensity.
func nearZero(share float64, p *spec.Problem) spec.Warning {
	harm := "Its intervals there are only rough." + spec.Advise(p.ToWiden(), p.ToLengthen(), p.ToPointwise())
	if p.Denominator != nil {
		harm = "The ratio there can be far off, with intervals that are much too wide or too narrow." +
			spec.When(p.ToConditional() != "", " For a fit that stays right at few counts, "+p.ToConditional()+".")
	}
	return spec.Warning{Code: "near_zero", Detail: fmt.Sprintf("An intensity comes near zero in about %.0f%% of the places, where the permanental model's approximation is poor. %s",
		math.Ceil(100*share), harm)}
}

func (p plan) Answer(fields []smooth.Field) (*spec.Result, summary.Laws) {
	var intensities []spec.Intensity
	var priors []*spec.Field
	for channel, link := range p.links {
		intensities, priors = append(intensities, p.intensity(link, fields[channel].Fit)), append(priors, stated(link, &fields[channel]))
	}
	result := p.Result(fields)
	if share := p.faintShare(fields); share > 0 {
		result.Warnings = append(result.Warnings, nearZero(share, p.Problem))
	}
	// One prior stands at the top level, unless the channels have, or were given, their own.
	if len(priors) == 1 || reflect.DeepEqual(priors[0], priors[1]) && p.Problem.FirstChannelField() == "" {
		result.Hyperparameters = &spec.Hyperparameters{Field: *priors[0]}
	} else {
		result.Hyperparameters = &spec.Hyperparameters{Numerator: priors[0], Denominator: priors[1]}
	}
	laws := summary.OfGammas(intensities)
	if p.Problem.FirstJoint() != "" {
		laws.Scores = ratioScores(fields, intensities)
	}
	return result, laws
}

// ratioScores weighs the channels' errors as they enter log Z = log Λa − log Λb. Each Λ rises with |f|, and its logarithm has the variance ψ′(shape).
func ratioScores(fields []smooth.Field, intensities []spec.Intensity) (scores gauss.Sum) {
	share := make([]float64, len(intensities[0].Shape)) // the numerator's
	for i := range share {
		share[i] = 1 / (1 + mathext.Zeta(2, intensities[1].Shape[i])/mathext.Zeta(2, intensities[0].Shape[i]))
	}
	a, b := fields[0].Fit, fields[1].Fit
	a.Scores(&scores, func(i int) float64 { return math.Copysign(math.Sqrt(share[i]), a.Reported.Mean[i]) })
	b.Scores(&scores, func(i int) float64 { return math.Copysign(math.Sqrt(1-share[i]), -b.Reported.Mean[i]) })
	return scores
}

func stated(link Link, f *smooth.Field) *spec.Field {
	prior := f.Stated()
	prior.C = &link.C
	return prior
}

// intensity is the gamma law of Λ. The coefficients ψ = 2a/μ exist only at the bins.
func (p plan) intensity(link Link, f *latent.Fit) spec.Intensity {
	n, atBins := p.Outputs(), p.PredictAt == nil
	out := spec.Intensity{MAP: make([]float64, n), Shape: make([]float64, n), Rate: make([]float64, n)}
	if atBins {
		out.Coefficients = make([]float64, n)
	}
	vector.Each(n, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			mean := f.Reported.Mean[i]
			out.MAP[i] = link.C / 2 * mean * mean
			out.Shape[i], out.Rate[i] = link.gammaLaw(mean, f.Reported.Variance[i])
			if atBins && f.Counts[0].A[i] > 0 {
				out.Coefficients[i] = 2 * f.Counts[0].A[i] / mean
			}
		}
	})
	return out
}
