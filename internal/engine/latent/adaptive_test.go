package latent_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/solver"
)

// adapted returns the scene under a prior with a guide, and with patches that reach farther than its kernel.
func (s scene) adapted() latent.Problem {
	p := s.problems(kernel.Wendland, s.scale)["conditional"]
	for i := range s.points.Len() {
		at := s.points.At(i).Min
		p.Data.Guide = append(p.Data.Guide, 3+math.Tanh(9*math.Sin(7*at[0]+4*at[1])))
	}
	p.GuideVariance, p.Prior.GuideScale = make([]float64, s.points.Len()), 1.2
	axes := len(s.points)
	centre := func(i int) []float64 { return new(s.points.At(i)).Min[:axes] }
	p.Prior.Patches = []kernel.Patch{
		{Centre: centre(100), Width: slices.Repeat([]float64{s.scale / 2}, axes), SD: 1},
		{Centre: centre(s.points.Len() / 2), Width: slices.Repeat([]float64{1.5 * s.scale}, axes), Rim: 0.1, SD: 0.7},
	}
	if axes == 1 {
		p.Prior.Warp = &kernel.Warp{Centre: 0.3, Width: 0.4}
		p.Prior.Patches = append(p.Prior.Patches, kernel.Patch{Centre: []float64{0.8}, Width: []float64{0.002}, Decay: -0.05, SD: 1})
	}
	return p
}

func TestEverySolverTakesAnAdaptedPrior(t *testing.T) {
	for _, s := range scenes {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			compareSolvers(t, s.adapted())
		})
	}
}

// Enough points that products go through a series of FFTs, or through a skeleton, and that there are many tiles.
func TestIterativeTakesALargeAdaptedPrior(t *testing.T) {
	for _, s := range []scene{{name: "line", points: line(5000), scale: 0.05, counts: 2, mask: true}, {name: "image", points: image(56), scale: 0.6, counts: 3}} {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			p := s.adapted()
			p.Prior.GuideScale = 4
			got := run(t, p, solver.Iterative)
			if mean, variance := distance(got.Reported, run(t, p, solver.Sparse).Reported); !(mean < 0.02 && variance < 0.04) {
				t.Errorf("off by %.3f sd and %.3f of a variance, with %d tiles", mean, variance, got.Tiles)
			}
		})
	}
}

// The variance that is added must be that of the guide, times the squared change of a prediction with its own guide.
func TestTheGuidesErrorReachesTheVariance(t *testing.T) {
	const step, guideVariance = 1e-5, 0.003
	p := scene{points: line(150), scale: 0.2, counts: 30}.adapted()
	exact := run(t, p, solver.Dense).Reported
	shifted := p
	shifted.PredictAt.Points, shifted.PredictAt.Guide = p.Data.Points, slices.Clone(p.Data.Guide)
	floats.AddConst(step, shifted.PredictAt.Guide)
	moved := run(t, shifted, solver.Dense).Reported
	p.GuideVariance = slices.Repeat([]float64{guideVariance}, 150)
	largest := 0.0
	for i, got := range run(t, p, solver.Dense).Reported.Variance {
		slope := (moved.Mean[i] - exact.Mean[i]) / step
		want := guideVariance * slope * slope
		if largest = max(largest, want); math.Abs(got-exact.Variance[i]-want) > 1e-3*want+1e-8 {
			t.Fatalf("bin %d gains %g, want %g", i, got-exact.Variance[i], want)
		}
	}
	if largest < 1e-5 {
		t.Errorf("the scene tests nothing: the largest gain is %g", largest)
	}
}

func TestAnExpansionGivesTheEvidenceOfSimilarPriors(t *testing.T) {
	p := scene{points: line(200), scale: 0.2, counts: 30}.adapted()
	e, err := p.Expand(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	own := run(t, p, solver.Dense)
	p.Prior.Precision, p.Prior.Patches = 9, nil
	step, err := e.Step(t.Context(), p.Prior)
	if want := run(t, p, solver.Dense).LogEvidence - own.LogEvidence; err != nil || math.Abs(step.Log-e.Log-want) > 0.1 || math.Abs(want) < 2 {
		t.Errorf("the evidence changes by %g, want %g; %v", step.Log-e.Log, want, err)
	}
}

// With Q = (C + W⁻¹)⁻¹, the posterior's covariance is W⁻¹ − W⁻¹·Q·W⁻¹, and α is the likelihood's slope at the mode.
func TestTheResidualMatchesTheFit(t *testing.T) {
	const n = 230 // more than two panels
	p := scene{points: line(n), scale: 0.2, counts: 30}.adapted()
	fit := run(t, p, solver.Dense)
	e, err := p.Expand(t.Context(), fit.At.Mean)
	if err != nil {
		t.Fatal(err)
	}
	r, err := e.Residual(t.Context(), p.Prior)
	if err != nil || !floats.EqualApprox(r.Alpha, fit.Slope, 1e-3) {
		t.Fatalf("α is not the slope; %v", err)
	}
	covariance := mat.NewSymDense(n, nil)
	for i, w := range e.W {
		for j := range n {
			covariance.SetSym(i, j, -r.Q.Row(i)[j]/(w*e.W[j]))
		}
		if covariance.SetSym(i, i, covariance.At(i, i)+1/w); math.Abs(covariance.At(i, i)/fit.At.Variance[i]-1) > 1e-3 {
			t.Fatalf("variance %d is %g, want %g", i, covariance.At(i, i), fit.At.Variance[i])
		}
	}
	var eigen mat.EigenSym
	if eigen.Factorize(covariance, false); slices.Min(eigen.Values(nil)) < -1e-9 {
		t.Errorf("Q gives a covariance with the eigenvalue %g", slices.Min(eigen.Values(nil)))
	}
}

func TestMixMatchesTheMoments(t *testing.T) {
	normal := func(mean, variance float64) *latent.Fit {
		return &latent.Fit{Reported: latent.Normal{Mean: []float64{mean}, Variance: []float64{variance}}}
	}
	f := normal(1, 4)
	f.Mix(normal(5, 2), 0.25) // the second moment is 0.75·5 + 0.25·27
	if got := f.Reported; got.Mean[0] != 2 || got.Variance[0] != 10.5-4 {
		t.Errorf("got %v", got)
	}
}
