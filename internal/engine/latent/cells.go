package latent

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/solver"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// Cells stand in for the bins that inform a field. Each is the sum of some neighbours, and is about as
// large as the field can be resolved there.
type Cells struct {
	Data observe.Data
	Of   []int // the cell of each of those bins
	// Windowed has them fitted some hundreds at a time. Near data screens far data, so on a surface that
	// moves the mean by a small part of its sd.
	Windowed bool
}

// window is some cells that are fitted together. The first own of them are its core, and the rest their halo.
type window struct {
	cells         []int
	own           int
	bins, further []int // which it answers for: of the informing bins, and of the other points
}

// RunOn is a rough Run with the cells for data. An informing bin gets the posterior mean at its own place, and its cell's
// variance. The fit has only its Observed, At and Reported. The prior must be stationary.
func (p Problem) RunOn(ctx context.Context, cells *Cells) (*Fit, error) {
	observed, rest := Split(p.Link, p.Data.Bands)
	further := p.PredictAt.Points
	if further == nil {
		further = p.Data.Points.Select(rest)
	}
	fit, variances := &Fit{Observed: observed, At: newNormal(len(observed)), Reported: newNormal(further.Len())}, make([]float64, cells.Data.Bins())
	windows := cells.windows(p.Prior, further)
	if err := parallel.Try(ctx, len(windows), func(i int) error {
		w, part := windows[i], p
		if part.Data, part.PredictAt = cells.Data.Select(w.cells), (observe.Places{}); len(w.further) > 0 {
			part.PredictAt.Points = further.Select(w.further)
		}
		if cells.Windowed {
			part.Solver.Name = solver.Dense
		}
		found, err := part.Run(ctx, func(float64) {})
		if err != nil {
			return err
		}
		place(variances, w.cells[:w.own], found.At.Variance)
		fit.Reported.set(w.further, found.Reported)
		means, err := part.meanAt(ctx, found.alpha, p.Data.Points.Select(kernel.Gather(observed, w.bins)))
		if err == nil {
			place(fit.At.Mean, w.bins, means)
		}
		return err
	}); err != nil {
		return nil, err
	}
	if fit.At.Variance = kernel.Gather(variances, cells.Of); p.PredictAt.Points == nil {
		all := newNormal(p.Data.Bins())
		all.set(observed, fit.At)
		all.set(rest, fit.Reported)
		fit.Reported = all
	}
	return fit, nil
}

func newNormal(n int) Normal { return Normal{make([]float64, n), make([]float64, n)} }

func (n Normal) set(index []int, from Normal) {
	place(n.Mean, index, from.Mean)
	place(n.Variance, index, from.Variance)
}

func place(dst []float64, index []int, values []float64) {
	for j, i := range index {
		dst[i] = values[j]
	}
}

// windows shares out the cells. A further point goes with the nearest of them.
func (c *Cells) windows(prior Prior, further kernel.Points) (windows []window) {
	const core, leaf = 128, 32 // cells; a smaller core would be mostly halo, and a larger one's factor dear
	n := c.Data.Bins()
	if !c.Windowed {
		return []window{{kernel.Range(0, n), n, kernel.Range(0, len(c.Of)), kernel.Range(0, further.Len())}}
	}
	k := prior.over(c.Data.Places, kernel.Range(0, n), observe.Places{Points: further}).(kernel.Local)
	points, owner := k.Points(), make([]int, n)
	tree := kernel.NewTree(k.Slice(0, n).Points(), leaf)
	tree.Root.Walk(func(node *kernel.Node) bool {
		if node.Size() > core {
			return true
		}
		own := tree.Order[node.Lo:node.Hi]
		for _, cell := range own {
			owner[cell] = len(windows)
		}
		windows = append(windows, window{cells: slices.Concat(own, halo(tree, points, node)), own: len(own)})
		return false
	})
	for bin, cell := range c.Of {
		w := &windows[owner[cell]]
		w.bins = append(w.bins, bin)
	}
	for i := range further.Len() {
		w := &windows[owner[tree.Nearest(points, points.At(n+i))]]
		w.further = append(w.further, i)
	}
	return windows
}

// halo returns the cells about a core. Each of its leaves reaches out in proportion to its own size, so that small
// cells on one side do not crowd out large ones on another.
func halo(tree *kernel.Tree, points kernel.Points, core *kernel.Node) []int {
	const reach, most = 0.55, 600 // diameters of a leaf, or about four cells; and cells
	gaps := map[int]float32{}     // over the reach, and squared
	core.Walk(func(leaf *kernel.Node) bool {
		if leaf.Left != nil {
			return true
		}
		limit := math.Pow(reach*leaf.Diameter(), 2)
		tree.Root.Walk(func(n *kernel.Node) bool {
			if n == core || n.Gap(&leaf.Box) > limit {
				return false
			}
			for at := n.Lo; n.Left == nil && at < n.Hi; at++ {
				cell := tree.Order[at]
				if box := points.At(cell); box.Gap(&leaf.Box) < limit {
					gaps[cell] = min(float32(box.Gap(&leaf.Box)/limit), cmp.Or(gaps[cell], 1))
				}
			}
			return true
		})
		return false
	})
	cells := slices.SortedFunc(maps.Keys(gaps), func(a, b int) int { return cmp.Or(cmp.Compare(gaps[a], gaps[b]), a-b) })
	return cells[:min(most, len(cells))]
}

// meanAt returns the posterior mean, Mean + C·α, at other points.
func (p Problem) meanAt(ctx context.Context, alpha []float64, points kernel.Points) (mean []float64, err error) {
	const bytesPerPoint = 200 // copies of the points, their tree, and the product's vectors
	n := len(alpha)
	err = memory.Claim(ctx, int64(bytesPerPoint*(n+points.Len())), func(ctx context.Context) error {
		mean = make([]float64, n+points.Len())
		return solver.Extend(ctx, p.Prior.over(p.Data.Places, kernel.Range(0, n), observe.Places{Points: points}), mean, alpha)
	})
	if err != nil {
		return nil, err
	}
	floats.AddConst(p.Prior.Mean+p.Prior.MeanSD*p.Prior.MeanSD*floats.Sum(alpha), mean)
	return mean[n:], nil
}
