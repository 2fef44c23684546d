package hdf5

import (
	"context"
	"slices"
	"sync"

	"bandratio/internal/format"
	"bandratio/internal/parallel"
)

// taskBytes is enough work to be worth handing to another core.
const taskBytes = 128 << 10

// readChunks takes the box from each chunk that it touches.
func (r *reading) readChunks() error {
	if err := r.loadIndex(r.source); err != nil {
		return err
	}
	rank, count := len(r.shape), 1
	first, across := make([]int, rank), make([]int, rank)
	for axis, size := range r.chunk {
		end := min(r.box.Start[axis]+r.box.Count[axis], r.shape[axis])
		if end <= r.box.Start[axis] {
			return nil
		}
		first[axis] = r.box.Start[axis] / size
		across[axis] = ceilDiv(end, size) - first[axis]
		count *= across[axis]
	}
	perTask := int(max(1, taskBytes/r.chunkBytes))
	return parallel.Try(context.Background(), ceilDiv(count, perTask), func(task int) error {
		block := format.Whole(slices.Concat(r.chunk, r.inner))
		for i := task * perTask; i < min(count, (task+1)*perTask); i++ {
			number, step := 0, 1
			for axis, rest := rank-1, i; axis >= 0; axis-- {
				place, size := first[axis]+rest%across[axis], r.chunk[axis]
				block.Start[axis], block.Count[axis] = place*size, min(size, r.shape[axis]-place*size)
				number, step, rest = number+place*step, step*ceilDiv(r.shape[axis], size), rest/across[axis]
			}
			if err := r.readChunk(number, block); err != nil {
				return err
			}
		}
		return nil
	})
}

// readChunk takes the box from the chunk that holds a block. At an edge of the dataset the block is less than the chunk.
func (r *reading) readChunk(number int, block format.Box) error {
	found, written := r.chunks[number]
	if !written {
		return r.unwritten(block)
	}
	if r.filters == nil || r.chunkFlags&edgesAreUnfiltered != 0 && !slices.Equal(block.Count[:len(r.chunk)], r.chunk) {
		return r.copyFrom(r.file, r.base+found.address, r.chunk, block)
	}
	// Another call is likely to want the rest of a chunk, or another member of its elements.
	keep := r.kind.class == compoundClass
	for axis, start := range block.Start {
		keep = keep || start < r.box.Start[axis] || start+block.Count[axis] > r.box.Start[axis]+r.box.Count[axis]
	}
	slot := r.cache.acquire(chunkKey{r.dataset, number}, r.chunkBytes)
	defer r.cache.release(slot, keep)
	slot.fill.Do(func() { slot.data, slot.err = r.unpack(slot.workspace, found) })
	if slot.err != nil {
		return slot.err
	}
	return r.copyFrom(format.InMemory(slot.data), 0, r.chunk, block)
}

func (r *reading) unpack(w *workspace, found chunk) ([]byte, error) {
	if found.size > 2*r.chunkBytes+taskBytes { // no filter makes data so much longer
		return nil, damaged("the chunk at byte %d has a false size", r.base+found.address)
	}
	stored, err := r.file.Using(&w.stored, r.base+found.address, found.size)
	if err != nil {
		return nil, err
	}
	data, err := w.unpack(stored, r.filters, found.mask, int(r.chunkBytes), r.unchecked)
	if err != nil {
		return nil, damaged("the chunk at byte %d cannot be read (%v)", r.base+found.address, err)
	}
	return data, nil
}

type chunkKey struct {
	dataset *dataset
	number  int
}

// slot is an unpacked chunk.
type slot struct {
	key   chunkKey
	cost  int64
	users int
	*workspace
	fill sync.Once
	data []byte
	err  error
}

// cache bounds the memory of the chunks that are being read, and keeps those that were read in part.
type cache struct {
	lock     sync.Mutex
	released *sync.Cond
	slots    []*slot // from the one that was used longest ago
	cost     int64
}

const (
	cacheBytes   = 96 << 20 // may be passed only by a single chunk, or by one of each of a few arrays that are read in step
	arraysInStep = 3        // a cube's counts, wavelengths and background
	slotOverhead = 1 << 20  // the tables of a decompressor, generously, so that the slots are few enough to search
)

// workspaces are shared by all files, and dropped when they lie idle.
var workspaces = sync.Pool{New: func() any { return new(workspace) }}

func newCache() *cache {
	c := new(cache)
	c.released = sync.NewCond(&c.lock)
	return c
}

// acquire returns the slot of a chunk, and waits for room if it must make one.
func (c *cache) acquire(key chunkKey, size int64) *slot {
	cost := stages*size + slotOverhead
	c.lock.Lock()
	defer c.lock.Unlock()
	for {
		if i := slices.IndexFunc(c.slots, func(s *slot) bool { return s.key == key }); i >= 0 {
			found := c.slots[i]
			found.users++
			c.slots = append(slices.Delete(c.slots, i, i+1), found)
			return found
		}
		rivals := c.slots
		if len(c.slots) < arraysInStep { // to drop another array's chunk would have it unpacked again for every box
			rivals = slices.DeleteFunc(slices.Clone(c.slots), func(s *slot) bool { return s.key.dataset != key.dataset })
		}
		if c.cost+cost <= cacheBytes || len(rivals) == 0 {
			made := &slot{key: key, cost: cost, users: 1, workspace: workspaces.Get().(*workspace)}
			c.slots, c.cost = append(c.slots, made), c.cost+cost
			return made
		}
		if i := slices.IndexFunc(rivals, func(s *slot) bool { return s.users == 0 }); i >= 0 {
			c.drop(rivals[i])
		} else {
			c.released.Wait()
		}
	}
}

func (c *cache) release(s *slot, keep bool) {
	c.lock.Lock()
	defer c.lock.Unlock()
	if s.users--; s.users == 0 && (!keep || s.err != nil) {
		c.drop(s)
	}
	c.released.Broadcast()
}

func (c *cache) drop(s *slot) {
	c.slots, c.cost = slices.DeleteFunc(c.slots, func(other *slot) bool { return other == s }), c.cost-s.cost
	s.input.Reset(nil) // which would keep the whole file in memory
	workspaces.Put(s.workspace)
}
