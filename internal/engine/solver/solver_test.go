package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/memory"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ignore(float64) {}

func uniform(rng *rand.Rand, n int, lo, hi float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = lo + (hi-lo)*rng.Float64()
	}
	return values
}

func scattered(rng *rand.Rand, axes, n int, side float64) (p kernel.Points) {
	for range axes {
		p = append(p, uniform(rng, n, 0, side))
	}
	return p
}

// explicit writes K out, for gonum to work on.
func explicit(k kernel.Covariance) *mat.Dense {
	m := mat.NewDense(k.Len(), k.Len(), nil)
	for i := range k.Len() {
		k.Row(m.RawRowView(i), i, 0)
	}
	return m
}

// product is K·x at all the points, for an x over the first of them.
func product(k kernel.Covariance, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(explicit(k).Slice(0, k.Len(), 0, len(x)), mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func expectClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if miss := floats.Distance(got, want, math.Inf(1)) / floats.Norm(want, math.Inf(1)); !(miss <= tolerance) || floats.HasNaN(got) {
		t.Errorf("%s is off by %.2g of its size", what, miss)
	}
}

func roots(weights []float64) []float64 {
	root := make([]float64, len(weights))
	for i, w := range weights {
		root[i] = math.Sqrt(w)
	}
	return root
}

// factored returns a solver of the system that is ready for its weights.
func factored(t *testing.T, s System, o Options, fineness float64) Solver {
	t.Helper()
	o.Memory = math.Inf(1)
	choice, err := Choose(s, o)
	must(t, err)
	built, err := choice.Build(t.Context(), Evenly(fineness))
	must(t, err)
	_, err = built.Factor(t.Context(), roots(s.Weights))
	must(t, err)
	return built
}

// The sizes straddle those of the strips, fronts and panels. At full rank the low-rank solver is exact too.
func TestExactSolversMeetTheDefinitions(t *testing.T) {
	for i, n := range []int{1, 31, 33, 63, 65, 127, 129, 289} {
		rng, axes := rand.New(rand.NewPCG(uint64(n), 1)), 1+i%kernel.MaxAxes
		k := kernel.Wendland.Between(scattered(rng, axes, n+9, 4), 2)
		s, x := System{K: k, Weights: uniform(rng, n, 0.01, 50)}, uniform(rng, n, -1, 1)

		// B = I + W^½·K·W^½, and the posterior covariance is K − K·W^½·B⁻¹·W^½·K.
		var b, half, solved, explained mat.Dense
		var want mat.VecDense
		root := mat.NewDiagDense(n, roots(s.Weights))
		half.Mul(root, explicit(k).Slice(0, n, 0, n+9))
		b.Mul(half.Slice(0, n, 0, n), root)
		b.Add(&b, mat.NewDiagDense(n, slices.Repeat([]float64{1}, n)))
		must(t, want.SolveVec(&b, mat.NewVecDense(n, x)))
		must(t, solved.Solve(&b, &half))
		explained.Mul(half.T(), &solved)
		logDet, _ := mat.LogDet(&b)
		variances := make([]float64, n+9)
		for j := range variances {
			variances[j] = 2 - explained.At(j, j)
		}

		for _, o := range []Options{{Name: Dense}, {Name: Sparse}, {Name: LowRank, Rank: n + 9}} {
			t.Run(fmt.Sprintf("%s/%d points on %d axes", o.Name, n, axes), func(t *testing.T) {
				built, y, got := factored(t, s, o, 1), make([]float64, n+9), slices.Clone(x)
				must(t, built.Mul(t.Context(), y, x))
				expectClose(t, "K·x", y, product(k, x), 1e-10)
				built.Solve(got)
				expectClose(t, "B⁻¹x", got, want.RawVector().Data, 1e-9)
				expectClose(t, "log det B", []float64{built.LogDet()}, []float64{logDet}, 1e-10)
				v, err := built.Variances(t.Context(), ignore)
				must(t, err)
				expectClose(t, "a variance", v.Value, variances, 1e-9)
			})
		}
	}
}

// The lattices have unequal steps, holes and repeated nodes, and the kernels reach past their ends or stop short.
func TestTheFFTMultipliesByK(t *testing.T) {
	for _, shape := range [][]int{{9}, {67}, {500}, {13, 9}, {2, 40}, {7, 5, 6}, {4, 9, 11}, {6, 1, 7}} {
		for _, curve := range []*kernel.Shape{kernel.Wendland, kernel.Matern32} {
			rng, grid := rand.New(rand.NewPCG(1, 2)), kernel.Grid(shape, []float64{-3, 100, 0}, []float64{0.3, 0.17, 0.45})
			kept := rng.Perm(grid.Len())[:grid.Len()*9/10]
			k := curve.Between(grid.Select(append(kept, kept[:5]...)), 3)
			l := findLattice(k)
			if l == nil {
				t.Fatalf("%v is not taken for a lattice", shape)
			}
			for range 2 { // the second product reuses the buffers of the first
				x, y := uniform(rng, k.Len()-8, -1, 1), make([]float64, k.Len())
				must(t, l.Mul(t.Context(), y, x))
				expectClose(t, fmt.Sprint(curve, " on ", shape), y, product(k, x), 1e-11)
			}
		}
	}
	if findLattice(kernel.Wendland.Between(scattered(rand.New(rand.NewPCG(1, 2)), 2, 99, 4), 1)) != nil {
		t.Error("scattered points are taken for a lattice")
	}
}

// The cycles are whole or not, and the first point, from which arcs are measured, is anywhere in them.
func TestTheFFTGoesRoundPeriodicAxes(t *testing.T) {
	for _, g := range []kernel.Geometry{{{Period: 6}}, {{Period: 6}, {}}, {{}, {Period: 20}}, {{Period: 6}, {Period: 3.5}}} {
		rng, grid := rand.New(rand.NewPCG(1, 2)), kernel.Grid([]int{20, 7}[:len(g)], []float64{0, 0}, []float64{0.3, 0.5})
		k := kernel.Stationary{Shape: kernel.Matern32, Scale: []float64{0.8}, Geometry: g}.Over(grid, rng.Perm(grid.Len())[2:], nil, 3)
		l := findLattice(k.(kernel.Local))
		if l == nil {
			t.Fatalf("%v is not taken for a lattice", g)
		}
		x, y := uniform(rng, k.Len(), -1, 1), make([]float64, k.Len())
		must(t, l.Mul(t.Context(), y, x))
		expectClose(t, fmt.Sprint(g), y, product(k, x), 1e-11)
	}
}

// The solvers are made rough on purpose, so that there is an error to estimate.
func TestApproximateVariancesKnowTheirError(t *testing.T) {
	for _, name := range []Name{LowRank, Iterative} {
		for axes, side := range map[int]float64{1: 20, 2: 3} {
			rng := rand.New(rand.NewPCG(3, 4))
			s := System{K: kernel.Matern32.Between(scattered(rng, axes, 1200, side), 1), Weights: uniform(rng, 1200, 1, 5)}
			want, err := factored(t, s, Options{Name: Dense}, 1).Variances(t.Context(), ignore)
			must(t, err)
			got, err := factored(t, s, Options{Name: name}, 30).Variances(t.Context(), ignore)
			must(t, err)
			actual := 0.0
			for i, v := range want.Value {
				actual = max(actual, math.Abs(got.Value[i]/v-1))
			}
			if claimed := slices.Max(got.Error); !(actual > 1e-3 && claimed > actual/2 && claimed < 6*actual) {
				t.Errorf("%s on %d axes: the variances are off by %.2g, and it claims %.2g", name, axes, actual, claimed)
			}
		}
	}
}

func TestTheChoiceHeedsMemoryAndExactness(t *testing.T) {
	const n = 6000
	k := kernel.Gaussian.Between(kernel.Grid([]int{100, n / 100}, []float64{0, 0}, []float64{0.02, 0.02}), 1)
	s := System{K: k, Weights: slices.Repeat([]float64{1}, n)}
	for want, o := range map[Name]Options{LowRank: {Name: Auto, Memory: 1e10}, Dense: {Name: Auto, Memory: 1e10, Exact: true}} {
		if choice, err := Choose(s, o); err != nil || choice.Plan().Name != want {
			t.Errorf("%+v: got %+v, %v; want %s", o, choice, err, want)
		}
	}
	// B alone takes 8n² bytes.
	_, err := Choose(s, Options{Name: Dense, Memory: 8 * n * n})
	if refusal, ok := errors.AsType[*TooLarge](err); !ok || refusal.Needed.Name != Dense || refusal.Other.Name != LowRank {
		t.Errorf("got %v", err)
	}
}

// The caller rescales a stale preconditioner, so it must be told which weights that is for.
func TestAKeptFactorNamesItsOwnWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	s := System{K: kernel.Matern32.Between(scattered(rng, 1, 300, 10), 1), Weights: uniform(rng, 300, 1, 5)}
	built, first := factored(t, s, Options{Name: Iterative}, 1), roots(s.Weights)
	for _, change := range []struct{ asked, kept float64 }{{1.2, 1}, {3, 3}} {
		got, err := built.Factor(t.Context(), floats.ScaleTo(make([]float64, 300), change.asked, first))
		must(t, err)
		expectClose(t, "the factor's root", got, floats.ScaleTo(make([]float64, 300), change.kept, first), 0)
	}
}

