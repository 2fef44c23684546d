package format

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"
)

func carriedField(storage string, cells ...string) Field {
	table := Table{Rows: len(cells), Columns: []Column{{Storage: storage}}, Texts: func(row int, _ []string) []string { return cells[row : row+1] }}
	return table.Fields()[0]
}

func TestCarriedColumnsAreTypedOnlyWhereNoDigitIsLost(t *testing.T) {
	for _, c := range []struct {
		storage, cells string
		want           Kind
	}{
		{"", "1|-2|NA", Integers}, {"", "9223372036854775807", Integers}, {"", "1|2.5|1e3|", Reals}, {"", "|", Reals}, {"float32", "1|2", Reals},
		{"", "007|1", Words}, {"", "18446744073709551615", Words}, {"", "9007199254740993|0.5", Words}, {"", "0x10", Words}, {"", "1e999", Words},
		{"", "none|-", Words}, {"", "1|+", Words}, {"", "-29:00:28", Words}, {TextStorage, "1|2", Words}, {TimeStorage, "2024-01-01|soon", Words},
	} {
		if got := carriedField(c.storage, strings.Split(c.cells, "|")...).Kind; got != c.want {
			t.Errorf("%s as %q is of the kind %d, want %d", c.cells, c.storage, got, c.want)
		}
	}
	if f := carriedField(TimeStorage, "1970-01-02T00:00:00.5Z", ""); !f.Time || fmt.Sprint(f.Numbers) != "[86400.5 NaN]" {
		t.Errorf("the times are %v", f.Numbers)
	}
}

func TestNamesAreAllowedAndDistinct(t *testing.T) {
	namer := Namer{Allows: unicode.IsLetter}
	var got []string
	for _, name := range []string{"a b", "A/B", "a_b", "", "_x", "e\u0301\xff", "a" + strings.Repeat("é", 40)} {
		got = append(got, namer.Name(name))
	}
	if want := []string{"a_b", "input_A_B", "input_a_b_2", "column", "column__x", "é", "a" + strings.Repeat("é", 26)}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestOnlyNodesOfAGridInItsOrderBecomeAnImage(t *testing.T) {
	for _, c := range []struct {
		x, y []float64
		want string
	}{
		{[]float64{1, 0, 3}, []float64{5, 7, 7}, "[0 1 2 3] [5 7] [NaN 1 NaN NaN 2 NaN NaN 3]"},
		{[]float64{0, 1, 2.4}, []float64{5, 5, 7}, "[0 1 2.4] [5 5 7] [1 2 3]"},
		{[]float64{1, 0, 0}, []float64{5, 5, 7}, "[1 0 0] [5 5 7] [1 2 3]"},
		{[]float64{0, 1e-9, 1}, []float64{5, 5, 7}, "[0 1e-09 1] [5 5 7] [1 2 3]"},
	} {
		table := Table{Rows: 3, Lattice: true, Columns: []Column{
			{Name: "x", Numbers: c.x, Coordinate: true}, {Name: "y", Numbers: c.y, Coordinate: true}, {Name: "z", Numbers: []float64{1, 2, 3}},
		}}
		if f := table.Arrays().Fields; fmt.Sprint(f[0].Numbers, f[1].Numbers, f[2].Numbers) != c.want {
			t.Errorf("got %v %v %v, want %s", f[0].Numbers, f[1].Numbers, f[2].Numbers, c.want)
		}
	}
}
