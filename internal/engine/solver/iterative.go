package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// Iterative never factors B. Its products are those of the whole K, so conjugate gradients find the true
// mode, with no seams. Solve is a coarse preconditioner, and variances come from overlapping tiles.
const Iterative Name = "iterative"

var iterativeMethod = method{name: Iterative, plan: planIterative, lacks: func(k kernel.Covariance) string {
	if _, ok := k.(kernel.Local); ok {
		return ""
	}
	return "a kernel given by type and scale; leave solver out"
}}

// iterativeTolerance is well inside the error of the tiles. Each further step would cost many products.
const iterativeTolerance = 0.01

func planIterative(s System, o Options) *Plan {
	k, local := s.K.(kernel.Local)
	if !local {
		return nil
	}
	p := &Plan{Tolerance: iterativeTolerance}
	room := divide(k, o, p)
	p.build = func(ctx context.Context, fineness Fineness, _ float64) (Solver, error) {
		return newIterative(ctx, s, k, fineness, room)
	}
	// The costs are fitted to measurements, in the points and in the rank, which sets the size of the skeleton.
	all, rank := float64(k.Len()), newLowRankPlan(s, o).expectedRank()
	if onLine(k) {
		const setUp, perPoint, perRank = 0.005, 1.2e-6, 4e-6
		p.Seconds = setUp + perPoint*all + perRank*rank
		return p
	}
	const setUp, perPoint, perTilePoint, tilePointsPerRank = 0.03, 6e-6, 1.1e-5, 50
	if p.Seconds = setUp + perPoint*all + perTilePoint*min(all, tilePointsPerRank*rank); inVolume(k) {
		const thickerHalos = 3
		p.Seconds *= thickerHalos
	}
	return p
}

// room bounds the parts of the solver that are the better for being larger.
type room struct {
	tile    int     // skeleton points
	elastic float64 // bytes for the stored pairs, and again for the coarse factor
}

// divide shares out the memory that the points themselves leave, and sets the plan's.
func divide(k kernel.Local, o Options, p *Plan) (r room) {
	const (
		lineBytes, pointBytes, leastElastic = 900, 1000, 4e6
		// The stored pairs and the coarse factor take what they can get, up to their own limits.
		elasticPerPoint, elasticFixed, elasticGrowth = 6e4, 6e8, 500
		spareShare, keptShare                        = 0.8, 0.3 // the rest is for the other parts of a fit, and for other solvers that are kept
		tileShare, shrink                            = 0.6, 0.95
	)
	all := float64(k.Len())
	fixed, tile := (bytesPerPoint+pointBytes)*all, float64(largestTile)
	spare := spareShare * (o.Memory - fixed)
	if o.Kept {
		spare = keptShare * (o.Memory - fixed)
	}
	for tile > smallestTile && tileBytes(min(all, tile)) > tileShare*spare {
		tile = max(smallestTile, shrink*tile)
	}
	if _, patched := k.(kernel.Patched); onLine(k) && !patched { // whose tiles and coarse factor are small
		p.Scratch = tileBytes(min(all, smallestTile))
		p.Bytes = (bytesPerPoint+lineBytes)*all + p.Scratch
		return room{int(tile), o.Memory / 4}
	}
	p.Scratch = max(tileBytes(min(all, tile)), cellBytes(k, k.Len()))
	r = room{int(tile), max(leastElastic, (spare-p.Scratch)/2)}
	p.Bytes = fixed + p.Scratch + min(2*r.elastic, elasticPerPoint*all, elasticFixed+elasticGrowth*all)
	return r
}

type iterative struct {
	Operator
	approximate   bool // the products are
	system        System
	space         space
	fineness      Fineness
	room          room
	easyCondition float64 // up to which the products that B takes by itself cost less than a coarse factor
	dearness      float64 // of a product

	weights    []float64 // in tree order, with zeros at predicted points
	tolerance  float64   // the finest that the coarse factor has been able to afford
	coarse     *coarse   // nil before the first Factor
	coarseFor  []float64 // the weights of coarse
	coarseRoot []float64 // their roots, in the caller's order
	tiles      int
}

