package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/dsp/fourier"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// lattice multiplies by K as a convolution, for points on a regular lattice, which may have holes.
// It embeds K in a circulant matrix, as Dietrich and Newsam (1997) do.
type lattice struct {
	k     kernel.Convolution
	step  [latticeAxes]float64
	count [latticeAxes]int // nodes that the points span
	size  [latticeAxes]int // with padding, so that the convolution does not wrap round
	node  []int            // each point's position among the count nodes

	prepared sync.Once
	spectrum []float64
	lock     sync.Mutex
	idle     []*convolver
}

// convolver holds the buffers of one product at a time.
type convolver struct {
	*lattice
	field []float64
	waves []complex128
	plans [latticeParts]transforms
}

// latticeParts is the number of pieces in which the rows are transformed. Each has its own plans and buffers.
const latticeParts = 4

// latticeAxes is the most axes that a lattice may have.
const latticeAxes = 3

type transforms struct {
	real    *fourier.FFT
	complex [latticeAxes]*fourier.CmplxFFT
}

// findLattice returns nil unless the points lie on a lattice that they fill reasonably.
func findLattice(local kernel.Local) *lattice {
	const (
		mostNodesPerPoint = 16   // an emptier lattice wastes the transform
		offNode           = 1e-5 // of a step, which allows for coordinates that were saved with few digits
	)
	k, ok := local.(kernel.Convolution)
	if !ok || len(k.Points()) > latticeAxes {
		return nil
	}
	l := &lattice{k: k, count: [latticeAxes]int{1, 1, 1}, size: [latticeAxes]int{1, 1, 1}, node: make([]int, k.Len())}
	box, stride := k.Points().Bounds(), 1
	for a, axis := range k.Points() {
		if box.Extent(a) == 0 {
			continue
		}
		steps := math.Round(box.Extent(a) / smallestGap(axis, box.Extent(a)))
		if (steps+1)*float64(stride) > mostNodesPerPoint*float64(k.Len()) {
			return nil
		}
		l.step[a], l.count[a] = box.Extent(a)/steps, int(steps)+1
		for i, x := range axis {
			at := (x - box.Min[a]) / l.step[a]
			if math.Abs(at-math.Round(at)) > offNode {
				return nil
			}
			l.node[i] += stride * int(math.Round(at))
		}
		stride *= l.count[a]
		l.size[a] = fastLength(l.count[a] + int(min(steps, k.Reach(kernel.Negligible)/l.step[a])))
	}
	return l
}

// smallestGap returns the mean of the shortest distances between distinct coordinates.
func smallestGap(axis []float64, extent float64) float64 {
	const (
		rounding   = 1e-12 // of the extent: closer coordinates are the same
		belowTwice = 1.5   // parts gaps of one step from gaps of two
	)
	sorted := slices.Clone(axis)
	slices.Sort(sorted)
	least := extent
	for i, x := range sorted[1:] {
		if gap := x - sorted[i]; gap > rounding*extent && gap < least {
			least = gap
		}
	}
	sum, count := 0.0, 0.0
	for i, x := range sorted[1:] {
		if gap := x - sorted[i]; gap >= least && gap < belowTwice*least {
			sum, count = sum+gap, count+1
		}
	}
	return sum / count
}

// fastLength returns the least even number from n on with no prime factor above 5.
func fastLength(n int) int {
	for n += n % 2; ; n += 2 {
		rest := n
		for _, p := range []int{2, 3, 5} {
			for rest%p == 0 {
				rest /= p
			}
		}
		if rest == 1 {
			return n
		}
	}
}

func (l *lattice) cells() int { return l.size[0] * l.size[1] * l.size[2] }
func (l *lattice) half() int  { return l.size[0]/2 + 1 }

// borrow returns an idle convolver, or a new one.
func (l *lattice) borrow() (c *convolver) {
	l.lock.Lock()
	defer l.lock.Unlock()
	if last := len(l.idle) - 1; last >= 0 {
		c, l.idle = l.idle[last], l.idle[:last]
		return c
	}
	return &convolver{lattice: l, waves: make([]complex128, l.half()*l.size[1]*l.size[2]), field: make([]float64, l.count[0]*l.count[1]*l.count[2])}
}

