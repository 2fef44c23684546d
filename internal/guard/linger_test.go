package guard

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

// dial serves the bodies' statuses on a real socket, since only TCP resets. The path /refused reads no body.
func dial(t *testing.T, g *Guard) (net.Conn, *bufio.Reader) {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	server := g.Server(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/refused" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		_, _, err := g.ReadBody(w, r)
		w.WriteHeader(status(err))
	}))
	go func() { _ = server.Serve(g.Listener(listener)) }()
	client, err := net.Dial("tcp", listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = client.Close(), server.Close() })
	_ = client.SetDeadline(time.Now().Add(time.Minute))
	return client, bufio.NewReader(client)
}

func expectReply(t *testing.T, replies *bufio.Reader, want int, last bool) {
	t.Helper()
	reply, err := http.ReadResponse(replies, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if reply.StatusCode != want || reply.Close != last {
		t.Errorf("got %s with close = %v, want %d with %v", reply.Status, reply.Close, want, last)
	}
}

func TestRefusalReachesAClientThatSendsAllFirst(t *testing.T) {
	body := make([]byte, 32<<20) // more than the sockets' buffers hold
	sized := fmt.Sprint("Content-Length: ", len(body), "\r\n\r\n")
	for name, c := range map[string]struct {
		path, rest string
		maxBody    int64
		want       int
	}{
		"unread":             {"/refused", sized, 0, 401},
		"with close":         {"/refused", "Connection: close\r\n" + sized, 0, 401},
		"not waiting on 100": {"/refused", "Expect: 100-continue\r\n" + sized, 0, 401},
		"net/http's own":     {"/", "Expect: more\r\n" + sized, 0, 417},
		"declared too large": {"/", sized, 1000, 413},
		"found too large":    {"/", fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n", len(body)), 1000, 413},
		"not gzip":           {"/", "Content-Encoding: gzip\r\n" + sized, 0, 400},
	} {
		t.Run(name, func(t *testing.T) {
			client, replies := dial(t, New(Config{MaxBody: c.maxBody, Memory: 8 << 30}))
			fmt.Fprintf(client, "POST %s HTTP/1.1\r\nHost: localhost\r\n%s", c.path, c.rest)
			if _, err := client.Write(body); err != nil {
				t.Fatal(err)
			}
			expectReply(t, replies, c.want, true)
		})
	}
}

func TestRefusalWaitsForNoBody(t *testing.T) {
	for _, headers := range []string{"Content-Length: 10", "Transfer-Encoding: chunked", "Content-Length: 9000000\r\nExpect: 100-continue"} {
		client, replies := dial(t, New(Config{ClientTimeout: time.Hour}))
		fmt.Fprintf(client, "POST /refused HTTP/1.1\r\nHost: localhost\r\n%s\r\n\r\n", headers)
		expectReply(t, replies, http.StatusUnauthorized, true)
	}
}

func TestConnectionOutlivesABodyThatWasRead(t *testing.T) {
	client, replies := dial(t, New(Config{}))
	for _, rest := range []string{"Content-Length: 2\r\n\r\n{}", "Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\n\r\n", "\r\n"} {
		fmt.Fprintf(client, "POST / HTTP/1.1\r\nHost: localhost\r\n%s", rest)
		expectReply(t, replies, http.StatusOK, false)
	}
}

func TestDiscardingIsBounded(t *testing.T) {
	for name, c := range map[string]struct {
		size        int
		pause, want time.Duration
	}{
		"a stall":   {1, time.Hour, 30 * time.Second},
		"a trickle": {1, 7 * time.Second, 120 * time.Second},
		"a flood":   {1000, time.Second, 9 * time.Second},
	} {
		synctest.Test(t, func(t *testing.T) {
			client, theirs := net.Pipe()
			go func() {
				for err := error(nil); err != io.ErrClosedPipe; time.Sleep(c.pause) { //nolint:errorlint // a pipe returns it bare
					_, err = client.Write(make([]byte, c.size))
				}
			}()
			start := time.Now()
			(&pacedConn{Conn: theirs, from: &pacedListener{timeout: 30 * time.Second, mostDiscarded: 10_000}}).discard()
			if took := time.Since(start); took != c.want {
				t.Errorf("%s was read for %v, want %v", name, took, c.want)
			}
			_ = theirs.Close()
			time.Sleep(3 * time.Hour)
		})
	}
}
