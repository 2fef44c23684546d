package hdf5

import (
	"fmt"
	"slices"
	"sync"

	"bandratio/internal/format/cf"
)

// The classes of layout (IV.A.2.i).
const (
	compactLayout = iota
	contiguousLayout
	chunkedLayout
	virtualLayout
)

// The flags of a chunked layout.
const (
	edgesAreUnfiltered    = 1 << 0
	singleChunkIsFiltered = 1 << 1
)

// dataset is an array of elements, and where they are stored.
type dataset struct {
	dataspace
	attributes
	kind    *datatype
	fill    []byte // one element, or nil for zeros
	filters []filter
	refusal string // why it cannot be read, if it cannot

	layout  int
	address int64  // of contiguous data or of the index of chunks; undefined if nothing was written
	compact []byte // the data, if they are in the header

	chunk      []int
	chunkBytes int64
	chunkFlags int
	indexKind  int
	single     chunk // the size and mask of the only chunk, if it has no index and is filtered

	load     sync.Once
	chunks   map[int]chunk // by their number in the grid of chunks, with the last axis changing fastest
	indexErr error
}

func (t *tree) dataset(h header) *dataset {
	d := &dataset{attributes: t.attributes(h)}
	body := func(kind int) *cursor {
		m, found := h.find(kind)
		t.require(found, "a dataset has no shape or no type")
		return t.body(m)
	}
	d.dataspace, d.kind = body(dataspaceMessage).dataspace(), body(datatypeMessage).datatype(0)
	size, possible := cf.Bytes(d.shape, d.kind.size)
	t.require(possible, "a dataset declares an impossible size")
	_, external := h.find(externalFilesMessage)
	body(layoutMessage).layout(d, size)
	if m, found := h.find(fillMessage); found {
		d.fill = t.body(m).fill()
	} else if m, found := h.find(oldFillMessage); found {
		c := t.body(m)
		d.fill = c.bytes(c.number(4))
	}
	if len(d.fill) == 0 {
		d.fill = nil
	}
	t.require(d.fill == nil || len(d.fill) == d.kind.size, "a fill value has the wrong size")
	if m, found := h.find(filtersMessage); found && d.layout == chunkedLayout {
		d.filters = t.body(m).filters()
	}
	if external {
		d.refusal = "its values are in external storage, in other files, and those are never opened; copy them into this file with h5repack or h5py"
	}
	return d
}

// fill reads a fill value message (IV.A.2.f).
func (c *cursor) fill() []byte {
	const hasValue = 1 << 5
	var defined bool
	if version := c.number(1); version < 3 {
		c.skip(2) // when space is allocated, and when it is filled
		defined = c.number(1) != 0
	} else {
		defined = c.number(1)&hasValue != 0
	}
	if !defined {
		return nil
	}
	return c.bytes(int(max(0, c.optional(4))))
}

// layout reads a data layout message (IV.A.2.i), for a dataset of so many bytes.
func (c *cursor) layout(d *dataset, size int64) {
	const newest = 5 // which differs from 4 only in the width of a field that the indexes declare
	var chunk []int
	version, stored := c.number(1), size
	switch {
	case version == 0 || version > newest:
		d.refusal = fmt.Sprintf("its layout is of version %d, which is not supported; save it with h5py's default libver", version)
		return
	case version < 3:
		rank := c.number(1)
		d.layout = c.number(1)
		if c.skip(5); d.layout != compactLayout {
			d.address = c.address()
		}
		if chunk = c.shape(rank, 4); d.layout == compactLayout {
			d.compact = c.bytes(c.number(4))
		}
	default:
		switch d.layout = c.number(1); {
		case d.layout == compactLayout:
			d.compact = c.bytes(c.number(2))
		case d.layout == contiguousLayout:
			d.address, stored = c.address(), c.length()
		case d.layout == chunkedLayout && version == 3:
			rank := c.number(1)
			d.address, chunk = c.address(), c.shape(rank, 4)
		case d.layout == chunkedLayout:
			d.chunkFlags = c.number(1)
			chunk = c.shape(c.number(1), c.number(1))
			c.indexHeading(d)
		}
	}
	const falseSize = "a dataset's shape does not match the size of its data"
	switch d.layout {
	case compactLayout:
		c.require(int64(len(d.compact)) == size, falseSize)
	case contiguousLayout:
		c.require(d.address == undefined || stored == size && c.base+d.address+size <= c.file.Size(), falseSize)
	case chunkedLayout:
		bytes, possible := cf.Bytes(chunk, 1)
		rank := len(d.shape)
		if c.require(possible && len(chunk) == rank+1 && chunk[rank] == d.kind.size && !slices.Contains(chunk, 0),
			"a dataset's chunks have an impossible shape") {
			d.chunk, d.chunkBytes = chunk[:rank:rank], bytes
		}
	case virtualLayout:
		d.refusal = "it is a virtual dataset, whose sources are never opened; copy its values into an ordinary dataset with h5py"
	default:
		c.require(false, "a dataset's layout is of an unknown class")
	}
}

// indexHeading reads how the chunks of a version 4 layout are found. An index repeats its own parameters.
func (c *cursor) indexHeading(d *dataset) {
	switch d.indexKind = c.number(1); d.indexKind {
	case singleChunk:
		if d.chunkFlags&singleChunkIsFiltered != 0 {
			d.single = chunk{size: c.length(), mask: uint32(c.raw(4))}
		}
	case implicitIndex:
	case fixedArrayIndex:
		c.skip(1)
	case extensibleArrayIndex:
		c.skip(5)
	case treeIndex:
		c.skip(6)
	default:
		c.require(false, "an index of chunks is of an unknown kind")
	}
	d.address = c.address()
}
