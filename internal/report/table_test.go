package report

import (
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format/text"
	"bandratio/internal/request"
)

func TestCSVSpellsOutAGrid(t *testing.T) {
	grid := &spec.Locations{Grid: &spec.Grid{Shape: []int{2, 2}, Origin: []float64{10, 20}, Step: []float64{0.5}}}
	result := &spec.Result{Bins: 4, Locations: grid, Intensity: &spec.Intensity{MAP: []float64{1, 2, 3, 4}}}
	var out strings.Builder
	table, err := newTable(&Basis{}, NewDocument(result, &request.Fit{}, ""), false)
	must(t, err)
	err = (text.CSV{}).Write(&out, table)
	if want := "x,y,intensity_map\n10,20,1\n10.5,20,2\n10,20.5,3\n10.5,20.5,4\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v", out.String(), err)
	}
}
