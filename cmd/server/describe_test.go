package main

import (
	"bytes"
	"log/slog"
	"mime/multipart"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"bandratio/examples"
	"bandratio/internal/servertest"
)

func withExamples(t *testing.T, names ...string) folder {
	files := map[string]string{}
	for _, name := range names {
		files[name] = string(must(examples.Tables.ReadFile(name)))
	}
	return newFolder(t, files)
}

func (f folder) describe(args ...string) outcome {
	return f.outcomeOf(f.command(append([]string{"describe"}, args...)...))
}

func TestArrayFilesGiveTheBytesOfHTTP(t *testing.T) {
	server, here := start(t), withExamples(t, "hard.fits", "soft.fits", "airglow.nc")
	files := here.files()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(0, form.WriteField("numerator", files["hard.fits"]))
	must(0, form.WriteField("denominator", files["soft.fits"]))
	must(0, form.Close())
	want := server.expect(200, "POST /v1/fits?model=pointwise&format=fits", body.String(), "Content-Type: "+form.FormDataContentType()).body
	if got := here.fit("model=pointwise numerator=@hard.fits denominator=@- -o ratio.fits", files["soft.fits"]); got.code != 0 || here.files()["ratio.fits"] != want {
		t.Errorf("ratio.fits differs from the reply: %+v", got)
	}
	const words = "counts=counts energy=wavelength numerator_range=135,137 denominator_range=139,143 model=pointwise"
	want = server.expect(200, "POST /v1/fits?format=netcdf&"+strings.ReplaceAll(words, " ", "&"), files["airglow.nc"], "Content-Type: application/x-netcdf").body
	if got := here.fit("airglow.nc -o ratio.nc "+words, ""); got.code != 0 || here.files()["ratio.nc"] != want {
		t.Errorf("ratio.nc differs from the reply: %+v", got)
	}
	want = server.expect(200, "POST /v1/tables/describe", files["airglow.nc"], "Content-Type: application/x-netcdf").body
	if got := here.describe("airglow.nc", "format=json"); got.stdout != strings.Replace(want, "fit FILE", "fit airglow.nc", 1) {
		t.Errorf("the description is %+v, and the reply %s", got, want)
	}
	if got := here.fit("counts=@hard.fits model=pointwise", ""); !strings.Contains(got.stdout, `"intensity"`) {
		t.Errorf("a file of counts is not one channel: %.300v", got)
	}
}

func TestTheLimitIsOnWhatIsHeldOfAFile(t *testing.T) {
	events := string(must(examples.Tables.ReadFile("events.fits"))) + strings.Repeat("\x00", 1000*2880)
	here := newFolder(t, map[string]string{"events.fits": events})
	const words = " x=TIME energy=ENERGY numerator_range=2000,8000 denominator_range=500,2000 kernel=gaussian scale=100 -max-body 1MiB"
	if got := here.fit("events.fits"+words, ""); got.code != 0 {
		t.Errorf("a file gives %.300v", got)
	}
	if got := here.fit("-"+words, events); got.code != 1 || !strings.Contains(got.stderr, "in place of a pipe") {
		t.Errorf("a pipe gives %.300v", got)
	}
}

func TestASuggestedCommandRunsInAShell(t *testing.T) {
	const name = `-it's $(touch made).csv`
	here := newFolder(t, map[string]string{name: "`touch made`,@a;b *,\x1b[2J\n7,3,a\n5,9,b\n"})
	got := here.describe("--", name, "delimiter=comma")
	_, line, _ := strings.Cut(got.stdout, "\n  bandratio ")
	line, _, _ = strings.Cut(line, "\n")
	shell := exec.CommandContext(t.Context(), servertest.Program(t, "sh"), "-c", `"$0" `+line, servertest.Binary(t))
	shell.Dir = here.path
	ran := here.outcomeOf(shell)
	if _, err := os.Stat(filepath.Join(here.path, "made")); err == nil || ran.code != 0 || !strings.Contains(ran.stderr, `denominator="@a;b *"`) || strings.Contains(got.stdout, "\x1b") {
		t.Errorf("%s\ngives %+v", got.stdout, ran)
	}
}

func TestDescribeRefusesWhatItCannotUse(t *testing.T) {
	here := withExamples(t, "events.fits")
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"", 2, "name one file"},
		{"events.fits window=@events.fits", 2, "name one file"},
		{"events.fits x=TIME", 2, "x: is not a parameter"},
		{"events.fits format=csv", 2, "text or json"},
		{"events.fits -o out.txt", 2, "not defined: -o"},
		{"events.fits hdu=SKY", 1, "PRIMARY, EVENTS, GTI"},
		{"absent.fits", 1, "no such file"},
	} {
		if got := here.describe(strings.Fields(c.line)...); got.code != c.code || got.stdout != "" || !strings.Contains(got.stderr, c.want) {
			t.Errorf("describe %s: got %+v, want %d and %q", c.line, got, c.code, c.want)
		}
	}
}

func TestAServerWithNoTemporaryFolderSaysSo(t *testing.T) {
	var log strings.Builder
	s, dir := &server{logger: slog.New(slog.NewTextHandler(&log, nil))}, t.TempDir()
	if t.Setenv("TMPDIR", dir); s.tempDir() != dir || log.Len() > 0 {
		t.Errorf("a good folder gives %s", &log)
	}
	if t.Setenv("TMPDIR", filepath.Join(dir, "absent")); s.tempDir() != "" || !strings.Contains(log.String(), "set TMPDIR") {
		t.Errorf("a missing folder gives %s", &log)
	}
}
