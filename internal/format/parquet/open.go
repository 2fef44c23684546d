// Package parquet reads and writes Parquet files (https://parquet.apache.org/docs/file-format/).
//
// The library parquet-go writes them, and decodes their Thrift. Its reader allocates whatever a list, a run or a page
// declares, and its LZ4 doubles a buffer for ever on damaged data, so the pages are decoded here.
package parquet

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"

	"bandratio/internal/format"
	"bandratio/internal/format/astropy"
)

// Opener is the format.Opener of Parquet.
type Opener struct{}

// A file opens and ends with its magic. The footer's length comes before the last.
const (
	magic, encryptedMagic = "PAR1", "PARE"
	magicBytes            = int64(len(magic))
	tailBytes             = 4 + magicBytes
)

// Sniff goes by more than the magic, which could be the first heading of a text. 0x15 opens the header of a page.
func (Opener) Sniff(file format.File) bool {
	last := file.Size() - magicBytes
	return file.HasAt(0, magic+"\x15") || file.HasAt(0, magic) && file.HasAt(last, magic) || file.HasAt(0, encryptedMagic) && file.HasAt(last, encryptedMagic)
}

func damaged(detail string, args ...any) *format.Error {
	return &format.Error{Detail: "the Parquet file is cut short or damaged: " + fmt.Sprintf(detail, args...) + "; save it and send it again"}
}

// Open reads the footer, and the first list of each column of lists.
func (Opener) Open(file format.File, options format.Options) (format.Contents, format.Store, error) {
	s := &store{file: file, options: options, paidTexts: map[int]bool{}}
	if err := s.readFooter(); err != nil {
		return format.Contents{}, nil, err
	}
	columns, err := s.readSchema()
	if err == nil {
		err = s.checkGroups(len(columns))
	}
	if err != nil {
		return format.Contents{}, nil, err
	}
	s.columns = s.withNotes(columns)
	contents := format.Contents{Format: "parquet", Tabular: true}
	for _, c := range s.columns {
		if c.Shape = []int{int(s.footer.Rows)}; c.listLevel > 0 && c.refusal == nil {
			if c.length, c.refusal = s.listLength(c); c.refusal == nil {
				c.Shape = append(c.Shape, c.length)
			}
		}
		contents.Arrays = append(contents.Arrays, c.Array)
	}
	byAstropy := s.note(astropyKey) != ""
	contents, restored := astropy.Restore(contents, s, func(int) bool { return byAstropy })
	return contents, restored, nil
}

func (s *store) readFooter() error {
	size := s.file.Size()
	if s.file.HasAt(0, encryptedMagic) {
		return &format.Error{Detail: "this Parquet file is encrypted, which is not supported; save it without encryption"}
	}
	if size < magicBytes+tailBytes || !s.file.HasAt(size-magicBytes, magic) {
		return damaged("it does not end with %s", magic)
	}
	tail, err := s.file.At(size-tailBytes, tailBytes)
	if err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if s.dataEnd = size - tailBytes - length; s.dataEnd < magicBytes {
		return damaged("its footer would be longer than the file")
	}
	if err := s.options.Unpack(length); err != nil {
		return err
	}
	data, err := s.file.At(s.dataEnd, length)
	if err != nil {
		return err
	}
	used, structs, ok := measure(data)
	if err := s.options.Unpack(structs * structBytes); ok && err != nil {
		return err
	}
	if !ok || !decode(data[:used], &s.footer) {
		return damaged("its footer cannot be read")
	}
	return nil
}

func (s *store) checkGroups(columns int) error {
	var rows int64
	room := s.dataEnd
	for _, group := range s.footer.Groups {
		if rows += group.Rows; group.Rows < 0 || group.Rows > math.MaxInt32 || len(group.Chunks) != columns {
			return damaged("a row group declares %d rows of %d columns, and the schema has %d", group.Rows, len(group.Chunks), columns)
		}
		for _, k := range group.Chunks {
			if k.OtherFile != "" {
				continue
			}
			if k.Meta.Bytes < 0 || k.Meta.Bytes > room {
				return damaged("its columns declare more bytes than it has")
			}
			room -= k.Meta.Bytes
		}
	}
	switch s.footer.Rows = cmp.Or(s.footer.Rows, rows); { // early writers in Rust left it 0
	case rows != s.footer.Rows:
		return damaged("it declares %d rows, and its row groups %d", s.footer.Rows, rows)
	case rows > math.MaxInt32:
		return &format.Error{TooLarge: true, Detail: fmt.Sprintf("the Parquet file declares %d rows; send a part of it", rows)}
	case rows == 0 || columns == 0:
		return &format.Error{Detail: "the Parquet file has no rows of data; check the selection that it was saved from"}
	}
	return nil
}
