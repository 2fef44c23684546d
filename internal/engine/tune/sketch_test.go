package tune

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
)

// picture draws one channel's counts on a square of pixels, of which a few are masked.
func picture(side int, mean func(x, y float64) float64) observe.Data {
	rng := rand.New(rand.NewPCG(3, 4))
	d := observe.NewData(kernel.Grid([]int{side, side}, []float64{0, 0}, []float64{1, 1}), observe.Bands{{}})
	for i, x := range d.Points[0] {
		y, c := d.Points[1][i], &d.Bands[0]
		if math.Hypot(x-26, y-20) < 3 {
			c.A, c.E = append(c.A, 0), append(c.E, 0)
		} else {
			c.A, c.E = append(c.A, distuv.Poisson{Lambda: mean(x, y), Src: rng}.Rand()), append(c.E, 1)
		}
	}
	return d
}

func TestAFitOnCellsIsNearTheExactOne(t *testing.T) {
	for name, c := range map[string]struct {
		mean               func(x, y float64) float64
		windowed           bool
		rms, worst, spread float64 // errors of the mean in posterior sd, and the rms error of log sd
	}{
		"pooled":     {func(x, y float64) float64 { return 20 + 4*math.Sin(x/9)*math.Cos(y/8) }, false, 0.25, 1, 0.1},
		"in windows": {func(x, y float64) float64 { return 200 * math.Exp(0.6*math.Sin(x/2.5)*math.Cos(y/3)) }, true, 0.05, 0.5, 0.02},
	} {
		d := picture(54, c.mean)
		tuned, cells, err := Sketch(t.Context(), request(d))
		if err != nil || cells == nil || cells.Windowed != c.windowed || !c.windowed && 4*cells.Data.Bins() > d.Bins() {
			t.Fatalf("%s: error %v, or the wrong kind of cells", name, err)
		}
		p := latent.Problem{Data: d, Link: logLink{}, Prior: tuned.Prior, MaxIterations: 50, Solver: solver.Options{Name: solver.Dense, Memory: math.Inf(1)}}
		want, err := p.Run(t.Context(), func(float64) {})
		if err != nil {
			t.Fatal(err)
		}
		p.Rough, p.Solver.Name = true, solver.Auto
		got, err := p.RunOn(t.Context(), cells)
		if err != nil {
			t.Fatal(err)
		}
		var squares, worst, spread float64
		for i, variance := range want.Reported.Variance {
			miss := math.Abs(got.Reported.Mean[i]-want.Reported.Mean[i]) / math.Sqrt(variance)
			squares, worst, spread = squares+miss*miss, max(worst, miss), spread+math.Pow(math.Log(got.Reported.Variance[i]/variance)/2, 2)
		}
		rms, spread := math.Sqrt(squares/float64(d.Bins())), math.Sqrt(spread/float64(d.Bins()))
		if !(rms < c.rms && worst < c.worst && spread < c.spread) || !slices.Equal(got.Observed, want.Observed) {
			t.Errorf("%s: means err by %.2f sd, and %.2f at worst; sds by %.2f", name, rms, worst, spread)
		}
	}
}

func TestAStepGivesTheEvidenceUnderEachSetOfPatches(t *testing.T) {
	d := picture(12, func(x, y float64) float64 { return 4000 + 400*math.Exp(-((x-4)*(x-4)+(y-7)*(y-7))/4) })
	p := latent.Problem{Data: d, Link: logLink{}, Prior: latent.Prior{Kernel: kernel.Stationary{Shape: kernel.Wendland, Scale: []float64{20}}, Precision: 900, Mean: 8, MeanSD: 2}}
	anchor, err := p.Expand(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	spot := func(x, y float64) kernel.Patch {
		return kernel.Patch{Centre: []float64{x, y}, Width: []float64{1.4, 1.4}, SD: 0.1}
	}
	for _, p.Prior.Patches = range [][]kernel.Patch{{spot(4, 7)}, {spot(9, 2)}, {spot(90, 2), spot(9, 2), spot(4, 7)}, nil} {
		want, err := p.Evidence(t.Context(), nil)
		if got, failure := anchor.Step(t.Context(), p.Prior); err != nil || failure != nil || !(math.Abs(got.Log-want.Log) < 0.1) {
			t.Errorf("under %v a step gives %g, and the mode %g (%v, %v)", p.Prior.Patches, got.Log, want.Log, failure, err)
		}
	}
}

// Both fields need a short scale without patches, but only one is quiet between its features.
func TestOnlyAFieldWithNoQuietIsRoughAllOver(t *testing.T) {
	for want, mean := range map[bool]func(x float64) float64{
		true:  func(x float64) float64 { return 300 * math.Exp(0.4*math.Sin(x/12)) },
		false: func(x float64) float64 { return 300 * (1 + 2*math.Exp(-math.Pow(math.Mod(x, 200)-90, 2)/50)) },
	} {
		s := sampled(t, profile(6000, mean))
		p, err := s.firstPeak()
		if err != nil || len(s.sample.tiles) < 2 {
			t.Fatalf("%d tiles, and error %v", len(s.sample.tiles), err)
		}
		stiff := p
		if stiff.at[length]++; p.roughAllOver(stiff, p.price(), 10) != want {
			t.Errorf("rough all over is not %v", want)
		}
	}
}

func TestChangesToPatchesAreMerged(t *testing.T) {
	at := func(x float64) kernel.Patch { return kernel.Patch{Centre: []float64{x}} }
	a, b, c := at(1), at(2), at(3)
	var got []float64
	for _, p := range merged([]kernel.Patch{a, b, c}, [][]kernel.Patch{{a, c, at(2.5)}, {a, b, c}, {a, b, at(7), at(8)}}) {
		got = append(got, p.Centre[0])
	}
	if want := []float64{1, 2.5, 7, 8}; !slices.Equal(got, want) {
		t.Errorf("the patches are at %v, want %v", got, want)
	}
}

func TestCellsFarFinerThanTheFieldAreNotFittedInWindows(t *testing.T) {
	s := sampled(t, picture(54, func(x, _ float64) float64 { return 2000 + x }))
	prior := latent.Prior{Kernel: kernel.Stationary{Shape: kernel.Wendland, Scale: []float64{20}}, Precision: 1}
	if many, few := s.cellsFor(prior, 1000), s.cellsFor(prior, 30); many == nil || !many.Windowed || few != nil {
		t.Error("a thousand parameters should get windows, and thirty the bins themselves")
	}
}
