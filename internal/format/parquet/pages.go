package parquet

import (
	"hash/crc32"
	"math/bits"
	"slices"

	spec "github.com/parquet-go/parquet-go/format"

	"bandratio/internal/fault"
)

// chunkReader reads the pages of one column in one row group.
type chunkReader struct {
	*store
	*column
	codec      spec.CompressionCodec
	offset     int64 // of the next page
	end        int64 // of the last page
	left       int64 // entries in the pages to come
	dictionary [][]byte

	packed, unpacked []byte // buffers
}

// page is the entries of a data page: for each its two levels and, if it has one, its value.
type page struct {
	entries                 int
	repetition, definitions runs
	in                      input
	next                    values
}

func (c *column) damaged(detail string, args ...any) error {
	err := damaged(detail, args...)
	err.Column = fault.Clip(c.Name)
	return err
}

func (s *store) openChunk(c *column, group int) (*chunkReader, error) {
	k, rows := s.footer.Groups[group].Chunks[c.index], s.footer.Groups[group].Rows
	r := &chunkReader{store: s, column: c, codec: k.Meta.Codec, offset: k.Meta.Data, left: k.Meta.Entries}
	switch {
	case k.OtherFile != "":
		return nil, c.unsupported("a link to another file")
	case k.Encryption != nil:
		return nil, c.unsupported("encrypted pages")
	case r.codec != spec.Uncompressed && codecs[r.codec] == nil:
		return nil, c.unsupported("pages compressed with " + r.codec.String())
	case r.left < rows || c.listLevel == 0 && r.left != rows:
		return nil, c.damaged("it declares %d values in %d rows", r.left, rows)
	}
	if at := k.Meta.Dictionary; at > 0 && at < r.offset {
		r.offset = at
	}
	r.end = min(r.offset+k.Meta.Bytes, s.dataEnd)
	return r, nil
}

// readHeader moves past the next page, and returns where its data starts.
func (r *chunkReader) readHeader() (h spec.PageHeader, start int64, err error) {
	const firstTry, growth = 1 << 10, 16 // a header is short, unless its statistics are long strings
	room := r.end - r.offset
	for n := int64(firstTry); r.offset >= magicBytes && r.offset < r.end; n *= growth {
		data, err := r.file.Using(&r.packed, r.offset, min(n, room))
		if err != nil {
			return h, 0, err
		}
		used, _, ok := measure(data)
		if !ok && n < min(room, largestHeader) {
			continue
		}
		if !ok || !decode(data[:used], &h) || h.UncompressedPageSize < 0 || h.CompressedPageSize < 0 || int64(h.CompressedPageSize) > room-int64(used) {
			break
		}
		start = r.offset + int64(used)
		r.offset = start + int64(h.CompressedPageSize)
		return h, start, nil
	}
	return h, 0, r.damaged("there is no whole page at byte %d", r.offset)
}

// largestHeader is also the limit of Arrow's reader.
const largestHeader = 1 << 24

// nextPage returns the next data page. One with no more entries than skip is not read, and has only their number.
func (r *chunkReader) nextPage(skip int) (*page, error) {
	for {
		h, start, err := r.readHeader()
		if err != nil {
			return nil, err
		}
		if h.Type == spec.IndexPage {
			continue
		}
		entries := map[spec.PageType]int32{spec.DataPage: h.DataPageHeader.V.NumValues, spec.DataPageV2: h.DataPageHeaderV2.V.NumValues}[h.Type]
		if r.left -= int64(entries); entries < 0 || r.left < 0 {
			return nil, r.damaged("a page declares %d values, which its row group does not have", entries)
		}
		p := &page{entries: int(entries)}
		if h.Type != spec.DictionaryPage && p.entries <= skip {
			return p, nil
		}
		data, err := r.file.Using(&r.packed, start, int64(h.CompressedPageSize))
		switch {
		case err != nil:
			return nil, err
		case h.CRC != 0 && crc32.ChecksumIEEE(data) != uint32(h.CRC):
			return nil, r.damaged("the page at byte %d fails its checksum", start)
		case h.Type == spec.DataPage:
			return p, r.openFirstVersion(p, h, data)
		case h.Type == spec.DataPageV2:
			return p, r.openSecondVersion(p, h, data)
		}
		if err := r.readDictionary(h, data); err != nil {
			return nil, err
		}
	}
}

// largestPage is a thousand times the usual size.
const largestPage = 1 << 30

