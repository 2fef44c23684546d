package enginetest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// matern32 writes out variance·K + meanSD² between points.
func matern32(at kernel.Points, scale, variance, meanSD float64) *mat.SymDense {
	c := mat.NewSymDense(at.Len(), nil)
	for i := range at.Len() {
		for j := range i + 1 {
			r := math.Sqrt(3*new(at.At(i)).Gap(new(at.At(j)))) / scale
			c.SetSym(i, j, variance*(1+r)*math.Exp(-r)+meanSD*meanSD)
		}
	}
	return c
}

func withMatern32(p *spec.Problem, scale, variance, meanSD float64) *spec.Problem {
	p.Model, p.Truth, p.Tune = spec.Conditional, nil, new(false)
	p.Field = spec.Field{Kernel: &spec.Kernel{Type: "matern32", Scale: []float64{scale}}, Gamma: new(1 / variance), Mean: new(0.0), MeanSD: &meanSD}
	return p
}

// densePosterior is N(mode, C − C(C + W⁻¹)⁻¹C) at the reported locations of a problem made by withMatern32.
func densePosterior(t *testing.T, p *spec.Problem) *distmv.Normal {
	t.Helper()
	plain := spec.Problem{Numerator: p.Numerator, Denominator: p.Denominator, Locations: p.Locations, Model: p.Model, Field: p.Field, Solver: "dense"}
	atBins := fitted(t, &plain).Ratio.Median
	plain.PredictAt = p.PredictAt
	mode, n := fitted(t, &plain).Ratio.Median, len(atBins)
	all := p.Locations.Points().Join(p.PredictAt.Points())
	c := matern32(all, p.Kernel.Scale[0], 1 / *p.Gamma, *p.MeanSD)
	noisy, first := mat.DenseCopyOf(c.SliceSym(0, n)), all.Len()-len(mode)
	for i, z := range atBins {
		noisy.Set(i, i, noisy.At(i, i)+(1+z)*(1+z)/z/max(1e-9, p.Numerator.Counts.Values[i]+p.Denominator.Counts.Values[i]))
	}
	var solved, explained mat.Dense
	across := mat.DenseCopyOf(c).Slice(0, n, first, all.Len())
	if err := solved.Solve(noisy, across); err != nil {
		t.Fatal(err)
	}
	explained.Mul(across.T(), &solved)
	covariance := mat.NewSymDense(len(mode), nil)
	for i := range mode {
		mode[i] = math.Log(mode[i])
		for j := range i + 1 {
			covariance.SetSym(i, j, c.At(first+i, first+j)-explained.At(i, j))
		}
	}
	law, ok := distmv.NewNormal(mode, covariance, rand.NewPCG(8, 9))
	if !ok {
		t.Fatal("the dense covariance is not positive")
	}
	return law
}

// twoRegions gives a problem its first quarter, and its next eighth less that, and every scale.
func twoRegions(p *spec.Problem, outputs int) *spec.Problem {
	p.Regions = []spec.Region{{Name: "a", Bins: kernel.Range(0, outputs/4)}, {Name: "b", Bins: kernel.Range(outputs/4, 3*outputs/8), Versus: "a"}}
	p.Quantity, p.Include = &spec.Quantity{M: spec.PerBin{-0.01}, Z0: spec.PerBin{0.2}, P: spec.PerBin{2}}, spec.Include{Hardness: true, LogRatio: true}
	return p
}

func meanOver(z []float64, bins []int, f func(float64) float64) (mean float64) {
	for _, i := range bins {
		mean += f(z[i]) / float64(len(bins))
	}
	return mean
}

// expectEstimate holds an estimate to a sample, within a tenth of its sd and the noise of its tails.
func expectEstimate(t *testing.T, name string, got *spec.Estimate, sample []float64) {
	t.Helper()
	slices.Sort(sample)
	mean, sd := stat.MeanStdDev(sample, nil)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sample, nil) }
	want, tolerance := []float64{mean, sd, quantile(0.5), quantile(0.025), quantile(0.975)}, max(0.1, 9/math.Sqrt(float64(len(sample))))
	have := []float64{got.Mean, got.SD, got.Median, got.Lower, got.Upper}
	if floats.HasNaN(have) || floats.Distance(have, want, math.Inf(1)) > tolerance*sd {
		t.Errorf("%s: got %.5g, want %.5g", name, have, want)
	}
	if below := stat.CDF(0, stat.Empirical, sample, nil); got.ProbabilityPositive != nil && !(math.Abs(*got.ProbabilityPositive+below-1) < tolerance/3) {
		t.Errorf("%s: is positive with a probability of %g, want %g", name, *got.ProbabilityPositive, 1-below)
	}
}

