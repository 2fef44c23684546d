// Package packed reads a table that is compressed with gzip, or is alone in a zip archive.
package packed

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"

	"bandratio/internal/format"
)

// Gzip is the format.Reader of gzip files.
type Gzip struct {
	Inner format.Registry // reads what is inside; it must not unpack in turn, or a file could unpack for ever
}

// Sniff reports gzip's magic number.
func (Gzip) Sniff(data []byte) bool { return bytes.HasPrefix(data, []byte("\x1f\x8b")) }

// GzipHead returns the first bytes of what a gzip file holds, and none for any other file.
func GzipHead(file format.File) []byte {
	if !(Gzip{}).Sniff(file.Head()) {
		return nil
	}
	stream, err := gzip.NewReader(file.Stream())
	if err != nil {
		return nil
	}
	head, _ := io.ReadAll(io.LimitReader(stream, format.HeadBytes)) // Read reports any damage
	return head
}

// countingStep is how much is unpacked between two requests for room.
const countingStep = 1 << 20

// Read first unpacks to nowhere, since the size that a gzip file states may be false. So a bomb takes no memory.
func (g Gzip) Read(data []byte, options format.Options) (*format.Dataset, error) {
	damaged := &format.Error{Detail: "this gzip file is cut short or damaged; send it again, as with curl --data-binary @file"}
	stream, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, damaged
	}
	var size int64
	for err == nil {
		var n int64
		n, err = io.CopyN(io.Discard, stream, countingStep)
		if size += n; size > options.Room() {
			break
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, damaged
	}
	if err := options.Unpack(size); err != nil {
		return nil, err
	}
	plain := make([]byte, size)
	if err := stream.Reset(bytes.NewReader(data)); err != nil {
		return nil, damaged
	}
	if _, err := io.ReadFull(stream, plain); err != nil {
		return nil, damaged
	}
	return readInner(g.Inner, plain, options, "gzip")
}

func readInner(inner format.Registry, data []byte, options format.Options, wrapping string) (*format.Dataset, error) {
	dataset, err := inner.Read(format.InMemory(data), options)
	if err != nil {
		return nil, err
	}
	dataset.Format += "+" + wrapping
	return dataset, nil
}