func (r *chunkReader) unpack(packed []byte, size int) ([]byte, error) {
	switch {
	case r.codec == spec.Uncompressed || size == 0 && len(packed) == 0:
		return packed, nil
	case size < 0 || size > largestPage:
		return nil, r.damaged("a page declares %d bytes", size)
	}
	if err := r.payForPage(int64(size)); err != nil {
		return nil, err
	}
	if r.unpacked = slices.Grow(r.unpacked[:0], size)[:size]; !codecs[r.codec](r.unpacked, packed) {
		return nil, r.damaged("a page does not unpack to the %d bytes that it declares", size)
	}
	return r.unpacked, nil
}

// sliceBytes is the memory of an entry of a dictionary, apart from its value.
const sliceBytes = 24

func (r *chunkReader) readDictionary(h spec.PageHeader, packed []byte) error {
	data, err := r.unpack(packed, int(h.UncompressedPageSize))
	if err != nil {
		return err
	}
	entries := int(h.DictionaryPageHeader.V.NumValues)
	if !h.DictionaryPageHeader.Valid || r.dictionary != nil || entries < 0 || entries > len(data)+len(truth) {
		return r.damaged("a dictionary of %d bytes declares %d values", len(data), entries)
	}
	if err := r.payForPage(int64(len(data) + sliceBytes*entries)); err != nil {
		return err
	}
	in := input{data: slices.Clone(data)}
	next := r.decoder(spec.Plain, &in, nil)
	r.dictionary = make([][]byte, entries)
	for i := range r.dictionary {
		r.dictionary[i] = next()
	}
	if in.short {
		return r.damaged("a dictionary has fewer than the %d values that it declares", entries)
	}
	return nil
}

// openFirstVersion reads a page that is compressed whole, and in which each list of levels follows its length.
func (r *chunkReader) openFirstVersion(p *page, h spec.PageHeader, packed []byte) (err error) {
	if p.in.data, err = r.unpack(packed, int(h.UncompressedPageSize)); err != nil {
		return err
	}
	v1 := h.DataPageHeader.V
	if r.listLevel > 0 && v1.RepetitionLevelEncoding != spec.RLE || r.valueLevel > 0 && v1.DefinitionLevelEncoding != spec.RLE {
		return r.unsupported("levels in the old encoding BIT_PACKED")
	}
	if r.listLevel > 0 {
		p.repetition.data = p.in.sized()
	}
	if r.valueLevel > 0 {
		p.definitions.data = p.in.sized()
	}
	return r.start(p, v1.Encoding)
}

// openSecondVersion reads a page whose levels are never compressed, and have their lengths in its header.
func (r *chunkReader) openSecondVersion(p *page, h spec.PageHeader, data []byte) (err error) {
	v2 := h.DataPageHeaderV2.V
	p.in.data = data
	p.repetition.data, p.definitions.data = p.in.take(uint64(v2.RepetitionLevelsByteLength)), p.in.take(uint64(v2.DefinitionLevelsByteLength))
	if compressed := v2.IsCompressed.V || !v2.IsCompressed.Valid; compressed && !p.in.short {
		if p.in.data, err = r.unpack(p.in.data, int(h.UncompressedPageSize)-len(data)+len(p.in.data)); err != nil {
			return err
		}
	}
	return r.start(p, v2.Encoding)
}

func (r *chunkReader) start(p *page, encoding spec.Encoding) error {
	if p.in.short {
		return r.damaged("a page is shorter than its levels")
	}
	p.repetition.width, p.definitions.width = uint64(min(r.listLevel, 1)), uint64(bits.Len(uint(r.valueLevel)))
	if p.next = r.decoder(encoding, &p.in, r.dictionary); p.next == nil {
		return r.unsupported(r.physical.String() + " in the encoding " + encoding.String())
	}
	return nil
}

// entry is a value, a null, or a row whose whole list is null or empty.
type entry struct {
	value             []byte
	present           bool
	opensRow, inAList bool
}

// each gives the chunk's entries to visit until that returns false. It may leave out the first few, up to skip,
// and tells visit where each one is.
func (r *chunkReader) each(skip int, visit func(index int, e entry) bool) error {
	for index := 0; r.left > 0; {
		p, err := r.nextPage(max(0, skip-index))
		if err != nil {
			return err
		}
		for i := 0; p.next != nil && i < p.entries; i++ {
			level := int(p.definitions.next())
			e := entry{present: level == r.valueLevel, opensRow: p.repetition.next() == 0, inAList: level >= r.listLevel}
			if e.present {
				e.value = p.next()
			}
			if p.definitions.short || p.repetition.short || level > r.valueLevel || e.present && (p.in.short || r.width > 0 && len(e.value) != r.width) {
				return r.damaged("a page has fewer than the %d values that it declares", p.entries)
			}
			if !visit(index+i, e) {
				return nil
			}
		}
		index += p.entries
	}
	return nil
}
