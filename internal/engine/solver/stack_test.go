package solver

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"bandratio/internal/engine/kernel"
)

// The times are uneven, a tenth of the points are missing, and some come twice. There are more places than one strip has
// rows, or else so many frames that a matrix pads its rows.
func TestStackMultipliesAsTheMatrixDoes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, c := range []struct {
		geometry       kernel.Geometry
		places, frames int
	}{{kernel.Geometry{{Sphere: true}, {Time: true}}, 101, 9}, {kernel.Geometry{{}, {Period: 70}, {Period: 40, Time: true}}, 11, 67}} {
		g, places, frames := c.geometry, c.places, c.frames
		at, times, stated := scattered(rng, 2, places, 80), uniform(rng, frames, 0, 100), make(kernel.Points, 3)
		for i := range places*frames + 20 {
			if rng.IntN(10) > 0 {
				stated = stated.Join(append(at.Select([]int{i % places}), []float64{times[i/places%frames]}))
			}
		}
		n := stated.Len()
		x := uniform(rng, n-30, -1, 1)
		for _, shape := range kernel.Shapes {
			k := kernel.Stationary{Shape: shape, Scale: g.PerDim([]float64{12 * shape.Stretch, 20 * shape.Stretch}), Geometry: g}.Over(g.Embed(stated), kernel.Range(0, n), nil, 3)
			var want mat.VecDense
			want.MulVec(explicit(k), mat.NewVecDense(n, append(x[:len(x):len(x)], make([]float64, 30)...)))
			got := make([]float64, n)
			if err := findStack(k.(kernel.Local)).Mul(t.Context(), got, x); err != nil {
				t.Fatal(err)
			}
			expectClose(t, shape.Name, got, want.RawVector().Data, 1e-7)
		}
	}
}
