package fits

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/gzip"
)

// tileScratch is the storage that one read uses for tile after tile.
type tileScratch struct {
	packed, pixels []byte
	inflated       bytes.Buffer
	gzip           gzip.Reader
}

// Each of these completes "tile 3 of HDU 1".
var (
	errTileShort = errors.New("ends before its last pixel")
	errTileCode  = errors.New("is not validly coded")
)

func appendInteger(out []byte, value uint32, width int) []byte {
	switch width {
	case 1:
		return append(out, byte(value))
	case 2:
		return binary.BigEndian.AppendUint16(out, uint16(value))
	}
	return binary.BigEndian.AppendUint32(out, value)
}

// verbatim takes pixels as they stand. Their width is the image's, or else short integers were widened.
func (t *tiled) verbatim(_ *tileScratch, pixels []byte, n int) ([]byte, int, error) {
	if len(pixels) != n*t.pixel.width && len(pixels) != n*t.widest() {
		return nil, 0, fmt.Errorf("does not hold the %d pixels that the header declares", n)
	}
	return pixels, len(pixels) / n, nil
}

// gunzip is GZIP_1 (section 10.4.2).
func (t *tiled) gunzip(s *tileScratch, packed []byte, n int) ([]byte, int, error) {
	if s.gzip.Reset(bytes.NewReader(packed)) != nil {
		return nil, 0, errTileCode
	}
	s.gzip.Multistream(false)
	s.inflated.Reset()
	if _, err := s.inflated.ReadFrom(io.LimitReader(&s.gzip, int64(n*t.widest())+1)); err != nil {
		return nil, 0, errTileCode
	}
	return t.verbatim(s, s.inflated.Bytes(), n)
}

// gunzipShuffled is GZIP_2, which has the first byte of every pixel, then the second of every pixel, and so on.
func (t *tiled) gunzipShuffled(s *tileScratch, packed []byte, n int) ([]byte, int, error) {
	planes, width, err := t.gunzip(s, packed, n)
	s.pixels = slices.Grow(s.pixels[:0], len(planes))[:len(planes)]
	for place := range width {
		for i, b := range planes[place*n:][:n] {
			s.pixels[i*width+place] = b
		}
	}
	return s.pixels, width, err
}

// bitReader reads from the most significant bit.
type bitReader struct {
	data  []byte
	held  uint64 // the next bits, at the top
	count int    // how many; negative once more have been taken than there were
}

func (r *bitReader) fill() {
	for ; r.count <= 56 && len(r.data) > 0; r.data = r.data[1:] {
		r.held |= uint64(r.data[0]) << (56 - r.count)
		r.count += 8
	}
}

// take reads up to 32 bits.
func (r *bitReader) take(n int) uint32 {
	if r.count < n {
		r.fill()
	}
	value := r.held >> (64 - n)
	r.held, r.count = r.held<<n, r.count-n
	return uint32(value)
}

// unary counts the zeros before the next 1, and takes both.
func (r *bitReader) unary() (zeros int) {
	for r.held == 0 {
		if len(r.data) == 0 {
			r.count = -1
			return 0
		}
		zeros, r.count = zeros+r.count, 0
		r.fill()
	}
	run := bits.LeadingZeros64(r.held)
	r.held, r.count = r.held<<(run+1), r.count-run-1
	return zeros + run
}

// rice is RICE_1 (section 10.4.1; Pence, Seaman and White 2009). After the first pixel come the differences of
// neighbours, folded to be positive. Each block of them opens with the number of low bits that are stored plainly,
// plus 1; the high bits are in unary. The least such code marks a block of zeros, and the greatest one that is not coded.
type rice struct{ block, width int }

func (c rice) unpack(s *tileScratch, packed []byte, n int) ([]byte, int, error) {
	codeBits, uncoded := 3+c.width/2, [...]int{1: 6, 2: 14, 4: 25}[c.width]
	r, out := bitReader{data: packed}, s.pixels[:0]
	pixel := r.take(8 * c.width)
	for ; n > 0; n -= c.block {
		low := int(r.take(codeBits)) - 1
		if low > uncoded {
			return nil, 0, errTileCode
		}
		for range min(n, c.block) {
			var folded uint32
			if low == uncoded {
				folded = r.take(8 * c.width)
			} else if low >= 0 {
				folded = uint32(r.unary()) << low
				folded |= r.take(low)
			}
			pixel += folded>>1 ^ -(folded & 1)
			out = appendInteger(out, pixel, c.width)
		}
		if r.count < 0 {
			return nil, 0, errTileShort
		}
	}
	if len(r.data)+r.count/8 > 1 {
		return nil, 0, errors.New("holds more pixels than the header declares")
	}
	s.pixels = out
	return out, c.width, nil
}

// plio is PLIO_1 (section 10.4.3), a list of 16-bit instructions that each have a code and 12 bits of data.
// It holds no negative number, so unsigned pixels are in it without their offset.
type plio struct{ offset int64 }

// The instructions of table 38, by the codes that IRAF gives them.
const (
	plioZeros = iota
	plioSetHigh
	plioRaise
	plioLower
	plioHighs
	plioZerosThenHigh
	plioRaiseAndStore
	plioLowerAndStore
)

func (c plio) unpack(s *tileScratch, packed []byte, n int) ([]byte, int, error) {
	const width, shortestList, dataBits = 4, 5, 12
	word := func(i int) int { return int(integerAt(packed[2*i:], 2)) }
	if len(packed) < 2*shortestList {
		return nil, 0, errTileShort
	}
	first, end := word(1), word(4)<<15+word(3)
	if word(2) > 0 { // the older heading
		first, end = 3, word(2)
	}
	if first < 0 || end < first || end > len(packed)/2 {
		return nil, 0, errTileShort
	}
	out, high := s.pixels[:0], 1
	store := func(value, times int) {
		for range min(times, n+1-len(out)/width) {
			out = appendInteger(out, uint32(int64(value)-c.offset), width)
		}
	}
	for i := first; i < end; i++ {
		switch code, data := word(i)>>dataBits, word(i)&(1<<dataBits-1); {
		case code == plioZeros:
			store(0, data)
		case code == plioSetHigh && i+1 < end:
			i++
			high = word(i)<<dataBits + data
		case code == plioRaise:
			high += data
		case code == plioLower:
			high -= data
		case code == plioHighs:
			store(high, data)
		case code == plioZerosThenHigh:
			store(0, data-1)
			store(high, 1)
		case code == plioRaiseAndStore:
			high += data
			store(high, 1)
		case code == plioLowerAndStore:
			high -= data
			store(high, 1)
		default:
			return nil, 0, errTileCode
		}
	}
	if s.pixels = out; len(out) != n*width {
		return nil, 0, fmt.Errorf("does not hold the %d pixels that the header declares", n)
	}
	return out, width, nil
}
