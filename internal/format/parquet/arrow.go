package parquet

import (
	"encoding/base64"
	"encoding/binary"
	"time"
)

// arrowKey is the metadata in which pyarrow, pandas and Polars keep their own types, as a message of Arrow's IPC format in
// Base64. Parquet has no durations, so only this tells one from a plain integer, and gives its unit.
const arrowKey = "ARROW:schema"

// The numbers of fields and types in Arrow's Message.fbs and Schema.fbs.
const (
	messageHeader, schemaFields             = 2, 1
	fieldTypeKind, fieldType, fieldChildren = 2, 3, 5
	durationKind, durationUnit              = 18, 0

	messagePrefix = 8 // a marker and a length, of which Arrow wrote only the second before 2019
	offsetBytes   = 4
)

// arrowUnits are the values of TimeUnit.
var arrowUnits = []time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}

// arrowDurations gives the unit of each of so many leaves of a schema, which is 0 unless it is a duration.
// It is nil if the schema is damaged or has other leaves, as when a program has kept the metadata of an earlier table.
func arrowDurations(note string, leaves int) []time.Duration {
	message, err := base64.StdEncoding.DecodeString(note)
	if err != nil || len(message) < messagePrefix {
		return nil
	}
	b := flatBuffer{data: message[offsetBytes:], visits: len(message) / offsetBytes}
	if message[offsetBytes-1] == 0xff {
		b.data = message[messagePrefix:]
	}
	units := b.leaves(nil, b.child(b.child(b.follow(0), messageHeader), schemaFields), 0)
	if b.broken || len(units) != leaves {
		return nil
	}
	return units
}

// flatBuffer reads FlatBuffers (https://flatbuffers.dev/internals/). A place of 0 is a field that was left out.
type flatBuffer struct {
	data   []byte
	visits int // that are left, since fields that share their children could take for ever
	broken bool
}

// number reads a little-endian unsigned number of up to four bytes.
func (b *flatBuffer) number(at, size int) int {
	if b.broken = b.broken || at < 0 || at+size > len(b.data); b.broken {
		return 0
	}
	var word [offsetBytes]byte
	copy(word[:], b.data[at:at+size])
	return int(binary.LittleEndian.Uint32(word[:]))
}

func (b *flatBuffer) follow(at int) int { return at + b.number(at, offsetBytes) }

// field finds a field of a table through its vtable, which has two lengths and then an offset for each field.
func (b *flatBuffer) field(table, number int) int {
	vtable, entry := table-int(int32(b.number(table, offsetBytes))), 2*(2+number)
	if entry >= b.number(vtable, 2) || b.number(vtable+entry, 2) == 0 {
		return 0
	}
	return table + b.number(vtable+entry, 2)
}

// child is the place of the table or vector that a field refers to.
func (b *flatBuffer) child(table, number int) int {
	if at := b.field(table, number); at != 0 {
		return b.follow(at)
	}
	return 0
}

// leaves appends the units of the leaves of a vector of Fields.
func (b *flatBuffer) leaves(units []time.Duration, fields, depth int) []time.Duration {
	for i := 1; fields != 0 && i <= b.number(fields, offsetBytes); i++ {
		b.visits--
		b.broken = b.broken || b.visits < 0 || depth > deepestSchema
		field, before := b.follow(fields+i*offsetBytes), len(units)
		if units = b.leaves(units, b.child(field, fieldChildren), depth+1); len(units) == before {
			units = append(units, b.unit(field))
		}
	}
	return units
}

func (b *flatBuffer) unit(field int) time.Duration {
	if kind := b.field(field, fieldTypeKind); kind == 0 || b.number(kind, 1) != durationKind {
		return 0
	}
	at := b.field(b.child(field, fieldType), durationUnit)
	if at == 0 {
		return time.Millisecond // the default
	}
	if b.broken = b.broken || b.number(at, 2) >= len(arrowUnits); b.broken {
		return 0
	}
	return arrowUnits[b.number(at, 2)]
}
