package laplace

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver"
)

// gaussian is y ~ N(f, 1/precision), under which the Laplace approximation is exact.
type gaussian struct{ y, precision []float64 }

func (g gaussian) Start() []float64 { return g.y }

func (g gaussian) Value(f []float64) (sum float64) {
	for i, y := range g.y {
		sum -= g.precision[i] * (y - f[i]) * (y - f[i]) / 2
	}
	return sum
}

func (g gaussian) Constant() (sum float64) {
	for _, precision := range g.precision {
		sum += math.Log(precision/(2*math.Pi)) / 2
	}
	return sum
}

func (g gaussian) Derivatives(f, slope, w []float64) {
	floats.Mul(floats.SubTo(slope, g.y, f), g.precision)
	copy(w, g.precision)
}

func (gaussian) Approach(x, f []float64) bool {
	copy(x, f)
	return true
}

// regression is a Gaussian likelihood on some of a line's points, and the answer by the textbook's formulas.
type regression struct {
	gaussian
	k              kernel.Covariance
	prior          Prior
	mean, variance []float64
	withFirst      []float64 // each point's covariance with the first
	evidence       float64
}

func newRegression(t *testing.T, observed, predicted int, prior Prior) regression {
	const amplitude = 1.7
	rng, all := rand.New(rand.NewPCG(uint64(observed), 1)), observed+predicted
	r, x := regression{prior: prior}, make([]float64, all)
	for i := range x {
		if x[i] = 6 * rng.Float64(); i < observed {
			r.y, r.precision = append(r.y, 2+math.Sin(3*x[i])+0.3*rng.NormFloat64()), append(r.precision, 20*rng.ExpFloat64())
		}
	}
	r.k = kernel.Wendland.Between(kernel.Points{x}, amplitude)
	c := func(i, j int) float64 {
		d := math.Abs(x[i] - x[j])
		return amplitude*math.Pow(max(0, 1-d), 4)*(4*d+1) + prior.MeanSD*prior.MeanSD
	}
	noisy := mat.NewSymDense(observed, nil)
	for i := range observed {
		for j := range i {
			noisy.SetSym(i, j, c(i, j))
		}
		noisy.SetSym(i, i, c(i, i)+1/r.precision[i])
	}
	data, _ := distmv.NewNormal(slices.Repeat([]float64{prior.Mean}, observed), noisy, nil)
	r.evidence = data.LogProb(r.y)
	var inverse mat.Dense
	if err := inverse.Inverse(noisy); err != nil {
		t.Fatal(err)
	}
	deviation, cross := mat.NewVecDense(observed, nil), mat.NewVecDense(observed, nil)
	var first mat.VecDense
	for i := range all {
		for j, y := range r.y {
			deviation.SetVec(j, y-prior.Mean)
			cross.SetVec(j, c(i, j))
		}
		if i == 0 {
			first.CloneFromVec(cross)
		}
		r.withFirst = append(r.withFirst, c(i, 0)-mat.Inner(cross, &inverse, &first))
		r.mean = append(r.mean, prior.Mean+mat.Inner(cross, &inverse, deviation))
		r.variance = append(r.variance, c(i, i)-mat.Inner(cross, &inverse, cross))
	}
	return r
}

func build(t *testing.T, name solver.Name, k kernel.Covariance, weights []float64) solver.Solver {
	t.Helper()
	choice, err := solver.Choose(solver.System{K: k, Weights: weights}, solver.Options{Name: name, Memory: math.Inf(1)})
	if err != nil {
		t.Fatal(err)
	}
	built, err := choice.Build(t.Context(), solver.Evenly(1))
	if err != nil {
		t.Fatal(err)
	}
	return built
}

func ignore(float64) {}

