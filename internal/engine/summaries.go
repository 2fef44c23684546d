package engine

import (
	"cmp"
	"context"
	"math"
	"sync"

	"bandratio/internal/engine/dist"
	"bandratio/internal/parallel"
)

// summaryCost is the price of summarizing closed-form posteriors at n locations.
func summaryCost(p *Problem, n int) Cost {
	var seconds, columns float64 // of one core for one location
	add := func(wanted bool, s, c float64) {
		if wanted {
			seconds, columns = seconds+s, columns+c
		}
	}
	add(true, 3e-6, 7)
	add(p.Quantity != nil, 2e-6, 12)
	add(p.Include.LogRatio, 2e-6, 6)
	add(p.Include.Hardness, 8e-6, 6)
	add(p.Include.Intensities, 4e-6, 4)
	add(p.Truth != nil && p.Truth.Ratio != nil, 20e-6, 1)
	add(p.Truth != nil && p.Truth.Quantity != nil, 20e-6, 1)
	return Cost{Seconds: seconds * float64(n) / 2, Memory: int64(columns) * 8 * int64(n)}
}

// summarizer fills a Result's columns from its laws. Bins may be filled concurrently.
type summarizer struct {
	plan     *Plan
	result   *Result
	coverage dist.Coverage
	notes    []binNote
	truth    Truth
	// intensities lists those that the result reports, in the order of the channels.
	intensities []*Intensity
}

