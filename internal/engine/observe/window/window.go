// Package window describes the region in which events were recorded, and integrates over it.
package window

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"bandratio/internal/engine/kernel"
)

// Place has a request's coordinates, of which there are at most two of space and one of time.
type Place = [3]float64

// Window is a region of a line, a plane or the sphere, or a product of such. A side is given for each coordinate.
type Window interface {
	// Extent returns a typical length along each coordinate, without the gaps.
	Extent() []float64
	// Contains says whether point i is inside or on the edge.
	Contains(p kernel.Points, i int) bool
	// Count returns about how many cells a mesh with these sides has, without making it.
	Count(side []float64) float64
	// Mesh cuts it into cells whose sides are at most the given ones, and then each side into split parts.
	Mesh(side []float64, split int) Mesh
	// Centres returns the nodes in the window of a grid with about these steps, the first coordinate fastest.
	Centres(side []float64) kernel.Points
}

// Mesh is a window cut into cells, some of which may lie outside it.
type Mesh interface {
	Cells() int
	// Locate returns the cell of point i, which is in the window.
	Locate(p kernel.Points, i int) int
	// Integrate calls visit with the nodes and weights of a Gauss rule of the given order on each cell.
	// Cells that the boundary cuts may get a rule of a lower degree.
	Integrate(order int, visit func(cell int, at Place, weight float64))
}

// HighestOrder is the most Gauss nodes along one side of a cell.
const HighestOrder = 4

var legendre = func() (rules [HighestOrder + 1]struct{ x, w []float64 }) {
	for n := 1; n <= HighestOrder; n++ {
		rules[n].x, rules[n].w = make([]float64, n), make([]float64, n)
		quad.Legendre{}.FixedLocations(rules[n].x, rules[n].w, 0, 1)
	}
	return rules
}()

// gauss visits a rule on [lo, hi], whose order falls as that piece's share of a full side does.
func gauss(lo, hi, side float64, order int, visit func(x, weight float64)) {
	if hi <= lo {
		return
	}
	rule := legendre[min(order, int(math.Ceil(float64(order)*math.Sqrt((hi-lo)/side))))]
	for k, x := range rule.x {
		visit(lo+x*(hi-lo), rule.w[k]*(hi-lo))
	}
}

// axis is [min, min+count·step] in equal parts.
type axis struct {
	min, step float64
	count     int
}

func newAxis(lo, hi, side float64) axis {
	count := steps(hi-lo, side)
	return axis{lo, (hi - lo) / count, int(count)}
}

// steps returns the number of equal parts of a length that are no longer than side.
func steps(length, side float64) float64 { return max(1, math.Ceil(length/side/kernel.Tie)) }

func (a axis) split(parts int) axis { return axis{a.min, a.step / float64(parts), a.count * parts} }

func (a axis) edge(i int) float64   { return a.min + float64(i)*a.step }
func (a axis) centre(i int) float64 { return a.min + (float64(i)+0.5)*a.step }
func (a axis) locate(x float64) int { return min(max(int((x-a.min)/a.step), 0), a.count-1) }

// Wrap returns the value in [start, start+period) that is a whole number of periods from x, or x if the period is 0.
func Wrap(x, start, period float64) float64 {
	if period == 0 || x >= start && x < start+period {
		return x
	}
	past := math.Mod(x, period) - start // the remainder is exact, however many cycles have passed
	return start + max(0, past-period*math.Floor(past/period))
}
