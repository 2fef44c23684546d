package engine

import (
	"math"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/window"
)

// rule is a Gauss rule of some order on cells of some size.
type rule struct {
	order  int
	side   []float64
	nodes  float64 // about
	coarse bool    // it was held back from the accuracy that it wanted
}

const (
	// rippleTolerance bounds the ripple that the nodes leave in f, in posterior sd, up to a factor found by doubling.
	rippleTolerance = 0.04
	// mostNodes is how many nodes accuracy alone may ask for.
	mostNodes = 4e5
)

// rule chooses the spacing h of the nodes, in units of the kernel's scale. Lumping the integral over a cell
// into one node bends f by about f·W·h^d·Roughness(h/2)/γ, with W = 2cE for each unit of volume. That must be small
// beside σ, and f/σ is about twice the root of the counts in the brightest patch that the fit resolves.
func (e *eventPlan) rule(channel int, p latent.Prior) rule {
	axes := float64(len(e.extent))
	volume, box := 1.0, 1.0 // of one scale, and of the window's box in scales
	for a, extent := range e.extent {
		volume, box = volume*PerBin(p.Scale).At(a), box*extent/PerBin(p.Scale).At(a)
	}
	widest := 0.5
	if p.Shape == kernel.Wendland {
		widest = 0.125
	}
	spacing := func(tolerance float64) float64 {
		h := widest
		for h > 1e-9 && 2*p.C*e.exposure[channel]*volume*math.Pow(h, axes)*p.Shape.Roughness(h/2)/p.Gamma > tolerance {
			h /= 1.05
		}
		return h
	}
	signal := 2 * math.Sqrt(1+brightest(e.points[channel], p.Scale, 3*spacing(0.02)))
	h, least := spacing(rippleTolerance/signal), min(widest, math.Pow(box/mostNodes, 1/axes))
	r := rule{order: window.HighestOrder + 1 - len(e.extent), coarse: h < least/1.5}
	r.nodes = 1
	for a, extent := range e.extent {
		r.side = append(r.side, min(extent/4, float64(r.order)*max(h, least)*PerBin(p.Scale).At(a))/e.refinement)
		r.nodes *= float64(r.order) * math.Ceil(extent/r.side[a])
	}
	return r
}

// brightest returns the most points in any cell of a lattice with the given side, in units of scale.
func brightest(points kernel.Points, scale []float64, side float64) (most float64) {
	counts := map[[2]int64]float64{}
	for i := range points.Len() {
		var cell [2]int64
		for a, axis := range points {
			cell[a] = int64(math.Floor((axis[i] - axis[0]) / (side * PerBin(scale).At(a))))
		}
		counts[cell]++
		most = max(most, counts[cell])
	}
	return most
}
