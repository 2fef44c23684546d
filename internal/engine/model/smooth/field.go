package smooth

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune"
	"bandratio/internal/parallel"
)

// Link is all that is particular to a model about one of its fields.
type Link interface {
	tune.Link
	// Bands picks the channels that the field sees.
	Bands(all observe.Bands) observe.Bands
	// Unbinned writes events as counts that the likelihood can take, under f's prior.
	Unbinned(events *observe.Events, f *Field) (observe.Unbinned, error)
	// Residual returns, at a fit's j-th observed bin, the counts less their expectation, and their variance.
	Residual(fit *latent.Fit, j int) (residual, variance float64)
	// Total returns the counts that a fit expects in all, or NaN if the model takes their number as given.
	Total(fit *latent.Fit) float64
}

// Field is one latent field on its way through tuning and fitting.
type Field struct {
	Link  Link
	Prior latent.Prior // complete once Tune has run
	Fit   *latent.Fit  // set by Solve
	// Unguided is why a guide that was not needed could not be fitted, or nil.
	Unguided error

	setting  *Setting
	caution  tune.Caution
	others   []tune.Component // that are averaged with Prior
	adaptive bool
	guide    *Guide // until it has been fitted
	// The guide's values, and their variances where they are reported. They are nil unless a prior may use them.
	atBins, atReported, guideVariance []float64
	longestGuided                     []float64
	points                            kernel.Points // of the fit's bins or events
	subject                           string
	kernelPath                        string
	free                              tune.Free
	tuning                            tune.Result
	nodes                             int
	coarse                            bool
}

// Definition is a field as a model and a request state it.
type Definition struct {
	Link    Link
	Subject string // what warnings call it, such as "the ratio"
	// Stated is the request's prior, whose kernel stands at KernelPath.
	Stated     spec.Field
	KernelPath string
	// Mean and MeanSD are the model's defaults for a prior that is not tuned.
	Mean, MeanSD float64
	Caution      tune.Caution
	// Adaptable lets the prior adapt to the data, unless the request says otherwise.
	Adaptable bool
	Guide     *Guide // nil for none; it is fitted only if it is of use
}

// NewField plans a field. What its prior leaves out is tuned, or else takes the model's default.
func (s *Setting) NewField(d Definition) (Field, error) {
	f, given := Field{Link: d.Link, setting: s, guide: d.Guide, caution: d.Caution, subject: d.Subject, kernelPath: d.KernelPath}, d.Stated
	f.resolve(d)
	k, stationary := f.Prior.Kernel.(kernel.Stationary)
	unscaled := stationary && k.Scale == nil
	switch tuned := *cmp.Or(s.Problem.Tune, &unscaled); {
	case unscaled && len(s.Points) == 0:
		return f, spec.ErrNoLocations
	case unscaled && !tuned:
		return f, spec.Invalid(f.ScalePath(), "is required when tune is false; give the kernel's scale, or let it be tuned")
	case tuned:
		// The sparse solver needs Wendland's kernel, and events keep to it because rough ones need far more nodes.
		anyShape := (given.Kernel == nil || given.Kernel.Type == "") && s.Events == nil && s.solver() != solver.Sparse
		f.free = tune.Free{Shape: unscaled && anyShape, Scale: unscaled, Gamma: given.Gamma == nil, Mean: given.Mean == nil, MeanSD: given.MeanSD == nil}
	}
	f.setAdaptive(d.Adaptable && *cmp.Or(s.Problem.Adaptive, &unscaled))
	return f, nil
}

// setAdaptive also drops a guide that is then of no use.
func (f *Field) setAdaptive(adaptive bool) {
	if f.adaptive = adaptive; f.guide != nil && !f.needsGuide() && !f.triesGuide() {
		f.guide = nil
	}
}

// KeepPlain stops the prior from adapting. It must come before Tune.
func (f *Field) KeepPlain() { f.setAdaptive(false) }

// Adaptive says whether Tune adapts the prior to the data.
func (f *Field) Adaptive() bool { return f.adaptive }

// OnLine says whether the field has one axis, which is not periodic.
func (f *Field) OnLine() bool { return len(f.setting.Points) == 1 }

// ScalePath is where the request has, or would have, the scale of the field's kernel.
func (f *Field) ScalePath() string { return f.kernelPath + "/scale" }

// Tuned says whether Tune has work to do.
func (f *Field) Tuned() bool { return f.adaptive || f.guide != nil || f.free != tune.Free{} }

func (f *Field) sees(d observe.Data) observe.Data {
	return observe.NewData(d.Points, f.Link.Bands(d.Bands))
}

// data returns the bins as the field sees them, with their guide.
func (f *Field) data() observe.Data {
	d := f.sees(f.setting.Data)
	d.Guide = f.atBins
	return d
}

func (f *Field) tuneRequest() tune.Request {
	return tune.Request{
		Data: f.data(), Link: f.Link, Prior: f.Prior, Free: f.free, Caution: f.caution, LongestGuided: f.longestGuided,
		Geometry: f.setting.Geometry, MaxIterations: f.setting.Problem.MaxIterations,
	}
}

