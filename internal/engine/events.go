package engine

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/window"
)

// eventPlan is validated events in their window.
type eventPlan struct {
	points   []kernel.Points // by channel
	exposure []float64
	total    int
	window   window.Window
	extent   []float64 // of the window on each axis; on a line, without the gaps
	assumed  bool      // the window is the events' bounding box
	grid     *Locations
	// refinement multiplies the density of quadrature nodes along each axis.
	refinement float64
}

func (s *spatialPlan) prepareEvents() (err error) {
	p, e := s.problem, &eventPlan{refinement: 1}
	if p.Locations != nil {
		return invalid("/locations", "belongs to counts; for events, give the places to report in predict_at")
	}
	if s.axes, err = e.read(p, s.limits); err != nil {
		return err
	}
	if err := e.setWindow(p, s.axes); err != nil {
		return err
	}
	s.events, s.data = e, e.binned()
	if p.PredictAt == nil {
		s.predictAt = e.defaultGrid()
		e.grid = &Locations{X: s.predictAt[0]}
		if s.axes == 2 {
			e.grid.Y = s.predictAt[1]
		}
	}
	return nil
}

// read validates each channel's events and exposure, and returns the number of axes.
func (e *eventPlan) read(p *Problem, limits Limits) (axes int, err error) {
	axes = 1
	if slices.ContainsFunc(p.channels(), func(c *Channel) bool { return len(c.Events.Y) > 0 || (c.Events.Y != nil && len(c.Events.X) == 0) }) {
		axes = 2
	}
	for i, channel := range p.channels() {
		field, n := p.channelField(i), len(channel.Events.X)
		if len(channel.Exposure) > 1 {
			return 0, invalid(field+"/exposure", "must be one number for events; mask times or places with the window")
		}
		err := cmp.Or(channel.Exposure.check(field+"/exposure", 1, allowedPositive), coordinate{"x", channel.Events.X}.check(field+"/events", n))
		if err == nil && (axes == 2 || channel.Events.Y != nil) {
			err = coordinate{"y", channel.Events.Y}.check(field+"/events", n)
		}
		e.total += n
		if err = cmp.Or(err, checkPointCount(field+"/events", float64(e.total), limits, "bin the events, or split the window")); err != nil {
			return 0, err
		}
		e.points = append(e.points, kernel.Points{channel.Events.X, channel.Events.Y}[:axes])
		e.exposure = append(e.exposure, channel.Exposure.or(1)[0])
	}
	return axes, nil
}

func (e *eventPlan) all() kernel.Points {
	if len(e.points) == 1 {
		return e.points[0]
	}
	return e.points[0].Join(e.points[1])
}

func (e *eventPlan) setWindow(p *Problem, axes int) (err error) {
	w := p.Window
	if e.assumed = w == nil; e.assumed {
		if e.total == 0 {
			return invalid("/window", "is required when there are no events")
		}
		box := e.all().Bounds()
		if w = (&Window{Min: box.Min[:axes], Max: box.Max[:axes]}); box.Extent(0) == 0 || box.Extent(axes-1) == 0 {
			return invalid("/window", "is required, because the events' bounding box has no length or area")
		}
	}
	if e.window, e.extent, err = w.region(axes); err != nil {
		return err
	}
	for c, points := range e.points {
		for i := range points.Len() {
			if !e.window.Contains(points, i) {
				return outsideWindow(p.channelField(c)+"/events", points, i, w)
			}
		}
	}
	return nil
}

// outsideWindow points at y if that alone is out of range, and otherwise at x.
func outsideWindow(field string, points kernel.Points, i int, w *Window) error {
	axis, place := "x", fmt.Sprint(points[0][i])
	if len(points) == 2 {
		place = fmt.Sprintf("(%v, %v)", points[0][i], points[1][i])
		if w.Min != nil && points[0][i] >= w.Min[0] && points[0][i] <= w.Max[0] {
			axis = "y"
		}
	}
	return invalid(fmt.Sprintf("%s/%s/%d", field, axis, i), "puts an event at %s, outside the window; remove it, or widen the window", place)
}

