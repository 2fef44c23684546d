package enginetest

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// Each calibration is applied here to draws from the dense posterior. An uncertain one has one error for a whole draw.
func TestCalibrationsReachRegionsDrawsAndBands(t *testing.T) {
	table := &spec.Table{}
	for logZ := -1.5; logZ < 2; logZ += 0.05 {
		table.Ratio, table.Value = append(table.Ratio, math.Exp(logZ)), append(table.Value, 600/(logZ+2))
	}
	for name, c := range map[string]struct {
		quantity *spec.Quantity
		value    func(z, first, second float64) float64
	}{
		"table": {&spec.Quantity{Table: table}, func(z, _, _ float64) float64 { return 600 / (math.Log(z) + 2) }},
		"uncertain": {
			&spec.Quantity{M: spec.PerBin{0.002}, Z0: spec.PerBin{0.1}, MSD: spec.PerBin{0.0003}, Z0SD: spec.PerBin{0.2}, Correlation: new(-0.6)},
			func(z, first, second float64) float64 {
				return (z - 0.1 - 0.2*(-0.6*first+0.8*second)) / (0.002 + 0.0003*first)
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, rng := withMatern32(drawnLine(1, balanced(60), 48), 0.3, 0.3, 1), rand.New(rand.NewPCG(3, 4))
			law, want := densePosterior(t, p), make([][]float64, 20_000)
			for k := range want {
				first, second := rng.NormFloat64(), rng.NormFloat64()
				for _, g := range law.Rand(nil) {
					want[k] = append(want[k], c.value(math.Exp(g), first, second))
				}
			}
			twoRegions(p, law.Dim()).Quantity, p.Interval, p.Draws = c.quantity, spec.Simultaneous, &spec.Draws{N: 2500}
			r := fitted(t, p)
			for _, draws := range [][][]float64{want, rowsOf(r, r.Draws.Quantity)} {
				expectScale(t, name, p, r, draws, func(t float64) float64 { return t }, func(e spec.Estimates) *spec.Estimate { return e.Quantity })
			}
			if share := held(r.Quantity, want); math.Abs(share-0.95) > 0.012 {
				t.Errorf("the band holds %.3f of the curves", share)
			}
		})
	}
}

// The bins' ratios are 1.00, 1.70 and 2.00, each to 3%, and the table ends at 1.85.
func TestARegionBeyondItsTableIsNotClampedInSilence(t *testing.T) {
	p := &spec.Problem{Numerator: binned(2000, 3400, 4000), Denominator: binned(2000, 2000, 2000), Draws: &spec.Draws{N: 1, Seed: new(uint64(1))}}
	p.Quantity = &spec.Quantity{Table: &spec.Table{Ratio: []float64{0.5, 1.85}, Value: []float64{5, 18.5}}}
	p.Regions = []spec.Region{{Name: "in", Bins: []int{0}}, {Name: "near", Bins: []int{0, 1}}, {Name: "out", Bins: []int{0, 2}, Versus: "in"}}
	r := fitted(t, p)
	expectWarnings(t, r, "outside_table", "region_outside_table", "region_outside_table")
	in, near, out := r.Regions[0], r.Regions[1], r.Regions[2]
	expectColumn(t, "means", []float64{in.Quantity.Mean, near.Quantity.Mean, out.Quantity.Mean, out.Difference.Quantity.Median, out.Ratio.Mean}, 0.002, 10, 13.5, math.NaN(), math.NaN(), 1.5)
	expectColumn(t, "outside", []float64{*near.OutsideTable, *out.OutsideTable}, 0.01, r.AboveTable[1]/2, 0.5)
	expectColumn(t, "draws", []float64{r.Draws.Quantity[0], r.Draws.Quantity[2]}, 1e-9, 10*r.Draws.Ratio[0], math.NaN())
}

func TestPointwiseRegionsMatchGammaDraws(t *testing.T) {
	t.Parallel()
	p := twoRegions(&spec.Problem{Numerator: binned(3, 0, 12, 40, 7, 9, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1), Denominator: binned(9, 7, 8, 30, 11, 6, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1)}, 16)
	source, want := rand.NewPCG(1, 2), make([][]float64, 50_000)
	for k := range want {
		for i, a := range p.Numerator.Counts.Values[:6] {
			b := p.Denominator.Counts.Values[i]
			want[k] = append(want[k], distuv.Gamma{Alpha: a + 1, Beta: 1, Src: source}.Rand()/distuv.Gamma{Alpha: b + 1, Beta: 1, Src: source}.Rand())
		}
	}
	expectRegions(t, p, fitted(t, p), want)
}

// A background of 400 ± 20 counts, measured once, errs alike in all 50 bins, whose own noise averages to 5 counts.
func TestASharedBackgroundDoesNotAverageAway(t *testing.T) {
	p := &spec.Problem{Numerator: binned(slices.Repeat([]float64{1250}, 50)...), Denominator: binned(slices.Repeat([]float64{1e8}, 50)...)}
	p.Numerator.Background = &spec.Background{Counts: spec.PerBin{400}, AreaRatio: spec.PerBin{1}}
	p.Regions = []spec.Region{{Name: "all", Bins: kernel.Range(0, 50)}}
	got := fitted(t, p).Regions[0].Ratio
	expectColumn(t, "mean and sd", []float64{got.Mean, got.SD}, 0.02, 850e-8, math.Hypot(20, 5)*1e-8)
}

