//go:build soak

package main

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"bandratio/internal/servertest"
	"bandratio/internal/servertest/sweep"
)

var (
	sweepSeed     = flag.Uint64("sweep.seed", 1, "the first seed")
	sweepCount    = flag.Int("sweep.count", 200, "how many seeds")
	sweepSeeds    = flag.String("sweep.seeds", "", "these seeds alone, with commas between them")
	sweepLargest  = flag.Int("sweep.largest", 100_000, "the most bins or events in a request")
	sweepMemory   = flag.Int("sweep.memory", 256, "the server's -memory, in MiB")
	sweepThreads  = flag.String("sweep.threads", "2,16", "a server is started with each of these as its GOMAXPROCS")
	sweepSyncCost = flag.Duration("sweep.sync-cost", 2*time.Second, "the server's -sync-cost")
	sweepClients  = flag.Int("sweep.clients", 1, "how many send at once; with more than one, a peak is the highest so far, and the time of replies is not judged")
	sweepDismiss  = flag.Duration("sweep.dismiss", time.Minute, "a job that has not ended after this long is dismissed")
	sweepSave     = flag.String("sweep.save", "", "a folder in which to write each request, as SEED.json or the like and SEED.url")
)

const (
	memorySlack = 1.15 // of -memory, which the process's peak may reach
	timeSlack   = 2    // of -sync-cost, within which a synchronous reply begins
	// leastFitted is the share of requests that must be accepted, lest a server that refuses all as too large should pass.
	leastFitted = 0.5
)

// TestSweep sends random legal requests to a real server, and holds it to its limits. It takes minutes, so it has a build tag:
//
//	go test ./cmd/server -tags soak -run Sweep -v -timeout 0
//	go test ./cmd/server -tags soak -run Sweep -v -sweep.seeds 17 -sweep.save /tmp
//
// A seed gives the same request again only with the same -sweep.largest.
func TestSweep(t *testing.T) {
	for threads := range strings.SplitSeq(*sweepThreads, ",") {
		t.Run(threads+"-threads", func(t *testing.T) {
			server := servertest.LaunchWith(t, []string{"GOMAXPROCS=" + threads},
				"-data-dir="+t.TempDir(), fmt.Sprintf("-memory=%dMiB", *sweepMemory), "-sync-cost="+sweepSyncCost.String(), "-log-level=info")
			summarizeSweep(t, runSweep(t, &process{server, t, "http://" + server.Addr()}))
		})
	}
}

func seedsToSweep() (seeds []uint64) {
	for text := range strings.FieldsFuncSeq(*sweepSeeds, func(r rune) bool { return r == ',' }) {
		seeds = append(seeds, must(strconv.ParseUint(text, 10, 64)))
	}
	for i := 0; *sweepSeeds == "" && i < *sweepCount; i++ {
		seeds = append(seeds, *sweepSeed+uint64(i))
	}
	return seeds
}

func runSweep(t *testing.T, server *process) []swept {
	seeds, next := seedsToSweep(), make(chan int)
	outcomes := make([]swept, len(seeds))
	var clients sync.WaitGroup
	for range *sweepClients {
		clients.Go(func() {
			for i := range next {
				outcomes[i] = sweepOne(t, server, seeds[i])
			}
		})
	}
	for i := range seeds {
		if _, err := peakMiB(server.PID()); err != nil {
			t.Errorf("the server has died: %v", err)
			break
		}
		next <- i
	}
	close(next)
	clients.Wait()
	return outcomes
}

func sweepOne(t *testing.T, server *process, seed uint64) swept {
	r, alone := sweep.Draw(seed, *sweepLargest), *sweepClients == 1
	if *sweepSave != "" {
		stem := filepath.Join(*sweepSave, fmt.Sprint(seed))
		must(0, cmp.Or(os.WriteFile(stem+r.Extension, r.Body, 0o644), os.WriteFile(stem+".url", []byte(r.Target()+"\n"), 0o644)))
	}
	if alone {
		const resetPeak = "5" // to the present size, as proc(5) says
		if err := os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", server.PID()), []byte(resetPeak), 0); err != nil {
			t.Error(err)
		}
	}
	o, err := follow(server.url, r)
	var unread error
	o.seed = seed
	o.peak, unread = peakMiB(server.PID())
	t.Logf("seed %d: %s, size %d, reply %.2f s, end %.2f s, peak %.0f MiB: %s", seed, o.status, r.Size, o.reply.Seconds(), o.end.Seconds(), o.peak, strings.Join(r.Features, " "))
	if err = cmp.Or(err, unread); err != nil {
		t.Errorf("FAULT seed %d: %v", seed, err)
	}
	if most := memorySlack * float64(*sweepMemory); o.peak > most {
		t.Errorf("MEMORY seed %d: the peak is %.0f MiB, and the most is %.0f", seed, o.peak, most)
	}
	if alone && o.status == answered && o.reply > timeSlack**sweepSyncCost {
		t.Errorf("LATE seed %d: the synchronous reply took %v, and -sync-cost is %v", seed, o.reply, *sweepSyncCost)
	}
	return o
}

// peakMiB returns the highest resident size of a living process.
func peakMiB(pid int) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	var kib float64
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(rest, &kib)
	return kib / 1024, err
}

func summarizeSweep(t *testing.T, outcomes []swept) {
	tally := map[string]int{}
	var highest, latest swept
	for _, o := range outcomes {
		tally[o.status]++
		if o.peak > highest.peak {
			highest = o
		}
		if o.status == answered && o.reply > latest.reply {
			latest = o
		}
	}
	for _, status := range slices.Sorted(maps.Keys(tally)) {
		t.Logf("%5d %s", tally[status], status)
	}
	t.Logf("the highest peak is %.0f MiB, or %.2f of -memory (seed %d)", highest.peak, highest.peak/float64(*sweepMemory), highest.seed)
	t.Logf("the latest synchronous reply took %.2f s, or %.2f of -sync-cost (seed %d)", latest.reply.Seconds(), latest.reply.Seconds()/sweepSyncCost.Seconds(), latest.seed)
	if fitted := tally[answered] + tally[jobDone] + tally[jobDismissed]; *sweepSeeds == "" && float64(fitted) < leastFitted*float64(len(outcomes)) {
		t.Errorf("only %d of %d requests were fitted", fitted, len(outcomes))
	}
}
