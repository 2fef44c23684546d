package hdf5

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"bandratio/internal/fault"
	"bandratio/internal/format/cf"
)

// The filters that are undone, by their registered numbers.
const (
	deflateFilter  = 1
	shuffleFilter  = 2
	fletcherFilter = 3
	scaleFilter    = 6
	lzfFilter      = 32000
	zstdFilter     = 32015
)

// otherFilters names the best known of the rest, for a refusal.
var otherFilters = map[int]string{4: "szip", 5: "nbit", scaleFilter: "scaleoffset on floats", 305: "LZO", 307: "bzip2", 32001: "Blosc",
	32004: "LZ4", 32008: "bitshuffle", 32013: "ZFP", 32017: "SZ", 32026: "Blosc2"}

type filter struct {
	id         int
	name       string
	parameters []uint32 // at least one; shuffle's is the size of an element
}

// filters reads a filter pipeline message (IV.A.2.l).
func (c *cursor) filters() (filters []filter) {
	const mostFilters, mostParameters, firstNamed = 32, 20, 256
	version, count := c.number(1), c.number(1)
	c.require((version == 1 || version == 2) && count <= mostFilters, "a list of filters is of an unknown version or too long")
	if version == 1 {
		c.skip(6)
	}
	for len(filters) < count && c.err == nil {
		f, nameSize := filter{id: c.number(2)}, 0
		if version == 1 || f.id >= firstNamed {
			nameSize = c.number(2)
		}
		c.skip(2) // whether it is optional
		parameters := c.number(2)
		f.name = cf.Text(c.bytes(nameSize))
		if version == 1 {
			parameters = roundUp(parameters, 2)
		}
		f.parameters = make([]uint32, max(1, min(parameters, mostParameters)))
		values := c.over(c.bytes(4 * parameters))
		for i := range min(parameters, mostParameters) {
			f.parameters[i] = uint32(values.raw(4))
		}
		filters = append(filters, f)
	}
	return filters
}

// refusal is empty for a filter that can be undone.
func (f filter) refusal() string {
	if slices.Contains([]int{deflateFilter, shuffleFilter, fletcherFilter, lzfFilter, zstdFilter}, f.id) || f.id == scaleFilter && scalesIntegers(f.parameters) {
		return ""
	}
	return fmt.Sprintf("it is stored with the filter %s (number %d), which is not supported; "+
		"save it with gzip, as by h5repack -f GZIP=4 or nccopy -d4", cmp.Or(otherFilters[f.id], fault.Clip(f.name), "of a plugin"), f.id)
}

// stages is the number of buffers of a workspace: each filter reads one and writes the other.
const stages = 2

// workspace is the memory in which one chunk at a time is unpacked.
type workspace struct {
	stored   []byte // the chunk as it is on disk
	stages   [stages][]byte
	input    bytes.Reader
	inflater io.ReadCloser
	zstd     *zstd.Decoder
}

// The most bytes that one byte of a stream can stand for. A chunk that claims more is refused before memory is taken.
var mostExpansion = map[int]int{
	deflateFilter: 1032,    // 258 bytes in two bits
	scaleFilter:   64,      // eight bytes in a bit
	lzfFilter:     88,      // 264 bytes in three
	zstdFilter:    1 << 15, // a block of 128 KiB in four
}

var errWrongSize = errors.New("it does not unpack to its declared size")

