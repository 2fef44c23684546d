// Package summary turns laws into a result's columns, scores and warnings. It knows no model.
package summary

import (
	"cmp"
	"context"
	"math"
	"sync"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/spec"
	"bandratio/internal/parallel"
)

// summarizer fills a result's columns. Bins may be filled concurrently.
type summarizer struct {
	problem                    *spec.Problem
	result                     *spec.Result
	coverage, quantityCoverage dist.Coverage
	notes                      []binNote
	truth                      spec.Truth
	table                      *dist.Table // of the quantity, or nil
	// intensities lists those that the result reports, in the order of the channels.
	intensities []*spec.Intensity
}

// Fill adds to a result, whose Bins is set, all that p asks to know of the laws.
func Fill(ctx context.Context, p *spec.Problem, result *spec.Result, laws Laws, progress func(float64)) error {
	result.Level, result.Interval = cmp.Or(p.Level, dist.DefaultLevel), cmp.Or(p.Interval, spec.HPD)
	s := summarizer{problem: p, result: result, notes: make([]binNote, result.Bins)}
	s.coverage = dist.NewCoverage(cmp.Or(result.BinLevel, result.Level), result.Interval != spec.HPD).Charted()
	s.quantityCoverage = dist.NewCoverage(cmp.Or(laws.QuantityLevel, result.BinLevel, result.Level), result.Interval != spec.HPD).Charted()
	s.allocate(laws)
	var (
		mutex sync.Mutex
		done  int
	)
	n := result.Bins
	err := laws.InBatches(ctx, n, func(law Law, from, to int) error {
		for i := from; i < to; i++ {
			if err := cmp.Or(law.Load(i), ctx.Err()); err != nil {
				return err
			}
			s.fill(law, i)
		}
		mutex.Lock()
		defer mutex.Unlock()
		done += to - from
		progress(float64(done) / float64(n))
		return nil
	})
	if err != nil {
		return err
	}
	s.warn(laws.WhyMissing)
	s.finishScores(result.RatioScores, result.Ratio, "ratio", s.truth.Ratio)
	s.finishScores(result.QuantityScores, result.Quantity, "quantity", s.truth.Quantity)
	return nil
}

func (s *summarizer) allocate(laws Laws) {
	p, r, n := s.problem, s.result, s.result.Bins
	if p.Denominator == nil {
		r.Intensity = &laws.Intensities[0]
		s.intensities = []*spec.Intensity{r.Intensity}
	} else if p.Include.Intensities {
		r.Intensities = &spec.Intensities{Numerator: laws.Intensities[0], Denominator: laws.Intensities[1]}
		s.intensities = []*spec.Intensity{&r.Intensities.Numerator, &r.Intensities.Denominator}
	}
	for _, intensity := range s.intensities {
		intensity.Lower, intensity.Upper = spec.Nulls(n), spec.Nulls(n)
	}
	if p.Denominator == nil {
		return
	}
	r.Ratio = newSummary(n, laws.Ratio)
	if p.Quantity != nil {
		s.allocateQuantity()
	}
	if p.Exceeds != nil {
		r.Exceeds = &spec.Exceeds{Ratio: nullsFor(n, p.Exceeds.Ratio), Quantity: nullsFor(n, p.Exceeds.Quantity)}
	}
	if p.Include.Hardness {
		r.Hardness = newSummary(n, nil)
	}
	if p.Include.LogRatio {
		r.LogRatio = newSummary(n, nil)
	}
	if p.Truth != nil {
		s.truth = *p.Truth
	}
	r.RatioScores, r.QuantityScores = newScores(n, s.truth.Ratio), newScores(n, s.truth.Quantity)
}

// nullsFor returns a column for the answers to a field, or nil if that was left out.
func nullsFor(n int, field spec.PerBin) []float64 {
	if field == nil {
		return nil
	}
	return spec.Nulls(n)
}

func newSummary(n int, law *spec.Posterior) *spec.Summary {
	s := &spec.Summary{Posterior: law}
	setNulls(n, &s.Mode, &s.Median, &s.Mean, &s.SD, &s.Lower, &s.Upper)
	return s
}

// binsPerTask of plain arithmetic repay waking another core.
const binsPerTask = 1 << 15

// setNulls makes long columns side by side, since the first touch of their memory is slow.
func setNulls(n int, columns ...*[]float64) {
	parallel.Ranges(len(columns), 1+len(columns)*binsPerTask/max(n, 1), func(lo, hi int) {
		for _, column := range columns[lo:hi] {
			*column = spec.Nulls(n)
		}
	})
}

func (s *summarizer) fill(law Law, i int) {
	if s.result.Failed(i) { // which has a warning of its own
		return
	}
	if s.result.NoSource(i) {
		s.notes[i] |= noteNoSource
	}
	for channel, to := range s.intensities {
		if from, ok := law.Intensity(channel, s.coverage); ok {
			to.MAP[i], to.Lower[i], to.Upper[i] = from.Mode, from.Lower, from.Upper
			s.note(i, from, noteSplitIntensity)
		} else {
			s.notes[i] |= noteMissing
		}
	}
	if s.result.Ratio == nil {
		return
	}
	if ratio := law.Ratio(); ratio != nil {
		s.fillRatio(ratio, i)
	} else {
		s.notes[i] |= noteMissing
	}
}

func (s *summarizer) fillRatio(ratio *dist.Ratio, i int) {
	r := s.result
	s.store(r.Ratio, i, ratio.Quantity(dist.Identity, s.coverage), noteSplitRatio)
	if isKnown(s.truth.Ratio, i) {
		s.score(r.RatioScores, i, ratio.CRPS(dist.Identity, s.truth.Ratio.At(i)))
	}
	if r.Exceeds != nil && r.Exceeds.Ratio != nil {
		r.Exceeds.Ratio[i] = ratio.Above(s.problem.Exceeds.Ratio.At(i))
	}
	if s.table != nil {
		s.fillTabled(ratio.Through(s.table), i)
	} else if r.Quantity != nil {
		s.fillCalibrated(ratio.Under(s.problem.Quantity.WithErrors(i)), i)
	}
	if r.Hardness != nil {
		s.store(r.Hardness, i, ratio.Hardness(s.coverage), noteSplitHardness)
	}
	if r.LogRatio != nil {
		s.store(r.LogRatio, i, ratio.LogRatio(s.coverage), noteSplitLogRatio)
	}
}

func (s *summarizer) store(to *spec.Summary, i int, from dist.Summary, split binNote) {
	setRow(to, i, from)
	s.note(i, from, split)
}

func setRow(to *spec.Summary, i int, from dist.Summary) {
	to.Mode[i], to.Median[i], to.Mean[i], to.SD[i] = from.Mode, from.Median, from.Mean, from.SD
	to.Lower[i], to.Upper[i] = from.Lower, from.Upper
}

func (s *summarizer) note(i int, from dist.Summary, split binNote) {
	if from.Split {
		s.notes[i] |= split
	}
	if !isNumber(from.Mode) || !isNumber(from.Median) || !isNumber(from.Lower) || !isNumber(from.Upper) {
		s.notes[i] |= noteOverflow
	} else if !isNumber(from.Mean) || !isNumber(from.SD) {
		s.notes[i] |= noteInfiniteMoment
	}
}

func isNumber(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
