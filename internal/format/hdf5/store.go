package hdf5

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/cf"
)

// store is the format.Store of an open file.
type store struct {
	source
	variables []*variable
	textRoom  int64 // the most bytes that the text of one array may take
	chunkRoom int64 // and that one chunk may unpack to
	cache     *cache
}

const (
	mostUnpacked = 512 << 20 // bounds both where the request does not
	freeChunk    = 16 << 20  // is the largest that NetCDF makes by default, and fits in the cache several times
)

func newStore(s source, options format.Options) *store {
	return &store{source: s, textRoom: min(mostUnpacked, options.Room()), chunkRoom: freeChunk, cache: newCache()}
}

// unpackedSize is the most that must be held in one piece to read a dataset.
func (d *dataset) unpackedSize() int64 {
	if d.filters != nil {
		return d.chunkBytes
	}
	return int64(d.kind.size)
}

// reserve sets memory aside for the largest chunk that there is room for. An array with a larger one is refused when it is read.
func (s *store) reserve(options format.Options) error {
	for _, v := range s.variables {
		if v.refusal == "" && v.unpackedSize() <= min(mostUnpacked, options.Room()/stages) {
			s.chunkRoom = max(s.chunkRoom, v.unpackedSize())
		}
	}
	if s.chunkRoom == freeChunk {
		return nil
	}
	return options.Unpack(stages * (s.chunkRoom - freeChunk))
}

// Read implements format.Store.
func (s *store) Read(array int, box format.Box, values []float64) error {
	return s.numbers(s.variables[array], box, values)
}

// Texts implements format.Store.
func (s *store) Texts(array int) ([]string, error) { return s.texts(s.variables[array]) }

func (s *store) numbers(v *variable, box format.Box, values []float64) error {
	if v.refusal == "" && v.rules == nil {
		return v.blame(&format.Error{Detail: "it holds text, not numbers; name another array"})
	}
	return v.blame(s.scan(v, v.within(box), func(run cf.Run) { v.rules.Numbers(values, run) }, func(run cf.Run) {
		for i := range run.Count {
			values[run.To+i*run.Step] = math.NaN()
		}
	}))
}

func (s *store) texts(v *variable) ([]string, error) {
	const stringSize = 16 // in memory, before its bytes
	if v.refusal != "" {
		return nil, v.blame(&format.Error{Detail: v.refusal})
	}
	box := v.within(format.Whole(v.fullShape()))
	count, width := box.Len(), v.leaf.size
	if v.letters {
		last := len(box.Count) - 1
		count, width = format.Whole(box.Count[:last]).Len(), box.Count[last]
	}
	tooLarge := &format.Error{TooLarge: true, Detail: fmt.Sprintf("as text it would take more than %d MiB; send fewer rows", s.textRoom>>20)}
	if int64(count) > s.textRoom/int64(stringSize+width) {
		return nil, v.blame(tooLarge)
	}
	texts := make([]string, count)
	if v.letters {
		letters := make([]byte, box.Len())
		err := s.scan(v, box, func(run cf.Run) {
			for i := range run.Count {
				stored, place := run.Entry(i)
				letters[place] = stored[0]
			}
		}, func(cf.Run) {})
		for i := range texts {
			texts[i] = cf.Text(letters[i*width:][:width])
		}
		return texts, v.blame(err)
	}
	var lock sync.Mutex
	heap, room := s.reader(), s.textRoom
	err := s.scan(v, box, func(run cf.Run) {
		lock.Lock()
		defer lock.Unlock()
		for i := 0; i < run.Count && heap.err == nil; i++ {
			stored, place := run.Entry(i)
			if v.rules != nil {
				texts[place] = v.rules.Digits(stored)
				continue
			}
			text := heap.text(v.leaf, stored)
			if room -= int64(len(text)); room < 0 {
				heap.fail(tooLarge)
			}
			texts[place] = cf.Text(text)
		}
	}, func(cf.Run) {})
	if heap.fail(err); heap.err != nil {
		return nil, v.blame(heap.err)
	}
	return texts, nil
}

// blame names the array in a fault of the file.
func (v *variable) blame(err error) error {
	if problem, ok := errors.AsType[*format.Error](err); ok {
		named := *problem
		named.Column = fault.Clip(v.name)
		return &named
	}
	return err
}

// scan passes the stored entries of a box to take, and the places of those that are missing because they were
// never written to takeMissing. Either may be called from several goroutines, for different places.
func (s *store) scan(v *variable, box format.Box, take, takeMissing func(cf.Run)) error {
	if v.refusal != "" {
		return &format.Error{Detail: v.refusal}
	}
	if box.Len() == 0 {
		return nil
	}
	if size := v.unpackedSize(); size > s.chunkRoom {
		return &format.Error{TooLarge: true, Detail: fmt.Sprintf("one of its chunks unpacks to %d bytes, which is more than there is room for; "+
			"save it in chunks of at most %d MiB, as with h5repack or nccopy -c", size, freeChunk>>20)}
	}
	r := &reading{store: s, variable: v, box: box, take: take, takeMissing: takeMissing}
	written := format.Whole(slices.Concat(v.shape, v.inner))
	for axis, size := range v.shape {
		if box.Start[axis]+box.Count[axis] > size { // the variable is shorter than an unlimited dimension
			beyond := format.Whole(v.fullShape())
			beyond.Start[axis] = size
			if err := r.unwritten(beyond); err != nil {
				return err
			}
		}
	}
	switch {
	case v.layout == chunkedLayout:
		return r.readChunks()
	case v.layout == compactLayout:
		return r.copyFrom(format.InMemory(v.compact), 0, v.shape, written)
	case v.address == undefined:
		return r.unwritten(written)
	}
	return r.copyFrom(s.file, s.base+v.address, v.shape, written)
}

// reading is one call of scan.
type reading struct {
	*store
	*variable
	box               format.Box
	take, takeMissing func(cf.Run)
}

// copyFrom takes what the box has of a block, whose elements are stored from an offset in some shape.
func (r *reading) copyFrom(file format.File, offset int64, shape []int, block format.Box) error {
	strides := append(cf.Strides(shape, r.kind.size), r.strides...)
	return cf.Cut(r.box, block, offset+int64(r.offset), strides, r.leaf.size).Read(file, r.take)
}

// unwritten takes what the box has of a block that is not stored.
func (r *reading) unwritten(block format.Box) error {
	strides := make([]int64, len(block.Start))
	switch {
	case r.netCDF:
		return cf.Cut(r.box, block, 0, strides, 1).Read(format.InMemory([]byte{0}), r.takeMissing)
	case r.fill == nil && r.leaf.isText:
		return nil
	case r.fill == nil:
		return cf.Cut(r.box, block, 0, strides, r.leaf.size).Read(format.InMemory(make([]byte, r.leaf.size)), r.take)
	}
	copy(strides[len(r.shape):], r.strides)
	return cf.Cut(r.box, block, int64(r.offset), strides, r.leaf.size).Read(format.InMemory(r.fill), r.take)
}