// Memory for the smallest tiles cuts the halos of a volume short. The variances are then rough, and must say so.
func TestTilesKeepWithinTheMemoryAndKnowWhatThatCosts(t *testing.T) {
	const n, most = 2500, 500
	rng := rand.New(rand.NewPCG(7, 8))
	k := kernel.Gaussian.Between(scattered(rng, 3, n, 12), 1)
	s := System{K: k, Weights: uniform(rng, n, 5, 50)}
	want, err := factored(t, s, Options{Name: Dense}, 1).Variances(t.Context(), ignore)
	must(t, err)
	sp := newSpace(k)
	tiles, err := newTiling(t.Context(), sp, kernel.Gather(s.Weights, sp.tree.Order), nil, 1, most)
	must(t, err)
	pool := &tally{}
	got, err := tiles.variances(memory.NewLease(0, func() {}, pool, math.MaxInt64).Context(t.Context()), ignore)
	must(t, err)
	actual := 0.0
	for j, i := range sp.tree.Order {
		actual = max(actual, math.Abs(got.Value[j]/want.Value[i]-1))
	}
	if claimed := slices.Max(got.Error); !(actual > 0.02 && claimed > actual/2) {
		t.Errorf("the variances are off by %.2g, and it claims %.2g", actual, claimed)
	}
	if largest := float64(pool.largest.Load()); largest < tileBytes(most/2) || largest > 1.5*tileBytes(most) {
		t.Errorf("the largest claim was %g bytes, and a tile of %d points takes %g", largest, most, tileBytes(most))
	}
}

// tally is a memory.Pool that grants one claim at a time.
type tally struct{ largest atomic.Int64 }

func (*tally) TryAcquire(int64) bool { return false }
func (*tally) Release(int64)         {}
func (p *tally) Acquire(_ context.Context, bytes int64) error {
	p.largest.Store(max(p.largest.Load(), bytes))
	return nil
}
