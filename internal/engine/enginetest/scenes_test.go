package enginetest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// eventScene is a window, with all that is needed to draw events in it and to bin them without the engine's help.
type eventScene struct {
	kind   spec.Locations // the coordinates and their periods
	window spec.Window
	lo, hi []float64               // of a box that holds the window
	holds  func(at []float64) bool // nil for all of that box
	// wave varies from −1 to 1 across the window, and scale suits it.
	wave  func(at []float64) float64
	scale []float64
	bins  []int // along each coordinate of the box, or of one cycle, so that the window's edges are theirs
}

const radian = kernel.SphereRadius

func angleBetween(at []float64, lon, lat float64) float64 {
	return radian * math.Acos(min(1, math.Sin(at[1]/radian)*math.Sin(lat/radian)+math.Cos(at[1]/radian)*math.Cos(lat/radian)*math.Cos((at[0]-lon)/radian)))
}

func circleAt(radius float64, centre ...float64) []spec.Outline {
	return []spec.Outline{{Circle: &spec.Circle{Centre: centre, Radius: radius}}}
}

func eventScenes() map[string]eventScene {
	none := []float64{}
	sky := spec.Locations{Lon: none, Lat: none}
	var orbits [][2]float64 // a whole number of cycles apart, so that some phases get half as much again
	for k := range 40 {
		orbits = append(orbits, [2]float64{5e8 + 5*float64(k), 5e8 + 5*float64(k) + 1.125})
	}
	return map[string]eventScene{
		"whole sky": {
			kind: sky, window: spec.Window{Min: []float64{0, -90}, Max: []float64{360, 90}}, lo: []float64{0, -90}, hi: []float64{360, 90},
			wave: func(at []float64) float64 { return math.Cos(angleBetween(at, 10, 50) / radian) }, scale: []float64{200}, bins: []int{60, 30},
		},
		"arcminutes on the seam": {
			kind: sky, window: spec.Window{Min: []float64{359.9, 60}, Max: []float64{0.1, 60.1}}, lo: []float64{-0.1, 60}, hi: []float64{0.1, 60.1},
			wave: func(at []float64) float64 { return math.Sin(15 * math.Remainder(at[0], 360)) }, scale: []float64{0.15}, bins: []int{36, 36},
		},
		"ring round a pole": {
			kind: sky, window: spec.Window{Parts: circleAt(10, 0, 90), Holes: circleAt(2, 77, 90)}, lo: []float64{-180, 80}, hi: []float64{180, 88},
			wave: func(at []float64) float64 { return (90 - at[1]) / 10 * math.Cos(at[0]/radian) }, scale: []float64{25}, bins: []int{80, 16},
		},
		"plane with a hole": {
			kind: spec.Locations{X: none, Y: none}, lo: []float64{0, 0}, hi: []float64{4, 4},
			window: spec.Window{Min: []float64{0, 0}, Max: []float64{4, 4}, Holes: []spec.Outline{{Box: &spec.Box{Min: []float64{1, 1}, Max: []float64{2.5, 5}}}}},
			holds:  func(at []float64) bool { return at[0] < 1 || at[0] > 2.5 || at[1] < 1 },
			wave:   func(at []float64) float64 { return math.Sin(at[0]/2 + at[1]/2) }, scale: []float64{5}, bins: []int{40, 40},
		},
		"folded arrivals": {
			kind: spec.Locations{Time: none, Period: []float64{0.5}}, window: spec.Window{Time: orbits}, lo: []float64{5e8}, hi: []float64{5e8 + 200},
			holds: func(at []float64) bool { return math.Mod(at[0], 5) < 1.125 },
			wave:  func(at []float64) float64 { return math.Sin(4 * math.Pi * math.Mod(at[0], 0.5)) }, scale: []float64{0.4}, bins: []int{200},
		},
		"height by time": {
			kind: spec.Locations{X: none, Time: none}, lo: []float64{80, 0}, hi: []float64{100, 4000},
			window: spec.Window{Intervals: [][2]float64{{80, 100}}, Time: [][2]float64{{0, 1500}, {2000, 4000}}},
			holds:  func(at []float64) bool { return at[1] < 1500 || at[1] > 2000 },
			wave:   func(at []float64) float64 { return math.Sin(at[0]/10 + at[1]/2000) }, scale: []float64{30, 6000}, bins: []int{32, 40},
		},
		"sky in time": {
			kind: spec.Locations{Lon: none, Lat: none, Time: none}, lo: []float64{170, 20, 0}, hi: []float64{190, 40, 100},
			window: spec.Window{Min: []float64{170, 20}, Max: []float64{-170, 40}, Time: [][2]float64{{0, 100}}},
			wave:   func(at []float64) float64 { return math.Sin((at[1]-30)/12 + (at[2]-50)/60) }, scale: []float64{60, 300}, bins: []int{12, 12, 12},
		},
	}
}

