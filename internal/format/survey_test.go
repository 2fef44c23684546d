package format

import (
	"errors"
	"math"
	"slices"
	"testing"
)

// ramp is a Store in which each entry is its own index, but for the second, which is missing.
type ramp struct {
	arrays        []Array
	read, largest int
	failure       error
}

func (r *ramp) Read(array int, box Box, values []float64) error {
	a := r.arrays[array]
	if a.Name == "bad" {
		return r.failure
	}
	r.read, r.largest = r.read+len(values), max(r.largest, len(values))
	if a.Len() > surveyEntries { // only where the blocks lie matters
		values[0] = float64(box.Start[0])
		return nil
	}
	for i := range values {
		index, stride, rest := 0, 1, i
		for axis, count := range slices.Backward(box.Count) {
			index, stride, rest = index+(box.Start[axis]+rest%count)*stride, stride*a.Shape[axis], rest/count
		}
		if values[i] = float64(index); index == 1 {
			values[i] = math.NaN()
		}
	}
	return nil
}

func (r *ramp) Texts(int) ([]string, error) { return nil, r.failure }

func (r *ramp) survey() (*Description, error) {
	return NewStored(Contents{Arrays: r.arrays}, r, Options{}).Survey(Options{})
}

func TestSurveyReadsEveryEntryOnce(t *testing.T) {
	for _, a := range []Array{
		{Shape: []int{3}}, {Shape: []int{leastSurveyBlock + 1}}, {Shape: []int{63, 65, 129}},
		{Shape: []int{63, 65, 129}, Chunk: []int{10, 64, 7}}, {Shape: []int{5, 7}, Chunk: []int{1024, 1}},
	} {
		store := &ramp{arrays: []Array{a}}
		d, err := store.survey()
		if err != nil {
			t.Fatal(err)
		}
		got := d.Arrays[0]
		if *got.Range != [2]float64{0, float64(a.Len() - 1)} || got.Missing != 1 || !got.Whole || got.Examined != nil || store.read != a.Len() || got.Values[1] != "2" {
			t.Errorf("%v in chunks of %v: read %d entries, and found %+v in %v", a.Shape, a.Chunk, store.read, got, *got.Range)
		}
	}
}

func TestSurveySamplesAVastArrayAndReadsTheSmallOnesWhole(t *testing.T) {
	const planes = 1 << 30
	store := &ramp{arrays: []Array{
		{Shape: []int{planes, 1 << 20}}, {Shape: []int{1000}}, {Shape: []int{1 << 40}, Chunk: []int{1 << 40}},
	}}
	d, err := store.survey()
	if err != nil {
		t.Fatal(err)
	}
	if store.read > surveyEntries || store.largest > mostSurveyBlock {
		t.Errorf("read %d entries, and %d at once", store.read, store.largest)
	}
	if vast := d.Arrays[0]; vast.Examined == nil || *vast.Examined != store.read-1000 || vast.Range[1] < planes/2 {
		t.Errorf("the sample is not spread through the array: %+v", vast)
	}
	if small, oneChunk := d.Arrays[1], d.Arrays[2]; small.Examined != nil || small.Range[1] != 999 || *oneChunk.Examined != 0 || oneChunk.Range != nil {
		t.Errorf("got %+v and %+v", small, oneChunk)
	}
}

func TestSurveyListsAnArrayThatCannotBeRead(t *testing.T) {
	store := &ramp{failure: &Error{Detail: "its filter is unknown"}, arrays: []Array{
		{Name: "bad", Shape: []int{4}}, {Name: "bad", Shape: []int{0}}, {Name: "bad", Shape: []int{2}, Declared: Text}, {Name: "scan/one/good", Shape: []int{4}},
	}}
	d, err := store.survey()
	if err != nil || d.Arrays[3].Range == nil || d.Arrays[3].Error != "" || !slices.Equal(d.Groups, []string{"scan/one"}) {
		t.Fatalf("got %+v, %v", d, err)
	}
	for _, a := range d.Arrays[:3] {
		if a.Error != "its filter is unknown" || a.Range != nil {
			t.Errorf("got %+v", a)
		}
	}
	store.failure = errors.New("the disk failed")
	if _, err := store.survey(); !errors.Is(err, store.failure) {
		t.Errorf("a fault that is not the file's gave %v", err)
	}
}
