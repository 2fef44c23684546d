package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/servertest"
	"bandratio/internal/servertest/judge"
	"bandratio/internal/service"
)

const cubeQuery = "counts=counts&energy=wavelength&numerator_range=138.56,139.2&denominator_range=138,138.56"

// simulatedCube is a file that testdata/cubes.py wrote, with what netCDF4 and NumPy make of it.
type simulatedCube struct {
	path                            string
	seconds, numerator, denominator float64
}

func simulateCube(tb testing.TB, kind string) (c simulatedCube) {
	const script = "testdata/cubes.py"
	python := judge.Python(tb, "netCDF4", "numpy")
	c.path = filepath.Join(tb.TempDir(), kind+".nc")
	python.Run(tb, script, kind, c.path)
	must(fmt.Sscan(string(python.Run(tb, script, "sum", c.path)), &c.seconds, &c.numerator, &c.denominator))
	return c
}

func (c simulatedCube) check(tb testing.TB, totals map[string]float64) {
	if totals["numerator"] != c.numerator || totals["denominator"] != c.denominator {
		tb.Errorf("the totals are %v, and NumPy's are %.0f and %.0f", totals, c.numerator, c.denominator)
	}
}

// BenchmarkSpectralScan reads a far-ultraviolet scan into bands, beside the best of three runs of netCDF4 and NumPy.
// Neither time has the start of a program in it.
//
//	go test ./cmd/server -run '^$' -bench Spectral -benchtime 5x
func BenchmarkSpectralScan(b *testing.B) {
	cube := simulateCube(b, "scan")
	file := must(os.Open(cube.path))
	defer file.Close()
	in := request.Input{
		Operation: must(request.FitOperation(false)), Parameters: must(url.ParseQuery(cubeQuery + "&expected_background=background")),
		Files: map[string]format.File{request.MainFile: format.OnDisk(file, must(file.Stat()).Size())},
	}
	for b.Loop() {
		cube.check(b, must(service.Service{}.Read(in)).Reading.Totals)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s")
	b.ReportMetric(cube.seconds, "numpy-s")
}

// BenchmarkSpectralCube reports the peak memory of a command that sums every entry of a cube of 300 MB, and fits its 93,636 bins one by one.
func BenchmarkSpectralCube(b *testing.B) {
	for _, kind := range []string{"large", "planes"} {
		b.Run(kind, func(b *testing.B) {
			cube, binary, peak := simulateCube(b, kind), servertest.Binary(b), int64(0)
			output := filepath.Join(b.TempDir(), "fit.json")
			for b.Loop() {
				command := exec.CommandContext(b.Context(), binary, append([]string{"fit", cube.path, "model=pointwise", "-o", output}, strings.Split(cubeQuery, "&")...)...)
				if said, err := command.CombinedOutput(); err != nil {
					b.Fatalf("%v: %s", err, said)
				}
				peak = max(peak, int64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)) //nolint:unconvert // it has 32 bits on some machines
			}
			var result struct{ Reading request.Reading }
			must(0, json.Unmarshal(must(os.ReadFile(output)), &result))
			cube.check(b, result.Reading.Totals)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N), "s")
			b.ReportMetric(cube.seconds, "numpy-s")
			b.ReportMetric(float64(peak)*1024/1e6, "peak-MB")
		})
	}
}