func TestRegionsSayWhatIsAmiss(t *testing.T) {
	all := []spec.Region{{Name: "all", Bins: kernel.Range(0, 60)}}
	p := &spec.Problem{Numerator: binned(slices.Repeat([]float64{6}, 60)...), Denominator: binned(slices.Repeat([]float64{6}, 60)...), Regions: all}
	expectWarnings(t, fitted(t, p), "region_biased")

	p = &spec.Problem{Numerator: binned(30, math.NaN(), 5), Denominator: binned(20, 20, 0), Interval: spec.EqualTailed, Draws: &spec.Draws{N: 1}}
	p.Regions = []spec.Region{{Name: "part", Bins: []int{0, 1}}, {Name: "none", Bins: []int{1}, Versus: "part"}, {Name: "heavy", Bins: []int{2}}, {Name: "same", Bins: []int{0}, Versus: "part"}}
	r := fitted(t, p)
	expectWarnings(t, r, "missing_bins", "infinite_moments", "region_incomplete")
	for k, bin := range []int{0, 1, 2} { // a region of one bin is that bin
		got, want := r.Regions[k].Ratio, r.Ratio
		expectColumn(t, p.Regions[k].Name, []float64{got.Median, got.Lower, got.Upper}, 0.02, want.Median[bin], want.Lower[bin], want.Upper[bin])
	}
	heavy, same := r.Regions[2].Ratio, r.Regions[3].Difference.Ratio
	expectColumn(t, "nulls", []float64{heavy.Mean, heavy.SD, *r.Regions[1].ProbabilityGreater, r.Draws.Ratio[1]}, 0, spec.Nulls(4)...)
	expectColumn(t, "no difference", []float64{same.Mean, same.SD, same.Lower, same.Upper, *same.ProbabilityPositive}, 0, 0, 0, 0, 0, 0)
	if r.Regions[0].Bins != 1 || r.Regions[1].Bins != 0 {
		t.Errorf("got %+v", r.Regions)
	}
}

func TestDrawsFollowTheirSeedAndRegionsNone(t *testing.T) {
	t.Parallel()
	fit := func(data uint64, draws spec.Draws) *spec.Result {
		p := twoRegions(withMatern32(drawnLine(data, balanced(30), 40), 0.3, 0.3, 1), 40)
		p.Draws = &draws
		return fitted(t, p)
	}
	first, other := fit(1, spec.Draws{N: 3}), fit(1, spec.Draws{N: 3, Seed: new(uint64(7))})
	if again := fit(1, spec.Draws{N: 2, Seed: &first.Draws.Seed}); !slices.Equal(again.Draws.Ratio, first.Draws.Ratio[:80]) {
		t.Error("the seed that is echoed gives other draws")
	}
	if other.Draws.Seed != 7 || other.Draws.Ratio[0] == first.Draws.Ratio[0] || fit(2, spec.Draws{N: 1}).Draws.Seed == first.Draws.Seed {
		t.Error("the draws ignore the seed, or the default seed the counts")
	}
	if !reflect.DeepEqual(first.Regions, other.Regions) {
		t.Error("regions depend on the seed")
	}
}

func TestJointFaultsAreLocated(t *testing.T) {
	for i, c := range []struct {
		change func(*spec.Problem)
		field  string
	}{
		{func(p *spec.Problem) { p.Draws = &spec.Draws{} }, "/draws/n"},
		{func(p *spec.Problem) { p.Draws = &spec.Draws{N: 1, Seed: new(uint64(1 << 53))} }, "/draws/seed"},
		{func(p *spec.Problem) { p.Draws, p.Denominator = &spec.Draws{N: 1}, nil }, "/draws"},
		{func(p *spec.Problem) { p.Regions = []spec.Region{{Name: "a", Bins: []int{2}}} }, "/regions/0/bins/0"},
		{func(p *spec.Problem) { p.Interval, p.Level = spec.Simultaneous, 0.9999 }, "/level"},
		{func(p *spec.Problem) { p.Interval, p.Include.Intensities = spec.Simultaneous, true }, "/include"},
	} {
		p := &spec.Problem{Numerator: binned(3, 4), Denominator: binned(5, 6)}
		c.change(p)
		expectFault(t, i, p, c.field)
	}
	for draws, limits := range map[int]spec.Limits{math.MaxInt: {}, spec.MostDrawn/2 + 1: {}, 10_000_000: {Memory: 64 << 20}} {
		_, err := engine.Prepare(&spec.Problem{Numerator: binned(3, 4), Denominator: binned(5, 6), Draws: &spec.Draws{N: draws}}, limits)
		if tooMany, ok := errors.AsType[*spec.LimitError](err); !ok || tooMany.Field != "/draws/n" {
			t.Errorf("%d draws: got %v", draws, err)
		}
	}
}

func TestABandWarnsIfThePermanentalModelWasChosenForIt(t *testing.T) {
	for model, want := range map[spec.Model]bool{spec.Auto: true, spec.Permanental: false, spec.Conditional: false} {
		p := drawnLine(1, scaled(paperMeans, 100), 50)
		if p.Model, p.Interval = model, spec.Simultaneous; hasWarning(fitted(t, p), "band_assumes_smooth") != want {
			t.Errorf("with the model %s, the warning should be %v", model, want)
		}
	}
}
