package tune

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/latent"
)

// A sample stands in for data that is too large to fit a few hundred times. Neighbouring bins are pooled
// as far as their counts show no difference. If many cells remain, a few tiles of them represent the rest.
type sample struct {
	tiles []tile
	// The typical distances between neighbouring bins, and between the closer of neighbouring cells.
	binSpacing, cellSpacing float64
}

// tile is independent of the others, and counts weight times.
type tile struct {
	data   latent.Data
	weight float64
}

// pool is the sum of the bins under a node of a k-d tree.
type pool struct {
	node        *kernel.Node
	left, right *pool
	a, e        [2]float64
	contrast    float64 // χ² on one degree of freedom for a difference between the halves, or NaN
	open        bool    // the halves stay apart
	cells       int
	surprise    float64
}

// contrast tests two pools for a difference that matters to a model.
type contrast func(left, right *pool) float64

// rateContrast is the score test for equal rates in one channel.
func rateContrast(channel int) contrast {
	return func(l, r *pool) float64 {
		total, share := l.a[channel]+r.a[channel], l.e[channel]/(l.e[channel]+r.e[channel])
		excess := l.a[channel] - total*share
		return excess * excess / (total * share * (1 - share))
	}
}

// splitContrast is the score test for equal ratios.
func splitContrast(l, r *pool) float64 {
	ratio := (l.a[0] + r.a[0]) / (l.e[0] + r.e[0]) / ((l.a[1] + r.a[1]) / (l.e[1] + r.e[1]))
	var difference, variance, total float64
	for k, half := range [2]*pool{l, r} {
		n, p := half.a[0]+half.a[1], ratio*half.e[0]/(ratio*half.e[0]+half.e[1])
		v := n * p * (1 - p)
		difference, variance, total = difference+float64(1-2*k)*(half.a[0]-n*p)/v, variance+1/v, total+n
	}
	return difference * difference / variance * max(0, total-1) / total
}

// anyContrast is the largest of those that either model heeds.
func anyContrast(l, r *pool) float64 {
	// The largest of three has a mean near 2.
	return largest(rateContrast(0)(l, r), rateContrast(1)(l, r), splitContrast(l, r)) / 2
}

func largest(values ...float64) float64 {
	return slices.MaxFunc(values, cmp.Compare) // NaN compares least
}

// bySplit rewrites the exposures of conditional data so that they keep each bin's offset and also add up
// rightly: Ea and Eb become the expected counts at the pooled ratio, with that ratio taken out.
func bySplit(d latent.Data) latent.Data {
	level := d.Level(1)
	for i := range d.Bins() {
		n, odds := d.Channels[0].A[i]+d.Channels[1].A[i], level+d.Offset(i)
		d.Channels[0].E[i], d.Channels[1].E[i] = n*laplace.Logistic(odds)*math.Exp(-level), n*laplace.Logistic(-odds)
	}
	return d
}

// reducer pools the bins of data, whose points are also given in the units in which distances are compared.
type reducer struct {
	data     latent.Data
	points   kernel.Points
	tree     *kernel.Tree
	contrast contrast
	forks    []*pool
}

func reduce(d latent.Data, units []float64, test contrast) *sample {
	r := &reducer{data: d, points: d.Points.Scaled(units), contrast: test}
	r.tree = kernel.NewTree(r.points, 1)
	root := r.sum(r.tree.Root)
	fewest, whole, perTile := 256, 1100, 512
	if len(d.Points) > 1 {
		fewest, whole, perTile = 300, 500, 330
	}
	r.open(fewest)
	root.count(2*math.Log(float64(d.Bins())) + 10)
	s := &sample{binSpacing: r.spacing(root, false), cellSpacing: r.spacing(root, true)}
	if root.cells <= whole {
		s.tiles = []tile{{r.cells(root), 1}}
	} else {
		s.tiles = r.choose(root, perTile, min(max(d.Bins()/4000, 4), 24))
	}
	return s
}

func (r *reducer) sum(n *kernel.Node) *pool {
	p := &pool{node: n}
	if n.Left == nil {
		for k, c := range r.data.Channels {
			p.a[k], p.e[k] = c.A[r.tree.Order[n.Lo]], c.E[r.tree.Order[n.Lo]]
		}
		return p
	}
	r.forks = append(r.forks, p)
	p.left, p.right = r.sum(n.Left), r.sum(n.Right)
	for k := range p.a {
		p.a[k], p.e[k] = p.left.a[k]+p.right.a[k], p.left.e[k]+p.right.e[k]
	}
	p.contrast = r.contrast(p.left, p.right)
	return p
}

