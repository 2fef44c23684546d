package tune

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
	"bandratio/internal/parallel"
)

// pool is the sum of the bins under a node of a k-d tree. Those that are open are parted; the first that are not are the cells.
type pool struct {
	bin         int     // of the pooling's sums
	counts      float64 // in all channels
	node        *kernel.Node
	left, right *pool
	contrast    float64 // between the halves
	open        bool
	cells       int
	structure   float64 // the contrast under it that is beyond noise
}

// pooling pools the bins of some data. Its tree's boxes are in the units in which distances are compared.
type pooling struct {
	units []float64
	tree  *kernel.Tree
	root  *pool
	bins  int
	// sums holds the data's bins, and after them one for each fork, at the centre of its exposure.
	sums observe.Data
}

// newPooling keeps at least fewest cells apart.
func newPooling(d observe.Data, units []float64, test Contrast, fewest int) *pooling {
	n, points := d.Bins(), d.Points.Scaled(units)
	r := &pooling{units: units, tree: kernel.NewTree(evened(points), 1), bins: n}
	r.sums = d.Select(append(kernel.Range(0, n), make([]int, n-1)...))
	b := builder{pooling: r, points: points, test: test, pools: make([]pool, 2*n-1), losses: make([]int32, n-1)}
	const guideShare = 0.25 // a pool over the whole range of the guide counts as this share of the whole diameter
	if span := guideRange(d.Guide); span > 0 {
		b.perGuide = guideShare * r.tree.Root.Diameter() / span
	}
	r.root, _, _ = b.sum(r.tree.Root, 0)
	open(b.pools[n:], descending(b.losses), fewest)
	const margin = 10 // the largest of n χ² is near 2·log n, and passes it by this much about once in a thousand
	r.root.count(2*math.Log(float64(n)) + margin)
	return r
}

// builder makes the pools of a tree. A fork is a pool that has halves.
type builder struct {
	*pooling
	points   kernel.Points
	test     Contrast
	perGuide float64 // the length that a unit of the guide counts as
	pools    []pool  // one for each bin of the sums
	losses   []int32 // the logarithm of how much each fork could hide: rounded, so that their order does not hang on the input's units
}

// sum makes n's pool, and returns the range of the guide in it. The forks under n are numbered from fork on.
func (b *builder) sum(n *kernel.Node, fork int) (p *pool, dimmest, brightest float64) {
	if n.Left == nil {
		bin := b.tree.Order[n.Lo]
		p = &b.pools[bin]
		p.node, p.bin = n, bin
		for k := range b.sums.Bands {
			p.counts += max(b.sums.Bands[k].A[bin], 0)
		}
		for a, axis := range b.points {
			n.Min[a], n.Max[a] = axis[bin], axis[bin]
		}
		if b.sums.Guide != nil {
			dimmest, brightest = b.sums.Guide[bin], b.sums.Guide[bin]
		}
		return p, dimmest, brightest
	}
	p = &b.pools[b.bins+fork]
	p.node, p.bin = n, b.bins+fork
	dimmest, brightest = b.sumHalves(p, fork)
	b.add(p)
	p.contrast = b.test(b.sums.Bands, p.left.bin, p.right.bin)
	const stepsPerNat, leastLog = 64, -750 // the latter is under the logarithm of any number but 0
	size := math.Hypot(n.Diameter(), b.perGuide*(brightest-dimmest))
	b.losses[fork] = int32(math.Round(stepsPerNat * max(math.Log(min(size*size*size*(1+p.counts), math.MaxFloat64)), leastLog)))
	n.Box = n.Left.Box
	n.Extend(&n.Right.Box)
	return p, dimmest, brightest
}

func (b *builder) sumHalves(p *pool, fork int) (dimmest, brightest float64) {
	n := p.node
	if n.Size() < kernel.SharedFrom {
		var lo, hi float64
		p.left, dimmest, brightest = b.sum(n.Left, fork+1)
		p.right, lo, hi = b.sum(n.Right, fork+n.Left.Size())
		return min(dimmest, lo), max(brightest, hi)
	}
	var halves [2]*pool
	var lo, hi [2]float64
	parallel.Each(len(halves), func(i int) {
		halves[i], lo[i], hi[i] = b.sum([...]*kernel.Node{n.Left, n.Right}[i], fork+max(1, i*n.Left.Size()))
	})
	p.left, p.right = halves[0], halves[1]
	return min(lo[0], lo[1]), max(hi[0], hi[1])
}

// descending orders some keys from the largest down, and equal ones as they come, by counting them.
func descending(keys []int32) []int32 {
	if len(keys) == 0 {
		return nil
	}
	top := slices.Max(keys)
	next, order := make([]int32, top-slices.Min(keys)+2), make([]int32, len(keys))
	for _, key := range keys {
		next[top-key+1]++
	}
	for k := range next[1:] {
		next[k+1] += next[k]
	}
	for i, key := range keys {
		order[next[top-key]] = int32(i)
		next[top-key]++
	}
	return order
}

