package smooth

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune"
)

// Guide is a field that is fitted before the one that it guides. That one's kernel may take it for a further coordinate.
type Guide struct {
	Field Field
	// Then, if set, returns the guided field's true link, and the caution with which to tune it.
	// Until then, its Definition's link serves to price it.
	Then func(fit *latent.Fit) (link Link, caution tune.Caution)
}

// needsGuide says whether the field cannot be fitted without its guide.
func (f *Field) needsGuide() bool { return f.guide.Then != nil || f.guided() }

func (f *Field) triesGuide() bool { return f.adaptive && f.free.Scale }

func (f *Field) guided() bool {
	return slices.ContainsFunc(f.components(), func(c tune.Component) bool { return c.Prior.GuideScale > 0 })
}

// uneven says whether a guide stands clear of its mean anywhere. One that does not would guide by its own noise.
func uneven(guide latent.Normal) bool {
	const clear = 5 // sd
	level := stat.Mean(guide.Mean, nil)
	for i, h := range guide.Mean {
		if (h-level)*(h-level) > clear*clear*guide.Variance[i] {
			return true
		}
	}
	return false
}

// fitGuide fits the guide, and keeps its values at the bins and at the reported points. A guide that is only
// a candidate is dropped if it fails.
func (f *Field) fitGuide(ctx context.Context, progress func(float64)) error {
	guide, needed, then := f.guide.Field, f.needsGuide(), f.guide.Then
	f.guide = nil
	fit := guide.sketch
	if then != nil { // the link rests on it
		fit = guide.tuneAndSolve
	}
	err := fit(ctx, progress)
	if !needed && Avoidable(err) {
		f.Unguided = err
		return nil
	} else if err != nil {
		return err
	}
	if then != nil {
		f.Link, f.caution = then(guide.Fit)
	}
	if !f.guided() && (!f.triesGuide() || !uneven(guide.Fit.At)) {
		return nil
	}
	// A guided prior that reaches much farther than the guide varies ties distant spots of like brightness together. In a large image
	// that predicts no better, and the variances can no longer be found tile by tile.
	const farthest = 4
	if k, ok := guide.Prior.Kernel.(kernel.Stationary); ok && f.setting.LargeImage() {
		f.longestGuided = floats.ScaleTo(make([]float64, len(k.Scale)), farthest, k.Scale)
	}
	f.guideVariance = guide.Fit.Reported.Variance
	if f.atBins = guide.Fit.Reported.Mean; f.setting.PredictAt != nil {
		f.atBins, f.atReported = slices.Repeat([]float64{guide.Prior.Mean}, f.setting.Bins()), f.atBins
		for j, i := range guide.Fit.Observed {
			f.atBins[i] = guide.Fit.At.Mean[j]
		}
	}
	return nil
}

// guideTuningShare is the part of a guide's time that its tuning takes, roughly.
const guideTuningShare = 0.5

func (f *Field) tuneAndSolve(ctx context.Context, progress func(float64)) error {
	if err := f.Tune(ctx, func(done float64) { progress(guideTuningShare * done) }); err != nil {
		return err
	}
	return f.Solve(ctx, func(done float64) { progress(guideTuningShare + (1-guideTuningShare)*done) })
}

// sketch is tuneAndSolve for a field that only guides. Large data is solved on pooled cells, where those lose next to nothing.
func (f *Field) sketch(ctx context.Context, progress func(float64)) error {
	var cells *latent.Cells
	err := tune.Claim(ctx, f.setting.Bins(), f.setting.Geometry, func(ctx context.Context) (err error) {
		f.tuning, cells, err = tune.Sketch(ctx, f.tuneRequest())
		return err
	})
	if err != nil {
		return f.setting.explain(err)
	}
	progress(guideTuningShare)
	if f.Prior = f.tuning.Prior; !f.setting.Small() {
		f.Prior.MeanSD = 0 // so much data fixes the level, whose uncertainty would cost a further solve
	}
	if cells == nil || f.setting.Small() {
		return f.Solve(ctx, func(done float64) { progress(guideTuningShare + (1-guideTuningShare)*done) })
	}
	p, err := f.problem(f.Prior)
	if err == nil {
		f.Fit, err = p.RunOn(ctx, cells)
	}
	return f.setting.explain(err)
}

// Avoidable says whether an error is one prior's or one model's own, so that another may still serve.
func Avoidable(err error) bool {
	_, numerical := errors.AsType[*spec.NumericalError](err)
	_, tooLarge := errors.AsType[*spec.LimitError](err)
	return numerical || tooLarge
}
