package format

import (
	"math"
	"slices"
	"strconv"
	"time"
)

const (
	// surveyEntries take a second or two to read, and cover a cube of 500 MB of float32. Larger files are sampled.
	surveyEntries = 1 << 27
	// surveyTime stops the survey of a file whose entries cost far more than usual.
	surveyTime = 20 * time.Second
	// chunkCost is the work of finding a chunk, in entries.
	chunkCost = 64

	leastSurveyBlock = 1 << 17 // entries, which are worth a call and stay in a core's cache
	mostSurveyBlock  = 1 << 22 // holds any usual chunk whole, in 32 MiB

	shownValues = 8       // as for a table of text
	shownFrom   = 1 << 10 // entries of a block are looked through for those
	exactBelow  = 1 << 53 // a float64 may have rounded a larger integer
)

// surveyor reads a Store's arrays a block at a time, within one budget for them all.
type surveyor struct {
	*Dataset
	options  Options
	left     int // entries
	deadline time.Time
	buffer   []float64
}

// rangeStored takes the smallest arrays first, so that the large ones share what those leave of the budget.
func (d *Dataset) rangeStored(described []ArrayDescription, options Options) error {
	s := surveyor{Dataset: d, options: options, left: surveyEntries, deadline: time.Now().Add(surveyTime)}
	if !options.Deadline.IsZero() {
		s.deadline = options.Deadline
	}
	for done, array := range d.bySize() {
		var err error
		if d.Arrays[array].IsText() {
			for range d.Texts(array) { // Describe has read them, or has failed to
				break
			}
			err = d.Failure()
		} else {
			err = s.examine(array, s.left/(len(d.Arrays)-done), &described[array])
		}
		if err := excuse(err, &described[array].Error); err != nil {
			return err
		}
	}
	return nil
}

// examine reads all of an array's blocks, or as many as its share allows, spread evenly through it.
func (s *surveyor) examine(array, share int, to *ArrayDescription) error {
	a := s.Arrays[array]
	if a.Len() == 0 {
		return s.Store.Read(array, Whole(a.Shape), nil)
	}
	grid, t, examined := newBlockGrid(a), newTally(), 0
	wanted := min(grid.len(), max(1, share/grid.cost))
	for i := 0; i < wanted && grid.cost <= s.left && time.Now().Before(s.deadline); i++ {
		box := grid.box(i*(grid.len()/wanted) + i*(grid.len()%wanted)/wanted)
		if err := s.makeRoom(box.Len()); err != nil {
			return err
		}
		s.left -= grid.cost
		if err := s.Store.Read(array, box, s.buffer); err != nil {
			return err
		}
		s.options.BlankMissing(a, s.buffer)
		t.add(s.buffer, 1)
		to.Values, examined = a.appendDistinct(to.Values, s.buffer), examined+box.Len()
	}
	if to.Missing = t.missing; examined < a.Len() {
		to.Examined = &examined
	}
	t.least, t.most = a.shortest(t.least), a.shortest(t.most)
	t.report(to)
	return nil
}

// makeRoom sizes the buffer. One that is larger than usual, for a large chunk, counts against the limit.
func (s *surveyor) makeRoom(entries int) error {
	if more := entries - max(cap(s.buffer), 2*leastSurveyBlock); more > 0 {
		if err := s.options.Unpack(int64(more) * numberBytes); err != nil {
			return err
		}
	}
	s.buffer = slices.Grow(s.buffer[:0], entries)[:entries]
	return nil
}

// shortest is the number with the fewest digits that the array would store as this one: 0.1, and not 0.10000000149.
func (a Array) shortest(value float64) float64 {
	if short, err := strconv.ParseFloat(a.Spell(value), 64); err == nil {
		return short
	}
	return value
}

func (a Array) appendDistinct(shown []string, values []float64) []string {
	last := math.NaN()
	for _, value := range values[:min(len(values), shownFrom)] {
		if len(shown) == shownValues {
			break
		}
		if math.IsNaN(value) || value == last || a.IsWide() && math.Abs(value) >= exactBelow {
			continue
		}
		if last = value; !slices.Contains(shown, a.Spell(value)) {
			shown = append(shown, a.Spell(value))
		}
	}
	return shown
}

// blockGrid parts an array into blocks of whole chunks, so that no chunk is inflated twice.
type blockGrid struct {
	shape, block []int
	counts       []int // of the blocks along each axis
	cost         int   // of reading one block, in entries
}

func newBlockGrid(a Array) blockGrid {
	chunked := len(a.Chunk) == len(a.Shape) && !slices.ContainsFunc(a.Chunk, func(size int) bool { return size < 1 })
	block := slices.Repeat([]int{1}, len(a.Shape))
	for axis := 0; chunked && axis < len(block); axis++ {
		block[axis] = min(a.Chunk[axis], a.Shape[axis])
	}
	entries := func() int { return Array{Shape: block}.Len() }
	for axis := range block {
		for block[axis] > 1 && entries() > mostSurveyBlock {
			block[axis] = (block[axis] + 1) / 2
		}
	}
	for axis := range slices.Backward(block) {
		for block[axis] < a.Shape[axis] && entries() < leastSurveyBlock {
			block[axis] = min(2*block[axis], a.Shape[axis])
		}
	}
	g := blockGrid{shape: a.Shape, block: block, cost: entries()}
	for axis, size := range a.Shape {
		g.counts = append(g.counts, (size-1)/block[axis]+1)
	}
	if chunk := (Array{Shape: a.Chunk}).Len(); chunked {
		g.cost = max(g.cost+chunkCost*(g.cost/chunk), chunk)
	}
	return g
}

func (g blockGrid) len() int { return Array{Shape: g.counts}.Len() }

// box is block i, with the last axis changing fastest.
func (g blockGrid) box(i int) Box {
	box := Box{Start: make([]int, len(g.shape)), Count: make([]int, len(g.shape))}
	for axis, count := range slices.Backward(g.counts) {
		box.Start[axis], i = i%count*g.block[axis], i/count
		box.Count[axis] = min(g.block[axis], g.shape[axis]-box.Start[axis])
	}
	return box
}
