package report

import (
	"io"
	"math"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/format/netcdf"
	"bandratio/internal/format/parquet"
	"bandratio/internal/format/text"
	"bandratio/internal/request"
)

// BenchmarkWriteImage writes the ten columns of a ratio on a million pixels.
func BenchmarkWriteImage(b *testing.B) {
	const side = 1000
	v := make([]float64, side*side)
	for i := range v {
		v[i] = math.Sqrt(float64(i))
	}
	document := NewDocument(&spec.Result{
		Bins: len(v), Locations: &spec.Locations{Grid: &spec.Grid{Shape: []int{side, side}}},
		Ratio: &spec.Summary{Mode: v, Median: v, Mean: v, SD: v, Lower: v, Upper: v, Posterior: &spec.Posterior{Alpha: v, Beta: v, P: v, Q: v}},
	}, &request.Fit{}, "")
	for _, writer := range []format.Writer{text.CSV{}, fits.Writer{}, netcdf.Writer{}, parquet.Writer{}} {
		b.Run(writer.Media().Name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(b, tableEncoder(writer).Encode(io.Discard, Result{Document: document, Basis: func() *Basis { return &Basis{} }}, Presentation{}))
			}
		})
	}
}

// BenchmarkDrawMultiples draws a million bins: curves by group, and scans in which every pixel has its own time.
func BenchmarkDrawMultiples(b *testing.B) {
	const n, side = 1_000_000, 200
	png, _ := NewEncoders(nil).Named("png")
	curves := &spec.Locations{Grid: &spec.Grid{Shape: []int{side}, Frames: n / side}}
	scans := &spec.Locations{Grid: &spec.Grid{Shape: []int{side, side}, Frames: n / side / side}, Time: indices(n)}
	for name, groupOf := range map[string][]int32{"groups": byIndex(n, func(i int) int32 { return int32(i / side) }), "scans": nil} {
		r, fit := sceneOf(map[string]*spec.Locations{"groups": curves, "scans": scans}[name], groupOf)
		result := Result{Document: NewDocument(r, fit, ""), Basis: func() *Basis { return NewBasis(fit, n) }}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(b, png.Encode(io.Discard, result, Presentation{}))
			}
		})
	}
}
