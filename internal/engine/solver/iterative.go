package solver

import (
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// iterative never factors B. Its products are those of the whole K, so conjugate gradients find the true
// mode, with no seams. Solve is a coarse preconditioner, and variances come from overlapping tiles.
type iterative struct {
	Operator
	system   System
	space    space
	fineness float64
	memory   float64 // bytes for the coarse factor

	root, weights []float64 // in tree order, with zeros at predicted points
	tolerance     float64   // the finest that the coarse factor has been able to afford
	coarse        *coarse   // nil before the first Factor
	built         []float64 // the weights of coarse
	tiles         int
}

func newIterative(ctx context.Context, s System, k *kernel.Stationary, fineness, memory float64) (*iterative, error) {
	product, err := workingOperator(ctx, s, k, fineness, min(storedPairs, memory/32))
	it := &iterative{Operator: product, system: s, space: newSpace(k), fineness: fineness, memory: memory / 4, tolerance: 0.3}
	if len(k.Points) == 1 {
		it.tolerance = 0.01
	}
	return it, err
}

// Factor keeps the preconditioner that it has while the weights stay near those it was built for.
func (it *iterative) Factor(ctx context.Context, root []float64) error {
	it.root = padded(root, it.space.tree.Order)
	it.weights = make([]float64, len(it.root))
	for i, r := range it.root {
		it.weights[i] = r * r
	}
	if it.coarse != nil && Drift(it.weights, it.built) < 3 {
		return nil
	}
	it.coarse, it.built = nil, it.weights
	if easy, err := it.wellConditioned(ctx, root); easy || err != nil {
		it.coarse = diagonalCoarse(it.root, it.space.k.Variance)
		return err
	}
	for ; ; it.tolerance *= 5 {
		c, err := analyzeCoarse(ctx, it.space, it.root, it.weights, it.tolerance)
		if err != nil {
			return err
		}
		if c.affordable(it.memory) {
			it.coarse = c
			return c.factorize(ctx, it.space.k)
		}
	}
}

// Drift returns the largest factor between a weight and its old value.
func Drift(weights, old []float64) float64 {
	most := 1.0
	for i, w := range weights {
		if w > most*old[i] {
			most = w / old[i]
		} else if w*most < old[i] {
			most = old[i] / w
		}
	}
	return most
}

// wellConditioned says whether B needs no more than its diagonal as a preconditioner.
// No eigenvalue of K·W exceeds its largest row sum.
func (it *iterative) wellConditioned(ctx context.Context, root []float64) (bool, error) {
	if len(it.space.k.Points) == 1 { // there the coarse factor is a narrow band, and always pays
		return false, nil
	}
	weights, sums := make([]float64, len(root)), make([]float64, len(root))
	for i, r := range root {
		weights[i] = r * r
	}
	err := it.Mul(ctx, sums, weights)
	return slices.Max(sums) < 100, err
}

func (it *iterative) Solve(x []float64) {
	all := padded(x, it.space.tree.Order)
	rescale := func() { // the coarse B may be for older weights
		for i, r := range it.root {
			if r > 0 {
				all[i] *= it.coarse.root[i] / r
			}
		}
	}
	rescale()
	it.coarse.solve(all)
	rescale()
	scatter(x, all, it.space.tree.Order)
}

func (it *iterative) Patience() int   { return 25 }
func (it *iterative) LogDet() float64 { return math.NaN() }

func (it *iterative) Variances(ctx context.Context, progress func(float64)) (Variances, error) {
	t, err := newTiling(ctx, it.space, it.weights, it.fineness)
	if err != nil {
		return Variances{}, err
	}
	it.tiles = len(t.cores)
	sorted, err := t.variances(ctx, progress)
	v := Variances{Value: make([]float64, len(it.root)), Error: make([]float64, len(it.root))}
	scatter(v.Value, sorted.Value, it.space.tree.Order)
	scatter(v.Error, sorted.Error, it.space.tree.Order)
	return v, err
}

func (it *iterative) Reference(ctx context.Context) (Operator, error) {
	if _, approximate := it.Operator.(*interpolated); !approximate {
		return nil, nil
	}
	return referenceOperator(ctx, it.system, it.fineness)
}

func (it *iterative) Size() (rank, tiles int) { return 0, it.tiles }
