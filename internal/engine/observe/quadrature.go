package observe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
)

const (
	// rippleTolerance bounds the ripple that the nodes leave in f, in posterior sd, up to a factor found by doubling.
	rippleTolerance = 0.04
	// mostNodes is how many nodes accuracy alone may ask for.
	mostNodes = 4e5
	// A patch, which the fit resolves as one, is patchNodes across at the spacing that bends f by patchBend.
	patchNodes, patchBend = 3, 0.02
	// An event lifts f within a district of so many patches.
	districtPatches = 5
	// Beyond that, even nodes may have the bend varianceBend. For e^−r on a line the variance then ripples by a quarter of it,
	// which moves f² by 0.02 of its sd. The uneven gaps of a Gauss rule leave about twice as much.
	varianceBend, unevenness = 0.12, 2
	// dark stands for the counts of a place with no event in its district, or in any that touches that.
	dark = -1
	// fewestCells along an axis follow the field even where the kernel is wider than the window.
	fewestCells = 4
)

// Load is what the integral of the intensity does to a field f.
type Load struct {
	Stiffness float64 // W/γ for each unit of volume
	Level     float64 // the size of the prior's constant term, in sd of the kernel
}

// WithQuadrature returns a channel's events, each with a = 1 and E = 0, after the nodes of a rule for the
// integral of its intensity, each with a = 0 and E its weight: the device of Berman and Turner (1992).
// A rule with too many nodes is blamed on scaleField.
func (e *Events) WithQuadrature(channel int, k kernel.Stationary, load Load, scaleField string) (Unbinned, error) {
	r := e.rule(channel, k, load)
	if err := e.limits.CheckPoints(scaleField, r.mostNeeded(), "the quadrature must resolve the prior, so give a longer scale or shrink the window"); err != nil {
		return Unbinned{}, err
	}
	nodes, weights := r.nodes()
	floats.Scale(e.Exposure[channel], weights)
	n := r.events.Len()
	counts := Counts{A: append(repeat(0, len(weights)), repeat(1, n)...), E: append(weights, repeat(0, n)...)}
	return Unbinned{Data: NewData(e.geometry.Embed(nodes).Join(r.events), Bands{counts}), Nodes: len(weights), Coarse: r.coarse()}, nil
}

// rule is a Gauss rule for one channel. Its spacings h are in units of the kernel's scale.
//
// Lumping the integral over a cell into one node bends f by about f·W·h^d·Roughness(h/2)/γ, with W = 2cE for each
// unit of volume. That must be small beside σ, and the signal f/σ is about twice the root of the counts in a patch that
// the fit resolves. So bright places get closer nodes. Far from all events f is 0, and only its variance can be bent.
type rule struct {
	*Events
	events  kernel.Points // embedded
	kernel  kernel.Stationary
	shape   *kernel.Shape
	scales  []float64 // along each coordinate
	order   int
	density float64 // W/γ in one cubic scale
	level   float64 // the signal that the prior gives f where there are no events
	whole   float64 // the spacing of one node in all
	closest float64 // the spacing that mostNodes allows

	patches, districts *census
}

func (e *Events) rule(channel int, k kernel.Stationary, load Load) *rule {
	r := &rule{
		Events: e, events: e.geometry.Embed(e.points[channel]), kernel: k, shape: k.Shape.In(e.geometry.BentDims()),
		order: window.HighestOrder + 1 - len(e.extent), density: load.Stiffness * e.passes,
	}
	if len(e.extent) == 1 && k.Shape == kernel.Matern12 { // f has a kink at each node, so a higher order only widens the widest gap
		r.order = 1
	}
	for a := range e.geometry {
		for len(r.scales) < e.geometry[:a+1].Coordinates() {
			r.scales = append(r.scales, k.ScaleOn(e.geometry[:a].Dims()))
		}
	}
	box := 1.0
	for a, extent := range e.extent {
		r.density, box, r.whole = r.density*r.scales[a], box*extent/r.scales[a], max(r.whole, extent/r.scales[a])
	}
	r.level = load.Level / math.Sqrt(1+r.density) // the integral pulls f down faster than its sd
	r.closest = min(r.shape.NodeSpacing, math.Pow(box/mostNodes, 1/float64(len(e.extent))))
	patch := patchNodes * r.spacing(max(r.whole, r.shape.NodeSpacing), patchBend)
	r.patches, r.districts = newCensus(r.events, k, patch), newCensus(r.events, k, districtPatches*patch)
	return r
}

// spacing returns the widest h, up to a bound, at which W·h^d·Roughness(h/2)/γ meets a tolerance.
func (r *rule) spacing(h, tolerance float64) float64 {
	const stride, finest = 1.05, 1e-9 // 5% is finer than the error model, and mostNodes binds long before the floor
	for h > finest && r.density*math.Pow(h, float64(len(r.extent)))*r.shape.Roughness(h/2) > tolerance {
		h /= stride
	}
	return h
}

