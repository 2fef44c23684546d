package main

import (
	"bytes"
	"io/fs"
	"maps"
	"mime/multipart"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"bandratio/examples"
	"bandratio/internal/servertest"
)

// folder is a place to run the program in, with no server and no home.
type folder struct {
	t    *testing.T
	path string
}

func newFolder(t *testing.T, files map[string]string) folder {
	f := folder{t, t.TempDir()}
	for name, text := range files {
		must(0, os.WriteFile(filepath.Join(f.path, name), []byte(text), 0o600))
	}
	return f
}

func (f folder) command(args ...string) *exec.Cmd {
	command := exec.CommandContext(f.t.Context(), servertest.Binary(f.t), args...)
	command.Dir, command.Env = f.path, []string{}
	return command
}

type outcome struct {
	code           int
	stdout, stderr string
}

func (f folder) outcomeOf(command *exec.Cmd) outcome {
	var stdout, stderr strings.Builder
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		f.t.Fatal(err)
	}
	return outcome{command.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// fit runs the command with the words of line.
func (f folder) fit(line, stdin string) outcome {
	command := f.command(strings.Fields("fit " + line)...)
	command.Stdin = strings.NewReader(stdin)
	return f.outcomeOf(command)
}

// files returns all that is in the folder, hidden files too.
func (f folder) files() map[string]string {
	files := map[string]string{}
	for _, entry := range must(os.ReadDir(f.path)) {
		files[entry.Name()] = string(must(os.ReadFile(filepath.Join(f.path, entry.Name()))))
	}
	return files
}

var fitSeconds = regexp.MustCompile(`"seconds":[^,}]+`)

func sameResult(a, b string) bool {
	return fitSeconds.ReplaceAllString(a, "") == fitSeconds.ReplaceAllString(b, "")
}

const (
	asTable  = "Content-Type: text/csv"
	twoBins  = "hard,soft\n7,3\n5,9\n"
	arrivals = "t,band\n1,hard\n2,soft\n3,hard\n7,soft\n8,hard\n"
)

func TestFitGivesTheBytesOfHTTP(t *testing.T) {
	table := string(must(examples.Tables.ReadFile("counts.csv")))
	server, here := start(t), newFolder(t, map[string]string{"counts.csv": table})
	const read = "bandratio: read 50 of 50 rows (csv) with numerator=numerator denominator=denominator x=x\n"
	for _, format := range []string{"json", "csv", "png", "svg"} {
		want := server.expect(200, "POST /v1/fits?format="+format, table, asTable).body
		if got := here.fit("counts.csv -o fit."+format, ""); got != (outcome{stderr: read}) || !sameResult(here.files()["fit."+format], want) {
			t.Errorf("fit.%s differs from the reply: %+v", format, got)
		}
		if got := here.fit("- format="+format, table); got.code != 0 || !sameResult(got.stdout, want) {
			t.Errorf("%s through pipes differs from the reply: %s", format, got.stderr)
		}
	}
	if files := here.files(); len(files) != 5 {
		t.Errorf("the folder has %q", slices.Sorted(maps.Keys(files)))
	}
}

// Each request must succeed or fail as it does on the route that its user would have chosen.
func TestFitTakesWhatHTTPTakes(t *testing.T) {
	server := start(t)
	for _, c := range []struct {
		route, body, words string
		status, code       int
	}{
		{"fits", twoBins, "include=hardness include=log_ratio level=0.68 label=a&b=c+d", 200, 0},
		{"fits", twoBins, "format=svg title=100%", 200, 0},
		{"fits", "@t,hard,soft\n0,7,3\n1,5,9\n", "x=@@t kernel=gaussian scale=2", 200, 0},
		{"fits", `{"label": "counts", "numerator": {"counts": [7]}, "denominator": {"counts": [3]}}`, "", 200, 0},
		{"fits", `{"quantity": {"m": 2}, "denominator": {"counts": [3]}, "numerator": {"counts": [7]}}`, "format=csv", 200, 0},
		{"intensities", `{"label": "{numerator", "prior": {"shape": 0.5}, "counts": [4, 9]}`, "", 200, 0},
		{"intensities", `{"events": {"x": [1, 2, 4]}, "kernel": {"type": "gaussian", "scale": 2}}`, "format=csv", 200, 0},
		{"intensities", twoBins, "counts=hard", 200, 0},
		{"fits", "band,n\nhard,7\nsoft,3\n", "counts=n band=band format=csv carry=counts", 200, 0},
		{"intensities", "band,n\nhard,7\nsoft,3\n", "counts=n band=band band_value=hard", 200, 0},
		{"fits", `[{"hard": 7, "soft": 3}]`, "", 200, 0},
		{"fits", `{"band": ["hard", "soft"], "counts": [7, 3]}`, "counts=counts band=band", 200, 0},
		{"intensities", `{"name": ["a"], "counts": [7]}`, "", 200, 0},
		{"intensities", arrivals, "x=t events=true kernel=gaussian scale=5", 200, 0},
		{"intensities", arrivals, "x=t band_value=hard kernel=gaussian scale=5", 200, 0},

		{"fits", twoBins, "kernal=wendland", 400, 2},
		{"fits", twoBins, "level=95", 400, 2},
		{"fits", twoBins, "format=pdf", 400, 2},
		{"fits", twoBins, "title=a", 400, 2},
		{"fits", twoBins, "counts=hard denominator=soft", 422, 1},
		{"fits", `{"numerator": {"counts": [7]}, "denominator": {"counts": [3]}}`, "level=0.5", 400, 2},
		{"fits", twoBins, "numerator=herd", 422, 1},
		{"fits", twoBins + "-3,4\n", "", 422, 1},
		{"fits", "SIMPLE  = T\n", "", 422, 1},
		{"fits", `{"numerator": {"counts": [7]}`, "", 400, 1},
		{"fits", `{"background": {"counts": [1]}, "numerator": {"counts": [7]}}`, "", 422, 1},
		{"intensities", `{"counts": [1, -2]}`, "", 422, 1},
		{"intensities", "x,n\n0,40\n1,0\n2,900\n", "counts=n kernel=wendland scale=9 max_iterations=1", 422, 1},
	} {
		query := url.Values{}
		for word := range strings.FieldsSeq(strings.ReplaceAll(c.words, "@@", "@")) {
			name, value, _ := strings.Cut(word, "=")
			query.Add(name, value)
		}
		reply := server.expect(c.status, "POST /v1/"+c.route+"?"+query.Encode(), c.body, "Content-Type: text/plain").body
		got := newFolder(t, map[string]string{"input": c.body}).fit("input "+c.words, "")
		if c.code == 0 && (got.code != 0 || !sameResult(got.stdout, reply)) ||
			c.code != 0 && got != (outcome{c.code, "", "bandratio: " + parse[struct{ Detail string }](reply).Detail + "\n"}) {
			t.Errorf("%q %s gives %.400v\nand HTTP gives %.400s", c.body, c.words, got, reply)
		}
	}
}

func TestFitReadsFurtherFiles(t *testing.T) {
	files := map[string]string{"file": arrivals, "window": "start,stop\n0,4\n6,9\n", "predict_at": "t,name\n2,first\n7,second\n"}
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for name, text := range files {
		must(0, form.WriteField(name, text))
	}
	must(0, form.Close())
	want := start(t).expect(200, "POST /v1/fits?x=t&kernel=gaussian&scale=5&format=csv", body.String(), "Content-Type: "+form.FormDataContentType()).body
	got := newFolder(t, files).fit("file x=t kernel=gaussian scale=5 format=csv window=@window predict_at=@-", files["predict_at"])
	if got.code != 0 || got.stdout != want || !strings.Contains(want, "7,second,") {
		t.Errorf("got %+v\nwant %s", got, want)
	}
}

func TestFitWarnsOnStandardError(t *testing.T) {
	got := newFolder(t, nil).fit("- format=csv", "hard,soft,hard_bkg\n7,3,1\n")
	if got.code != 0 || !strings.HasPrefix(got.stdout, "hard_bkg,ratio_mode,") ||
		!regexp.MustCompile(`^bandratio: read .*\nbandratio: warning: the column hard_bkg was not used.* \(column_unused\)\n$`).MatchString(got.stderr) {
		t.Errorf("got %+v", got)
	}
}

func TestAFailedFitChangesNoFile(t *testing.T) {
	files := map[string]string{
		"in.csv": twoBins, "bad.csv": twoBins + "-1,2\n", "in.json": `{"counts": [1]}`, "old.csv": "old", "old.png": "old",
	}
	here := newFolder(t, files)
	must(0, os.Symlink("in.csv", filepath.Join(here.path, "link.csv")))
	files["link.csv"] = twoBins
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"", 2, "name the file"},
		{"in.csv new.csv", 2, "is not name=value"},
		{"in.csv -addr :0", 2, "not defined: -addr"},
		{"in.csv -o", 2, "needs an argument"},
		{"in.csv -o a.csv -o b.csv", 2, "name one file"},
		{"in.csv -max-bins 0", 2, "must be positive"},
		{"in.csv -memory 1GB -max-fit-memory 1GB", 2, "lower -max-fit-memory"},
		{"in.csv level=@bad.csv", 2, "level: does not take a file"},
		{"model=pointwise window=@in.csv", 2, "name the file first"},
		{"year=2024/in.csv", 1, "year=2024/in.csv: no such file"},
		{"numerator=@in.csv denominator=@old.csv -o old.csv", 2, "would overwrite an input"},
		{"in.csv window=@", 2, "window: has no file"},
		{"in.csv window=@a window=@b", 2, "more than once"},
		{"- window=@-", 2, "only one of the files"},
		{"in.json window=@in.csv", 2, "window: applies to a table"},
		{"in.csv -o in.csv", 2, "would overwrite an input"},
		{"in.csv -o link.csv", 2, "would overwrite an input"},
		{"in.csv predict_at=@old.csv -o ./old.csv", 2, "would overwrite an input"},
		// A fault in the output is found before the input is opened.
		{"absent.csv -o new.pdf", 2, "end it in .json, .csv, .fits, .fit, .nc, .parquet, .png or .svg"},
		{"absent.csv -o new.pdf format=csv", 2, "gives no format"},
		{"absent.csv -o new", 2, "gives no format"},
		{"absent.csv -o old.csv format=png", 2, "does not agree"},
		{"absent.csv -o nowhere/new.csv", 1, "cannot write nowhere/new.csv: no such file"},
		{"absent.csv -o / format=csv", 1, "is a directory"},
		{"absent.csv -o old.csv", 1, "absent.csv: no such file"},
		{"- -o old.csv", 1, "the file is empty"},
		{"bad.csv -o old.csv", 1, "line 4, column hard: -1 is negative"},
		{"bad.csv -o new.csv", 1, "line 4"},
		{"in.csv period=1 -o old.png", 1, "period: wraps a coordinate"},
		{"-max-bins 1 in.csv -o old.csv", 1, "limit of 1 rows"},
		{"in.csv -max-body 17", 1, "larger than the limit of 17 B"},
		{"in.csv predict_at=@old.csv -max-body 20", 1, "larger than the limit of 20 B"},
		{"/dev/zero -max-body 1MiB", 1, "larger than the limit of 1 MiB"},
		{"in.csv -max-fit-memory 1", 1, "the limit is 0 MiB"},
	} {
		if got := here.fit(c.line, ""); got.code != c.code || got.stdout != "" || !strings.Contains(got.stderr, c.want) {
			t.Errorf("fit %s: got %+v, want %d and %q", c.line, got, c.code, c.want)
		}
		if now := here.files(); !maps.Equal(now, files) {
			t.Fatalf("fit %s left %.40q", c.line, now)
		}
	}
	redirected := here.command("fit", "-", "-o", "in.csv")
	input := must(os.Open(filepath.Join(here.path, "in.csv")))
	defer input.Close()
	if redirected.Stdin = input; !strings.Contains(here.outcomeOf(redirected).stderr, "would overwrite an input") {
		t.Error("the file on standard input was overwritten")
	}
}

