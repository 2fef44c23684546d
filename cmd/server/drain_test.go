package main

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"syscall"
	"testing"
)

const stoppingMessage = "stopping; a second signal skips the drain"

func (p *process) expectDraining() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	p.Await(stoppingMessage, "")
	p.expect(200, "GET /metrics", "")
	p.expect(200, "GET /healthz", "")
	p.expect(503, "GET /readyz", "")
}

func TestDrainingWorkerStillAnswersProbes(t *testing.T) {
	t.Parallel()
	flags := append(onDisk(t), "-drain-timeout=1h")
	// The second signal ends this long before it could finish.
	id := start(t, append(flags, "-role=api")...).submit(fitRequest(0, `"model": "permanental"`, 200, 200))
	worker := start(t, append(flags, "-role=worker")...)
	worker.Await("job started", id)
	worker.expectDraining()
	if code := worker.Stop(syscall.SIGTERM); code != 0 {
		t.Errorf("the exit code is %d", code)
	}
}

func TestDrainFinishesOldRequestsAndRefusesNewOnes(t *testing.T) {
	t.Parallel()
	server, body := start(t, append(onDisk(t), "-drain-timeout=1h")...), smallFit(1)
	id := server.submit(body)
	server.finish(id, "successful")

	held := must(net.Dial("tcp", server.Addr()))
	defer held.Close()
	replies := bufio.NewReader(held)
	expect := func(want int) {
		reply, err := http.ReadResponse(replies, nil)
		if err != nil {
			t.Fatal(err)
		}
		if _ = reply.Body.Close(); reply.StatusCode != want {
			t.Fatalf("the request that came before the signal got %s, want %d", reply.Status, want)
		}
	}
	fmt.Fprintf(held, "POST /v1/fits HTTP/1.1\r\nHost: localhost\r\nPrefer: wait=60\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	expect(http.StatusContinue)

	server.expectDraining()
	server.expect(200, "GET /v1/jobs/"+id+"/result", "")
	for _, route := range []string{"POST /v1/fits", "POST /v1/distributions/normal/crps"} {
		if server.expect(503, route, body).header.Get("Retry-After") == "" {
			t.Errorf("%s does not say when to try again", route)
		}
	}
	fmt.Fprint(held, body)
	expect(http.StatusOK)
	if code := server.Wait(); code != 0 {
		t.Errorf("the exit code is %d", code)
	}
}
