package main

import (
	"database/sql"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"bandratio/internal/jobs/pgtest"
	"bandratio/internal/servertest"
)

// onDisk and inPostgres give the flags of a store, with quick rescues and every fit synchronous unless it asks.
func onDisk(t testing.TB) []string {
	return []string{"-rescue-after=1s", "-sync-cost=1h", "-data-dir=" + t.TempDir()}
}

func inPostgres(t testing.TB, cluster *pgtest.Cluster) []string {
	return []string{"-rescue-after=1s", "-sync-cost=1h", "-database-url=" + cluster.NewDatabase(t)}
}

func TestKillAndRestart(t *testing.T) {
	t.Parallel()
	flags := append(onDisk(t), "-workers=1")
	first := start(t, flags...)
	finished := first.submit(smallFit(1))
	first.finish(finished, "successful")
	running := first.submit(slowFit(), "Idempotency-Key: orbit-7")
	first.Await("job started", running)
	waiting := first.submit(smallFit(2))
	first.Stop(syscall.SIGKILL)

	second := start(t, flags...)
	if again := second.submit(slowFit(), "Idempotency-Key: orbit-7"); again != running {
		t.Errorf("the key gave job %s, then %s", running, again)
	}
	second.expectResult(finished, second.answer(smallFit(1)))
	second.expectResult(waiting, second.answer(smallFit(2)))
	second.expectResult(running, second.answer(slowFit()))
	if second.Logged("job started", finished) || second.Await("job started", running).Attempt != 2 {
		t.Error("the finished job ran again, or the killed one was not on its second attempt")
	}
}

func TestJobThatKeepsKillingWorkers(t *testing.T) {
	t.Parallel()
	flags := onDisk(t)
	p := start(t, flags...)
	id := p.submit(slowFit())
	for range 3 {
		p.Await("job started", id)
		p.Stop(syscall.SIGKILL)
		p = start(t, flags...)
	}
	if failed := p.finish(id, "failed"); !strings.Contains(failed.Error.Type, "crashed") {
		t.Errorf("the job is %+v", failed)
	}
	p.expect(409, "GET /v1/jobs/"+id+"/result", "")
	p.finish(p.submit(smallFit(1)), "successful")
}

func TestSIGTERMRequeuesOrDrains(t *testing.T) {
	t.Parallel()
	flags := append(onDisk(t), "-rescue-after=1h")
	hurried := start(t, append(flags, "-drain-timeout=0")...)
	id := hurried.submit(slowFit())
	hurried.Await("job started", id)
	if code := hurried.Stop(syscall.SIGTERM); code != 0 {
		t.Errorf("the exit code is %d", code)
	}
	hurried.Await("job returned to the queue", id)

	patient := start(t, append(flags, "-drain-timeout=1h")...)
	if attempt := patient.Await("job started", id).Attempt; attempt != 1 {
		t.Errorf("a clean stop led to attempt %d", attempt)
	}
	if code := patient.Stop(syscall.SIGINT); code != 0 {
		t.Errorf("the exit code is %d", code)
	}
	start(t, append(flags, "-role=api")...).finish(id, "successful")
}

func TestOneOfTwoWorkersKilled(t *testing.T) {
	t.Parallel()
	flags := inPostgres(t, pgtest.New(t))
	api, victim := start(t, append(flags, "-role=api")...), start(t, append(flags, "-role=worker")...)
	victim.expect(200, "GET /readyz", "")
	victim.expect(404, "POST /v1/fits", smallFit(1))
	id := api.submit(slowFit())
	victim.Await("job started", id)
	victim.Signal(syscall.SIGSTOP) // holds the fit while the other worker starts
	survivor := start(t, append(flags, "-role=worker")...)
	small := api.submit(smallFit(1))
	victim.Stop(syscall.SIGKILL)

	api.expectResult(small, api.answer(smallFit(1)))
	api.expectResult(id, api.answer(slowFit()))
	if attempt := survivor.Await("job started", id).Attempt; attempt != 2 {
		t.Errorf("the survivor made attempt %d", attempt)
	}
}

func TestDatabaseRestart(t *testing.T) {
	t.Parallel()
	cluster := pgtest.New(t)
	flags := append(inPostgres(t, cluster), "-workers=1", "-rescue-after=10s")
	api, worker := start(t, append(flags, "-role=api")...), start(t, append(flags, "-role=worker")...)
	running := api.submit(slowFit())
	worker.Await("job started", running)
	worker.Signal(syscall.SIGSTOP) // holds the fit until the database is gone
	waiting := api.submit(smallFit(1))
	cluster.Crash(t)
	worker.Signal(syscall.SIGCONT)

	expectOutage(t, api, smallFit(2))
	api.expect(503, "GET /v1/jobs/"+running, "")
	api.expect(503, "GET /readyz", "")
	if !strings.Contains(api.expect(200, "GET /metrics", "").body, "\nbandratio_job_store_up 0\n") {
		t.Error("the metrics do not show the outage")
	}
	want := api.answer(slowFit())
	worker.Await("a job is waiting for the store", running)

	cluster.Start(t)
	api.expectResult(running, want)
	api.expectResult(waiting, api.answer(smallFit(1)))
	api.expectResult(api.submit(smallFit(2)), api.answer(smallFit(2)))
	expectJobs(t, api, 3)
	if n := strings.Count(worker.Log(), `"job started"`); n != 3 {
		t.Errorf("three jobs took %d attempts", n)
	}
}

// expectOutage checks that a job is refused while synchronous fits go on.
func expectOutage(t *testing.T, p *process, body string) {
	t.Helper()
	if p.expect(http.StatusServiceUnavailable, "POST /v1/fits", body, async).header.Get("Retry-After") == "" {
		t.Error("the 503 has no Retry-After")
	}
	p.answer(body)
	p.expect(200, "GET /healthz", "")
}

func expectJobs(t *testing.T, p *process, want int) {
	t.Helper()
	if listed := parse[struct{ Jobs []job }](p.expect(200, "GET /v1/jobs", "").body).Jobs; len(listed) != want {
		t.Errorf("%d jobs were accepted, and these are stored: %v", want, listed)
	}
}

func TestNewerDatabaseIsRefusedUntouched(t *testing.T) {
	t.Parallel()
	folder := t.TempDir()
	start(t, "-data-dir="+folder).Stop(syscall.SIGTERM)
	path := filepath.Join(folder, "jobs.db")
	db := must(sql.Open("sqlite", path))
	must(db.Exec(`INSERT INTO bandratio_schema VALUES (99)`))
	must(0, db.Close())
	before, files := string(must(os.ReadFile(path))), len(must(os.ReadDir(folder)))

	p := servertest.Launch(t, "-data-dir="+folder)
	if p.Wait() != 1 || !strings.Contains(p.Log(), "newer version") {
		t.Error("the server did not refuse")
	}
	if string(must(os.ReadFile(path))) != before || len(must(os.ReadDir(folder))) != files {
		t.Error("the data directory was changed")
	}
}
