package hdf5

import (
	"flag"
	"path/filepath"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/format/cf/cftest"
	"bandratio/internal/servertest/judge"
)

var cubeFile = flag.String("cube", "", "a file whose chunked cubes BenchmarkCube reads, instead of one that it makes")

const writeCube = `
import h5py, numpy
with h5py.File("cube.h5", "w") as file:
    counts = numpy.random.default_rng(1).poisson(0.5, (104, 92, 800)).astype("f4")
    file.create_dataset("counts", data=counts, chunks=(52, 46, 400), shuffle=True, compression="gzip")
`

// BenchmarkCube opens a file and reads all of each cube, a chunk at a time on one core.
func BenchmarkCube(b *testing.B) {
	path := *cubeFile
	if path == "" {
		path = filepath.Join(cftest.Write(b, judge.Python(b, "h5py"), writeCube), "cube.h5")
	}
	data := cftest.Bytes(b, path)
	var values []float64
	b.ReportAllocs()
	for b.Loop() {
		file := mustOpen(b, format.InMemory(data))
		for i, a := range file.Arrays {
			if len(a.Chunk) != 3 {
				continue
			}
			if n := format.Whole(a.Chunk).Len(); len(values) < n {
				values = make([]float64, n)
			}
			for x := 0; x < a.Shape[0]; x += a.Chunk[0] {
				for y := 0; y < a.Shape[1]; y += a.Chunk[1] {
					for z := 0; z < a.Shape[2]; z += a.Chunk[2] {
						box := format.Box{Start: []int{x, y, z}, Count: make([]int, 3)}
						for axis, start := range box.Start {
							box.Count[axis] = min(a.Chunk[axis], a.Shape[axis]-start)
						}
						if err := file.Read(i, box, values[:box.Len()]); err != nil {
							b.Fatal(err)
						}
					}
				}
			}
		}
	}
}