func TestFitReplacesAFileThroughItsLinkAndKeepsItsMode(t *testing.T) {
	here := newFolder(t, map[string]string{"-in.csv": twoBins, "old": "old"})
	old := filepath.Join(here.path, "old")
	must(0, os.Chmod(old, 0o640))
	must(0, os.Symlink("old", filepath.Join(here.path, "link.CSV")))
	if got := here.fit("-o link.CSV -- -in.csv", ""); got.code != 0 || !strings.HasPrefix(here.files()["old"], "ratio_mode,") {
		t.Errorf("got %+v, and the file has %q", got, here.files()["old"])
	}
	if mode := must(os.Stat(old)).Mode(); mode != fs.FileMode(0o640) {
		t.Errorf("the mode is now %v", mode)
	}
}

func TestFitTakesOnlyItsLimitsFromTheEnvironment(t *testing.T) {
	o := must(parseFitOptions(fitCommand, []string{"a.csv", "-max-depth=9", "x=t"},
		[]string{"BANDRATIO_MAX_BINS=7", "BANDRATIO_MAX_DEPTH=30", "BANDRATIO_O=a.csv", "BANDRATIO_WORKERS=many"}, nil))
	if o.maxBins != 7 || o.maxDepth != 9 || o.out != "" || !slices.Equal(o.arguments, []string{"a.csv", "x=t"}) {
		t.Errorf("got %+v", o)
	}
}

func TestCommandsAreNamedFirst(t *testing.T) {
	here := newFolder(t, nil)
	for _, c := range []struct {
		line string
		code int
		want string
	}{
		{"-h", 0, "bandratio fit FILE"},
		{"describe -h", 0, "bandratio describe FILE"},
		{"serve -h", 0, "  -addr host:port"},
		{"serve -addr nowhere -data-dir .", 1, "-addr must be host:port"},
		{"fit -h", 0, "  -max-bins int"},
		{"fitt a.csv", 2, "choose serve, fit, describe or backup"},
		{"-max-bins 9 fit a.csv", 2, "write fit before the flags"},
	} {
		if got := here.outcomeOf(here.command(strings.Fields(c.line)...)); got.code != c.code || !strings.Contains(got.stdout+got.stderr, c.want) {
			t.Errorf("%s: got %+v, want %d and %q", c.line, got, c.code, c.want)
		}
	}
}
