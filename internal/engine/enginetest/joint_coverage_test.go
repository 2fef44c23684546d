package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// priorCase is a problem whose true log ratio is drawn from the prior that it is fitted under.
type priorCase struct {
	name               string
	at                 kernel.Points
	total, mean, scale float64
	change             func(seed uint64, p *spec.Problem)
}

const priorVariance, priorMeanSD = 0.25, 0.2

var priorCases = []priorCase{
	{"line", line(60), 30, 0, 0.3, nil},
	{"faint line", line(200), 2, 0, 0.2, nil},
	{"rare numerator", line(400), 30, -3, 0.02, nil},
	{"image", square(16), 12, 0.5, 0.4, nil},
	{"iterative image", square(16), 12, 0.5, 0.4, func(_ uint64, p *spec.Problem) { p.Solver = "iterative" }},
	{"background", line(60), 60, 0, 0.3, func(seed uint64, p *spec.Problem) { diluted(seed, p, level(30), once) }},
	{"tuned conditional", line(100), 30, 0, 0.3, func(_ uint64, p *spec.Problem) { p.Field, p.Tune = spec.Field{}, nil }},
	{"tuned default", line(100), 30, 0, 0.3, func(_ uint64, p *spec.Problem) { p.Field, p.Model, p.Tune = spec.Field{}, "", nil }},
}

// coverage returns the shares of truths that the intervals of the regions, their difference and the band hold.
func (c priorCase) coverage(t testing.TB, truths int) (means, differences, bands float64) {
	n := c.at.Len()
	prior, _ := distmv.NewNormal(slices.Repeat([]float64{c.mean}, n), matern32(c.at, c.scale, priorVariance, priorMeanSD), rand.NewPCG(*firstSeed, 11))
	for seed := *firstSeed; seed < *firstSeed+uint64(truths); seed++ {
		g, next := prior.Rand(nil), -1
		p := drawn(rand.New(rand.NewPCG(seed, 12)), sharing(constant(c.total), func(_, _ float64) float64 { next++; return g[next] }), c.at[0], append(c.at, nil)[1])
		truth := p.Truth.Ratio
		withMatern32(p, c.scale, priorVariance, priorMeanSD).Mean = &c.mean
		p.Regions = []spec.Region{{Name: "a", Bins: kernel.Range(0, 3*n/4)}, {Name: "b", Bins: kernel.Range(3*n/4, 7*n/8), Versus: "a"}}
		if p.Interval = spec.Simultaneous; c.change != nil {
			c.change(seed, p)
		}
		r, same := fitted(t, p), func(z float64) float64 { return z }
		a, b := meanOver(truth, p.Regions[0].Bins, same), meanOver(truth, p.Regions[1].Bins, same)
		holds := func(e *spec.Estimate, x float64) float64 { return within(x, e.Lower, e.Upper) / float64(truths) }
		means += (holds(r.Regions[0].Ratio, a) + holds(r.Regions[1].Ratio, b)) / 2
		differences, bands = differences+holds(r.Regions[1].Difference.Ratio, b-a), bands+held(r.Ratio, [][]float64{truth})/float64(truths)
	}
	return means, differences, bands
}

func TestRegionsAndBandsCoverTruthsFromThePrior(t *testing.T) {
	t.Parallel()
	const truths, tolerance = 300, 0.03 // 2.4 standard errors
	if means, differences, bands := priorCases[0].coverage(t, truths); max(math.Abs(means-0.95), math.Abs(differences-0.95), math.Abs(bands-0.95)) > tolerance {
		t.Errorf("means cover %.3f, differences %.3f and bands %.3f", means, differences, bands)
	}
}

