package enginetest

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
)

var (
	benchGroups = flag.Int("groups", 1000, "the number of groups in BenchmarkGroups")
	benchApart  = flag.Int("apart", 0, "unless it is 0, BenchmarkGroups fits only so many groups without a shared prior, and scales their time up")
)

// population draws the log ratio of one source, on a line from −1 to 1.
type population func(rng *rand.Rand) surface

// swelling is a sum of waves about a level of the source's own, with this sd and about this many radians in a unit of x.
func swelling(rng *rand.Rand, sd, pace float64) surface {
	const waves = 8
	level, paces, phases := 0.7*rng.NormFloat64(), make([]float64, waves), make([]float64, waves)
	for w := range waves {
		paces[w], phases[w] = pace*rng.NormFloat64(), 2*math.Pi*rng.Float64()
	}
	return func(x, _ float64) (sum float64) {
		for w := range waves {
			sum += sd * math.Sqrt(2.0/waves) * math.Sin(paces[w]*x+phases[w])
		}
		return level + sum
	}
}

func alike(rng *rand.Rand) surface { return swelling(rng, 0.35, 4) }

// unalike sources differ twentyfold in their amplitudes, and tenfold in their scales.
func unalike(rng *rand.Rand) surface {
	return swelling(rng, 0.04*math.Pow(20, rng.Float64()), 1.5*math.Pow(10, rng.Float64()))
}

// mostlySteady sources are constant, but for one in ten.
func mostlySteady(rng *rand.Rand) surface {
	return swelling(rng, 0.35*within(rng.Float64(), 0, 0.1), 4)
}

// flaring sources are alike, and one in five has a flare.
func flaring(rng *rand.Rand) surface {
	quiet, height, start := swelling(rng, 0.15, 2), 1.5*within(rng.Float64(), 0, 0.2), 1.6*rng.Float64()-0.9
	return func(x, y float64) float64 { return quiet(x, y) + height*fade(x-start, 0.06) }
}

// sources draws some groups, with about so many counts in a bin of both channels together.
func sources(seed uint64, of population, groups, bins int, total float64) (parts []*spec.Problem) {
	rng := rand.New(rand.NewPCG(seed, 5))
	for range groups {
		parts = append(parts, drawn(rng, sharing(constant(total), of(rng)), centresOf(bins), nil))
	}
	return parts
}

func sharingPrior(p *spec.Problem) *spec.Problem {
	p.Groups.SharedPrior = true
	return p
}

// BenchmarkGroups times groups of 200 bins as separate fits, apart in one request, and under a shared prior. With 1,000 it takes some minutes.
func BenchmarkGroups(b *testing.B) {
	parts := sources(reportedSeed, alike, *benchGroups, 200, 40)
	for _, part := range parts {
		part.Truth = nil
	}
	some := parts
	if *benchApart > 0 {
		some = parts[:min(*benchApart, len(parts))]
	}
	timed := func(name string, groups int, problems ...*spec.Problem) float64 {
		start, priced := time.Now(), 0.0
		for _, p := range problems {
			plan, err := engine.Prepare(p, spec.Limits{})
			if err == nil {
				_, err = plan.Run(b.Context(), nil)
			}
			if err != nil {
				b.Fatal(err)
			}
			priced += plan.Cost.Seconds
		}
		scale := float64(len(parts)) / float64(groups)
		seconds := time.Since(start).Seconds() * scale
		b.ReportMetric(seconds, name+"-s")
		b.ReportMetric(priced*scale, name+"-priced-s")
		return seconds
	}
	apart, shared := dealt(some...), sharingPrior(dealt(parts...))
	for b.Loop() {
		separately, together := timed("separate", len(some), some...), timed("apart", len(some), apart)
		b.ReportMetric(together/separately, "apart/separate")
		b.ReportMetric(timed("shared", len(parts), shared)/together, "shared/apart")
	}
}

// groupScores returns the mean CRPS of log Z, taken as normal, the coverage, and that of the tenth of the groups whose true ratios vary most.
func groupScores(p *spec.Problem, r *spec.Result) (crps, coverage, liveliest float64) {
	ofGroups, law := make([]float64, len(r.Groups)), r.Ratio.Posterior
	for i, truth := range p.Truth.Ratio {
		mean := math.Log(law.Q[i]) + mathext.Digamma(law.Alpha[i]) - mathext.Digamma(law.Beta[i])
		crps += normalCRPS(mean, math.Sqrt(mathext.Zeta(2, law.Alpha[i])+mathext.Zeta(2, law.Beta[i])), math.Log(truth)) / float64(r.Bins)
		inside, k := within(truth, r.Ratio.Lower[i], r.Ratio.Upper[i]), r.GroupOf[i]
		coverage, ofGroups[k] = coverage+inside/float64(r.Bins), ofGroups[k]+inside/float64(r.Groups[k].Bins)
	}
	swings, order := make([]float64, len(r.Groups)), make([]int, len(r.Groups))
	for k := range swings {
		truth := ofGroup(r, k, p.Truth.Ratio)
		swings[k] = slices.Min(truth) / slices.Max(truth)
	}
	floats.Argsort(swings, order)
	tenth := order[:max(1, len(order)/10)]
	for _, k := range tenth {
		liveliest += ofGroups[k] / float64(len(tenth))
	}
	return crps, coverage, liveliest
}

// BenchmarkSharedPrior scores 120 groups of 100 bins, in one request or in many of three groups, apart and under a shared prior.
func BenchmarkSharedPrior(b *testing.B) {
	const groups, bins = 120, 100
	for _, c := range []struct {
		name       string
		of         population
		perRequest int
	}{{"alike", alike, groups}, {"three alike", alike, 3}, {"unalike", unalike, groups}, {"mostly steady", mostlySteady, groups}, {"flaring", flaring, groups}} {
		for _, total := range []float64{2, 100} {
			for _, shared := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/counts=%g/shared=%t", c.name, total, shared), func(b *testing.B) {
					var crps, coverage, liveliest, loosened float64
					share := float64(c.perRequest) / groups
					for parts := range slices.Chunk(sources(*firstSeed, c.of, groups, bins, total), c.perRequest) {
						p := dealt(parts...)
						truth := p.Truth
						p.Groups.SharedPrior, p.Interval, p.Truth = shared, spec.EqualTailed, nil
						r := fitted(b, p)
						p.Truth = truth
						ownCRPS, ownCoverage, ownLiveliest := groupScores(p, r)
						crps, coverage, liveliest = crps+share*ownCRPS, coverage+share*ownCoverage, liveliest+share*ownLiveliest
						for _, g := range r.Groups {
							if slices.Contains(warningCodes(g.Warnings), "prior_not_shared") {
								loosened++
							}
						}
					}
					b.ReportMetric(crps, "crps")
					b.ReportMetric(coverage, "coverage")
					b.ReportMetric(liveliest, "liveliest-tenth")
					b.ReportMetric(loosened, "loosened")
				})
			}
		}
	}
}
