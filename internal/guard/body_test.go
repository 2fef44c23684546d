package guard

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func zipped(text string) string {
	var out bytes.Buffer
	zipper := gzip.NewWriter(&out)
	_, _ = io.WriteString(zipper, text)
	_ = zipper.Close()
	return out.String()
}

func post(g *Guard, body io.Reader, encoding string) ([]byte, func(), error) {
	r := httptest.NewRequest(http.MethodPost, "/", body)
	r.Header.Set("Content-Encoding", encoding)
	file, release, err := g.ReadBody(httptest.NewRecorder(), r)
	if err != nil {
		return nil, nil, err
	}
	data, err := file.Bytes()
	return data, release, err
}

const limit = 100_000

func TestReadBody(t *testing.T) { checkBodies(t, New(Config{MaxBody: limit, Memory: 8 << 20})) }

func TestReadBodyToDisk(t *testing.T) {
	dir := t.TempDir()
	g := New(Config{MaxBody: limit, Memory: 2 << 20, TempDir: dir})
	if g.MaxBody() != limit || g.MaxHeld() != 7<<16/8 {
		t.Fatalf("the limits are %d and %d", g.MaxBody(), g.MaxHeld())
	}
	checkBodies(t, g)
	for size, held := range map[int64]int64{g.MaxHeld(): g.MaxHeld(), g.MaxHeld() + 1: 0} {
		body, release, err := g.ReadBody(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", io.LimitReader(rand.Reader, size)))
		if names, _ := os.ReadDir(dir); err != nil || body.Size() != size || body.Held() != held || len(names) > 0 {
			t.Fatalf("%d bytes became %d, with %d in memory and the files %v: %v", size, body.Size(), body.Held(), names, err)
		}
		release()
		if _, err := body.Bytes(); held == 0 && err == nil {
			t.Error("the temporary file is still open")
		}
	}
}

func TestBodiesShareTheDisk(t *testing.T) {
	dir := t.TempDir()
	g := New(Config{Memory: 2 << 20, TempDir: dir})
	send := func() (func(), int) {
		_, release, err := post(g, bytes.NewReader(make([]byte, g.MaxBody())), "")
		return release, status(err)
	}
	release, first := send()
	_, second := send()
	release()
	release, third := send()
	release()
	if err := os.Remove(dir); err != nil {
		t.Fatal(err)
	}
	if _, lost := send(); first != 200 || second != 429 || third != 200 || lost != 503 {
		t.Errorf("the statuses are %d, %d, %d and %d", first, second, third, lost)
	}
}

func checkBodies(t *testing.T, g *Guard) {
	full := strings.Repeat("0123456789", limit/10)
	for name, c := range map[string]struct {
		wire, encoding, body string
		status               int
	}{
		"empty":            {"", "", "", 200},
		"at the limit":     {full, "identity", full, 200},
		"over the limit":   {full + "0", "", "", 413},
		"gzip":             {zipped(full), "GZIP", full, 200},
		"gzip in members":  {zipped("ab") + zipped("cd"), "gzip", "abcd", 200},
		"gzip, over":       {zipped(full + "0"), "gzip", "", 413},
		"gzip of nothing":  {strings.Repeat(zipped(""), limit/10), "gzip", "", 413},
		"gzip, cut short":  {zipped(full)[:100], "gzip", "", 400},
		"not gzip":         {"plain text, not gzip", "gzip", "", 400},
		"another encoding": {"a", "br", "", 415},
	} {
		// The second has no Content-Length.
		for _, source := range []io.Reader{strings.NewReader(c.wire), io.MultiReader(strings.NewReader(c.wire))} {
			body, release, err := post(g, source, c.encoding)
			if status(err) != c.status || string(body) != c.body {
				t.Errorf("%s: %d bytes, %v", name, len(body), err)
			}
			if err == nil {
				release()
			}
		}
	}
	for _, b := range []*budget{g.uploads, g.decoding, g.disk} {
		release := b.try(b.largest)
		if release == nil {
			t.Fatal("some room was never released")
		}
		release()
	}
}

func TestBodiesShareMemory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g := New(Config{Memory: 32 << 20})
		if g.MaxBody() != 7<<20/8 {
			t.Fatalf("the body limit is %d", g.MaxBody())
		}
		send := func(size int64) (func(), int) {
			_, release, err := post(g, bytes.NewReader(make([]byte, size)), "")
			return release, status(err)
		}
		release, first := send(g.MaxBody())
		_, second := send(g.MaxBody())
		_, small := send(2000)
		release()
		if _, third := send(g.MaxBody()); first != 200 || second != 429 || small != 200 || third != 200 {
			t.Errorf("the statuses are %d, %d, %d and %d", first, second, small, third)
		}
	})
}

