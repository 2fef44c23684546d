package engine

import (
	"cmp"
	"fmt"
	"math"
	"runtime"

	"bandratio/internal/engine/dist"
)

// jeffreysShape is the default shape of the background's prior.
const jeffreysShape = 0.5

var (
	allowedBackground = allowed{max: maxCount, missing: true, want: "a count from 0 to 1e15, or null where it is missing"}
	allowedArea       = allowed{min: 1e-9, max: 1e15, missing: true,
		want: "the background region's area over the source region's, from 1e-9 to 1e15"}
)

func (b *Background) check(field string, bins int) error {
	switch {
	case b.Expected != nil && (b.Counts != nil || b.AreaRatio != nil):
		return invalid(field+"/expected", "give either expected, or counts with area_ratio")
	case b.Expected != nil && b.Prior != nil:
		return invalid(field+"/prior", "a known background has no prior; leave it out, or give counts with area_ratio")
	case b.Expected == nil && b.Counts == nil:
		return invalid(field, "give counts with area_ratio, or expected")
	case b.Expected == nil && b.AreaRatio == nil:
		return invalid(field+"/area_ratio", "is required with counts; give %s", allowedArea.want)
	}
	return cmp.Or(
		b.Expected.check(field+"/expected", bins, allowedBackground),
		b.Counts.check(field+"/counts", bins, allowedBackground),
		b.AreaRatio.check(field+"/area_ratio", bins, allowedArea),
		b.Prior.check(field+"/prior", bins))
}

// source is bin i of a channel of the pointwise model. It is not ok where the posterior is improper or unknown.
func (p *Plan) source(channel, i int) (s dist.Source, ok bool) {
	c, data := p.problem.channel(channel), p.data[channel]
	s = dist.Source{Counts: data.a[i], Exposure: data.e[i]}
	s.Shape, s.Rate = c.Prior.at(i, flatShape)
	switch b := c.Background; {
	case b == nil || s.Exposure == 0:
	case b.Expected != nil:
		s.Expected = b.Expected.At(i)
	default:
		// Given the off-source counts, ξ ~ Gamma(shape + counts, rate + area_ratio·E); the source region expects Eξ.
		shape, rate := b.Prior.at(i, jeffreysShape)
		s.BackgroundShape, s.BackgroundRate = shape+b.Counts.At(i), rate/s.Exposure+b.AreaRatio.At(i)
	}
	return s, s.Rate+s.Exposure > 0 && !math.IsNaN(s.Expected+s.BackgroundShape+s.BackgroundRate)
}

// hasBackground reports whether any posterior is a mixture.
func (p *Problem) hasBackground() bool {
	return p.Numerator.Background != nil || p.Denominator != nil && p.Denominator.Background != nil
}

// prepareBackground refuses the bins that the mixtures cannot describe, and adds the mixtures' cost.
func (p *Plan) prepareBackground() error {
	var seconds, peak float64
	for i := range p.outputs {
		components := [2]float64{1, 1}
		for channel := range p.data {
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
		seconds *= 2
	}
	workers := min(p.outputs, runtime.GOMAXPROCS(0))
	p.Cost.Seconds += seconds / float64(min(p.outputs, 2))
	p.Cost.Memory += int64(peak) * int64(workers)
	return nil
}

func (p *Plan) checkSource(s dist.Source, channel, i int) error {
	if !s.IsClean() && s.Counts != math.Trunc(s.Counts) {
		return invalid(fmt.Sprintf("%s/counts/%d", p.problem.channelField(channel), i),
			"%v is not a whole number; a background is separated count by count, so send raw counts and put corrections in exposure", s.Counts)
	}
	if s.Components() > dist.MaxComponents {
		return p.tooWide(channel, i)
	}
	return nil
}

func (p *Plan) tooWide(channel, i int) error {
	return &LimitError{Field: p.problem.channelField(channel) + "/background", Detail: fmt.Sprintf(
		"in bin %d the background is uncertain by more than about 100,000 counts; use narrower bins or a larger background region", i)}
}
