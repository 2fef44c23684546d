package enginetest

import (
	"math"
	"math/rand/v2"
	"testing"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// withPrior fixes the prior, and reports at some of the scene's bins.
func (s eventScene) withPrior(p *spec.Problem, model spec.Model) *spec.Problem {
	const reported = 40
	centres := s.inBins(p).Locations.Stated()
	p.PredictAt = s.kind.WithStated(centres.Select(rand.New(rand.NewPCG(1, 1)).Perm(centres.Len())[:reported]))
	p.Model, p.Kernel, p.Gamma = model, &spec.Kernel{Type: "wendland", Scale: s.scale}, new(4.0)
	return p
}

func TestEventsInEveryGeometryAgreeWithFineBins(t *testing.T) {
	for name, s := range eventScenes() {
		for _, model := range []spec.Model{spec.Permanental, spec.Conditional} {
			p := s.withPrior(s.drawn(1, 80), model)
			median, width := agreement(fitted(t, s.inBins(p)).Ratio, fitted(t, p).Ratio)
			if !(median < 0.2 && width < 0.07) {
				t.Errorf("%s: the %s fit of bins is off by %.3f sd, and by %.3f of a width", name, model, median, width)
			}
		}
	}
}

// With a vague level, the mode's intensity integrates to the count less the prior's penalty, which is a few. A ratio would hide an error that both channels share.
func TestAnIntensityOfEventsAddsUpToTheirNumber(t *testing.T) {
	for name, s := range eventScenes() {
		p := s.drawn(2, 300)
		p.Denominator, p.Kernel, p.Gamma, p.MeanSD = nil, &spec.Kernel{Type: "wendland", Scale: s.scale}, new(20.0), new(100.0)
		bins := s.inBins(p)
		p.PredictAt = bins.Locations
		total := 0.0
		for i, intensity := range fitted(t, p).Intensity.MAP {
			total += intensity * bins.Numerator.Exposure[i]
		}
		count := float64(p.Numerator.Events.Len())
		if total > count || total < count-10 {
			t.Errorf("%s: the intensity adds up to %.1f, and there are %g events", name, total, count)
		}
	}
}

func TestTheDefaultFitFollowsEventsInEveryGeometry(t *testing.T) {
	for _, name := range []string{"ring round a pole", "folded arrivals", "sky in time"} {
		s := eventScenes()[name]
		r := fitted(t, s.drawn(3, 150))
		var left, whole, covered float64
		eachPlace(r.Locations.Stated(), func(i int, at []float64) {
			rates := s.rates(at)
			truth := rates[0] / rates[1]
			left, whole = left+math.Pow(math.Log(r.Ratio.Median[i]/truth), 2), whole+math.Pow(math.Log(2*truth), 2)
			if r.Ratio.Lower[i] < truth && truth < r.Ratio.Upper[i] {
				covered++
			}
		})
		if left > whole/2 || covered < 0.75*float64(r.Bins) {
			t.Errorf("%s: %.2f of the variation is left, and %.0f of %d intervals cover", name, left/whole, covered, r.Bins)
		}
	}
}

// An even background as bright as the source would double its intensity, and take the ratio from 0.5 to 0.67.
func TestEachBackgroundOfEventsIsRemovedInEveryGeometry(t *testing.T) {
	const events, area = 300, 4
	for _, name := range []string{"ring round a pole", "folded arrivals", "sky in time"} {
		s := eventScenes()[name]
		s.wave = func([]float64) float64 { return 0 }
		for form := range 3 {
			p, rng := s.withPrior(s.drawn(4, events), spec.Auto), rand.New(rand.NewPCG(4, 6))
			p.Gamma, p.MeanSD = new(1e4), new(100.0) // a constant, whose estimate is the count less the background
			var net [2]float64
			for i, c := range p.Channels() {
				even := func(times float64) *spec.Events {
					return s.thinned(rng, times*c.Exposure[0], func([]float64) float64 { return 1 })
				}
				all, off := s.kind.WithStated(c.Events.As(&s.kind).Stated().Join(even(1).As(&s.kind).Stated())), even(area)
				c.Events = &spec.Events{X: all.X, Y: all.Y, Lon: all.Lon, Lat: all.Lat, Time: all.Time}
				expected := float64(off.Len()) / area
				net[i], c.Background = float64(c.Events.Len())-expected, []*spec.Background{
					{Expected: spec.PerBin{expected}}, {Counts: spec.PerBin{area * expected}, AreaRatio: spec.PerBin{area}}, {Events: off, AreaRatio: spec.PerBin{area}},
				}[form]
			}
			if form == 2 || name == "folded arrivals" {
				expectColumn(t, name+", ratio", fitted(t, p).Ratio.Median[:1], 0.04, net[0]/net[1])
			}
			p.Denominator = nil
			expectColumn(t, name+", intensity", fitted(t, p).Intensity.MAP[:1], 0.04, net[0]/events)
		}
	}
}

// The off-pulse range runs through the end of the cycle, where the phases were seen more often than the pulse's.
func TestAnOffPulseRangeMeasuresTheBackgroundOfFoldedEvents(t *testing.T) {
	s, rng := eventScenes()["folded arrivals"], rand.New(rand.NewPCG(5, 6))
	pulse := func(phase float64) float64 { return 1.5 * math.Exp(-200*(phase-0.27)*(phase-0.27)) }
	p := &spec.Problem{Window: &s.window, Locations: &spec.Locations{Period: s.kind.Period}, PredictAt: s.kind.WithStated(kernel.Points{{0.27, 0.05}})}
	p.Numerator = &spec.Channel{
		Events:   s.thinned(rng, 150, func(at []float64) float64 { return 1 + pulse(math.Mod(at[0], 0.5)) }),
		Exposure: spec.PerBin{150}, Background: &spec.Background{Range: []float64{0.45, 0.6}},
	}
	if got := fitted(t, p).Intensity.MAP; math.Abs(got[0]-1.5) > 0.2 || got[1] > 0.1 {
		t.Errorf("the net intensity is %.3f at the peak and %.3f off the pulse", got[0], got[1])
	}
}
