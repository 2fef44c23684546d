package solver

import (
	"context"
	"math"
	"slices"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// tiling finds variances locally. They do not depend on the counts' values, and near data screens far data
// (Stein 2002), so each core needs only a halo of skeleton points around it. The halo grows until its rim adds little.
type tiling struct {
	space
	weights []float64
	cells   map[*kernel.Node]*cell
	rank    map[*kernel.Node]int // skeleton points under each node, down to the cells
	cores   []*kernel.Node
	quota   int     // of the first halo
	reach   float64 // beyond which nothing matters
	rimGain float64 // the share of a variance that the rim may explain
}

// The skeleton's part of a variance's relative error is a multiple of a power of its cell's weighted residual for each skeleton point,
// or else of the largest at any one point. These were measured against the dense solver, on lines and surfaces and in volumes.
const skeletonError, skeletonPower, loneError = 2.6, 0.75, 2

const (
	// largestTile bounds the skeleton points of a core with its halo: 128 MB and half a second.
	largestTile = 4000
	// firstRimGain is the share of a variance that the rim may explain at a fineness of 1: the aim for widths.
	firstRimGain = 0.02
	// Data informs a point through its neighbours too, so a halo looks several times as far as the kernel's faint tail.
	faintTail, haloReaches = 1e-4, 3
	// analyticFiner is for a kernel whose skeletons grow so slowly, on a line or a surface, that a finer one costs little.
	analyticFiner = 10
	// wholeCores is how many cores' worth are solved as one tile, which then needs no halo.
	wholeCores = 3
)

func newTiling(ctx context.Context, sp space, weights []float64, fineness float64) (*tiling, error) {
	t := &tiling{
		space: sp, weights: weights, cells: map[*kernel.Node]*cell{}, rank: map[*kernel.Node]int{},
		quota: settingsFor(sp.k).haloQuota, reach: haloReaches * sp.k.Reach(faintTail), rimGain: firstRimGain * math.Cbrt(fineness),
	}
	tolerance, core := settingsFor(sp.k).tileResidual, settingsFor(sp.k).coreRank
	if sp.k.Analytic() && !inVolume(sp.k) {
		tolerance /= analyticFiner
	}
	cells, err := sp.cells(ctx, weights, tolerance*fineness, func(c *cell) error {
		err := c.observe(ctx, weights)
		c.spread = blas.Matrix{}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, c := range cells {
		t.cells[c.Node] = c
	}
	if t.count(sp.tree.Root) <= wholeCores*core {
		core *= wholeCores
	}
	sp.tree.Root.Walk(func(n *kernel.Node) bool {
		whole := t.rank[n] <= core || t.cells[n] != nil
		if whole {
			t.cores = append(t.cores, n)
		}
		return !whole
	})
	return t, nil
}

func (t *tiling) count(n *kernel.Node) int {
	if c := t.cells[n]; c != nil {
		t.rank[n] = len(c.skeleton)
	} else {
		t.rank[n] = t.count(n.Left) + t.count(n.Right)
	}
	return t.rank[n]
}

// variances returns the variances in tree order.
func (t *tiling) variances(ctx context.Context, progress func(float64)) (Variances, error) {
	v := Variances{Value: make([]float64, t.k.Len()), Error: make([]float64, t.k.Len())}
	var spare scratch
	done, left := counter(len(t.cores), progress), make([]float64, len(t.cores))
	err := parallel.Try(ctx, len(t.cores), func(i int) (err error) {
		defer done()
		w := tile{tiling: t, core: t.cores[i], u: spare.get(), panel: spare.get()}
		defer spare.put(w.u)
		defer spare.put(w.panel)
		left[i], err = w.run(ctx, v)
		return err
	})
	const most = 0.7 // of the largest error; the skeleton's part is then no larger
	v.Final = t.rimError(slices.Max(left)) > most*slices.Max(v.Error)
	return v, err
}

// rimError is the relative error of a variance of which a halo's rim explains some share.
func (t *tiling) rimError(share float64) float64 {
	s := settingsFor(t.k)
	return share * (s.rimError + s.rimGrowth*share)
}

// tile is the work on one core.
type tile struct {
	*tiling
	core     *kernel.Node
	u, panel *blas.Matrix
}

// run returns the share that the rim explains, if the halo is as large as it can be, and otherwise 0.
func (t tile) run(ctx context.Context, v Variances) (left float64, err error) {
	var own []*cell
	t.core.Walk(func(n *kernel.Node) bool {
		c := t.cells[n]
		if c != nil {
			own = append(own, c)
		}
		return c == nil
	})
	// The quota grows fast, so that all the earlier tries cost less than the last. The tile grows by half or more.
	const quotaGrowth, tileGrowth = 2.5, 1.5
	for quota := t.quota; ; quota = int(quotaGrowth * float64(quota)) {
		members, inner := t.halo(t.core, own, quota)
		if err := t.factor(ctx, members); err != nil {
			return 0, err
		}
		last := tileGrowth*float64(len(members)) > largestTile
		// Where the skeleton is a small part of the core, it shows cheaply whether the halo is too thin.
		const fewProbes = 3
		if probes := skeletonPoints(own); !last && fewProbes*len(probes) < t.core.Size() && t.predict(ctx, members, inner, probes, v) > t.rimGain {
			continue
		}
		gain := t.predict(ctx, members, inner, kernel.Range(t.core.Lo, t.core.Hi), v)
		if gain <= t.rimGain || last {
			if t.judge(own, v); last {
				left = gain
			}
			return left, ctx.Err()
		}
	}
}

func pointsOf(members []member) []int {
	index := make([]int, len(members))
	for j, m := range members {
		index[j] = m.point()
	}
	return index
}

// factor sets u to that of the members' covariance with their noise.
func (t tile) factor(ctx context.Context, members []member) error {
	local, places := t.k.Subset(pointsOf(members)), map[*cell][]int{}
	for j, m := range members {
		places[m.cell] = append(places[m.cell], j)
	}
	t.u.Reshape(len(members), len(members))
	for j, m := range members {
		row := t.u.Row(j)
		local.Row(row[j:], j, j)
		for _, other := range places[m.cell] {
			row[other] += m.cell.noiseAt(m.at, members[other].at)
		}
	}
	return t.u.Cholesky(ctx)
}

// predict sets some points' variances given the members. It leaves in v.Error the share that the rim explains, and returns the largest.
func (t tile) predict(ctx context.Context, members []member, inner int, points []int, v Variances) (gain float64) {
	rank, local := len(members), t.k.Subset(append(pointsOf(members), points...))
	for lo := 0; lo < len(points) && ctx.Err() == nil; lo += panelWidth {
		index := points[lo:min(len(points), lo+panelWidth)]
		value, rim := make([]float64, len(index)), make([]float64, len(index))
		predict(t.panel, value, *t.u, local, nil, rank+lo)
		t.panel.View(inner, 0, rank-inner, len(index)).AddColumnSquares(rim)
		for j, i := range index {
			v.Value[i], v.Error[i] = value[j], rim[j]/value[j]
			gain = max(gain, v.Error[i])
		}
	}
	return gain
}

// judge turns the rim's share in v.Error into an error, with the skeleton's. The largest of the two seldom meet at one point.
func (t tile) judge(own []*cell, v Variances) {
	for _, c := range own {
		var missed, worst float64
		for i, w := range t.weights[c.Lo:c.Hi] {
			missed, worst = missed+w*c.residual[i], max(worst, w*c.residual[i])
		}
		ofSkeleton := max(skeletonError*math.Pow(missed/float64(len(c.skeleton)+1), skeletonPower), loneError*worst)
		for i, rim := range v.Error[c.Lo:c.Hi] {
			v.Error[c.Lo+i] = math.Hypot(t.rimError(rim), ofSkeleton)
		}
	}
}