// With 3 counts of 30 in the numerator of each bin, the modes are too high by more than the sd of their mean.
func TestALargeRegionIsCorrectedForSkew(t *testing.T) {
	t.Parallel()
	const bins, truths = 1500, 20
	var scores []float64
	for seed := range uint64(truths) {
		rng := rand.New(rand.NewPCG(seed, 13))
		p := drawn(rng, sharing(constant(30), func(_, _ float64) float64 { return -2.2 + 0.5*rng.NormFloat64() }), centresOf(bins), nil)
		truth := stat.Mean(p.Truth.Ratio, nil)
		withMatern32(p, 1e-6, 0.25, 0).Mean = new(-2.2)
		p.Regions, p.Draws = []spec.Region{{Name: "all", Bins: kernel.Range(0, bins)}}, &spec.Draws{N: 1}
		r := fitted(t, p)
		if !hasWarning(r, "region_skewed") || !hasWarning(r, "draws_skewed") {
			t.Fatalf("got the warnings %v", r.Warnings)
		}
		scores = append(scores, (r.Regions[0].Ratio.Mean-truth)/r.Regions[0].Ratio.SD)
	}
	if mean := stat.Mean(scores, nil); math.Abs(mean) > 3/math.Sqrt(truths) {
		t.Errorf("the mean is off by %.2f sd", mean)
	}
}

// BenchmarkJointCoverage reports how often the 95% intervals hold a truth from the prior:
//
//	go test ./internal/engine/enginetest -run '^$' -bench JointCoverage -benchtime 1x
func BenchmarkJointCoverage(b *testing.B) {
	const truths = 1000 // for a standard error of 0.007
	for _, c := range priorCases {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				means, differences, bands := c.coverage(b, truths)
				b.ReportMetric(means, "means")
				b.ReportMetric(differences, "differences")
				b.ReportMetric(bands, "bands")
			}
		})
	}
}

// BenchmarkJointCost fits a 256×256 image alone and with each joint question, and reports what each adds as a share of the fit's time.
// The ten regions are strips that cover the image. They are timed by themselves, and with nine compared with the first.
func BenchmarkJointCost(b *testing.B) {
	const side, strips, draws = 256, 10, 100
	regions := func(versus string) func(*spec.Problem) {
		return func(p *spec.Problem) {
			for k := range strips {
				p.Regions = append(p.Regions, spec.Region{Name: fmt.Sprint(k), Bins: kernel.Range(k*side*side/strips, (k+1)*side*side/strips), Versus: versus})
			}
			p.Regions[0].Versus = ""
		}
	}
	for _, c := range []struct {
		name  string
		build func() *spec.Problem
	}{
		{"default", func() *spec.Problem { return drawnImage(1, balanced(30), side) }},
		{"default, guided", func() *spec.Problem { return drawnImage(1, sharing(cellBrightness(60, 15), cellRatio), side) }},
		{"short matern32", func() *spec.Problem { return withMatern32(drawnImage(1, balanced(30), side), 8.0/side, 1, 2) }},
		{"long matern32", func() *spec.Problem { return withMatern32(drawnImage(1, balanced(30), side), 40.0/side, 1, 2) }},
		{"permanental", func() *spec.Problem { return withWendland(drawnImage(1, paperMeans, side), 32.0/side) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			timed := func(ask func(*spec.Problem)) (*spec.Result, float64) {
				p := c.build()
				p.Truth = nil
				ask(p)
				start := time.Now()
				return fitted(b, p), time.Since(start).Seconds()
			}
			for b.Loop() {
				_, alone := timed(func(*spec.Problem) {})
				_, withRegions := timed(regions(""))
				_, withVersus := timed(regions("0"))
				r, withDraws := timed(func(p *spec.Problem) { p.Draws, p.Include.LogRatio = &spec.Draws{N: draws}, true })
				b.ReportMetric(alone, "s-alone")
				b.ReportMetric(withRegions/alone-1, "regions-add")
				b.ReportMetric(withVersus/alone-1, "versus-add")
				b.ReportMetric(withDraws/alone-1, "draws-add")
				b.ReportMetric(drawWidth(r), "draws-width")
			}
		})
	}
}

// drawWidth is the root mean square of the draws of log Z, in the sds that the columns report.
func drawWidth(r *spec.Result) float64 {
	sum := 0.0
	for j, z := range r.Draws.Ratio {
		score := (math.Log10(z) - r.LogRatio.Mean[j%r.Bins]) / r.LogRatio.SD[j%r.Bins]
		sum += score * score
	}
	return math.Sqrt(sum / float64(len(r.Draws.Ratio)))
}
