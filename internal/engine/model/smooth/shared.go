package smooth

import (
	"context"

	"bandratio/internal/engine/tune"
)

// Shareable says whether the field has a part to tune that groups could share. Its mean is each group's own.
func (f *Field) Shareable() bool { return f.free.Scale || f.free.Gamma }

// withoutOptionalGuide drops a guide that only the kernel might have used, since a shared kernel takes none.
func (f *Field) withoutOptionalGuide() {
	free := f.free
	f.free.Scale = false
	f.setAdaptive(f.adaptive)
	f.free = free
}

// SharedRequest fits the guide, if the field cannot do without it, and returns what tuning needs.
func (f *Field) SharedRequest(ctx context.Context, progress func(float64)) (tune.Request, error) {
	if f.withoutOptionalGuide(); f.guide != nil {
		if err := f.fitGuide(ctx, progress); err != nil {
			return tune.Request{}, err
		}
	}
	if !f.guided() {
		f.atBins, f.atReported, f.guideVariance, f.longestGuided = nil, nil, nil, nil
	}
	return f.tuneRequest(), nil
}

// Share tunes the prior of fields like this one on a sample of their requests. It is nil if none has counts to tune on.
func (f *Field) Share(ctx context.Context, sample []tune.Request, progress func(float64)) (*tune.Shared, error) {
	shared, err := tune.Share(ctx, sample, f.adaptive, progress)
	return shared, f.setting.explain(err)
}

// TuneUnder takes the place of Tune where groups share a prior. It says whether this group needed a looser one.
func (f *Field) TuneUnder(ctx context.Context, shared *tune.Shared, progress func(float64)) (loosened bool, err error) {
	r, err := f.SharedRequest(ctx, progress)
	if err != nil {
		return false, err
	}
	err = tune.Claim(ctx, f.setting.Bins(), f.setting.Geometry, func(ctx context.Context) (err error) {
		f.tuning, loosened, err = shared.Apply(ctx, r, f.adaptive)
		return err
	})
	if err == nil {
		f.Prior = f.tuning.Prior
	}
	return loosened, f.setting.explain(err)
}

// EstimateShared is Estimate for a field that TuneUnder will complete.
func (f *Field) EstimateShared() (Estimate, error) {
	const (
		checkSeconds, sampleBins = 0.01, 300 // the probes and the search for patches cost this much once their sample is full
		secondsPerBin            = 5e-6      // of the tree that pools the bins
	)
	if !f.Shareable() {
		return f.Estimate()
	}
	fixed, bins := *f, float64(f.setting.Bins())
	fixed.withoutOptionalGuide()
	fixed.Prior, fixed.free, fixed.adaptive = tune.Typical(f.tuneRequest()), tune.Free{}, false
	e, err := fixed.Estimate()
	if f.setting.Small() { // the worst that tuning can bring
		const denseBytesPerPair = 16
		e.FitBytes, e.ClaimedBytes = max(e.FitBytes, denseBytesPerPair*bins*bins), max(e.ClaimedBytes, denseBytesPerPair*bins*bins)
	}
	e.Seconds, e.TuningBytes = e.Seconds+checkSeconds*min(1, bins/sampleBins)+secondsPerBin*bins, max(e.TuningBytes, tune.Bytes(f.setting.Bins(), f.setting.Geometry))
	e.ClaimedBytes = max(e.ClaimedBytes, e.TuningBytes)
	return e, err
}
