//go:build soak

package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"bandratio/internal/jobs/pgtest"
	"bandratio/internal/servertest"
)

var soakKills = flag.Int("kills", 100, "how often the soak test kills a server on each database")

const (
	soakSeeds       = 64 // distinct requests, each with its own answer
	soakJobsPerKill = 2
	soakSyncCost    = 40 * time.Millisecond
)

// TestSoak submits fits as a pipeline would, while two servers with one database are killed again and again.
// It takes minutes, so it has a build tag:
//
//	go test ./cmd/server -tags soak -run Soak -v -timeout 1h -kills 1000
func TestSoak(t *testing.T) {
	t.Run("SQLite", func(t *testing.T) { runSoak(t, onDisk(t)) })
	t.Run("PostgreSQL", func(t *testing.T) { runSoak(t, inPostgres(t, pgtest.New(t))) })
}

func soakFit(i int) string {
	return fitRequest(i%soakSeeds, `"kernel": {"type": "matern32", "scale": 30}`, 300)
}

// soak is the clients' side. Request i has the label soak-i.
type soak struct {
	t        *testing.T
	servers  [2]atomic.Pointer[process]
	next     atomic.Int64
	accepted sync.Map // a request's number to the id that its 202 gave
}

func (s *soak) post(i int, to *process, headers ...string) (accepted bool) {
	got, err := send(http.MethodPost, to.url+"/v1/fits", fmt.Sprintf(`{"label": "soak-%d", %s`, i, soakFit(i)[1:]), headers...)
	if err != nil || got.status != http.StatusAccepted {
		return false
	}
	s.accepted.Store(i, parse[job](got.body).ID)
	return true
}

// submit retries under one key, on each server in turn.
func (s *soak) submit() {
	i := int(s.next.Add(1))
	for try, deadline := 0, time.Now().Add(servertest.Patience); time.Now().Before(deadline); try++ {
		if s.post(i, s.servers[(i+try)%2].Load(), async, fmt.Sprint("Idempotency-Key: soak-", i)) {
			return
		}
		time.Sleep(20 * time.Millisecond)
	}
	s.t.Errorf("request %d was never accepted", i)
}

func runSoak(t *testing.T, store []string) {
	t.Parallel()
	// No job may fail for being unlucky, and rescues must keep up with the kills.
	flags := append(store, "-max-attempts=1000000", "-rescue-after=200ms", fmt.Sprint("-sync-cost=", soakSyncCost))
	s, random := &soak{t: t}, rand.New(rand.NewPCG(1, 2))
	var (
		processes []*process
		clients   sync.WaitGroup
	)
	launch := func(slot int) {
		processes = append(processes, start(t, flags...))
		s.servers[slot].Store(processes[len(processes)-1])
	}
	launch(0)
	launch(1)
	for range *soakKills {
		slot := random.IntN(2)
		victim := s.servers[slot].Load()
		// A synchronous fit that is held up overruns, and becomes a job. It has no key, so it is sent only once.
		clients.Go(func() { s.post(int(s.next.Add(1)), victim) })
		time.Sleep(time.Duration(random.IntN(15)) * time.Millisecond)
		victim.Signal(syscall.SIGSTOP)
		time.Sleep(2 * soakSyncCost)
		victim.Signal(syscall.SIGCONT)
		for range soakJobsPerKill {
			clients.Go(s.submit)
		}
		time.Sleep(time.Duration(random.IntN(60_000)) * time.Microsecond)
		victim.Stop(syscall.SIGKILL)
		launch(slot)
	}
	clients.Wait()
	s.check(start(t, store...))

	var log strings.Builder
	for _, p := range processes {
		log.WriteString(p.Log())
	}
	ended := map[string]bool{}
	for _, match := range regexp.MustCompile(`"job ended","job":"(\w+)"`).FindAllStringSubmatch(log.String(), -1) {
		if ended[match[1]] {
			t.Errorf("job %s ended twice", match[1])
		}
		ended[match[1]] = true
	}
	adopted, adoptedAndRescued := regexp.MustCompile(`"job":"(\w+)","attempt":1,"adopted"`).FindAllStringSubmatch(log.String(), -1), 0
	for _, match := range adopted {
		if strings.Contains(log.String(), `went silent","job":"`+match[1]) {
			adoptedAndRescued++
		}
	}
	rescues := strings.Count(log.String(), "went silent")
	t.Logf("%d kills and %d rescues; %d fits became jobs as they ran, and %d of those were rescued", *soakKills, rescues, len(adopted), adoptedAndRescued)
	if rescues == 0 || adoptedAndRescued == 0 {
		t.Error("the kills did not interrupt both kinds of job")
	}
}

// check holds each request to at most one job, which is that of its 202 if it got one, and each job to the synchronous answer.
func (s *soak) check(p *process) {
	var answers [soakSeeds]string
	for i := range answers {
		answers[i] = p.answer(soakFit(i))
	}
	jobs := 0
	for i := 1; i <= int(s.next.Load()); i++ {
		listed := parse[struct{ Jobs []job }](p.expect(200, fmt.Sprint("GET /v1/jobs?label=soak-", i), "").body).Jobs
		if id, accepted := s.accepted.Load(i); len(listed) > 1 || accepted && (len(listed) == 0 || listed[0].ID != id) {
			s.t.Errorf("request %d was accepted as %v, and has the jobs %v", i, id, listed)
		}
		for _, job := range listed {
			p.expectResult(job.ID, answers[i%soakSeeds])
			jobs++
		}
	}
	s.t.Logf("%d requests made %d jobs", s.next.Load(), jobs)
}
