package window

import (
	"math"
	"testing"

	"bandratio/internal/engine/kernel"
)

// notched is the square [0, 4]² without the triangle (1, 4), (2, 1), (3, 4), closed and moved by shift.
func notched(shift float64) *Polygon {
	x := []float64{0, 4, 4, 3, 2, 1, 0, 0}
	for i := range x {
		x[i] += shift
	}
	return NewPolygon(x, []float64{0, 0, 4, 4, 1, 4, 4, 0})
}

func TestPolygonRuleIntegratesPolynomials(t *testing.T) {
	for _, shift := range []float64{0, 7e8} {
		p := notched(shift)
		for _, side := range []float64{4, 1, 0.37} {
			mesh := p.Mesh([]float64{side, side}, 1)
			var area, moment float64
			mesh.Integrate(3, func(cell int, at Place, weight float64) {
				x, y := at[0], at[1]
				area, moment = area+weight, moment+weight*(x-shift)*y
				if at := (kernel.Points{{x}, {y}}); !p.Contains(at, 0) || mesh.Locate(at, 0) != cell {
					t.Fatalf("the node (%g, %g) is outside the window or its cell", x, y)
				}
			})
			// The square gives 16 and 64. The triangle has area 3, and is symmetric about its centroid (2, 3).
			if math.Abs(area-13) > 1e-9 || math.Abs(moment-46) > 1e-3 || p.Measure() != 13 {
				t.Errorf("side %g: area %g and ∫xy = %g", side, area, moment)
			}
		}
	}
}

func TestPolygonContainsItsEdge(t *testing.T) {
	for point, want := range map[[2]float64]bool{
		{0, 0}: true, {4, 2}: true, {0.5, 4}: true, {2, 1}: true, {1.5, 2.5}: true, {0.5, 1}: true,
		{2, 1.001}: false, {2, 4}: false, {-1e-9, 2}: false, {5, 1}: false, {2, -1}: false,
	} {
		if got := notched(0).Contains(kernel.Points{{point[0]}, {point[1]}}, 0); got != want {
			t.Errorf("%v: got %v", point, got)
		}
	}
}

func TestCrossingFindsABowTie(t *testing.T) {
	if i, j, found := NewPolygon([]float64{0, 1, 1, 0}, []float64{0, 1, 0, 1}).Crossing(); !found || i != 0 || j != 2 {
		t.Errorf("got edges %d and %d, %v", i, j, found)
	}
	if _, _, found := notched(0).Crossing(); found {
		t.Error("a simple polygon crosses itself")
	}
}

func TestIntervalsSkipTheirGaps(t *testing.T) {
	w, sum := Intervals{{0, 1}, {2, 2.5}}, 0.0
	w.Mesh([]float64{0.3}, 1).Integrate(4, func(_ int, at Place, weight float64) { sum += weight * math.Exp(at[0]) })
	if want := math.E - 1 + math.Exp(2.5) - math.Exp(2); math.Abs(sum-want) > 1e-10 {
		t.Errorf("got %g, want %g", sum, want)
	}
	for x, want := range map[float64]bool{0: true, 1: true, 1.5: false, 2.5: true, 2.6: false} {
		if w.Contains(kernel.Points{{x}}, 0) != want {
			t.Errorf("%g: want %v", x, want)
		}
	}
}
