package apitest

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"bandratio/internal/handlers"
)

// impatient expects every fit to be quick, and finds that each overruns. It has no worker, so a job that ends was never started again.
func impatient(t *testing.T) *service {
	return newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9, Patience: time.Nanosecond}, idle: true})
}

// wavy is a table whose default fit takes a tenth of a second or so.
func wavy(bins int) string {
	var table strings.Builder
	table.WriteString("x,numerator,denominator,note\n")
	for i := range bins {
		fmt.Fprintf(&table, "%d,%d,%d,n%d\n", i, 10+i*7%11+i/100, 12+i*5%7, i)
	}
	return table.String()
}

func TestAFitThatOverrunsBecomesAJobWithTheSameAnswer(t *testing.T) {
	const target = fitsPath + "?format=csv&carry=counts"
	s := impatient(t)
	direct := s.post(target, wavy(900), patient).is(http.StatusOK, "n899")
	s.get(jobsPath).is(http.StatusOK, `{"jobs":[]}`)

	job := s.post(target, wavy(900)).is(http.StatusAccepted, `"status":"running"`).Header().Get("Location")
	if stored := s.get(job+"/result?format=csv&carry=counts", patient).is(http.StatusOK); !bytes.Equal(direct.Body.Bytes(), stored.Body.Bytes()) {
		t.Errorf("the job gave\n%.300s\nand the request\n%.300s", stored.Body, direct.Body)
	}
	s.allMemoryReturns()
}

func TestAFitThatOverranCanBeDismissed(t *testing.T) {
	s := impatient(t)
	job := s.post(fitsPath+"?solver=dense", wavy(6000)).is(http.StatusAccepted).Header().Get("Location")
	s.do(http.MethodDelete, job, "").is(http.StatusOK, `"status":"dismissed"`)
	s.allMemoryReturns()
}

func TestAFitThatOverrunsWithNoStoreIsStillAnswered(t *testing.T) {
	s := impatient(t)
	must(t, s.config.Queue.Close())
	s.post(fitsPath, wavy(900)).is(http.StatusOK, `"ratio"`)
	s.allMemoryReturns()
}

func (s *service) allMemoryReturns() {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), time.Minute)
	defer cancel()
	release, err := s.config.Guard.Await(ctx, s.config.Guard.MaxFitMemory())
	must(s.t, err)
	release()
}
