package sweep

import (
	"math"
	"slices"
)

// axis turns a place from 0 to 1 into a coordinate of the request.
type axis struct {
	name                 string
	origin, span, period float64 // a period of 0 is none
}

func (a axis) at(u float64) float64 { return a.origin + a.span*u }

// space returns the axes other than time.
func (d *drawer) space() []axis {
	return slices.DeleteFunc(slices.Clone(d.axes), func(a axis) bool { return a.name == "time" })
}

func (d *drawer) drawAxes() {
	const epoch = 1.7e9 // a Unix time, which leaves few digits for what follows it
	forms := []string{"line", "line", "plane", "plane", "sphere"}
	if !d.events {
		forms = append(forms, "volume")
	}
	form, unit := d.choose("", forms...), d.logUniform(1e-3, 1e5)
	names := map[string][]string{"line": {"x"}, "plane": {"x", "y"}, "volume": {"x", "y", "z"}}[form]
	for _, name := range names {
		d.axes = append(d.axes, axis{name: name, origin: unit * pick(d, 0, -0.5, 30), span: unit * d.uniform(0.5, 1)})
	}
	switch {
	case form == "sphere":
		width := d.logUniform(0.1, 170)
		d.axes = []axis{{name: "lon", origin: d.uniform(-180, 10), span: width}, {name: "lat", origin: d.uniform(-88, 88-width), span: width}}
	case form == "line" && d.maybe(0.15, "epoch"):
		d.axes[0].origin, d.axes[0].span = epoch, d.logUniform(100, 1e7)
	case form != "volume" && d.maybe(0.15, "period"):
		d.axes[0].origin, d.axes[0].period = 0, d.axes[0].span
		if form == "line" && d.maybe(0.5, "folded") {
			d.axes[0].period /= d.logUniform(1.5, 100)
		}
	}
	if d.maybe(0.2, "time") {
		d.axes = append(d.axes, axis{name: "time", origin: pick(d, 0, epoch), span: d.logUniform(100, 1e6)})
	}
}

// periods returns the request's period, or nil.
func (d *drawer) periods() Numbers {
	if d.axes[0].period == 0 {
		return nil
	}
	return fill(len(d.axes), func(a int) float64 { return map[bool]float64{true: d.axes[0].period, false: math.NaN()}[a == 0] })
}

// state gives places their coordinates.
func (d *drawer) state(places [][]float64) *Locations {
	l := &Locations{}
	for a, axis := range d.axes {
		*l.column(axis.name) = fill(len(places[a]), func(i int) float64 { return axis.at(places[a][i]) })
	}
	return l
}

// lattice returns a grid in space of about n nodes, and their places.
func (d *drawer) lattice(n int) (*Grid, [][]float64) {
	space, grid, nodes := d.space(), &Grid{}, 1
	for a, axis := range space {
		side := math.Pow(float64(n)/float64(nodes), 1/float64(len(space)-a))
		if a+1 < len(space) {
			side *= d.logUniform(0.5, 2)
		}
		size := max(1, int(math.Round(side)))
		step := axis.span / float64(size)
		grid.Shape, grid.Origin, grid.Step = append(grid.Shape, size), append(grid.Origin, axis.origin+step/2), append(grid.Step, step)
		nodes *= size
	}
	var places [][]float64
	stride := 1
	for _, size := range grid.Shape {
		places = append(places, fill(nodes, func(i int) float64 { return (float64(i/stride%size) + 0.5) / float64(size) }))
		stride *= size
	}
	return grid, places
}

// scatter returns n places on so many axes, which are even, clustered or repeated.
func (d *drawer) scatter(n, axes int, manner string) [][]float64 {
	seeds, spread := n, 0.0
	switch manner {
	case "clustered":
		seeds, spread = d.count(min(n, 12)), d.logUniform(1e-4, 0.05)
	case "repeated":
		seeds = max(1, n/(1+d.count(10)))
	}
	places := make([][]float64, axes)
	for a := range places {
		centres := fill(seeds, func(int) float64 { return d.uniform(0.001, 0.999) })
		places[a] = fill(n, func(i int) float64 { return min(max(centres[i%seeds]+spread*d.NormFloat64(), 0.001), 0.999) })
	}
	return places
}

// drawPlaces lays out the bins, as frames of the same places: one for each time in each group.
func (d *drawer) drawPlaces() {
	const mostTimes = 40
	space, times := d.space(), 1
	if d.Has("time") {
		times = d.count(min(mostTimes, d.Size/d.groups))
	}
	frames := times * d.groups
	manner := d.choose("", "grid", "grid", "grid", "scattered", "clustered", "repeated")
	var grid *Grid
	if manner == "grid" {
		grid, d.places = d.lattice(max(1, d.Size/frames))
	} else {
		d.places = d.scatter(max(1, d.Size/frames), len(space), manner)
	}
	each := len(d.places[0])
	d.Size = each * frames
	for a := range d.places {
		d.places[a] = slices.Repeat(d.places[a], frames)
	}
	if d.Has("time") {
		own := manner != "grid" && d.maybe(0.3, "own-times")
		d.places = append(d.places, fill(d.Size, func(i int) float64 {
			if own {
				return d.Float64()
			}
			return (float64(i/each%times) + 0.5) / float64(times)
		}))
	}
	l := d.state(d.places)
	if d.groups > 1 {
		d.Fit.Group = fill(d.Size, func(i int) float64 { return float64(1 + i/(each*times)) })
	}
	// A binary file holds a plain grid as an array, whose places are its indices. An axis of one entry would be dropped.
	asArray := grid != nil && frames == 1 && slices.Min(grid.Shape) > 1 && !d.Has("time") && d.axes[0].period == 0 && !d.Has("sphere") && (d.carrier == "fits" || d.carrier == "netcdf")
	if asArray {
		d.note("array")
		for a, size := range grid.Shape {
			d.axes[a].origin, d.axes[a].span, grid.Origin[a], grid.Step[a] = -0.5, float64(size), 0, 1
		}
	}
	if asArray || grid != nil && d.inJSON() && !d.Has("sphere") {
		perFrame := func(column Numbers) Numbers {
			if column == nil {
				return nil
			}
			return fill(frames, func(k int) float64 { return column[k*each] })
		}
		l, d.Fit.Group = &Locations{Grid: grid, Time: perFrame(l.Time)}, perFrame(d.Fit.Group)
	}
	l.Period, d.Fit.Locations = d.periods(), l
}
