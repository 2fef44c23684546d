package frontal

import (
	"context"
	"slices"
	"sync"

	"bandratio/internal/engine/blas"
	"bandratio/internal/memory"
	"bandratio/internal/parallel"
)

// Fill sets rows[i, j] = A[index[i], index[j]] for j ≥ i. The rows are the unknowns of pivotUnits.
// It is called concurrently.
type Fill func(rows blas.Matrix, index, pivotUnits []int)

// Factor factors the matrix that fill describes.
func (c *Cholesky) Factor(ctx context.Context, fill Fill) error {
	if c.root.index == nil {
		c.prepare(c.root)
	}
	defer c.spare.drain()
	_, err := c.factor(ctx, c.root, fill)
	return err
}

// eachChild runs work on f's children, side by side if they are worth it.
func (f *front) eachChild(ctx context.Context, work func(ctx context.Context, i int) error) error {
	// Less work does not repay a goroutine. Larger fronts fill the cores, and the memory, alone.
	const leastFlops, mostFlops = 1e7, 2e10
	if len(f.children) > 1 && f.flops > leastFlops && f.flops < mostFlops {
		return parallel.Try(ctx, len(f.children), func(i int) error {
			return memory.Claim(ctx, int64(8*f.children[i].scratch), func(ctx context.Context) error { return work(ctx, i) })
		})
	}
	for i := range f.children {
		if err := work(ctx, i); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// factor eliminates f and all below it, and returns what that adds to the later unknowns.
func (c *Cholesky) factor(ctx context.Context, f *front, fill Fill) (blas.Matrix, error) {
	updates := make([]blas.Matrix, len(f.children))
	err := f.eachChild(ctx, func(ctx context.Context, i int) (err error) {
		updates[i], err = c.factor(ctx, f.children[i], fill)
		return err
	})
	if err != nil {
		return blas.Matrix{}, err
	}
	rest := f.size - f.pivots
	update := c.spare.get(rest)
	for i := range rest {
		clear(update.Row(i)[i:])
	}
	if f.pivots > 0 {
		fill(f.u, f.index, f.units[:f.pivotUnits])
	}
	for i, child := range f.children {
		f.absorb(update, updates[i], child.runs)
		c.spare.put(updates[i])
	}
	if err := f.u.Cholesky(ctx); err != nil {
		return blas.Matrix{}, err
	}
	update.AddGram(-1, blas.T, f.u.View(0, f.pivots, f.pivots, rest))
	return update, nil
}

// absorb adds a child's update to f's rows and to f's own update.
func (f *front) absorb(update, child blas.Matrix, runs []run) {
	for r, rows := range runs {
		for i := range rows.length {
			src, offset := child.Row(rows.from+i), 0
			var dst []float64
			if at := rows.to + i; at < f.pivots {
				dst = f.u.Row(at)
			} else {
				dst, offset = update.Row(at-f.pivots), f.pivots
			}
			addTo(dst[rows.to+i-offset:], src[rows.from+i:rows.from+rows.length])
			for _, columns := range runs[r+1:] {
				addTo(dst[columns.to-offset:], src[columns.from:columns.from+columns.length])
			}
		}
	}
}

func addTo(dst, src []float64) {
	const shortestVector = 32 // a shorter run does not repay the call
	if len(src) >= shortestVector {
		blas.Axpy(dst, 1, src)
		return
	}
	for j, v := range src {
		dst[j] += v
	}
}

// walk visits the fronts in order of elimination.
func (f *front) walk(visit func(*front)) {
	for _, child := range f.children {
		child.walk(visit)
	}
	visit(f)
}

// Solve overwrites x with A⁻¹x. The two halves under the first fork of a large factor go side by side.
func (c *Cholesky) Solve(x []float64) {
	const fewestToDivide = 1 << 19 // entries that repay a goroutine
	var trunk []*front
	fork := c.root
	for ; len(fork.children) == 1; fork = fork.children[0] {
		trunk = append(trunk, fork)
	}
	if len(fork.children) != 2 || c.Entries < fewestToDivide {
		all := c.root.inOrder()
		forward(all, x)
		backward(all, x)
		return
	}
	trunk = append(trunk, fork)
	slices.Reverse(trunk)
	// Both halves subtract from the trunk's unknowns, so the second works on a vector of its own.
	halves, parts := [2][]*front{fork.children[0].inOrder(), fork.children[1].inOrder()}, [2][]float64{x, make([]float64, len(x))}
	for _, f := range halves[1] {
		for _, i := range f.index[:f.pivots] {
			parts[1][i], x[i] = x[i], 0
		}
	}
	parallel.Each(len(halves), func(h int) { forward(halves[h], parts[h]) })
	blas.Axpy(x, 1, parts[1])
	forward(trunk, x)
	backward(trunk, x)
	parallel.Each(len(halves), func(h int) { backward(halves[h], x) })
}

// inOrder lists f and all below it, in order of elimination.
func (f *front) inOrder() (order []*front) {
	f.walk(func(f *front) { order = append(order, f) })
	return order
}

func (f *front) gather(local, x []float64) []float64 {
	local = local[:0]
	for _, i := range f.index {
		local = append(local, x[i])
	}
	return local
}

func forward(fronts []*front, x []float64) {
	var local []float64
	for _, f := range fronts {
		local = f.gather(local, x)
		f.u.Forward(local)
		for j, i := range f.index {
			x[i] = local[j]
		}
	}
}

func backward(fronts []*front, x []float64) {
	var local []float64
	for _, f := range slices.Backward(fronts) {
		local = f.gather(local, x)
		f.u.Backward(local)
		for j, i := range f.index[:f.pivots] {
			x[i] = local[j]
		}
	}
}

// LogDet returns log det A.
func (c *Cholesky) LogDet() (sum float64) {
	c.root.walk(func(f *front) { sum += f.u.LogDet() })
	return sum
}

// pool recycles the few square matrices that are alive at once.
type pool struct {
	sync.Mutex
	free []blas.Matrix
}

func (p *pool) get(n int) (m blas.Matrix) {
	p.Lock()
	const mostWaste, slack = 4, 1024 // a small front must not hold on to a large one's memory
	if i := slices.IndexFunc(p.free, func(m blas.Matrix) bool { return cap(m.Data) >= n*n && cap(m.Data) <= mostWaste*n*n+slack }); i >= 0 {
		m = p.free[i]
		p.free = slices.Delete(p.free, i, i+1)
	}
	p.Unlock()
	m.Reshape(n, n)
	return m
}

func (p *pool) put(m blas.Matrix) {
	p.Lock()
	defer p.Unlock()
	const mostKept, mostLargeKept, large = 16, 2, 1 << 21 // so that idle memory stays near that of the fronts in work
	if p.free = append(p.free, m); len(p.free) > mostKept || (len(p.free) > mostLargeKept && cap(p.free[0].Data) > large) {
		p.free = slices.Delete(p.free, 0, 1)
	}
}

func (p *pool) drain() { p.free = nil }
