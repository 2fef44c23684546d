package enginetest

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

// shape is a simulated problem with a known ratio.
type shape struct {
	name string
	at   kernel.Points
	// means may be random, and is called for each point in turn.
	means func(rng *rand.Rand) means
	// peak picks the bins of a small feature, whose coverage is reported apart. It may be nil.
	peak func(x, y float64) bool
}

func (s shape) draw(seed uint64) *spec.Problem {
	rng := rand.New(rand.NewPCG(seed, uint64(len(s.name)*s.at.Len())))
	p := drawn(rng, s.means(rng), s.at[0], append(s.at, nil)[1])
	p.Interval = spec.EqualTailed
	return p
}

func line(bins int) kernel.Points { return kernel.Points{centresOf(bins)} }

func square(side int) kernel.Points {
	first, step := -1+1/float64(side), 2/float64(side)
	return kernel.Grid([]int{side, side}, []float64{first, first}, []float64{step, step})
}

func fixed(m means) func(*rand.Rand) means { return func(*rand.Rand) means { return m } }

// surface is a function of place.
type surface func(x, y float64) float64

func constant(value float64) surface { return func(_, _ float64) float64 { return value } }

// sharing splits a total by a ratio, whose logarithm is given.
func sharing(total, logRatio surface) means {
	return func(x, y float64) (a, b float64) {
		n, z := total(x, y), math.Exp(logRatio(x, y))
		return n * z / (1 + z), n / (1 + z)
	}
}

// even has the same total everywhere.
func even(total float64, logRatio surface) func(*rand.Rand) means {
	return fixed(sharing(constant(total), logRatio))
}

func bump(dx, dy, width float64) float64 { return math.Exp(-(dx*dx + dy*dy) / (2 * width * width)) }

func fade(since, time float64) float64 {
	return within(since, 0, math.Inf(1)) * math.Exp(-max(since, 0)/time)
}

func within(x, from, to float64) float64 {
	if x > from && x < to {
		return 1
	}
	return 0
}

func swell(x, y float64) float64 { return 0.6 * math.Sin(2.5*x) * math.Cos(2*y) }

// cell returns the log ratio of three round cells in a field, and 1 inside them.
func cell(x, y float64) (logRatio, inside float64) {
	for _, c := range [][4]float64{{-0.45, -0.4, 0.3, 1.5}, {0.4, 0.35, 0.35, 0.2}, {-0.35, 0.55, 0.18, 1}} {
		if math.Hypot(x-c[0], y-c[1]) < c[2] {
			return math.Log(c[3]), 1
		}
	}
	return math.Log(0.5), 0
}

func cellRatio(x, y float64) float64 {
	logRatio, _ := cell(x, y)
	return logRatio
}

func cellBrightness(inside, outside float64) surface {
	return func(x, y float64) float64 {
		_, in := cell(x, y)
		return outside + in*(inside-outside)
	}
}

func stars(x, y float64) (a, b float64) {
	a, b = sharing(constant(4), func(x, _ float64) float64 { return math.Log(0.5) + 0.3*x })(x, y)
	for _, s := range [][4]float64{{-0.5, -0.4, 150, 3}, {0.4, 0.5, 80, 0.15}, {0.5, -0.5, 300, 1.2}, {-0.3, 0.5, 60, 2}} {
		flux := s[2] * bump(x-s[0], y-s[1], 0.05)
		a, b = a+flux*s[3]/(1+s[3]), b+flux/(1+s[3])
	}
	return a, b
}

// wandering has a log ratio of sd 0.5 whose correlation falls as e^(−distance/0.3), on 150 bins.
func wandering(rng *rand.Rand) means {
	kept, g := math.Exp(-2.0/150/0.3), 0.5*rng.NormFloat64()
	return sharing(constant(60), func(_, _ float64) float64 {
		g = kept*g + 0.5*math.Sqrt(1-kept*kept)*rng.NormFloat64()
		return g
	})
}

func scattered(points int) kernel.Points {
	rng, at := rand.New(rand.NewPCG(7, 7)), kernel.Points{make([]float64, points), make([]float64, points)}
	for i := range points {
		at[0][i], at[1][i] = 2*rng.Float64()-1, 2*rng.Float64()-1
	}
	return at
}

// visits is three short stretches with gaps a hundred times as long.
func visits() (at kernel.Points) {
	var x []float64
	for visit := range 3 {
		for _, t := range centresOf(60) {
			x = append(x, t+200*float64(visit))
		}
	}
	return kernel.Points{x}
}

func near(centreX, centreY, radius float64) func(x, y float64) bool {
	return func(x, y float64) bool { return math.Hypot(x-centreX, y-centreY) < radius }
}

