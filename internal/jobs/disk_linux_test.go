package jobs

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

const inNamespace = "BANDRATIO_TEST_IN_NAMESPACE"

// TestFullFileSystem runs itself again in namespaces of its own, where any account may mount small file systems.
func TestFullFileSystem(t *testing.T) {
	t.Parallel()
	if os.Getenv(inNamespace) == "" {
		again := exec.Command(must(os.Executable()), "-test.run=^TestFullFileSystem$", "-test.v", "-test.timeout=5m")
		again.Env = append(os.Environ(), inNamespace+"=1")
		again.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags:  syscall.CLONE_NEWUSER | syscall.CLONE_NEWNS,
			UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}, GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
		}
		output, err := again.CombinedOutput()
		if _, ran := errors.AsType[*exec.ExitError](err); err != nil && !ran || strings.Contains(string(output), "--- SKIP") {
			t.Skipf("this system lets no test mount a file system: %v\n%s", err, output)
		} else if err != nil {
			t.Errorf("%v\n%s", err, output)
		}
		return
	}
	for name, test := range map[string]func(*testing.T, Config){
		"by jobs": testFilledByJobs, "by others": testFilledByOthers, "expiry": testExpiryOnFullDisk,
		"long log": testLongLogOnFullDisk, "no reserve": testFullWithoutReserve,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			if err := syscall.Mount("none", folder, "tmpfs", 0, "size=24m"); err != nil {
				t.Skipf("this system lets no test mount a file system: %v", err)
			}
			t.Cleanup(func() { _ = syscall.Unmount(folder, syscall.MNT_DETACH) })
			test(t, Config{DataDir: folder})
		})
	}
}

// stuff takes all that is free, as another program would.
func stuff(config Config) (path string) {
	path = filepath.Join(config.DataDir, "other")
	file := must(os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600))
	defer file.Close()
	for block := make([]byte, 1<<16); ; {
		if _, err := file.Write(block); err != nil {
			return path
		}
	}
}

// jam fills the disk and then the log, as heartbeats do in time, until not even the least write succeeds.
func jam(t *testing.T, q *Queue) {
	t.Helper()
	stuff(q.config)
	must(q.db.writer.Exec(`PRAGMA wal_autocheckpoint = 0`))
	defer q.db.checkpointEvery(logPages)
	for range 10_000 {
		if _, err := q.db.writer.Exec(`UPDATE bandratio_job SET beats = beats + 1 WHERE position = (SELECT max(position) FROM bandratio_job)`); isDiskFull(err) {
			return
		}
	}
	t.Fatal("writes still succeed")
}

// halfMegabyte is a request for inflate, whose result is 25 times its size.
var halfMegabyte = "500000 " + string(noise(20_000))

// finished leaves that many successful jobs, and no worker.
func finished(t *testing.T, config Config, jobs int) (ids []string) {
	q := work(t, config, 1, inflate)
	for range jobs {
		ids = append(ids, finish(t, q, submit(t, q, halfMegabyte), Successful).ID)
	}
	must(0, q.Close())
	return ids
}

func testFilledByJobs(t *testing.T, config Config) {
	q := work(t, config, 2, inflate)
	ids := fill(t, q, halfMegabyte)
	expectRoom(t, q, halfMegabyte, false)
	if _, free, _ := q.db.disk.space(); len(ids) < 24 || free < 1<<20 {
		t.Errorf("%d jobs leave %d bytes free", len(ids), free)
	}
	must(q.Dismiss(t.Context(), "", ids[0]))
	must(q.Dismiss(t.Context(), "", ids[1]))
	finish(t, q, expectRoom(t, q, halfMegabyte, true), Successful)
}

func testFilledByOthers(t *testing.T, config Config) {
	ids := finished(t, config, 12)
	stuff(config) // the clean stop has left no log, and there is no room to make one
	q := open(t, config)
	expectRoom(t, q, "1", false)
	for _, id := range ids[1:] {
		jam(t, q)
		must(q.Dismiss(t.Context(), "", id))
	}
	must(0, q.Start(1, inflate))
	finish(t, q, expectRoom(t, q, halfMegabyte, true), Successful)
	if resultOf(t, q, ids[0]) != string(noise(500_000)) || q.db.disk.fileSize(reserveSuffix) < leastReserve {
		t.Error("the job that was kept has changed, or the reserve is not whole again")
	}
}

func testExpiryOnFullDisk(t *testing.T, config Config) {
	finished(t, config, 12)
	q := open(t, config)
	must(q.db.writer.Exec(`UPDATE bandratio_job SET expires = 1`))
	jam(t, q)
	config.Retention = 50 * time.Millisecond
	open(t, config)
	eventually(t, "the file has shrunk", func() bool { return q.db.disk.fileSize("") < 1<<20 })
	expectRoom(t, q, halfMegabyte, true)
}

// testLongLogOnFullDisk fills the disk while a backup keeps more in the log than the reserve could let into the database.
func testLongLogOnFullDisk(t *testing.T, config Config) {
	ids, q := finished(t, config, 4), open(t, config)
	_ = Backup(t.Context(), config, writerFunc(func([]byte) (int, error) {
		for range 12 {
			job := must(q.Adopt(t.Context(), submission(halfMegabyte), func(ctx context.Context, _ func(float64), result io.Writer) error {
				return inflate(ctx, Job{}, submission(halfMegabyte).Request, nil, result)
			}))
			ids = append(ids, finish(t, q, job.ID, Successful).ID)
		}
		jam(t, q)
		return 0, io.ErrClosedPipe
	}))
	if p := must(q.db.pages(t.Context())); p.beyond*p.size < leastReserve {
		t.Fatalf("the log is short: %+v", p)
	}
	for _, id := range ids {
		must(q.Dismiss(t.Context(), "", id))
		_ = q.janitor.sweep(t.Context()) // it cannot shrink the file at first
	}
	expectRoom(t, q, "1", true)
}

// testFullWithoutReserve opens what an older version left when its jobs had filled the disk.
func testFullWithoutReserve(t *testing.T, config Config) {
	ids, old := finished(t, config, 12), open(t, config)
	toSecondSchema(old)
	must(old.db.writer.Exec(`PRAGMA wal_autocheckpoint = 0; INSERT INTO bandratio_chunk VALUES ($1, 'request', 9, randomblob(2000000))`, ids[0]))
	must(0, os.Remove(old.Store()+reserveSuffix))
	jam(t, old)
	must(0, old.Close())

	q := work(t, config, 1, inflate)
	expectRoom(t, q, "1", false)
	if !q.db.behind.Load() || resultOf(t, q, ids[1]) != string(noise(500_000)) {
		t.Error("there was room to migrate, or a result cannot be read")
	}
	// The manual asks for a megabyte more than the log has.
	other := stuff(config)
	must(0, os.Truncate(other, must(os.Stat(other)).Size()-q.db.disk.fileSize("-wal")-1<<20))
	for _, id := range ids {
		must(q.Dismiss(t.Context(), "", id))
	}
	finish(t, q, expectRoom(t, q, halfMegabyte, true), Successful)
}
