package service_test

import (
	"math/rand/v2"
	"net/url"
	"testing"
	"time"

	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/servertest/fitsfile"
	"bandratio/internal/service"
)

// BenchmarkMillionEvents compares the reading of a FITS event list, up to a problem with its window, with its fit.
func BenchmarkMillionEvents(b *testing.B) {
	const events, seconds = 1_000_000, 50_000
	random := rand.New(rand.NewPCG(1, 2))
	var rows, good []float64
	for i := range events {
		x, y := 1000*random.Float64(), 1000*random.Float64()
		rows = append(rows, seconds*float64(i)/events, x, y, 500+(2000+2*x)*random.Float64(), float64(i%7), float64(i%5), 0, 0)
	}
	for start := 0.0; start < seconds; start += 1000 {
		good = append(good, start, start+990)
	}
	file := fitsfile.File(fitsfile.Table("EXTNAME='EVENTS'", "TIME X Y PI CCDNR PATTERN FLAG PHA", rows...), fitsfile.GTI("", good...))
	for _, c := range []struct{ name, axes string }{{"light_curve", "x=TIME"}, {"map", "x=X&y=Y"}} {
		b.Run(c.name, func(b *testing.B) {
			parameters, _ := url.ParseQuery(c.axes + "&energy=PI&numerator_range=2000,8000&denominator_range=500,2000")
			in := request.Input{Operation: &request.Operation{Path: request.FitsPath}, Parameters: parameters, Files: map[string]format.File{request.MainFile: format.InMemory(file)}}
			var s service.Service
			var reading, fitting time.Duration
			for b.Loop() {
				start := time.Now()
				fit, err := s.Read(in)
				if err != nil {
					b.Fatal(err)
				}
				read := time.Now()
				plan, err := s.Prepare(fit)
				if err == nil {
					_, err = plan.Run(b.Context(), nil)
				}
				if err != nil {
					b.Fatal(err)
				}
				reading, fitting = reading+read.Sub(start), fitting+time.Since(read)
			}
			b.ReportMetric(reading.Seconds()/float64(b.N), "read-s")
			b.ReportMetric(fitting.Seconds()/float64(b.N), "fit-s")
			b.ReportMetric(float64(reading)/float64(fitting), "read/fit")
		})
	}
}
