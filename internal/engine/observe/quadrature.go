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
	// fewestCells along an axis follow the field even where the kernel is wider than the window.
	fewestCells = 4
)

// WithQuadrature returns a channel's events, each with a = 1 and E = 0, after the nodes of a rule for the
// integral of its intensity, each with a = 0 and E its weight: the device of Berman and Turner (1992).
// Stiffness is W/γ for each unit of volume. A rule with too many nodes is blamed on scaleField.
func (e *Events) WithQuadrature(channel int, k kernel.Stationary, stiffness float64, scaleField string) (Unbinned, error) {
	r := e.rule(channel, k, stiffness)
	if err := e.limits.CheckPoints(scaleField, r.mostNeeded(), "the quadrature must resolve the kernel, so lengthen the scale or shrink the window"); err != nil {
		return Unbinned{}, err
	}
	nodes, weights := r.nodes()
	floats.Scale(e.Exposure[channel], weights)
	n := r.events.Len()
	counts := Counts{A: append(repeat(0, len(weights)), repeat(1, n)...), E: append(weights, repeat(0, n)...)}
	return Unbinned{Data: NewData(nodes.Join(r.events), Bands{counts}), Nodes: len(weights), Coarse: r.coarse()}, nil
}

// rule is a Gauss rule for one channel. Its spacings h are in units of the kernel's scale.
//
// Lumping the integral over a cell into one node bends f by about f·W·h^d·Roughness(h/2)/γ, with W = 2cE for each
// unit of volume. That must be small beside σ, and f/σ is about twice the root of the counts in a patch that
// the fit resolves. So bright places get closer nodes.
type rule struct {
	*Events
	events  kernel.Points
	kernel  kernel.Stationary
	order   int
	density float64 // W/γ in one cubic scale
	widest  float64 // the spacing that the kernel's shape needs
	closest float64 // the spacing that mostNodes allows

	patch   float64
	patches map[[2]int64]float64 // the counts in those that have any
}

func (e *Events) rule(channel int, k kernel.Stationary, stiffness float64) *rule {
	r := &rule{
		Events: e, events: e.points[channel], kernel: k, order: window.HighestOrder + 1 - len(e.extent),
		density: stiffness, widest: k.Shape.NodeSpacing, patches: map[[2]int64]float64{},
	}
	box := 1.0
	for a, extent := range e.extent {
		r.density, box = r.density*r.kernel.ScaleOn(a), box*extent/r.kernel.ScaleOn(a)
	}
	r.closest, r.patch = min(r.widest, math.Pow(box/mostNodes, 1/float64(len(e.extent)))), patchNodes*r.spacing(patchBend)
	for i := range r.events.Len() {
		r.patches[r.patchOf(r.events.At(i).Min)]++
	}
	return r
}

func (r *rule) patchOf(at [kernel.MaxAxes]float64) (patch [2]int64) {
	for a, axis := range r.events {
		if len(axis) > 0 {
			patch[a] = int64(math.Floor((at[a] - axis[0]) / (r.patch * r.kernel.ScaleOn(a))))
		}
	}
	return patch
}

// spacing returns the h at which W·h^d·Roughness(h/2)/γ meets a tolerance.
func (r *rule) spacing(tolerance float64) float64 {
	const stride, finest = 1.05, 1e-9 // 5% is finer than the error model, and mostNodes binds long before the floor
	h := r.widest
	for h > finest && r.density*math.Pow(h, float64(len(r.extent)))*r.kernel.Shape.Roughness(h/2) > tolerance {
		h /= stride
	}
	return h
}

// wanted returns the spacing for patches of so many counts.
func (r *rule) wanted(counts float64) float64 {
	return r.spacing(rippleTolerance / (2 * math.Sqrt(1+counts)))
}

func (r *rule) brightest() (most float64) {
	for _, counts := range r.patches {
		most = max(most, counts)
	}
	return most
}

