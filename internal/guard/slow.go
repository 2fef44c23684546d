package guard

import (
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"time"
)

// Clients are timed by their progress and never by a request's whole length, so that a large upload,
// a large download and a long wait for a job all work.
const (
	minRate    = 4 << 10  // bytes a second that an upload must average, after one timeout of grace
	writePiece = 64 << 10 // bytes that a client must read within one timeout

	idleTimeouts = 4 // for which a connection is kept between requests
)

// Server returns an HTTP server that drops slow clients. Serve it on Listener's result.
func (g *Guard) Server(handler http.Handler) *http.Server {
	return &http.Server{
		Handler: watchBodies(handler), ConnContext: withConn, ConnState: noteRequest,
		// This covers the headers, and a body that no handler reads. ReadBody moves it, and net/http lifts it at the body's end.
		ReadTimeout:    g.config.ClientTimeout,
		IdleTimeout:    idleTimeouts * g.config.ClientTimeout,
		MaxHeaderBytes: 64 << 10,
	}
}

// Listener makes writes to a client that has stopped reading fail, and lets a refusal reach one that is still sending.
func (g *Guard) Listener(inner net.Listener) net.Listener {
	return &pacedListener{Listener: inner, timeout: g.config.ClientTimeout, mostDiscarded: g.MaxBody() + lingerBytes}
}

type pacedListener struct {
	net.Listener
	timeout       time.Duration
	mostDiscarded int64 // bytes of a request that was answered before its end
	closed        atomic.Bool
}

func (l *pacedListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &pacedConn{Conn: conn, from: l}, nil
}

func (l *pacedListener) Close() error {
	l.closed.Store(true)
	return l.Listener.Close()
}

type pacedConn struct {
	net.Conn
	from   *pacedListener
	unread atomic.Bool // more of a request may be on its way
}

func (c *pacedConn) Write(data []byte) (written int, err error) {
	for written < len(data) && err == nil {
		if err := c.SetWriteDeadline(time.Now().Add(c.from.timeout)); err != nil {
			return written, err
		}
		var n int
		n, err = c.Conn.Write(data[written:min(written+writePiece, len(data))])
		written += n
	}
	return written, err
}

// CloseWrite ends the reply to a client that is still sending.
func (c *pacedConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// pacedReader reads a body under a deadline that the body's progress moves.
type pacedReader struct {
	body    io.Reader
	control *http.ResponseController
	timeout time.Duration
	credit  time.Duration // how long the next read may block
	err     error
}

func newPacedReader(w http.ResponseWriter, r *http.Request, timeout time.Duration) *pacedReader {
	return &pacedReader{body: r.Body, control: http.NewResponseController(w), timeout: timeout, credit: timeout}
}

func (p *pacedReader) Read(into []byte) (n int, err error) {
	if p.err != nil {
		return 0, p.err
	}
	start := time.Now()
	_ = p.control.SetReadDeadline(start.Add(p.credit)) // where that is unsupported, the server's ReadTimeout holds
	n, p.err = p.body.Read(into)
	p.credit = min(p.timeout, p.credit-time.Since(start)+time.Duration(n)*time.Second/minRate)
	if errors.Is(p.err, io.EOF) {
		_ = p.control.SetReadDeadline(time.Time{}) // or the deadline would cancel the request's context
	}
	return n, p.err
}
