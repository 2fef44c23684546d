package report

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A stored result is storedMagic, a little-endian uint32, that many bytes of JSON, the columns, and the carried cells.
// The JSON is a storedHeader with {"floats": n} in place of each column. The columns follow in the order of their
// appearance, each as n little-endian float64, so they come back bit for bit. Each cell is a uvarint and that many bytes.
// After firstMagic the JSON is the Document alone, and there are no cells.
const storedMagic, firstMagic = "BRR2", "BRR1"

type storedHeader struct {
	Result    *Document `json:"result"`
	Basis     *Basis    `json:"basis"`
	CellBytes int64     `json:"cell_bytes"`
}

const (
	// These keep damaged bytes from asking for absurd memory. The header has some kilobytes for each of up to spec.MostGroups.
	mostStoredHeader = 1 << 30
	mostStoredFloats = 1 << 31
	mostStoredCells  = 1 << 34

	floatBytes     = 8
	floatsPerChunk = 8 << 10 // 64 KiB, so that a column is never copied whole
)

type storedColumn struct {
	Floats int64 `json:"floats"`
}

// Store writes the result in the form that OpenStored reads.
func (r Result) Store(w io.Writer) error {
	var columns [][]float64
	basis := r.Basis()
	cells := basis.packCells(r.Document.Bins)
	header, err := json.Marshal(storedHeader{r.Document, basis, int64(len(cells))}, jsonOptions, json.WithMarshalers(json.MarshalToFunc(func(to *jsontext.Encoder, column []float64) error {
		columns = append(columns, column)
		return json.MarshalEncode(to, storedColumn{int64(len(column))})
	})))
	if err != nil {
		return err
	}
	if len(header) > mostStoredHeader {
		return fmt.Errorf("the result has %d bytes besides its columns, and at most %d can be stored", len(header), mostStoredHeader)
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
	_, err = w.Write(cells)
	return err
}

func (b *Basis) packCells(rows int) (packed []byte) {
	var cells []string
	for row := 0; b.cells != nil && row < rows; row++ {
		cells = b.cells(row, cells)
		for _, cell := range cells {
			packed = append(binary.AppendUvarint(packed, uint64(len(cell))), cell...)
		}
	}
	return packed
}

func (b *Basis) unpackCells(packed []byte, rows int) error {
	if b.Carried == nil {
		return nil
	}
	var starts []int
	for at, cell := 0, 0; at < len(packed) || cell < rows*len(b.Carried); cell++ {
		if cell%len(b.Carried) == 0 {
			starts = append(starts, at)
		}
		length, n := binary.Uvarint(packed[at:])
		if n <= 0 || length > uint64(len(packed)-at-n) {
			return errors.New("the carried cells are damaged")
		}
		at += n + int(length)
	}
	b.cells = func(row int, cells []string) []string {
		rest := packed[starts[row]:]
		for cells = cells[:0]; len(cells) < len(b.Carried); {
			length, n := binary.Uvarint(rest)
			cells, rest = append(cells, string(rest[n:n+int(length)])), rest[n+int(length):]
		}
		return cells
	}
	return nil
}

// Stored is a result whose columns are still to be read, so that memory can be reserved for them first.
type Stored struct {
	from   io.Reader
	magic  string
	text   []byte // of the header
	header storedHeader
	bytes  int64 // of the columns
}

// OpenStored reads as far as the columns.
func OpenStored(from io.Reader) (*Stored, error) {
	var opening [len(storedMagic) + 4]byte // and the uint32
	if _, err := io.ReadFull(from, opening[:]); err != nil {
		return nil, fmt.Errorf("reading a stored result: %w", err)
	}
	size := binary.LittleEndian.Uint32(opening[len(storedMagic):])
	magic := string(opening[:len(storedMagic)])
	if magic != storedMagic && magic != firstMagic || size > mostStoredHeader {
		return nil, fmt.Errorf("a stored result opens with %q, and this version reads only %s and %s", opening, firstMagic, storedMagic)
	}
	s := &Stored{from: from, magic: magic, text: make([]byte, size)}
	_, err := io.ReadFull(from, s.text)
	if err == nil {
		err = s.parse(func(floats int64) ([]float64, error) {
			s.bytes += floatBytes * floats
			return nil, nil
		})
	}
	if h := s.header; err == nil && (h.Result == nil || h.CellBytes < 0 || h.CellBytes > mostStoredCells) {
		err = errors.New("its header is damaged")
	}
	if err != nil {
		return nil, fmt.Errorf("reading a stored result: %w", err)
	}
	return s, nil
}

// HasBasis is false for a result that was stored as BRR1, whose request must be read again for a table or a picture.
func (s *Stored) HasBasis() bool { return s.header.Basis != nil }

// parse reads the header, and asks next for each column in turn.
func (s *Stored) parse(next func(floats int64) ([]float64, error)) error {
	options := json.WithUnmarshalers(json.UnmarshalFromFunc(func(from *jsontext.Decoder, column *[]float64) error {
		var stored storedColumn
		err := json.UnmarshalDecode(from, &stored)
		if err != nil {
			return err
		}
		if stored.Floats < 0 || stored.Floats > mostStoredFloats {
			return fmt.Errorf("a column has %d values", stored.Floats)
		}
		*column, err = next(stored.Floats)
		return err
	}))
	if s.header = (storedHeader{}); s.magic == firstMagic {
		return json.Unmarshal(s.text, &s.header.Result, options)
	}
	return json.Unmarshal(s.text, &s.header, options)
}

// Bins is the number of reported locations.
func (s *Stored) Bins() int { return s.header.Result.Bins }

// Memory is the size of the columns and the cells, and about that of the parsed header, in bytes.
func (s *Stored) Memory() int64 { return s.bytes + s.header.CellBytes + int64(len(s.text)) }

// Read reads the columns and the cells.
func (s *Stored) Read() (Result, error) {
	if err := s.read(); err != nil {
		return Result{}, fmt.Errorf("reading a stored result: %w", err)
	}
	return Result{Document: s.header.Result, Basis: func() *Basis { return s.header.Basis }}, nil
}

func (s *Stored) read() error {
	buffer := make([]byte, min(s.bytes, floatBytes*floatsPerChunk))
	err := s.parse(func(floats int64) ([]float64, error) {
		column := make([]float64, floats)
		for chunk := range slices.Chunk(column, floatsPerChunk) {
			if _, err := io.ReadFull(s.from, buffer[:floatBytes*len(chunk)]); err != nil {
				return nil, err
			}
			for j := range chunk {
				chunk[j] = math.Float64frombits(binary.LittleEndian.Uint64(buffer[floatBytes*j:]))
			}
		}
		return column, nil
	})
	if err != nil {
		return err
	}
	cells := make([]byte, s.header.CellBytes)
	if _, err := io.ReadFull(s.from, cells); err != nil {
		return err
	}
	// Reading to the end lets the store check what it gave.
	if n, err := io.Copy(io.Discard, s.from); err != nil {
		return err
	} else if n > 0 {
		return fmt.Errorf("it has %d bytes too many", n)
	}
	if !s.HasBasis() {
		return nil
	}
	return s.header.Basis.unpackCells(cells, s.header.Result.Bins)
}