// expectRegions holds the results of twoRegions to draws of the ratio.
func expectRegions(t *testing.T, p *spec.Problem, r *spec.Result, draws [][]float64) {
	t.Helper()
	for name, s := range map[string]struct {
		value func(z float64) float64
		of    func(e spec.Estimates) *spec.Estimate
	}{
		"ratio":     {func(z float64) float64 { return z }, func(e spec.Estimates) *spec.Estimate { return e.Ratio }},
		"quantity":  {func(z float64) float64 { return (math.Sqrt(z) - 0.2) / -0.01 }, func(e spec.Estimates) *spec.Estimate { return e.Quantity }},
		"hardness":  {func(z float64) float64 { return (z - 1) / (z + 1) }, func(e spec.Estimates) *spec.Estimate { return e.Hardness }},
		"log ratio": {math.Log10, func(e spec.Estimates) *spec.Estimate { return e.LogRatio }},
	} {
		expectScale(t, name, p, r, draws, s.value, s.of)
	}
	if b := r.Regions[1]; b.Versus != "a" || *b.ProbabilityGreater != *b.Difference.Ratio.ProbabilityPositive || r.Regions[0].Difference != nil {
		t.Errorf("got %+v", r.Regions)
	}
}

func expectScale(t *testing.T, name string, p *spec.Problem, r *spec.Result, draws [][]float64, value func(float64) float64, of func(spec.Estimates) *spec.Estimate) {
	t.Helper()
	var a, b, difference []float64
	for k, z := range draws {
		a, b = append(a, meanOver(z, p.Regions[0].Bins, value)), append(b, meanOver(z, p.Regions[1].Bins, value))
		difference = append(difference, b[k]-a[k])
	}
	expectEstimate(t, name+" of a", of(r.Regions[0].Estimates), a)
	expectEstimate(t, name+" of b", of(r.Regions[1].Estimates), b)
	expectEstimate(t, name+" of b less a", of(*r.Regions[1].Difference), difference)
}

func rowsOf(r *spec.Result, values []float64) [][]float64 {
	return slices.Collect(slices.Chunk(values, r.Bins))
}

func balanced(total float64) means {
	return sharing(constant(total), func(x, y float64) float64 { return 0.4 * math.Sin(3*x+y) })
}

// held is the share of draws that lie wholly within a band.
func held(band *spec.Summary, draws [][]float64) (share float64) {
	for _, z := range draws {
		inside := true
		for i, value := range z {
			inside = inside && !(value < band.Lower[i] || value > band.Upper[i])
		}
		if inside {
			share += 1 / float64(len(draws))
		}
	}
	return share
}

func TestJointAnswersMatchTheDensePosterior(t *testing.T) {
	beyond := &spec.Locations{X: floats.Span(make([]float64, 48), 0, 1.6)}
	grid := &spec.Locations{Grid: &spec.Grid{Shape: []int{9, 8}, Origin: []float64{-0.7}, Step: []float64{0.2}}}
	for name, c := range map[string]struct {
		problem   *spec.Problem
		solver    string
		predictAt *spec.Locations
	}{
		"dense":                {drawnLine(1, balanced(30), 64), "dense", nil},
		"dense, beyond":        {drawnLine(2, balanced(30), 64), "dense", beyond},
		"sparse counts":        {drawnLine(3, balanced(1), 64), "dense", nil},
		"low rank":             {drawnLine(4, balanced(30), 96), "low_rank", nil},
		"low rank, beyond":     {drawnLine(5, balanced(30), 96), "low_rank", beyond},
		"iterative":            {drawnImage(6, balanced(30), 10), "iterative", nil},
		"iterative, on a grid": {drawnImage(7, balanced(30), 10), "iterative", grid},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := withMatern32(c.problem, 0.3, 0.3, 1)
			p.Solver, p.PredictAt = c.solver, c.predictAt
			law := densePosterior(t, p)
			want := make([][]float64, 20_000)
			for k := range want {
				want[k] = law.Rand(nil)
				for i, g := range want[k] {
					want[k][i] = math.Exp(g)
				}
			}
			p.Interval, p.Draws = spec.Simultaneous, &spec.Draws{N: 2500}
			r := fitted(t, twoRegions(p, law.Dim()))
			expectRegions(t, p, r, want)
			expectRegions(t, p, r, rowsOf(r, r.Draws.Ratio))
			if share := held(r.Ratio, want); share < 0.938 || share > 0.968 { // a beta prime's far tails are a little heavier
				t.Errorf("the band holds %.3f of the curves", share)
			}
		})
	}
}

