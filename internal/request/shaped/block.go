package shaped

import (
	"iter"
	"slices"

	"bandratio/internal/format"
)

const (
	// leastBlock is as many entries as make a call to a Store worth its cost. They stay in a core's cache.
	leastBlock = 1 << 17
	// mostBlock holds any usual chunk whole, so that none is inflated twice, in 32 MiB.
	mostBlock = 1 << 22

	// A file may declare an array far larger than itself, all of it fill values. Deflate packs 1,032 bytes into one at
	// best, so beyond freeEntries, which take a moment, no more than entriesPerByte are read for each byte of the file.
	freeEntries, entriesPerByte = 1 << 27, 1100
	// mostEntries takes about a minute to read, and keeps an index along any axis within 32 bits.
	mostEntries = 1<<31 - 1
)

// checkWork must be asked before a Cut is read block by block, which no limit on memory bounds.
func (c Cut) checkWork() error {
	span := c.around(c.all())
	e := c.refuse("spans the shape %s, which is more than %d entries; take a part of it, as in NAME[0:100]", format.ShapeText(span.Count), mostEntries)
	switch entries := int64(span.Len()); {
	case entries > mostEntries:
	case entries > freeEntries+entriesPerByte*c.File.Size:
		e = c.refuse("spans the shape %s, far more than a file of %d bytes can hold; take the part that was written, as in NAME[0:100]",
			format.ShapeText(span.Count), c.File.Size)
	default:
		return nil
	}
	e.TooLarge = true
	return e
}

// around is the least box of the array that holds a box of the Cut.
func (c Cut) around(box format.Box) format.Box {
	around := format.Box{Start: make([]int, len(c.picks)), Count: make([]int, len(c.picks))}
	for axis, p := range c.picks {
		first, last := p.at(box.Start[axis]), p.at(box.Start[axis]+box.Count[axis]-1)
		around.Start[axis], around.Count[axis] = min(first, last), abs(last-first)+1
	}
	return around
}

// chunk is the shape of the least part of the array that is worth reading by itself.
func (c Cut) chunk() []int {
	a := c.Heading()
	if len(a.Chunk) == len(a.Shape) && !slices.ContainsFunc(a.Chunk, func(size int) bool { return size < 1 }) {
		return slices.Clone(a.Chunk)
	}
	const leastRun = 1 << 10 // entries that lie together, which cost less to read than to step over
	chunk, run := make([]int, len(a.Shape)), 1
	for axis, length := range slices.Backward(a.Shape) {
		chunk[axis] = max(1, min(length, leastRun/run))
		run *= max(1, min(length, leastRun+1))
		run = min(run, leastRun+1)
	}
	return chunk
}

// edges parts each axis of the Cut into blocks of whole chunks. An axis's edges run from 0 to its size.
func (c Cut) edges() [][]int {
	shape, span := c.chunk(), c.around(c.all()).Count
	held := func() []int {
		sizes := slices.Clone(shape)
		for axis := range sizes {
			sizes[axis] = min(sizes[axis], span[axis])
		}
		return sizes
	}
	for axis := range shape {
		for shape[axis] > 1 && product(held()) > mostBlock {
			shape[axis] = (shape[axis] + 1) / 2
		}
	}
	for axis := range slices.Backward(shape) {
		for shape[axis] < span[axis] && product(held()) < leastBlock {
			shape[axis] *= 2
		}
	}
	edges := make([][]int, len(shape))
	for axis, p := range c.picks {
		for i := 0; i < p.size; {
			edges[axis] = append(edges[axis], i)
			left := p.at(i) % shape[axis] // entries of this block that lie ahead
			if p.step > 0 {
				left = shape[axis] - 1 - left
			}
			i += 1 + left/abs(p.step)
		}
		edges[axis] = append(edges[axis], p.size)
	}
	return edges
}

// boxes lists the blocks between edges.
func boxes(edges [][]int) []format.Box {
	found := []format.Box{{}}
	for _, axis := range edges {
		var longer []format.Box
		for _, box := range found {
			for i, edge := range axis[1:] {
				longer = append(longer, format.Box{Start: append(slices.Clip(box.Start), axis[i]), Count: append(slices.Clip(box.Count), edge-axis[i])})
			}
		}
		found = longer
	}
	return found
}

// course says where the entries of a box lie in a flat array.
type course struct {
	first   int
	strides []int // by axis
}

func dot(index, strides []int) (offset int) {
	for axis, i := range index {
		offset += i * strides[axis]
	}
	return offset
}

// mostCourses are followed at once: through a block, the bins and the spectra.
const mostCourses = 3

// walk visits each entry of a box of these sizes, with the last axis changing fastest, and yields its offset on each course.
func walk(sizes []int, courses ...course) iter.Seq[[mostCourses]int] {
	return func(yield func([mostCourses]int) bool) {
		var at [mostCourses]int
		for i, c := range courses {
			at[i] = c.first
		}
		index := make([]int, len(sizes))
		for range product(sizes) {
			if !yield(at) {
				return
			}
			for axis := len(sizes) - 1; axis >= 0; axis-- {
				move := 1
				if index[axis]++; index[axis] == sizes[axis] {
					index[axis], move = 0, 1-sizes[axis]
				}
				for i := range courses {
					at[i] += move * courses[i].strides[axis]
				}
				if move == 1 {
					break
				}
			}
		}
	}
}

// block is a box of a Cut that has been read. Its memory serves the next.
type block struct {
	values []float64
	course
}

func (b *block) read(c Cut, box format.Box) error {
	around := c.around(box)
	b.values = slices.Grow(b.values[:0], around.Len())[:around.Len()]
	b.course = course{strides: strides(around.Count)}
	for axis, p := range c.picks {
		b.first += (p.at(box.Start[axis]) - around.Start[axis]) * b.strides[axis]
		b.strides[axis] *= p.step
	}
	if err := c.File.Store.Read(c.Array, around, b.values); err != nil {
		return InPart(c.File.Part, err)
	}
	c.File.Options.BlankMissing(c.Heading(), b.values)
	return nil
}
