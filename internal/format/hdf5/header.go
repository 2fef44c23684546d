package hdf5

import "fmt"

// The types of header message that are read (IV.A.2).
const (
	dataspaceMessage     = 0x01
	linkInfoMessage      = 0x02
	datatypeMessage      = 0x03
	oldFillMessage       = 0x04
	fillMessage          = 0x05
	linkMessage          = 0x06
	externalFilesMessage = 0x07
	layoutMessage        = 0x08
	filtersMessage       = 0x0b
	attributeMessage     = 0x0c
	continuationMessage  = 0x10
	symbolTableMessage   = 0x11
	attributeInfoMessage = 0x15
	lastKnownMessage     = 0x18
)

// The flags of a message.
const (
	messageIsShared = 1 << 1
	messageIsVital  = 1 << 7 // a reader that does not know it must stop
)

// The flags of a version 2 header. The lowest two bits give the width of its size.
const (
	headerHasOrder  = 1 << 2
	headerHasLimits = 1 << 4
	headerHasTimes  = 1 << 5
)

const (
	oldPrefixSize = 16
	longestPrefix = 34
	alignment     = 8 // of the fields of version 1 structures
)

type message struct {
	kind, flags int
	data        []byte
}

// header is the messages that describe a group, a dataset or a named type.
type header []message

func (h header) find(kind int) (message, bool) {
	for _, m := range h {
		if m.kind == kind {
			return m, true
		}
	}
	return message{}, false
}

// header reads an object header with its continuations (IV.A.1).
func (r *reader) header(address int64) header {
	const what = "an object header"
	prefix := r.upTo(address, longestPrefix)
	old := prefix.left() > 0 && prefix.data[0] == 1
	var block *cursor
	var flags int
	if old {
		prefix.skip(8) // the version, and the counts of messages and of links
		block = r.at(address+oldPrefixSize, int64(prefix.number(4)))
	} else {
		prefix.expect("OHDR", 2, what)
		flags = prefix.number(1)
		if flags&headerHasTimes != 0 {
			prefix.skip(16)
		}
		if flags&headerHasLimits != 0 {
			prefix.skip(4)
		}
		size := prefix.number(1 << (flags & 3))
		block = r.checked(address, int64(prefix.used+size+checksumSize), what)
		block.skip(prefix.used)
	}
	h := block.messages(nil, old, flags)
	for i := 0; i < len(h) && r.err == nil; i++ {
		if h[i].kind != continuationMessage {
			continue
		}
		c := r.over(h[i].data)
		next, size := c.address(), c.length()
		if r.visit(next, what); old {
			block = r.at(next, size)
		} else {
			block = r.checked(next, size, what)
			r.require(string(block.bytes(signatureSize)) == "OCHK", "an object header's continuation is missing")
		}
		h = block.messages(h, old, flags)
	}
	return h
}

// checked returns a cursor on a block that ends with its checksum, less that checksum.
func (r *reader) checked(address, size int64, what string) *cursor {
	c := r.at(address, size)
	covered := c.bytes(c.left() - checksumSize)
	c.verify(what)
	return r.over(covered)
}

// messageCost is about the memory that a parsed message, link or record takes.
const messageCost = 32

// messages appends those of one block of a header.
func (c *cursor) messages(h header, old bool, headerFlags int) header {
	kindSize, padding := 1, 0
	if old {
		kindSize, padding = 2, 3
	} else if headerFlags&headerHasOrder != 0 {
		padding = 2
	}
	for c.left() >= kindSize+3+padding && c.err == nil {
		kind, size, flags := c.number(kindSize), c.number(2), c.number(1)
		c.skip(padding)
		data := c.bytes(size)
		if kind > lastKnownMessage && flags&messageIsVital != 0 {
			c.refuse(fmt.Sprintf("a header message of type %d", kind))
		}
		if kind != 0 && c.spend(messageCost) {
			h = append(h, message{kind, flags, data})
		}
	}
	return h
}

const sharedTable = "a table of shared header messages"

// body returns a cursor on a message, which may be kept in another object's header, as a committed type is (IV.A.2).
func (t *tree) body(m message) *cursor {
	c := t.over(m.data)
	if m.flags&messageIsShared == 0 {
		return c
	}
	const inSharedHeap = 1
	switch version, place := c.number(1), c.number(1); {
	case version == 1:
		c.skip(6 + t.lengthSize)
	case version >= 3 && place == inSharedHeap:
		t.refuse(sharedTable)
	}
	shared, found := t.object(c.address()).header.find(m.kind)
	t.require(found && shared.flags&messageIsShared == 0, "a committed type is missing")
	return t.over(shared.data)
}