func (l *convolver) release() {
	l.lock.Lock()
	defer l.lock.Unlock()
	l.idle = append(l.idle, l)
}

func (l *convolver) prepare() {
	offset := func(i, a int) float64 { return float64(min(i, l.size[a]-i)) * l.step[a] }
	l.eachRow(l.size, func(t *transforms, row []float64, waves []complex128, y, z int) {
		across := math.Hypot(offset(y, 1), offset(z, 2))
		for x := range row {
			row[x] = math.Hypot(offset(x, 0), across)
		}
		l.k.Apply(row, l.k.Variance()/float64(l.cells()))
		t.real.Coefficients(waves, row)
	})
	l.across(1, (*fourier.CmplxFFT).Coefficients)
	l.across(2, (*fourier.CmplxFFT).Coefficients)
	l.spectrum = make([]float64, len(l.waves))
	for i, c := range l.waves {
		l.spectrum[i] = real(c)
	}
}

// eachRow calls work with a buffer and the waves of each row (y, z) below limit.
func (l *convolver) eachRow(limit [latticeAxes]int, work func(t *transforms, row []float64, waves []complex128, y, z int)) {
	rows := limit[1] * limit[2]
	parallel.Each(min(latticeParts, rows), func(part int) {
		t, row := &l.plans[part], make([]float64, l.size[0])
		if t.real == nil {
			t.real = fourier.NewFFT(l.size[0])
		}
		for r := part; r < rows; r += latticeParts {
			y, z := r%limit[1], r/limit[1]
			work(t, row, l.waves[(z*l.size[1]+y)*l.half():][:l.half()], y, z)
		}
	})
}

// across transforms the waves along the second or third axis.
func (l *convolver) across(axis int, transform func(t *fourier.CmplxFFT, dst, src []complex128) []complex128) {
	n, stride := l.size[axis], l.half()
	if n == 1 {
		return
	}
	if axis == 2 {
		stride *= l.size[1]
	}
	lines := len(l.waves) / n
	parallel.Each(latticeParts, func(part int) {
		t, line := &l.plans[part], make([]complex128, n)
		if t.complex[axis] == nil {
			t.complex[axis] = fourier.NewCmplxFFT(n)
		}
		for j := part * lines / latticeParts; j < (part+1)*lines/latticeParts; j++ {
			waves := l.waves[j/stride*stride*n+j%stride:]
			for i := range line {
				line[i] = waves[i*stride]
			}
			for i, c := range transform(t.complex[axis], line, line) {
				waves[i*stride] = c
			}
		}
	})
}

func (l *lattice) Mul(ctx context.Context, dst, x []float64) error {
	c := l.borrow()
	defer c.release()
	l.prepared.Do(c.prepare)
	c.convolve(dst, x)
	return ctx.Err()
}

func (l *convolver) convolve(dst, x []float64) {
	fieldRow := func(y, z int) []float64 { return l.field[(z*l.count[1]+y)*l.count[0]:][:l.count[0]] }
	clear(l.field)
	clear(l.waves)
	for i, v := range x {
		l.field[l.node[i]] += v
	}
	l.eachRow(l.count, func(t *transforms, row []float64, waves []complex128, y, z int) {
		clear(row[copy(row, fieldRow(y, z)):])
		t.real.Coefficients(waves, row)
	})
	l.across(1, (*fourier.CmplxFFT).Coefficients)
	l.across(2, (*fourier.CmplxFFT).Coefficients)
	for i, c := range l.waves {
		l.waves[i] = complex(l.spectrum[i]*real(c), l.spectrum[i]*imag(c))
	}
	l.across(2, (*fourier.CmplxFFT).Sequence)
	l.across(1, (*fourier.CmplxFFT).Sequence)
	l.eachRow(l.count, func(t *transforms, row []float64, waves []complex128, y, z int) {
		copy(fieldRow(y, z), t.real.Sequence(row, waves))
	})
	for i := range dst {
		dst[i] = l.field[l.node[i]]
	}
}