// everyKind has a problem for each way in which a posterior is put together.
func everyKind() map[string]*spec.Problem {
	eigen, matrix := cosineBasis(40, 12)
	with := func(p *spec.Problem, change func(*spec.Problem)) *spec.Problem {
		change(p)
		return p
	}
	return map[string]*spec.Problem{
		"permanental": withWendland(drawnLine(1, paperMeans, 60), 0.5),
		"sparse":      with(withWendland(drawnLine(1, paperMeans, 160), 0.1), func(p *spec.Problem) { p.Solver = "sparse" }),
		"matrix":      with(drawnLine(1, paperMeans, 40), func(p *spec.Problem) { p.Kernel, p.Model = &spec.Kernel{Matrix: matrix}, spec.Conditional }),
		"eigen":       with(drawnLine(1, paperMeans, 40), func(p *spec.Problem) { p.Kernel, p.Model = &spec.Kernel{Eigen: eigen}, spec.Conditional }),
		"averaged":    drawnLine(1, balanced(30), 40),
		"patches":     drawnLine(1, spot(200, 0.04), 60),
		"guide":       drawnLine(2, flare, 60),
		"sphere":      withWendland(drawnDisk(1, 80), 90),
		"background":  diluted(1, drawnLine(1, balanced(60), 40), level(30), once),
		"events": with(drawnEvents(1, balanced(30), 1, 3), func(p *spec.Problem) {
			p.PredictAt, p.Adaptive = &spec.Locations{X: centresOf(40)}, new(false)
		}),
		"no counts":            withMatern32(drawnLine(1, balanced(1e-9), 40), 0.5, 0.05, 0.1),
		"pointwise":            with(drawnLine(1, balanced(60), 40), func(p *spec.Problem) { p.Model = spec.Pointwise }),
		"pointwise background": with(diluted(1, drawnLine(1, balanced(200), 24), level(60), once), func(p *spec.Problem) { p.Model = spec.Pointwise }),
	}
}

func TestDrawsAgreeWithTheColumnsTheRegionsAndTheBand(t *testing.T) {
	const draws = 2000
	for name, p := range everyKind() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p.Truth, p.Interval = nil, spec.EqualTailed
			plain := fitted(t, p)
			p.Interval, p.Draws = spec.Simultaneous, &spec.Draws{N: draws, Seed: new(uint64(1))}
			r := fitted(t, twoRegions(p, plain.Bins))
			if !slices.Equal(r.Ratio.Median, plain.Ratio.Median) {
				t.Error("joint questions change the fit")
			}
			var under, low, high float64
			for _, z := range rowsOf(r, r.Draws.Ratio) {
				for i, value := range z {
					under, low, high = under+within(value, 0, plain.Ratio.Median[i]), low+within(value, 0, plain.Ratio.Lower[i]), high+within(value, 0, plain.Ratio.Upper[i])
				}
			}
			all := float64(len(r.Draws.Ratio))
			if math.Abs(under/all-0.5) > 0.025 || math.Abs(low/all-0.025) > 0.007 || math.Abs(high/all-0.975) > 0.007 {
				t.Errorf("%.3f of the draws are under the median, %.3f under the interval and %.3f under its top", under/all, low/all, high/all)
			}
			expectColumn(t, "quantity", r.Draws.Quantity[5:6], 1e-12, (math.Sqrt(r.Draws.Ratio[5])-0.2)/-0.01)
			if expectRegions(t, p, r, rowsOf(r, r.Draws.Ratio)); math.Abs(held(r.Ratio, rowsOf(r, r.Draws.Ratio))-0.95) > 0.018 {
				t.Errorf("the band holds %.3f of the draws", held(r.Ratio, rowsOf(r, r.Draws.Ratio)))
			}
		})
	}
}