// pipeListener accepts the connections that are sent to it.
type pipeListener chan net.Conn

func (l pipeListener) Close() error   { close(l); return nil }
func (l pipeListener) Addr() net.Addr { return &net.UnixAddr{} }
func (l pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}

// connect serves one connection in memory, under the test's own clock.
func connect(t *testing.T, g *Guard, handler http.HandlerFunc) net.Conn {
	listener, server := make(pipeListener), g.Server(handler)
	go func() { _ = server.Serve(g.Listener(listener)) }()
	client, theirs := net.Pipe()
	listener <- theirs
	t.Cleanup(func() {
		_, _ = client.Close(), server.Close()
		time.Sleep(time.Hour)
	})
	return client
}

func TestSlowUploads(t *testing.T) {
	for name, c := range map[string]struct {
		pieces, size int
		pause        time.Duration
		want         int
	}{
		"ten minutes at a fair rate": {60, 100_000, 10 * time.Second, 200},
		"a stall after a fast start": {2, 1_000_000, time.Minute, 408},
		"a byte now and then":        {100, 1, 10 * time.Second, 408},
		"no body":                    {0, 0, 0, 200},
	} {
		synctest.Test(t, func(t *testing.T) {
			g := New(Config{})
			client := connect(t, g, func(w http.ResponseWriter, r *http.Request) {
				_, _, err := g.ReadBody(w, r)
				if err == nil {
					time.Sleep(10 * time.Minute) // as for Prefer: wait=600
					err = r.Context().Err()
				}
				w.WriteHeader(status(err))
			})
			go func() {
				_, err := fmt.Fprintf(client, "POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n", c.pieces*c.size)
				for i := 0; i < c.pieces && err == nil; i++ {
					_, err = client.Write(make([]byte, c.size))
					time.Sleep(c.pause)
				}
			}()
			reply, err := http.ReadResponse(bufio.NewReader(client), nil)
			if err != nil {
				t.Fatal(name, err)
			}
			defer reply.Body.Close()
			if reply.StatusCode != c.want {
				t.Errorf("%s: %s", name, reply.Status)
			}
		})
	}
}

func TestUnfinishedHeaders(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, start := connect(t, New(Config{}), http.NotFound), time.Now()
		_, _ = io.WriteString(client, "GET / HTTP/1.1\r\n")
		if _, err := io.ReadAll(client); err != nil || time.Since(start) != DefaultClientTimeout {
			t.Errorf("closed after %v: %v", time.Since(start), err)
		}
	})
}

func TestSlowDownloads(t *testing.T) {
	for pause, want := range map[time.Duration]error{20 * time.Second: nil, time.Minute: os.ErrDeadlineExceeded} {
		synctest.Test(t, func(t *testing.T) {
			written := make(chan error, 1)
			client := connect(t, New(Config{}), func(w http.ResponseWriter, r *http.Request) {
				time.Sleep(10 * time.Minute)
				_, err := w.Write(make([]byte, 4<<20))
				written <- errors.Join(err, r.Context().Err())
			})
			_, err := io.WriteString(client, "GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
			for ; err == nil; time.Sleep(pause) {
				_, err = io.CopyN(io.Discard, client, 100_000)
			}
			if err := <-written; !errors.Is(err, want) {
				t.Errorf("with pauses of %v the write gives %v", pause, err)
			}
		})
	}
}
