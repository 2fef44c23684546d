package guard

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"

	"bandratio/internal/format"
	"bandratio/internal/spool"
)

// DecodedPerByte is the memory that a byte of a body may need: "0," becomes a float64 in a growing slice,
// beside the text itself.
const DecodedPerByte = 8

const (
	firstBuffer  = 16 << 10 // taken with no reservation, like the connection's own buffers
	bufferGrowth = 4        // so that copying costs a third of a body
)

// ReadBody returns the request's body, gzip-decoded, which lasts until release is called.
// A large one is on disk. For one in memory, more is reserved for decoding it.
func (g *Guard) ReadBody(w http.ResponseWriter, r *http.Request) (body format.File, release func(), err error) {
	if r.ContentLength > g.MaxBody() {
		return body, nil, g.bodyTooLarge()
	}
	paced := newPacedReader(w, r, g.config.ClientTimeout)
	// The limit holds before decoding too: gzip can spend any number of bytes on nothing.
	source, size, err := decoded(w, r, http.MaxBytesReader(w, io.NopCloser(paced), g.MaxBody()))
	if err != nil {
		return body, nil, g.bodyError(err)
	}
	upload := upload{budget: g.uploads, release: func() {}}
	defer func() { upload.release() }()
	if !g.spool.Takes(size) {
		if size < 0 {
			size = g.MaxBody()
		}
		mayGoToDisk := g.spool.Takes(size)
		if mayGoToDisk {
			size = g.spool.Above
		}
		err := upload.fill(source, size)
		if err == nil {
			release, err = g.decoding.admit(r.Context(), DecodedPerByte*int64(len(upload.data)), g.config.AdmissionWait)
			return format.InMemory(upload.data), release, err
		}
		if !mayGoToDisk || int64(len(upload.data)) <= size {
			return body, nil, g.bodyError(err)
		}
	}
	return g.readToDisk(io.MultiReader(bytes.NewReader(upload.data), source))
}

func (g *Guard) readToDisk(source io.Reader) (body format.File, release func(), err error) {
	meter := &diskMeter{source: source, budget: g.disk, limit: g.MaxBody()}
	body, discard, err := g.spool.Fill(meter)
	if err != nil {
		meter.release()
		return body, nil, g.bodyError(err)
	}
	return body, sync.OnceFunc(func() {
		discard()
		meter.release()
	}), nil
}

// diskMeter reserves space on disk as bytes arrive.
type diskMeter struct {
	source      io.Reader
	budget      *budget
	limit, used int64
}

func (m *diskMeter) Read(into []byte) (int, error) {
	n, err := m.source.Read(into)
	if m.used+int64(n) > m.limit {
		return 0, &http.MaxBytesError{Limit: m.limit}
	}
	if !m.budget.main.TryAcquire(int64(n)) {
		return 0, errBusy
	}
	m.used += int64(n)
	return n, err
}

func (m *diskMeter) release() { m.budget.main.Release(m.used) }

// AdmitUnpacked reserves memory for decoding so many more bytes, to which a body's files unpack.
func (g *Guard) AdmitUnpacked(ctx context.Context, bytes int64) (release func(), err error) {
	return g.decoding.admit(ctx, DecodedPerByte*bytes, g.config.AdmissionWait)
}

// decoded undoes the request's Content-Encoding. The size is -1 when it is not known.
func decoded(w http.ResponseWriter, r *http.Request, wire io.Reader) (source io.Reader, size int64, err error) {
	switch strings.ToLower(strings.Join(r.Header.Values("Content-Encoding"), ",")) {
	case "", "identity":
		return wire, r.ContentLength, nil
	case "gzip", "x-gzip":
		source, err = gzip.NewReader(wire)
		return source, -1, err
	}
	w.Header().Set("Accept-Encoding", "gzip") // RFC 9110, 12.5.3
	return nil, 0, &Error{Status: http.StatusUnsupportedMediaType, Code: "unsupported_encoding",
		Detail: "the only Content-Encoding is gzip; send the body that way, or as it is"}
}

// upload is a buffer that grows, and reserves memory, only as bytes arrive: a Content-Length alone holds nothing.
type upload struct {
	data    []byte
	budget  *budget
	release func()
}

func (u *upload) fill(source io.Reader, limit int64) error {
	u.data = make([]byte, 0, min(limit+1, firstBuffer))
	for {
		n, err := source.Read(u.data[len(u.data):cap(u.data)])
		u.data = u.data[:len(u.data)+n]
		switch {
		case int64(len(u.data)) > limit:
			return &http.MaxBytesError{Limit: limit}
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case len(u.data) == cap(u.data):
			if !u.grow(min(limit+1, bufferGrowth*int64(cap(u.data)))) {
				return errBusy
			}
		}
	}
}

// grow does not wait for memory, since half-read uploads would wait for each other.
func (u *upload) grow(size int64) bool {
	release := u.budget.try(size)
	if release == nil {
		return false
	}
	u.data = append(make([]byte, 0, size), u.data...)
	u.release()
	u.release = release
	return true
}

func (g *Guard) bodyError(err error) error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return g.bodyTooLarge()
	}
	if errors.Is(err, spool.ErrDisk) { // the cause is joined for the log
		return errors.Join(&Error{Status: http.StatusServiceUnavailable, Code: "unavailable", RetryAfter: errBusy.RetryAfter,
			Detail: "the server has no room on disk for so large a body; try again later"}, err)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return &Error{Status: http.StatusRequestTimeout, Code: "slow_client", Detail: fmt.Sprintf(
			"the body stalled for %v or came at under %d KiB a second; send it again, with gzip if the link is slow",
			g.config.ClientTimeout, minRate>>10)}
	}
	return &Error{Status: http.StatusBadRequest, Code: "bad_body",
		Detail: "the body is cut short, or is not in the encoding that its headers give; send it again"}
}

func (g *Guard) bodyTooLarge() error {
	return &Error{Status: http.StatusRequestEntityTooLarge, Code: "too_large", Detail: fmt.Sprintf(
		"the body is larger than the limit of %s after gzip decoding; send less at a time, or raise -max-body", Size(g.MaxBody()))}
}
