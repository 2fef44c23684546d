package kernel

import (
	"math/rand/v2"
	"slices"
	"sync"

	"bandratio/internal/engine/blas"
)

// Patched is a covariance Smooth + ΦᵀΦ, where Φ holds the functions of some patches and is zero at most points.
// Its Variance, Missed and Analytic are those of Smooth.
type Patched interface {
	Local
	Smooth() Local
	// AddPatches adds ΦᵀΦ·x to dst. Either may span only the first points.
	AddPatches(dst, x []float64)
	// DrawPatches adds a draw from N(0, ΦᵀΦ) to dst.
	DrawPatches(dst []float64, random *rand.Rand)
	// Spread returns a box for point i. Points whose boxes are apart by Smooth's reach are unrelated.
	Spread(i int) Box
}

// eachLoad visits every point at which a patch is not zero. The terms are valid only during the visit.
func eachLoad(patches []Patch, points Points, visit func(i int, l load)) {
	const run = 256 // points that are tested together against each patch; in most inputs they lie close
	supports := make([]Box, len(patches))
	for p := range patches {
		supports[p] = patches[p].Support()
	}
	var terms [MostTerms]float64
	for index := range slices.Chunk(Range(0, points.Len()), run) {
		box := points.BoundsOf(index)
		for p := range patches {
			if box.Gap(&supports[p]) > 0 {
				continue
			}
			for _, i := range index {
				if patches[p].Terms(terms[:], points, i) {
					visit(i, load{p, terms[:patches[p].Size()]})
				}
			}
		}
	}
}

// Functions returns Φ as a matrix, less the rows of the patches that touch none of the points.
func Functions(patches []Patch, points Points) blas.Matrix {
	var data []float64
	n, first := points.Len(), map[int]int{} // where each patch's rows start in the data
	eachLoad(patches, points, func(i int, l load) {
		start, seen := first[l.patch]
		if !seen {
			start, first[l.patch] = len(data), len(data)
			data = append(data, make([]float64, n*len(l.terms))...)
		}
		for t, term := range l.terms {
			data[start+t*n+i] = term
		}
	})
	return blas.Matrix{Rows: len(data) / n, Cols: n, Stride: n, Data: data}
}

// WithPatches adds patches to k, whose points are given in the patches' units too.
func WithPatches(k Local, points Points, patches []Patch) Patched {
	out := &patched{Local: k, loads: make([][]load, k.Len()), hubs: make([]Box, len(patches))}
	extents, seen := make([]Box, len(patches)), make([]bool, len(patches))
	eachLoad(patches, points, func(i int, l load) {
		at := k.Points().At(i)
		if !seen[l.patch] {
			extents[l.patch], seen[l.patch] = at, true
		}
		extents[l.patch].Extend(&at)
		out.loads[i] = append(out.loads[i], load{l.patch, slices.Clone(l.terms)})
	})
	for p := range extents {
		out.widest = max(out.widest, extents[p].Diameter())
		for a := range MaxAxes {
			out.hubs[p].Min[a], out.hubs[p].Max[a] = extents[p].Centre(a), extents[p].Centre(a)
		}
	}
	return out
}

// load is one patch's functions at one point.
type load struct {
	patch int
	terms []float64
}

func (l load) addTo(weights [][MostTerms]float64, x float64) {
	for t, term := range l.terms {
		weights[l.patch][t] += term * x
	}
}

type patched struct {
	Local
	loads  [][]load // at each point, in the order of their patches
	hubs   []Box    // the middle of each patch's points, in the units of Local
	widest float64  // the diameter of the largest patch, likewise

	gathered sync.Once
	blocks   map[int]*block // of the patches that touch these points
}

// block is the rows of Φ that belong to one patch, at the points where they are not zero.
type block struct {
	points []int
	terms  blas.Matrix
}

