// Package servertest runs the real server for tests that use it as a person would.
package servertest

import (
	"bytes"
	"context"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

var binary string

// Main runs a package's tests, and removes the binary that they built.
func Main(m *testing.M) {
	dir, err := os.MkdirTemp("", "bandratio")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "bandratio")
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	// go test reuses a result until a file that the test itself has opened changes, so open the server's folders.
	folders, _ := exec.Command("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", "bandratio/cmd/server").Output()
	for folder := range strings.Lines(string(folders)) {
		_, _ = os.ReadDir(strings.TrimSpace(folder))
	}
	return exec.Command("go", "build", "-o", binary, "bandratio/cmd/server").CombinedOutput()
})

// Start runs the server with these flags, in an empty folder and on a free loopback port, until the test ends.
// It returns the server's host and port.
func Start(t *testing.T, flags ...string) string {
	t.Helper()
	if output, err := build(); err != nil {
		t.Fatalf("building the server: %v\n%s", err, output)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	addr := listener.Addr().String()
	listener.Close()

	var log bytes.Buffer
	dir := t.TempDir()
	server := exec.CommandContext(t.Context(), binary, append([]string{"-addr", addr, "-data-dir", dir}, flags...)...)
	server.Dir, server.Stdout, server.Stderr, server.WaitDelay = dir, &log, &log, 5*time.Second
	server.Env = []string{} // a developer's BANDRATIO_DATABASE_URL must not reach it
	server.Cancel = func() error { return server.Process.Signal(syscall.SIGTERM) }
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	running, ended := context.WithCancel(context.Background())
	go func() { _ = server.Wait(); ended() }()
	t.Cleanup(func() {
		if <-running.Done(); t.Failed() {
			t.Logf("the server's log:\n%s", log.Bytes())
		}
	})
	for deadline := time.Now().Add(time.Minute); !isReady(addr); time.Sleep(20 * time.Millisecond) {
		if running.Err() != nil || time.Now().After(deadline) {
			t.Fatal("the server did not become ready")
		}
	}
	return addr
}

func isReady(addr string) bool {
	reply, err := http.Get("http://" + addr + "/readyz")
	if err != nil {
		return false
	}
	defer reply.Body.Close()
	return reply.StatusCode == http.StatusOK
}

// Program returns the path of the first of these programs that is installed, or skips the test.
func Program(t *testing.T, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skipf("%s is not installed", names[0])
	return ""
}
