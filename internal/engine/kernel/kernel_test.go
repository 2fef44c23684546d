package kernel

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

var formulas = map[*Shape]func(r float64) float64{
	Wendland: func(r float64) float64 { return math.Pow(max(1-r, 0), 4) * (4*r + 1) },
	Matern12: func(r float64) float64 { return math.Exp(-r) },
	Matern32: func(r float64) float64 { return (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r) },
	Matern52: func(r float64) float64 { return (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r) },
	Gaussian: func(r float64) float64 { return math.Exp(-r * r / 2) },
}

func scatter(rng *rand.Rand, dims, n int) Points {
	p := make(Points, dims)
	for a := range p {
		for range n {
			p[a] = append(p[a], rng.NormFloat64()*math.Pow(10, 3*rng.Float64()-2))
		}
	}
	return p
}

func TestRowsFollowTheFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range Shapes {
		formula := formulas[shape]
		for dims := 1; dims <= MaxAxes; dims++ {
			if shape == Wendland && dims > 3 {
				formula = func(r float64) float64 { return math.Pow(max(1-r, 0), 5) * (5*r + 1) }
			}
			p := scatter(rng, dims, 203)
			p[0][50] = 1e100
			row := make([]float64, 198)
			shape.Between(p, 3).Row(row, 7, 5)
			for j, got := range row {
				at, centre := p.At(j+5), p.At(7)
				want := 3 * formula(math.Sqrt(at.Gap(&centre)))
				if !(math.Abs(got-want) <= 1e-12*want+1e-90) {
					t.Fatalf("%s in %d dimensions: got %g, want %g", shape, dims, got, want)
				}
			}
		}
		if tail := formula(shape.Reach(1e-6)); tail > 1e-6 {
			t.Errorf("%s is %g at its reach", shape, tail)
		}
	}
}

func TestSphereMeasuresChordsInDegrees(t *testing.T) {
	p := Sphere([]float64{179.5, -179.5, 20}, []float64{0, 0, 90})
	a, b, pole := p.At(0), p.At(1), p.At(2)
	if got := math.Sqrt(a.Gap(&b)); math.Abs(got-1) > 2e-5 {
		t.Errorf("across the date line: %g", got)
	}
	if got, want := math.Sqrt(a.Gap(&pole)), math.Sqrt2*180/math.Pi; math.Abs(got-want) > 1e-12 {
		t.Errorf("to the pole: %g, want %g", got, want)
	}
}

func TestGridVariesXFastest(t *testing.T) {
	p := Grid([]int{3, 2}, []float64{10, 20}, []float64{1, 5})
	if !slices.Equal(p[0], []float64{10, 11, 12, 10, 11, 12}) || !slices.Equal(p[1], []float64{20, 20, 20, 25, 25, 25}) {
		t.Errorf("got %v", p)
	}
}

func TestTreeHoldsEveryPointOnce(t *testing.T) {
	p := scatter(rand.New(rand.NewPCG(3, 4)), 2, 500)
	for i := range 100 {
		p[0][i], p[1][i] = 1, 1
	}
	tree := NewTree(p, 8)
	var seen []int
	tree.Root.Walk(func(n *Node) bool {
		for _, i := range tree.Order[n.Lo:n.Hi] {
			if at := p.At(i); n.Gap(&at) > 0 {
				t.Fatalf("point %d is outside its node", i)
			}
		}
		if n.Left == nil && n.Size() <= 8 {
			seen = append(seen, tree.Order[n.Lo:n.Hi]...)
		}
		return true
	})
	if slices.Sort(seen); !slices.Equal(seen, Range(0, 500)) {
		t.Error("the leaves do not partition the points")
	}
}

func TestTheTreeFindsTheNearestPoint(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	p, probes := scatter(rng, 2, 300), scatter(rng, 2, 50)
	tree := NewTree(p, 4)
	for j := range probes.Len() {
		distance := func(i int) float64 { return math.Hypot(p[0][i]-probes[0][j], p[1][i]-probes[1][j]) }
		want := slices.MinFunc(Range(0, 300), func(a, b int) int { return cmp.Compare(distance(a), distance(b)) })
		if got := tree.Nearest(p, probes.At(j)); got != want {
			t.Errorf("probe %d: point %d, want %d", j, got, want)
		}
	}
}