func TestAGaussianLikelihoodIsFittedExactly(t *testing.T) {
	for name, tolerance := range map[solver.Name]float64{solver.Dense: 1e-7, solver.Sparse: 1e-7, solver.LowRank: 0.02, solver.Iterative: 0.02} {
		for _, observed := range []int{1, 63, 129} {
			for _, prior := range []Prior{{}, {Mean: 1.5, MeanSD: 2}} {
				r := newRegression(t, observed, 17, prior)
				posterior, err := Find(t.Context(), build(t, name, r.k, r.precision), r, prior, Options{MaxIterations: 10, Tolerance: 1e-5})
				if err != nil {
					t.Fatal(name, err)
				}
				got, err := posterior.Marginals(t.Context(), ignore)
				if err != nil {
					t.Fatal(name, err)
				}
				for i, variance := range r.variance {
					if !(math.Abs(got.Mean[i]-r.mean[i]) < tolerance*math.Sqrt(variance) && math.Abs(got.Variance[i]/variance-1) < tolerance) {
						t.Fatalf("%s, %d points, %v: N(%g, %g) at %d, want N(%g, %g)", name, observed, prior, got.Mean[i], got.Variance[i], i, r.mean[i], variance)
					}
				}
				unit := append([]float64{1}, make([]float64, observed-1)...)
				if column, err := posterior.Covariance(t.Context(), unit, len(r.mean), 1e-9); err != nil || !floats.EqualApprox(column, r.withFirst, tolerance/10) {
					t.Errorf("%s, %d points, %v: covariances %v, %v; want %v", name, observed, prior, column, err, r.withFirst)
				}
				if evidence := posterior.LogEvidence(); name != solver.Iterative && !(math.Abs(evidence-r.evidence) < 10*tolerance) {
					t.Errorf("%s, %d points, %v: log evidence %g, want %g", name, observed, prior, evidence, r.evidence)
				}
			}
		}
	}
}

// hyperbola is the log-likelihood −√(1 + (f − y)²). A full Newton step from a distance d lands at −d³.
type hyperbola struct{ gaussian }

func (h hyperbola) Value(f []float64) float64 { return -math.Hypot(1, f[0]-h.y[0]) }

func (h hyperbola) Derivatives(f, slope, w []float64) {
	length := math.Hypot(1, f[0]-h.y[0])
	slope[0], w[0] = (h.y[0]-f[0])/length, 1/(length*length*length)
}

func TestTheLineSearchTamesStepsThatOvershoot(t *testing.T) {
	k := kernel.Wendland.Between(kernel.Points{{0}}, 1e4)
	options := Options{MaxIterations: 60, Tolerance: 1e-6, Start: []float64{5}}
	posterior, err := Find(t.Context(), build(t, solver.Dense, k, []float64{1}), hyperbola{gaussian{y: []float64{3}}}, Prior{Mean: 3}, options)
	if err != nil || math.Abs(posterior.Mode[0]-3) > 1e-8 {
		t.Errorf("got %+v, %v; want the mode 3", posterior, err)
	}
}

// misjudged reports curvatures that are up to five times too large or too small.
type misjudged struct{ gaussian }

func (misjudged) Reweigh([]float64) {}

func (m misjudged) Derivatives(f, slope, w []float64) {
	m.gaussian.Derivatives(f, slope, w)
	for i := range w {
		w[i] *= math.Pow(5, math.Sin(float64(i)))
	}
}

// Plain steps would need some hundreds here, since they overshoot in one direction and crawl in another.
func TestScoringFindsTheModeWithAPoorCurvature(t *testing.T) {
	r := newRegression(t, 30, 0, Prior{Mean: 1, MeanSD: 2})
	posterior, err := Find(t.Context(), build(t, solver.Dense, r.k, r.precision), misjudged{r.gaussian}, r.prior, Options{MaxIterations: 25, Tolerance: 1e-5})
	if err != nil || !floats.EqualApprox(posterior.Mode, r.mean, 1e-3) {
		t.Errorf("got %+v, %v; want %v", posterior, err, r.mean)
	}
}

func TestRunningOutOfIterationsIsAnError(t *testing.T) {
	r := newRegression(t, 20, 0, Prior{})
	if _, err := Find(t.Context(), build(t, solver.Dense, r.k, r.precision), r, r.prior, Options{MaxIterations: 1, Tolerance: 1e-5}); !errors.Is(err, ErrIterations) {
		t.Errorf("got %v", err)
	}
}

// spoilt is a solver that has lost one variance to rounding.
type spoilt struct {
	solver.Solver
	variance float64
}

func (s spoilt) Variances(ctx context.Context, progress func(float64)) (solver.Variances, error) {
	v, err := s.Solver.Variances(ctx, progress)
	v.Value[3] = s.variance
	return v, err
}

func TestAVarianceThatIsNotPositiveIsAnError(t *testing.T) {
	r := newRegression(t, 20, 0, Prior{})
	for _, variance := range []float64{0, -1e-12, math.NaN()} {
		posterior, err := Find(t.Context(), spoilt{build(t, solver.Dense, r.k, r.precision), variance}, r, r.prior, Options{MaxIterations: 10, Tolerance: 1e-5})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := posterior.Marginals(t.Context(), ignore); !errors.Is(err, blas.ErrIndefinite) {
			t.Errorf("a variance of %g gave %v", variance, err)
		}
	}
}
