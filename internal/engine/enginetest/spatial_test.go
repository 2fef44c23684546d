package enginetest

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"bandratio/internal/engine"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// arbitrary is a small fit with a fixed kernel, empty and missing bins, and uneven exposure.
func arbitrary(seed int) (*spec.Problem, *rand.Rand) {
	generator := rapid.Custom(func(t *rapid.T) *spec.Problem {
		bins := rapid.IntRange(2, 140).Draw(t, "bins")
		column := func(lo, hi float64) []float64 {
			return rapid.SliceOfN(rapid.Float64Range(lo, hi), bins, bins).Draw(t, "column")
		}
		channel := func() *spec.Channel {
			c := &spec.Channel{Counts: &spec.Counts{Values: column(-3, 40)}, Exposure: column(0.5, 2)}
			for i, count := range c.Counts.Values {
				if c.Counts.Values[i] = math.Floor(max(count, 0)); count < -2 && i > 0 {
					c.Counts.Values[i] = math.NaN()
				}
			}
			return c
		}
		p := &spec.Problem{Numerator: channel(), Denominator: channel(), Locations: &spec.Locations{X: column(0, 10)}, Interval: spec.EqualTailed}
		if rapid.Bool().Draw(t, "plane") {
			p.Locations.Y = column(0, 10)
		}
		p.Model = rapid.SampledFrom([]spec.Model{spec.Permanental, spec.Conditional}).Draw(t, "model")
		p.Kernel = &spec.Kernel{Type: rapid.SampledFrom(kernel.ShapeNames()).Draw(t, "type"), Scale: []float64{rapid.Float64Range(0.5, 8).Draw(t, "scale")}}
		return p
	})
	return generator.Example(seed), rand.New(rand.NewPCG(uint64(seed), 0))
}

func TestSwappingChannelsInvertsASpatialRatio(t *testing.T) {
	for seed := range 40 {
		p, _ := arbitrary(seed)
		want := fitted(t, p).Ratio
		p.Numerator, p.Denominator = p.Denominator, p.Numerator
		got := fitted(t, p).Ratio
		for i := range want.Median {
			if math.Abs(got.Median[i]*want.Median[i]-1) > 1e-6 || math.Abs(got.Lower[i]*want.Upper[i]-1) > 1e-6 {
				t.Fatalf("seed %d, bin %d: medians %g and %g", seed, i, got.Median[i], want.Median[i])
			}
		}
	}
}

func TestOrderAndOriginChangeNothing(t *testing.T) {
	for seed := range 40 {
		p, rng := arbitrary(seed)
		for i, x := range p.Locations.X {
			p.Locations.X[i] = math.Round(x*1024) / 1024 // exact after the shift too
		}
		before, order := fitted(t, p).Ratio, rng.Perm(len(p.Locations.X))
		for _, c := range p.Channels() {
			c.Counts.Values, c.Exposure = kernel.Gather(c.Counts.Values, order), kernel.Gather(c.Exposure, order)
		}
		if p.Locations.X = kernel.Gather(p.Locations.X, order); p.Locations.Y != nil {
			p.Locations.Y = kernel.Gather(p.Locations.Y, order)
		}
		for i := range p.Locations.X {
			p.Locations.X[i] += 7e8
		}
		want := &spec.Summary{Median: kernel.Gather(before.Median, order), Lower: kernel.Gather(before.Lower, order), Upper: kernel.Gather(before.Upper, order)}
		if median, width := agreement(fitted(t, p).Ratio, want); !(median < 1e-6 && width < 1e-6) {
			t.Fatalf("seed %d: off by %g sd and %g of a width", seed, median, width)
		}
	}
}

func TestPredictingAtTheBinsGivesTheFit(t *testing.T) {
	for seed := range 20 {
		p, _ := arbitrary(seed)
		want := fitted(t, p).Ratio
		p.PredictAt = p.Locations
		if median, width := agreement(fitted(t, p).Ratio, want); !(median < 1e-6 && width < 1e-6) {
			t.Fatalf("seed %d: off by %g sd and %g of a width", seed, median, width)
		}
	}
}

