package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request/wire"
)

// readTimes settles what the times of a JSON request stand for, and gives each bin and each place its own.
func (f *Fit) readTimes(v *wire.Value, maxBins int) error {
	p, pointers := f.Problem, []string{"/locations/time"}
	for _, list := range eventLists(p) {
		pointers = append(pointers, list.pointer+"/time")
	}
	var data []float64
	for _, pointer := range append(pointers, "/predict_at/time") {
		times := v.At(pointer)
		switch values, dated := times.Numbers(), times.Dates() > 0; {
		case len(values) == 0:
		case dated && times.Dates() < len(values):
			return spec.Invalid(pointer, "mixes ISO times and numbers; write all in one way")
		case data == nil:
			data, f.Dated = values, dated
		case dated != f.Dated && !sameEra(data[0], values[0]):
			return spec.Invalid(pointer, mixedTimes)
		}
	}
	for _, pointer := range []string{"/regions", "/window"} {
		if data == nil && v.At(pointer).Dates() > 0 {
			return spec.Invalid(pointer, strayDate)
		}
	}
	if c := p.Numerator.Counts; c != nil && p.Locations != nil && p.Locations.Grid != nil {
		if err := stackFrames(p, c.Bins()); err != nil {
			return err
		}
	}
	return spreadTimes(p.PredictAt, maxBins)
}

const (
	strayDate  = "has an ISO time, but the data has no dates; give numbers, in the unit of its coordinates"
	mixedTimes = "has dates where the data's times are numbers, or the other way about; write both in the same way"
)

// sameEra tells seconds since 1970 beside a date from a number on another clock, such as a frame's index or an MJD.
func sameEra(a, b float64) bool {
	const year = 365.25 * 86400
	return math.Abs(a-b) < year
}

// stackFrames finds how often a grid repeats among the bins, and gives each bin the time and the group of its frame.
// It leaves a grid that does not fit for the engine to refuse.
func stackFrames(p *spec.Problem, bins int) error {
	l, g := p.Locations, p.Locations.Grid
	if l.Time == nil && p.Groups == nil {
		if g.Frames > 1 {
			return spec.Invalid("/locations/grid/frames", "repeats the grid, and nothing tells the frames apart; give a time or a group for each")
		}
		return nil
	}
	if g.Nodes() > float64(bins) {
		return nil
	}
	nodes := int(g.Nodes())
	frames := bins / nodes
	if bins%nodes != 0 {
		return spec.Invalid("/locations/grid/shape", "has %d nodes, and the %d bins are no whole number of such frames; the sizes must multiply to the bins of one frame", nodes, bins)
	}
	if g.Frames == 0 && frames > 1 {
		g.Frames = frames
	}
	if len(l.Time) == frames {
		l.Time = stretch(l.Time, nodes)
	}
	if p.Groups != nil && len(p.Groups.Of) == frames {
		p.Groups.Of = stretch(p.Groups.Of, nodes)
	}
	if l.Time != nil && len(l.Time) != bins {
		return spec.Invalid("/locations/time", "has %d values; give one for each of the %d frames, or for each of the %d bins", len(l.Time), frames, bins)
	}
	return nil
}

// stretch repeats each value n times.
func stretch[Value float64 | int32](values []Value, n int) []Value {
	stretched := make([]Value, len(values)*n)
	for i := range stretched {
		stretched[i] = values[i/n]
	}
	return stretched
}

// spreadTimes gives each place to report at a time. A grid repeats for each time, unless each node has one already.
func spreadTimes(l *spec.Locations, maxBins int) error {
	if l == nil || l.Time == nil {
		return nil
	}
	g := l.Grid
	if g == nil {
		if places := max(len(l.X), len(l.Lon)); len(l.Time) == 1 && places > 1 {
			l.Time = stretch(l.Time, places)
		}
		return nil
	}
	nodes, times := g.Nodes(), float64(len(l.Time))
	switch {
	case g.Frames > 0 && times == nodes*float64(g.Frames):
		return nil
	case g.Frames > 0 && g.Frames != len(l.Time):
		return spec.Invalid("/predict_at/time", "has %d values; give one for each of the %d frames, or leave frames out", len(l.Time), g.Frames)
	case g.Frames == 0 && math.Mod(times, nodes) == 0 && comesInRuns(l.Time, int(nodes)):
	default:
		if err := checkFrames(nodes, len(l.Time), maxBins); err != nil {
			return err
		}
		l.Time = stretch(l.Time, int(nodes))
	}
	if frames := len(l.Time) / int(nodes); frames > 1 {
		g.Frames = frames
	}
	return nil
}

// comesInRuns reports values that change only after every n.
func comesInRuns(values []float64, n int) bool {
	for run := range slices.Chunk(values, n) {
		if slices.Min(run) != slices.Max(run) {
			return false
		}
	}
	return true
}

// checkFrames refuses places that would be too many once they are repeated for each time.
func checkFrames(places float64, times, maxBins int) error {
	if most := cmp.Or(maxBins, spec.MostDrawn); places*float64(times) > float64(most) {
		return &spec.LimitError{Field: "/predict_at/time", Detail: fmt.Sprintf("%.0f places at %d times are more than the limit of %d; ask for fewer at a time", places, times, most)}
	}
	return nil
}

// forEachGroup repeats values that are one for each place of predict_at, since every group is reported at them all.
// It leaves any others for the engine to judge, as it does too many.
func (f *Fit) forEachGroup(values []float64, maxBins int) []float64 {
	p := f.Problem
	if p.Groups == nil || p.PredictAt == nil || len(values) < 2 {
		return values
	}
	l, groups := p.PredictAt, len(p.Groups.Names)
	places := float64(max(len(l.X), len(l.Lon), len(l.Time)))
	if l.Grid != nil {
		places = l.Grid.Places()
	}
	if float64(len(values)) != places || checkFrames(places, groups, maxBins) != nil {
		return values
	}
	return slices.Repeat(values, groups)
}

func (f *Fit) spreadOverGroups(maxBins int) {
	for _, values := range reportedFields(f.Problem) {
		*values = f.forEachGroup(*values, maxBins)
	}
}
