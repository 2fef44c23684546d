package observe

import (
	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// binned counts the events in fine cells, whose exposure is their size, and states their centroids. Tuning works on these.
func (e *Events) binned() (centroids kernel.Points, bands Bands) {
	// Most cells hold one event or none, so binning hides little. The most is a 256×256 image, which tunes in seconds.
	const cellsPerEvent, fewest, most = 3, 1024, 1 << 16
	mesh := e.evenMesh(min(max(cellsPerEvent*float64(e.total), fewest), most))
	size := make([]float64, mesh.Cells())
	for range e.extent {
		centroids = append(centroids, make([]float64, len(size)))
	}
	mesh.Integrate(1, func(cell int, at window.Place, weight float64) {
		size[cell] += weight
		for a, axis := range centroids {
			axis[cell] += weight / size[cell] * (at[a] - axis[cell]) // a running mean
		}
	})
	e.mesh, e.binOf = mesh, make([]int32, len(size))
	var kept []int
	for cell := range size {
		if size[cell] > 0 {
			kept = append(kept, cell)
		}
		e.binOf[cell] = int32(max(0, len(kept)-1)) // an event on the very edge may fall in a cell with no size
	}
	size = kernel.Gather(size, kept)
	e.passes = max(1, floats.Sum(size)/floats.Prod(e.extent))
	for c, points := range e.points {
		bands = append(bands, Counts{A: e.count(points, len(kept)), E: floats.ScaleTo(make([]float64, len(kept)), e.Exposure[c], size)})
	}
	return centroids.Select(kept), bands
}

func (e *Events) bin(points kernel.Points, i int) int { return int(e.binOf[e.mesh.Locate(points, i)]) }

func (e *Events) count(points kernel.Points, bins int) []float64 {
	counts := make([]float64, bins)
	for i := range points.Len() {
		counts[e.bin(points, i)]++
	}
	return counts
}

// Bins returns the fine cell of each of the Labelled events.
func (e *Events) Bins() []int {
	all, bins := e.all(), make([]int, e.total)
	for i := range bins {
		bins[i] = e.bin(all, i)
	}
	return bins
}

// inCells restates a background for the fine cells. One number is spread evenly over the window.
func (e *Events) inCells(field string, b *spec.Background, cells Counts) (*spec.Background, error) {
	out, bins, whole := *b, len(cells.E), floats.Sum(cells.E)
	switch {
	case b.Expected != nil:
		out.Expected = floats.ScaleTo(make([]float64, bins), b.Expected[0]/whole, cells.E)
	case b.Counts != nil:
		out.AreaRatio = floats.DivTo(make([]float64, bins), repeat(b.AreaRatio[0]*whole, bins), cells.E)
	default:
		points := b.Events.As(e.kind).Stated()
		if b.Prior != nil {
			return nil, spec.Invalid(field+"/prior", "is for off-source counts; leave it out")
		}
		if err := e.limits.CheckPoints(field+"/events", float64(points.Len()), "give their number in counts"); err != nil {
			return nil, err
		}
		if err := e.checkHolds(field+"/events", points, "off-source events say how the background varies within the window, "+
			"so keep those that lie in it; if they come from another place, give their number in counts"); err != nil {
			return nil, err
		}
		out.Counts = e.count(points, bins)
	}
	return &out, nil
}