// open parts the pools that could hide most, at least fewest of them, and goes on by doublings down to the
// last at which the halves differ by more than chance.
func (r *reducer) open(fewest int) {
	type ranked struct {
		pool *pool
		loss float32 // rounded, so that the order does not hang on the input's units
	}
	order := make([]ranked, len(r.forks))
	for i, p := range r.forks {
		size := p.node.Diameter()
		order[i] = ranked{p, float32(math.Round(64 * math.Log(size*size*size*(1+p.a[0]+p.a[1]))))}
	}
	slices.SortStableFunc(order, func(a, b ranked) int { return cmp.Compare(b.loss, a.loss) })
	keep := min(fewest, len(order))
	for from := keep; from < len(order); from *= 2 {
		var sum, count float64
		for _, o := range order[from:min(2*from, len(order))] {
			if !math.IsNaN(o.pool.contrast) {
				sum, count = sum+o.pool.contrast, count+1
			}
		}
		if sum/count > 1+max(0.15, 3*math.Sqrt(2/count)) {
			keep = min(2*from, len(order))
		}
	}
	for _, o := range order[:keep] {
		o.pool.open = true
	}
}

// count also opens the way to any lone contrast beyond chance, and counts the cells under p.
func (p *pool) count(beyondChance float64) {
	p.cells = 1
	if p.left == nil {
		return
	}
	p.left.count(beyondChance)
	p.right.count(beyondChance)
	if p.open = p.open || p.left.open || p.right.open || (p.contrast > beyondChance && p.a[0]+p.a[1] > 10); p.open {
		p.cells, p.surprise = p.left.cells+p.right.cells, p.left.surprise+p.right.surprise
		if p.contrast > 4 {
			p.surprise += min(p.contrast, 400) - 4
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

// spacing returns the median distance between sibling bins, or the lower decile of that between sibling cells.
func (r *reducer) spacing(root *pool, cells bool) float64 {
	last := func(p *pool) bool { return p.left == nil || (cells && !p.open) || p.node.Diameter() == 0 }
	var gaps []float64
	root.walk(func(p *pool) bool {
		if last(p) {
			return false
		}
		if last(p.left) && last(p.right) {
			gap := 0.0
			for a := range r.points {
				gap = math.Hypot(gap, p.left.node.Centre(a)-p.right.node.Centre(a))
			}
			gaps = append(gaps, gap)
		}
		return true
	})
	if len(gaps) == 0 {
		return 1
	}
	if slices.Sort(gaps); cells {
		return gaps[len(gaps)/10]
	}
	return gaps[len(gaps)/2]
}

// cells returns the pools under top that stay whole, each at the centre of its exposure.
func (r *reducer) cells(top *pool) latent.Data {
	out := latent.Data{Points: make(kernel.Points, len(r.points)), Channels: make([]latent.Counts, len(r.data.Channels))}
	top.walk(func(p *pool) bool {
		if p.open {
			return true
		}
		for k := range out.Channels {
			c := &out.Channels[k]
			c.A, c.E = append(c.A, p.a[k]), append(c.E, p.e[k])
		}
		bins, last := r.tree.Order[p.node.Lo:p.node.Hi], len(out.Channels)-1
		for a, axis := range r.data.Points {
			moment := 0.0
			for _, i := range bins {
				moment += r.data.Channels[last].E[i] * (axis[i] - axis[bins[0]])
			}
			out.Points[a] = append(out.Points[a], axis[bins[0]]+moment/p.e[last])
		}
		return false
	})
	return out
}

// choose takes about count tiles by systematic sampling, favouring those with features. The weights undo the favour.
func (r *reducer) choose(root *pool, perTile, count int) (tiles []tile) {
	var tops []*pool
	total := 0.0
	importance := func(p *pool) float64 { return float64(p.cells) + p.surprise }
	root.walk(func(p *pool) bool {
		if p.cells <= perTile {
			tops, total = append(tops, p), total+importance(p)
		}
		return p.cells > perTile
	})
	passed := 0.5
	for _, p := range tops {
		chance := min(1, importance(p)*float64(count)/total)
		if root.cells <= count*perTile {
			chance = 1
		}
		if passed += chance; passed >= 1 {
			passed, tiles = passed-1, append(tiles, tile{r.cells(p), 1 / chance})
		}
	}
	return tiles
}