// wanted returns the spacing for patches of so many counts, which may be dark. Nodes need not resolve the kernel's
// shape if each pulls on f too little to leave a mark, as where few events lie in one scale.
func (r *rule) wanted(counts float64) float64 {
	signal := 2 * math.Sqrt(1+max(0, counts))
	unresolved := r.spacing(r.whole, rippleTolerance/max(signal, r.level))
	if counts == dark {
		bend := varianceBend
		if r.order > 1 {
			bend /= unevenness
		}
		signal = min(signal, max(r.level, rippleTolerance/bend))
	}
	return max(unresolved, r.spacing(r.shape.NodeSpacing, rippleTolerance/signal))
}

func (r *rule) brightest() float64 {
	if r.events.Len() == 0 {
		return dark
	}
	return r.patches.most
}

// coarse says that mostNodes holds the rule back from the accuracy that it wants.
func (r *rule) coarse() bool {
	const margin = 1.5 // the wanted spacing is cautious by about this much
	return r.wanted(r.brightest()) < r.closest/margin
}

// sides returns those of the cells for a spacing.
func (r *rule) sides(h float64) (sides []float64) {
	for a, extent := range r.extent {
		sides = append(sides, extent/math.Ceil(max(fewestCells, extent/(float64(r.order)*max(h, r.closest)*r.scales[a]))))
	}
	return sides
}

// mostNeeded bounds the number of nodes, without making them.
func (r *rule) mostNeeded() float64 {
	return math.Pow(float64(r.order), float64(len(r.extent))) * r.window.Count(r.sides(r.wanted(r.brightest())))
}

// nodes returns the rule, in the request's coordinates. It suits the typical cell, and the cells near brighter patches are split.
func (r *rule) nodes() (nodes kernel.Points, weights []float64) {
	const (
		probeCells = 400 // enough for the median of the brightness
		tolerated  = 0.2 // a cell that is this much too wide is not worth four times the nodes
	)
	axes := len(r.extent)
	around, _ := r.brightness(r.evenMesh(probeCells))
	slices.Sort(around)
	typical := max(r.wanted(around[len(around)/2]), r.closest)
	sides, splitFor := r.sides(typical), map[float64]int{}
	base := r.window.Mesh(sides, 1)
	split := slices.Repeat([]int{1}, base.Cells())
	around, cells := r.brightness(base)
	for i, counts := range around {
		if splitFor[counts] == 0 {
			splitFor[counts] = int(math.Ceil(typical/max(r.wanted(counts), r.closest) - tolerated))
		}
		split[cells[i]] = max(split[cells[i]], splitFor[counts])
	}
	nodes = make(kernel.Points, axes)
	for _, k := range slices.Compact(slices.Sorted(slices.Values(split))) {
		more, w := quadrature(r.window.Mesh(sides, k), r.order, axes, func(at kernel.Points) bool { return split[base.Locate(at, 0)] == k })
		nodes, weights = nodes.Join(more), append(weights, w...)
	}
	return nodes, weights
}

// brightness returns, for the middle of each piece of a mesh, its cell and the most counts in its patch or in any that touches that.
// A line can afford those of the brightest patch wherever it is not dark.
func (r *rule) brightness(mesh window.Mesh) (counts []float64, cells []int) {
	middles := make(kernel.Points, len(r.extent))
	mesh.Integrate(1, func(cell int, at window.Place, _ float64) {
		for a := range middles {
			middles[a] = append(middles[a], at[a])
		}
		cells = append(cells, cell)
	})
	middles = r.geometry.Embed(middles)
	for i := range cells {
		switch {
		case r.districts.near(middles, i) == 0:
			counts = append(counts, dark)
		case len(r.extent) == 1:
			counts = append(counts, r.brightest())
		default:
			counts = append(counts, r.patches.near(middles, i))
		}
	}
	return counts, cells
}

// quadrature returns the nodes and weights of a rule on a mesh: all of them, or those that keep accepts.
func quadrature(mesh window.Mesh, order, axes int, keep func(at kernel.Points) bool) (nodes kernel.Points, weights []float64) {
	var place window.Place
	nodes, one := make(kernel.Points, axes), kernel.Points(slices.Collect(slices.Chunk(place[:axes], 1)))
	mesh.Integrate(order, func(_ int, at window.Place, weight float64) {
		if place = at; keep == nil || keep(one) {
			weights = append(weights, weight)
			for a := range nodes {
				nodes[a] = append(nodes[a], at[a])
			}
		}
	})
	return nodes, weights
}
