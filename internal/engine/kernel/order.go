package kernel

import (
	"cmp"
	"slices"
)

// Ascending returns the order of some finite values, with equal ones as they come. It deals them into even buckets
// first, which leaves little to sort unless they are bunched.
func Ascending(values []float64) []int {
	const perBucket = 4
	if slices.IsSorted(values) {
		return Range(0, len(values))
	}
	box, buckets := Points{values}.Bounds(), len(values)/perBucket+1
	bucket := func(x float64) int {
		if share := (x - box.Min[0]) / box.Extent(0); share < 1 {
			return min(int(share*float64(buckets)), buckets-1)
		}
		return buckets - 1
	}
	next, order := make([]int, buckets+1), make([]int, len(values))
	for _, x := range values {
		next[bucket(x)+1]++
	}
	for b := range buckets {
		next[b+1] += next[b]
	}
	for i, x := range values {
		b := bucket(x)
		order[next[b]], next[b] = i, next[b]+1
	}
	// The values are gathered in one pass, so that the sorts do not wait for memory.
	type entry struct {
		value float64
		index int
	}
	var entries []entry
	dealt, from := Gather(values, order), 0
	for _, to := range next[:buckets] {
		if !slices.IsSorted(dealt[from:to]) {
			entries = entries[:0]
			for j := from; j < to; j++ {
				entries = append(entries, entry{dealt[j], order[j]})
			}
			slices.SortFunc(entries, func(a, b entry) int {
				if a.value == b.value {
					return a.index - b.index
				}
				return cmp.Compare(a.value, b.value)
			})
			for j, e := range entries {
				order[from+j] = e.index
			}
		}
		from = to
	}
	return order
}

// Sorted returns a sorted copy of some finite values.
func Sorted(values []float64) []float64 {
	if slices.IsSorted(values) {
		return slices.Clone(values)
	}
	return Gather(values, Ascending(values))
}
