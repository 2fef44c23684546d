package observe

import (
	"cmp"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// Events is validated events in their window.
type Events struct {
	Exposure []float64 // by channel
	// AssumedWindow says that the window, or its part in space or in time, was taken from the events.
	AssumedWindow bool

	*domain
	geometry kernel.Geometry
	points   []kernel.Points // by channel, in the request's coordinates
	total    int
	extent   []float64 // of the window along each coordinate, without the gaps
	limits   spec.Limits

	mesh   window.Mesh // of the fine cells
	passes float64     // how often the window covers a place on average, which is 1 unless it is folded
	binOf  []int32     // each cell's place among the cells that have any size
}

// Unbinned is events written as counts, one at each point, so that a likelihood for bins serves them too.
type Unbinned struct {
	Data
	// Nodes counts the points that are quadrature nodes. Coarse says that the kernel needs more of them.
	Nodes  int
	Coarse bool
}

func newEvents(p *spec.Problem, limits spec.Limits) (e *Events, err error) {
	if l := p.Locations; l != nil && (l.Period == nil || l.Names() != nil || l.Grid != nil) {
		return nil, spec.Invalid("/locations", "belongs to counts; for events it may hold a period alone, and the places to report go in predict_at")
	}
	e = &Events{limits: limits}
	kind := kindOf(p)
	for i, channel := range p.Channels() {
		field := p.ChannelField(i)
		e.total += channel.Events.Len()
		if err := cmp.Or(limits.CheckPoints(field+"/events", float64(e.total), "bin the events, or split the window"), channel.CheckEvents(field, kind)); err != nil {
			return nil, err
		}
		e.points = append(e.points, channel.Events.As(kind).Stated())
		e.Exposure = append(e.Exposure, channel.Exposure.Or(1)[0])
	}
	if e.domain, err = newDomain(p.Window, kind, e.all()); err != nil {
		return nil, err
	}
	e.geometry, e.extent, e.AssumedWindow = kind.Geometry(), e.window.Extent(), e.assumed != nil
	for c, points := range e.points {
		if err := e.checkHolds(p.ChannelField(c)+"/events", points, "remove it, or widen the window"); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// kindOf returns the coordinates and the periods of a problem's events.
func kindOf(p *spec.Problem) *spec.Locations {
	var lists []*spec.Events
	for _, channel := range p.Channels() {
		lists = append(lists, channel.Events)
	}
	return spec.KindOfEvents(cmp.Or(p.Locations, &spec.Locations{}).Period, lists...)
}

func (e *Events) all() kernel.Points {
	if len(e.points) == 1 {
		return e.points[0]
	}
	return e.points[0].Join(e.points[1])
}

// Labelled returns the events of two channels as one count each, in the channel that it came from.
func (e *Events) Labelled() Unbinned {
	na, nb := e.points[0].Len(), e.points[1].Len()
	return Unbinned{Data: NewData(e.geometry.Embed(e.all()), Bands{
		{A: append(repeat(1, na), repeat(0, nb)...), E: repeat(e.Exposure[0], e.total)},
		{A: append(repeat(0, na), repeat(1, nb)...), E: repeat(e.Exposure[1], e.total)},
	})}
}

func repeat(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }
