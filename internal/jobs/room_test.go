package jobs

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/prometheus/common/expfmt"
)

func gaugeOf(q *Queue, name string) int64 {
	words := strings.Fields(string(must(testutil.CollectAndFormat(q, expfmt.TypeTextPlain, name))))
	return int64(must(strconv.ParseFloat(words[len(words)-1], 64)))
}

// expectRoom checks that the probe and the metric agree with a submission of body, whose job it returns.
func expectRoom(t *testing.T, q *Queue, body string, want bool) string {
	t.Helper()
	var ready error
	if want {
		ready = q.Ready(t.Context())
	}
	job, err := q.Submit(t.Context(), submission(body))
	if !want {
		ready = q.Ready(t.Context())
	}
	writable := gaugeOf(q, "bandratio_job_store_writable") == 1
	if want && (err != nil || ready != nil) || !want && (!errors.Is(err, ErrStoreFull) || !errors.Is(ready, ErrStoreFull) || writable) {
		t.Fatalf("room should be %v, but a submission gives %v, the probe %v and the metric %v", want, err, ready, writable)
	}
	return job.ID
}

// fill submits body until there is no room, and waits for every job to succeed.
func fill(t *testing.T, q *Queue, body string) (ids []string) {
	t.Helper()
	for ended := 0; ; {
		job, err := q.Submit(t.Context(), submission(body))
		switch {
		case err == nil:
			ids = append(ids, job.ID)
		case !errors.Is(err, ErrStoreFull):
			t.Fatal(err)
		case ended == len(ids):
			return ids
		default: // some of the room is only set aside
			for ; ended < len(ids); ended++ {
				finish(t, q, ids[ended], Successful)
			}
		}
	}
}

// inflate is a Runner whose result is as many bytes of noise as its request says in its first word.
func inflate(_ context.Context, _ Job, request Request, _ func(float64), result io.Writer) error {
	word, _, _ := bytes.Cut(must(request.Body.Bytes()), []byte(" "))
	_, err := result.Write(noise(must(strconv.Atoi(string(word)))))
	return err
}

// chunkBytes adds up the chunks themselves.
func chunkBytes(t *testing.T, q *Queue) (n int64) {
	must(0, q.db.reader.QueryRowContext(t.Context(), `SELECT coalesce(sum(length(data)), 0) FROM bandratio_chunk`).Scan(&n))
	return n
}

func testStorageLimit(t *testing.T, config Config) {
	config.MaxStored = 2 << 20
	q, ctx, body := work(t, config, 2, inflate), t.Context(), "160000 "+string(noise(4000))
	keyed := submission("1")
	keyed.IdempotencyKey = "key"
	first := must(q.Submit(ctx, keyed))
	ids := fill(t, q, body)
	expectRoom(t, q, body, false)
	refusal[Job](t, ErrStoreFull)(q.Adopt(ctx, submission(body), nil))
	refusal[Job](t, ErrNeverFits)(q.Submit(ctx, submission(string(noise(2<<20)))))
	if must(q.Submit(ctx, keyed)).ID != first.ID {
		t.Error("a full store did not know a repeat")
	}
	const tables = 200 << 10 // SQLite counts them too
	stored, chunks := gaugeOf(q, "bandratio_stored_bytes"), chunkBytes(t, q)
	if stored < chunks || stored > chunks+tables || stored > 2<<20 || stored < 3<<19 || gaugeOf(q, "bandratio_stored_bytes_limit") != 2<<20 {
		t.Errorf("%d bytes are reported, and the chunks have %d", stored, chunks)
	}

	must(q.Dismiss(ctx, "", ids[0]))
	finish(t, q, expectRoom(t, q, body, true), Successful)
	expectRoom(t, q, body, false)
	must(q.db.writer.Exec(`UPDATE bandratio_job SET expires = 1`))
	must(0, q.janitor.sweep(ctx))
	if left := gaugeOf(q, "bandratio_stored_bytes"); left > tables || q.db.postgres && left != 0 {
		t.Errorf("%d bytes outlived their jobs", left)
	}
	expectRoom(t, q, body, true)
}

// testRacingForRoom has two processes store results at once, of which only three fit.
func testRacingForRoom(t *testing.T, config Config) {
	config.MaxStored = 2 << 20
	queues, result := []*Queue{open(t, config), open(t, config)}, chunks{noise(600 << 10)}
	var held []ticket
	for range 8 {
		held = append(held, takeAndDie(t, queues[0], submit(t, queues[0], "a"), true))
	}
	var group sync.WaitGroup
	for i, ticket := range held {
		group.Go(func() {
			if err := queues[i%2].succeed(t.Context(), ticket, result); err != nil && !errors.Is(err, ErrStoreFull) {
				t.Error(err)
			}
		})
	}
	group.Wait()
	if n := count(t, queues[0], "bandratio_job WHERE status = 'successful'"); n != 3 {
		t.Errorf("%d results were stored", n)
	}
}

// testLargeResults has results far beyond the room that was set aside for them.
func testLargeResults(t *testing.T, config Config) {
	config.MaxStored = 1 << 20
	q := work(t, config, 1, inflate)
	if failure := finish(t, q, submit(t, q, "1100000"), Failed).Failure; failure.Code != CodeTooLarge {
		t.Errorf("the failure is %v", failure)
	}
	first, second := submit(t, q, "600000"), submit(t, q, "600000")
	finish(t, q, first, Successful)
	eventually(t, "the second has waited for a beat", func() bool { return count(t, q, "bandratio_job WHERE status = 'running' AND beats > 1") == 1 })
	must(q.Dismiss(t.Context(), "", first))
	if finish(t, q, second, Successful).Attempts != 1 {
		t.Error("waiting for room cost an attempt")
	}

	config.JobTimeout = time.Second
	hasty := open(t, config)
	third := must(hasty.Adopt(t.Context(), submission("a"), func(_ context.Context, _ func(float64), result io.Writer) error {
		_, err := result.Write(noise(600_000))
		return err
	}))
	if failure := finish(t, q, third.ID, Failed).Failure; failure.Code != CodeStorageFull {
		t.Errorf("the failure is %v", failure)
	}
}

// toSecondSchema undoes the third migration.
func toSecondSchema(q *Queue) {
	must(q.db.writer.Exec(`ALTER TABLE bandratio_job DROP COLUMN result_room; DELETE FROM bandratio_schema WHERE version > 2`))
	if q.db.postgres {
		must(q.db.writer.Exec(`DROP FUNCTION bandratio_count_stored CASCADE; DROP TABLE bandratio_stored`))
	}
}

func testSecondSchema(t *testing.T, config Config) {
	old, body := open(t, config), string(noise(300_000))
	id := submit(t, old, body)
	toSecondSchema(old)
	must(0, old.Close())

	q := work(t, config, 1, echo)
	finish(t, q, id, Successful)
	if stored := gaugeOf(q, "bandratio_stored_bytes"); resultOf(t, q, id) != body || stored < 600_000 || stored > 800_000 {
		t.Errorf("the result has changed, or %d bytes are not those of a request and a result", stored)
	}
}

func TestJobsRunWithoutAReserve(t *testing.T) {
	config := Config{DataDir: t.TempDir()}
	must(0, os.Mkdir(filepath.Join(config.DataDir, sqliteFile+reserveSuffix), 0o700)) // no account can write to it
	q := work(t, config, 1, echo)
	must(q.Dismiss(t.Context(), "", finish(t, q, submit(t, q, "a"), Successful).ID))
}
