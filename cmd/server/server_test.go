package main

import (
	"errors"
	"flag"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"bandratio/internal/servertest"
)

func TestFlagsOverrideTheEnvironment(t *testing.T) {
	o := must(parseOptions([]string{"-workers", "3"}, []string{
		"BANDRATIO_WORKERS=9", "BANDRATIO_MAX_BODY=2MiB", "BANDRATIO_JOB_RETENTION=48h", "BANDRATIO_ALLOW_ANONYMOUS=true",
		"BANDRATIO_ADDR=", "BANDRATIO_VERSION=1.2.3", "BANDRATIO_WROKERS=1", "PATH=/bin",
	}, io.Discard))
	if o.workers != 3 || o.maxBody != 2<<20 || o.jobs.Retention != 48*time.Hour || !o.allowAnonymous ||
		o.addr != "127.0.0.1:8080" || o.version || !slices.Equal(o.unknownEnv, []string{"BANDRATIO_WROKERS"}) {
		t.Errorf("the options are %+v", o)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for _, arg := range []string{"-role=boss", "-workers=0", "-max-body=big", "-memory=6", "-job-timeout=-1s", "-max-queued=0", "-data-dir=", "-port=1"} {
		name, _, _ := strings.Cut(arg, "=")
		if _, err := parseOptions([]string{arg}, nil, io.Discard); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s gives %v", arg, err)
		}
	}
	if _, err := parseOptions(nil, []string{"BANDRATIO_WORKERS=many"}, io.Discard); err == nil || !strings.Contains(err.Error(), "BANDRATIO_WORKERS") {
		t.Errorf("a bad variable gives %v", err)
	}
	if _, err := parseOptions([]string{"-allow-anonymous", "false"}, nil, io.Discard); err == nil {
		t.Error("a stray argument was accepted")
	}
}

func TestEveryFlagIsDocumented(t *testing.T) {
	var help strings.Builder
	if _, err := parseOptions([]string{"-help"}, nil, &help); !errors.Is(err, flag.ErrHelp) {
		t.Fatal(err)
	}
	manual := string(must(os.ReadFile("../../docs/operations.md"))) + string(must(os.ReadFile("../../docs/limits.md")))
	new(options).flags().VisitAll(func(f *flag.Flag) {
		if !strings.Contains(manual, "| `-"+f.Name+"` |") || !strings.Contains(help.String(), "  -"+f.Name) {
			t.Errorf("-%s is missing from the manual or from -help", f.Name)
		}
	})
}

func TestRefusalsToStart(t *testing.T) {
	t.Parallel()
	taken := servertest.Start(t)
	for arg, advice := range map[string]string{
		"-addr=:0":                "-allow-anonymous",
		"-addr=0.0.0.0:0":         "-allow-anonymous",
		"-addr=8080":              "host:port",
		"-addr=" + taken:          "another -addr",
		"-api-keys-file=absent":   "API keys",
		"-max-fit-memory=1000TiB": "raise -memory",
	} {
		if p := servertest.Launch(t, arg); p.Wait() != 1 || !strings.Contains(p.Log(), advice) {
			t.Errorf("%s was not refused with %q", arg, advice)
		}
	}
}

func TestKeysFromAFile(t *testing.T) {
	t.Parallel()
	const first, second = "Authorization: Bearer s3cret-one", "Authorization: Bearer s3cret-two"
	path := filepath.Join(t.TempDir(), "keys")
	must(0, os.WriteFile(path, []byte("s3cret-one\n"), 0o600))
	p := start(t, "-api-keys-file="+path, "-log-level=debug")
	p.expect(401, "POST /v1/fits", smallFit(1), second)
	id := p.submit(smallFit(1), first)

	must(0, os.WriteFile(path, []byte("s3cret-one\ns3cret-two\n"), 0o600))
	p.Signal(syscall.SIGHUP)
	p.Await("the API keys were read again", "")
	p.expect(200, "GET /v1/jobs/"+id, "", first)
	p.expect(404, "GET /v1/jobs/"+id, "", second)
	if p.Stop(syscall.SIGTERM) != 0 || strings.Contains(p.Log(), "s3cret") {
		t.Error("the server did not stop cleanly, or logged a key")
	}
}

func TestLimitsAreWired(t *testing.T) {
	t.Parallel()
	p := start(t, "-role=api", "-max-body=4KiB", "-max-bins=50", "-max-queued=1")
	p.answer(smallFit(1))
	p.expect(413, "POST /v1/fits", smallFit(1)+strings.Repeat(" ", 4096))
	p.expect(413, "POST /v1/fits", fitRequest(1, `"model": "pointwise"`, 51))
	p.expect(403, "POST /v1/fits", smallFit(1), "Origin: https://site.example")
	p.expect(403, "GET /v1/jobs", "", "Host: site.example")
	p.submit(smallFit(1))
	p.expect(429, "POST /v1/fits", smallFit(2), async)
}