// coarse says that mostNodes holds the rule back from the accuracy that it wants.
func (r *rule) coarse() bool {
	const margin = 1.5 // the wanted spacing is cautious by about this much
	return r.wanted(r.brightest()) < r.closest/margin
}

// cells returns the number of cells along each axis for a spacing.
func (r *rule) cells(h float64) (cells []float64) {
	for a, extent := range r.extent {
		cells = append(cells, math.Ceil(max(fewestCells, extent/(float64(r.order)*max(h, r.closest)*r.kernel.ScaleOn(a)))))
	}
	return cells
}

// mostNeeded bounds the number of nodes, without making them.
func (r *rule) mostNeeded() float64 {
	nodes := 1.0
	for _, cells := range r.cells(r.wanted(r.brightest())) {
		nodes *= float64(r.order) * cells
	}
	return nodes
}

func (r *rule) mesh(cells []float64, split int) window.Mesh {
	side := make([]float64, len(cells))
	for a, extent := range r.extent {
		side[a] = extent / (cells[a] * float64(split))
	}
	return r.window.Mesh(side)
}

// nodes returns the rule. On a line all of it is as fine as the brightest patch needs. In a plane it suits the
// typical cell, and the cells near brighter patches are split.
func (r *rule) nodes() (nodes kernel.Points, weights []float64) {
	const (
		probeCells = 400 // enough for the median of the brightness
		tolerated  = 0.2 // a cell that is this much too wide is not worth four times the nodes
	)
	finest := r.wanted(r.brightest())
	if len(r.extent) == 1 {
		return quadrature(r.mesh(r.cells(finest), 1), r.order, 1, nil)
	}
	probes, _ := quadrature(r.evenMesh(probeCells), 1, 2, nil)
	around := make([]float64, probes.Len())
	for i := range around {
		around[i] = r.around(probes.At(i).Min)
	}
	slices.Sort(around)
	typical := max(r.wanted(around[len(around)/2]), r.closest)
	cells, splitFor := r.cells(typical), map[float64]int{}
	base := r.mesh(cells, 1)
	split := slices.Repeat([]int{1}, base.Cells())
	base.Integrate(1, func(cell int, x, y, _ float64) {
		counts := r.around([kernel.MaxAxes]float64{x, y})
		if splitFor[counts] == 0 {
			splitFor[counts] = int(math.Ceil(typical/max(r.wanted(counts), r.closest) - tolerated))
		}
		split[cell] = max(split[cell], splitFor[counts])
	})
	nodes = make(kernel.Points, 2)
	for _, k := range slices.Compact(slices.Sorted(slices.Values(split))) {
		more, w := quadrature(r.mesh(cells, k), r.order, 2, func(at kernel.Points) bool { return split[base.Locate(at, 0)] == k })
		nodes, weights = nodes.Join(more), append(weights, w...)
	}
	return nodes, weights
}

// around returns the most counts in the patch at a place, or in any that touches it.
func (r *rule) around(at [kernel.MaxAxes]float64) (most float64) {
	patch := r.patchOf(at)
	for x := patch[0] - 1; x <= patch[0]+1; x++ {
		for y := patch[1] - 1; y <= patch[1]+1; y++ {
			most = max(most, r.patches[[2]int64{x, y}])
		}
	}
	return most
}

// quadrature returns the nodes and weights of a rule on a mesh: all of them, or those that keep accepts.
func quadrature(mesh window.Mesh, order, axes int, keep func(at kernel.Points) bool) (nodes kernel.Points, weights []float64) {
	nodes, at := make(kernel.Points, axes), kernel.Points{{0}, {0}}
	mesh.Integrate(order, func(_ int, x, y, weight float64) {
		if at[0][0], at[1][0] = x, y; keep == nil || keep(at) {
			weights = append(weights, weight)
			for a := range nodes {
				nodes[a] = append(nodes[a], at[a][0])
			}
		}
	})
	return nodes, weights
}
