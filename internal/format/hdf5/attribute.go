package hdf5

import "bandratio/internal/format/cf"

// attributes is what an object's attributes say.
type attributes struct {
	cf.Attributes
	scales []int64 // from DIMENSION_LIST: the address of each axis's first dimension scale, or undefined
}

func (t *tree) attributes(h header) (all attributes) {
	const idSize = 8
	for _, m := range h {
		switch m.kind {
		case attributeMessage:
			t.attribute(&all, t.body(m))
		case attributeInfoMessage:
			if heap, index := t.over(m.data).denseStorage(2); heap != nil {
				t.records(index, attributeRecords, func(record *cursor) {
					id := record.bytes(idSize)
					if record.number(1)&messageIsShared != 0 {
						t.refuse(sharedTable)
					}
					t.attribute(&all, t.over(heap.object(id)))
				})
			}
		}
	}
	return all
}

// attribute adds an attribute message (IV.A.2.m). One that holds neither numbers nor text keeps only its name.
func (t *tree) attribute(all *attributes, c *cursor) {
	version, flags := c.number(1), c.number(1)
	nameSize, typeSize, spaceSize := c.number(2), c.number(2), c.number(2)
	multiple := 1
	switch version {
	case 1:
		multiple, flags = alignment, 0
	case 2:
	case 3:
		c.skip(1) // the name's character set
	default:
		t.require(false, "an attribute is of an unknown version")
	}
	a := cf.Attribute{Name: cf.Text(c.bytes(roundUp(nameSize, multiple)))}
	// Bit 0 of the flags says that the datatype is shared, and bit 1 that the dataspace is.
	kind := t.body(message{datatypeMessage, flags & 1 * messageIsShared, c.bytes(roundUp(typeSize, multiple))}).datatype(0)
	space := t.body(message{dataspaceMessage, flags >> 1 & 1 * messageIsShared, c.bytes(roundUp(spaceSize, multiple))}).dataspace()
	size, possible := cf.Bytes(space.shape, kind.size)
	t.require(possible, "an attribute has an impossible size")
	values := t.over(c.bytes(int(size)))
	switch {
	case values.left() == 0:
	case kind.number.Size > 0:
		a.Type, a.Data = kind.number, values.data
	case kind.isText:
		a.Text = cf.Text(t.text(kind, values.data))
		t.spend(int64(len(a.Text)))
	case a.Name == "DIMENSION_LIST" && kind.class == variableClass && kind.base.class == referenceClass:
		for all.scales = nil; values.left() > 0 && t.err == nil; {
			scale := int64(undefined)
			if list := values.variableLength(t.offsetSize); list != nil {
				scale = t.over(list).address()
			}
			all.scales = append(all.scales, scale)
		}
	}
	all.Attributes = append(all.Attributes, a)
}

// text returns the bytes of the string that is stored first.
func (r *reader) text(kind *datatype, stored []byte) []byte {
	if kind.class == variableClass {
		return r.over(stored).variableLength(1)
	}
	return stored[:kind.size]
}
