package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"
)

// wave is counts on a line or an image, whose ratio is a product of sines.
type wave struct {
	shape  []int
	counts [2][]float64
}

func newWave(wavelength float64, shape ...int) wave {
	const mean, swing = 20, 8
	w, random := wave{shape: shape}, rand.NewPCG(1, 2)
	for i := range int(math.Pow(float64(shape[0]), float64(len(shape)))) {
		height := 1.0
		for _, index := range []int{i % shape[0], i / shape[0]}[:len(shape)] {
			height *= math.Sin(2*math.Pi*float64(index)/wavelength + 1)
		}
		for c, expected := range [2]float64{mean + swing*height, mean} {
			w.counts[c] = append(w.counts[c], distuv.Poisson{Lambda: expected, Src: random}.Rand())
		}
	}
	return w
}

// contender makes one fit, and returns its seconds.
type contender func() float64

// entry prepares a contender.
type entry func(b *testing.B, p *process, w wave) contender

// served is a fit through HTTP. Each option is a field of the request, after a comma.
func served(options string) entry {
	return func(b *testing.B, p *process, w wave) contender {
		body := fmt.Sprintf(`{"locations": {"grid": {"shape": %s}}, "numerator": {"counts": %s}, "denominator": {"counts": %s}%s}`,
			jsonText(w.shape), jsonText(w.counts[0]), jsonText(w.counts[1]), options)
		return func() float64 {
			began := time.Now()
			awaitFit(b, p, "", body)
			return time.Since(began).Seconds()
		}
	}
}

// bam is mgcv's binomial fit of the numerator out of the total, timed inside R.
func bam(basis int) entry {
	return func(b *testing.B, _ *process, w wave) contender {
		if err := exec.CommandContext(b.Context(), "Rscript", "-e", "library(mgcv)").Run(); err != nil {
			b.Skipf("this needs Rscript and mgcv, which Debian has as r-cran-mgcv: %v", err)
		}
		table := []byte("x,y,a,b\n")
		for i, a := range w.counts[0] {
			table = fmt.Appendf(table, "%d,%d,%g,%g\n", i%w.shape[0], i/w.shape[0], a, w.counts[1][i])
		}
		return func() float64 {
			var complaints strings.Builder
			r := exec.CommandContext(b.Context(), "Rscript", "testdata/bam.R", strconv.Itoa(basis))
			r.Stdin, r.Stderr = strings.NewReader(string(table)), &complaints
			seconds, err := r.Output()
			if err != nil {
				b.Fatalf("%v: %s", err, &complaints)
			}
			return must(strconv.ParseFloat(string(seconds), 64))
		}
	}
}

// BenchmarkBeside times our fits through HTTP, from the first byte sent to the last byte of JSON, turn about with
// mgcv's bam or with our pointwise fit. It reports the median seconds of each, and the median of ours over theirs:
//
//	go test ./cmd/server -run '^$' -bench Beside -benchtime 3x -timeout 30m
func BenchmarkBeside(b *testing.B) {
	const matern = `, "model": "conditional", "kernel": {"type": "matern32", "scale": %d}`
	byDefault, pointwise := served(""), served(`, "model": "pointwise"`)
	for _, row := range []struct {
		name         string
		shape        []int
		wavelength   float64
		ours, theirs entry
	}{
		{"line-2000/bam", []int{2000}, 900, byDefault, bam(20)},
		{"line-100000/bam", []int{100_000}, 3000, byDefault, bam(200)},
		{"image-256/bam", []int{256, 256}, 40, byDefault, bam(900)},
		{"line-1000000-matern32/pointwise", []int{1_000_000}, 3000, served(fmt.Sprintf(matern, 500)), pointwise},
		{"image-1024-matern32/pointwise", []int{1024, 1024}, 100, served(fmt.Sprintf(matern, 15)), pointwise},
		{"image-1024/pointwise", []int{1024, 1024}, 100, byDefault, pointwise},
	} {
		b.Run(row.name, func(b *testing.B) {
			p, w := start(b), newWave(row.wavelength, row.shape...)
			ours, theirs, figures := row.ours(b, p, w), row.theirs(b, p, w), map[string][]float64{}
			for b.Loop() {
				our, their := ours(), theirs()
				for unit, x := range map[string]float64{"ours-s": our, "theirs-s": their, "ours/theirs": our / their} {
					figures[unit] = append(figures[unit], x)
				}
			}
			for unit, rounds := range figures {
				slices.Sort(rounds)
				b.ReportMetric((rounds[(len(rounds)-1)/2]+rounds[len(rounds)/2])/2, unit)
			}
			b.ReportMetric(0, "ns/op")
			reportPeak(b, p)
		})
	}
}