func newIterative(ctx context.Context, s System, k kernel.Local, fineness Fineness, r room) (*iterative, error) {
	product, err := workingOperator(ctx, s, smoothPart(k), fineness.Mean, min(storedPairs, r.elastic/8))
	_, approximate := product.(*interpolated)
	return &iterative{
		Operator: withPatches(product, k), approximate: approximate, easyCondition: easyCondition(product, k.Len()),
		system: s, space: newSpace(k), fineness: fineness, room: r, dearness: dearness(product), tolerance: settingsFor(k).coarseResidual / dearness(product),
	}, err
}

// easyCondition allows for some hundred products if they are quick, and otherwise for some tens.
func easyCondition(product Operator, points int) float64 {
	const ofQuick, ofSlow, quickPairs = 200, 20, 300
	_, quick := product.(*lattice)
	if d, ok := product.(*direct); quick || ok && d.pairs < quickPairs*float64(points) {
		return ofQuick
	}
	return ofSlow
}

// Factor keeps the preconditioner that it has while the weights stay near those it was built for.
func (it *iterative) Factor(ctx context.Context, root []float64) ([]float64, error) {
	const mostDrift = 3 // which raises the condition number ninefold at worst, and the products threefold
	it.weights = squares(padded(root, it.space.tree.Order))
	if it.coarse != nil && Drift(it.weights, it.coarseFor) < mostDrift {
		return it.coarseRoot, nil
	}
	it.coarse, it.coarseFor, it.coarseRoot = nil, it.weights, root
	if easy, err := it.wellConditioned(ctx, root); easy || err != nil {
		it.coarse = diagonalCoarse(root, it.space.k.Variance())
		return root, err
	}
	const coarsening = 5 // about halves the skeleton in a plane
	for ; ; it.tolerance *= coarsening {
		c, err := analyzeCoarse(ctx, it.space, root, it.weights, it.tolerance)
		if err != nil {
			return nil, err
		}
		// A skeleton that is finer than usual pays only with an exact factor.
		if s := settingsFor(it.space.k); c.fitWithin(it.room.elastic, it.dearness, s) && (c.factor != nil || coarsening*it.tolerance > 2*s.coarseResidual) {
			it.coarse = c
			return root, c.factorize(ctx, it.space.k)
		}
	}
}

func squares(root []float64) []float64 { return floats.MulTo(make([]float64, len(root)), root, root) }

// wellConditioned says whether B needs no more than its diagonal as a preconditioner.
// No eigenvalue of K·W exceeds its largest row sum (Gershgorin's theorem).
func (it *iterative) wellConditioned(ctx context.Context, root []float64) (bool, error) {
	if onLine(it.space.k) { // there the coarse factor is a narrow band, and always pays
		return false, nil
	}
	sums := make([]float64, len(root))
	err := it.Mul(ctx, sums, squares(root))
	return slices.Max(sums) < it.easyCondition, err
}

func (it *iterative) Solve(x []float64) { it.coarse.solve(x, it.space.tree.Order) }

// BreakEven is that of a coarse factor at the limit of what is affordable.
func (it *iterative) BreakEven() int { return 25 }

func (it *iterative) LogDet() float64 { return math.NaN() }

func (it *iterative) Variances(ctx context.Context, progress func(float64)) (Variances, error) {
	t, err := newTiling(ctx, it.space, it.weights, it.system.Leverage, it.fineness.Variance, it.room.tile)
	if err != nil {
		return Variances{}, err
	}
	it.tiles = len(t.cores)
	sorted, err := t.variances(ctx, progress)
	v := Variances{Value: make([]float64, len(it.weights)), Error: make([]float64, len(it.weights)), Final: sorted.Final}
	scatter(v.Value, sorted.Value, it.space.tree.Order)
	scatter(v.Error, sorted.Error, it.space.tree.Order)
	return v, err
}

func (it *iterative) Reference(ctx context.Context) (Operator, error) {
	if !it.approximate {
		return nil, nil
	}
	return referenceOperator(ctx, it.system, it.fineness.Mean)
}

func (it *iterative) Size() (rank, tiles int) { return 0, it.tiles }
