// Package zipper writes one gzip stream (RFC 1952) on several cores, in blocks that are compressed apart, as pigz does.
package zipper

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"sync"

	"github.com/klauspost/compress/flate" // the same format as the standard library's, and much quicker on numbers

	"bandratio/internal/parallel"
)

const (
	// blockSize is eight of deflate's windows, so little is lost by starting afresh.
	blockSize = 256 << 10
	// heldSize is the input that is compressed at a time.
	heldSize = 8 * blockSize
	// A block is stored as it is unless a sample of it shrinks to worthwhile of its size. Measured numbers in binary
	// lose a twentieth, which does not repay the time that it takes to pack them and to unpack them.
	sampleSize, worthwhile = 8 << 10, 0.85
)

// header says deflate, with no name and no time, from an unknown system.
const header = "\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\xff"

// Writer compresses quickly rather than well. Its bytes do not depend on the cores.
type Writer struct {
	to        io.Writer
	held      []byte
	begun     bool
	sum, size uint32
}

// New returns a Writer, which must be closed.
func New(to io.Writer) *Writer { return &Writer{to: to} }

func (w *Writer) Write(data []byte) (int, error) {
	for done := 0; done < len(data); {
		if len(w.held) == heldSize {
			if err := w.flush(false); err != nil {
				return done, err
			}
		}
		n := min(len(data)-done, heldSize-len(w.held))
		w.held, done = append(w.held, data[done:done+n]...), done+n
	}
	return len(data), nil
}

// Close ends the stream.
func (w *Writer) Close() error { return w.flush(true) }

func (w *Writer) flush(last bool) error {
	w.sum, w.size = crc32.Update(w.sum, crc32.IEEETable, w.held), w.size+uint32(len(w.held))
	blocks := max(1, (len(w.held)+blockSize-1)/blockSize)
	err := parallel.InOrder(blocks, func(i int, out []byte) []byte {
		if i == 0 && !w.begun {
			out = append(out, header...)
		}
		ends := last && i == blocks-1
		if out = appendBlock(out, w.held[i*blockSize:min((i+1)*blockSize, len(w.held))], ends); ends {
			out = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(out, w.sum), w.size)
		}
		return out
	}, func(piece []byte) error {
		_, err := w.to.Write(piece)
		return err
	})
	w.held, w.begun = w.held[:0], true
	return err
}

func deflaters(level int) *sync.Pool {
	return &sync.Pool{New: func() any {
		deflater, _ := flate.NewWriter(nil, level) // the level is valid
		return deflater
	}}
}

var packers, storers = deflaters(flate.BestSpeed), deflaters(flate.NoCompression)

func appendBlock(out, block []byte, ends bool) []byte {
	if len(block) == blockSize {
		tried := deflate(packers, out, block[blockSize/2:][:sampleSize], false)
		if float64(len(tried)-len(out)) > worthwhile*sampleSize {
			return deflate(storers, out, block, ends)
		}
	}
	return deflate(packers, out, block, ends)
}

// deflate appends whole bytes, after which another block may follow unless this one ends the stream.
// Writes to a bytes.Buffer do not fail.
func deflate(pool *sync.Pool, out, block []byte, ends bool) []byte {
	buffer, deflater := bytes.NewBuffer(out), pool.Get().(*flate.Writer)
	defer pool.Put(deflater)
	deflater.Reset(buffer)
	if _, _ = deflater.Write(block); ends {
		_ = deflater.Close()
	} else {
		_ = deflater.Flush()
	}
	return buffer.Bytes()
}
