package window

import (
	"math"
	"slices"
	"testing"
)

func region(t *testing.T, parts, holes []Shape) *Region {
	t.Helper()
	r, err := NewRegion(Surface{}, parts, holes)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func integral(m Mesh, order int, f func(x, y float64) float64) (sum float64) {
	m.Integrate(order, func(_ int, at Place, weight float64) { sum += weight * f(at[0], at[1]) })
	return sum
}

// The triangles of a hexagram cross between the heights of their vertices. Each has 9 of its 12 small triangles, and they share 6.
func TestSidesThatCrossAreCutWhereTheyDo(t *testing.T) {
	up := OfPolygon(NewPolygon([]float64{-3, 3, 0}, []float64{-1, -1, 2}))
	down := OfPolygon(NewPolygon([]float64{-3, 3, 0}, []float64{1, 1, -2}))
	union, rest := region(t, []Shape{up, down}, nil).Measure(), region(t, []Shape{up}, []Shape{down}).Measure()
	if math.Abs(union-12) > 1e-12 || math.Abs(rest-3) > 1e-12 {
		t.Errorf("the star has the area %g, and three of its points %g", union, rest)
	}
}

func TestWholeCellsHaveTheGaussRule(t *testing.T) {
	mesh := region(t, []Shape{OfPolygon(NewBox([]float64{0, 0}, []float64{2, 1}))}, nil).Mesh([]float64{1, 1}, 1)
	if got := integral(mesh, 3, func(x, y float64) float64 { return math.Pow(x, 5) * math.Pow(y, 4) }); math.Abs(got-64./30) > 1e-12 {
		t.Errorf("∫x⁵y⁴ = %g", got)
	}
}

func TestCutCellsKeepTheirMeanAndVariance(t *testing.T) {
	// The square [0, 4]² gives ∫x² = 256/3. The disc takes away its area times the square of its centre's x, and πr⁴/4.
	r := region(t, []Shape{OfPolygon(NewBox([]float64{0, 0}, []float64{4, 4}))}, []Shape{Disc(1.7, 2.4, 1, false)})
	mesh := r.Mesh([]float64{2, 2}, 1)
	xx, yy := integral(mesh, 3, func(x, _ float64) float64 { return x * x }), integral(mesh, 3, func(_, y float64) float64 { return y * y })
	if math.Abs(xx-256./3+math.Pi*(1.7*1.7+0.25)) > 1e-6 || math.Abs(yy-256./3+math.Pi*(2.4*2.4+0.25)) > 1e-6 {
		t.Errorf("∫x² = %g and ∫y² = %g", xx, yy)
	}
}

func TestAFoldedRuleIntegratesOverEveryPass(t *testing.T) {
	good, want := Intervals{{0.3, 0.45}, {2.2, 7.9}, {11.7, 12.35}}, 0.0
	for _, span := range good {
		want += span[1] - span[0] + (math.Sin(2*math.Pi*span[1])-math.Sin(2*math.Pi*span[0]))/(2*math.Pi)
	}
	got := integral(Fold(good, 0, 1).Mesh([]float64{0.125}, 1), 4, func(x, _ float64) float64 { return 1 + math.Cos(2*math.Pi*x) })
	if math.Abs(got-want) > 1e-5 {
		t.Errorf("got %.7f, want %.7f", got, want)
	}
}

func TestIntervalsAreJoinedAndCut(t *testing.T) {
	got := Union([][2]float64{{5, 9}, {0, 2}, {1, 3}, {6, 7}}).Without(Intervals{{-1, 0}, {1, 2}, {2.5, 6}, {9, 10}})
	if !slices.Equal(got, Intervals{{0, 1}, {2, 2.5}, {6, 9}}) {
		t.Errorf("got %v", got)
	}
}
