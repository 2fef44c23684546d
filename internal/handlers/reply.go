package handlers

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"bandratio/internal/report"
	"bandratio/internal/zipper"
)

const (
	replyBuffer = 64 << 10 // holds a fit of a few hundred bins whole
	leastZipped = 1 << 10  // a shorter reply fits in one packet as it is
)

var bufferPool = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, replyBuffer) }}

// send streams a reply. Nothing leaves until the buffer fills, so a short reply has a length,
// and one that fails early can still become a problem document.
func (c *call) send(status int, contentType string, write func(io.Writer) error) error {
	body := &replyBody{call: c, status: status, contentType: contentType}
	buffer := bufferPool.Get().(*bufio.Writer)
	buffer.Reset(body)
	defer func() {
		buffer.Reset(nil)
		bufferPool.Put(buffer)
	}()
	err := write(buffer)
	if err == nil {
		body.complete = true
		err = buffer.Flush()
	}
	if err == nil && body.zipper != nil {
		err = body.zipper.Close()
		body.broken = body.broken || err != nil
	}
	if body.broken {
		return fmt.Errorf("the client stopped reading: %w", context.Canceled)
	}
	return err
}

func (c *call) sendJSON(status int, document any) error {
	return c.send(status, jsonType, func(w io.Writer) error { return report.WriteJSON(w, document) })
}

func (c *call) sendBytes(status int, contentType string, data []byte) error {
	return c.send(status, contentType, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// replyBody writes the headers before its first bytes, and compresses if that is wanted and worthwhile.
type replyBody struct {
	call        *call
	status      int
	contentType string

	complete, broken bool // the next write is the last; a write to the client failed
	to               io.Writer
	zipper           *zipper.Writer
}

func (b *replyBody) Write(data []byte) (int, error) {
	if b.to == nil {
		b.begin(len(data))
	}
	n, err := b.to.Write(data)
	b.broken = b.broken || err != nil
	return n, err
}

func (b *replyBody) begin(size int) {
	w := b.call.writer
	b.to = w
	w.Header().Set("Content-Type", b.contentType)
	b.call.notePreference(b.status)
	// Some clients read only a header's first line.
	w.Header().Set("Vary", strings.Join(append(w.Header().Values("Vary"), "Accept-Encoding"), ", "))
	if wantsGzip(b.call.request, size >= leastZipped && b.contentType != pngType) {
		w.Header().Set("Content-Encoding", "gzip")
		b.zipper = zipper.New(w)
		b.to = b.zipper
	} else if b.complete {
		w.Header().Set("Content-Length", strconv.Itoa(size))
	}
	w.WriteHeader(b.status)
}
