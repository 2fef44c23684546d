package hdf5

// The types of version 1 B-tree.
const (
	groupTree = 0
	chunkTree = 1
)

// deepestTree is more levels than a tree of 2⁶⁴ records needs.
const deepestTree = 64

// oldTree passes each child of the leaves of a version 1 B-tree to take, with the key before it (III.A.1).
func (r *reader) oldTree(root int64, kind, keySize int, take func(key *cursor, child int64)) {
	const what = "a B-tree"
	var descend func(address int64, wantLevel int)
	descend = func(address int64, wantLevel int) {
		headSize := int64(signatureSize + 4 + 2*r.offsetSize)
		r.visit(address, what)
		head := r.at(address, headSize)
		head.expect("TREE", kind, what)
		level, children := head.number(1), head.number(2)
		r.require(level < deepestTree && (wantLevel == undefined || level == wantLevel), "the levels of a B-tree are out of order")
		r.require(children > 0 || wantLevel == undefined, "a node of a B-tree is empty")
		c := r.at(address+headSize, int64(children*(keySize+r.offsetSize)))
		for c.left() > 0 && r.err == nil {
			key, child := r.over(c.bytes(keySize)), c.address()
			if level > 0 {
				descend(child, level-1)
			} else {
				take(key, child)
			}
		}
	}
	descend(root, undefined)
}

// The types of version 2 B-tree.
const (
	hugeObjectRecords    = 1
	linkRecords          = 5
	attributeRecords     = 8
	chunkRecords         = 10
	filteredChunkRecords = 11
)

// nodeOverhead is the signature, version, type and checksum of a node of a version 2 B-tree.
const nodeOverhead = signatureSize + 2 + checksumSize

// records passes each record of a version 2 B-tree to take, in no particular order (III.A.2).
func (r *reader) records(address int64, kind int, take func(record *cursor)) {
	const what = "a B-tree"
	c := r.at(address, int64(nodeOverhead+12+r.offsetSize+r.lengthSize))
	c.expect("BTHD", 0, what)
	r.require(c.number(1) == kind, "a B-tree is of the wrong type")
	nodeSize, recordSize, depth := c.number(4), c.number(2), c.number(2)
	c.skip(2) // when nodes are split and merged
	root, rootCount, total := c.address(), c.number(2), c.length()
	c.verify(what)
	if !r.require(recordSize > 0 && nodeSize >= nodeOverhead+recordSize && depth < deepestTree, "a B-tree has impossible sizes") {
		return
	}
	// A pointer to a child holds its count of records and, above the leaves, that of all below it.
	// Each field is just wide enough for the most that could be there.
	most := int64((nodeSize - nodeOverhead) / recordSize)
	countSize, totalSizes := bytesFor(most), make([]int, depth+1)
	for level := 1; level <= depth; level++ {
		pointerSize := r.offsetSize + countSize + totalSizes[level-1]
		here := int64(max(0, nodeSize-nodeOverhead-pointerSize) / (recordSize + pointerSize))
		most = (here+1)*most + here
		totalSizes[level] = bytesFor(most)
	}
	var descend func(address int64, level, count int)
	descend = func(address int64, level, count int) {
		signature, size := "BTLF", nodeOverhead+count*recordSize
		if level > 0 {
			signature, size = "BTIN", size+(count+1)*(r.offsetSize+countSize+totalSizes[level-1])
		}
		r.visit(address, what)
		r.require(size <= nodeSize, "a node of a B-tree has too many records")
		c := r.checked(address, int64(size), what)
		c.expect(signature, 0, what)
		c.skip(1)
		for i := 0; i < count && r.err == nil; i++ {
			take(r.over(c.bytes(recordSize)))
			total--
		}
		for level > 0 && c.left() > 0 && r.err == nil {
			child, count := c.address(), c.number(countSize)
			c.skip(totalSizes[level-1])
			descend(child, level-1, count)
		}
	}
	if root != undefined {
		descend(root, depth, rootCount)
	}
	r.require(total == 0, "a B-tree does not have the records that it declares")
}
