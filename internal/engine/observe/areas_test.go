package observe

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/spec"
)

const degree = math.Pi / 180

func box(x0, y0, x1, y1 float64) spec.Outline {
	return spec.Outline{Box: &spec.Box{Min: []float64{x0, y0}, Max: []float64{x1, y1}}}
}

func disc(radius float64, centre ...float64) spec.Outline {
	return spec.Outline{Circle: &spec.Circle{Centre: centre, Radius: radius}}
}

func stretch(lo, hi float64) spec.Outline {
	return spec.Outline{Box: &spec.Box{Min: []float64{lo}, Max: []float64{hi}}}
}

func shapes(all ...spec.Outline) []spec.Outline { return all }

// Lists of no events, which name their coordinates.
var (
	none    = []float64{}
	onLine  = spec.Events{X: none}
	inTime  = spec.Events{Time: none}
	inPlane = spec.Events{X: none, Y: none}
	onSky   = spec.Events{Lon: none, Lat: none}
)

func problemOf(events spec.Events, w *spec.Window, period ...float64) *spec.Problem {
	p := &spec.Problem{Numerator: &spec.Channel{Events: &events}, Window: w}
	if period != nil {
		p.Locations = &spec.Locations{Period: period}
	}
	return p
}

func observed(t testing.TB, p *spec.Problem) *Observation {
	t.Helper()
	o, err := New(p, spec.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return o
}

// ruleOf returns the quadrature for a kernel that is a few times smaller than the window, without the events.
func ruleOf(t testing.TB, o *Observation) (nodes kernel.Points, weights []float64) {
	t.Helper()
	var scales []float64
	for a := range o.Geometry {
		scales = append(scales, o.Events.extent[o.Geometry[:a].Coordinates()]/2)
	}
	u, err := o.Events.WithQuadrature(0, kernel.Stationary{Shape: kernel.Wendland, Scale: o.Geometry.PerDim(scales)}, resolved(o), "")
	if err != nil {
		t.Fatal(err)
	}
	return u.Points.Select(kernel.Range(0, u.Nodes)), u.Bands[0].E[:u.Nodes]
}

// resolved is a slight load, under a mean so high that the nodes must resolve the kernel's shape all the same.
func resolved(o *Observation) Load {
	return Load{Stiffness: 1e-9 / floats.Sum(o.Bands[0].E), Level: 1e20}
}

// Areas on the sphere, in square degrees.
func capArea(radius float64) float64 {
	return 4 * math.Pi * math.Pow(math.Sin(radius*degree/2)/degree, 2)
}

func zoneArea(width, south, north float64) float64 {
	return width * (math.Sin(north*degree) - math.Sin(south*degree)) / degree
}

func TestWindowsHaveTheirClosedFormSizes(t *testing.T) {
	lens := 2*math.Pi/3 - math.Sqrt(3)/2 // of two unit discs, each through the other's centre
	var sieve []spec.Outline
	for i := range 400 {
		sieve = append(sieve, disc(0.3, float64(i%20)+0.5+0.1*math.Sin(float64(i)), float64(i/20)+0.5+0.1*math.Cos(float64(i))))
	}
	sky, nan := shapes(box(-180, -90, 180, 90)), math.NaN()
	timed := func(e spec.Events) spec.Events { e.Time = none; return e }
	for name, c := range map[string]struct {
		p    *spec.Problem
		want float64
	}{
		"annulus":           {problemOf(inPlane, &spec.Window{Parts: shapes(disc(2, 7e8, 1)), Holes: shapes(disc(1.9, 7e8, 1))}), math.Pi * (4 - 3.61)},
		"overlapping discs": {problemOf(inPlane, &spec.Window{Parts: shapes(disc(1, 0, 0), disc(1, 0.6, 0.8), disc(1, 0, 0))}), 2*math.Pi - lens},
		"overlapping holes": {problemOf(inPlane, &spec.Window{Parts: shapes(box(-3, -3, 3, 3)), Holes: shapes(disc(1, 0, 0), disc(1, 1, 0), disc(1, 3, 3), disc(1, 9, 9))}), 36 - (2*math.Pi - lens) - math.Pi/4},
		"shared edges":      {problemOf(inPlane, &spec.Window{Parts: shapes(box(0, 0, 1, 1), box(1, 0, 2, 1), box(0, 1, 2, 2)), Holes: shapes(box(0, 0, 1, 0.5))}), 3.5},
		"distant parts":     {problemOf(inPlane, &spec.Window{Parts: shapes(box(0, 0, 1, 1), disc(1, 1e6, 3))}), 1 + math.Pi},
		"vast hole":         {problemOf(inPlane, &spec.Window{Parts: shapes(box(0, 0, 1, 1)), Holes: shapes(disc(1e6, 0.5+6e5, 0.5+8e5))}), 0.5},
		"400 holes":         {problemOf(inPlane, &spec.Window{Min: []float64{0, 0}, Max: []float64{20, 20}, Holes: sieve}), 400 * (1 - 0.09*math.Pi)},
		"whole sky":         {problemOf(onSky, &spec.Window{Parts: sky}), capArea(180)},
		"whole sky as cap":  {problemOf(onSky, &spec.Window{Parts: shapes(disc(180, 10, 20))}), capArea(180)},
		"box over the seam": {problemOf(onSky, &spec.Window{Min: []float64{350, -25}, Max: []float64{20, 70}}), zoneArea(30, -25, 70)},
		"sky less a zone":   {problemOf(onSky, &spec.Window{Parts: sky, Holes: shapes(box(0, -10, 360, 10))}), 2 * zoneArea(360, 10, 90)},
		"sky less caps":     {problemOf(onSky, &spec.Window{Parts: sky, Holes: shapes(disc(30, 175, 0), disc(25, 0, -80))}), capArea(180) - capArea(30) - capArea(25)},
		"polar cap":         {problemOf(onSky, &spec.Window{Parts: shapes(disc(10, 0, 90))}), capArea(10)},
		"cap over a pole":   {problemOf(onSky, &spec.Window{Parts: shapes(disc(0.1, 40, -89.95))}), capArea(0.1)},
		"cap at a pole":     {problemOf(onSky, &spec.Window{Parts: shapes(disc(20, 40, 70))}), capArea(20)},
		"cap near a pole":   {problemOf(onSky, &spec.Window{Parts: shapes(disc(19.9, 40, 70))}), capArea(19.9)},
		"both poles":        {problemOf(onSky, &spec.Window{Parts: shapes(disc(130, 300, 15))}), capArea(130)},
		"two tiny fields":   {problemOf(onSky, &spec.Window{Parts: shapes(disc(0.05, 0.01, 60), disc(0.03, 200, -30))}), capArea(0.05) + capArea(0.03)},
		"triangle on the seam": {problemOf(onSky, &spec.Window{Polygon: &spec.Polygon{X: []float64{170, -130, 170}, Y: []float64{0, 0, 60}}}),
			0.5 / degree / degree}, // ∫(a − φ)cos φ = 1 − cos a
		"line with holes":   {problemOf(onLine, &spec.Window{Parts: shapes(stretch(0, 3), stretch(2, 5), disc(1, 9)), Holes: shapes(disc(1, 5), stretch(1, 1.5))}), 5.5},
		"overlapping times": {problemOf(inTime, &spec.Window{Time: [][2]float64{{4, 6}, {0, 1}, {5, 7}}}), 4},
		"whole cycle":       {problemOf(onLine, nil, 24), 24},
		"night":             {problemOf(onLine, &spec.Window{Min: []float64{22}, Max: []float64{4}, Holes: shapes(disc(1, 0))}, 24), 4},
		"phases in parts":   {problemOf(onLine, &spec.Window{Parts: shapes(stretch(20, 28), stretch(2, 6))}, 24), 10},
		"folded intervals":  {problemOf(inTime, &spec.Window{Time: [][2]float64{{6e8, 6e8 + 1000.01}, {7e8, 7e8 + 0.01}}}, 0.0337), 1000.02},
		"folded box":        {problemOf(inPlane, &spec.Window{Min: []float64{0.3, 2}, Max: []float64{1000, 10}}, 1), 999.7 * 8},
		"torus":             {problemOf(inPlane, &spec.Window{Holes: shapes(disc(0.4, 0.1, 1.9))}, 1, 2), 2 - 0.16*math.Pi},
		"line by time":      {problemOf(timed(onLine), &spec.Window{Min: []float64{0, 5}, Max: []float64{2, 8}}), 6},
		"cap by times":      {problemOf(timed(onSky), &spec.Window{Parts: shapes(disc(5, 0, 40)), Time: [][2]float64{{0, 10}, {3e7, 3e7 + 5}}}), 15 * capArea(5)},
		"disc by phase":     {problemOf(timed(inPlane), &spec.Window{Parts: shapes(disc(1, 0, 0)), Time: [][2]float64{{0, 10.5}}}, nan, nan, 1), 10.5 * math.Pi},
	} {
		o := observed(t, c.p)
		_, weights := ruleOf(t, o)
		cells, rule := floats.Sum(o.Bands[0].E), floats.Sum(weights)
		if !(math.Abs(cells/c.want-1) < 3e-5 && math.Abs(rule/c.want-1) < 1e-3 && slices.Min(weights) > 0) {
			t.Errorf("%s: the cells add up to %g and the rule to %g, not %g", name, cells, rule, c.want)
		}
		if o.Bins() < 500 || o.Bins() > 2500 || o.Outputs() < 200 || o.Outputs() > 13_000 {
			t.Errorf("%s: %d cells and %d reported places", name, o.Bins(), o.Outputs())
		}
	}
}

// A window of random shapes, some on a coarse lattice so that they share edges and corners, is held to a count of
// the random points that it contains. That does not go through the trapezoids.
func TestRaggedWindowsAgreeWithMonteCarlo(t *testing.T) {
	const trials, points = 12, 40_000
	for seed := range uint64(trials) {
		random, sphere := rand.New(rand.NewPCG(seed, 1)), seed%2 == 0
		shape := func(size float64) spec.Outline {
			x, y, side := 20*float64(random.IntN(18)), 20*float64(random.IntN(7)-4), size*float64(1+random.IntN(2))
			return [...]spec.Outline{
				box(x, y, x+side, min(90, y+side)), disc(side*random.Float64(), x, y),
				{Polygon: &spec.Polygon{X: []float64{x, x + side, x - side*random.Float64()}, Y: []float64{y, y + 10, min(90, y+side)}}},
			}[random.IntN(3)]
		}
		w, events := &spec.Window{}, inPlane
		for range 15 {
			w.Parts, w.Holes = append(w.Parts, shape(40)), append(w.Holes, shape(20))
		}
		at, whole := kernel.Points{make([]float64, points), make([]float64, points)}, 540.0*300
		for i := range points {
			if at[0][i], at[1][i] = 540*random.Float64()-90, 300*random.Float64()-170; sphere {
				at[0][i], at[1][i], whole, events = 720*random.Float64()-360, math.Asin(2*random.Float64()-1)/degree, capArea(180), onSky
			}
		}
		o := observed(t, problemOf(events, w))
		f := func(p kernel.Points, i int) float64 { return 1 + math.Sin(p[0][i]/30+p[1][i]/20) }
		embedded, got := o.Geometry.Embed(at), 0.0
		var sum, squares float64
		for i := range points {
			if o.Events.window.Contains(at, i) {
				sum, squares = sum+f(embedded, i), squares+f(embedded, i)*f(embedded, i)
				if cell, here := o.Points.At(o.Events.bin(at, i)), embedded.At(i); cell.Gap(&here) > 12*12 {
					t.Fatalf("seed %d: (%g, %g) is put in a distant cell", seed, at[0][i], at[1][i])
				}
			}
		}
		nodes, weights := ruleOf(t, o)
		for i, weight := range weights {
			got += weight * f(nodes, i)
		}
		if want, sd := whole*sum/points, whole*math.Sqrt(squares-sum*sum/points)/points; math.Abs(got-want) > 3.5*sd {
			t.Errorf("seed %d: the rule gives %g, and the points %g ± %g", seed, got, want, sd)
		}
	}
}
