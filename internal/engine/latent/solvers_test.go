package latent_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/solver"
)

func run(t *testing.T, p latent.Problem, name solver.Name) *latent.Fit {
	t.Helper()
	p.Solver.Name, p.Solver.Memory = name, math.Inf(1)
	fit, err := p.Run(t.Context(), func(float64) {})
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return fit
}

// The textbook forms, with explicit inverses: the gradient vanishes at the mode, the covariance is
// (C⁻¹+W)⁻¹, and the evidence is the joint density over the Laplace density.
func TestDenseMeetsTheDefinitions(t *testing.T) {
	for model, p := range (scene{points: cloud(2, 9).Join(image(6)), counts: 3, mask: true}).problems(kernel.Matern32, 1) {
		if p.Prior.Mean, p.Prior.MeanSD = 0.7, 1.5; model == "permanental" {
			p.Link = permanental.Link{C: 2.5}
		}
		fit, n := run(t, p, solver.Dense), p.Data.Bins()
		c, w, slope := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		logLikelihood, deviation := 0.0, mat.NewVecDense(n, nil)
		for i, f := range fit.Reported.Mean {
			for j := range n {
				a, b := p.Data.Points.At(i), p.Data.Points.At(j)
				r := math.Sqrt(3*a.Gap(&b)) / p.Prior.Kernel.(kernel.Stationary).Scale[0]
				c.Set(i, j, (1+r)*math.Exp(-r)/p.Prior.Precision+1.5*1.5)
			}
			if deviation.SetVec(i, f-0.7); p.Link.Informs(p.Data.Bands, i) {
				const h = 1e-4
				at := func(f float64) float64 { return binLogLikelihood(p, i, f) }
				logLikelihood += at(f)
				slope.SetVec(i, (at(f+h)-at(f-h))/(2*h))
				w.Set(i, i, (2*at(f)-at(f+h)-at(f-h))/(h*h))
			}
		}
		var precision, covariance mat.Dense
		var gradient mat.VecDense
		if err := precision.Inverse(c); err != nil {
			t.Fatal(err)
		}
		if gradient.MulVec(&precision, deviation); !mat.EqualApprox(&gradient, slope, 1e-6) {
			t.Errorf("%s: the gradient does not vanish", model)
		}
		precision.Add(&precision, w)
		if err := covariance.Inverse(&precision); err != nil {
			t.Fatal(err)
		}
		for i, got := range fit.Reported.Variance {
			if math.Abs(got/covariance.At(i, i)-1) > 1e-5 {
				t.Errorf("%s: variance %d is %g, want %g", model, i, got, covariance.At(i, i))
			}
		}
		want := logLikelihood - mat.Dot(deviation, &gradient)/2 + math.Log(mat.Det(&covariance)/mat.Det(c))/2
		if math.Abs(fit.LogEvidence-want) > 1e-4 {
			t.Errorf("%s: log evidence %g, want %g", model, fit.LogEvidence, want)
		}
	}
}

func binLogLikelihood(p latent.Problem, i int, f float64) float64 {
	poisson := func(count, mean float64) float64 {
		factorial, _ := math.Lgamma(count + 1)
		return count*math.Log(mean) - mean - factorial
	}
	a := p.Data.Bands[0].A[i]
	if link, ok := p.Link.(permanental.Link); ok {
		return poisson(a, link.C/2*f*f)
	}
	b := p.Data.Bands[1].A[i]
	return poisson(a, math.Exp(f)) + poisson(b, 1) - poisson(a+b, math.Exp(f)+1)
}

var scenes = []scene{
	{name: "line", points: line(700), scale: 0.1, counts: 20},
	{name: "faint masked line", points: line(900), scale: 0.03, counts: 0.05, mask: true},
	{name: "very bright line with repeats", points: cloud(1, 600), scale: 0.2, counts: 1e6, rough: 1, mask: true},
	{name: "image", points: image(40), scale: 0.13, counts: 20},
	{name: "masked image, rough brightness", points: image(32), scale: 0.6, counts: 30, rough: 1, mask: true},
	{name: "faint image", points: image(36), scale: 0.25, counts: 0.2, mask: true},
	{name: "scattered, with repeats", points: cloud(2, 900), scale: 0.3, counts: 10, rough: 0.5, mask: true},
	{name: "volume", points: cloud(3, 600), scale: 0.3, counts: 5},
	{name: "sphere", points: globe(900), geometry: kernel.Geometry{{Sphere: true}}, scale: 0.4, counts: 30},
	{name: "ring", points: line(600), geometry: kernel.Geometry{{Period: 1}}, scale: 0.1, counts: 20, mask: true},
	{name: "scans", points: scans(80, 12), geometry: kernel.Geometry{{Sphere: true}, {Time: true}}, scale: 1.5, counts: 3, rough: 0.5},
}

func TestEverySolverMatchesDense(t *testing.T) {
	for i, s := range scenes {
		for _, shape := range []*kernel.Shape{kernel.Wendland, kernel.Shapes[1+i%4]} {
			for model, p := range s.problems(shape, s.scale) {
				t.Run(fmt.Sprintf("%s/%s/%s", s.name, shape, model), func(t *testing.T) {
					t.Parallel()
					if shape != kernel.Wendland {
						p.PredictAt.Points = cloud(len(s.points), 200)
					}
					compareSolvers(t, p)
				})
			}
		}
	}
}

