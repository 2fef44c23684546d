package blas

import (
	"math"
	"sync"

	"bandratio/internal/parallel"
)

// Products are blocked and packed as in Goto and van de Geijn (2008), whose names these are. A and B change
// places, since matrices are row-major: a packed kc×nc piece of B stays in the level-2 cache while mr×kc
// strips of A pass over it.
const (
	// kc keeps a strip of A within 16 KiB, for the level-1 cache.
	kc = 256
	// nc is a multiple of every nr, and makes the piece of B 576 KiB.
	nc = 288
	// mc is a multiple of every mr, and bounds the packed A to 4 MiB.
	mc = 2016
	// The largest tile of any instruction set.
	maxMR, maxNR = 8, 24
)

const (
	// cacheLine is the numbers in 64 bytes. It is also a multiple of every mr.
	cacheLine = 8
	// leastBuffer is 16 KiB, a size that Go's allocator aligns to a cache line.
	leastBuffer = 2048
	// parallelFlops is the least work that repays waking another core.
	parallelFlops = 6e6
	// stripsPerTask makes a task of packing up to 256 KiB, since one strip would not repay handing it out.
	stripsPerTask = 16
)

// operand is a matrix whose element (i, j) is data[i·rs+j·cs]. One of the strides is 1.
type operand struct {
	data   []float64
	rs, cs int
}

func (o operand) from(i, j int) operand { return operand{o.data[i*o.rs+j*o.cs:], o.rs, o.cs} }
func (o operand) t() operand            { return operand{o.data, o.cs, o.rs} }

// product is C += α·A·B for an m×n C, restricted to j−i ≥ diagonal.
type product struct {
	m, n, k  int
	alpha    float64
	a, b, c  operand
	diagonal int
}

// everywhere is a diagonal that restricts nothing, and leaves room to add indices to it.
const everywhere = math.MinInt32

type workspace struct {
	a, b []float64
	edge [maxMR * maxNR]float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// WorkBytes bounds what one goroutine packs for products of so many rows.
func WorkBytes(rows float64) float64 { return 8 * min(rows, kc) * (min(rows, mc) + nc) }

func grow(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n {
		*buffer = make([]float64, max(n, leastBuffer))
	}
	return *buffer
}

// coresFor is the number of cores that work of this size should use. Work is cut between tiles, so the
// answer does not change its rounding.
func coresFor(flops float64) int {
	if flops < parallelFlops {
		return 1
	}
	return int(min(float64(parallel.Available()), 1+flops/parallelFlops))
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// blockSize returns the size of equal parts of n that are at most about limit, and a multiple of count in number.
func blockSize(n, limit, count, unit int) int {
	parts := roundUp((n+limit-1)/limit, count)
	return roundUp((n+parts-1)/parts, unit)
}

// multiply runs p on the given number of cores. They share each packed block of A, and take blocks of B in turn.
func (k *kernels) multiply(p product, cores int) {
	shared := workspaces.Get().(*workspace)
	defer workspaces.Put(shared)
	depth, width := blockSize(p.k, kc, 1, 1), blockSize(p.n, nc, cores, k.nr)
	a := grow(&shared.a, roundUp(min(p.m, mc), k.mr)*depth)
	for i := 0; i < p.m; i += mc {
		for l := 0; l < p.k; l += depth {
			part := product{min(mc, p.m-i), p.n, min(depth, p.k-l), p.alpha, p.a.from(i, l), p.b.from(l, 0), p.c.from(i, 0), p.diagonal + i}
			if cores > 1 {
				k.multiplyTogether(part, a, width)
				continue
			}
			k.packStrips(a, part.a.t(), part.k, part.m, k.mr)
			for j := 0; j < p.n; j += width {
				k.multiplyColumns(part, a, j, width, shared)
			}
		}
	}
}

func (k *kernels) multiplyTogether(p product, a []float64, width int) {
	parallel.Ranges(p.m, stripsPerTask*k.mr, func(lo, hi int) { k.packStrips(a[lo*p.k:], p.a.from(lo, 0).t(), p.k, hi-lo, k.mr) })
	blocks := (p.n + width - 1) / width
	parallel.Each(blocks, func(block int) {
		w := workspaces.Get().(*workspace)
		defer workspaces.Put(w)
		k.multiplyColumns(p, a, (blocks-1-block)*width, width, w) // a triangle's tallest columns go first
	})
}

// multiplyColumns does up to width of p's columns from j on, given the packed A.
func (k *kernels) multiplyColumns(p product, a []float64, j, width int, w *workspace) {
	p.n, p.c, p.diagonal = min(width, p.n-j), p.c.from(0, j), p.diagonal-j
	if p.diagonal < p.n {
		b := grow(&w.b, width*p.k)
		k.packStrips(b, p.b.from(0, j), p.k, p.n, k.nr)
		k.multiplyPacked(&p, a, b, w.edge[:k.mr*k.nr])
	}
}

// packStrips lays the depth×n matrix src out as strips of the given width, padding the last with zeros.
func (k *kernels) packStrips(dst []float64, src operand, depth, n, width int) {
	for j := 0; j < n; j += width {
		strip, from, columns := dst[j*depth:][:width*depth], src.from(0, j), min(width, n-j)
		if columns < width {
			clear(strip)
		}
		switch {
		case src.cs != 1:
			packTransposed(strip, from, depth, columns, width)
		case columns == width:
			k.pack(strip, from.data[:(depth-1)*src.rs+width], src.rs, width, depth)
		default:
			for l := range depth {
				copy(strip[l*width:][:columns], from.data[l*src.rs:])
			}
		}
	}
}

// packTransposed takes four columns at a time, since every mr and nr is a multiple of 4.
func packTransposed(strip []float64, src operand, depth, columns, width int) {
	column := func(j int) []float64 { return src.data[j*src.cs:][:depth] }
	j := 0
	for ; j+4 <= columns; j += 4 {
		c0, c1, c2, c3 := column(j), column(j+1), column(j+2), column(j+3)
		for l := range depth {
			out := (*[4]float64)(strip[l*width+j:])
			out[0], out[1], out[2], out[3] = c0[l], c1[l], c2[l], c3[l]
		}
	}
	for ; j < columns; j++ {
		for l, v := range column(j) {
			strip[l*width+j] = v
		}
	}
}

// multiplyPacked runs the tile kernel over p. Tiles cut by an edge or the diagonal go through a buffer.
func (k *kernels) multiplyPacked(p *product, a, b, edge []float64) {
	for i := 0; i < p.m && i+p.diagonal < p.n; i += k.mr {
		rows, strip := min(k.mr, p.m-i), a[i*p.k:]
		for j := max(0, i+p.diagonal) / k.nr * k.nr; j < p.n; j += k.nr {
			columns, c := min(k.nr, p.n-j), p.c.data[i*p.c.rs+j:]
			if rows == k.mr && columns == k.nr && j-(i+rows-1) >= p.diagonal {
				k.tile(p.k, p.alpha, strip, b[j*p.k:], c[:(rows-1)*p.c.rs+columns], p.c.rs)
				continue
			}
			clear(edge)
			k.tile(p.k, p.alpha, strip, b[j*p.k:], edge, k.nr)
			for r := range rows {
				from, to := edge[r*k.nr:][:columns], c[r*p.c.rs:][:columns]
				for s := max(0, i+r+p.diagonal-j); s < columns; s++ {
					to[s] += from[s]
				}
			}
		}
	}
}
