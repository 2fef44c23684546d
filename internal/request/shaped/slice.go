// Package shaped makes the columns of one table out of arrays of any shape, from one file or several: it slices them,
// lines up their axes, repeats those that have fewer, and sums spectra into bands.
//
// A Cut is a part of an array. The Frame is the axes of the counts, whose entries are the bins. A View holds each Cut
// as a column with a row for each bin, and reads nothing until a column is asked for.
package shaped

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// pick is what a slice takes of one axis: size entries, step apart, from start.
type pick struct{ start, step, size int }

func whole(length int) pick { return pick{step: 1, size: length} }

// at is the index on the axis of the pick's entry i.
func (p pick) at(i int) int { return p.start + i*p.step }

// brackets finds what may be a slice. A unit in brackets has letters, and so is none.
var brackets = regexp.MustCompile(`\[[-+\d\s:,.]+\]`)

// CutSlice splits COUNTS[:,2] into the name and the text in the brackets, which is empty if there is no slice.
func CutSlice(text string) (name, slice string) {
	text = strings.TrimSpace(text)
	if open := strings.LastIndexByte(text, '['); open >= 0 && brackets.FindString(text[open:]) == text[open:] {
		return strings.TrimSpace(text[:open]), text[open+1 : len(text)-1]
	}
	return text, ""
}

// SplitList splits a list at the commas that are not inside a slice.
func SplitList(list string) (items []string) {
	spans, from := brackets.FindAllStringIndex(list, -1), 0
	for i := range len(list) {
		if len(spans) > 0 && i >= spans[0][1] {
			spans = spans[1:]
		}
		if list[i] == ',' && (len(spans) == 0 || i < spans[0][0]) {
			items, from = append(items, list[from:i]), i+1
		}
	}
	return append(items, list[from:])
}

const ellipsis = "..."

// parseSlice reads NumPy's basic indexing. Unlike NumPy, it refuses a range that passes an end of its axis, or is empty.
func parseSlice(slice string, shape []int) ([]pick, error) {
	var items []string
	for item := range strings.SplitSeq(strings.TrimSuffix(strings.TrimSpace(slice), ","), ",") {
		items = append(items, strings.TrimSpace(item))
	}
	rest := slices.Index(items, ellipsis)
	if rest < 0 {
		rest, items = len(items), append(items, ellipsis)
	}
	if len(items)-1 > len(shape) {
		return nil, fmt.Errorf("has %d indices, and the array has the shape %s; give at most one for each axis", len(items)-1, format.ShapeText(shape))
	}
	items = slices.Replace(items, rest, rest+1, slices.Repeat([]string{":"}, len(shape)-len(items)+1)...)
	picks := make([]pick, len(shape))
	for axis, item := range items {
		var err error
		if picks[axis], err = parsePick(item, shape[axis]); err != nil {
			return nil, fmt.Errorf("cannot be taken from the shape %s: on axis %d, %q %w", format.ShapeText(shape), axis, fault.Clip(item), err)
		}
	}
	return picks, nil
}

var errNoSlice = errors.New("is neither an index nor a range; write 3, -1, 10:20, ::2 or : as in NumPy")

func parsePick(item string, length int) (pick, error) {
	if item == ":" {
		return whole(length), nil
	}
	fields := strings.Split(item, ":")
	if item == "" || len(fields) > len([]string{"start", "stop", "step"}) {
		return pick{}, errNoSlice
	}
	var given [3]*int
	for i, field := range fields {
		if field = strings.TrimSpace(field); field != "" {
			number, err := strconv.Atoi(field)
			if err != nil && !errors.Is(err, strconv.ErrRange) {
				return pick{}, errNoSlice
			}
			given[i] = &number
		}
	}
	step, ends := 1, [2]int{0, length}
	if given[2] != nil {
		step = min(max(*given[2], -length-1), length+1) // any longer step takes one entry too
	}
	if step == 0 {
		return pick{}, errors.New("has a step of 0; give another, or leave it out")
	} else if step < 0 {
		ends = [2]int{length - 1, -1}
	}
	for i, end := range given[:2] {
		if end == nil {
			continue
		}
		if ends[i] = *end; *end < 0 {
			ends[i] += length
		}
		if ends[i] < 0 || ends[i] > length || i == 0 && ends[i] == length {
			return pick{}, fmt.Errorf("is out of range; the indices run from 0 to %d, and a range stops before its end", length-1)
		}
	}
	size := 1
	if span := ends[1] - ends[0]; len(fields) > 1 {
		if span == 0 || span < 0 != (step < 0) {
			return pick{}, errors.New("takes no entries; a range stops before its end")
		}
		size += (abs(span) - 1) / abs(step)
	}
	if size == 1 {
		step = 1
	}
	return pick{ends[0], step, size}, nil
}

func abs(n int) int { return max(n, -n) }
