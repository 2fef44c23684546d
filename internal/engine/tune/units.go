package tune

import (
	"cmp"

	"bandratio/internal/engine/kernel"
)

// units returns the length in each dimension that counts as one before any anisotropy is fitted: the step of a
// lattice, or else the extent. Either makes the result independent of each axis's own unit. The whole time
// counts as long as space is across.
func units(p kernel.Points, g kernel.Geometry) []float64 {
	const mostNodesPerPoint = 4 // of a lattice with holes; scattered points make far more
	space := p[:g.Space().Dims()]
	box, out := space.Bounds(), make([]float64, len(g))
	steps, nodes := make([]float64, len(g)), 1.0
	for a := range g.Space() {
		if steps[a] = 1; len(g.Space()) > 1 {
			steps[a] = float64(places(own(p, g, a)) - 1)
		}
		nodes *= steps[a]
	}
	perFrame := p.Len()
	if g.Timed() {
		perFrame = places(space)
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
