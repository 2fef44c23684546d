package main

import (
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// limitFiles makes the process's writes fail beyond this offset in any file, as they do on a full disk.
func (p *process) limitFiles(bytes uint64) {
	must(0, unix.Prlimit(p.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
}

func TestFullDisk(t *testing.T) {
	t.Parallel()
	p := start(t, append(onDisk(t), "-rescue-after=10s")...)
	finished := p.submit(smallFit(1))
	p.finish(finished, "successful")
	running := p.submit(slowFit())
	p.Await("job started", running)
	p.limitFiles(0)

	expectOutage(t, p, smallFit(2))
	p.expectResult(finished, p.answer(smallFit(1)))
	want := p.answer(slowFit())
	p.Await("a job is waiting for the store", running)

	p.limitFiles(unix.RLIM_INFINITY)
	p.expectResult(running, want)
	p.expectResult(p.submit(smallFit(2)), p.answer(smallFit(2)))
	expectJobs(t, p, 3)
}

// TestJobsFillTheStore needs no privilege: a limit on the size of files stands for a small disk.
func TestJobsFillTheStore(t *testing.T) {
	t.Parallel()
	flags, body := onDisk(t), fitRequest(1, `"model": "pointwise"`, 2000)
	p := start(t, flags...)
	p.limitFiles(3 << 20)
	var ids []string
	for range 100 {
		got := must(send("POST", p.url+"/v1/fits", body, async))
		if got.status != 202 {
			break
		}
		ids = append(ids, p.finish(parse[job](got.body).ID, "successful").ID)
	}
	expectOutage(t, p, body)
	if !strings.Contains(p.expect(503, "GET /readyz", "").body, "storage_full") ||
		!strings.Contains(p.expect(200, "GET /metrics", "").body, "\nbandratio_job_store_writable 0\n") {
		t.Error("the probe or the metrics do not show that the store is full")
	}
	p.Stop(syscall.SIGKILL)

	p = start(t, append(flags, "-max-stored=1MiB")...)
	if refusal := p.expect(503, "POST /v1/fits", body, async); !strings.Contains(refusal.body, "storage_full") {
		t.Errorf("the refusal is %s", refusal.body)
	}
	for _, id := range ids[1:] {
		p.expect(200, "DELETE /v1/jobs/"+id, "")
	}
	p.expect(200, "GET /readyz", "")
	p.expectResult(p.submit(body), p.answer(body))
	p.expectResult(ids[0], p.answer(body))
}