var shapes = []shape{
	{"paper", line(50), fixed(paperMeans), nil},
	{"faint", line(100), fixed(scaled(paperMeans, 0.05)), nil},
	{"bright", line(50), fixed(scaled(paperMeans, 100)), nil},
	{"rough brightness", line(100), roughBrightness, nil},
	{"constant", line(60), even(40, constant(0.26)), nil},
	{"rare constant", line(400), even(30, constant(-4)), nil},
	{"trend", line(60), even(60, func(x, _ float64) float64 { return 0.5 * x }), nil},
	{"waves", line(120), even(60, func(x, _ float64) float64 { return 0.4 * math.Sin(4*math.Pi*x) }), nil},
	{"rough ratio", line(150), wandering, nil},
	{"kink", line(100), even(100, func(x, _ float64) float64 { return math.Abs(x + 0.2) }), nil},
	{"step", line(120), even(60, func(x, _ float64) float64 { return 1.05*within(x, 0.13, 2) - 0.36 }), nil},
	{"faint step", line(300), even(6, func(x, _ float64) float64 { return 0.2*x - 0.8*within(x, -0.4, 2) }), nil},
	{"eclipse", line(250), even(50, func(x, _ float64) float64 { return 0.15*math.Sin(2*x) - 0.9*within(x, 0.2, 0.45) }), nil},
	{"flare", line(200), fixed(func(x, _ float64) (a, b float64) { return 10 + 150*fade(x-0.1, 0.08), 20 + 60*fade(x-0.1, 0.12) }), nil},
	{"short flare", line(600), fixed(func(x, _ float64) (a, b float64) { return 20 + 40*bump(x-0.255, 0, 0.01), 20 }), near(0.255, 0, 0.0067)},
	{"three flares", line(500), even(60, func(x, _ float64) float64 {
		return fade(x+0.6, 0.05) + 0.8*bump(x-0.1, 0, 0.015) + 0.7*fade(x-0.5, 0.12)
	}), near(0.1, 0, 0.01)},
	{"dip in waves", line(400), even(120, func(x, _ float64) float64 { return 0.4*math.Sin(7*x) - 0.7*bump(x-0.33, 0, 0.012) }), near(0.33, 0, 0.008)},
	{"pointed flare", line(300), even(100, func(x, _ float64) float64 { return 1.2 * math.Exp(-math.Abs(x+0.21)/0.025) }), near(-0.21, 0, 0.008)},
	{"blunt flare", line(300), even(60, func(x, _ float64) float64 { return 0.9 * bump((x-0.41)*(x-0.41), 0, 0.001) }), near(0.41, 0, 0.02)},
	{"flare in 3000 bins", line(3000), fixed(func(x, _ float64) (a, b float64) { return 8 + 2*x + 20*bump(x+0.371, 0, 0.003), 10 }), near(-0.371, 0, 0.002)},
	{"grey flare", line(200), fixed(sharing(func(x, _ float64) float64 { return 20 + 300*fade(x+0.3, 0.1) }, swell)), nil},
	{"layer", line(200), fixed(sharing(
		func(x, _ float64) float64 { return 800 * math.Exp(-1.5*(x+1)) },
		func(x, _ float64) float64 { return 0.5*bump(x+0.3, 0, 0.03) - 0.3*x })), near(-0.3, 0, 0.02)},
	{"absorber and flare", line(300), fixed(func(x, _ float64) (a, b float64) {
		return 40 * math.Exp(0.2*math.Sin(3*x)) * (1 + 2*bump(x-0.33, 0, 0.02)), 40 - 20*within(x, -0.6, -0.4)
	}), near(0.33, 0, 0.013)},
	{"chirp", line(200), even(80, func(x, _ float64) float64 { return 0.6 * math.Sin(4/(x+1.25)) }), nil},
	{"wave packet", line(300), even(100, func(x, _ float64) float64 { return 0.6 * bump(x-0.2, 0, 0.15) * math.Sin(35*x) }), nil},
	{"log cadence", kernel.Points{floats.LogSpan(make([]float64, 120), 1, 1e5)}, even(150, func(x, _ float64) float64 { return 0.5 * math.Sin(0.8*math.Log(x)) }), nil},
	{"long gaps", visits(), even(40, func(x, _ float64) float64 { return 0.4 * math.Sin(3*x) }), nil},

	{"flat image", square(24), even(10, constant(-0.5)), nil},
	{"smooth image", square(28), even(12, swell), nil},
	{"misleading brightness", square(28), fixed(sharing(cellBrightness(60, 8), swell)), nil},
	{"cells", square(28), fixed(sharing(cellBrightness(60, 15), cellRatio)), nil},
	{"cells of even brightness", square(28), even(30, cellRatio), nil},
	{"rods and a block", square(28), even(30, func(x, y float64) float64 {
		return 1.1*within(x+y, -0.9, -0.55)*within(x-y, -0.6, 0.5) - within(x, 0.15, 0.7)*within(y, 0.1, 0.6) + 0.8*within(x, -0.6, -0.45)*within(y, 0.2, 0.8)
	}), nil},
	{"front", square(28), even(40, func(x, y float64) float64 { return 0.8 * within(x+0.5*y+0.2*y*y, 0.1, 9) }), nil},
	{"stars", square(28), fixed(stars), nil},
	{"arc", square(28), fixed(func(x, y float64) (a, b float64) {
		glow := bump(math.Hypot(x+0.3, y+0.8)-1, 0, 0.07)
		return 8 + 60*glow, 10 + 15*glow
	}), nil},
	{"hot spot", square(28), fixed(func(x, y float64) (a, b float64) { return 15 + 30*bump(x-0.25, y-0.25, 0.085), 4000 }), near(0.25, 0.25, 0.086)},
	{"spots on a swell", scattered(700), even(60, func(x, y float64) float64 {
		return swell(x, y)/2 + 1.1*bump(x+0.4, y-0.3, 0.09) - bump(x-0.5, y+0.5, 0.12)
	}), near(-0.4, 0.3, 0.09)},
	{"spot in 48x48", square(48), even(8, func(x, y float64) float64 { return 0.3*y + 1.5*bump(x-0.31, y+0.2, 0.07) }), near(0.31, -0.2, 0.06)},
}
