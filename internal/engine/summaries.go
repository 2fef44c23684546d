package engine

import (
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
}

func (p *Plan) summarize(ctx context.Context, result *Result, coverage dist.Coverage, progress Progress) error {
	s := summarizer{plan: p, result: result, coverage: coverage, notes: make([]binNote, result.Bins)}
	s.allocate()
	var (
		mutex sync.Mutex
		done  int
	)
	n, size := result.Bins, 256
	err := parallel.Try(ctx, (n+size-1)/size, func(chunk int) error {
		var ratio dist.Ratio
		from, to := chunk*size, min((chunk+1)*size, n)
		for i := from; i < to; i++ {
			s.fill(&ratio, i)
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
	return nil
}

func (s *summarizer) allocate() {
	p, r, n := s.plan.problem, s.result, s.result.Bins
	for _, intensity := range s.intensities() {
		intensity.Lower, intensity.Upper = nanColumn(n), nanColumn(n)
	}
	if r.Ratio == nil {
		return
	}
	r.Ratio = newSummary(n, r.Ratio.Posterior)
	if p.Quantity != nil {
		r.Quantity = newSummary(n, quantityPosterior(r.Ratio.Posterior, p.Quantity))
	}
	if p.Include.LogRatio {
		r.LogRatio = newSummary(n, nil)
	}
}

// intensities lists the intensities that the result reports, in the order of the channels.
func (s *summarizer) intensities() []*Intensity {
	switch r := s.result; {
	case r.Intensity != nil:
		return []*Intensity{r.Intensity}
	case r.Intensities != nil:
		return []*Intensity{&r.Intensities.Numerator, &r.Intensities.Denominator}
	}
	return nil
}

func newSummary(n int, law *Posterior) *Summary {
	return &Summary{Mode: nanColumn(n), Median: nanColumn(n), Mean: nanColumn(n), SD: nanColumn(n),
		Lower: nanColumn(n), Upper: nanColumn(n), Posterior: law}
}

// quantityPosterior is the law of T where Z = (mT + z0)^p: −z0/m + sign(m)·BP(α, β, |p|, q^(1/p)/|m|),
// with α and β swapped when p < 0.
func quantityPosterior(ratio *Posterior, quantity *Quantity) *Posterior {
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

func (s *summarizer) fill(ratio *dist.Ratio, i int) {
	for _, intensity := range s.intensities() {
		if isPositive(intensity.Shape[i], intensity.Rate[i]) {
			intensity.Lower[i], intensity.Upper[i] = dist.GammaInterval(intensity.Shape[i], intensity.Rate[i], s.coverage)
		} else {
			s.notes[i] |= noteMissing
		}
	}
	if s.result.Ratio == nil {
		return
	}
	law := s.result.Ratio.Posterior
	if !isPositive(law.Alpha[i], law.Beta[i], law.Q[i]) {
		s.notes[i] |= noteMissing
		return
	}
	ratio.SetBetaPrime(law.Alpha[i], law.Beta[i], law.Q[i])
	s.fillRatio(ratio, i)
}

func (s *summarizer) fillRatio(ratio *dist.Ratio, i int) {
	p, r := s.plan.problem, s.result
	s.store(r.Ratio, i, ratio.Quantity(dist.Identity, s.coverage), noteSplitRatio)
	if r.Quantity != nil {
		s.store(r.Quantity, i, ratio.Quantity(p.Quantity.at(i), s.coverage), noteSplitQuantity)
	}
	if r.LogRatio != nil {
		s.store(r.LogRatio, i, ratio.LogRatio(s.coverage), noteSplitLogRatio)
	}
}

func (s *summarizer) store(to *Summary, i int, from dist.Summary, split binNote) {
	to.Mode[i], to.Median[i], to.Mean[i], to.SD[i] = from.Mode, from.Median, from.Mean, from.SD
	to.Lower[i], to.Upper[i] = from.Lower, from.Upper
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
