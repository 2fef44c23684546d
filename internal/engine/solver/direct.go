package solver

import (
	"context"
	"math"
	"sync"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// direct multiplies by K entry by entry, skipping pairs that are out of reach.
type direct struct {
	k        kernel.Covariance // the observed points in tree order, then the predicted ones likewise
	order    []int
	observed int
	strips   []strip // of the upper triangle, among the observed points
	extra    []strip // from the predicted points to the observed
	// pairs and extraPairs count the entries of strips and extra.
	pairs, extraPairs float64
	store             float64 // the most entries to keep between products
	// among returns the product among the predicted points.
	among func() Operator
}

// strip is the rows [lo, hi) of K over some spans of columns, the first of which is [lo, hi) itself.
type strip struct {
	lo, hi    int
	spans     [][2]int
	columns   int
	values    blas.Matrix
	predicted bool // the rows are
}

// stripRows repays gathering a strip's columns, yet takes in few pairs that are out of reach.
const stripRows = 32

func newDirect(k kernel.Covariance, observed int, store float64) *direct {
	d := &direct{observed: observed, store: store}
	seen, reach := layout(k, 0, observed)
	unseen, _ := layout(k, observed, k.Len())
	d.order = seen.Order
	d.strips, d.pairs = strips(seen.Root, seen.Root, 0, reach)
	if unseen != nil {
		d.extra, d.extraPairs = strips(unseen.Root, seen.Root, observed, reach)
		for _, i := range unseen.Order {
			d.order = append(d.order, observed+i)
		}
	}
	d.k = k.Select(d.order)
	d.among = sync.OnceValue(func() Operator { return NewProduct(d.k.Select(kernel.Range(observed, d.k.Len()))) })
	return d
}

// layout arranges the points [lo, hi) in a tree. Those of a kernel without locations all lie together.
func layout(k kernel.Covariance, lo, hi int) (tree *kernel.Tree, reach float64) {
	if lo == hi {
		return nil, 0
	}
	s, ok := k.(kernel.Local)
	if !ok {
		return kernel.NewTree(kernel.Points{make([]float64, hi-lo)}, stripRows), math.Inf(1)
	}
	return kernel.NewTree(s.Slice(lo, hi).Points(), stripRows), s.Reach(kernel.Negligible)
}

// strips lists, for each leaf of rows, the columns within reach. If the trees are one, it keeps the upper triangle.
func strips(rows, columns *kernel.Node, offset int, reach float64) (list []strip, pairs float64) {
	rows.Walk(func(leaf *kernel.Node) bool {
		if leaf.Left != nil {
			return true
		}
		s := strip{lo: offset + leaf.Lo, hi: offset + leaf.Hi, predicted: rows != columns}
		s.add(s.lo, s.hi)
		columns.Walk(func(n *kernel.Node) bool {
			from := 0
			if rows == columns {
				from = leaf.Hi
			}
			if n.Hi <= from || n.Gap(&leaf.Box) >= reach*reach {
				return false
			}
			if n.Left == nil || n.Span(&leaf.Box) < reach*reach {
				s.add(max(n.Lo, from), n.Hi)
				return false
			}
			return true
		})
		list, pairs = append(list, s), pairs+float64(leaf.Size()*s.columns)
		return false
	})
	return list, pairs
}

func (s *strip) add(lo, hi int) {
	s.columns += hi - lo
	if last := len(s.spans) - 1; last >= 0 && s.spans[last][1] == lo {
		s.spans[last][1] = hi
		return
	}
	s.spans = append(s.spans, [2]int{lo, hi})
}

// source returns a covariance in which the strip's columns are consecutive, and where they start.
func (s *strip) source(k kernel.Covariance) (kernel.Covariance, int) {
	if len(s.spans) == 1 {
		return k, s.lo
	}
	index := make([]int, 0, s.columns)
	for _, span := range s.spans {
		for i := span[0]; i < span[1]; i++ {
			index = append(index, i)
		}
	}
	return k.Select(index), 0
}

// stripWork holds one goroutine's buffers.
type stripWork struct{ x, y, row []float64 }

// multiply adds the strip's part of K·x, and that of its mirror image, to y.
func (s *strip) multiply(k kernel.Covariance, y, x []float64, keep bool, w *stripWork) {
	w.x = w.x[:0]
	for _, span := range s.spans {
		w.x = append(w.x, x[span[0]:span[1]]...)
	}
	w.y = append(w.y[:0], make([]float64, s.columns)...)
	rows, known, from := s.hi-s.lo, s.values.Rows > 0, 0
	if s.predicted { // its square on the diagonal is left to among
		clear(w.x[:rows])
	}
	if !known {
		k, from = s.source(k)
		if w.row = append(w.row[:0], w.y...); keep {
			s.values = blas.NewMatrix(rows, s.columns)
		}
	}
	for i := range rows {
		row := w.row
		if keep {
			row = s.values.Row(i)
		}
		if !known {
			k.Row(row, from+i, from)
		}
		y[s.lo+i] += blas.DotAxpy(row, w.x, w.y, x[s.lo+i])
	}
	clear(w.y[:rows]) // the square on the diagonal is its own mirror image
	mirrored := w.y
	for _, span := range s.spans {
		blas.Axpy(y[span[0]:], 1, mirrored[:span[1]-span[0]])
		mirrored = mirrored[span[1]-span[0]:]
	}
}

func (d *direct) Mul(ctx context.Context, dst, x []float64) error {
	in := padded(x, d.order[:len(dst)])
	const (
		partialSums    = 4       // a fixed number keeps the rounding the same on any number of cores
		fewestToDivide = 1 << 18 // pairs that repay the goroutines
	)
	sums := make([][]float64, partialSums)
	if d.pairs+d.extraPairs < fewestToDivide {
		sums = sums[:1]
	}
	err := parallel.Try(ctx, len(sums), func(part int) error {
		var work stripWork
		sums[part] = make([]float64, len(in))
		for i := part; i < len(d.strips) && ctx.Err() == nil; i += len(sums) {
			d.strips[i].multiply(d.k, sums[part], in, d.pairs <= d.store, &work)
		}
		for i := part; i < len(d.extra) && len(dst) > d.observed && ctx.Err() == nil; i += len(sums) {
			d.extra[i].multiply(d.k, sums[part], in, false, &work)
		}
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	for _, sum := range sums[1:] {
		blas.Axpy(sums[0], 1, sum)
	}
	if len(x) > d.observed {
		further := make([]float64, len(x)-d.observed)
		err = d.among().Mul(ctx, further, in[d.observed:])
		blas.Axpy(sums[0][d.observed:], 1, further)
	}
	scatter(dst, sums[0], d.order[:len(dst)])
	return err
}
