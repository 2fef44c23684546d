package shaped

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"bandratio/internal/format"
)

// array computes its entries from their indices. With no rule, each is its place in the flat array.
type array struct {
	name         string
	shape, chunk []int
	dims         []string
	rule         func(index []int) float64
}

// rules is a Store of arrays, which keeps the boxes that are read.
type rules struct {
	arrays []array
	lock   sync.Mutex
	boxes  map[string][]format.Box
}

func (r *rules) Texts(int) ([]string, error) { return nil, errors.ErrUnsupported }

func (r *rules) Read(i int, box format.Box, values []float64) error {
	a, index := r.arrays[i], slices.Clone(box.Start)
	r.lock.Lock()
	r.boxes[a.name] = append(r.boxes[a.name], box)
	r.lock.Unlock()
	for k := range values {
		flat := 0
		for axis, at := range index {
			if at < 0 || at >= a.shape[axis] {
				return fmt.Errorf("%v is outside %v", box, a.shape)
			}
			flat = flat*a.shape[axis] + at
		}
		if values[k] = float64(flat); a.rule != nil {
			values[k] = a.rule(index)
		}
		for axis := len(index) - 1; axis >= 0; axis-- {
			if index[axis]++; index[axis] < box.Start[axis]+box.Count[axis] {
				break
			}
			index[axis] = box.Start[axis]
		}
	}
	return nil
}

func newFile(arrays ...array) *File {
	var contents format.Contents
	for _, a := range arrays {
		contents.Arrays = append(contents.Arrays, format.Array{Name: a.name, Shape: a.shape, Dims: a.dims, Chunk: a.chunk, Storage: "float64"})
	}
	return &File{Dataset: format.NewStored(contents, &rules{arrays: arrays, boxes: map[string][]format.Box{}}, format.Options{})}
}

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

// sum returns the sums of the array n over these ranges of the array w.
func sum(file *File, counts string, ranges []Range) [][]float64 {
	cut := must(file.Resolve(counts))
	spectrum := must(NewFrame(cut).Spectrum(must(file.Resolve("w")), nil))
	view := NewView(file, spectrum.Frame)
	return must(must(spectrum.Scan(ranges, 2)).Gather(view, must(view.Add(cut, Use{Counts: true})), Add, nil))
}

func TestSumsAreThoseOfAPlainLoop(t *testing.T) {
	const rows, columns, channels = 37, 41, 300 // several blocks
	ranges := []Range{{20, 31.5, 0}, {31.5, 140, 1}, {250, 290, 0}}
	energy := func(row, column, channel int) float64 { return float64(channel) + float64(row-column)/10 }
	count := func(row, column, channel int) float64 { return float64((7*row + 13*column + channel*channel) % 11) }
	for _, order := range [][3]int{{0, 1, 2}, {2, 0, 1}, {0, 2, 1}} {
		arrange := func(values ...int) []int { return []int{values[order[0]], values[order[1]], values[order[2]]} }
		rule := func(value func(row, column, channel int) float64) func([]int) float64 {
			return func(index []int) float64 {
				var own [3]int
				for axis, at := range index {
					own[order[axis]] = at
				}
				return value(own[0], own[1], own[2])
			}
		}
		shape := arrange(rows, columns, channels)
		for i, chunk := range [][]int{nil, arrange(rows, columns, 1), arrange(10, 16, 64), arrange(1, 1, channels)} {
			step := []int{1, -2, 3, -1}[i]
			steps := arrange(step, 1, step)
			file := newFile(array{name: "n", shape: shape, chunk: chunk, rule: rule(count)}, array{name: "w", shape: shape, chunk: arrange(20, 20, 100), rule: rule(energy)})
			every := func(length int) (indices []int) {
				for at := max(0, -step/abs(step)*(length-1)); at >= 0 && at < length; at += step {
					indices = append(indices, at)
				}
				return indices
			}
			want := make([][]float64, 2)
			for _, row := range every(rows) {
				for column := range columns {
					var sums [2]float64
					for _, channel := range every(channels) {
						for _, r := range ranges {
							if e := energy(row, column, channel); r.Lower <= e && e < r.Upper {
								sums[r.Channel] += count(row, column, channel)
							}
						}
					}
					want[0], want[1] = append(want[0], sums[0]), append(want[1], sums[1])
				}
			}
			if got := sum(file, fmt.Sprintf("n[::%d,::%d,::%d]", steps[0], steps[1], steps[2]), ranges); !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("the order %v, the chunks %v and the step %d: got %v, want %v", order, chunk, step, got[0][:5], want[0][:5])
			}
		}
	}
}

func TestOnlyTheChunksInARangeAreReadAndEachOnce(t *testing.T) {
	dims := []string{"y", "x", "e"}
	file := newFile(array{name: "n", shape: []int{200, 200, 1000}, chunk: []int{50, 50, 10}, dims: dims, rule: func([]int) float64 { return 1 }},
		array{name: "w", shape: []int{1000}, dims: dims[2:]})
	sums := sum(file, "n", []Range{{5, 12, 0}, {35, 38, 1}, {995, math.MaxFloat64, 1}})
	if got := fmt.Sprint(slices.Compact(sums[0]), slices.Compact(sums[1])); got != "[7] [8]" {
		t.Errorf("the sums are %s", got)
	}
	reads := map[[3]int]int{}
	for _, box := range file.Store.(*rules).boxes["n"] {
		for y := box.Start[0] / 50; y*50 < box.Start[0]+box.Count[0]; y++ {
			for x := box.Start[1] / 50; x*50 < box.Start[1]+box.Count[1]; x++ {
				for e := box.Start[2] / 10; e*10 < box.Start[2]+box.Count[2]; e++ {
					if reads[[3]int{y, x, e}]++; reads[[3]int{y, x, e}] > 1 || !slices.Contains([]int{0, 1, 3, 99}, e) {
						t.Fatalf("the box %v was not needed", box)
					}
				}
			}
		}
	}
}

func TestNoBlockIsLargerThanTheLimit(t *testing.T) {
	shape := []int{300, 500, 500}
	for _, chunk := range [][]int{nil, shape, {1, 500, 500}, {300, 1, 1}} {
		c := newFile(array{name: "n", shape: shape, chunk: chunk}).Whole(0)
		entries := 0
		for _, box := range boxes(c.edges()) {
			if entries += box.Len(); box.Len() > mostBlock {
				t.Fatalf("the chunks %v give the block %v", chunk, box)
			}
		}
		if entries != product(shape) {
			t.Errorf("the chunks %v give blocks of %d entries", chunk, entries)
		}
	}
}
