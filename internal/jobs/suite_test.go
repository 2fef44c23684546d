package jobs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/prometheus/common/expfmt"

	"bandratio/internal/format"
	"bandratio/internal/jobs/pgtest"
)

// suite runs on every database. Each test gets the Config of an empty one.
var suite = map[string]func(*testing.T, Config){
	"round trip":          testRoundTrip,
	"owners":              testOwners,
	"idempotency":         testIdempotency,
	"depth limit":         testDepthLimit,
	"paging":              testPaging,
	"text":                testText,
	"expiry":              testExpiry,
	"metrics":             testMetrics,
	"newer schema":        testNewerSchema,
	"concurrent creation": testConcurrentCreation,
	"all or nothing":      testAllOrNothing,
	"impatient clients":   testImpatientClients,
	"damage":              testDamage,
	"cancellation":        testCancellation,
	"failures":            testFailures,
	"drain":               testDrain,
	"requeue":             testRequeue,
	"waits":               testWaits,
	"rescue":              testRescue,
	"live worker":         testLiveWorkerKeepsItsJob,
	"last attempt alone":  testLastAttemptRunsAlone,
	"adoption":            testAdoption,
	"adopted ends":        testAdoptedEnds,
	"adopted drain":       testAdoptedDrain,
	"adopted rescue":      testAdoptedRescue,
	"storage limit":       testStorageLimit,
	"racing for room":     testRacingForRoom,
	"large results":       testLargeResults,
	"second schema":       testSecondSchema,
	"stalled pool":        testStalledPool,
	"attempts":            testAttempts,
	"backup":              testBackup,
	"many workers":        testManyWorkers,
}

func TestSQLite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, Config{DataDir: filepath.Join(t.TempDir(), "a folder? 100% #new")})
		})
	}
}

func TestPostgreSQL(t *testing.T) {
	cluster := pgtest.New(t)
	for name, test := range suite {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, Config{DatabaseURL: cluster.NewDatabase(t)})
		})
	}
}

