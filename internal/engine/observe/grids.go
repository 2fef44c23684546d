package observe

import (
	"math"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
)

// evenMesh cuts the window into about the given number of cells, with as many along time as along an axis of space.
func (e *Events) evenMesh(cells float64) window.Mesh {
	return e.window.Mesh(e.evenSides(cells, math.Round(math.Pow(cells, 1/float64(len(e.extent))))), 1)
}

// evenSides returns the sides of about so many cells. If there is time beside space, they lie in so many frames.
func (e *Events) evenSides(cells, frames float64) (sides []float64) {
	for i, factor := range e.factors {
		own := cells
		if len(e.factors) > 1 {
			own = [2]float64{cells / frames, frames}[i]
		}
		sides = append(sides, evenSidesOf(factor, own, e.kind.OnSphere())...)
	}
	return sides
}

// evenSidesOf makes cells square, unless a window in the plane is so much longer than wide that its axes probably
// have different units. They grow if it is in so many scraps, or so thin, that far more of them would meet it.
func evenSidesOf(w window.Window, cells float64, sphere bool) []float64 {
	const (
		longest         = 8.0       // times its width; images and detectors are squarer than this
		surplus, stride = 1.5, 1.05 // which the rounding up of rows and columns does not reach
	)
	extent := w.Extent()
	sides := []float64{extent[0] / cells}
	if len(extent) == 2 {
		limit := longest
		if sphere {
			limit = cells
		}
		aspect := math.Sqrt(min(max(extent[0]/extent[1], 1/limit), limit))
		sides = []float64{extent[0] / (math.Sqrt(cells) * aspect), extent[1] / (math.Sqrt(cells) / aspect)}
	}
	for w.Count(sides) > surplus*cells {
		for a := range sides {
			sides[a] *= stride
		}
	}
	return sides
}

// defaultGrid is where results are reported without predict_at: finer for more events.
func (e *Events) defaultGrid() kernel.Points {
	// The grid is fine enough to draw smoothly, and no finer than the events can fill.
	const (
		eventsPerPoint, fewestOnLine, mostOnLine = 50, 256, 4096
		smallMap, largeMap, eventsForLargeMap    = 64 * 64, 128 * 128, 20_000
		framesOfMaps, perFrame                   = 8, 0.25 // of one map's points
		fewestInside                             = 16
	)
	cells := min(max(float64(e.total/eventsPerPoint), fewestOnLine), mostOnLine)
	if len(e.extent) > 1 {
		cells = smallMap
		if e.total > eventsForLargeMap {
			cells = largeMap
		}
	}
	frames, fewest := math.Sqrt(cells), fewestInside
	if len(e.extent) > 2 {
		cells, frames, fewest = cells*perFrame*framesOfMaps, framesOfMaps, fewestInside*framesOfMaps
	}
	sides := e.evenSides(cells, frames)
	if centres := e.window.Centres(sides); centres.Len() >= fewest {
		return centres
	}
	nodes, _ := quadrature(e.window.Mesh(sides, 1), 1, len(e.extent), nil) // a sliver that the grid misses
	return nodes
}