// Tune fits the guide, if there is one, and completes the prior.
func (f *Field) Tune(ctx context.Context, progress func(float64)) (err error) {
	const guideShare = 0.4
	done := 0.0
	if f.guide != nil {
		if err := f.fitGuide(ctx, func(part float64) { progress(guideShare * part) }); err != nil {
			return err
		}
		done = guideShare
	}
	advance := func(part float64) { progress(done + (1-done)*part) }
	if !f.Tuned() {
		return nil
	}
	err = tune.Claim(ctx, f.setting.Bins(), f.setting.Geometry, func(ctx context.Context) (err error) {
		if f.adaptive {
			f.tuning, err = tune.Adapt(ctx, f.tuneRequest(), f.affordable, advance)
		} else {
			f.tuning, err = tune.Run(ctx, f.tuneRequest(), advance)
		}
		return err
	})
	f.Prior, f.others = f.tuning.Prior, append(f.others, f.tuning.Others...)
	return f.setting.explain(err)
}

// affordable returns the number of priors like this one that the fit may average over.
func (f *Field) affordable(prior latent.Prior) int {
	p, err := f.problem(prior)
	if err != nil || f.others != nil {
		return 1
	}
	p.Solver.Memory = math.Inf(1) // so that the answer does not depend on the server
	if seconds, _, err := p.Estimate(); err == nil {
		return f.averageable(seconds)
	}
	return 1
}

// Averaging matters where the data is weak, and then fits are cheap. Fewer priors than these are worse than the best alone.
const averagingSeconds, fewestAveraged, mostAveraged = 0.6, 3, 12

// averageable returns the number of priors to average over, if a fit under one is estimated to take so many seconds.
func (f *Field) averageable(seconds float64) int {
	const shortLine, leastSeconds, secondsPerBin = 1000, 0.03, 1.5e-5 // on a longer line, averaging may add about half to the whole time
	budget := averagingSeconds
	if bins := f.setting.Bins(); f.OnLine() && bins > shortLine {
		budget = min(budget/2, max(leastSeconds, secondsPerBin*float64(bins)))
	}
	if budget/seconds < fewestAveraged {
		return 1
	}
	return int(min(budget/seconds, mostAveraged))
}

// problem returns the fit of all the data under a prior, and notes its quadrature.
func (f *Field) problem(prior latent.Prior) (latent.Problem, error) {
	const widestSpan = 1e15 // in scales; beyond it, distances have no digits left
	s := f.setting
	p := latent.Problem{
		Data: f.data(), Link: f.Link, Prior: prior, PredictAt: observe.Places{Points: s.PredictAt, Guide: f.atReported},
		GuideVariance: f.guideVariance, MaxIterations: s.maxIterations(), Rough: s.rough, Joint: s.joint(), Regions: s.joint() && s.Problem.Regions != nil,
		Solver: solver.Options{Name: s.solver(), Rank: s.Problem.Rank, Memory: s.memory(), Kept: s.joint()},
	}
	if s.Unbinned() {
		unbinned, err := f.Link.Unbinned(s.Events, f)
		if err != nil {
			return p, err
		}
		if unbinned.Points.Len() == 0 {
			return p, spec.Invalid(s.Problem.DataField(), "is empty, and so is the other channel: with no events there is no ratio to estimate. "+
				"For an upper limit on each intensity, %s", cmp.Or(s.Problem.ToPermanental(), "fit each channel by itself"))
		}
		p.Data, f.nodes, f.coarse = unbinned.Data, unbinned.Nodes, unbinned.Coarse
		if prior.GuideScale > 0 {
			p.Data.Guide = kernel.Gather(f.atBins, s.Events.Bins())
		}
	}
	if k, ok := prior.Kernel.(kernel.Stationary); ok {
		if span := prior.Warp.Apply(p.Data.Points).Span(prior.Warp.Apply(s.PredictAt), k.Scale); span > widestSpan {
			return p, spec.Invalid(f.ScalePath(), "is %.0e times smaller than the spread of the locations; give it in their unit", span)
		}
	}
	p.Solver.Exact = p.Data.Bins() <= mostExact && !s.rough
	return p, nil
}

// Solve fits the field to all the data, under each of its priors.
func (f *Field) Solve(ctx context.Context, progress func(float64)) error {
	components := f.components()
	problems, fits := make([]latent.Problem, len(components)), make([]*latent.Fit, len(components))
	for i, c := range components {
		var err error
		if problems[i], err = f.problem(c.Prior); err != nil {
			return err
		}
	}
	meter := parallel.NewMeter(slices.Repeat([]float64{1}, len(fits)), progress)
	if err := parallel.Try(ctx, len(fits), func(i int) (err error) {
		defer meter.Advance(i, 1)
		fits[i], err = problems[i].Run(ctx, func(done float64) { meter.Advance(i, done) })
		return err
	}); err != nil {
		return f.setting.explain(err)
	}
	f.Fit, f.points = fits[0], problems[0].Data.Points
	for i, weight := 1, components[0].Weight; i < len(fits); i++ {
		weight += components[i].Weight
		f.Fit.Mix(fits[i], components[i].Weight/weight)
	}
	return nil
}

// SolveTile fits the field exactly to one tile of the setting's Sample.
func (f *Field) SolveTile(ctx context.Context, tile observe.Data) (err error) {
	exact := solver.Options{Name: solver.Auto, Exact: true, Memory: math.Inf(1)}
	p := latent.Problem{Data: f.sees(tile), Link: f.Link, Prior: f.Prior, Solver: exact, MaxIterations: f.setting.maxIterations()}
	f.Fit, err = p.Run(ctx, func(float64) {})
	return f.setting.explain(err)
}
