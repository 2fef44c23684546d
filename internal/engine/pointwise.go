package engine

import (
	"cmp"
	"math"
)

func (p *Plan) preparePointwise() error {
	problem := p.problem
	if err := refuseSpatialFields(problem); err != nil {
		return err
	}
	p.outputs = len(p.data[0].a)
	// Locations only place the bins in pictures and tables.
	if problem.Locations != nil {
		if err := checkLocations("/locations", problem.Locations, p.outputs); err != nil {
			return err
		}
	}
	for i, channel := range problem.channels() {
		if err := channel.Prior.check(problem.channelField(i)+"/prior", p.outputs); err != nil {
			return err
		}
		if channel.Background == nil {
			continue
		}
		if err := channel.Background.check(problem.channelField(i)+"/background", p.outputs); err != nil {
			return err
		}
	}
	// Each channel has its totals, shape, rate and mode, and the ratio its four parameters.
	p.Cost.Memory = int64(p.outputs) * 8 * int64(5*len(p.data)+4)
	if problem.hasBackground() {
		return p.prepareBackground()
	}
	return nil
}

func (g *GammaPrior) check(field string, bins int) error {
	if g == nil {
		return nil
	}
	return cmp.Or(g.Shape.check(field+"/shape", bins, allowedShape), g.Rate.check(field+"/rate", bins, allowedRate))
}

// at is bin i's prior. What was left out is Gamma(defaultShape, 0).
func (g *GammaPrior) at(i int, defaultShape float64) (shape, rate float64) {
	if g == nil {
		return defaultShape, 0
	}
	return g.Shape.or(defaultShape).At(i), g.Rate.or(0).At(i)
}

const flatShape = 1

// fitPointwise returns the laws to summarize, as a spatial fit does. A mixture has no parameters to report.
func (p *Plan) fitPointwise() *Result {
	result := &Result{Model: Pointwise, Bins: p.outputs, Diagnostics: Diagnostics{Solver: "closed_form"}}
	numerator := p.conjugateIntensity(0)
	if p.problem.Denominator == nil {
		result.Intensity = &numerator
		return result
	}
	denominator := p.conjugateIntensity(1)
	if p.problem.Include.Intensities {
		result.Intensities = &Intensities{Numerator: numerator, Denominator: denominator}
	}
	if p.problem.hasBackground() {
		result.Ratio = &Summary{}
		return result
	}
	result.Ratio = &Summary{Posterior: ratioLaw(numerator, denominator)}
	return result
}

// conjugateIntensity is Λ ~ Gamma(shape + a, rate + E), and NaN where that is improper.
func (p *Plan) conjugateIntensity(channel int) Intensity {
	n := p.outputs
	out := Intensity{MAP: nanColumn(n)}
	if p.problem.channel(channel).Background != nil {
		return out
	}
	out.Shape, out.Rate = nanColumn(n), nanColumn(n)
	for i := range n {
		if s, ok := p.source(channel, i); ok {
			out.Shape[i], out.Rate[i] = s.Shape+s.Counts, s.Rate+s.Exposure
			out.MAP[i] = max(s.Shape-1+s.Counts, 0) / out.Rate[i]
		}
	}
	return out
}

// nanColumn is a column of n nulls.
func nanColumn(n int) []float64 {
	column := make([]float64, n)
	for i := range column {
		column[i] = math.NaN()
	}
	return column
}
