package smooth

import (
	"bandratio/internal/engine/solver"
	"bandratio/internal/engine/tune"
)

// Estimate is a field's time, that of each further solve with its posterior, and the memory of its tuning and of its fit on one core.
// ClaimedBytes is the part of the larger that it claims as it goes, and Room the memory for all fields.
type Estimate struct{ Seconds, SolveSeconds, TuningBytes, FitBytes, ClaimedBytes, Room float64 }

// keptPerBin is the bytes of a guide's fit, and of the columns that come of it.
const keptPerBin = 200

// Estimate prices the field. A scale that is still to be tuned is priced at a middling value.
func (f *Field) Estimate() (e Estimate, err error) {
	const (
		searchSeconds, sampleBins   = 0.12, 300 // the search costs this much once its sample is full
		adaptingSeconds             = 0.3       // and this much more for other forms and for patches
		secondsPerBin               = 1.5e-6    // of the tree that pools the bins
		quickerOnLine, quickerGuide = 6, 3      // a line's trials take linear time, and a guide is only sketched
		denseBytesPerPair           = 16        // the factor, and the stored half of K with some slack
	)
	typical, bins := *f, float64(f.setting.Bins())
	sampled := min(1, bins/sampleBins)
	if f.OnLine() {
		sampled /= quickerOnLine
	}
	if f.free != (tune.Free{}) {
		e.Seconds, e.TuningBytes = searchSeconds*sampled+secondsPerBin*bins, tune.Bytes(f.setting.Bins(), f.setting.Geometry)
		typical.Prior = tune.Typical(f.tuneRequest())
	}
	if f.adaptive {
		e.Seconds, e.TuningBytes = e.Seconds+adaptingSeconds*sampled, tune.Bytes(f.setting.Bins(), f.setting.Geometry)
	}
	if f.setting.Geometry.Timed() && f.Tuned() { // whose samples are larger, and are taken at several paces
		const dearer, fullBins = 8, 6000
		e.Seconds *= 1 + (dearer-1)*min(1, bins/fullBins)
	}
	typical.Prior.GuideScale = 0 // the guide is not known yet
	p, err := typical.problem(typical.Prior)
	if err != nil {
		return e, err
	}
	seconds, bytes, err := p.Estimate()
	if f.free.Scale && p.Solver.Exact { // the worst that tuning can bring
		bytes = max(bytes, denseBytesPerPair*bins*bins)
	}
	e.Seconds, e.FitBytes, e.Room = e.Seconds+seconds*float64(1+len(f.others)), bytes, p.Solver.Memory
	if e.ClaimedBytes = max(e.TuningBytes, bytes); f.setting.joint() {
		f.priceJoint(&e, seconds, float64(p.Data.Bins()+p.PredictAt.Points.Len()))
	}
	if f.guide != nil && err == nil {
		var first Estimate
		first, err = f.guide.Field.Estimate()
		e.Seconds, e.TuningBytes = e.Seconds+first.Seconds/quickerGuide, max(e.TuningBytes, first.TuningBytes, first.FitBytes)+keptPerBin*bins
		e.FitBytes, e.ClaimedBytes = e.FitBytes+keptPerBin*bins, max(e.ClaimedBytes, first.ClaimedBytes)
	}
	return e, f.setting.explain(err)
}

// priceJoint adds what it costs to keep the solver of every prior, where the fit of one takes so many seconds, and to draw from it.
func (f *Field) priceJoint(e *Estimate, seconds, points float64) {
	const (
		solvesPerFit, secondsPerPoint = 40, 2e-7 // as measured
		samplerSeconds                = 1e-5     // for each point
		solveBytes                    = 800      // for each point, with four solves at once
		averagedBytes                 = 3e8      // the most that priors take which are quick enough to be averaged by default
	)
	priors := float64(1 + len(f.others))
	if f.adaptive && f.others == nil {
		priors = float64(f.averageable(seconds))
	}
	one := e.FitBytes + solver.SamplerBytes*points
	if e.FitBytes = priors * one; f.adaptive && f.others == nil {
		e.FitBytes = one + min((mostAveraged-1)*one, averagedBytes, max(0, e.Room/2-one)) // it seldom comes to so much, so that refuses no fit
	}
	e.FitBytes += solveBytes * points
	e.Seconds, e.SolveSeconds = e.Seconds+priors*samplerSeconds*points, priors*(seconds/solvesPerFit+secondsPerPoint*points)
}
