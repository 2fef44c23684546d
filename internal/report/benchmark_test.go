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
