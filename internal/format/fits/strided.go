package fits

import (
	"iter"
	"slices"

	"bandratio/internal/format"
)

// readBytes is how much of a file is held at once: enough to make a system call cheap, and little enough to stay in cache.
const readBytes = 256 << 10

// strided is an array that is not compressed: an image, or a column among the others of its rows.
type strided struct {
	element
	file    format.File
	start   int64 // in bytes
	strides []int // in bytes; for an array of bits, in bits
}

// stridesOf are those of a packed array, whose last axis changes fastest.
func stridesOf(shape []int, width int) []int {
	strides := make([]int, len(shape))
	for axis := len(shape) - 1; axis >= 0; axis-- {
		strides[axis], width = width, width*shape[axis]
	}
	return strides
}

func offsetOf(index, strides []int) (offset int) {
	for axis, i := range index {
		offset += i * strides[axis]
	}
	return offset
}

// indices yields each index of a box that is not empty, in order and in one slice.
func indices(box format.Box) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for index := slices.Clone(box.Start); yield(index); {
			axis := len(index) - 1
			for ; axis >= 0 && index[axis] == box.Start[axis]+box.Count[axis]-1; axis-- {
				index[axis] = box.Start[axis]
			}
			if axis < 0 {
				return
			}
			index[axis]++
		}
	}
}

// lines yields the index at which each of a box's lines along its last axis starts, less that axis.
func lines(box format.Box) iter.Seq[[]int] {
	last := len(box.Start) - 1
	return indices(format.Box{Start: box.Start[:last], Count: box.Count[:last]})
}

// runs visits a box in order, as runs of n elements that are step apart. A run starts at data[0], or at a bit of it.
func (s *strided) runs(box format.Box, visit func(data []byte, bit, step, n int) error) error {
	perByte, last, final := 1, len(box.Count)-1, 0
	if s.kind == bitKind {
		perByte = 8
	}
	for axis, stride := range s.strides {
		final += (box.Start[axis] + box.Count[axis] - 1) * stride
	}
	for last > 0 && box.Count[last] == 1 {
		last--
	}
	step, inner := s.strides[last], offsetOf(box.Start[last:], s.strides[last:])
	var buffer, held []byte
	heldFrom, perRun := 0, max(1, readBytes*perByte/step)
	for line := range lines(format.Box{Start: box.Start[:last+1], Count: box.Count[:last+1]}) {
		at := offsetOf(line, s.strides) + inner
		for left := box.Count[last]; left > 0; {
			n := min(left, perRun)
			from, to := at/perByte, (at+(n-1)*step)/perByte+s.width
			if to > heldFrom+len(held) {
				ahead := min(from+readBytes, final/perByte+s.width)
				if last > 0 && s.strides[last-1] > readBytes*perByte {
					ahead = to // the next line is out of reach
				}
				var err error
				if held, err = s.file.Using(&buffer, s.start+int64(from), int64(max(to, ahead)-from)); err != nil {
					return err
				}
				heldFrom = from
			}
			if err := visit(held[from-heldFrom:], at%perByte, step, n); err != nil {
				return err
			}
			at, left = at+n*step, left-n
		}
	}
	return nil
}

func (s *strided) read(box format.Box, values []float64) error {
	return s.runs(box, func(data []byte, bit, step, n int) error {
		run := values[:n]
		if values = values[n:]; s.kind != bitKind {
			return s.decode(data, step, run)
		}
		for i := range run {
			at := bit + i*step
			run[i] = float64(data[at/8] >> (7 - at%8) & 1)
		}
		return nil
	})
}

func (s *strided) texts(shape []int) ([]string, error) {
	box := format.Whole(shape)
	texts := make([]string, 0, box.Len())
	if box.Len() == 0 {
		return texts, nil
	}
	err := s.runs(box, func(data []byte, _, step, n int) error {
		for i := range n {
			texts = append(texts, s.text(data[i*step:][:s.width]))
		}
		return nil
	})
	return texts, err
}
