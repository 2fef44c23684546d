package apitest

import (
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"bandratio/internal/guard"
	"bandratio/internal/handlers"
)

func scoresOf(n int) string {
	return `{"alpha": 2, "beta": 3, "p": 0.5, "observed": [` + strings.Repeat("1,", n-1) + "1]}"
}

func TestDearFunctionsAreRefusedWithASizeThatWorks(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e-9}, idle: true})
	s.post(betaPrimePath+"crps", scoresOf(10)).is(http.StatusOK)
	s.post(betaPrimePath+"crps", scoresOf(1e6)).is(http.StatusRequestEntityTooLarge,
		"problem:too_large", `"pointer":"/observed"`, "values at a time", "Prefer: wait=", "-sync-cost")
	s.post(betaPrimePath+"crps", strings.Replace(scoresOf(1e5), `"beta": 3`, `"beta": -3`, 1)).is(http.StatusUnprocessableEntity, "/beta: ")

	// A sample's price is not measured, so these do not depend on the machine's load.
	draws := func(n string) string { return `{"alpha": 2, "beta": 3, "n": ` + n + "}" }
	refusal := s.post(betaPrimePath+"sample", draws("900000")).is(http.StatusRequestEntityTooLarge, "another seed")
	advised := regexp.MustCompile(`at most (\d+) draws`).FindStringSubmatch(refusal.Body.String())
	if n, _ := strconv.Atoi(advised[1]); n < 100_000 {
		t.Errorf("the advice is %d draws", n)
	}
	s.post(betaPrimePath+"sample", draws(advised[1]), "Accept-Encoding: gzip").is(http.StatusOK)
	s.post(betaPrimePath+"sample", draws("900000"), "Prefer: wait=1", "Accept-Encoding: gzip").is(http.StatusOK)
}

func TestFunctionsWaitForTheMemoryOfTheirReply(t *testing.T) {
	s := newService(t, setup{guard: guard.Config{Memory: 64 << 20, AdmissionWait: 1}, idle: true})
	release, err := s.config.Guard.Admit(t.Context(), s.config.Guard.MaxFitMemory())
	must(t, err)
	defer release()
	s.post(betaPrimePath+"crps", scoresOf(100_000), patient).is(http.StatusTooManyRequests, "problem:busy")
}
