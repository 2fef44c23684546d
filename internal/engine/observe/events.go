package observe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// Events is validated events in their window.
type Events struct {
	Exposure []float64 // by channel
	// AssumedWindow says that none was given, and that the events' bounding box stands in for it.
	AssumedWindow bool

	points []kernel.Points // by channel
	total  int
	window window.Window
	extent []float64 // of the window on each axis; on a line, without the gaps
	limits spec.Limits

	mesh  window.Mesh // of the fine cells
	binOf []int32     // each cell's place among the cells that have any size
}

// Unbinned is events written as counts, one at each point, so that a likelihood for bins serves them too.
type Unbinned struct {
	Data
	// Nodes counts the points that are quadrature nodes. Coarse says that the kernel needs more of them.
	Nodes  int
	Coarse bool
}

func newEvents(p *spec.Problem, limits spec.Limits) (*Events, error) {
	e, axes := &Events{limits: limits}, 1
	if slices.ContainsFunc(p.Channels(), func(c *spec.Channel) bool { return len(c.Events.Y) > 0 || (c.Events.Y != nil && len(c.Events.X) == 0) }) {
		axes = 2
	}
	for i, channel := range p.Channels() {
		field := p.ChannelField(i)
		e.total += len(channel.Events.X)
		if err := cmp.Or(channel.CheckEvents(field, axes), limits.CheckPoints(field+"/events", float64(e.total), "bin the events, or split the window")); err != nil {
			return nil, err
		}
		e.points = append(e.points, kernel.Points{channel.Events.X, channel.Events.Y}[:axes])
		e.Exposure = append(e.Exposure, channel.Exposure.Or(1)[0])
	}
	return e, e.setWindow(p, axes)
}

func (e *Events) all() kernel.Points {
	if len(e.points) == 1 {
		return e.points[0]
	}
	return e.points[0].Join(e.points[1])
}

func (e *Events) setWindow(p *spec.Problem, axes int) (err error) {
	w := p.Window
	if e.AssumedWindow = w == nil; e.AssumedWindow {
		if e.total == 0 {
			return spec.Invalid("/window", "is required when there are no events")
		}
		box := e.all().Bounds()
		if w = (&spec.Window{Min: box.Min[:axes], Max: box.Max[:axes]}); box.Extent(0) == 0 || box.Extent(axes-1) == 0 {
			return spec.Invalid("/window", "is required, because the events' bounding box has no length or area")
		}
	}
	if e.window, e.extent, err = region(w, axes); err != nil {
		return err
	}
	for c, points := range e.points {
		if i := e.firstOutside(points); i >= 0 {
			return outsideWindow(p.ChannelField(c)+"/events", points, i, w, "remove it, or widen the window")
		}
	}
	return nil
}

func (e *Events) firstOutside(points kernel.Points) int {
	for i := range points.Len() {
		if !e.window.Contains(points, i) {
			return i
		}
	}
	return -1
}

// outsideWindow points at y if that alone is out of range, and otherwise at x.
func outsideWindow(field string, points kernel.Points, i int, w *spec.Window, advice string) error {
	axis, place := "x", fmt.Sprint(points[0][i])
	if len(points) == 2 {
		place = fmt.Sprintf("(%v, %v)", points[0][i], points[1][i])
		if w != nil && w.Min != nil && points[0][i] >= w.Min[0] && points[0][i] <= w.Max[0] {
			axis = "y"
		}
	}
	return spec.Invalid(fmt.Sprintf("%s/%s/%d", field, axis, i), "puts an event at %s, outside the window; %s", place, advice)
}

// evenMesh cuts the window's box into about the given number of cells. They are square, unless the box is
// so much longer than wide that its axes probably have different units.
func (e *Events) evenMesh(cells float64) window.Mesh {
	if len(e.extent) == 1 {
		return e.window.Mesh([]float64{e.extent[0] / cells})
	}
	const longest = 8.0 // times its width; images and detectors are squarer than this
	aspect := math.Sqrt(min(max(e.extent[0]/e.extent[1], 1/longest), longest))
	return e.window.Mesh([]float64{e.extent[0] / (math.Sqrt(cells) * aspect), e.extent[1] / (math.Sqrt(cells) / aspect)})
}

// defaultGrid is where results are reported without predict_at: finer for more events.
func (e *Events) defaultGrid() kernel.Points {
	// The grid is fine enough to draw smoothly, and no finer than the events can fill.
	const (
		eventsPerPoint, fewestOnLine, mostOnLine = 50, 256, 4096
		smallMap, largeMap, eventsForLargeMap    = 64 * 64, 128 * 128, 20_000
		fewestInside                             = 16
	)
	cells := min(max(float64(e.total/eventsPerPoint), fewestOnLine), mostOnLine)
	if len(e.extent) == 2 {
		cells = smallMap
		if e.total > eventsForLargeMap {
			cells = largeMap
		}
	}
	if centres := e.evenMesh(cells).Centres(); centres.Len() >= fewestInside {
		return centres
	}
	nodes, _ := quadrature(e.evenMesh(cells), 1, len(e.extent), nil) // a sliver that the grid misses
	return nodes
}

// Labelled returns the events of two channels as one count each, in the channel that it came from.
func (e *Events) Labelled() Unbinned {
	na, nb := e.points[0].Len(), e.points[1].Len()
	return Unbinned{Data: NewData(e.all(), Bands{
		{A: append(repeat(1, na), repeat(0, nb)...), E: repeat(e.Exposure[0], e.total)},
		{A: append(repeat(0, na), repeat(1, nb)...), E: repeat(e.Exposure[1], e.total)},
	})}
}

func repeat(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }
