package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// tiling finds variances locally. They do not depend on the counts' values, and near data screens far data
// (Stein 2002), so each core needs only a halo of skeleton points around it. The halo grows until its rim adds little.
type tiling struct {
	space
	*settings
	weights  []float64
	skeleton kernel.Local
	root     *branch
	leafOf   []*branch // the cell of each skeleton point
	cores    []*branch
	most     int     // skeleton points in a tile
	reach    float64 // beyond which nothing matters
	// widthError is what a halo may add to an interval's relative width, for the leverage of the System.
	widthError float64
	leverage   func(i int, variance float64) float64
}

const (
	// A halo stops growing where its tile would pass largeTile skeleton points, which take half a second. It is cut back
	// if the tile has passed largestTile, or what memory allows. That is at least smallestTile.
	smallestTile, largeTile, largestTile = 1500, 4000, 6000
	// thinnestHalo is the fewest points on a side whose rim can show what lies beyond it.
	thinnestHalo = 20
	// Data informs a point through its neighbours too, so a halo looks several times as far as the kernel's faint tail.
	faintTail, haloReaches = 1e-4, 3
)

// haloError is the widthError at a fineness of 1. It leaves room for the skeleton's error within the aim for widths.
const haloError = 0.013

// tilePanel has room for the skeletons that are solved together, and for the points that are interpolated from them.
const tilePanel = panelWidth + 96

// tileBytes is the scratch of a tile: its factor, and a panel beside it.
func tileBytes(members float64) float64 { return scratchBytes(members, members+tilePanel) }

// newTiling makes tiles of at most so many skeleton points.
func newTiling(ctx context.Context, sp space, weights []float64, leverage func(int, float64) float64, fineness float64, most int) (*tiling, error) {
	t := &tiling{
		space: sp, settings: settingsFor(sp.k), weights: weights, most: most, leverage: leverage,
		reach: haloReaches * sp.k.Reach(faintTail), widthError: haloError * math.Sqrt(fineness),
	}
	if leverage == nil {
		t.leverage = func(int, float64) float64 { return leastLeverage }
	}
	cells, err := sp.cells(ctx, weights, func(n *kernel.Node) float64 { return fineness * t.tolerance(n) }, func(c *cell) error { return c.observe(ctx, weights) })
	if err != nil {
		return nil, err
	}
	t.skeleton = sp.k.Subset(skeletonPoints(cells))
	t.root, _ = newBranch(sp.tree.Root, cells, 0)
	t.leafOf = make([]*branch, 0, t.root.rank())
	for _, leaf := range t.root.leaves() {
		for range leaf.rank() {
			t.leafOf = append(t.leafOf, leaf)
		}
	}
	const coresPerTile = 5 // which leaves room for a halo
	if t.cores = []*branch{t.root}; t.root.rank() > min(t.wholeRank, most) {
		t.cores = t.root.cut(nil, min(t.coreRank, most/coresPerTile))
	}
	return t, nil
}

// tolerance is the residual that a cell may have. It is smaller where a guess at the variance makes an error count for more.
func (t *tiling) tolerance(n *kernel.Node) float64 {
	const parametersPerPivot = 0.15 // effective ones; most cells have fewer
	perPivot := floats.Sum(t.weights[n.Lo:n.Hi]) / float64(min(n.Size(), t.cellRank))
	ratio := leastLeverage / t.leverage(t.tree.Order[n.Lo], 1/(1/t.k.Variance()+perPivot/parametersPerPivot)) / t.frailty(n)
	return t.tileResidual * ratio * ratio
}

// frailty multiplies a skeleton's error. Where a guide parts faint points from bright ones in a volume, the faint ones depend on
// what the bright ones show along the guide, which their skeleton resolves poorly.
func (t *tiling) frailty(n *kernel.Node) float64 {
	const uneven, ofUneven = 1.5, 2 // the first is the weights' mean square over their squared mean
	if _, guided := smoothPart(t.k).(kernel.Guided); guided && inVolume(t.k) {
		w := t.weights[n.Lo:n.Hi]
		if observed, sum := floats.Count(func(w float64) bool { return w > 0 }, w), floats.Sum(w); float64(observed)*blas.Dot(w, w) > uneven*sum*sum {
			return ofUneven
		}
	}
	return 1
}

// variances returns the variances in tree order. Cores are taken in runs, and each starts from the halo that suited
// the last. One from the middle goes before them all.
func (t *tiling) variances(ctx context.Context, progress func(float64)) (Variances, error) {
	const fewestRuns, longestRun = 8, 32 // enough runs to share among the cores, and so long that their first tries do not count
	v := Variances{Value: make([]float64, t.k.Len()), Error: make([]float64, t.k.Len())}
	var spare scratch
	length := min(1+len(t.cores)/fewestRuns, longestRun)
	done, left := counter(len(t.cores), progress), make([]float64, len(t.cores))
	pilot := len(t.cores) / 2
	first, ofPilot, err := t.run(ctx, t.cores[pilot], t.haloQuota, &spare, v)
	if left[pilot] = ofPilot; err != nil {
		return v, err
	}
	err = parallel.Try(ctx, (len(t.cores)+length-1)/length, func(run int) (err error) {
		quota := first
		for i := run * length; i < min(len(t.cores), (run+1)*length) && err == nil; i++ {
			if i != pilot {
				quota, left[i], err = t.run(ctx, t.cores[i], quota, &spare, v)
			}
			done()
		}
		return err
	})
	const most = 0.7 // of the largest error; the skeleton's part is then no larger
	v.Final = slices.Max(left) > most*slices.Max(v.Error)
	return v, err
}

// run finds a core's variances, and returns a quota for the next. If the halo is as large as it can be, left is its error.
func (t *tiling) run(ctx context.Context, core *branch, quota int, spare *scratch, v Variances) (next int, left float64, err error) {
	const tileGrowth = 1.5 // of a try that is worth making
	for own := core.leaves(); ; {
		w, taken := t.tileWithin(core, own, quota)
		size := len(w.members)
		last, excess := taken < quota || tileGrowth*float64(size) > largeTile, 0.0
		err := spare.with(ctx, size, size+tilePanel, func(m blas.Matrix) (err error) {
			w.u, w.panel = m.View(0, 0, size, size), m.View(0, size, size, tilePanel)
			excess, err = w.solve(ctx, last, v)
			return err
		})
		if err != nil {
			return 0, 0, err
		}
		if quota = t.nextQuota(taken, excess); last {
			quota, left = t.haloQuota, slices.Max(v.Error[core.Lo:core.Hi])
		}
		if last || !(excess > 1) {
			t.judge(own, v)
			return quota, left, nil
		}
	}
}

// nextQuota follows one whose error was some multiple of what is allowed. It falls slowly and rises fast, since a try that fails is wasted.
func (t *tiling) nextQuota(quota int, excess float64) int {
	const (
		aim, least, most = 0.65, 0.93, 2.5
		// An error goes as the inverse cube of the quota, or more slowly where a halo has had to grow.
		power, powerAfterFailure = 0.3, 0.5
	)
	factor := math.Pow(excess/aim, power)
	if excess > 1 {
		factor = math.Pow(excess/aim, powerAfterFailure)
	}
	return max(t.leastQuota, int(math.Round(min(max(factor, least), most)*float64(quota))))
}

// tileWithin lowers the quota until the tile is small enough.
func (t *tiling) tileWithin(core *branch, own []*branch, quota int) (w *tile, taken int) {
	const shrink = 0.85
	for ; ; quota = int(shrink * float64(quota)) {
		var near, rim []int
		if core != t.root {
			near, rim = t.halo(core, own, quota)
		}
		if len(near)+core.rank()+len(rim) <= t.most || quota <= thinnestHalo {
			members := slices.Concat(near, kernel.Range(core.first, core.end), rim)
			return &tile{tiling: t, core: core, own: own, members: members, near: len(near), inner: len(near) + core.rank()}, quota
		}
	}
}

// rimError is the relative error of a variance of which a halo's rim explains some share. Against the dense solver it is about that share,
// and seldom passes these multiples of it. A point with no data of its own, or under a patch, depends more on what is far away.
func (t *tiling) rimError(i int, share float64) float64 {
	const usual, underPatch, unobserved = 2, 4, 7
	switch {
	case t.weights[i] == 0:
		return unobserved * share
	case t.k.Diagonal(i) > t.k.Variance():
		return underPatch * share
	}
	return usual * share
}

// allowed is the relative error that a halo may leave in a point's variance.
func (t *tiling) allowed(i int, variance float64) float64 {
	return t.widthError / t.leverage(t.tree.Order[i], variance)
}

// loneError is skeletonError for the largest weighted residual at any one point.
const loneError = 0.25

// judge adds the skeleton's error to the halo's in v.Error. The largest of the two seldom meet at one point.
func (t *tiling) judge(own []*branch, v Variances) {
	for _, b := range own {
		var missed, worst float64
		for i, w := range t.weights[b.Lo:b.Hi] {
			missed, worst = missed+w*b.cell.residual[i], max(worst, w*b.cell.residual[i])
		}
		ofSkeleton := max(t.frailty(b.Node)*t.skeletonError*math.Sqrt(missed/float64(b.rank()+1)), loneError*math.Sqrt(worst))
		for i, ofHalo := range v.Error[b.Lo:b.Hi] {
			v.Error[b.Lo+i] = math.Sqrt(ofHalo*ofHalo + ofSkeleton*ofSkeleton)
		}
	}
}