// cosineBasis is a kernel of low rank, as an eigendecomposition and as the matrix that it makes.
func cosineBasis(bins, rank int) (*spec.Eigen, [][]float64) {
	e := &spec.Eigen{Vectors: make([][]float64, bins)}
	for k := range rank {
		e.Values = append(e.Values, 5/float64(1+k*k))
		for i := range bins {
			e.Vectors[i] = append(e.Vectors[i], math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/float64(bins)))
		}
	}
	matrix := make([][]float64, bins)
	for i := range matrix {
		matrix[i] = make([]float64, bins)
		for j := range bins {
			for k, value := range e.Values {
				matrix[i][j] += value * e.Vectors[i][k] * e.Vectors[j][k]
			}
		}
	}
	return e, matrix
}

func TestTruncatedEigenIsItsMatrixAtLowRank(t *testing.T) {
	eigen, matrix := cosineBasis(400, 12)
	for _, tuned := range []bool{false, true} {
		p := drawnLine(1, paperMeans, 400)
		p.Kernel, p.Tune, p.Solver = &spec.Kernel{Matrix: matrix}, &tuned, "dense"
		want := fitted(t, p)
		p.Kernel, p.Solver = &spec.Kernel{Eigen: eigen}, ""
		got := fitted(t, p)
		if median, width := agreement(got.Ratio, want.Ratio); !(median < 0.02 && width < 0.002) || got.Diagnostics.Rank != 12 {
			t.Errorf("tuned %v: off by %g sd and %g of a width, at rank %d", tuned, median, width, got.Diagnostics.Rank)
		}
	}
}

func TestAutomaticSolverKeepsItsPromise(t *testing.T) {
	for name, p := range map[string]*spec.Problem{
		"line":       withWendland(drawnLine(1, paperMeans, 2600), 0.75),
		"faint line": withWendland(drawnLine(2, scaled(paperMeans, 0.02), 2600), 0.5),
		"image":      withWendland(drawnImage(3, paperMeans, 52), 1.5),
	} {
		p.Truth = nil
		got := fitted(t, p)
		p.Solver = "dense"
		median, width := agreement(got.Ratio, fitted(t, p).Ratio)
		if !(median < 0.1 && width < 0.02) || got.Diagnostics.ErrorEstimate == nil && !(max(median, width) < 1e-7) || hasWarning(got, "approximation") {
			t.Errorf("%s by %s: off by %g sd and %g of a width; %v", name, got.Diagnostics.Solver, median, width, got.Warnings)
		}
	}
	if d := fitted(t, withWendland(drawnLine(1, paperMeans, 2000), 0.75)).Diagnostics; d.ErrorEstimate != nil {
		t.Errorf("2,000 bins were approximated by %s", d.Solver)
	}
}

