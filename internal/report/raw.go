package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/plot"
)

// rawValues is the ratio of the counts, or one channel's count rate, along the picture's axis.
// Counts that include a background are no estimate of either, and are left out.
func rawValues(b *Basis, x []float64, axes []axis) *plot.Raw {
	raw := &plot.Raw{Label: "counts per exposure", X: x}
	if len(b.Bands) == 2 {
		raw.Label = "ratio of counts"
	}
	own := coordinateColumns(b.Locations.locations())
	switch {
	case b.Background || b.Bands == nil || len(axes) == 0 && len(x) != len(b.Bands[0].Counts):
		return nil
	case b.Events:
		raw.X, raw.Label = axes[0].fold(b.EventBins, false), "binned events"
	case len(axes) == 0:
	case len(own) == 0 || slices.ContainsFunc(own, func(c format.Column) bool { return c.Name != axes[0].name && variesWithin(c.Numbers, b.GroupOf) }):
		return nil
	default:
		raw.X = axes[0].fold(own.named(axes[0].name).Numbers, axes[0].start == 0)
	}
	raw.Pool = func(bins []int) float64 {
		if len(b.Bands) == 1 {
			return b.Bands[0].rate(bins)
		}
		return b.Bands[0].rate(bins) / b.Bands[1].rate(bins)
	}
	return raw
}

// rate is Σa/ΣE over the bins that have a count.
func (b *band) rate(bins []int) float64 {
	var counts, exposure float64
	for _, bin := range bins {
		if !math.IsNaN(b.Counts[bin]) {
			counts, exposure = counts+b.Counts[bin], exposure+valueOr(b.Exposure, bin, 1)
		}
	}
	return counts / exposure
}

// Events are shown in √n bins, but in enough to show a trend and in no more than a page has room for.
const fewestEventBins, mostEventBins = 5, 400

// binEvents counts each group's events on a line in equal bins, for a picture to show beside the fit. Several cycles of
// a period are folded. A bin's exposure is the channel's, times the length of the window within it.
func (b *Basis) binEvents(p *spec.Problem) {
	var along [][]float64 // by channel
	for _, c := range p.Channels() {
		stated := c.Events.Locations(nil).Stated()
		if len(stated) != 1 {
			return
		}
		along = append(along, stated[0])
	}
	all, groups := slices.Concat(along...), 1
	if len(all) == 0 {
		return
	}
	if p.Groups != nil {
		groups = len(p.Groups.Names)
	}
	open := openSpans(p.Window, all)
	cycle := newEventBins(open, max(fewestEventBins, min(int(math.Sqrt(float64(len(all)/groups))), mostEventBins)))
	if p.Locations != nil && p.Locations.PeriodOf(0) > 0 && p.Locations.PeriodOf(0) < cycle.length {
		cycle.start, cycle.length, cycle.folded = 0, p.Locations.PeriodOf(0), true
	}
	lengths := cycle.lengths(open)
	for i := range groups * cycle.bins {
		b.EventBins = append(b.EventBins, cycle.start+cycle.width()*(float64(i%cycle.bins)+0.5))
		if p.Groups != nil {
			b.GroupOf = append(b.GroupOf, float64(i/cycle.bins))
		}
	}
	for k, c := range p.Channels() {
		counts, exposure := make([]float64, groups*cycle.bins), slices.Repeat(lengths, groups)
		for i, x := range along[k] {
			bin := cycle.binOf(x)
			if c.Events.Group != nil {
				bin += cycle.bins * int(c.Events.Group[i])
			}
			counts[bin]++
		}
		floats.Scale(valueOr(c.Exposure, 0, 1), exposure)
		b.Bands = append(b.Bands, &band{counts, exposure})
	}
}

// openSpans are those in which events on a line, or in time alone, could be recorded.
func openSpans(w *spec.Window, events []float64) [][2]float64 {
	switch {
	case w == nil:
	case w.Intervals != nil:
		return w.Intervals
	case w.Time != nil:
		return w.Time
	case len(w.Min) == 1:
		return [][2]float64{{w.Min[0], w.Max[0]}}
	}
	return [][2]float64{{slices.Min(events), slices.Max(events)}}
}

// eventBins are equal bins over a length, which is a period if they are folded.
type eventBins struct {
	start, length float64
	bins          int
	folded        bool
}

func newEventBins(open [][2]float64, bins int) eventBins {
	lo, hi := open[0][0], open[0][1]
	for _, span := range open {
		lo, hi = min(lo, span[0]), max(hi, span[1])
	}
	return eventBins{start: lo, length: hi - lo, bins: bins}
}

func (e eventBins) width() float64 { return e.length / float64(e.bins) }

// place is the number of whole cycles before x, and the rest.
func (e eventBins) place(x float64) (cycles, rest float64) {
	if e.folded {
		cycles = math.Floor((x - e.start) / e.length)
	}
	return cycles, x - e.start - cycles*e.length
}

func (e eventBins) binOf(x float64) int {
	_, rest := e.place(x)
	return max(0, min(int(rest/e.width()), e.bins-1))
}

// lengths is how much of the spans lies in each bin.
func (e eventBins) lengths(open [][2]float64) []float64 {
	lengths, width := make([]float64, e.bins), e.width()
	for _, span := range open {
		first, from := e.place(span[0])
		last, to := e.place(span[1])
		for i := range lengths {
			within := func(rest float64) float64 { return max(0, min(rest-width*float64(i), width)) }
			lengths[i] += (last-first)*width + within(to) - within(from)
		}
	}
	return lengths
}
