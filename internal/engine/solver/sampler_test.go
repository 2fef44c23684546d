package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bandratio/internal/engine/kernel"
)

// root returns the matrix that turns a draw's normal numbers into the draw.
func (v *vecchia) root() *mat.Dense {
	n := len(v.sd)
	out := mat.NewDense(n, n, nil)
	for i, point := range v.order {
		out.Set(point, i, v.sd[i])
		for r, j := range v.neighbours[i*v.width:][:v.width] {
			if weight := v.weights[i*v.width+r]; weight != 0 {
				floats.AddScaled(out.RawRowView(point), weight, out.RawRowView(v.order[j]))
			}
		}
	}
	return out
}

// With the gain A = K(K + W⁻¹)⁻¹, a posterior draw is (I − A)·prior + A·noise. Its covariance is worked out here, free of sampling error.
func TestPriorDrawsGiveThePosteriorItsWidth(t *testing.T) {
	const side, n = 26, 26 * 26
	rng := rand.New(rand.NewPCG(5, 6))
	image, line := kernel.Grid([]int{side, side}, []float64{0, 0}, []float64{1, 1}), kernel.Grid([]int{n}, []float64{0}, []float64{1})
	repeats := scattered(rng, 1, n/2, 30)
	for name, k := range map[string]kernel.Local{
		"short line":     kernel.Wendland.Between(line.Scaled([]float64{20}), 1),
		"long line":      kernel.Wendland.Between(line.Scaled([]float64{5000}), 100),
		"analytic line":  kernel.Gaussian.Between(line.Scaled([]float64{15}), 1),
		"straight line":  kernel.Gaussian.Between(line.Scaled([]float64{30 * n}), 1e3),
		"repeated":       kernel.Matern52.Between(repeats.Join(repeats), 1),
		"short image":    kernel.Wendland.Between(image.Scaled([]float64{6}), 1),
		"long image":     kernel.Matern52.Between(image.Scaled([]float64{20}), 1),
		"rough image":    kernel.Matern12.Between(image.Scaled([]float64{5}), 1),
		"analytic image": kernel.Gaussian.Between(image.Scaled([]float64{3}), 1),
		"volume":         kernel.Matern32.Between(scattered(rng, 3, n, 3), 1),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v, err := newVecchiaSampler(t.Context(), k)
			must(t, err)
			for _, w := range []float64{0.02, 5} {
				var damped, prior, exact mat.Dense // damped is I − A = (I + wK)⁻¹
				damped.Scale(w, explicit(k))
				for i := range n {
					damped.Set(i, i, damped.At(i, i)+1)
				}
				must(t, damped.Inverse(&damped))
				prior.Mul(&damped, v.root())
				exact.Mul(&damped, explicit(k))
				for _, bins := range [][2]int{{0, 1}, {n / 2, n/2 + 1}, {100, 110}, {0, n / 3}, {0, n}} {
					x := mat.NewVecDense(n, nil)
					floats.AddConst(1, x.RawVector().Data[bins[0]:bins[1]])
					var ofPrior, ofNoise mat.VecDense
					ofPrior.MulVec(prior.T(), x)
					ofNoise.MulVec(&exact, x)
					if got := math.Sqrt((mat.Dot(&ofPrior, &ofPrior) + w*mat.Dot(&ofNoise, &ofNoise)) / mat.Dot(x, &ofNoise)); !(math.Abs(got-1) < 0.02) {
						t.Errorf("at a weight of %g, the sum of bins %v has %.3f of its sd", w, bins, got)
					}
				}
			}
		})
	}
}

// turns is a Sampler of ones on its turn, and of zeros otherwise. With each turn in turn it picks out a sum's terms.
type turns struct{ left int }

func (s *turns) Draw(_ context.Context, dst []float64, _ *rand.Rand) error {
	if clear(dst); s.left == 0 {
		floats.AddConst(1, dst)
	}
	s.left--
	return nil
}

func TestGuidedDrawsHaveTheGuidesCovariance(t *testing.T) {
	guide := append(uniform(rand.New(rand.NewPCG(7, 8)), 40, -2, 9), 1e6, 1e6+0.5)
	n, base := len(guide), &turns{}
	sampler, got := newGuidedSampler(base, guide), mat.NewDense(n, n, nil)
	for turn := range 100 {
		term := mat.NewVecDense(n, nil)
		base.left = turn
		must(t, sampler.Draw(t.Context(), term.RawVector().Data, nil))
		got.RankOne(got, 1, term, term)
	}
	expectClose(t, "the covariance", got.RawMatrix().Data, explicit(kernel.Gaussian.Between(kernel.Points{guide}, 1)).RawMatrix().Data, 3e-6)
}
