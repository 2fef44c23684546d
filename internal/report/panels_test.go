package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/plot"
	"bandratio/internal/request"
)

// sceneOf is a result at the bins of a problem, whose ratio and counts are each bin's index. Group k is named k.
func sceneOf(at *spec.Locations, groupOf []int32, regions ...spec.Region) (*spec.Result, *request.Fit) {
	values := indices(len(at.Stated()[0]))
	p := &spec.Problem{
		Locations: at, Regions: regions,
		Numerator: &spec.Channel{Counts: &spec.Counts{Values: values}}, Denominator: &spec.Channel{Counts: &spec.Counts{Values: slices.Repeat([]float64{1}, len(values))}},
	}
	r := &spec.Result{Model: spec.Conditional, Bins: len(values), Level: 0.9, Ratio: &spec.Summary{Mode: values, Median: values, Mean: values, SD: values, Lower: values, Upper: values}, GroupOf: groupOf}
	if groupOf != nil {
		p.Groups = &spec.Groups{Of: groupOf}
		for g := range slices.Max(groupOf) + 1 {
			p.Groups.Names, r.Groups = append(p.Groups.Names, fmt.Sprint(g)), append(r.Groups, spec.GroupResult{Name: fmt.Sprint(g)})
		}
	}
	for _, region := range regions {
		r.Regions = append(r.Regions, spec.RegionResult{Name: region.Name, Estimates: spec.Estimates{Ratio: &spec.Estimate{Median: 7, Lower: 6, Upper: 8}}})
	}
	return r, &request.Fit{Problem: p, GroupLabel: "frame"}
}

// figureFrom draws from the stored form, and sees that the figure can be drawn.
func figureFrom(t *testing.T, r *spec.Result, fit *request.Fit) *plot.Figure {
	t.Helper()
	read := storedAndRead(t, Result{Document: NewDocument(r, fit, "1"), Basis: func() *Basis { return NewBasis(fit, r.Bins) }})
	figure := newFigure(read.Basis(), read.Document, Captions{})
	svg, err := figure.SVG()
	if must(t, err); strings.Contains(string(svg), "NaN ") {
		t.Error("the picture has NaN")
	}
	return figure
}

func byIndex[T any](n int, of func(i int) T) (values []T) {
	for i := range n {
		values = append(values, of(i))
	}
	return values
}

func headingsOf(f *plot.Figure) string {
	return fmt.Sprint(byIndex(len(f.Panels), func(k int) []string { return f.Panels[k].Heading }))
}

func TestEachGroupsPanelHasItsOwnBinsCountsAndRegions(t *testing.T) {
	at := &spec.Locations{X: []float64{0, 0, 0, 1, 1, 1, 2, 2, 2}}
	r, fit := sceneOf(at, []int32{0, 1, 2, 0, 1, 2, 0, 1, 2},
		spec.Region{Name: "late", Box: &spec.Box{Min: []float64{1}, Max: []float64{2}}, Group: "1"}, spec.Region{Name: "both", Bins: []int{1, 0}})
	r.Groups[2].Error = spec.Invalid("/numerator/counts", "is empty")
	f := figureFrom(t, r, fit)
	if got := headingsOf(f); got != "[[frame 0] [frame 1] [frame 2]]" || !slices.Contains(f.Notes, "1 of the 3 groups failed: 2.") {
		t.Fatalf("the panels are %s, with the notes %q", got, f.Notes)
	}
	second, e := f.Panels[1], f.Panels[1].Estimates[0]
	if !slices.Equal(e.Value, []float64{1, 4, 7}) || e.Raw.Pool([]int{2}) != 7 || !slices.Equal(e.Raw.X, []float64{0, 1, 2}) {
		t.Errorf("the second has %v over the counts %v", e.Value, e.Raw.X)
	}
	if got := fmt.Sprint(second.Regions[0].Bins, second.Regions[1].Bins, e.Means, len(f.Panels[0].Regions)); got != "[1 2] [0] [{7 6 8} {NaN NaN NaN}] 1" {
		t.Errorf("the regions' bins and means are %s", got)
	}
	if second.Failure != "" || f.Panels[2].Failure != "The fit failed: /numerator/counts: is empty" {
		t.Errorf("the failures are %q and %q", second.Failure, f.Panels[2].Failure)
	}
}

func TestTooManyGroupsAreThinnedEvenly(t *testing.T) {
	const groups = 47
	r, fit := sceneOf(&spec.Locations{X: byIndex(2*groups, func(i int) float64 { return float64(i % 2) })}, byIndex(2*groups, func(i int) int32 { return int32(i / 2) }))
	f := figureFrom(t, r, fit)
	want := fmt.Sprint(byIndex(24, func(k int) []string { return []string{fmt.Sprint("frame ", 2*k)} }))
	if headingsOf(f) != want || !slices.Contains(f.Notes, "24 of the 47 groups are shown, evenly chosen.") {
		t.Errorf("the panels are %s, with the notes %q", headingsOf(f), f.Notes)
	}
}

