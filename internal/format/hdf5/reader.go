package hdf5

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"

	"bandratio/internal/format"
)

// undefined is an address or a length with every bit set: nothing is there, or there is no limit.
const undefined = -1

// source is a file, with what its superblock says about reading the rest.
type source struct {
	file                   format.File
	base                   int64 // from which addresses count
	offsetSize, lengthSize int
	unchecked              bool // checksums are not compared, so that a fuzzer's changes reach the parsers
}

// reader reads the structures that describe the data. It keeps its first error, and gives zeros from then on,
// so a parser need only check err where it loops. It is not safe for concurrent use.
type reader struct {
	source
	err         error
	budget      int64          // the bytes that may still be read or built
	seen        map[int64]bool // the nodes of trees and lists, each of which has one parent
	collections map[int64]map[int][]byte
}

// A sound file's structures lie apart, so each byte is read a few times at most. Those of a file that needs more overlap.
const (
	readsPerByte = 8
	leastBudget  = 4 << 20   // lets a small file have many links to one group
	mostBudget   = 256 << 20 // holds the index of five million chunks
)

func (s source) reader() *reader {
	return &reader{source: s, budget: min(leastBudget+readsPerByte*s.file.Size(), mostBudget),
		seen: map[int64]bool{}, collections: map[int64]map[int][]byte{}}
}

func damaged(detail string, args ...any) *format.Error {
	return &format.Error{Detail: "the HDF5 file is damaged: " + fmt.Sprintf(detail, args...) + "; fetch or write it again"}
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// require fails unless a condition of the format holds, and reports whether all is still well.
func (r *reader) require(holds bool, otherwise string) bool {
	if !holds && r.err == nil {
		r.err = damaged("%s", otherwise)
	}
	return r.err == nil
}

// refuse fails for a feature without which the file cannot even be listed.
func (r *reader) refuse(feature string) {
	r.fail(&format.Error{Detail: "this HDF5 file uses " + feature + ", which is not supported; copy the arrays to a new file with h5py"})
}

func (r *reader) spend(bytes int64) bool {
	if r.budget -= bytes; r.budget < 0 {
		r.fail(&format.Error{Detail: "the HDF5 file's groups and indexes loop, overlap or are too many to read; " +
			"copy the arrays that you need to a new file"})
	}
	return r.err == nil
}

// visit fails if a node has been reached before.
func (r *reader) visit(address int64, what string) {
	if r.seen[address] {
		r.fail(damaged("%s loops back to byte %d", what, r.base+address))
	}
	r.seen[address] = true
}

// at returns a cursor on n bytes of the file.
func (r *reader) at(address, n int64) *cursor {
	if !r.require(address >= 0 && n >= 0, "it refers to a part that has no address or no size") {
		return r.over(nil)
	}
	var data []byte
	var err error
	if n > r.file.Size() || r.spend(n) {
		data, err = r.file.At(r.base+address, n)
	}
	r.fail(err)
	return r.over(data)
}

// upTo is at for a structure whose length is known only once it is parsed.
func (r *reader) upTo(address, n int64) *cursor {
	return r.at(address, max(1, min(n, r.file.Size()-r.base-address)))
}

func (r *reader) over(data []byte) *cursor { return &cursor{reader: r, data: data} }

// cursor reads the little-endian fields of one structure in turn.
type cursor struct {
	*reader
	data []byte
	used int
}

func (c *cursor) left() int { return len(c.data) - c.used }

func (c *cursor) bytes(n int) []byte {
	if !c.require(n >= 0 && n <= c.left(), "a field runs past the end of its structure") {
		return nil
	}
	c.used += n
	return c.data[c.used-n : c.used : c.used]
}

func (c *cursor) skip(n int) { c.bytes(n) }

func (c *cursor) rest() []byte { return c.bytes(c.left()) }

func (c *cursor) raw(size int) (value uint64) {
	for i, b := range c.bytes(size) {
		value |= uint64(b) << (8 * i)
	}
	return value
}

// largest bounds every number that is read, so that the sum of two cannot overflow.
const largest = math.MaxInt64 / 4

// number reads an unsigned number of up to eight bytes.
func (c *cursor) number(size int) int {
	value := c.raw(size)
	if !c.require(value <= largest, "it declares an impossible size") {
		return 0
	}
	return int(value)
}

// optional reads a number that may be undefined.
func (c *cursor) optional(size int) int64 {
	value := c.raw(size)
	if value == math.MaxUint64>>(64-8*size) || !c.require(value <= largest, "it declares an impossible address") {
		return undefined
	}
	return int64(value)
}

func (c *cursor) address() int64 { return c.optional(c.offsetSize) }

func (c *cursor) length() int64 { return int64(c.number(c.lengthSize)) }

// name reads a string that ends with a zero byte, and is padded to a multiple of some size.
func (c *cursor) name(multiple int) []byte {
	n := bytes.IndexByte(c.data[c.used:], 0)
	if !c.require(n >= 0, "a name has no end") {
		return nil
	}
	name := c.bytes(n)
	c.skip(roundUp(n+1, multiple) - n)
	return name
}

// expect reads a structure's signature, and the version or type that follows it.
func (c *cursor) expect(signature string, version int, what string) {
	if string(c.bytes(len(signature))) != signature || c.number(1) != version {
		c.fail(damaged("%s is not where the file says it is", what))
	}
}

const (
	signatureSize = 4
	checksumSize  = 4
)

// verify reads the checksum of all that the cursor has passed.
func (c *cursor) verify(what string) {
	covered := c.data[:c.used]
	c.compare(covered, uint32(c.raw(checksumSize)), what)
}

func (r *reader) compare(covered []byte, sum uint32, what string) {
	if r.err == nil && !r.unchecked && lookup3(covered) != sum {
		r.fail(damaged("the checksum of %s is wrong", what))
	}
}

// lookup3 is Bob Jenkins's hash of that name, with a seed of 0.
func lookup3(data []byte) uint32 {
	start := 0xdeadbeef + uint32(len(data))
	state := [3]uint32{start, start, start}
	for len(data) > 0 {
		var block [12]byte
		data = data[copy(block[:], data):]
		for i := range state {
			state[i] += binary.LittleEndian.Uint32(block[4*i:])
		}
		if len(data) > 0 {
			for i, turn := range [...]int{4, 6, 8, 16, 19, 4} {
				x, y, z := &state[i%3], &state[(i+1)%3], &state[(i+2)%3]
				*x = (*x - *z) ^ bits.RotateLeft32(*z, turn)
				*z += *y
			}
			continue
		}
		for i, turn := range [...]int{14, 11, 25, 16, 4, 14, 24} {
			x, y := &state[(i+2)%3], state[(i+1)%3]
			*x = (*x ^ y) - bits.RotateLeft32(y, turn)
		}
	}
	return state[2]
}

func roundUp(n, multiple int) int { return ceilDiv(n, multiple) * multiple }

func ceilDiv(n, divisor int) int { return (n + divisor - 1) / divisor }

func log2(n int64) int { return bits.Len64(uint64(n)) - 1 }

func isPowerOfTwo(n int64) bool { return n > 0 && n&(n-1) == 0 }

// bytesFor is the width of a field that holds numbers up to n.
func bytesFor(n int64) int { return max(0, log2(n))/8 + 1 }
