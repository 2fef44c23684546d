package tune

import (
	"cmp"
	"math"

	"bandratio/internal/engine/kernel"
)

// units returns the length in each dimension that counts as one before any anisotropy is fitted: the step of a
// lattice, or else the extent. Either makes the result independent of each axis's own unit. The whole time
// counts as long as space is across.
func units(p kernel.Points, g kernel.Geometry) []float64 {
	const mostNodesPerPoint = 4 // of a lattice with holes; scattered points make far more
	space := p[:g.Space().Dims()]
	box, out := space.Bounds(), make([]float64, len(g))
	perFrame := p.Len()
	if g.Timed() {
		perFrame = places(space)
	}
	// The first few of many scattered points already make too many nodes, so the rest need not be counted.
	steps, nodes := latticeOf(p, g, min(p.Len(), int(mostNodesPerPoint*math.Sqrt(float64(perFrame)))))
	if nodes <= mostNodesPerPoint*float64(perFrame) {
		steps, nodes = latticeOf(p, g, p.Len())
	}
	for a := range g.Space() {
		switch extent := extentOf(p, g, a); {
		case box.Diameter() == 0:
			out[a] = 1
		case extent == 0:
			out[a] = box.Diameter()
		case nodes <= mostNodesPerPoint*float64(perFrame):
			out[a] = extent / steps[a]
		default:
			out[a] = extent
		}
	}
	if last := len(g) - 1; g.Timed() {
		across := space.Scaled(g.Space().PerDim(out[:last])).Bounds()
		out[last] = cmp.Or(extentOf(p, g, last), 1) / cmp.Or(across.Diameter(), 1)
	}
	perDim := make([]float64, len(p))
	for d, a := range g.AxisOf() {
		perDim[d] = out[a]
	}
	return perDim
}

// latticeOf returns the steps on each axis of space, and their product, of a lattice through the first n points.
func latticeOf(p kernel.Points, g kernel.Geometry, n int) (steps []float64, nodes float64) {
	first := make(kernel.Points, len(p))
	for d := range p {
		first[d] = p[d][:n]
	}
	steps, nodes = make([]float64, len(g)), 1
	for a := range g.Space() {
		if steps[a] = 1; len(g.Space()) > 1 {
			steps[a] = float64(places(own(first, g, a)) - 1)
		}
		nodes *= steps[a]
	}
	return steps, nodes
}

// own returns the dimensions of one axis.
func own(p kernel.Points, g kernel.Geometry, a int) kernel.Points {
	return p[g[:a].Dims():g[:a+1].Dims()]
}

// extentOf returns the length of one axis that the points cover.
func extentOf(p kernel.Points, g kernel.Geometry, a int) float64 {
	box := own(p, g, a).Bounds()
	return box.Diameter()
}

// places counts the points that differ.
func places(p kernel.Points) int {
	if len(p) == 1 {
		return len(distinct(p[0]))
	}
	each, _ := p.Distinct()
	return each.Len()
}