func (p *Plan) summarize(ctx context.Context, result *Result, coverage dist.Coverage, progress Progress) error {
	s := summarizer{plan: p, result: result, coverage: coverage, notes: make([]binNote, result.Bins)}
	s.allocate()
	var (
		mutex sync.Mutex
		done  int
	)
	n, size := result.Bins, 256
	if p.problem.hasBackground() {
		size = min(1+n/256, 16)
	}
	workspaces := sync.Pool{New: func() any { return new(workspace) }}
	err := parallel.Try(ctx, (n+size-1)/size, func(chunk int) error {
		work := workspaces.Get().(*workspace)
		defer workspaces.Put(work)
		from, to := chunk*size, min((chunk+1)*size, n)
		for i := from; i < to; i++ {
			if err := s.fill(ctx, work, i); err != nil {
				return err
			}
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
	result.Warnings = append(result.Warnings, noteWarnings(s.notes, result.Model)...)
	s.finishScores(result.RatioScores, result.Ratio, "ratio", s.truth.Ratio)
	s.finishScores(result.QuantityScores, result.Quantity, "quantity", s.truth.Quantity)
	return nil
}

// workspace holds the laws of the bin in hand.
type workspace struct {
	ratio    dist.Ratio
	mixtures [2]dist.Mixture
}

func (s *summarizer) allocate() {
	p, r, n := s.plan.problem, s.result, s.result.Bins
	if r.Intensity != nil {
		s.intensities = []*Intensity{r.Intensity}
	} else if r.Intensities != nil {
		s.intensities = []*Intensity{&r.Intensities.Numerator, &r.Intensities.Denominator}
	}
	for _, intensity := range s.intensities {
		intensity.Lower, intensity.Upper = nanColumn(n), nanColumn(n)
	}
	if r.Ratio == nil {
		return
	}
	r.Ratio = newSummary(n, r.Ratio.Posterior)
	if p.Quantity != nil {
		r.Quantity = newSummary(n, quantityPosterior(r.Ratio.Posterior, p.Quantity))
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

func newSummary(n int, law *Posterior) *Summary {
	return &Summary{Mode: nanColumn(n), Median: nanColumn(n), Mean: nanColumn(n), SD: nanColumn(n),
		Lower: nanColumn(n), Upper: nanColumn(n), Posterior: law}
}

// quantityPosterior is the law of T where Z = (mT + z0)^p: −z0/m + sign(m)·BP(α, β, |p|, q^(1/p)/|m|),
// with α and β swapped when p < 0.
func quantityPosterior(ratio *Posterior, quantity *Quantity) *Posterior {
	if ratio == nil {
		return nil
	}
	n := len(ratio.Q)
	law := &Posterior{Alpha: nanColumn(n), Beta: nanColumn(n), P: nanColumn(n), Q: nanColumn(n), Shift: nanColumn(n), Sign: nanColumn(n)}
	for i, q := range ratio.Q {
		if !isPositive(ratio.Alpha[i], ratio.Beta[i], q) {
			continue
		}
		t := quantity.at(i)
		law.Alpha[i], law.Beta[i] = ratio.Alpha[i], ratio.Beta[i]
		if t.P < 0 {
			law.Alpha[i], law.Beta[i] = law.Beta[i], law.Alpha[i]
		}
		law.P[i], law.Q[i] = math.Abs(t.P), math.Pow(q, 1/t.P)/math.Abs(t.M)
		law.Shift[i], law.Sign[i] = 0-t.Z0/t.M, math.Copysign(1, t.M)
	}
	return law
}

// isPositive reports that every parameter is positive and finite.
func isPositive(parameters ...float64) bool {
	for _, x := range parameters {
		if !(x > 0 && x <= math.MaxFloat64) {
			return false
		}
	}
	return true
}

func (s *summarizer) fill(ctx context.Context, work *workspace, i int) error {
	if s.plan.problem.hasBackground() {
		return cmp.Or(s.fillMixed(work, i), ctx.Err())
	}
	for _, intensity := range s.intensities {
		if isPositive(intensity.Shape[i], intensity.Rate[i]) {
			interval := work.ratio.Gamma(intensity.Shape[i], intensity.Rate[i], s.coverage)
			intensity.Lower[i], intensity.Upper[i] = interval.Lower, interval.Upper
		} else {
			s.notes[i] |= noteMissing
		}
	}
	if s.result.Ratio == nil {
		return nil
	}
	if law := s.result.Ratio.Posterior; isPositive(law.Alpha[i], law.Beta[i], law.Q[i]) {
		work.ratio.SetBetaPrime(law.Alpha[i], law.Beta[i], law.Q[i])
		s.fillRatio(&work.ratio, i)
	} else {
		s.notes[i] |= noteMissing
	}
	return nil
}

// fillMixed is fill for the pointwise model with a background.
func (s *summarizer) fillMixed(work *workspace, i int) error {
	for channel := range s.plan.data {
		source, ok := s.plan.source(channel, i)
		if !ok {
			s.notes[i] |= noteMissing
			continue
		}
		if err := work.mixtures[channel].Set(source); err != nil {
			return s.plan.tooWide(channel, i)
		}
		if s.intensities != nil {
			to, from := s.intensities[channel], work.ratio.Intensity(&work.mixtures[channel], s.coverage)
			to.MAP[i], to.Lower[i], to.Upper[i] = from.Mode, from.Lower, from.Upper
			s.note(i, from, noteSplitIntensity)
		}
	}
	if s.result.Ratio != nil && s.notes[i]&noteMissing == 0 {
		work.ratio.SetMixtures(&work.mixtures[0], &work.mixtures[1])
		s.fillRatio(&work.ratio, i)
	}
	return nil
}

func (s *summarizer) fillRatio(ratio *dist.Ratio, i int) {
	r := s.result
	s.store(r.Ratio, i, ratio.Quantity(dist.Identity, s.coverage), noteSplitRatio)
	s.score(r.RatioScores, i, ratio, dist.Identity, s.truth.Ratio)
	if r.Quantity != nil {
		transform := s.plan.problem.Quantity.at(i)
		s.store(r.Quantity, i, ratio.Quantity(transform, s.coverage), noteSplitQuantity)
		s.score(r.QuantityScores, i, ratio, transform, s.truth.Quantity)
	}
	if r.Hardness != nil {
		s.store(r.Hardness, i, ratio.Hardness(s.coverage), noteSplitHardness)
	}
	if r.LogRatio != nil {
		s.store(r.LogRatio, i, ratio.LogRatio(s.coverage), noteSplitLogRatio)
	}
}

func (s *summarizer) store(to *Summary, i int, from dist.Summary, split binNote) {
	to.Mode[i], to.Median[i], to.Mean[i], to.SD[i] = from.Mode, from.Median, from.Mean, from.SD
	to.Lower[i], to.Upper[i] = from.Lower, from.Upper
	s.note(i, from, split)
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
