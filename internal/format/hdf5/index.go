package hdf5

import (
	"slices"

	"bandratio/internal/format/cf"
)

// The kinds of index of chunks (appendix C).
const (
	oldTreeIndex = iota
	singleChunk
	implicitIndex
	fixedArrayIndex
	extensibleArrayIndex
	treeIndex
)

// chunk is where a chunk is stored.
type chunk struct {
	address, size int64
	mask          uint32 // bit i says that filter i was skipped
}

// indexer collects the chunks of one dataset.
type indexer struct {
	*reader
	*dataset
	grid     []int // how many chunks the dataset has on each axis
	mostGrid []int // and how many it could grow to, by which arrays number them
	order    []int // the axes, from the one that changes most slowly in that numbering
	place    []int // of the chunk in hand, in the grid
	stored   int64 // the bytes of the chunks so far
}

// loadIndex finds the chunks that were written, at its first call.
func (d *dataset) loadIndex(s source) error {
	d.load.Do(func() {
		x := &indexer{reader: s.reader(), dataset: d, place: make([]int, len(d.shape))}
		d.chunks = map[int]chunk{}
		if d.address != undefined {
			x.read()
		}
		d.indexErr = x.err
	})
	return d.indexErr
}

func (x *indexer) read() {
	for axis, size := range x.chunk {
		x.grid = append(x.grid, ceilDiv(x.shape[axis], size))
		x.mostGrid = append(x.mostGrid, max(1, ceilDiv(x.most[axis], size)))
		if x.most[axis] == undefined {
			x.order = slices.Insert(x.order, 0, axis)
		} else {
			x.order = append(x.order, axis)
		}
	}
	switch x.indexKind {
	case oldTreeIndex:
		x.oldTree(x.address, chunkTree, 8+8*(len(x.shape)+1), x.addKey)
	case singleChunk:
		only := chunk{address: x.address, size: x.chunkBytes}
		if x.chunkFlags&singleChunkIsFiltered != 0 {
			only.size, only.mask = x.single.size, x.single.mask
		}
		x.require(slices.Max(append(x.grid, 1)) == 1, "a dataset is larger than its only chunk")
		x.add(only)
	case implicitIndex:
		count := x.mostChunks()
		for i := 0; i < count && x.err == nil; i++ {
			x.addNumbered(i, chunk{address: x.address + int64(i)*x.chunkBytes, size: x.chunkBytes})
		}
	case fixedArrayIndex:
		x.fixedArray()
	case extensibleArrayIndex:
		x.extensibleArray()
	case treeIndex:
		kind := chunkRecords
		if x.filters != nil {
			kind = filteredChunkRecords
		}
		x.records(x.address, kind, func(record *cursor) {
			found := x.entry(x.over(record.bytes(record.left() - 8*len(x.place))))
			for axis := range x.place {
				x.place[axis] = record.number(8)
			}
			x.add(found)
		})
	}
}

func (x *indexer) mostChunks() int {
	count, possible := cf.Bytes(x.mostGrid, 1)
	x.require(possible, "a dataset declares an impossible size")
	return int(count)
}

// addKey adds a chunk of a version 1 B-tree, whose key has the indexes of its first element.
func (x *indexer) addKey(key *cursor, address int64) {
	found := chunk{address: address, size: int64(key.number(4)), mask: uint32(key.raw(4))}
	x.require(address != undefined, "a chunk has no address")
	for axis, size := range x.chunk {
		first := key.number(8)
		x.require(first%size == 0 && (x.most[axis] == undefined || first < x.most[axis]), "a chunk is out of place")
		x.place[axis] = first / size
	}
	x.add(found)
}

// addNumbered adds the chunk that has some number in an array.
func (x *indexer) addNumbered(number int, found chunk) {
	for i, axis := range slices.Backward(x.order) {
		if x.place[axis] = number; i > 0 {
			x.place[axis], number = number%x.mostGrid[axis], number/x.mostGrid[axis]
		}
	}
	x.add(found)
}

// add adds the chunk at place, unless it was never written or lies beyond the dataset's present shape.
func (x *indexer) add(found chunk) {
	if found.address == undefined || !x.spend(messageCost) {
		return
	}
	x.require(found.size > 0 && found.size <= x.file.Size()-x.base-found.address, "a chunk lies outside the file")
	x.stored += found.size
	x.require(x.stored <= x.file.Size(), "its chunks overlap") // so the work of unpacking is bounded by the size of the file
	x.require(x.filters != nil || found.size == x.chunkBytes, "a chunk has the wrong size")
	number := 0
	for axis, place := range x.place {
		if place >= x.grid[axis] {
			return
		}
		number = number*x.grid[axis] + place
	}
	_, repeated := x.chunks[number]
	x.require(!repeated, "two chunks are in one place")
	x.chunks[number] = found
}

// entry reads the whole of an entry of an index: an address, and a size and a mask if there are filters.
func (x *indexer) entry(c *cursor) chunk {
	found := chunk{address: c.address(), size: x.chunkBytes}
	if x.filters != nil {
		found.size, found.mask = int64(c.number(c.left()-4)), uint32(c.raw(4))
	}
	x.require(c.left() == 0, "an index of chunks does not match its dataset")
	return found
}

// chunkArray is what a fixed and an extensible array have in common.
type chunkArray struct {
	*indexer
	entrySize, pageLength int
	placeSize             int // of the field in which a block of an extensible array has its first number
}