// noise does not compress, so it fills several chunks.
func noise(size int) []byte {
	data := make([]byte, size)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

func testRoundTrip(t *testing.T, config Config) {
	api := open(t, config)
	sent := Request{Path: "/v1/fits", Query: "a=1&b=%0A\n\xff", ContentType: "text/csv; charset=utf-8", Body: format.InMemory(noise(2*chunkSize + 17))}
	accepted := must(api.Submit(t.Context(), Submission{Request: sent, Label: "orbit 7"}))
	if stored := must(api.Get(t.Context(), "", accepted.ID)); stored != accepted || stored.Status != Accepted {
		t.Errorf("stored %+v, but answered %+v", stored, accepted)
	}
	refusal[io.Reader](t, ErrNoResult)(api.Result(t.Context(), "", accepted.ID))
	empty, zeros := submit(t, api, ""), submit(t, api, strings.Repeat("0,", 2*chunkSize))

	work(t, config, 1, echo)
	job := finish(t, api, accepted.ID, Successful)
	if job.Label != "orbit 7" || job.Progress != 1 || job.Attempts != 1 || job.Started.Before(job.Created) ||
		job.Finished.Before(job.Started) || job.Expires.Sub(job.Finished) != 7*24*time.Hour {
		t.Errorf("the job is %+v", job)
	}
	if resultOf(t, api, job.ID) != string(must(sent.Body.Bytes())) || !reflect.DeepEqual(must(api.Request(t.Context(), "", job.ID)), sent) {
		t.Error("the result or the request came back changed")
	}
	if next := finish(t, api, empty, Successful); resultOf(t, api, empty) != "" || next.Started.Before(job.Finished) {
		t.Errorf("the second job is %+v", next)
	}
	if n := count(t, api, "bandratio_chunk WHERE part = 'request' AND job = '"+zeros+"'"); n != 1 {
		t.Errorf("4 MiB of zeros take %d chunks", n)
	}
}

func testOwners(t *testing.T, config Config) {
	q, ctx := work(t, config, 1, echo), t.Context()
	id := submit(t, q, "mine")
	finish(t, q, id, Successful)
	refusal[Job](t, ErrNotFound)(q.Get(ctx, "other", id))
	refusal[Job](t, ErrNotFound)(q.Wait(ctx, "other", id, patience))
	refusal[Job](t, ErrNotFound)(q.Dismiss(ctx, "other", id))
	refusal[io.Reader](t, ErrNotFound)(q.Result(ctx, "other", id))
	refusal[Request](t, ErrNotFound)(q.Request(ctx, "other", id))
	if page := must(q.List(ctx, "other", Filter{})); len(page.Jobs) != 0 || resultOf(t, q, id) != "mine" {
		t.Errorf("another owner sees %v, or harmed the job", page)
	}
}

func testIdempotency(t *testing.T, config Config) {
	queues, ctx := []*Queue{open(t, config), open(t, config)}, t.Context()
	q, s := queues[0], Submission{Request: Request{Body: format.InMemory([]byte("a"))}, IdempotencyKey: "key"}
	refusal[Job](t, ErrNotFound)(findByKey(ctx, q.db.reader, s, s.fingerprint()))
	ids := make([]string, 12)
	var group sync.WaitGroup
	for i := range ids {
		group.Go(func() { ids[i] = must(queues[i%2].Submit(ctx, s)).ID })
	}
	group.Wait()
	if len(slices.Compact(ids)) != 1 || count(t, q, "river_job") != 1 || must(findByKey(ctx, q.db.reader, s, s.fingerprint())).ID != ids[0] {
		t.Errorf("one key gave the jobs %v", ids)
	}
	for _, other := range []Request{{Body: format.InMemory([]byte("b"))}, {Body: format.InMemory([]byte("a")), Query: "level=0.5"}} {
		refusal[Job](t, ErrKeyReused)(q.Submit(ctx, Submission{Request: other, IdempotencyKey: "key"}))
	}
	s.Owner, s.Fingerprint = "other", []byte("the same table")
	theirs := must(q.Submit(ctx, s)).ID
	s.Body = format.InMemory([]byte("with another boundary"))
	if theirs == ids[0] || must(q.Submit(ctx, s)).ID != theirs {
		t.Error("keys are not each owner's own, or the fingerprint was not used")
	}
}

func testDepthLimit(t *testing.T, config Config) {
	config.MaxQueued = 3
	q, ctx := open(t, config), t.Context()
	keyed := Submission{IdempotencyKey: "key"}
	first := must(q.Submit(ctx, keyed))
	var group sync.WaitGroup
	for range 10 {
		group.Go(func() {
			if _, err := q.Submit(ctx, Submission{}); err != nil && !errors.Is(err, ErrQueueFull) {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if n := count(t, q, "bandratio_job"); n != 3 || must(q.Submit(ctx, keyed)).ID != first.ID {
		t.Errorf("%d jobs were accepted, or a full queue did not know a repeat", n)
	}
	must(q.Dismiss(ctx, "", first.ID))
	submit(t, q, "there is room again")
	refusal[Job](t, ErrQueueFull)(q.Submit(ctx, Submission{}))
}

func testPaging(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	var ids []string
	for i := range 8 {
		ids = append(ids, must(q.Submit(ctx, Submission{Label: fmt.Sprint(i % 2)})).ID)
	}
	must(q.Dismiss(ctx, "", ids[3]))
	check := func(filter Filter, pages int, want ...int) {
		t.Helper()
		var got []int
		for more := true; more; pages-- {
			page := must(q.List(ctx, "", filter))
			for _, job := range page.Jobs {
				got = append(got, slices.Index(ids, job.ID))
			}
			filter.Cursor, more = page.Next, page.Next != ""
			submit(t, q, "arrives between pages")
		}
		if !slices.Equal(got, want) || pages != 0 {
			t.Errorf("%+v lists %v, want %v; %d pages too few", filter, got, want, pages)
		}
	}
	check(Filter{Limit: 3}, 3, 7, 6, 5, 4, 3, 2, 1, 0)
	check(Filter{Limit: 2, Label: "0"}, 2, 6, 4, 2, 0)
	check(Filter{Label: "1", Status: Accepted}, 1, 7, 5, 1)
	check(Filter{Status: Dismissed}, 1, 3)
	check(Filter{Label: "%"}, 1)
	for _, cursor := range []string{"x", "-1", "99999999999999999999"} {
		refusal[Page](t, ErrBadCursor)(q.List(ctx, "", Filter{Cursor: cursor}))
	}
}

func testText(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	for _, label := range []string{`Ørsted's "run" $1 %_\`, "007", strings.Repeat("星", 341)} {
		must(q.Submit(ctx, Submission{Label: label, IdempotencyKey: label}))
		if page := must(q.List(ctx, "", Filter{Label: label})); len(page.Jobs) != 1 || page.Jobs[0].Label != label {
			t.Errorf("the label %q finds %v", label, page)
		}
	}
	for _, bad := range []string{"a\x00b", "\xff", strings.Repeat("x", 1025)} {
		refusal[Job](t, ErrBadText)(q.Submit(ctx, Submission{Label: bad}))
		refusal[Job](t, ErrBadText)(q.Submit(ctx, Submission{IdempotencyKey: bad}))
		refusal[Page](t, ErrBadText)(q.List(ctx, "", Filter{Label: bad}))
		refusal[Job](t, ErrNotFound)(q.Get(ctx, "", bad))
	}
}

func testExpiry(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	keyed := Submission{Request: Request{Body: format.InMemory(noise(chunkSize))}, IdempotencyKey: "key"}
	old, older := must(q.Submit(ctx, keyed)).ID, submit(t, q, string(must(keyed.Body.Bytes())))
	worker := work(t, config, 1, echo)
	finish(t, q, older, Successful)
	if err := worker.Stop(ctx); err != nil {
		t.Fatal(err)
	}
	must(q.db.writer.Exec(`UPDATE bandratio_job SET expires = $1`, now()))
	refusal[Job](t, ErrNotFound)(q.Get(ctx, "", old))
	fresh := must(q.Submit(ctx, Submission{IdempotencyKey: "key"})).ID

	config.Retention = 20 * time.Millisecond
	open(t, config)
	eventually(t, "only the waiting job is left", func() bool {
		return count(t, q, "bandratio_job") == 1 && count(t, q, "bandratio_chunk") == 1 && count(t, q, "river_job") == 1
	})
	if !q.db.postgres {
		eventually(t, "the file has shrunk", func() bool { return count(t, q, "pragma_page_count WHERE page_count < 100") == 1 })
	}
	work(t, Config{DataDir: config.DataDir, DatabaseURL: config.DatabaseURL}, 1, echo)
	finish(t, q, fresh, Successful)
}

func testMetrics(t *testing.T, config Config) {
	g := newGate()
	q := work(t, config, 1, g.run)
	submit(t, q, "a")
	receive(t, g.entered)
	submit(t, q, "b")
	last := submit(t, q, "c")
	must(q.db.writer.Exec(`UPDATE bandratio_job SET created = created - 3600000000 WHERE id = $1`, last))
	expect := func(name, pattern string) {
		t.Helper()
		eventually(t, name+" shows "+pattern, func() bool {
			return bytes.Contains(must(testutil.CollectAndFormat(q, expfmt.TypeTextPlain, name)), []byte("\n"+name+pattern))
		})
	}
	expect("bandratio_queue_depth", " 2\n")
	expect("bandratio_jobs_running", " 1\n")
	expect("bandratio_job_store_up", " 1\n")
	expect("bandratio_queue_oldest_job_age_seconds", " 360")
	close(g.opened)
	expect("bandratio_jobs_finished_total", `{status="successful"} 3`)
	expect("bandratio_job_wait_seconds", `_bucket{le="1000"} 2`)
	expect("bandratio_job_run_seconds", "_count 3\n")
	expect("bandratio_queue_oldest_job_age_seconds", " 0\n")
	if problems := must(testutil.CollectAndLint(q)); len(problems) > 0 {
		t.Error(problems)
	}
}

// testAllOrNothing makes the last statement of each transaction fail.
func testAllOrNothing(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	id := submit(t, q, "a")
	held := takeAndDie(t, q, id, true)
	must(q.db.writer.Exec(`ALTER TABLE bandratio_chunk RENAME TO elsewhere`))
	refusal[Job](t, ErrUnavailable)(q.Submit(ctx, Submission{}))
	refusal[int](t, ErrUnavailable)(0, q.succeed(ctx, held, chunks{{1}}))
	if count(t, q, "bandratio_job") != 1 || count(t, q, "river_job") != 1 || must(q.Get(ctx, "", id)).Status != Running {
		t.Error("half a transaction was committed")
	}
}

// testImpatientClients gives up on calls at every stage, which must wedge no connection and leave no half job.
func testImpatientClients(t *testing.T, config Config) {
	q, body := work(t, config, 2, echo), noise(20_000)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for i := range 30 {
				ctx, cancel := context.WithTimeout(t.Context(), time.Duration(i*i)*20*time.Microsecond)
				if _, err := q.Submit(ctx, Submission{Request: Request{Body: format.InMemory(body)}}); err != nil && ctx.Err() == nil {
					t.Error(err)
				}
				cancel()
			}
		})
	}
	group.Wait()
	finish(t, q, submit(t, q, "a"), Successful)
	eventually(t, "every job has succeeded", func() bool { return count(t, q, "bandratio_job WHERE status <> 'successful'") == 0 })
	if jobs, parts := count(t, q, "bandratio_job"), count(t, q, "bandratio_chunk"); parts != 2*jobs {
		t.Errorf("%d jobs have %d chunks", jobs, parts)
	}
}

// testDamage checks that stored bytes that have changed never pass for a request or a result.
func testDamage(t *testing.T, config Config) {
	q, ctx := open(t, config), t.Context()
	id := submit(t, q, string(noise(1000)))
	var data []byte
	must(0, q.db.reader.QueryRow(`SELECT data FROM bandratio_chunk`).Scan(&data))
	data[len(data)/2] ^= 1
	must(q.db.writer.Exec(`UPDATE bandratio_chunk SET data = $1`, data))
	must(0, q.Start(1, echo))
	if job := finish(t, q, id, Failed); job.Failure.Code != CodeInternal {
		t.Errorf("the failure is %v", job.Failure)
	}

	id = submit(t, q, string(noise(2*chunkSize)))
	finish(t, q, id, Successful)
	download := must(q.Result(ctx, "", id))
	must(q.Dismiss(ctx, "", id))
	refusal[[]byte](t, ErrNoResult)(io.ReadAll(download))
}
