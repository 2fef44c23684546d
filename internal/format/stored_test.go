package format

import (
	"fmt"
	"strings"
	"testing"
)

// fixed is a Store whose numbers are all the same, and whose texts are too. It counts what is read.
type fixed struct{ reads int }

func (f *fixed) Read(array int, _ Box, values []float64) error {
	if f.reads++; array == damaged {
		return &Error{Detail: "is damaged"}
	}
	copy(values, []float64{float64(float32(0.1)), 86400.5, -9})
	return nil
}

func (f *fixed) Texts(array int) ([]string, error) {
	if array == dates {
		return []string{"", "1970-01-02", "soon"}, nil
	}
	return []string{"9007199254740993", "NA", "3"}, nil
}

const (
	single = iota
	moments
	wide
	words
	dates
	damaged
	huge
)

func openFixed(options Options) (*Dataset, *fixed) {
	store, three := &fixed{}, []int{3}
	return NewStored(Contents{Arrays: []Array{
		single: {Name: "a/single", Shape: three, Storage: "float32"}, moments: {Name: "a/b/When", Shape: three, Declared: Time},
		wide: {Name: "wide", Shape: three, Storage: "int64"}, words: {Name: "a/wide", Shape: three, Storage: "str"},
		dates: {Name: "b/single", Shape: three, Declared: Text}, damaged: {Name: "damaged", Shape: three}, huge: {Name: "huge", Shape: []int{1 << 30, 1 << 30, 1 << 30}},
	}}, store, options), store
}

func TestAStoreGivesNumbersAndTexts(t *testing.T) {
	d, _ := openFixed(Options{Missing: []string{"0.1", "-9"}})
	numbers, err := d.Numbers(single, words)
	if got, want := fmt.Sprint(numbers, err), "[NaN 9.007199254740992e+15 86400.5 NaN NaN 3] <nil>"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	d, _ = openFixed(Options{})
	read := d.Portable(single, moments, wide, damaged)
	if got, want := fmt.Sprintf("%q %q %v %v", read(0, nil), read(1, nil), d.Failure(), d.Failure()),
		`["0.1" "1970-01-01T00:00:00.1Z" "9007199254740993" ""] ["86400.5" "1970-01-02T00:00:00.5Z" "NA" ""] is damaged <nil>`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if _, err := d.Times(dates); !d.IsTime(dates) || d.IsTime(words) || !strings.Contains(fmt.Sprint(err), `at [2]: "soon" is not a time`) {
		t.Errorf("times in text give %v", err)
	}
}

func TestAStoreIsReadOnlyWithinTheLimits(t *testing.T) {
	allowance := &Allowance{Limit: 30}
	d, store := openFixed(Options{Allowance: allowance})
	for _, c := range []struct {
		array int
		want  string
	}{{huge, "more than the limit"}, {moments, "holds times"}, {single, "<nil>"}, {single, "<nil>"}, {wide, "unpacks to more"}} {
		if _, err := d.Numbers(c.array); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v, want %s", d.Arrays[c.array].Name, err, c.want)
		}
	}
	if store.reads != 2 || allowance.Used != 24 {
		t.Errorf("%d reads used %d bytes", store.reads, allowance.Used)
	}
}

func TestArraysInGroupsAreFoundByPathOrLastName(t *testing.T) {
	d, _ := openFixed(Options{})
	for name, want := range map[string]int{"a/single": single, "/A/Single": single, "when": moments, "b/When": moments, "/when": -1, "wide": wide, "hen": -1} {
		if got, err := d.Find(name); got != want || err != nil {
			t.Errorf("%s: got %d and %v, want %d", name, got, err, want)
		}
	}
	if _, err := d.Find("single"); !strings.Contains(fmt.Sprint(err), "may be a/single or b/single") {
		t.Errorf("a name in two groups gives %v", err)
	}
}
