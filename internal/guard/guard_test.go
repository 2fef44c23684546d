package guard

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"testing/synctest"
	"time"
)

// status is that of a refusal, 200 for no error and 500 for any other.
func status(err error) int {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Status
	}
	if err == nil {
		return http.StatusOK
	}
	return http.StatusInternalServerError
}

func writeKeys(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestKeys(t *testing.T) {
	path := writeKeys(t, filepath.Join(t.TempDir(), "keys"), "\uFEFFabc\r\n\r\n# lidar\r\n  second-key  ")
	keys, err := LoadKeys(path)
	if err != nil {
		t.Fatal(err)
	}
	g := New(Config{Keys: keys})
	as := func(header string) (string, int) {
		owner, err := g.Authenticate(&http.Request{Header: http.Header{"Authorization": {header}}})
		return owner, status(err)
	}
	// Owners are stored. This is FIPS 180's SHA-256 of "abc".
	if owner, _ := as("Bearer abc"); owner != "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" {
		t.Errorf("the owner is %q", owner)
	}
	for header, want := range map[string]int{
		"bearer  second-key": 200, "": 401, "Bearer": 401, "Bearer ": 401, "Bearer ab": 401, "Bearer abcd": 401, "abc": 401, "Basic abc": 401, "Bearer # lidar": 401,
	} {
		if _, got := as(header); got != want {
			t.Errorf("%q gives %d, want %d", header, got, want)
		}
	}
	for _, text := range []string{"", "# none\n", "s3cret for the lidar"} {
		writeKeys(t, path, text)
		err := keys.Reload()
		if _, got := as("Bearer abc"); err == nil || strings.Contains(err.Error(), "s3cret") || got != 200 {
			t.Errorf("the file %q gives the error %v, and an old key then gives %d", text, err, got)
		}
	}
	writeKeys(t, path, "new")
	err = keys.Reload()
	_, old := as("Bearer abc")
	if _, fresh := as("Bearer new"); err != nil || old != 401 || fresh != 200 {
		t.Errorf("after a change (%v) the old key gives %d and the new one %d", err, old, fresh)
	}
}

func TestOrigin(t *testing.T) {
	local, open, keyed := New(Config{Loopback: true}), New(Config{}), New(Config{Loopback: true, Keys: &Keys{}})
	for _, c := range []struct {
		guard                      *Guard
		method, host, origin, site string
		want                       int
	}{
		{local, "POST", "localhost:8080", "", "", 200},
		{local, "POST", "LOCALHOST.", "", "", 200},
		{local, "POST", "[::1]:8080", "", "", 200},
		{local, "POST", "127.0.0.1:8080", "http://127.0.0.1:8080", "same-origin", 200},
		{local, "GET", "localhost:8080", "", "cross-site", 200}, // a link to the page
		{local, "POST", "localhost:8080", "https://site.example", "", 403},
		{local, "POST", "localhost:8080", "http://localhost:3000", "same-site", 403},
		{local, "DELETE", "localhost:8080", "null", "", 403},
		{local, "GET", "site.example:8080", "", "same-origin", 403},
		{local, "GET", "localhost.example", "", "", 403},
		{local, "GET", "127.0.0.1.example", "", "", 403},
		{open, "POST", "site.example", "", "", 200},
		{open, "POST", "site.example", "https://other.example", "cross-site", 403},
		{keyed, "POST", "site.example", "https://other.example", "cross-site", 200},
	} {
		r := httptest.NewRequest(c.method, "/", nil)
		r.Host, r.Header = c.host, http.Header{"Origin": {c.origin}, "Sec-Fetch-Site": {c.site}}
		if got := status(c.guard.CheckOrigin(r)); got != c.want {
			t.Errorf("%+v gives %d", c, got)
		}
	}
}

func TestAdmission(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		g, ctx := New(Config{Memory: 12_000}), t.Context()
		if _, err := g.Await(ctx, 7001); status(err) != 413 || g.MaxFitMemory() != 7000 {
			t.Fatalf("more than the most, %d, gives %v", g.MaxFitMemory(), err)
		}
		first, _ := g.Await(ctx, 7000)
		second := make(chan func(), 1)
		go func() {
			release, _ := g.Await(ctx, 5000)
			second <- release
		}()
		synctest.Wait()

		start := time.Now()
		if _, err := g.Admit(ctx, 100); err != nil || time.Since(start) != 0 {
			t.Errorf("a small request waited %v behind the large ones: %v", time.Since(start), err)
		}
		if _, err := g.Admit(ctx, 1000); status(err) != 429 || time.Since(start) != DefaultAdmissionWait {
			t.Errorf("a large request gives %v after %v", err, time.Since(start))
		}
		gone, cancel := context.WithCancel(ctx)
		cancel()
		if _, err := g.Admit(gone, 1000); !errors.Is(err, context.Canceled) || len(second) != 0 {
			t.Errorf("a client that left gives %v, or the second job ran with no memory", err)
		}

		first()
		first()
		release := <-second
		if _, err := g.Admit(ctx, 2001); status(err) != 429 {
			t.Errorf("releasing twice freed too much: %v", err)
		}
		time.AfterFunc(time.Second, release)
		if _, err := g.Admit(ctx, 7000); err != nil {
			t.Errorf("memory came free in time, but: %v", err)
		}
	})
}

func TestLinuxMemory(t *testing.T) {
	const cgroup, own = "sys/fs/cgroup/", "proc/self/cgroup"
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"no cgroup":         {nil, 8 << 30},
		"v2, unlimited":     {map[string]string{own: "0::/\n", cgroup + "memory.max": "max\n"}, 8 << 30},
		"v2, in container":  {map[string]string{own: "0::/\n", cgroup + "memory.max": "1073741824\n"}, 1 << 30},
		"v2, in a slice":    {map[string]string{own: "0::/a/b\n", cgroup + "a/b/memory.max": "9000\n", cgroup + "a/memory.max": "5000\n"}, 5000},
		"v1, in container":  {map[string]string{own: "5:cpu:/\n4:memory:/docker/1\n", cgroup + "memory/memory.limit_in_bytes": "7000\n"}, 7000},
		"v1, above the RAM": {map[string]string{own: "4:memory:/\n", cgroup + "memory/memory.limit_in_bytes": "9223372036854771712\n"}, 8 << 30},
	} {
		root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal:        8388608 kB\nMemFree: 1 kB\n")}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := linuxMemory(root); got != c.want {
			t.Errorf("%s: %d, want %d", name, got, c.want)
		}
	}
}

func TestSize(t *testing.T) {
	for text, want := range map[string]Size{"1024": 1024, "256MiB": 256 << 20, "6GB": 6e9, "1.5Gi": 3 << 29, "-1": -1, "1,5GiB": -1, "big": -1, "9EiB": -1} {
		got := Size(-1)
		if err := got.Set(text); got != want || (err != nil) != (want < 0) {
			t.Errorf("%q gives %d, %v", text, got, err)
		}
	}
	if got := fmt.Sprint(Size(21<<29), Size(256<<20), Size(1000)); got != "10.5 GiB 256 MiB 1000 B" {
		t.Errorf("sizes print as %s", got)
	}
}