func TestSpatialFaultsAreLocated(t *testing.T) {
	x := []float64{0, 1, 2}
	for i, c := range []struct {
		field string
		spoil func(p *spec.Problem)
	}{
		{"/locations", func(p *spec.Problem) { p.Locations = nil }},
		{"/locations", func(p *spec.Problem) { p.Locations.Lon = x }},
		{"/locations/y", func(p *spec.Problem) { p.Locations.Y = x[:2] }},
		{"/locations/y", func(p *spec.Problem) { p.Locations.Z = x }},
		{"/locations/x/1", func(p *spec.Problem) { p.Locations.X = []float64{0, math.NaN(), 1} }},
		{"/locations/lat/2", func(p *spec.Problem) { p.Locations = &spec.Locations{Lon: x, Lat: []float64{0, 0, 120}} }},
		{"/locations/grid/shape", func(p *spec.Problem) { p.Locations = &spec.Locations{Grid: &spec.Grid{Shape: []int{1 << 40, 1 << 40}}} }},
		{"/locations/grid/step", func(p *spec.Problem) { p.Locations = &spec.Locations{Grid: &spec.Grid{Shape: []int{3}, Step: x[:1]}} }},
		{"/kernel", func(p *spec.Problem) { p.Kernel.Matrix = [][]float64{x} }},
		{"/kernel/scale", func(p *spec.Problem) { p.Kernel.Scale = x[1:] }},
		{"/kernel/scale", func(p *spec.Problem) { p.Kernel.Scale = []float64{1e-40} }},
		{"/kernel/scale", func(p *spec.Problem) { p.Kernel.Scale, p.Tune = nil, new(false) }},
		{"/kernel/matrix/1", func(p *spec.Problem) { p.Kernel = &spec.Kernel{Matrix: [][]float64{x, x[:2], x}} }},
		{"/kernel/eigen/values/1", func(p *spec.Problem) {
			p.Kernel = &spec.Kernel{Eigen: &spec.Eigen{Values: []float64{1, -1, 1}, Vectors: [][]float64{x, x, x}}}
		}},
		{"/kernel/eigen/vectors/0", func(p *spec.Problem) {
			p.Kernel = &spec.Kernel{Eigen: &spec.Eigen{Values: x[1:2], Vectors: [][]float64{{0}, {1}, {1}}}}
		}},
		{"/denominator/gamma", func(p *spec.Problem) { p.Denominator.Gamma = new(0.0) }},
		{"/numerator/counts", func(p *spec.Problem) { p.Numerator = binned(math.NaN(), math.NaN(), math.NaN()) }},
		{"/c", func(p *spec.Problem) { p.Model, p.C = spec.Conditional, new(2.0) }},
		{"/numerator/mean", func(p *spec.Problem) { p.Model, p.Numerator.Mean = spec.Conditional, new(2.0) }},
		{"/include", func(p *spec.Problem) { p.Model, p.Include.Intensities = spec.Conditional, true }},
		{"/model", func(p *spec.Problem) { p.Model, p.Denominator = spec.Conditional, nil }},
		{"/solver", func(p *spec.Problem) { p.Solver, p.Kernel.Type = "sparse", "gaussian" }},
		{"/rank", func(p *spec.Problem) { p.Solver, p.Rank = "dense", 2 }},
		{"/window", func(p *spec.Problem) { p.Window = &spec.Window{} }},
		{"/predict_at", func(p *spec.Problem) { p.PredictAt = &spec.Locations{X: x, Y: x} }},
	} {
		p := withWendland(&spec.Problem{Numerator: binned(1, 2, 3), Denominator: binned(3, 2, 1), Locations: &spec.Locations{X: x}}, 2)
		c.spoil(p)
		expectFault(t, i, p, c.field)
	}
}

func TestWhatCannotFitIsRefusedWithASettingThatWould(t *testing.T) {
	p := withWendland(drawnImage(1, paperMeans, 200), 0.3)
	p.Solver = "dense"
	_, err := engine.Prepare(p, spec.Limits{Memory: 1 << 30})
	refusal, ok := errors.AsType[*spec.LimitError](err)
	if !ok || refusal.Field != "/solver" {
		t.Fatalf("got %v", err)
	}
	_, advice, _ := strings.Cut(refusal.Detail, "set solver to ")
	p.Solver, _, _ = strings.Cut(advice, ",")
	if _, err := engine.Prepare(p, spec.Limits{Memory: 1 << 30}); err != nil || p.Solver == "" {
		t.Errorf("%q did not help: %v", refusal.Detail, err)
	}
}

func TestProgressRisesToOne(t *testing.T) {
	plan, err := engine.Prepare(drawnLine(1, paperMeans, 80), spec.Limits{})
	var seen []float64
	if err == nil {
		_, err = plan.Run(t.Context(), func(done float64) { seen = append(seen, done) })
	}
	if err != nil || len(seen) < 10 || !slices.IsSorted(seen) || seen[len(seen)-1] != 1 {
		t.Errorf("%v, %v", err, seen)
	}
}
