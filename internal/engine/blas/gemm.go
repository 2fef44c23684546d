package blas

import (
	"math"
	"sync"

	"bandratio/internal/parallel"
)

// Block sizes: a packed kc×nc piece of B stays in the level-2 cache while mr×kc strips of A pass over it.
const (
	kc = 256
	nc = 288
	mc = 2016

	// parallelFlops is the least work that repays waking another core.
	parallelFlops = 6e6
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

const everywhere = math.MinInt32

type workspace struct {
	a, b []float64
	edge [8 * 24]float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func grow(buffer *[]float64, n int) []float64 {
	if len(*buffer) < n {
		*buffer = make([]float64, max(n, 2048)) // large enough to be aligned to a cache line
	}
	return *buffer
}

// shares is the number of cores that work of this size should use. Work is cut between tiles, so the
// answer does not change its rounding.
func shares(flops float64) int {
	if flops < parallelFlops {
		return 1
	}
	return int(min(float64(parallel.Available()), 1+flops/parallelFlops))
}

// multiply splits p into bands of columns with equal work, one to a core.
func (k *kernels) multiply(p product) {
	parts := shares(2 * float64(p.m) * float64(p.n) * float64(p.k))
	if parts == 1 {
		k.multiplySerial(p)
		return
	}
	edge := func(part int) int {
		share := float64(part) / float64(parts)
		if p.diagonal != everywhere {
			share = math.Sqrt(share)
		}
		return min(p.n, roundUp(int(share*float64(p.n)), k.nr))
	}
	parallel.Each(parts, func(part int) {
		lo, hi := edge(part), edge(part+1)
		if lo == hi {
			return
		}
		band := p
		band.n, band.b, band.c = hi-lo, p.b.from(0, lo), p.c.from(0, lo)
		if p.diagonal != everywhere {
			band.m, band.diagonal = hi, -lo
		}
		k.multiplySerial(band)
	})
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

func (k *kernels) multiplySerial(p product) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	depth := (p.k + (p.k+kc-1)/kc - 1) / ((p.k + kc - 1) / kc)
	a := grow(&w.a, roundUp(min(p.m, mc), k.mr)*depth)
	b := grow(&w.b, roundUp(min(p.n, nc), k.nr)*depth)
	for i := 0; i < p.m; i += mc {
		for l := 0; l < p.k; l += depth {
			block := product{m: min(mc, p.m-i), k: min(depth, p.k-l), alpha: p.alpha}
			k.packStrips(a, p.a.from(i, l).t(), block.k, block.m, k.mr)
			for j := max(0, p.diagonal+i); j < p.n; j += nc {
				block.n, block.c, block.diagonal = min(nc, p.n-j), p.c.from(i, j), p.diagonal+i-j
				k.packStrips(b, p.b.from(l, j), block.k, block.n, k.nr)
				k.multiplyPacked(&block, a, b, w.edge[:k.mr*k.nr])
			}
		}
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
