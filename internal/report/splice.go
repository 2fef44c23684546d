package report

import (
	"io"
	"math"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/format/decimal"
	"bandratio/internal/parallel"
)

// splicer takes the encoder's text, which lacks the numbers of long arrays, and writes it with those numbers in
// their places. They are nearly all of a result, and are formatted here on several cores.
type splicer struct {
	options json.Options
	to      io.Writer
	text    []byte // that is still to be written
	written int64  // of the encoder's bytes before that
	runs    []run  // still to be written, in order
}

// run is some numbers of an array, each followed by a comma.
type run struct {
	offset   int64 // in the encoder's text
	at       func(index int) float64
	from, to int
}

const (
	// leastSpliced numbers repay the keeping of a run.
	leastSpliced = 16
	// numbersPerPiece take a few hundred microseconds, and their text stays in the level-2 cache.
	numbersPerPiece = 16 << 10
	// leastPiece numbers repay another core. Shorter runs are gathered until they have so many.
	leastPiece = 2500
	// mostHeldText bounds the encoder's text that waits, and so the runs.
	mostHeldText = 256 << 10
)

// The encoder caches what it learns of a set of options, so these are kept.
var splicers = sync.Pool{New: func() any {
	s := new(splicer)
	s.options = optionsWith(s.writeArray)
	return s
}}

// writeArray is an arrayWriter. It leaves the last number to the encoder, which so knows that the array is not empty.
func (s *splicer) writeArray(to *jsontext.Encoder, at func(int) float64, from, end int) error {
	if end-from < leastSpliced {
		return writeArray(to, at, from, end)
	}
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for ; from < end-1; from += numbersPerPiece {
		s.runs = append(s.runs, run{to.OutputOffset(), at, from, min(from+numbersPerPiece, end-1)})
	}
	if err := Number(at(end - 1)).MarshalJSONTo(to); err != nil {
		return err
	}
	return to.WriteToken(jsontext.EndArray)
}

func (s *splicer) Write(text []byte) (n int, err error) {
	if s.text = append(s.text, text...); len(s.text) > mostHeldText {
		err = s.flush()
	}
	return len(text), err
}

// flush writes the text that has come, with its runs.
func (s *splicer) flush() error {
	starts, ready, numbers := []int{0}, 0, 0 // of each piece's runs
	for ; ready < len(s.runs) && s.runs[ready].offset <= s.written+int64(len(s.text)); ready++ {
		if numbers >= leastPiece {
			starts, numbers = append(starts, ready), 0
		}
		numbers += s.runs[ready].to - s.runs[ready].from
	}
	starts = append(starts, ready)
	before := func(run int) int64 { // where the text that comes before a run starts
		if run == 0 {
			return 0
		}
		return s.runs[run-1].offset - s.written
	}
	err := parallel.InOrder(len(starts)-1, func(piece int, out []byte) []byte {
		for i := starts[piece]; i < starts[piece+1]; i++ {
			out = s.runs[i].append(append(out, s.text[before(i):before(i+1)]...))
		}
		if piece == len(starts)-2 {
			out = append(out, s.text[before(ready):]...)
		}
		return out
	}, func(piece []byte) error {
		_, err := s.to.Write(piece)
		return err
	})
	s.text, s.written, s.runs = s.text[:0], s.written+int64(len(s.text)), slices.Delete(s.runs, 0, ready)
	return err
}

// append copies the text of a number that repeats, as a constant column's does.
func (r run) append(out []byte) []byte {
	var last []byte
	var lastBits uint64
	for i := r.from; i < r.to; i++ {
		x, start := r.at(i), len(out)
		switch bits := math.Float64bits(x); {
		case bits == lastBits && last != nil:
			out = append(out, last...)
		case isFinite(x):
			out = append(decimal.Append(out, x), ',')
			last, lastBits = out[start:], bits
		default:
			out = append(out, "null,"...)
		}
	}
	return out
}
