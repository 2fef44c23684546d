package handlers

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A stored result is storedMagic, a little-endian uint32, that many bytes of JSON, and then the columns.
// The JSON is the reply's document with {"floats": n} in place of each column. The columns follow in the
// order of their appearance, each as n little-endian float64, so they come back bit for bit.
const storedMagic = "BRR1"

const (
	mostStoredHeader = 1 << 24
	mostStoredFloats = 1 << 31
	floatsPerChunk   = 8 << 10
)

type storedColumn struct {
	Floats int64 `json:"floats"`
}

func writeStored(w io.Writer, d *resultDoc) error {
	var columns [][]float64
	header, err := json.Marshal(d, jsonOptions, json.WithMarshalers(json.MarshalToFunc(func(to *jsontext.Encoder, column []float64) error {
		columns = append(columns, column)
		return json.MarshalEncode(to, storedColumn{int64(len(column))})
	})))
	if err != nil {
		return err
	}
	buffer := binary.LittleEndian.AppendUint32([]byte(storedMagic), uint32(len(header)))
	if _, err := w.Write(append(buffer, header...)); err != nil {
		return err
	}
	for _, column := range columns {
		for chunk := range slices.Chunk(column, floatsPerChunk) {
			buffer = buffer[:0]
			for _, x := range chunk {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
			}
			if _, err := w.Write(buffer); err != nil {
				return err
			}
		}
	}
	return nil
}

// storedResult is a result whose columns are still to be read, so that memory can be reserved for them first.
type storedResult struct {
	from    io.Reader
	doc     resultDoc
	columns []*[]float64
	lengths []int64
	bytes   int64
}

func openStored(from io.Reader) (*storedResult, error) {
	var opening [8]byte
	if _, err := io.ReadFull(from, opening[:]); err != nil {
		return nil, fmt.Errorf("reading a stored result: %w", err)
	}
	size := binary.LittleEndian.Uint32(opening[4:])
	if string(opening[:4]) != storedMagic || size > mostStoredHeader {
		return nil, fmt.Errorf("a stored result opens with %q, and this version reads only %s", opening, storedMagic)
	}
	s := &storedResult{from: from}
	if err := json.UnmarshalRead(io.LimitReader(from, int64(size)), &s.doc, json.WithUnmarshalers(json.UnmarshalFromFunc(s.noteColumn))); err != nil {
		return nil, fmt.Errorf("reading a stored result: %w", err)
	}
	return s, nil
}

func (s *storedResult) noteColumn(from *jsontext.Decoder, column *[]float64) error {
	var stored storedColumn
	if err := json.UnmarshalDecode(from, &stored); err != nil {
		return err
	}
	if stored.Floats < 0 || stored.Floats > mostStoredFloats {
		return fmt.Errorf("a column has %d values", stored.Floats)
	}
	s.columns, s.lengths, s.bytes = append(s.columns, column), append(s.lengths, stored.Floats), s.bytes+8*stored.Floats
	return nil
}

func (s *storedResult) read() (*resultDoc, error) {
	buffer := make([]byte, min(s.bytes, 8*floatsPerChunk))
	for i, column := range s.columns {
		*column = make([]float64, s.lengths[i])
		for chunk := range slices.Chunk(*column, floatsPerChunk) {
			if _, err := io.ReadFull(s.from, buffer[:8*len(chunk)]); err != nil {
				return nil, fmt.Errorf("reading a stored result: %w", err)
			}
			for j := range chunk {
				chunk[j] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[8*j:]))
			}
		}
	}
	// Reading to the end lets the store check what it gave.
	if n, err := io.Copy(io.Discard, s.from); err != nil {
		return nil, fmt.Errorf("reading a stored result: %w", err)
	} else if n > 0 {
		return nil, fmt.Errorf("a stored result has %d bytes after its columns", n)
	}
	return &s.doc, nil
}
