package jobs

import (
	"bufio"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip" // the same format as the standard library's, and much quicker on floats

	"bandratio/internal/format"
	"bandratio/internal/spool"
	"bandratio/internal/zipper"
)

// A request or a result is stored as one gzip stream, cut into rows so that neither the database
// nor a download handles much at a time.
const chunkSize = 1 << 20

// lengthBits is ample for any body, and refuses a stored length that would overflow an allocation's size.
const lengthBits = 40

type part string

const (
	requestPart part = "request"
	resultPart  part = "result"
)

// chunks is a writer that cuts what it is given into rows.
type chunks [][]byte

func (c *chunks) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		if len(*c) == 0 {
			*c = append(*c, nil)
		} else if len((*c)[len(*c)-1]) == chunkSize {
			*c = append(*c, make([]byte, 0, chunkSize))
		}
		last := &(*c)[len(*c)-1]
		n := min(len(rest), chunkSize-len(*last))
		*last, rest = append(*last, rest[:n]...), rest[n:]
	}
	return len(data), nil
}

func (c chunks) size() (bytes int64) {
	for _, data := range c {
		bytes += int64(len(data))
	}
	return bytes
}

// compress returns the stored form of what produce writes.
func compress(produce func(io.Writer) error) (chunks, error) {
	var stored chunks
	packed := zipper.New(&stored)
	if err := produce(packed); err != nil {
		return nil, err
	}
	err := packed.Close()
	return stored, err
}

func (c chunks) insert(ctx context.Context, tx *sql.Tx, id string, part part) error {
	for number, data := range c {
		_, err := tx.ExecContext(ctx, `INSERT INTO bandratio_chunk (job, part, number, data) VALUES ($1, $2, $3, $4)`, id, part, number, data)
		if err != nil {
			return err
		}
	}
	return nil
}

// chunkReader fetches rows as they are needed, so a slow download holds no connection.
type chunkReader struct {
	ctx    context.Context
	db     *database
	id     string
	part   part
	next   int
	unread []byte
}

func (r *chunkReader) Read(into []byte) (int, error) {
	if len(r.unread) == 0 {
		err := r.db.read(r.ctx, func(ctx context.Context, db *sql.DB) error {
			err := db.QueryRowContext(ctx, `SELECT data FROM bandratio_chunk WHERE job = $1 AND part = $2 AND number = $3`,
				r.id, r.part, r.next).Scan(&r.unread)
			if errors.Is(err, sql.ErrNoRows) {
				return ErrNoResult // gzip never reads past its stream's end, so the job was dismissed or has expired
			}
			return err
		})
		if err != nil {
			return 0, err
		}
		r.next++
	}
	n := copy(into, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// open streams a part of a job. Its checksum is verified at the end.
func (d *database) open(ctx context.Context, id string, part part) (io.Reader, error) {
	stream, err := gzip.NewReader(&chunkReader{ctx: ctx, db: d, id: id, part: part})
	if err != nil {
		return nil, err
	}
	stream.Multistream(false)
	return stream, nil
}

// writeTo gives the stored form of a request: a form-encoded line that describes it, then the body.
func (r Request) writeTo(w io.Writer) error {
	head := url.Values{"path": {r.Path}, "query": {r.Query}, "content_type": {r.ContentType}, "length": {strconv.FormatInt(r.Body.Size(), 10)}}
	if _, err := io.WriteString(w, head.Encode()+"\n"); err != nil {
		return err
	}
	_, err := io.Copy(w, r.Body.Stream())
	return err
}

// request reads a job's request. Its body, which may be in a temporary file, lasts until discard is called.
func (d *database) request(ctx context.Context, id string, place spool.Place) (r Request, discard func(), err error) {
	stream, err := d.open(ctx, id, requestPart)
	if err != nil {
		return r, nil, err
	}
	text := bufio.NewReader(stream)
	line, err := text.ReadString('\n')
	if err != nil {
		return r, nil, err
	}
	head, err := url.ParseQuery(strings.TrimSuffix(line, "\n"))
	if err != nil {
		return r, nil, err
	}
	length, err := strconv.ParseUint(head.Get("length"), 10, lengthBits)
	if err != nil {
		return r, nil, err
	}
	body, discard, err := readBody(text, int64(length), place)
	if err != nil {
		return r, nil, err
	}
	if _, err := text.ReadByte(); !errors.Is(err, io.EOF) || body.Size() != int64(length) {
		discard()
		return r, nil, errors.Join(fmt.Errorf("the stored request does not end after %d bytes", length), err)
	}
	return Request{Path: head.Get("path"), Query: head.Get("query"), ContentType: head.Get("content_type"), Body: body}, discard, nil
}

func readBody(source io.Reader, length int64, place spool.Place) (body format.File, discard func(), err error) {
	if !place.Takes(length) {
		data := make([]byte, length)
		_, err := io.ReadFull(source, data)
		return format.InMemory(data), func() {}, err
	}
	body, discard, err = place.Fill(io.LimitReader(source, length))
	if errors.Is(err, spool.ErrDisk) { // a full disk is waited out, like a lost database
		err = errors.Join(ErrUnavailable, err)
	}
	return body, discard, err
}
