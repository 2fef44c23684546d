package handlers

import (
	"bufio"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const (
	replyBuffer = 64 << 10
	leastZipped = 1 << 10
)

var (
	bufferPool = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, replyBuffer) }}
	zipperPool = sync.Pool{New: func() any {
		zipper, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // the level is valid
		return zipper
	}}
)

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
		body.zipper.Reset(nil)
		zipperPool.Put(body.zipper)
	}
	if body.broken {
		return fmt.Errorf("the client stopped reading: %w", context.Canceled)
	}
	return err
}

func (c *call) sendJSON(status int, document any) error {
	return c.send(status, jsonType, jsonOf(document))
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
	zipper           *gzip.Writer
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
	w.Header().Add("Vary", "Accept-Encoding")
	if size >= leastZipped && b.contentType != pngType && acceptsGzip(b.call.request) {
		w.Header().Set("Content-Encoding", "gzip")
		b.zipper = zipperPool.Get().(*gzip.Writer)
		b.zipper.Reset(w)
		b.to = b.zipper
	} else if b.complete {
		w.Header().Set("Content-Length", strconv.Itoa(size))
	}
	w.WriteHeader(b.status)
}

func acceptsGzip(r *http.Request) bool {
	quality, _ := qualityOf(strings.Join(r.Header.Values("Accept-Encoding"), ","), "gzip", "*")
	return quality > 0
}

// jsonOptions write null for what is not finite, and keep a user's broken UTF-8 from failing a reply.
var jsonOptions = json.JoinOptions(json.Deterministic(true), jsontext.AllowInvalidUTF8(true),
	json.WithMarshalers(json.MarshalToFunc(writeColumn)))

// jsonOf returns a function that streams a document and ends its line.
func jsonOf(document any) func(io.Writer) error {
	return func(w io.Writer) error {
		if err := json.MarshalWrite(w, document, jsonOptions); err != nil {
			return err
		}
		_, err := io.WriteString(w, "\n")
		return err
	}
}

func isFinite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func writeColumn(to *jsontext.Encoder, column []float64) error {
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for _, x := range column {
		if err := number(x).MarshalJSONTo(to); err != nil {
			return err
		}
	}
	return to.WriteToken(jsontext.EndArray)
}

// number is null in JSON where it is not finite.
type number float64

func (n number) MarshalJSONTo(to *jsontext.Encoder) error {
	if !isFinite(float64(n)) {
		return to.WriteToken(jsontext.Null)
	}
	return to.WriteToken(jsontext.Float(float64(n)))
}

func (n *number) UnmarshalJSONFrom(from *jsontext.Decoder) error {
	var x *float64
	err := json.UnmarshalDecode(from, &x)
	if *n = number(math.NaN()); x != nil {
		*n = number(*x)
	}
	return err
}
