package enginetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// scene gives log Z at a longitude and a latitude, in radians from the middle of the disk, and at a time in scans.
type scene func(lon, lat, scan float64) float64

type namedScene struct {
	name string
	scene
}

// scanSeconds is the time from one scan to the next, and firstScan is in 2019.
const scanSeconds, firstScan = 1800, 1.55e9

// drifting is a wave that moves east by so many of its wavelengths in a scan.
func drifting(waves, speed float64) scene {
	return func(lon, lat, scan float64) float64 {
		return 0.4 * math.Sin(waves*lon-2*math.Pi*speed*scan) * math.Cos(0.8*waves*lat)
	}
}

func spotAt(lon, lat, width float64) float64 {
	return math.Exp(-(lon*lon + lat*lat) / (2 * width * width))
}

// turbulent is a Matérn field of the order freedom/2 that drifts, as a sum of waves whose numbers follow Student's law.
func turbulent(seed uint64, freedom float64) scene {
	const waves, scale, lifetime, wind = 400, 0.35, 5, 0.04 // in radians and scans
	rng := rand.New(rand.NewPCG(seed, 6))
	var k [waves][4]float64
	for w := range k {
		size := math.Sqrt(freedom / distuv.ChiSquared{K: freedom, Src: rng}.Rand())
		k[w] = [4]float64{size * rng.NormFloat64() / scale, size * rng.NormFloat64() / scale, size * rng.NormFloat64() / lifetime, 2 * math.Pi * rng.Float64()}
	}
	return func(lon, lat, scan float64) (sum float64) {
		for _, k := range k {
			sum += math.Cos(k[0]*(lon-wind*scan)*math.Cos(lat) + k[1]*lat + k[2]*scan + k[3])
		}
		return 0.3 * sum * math.Sqrt(2.0/waves)
	}
}

// Constants were chosen on these scenes with seeds under 100, and the benchmarks report on others.
var scenes = []namedScene{
	{"drifting", drifting(4, 0.04)},
	{"slow", drifting(2.5, 0.015)},
	{"fast", drifting(4, 0.15)},
	{"fine", drifting(10, 0.04)},
	{"steady", drifting(7, 0)},
	{"unrelated", func(lon, lat, scan float64) float64 {
		return drifting(4, 1)(lon, lat, 0.37*math.Round(scan)*math.Round(scan))
	}},
	{"turbulent", turbulent(1, 3)},
	{"rough", turbulent(2, 1)},
	{"flat", func(_, _, _ float64) float64 { return 0 }},
	{"dimming", func(_, lat, scan float64) float64 { return 0.3*math.Sin(scan/2) + 0.2*lat }},
	{"cloud", func(lon, lat, scan float64) float64 { return 0.7 * spotAt(lon+0.6-0.06*scan, lat-0.2, 0.3) }},
	{"hot spot", func(lon, lat, scan float64) float64 {
		return drifting(2.5, 0.04)(lon, lat, scan) + 1.2*spotAt(lon-0.3, lat+0.2, 0.05)
	}},
	{"flash", func(lon, lat, scan float64) float64 {
		return drifting(2.5, 0.02)(lon, lat, scan) + 1.3*spotAt(lon-0.3, lat+0.2, 0.2)*spotAt(scan-4, 0, 0.4)
	}},
}

// drawnScans views a hemisphere from afar, in about so many square pixels, with so many counts in each.
func drawnScans(seed uint64, s scene, pixels, scans int, counts float64) *spec.Problem {
	const limb = 0.97 // of the disk's radius
	l, step := &spec.Locations{}, limb*math.Sqrt(math.Pi/float64(pixels))
	var logRatio []float64
	for scan := range scans {
		for y := step/2 - 1; y < 1; y += step {
			for x := step/3 - 1; x < 1; x += step {
				if math.Hypot(x, y) < limb {
					lon, lat := math.Asin(x/math.Sqrt(1-y*y)), math.Asin(y)
					l.Lon, l.Lat = append(l.Lon, kernel.SphereRadius*lon-47.5), append(l.Lat, kernel.SphereRadius*lat)
					l.Time, logRatio = append(l.Time, firstScan+scanSeconds*float64(scan)), append(logRatio, s(lon, lat, float64(scan)))
				}
			}
		}
	}
	p := drawn(rand.New(rand.NewPCG(seed, 5)), withRatio(counts, func(x float64) float64 { return 0.7 * math.Exp(x) }), logRatio, nil)
	p.Locations, p.Interval = l, spec.EqualTailed
	return p
}

// scansApart makes each time a group.
func scansApart(p *spec.Problem) *spec.Problem {
	apart, places, groups := *p, *p.Locations, &spec.Groups{}
	for _, time := range places.Time {
		name := strconv.FormatFloat(time, 'f', -1, 64)
		if !slices.Contains(groups.Names, name) {
			groups.Names = append(groups.Names, name)
		}
		groups.Of = append(groups.Of, int32(slices.Index(groups.Names, name)))
	}
	places.Time, apart.Locations, apart.Groups = nil, &places, groups
	return &apart
}

// BenchmarkScans fits faint scans together and apart, and reports the ratio of their CRPS and the coverage of each.
func BenchmarkScans(b *testing.B) {
	compare := func(c namedScene, scans, pixels int) {
		b.Run(fmt.Sprintf("%dx%d/%s", scans, pixels, c.name), func(b *testing.B) {
			var together, apart spec.Scores
			for seed := uint64(1000); b.Loop(); seed++ {
				p := drawnScans(seed, c.scene, pixels, scans, 4)
				for sum, r := range map[*spec.Scores]*spec.Result{&together: fitted(b, p), &apart: fitted(b, scansApart(p))} {
					sum.MeanCRPS, sum.Coverage = sum.MeanCRPS+r.RatioScores.MeanCRPS, sum.Coverage+r.RatioScores.Coverage
				}
			}
			b.ReportMetric(together.MeanCRPS/apart.MeanCRPS, "CRPS/apart")
			b.ReportMetric(together.Coverage/float64(b.N), "coverage")
			b.ReportMetric(apart.Coverage/float64(b.N), "coverage-apart")
		})
	}
	compare(scenes[0], 24, 3000)
	for _, c := range scenes {
		compare(c, 12, 500)
	}
}

// BenchmarkScanCost times scans of 3,000 pixels, together and apart.
func BenchmarkScanCost(b *testing.B) {
	for _, c := range []struct {
		name   string
		counts float64
		scans  []int
	}{{"drifting", 4, []int{12, 24, 48, 96}}, {"drifting", 100, []int{24}}, {"turbulent", 60, []int{24, 48}}, {"rough", 8, []int{24}}} {
		shown := scenes[slices.IndexFunc(scenes, func(s namedScene) bool { return s.name == c.name })]
		for _, scans := range c.scans {
			for _, way := range []string{"together", "apart"} {
				b.Run(fmt.Sprintf("%s-%g/%d/%s", c.name, c.counts, scans, way), func(b *testing.B) {
					p := drawnScans(1000, shown.scene, 3000, scans, c.counts)
					if way == "apart" {
						p = scansApart(p)
					}
					for b.Loop() {
						b.ReportMetric(fitted(b, p).RatioScores.Coverage, "coverage")
					}
				})
			}
		}
	}
}
