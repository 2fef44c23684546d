package observe

import (
	"math"

	"bandratio/internal/engine/spec"
)

// Background is what a smooth fit knows of a channel's background, in counts for each bin.
//
// An estimate B̂ from each bin's own off-source counts is noisy. Then a − B̂ + D, with D = B + Var B̂, has the
// mean and the variance of Poisson counts over a known background D, and the fit takes it as such. This is the
// shifted Poisson model of Yavuz and Fessler (1998). Counts holds the shifted counts as A, and D as B.
type Background struct {
	// Estimate is B̂. Mean is a steadier value of B, which does not depend on the bin's own noise.
	Estimate, Mean []float64
	// SharedError is the relative sd of a measurement that all the bins share, and otherwise 0.
	SharedError float64

	perBin bool
}

func (o *Observation) addBackgrounds(p *spec.Problem) (err error) {
	for i, channel := range p.Channels() {
		field, counts, b := p.ChannelField(i)+"/background", &o.Bands[i], channel.Background
		switch {
		case b == nil:
			b = &spec.Background{Expected: spec.PerBin{0}}
		case o.Events == nil:
			b, err = LiveBackground(field, channel, *counts, RangeAxis(p.Locations, b))
		case b.Range != nil:
			b, err = o.fromCellsInRange(field, b, *counts)
		default:
			b, err = o.Events.inCells(field, b, *counts)
		}
		if err != nil {
			return err
		}
		o.Backgrounds = append(o.Backgrounds, o.fold(b, counts))
	}
	return nil
}

// fold sets the columns of counts that describe a background. A bin whose background is missing is masked.
func (o *Observation) fold(b *spec.Background, counts *Counts) Background {
	n := len(counts.A)
	out := Background{Estimate: make([]float64, n), perBin: len(b.Counts) > 1}
	// Half a count for each bin would add up to a bias, so only a shared measurement has Jeffreys's prior.
	defaultShape, area := PriorCount, make([]float64, n)
	if out.perBin {
		defaultShape = 0
	}
	for i, e := range counts.E {
		if e > 0 && b.Expected != nil {
			out.Estimate[i] = b.Expected.At(i)
		} else if e > 0 {
			shape, rate := b.Prior.At(i, defaultShape)
			area[i] = b.AreaRatio.At(i) + rate/e
			if out.Estimate[i] = (b.Counts.At(i) + shape) / area[i]; !out.perBin && !math.IsNaN(out.Estimate[i]) {
				out.SharedError = max(out.SharedError, 1/math.Sqrt(b.Counts[0]+shape))
			}
		}
		if math.IsNaN(out.Estimate[i]) {
			counts.A[i], counts.E[i], out.Estimate[i], area[i] = 0, 0, 0, 0
		}
	}
	if !out.perBin {
		out.Mean, counts.B, counts.N = out.Estimate, out.Estimate, counts.A
		return out
	}
	off := newOffCounts(o.places(nil), out.Estimate, area, counts.E)
	out.Mean, counts.B, counts.N = off.steady(), make([]float64, n), make([]float64, n)
	// As far as the background may be uniform, the bins share one measurement of it.
	varies := off.chanceOfVarying()
	out.SharedError = math.Sqrt((1 - varies) / (off.total + PriorCount))
	for i, e := range counts.E {
		if e > 0 {
			uniform := (1 - varies) * off.rate * e
			out.Estimate[i], out.Mean[i] = uniform+varies*out.Estimate[i], uniform+varies*out.Mean[i]
			mean := out.Mean[i]
			variance := varies * mean / area[i]
			counts.B[i], counts.N[i] = mean+variance, counts.A[i]+variance
			counts.A[i] += counts.B[i] - out.Estimate[i]
		}
	}
	return out
}