// evenMesh cuts the window's box into about the given number of cells. They are square, unless the box is
// so much longer than wide that its axes probably have different units.
func (e *eventPlan) evenMesh(cells float64) window.Mesh {
	if len(e.extent) == 1 {
		return e.window.Mesh([]float64{e.extent[0] / cells})
	}
	aspect := math.Sqrt(min(max(e.extent[0]/e.extent[1], 1.0/8), 8))
	return e.window.Mesh([]float64{e.extent[0] / (math.Sqrt(cells) * aspect), e.extent[1] / (math.Sqrt(cells) / aspect)})
}

// defaultGrid is where results are reported without predict_at: finer for more events.
func (e *eventPlan) defaultGrid() kernel.Points {
	cells := min(max(float64(e.total/50), 256), 4096)
	if len(e.extent) == 2 {
		cells = 64 * 64
		if e.total > 20_000 {
			cells = 128 * 128
		}
	}
	if centres := e.evenMesh(cells).Centres(); centres.Len() >= 16 {
		return centres
	}
	nodes, _ := quadrature(e.evenMesh(cells), 1, len(e.extent), nil) // a sliver that the grid misses
	return nodes
}

// binned counts the events in fine cells, whose exposure is their size. Tuning works on these.
func (e *eventPlan) binned() latent.Data {
	mesh := e.evenMesh(min(max(3*float64(e.total), 1024), 1<<16))
	size := make([]float64, mesh.Cells())
	d := latent.Data{Points: kernel.Points{make([]float64, len(size)), make([]float64, len(size))}}
	mesh.Integrate(1, func(cell int, x, y, weight float64) {
		size[cell] += weight
		for a, at := range [2]float64{x, y} {
			d.Points[a][cell] += weight / size[cell] * (at - d.Points[a][cell]) // a running centroid
		}
	})
	d.Points = d.Points[:len(e.extent)]
	for c, points := range e.points {
		counts := latent.Counts{A: make([]float64, len(size)), E: make([]float64, len(size))}
		for i := range points.Len() {
			counts.A[mesh.Locate(points, i)]++
		}
		for cell := range size {
			counts.E[cell] = e.exposure[c] * size[cell]
		}
		d.Channels = append(d.Channels, counts)
	}
	return d.Select(slices.DeleteFunc(kernel.Range(0, len(size)), func(cell int) bool { return size[cell] == 0 }))
}

// data returns the events as a model sees them. For the conditional model they are Bernoulli labels. For the
// permanental model each has a = 1 and E = 0, and each quadrature node a = 0 and E = its weight.
func (e *eventPlan) data(model Model, channel int, f fieldPlan, limits Limits) (latent.Data, error) {
	repeat := func(value float64, n int) []float64 { return slices.Repeat([]float64{value}, n) }
	if model == Conditional {
		na, nb := e.points[0].Len(), e.points[1].Len()
		return latent.Data{Points: e.all(), Channels: []latent.Counts{
			{A: append(repeat(1, na), repeat(0, nb)...), E: repeat(e.exposure[0], e.total)},
			{A: append(repeat(0, na), repeat(1, nb)...), E: repeat(e.exposure[1], e.total)},
		}}, nil
	}
	rule := e.rule(channel, f.prior)
	if err := checkPointCount(f.kernel+"/scale", rule.mostNeeded(), limits, "the quadrature must resolve the kernel, so lengthen the scale or shrink the window"); err != nil {
		return latent.Data{}, err
	}
	nodes, weights := rule.nodes()
	for j := range weights {
		weights[j] *= e.exposure[channel]
	}
	n := e.points[channel].Len()
	counts := latent.Counts{A: append(repeat(0, len(weights)), repeat(1, n)...), E: append(weights, repeat(0, n)...)}
	return latent.Data{Points: nodes.Join(e.points[channel]), Channels: []latent.Counts{counts}}, nil
}

func (e *eventPlan) warn(list *advice, c *candidate) {
	if e.assumed {
		list.add("window_assumed", "No window was given, so the events' bounding box stands in for it. "+
			"If the true window differs, intensities near its edges are wrong: give window.")
	}
	for i, f := range c.fits {
		if c.model == Permanental && e.rule(i, f.Prior).coarse() {
			list.add("quadrature_coarse", "The quadrature has fewer nodes than this kernel needs with so many events, so results may ripple. "+
				"Choose a smoother kernel or a larger gamma, or bin the events.")
		}
	}
}
