package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestEmbeddingMeasuresChordsAndCanBeUndone(t *testing.T) {
	g := Geometry{{Sphere: true}, {Period: 24, Start: -12, Time: true}}
	a, b := g.EmbedOne([]float64{10, 0, 23}), g.EmbedOne([]float64{10, 60, 1e6*24 + 5})
	// A sixth of a circle has a chord of one radius, and a quarter has one of √2.
	row, both := make([]float64, 1), Points(slices.Collect(slices.Chunk(a, 1))).Join(slices.Collect(slices.Chunk(b, 1)))
	Stationary{Matern12, g.PerDim([]float64{50, 4}), g}.Over(both, Range(0, 2), nil, 1).Row(row, 0, 1)
	if got, want := -math.Log(row[0]), math.Hypot(180/math.Pi/50, math.Sqrt2*24/(2*math.Pi)/4); math.Abs(got-want) > 1e-12 {
		t.Errorf("the distance is %g, not %g", got, want)
	}
	floats.Scale(0.9, a[:3])
	if g.Project(a); !floats.EqualApprox(a, g.EmbedOne([]float64{10, 0, -1}), 1e-12) || !floats.EqualApprox(g.State(a), []float64{10, 0, -1}, 1e-12) {
		t.Errorf("%v is stated as %v", a, g.State(a))
	}
}

func TestLengthsSpreadOverTheDimensions(t *testing.T) {
	g := Geometry{{Period: 360}, {}, {Time: true}}
	sphere := Geometry{{Sphere: true}, {Time: true}}
	if got := g.PerDim([]float64{1, 3}); !floats.Equal(got, []float64{1, 1, 3}) || !floats.Equal(g.PerDim([]float64{1, 2, 3}), []float64{1, 2, 3}) {
		t.Errorf("one length for space spreads to %v", got)
	}
	if got := sphere.PerDim([]float64{1, 3}); !floats.Equal(got, []float64{1, 1, 1, 3}) || !floats.Equal(sphere.PerAxis(got), []float64{1, 3}) {
		t.Errorf("the sphere's length spreads to %v, and comes back as %v", got, sphere.PerAxis(got))
	}
}

// A radial function is positive definite in d dimensions if its transform there is nowhere negative (Bochner's theorem).
func TestEveryShapeIsPositiveDefiniteWhereItIsUsed(t *testing.T) {
	// The transform's kernel in five dimensions is r⁴·j₁(kr)/(kr), and what holds there holds in fewer.
	lowest := func(s *Shape) (least float64) {
		const steps = 4000
		step := s.Reach(1e-14) / steps
		for k := 0.5; k < 30; k += 0.25 {
			sum := 0.0
			for r := step / 2; r < steps*step; r += step {
				x := k * r
				sum += s.At(r) * r * r * r * r * (math.Sin(x) - x*math.Cos(x)) / (x * x * x) * step
			}
			least = min(least, sum)
		}
		return least
	}
	const rounding = -1e-10
	if lowest(Wendland) > rounding {
		t.Fatal("the test cannot see that the shape for three dimensions fails in five")
	}
	for _, shape := range Shapes {
		if least := lowest(shape.In(MaxAxes)); least < rounding {
			t.Errorf("%s has a transform of %g", shape, least)
		}
	}
}

// With arcs in place of chords, a smooth kernel that is long beside the circle would have negative eigenvalues.
func TestKernelsArePositiveDefiniteOnCirclesAndTheSphere(t *testing.T) {
	const n = 120
	rng := rand.New(rand.NewPCG(5, 6))
	for _, g := range []Geometry{{{Period: 90}}, {{Period: 90}, {Period: 45}, {Time: true}}, {{Sphere: true}, {Period: 90, Time: true}}} {
		stated := make(Points, g.Coordinates())
		for c := range stated {
			for range n {
				stated[c] = append(stated[c], 180*rng.Float64()-90)
			}
		}
		for _, shape := range Shapes {
			k, matrix := Stationary{Shape: shape, Scale: []float64{30 * shape.Stretch}, Geometry: g}.Over(g.Embed(stated), Range(0, n), nil, 1), make([]float64, n*n)
			for i := range n {
				k.Row(matrix[i*n:][:n], i, 0)
			}
			var eigen mat.EigenSym
			if !eigen.Factorize(mat.NewSymDense(n, matrix), false) || eigen.Values(nil)[0] < -1e-12 {
				t.Errorf("%s on %v has the eigenvalue %g", shape, g, eigen.Values(nil)[0])
			}
		}
	}
}

// An edge's tail here goes three quarters of the way round, in either direction.
func TestAPatchOnACycleIsThatOnALineFolded(t *testing.T) {
	cycle, line := Geometry{{Period: 10}}, Grid([]int{99}, []float64{-4.9}, []float64{0.1})
	for _, onLine := range []Patch{{Centre: []float64{-4}, Decay: 1}, {Centre: []float64{4}, Decay: -1}, {Centre: []float64{0}}} {
		onLine.Width, onLine.SD = []float64{0.15}, 2
		folded, phases := onLine, cycle.Embed(line)
		folded.Period = cycle.Periods()
		for i, x := range line[0] {
			var got, want [MostTerms]float64
			onLine.Terms(want[:], line, i)
			if folded.Terms(got[:], phases, i); !floats.EqualApprox(got[:], want[:], 1e-9) {
				t.Fatalf("%+v at %g: got %v, want %v", onLine, x, got, want)
			}
		}
	}
}
