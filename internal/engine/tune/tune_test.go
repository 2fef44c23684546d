package tune

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
)

// profile draws one channel's counts in unit steps along a line.
func profile(bins int, mean func(x float64) float64) observe.Data {
	rng := rand.New(rand.NewPCG(1, 2))
	d := observe.NewData(kernel.Grid([]int{bins}, []float64{0}, []float64{1}), observe.Bands{{E: slices.Repeat([]float64{1}, bins)}})
	for _, x := range d.Points[0] {
		d.Bands[0].A = append(d.Bands[0].A, distuv.Poisson{Lambda: mean(x), Src: rng}.Rand())
	}
	return d
}

func request(d observe.Data) Request {
	return Request{Data: d, Geometry: kernel.Flat(len(d.Points)), Link: logLink{}, Prior: latent.Prior{Kernel: kernel.Stationary{Shape: kernel.Wendland}}, Free: Free{Scale: true, Gamma: true, Mean: true, MeanSD: true}}
}

func sampled(t *testing.T, d observe.Data) *search {
	s := newSearch(t.Context(), request(d), nil)
	s.takeSample()
	return s
}

func TestPoolingKeepsTheTotalsAndALoneFlare(t *testing.T) {
	const bins, flare = 20_000, 12_345
	d := profile(bins, func(x float64) float64 { return 5 + 60*math.Exp(-(x-flare)*(x-flare)/2) })
	tiles := sampled(t, d).sample.tiles
	cells := tiles[0].Data
	if len(tiles) != 1 || tiles[0].Weight != 1 || cells.Bins() > bins/20 {
		t.Fatalf("%d tiles, the first of %d cells", len(tiles), cells.Bins())
	}
	pooled := cells.Bands[0]
	if floats.Sum(pooled.A) != floats.Sum(d.Bands[0].A) || floats.Sum(pooled.E) != bins {
		t.Errorf("%g counts in an exposure of %g", floats.Sum(pooled.A), floats.Sum(pooled.E))
	}
	if centre := floats.Dot(cells.Points[0], pooled.E) / bins; math.Abs(centre-(bins-1)/2.0) > 1e-6 {
		t.Errorf("the centre of the exposure is at %g", centre)
	}
	rates := floats.DivTo(make([]float64, cells.Bins()), pooled.A, pooled.E)
	if peak := floats.MaxIdx(rates); rates[peak] < 35 || math.Abs(cells.Points[0][peak]-flare) > 2 {
		t.Errorf("the highest rate is %g, at %g", rates[peak], cells.Points[0][peak])
	}
}

// Nothing pools here, so a few tiles are drawn. Weighted, they must tell priors apart as all the bins do.
func TestTilesStandForAllTheBins(t *testing.T) {
	const bins = 8000
	d := profile(bins, func(x float64) float64 { return 3000 * math.Exp(0.5*math.Sin(x/2)) })
	s := sampled(t, d)
	var drawn, weighted float64
	for _, tile := range s.sample.tiles {
		drawn, weighted = drawn+float64(tile.Data.Bins()), weighted+tile.Weight*float64(tile.Data.Bins())
	}
	if drawn > bins/3 || math.Abs(weighted/bins-1) > 0.15 {
		t.Errorf("%g bins were drawn, and stand for %g", drawn, weighted)
	}
	var onTiles, onAll float64
	for sign, reach := range map[float64]float64{1: 4, -1: 1} {
		at := point{amplitude: -1, length: math.Log(reach / bins)}
		whole, err := latent.Problem{Data: d, Link: logLink{}, Prior: s.prior(kernel.Wendland, at)}.Evidence(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		onTiles, onAll = onTiles+sign*s.try(kernel.Wendland, at).score, onAll+sign*whole.Log
	}
	if !(math.Abs(onTiles/onAll-1) < 0.15) {
		t.Errorf("the longer scale gains %g nats on the tiles, and %g on all the bins", onTiles, onAll)
	}
}

func TestTheSearchEndsAtAPeak(t *testing.T) {
	s := sampled(t, profile(120, func(x float64) float64 { return 40 + 25*math.Sin(x/7) }))
	best, err := s.scan(func(float64) {})
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []point{{0.15, 0}, {-0.15, 0}, {0, 0.15}, {0, -0.15}, {0.2, 0.1}, {-0.2, -0.1}} {
		floats.Add(step[:], best.at[:])
		if gain := s.try(best.shape, step).score - best.score; gain > 0.03 {
			t.Errorf("%v is %.2f nats better than %v", step, gain, best.at)
		}
	}
}

func TestOnlyWhatIsFreeIsTuned(t *testing.T) {
	r := request(profile(60, func(x float64) float64 { return 30 + x }))
	given := kernel.Stationary{Shape: kernel.Matern52, Scale: []float64{9}, Geometry: r.Geometry}
	r.Prior, r.Free = latent.Prior{Kernel: given, Precision: 1, Mean: 7, MeanSD: 3}, Free{Gamma: true}
	got, err := Run(t.Context(), r, func(float64) {})
	if p := got.Prior; err != nil || !reflect.DeepEqual(p.Kernel, given) || p.Mean != 7 || p.MeanSD != 3 || p.Precision == 1 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestCautionGivesALargerAndRougherPrior(t *testing.T) {
	r := request(profile(40, func(x float64) float64 { return 8 + 0.2*x }))
	tuned := func(c Caution) (sd, scale float64) {
		r.Caution = c
		got, err := Run(t.Context(), r, func(float64) {})
		if err != nil {
			t.Fatal(err)
		}
		return 1 / math.Sqrt(got.Prior.Precision), got.Prior.Kernel.(kernel.Stationary).Scale[0]
	}
	sd, scale := tuned(Caution{})
	larger, _ := tuned(Caution{Amplitude: 1})
	if _, shorter := tuned(Caution{Length: 1}); larger < 1.2*sd || shorter > scale/1.2 {
		t.Errorf("the sd goes from %g to %g, and the scale from %g to %g", sd, larger, scale, shorter)
	}
}

// No pace then has a score.
func TestASearchInTimeEndsWhenItIsCancelled(t *testing.T) {
	r := request(profile(600, func(float64) float64 { return 5 }))
	r.Data.Points, r.Geometry = kernel.Grid([]int{60, 10}, []float64{0, 0}, []float64{1, 1}), kernel.Geometry{{}, {Time: true}}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, r, func(float64) {}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