const arrayOfChunks = "an index of chunks"

// block returns a cursor on so many bytes between a block's heading and its checksum, and the address after it.
func (a chunkArray) block(address int64, signature string, size int) (body *cursor, end int64) {
	skipped := 1 + a.offsetSize + a.placeSize // the client and the array's address
	length := int64(signatureSize + 1 + skipped + size + checksumSize)
	a.visit(address, arrayOfChunks)
	c := a.checked(address, length, arrayOfChunks)
	c.expect(signature, 0, arrayOfChunks)
	c.skip(skipped)
	return c, address + length
}

func (a chunkArray) entries(c *cursor, first, count int) {
	for i := 0; i < count && a.err == nil; i++ {
		a.addNumbered(first+i, a.entry(a.over(c.bytes(a.entrySize))))
	}
}

// pages reads the entries that follow a large block. A bitmap says which pages were written, from its highest bit.
func (a chunkArray) pages(address int64, first, count int, bitmap []byte, firstBit int) {
	for bit := firstBit; count > 0 && a.err == nil; bit++ {
		n := min(count, a.pageLength)
		size := int64(n*a.entrySize + checksumSize)
		if bitmap[bit/8]&(0x80>>(bit%8)) != 0 {
			a.entries(a.checked(address, size, arrayOfChunks), first, n)
		}
		address, first, count = address+size, first+n, count-n
	}
}

// mostIndexBits keeps the sizes of an array's blocks from overflowing. The HDF5 library uses 32.
const mostIndexBits = 48

// fixedArray reads the index of a dataset whose axes all have a limit (VII.C).
func (x *indexer) fixedArray() {
	c := x.checked(x.address, int64(12+x.lengthSize+x.offsetSize), arrayOfChunks)
	c.expect("FAHD", 0, arrayOfChunks)
	c.skip(1)
	entrySize, pageBits, count, address := c.number(1), c.number(1), int(c.length()), c.address()
	if !x.require(pageBits <= mostIndexBits && count < 1<<mostIndexBits && count == x.mostChunks(), "an index of chunks does not match its dataset") ||
		address == undefined {
		return
	}
	a := chunkArray{indexer: x, entrySize: entrySize, pageLength: 1 << pageBits}
	if count <= a.pageLength {
		body, _ := a.block(address, "FADB", count*entrySize)
		a.entries(body, 0, count)
		return
	}
	body, end := a.block(address, "FADB", ceilDiv(ceilDiv(count, a.pageLength), 8))
	a.pages(end, 0, count, body.rest(), 0)
}

// extensibleArray reads the index of a dataset with one unlimited axis (VII.D). After a few entries in the index block,
// level k has 2^⌊k/2⌋ data blocks of 2^⌈k/2⌉ times the least length. The index block points to the data blocks
// of the first levels, and to a secondary block for each later level.
func (x *indexer) extensibleArray() {
	c := x.checked(x.address, int64(16+6*x.lengthSize+x.offsetSize), arrayOfChunks)
	c.expect("EAHD", 0, arrayOfChunks)
	c.skip(1)
	entrySize, bits, first, leastLength, leastBlocks, pageBits := c.number(1), c.number(1), c.number(1), c.number(1), c.number(1), c.number(1)
	c.skip(6 * x.lengthSize) // statistics
	address := c.address()
	levels, nearLevels := 1+bits-log2(int64(leastLength)), 2*log2(int64(leastBlocks))
	if !x.require(max(bits, pageBits) <= mostIndexBits && isPowerOfTwo(int64(leastLength)) && isPowerOfTwo(int64(leastBlocks)) &&
		nearLevels <= levels, "an index of chunks has impossible sizes") || address == undefined {
		return
	}
	a := chunkArray{indexer: x, entrySize: entrySize, pageLength: 1 << pageBits}
	top, _ := a.block(address, "EAIB", first*entrySize+(2*(leastBlocks-1)+levels-nearLevels)*x.offsetSize)
	a.entries(top, 0, first)
	a.placeSize = ceilDiv(bits, 8)
	for level := 0; level < levels && x.err == nil; level++ {
		blocks, length := 1<<(level/2), leastLength<<((level+1)/2)
		if level < nearLevels {
			x.require(length <= a.pageLength, "an index of chunks has impossible sizes")
			a.dataBlocks(top.addresses(blocks), first, length, nil)
		} else if secondary := top.address(); secondary != undefined {
			bitmapSize := 0
			if length > a.pageLength {
				bitmapSize = blocks * ceilDiv(length/a.pageLength, 8)
			}
			body, _ := a.block(secondary, "EASB", bitmapSize+blocks*x.offsetSize)
			bitmap := body.bytes(bitmapSize)
			a.dataBlocks(body.addresses(blocks), first, length, bitmap)
		}
		first += blocks * length
	}
}

func (a chunkArray) dataBlocks(addresses []int64, first, length int, bitmap []byte) {
	for i, address := range addresses {
		switch {
		case address == undefined:
		case length <= a.pageLength:
			body, _ := a.block(address, "EADB", length*a.entrySize)
			a.entries(body, first+i*length, length)
		default:
			_, end := a.block(address, "EADB", 0)
			a.pages(end, first+i*length, length, bitmap, i*length/a.pageLength)
		}
	}
}
