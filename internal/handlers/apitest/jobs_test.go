package apitest

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bandratio/examples"
	"bandratio/internal/guard"
	"bandratio/internal/handlers"
	"bandratio/internal/jobs"
	"bandratio/internal/request"
)

const (
	async   = "Prefer: respond-async"
	patient = "Prefer: wait=60"
)

// submit returns the address of a new job.
func (s *service) submit(target, body string, headers ...string) string {
	s.t.Helper()
	return s.post(target, body, append(headers, async)...).is(http.StatusAccepted).Header().Get("Location")
}

var elapsed = regexp.MustCompile(`"seconds":[^,}]+`)

func TestJobGivesTheSynchronousAnswerInEveryFormat(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}})
	catalogue, err := examples.Tables.ReadFile("catalogue.csv")
	must(t, err)
	requests := [][2]string{{fitsPath + "?label=M82&include=hardness", string(catalogue)}, {intensitiesPath + "?", `{"counts": [4, null], "label": "é\""}`}}
	for _, body := range examplesOf(t, testSpec().Paths.Value(fitsPath).Post.RequestBody.Value.Content[jsonType]) {
		requests = append(requests, [2]string{fitsPath + "?", body})
	}
	for _, r := range requests {
		job := s.submit(r[0], r[1])
		for _, form := range []string{"format=json", "format=csv", "format=svg&title=One"} {
			direct, stored := s.post(r[0]+"&"+form, r[1]).is(http.StatusOK), s.get(job+"/result?"+form, patient).is(http.StatusOK)
			if !bytes.Equal(elapsed.ReplaceAll(direct.Body.Bytes(), nil), elapsed.ReplaceAll(stored.Body.Bytes(), nil)) ||
				direct.Header().Get(warningsHeader) != stored.Header().Get(warningsHeader) {
				t.Errorf("%s of %.60s differs:\n%.300s\n%.300s", form, r[1], direct.Body, stored.Body)
			}
		}
	}
}

func TestCostAndPreferenceDecideBetweenAnswerAndJob(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e-12}})
	a := s.post(fitsPath+"?format=csv", smallFit).is(http.StatusAccepted, `"status":"accepted"`, `"finished":null`)
	if location := a.Header().Get("Location"); location != fmt.Sprint(jobsPath, "/", a.at("id")) || !strings.Contains(a.Header().Get("Link"), location+"/result?format=csv") {
		t.Errorf("the headers are %v", a.Header())
	}
	s.post(fitsPath+"?format=csv", smallFit, "Prefer: wait=99999999999999999999").is(http.StatusOK, "ratio_mode")
	s.post(fitsPath, smallFit, "Prefer: respond-async, wait=60").is(http.StatusOK, `"ratio"`)
	s.post(fitsPath, smallFit, "Prefer: wait=soon").is(http.StatusAccepted)

	idle := newService(t, setup{idle: true})
	idle.post(fitsPath, smallFit, patient).is(http.StatusOK)
	idle.post(fitsPath, fitWith(`"quantity": {"m": 0}`), async).is(http.StatusUnprocessableEntity)
	idle.get(jobsPath).is(http.StatusOK, `{"jobs":[]}`)
	idle.post(fitsPath, smallFit, "Prefer: respond-async, wait=1").is(http.StatusAccepted)
}

func TestFailedJobKeepsItsProblem(t *testing.T) {
	const target, body = intensitiesPath + "?kernel=wendland&scale=9&max_iterations=1", "x,counts\n0,40\n1,0\n2,900\n"
	s := newService(t, setup{})
	want := asJSON(t, s.post(target, body).is(http.StatusUnprocessableEntity, "not_converged").at("errors"))
	job := s.submit(target, body)
	if got := asJSON(t, s.get(job, patient).is(http.StatusOK, `"status":"failed"`, "not_converged").at("error.errors")); got != want {
		t.Errorf("the job failed with %s, and the synchronous fit with %s", got, want)
	}
	s.get(job+"/result").is(http.StatusConflict, "the job failed", "max_iterations")
	s.post(target, body, "Prefer: respond-async, wait=60").is(http.StatusUnprocessableEntity, "not_converged")
}

func TestDismissal(t *testing.T) {
	idle := newService(t, setup{idle: true})
	job := idle.submit(fitsPath, smallFit)
	idle.get(job+"/result").is(http.StatusConflict, "still accepted")
	idle.do(http.MethodDelete, job, "").is(http.StatusOK, `"status":"dismissed"`)
	idle.get(jobsPath + "/%00nothing").is(http.StatusNotFound)

	s := newService(t, setup{})
	job = s.submit(fitsPath, smallFit)
	s.get(job, patient).is(http.StatusOK, `"status":"successful"`, `"progress":1`)
	s.do(http.MethodDelete, job, "").is(http.StatusOK)
	s.get(job+"/result").is(http.StatusConflict, "dismissed")
}

