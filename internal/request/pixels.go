package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// binEvents counts the events in the pixels of their exposure maps. Unbinned events can have only one exposure for each
// channel, which would leave the ratio of the two bands' vignetting in the result. Each group has an image of its own.
func (b *builder) binEvents(maps []*exposureMap) {
	kept, lost, frames := 0, 0, 1
	if g := b.Problem.Groups; g != nil {
		frames = len(g.Names)
	}
	if pixels, most := len(maps[0].values), cmp.Or(b.options.MaxRows, spec.MostDrawn); frames > 1 && frames > most/pixels {
		b.keep(&format.Error{Parameter: groupParameter, TooLarge: true, Detail: fmt.Sprintf(
			"%d groups of %d pixels are more than the limit of %d bins; use a coarser exposure map, or send fewer groups", frames, pixels, most)})
		return
	}
	for i, c := range b.Problem.Channels() {
		m, pointer := maps[i], b.channels[i].pointer
		if c.Exposure != nil {
			b.refuse(m.part, "there is both an exposure map and an exposure in a parameter or a column; leave out one of them")
			return
		}
		counts, missed := m.count(c.Events, frames)
		kept += len(c.Events.X) - missed
		c.Counts, c.Events, c.Exposure, lost = &spec.Counts{Values: counts}, nil, slices.Repeat(m.values, frames), lost+missed
		b.origins[pointer+"/exposure"], b.origins[pointer+"/counts"] = origin{parameter: m.part}, origin{parameter: m.part}
		if c.Background != nil {
			m.spread(c.Background, frames)
		}
	}
	if kept == 0 && lost > 0 {
		b.refuse(maps[0].part, "none of the %d events lies on an exposed pixel; check that the map is of the same observation", lost)
	}
	b.noteSkipped(lost, "lie where their band's exposure is 0", "")
	b.Reading.Skipped += lost
	m := maps[0]
	b.pixels = m
	b.Problem.Window, b.Problem.Locations, b.origins["/locations"] = nil, m.locations(), origin{parameter: m.part}
	b.Layout = &format.Layout{Dimensions: []format.Dimension{{Size: m.height}, {Size: m.width}}, WCS: m.wcs}
	if b.Problem.Groups != nil {
		b.stackImages(frames)
	}
}

// stackImages repeats the pixels for each group.
func (b *builder) stackImages(frames int) {
	p, order := b.Problem, make([]int32, frames)
	for i := range order {
		order[i] = int32(i)
	}
	if p.Groups.Of = stretch(order, len(b.pixels.values)); frames == 1 {
		return
	}
	if p.Locations.Grid != nil {
		p.Locations.Grid.Frames = frames
	}
	for _, axis := range axesOf(p.Locations) {
		*axis = slices.Repeat(*axis, frames)
	}
	b.Layout.Dimensions = slices.Insert(b.Layout.Dimensions, 0, format.Dimension{Size: frames})
	if w := b.Layout.WCS; w != nil {
		b.Layout.WCS = w.With(format.WorldAxis{Type: "GROUP", Pixel: 1})
	}
}

// count also returns how many events fell on no exposed pixel.
func (m *exposureMap) count(events *spec.Events, frames int) (counts []float64, missed int) {
	counts = make([]float64, frames*len(m.values))
	for k, x := range events.X {
		if i := m.index(x, events.Y[k]); i >= 0 && m.values[i] > 0 {
			if events.Group != nil {
				i += int(events.Group[k]) * len(m.values)
			}
			counts[i]++
		} else {
			missed++
		}
	}
	return counts, missed
}

// spread restates a background of events for pixels. One number is shared evenly among those that are exposed.
func (m *exposureMap) spread(background *spec.Background, frames int) {
	exposed := 0.0
	for _, value := range m.values {
		if value > 0 {
			exposed++
		}
	}
	switch {
	case background.Events != nil:
		background.Counts, _ = m.count(background.Events, frames)
		background.Events = nil
	case len(background.Expected) == 1:
		background.Expected = spec.PerBin{background.Expected[0] / exposed}
	case len(background.Counts) == 1 && len(background.AreaRatio) == 1:
		background.AreaRatio = spec.PerBin{background.AreaRatio[0] * exposed}
	}
}

// locations are the pixels' centres in the events' coordinates: a grid, if they make one along those axes.
func (m *exposureMap) locations() *spec.Locations {
	const tolerance = 1e-3 // of a pixel
	first, far := m.centre(0), m.position(point{float64(m.width + 1), float64(m.height + 1)})
	step := point{(far.x - first.x) / float64(m.width), (far.y - first.y) / float64(m.height)}
	l, isGrid := &spec.Locations{X: make([]float64, len(m.values)), Y: make([]float64, len(m.values))}, true
	for i := range m.values {
		p := m.centre(i)
		l.X[i], l.Y[i] = p.x, p.y
		isGrid = isGrid && math.Abs(p.x-first.x-float64(i%m.width)*step.x) < tolerance*step.x && math.Abs(p.y-first.y-float64(i/m.width)*step.y) < tolerance*step.y
	}
	if isGrid {
		return &spec.Locations{Grid: &spec.Grid{Shape: []int{m.width, m.height}, Origin: []float64{first.x, first.y}, Step: []float64{step.x, step.y}}}
	}
	return l
}
