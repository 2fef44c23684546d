package solver

import (
	"context"
	"math"
	"slices"
	"sync"

	"bandratio/internal/engine/fft"
	"bandratio/internal/engine/kernel"
)

// lattice multiplies by K as a convolution, for points on a regular lattice, which may have holes.
// It embeds K in a circulant matrix, as Dietrich and Newsam (1997) do.
type lattice struct {
	shape       fft.Shape
	convolution func() *fft.Convolution
}

// latticeAxis is an axis along which the points differ.
type latticeAxis struct {
	node         []int // of each point
	count, reach int   // the nodes that the points span, and that the kernel does
	step         float64
	radius       float64 // of the circle that a periodic axis is bent into, or 0
}

// distance is that between nodes so many steps apart.
func (a *latticeAxis) distance(steps float64) float64 {
	if a.radius > 0 {
		return 2 * a.radius * math.Sin(steps*a.step/a.radius/2)
	}
	return steps * a.step
}

// findLattice returns nil unless the points lie on a lattice that they fill reasonably.
func findLattice(local kernel.Local) *lattice {
	const mostNodesPerPoint = 16 // an emptier lattice wastes the transform
	k, ok := local.(kernel.Convolution)
	if !ok || k.Geometry().OnSphere() || len(k.Geometry()) > fft.Axes || k.Geometry().BentDims() != len(k.Points()) {
		return nil
	}
	var axes []*latticeAxis
	points, room := k.Points(), mostNodesPerPoint*k.Len()
	for _, stated := range k.Geometry() {
		along, radius := points[0], 0.0
		if points = points[1:]; stated.Period > 0 {
			along, radius = unbend(along, points[0])
			points = points[1:]
		}
		if slices.Min(along) == slices.Max(along) {
			continue
		}
		a := findNodes(along, room)
		if a == nil {
			return nil
		}
		if a.radius, a.reach = radius, a.count-1; radius == 0 {
			a.reach = int(min(float64(a.reach), k.Reach(kernel.Negligible)/a.step))
		}
		axes, room = append(axes, a), room/a.count
	}
	switch len(axes) {
	case 0:
		return nil
	case 1:
		return foldedLattice(k, axes[0])
	}
	return newLattice(k, axes)
}

// unbend returns the arcs from the origin to points on a circle through it, whose centre is at (0, radius).
func unbend(along, across []float64) (arcs []float64, radius float64) {
	far := slices.Index(across, slices.Max(across))
	if across[far] == 0 {
		return along, 0
	}
	arcs, radius = make([]float64, len(along)), (along[far]*along[far]+across[far]*across[far])/(2*across[far])
	for i, x := range along {
		arcs[i] = radius * math.Atan2(x, radius-across[i])
	}
	return arcs, radius
}

// findNodes returns nil unless the coordinates, which differ, are among at most so many evenly spaced ones.
func findNodes(along []float64, most int) *latticeAxis {
	const offNode = 1e-5 // of a step, which allows for coordinates that were saved with few digits
	least := slices.Min(along)
	extent := slices.Max(along) - least
	steps := math.Round(extent / smallestGap(along, extent))
	if steps+1 > float64(most) {
		return nil
	}
	a := &latticeAxis{node: make([]int, len(along)), count: int(steps) + 1, step: extent / steps}
	for i, x := range along {
		at := (x - least) / a.step
		if a.node[i] = int(at + 0.5); math.Abs(at-float64(a.node[i])) > offNode {
			return nil
		}
	}
	return a
}

// smallestGap returns the mean of the shortest distances between distinct coordinates.
func smallestGap(axis []float64, extent float64) float64 {
	const (
		rounding   = 1e-12 // of the extent: closer coordinates are the same
		belowTwice = 1.5   // parts gaps of one step from gaps of two
	)
	sorted := withFewRepeats(axis)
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

// withFewRepeats copies values, less those that a small hash table remembers. An image's coordinates then take no time to sort.
func withFewRepeats(values []float64) (kept []float64) {
	const bits, scatter = 14, 0x9e3779b97f4a7c15 // 2⁶⁴ over the golden ratio, as in Fibonacci hashing
	seen := slices.Repeat([]float64{math.NaN()}, 1<<bits)
	for _, x := range values {
		if at := math.Float64bits(x) * scatter >> (64 - bits); seen[at] != x {
			seen[at], kept = x, append(kept, x)
		}
	}
	return kept
}

// newLattice puts the shortest axis first, so that there are lines enough to transform together.
func newLattice(k kernel.Convolution, axes []*latticeAxis) *lattice {
	slices.SortStableFunc(axes, func(a, b *latticeAxis) int { return a.count - b.count })
	shape, nodes, stride := fft.Shape{Count: [fft.Axes]int{1, 1, 1}, Size: [fft.Axes]int{1, 1, 1}}, make([]int, k.Len()), 1
	for j, a := range axes {
		shape.Count[j], shape.Size[j] = a.count, fft.Length(a.count+a.reach)
		for i, node := range a.node {
			nodes[i] += stride * node
		}
		a.node, stride = nil, stride*a.count
	}
	axes = append(axes, &latticeAxis{}) // an image has no third
	return convolving(shape, nodes, func(dst, along []float64, y, z float64) {
		y, z = axes[1].distance(y), axes[2].distance(z)
		for i, steps := range along {
			x := axes[0].distance(steps)
			dst[i] = math.Sqrt(x*x + y*y + z*z)
		}
		k.Apply(dst, k.Variance())
	})
}

// foldedLattice lays one axis out in rows, which are transformed together as an image's are.
func foldedLattice(k kernel.Convolution, a *latticeAxis) *lattice {
	width := (fft.Length(int(2*math.Sqrt(float64(a.count)))) + 1) / 2
	rows := (a.count + width - 1) / width
	shape := fft.Shape{Count: [fft.Axes]int{width, rows, 1}, Size: [fft.Axes]int{fft.Length(2*width - 1), fft.Length(rows + min(rows-1, a.reach/width+1)), 1}}
	return convolving(shape, a.node, func(dst, along []float64, y, _ float64) {
		for i, steps := range along {
			dst[i] = math.Abs(a.distance(steps + y*float64(width)))
		}
		k.Apply(dst, k.Variance())
	})
}

func convolving(shape fft.Shape, nodes []int, values fft.Kernel) *lattice {
	return &lattice{shape, sync.OnceValue(func() *fft.Convolution { return fft.NewConvolution(shape, nodes, values) })}
}

// pairs is the number of entries of a direct product that take as long.
func (l *lattice) pairs() float64 {
	const pairsPerCell = 12 // as measured
	return pairsPerCell * float64(l.shape.Cells())
}

func (l *lattice) Mul(ctx context.Context, dst, x []float64) error {
	l.convolution().Mul(dst, x)
	return ctx.Err()
}
