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
	most    int     // skeleton points in a tile
	quota   int     // of the first halo
	reach   float64 // beyond which nothing matters
	rimGain float64 // the share of a variance that the rim may explain
}

// The skeleton's part of a variance's relative error is a multiple of a power of its cell's weighted residual for each skeleton point,
// or else of the largest at any one point. These were measured against the dense solver, on lines and surfaces and in volumes.
const skeletonError, skeletonPower, loneError = 2.6, 0.75, 2

const (
	// A halo stops growing where its tile would pass largeTile skeleton points, which take half a second. It is cut back
	// if the tile has passed largestTile, or what memory allows. That is at least smallestTile.
	smallestTile, largeTile, largestTile = 1500, 4000, 6000
	// firstRimGain is the share of a variance that the rim may explain at a fineness of 1: the aim for widths.
	firstRimGain = 0.02
	// Data informs a point through its neighbours too, so a halo looks several times as far as the kernel's faint tail.
	faintTail, haloReaches = 1e-4, 3
	// analyticFiner is for a kernel whose skeletons grow so slowly, on a line or a surface, that a finer one costs little.
	analyticFiner = 10
	// wholeCores is how many cores' worth are solved as one tile, which then needs no halo.
	wholeCores = 3
)

// tileBytes is the scratch of a tile: its factor, and a panel beside it.
func tileBytes(members float64) float64 { return scratchBytes(members, members+panelWidth) }

// newTiling makes tiles of at most so many skeleton points.
func newTiling(ctx context.Context, sp space, weights []float64, fineness float64, most int) (*tiling, error) {
	t := &tiling{
		space: sp, weights: weights, most: most, cells: map[*kernel.Node]*cell{}, rank: map[*kernel.Node]int{},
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
	const coresPerTile = 5 // which leaves room for a halo
	if whole := min(wholeCores*core, most); t.count(sp.tree.Root) <= whole {
		core = whole
	} else {
		core = min(core, most/coresPerTile)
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
		left[i], err = t.run(ctx, t.cores[i], &spare, v)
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

// run finds a core's variances. It returns the share that the rim explains, if the halo is as large as it can be, and otherwise 0.
func (t *tiling) run(ctx context.Context, core *kernel.Node, spare *scratch, v Variances) (left float64, err error) {
	var own []*cell
	core.Walk(func(n *kernel.Node) bool {
		c := t.cells[n]
		if c != nil {
			own = append(own, c)
		}
		return c == nil
	})
	// The quota grows fast, so that all the earlier tries cost less than the last. The tile grows by half or more.
	const quotaGrowth, tileGrowth = 2.5, 1.5
	for quota := t.quota; ; quota = int(quotaGrowth * float64(quota)) {
		members, inner, cut := t.haloWithin(core, own, quota)
		last, size, gain := cut || tileGrowth*float64(len(members)) > largeTile, len(members), 0.0
		err := spare.with(ctx, size, size+panelWidth, func(m blas.Matrix) error {
			w := tile{t, members, inner, m.View(0, 0, size, size), m.View(0, size, size, panelWidth)}
			if err := w.factor(ctx); err != nil {
				return err
			}
			// Where the skeleton is a small part of the core, it shows cheaply whether the halo is too thin.
			const fewProbes = 3
			if probes := skeletonPoints(own); !last && fewProbes*len(probes) < core.Size() {
				gain = w.predict(ctx, probes, v)
			}
			if !(gain > t.rimGain) {
				gain = w.predict(ctx, kernel.Range(core.Lo, core.Hi), v)
			}
			return ctx.Err()
		})
		if err != nil {
			return 0, err
		}
		if gain <= t.rimGain || last {
			if t.judge(own, v); last {
				left = gain
			}
			return left, nil
		}
	}
}

// haloWithin lowers the quota until the tile is small enough, and says whether it had to.
func (t *tiling) haloWithin(core *kernel.Node, own []*cell, quota int) (members []member, inner int, cut bool) {
	const shrink, leastQuota = 0.85, 20 // with fewer, the rim would be too thin to show what lies beyond it
	for ; ; quota, cut = int(shrink*float64(quota)), true {
		if members, inner = t.halo(core, own, quota); len(members) <= t.most || quota <= leastQuota {
			return members, inner, cut
		}
	}
}

// tile is one try at a core. The first inner of its members are not in the rim.
type tile struct {
	*tiling
	members  []member
	inner    int
	u, panel blas.Matrix
}

func pointsOf(members []member) []int {
	index := make([]int, len(members))
	for j, m := range members {
		index[j] = m.point()
	}
	return index
}

// factor sets u to that of the members' covariance with their noise.
func (t tile) factor(ctx context.Context) error {
	members := t.members
	local, places := t.k.Subset(pointsOf(members)), map[*cell][]int{}
	for j, m := range members {
		places[m.cell] = append(places[m.cell], j)
	}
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
func (t tile) predict(ctx context.Context, points []int, v Variances) (gain float64) {
	rank, local := len(t.members), t.k.Subset(append(pointsOf(t.members), points...))
	for lo := 0; lo < len(points) && ctx.Err() == nil; lo += panelWidth {
		index := points[lo:min(len(points), lo+panelWidth)]
		value, rim := make([]float64, len(index)), make([]float64, len(index))
		predict(t.panel.View(0, 0, rank, len(index)), value, t.u, local, nil, rank+lo)
		t.panel.View(t.inner, 0, rank-t.inner, len(index)).AddColumnSquares(rim)
		for j, i := range index {
			v.Value[i], v.Error[i] = value[j], rim[j]/value[j]
			gain = max(gain, v.Error[i])
		}
	}
	return gain
}

// judge turns the rim's share in v.Error into an error, with the skeleton's. The largest of the two seldom meet at one point.
func (t *tiling) judge(own []*cell, v Variances) {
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
