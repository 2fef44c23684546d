package examples

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"image/png"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"bandratio/internal/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// run runs a program against the server at base, in dir, and returns what it prints.
func run(t *testing.T, dir, base string, arguments ...string) string {
	t.Helper()
	command := exec.CommandContext(t.Context(), arguments[0], arguments[1:]...)
	command.Dir, command.Env = dir, append(os.Environ(), "BANDRATIO_URL="+base, "no_proxy=*", "PYTHONDONTWRITEBYTECODE=1")
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v\n%.2000s", arguments, err, output)
	}
	return string(output)
}

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// curlCommands returns the curl commands in a page's shell blocks. One goes on for as long as the shell needs more.
func curlCommands(page string) (commands []string) {
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		command := ""
		for line := range strings.Lines(block[1]) {
			if command == "" && !strings.HasPrefix(line, "curl ") {
				continue
			}
			if command += line; !strings.HasSuffix(line, "\\\n") && exec.Command("bash", "-n", "-c", command).Run() == nil {
				commands, command = append(commands, command), ""
			}
		}
	}
	return commands
}

// withExamples returns a folder that stands for the repository's root.
func withExamples(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, "examples"), os.DirFS(".")); err != nil {
		t.Fatal(err)
	}
	return dir
}

var (
	blockAndOutput = regexp.MustCompile("```sh\n([^`]*bandratio (?:fit|describe)[^`]*)```(?:\n\n```text\n([^`]*)```)?")
	lastDigits     = regexp.MustCompile(`(\.\d{6})\d+`) // which differ between processors
)

func TestTheManualsFitsPrintWhatItShows(t *testing.T) {
	bash, dir := servertest.Program(t, "bash"), withExamples(t)
	t.Setenv("PATH", filepath.Dir(servertest.Binary(t))+string(os.PathListSeparator)+os.Getenv("PATH"))
	for _, name := range []string{"README.md", "docs/command-line.md", "docs/files.md", "docs/formats.md", "docs/background.md", "docs/arrays.md", "docs/fits.md",
		"docs/adaptive.md", "docs/regions.md", "docs/calibration.md", "docs/groups.md", "docs/time.md", "docs/events.md"} {
		page, err := os.ReadFile(filepath.Join("..", name))
		blocks := blockAndOutput.FindAllStringSubmatch(string(page), -1)
		if err != nil || len(blocks) == 0 {
			t.Fatalf("%s has no commands: %v", name, err)
		}
		for _, block := range blocks {
			got, want := run(t, dir, "", bash, "-ec", block[1]), block[2]
			if want != "" && lastDigits.ReplaceAllString(got, "$1") != lastDigits.ReplaceAllString(want, "$1") {
				t.Errorf("%sprints\n%sbut %s shows\n%s", block[1], got, name, want)
			}
		}
	}
}

func TestTheManualsCommands(t *testing.T) {
	servertest.Program(t, "curl")
	servertest.Program(t, "bash")
	addr, dir := servertest.Start(t), withExamples(t)
	for _, name := range []string{"README.md", "docs/files.md", "docs/pictures.md", "docs/background.md"} {
		t.Run(name, func(t *testing.T) {
			page, err := os.ReadFile(filepath.Join("..", name))
			commands := curlCommands(string(page))
			if err != nil || len(commands) == 0 {
				t.Fatalf("no commands: %v", err)
			}
			for _, command := range commands {
				if !strings.Contains(command, "localhost:8080") {
					t.Fatalf("not a call to localhost:8080: %s", command)
				}
				// Only 200 is the answer that the page promises: a 202 would save a job as fit.png.
				const strict = `set -e; curl() { command curl -sS -D headers "$@"; }; `
				run(t, dir, "", "bash", "-c", strict+strings.ReplaceAll(command, "localhost:8080", addr))
				headers, _ := os.ReadFile(filepath.Join(dir, "headers"))
				if !bytes.Contains(headers, []byte("HTTP/1.1 200")) && !strings.Contains(command, "respond-async") || bytes.Contains(headers, []byte("problem+json")) {
					t.Errorf("%s%s", command, headers)
				}
			}
		})
	}
}

