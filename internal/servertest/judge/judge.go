// Package judge runs the outside programs that tests compare the project with, such as astropy and fitsverify.
// A test whose judge is not installed is skipped, and says so.
package judge

import (
	"bytes"
	"os/exec"
	"strings"
	"sync"
	"testing"
)

// Judge is a program that is installed.
type Judge struct {
	Path string
	Dir  string // where it runs; empty is the test's own directory
}

// Program finds a program on the PATH, or skips the test.
func Program(t testing.TB, name string) Judge {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return Judge{Path: path}
}

// pythons are tried in turn. Debian's modules are seen only by its own Python, which need not be first on the PATH.
var pythons = []string{"python3", "/usr/bin/python3"}

// hasModules looks for modules without importing them, which would take a second.
const hasModules = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"

// found holds the Python for each list of modules that has been asked for.
var found sync.Map

// Python finds a Python that has all of these top-level modules, or skips the test.
func Python(t testing.TB, modules ...string) Judge {
	t.Helper()
	list := strings.Join(modules, ", ")
	if python, ok := found.Load(list); ok {
		return python.(Judge)
	}
	for _, name := range pythons {
		path, err := exec.LookPath(name)
		if err == nil && exec.CommandContext(t.Context(), path, append([]string{"-c", hasModules}, modules...)...).Run() == nil {
			found.Store(list, Judge{Path: path})
			return Judge{Path: path}
		}
	}
	t.Skipf("no Python with the modules [%s] is installed", list)
	return Judge{}
}

// In is the same judge, run in another directory.
func (j Judge) In(dir string) Judge {
	j.Dir = dir
	return j
}

// Run returns what the program prints on its standard output. If the program fails, so does the test.
func (j Judge) Run(t testing.TB, args ...string) []byte {
	t.Helper()
	return j.run(t, "", args)
}

// Script is Run for the source of a Python program, which finds args in sys.argv[1:].
func (j Judge) Script(t testing.TB, source string, args ...string) []byte {
	t.Helper()
	return j.run(t, source, append([]string{"-"}, args...))
}

func (j Judge) run(t testing.TB, input string, args []string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	command := exec.CommandContext(t.Context(), j.Path, args...)
	command.Dir, command.Stdin, command.Stderr = j.Dir, strings.NewReader(input), &complaints
	command.Env = append(command.Environ(), "PYTHONDONTWRITEBYTECODE=1")
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s%s", j.Path, strings.Join(args, " "), err, out, &complaints)
	}
	return out
}
