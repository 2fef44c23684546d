package parquet

import (
	"encoding/binary"
	"math"

	spec "github.com/parquet-go/parquet-go/format"
)

// The decoders here follow Encodings.md. Each gives one value at a time, so that no count in a page is a size in memory.
// One that meets damage marks its input as short.

// bitsAt returns number i of those of a width that are packed from the lowest bit up.
func bitsAt(in *input, packed []byte, i, width uint64) (value uint64) {
	start := i * width
	if start+width > 8*uint64(len(packed)) {
		in.short = true
		return 0
	}
	for got := uint64(0); got < width; {
		bit := start + got
		value |= uint64(packed[bit/8]>>(bit%8)) << got
		got += 8 - bit%8
	}
	return value & (1<<width - 1)
}

// runs decodes the hybrid of repeated and bit-packed runs. Its zero value gives zeros for ever.
type runs struct {
	input
	width, left, at, value uint64
	packed                 []byte // nil in a repeated run
}

const widestRun = 32 // bits

func (r *runs) next() uint64 {
	for r.left == 0 && r.width > 0 && !r.short {
		head := r.uvarint()
		r.short = r.short || head > math.MaxUint32 || r.width > widestRun
		if r.left, r.at, r.packed = head>>1, 0, nil; head&1 == 1 {
			// Some writers leave out the padding of the last group of eight.
			r.packed, r.left = r.take(min(r.left*r.width, uint64(len(r.data)))), 8*r.left
		} else {
			r.value = bitsAt(&r.input, r.take((r.width+7)/8), 0, r.width)
		}
	}
	if r.left--; r.packed != nil {
		r.value = bitsAt(&r.input, r.packed, r.at, r.width)
		r.at++
	}
	return r.value
}

// deltas decodes DELTA_BINARY_PACKED: blocks of differences, each in miniblocks with their own widths.
type deltas struct {
	in                        *input
	miniblocks, perMini, left uint64
	widths, packed            []byte
	width, at                 uint64
	value, leastDelta         int64
	started                   bool
}

// longestBlock is hundreds of times what writers use.
const longestBlock = 1 << 20

func newDeltas(in *input) *deltas {
	perBlock := in.uvarint()
	d := &deltas{in: in, miniblocks: in.uvarint(), left: in.uvarint(), value: in.zigzag()}
	if perBlock > longestBlock || d.miniblocks == 0 || perBlock < d.miniblocks || perBlock/d.miniblocks%8 != 0 {
		in.short = true
		return d
	}
	d.perMini = perBlock / d.miniblocks
	d.at = d.perMini
	return d
}

func (d *deltas) nextMiniblock() {
	if len(d.widths) == 0 {
		d.leastDelta, d.widths = d.in.zigzag(), d.in.take(d.miniblocks)
	}
	if d.in.short = d.in.short || d.widths[0] > 64; !d.in.short {
		d.width, d.widths, d.at = uint64(d.widths[0]), d.widths[1:], 0
		d.packed = d.in.take(min(d.perMini*d.width/8, uint64(len(d.in.data))))
	}
}

func (d *deltas) next() int64 {
	if d.in.short = d.in.short || d.left == 0; d.in.short {
		return 0
	}
	if d.left--; d.started {
		if d.at == d.perMini {
			d.nextMiniblock()
		}
		d.value += d.leastDelta + int64(bitsAt(d.in, d.packed, d.at, d.width))
		d.at++
	}
	d.started = true
	return d.value
}

// lengths returns a decoder of the deltas that an input opens with, and moves the input past them.
func lengths(in *input) *deltas {
	own := *in
	for d := newDeltas(in); d.left > 1 && !in.short; d.left -= min(d.left, d.perMini) {
		d.nextMiniblock()
	}
	return newDeltas(&own)
}

// length is the next of some int32 lengths, whose damage is that of the input that they measure.
func (d *deltas) length(of *input) uint64 {
	n := uint32(d.next())
	of.short = of.short || d.in.short
	return uint64(n)
}

// values gives each of a page's values as its PLAIN bytes, without a length. They last until the next call.
type values func() []byte

// oldDictionary is PLAIN_DICTIONARY, which in a data page is an older name of RLE_DICTIONARY.
const oldDictionary spec.Encoding = 2

// decoder returns nil for an encoding that is not supported for the column's type.
func (c *column) decoder(encoding spec.Encoding, in *input, dictionary [][]byte) values {
	isInteger, isBytes := c.physical == spec.Int32 || c.physical == spec.Int64, c.physical == spec.ByteArray || c.physical == spec.FixedLenByteArray
	var scratch []byte
	var at uint64
	switch width := uint64(c.width); {
	case encoding == oldDictionary || encoding == spec.RLEDictionary:
		indices := runs{width: uint64(in.byte())}
		indices.input = *in
		return func() []byte {
			if i := indices.next(); i < uint64(len(dictionary)) && !indices.short {
				return dictionary[i]
			}
			in.short = true
			return nil
		}
	case encoding == spec.Plain && c.physical == spec.Boolean:
		return func() []byte {
			at++
			return truth[bitsAt(in, in.data, at-1, 1)]
		}
	case encoding == spec.RLE && c.physical == spec.Boolean:
		bits := runs{width: 1, input: input{data: in.sized()}}
		return func() []byte {
			bit := bits.next()
			in.short = in.short || bits.short
			return truth[bit]
		}
	case encoding == spec.Plain && width == 0:
		return in.sized
	case encoding == spec.Plain:
		return func() []byte { return in.take(width) }
	case encoding == spec.DeltaBinaryPacked && isInteger:
		d := newDeltas(in)
		return func() []byte {
			scratch = binary.LittleEndian.AppendUint64(scratch[:0], uint64(d.next()))
			return scratch[:width]
		}
	case encoding == spec.DeltaLengthByteArray && isBytes:
		sizes := lengths(in)
		return func() []byte { return in.take(sizes.length(in)) }
	case encoding == spec.DeltaByteArray && isBytes:
		prefixes, suffixes := lengths(in), lengths(in)
		return func() []byte {
			shared := prefixes.length(in)
			if in.short = in.short || shared > uint64(len(scratch)); !in.short {
				scratch = append(scratch[:shared], in.take(suffixes.length(in))...)
			}
			return scratch
		}
	case encoding == spec.ByteStreamSplit && width > 0 && c.physical != spec.Boolean:
		count := uint64(len(in.data)) / width
		return func() []byte {
			in.short, scratch = in.short || at == count || count*width != uint64(len(in.data)), scratch[:0]
			for stream := uint64(0); stream < width && !in.short; stream++ {
				scratch = append(scratch, in.data[stream*count+at])
			}
			at++
			return scratch
		}
	}
	return nil
}

var truth = [2][]byte{{0}, {1}}
