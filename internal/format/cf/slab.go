package cf

import (
	"sync"

	"bandratio/internal/format"
)

// Slab is a box of stored entries, and the places in a list where they belong.
type Slab struct {
	Size int   // of an entry, in bytes
	From int64 // the offset of the first entry
	To   int   // its place
	Axes []Axis
}

// Axis is one axis of a Slab.
type Axis struct {
	Count  int
	Stride int64 // bytes from one entry to the next
	Step   int   // places from one entry to the next
}

// Run is a line of a Slab. Entry i starts at Data[i*Stride], and belongs at To + i*Step.
type Run struct {
	Data                    []byte
	Count, Stride, To, Step int
}

// Entry returns the bytes from the start of an entry, and its place.
func (r Run) Entry(i int) (stored []byte, place int) { return r.Data[i*r.Stride:], r.To + i*r.Step }

// Strides returns the bytes from one entry to the next on each axis of a block whose last axis changes fastest.
func Strides(shape []int, size int) []int64 {
	strides, stride := make([]int64, len(shape)), int64(size)
	for axis := len(shape) - 1; axis >= 0; axis-- {
		strides[axis] = stride
		stride *= int64(shape[axis])
	}
	return strides
}

// Cut returns the part of a box that lies in a block of the same array, whose entries are stored from an offset.
func Cut(box, block format.Box, offset int64, strides []int64, size int) Slab {
	slab, step := Slab{Size: size, From: offset, Axes: make([]Axis, len(strides))}, 1
	for axis := len(strides) - 1; axis >= 0; axis-- {
		first := max(box.Start[axis], block.Start[axis])
		end := min(box.Start[axis]+box.Count[axis], block.Start[axis]+block.Count[axis])
		slab.Axes[axis] = Axis{Count: max(0, end-first), Stride: strides[axis], Step: step}
		slab.From += int64(first-block.Start[axis]) * strides[axis]
		slab.To += (first - box.Start[axis]) * step
		step *= box.Count[axis]
	}
	return slab
}

const (
	windowSize = 256 << 10 // is read at once: enough to hide the cost of the call, and little enough to stay in cache
	nearby     = 8 << 10   // bytes take about as long to copy as a call takes, so a smaller gap is read through
)

var windows = sync.Pool{New: func() any { return new([]byte) }}

// Read passes each run of the slab to take, which must not keep its Data.
func (s Slab) Read(file format.File, take func(Run)) error {
	axes, end := s.merged(), s.From+int64(s.Size)
	for _, axis := range axes {
		if axis.Count == 0 {
			return nil
		}
		end += int64(axis.Count-1) * axis.Stride
	}
	line, outer := axes[len(axes)-1], axes[:len(axes)-1]
	most := 1
	if line.Stride <= nearby {
		most = windowSize / int(max(1, line.Stride))
	}
	readAhead := len(outer) > 0 && outer[len(outer)-1].Stride-int64(line.Count)*line.Stride <= nearby && most > 1
	buffer := windows.Get().(*[]byte)
	defer windows.Put(buffer)
	var window []byte
	var windowAt int64
	index := make([]int, len(outer))
	for from, to := s.From, s.To; ; {
		for done := 0; done < line.Count; done += most {
			count, at := min(most, line.Count-done), from+int64(done)*line.Stride
			length := int64(count-1)*line.Stride + int64(s.Size)
			if at < windowAt || at+length > windowAt+int64(len(window)) {
				if readAhead {
					length = max(length, min(windowSize, end-at))
				}
				var err error
				if window, err = file.Using(buffer, at, length); err != nil {
					return err
				}
				windowAt = at
			}
			take(Run{Data: window[at-windowAt:], Count: count, Stride: int(line.Stride), To: to + done*line.Step, Step: line.Step})
		}
		axis := len(outer) - 1
		for ; axis >= 0 && index[axis] == outer[axis].Count-1; axis-- {
			from, to = from-int64(index[axis])*outer[axis].Stride, to-index[axis]*outer[axis].Step
			index[axis] = 0
		}
		if axis < 0 {
			return nil
		}
		index[axis]++
		from, to = from+outer[axis].Stride, to+outer[axis].Step
	}
}

// merged returns the fewest axes that visit the same entries, and at least one, so that runs are long.
func (s Slab) merged() []Axis {
	axes := append(make([]Axis, 0, len(s.Axes)+1), Axis{Count: 1, Step: 1})
	for _, axis := range s.Axes {
		last := &axes[len(axes)-1]
		switch {
		case axis.Count == 1:
		case last.Count == 1 || last.Stride == int64(axis.Count)*axis.Stride && last.Step == axis.Count*axis.Step:
			*last = Axis{Count: last.Count * axis.Count, Stride: axis.Stride, Step: axis.Step}
		default:
			axes = append(axes, axis)
		}
	}
	return axes
}

// mostBytes is more than any array has, and so far below 2⁶³ that sums of a few sizes cannot overflow.
const mostBytes = 1 << 56

// Bytes returns the size of an array of entries of a given size, and whether any array could be so large.
// An empty axis does not excuse the others.
func Bytes(shape []int, size int) (bytes int64, possible bool) {
	bytes, bound := int64(size), int64(max(1, size))
	for _, n := range shape {
		if n < 0 || int64(n) > mostBytes/bound {
			return 0, false
		}
		bytes, bound = bytes*int64(n), bound*int64(max(1, n))
	}
	return bytes, true
}
