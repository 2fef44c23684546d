package fits

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

const (
	// freeTileBytes is the size of tile that is too small to be worth counting against a request's allowance.
	freeTileBytes = 1 << 20
	// mostTileBytes bounds the memory for one tile. A whole image of 4096 by 4096 doubles fits.
	mostTileBytes = 128 << 20
)

// tiled is an image that is cut into tiles, each compressed into the heap of a table's row (section 10.1).
type tiled struct {
	*hdu
	pixel       element
	shape, tile []int
	grid        []int // the number of tiles along each axis
	heap        int
	sources     []tileSource // a tile is in the first of these that is not empty
	blank       *column      // each tile's own missing value
	refusal     string
}

// tileSource is a column of compressed tiles.
type tileSource struct {
	column
	unpack tileCodec
}

// tileCodec returns a tile's n pixels as big-endian numbers of one width, in the scratch's storage or in packed.
type tileCodec func(s *tileScratch, packed []byte, n int) (pixels []byte, width int, err error)

func openTiles(h *hdu, shape []int, pixel element) (*tiled, error) {
	columns, err := h.columns()
	if err != nil {
		return nil, err
	}
	k := h.keywords()
	t := &tiled{hdu: h, pixel: pixel, shape: shape, tile: make([]int, len(shape)), grid: make([]int, len(shape))}
	for axis, size := range shape {
		n, usual := len(shape)-axis, 1
		if n == 1 {
			usual = size
		}
		if t.tile[axis] = min(size, k.size(numbered("ZTILE", n), usual, mostEntries)); t.tile[axis] == 0 {
			k.fail("ZTILE%d is 0", n)
			return nil, k.err
		}
		t.grid[axis] = (size + t.tile[axis] - 1) / t.tile[axis]
	}
	if tiles := k.product(t.grid...); tiles != h.axes[1] {
		k.fail("the image's size needs %d tiles, and there are %d", tiles, h.axes[1])
	}
	t.heap = k.size("THEAP", h.axes[0]*h.axes[1], int(h.size))
	t.findSources(k, columns)
	if i := findColumn(columns, "ZBLANK"); i >= 0 && pixel.kind == integerKind {
		if t.blank = &columns[i]; len(t.blank.Shape) != 1 {
			k.fail("the column ZBLANK must have one number in each row")
		}
	} else if h.has("ZBLANK") {
		t.pixel.calibrate(k, "BSCALE", "BZERO", "ZBLANK")
	}
	return t, k.err
}

func (t *tiled) findSources(k *keywords, columns []column) {
	codec := t.codec(k)
	scaled := t.has("ZSCALE") || findColumn(columns, "ZSCALE") >= 0
	lossless := t.upper("ZQUANTIZ") == "NONE"
	if scaled && !lossless {
		t.refusal = "the image was compressed with quantized floating-point values, which changes its counts; send the original, " +
			"or compress that without loss, as with fpack -g -q 0"
	}
	for _, source := range []struct {
		name   string
		unpack tileCodec
	}{{"COMPRESSED_DATA", codec}, {"GZIP_COMPRESSED_DATA", t.gunzip}, {"UNCOMPRESSED_DATA", t.verbatim}} {
		i := findColumn(columns, source.name)
		if i < 0 {
			continue
		}
		if c := columns[i]; binaryElements[c.heapOf].width == 0 || c.offset+c.width > t.axes[0] {
			k.fail("the column %s does not hold variable-length arrays", source.name)
		}
		t.sources = append(t.sources, tileSource{columns[i], source.unpack})
	}
}

// codec is the algorithm of ZCMPTYPE (section 10.4), or nil with a refusal.
func (t *tiled) codec(k *keywords) tileCodec {
	name := t.upper("ZCMPTYPE")
	switch integers := t.pixel.kind == integerKind; {
	case name == "GZIP_1":
		return t.gunzip
	case name == "GZIP_2":
		return t.gunzipShuffled
	case name == "NOCOMPRESS":
		return t.verbatim
	case (name == "RICE_1" || name == "RICE_ONE") && integers:
		code := rice{block: t.parameter(k, "BLOCKSIZE", 32), width: t.parameter(k, "BYTEPIX", 4)}
		if code.block > 0 && slices.Contains([]int{1, 2, 4}, code.width) {
			return code.unpack
		}
		name = fmt.Sprintf("RICE_1 with BYTEPIX = %d and BLOCKSIZE = %d", code.width, code.block)
	case name == "PLIO_1" && integers:
		if t.pixel.isUnsigned() {
			return plio{offset: int64(t.pixel.zero)}.unpack
		}
		return plio{}.unpack
	}
	t.refusal = fmt.Sprintf("the tile compression %s is not read; unpack the file with funpack FILE", cmp.Or(fault.Clip(name), "without a ZCMPTYPE"))
	return nil
}

// parameter is the ZVALn of a ZNAMEn.
func (t *tiled) parameter(k *keywords, name string, usual int) int {
	for n := 1; t.has(numbered("ZNAME", n)); n++ {
		if t.upper(numbered("ZNAME", n)) == name {
			return k.size(numbered("ZVAL", n), usual, mostEntries)
		}
	}
	return usual
}

