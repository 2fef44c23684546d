package guard

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"time"
)

// Closing a connection on which bytes still arrive resets it, so a client that sends all before it reads, as Python's
// does, would see a broken pipe in place of an early reply. Such a connection is closed in stages (RFC 9112, 9.6):
// the reply goes at once, the sending half is closed, and what arrives is thrown away until the client closes too.
const (
	// lingerBytes beyond the largest body are thrown away, so that the sender of one that is too large hears so.
	lingerBytes = 4 << 30
	// lingerTimeouts lets a refused client hold its connection for as long as an idle one may.
	lingerTimeouts = idleTimeouts
)

type connKey struct{}

func withConn(ctx context.Context, conn net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, conn)
}

// noteRequest takes a request for unread from its first byte, since net/http refuses some before any handler.
func noteRequest(conn net.Conn, state http.ConnState) {
	if paced, ok := conn.(*pacedConn); ok {
		paced.unread.Store(state == http.StateActive)
	}
}

// watchBodies makes a reply that comes before its request's end the last on its connection. net/http then
// sends it without waiting for more of the body, and a client that expects 100 Continue sends none.
func watchBodies(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, paced := r.Context().Value(connKey{}).(*pacedConn)
		if paced && r.ContentLength == 0 {
			conn.unread.Store(false)
		} else if paced {
			w.Header().Set("Connection", "close")
			watched := *r // net/http looks at the body of its own
			watched.Body = &watchedBody{r.Body, conn, w.Header()}
			r = &watched
		}
		next.ServeHTTP(w, r)
	})
}

type watchedBody struct {
	io.ReadCloser
	conn  *pacedConn
	reply http.Header
}

func (b *watchedBody) Read(into []byte) (int, error) {
	n, err := b.ReadCloser.Read(into)
	if errors.Is(err, io.EOF) && b.conn.unread.Swap(false) {
		b.reply.Del("Connection")
	}
	return n, err
}

// Close lingers if a request is unread, unless the server itself is closing.
func (c *pacedConn) Close() error {
	if _, isTCP := c.Conn.(*net.TCPConn); isTCP && c.unread.Swap(false) && !c.from.closed.Load() && c.CloseWrite() == nil {
		c.discard()
	}
	return c.Conn.Close()
}

// discard reads until the client closes, stalls, or passes the bounds of size and time.
func (c *pacedConn) discard() {
	buffer, end := make([]byte, firstBuffer), time.Now().Add(lingerTimeouts*c.from.timeout)
	for left := c.from.mostDiscarded; left > 0; {
		if c.SetReadDeadline(time.Now().Add(min(c.from.timeout, time.Until(end)))) != nil {
			return
		}
		n, err := c.Read(buffer)
		if left -= int64(n); err != nil {
			return
		}
	}
}