func TestTimeIsAnAxisOrElseMakesFrames(t *testing.T) {
	times := func(n, each, distinct int) []float64 {
		return byIndex(n, func(i int) float64 { return float64(10 * (i / each % distinct)) })
	}
	line := &spec.Locations{Grid: &spec.Grid{Shape: []int{3}, Frames: 2}, Time: times(6, 3, 2)}
	r, fit := sceneOf(line, nil)
	fit.Dated = true
	if f := figureFrom(t, r, fit); f.Panels != nil || !f.Time || !slices.Equal(f.X, line.Time) || !slices.Equal(f.Y, []float64{0, 1, 2, 0, 1, 2}) {
		t.Errorf("height by time has %v across and %v up", f.X, f.Y)
	}
	r, fit = sceneOf(&spec.Locations{Grid: &spec.Grid{Shape: []int{3, 3}, Frames: 6}, Time: times(54, 9, 2)}, byIndex(54, func(i int) int32 { return int32(i / 18) }))
	r.Groups[1].Error = spec.Invalid("", "no")
	f := figureFrom(t, r, fit)
	want := "[[frame 0 time = 0] [frame 0 time = 10] [frame 1] [] [frame 2 time = 0] [frame 2 time = 10]]"
	if headingsOf(f) != want || f.Across != 2 || f.Panels[5].Estimates[0].Value[0] != 45 {
		t.Errorf("the panels are %s, %d across", headingsOf(f), f.Across)
	}
	r, fit = sceneOf(&spec.Locations{Grid: &spec.Grid{Shape: []int{3, 3}}, Time: slices.Repeat([]float64{2.125}, 9)}, nil)
	if f := figureFrom(t, r, fit); f.Panels != nil || !slices.Contains(f.Notes, "At time = 2.125.") {
		t.Errorf("a map at one time has %d panels, and the notes %q", len(f.Panels), f.Notes)
	}
}

func TestOnlySeveralCyclesAreFolded(t *testing.T) {
	for _, c := range []struct {
		x, want []float64
		label   string
	}{
		{[]float64{-1.5, 0.5, 1001, 7.5, 4}, []float64{0.5, 0.5, 1, 1.5, 0}, "x modulo 2"},
		{[]float64{-1, 0, 1}, []float64{-1, 0, 1}, "x"},
		{[]float64{1.75, 2, 2.25}, []float64{1.75, 2, 2.25}, "x"},
	} {
		r, fit := sceneOf(&spec.Locations{X: c.x, Period: []float64{2}}, nil)
		if f := figureFrom(t, r, fit); !slices.Equal(f.X, c.want) || !slices.Equal(f.Estimates[0].Raw.X, c.want) || f.XLabel != c.label {
			t.Errorf("%v is drawn at %v, over counts at %v, as %q", c.x, f.X, f.Estimates[0].Raw.X, f.XLabel)
		}
	}
}

func TestFoldedEventsHaveTheExposureOfEveryCycle(t *testing.T) {
	var b Basis
	b.binEvents(&spec.Problem{
		Numerator: &spec.Channel{Events: &spec.Events{Time: []float64{11, 21, 35, 29}, Group: []int32{0, 0, 1, 1}}, Exposure: spec.PerBin{2}},
		Locations: &spec.Locations{Period: []float64{10}}, Window: &spec.Window{Time: [][2]float64{{10, 23}, {29, 36}}}, Groups: &spec.Groups{Names: []string{"a", "b"}},
	})
	// The window has one whole cycle, and then the phases 0 to 3, 9 to 10 and 0 to 6.
	if got := fmt.Sprint(b.EventBins[:5], b.Bands[0].Counts, b.Bands[0].Exposure[5:], b.GroupOf); got != "[1 3 5 7 9] [2 0 0 0 0 0 0 1 0 1] [12 10 8 4 6] [0 0 0 0 0 1 1 1 1 1]" {
		t.Errorf("got %s", got)
	}
}

func TestPixelsWithNoPositionKeepTheirFrame(t *testing.T) {
	nan := math.NaN()
	stack := gridLayout(&spec.Locations{Grid: &spec.Grid{Shape: []int{3, 2}}}, nil)
	if got := fmt.Sprint(fillFrames([]float64{nan, 4, 4, 5, nan, 5}, stack), fillFrames([]float64{nan, 4, 5, 5, 5, 5}, stack)); got != "[4 4 4 5 5 5] [NaN 4 5 5 5 5]" {
		t.Errorf("got %s", got)
	}
}

func TestFoldedEventsAreNotDated(t *testing.T) {
	r := twoGroups()
	r.Locations = &spec.Locations{Time: []float64{15, 45, 15, 45}, Period: []float64{60}}
	basis := &Basis{Dated: true, OwnGrid: true, Events: true}
	f := newFigure(basis, NewDocument(r, &request.Fit{}, "1"), Captions{})
	if table := csvOf(t, r, basis, ""); !strings.Contains(table, "\nM 82,45,") || f.Time || f.XLabel != "time modulo 60 s" {
		t.Errorf("the picture's axis is %q, and the table is %s", f.XLabel, table)
	}
}
