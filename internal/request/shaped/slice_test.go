package shaped

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bandratio/internal/servertest/judge"
)

// taken returns the flat indices that a slice takes of an array.
func taken(shape []int, slice string) ([]float64, error) {
	c, err := newFile(array{name: "a", shape: shape}).Resolve("a[" + slice + "]")
	if err != nil {
		return nil, err
	}
	return c.values()
}

func TestSlices(t *testing.T) {
	for slice, want := range map[string]string{
		"1":                        "[4 5 6 7]",
		":,2":                      "[2 6 10]",
		"...,-1":                   "[3 7 11]",
		"-1, ::-2":                 "[11 9]",
		"0:3:2,1:-1,":              "[1 2 9 10]",
		"2:0:-1,...,0":             "[8 4]",
		"0,::99999999999999999999": "[0]",
		"3":                        "out of range",
		"-4":                       "out of range",
		"0:4":                      "out of range",
		"99999999999999999999":     "out of range",
		"1:1":                      "takes no entries",
		"2:1":                      "takes no entries",
		"::0":                      "step of 0",
		"1.5":                      "neither an index nor a range",
		"1:2:3:4":                  "neither",
		",1":                       "neither",
		"...,...":                  "neither",
		"0,0,0":                    "has 3 indices",
	} {
		values, err := taken([]int{3, 4}, slice)
		if got := fmt.Sprint(values); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("[%s]: got %s and %v, want %s", slice, got, err, want)
		}
	}
}

func TestListsSplitOutsideSlices(t *testing.T) {
	if got, want := SplitList("a[:,1],b[1, 2][0,0],range [m,s],,[0,c"), []string{"a[:,1]", "b[1, 2][0,0]", "range [m", "s]", "", "[0", "c"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestSlicesAgreeWithNumPy(t *testing.T) {
	shape, random := []int{4, 1, 5}, rand.New(rand.NewPCG(1, 2))
	end := func(length int) string {
		if random.IntN(3) == 0 {
			return ""
		}
		return strconv.Itoa(random.IntN(2*length) - length)
	}
	var texts []string
	for range 2000 {
		var items []string
		for _, length := range shape {
			items = append(items, []string{strconv.Itoa(random.IntN(2*length) - length), end(length) + ":" + end(length),
				end(length) + ":" + end(length) + ":" + []string{"", "2", "3", "-1", "-2"}[random.IntN(5)]}[random.IntN(3)])
		}
		from := random.IntN(len(items))
		texts = append(texts, strings.Join([][]string{items, items[:from+1], append([]string{ellipsis}, items[from:]...)}[random.IntN(3)], ","))
	}
	var want [][]float64
	const script = `import json, sys, numpy
a = numpy.arange(20).reshape(4, 1, 5)
print(json.dumps([numpy.ravel(eval(f"a[{text}]")).tolist() for text in sys.argv[1:]]))`
	if err := json.Unmarshal(judge.Python(t, "numpy").Script(t, script, texts...), &want); err != nil {
		t.Fatal(err)
	}
	for i, text := range texts {
		if got, err := taken(shape, text); !slices.Equal(got, want[i]) || (err != nil) != (len(want[i]) == 0) {
			t.Errorf("[%s]: got %v and %v, want %v", text, got, err, want[i])
		}
	}
}
