package jobs

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"bandratio/internal/jobs/pgtest"
)

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(data []byte) (int, error) { return f(data) }

// restore follows the manual, and returns the Config of the copy.
func restore(t *testing.T, q *Queue, backup []byte) Config {
	if !q.db.postgres {
		folder := t.TempDir()
		must(0, os.WriteFile(filepath.Join(folder, "jobs.db"), backup, 0o600))
		return Config{DataDir: folder}
	}
	address := must(url.Parse(q.config.DatabaseURL))
	address.Path += "_restored"
	must(q.db.writer.Exec("CREATE DATABASE " + address.Path[1:]))
	plain, _, _ := strings.Cut(address.String(), "&search_path=")
	command := exec.Command("pg_restore", "--exit-on-error", "--no-owner", "--dbname="+plain)
	command.Stdin = bytes.NewReader(backup)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return Config{DatabaseURL: address.String()}
}

// testBackup copies a database in which jobs are submitted, run and dismissed all the while.
func testBackup(t *testing.T, config Config) {
	q, padding := work(t, config, 2, echo), string(noise(100_000))
	labelled := func(label string) string {
		s := submission(label + padding)
		s.Label = label
		return must(q.Submit(t.Context(), s)).ID
	}
	var before []string
	for i := range 12 {
		before = append(before, labelled(fmt.Sprint("before", i)))
	}
	loaded, stop := context.WithCancel(t.Context())
	rounds := make(chan struct{})
	var load sync.WaitGroup
	load.Go(func() {
		for i := 0; loaded.Err() == nil && i < 200; i++ {
			labelled(fmt.Sprint("during", i))
			must(q.Dismiss(t.Context(), "", labelled("dismissed")))
			select {
			case rounds <- struct{}{}:
			default:
			}
		}
		close(rounds)
	})
	var backup bytes.Buffer
	changeAt := 0
	err := Backup(t.Context(), config, writerFunc(func(data []byte) (int, error) {
		if backup.Len() >= changeAt { // the database changes under each megabyte
			changeAt += 1 << 20
			<-rounds
		}
		return backup.Write(data)
	}))
	stop()
	load.Wait()
	must(0, err)

	restored := restore(t, q, backup.Bytes())
	copied := open(t, restored)
	if copied.db.postgres && gaugeOf(copied, "bandratio_stored_bytes") != chunkBytes(t, copied) ||
		!copied.db.postgres && count(t, copied, "pragma_integrity_check WHERE integrity_check <> 'ok'") > 0 {
		t.Error("the copy is not consistent")
	}
	// Rescue at once the jobs that were running.
	for _, p := range must(copied.janitor.pulses(t.Context())) {
		must(0, copied.janitor.rescue(t.Context(), p))
	}
	must(0, copied.Start(2, echo))
	for _, id := range before {
		finish(t, copied, id, Successful)
	}
	for _, job := range must(copied.List(t.Context(), "", Filter{Limit: 1000})).Jobs {
		if job.Status != Dismissed && resultOf(t, copied, finish(t, copied, job.ID, Successful).ID) != job.Label+padding {
			t.Errorf("the result of %s is wrong", job.Label)
		}
	}
	finish(t, copied, submit(t, copied, "new"), Successful)
}

func TestBackupOfASchema(t *testing.T) {
	t.Parallel()
	plain := pgtest.New(t).NewDatabase(t)
	if err := Backup(t.Context(), Config{DatabaseURL: plain}, io.Discard); err == nil || !strings.Contains(err.Error(), "no job tables") {
		t.Errorf("a backup of nothing gives %v", err)
	}
	neighbour := open(t, Config{DatabaseURL: plain})
	must(neighbour.db.writer.Exec(`CREATE SCHEMA "Our jobs"`))
	q := open(t, Config{DatabaseURL: plain + "&search_path=%22Our%20jobs%22&pool_max_conns=3"})
	id := submit(t, q, "a")
	var backup bytes.Buffer
	must(0, Backup(t.Context(), q.config, &backup))
	copied := work(t, restore(t, q, backup.Bytes()), 1, echo)
	finish(t, copied, id, Successful)
	if n := count(t, copied, "pg_tables WHERE schemaname = 'public'"); n != 0 {
		t.Errorf("%d of a neighbour's tables were copied", n)
	}
}

func TestAddressForPgDump(t *testing.T) {
	for address, want := range map[string]string{
		"postgres://u:s3%40cret@a:1,b:2/db?search_path=x&sslmode=require": "postgres://u@a:1,b:2/db?sslmode=require",
		"postgresql://a/db?password=s3cret&statement_timeout=5":           "postgresql://a/db",
		`host=a password = 's3 \' sslmode=cret' search_path=x dbname=db`:  "host=a   dbname=db",
	} {
		if got := forLibpq(address, must(parsePostgres(address))); got != want {
			t.Errorf("%s becomes %s, want %s", address, got, want)
		}
	}
}

func TestOpenSetsTheLogAndFullSync(t *testing.T) {
	config := Config{DataDir: t.TempDir()}
	first := open(t, config)
	must(0, first.Close())
	other := must(connectSQLite(first.Store(), ""))
	must(other.Exec(`PRAGMA journal_mode = DELETE`)) // as VACUUM INTO leaves a copy
	must(0, other.Close())

	var mode string
	var full bool
	q := open(t, config)
	must(0, q.db.writer.QueryRow(`SELECT * FROM pragma_journal_mode, pragma_fullfsync`).Scan(&mode, &full))
	if mode != "wal" || !full {
		t.Errorf("the journal's mode is %s, and fullfsync is %v", mode, full)
	}
}
