// Package pgtest runs throwaway PostgreSQL clusters for tests. Each listens only on a socket in its own private folder.
package pgtest

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// Cluster is a PostgreSQL server that lives as long as one test.
type Cluster struct {
	tools, folder string
	account       *syscall.Credential // nil for our own
	databases     atomic.Int64
}

// New starts a cluster, or skips the test if PostgreSQL is not installed.
func New(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{tools: findTools()}
	if c.tools == "" {
		t.Skip("PostgreSQL is not installed (no initdb was found), so this test is skipped")
	}
	// t.TempDir's paths are too long for a socket, and closed to another account.
	folder, err := os.MkdirTemp("/tmp", "bandratio-pg-")
	if err != nil {
		t.Fatal(err)
	}
	c.folder = folder
	t.Cleanup(func() {
		_ = c.command("pg_ctl", "stop", "--mode=immediate").Run() // the test may have stopped it
		_ = os.RemoveAll(folder)
	})
	if os.Geteuid() == 0 {
		if err := c.useOwnAccount(); err != nil {
			t.Fatalf("PostgreSQL does not run as root, and needs the account postgres: %v", err)
		}
	}
	c.run(t, "initdb", "--username=test", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
	c.Start(t)
	return c
}

func findTools() string {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb)
	}
	if debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(debian) > 0 {
		return filepath.Dir(debian[len(debian)-1])
	}
	return ""
}

func (c *Cluster) useOwnAccount() error {
	account, err := user.Lookup("postgres")
	if err != nil {
		return err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	c.account = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(c.folder, uid, gid)
}

// Start starts the server and waits until it answers.
func (c *Cluster) Start(t testing.TB) {
	t.Helper()
	c.run(t, "pg_ctl", "start", "--wait", "--log=log", "--options=-c listen_addresses='' -c port=5432 -c fsync=off -k "+c.folder)
}

// Crash ends the server at once, so that the next Start recovers from its log.
func (c *Cluster) Crash(t testing.TB) {
	t.Helper()
	c.run(t, "pg_ctl", "stop", "--wait", "--mode=immediate")
}

// NewDatabase returns the URL of an empty database.
func (c *Cluster) NewDatabase(t testing.TB) string {
	t.Helper()
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, c.url("postgres"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close(ctx) }()
	name := fmt.Sprint("test", c.databases.Add(1))
	if _, err := conn.Exec(ctx, "CREATE DATABASE "+name); err != nil {
		t.Fatal(err)
	}
	return c.url(name)
}

func (c *Cluster) url(database string) string {
	return "postgres://test@/" + database + "?port=5432&host=" + url.QueryEscape(c.folder)
}

func (c *Cluster) command(tool string, args ...string) *exec.Cmd {
	command := exec.Command(filepath.Join(c.tools, tool), append([]string{"--pgdata=data"}, args...)...)
	command.Dir = c.folder
	command.SysProcAttr = &syscall.SysProcAttr{Credential: c.account}
	return command
}

func (c *Cluster) run(t testing.TB, tool string, args ...string) {
	t.Helper()
	if output, err := c.command(tool, args...).CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(c.folder, "log"))
		t.Fatalf("%s: %v\n%s%s", tool, err, output, log)
	}
}