// guideRange is 0 for no guide.
func guideRange(guide []float64) float64 {
	if guide == nil {
		return 0
	}
	return slices.Max(guide) - slices.Min(guide)
}

// evened spreads the points of a line halfway to even spacing, so that crowded stretches get their share of the cells.
func evened(p kernel.Points) kernel.Points {
	if len(p) > 1 {
		return p
	}
	places := distinct(p[0])
	even, step := make([]float64, p.Len()), (places[len(places)-1]-places[0])/float64(max(1, len(places)-1))
	rank := -1
	for i, x := range p[0] {
		if rank++; rank == len(places) || places[rank] != x { // most lines come in order
			rank, _ = slices.BinarySearch(places, x)
		}
		even[i] = (x + step*float64(rank)) / 2
	}
	return kernel.Points{even}
}

// distinct returns the values in order, each once.
func distinct(values []float64) []float64 {
	return slices.Compact(kernel.Sorted(values))
}

// add sums p's halves.
func (r *pooling) add(p *pool) {
	left, right := p.left.bin, p.right.bin
	for k := range r.sums.Bands {
		for _, column := range r.sums.Bands[k].Columns() {
			if sums := *column; sums != nil {
				sums[p.bin] = sums[left] + sums[right]
			}
		}
	}
	exposure := r.sums.Bands[len(r.sums.Bands)-1].E
	centre := func(x []float64) { x[p.bin] = x[left] + exposure[right]/exposure[p.bin]*(x[right]-x[left]) }
	for _, axis := range r.sums.Points {
		centre(axis)
	}
	if r.sums.Guide != nil {
		centre(r.sums.Guide)
	}
	p.counts = p.left.counts + p.right.counts
}

// open parts the forks that could hide most, which come first in order, at least fewest of them. It goes on by doublings down to the
// last at which the halves differ by more than chance.
func open(forks []pool, order []int32, fewest int) {
	const (
		leastExcess = 0.15 // a mean contrast this far above 1 matters to a fit
		chanceSDs   = 3    // and is not chance at this many sd
	)
	keep := min(fewest, len(order))
	for from := keep; from < len(order); from *= 2 {
		var sum, count float64
		for _, f := range order[from:min(2*from, len(order))] {
			if contrast := forks[f].contrast; !math.IsNaN(contrast) {
				sum, count = sum+contrast, count+1
			}
		}
		if sum/count > 1+max(leastExcess, chanceSDs*math.Sqrt(2/count)) {
			keep = min(2*from, len(order))
		}
	}
	for _, f := range order[:keep] {
		forks[f].open = true
	}
}

// count also opens the way to any lone contrast beyond chance, and counts the cells under p.
func (p *pool) count(beyondChance float64) {
	const (
		fewestCounts = 10  // for a contrast to follow the χ² law
		noise        = 4   // a χ² of two sd
		strongest    = 400 // so that one bright edge does not take every tile
	)
	p.cells = 1
	if p.left == nil {
		return
	}
	p.left.count(beyondChance)
	p.right.count(beyondChance)
	if p.open = p.open || p.left.open || p.right.open || (p.contrast > beyondChance && p.counts > fewestCounts); p.open {
		p.cells, p.structure = p.left.cells+p.right.cells, p.left.structure+p.right.structure
		if p.contrast > noise {
			p.structure += min(p.contrast, strongest) - noise
		}
	}
}

// walk visits p and, wherever visit returns true, its halves.
func (p *pool) walk(visit func(*pool) bool) {
	if visit(p) && p.left != nil {
		p.left.walk(visit)
		p.right.walk(visit)
	}
}

// list returns the cells under p.
func (p *pool) list() (cells []*pool) {
	p.walk(func(p *pool) bool {
		if !p.open {
			cells = append(cells, p)
		}
		return p.open
	})
	return cells
}

// blocks parts the pools under p into the largest that have at most so many cells.
func (p *pool) blocks(cells int) (tops []*pool) {
	p.walk(func(p *pool) bool {
		if p.cells <= cells {
			tops = append(tops, p)
		}
		return p.cells > cells
	})
	return tops
}

// data returns some pools as bins.
func (r *pooling) data(pools []*pool) observe.Data {
	bins := make([]int, len(pools))
	for i, p := range pools {
		bins[i] = p.bin
	}
	return r.sums.Select(bins)
}

// unpooled returns the counts of the data's own bins, without copying them.
func (r *pooling) unpooled() observe.Bands {
	bands := slices.Clone(r.sums.Bands)
	for k := range bands {
		for _, column := range bands[k].Columns() {
			if *column != nil {
				*column = (*column)[:r.bins]
			}
		}
	}
	return bands
}
