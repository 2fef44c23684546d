//go:build soak

package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"bandratio/internal/servertest/sweep"
)

// swept is what became of one request of the sweep.
type swept struct {
	seed       uint64
	status     string
	reply, end time.Duration // until the first reply's headers, and until all was over
	peak       float64       // MiB
}

// The ends of a request that are no fault of the server's.
const (
	answered     = "200"
	jobDone      = "202 successful"
	jobDismissed = "202 dismissed"
	jobTooLarge  = "202 too_large"
)

// follow posts a request, and follows a job to its end. The error is a fault of the server's, or an illegal request.
func follow(url string, r *sweep.Request) (o swept, err error) {
	began := time.Now()
	defer func() { o.end = time.Since(began) }()
	response, err := client.Post(url+r.Target(), r.ContentType, bytes.NewReader(r.Body))
	if o.reply, o.status = time.Since(began), "no reply"; err != nil {
		return o, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if o.status = fmt.Sprint(response.StatusCode); err != nil {
		return o, err
	}
	switch response.StatusCode {
	case http.StatusOK:
		return o, r.CheckResult(body)
	case http.StatusAccepted:
		o.status, err = followJob(url+"/v1/jobs/"+parse[job](string(body)).ID, r)
		return o, err
	case http.StatusRequestEntityTooLarge:
		return o, nil
	case http.StatusTooManyRequests:
		if *sweepClients > 1 {
			return o, nil
		}
	}
	return o, fmt.Errorf("%.600s", body)
}

// fetch makes a request that must be answered with 200.
func fetch(method, url string, headers ...string) (string, error) {
	got, err := send(method, url, "", headers...)
	if err == nil && got.status != http.StatusOK {
		err = fmt.Errorf("%s %s gives %d: %.600s", method, url, got.status, got.body)
	}
	return got.body, err
}

// followJob waits for a job and reads its result. It then deletes the job, which dismisses one that is still running.
func followJob(url string, r *sweep.Request) (status string, err error) {
	var state job
	var text string
	for due := time.Now().Add(*sweepDismiss); state.Status != "successful" && state.Status != "failed" && time.Now().Before(due); state = parse[job](text) {
		if text, err = fetch(http.MethodGet, url, "Prefer: wait=1"); err != nil {
			return "202 unread", err
		}
	}
	switch status = jobDismissed; state.Status {
	case "successful":
		if text, err = fetch(http.MethodGet, url+"/result?"+r.Output.Encode()); err == nil {
			err = r.CheckResult([]byte(text))
		}
		status = jobDone
	case "failed":
		if status = "202 " + state.Error.Type[strings.LastIndex(state.Error.Type, ":")+1:]; status != jobTooLarge {
			err = fmt.Errorf("%.800s", text)
		}
	}
	if _, undeleted := fetch(http.MethodDelete, url); err == nil {
		err = undeleted
	}
	return status, err
}
