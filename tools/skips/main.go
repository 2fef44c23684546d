// Command skips fails a test run in which a test was skipped for any reason but the lack of outside data or of the right to mount.
// It prints the run much as go test does without -json:
//
//	go test ./... -json | go run ./tools/skips
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
)

// excuse is what a skip's message must match. CI can install neither data that the project may not ship, nor the right to mount.
var excuse = regexp.MustCompile("outside data is absent|this system lets no test mount")

// event is a line of go test -json, as `go doc cmd/test2json` describes it. Test is empty for the package itself.
type event struct{ Action, Package, Test, Output string }

func main() {
	if err := check(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// check prints the events to out, and returns an error for each failed package and each skip without the excuse.
func check(events io.Reader, out io.Writer) error {
	r := run{out: out, pending: map[string][]event{}}
	for decoder := json.NewDecoder(events); ; {
		var e event
		if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("reading the output of go test -json: %w", err)
		}
		switch {
		case e.Action == "build-output":
			fmt.Fprint(out, e.Output)
		case e.Action == "output":
			r.hold(e)
		case slices.Contains([]string{"pass", "fail", "skip"}, e.Action):
			if e.Test == "" {
				r.endPackage(e)
			} else {
				r.endTest(e)
			}
		}
	}
	if r.passed == 0 {
		r.faults = append(r.faults, errors.New("no test passed"))
	}
	return errors.Join(r.faults...)
}

// run is what has been read so far.
type run struct {
	out     io.Writer
	pending map[string][]event // by package, the output of tests that have not ended
	passed  int
	faults  []error
}

// hold keeps a line until its test ends, unless go test prints it only with -v.
func (r *run) hold(e event) {
	if e.Output != "PASS\n" && !strings.HasPrefix(e.Output, "=== ") {
		r.pending[e.Package] = append(r.pending[e.Package], e)
	}
}

func (r *run) endTest(end event) {
	var output strings.Builder
	r.pending[end.Package] = slices.DeleteFunc(r.pending[end.Package], func(e event) bool {
		if e.Test == end.Test {
			output.WriteString(e.Output)
		}
		return e.Test == end.Test
	})
	if end.Action == "pass" {
		r.passed++
		return
	}
	fmt.Fprint(r.out, output.String())
	if end.Action == "skip" && !excuse.MatchString(output.String()) {
		r.faults = append(r.faults, fmt.Errorf("FAIL: %s in %s was skipped, and did not say %q", end.Test, end.Package, excuse))
	}
}

// endPackage prints the package's own lines, and those of any test that a panic or a timeout cut short.
func (r *run) endPackage(end event) {
	for _, e := range r.pending[end.Package] {
		fmt.Fprint(r.out, e.Output)
	}
	delete(r.pending, end.Package)
	if end.Action == "fail" {
		r.faults = append(r.faults, fmt.Errorf("FAIL: %s", end.Package))
	}
}
