package plot

import (
	"bytes"
	"math"
	"testing"
)

func TestBinsWithNoPositionAreNotDrawn(t *testing.T) {
	nan := math.NaN()
	draw := func(x, y, values []float64) []byte {
		raw := &Raw{X: x, Pool: func(bins []int) float64 { return values[bins[0]] }}
		picture, err := (&Figure{X: x, Y: y, Estimates: []Estimate{{Value: values, Lower: values, Upper: values, Raw: raw}}}).SVG()
		if err != nil {
			t.Fatal(err)
		}
		return picture
	}
	if !bytes.Equal(draw([]float64{nan, 1, 2, 4}, nil, []float64{nan, 5, 6, 7}), draw([]float64{1, 2, 4}, nil, []float64{5, 6, 7})) {
		t.Error("the curves differ")
	}
	if !bytes.Equal(draw([]float64{1, 3, 2, 4}, []float64{1, nan, 5, 2}, []float64{5, nan, 6, 7}), draw([]float64{1, 2, 4}, []float64{1, 5, 2}, []float64{5, 6, 7})) {
		t.Error("the maps differ")
	}
}

func TestUnevenGridHasCellsAndShowsABreak(t *testing.T) {
	c := unevenCells([]float64{0, 1, 9, 10, 0, 1, 9, 10}, []float64{3, 3, 3, 3, 1, 1, 1, 1})
	for _, place := range []struct {
		x, y float64
		bin  int32
	}{{-0.4, 0.1, 4}, {1.9, 3.9, 1}, {5, 3, -1}, {8.1, 1.9, 6}, {10.4, 2.1, 3}} {
		if got := c.binOf[int(c.y.fraction(place.y)*mostCells)*mostCells+int(c.x.fraction(place.x)*mostCells)]; got != place.bin {
			t.Errorf("(%v, %v) has the bin %d", place.x, place.y, got)
		}
	}
	lacking := unevenCells([]float64{0, 1, 9, 10, 0, 1, 9}, []float64{3, 3, 3, 3, 1, 1, 1})
	if lacking == nil || lacking.binOf[0] != 4 || lacking.binOf[mostCells-1] != -1 {
		t.Error("a grid that lacks a corner is not drawn as one")
	}
	if unevenCells([]float64{0, 1, 9}, []float64{1, 1, 3}) != nil {
		t.Error("scattered points were taken for a grid")
	}
}
