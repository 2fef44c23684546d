package parquet

import (
	"encoding/binary"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	spec "github.com/parquet-go/parquet-go/format"
)

// footer is those parts of parquet.thrift's FileMetaData that are used. The rest are skipped, and take no memory.
type footer struct {
	Schema []spec.SchemaElement `thrift:"2,required"`
	Rows   int64                `thrift:"3,required"`
	Groups []struct {
		Chunks []chunk `thrift:"1,required"`
		Rows   int64   `thrift:"3,required"`
	} `thrift:"4,required"`
	Notes []struct {
		Key   string `thrift:"1,required"`
		Value string `thrift:"2,optional"`
	} `thrift:"5,optional"`
}

// chunk is one column of one row group.
type chunk struct {
	OtherFile string `thrift:"1,optional"`
	Meta      struct {
		Codec      spec.CompressionCodec `thrift:"4,required"`
		Entries    int64                 `thrift:"5,required"`
		Bytes      int64                 `thrift:"7,required"`
		Data       int64                 `thrift:"9,required"`
		Dictionary int64                 `thrift:"11,optional"`
	} `thrift:"3,optional"`
	Encryption *struct{} `thrift:"8,optional"`
}

// structBytes is about what a member of one of the footer's lists takes in memory.
const structBytes = 64

// decode takes bytes that measure has accepted.
func decode[T any](data []byte, into *T) bool {
	return thrift.Unmarshal(&thrift.CompactProtocol{}, data, into) == nil
}

// The types of Thrift's compact protocol. Parquet uses no map.
const (
	thriftTrue, thriftFalse, thriftByte    = 1, 2, 3
	thriftInt16, thriftInt32, thriftInt64  = 4, 5, 6
	thriftDouble, thriftBinary, thriftList = 7, 8, 9
	thriftStruct                           = 12

	longList      = 15 // in place of a list's size, which then follows
	deepestThrift = 16 // twice the depth of parquet.thrift
)

// measure finds the length of the struct that data opens with, and how many structs its lists hold.
// It accepts only one that is all there, so that no size in it can be false.
func measure(data []byte) (length int, structs int64, ok bool) {
	m := measurer{input: input{data: data}}
	m.skip(thriftStruct, 0)
	return len(data) - len(m.data), m.structs, !m.short
}

type measurer struct {
	input
	structs int64
}

func (m *measurer) skip(kind byte, depth int) {
	m.short = m.short || depth > deepestThrift
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		m.byte()
	case thriftInt16, thriftInt32, thriftInt64:
		m.uvarint()
	case thriftDouble:
		m.take(8)
	case thriftBinary:
		m.take(m.uvarint())
	case thriftList:
		head := m.byte()
		size := uint64(head >> 4)
		if size == longList {
			size = m.uvarint()
		}
		for ; size > 0 && !m.short; size-- {
			if m.skip(head&0xf, depth+1); head&0xf == thriftStruct {
				m.structs++
			}
		}
	case thriftStruct:
		for head := m.byte(); head != 0 && !m.short; head = m.byte() {
			if head>>4 == 0 { // the field's number follows
				m.uvarint()
			}
			if field := head & 0xf; field != thriftTrue && field != thriftFalse {
				m.skip(field, depth+1)
			}
		}
	default:
		m.short = true
	}
}

// input is bytes that are read from the front. After it runs short it gives zeros and nil, so that a loop checks only once.
type input struct {
	data  []byte
	short bool
}

func (in *input) take(n uint64) (taken []byte) {
	if in.short = in.short || n > uint64(len(in.data)); !in.short {
		taken, in.data = in.data[:n], in.data[n:]
	}
	return taken
}

func (in *input) byte() byte {
	if taken := in.take(1); !in.short {
		return taken[0]
	}
	return 0
}

// sized takes the bytes that follow their length as a little-endian uint32.
func (in *input) sized() []byte {
	if size := in.take(4); !in.short {
		return in.take(uint64(binary.LittleEndian.Uint32(size)))
	}
	return nil
}

func (in *input) uvarint() uint64 {
	value, n := binary.Uvarint(in.data)
	in.short = in.short || n <= 0
	in.take(uint64(n))
	return value
}

func (in *input) zigzag() int64 {
	value := in.uvarint()
	return int64(value>>1) ^ -int64(value&1)
}