// admit sets memory aside for the largest tile, or else makes the image one that is refused when it is read.
func (l *listing) admit(t *tiled) stored {
	if t.refusal != "" {
		return refused(t.refusal)
	}
	size := format.Whole(t.tile).Len() * t.widest()
	if size > mostTileBytes {
		return unsupported{&format.Error{TooLarge: true, Detail: fmt.Sprintf("one tile unpacks to %d bytes, and the limit is %d; compress the image by rows, as fpack does",
			size, mostTileBytes)}}
	}
	if size > max(freeTileBytes, l.reserved) {
		if err := l.options.Unpack(int64(size - l.reserved)); err != nil {
			return unsupported{err}
		}
		l.reserved = size
	}
	return t
}

// widest is the most bytes that a pixel takes in a tile. CFITSIO may widen short integers to four.
func (t *tiled) widest() int { return max(t.pixel.width, 4) }

func (t *tiled) read(box format.Box, values []float64) error {
	axes := len(t.shape)
	newBox := func() format.Box { return format.Box{Start: make([]int, axes), Count: make([]int, axes)} }
	touched, tile, shared := newBox(), newBox(), newBox()
	for axis, size := range t.tile {
		touched.Start[axis] = box.Start[axis] / size
		touched.Count[axis] = (box.Start[axis]+box.Count[axis]-1)/size - touched.Start[axis] + 1
	}
	rowStrides, boxStrides, last := stridesOf(t.grid, 1), stridesOf(box.Count, 1), axes-1
	var scratch tileScratch
	for place := range indices(touched) {
		for axis, size := range t.tile {
			tile.Start[axis] = place[axis] * size
			tile.Count[axis] = min(size, t.shape[axis]-tile.Start[axis])
			shared.Start[axis] = max(tile.Start[axis], box.Start[axis])
			shared.Count[axis] = min(tile.Start[axis]+size, box.Start[axis]+box.Count[axis]) - shared.Start[axis]
		}
		pixels, pixel, err := t.unpackRow(&scratch, offsetOf(place, rowStrides), tile.Len())
		if err != nil {
			return err
		}
		tileStrides := stridesOf(tile.Count, pixel.width)
		from := shared.Start[last]*pixel.width - offsetOf(tile.Start, tileStrides)
		to := shared.Start[last] - offsetOf(box.Start, boxStrides)
		for line := range lines(shared) {
			if err := pixel.decode(pixels[from+offsetOf(line, tileStrides):], pixel.width, values[to+offsetOf(line, boxStrides):][:shared.Count[last]]); err != nil {
				return err
			}
		}
	}
	return nil
}

// unpackRow returns the n pixels of one tile, and how they are stored.
func (t *tiled) unpackRow(s *tileScratch, row, n int) ([]byte, element, error) {
	pixel := t.pixel
	if t.blank != nil {
		var blank [1]float64
		if err := t.values(*t.blank).read(format.Box{Start: []int{row}, Count: []int{1}}, blank[:]); err != nil {
			return nil, pixel, err
		}
		pixel.nulls = []int64{int64(blank[0])}
	}
	for _, source := range t.sources {
		packed, err := t.heapArray(s, source.column, row)
		if err != nil {
			return nil, pixel, err
		}
		if len(packed) == 0 {
			continue
		}
		var pixels []byte
		if pixels, pixel.width, err = source.unpack(s, packed, n); err != nil {
			return nil, pixel, damaged("tile %d of HDU %d %v", row+1, t.number, err)
		}
		return pixels, pixel, nil
	}
	return nil, pixel, damaged("tile %d of HDU %d has no data", row+1, t.number)
}

// heapArray returns the bytes of a variable-length array (section 7.3.5).
func (t *tiled) heapArray(s *tileScratch, c column, row int) ([]byte, error) {
	descriptor, err := t.file.Using(&s.packed, t.start+int64(row*t.axes[0]+c.offset), int64(c.width))
	if err != nil {
		return nil, err
	}
	half, room, width := c.width/2, t.size-int64(t.heap), int64(binaryElements[c.heapOf].width)
	length, offset := integerAt(descriptor, half), integerAt(descriptor[half:], half)
	if length == 0 {
		return nil, nil
	}
	if length < 0 || offset < 0 || offset > room || length > (room-offset)/width {
		return nil, damaged("tile %d of HDU %d lies outside the heap", row+1, t.number)
	}
	// No code doubles a tile, save PLIO, which may take three words for a pixel. Tiles may share their bytes,
	// so without this bound each of many could make us read the whole heap.
	if length*width > int64(2*format.Whole(t.tile).Len()*t.widest()+blockBytes) {
		return nil, damaged("tile %d of HDU %d is far longer than its pixels", row+1, t.number)
	}
	return t.file.Using(&s.packed, t.start+int64(t.heap)+offset, length*width)
}