// unpack undoes the filters of a chunk of some size. The result is valid until the next call.
func (w *workspace) unpack(data []byte, filters []filter, mask uint32, size int, unchecked bool) ([]byte, error) {
	stage := 0
	room := func(n int) []byte {
		if stage = 1 - stage; cap(w.stages[stage]) < n {
			w.stages[stage] = make([]byte, n)
		}
		return w.stages[stage][:n]
	}
	// A stage is longer than the chunk by its checksums, or by the little that compression adds to noise.
	most := size + checksumSize*len(filters)
	if len(slices.DeleteFunc(slices.Clone(filters), func(f filter) bool { return mostExpansion[f.id] == 0 })) > 1 {
		most += size/8 + 1024
	}
	for i, f := range slices.Backward(filters) {
		if mask>>i&1 != 0 {
			continue
		}
		var err error
		switch limit := min(most, mostExpansion[f.id]*len(data)); f.id {
		case deflateFilter:
			data, err = w.inflate(room(limit+1), data)
		case lzfFilter:
			data, err = unLZF(room(limit), data)
		case zstdFilter:
			data, err = w.unZstd(room(limit), data)
		case shuffleFilter:
			data = unshuffle(room(len(data)), data, int(f.parameters[0]))
		case scaleFilter:
			data, err = unscale(room(limit), data, f.parameters)
		case fletcherFilter:
			data, err = checkFletcher(data, unchecked)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(data) != size {
		return nil, errWrongSize
	}
	return data, nil
}

// inflate reads a zlib stream to its end, where its checksum is. The stream must be shorter than out.
func (w *workspace) inflate(out, data []byte) (_ []byte, err error) {
	if w.input.Reset(data); w.inflater == nil {
		w.inflater, err = zlib.NewReader(&w.input)
	} else {
		err = w.inflater.(zlib.Resetter).Reset(&w.input, nil)
	}
	if err != nil {
		w.inflater = nil
	}
	filled := 0
	for n := 0; err == nil; filled += n {
		if filled == len(out) {
			return nil, errWrongSize
		}
		n, err = w.inflater.Read(out[filled:])
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return out[:filled], nil
}

func (w *workspace) unZstd(out, data []byte) (_ []byte, err error) {
	if w.zstd == nil {
		if w.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return nil, err
		}
	}
	return w.zstd.DecodeAll(data, out[:0:len(out)])
}

// unLZF reads the format of LibLZF. The top three bits of a control byte are 0 for a run of literal bytes,
// or else the length, less 2, of a copy from earlier output; 7 means that another byte adds to it.
func unLZF(out, data []byte) ([]byte, error) {
	filled := 0
	for len(data) > 1 {
		length, low := int(data[0]>>5), int(data[0]&0x1f)
		if data = data[1:]; length == 0 {
			if low >= len(data) || low >= len(out)-filled {
				return nil, errWrongSize
			}
			filled += copy(out[filled:], data[:low+1])
			data = data[low+1:]
			continue
		}
		if length == 7 && len(data) > 1 {
			length, data = length+int(data[0]), data[1:]
		}
		from, end := filled-(low<<8|int(data[0]))-1, filled+length+2
		if data = data[1:]; from < 0 || end > len(out) {
			return nil, errWrongSize
		}
		for filled < end { // a copy that overlaps its source repeats it
			filled += copy(out[filled:end], out[from:filled])
		}
	}
	return out[:filled], nil
}

// checkFletcher verifies and removes a Fletcher checksum of big-endian 16-bit words.
func checkFletcher(data []byte, unchecked bool) ([]byte, error) {
	const modulus, block = 65535, 1 << 20 // the sums of a block cannot overflow
	if len(data) < checksumSize {
		return nil, errWrongSize
	}
	body, stored := data[:len(data)-checksumSize], data[len(data)-checksumSize:]
	var sum, sumOfSums uint64
	for part := range slices.Chunk(body, block) {
		for ; len(part) > 1; part = part[2:] {
			sum += uint64(binary.BigEndian.Uint16(part))
			sumOfSums += sum
		}
		if len(part) == 1 {
			sum += uint64(part[0]) << 8
			sumOfSums += sum
		}
		sum, sumOfSums = sum%modulus, sumOfSums%modulus
	}
	matches := func(low, high uint16) bool { return uint64(low%modulus) == sum && uint64(high%modulus) == sumOfSums }
	low, high := binary.LittleEndian.Uint16(stored), binary.LittleEndian.Uint16(stored[2:])
	// Before version 1.6.3 the library swapped the bytes of each sum.
	if !unchecked && !matches(low, high) && !matches(bits.ReverseBytes16(low), bits.ReverseBytes16(high)) {
		return nil, errors.New("its Fletcher checksum is wrong")
	}
	return body, nil
}

// unshuffle gathers elements of some width whose first bytes were stored together, then their second bytes, and so on.
func unshuffle(out, data []byte, width int) []byte {
	if width <= 1 || width > len(data) {
		return out[:copy(out, data)]
	}
	n, plane := len(data)/width, 0
	for ; plane+4 <= width; plane += 4 {
		a, b, c, d := data[plane*n:][:n], data[(plane+1)*n:][:n], data[(plane+2)*n:][:n], data[(plane+3)*n:][:n]
		for i := range a {
			binary.LittleEndian.PutUint32(out[i*width+plane:], uint32(a[i])|uint32(b[i])<<8|uint32(c[i])<<16|uint32(d[i])<<24)
		}
	}
	for ; plane < width; plane++ {
		for i, b := range data[plane*n:][:n] {
			out[i*width+plane] = b
		}
	}
	copy(out[n*width:], data[n*width:]) // what is left over is stored as it was
	return out
}
