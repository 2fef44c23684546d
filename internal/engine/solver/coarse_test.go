package solver

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// With every earlier point as a neighbour, Vecchia's inverse is the exact one. With the usual few it is near enough to precondition.
func TestVecchiaInvertsTheCoarseMatrix(t *testing.T) {
	const n = 1500
	rng := rand.New(rand.NewPCG(9, 10))
	sp, weights := newSpace(kernel.Matern32.Between(scattered(rng, 2, n, 6), 1)), uniform(rng, n, 1, 5)
	c, err := analyzeCoarse(t.Context(), sp, roots(weights), kernel.Gather(weights, sp.tree.Order), 0.3)
	must(t, err)
	must(t, c.factorize(t.Context(), sp.k))
	skeleton := sp.k.Subset(skeletonPoints(c.cells))
	if len(c.cells) < 3 || skeleton.Len() < 3*surfaceSettings.coarseNeighbours {
		t.Fatalf("%d cells with %d points test too little", len(c.cells), skeleton.Len())
	}
	x := uniform(rng, skeleton.Len(), -1, 1)
	want := slices.Clone(x)
	c.factor.Solve(want)
	for width, tolerance := range map[int]float64{skeleton.Len(): 1e-9, surfaceSettings.coarseNeighbours: 0.05} {
		v, err := newVecchia(t.Context(), skeleton, width, c.addNoise)
		must(t, err)
		got := slices.Clone(x)
		v.Solve(got)
		expectClose(t, "(K + N)⁻¹x", got, want, tolerance)
	}
}

// Under a fine skeleton the coarse B is nearly the true one, at the observed points and in the caller's order.
func TestThePreconditionerNearlyInvertsB(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(11, 12))
	k, weights := kernel.Matern52.Between(scattered(rng, 2, n+30, 2), 1), uniform(rng, n, 1, 50)
	sp, root, x := newSpace(k), roots(weights), uniform(rng, n, -1, 1)
	c, err := analyzeCoarse(t.Context(), sp, root, padded(weights, sp.tree.Order), 1e-4)
	must(t, err)
	must(t, c.factorize(t.Context(), sp.k))
	got := product(k, floats.MulTo(make([]float64, n), root, x))[:n]
	floats.Mul(got, root)
	floats.Add(got, x)
	c.solve(got, sp.tree.Order)
	expectClose(t, "B⁻¹B·x", got, x, 0.1)
}
