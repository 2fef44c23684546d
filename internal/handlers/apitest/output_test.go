package apitest

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/jobs"
)

var arrayFormats = map[string]string{"fits": "application/fits", "netcdf": "application/x-netcdf", "parquet": "application/vnd.apache.parquet"}

func TestJobsDownloadTheBytesOfASynchronousReply(t *testing.T) {
	s := newService(t, setup{})
	for _, c := range []struct{ query, body, contentType string }{
		{"model=pointwise&label=%C3%A9", "x,hard,soft,name\n1,5,6,a\n2,7,0,b\n", "text/csv"},
		{"", `{"numerator": {"counts": [1, 2]}, "denominator": {"counts": [3, 4]}, "locations": {"grid": {"shape": [1, 2]}}, "model": "pointwise"}`, jsonType},
	} {
		target, declared := fitsPath+"?"+c.query, "Content-Type: "+c.contentType
		id, _ := s.post(target, c.body, declared, "Prefer: respond-async").at("id").(string)
		for name, media := range arrayFormats {
			now := s.post(target, c.body, declared, "Accept: "+media).is(http.StatusOK)
			later := s.get(jobsPath+"/"+id+"/result?format="+name, "Prefer: wait=30").is(http.StatusOK)
			if !bytes.Equal(now.Body.Bytes(), later.Body.Bytes()) || later.Header().Get("Content-Type") != media {
				t.Errorf("the job's %s, as %s, differs", name, later.Header().Get("Content-Type"))
			}
		}
	}
}

// The first release's CSV put an apostrophe before these angles, and its results had no reading.
func TestFirstEditionJobsDownloadAsArrays(t *testing.T) {
	s := newService(t, setup{idle: true})
	stored, err := os.ReadFile("testdata/first-edition/sexagesimal_dec.brr1")
	must(t, err)
	table, err := os.ReadFile("testdata/first-edition/sexagesimal_dec.in")
	must(t, err)
	must(t, s.config.Queue.Start(1, func(_ context.Context, _ jobs.Job, _ jobs.Request, _ func(float64), to io.Writer) error {
		_, err := to.Write(stored)
		return err
	}))
	job, err := s.config.Queue.Submit(t.Context(), jobs.Submission{Request: jobs.Request{Path: fitsPath, Body: format.InMemory(table)}})
	must(t, err)
	for name := range arrayFormats {
		got := s.get(jobsPath+"/"+job.ID+"/result?format="+name, "Prefer: wait=30").is(http.StatusOK, `{"format":"csv"`).Body.Bytes()
		if !bytes.Contains(got, []byte("-29:00:28")) || bytes.Contains(got, []byte("'-29")) {
			t.Errorf("%s does not have the angle as it was", name)
		}
	}
}