// gather sorts the loads by patch, so that a row of K takes one product for each of its own.
func (k *patched) gather() {
	k.blocks = map[int]*block{}
	for i, loads := range k.loads {
		for _, l := range loads {
			b := k.blocks[l.patch]
			if b == nil {
				b = &block{terms: blas.Matrix{Rows: len(l.terms)}}
				k.blocks[l.patch] = b
			}
			b.points = append(b.points, i)
		}
	}
	for p, b := range k.blocks {
		b.terms.Reshape(b.terms.Rows, len(b.points))
		for j, i := range b.points {
			at, _ := slices.BinarySearchFunc(k.loads[i], p, func(l load, p int) int { return l.patch - p })
			for t, term := range k.loads[i][at].terms {
				b.terms.Data[t*b.terms.Stride+j] = term
			}
		}
	}
}

func (k *patched) Smooth() Local { return k.Local }
func (k *patched) Reach(tolerance float64) float64 {
	return max(k.Local.Reach(tolerance), k.widest*Tie)
}
func (k *patched) Select(index []int) Covariance { return k.Subset(index) }

func (k *patched) Subset(index []int) Local {
	return &patched{Local: k.Local.Subset(index), loads: Gather(k.loads, index), hubs: k.hubs, widest: k.widest}
}

func (k *patched) Slice(lo, hi int) Local {
	return &patched{Local: k.Local.Slice(lo, hi), loads: k.loads[lo:hi], hubs: k.hubs, widest: k.widest}
}

func (k *patched) Spread(i int) Box {
	box := k.Points().At(i)
	for _, l := range k.loads[i] {
		box.Extend(&k.hubs[l.patch])
	}
	return box
}

func (k *patched) Diagonal(i int) float64 {
	sum := k.Local.Diagonal(i)
	for _, l := range k.loads[i] {
		sum += blas.Dot(l.terms, l.terms)
	}
	return sum
}

func (k *patched) Row(dst []float64, i, from int) {
	k.Local.Row(dst, i, from)
	for _, l := range k.loads[i] {
		k.gathered.Do(k.gather)
		k.blocks[l.patch].addRow(dst, from, l.terms)
	}
}

// products holds the buffers of addRow, since rows are made concurrently.
var products = sync.Pool{New: func() any { return new([]float64) }}

// addRow adds the patch's covariance between a point, which has the given terms, and those from one on.
func (b *block) addRow(dst []float64, from int, terms []float64) {
	lo, _ := slices.BinarySearch(b.points, from)
	hi, _ := slices.BinarySearch(b.points, from+len(dst))
	if lo == hi {
		return
	}
	part, points := b.terms.View(0, lo, len(terms), hi-lo), b.points[lo:hi]
	if points[len(points)-1]-points[0] < len(points) { // they are consecutive
		part.MulVec(dst[points[0]-from:][:len(points)], 1, blas.T, terms, 1)
		return
	}
	buffer := products.Get().(*[]float64)
	*buffer = slices.Grow((*buffer)[:0], len(points))[:len(points)]
	part.MulVec(*buffer, 1, blas.T, terms, 0)
	for j, product := range *buffer {
		dst[points[j]-from] += product
	}
	products.Put(buffer)
}

func (k *patched) AddPatches(dst, x []float64) {
	weights := make([][MostTerms]float64, len(k.hubs))
	for i, loads := range k.loads[:len(x)] {
		for _, l := range loads {
			l.addTo(weights, x[i])
		}
	}
	k.addWeighted(dst, weights)
}

func (k *patched) DrawPatches(dst []float64, random *rand.Rand) {
	weights := make([][MostTerms]float64, len(k.hubs))
	for p := range weights {
		for t := range MostTerms {
			weights[p][t] = random.NormFloat64()
		}
	}
	k.addWeighted(dst, weights)
}

func (k *patched) addWeighted(dst []float64, weights [][MostTerms]float64) {
	for i, loads := range k.loads[:len(dst)] {
		for _, l := range loads {
			for t, term := range l.terms {
				dst[i] += term * weights[l.patch][t]
			}
		}
	}
}
