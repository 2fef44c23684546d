package pointwise

import (
	"fmt"
	"math"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/summary"
)

// planMixtures refuses the bins that the mixtures cannot describe, and adds the mixtures' cost.
func (p *plan) planMixtures() (err error) {
	for i, channel := range p.problem.Channels() {
		x := observe.RangeAxis(p.problem.Locations, channel.Background)
		if p.backgrounds[i], err = observe.LiveBackground(p.problem.ChannelField(i)+"/background", channel, p.counts[i], x); err != nil {
			return err
		}
	}
	var seconds, peak float64
	for i := range p.Outputs() {
		components := [2]float64{1, 1}
		for channel := range p.counts {
			s, ok := p.source(channel, i)
			if !ok {
				continue
			}
			if err := p.checkSource(s, channel, i); err != nil {
				return err
			}
			components[channel] = s.Components()
		}
		s, bytes := dist.MixtureCost(components[0], components[1])
		seconds, peak = seconds+s, max(peak, bytes)
	}
	if p.problem.Quantity != nil || p.problem.Truth != nil || p.problem.Include.Intensities {
		seconds *= 2 // each of these surveys the mixture again
	}
	if p.problem.Quantity.Uncertain() {
		seconds *= 3 // for the quadrature over the calibration's errors
	}
	p.cost.Seconds += seconds / float64(min(p.Outputs(), spec.CostCores))
	p.cost.Scratch = int64(peak)
	p.cost.Memory += p.cost.Scratch
	return nil
}

func (p *plan) checkSource(s dist.Source, channel, i int) error {
	if !s.IsClean() && s.Counts != math.Trunc(s.Counts) {
		return spec.Invalid(fmt.Sprintf("%s/counts/%d", p.problem.ChannelField(channel), i),
			"%v is not a whole number; a background is separated count by count, so send raw counts and put corrections in exposure", s.Counts)
	}
	if s.Components() > dist.MaxComponents {
		return p.tooWide(channel, i)
	}
	return nil
}

func (p *plan) tooWide(channel, i int) error {
	return &spec.LimitError{Field: p.problem.ChannelField(channel) + "/background", Detail: fmt.Sprintf(
		"in bin %d the background is uncertain by more than about 100,000 counts; use narrower bins or a larger background region", i)}
}

// sourceFraction is each bin's most likely one, 1 − B/n or else 0. It is null where a bin has no counts at all.
func (p *plan) sourceFraction() []float64 {
	fraction := make([]float64, p.Outputs())
	for i := range fraction {
		var counts, background float64
		for channel := range p.counts {
			s, _ := p.source(channel, i)
			if counts, background = counts+s.Counts, background+s.Expected; s.BackgroundShape != 0 {
				background += s.BackgroundShape / s.BackgroundRate
			}
		}
		if fraction[i] = max(0, 1-background/counts); counts == 0 {
			fraction[i] = math.NaN()
		}
	}
	return fraction
}

func (p *plan) mixtures(intensities []spec.Intensity) summary.Laws {
	// Bins differ a thousandfold in cost, so batches are small and many.
	const fewestBatches, largestBatch = 256, 16
	return summary.Laws{
		Intensities: intensities, Batch: min(1+p.Outputs()/fewestBatches, largestBatch), Scratch: p.cost.Scratch,
		New: func() summary.Law { return &mixtureLaw{plan: p} },
	}
}

// mixtureLaw implements summary.Law.
type mixtureLaw struct {
	plan     *plan
	mixtures [2]dist.Mixture
	proper   [2]bool
	work     dist.Ratio
}

func (l *mixtureLaw) Load(i int) error {
	for channel := range l.plan.counts {
		source, ok := l.plan.source(channel, i)
		if l.proper[channel] = ok; ok && l.mixtures[channel].Set(source) != nil {
			return l.plan.tooWide(channel, i)
		}
	}
	return nil
}

func (l *mixtureLaw) Intensity(channel int, c dist.Coverage) (dist.Summary, bool) {
	if !l.proper[channel] {
		return dist.Summary{}, false
	}
	return l.work.Intensity(&l.mixtures[channel], c), true
}

func (l *mixtureLaw) Ratio() *dist.Ratio {
	if !l.proper[0] || !l.proper[1] {
		return nil
	}
	l.work.SetMixtures(&l.mixtures[0], &l.mixtures[1])
	return &l.work
}