func compareSolvers(t *testing.T, p latent.Problem) {
	want := run(t, p, solver.Dense)
	if p.Prior.Kernel.(kernel.Stationary).Shape == kernel.Wendland {
		got := run(t, p, solver.Sparse)
		mean, variance := distance(got.Reported, want.Reported)
		if !(mean < 1e-4 && variance < 1e-6 && math.Abs(got.LogEvidence/want.LogEvidence-1) < 1e-8) {
			t.Errorf("sparse: off by %.1e sd, %.1e of a variance and %.1e nats", mean, variance, got.LogEvidence-want.LogEvidence)
		}
	}
	for _, name := range []solver.Name{solver.LowRank, solver.Iterative} {
		got := run(t, p, name)
		if mean, variance := distance(got.Reported, want.Reported); !(mean < 0.05 && variance < 0.03) || got.Excess() > 1 {
			t.Errorf("%s: off by %.3f sd and %.3f of a variance; it claims %.3f and %.3f", name, mean, variance, got.MeanError, got.WidthError)
		}
	}
}

// Enough points that products go through the FFT or through a skeleton, and that there are many tiles.
func TestIterativeMatchesSparseOnLargeProblems(t *testing.T) {
	for _, s := range []scene{
		{name: "line", points: line(30_000), scale: 0.012, counts: 2, mask: true},
		{name: "scattered line", points: cloud(1, 12_000), scale: 0.01, counts: 2},
		{name: "image", points: image(80), scale: 0.16, counts: 3, mask: true},
	} {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			p := s.problems(kernel.Wendland, s.scale)["conditional"]
			want := run(t, p, solver.Sparse)
			p.Solver = solver.Options{Name: solver.Iterative, Memory: 1.3e8}
			got, err := p.Run(t.Context(), func(float64) {})
			if err != nil {
				t.Fatal(err)
			}
			if mean, variance := distance(got.Reported, want.Reported); !(mean < 0.02 && variance < 0.03) || got.Tiles < 4 {
				t.Errorf("off by %.3f sd and %.3f of a variance, with %d tiles", mean, variance, got.Tiles)
			}
		})
	}
}

// A few strong bins among very weak ones, under a prior far below the pooled rate: the first guess at W is poor.
func TestApproximationsRecoverFromAPoorGuess(t *testing.T) {
	for _, points := range []kernel.Points{line(2400), image(46)} {
		p := scene{points: points, counts: 1}.problems(kernel.Matern12, 0.8)["permanental"]
		for i := range points.Len() {
			if p.Data.Bands[0].A[i], p.Data.Bands[0].E[i] = 0, 1e-4; i%97 == 0 {
				p.Data.Bands[0].A[i] = 1
			}
		}
		p.Prior.Precision = 100
		if mean, variance := distance(run(t, p, solver.Iterative).Reported, run(t, p, solver.Dense).Reported); mean > 0.01 || variance > 0.02 {
			t.Errorf("%d axes: off by %.3f sd and %.3f of a variance", len(points), mean, variance)
		}
	}
}

func TestTooLowARankOwnsUp(t *testing.T) {
	p := scenes[0].problems(kernel.Wendland, 0.1)["conditional"]
	want := run(t, p, solver.Dense)
	for _, rank := range []int{20, 80, 120} {
		p.Solver.Rank = rank
		got := run(t, p, solver.LowRank)
		mean, variance := distance(got.Reported, want.Reported)
		if wrong := mean > latent.MeanTolerance || variance > 2*latent.WidthTolerance; got.Rank != rank || !wrong || got.Excess() <= 1 {
			t.Errorf("rank %d of %d: off by %.3f sd and %.3f; it claims %.3f and %.3f", got.Rank, rank, mean, variance, got.MeanError, got.WidthError)
		}
	}
}

func TestSolversStopWhenCancelled(t *testing.T) {
	p := scenes[3].problems(kernel.Wendland, 0.3)["permanental"]
	for _, name := range []solver.Name{solver.Dense, solver.Sparse, solver.LowRank, solver.Iterative} {
		ctx, cancel := context.WithCancel(t.Context())
		p.Solver = solver.Options{Name: name, Memory: math.Inf(1)}
		if _, err := p.Run(ctx, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", name, err)
		}
		cancel()
	}
}

// The approximate score against refits that really leave each bin out.
func TestSplitScoreMatchesRefits(t *testing.T) {
	p := scene{points: line(40), counts: 15}.problems(kernel.Wendland, 0.5)["conditional"]
	want := 0.0
	for i := range 40 {
		without := p
		without.Data = p.Data.Select(kernel.Range(0, 40))
		without.Data.Bands[0].E[i] = 0
		at, sum := run(t, without, solver.Dense).Reported, 0.0
		for z := -8.0; z < 8; z += 0.05 {
			sum += 0.05 * math.Exp(binLogLikelihood(p, i, at.Mean[i]+z*math.Sqrt(at.Variance[i]))-z*z/2) / math.Sqrt(2*math.Pi)
		}
		want += math.Log(sum)
	}
	if got := model.SplitScore(p.Data.Bands, run(t, p, solver.Dense).LeftOut); math.Abs(got-want) > 0.1 {
		t.Errorf("got %g, want %g", got, want)
	}
}
