package enginetest

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"bandratio/internal/engine/spec"
)

// BenchmarkShapes reports the default fit, and the plain one, on every shape, with the CRPS over mgcv's:
//
//	go test ./internal/engine/enginetest -run '^$' -bench Shapes -benchtime 1x [-mgcv]
func BenchmarkShapes(b *testing.B) {
	rivals := storedRivals(b)
	for _, adaptive := range []bool{true, false} {
		var relative, coverage []float64
		for _, s := range shapes {
			b.Run(fmt.Sprintf("adaptive=%v/%s", adaptive, s.name), func(b *testing.B) {
				if *refit && adaptive {
					if rivals[s.name] = s.mgcv(b, *firstSeed); *firstSeed == reportedSeed {
						storeRivals(b, rivals)
					}
				}
				var sum tally
				for b.Loop() {
					sum = s.tally(b, *firstSeed, s.draws(), func(p *spec.Problem) { p.Adaptive = unlessDefault(adaptive) })
				}
				relative, coverage = append(relative, sum.crps/stat.Mean(rivals[s.name], nil)), append(coverage, sum.coverage)
				b.ReportMetric(relative[len(relative)-1], "of-mgcv")
				sum.report(b)
			})
		}
		if len(relative) > 0 {
			fmt.Printf("adaptive=%v: geometric mean %.2f of mgcv's CRPS; mean coverage %.3f\n", adaptive, stat.GeometricMean(relative, nil), stat.Mean(coverage, nil))
		}
	}
}

func (sum tally) report(b *testing.B) {
	b.ReportMetric(1000*sum.crps, "mCRPS")
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(sum.seconds, "s/fit")
	b.ReportMetric(sum.coverage, "coverage")
	b.ReportMetric(sum.patched, "patched")
	b.ReportMetric(sum.warned, "misfit")
	if !math.IsNaN(sum.peak) {
		b.ReportMetric(sum.peak, "at-peak")
	}
}

// spotted repeats one scene over a line or an image: a swell, and a spot of 4 bins' sd in every 10,000 bins.
// If bright is set, the spots add counts to the numerator alone; otherwise the totals are even.
func spotted(axes, side int, bright bool) shape {
	period, at := math.Pow(1e4, 1/float64(axes)), line(side)
	if axes == 2 {
		at = square(side)
	}
	bin := func(x float64) float64 { return (x + 1) * float64(side) / 2 }
	spot := func(x, y float64) float64 {
		return bump(math.Remainder(bin(x)-0.37*period, period), float64(axes-1)*math.Remainder(bin(y)-0.37*period, period), 4)
	}
	smooth := func(x, y float64) float64 { return swell(bin(x)/period, float64(axes-1)*bin(y)/period) }
	m := sharing(constant(30), func(x, y float64) float64 { return smooth(x, y) + 1.5*spot(x, y) })
	if bright {
		m = func(x, y float64) (a, b float64) {
			a, b = sharing(constant(30), smooth)(x, y)
			return a * (1 + 3*spot(x, y)), b
		}
	}
	return shape{"spotted", at, fixed(m), func(x, y float64) bool { return spot(x, y) > 0.8 }}
}

// BenchmarkAdaptiveCost fits ever more of the same scene. Run one case at a time, under time -v, for its memory.
func BenchmarkAdaptiveCost(b *testing.B) {
	for _, c := range [][2]int{{1, 10_000}, {1, 100_000}, {1, 1_000_000}, {2, 100}, {2, 316}, {2, 1000}} {
		for _, kind := range []string{"even", "bright", "plain"} {
			b.Run(strings.Repeat(fmt.Sprint("x", c[1]), c[0])[1:]+"/"+kind, func(b *testing.B) {
				s := spotted(c[0], c[1], kind == "bright")
				for b.Loop() {
					s.tally(b, reportedSeed, 1, func(p *spec.Problem) { p.Adaptive = unlessDefault(kind != "plain") }).report(b)
				}
			})
		}
	}
}

// unlessDefault leaves adaptive unsaid where it is true, since saying so would rule out the permanental model.
func unlessDefault(adaptive bool) *bool {
	if adaptive {
		return nil
	}
	return &adaptive
}

// BenchmarkFalseFeatures reports the share of fits of a constant ratio that list a feature:
//
//	go test ./internal/engine/enginetest -run '^$' -bench FalseFeatures -benchtime 100x
func BenchmarkFalseFeatures(b *testing.B) {
	flat := func(total surface) means { return sharing(total, constant(0.3)) }
	for _, c := range []struct {
		name string
		draw func(seed uint64) *spec.Problem
	}{
		{"faint line", func(seed uint64) *spec.Problem { return drawnLine(seed, flat(constant(2)), 200) }},
		{"bright line", func(seed uint64) *spec.Problem { return drawnLine(seed, flat(constant(3000)), 100) }},
		{"long line", func(seed uint64) *spec.Problem { return drawnLine(seed, flat(constant(20)), 10_000) }},
		{"grey flare", func(seed uint64) *spec.Problem {
			return drawnLine(seed, flat(func(x, _ float64) float64 { return 10 + 500*fade(x, 0.05) }), 150)
		}},
		{"image", func(seed uint64) *spec.Problem { return drawnImage(seed, flat(constant(10)), 48) }},
		{"events", func(seed uint64) *spec.Problem { return drawnEvents(seed, flat(constant(30)), 1, 50) }},
		{"background", func(seed uint64) *spec.Problem {
			return diluted(seed, drawnLine(seed, flat(constant(20)), 100), level(20), known)
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			listed := 0
			for seed := *firstSeed; b.Loop(); seed++ {
				listed += min(1, len(fitted(b, c.draw(seed)).Diagnostics.Features))
			}
			b.ReportMetric(float64(listed)/float64(b.N), "patched")
		})
	}
}
