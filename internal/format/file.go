package format

import (
	"bytes"
	"fmt"
	"io"
)

// File is the bytes of a file, in memory or on disk. It is safe for concurrent use.
type File struct {
	data []byte
	disk io.ReaderAt // nil if data is the file
	size int64
}

// InMemory is the file that data holds.
func InMemory(data []byte) File { return File{data: data, size: int64(len(data))} }

// OnDisk is a file of which only the parts that are asked for are held in memory.
func OnDisk(disk io.ReaderAt, size int64) File { return File{disk: disk, size: size} }

// Size is the length in bytes.
func (f File) Size() int64 { return f.size }

// Held is how many of its bytes are in memory: all, or none.
func (f File) Held() int64 { return int64(len(f.data)) }

// Section is a view of n bytes from an offset, which must lie inside the file.
func (f File) Section(offset, n int64) File {
	if f.disk == nil {
		return InMemory(f.data[offset : offset+n : offset+n])
	}
	return OnDisk(io.NewSectionReader(f.disk, offset, n), n)
}

// Stream reads the file from its start.
func (f File) Stream() io.Reader {
	if f.disk == nil {
		return bytes.NewReader(f.data)
	}
	return io.NewSectionReader(f.disk, 0, f.size)
}

// HeadBytes is more than any format needs to be known by.
const HeadBytes = 4096

// Head is the first bytes, by which a format is known. It is empty if they cannot be read.
func (f File) Head() []byte {
	head, _ := f.At(0, min(f.size, HeadBytes))
	return head
}

// At returns n bytes from an offset, which the caller must not change. Both numbers may come from the file itself:
// a range that is not inside it is an *Error.
func (f File) At(offset, n int64) ([]byte, error) { return f.Using(new([]byte), offset, n) }

// Using is At for a loop. If the bytes must be copied they go into buffer, which grows as needed.
func (f File) Using(buffer *[]byte, offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || offset > f.size || n > f.size-offset {
		return nil, &Error{Detail: fmt.Sprintf("the file is cut short or damaged: it has %d bytes, and refers to %d more at byte %d; "+
			"send it again, as with curl --data-binary @file", f.size, n, offset)}
	}
	if f.disk == nil {
		return f.data[offset : offset+n : offset+n], nil
	}
	if int64(cap(*buffer)) < n {
		*buffer = make([]byte, n)
	}
	part := (*buffer)[:n]
	if read, err := f.disk.ReadAt(part, offset); read < len(part) {
		return nil, fmt.Errorf("reading the file at byte %d: %w", offset, err)
	}
	return part, nil
}

// HasAt reports whether the file has these bytes at an offset.
func (f File) HasAt(offset int64, magic string) bool {
	found, err := f.At(offset, int64(len(magic)))
	return err == nil && string(found) == magic
}

// Bytes is the whole file.
func (f File) Bytes() ([]byte, error) { return f.At(0, f.size) }