func TestIdempotencyKey(t *testing.T) {
	s := newService(t, setup{})
	upload := func(query, boundary string) string {
		body := fmt.Sprintf("--%s\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\n%s\r\n--%[1]s--\r\n", boundary, smallTable)
		return s.submit(fitsPath+query, body, "Content-Type: multipart/form-data; boundary="+boundary, "Idempotency-Key: one")
	}
	if first, again := upload("?model=pointwise&level=0.9", "a"), upload("?level=0.9&format=csv&model=pointwise", "b"); first != again {
		t.Errorf("a repeat made %s beside %s", again, first)
	}
	s.post(fitsPath+"?model=pointwise&level=0.8", smallTable, "Idempotency-Key: one").is(http.StatusUnprocessableEntity, "idempotency_key_reused")

	first, again := s.post(fitsPath, smallFit, "Idempotency-Key: two").is(http.StatusOK), s.post(fitsPath, smallFit, "Idempotency-Key: two")
	if first.Body.String() != again.Body.String() {
		t.Errorf("a cheap fit gave %s and then %s", first.Body, again.Body)
	}
	s.post(fitsPath, fitWith(`"level": 0.5`), "Idempotency-Key: two").is(http.StatusUnprocessableEntity)
	s.post(fitsPath, smallFit, "Idempotency-Key: ").is(http.StatusBadRequest, "is empty")
}

func TestPagingByLabel(t *testing.T) {
	s := newService(t, setup{idle: true})
	var want, got []string
	for range 5 {
		want = slices.Insert(want, 0, s.submit(fitsPath, fitWith(`"label": "a&b"`)))
		s.submit(fitsPath+"?label=other", smallTable)
	}
	for cursor, more := "", true; more; {
		page := s.get(jobsPath + "?label=a%26b&status=accepted&limit=2&cursor=" + cursor).is(http.StatusOK)
		for _, job := range page.at("jobs").([]any) {
			got = append(got, fmt.Sprint(jobsPath, "/", job.(map[string]any)["id"]))
		}
		cursor, more = page.at("next_cursor").(string)
	}
	if !slices.Equal(got, want) {
		t.Errorf("listed %v, want %v", got, want)
	}
	s.get(jobsPath+"?status=&label=&cursor=&limit=3").is(http.StatusOK, "other", "next_cursor")
	s.get(jobsPath+"?status=done").is(http.StatusBadRequest, "successful")
	s.get(jobsPath+"?cursor=x").is(http.StatusBadRequest, "next_cursor")
}

func TestKeysSeeOnlyTheirOwnJobs(t *testing.T) {
	file := filepath.Join(t.TempDir(), "keys")
	must(t, os.WriteFile(file, []byte("first-key-0123456789\nsecond-key-0123456789\n"), 0o600))
	keys, err := guard.LoadKeys(file)
	must(t, err)
	s := newService(t, setup{guard: guard.Config{Keys: keys}})
	const mine, theirs = "Authorization: Bearer first-key-0123456789", "Authorization: Bearer second-key-0123456789"
	job := s.submit(fitsPath, smallFit, mine)
	s.get(job+"/result", mine, patient).is(http.StatusOK)
	s.get(job, theirs).is(http.StatusNotFound)
	s.get(job+"/result", theirs).is(http.StatusNotFound)
	s.do(http.MethodDelete, job, "", theirs).is(http.StatusNotFound)
	s.get(jobsPath, theirs).is(http.StatusOK, `{"jobs":[]}`)
	operations, err := request.Operations()
	must(t, err)
	for _, op := range operations {
		a := s.do(op.Method, strings.Replace(op.Path, "{id}", "1", 1), "")
		open := testSpec().Paths.Value(op.Path).GetOperation(op.Method).Security != nil
		if refused := a.Code == http.StatusUnauthorized && a.Header().Get("WWW-Authenticate") == "Bearer"; refused == open {
			t.Errorf("%s %s with no key: status %d", op.Method, op.Path, a.Code)
		}
	}
}

func TestKeylessServerRefusesOtherOrigins(t *testing.T) {
	s := newService(t, setup{idle: true, guard: guard.Config{Loopback: true}})
	s.post(fitsPath, smallFit, "Origin: http://localhost").is(http.StatusOK)
	s.post(fitsPath, smallFit, "Origin: https://elsewhere.example").is(http.StatusForbidden)
}

func TestNoFalseAcceptance(t *testing.T) {
	s := newService(t, setup{idle: true, queue: jobs.Config{MaxQueued: 1}})
	s.submit(fitsPath, smallFit)
	full := s.post(fitsPath, smallFit, async).is(http.StatusTooManyRequests, "queue_full")
	must(t, s.config.Queue.Close())
	lost := s.post(fitsPath, smallFit, async).is(http.StatusServiceUnavailable, "unavailable")
	if full.Header().Get("Retry-After") == "" || lost.Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	s.get("/readyz").is(http.StatusServiceUnavailable)
	s.get("/healthz").is(http.StatusOK)
	s.post(fitsPath, smallFit).is(http.StatusOK)
}
