package hdf5

import "slices"

// localHeap returns the names of an old group's links (III.D).
func (r *reader) localHeap(address int64) []byte {
	c := r.at(address, int64(signatureSize+4+2*r.lengthSize+r.offsetSize))
	c.expect("HEAP", 0, "a group's heap")
	c.skip(3)
	size := c.length()
	c.skip(r.lengthSize) // the free list
	return r.at(c.address(), size).data
}

// variableSize is the stored size of a value of variable length: a count, and a collection's address and index.
func (s source) variableSize() int { return 4 + s.offsetSize + 4 }

// variableLength reads a value of variable length, whose items have some size, from the global heap (III.E).
func (c *cursor) variableLength(itemSize int) []byte {
	count, address, index := c.number(4), c.address(), c.number(4)
	if count == 0 || c.err != nil {
		return nil
	}
	if c.collections[address] == nil {
		c.collections[address] = c.collection(address)
	}
	return c.over(c.collections[address][index]).bytes(count * itemSize)
}

func (r *reader) collection(address int64) map[int][]byte {
	headSize := roundUp(8+r.lengthSize, alignment) // of the collection, and of each object
	head := r.at(address, int64(headSize))
	head.expect("GCOL", 1, "a heap of strings")
	head.skip(3)
	c := r.at(address, head.length())
	c.skip(headSize)
	objects := map[int][]byte{}
	for c.left() >= headSize && r.err == nil {
		head := r.over(c.bytes(headSize))
		index := head.number(2)
		if index == 0 { // the free space, which comes last
			break
		}
		head.skip(6)
		size := int(head.length())
		objects[index] = c.bytes(size)
		c.skip(min(c.left(), roundUp(size, alignment)-size))
	}
	return objects
}

// fractalHeap holds the links or the attributes of an object that has many (III.G). Its space is a table of blocks,
// width to a row, whose size doubles with each row after the second. A block beyond mostDirect is such a table itself.
type fractalHeap struct {
	*reader
	checksummed              bool
	width, start, mostDirect int64
	placeSize, sizeSize      int // of the two fields of an object's ID
	root                     int64
	rootRows                 int
	hugeTree                 int64
	huge                     map[int][2]int64 // the address and size of each object that is kept outside the table
	direct                   map[int64][]byte
	indirect                 map[int64][]int64
}

func (r *reader) fractalHeap(address int64) *fractalHeap {
	const what, blocksHaveChecksums = "a fractal heap", 1 << 1
	h := &fractalHeap{reader: r, direct: map[int64][]byte{}, indirect: map[int64][]int64{}}
	c := r.at(address, int64(26+12*r.lengthSize+3*r.offsetSize))
	c.expect("FRHP", 0, what)
	c.skip(2) // the length of an ID
	if c.number(2) != 0 {
		r.refuse("a compressed heap of links")
	}
	h.checksummed = c.number(1)&blocksHaveChecksums != 0
	largestManaged := int64(c.number(4))
	c.skip(r.lengthSize)
	h.hugeTree = c.address()
	c.skip(9*r.lengthSize + r.offsetSize) // the bookkeeping of a writer
	h.width, h.start, h.mostDirect = int64(c.number(2)), c.length(), c.length()
	placeBits := c.number(2)
	c.skip(2)
	h.root, h.rootRows = c.address(), c.number(2)
	c.verify(what)
	h.placeSize, h.sizeSize = ceilDiv(placeBits, 8), min(ceilDiv(log2(h.mostDirect), 8), bytesFor(largestManaged))
	r.require(isPowerOfTwo(h.width) && isPowerOfTwo(h.start) && isPowerOfTwo(h.mostDirect) && h.start <= h.mostDirect &&
		placeBits <= 64 && log2(h.width)+log2(h.start)+h.rootRows < log2(largest), "a fractal heap has impossible sizes")
	return h
}

// object returns the object that has an ID.
func (h *fractalHeap) object(id []byte) []byte {
	const managed, huge, tiny = 0, 1, 2
	c := h.over(id)
	var data []byte
	switch first := c.number(1); first >> 4 {
	case managed:
		data = h.managed(int64(c.number(h.placeSize)), c.number(h.sizeSize))
	case huge:
		data = h.hugeObject(c)
	case tiny:
		data = c.bytes(first&0xf + 1)
	default:
		h.require(false, "an object of a fractal heap is of an unknown kind")
	}
	h.spend(int64(len(data)))
	return data
}

func (h *fractalHeap) hugeObject(id *cursor) []byte {
	if id.left() >= h.offsetSize+h.lengthSize {
		return h.at(id.address(), id.length()).data
	}
	if h.huge == nil {
		h.huge = map[int][2]int64{}
		h.records(h.hugeTree, hugeObjectRecords, func(c *cursor) {
			address, size := c.address(), c.length()
			h.huge[int(c.length())] = [2]int64{address, size}
		})
	}
	place, found := h.huge[id.number(id.left())]
	h.require(found, "an object of a fractal heap is missing")
	return h.at(place[0], place[1]).data
}

func (h *fractalHeap) managed(place int64, size int) []byte {
	address, blockSize := h.root, h.start
	for rows := h.rootRows; rows > 0 && h.err == nil; { // a table has fewer rows than the one that holds it
		row := log2(place/(h.width*h.start)) + 1
		children := h.indirectBlock(address, rows)
		if !h.require(row < rows && len(children) == rows*int(h.width), "an object lies outside its fractal heap") {
			return nil
		}
		if blockSize = h.start << max(0, row-1); row > 0 {
			place -= h.width * blockSize
		}
		address, place = children[int64(row)*h.width+place/blockSize], place%blockSize
		if rows = 0; blockSize > h.mostDirect {
			rows = row - log2(h.width)
		}
	}
	c := h.over(h.directBlock(address, blockSize))
	c.skip(int(place))
	return c.bytes(size)
}

// blockHeadSize is the signature, the version, the heap's address and the block's place in the heap.
func (h *fractalHeap) blockHeadSize() int { return signatureSize + 1 + h.offsetSize + h.placeSize }

func (h *fractalHeap) indirectBlock(address int64, rows int) []int64 {
	const what = "a table of a fractal heap"
	if children, found := h.indirect[address]; found {
		return children
	}
	c := h.checked(address, int64(h.blockHeadSize()+rows*int(h.width)*h.offsetSize+checksumSize), what)
	c.expect("FHIB", 0, what)
	c.skip(h.offsetSize + h.placeSize)
	h.indirect[address] = c.addresses(c.left() / h.offsetSize)
	return h.indirect[address]
}

func (c *cursor) addresses(n int) []int64 {
	var addresses []int64
	for len(addresses) < n && c.err == nil {
		addresses = append(addresses, c.address())
	}
	return addresses
}

func (h *fractalHeap) directBlock(address, size int64) []byte {
	const what = "a block of a fractal heap"
	if block, found := h.direct[address]; found {
		return block
	}
	c := h.at(address, size)
	c.expect("FHDB", 0, what)
	c.skip(h.offsetSize + h.placeSize)
	if h.checksummed {
		if sum := uint32(c.raw(checksumSize)); h.err == nil { // it covers the block, with zeros in its own place
			covered := slices.Clone(c.data)
			clear(covered[c.used-checksumSize : c.used])
			h.compare(covered, sum, what)
		}
	}
	h.direct[address] = c.data
	return c.data
}
