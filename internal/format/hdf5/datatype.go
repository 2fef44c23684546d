package hdf5

import (
	"fmt"
	"slices"

	"bandratio/internal/format/cf"
)

// The classes of datatype (IV.A.2.d).
const (
	integerClass = iota
	floatClass
	timeClass
	stringClass
	bitfieldClass
	opaqueClass
	compoundClass
	referenceClass
	enumClass
	variableClass
	arrayClass
	complexClass
)

// datatype is how one element is stored.
type datatype struct {
	class, size int
	number      cf.Number // of a number, an enum or a bit field
	isBool      bool
	isText      bool      // a string of fixed or variable length
	members     []member  // of a compound
	shape       []int     // of an array
	base        *datatype // of an array, or of a value of variable length
	unread      string    // what its values are, if they cannot be read
}

type member struct {
	name   string
	offset int
	*datatype
}

const (
	deepestType = 16 // bounds the stack
	mostAxes    = 32 // as in the HDF5 library
	typeCost    = 128
)

func (c *cursor) datatype(depth int) *datatype {
	const bigEndian, signed, variableString = 1, 1 << 3, 1
	first, flags := c.number(1), c.number(3)
	t, version := &datatype{class: first & 0xf, size: c.number(4)}, first>>4
	c.spend(typeCost)
	if !c.require(t.size > 0 && version > 0 && depth < deepestType, "a datatype has no size or no end") {
		return &datatype{size: 1, unread: "damaged values"}
	}
	switch t.class {
	case integerClass, bitfieldClass:
		t.number = cf.Number{Kind: cf.Unsigned, Size: t.size, BigEndian: flags&bigEndian != 0}
		if t.class == integerClass && flags&signed != 0 {
			t.number.Kind = cf.Signed
		}
		if offset, precision := c.number(2), c.number(2); offset != 0 || precision != 8*t.size || t.size > 8 || !isPowerOfTwo(int64(t.size)) {
			t.number, t.unread = cf.Number{}, fmt.Sprintf("integers of %d bits in %d bytes", precision, t.size)
		}
	case floatClass:
		c.float(t, flags)
	case timeClass:
		c.skip(2)
		t.unread = "values of HDF5's obsolete time type"
	case stringClass:
		t.isText = true
	case opaqueClass:
		c.skip(flags & 0xff) // its tag
		t.unread = "opaque values"
	case compoundClass:
		c.compound(t, version, flags&0xffff, depth)
	case referenceClass:
		t.unread = "references to other objects"
	case enumClass:
		c.enum(t, version, flags&0xffff, depth)
	case variableClass:
		t.base = c.datatype(depth + 1)
		c.require(t.size == c.variableSize(), "a datatype of variable length has the wrong size")
		if t.isText = flags&0xf == variableString; !t.isText {
			t.unread = "lists of variable length"
		}
	case arrayClass:
		rank := c.number(1)
		if version < 3 {
			c.skip(3)
		}
		shape := c.shape(rank, 4)
		if version < 3 {
			c.skip(4 * rank) // a permutation, which was never used
		}
		array := c.arrayOf(c.datatype(depth+1), shape)
		c.require(array.size == t.size, "an array datatype has the wrong size")
		return array
	case complexClass:
		c.datatype(depth + 1)
		t.unread = "complex numbers"
	default:
		c.require(false, "a datatype is of an unknown class")
	}
	return t
}

// ieee is the properties of the IEEE 754 formats, by size: the offset and count of bits, the place and width
// of the exponent and of the fraction, and the bias.
var ieee = map[int][7]int{2: {0, 16, 10, 5, 0, 10, 15}, 4: {0, 32, 23, 8, 0, 23, 127}, 8: {0, 64, 52, 11, 0, 52, 1023}}

func (c *cursor) float(t *datatype, flags int) {
	const bigEndian, vaxOrder, impliedOne = 1, 1 << 6, 2
	properties := [7]int{c.number(2), c.number(2), c.number(1), c.number(1), c.number(1), c.number(1), c.number(4)}
	if want, known := ieee[t.size]; !known || properties != want || flags&vaxOrder != 0 || flags>>4&3 != impliedOne || flags>>8&0xff != 8*t.size-1 {
		t.unread = fmt.Sprintf("floats of %d bits that are not IEEE half, single or double precision", properties[1])
		return
	}
	t.number = cf.Number{Kind: cf.Float, Size: t.size, BigEndian: flags&bigEndian != 0}
}

// namePadding is the multiple to which a datatype of some version pads the names of its members.
func namePadding(version int) int {
	if version < 3 {
		return alignment
	}
	return 1
}

func (c *cursor) compound(t *datatype, version, count, depth int) {
	offsetSize := 4
	if version >= 3 {
		offsetSize = bytesFor(int64(t.size))
	}
	for len(t.members) < count && c.err == nil {
		m := member{name: cf.Text(c.name(namePadding(version))), offset: c.number(offsetSize)}
		var shape []int
		if version == 1 { // which had no array class, and room for four axes here
			rank := c.number(1)
			c.skip(11)
			shape = c.over(c.bytes(16)).shape(rank, 4)
		}
		if m.datatype = c.datatype(depth + 1); len(shape) > 0 {
			m.datatype = c.arrayOf(m.datatype, shape)
		}
		c.require(m.offset+m.size <= t.size, "a member lies outside its compound datatype")
		t.members = append(t.members, m)
	}
}

func (c *cursor) enum(t *datatype, version, count, depth int) {
	base := c.datatype(depth + 1)
	c.require(base.class == integerClass && base.size == t.size, "an enum is not made of integers")
	var names []string
	for len(names) < count && c.err == nil {
		names = append(names, string(c.name(namePadding(version))))
	}
	c.skip(count * t.size)
	t.number, t.unread, t.isBool = base.number, base.unread, slices.Equal(names, []string{"FALSE", "TRUE"})
}

func (r *reader) arrayOf(base *datatype, shape []int) *datatype {
	size, possible := cf.Bytes(shape, base.size)
	if !r.require(possible && size > 0 && size < 1<<32, "an array datatype has an impossible size") {
		return base
	}
	return &datatype{class: arrayClass, size: int(size), shape: shape, base: base}
}

// shape reads the lengths of some axes.
func (c *cursor) shape(rank, fieldSize int) []int {
	if !c.require(rank <= mostAxes+1, "an array has too many axes") { // a chunk counts its element as one
		return nil
	}
	shape := make([]int, rank)
	for axis := range shape {
		shape[axis] = c.number(fieldSize)
	}
	return shape
}

// dataspace is the shape of a dataset or an attribute.
type dataspace struct {
	shape []int
	most  []int // to which each axis may grow, or undefined
}

// dataspace reads a dataspace message (IV.A.2.b). The null dataspace, which has no elements, has the shape [0].
func (c *cursor) dataspace() dataspace {
	const hasMost, null = 1, 2
	version, rank, flags, kind := c.number(1), c.number(1), c.number(1), c.number(1)
	c.require(version == 1 || version == 2, "a dataspace is of an unknown version")
	if version == 1 {
		c.skip(4)
	} else if kind == null {
		return dataspace{shape: []int{0}, most: []int{0}}
	}
	s := dataspace{shape: c.shape(rank, c.lengthSize)}
	s.most = slices.Clone(s.shape)
	for axis := 0; axis < len(s.most) && flags&hasMost != 0; axis++ {
		s.most[axis] = int(c.optional(c.lengthSize))
		c.require(s.most[axis] == undefined || s.most[axis] >= s.shape[axis], "an array is larger than its own limit")
	}
	return s
}
