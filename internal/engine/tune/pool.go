package tune

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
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

// fork is a pool that has halves, with how much it could hide.
type fork struct {
	pool *pool
	loss float32 // rounded, so that the order does not hang on the input's units
}

// newPooling keeps at least fewest cells apart.
func newPooling(d observe.Data, units []float64, test Contrast, fewest int) *pooling {
	points := d.Points.Scaled(units)
	r := &pooling{units: units, tree: kernel.NewTree(evened(points), 1), bins: d.Bins()}
	r.sums = d.Select(append(kernel.Range(0, d.Bins()), make([]int, d.Bins()-1)...))
	forks := make([]fork, 0, d.Bins()-1)
	// A pool over the whole range of the guide counts as this share of the whole diameter.
	const guideShare, stepsPerNat = 0.25, 64
	perGuide := 0.0
	if span := guideRange(d.Guide); span > 0 {
		perGuide = guideShare * r.tree.Root.Diameter() / span
	}
	var sum func(n *kernel.Node) (p *pool, dimmest, brightest float64)
	sum = func(n *kernel.Node) (p *pool, dimmest, brightest float64) {
		p = &pool{node: n, bin: r.tree.Order[n.Lo]}
		if n.Left == nil {
			for _, c := range r.sums.Bands {
				p.counts += max(c.A[p.bin], 0)
			}
			if n.Box = points.At(p.bin); d.Guide != nil {
				dimmest, brightest = d.Guide[p.bin], d.Guide[p.bin]
			}
			return p, dimmest, brightest
		}
		p.bin, forks = d.Bins()+len(forks), append(forks, fork{pool: p})
		var lo, hi float64
		p.left, dimmest, brightest = sum(n.Left)
		p.right, lo, hi = sum(n.Right)
		dimmest, brightest = min(dimmest, lo), max(brightest, hi)
		r.add(p)
		p.contrast = test(r.sums.Bands, p.left.bin, p.right.bin)
		size := math.Hypot(n.Diameter(), perGuide*(brightest-dimmest))
		forks[p.bin-d.Bins()].loss = float32(math.Round(stepsPerNat * math.Log(size*size*size*(1+p.counts))))
		n.Box = n.Left.Box
		n.Extend(&n.Right.Box)
		return p, dimmest, brightest
	}
	r.root, _, _ = sum(r.tree.Root)
	open(forks, fewest)
	const margin = 10 // the largest of n χ² is near 2·log n, and passes it by this much about once in a thousand
	r.root.count(2*math.Log(float64(d.Bins())) + margin)
	return r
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
	for i, x := range p[0] {
		rank, _ := slices.BinarySearch(places, x)
		even[i] = (x + step*float64(rank)) / 2
	}
	return kernel.Points{even}
}

// distinct returns the values in order, each once.
func distinct(values []float64) []float64 {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return slices.Compact(sorted)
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

// open parts the pools that could hide most, at least fewest of them, and goes on by doublings down to the
// last at which the halves differ by more than chance.
func open(order []fork, fewest int) {
	const (
		leastExcess = 0.15 // a mean contrast this far above 1 matters to a fit
		chanceSDs   = 3    // and is not chance at this many sd
	)
	slices.SortStableFunc(order, func(a, b fork) int { return cmp.Compare(b.loss, a.loss) })
	keep := min(fewest, len(order))
	for from := keep; from < len(order); from *= 2 {
		var sum, count float64
		for _, o := range order[from:min(2*from, len(order))] {
			if !math.IsNaN(o.pool.contrast) {
				sum, count = sum+o.pool.contrast, count+1
			}
		}
		if sum/count > 1+max(leastExcess, chanceSDs*math.Sqrt(2/count)) {
			keep = min(2*from, len(order))
		}
	}
	for _, o := range order[:keep] {
		o.pool.open = true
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