// unreliable stands before the server. It turns the first submission away, and loses the reply to the second.
func unreliable(t *testing.T, addr string) string {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: addr})
	var posts atomic.Int32
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost {
			switch posts.Add(1) {
			case 1:
				w.Header().Set("Retry-After", "0")
				w.WriteHeader(http.StatusTooManyRequests)
				return
			case 2:
				proxy.ServeHTTP(httptest.NewRecorder(), r)
				panic(http.ErrAbortHandler)
			}
		}
		proxy.ServeHTTP(w, r)
	}))
	t.Cleanup(front.Close)
	return front.URL
}

func TestClientsRetryAndMakeOneJob(t *testing.T) {
	for script, interpreter := range map[string]string{"client.py": "python3", "client.R": "Rscript"} {
		t.Run(script, func(t *testing.T) {
			program := servertest.Program(t, interpreter)
			if interpreter == "Rscript" && exec.Command(program, "-e", "library(curl); library(jsonlite)").Run() != nil {
				t.Skip("the R packages curl and jsonlite are not installed")
			}
			addr, target := servertest.Start(t), filepath.Join(t.TempDir(), "fit.csv")
			run(t, ".", unreliable(t, addr), program, script, "counts.csv", target, "model=pointwise", "label=a b&c")

			// The first bin has 40 and 7 counts, so Z is BP(41, 8), whose mean is 41/7.
			written, _ := os.ReadFile(target)
			rows, err := csv.NewReader(bytes.NewReader(written)).ReadAll()
			if err != nil || len(rows) != 51 {
				t.Fatalf("%d rows: %v", len(rows), err)
			}
			if mean, _ := strconv.ParseFloat(rows[1][slices.Index(rows[0], "ratio_mean")], 64); math.Abs(mean-41.0/7) > 1e-9 {
				t.Errorf("first row %q", rows[1])
			}
			reply, err := http.Get("http://" + addr + "/v1/jobs")
			if err != nil {
				t.Fatal(err)
			}
			defer reply.Body.Close()
			var page struct{ Jobs []struct{ Label string } }
			if err := json.NewDecoder(reply.Body).Decode(&page); err != nil || len(page.Jobs) != 1 || page.Jobs[0].Label != "a b&c" {
				t.Errorf("jobs %+v: %v", page, err)
			}
		})
	}
}

func TestClientsWriteTheBytesThatTheyWereSent(t *testing.T) {
	const table = "id,code,dec,hard,soft\n4295806720123456789,007,-29:00:28,31,12\n4295806720123456790,NA,+22:00:52,24,15\n"
	addr, dir := servertest.Start(t), t.TempDir()
	source, target := filepath.Join(dir, "table.csv"), filepath.Join(dir, "fit.csv")
	reply, err := http.Post("http://"+addr+"/v1/fits?format=csv", "text/csv", strings.NewReader(table))
	if err := errors.Join(err, os.WriteFile(source, []byte(table), 0o600)); err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	want, _ := io.ReadAll(reply.Body)
	for script, interpreter := range map[string]string{"client.py": "python3", "client.R": "Rscript"} {
		run(t, ".", "http://"+addr, servertest.Program(t, interpreter), script, source, target)
		if got, _ := os.ReadFile(target); !bytes.Equal(got, want) || !bytes.Contains(got, []byte("\n4295806720123456789,007,-29:00:28,")) {
			t.Errorf("%s wrote\n%s", script, got)
		}
	}
	const inR = `source("client.R"); fit <- bandratio_fit(commandArgs(TRUE)); cat(fit$id[1], fit$code[1], is.numeric(fit$ratio_median))`
	if got := run(t, ".", "http://"+addr, servertest.Program(t, "Rscript"), "-e", inR, source); got != "4295806720123456789 007 TRUE" {
		t.Errorf("the data frame has %s", got)
	}
}

func TestThePapersDemonstrationsAreRedrawn(t *testing.T) {
	python, dir := servertest.Program(t, "python3"), t.TempDir()
	output := run(t, ".", "http://"+servertest.Start(t), python, "paper.py", dir)
	// The paper reports a mean CRPS of about 0.12 for the ratio.
	if !regexp.MustCompile(`paper_ratio.png: mean CRPS 0\.[01]\d\d,`).MatchString(output) {
		t.Errorf("scores:\n%s", output)
	}
	for _, name := range []string{"paper_ratio.png", "paper_quantity.png"} {
		picture, readErr := os.ReadFile(filepath.Join(dir, name))
		if _, err := png.Decode(bytes.NewReader(picture)); errors.Join(readErr, err) != nil {
			t.Error(name, readErr, err)
		}
	}
}