// rates are the channels' intensities, for each unit of exposure. Neither passes mostRate.
func (s eventScene) rates(at []float64) [2]float64 {
	return [2]float64{1 + 0.6*s.wave(at), 2 - 0.5*s.wave(at)}
}

const mostRate = 2.5

func (s eventScene) density(at []float64) float64 {
	switch {
	case s.holds != nil && !s.holds(at):
		return 0
	case s.kind.OnSphere():
		return math.Cos(at[1] / radian)
	}
	return 1
}

func (s eventScene) volume() float64 {
	volume := 1.0
	for a := range s.lo {
		volume *= s.hi[a] - s.lo[a]
	}
	return volume
}

// thinned draws events with an intensity of up to mostRate, and the given exposure.
func (s eventScene) thinned(rng *rand.Rand, exposure float64, rate func(at []float64) float64) *spec.Events {
	points, at := s.kind.Stated(), make([]float64, len(s.lo))
	for range int(distuv.Poisson{Lambda: mostRate * exposure * s.volume(), Src: rng}.Rand()) {
		for a := range at {
			at[a] = s.lo[a] + (s.hi[a]-s.lo[a])*rng.Float64()
		}
		if mostRate*rng.Float64() < s.density(at)*rate(at) {
			for a := range at {
				points[a] = append(points[a], at[a])
			}
		}
	}
	l := s.kind.WithStated(points)
	return &spec.Events{X: l.X, Y: l.Y, Lon: l.Lon, Lat: l.Lat, Time: l.Time}
}

// drawn has about so many events in the numerator, and twice as many in the denominator.
func (s eventScene) drawn(seed uint64, events float64) *spec.Problem {
	rng, size := rand.New(rand.NewPCG(seed, 5)), 0.0
	s.eachCell(func(_ int, _ []float64, part float64) { size += part })
	p := &spec.Problem{Window: &s.window}
	for c, channel := range []**spec.Channel{&p.Numerator, &p.Denominator} {
		*channel = &spec.Channel{Events: s.thinned(rng, events/size, func(at []float64) float64 { return s.rates(at)[c] }), Exposure: spec.PerBin{events / size}}
	}
	if s.kind.Period != nil {
		p.Locations = &spec.Locations{Period: s.kind.Period}
	}
	return p
}

// step is the side of a bin along a coordinate.
func (s eventScene) step(a int) float64 {
	if period := s.kind.PeriodOf(a); period > 0 {
		return period / float64(s.bins[a])
	}
	return (s.hi[a] - s.lo[a]) / float64(s.bins[a])
}

func (s eventScene) binOf(at []float64) (bin int) {
	for a := len(at) - 1; a >= 0; a-- {
		bin = bin*s.bins[a] + int((at[a]-s.lo[a])/s.step(a))%s.bins[a]
	}
	return bin
}

// eachCell visits the middle and the size of each bin, once for each cycle.
func (s eventScene) eachCell(visit func(bin int, at []float64, size float64)) {
	shape, origin, step, size := make([]int, len(s.lo)), make([]float64, len(s.lo)), make([]float64, len(s.lo)), 1.0
	for a := range shape {
		step[a] = s.step(a)
		shape[a], origin[a], size = int(math.Round((s.hi[a]-s.lo[a])/step[a])), s.lo[a]+step[a]/2, size*step[a]
	}
	eachPlace(kernel.Grid(shape, origin, step), func(_ int, at []float64) { visit(s.binOf(at), at, size*s.density(at)) })
}

func eachPlace(points kernel.Points, visit func(i int, at []float64)) {
	for i := range points.Len() {
		at := points.At(i).Min
		visit(i, at[:len(points)])
	}
}

// inBins counts p's events in the scene's bins, with each bin's size in its exposure.
func (s eventScene) inBins(p *spec.Problem) *spec.Problem {
	bins := 1
	for _, n := range s.bins {
		bins *= n
	}
	centres, size := make(kernel.Points, len(s.bins)), make([]float64, bins)
	for a := range centres {
		centres[a] = make([]float64, bins)
	}
	s.eachCell(func(bin int, at []float64, part float64) {
		size[bin] += part * p.Numerator.Exposure[0]
		for a := range centres {
			centres[a][bin] = at[a]
		}
	})
	count := func(c *spec.Channel) *spec.Channel {
		counts := make([]float64, bins)
		eachPlace(c.Events.As(&s.kind).Stated(), func(_ int, at []float64) { counts[s.binOf(at)]++ })
		return &spec.Channel{Counts: &spec.Counts{Values: counts}, Exposure: size}
	}
	out := *p
	if out.Window, out.Locations, out.Numerator = nil, s.kind.WithStated(centres), count(p.Numerator); p.Denominator != nil {
		out.Denominator = count(p.Denominator)
	}
	return &out
}
