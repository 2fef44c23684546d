package latent_test

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model/conditional"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/observe"
)

// chance makes the choices of one random problem, and writes them down.
type chance struct {
	*rand.Rand
	story string
}

func (c *chance) among(names ...string) string {
	name := names[c.IntN(len(names))]
	if name != "" {
		c.story += name + " "
	}
	return name
}

// between is uniform in the logarithm.
func (c *chance) between(name string, lo, hi float64) float64 {
	x := lo * math.Pow(hi/lo, c.Float64())
	c.story += fmt.Sprintf("%s=%.2g ", name, x)
	return x
}

// places returns about n points in the unit box or on the sphere, with their typical spacing.
func (c *chance) places(n int) (points kernel.Points, geometry kernel.Geometry, spacing float64) {
	side, edge := math.Sqrt(float64(n)), math.Cbrt(float64(n))
	switch c.among("image", "image", "image", "cylinder", "cloud", "sphere", "cube", "volume", "scans", "line") {
	case "image":
		return image(int(side)), nil, 1 / side
	case "cylinder":
		return image(int(side)), kernel.Geometry{{Period: 1}, {}}, 1 / side
	case "cloud":
		return cloud(2, n), nil, 1 / side
	case "sphere":
		return globe(n), kernel.Geometry{{Sphere: true}}, 1 / side
	case "cube":
		return kernel.Grid([]int{int(edge), int(edge), int(edge)}, make([]float64, 3), []float64{1 / edge, 1 / edge, 1 / edge}), nil, 1 / edge
	case "volume":
		return cloud(3, n), nil, 1 / edge
	case "scans":
		return scans(n/12, 12), kernel.Geometry{{Sphere: true}, {Time: true}}, 1 / edge
	}
	return line(n), nil, 3 / float64(n)
}

// counts returns two bands, and the logarithm of their brightness.
func (c *chance) counts(points kernel.Points) (bands observe.Bands, guide []float64) {
	n, level := points.Len(), c.between("counts", 0.05, 1e4)
	light, mask := c.among("even", "even", "rough", "spots", "step"), c.among("", "", "hole", "speckled", "striped")
	bands = observe.Bands{{A: make([]float64, n), E: make([]float64, n)}, {A: make([]float64, n), E: make([]float64, n)}}
	guide = make([]float64, n)
	for i := range n {
		at := points.At(i).Min
		x, y := at[0], at[1]+at[2]/2
		switch guide[i] = 0.3 * math.Sin(5*x+3*y); {
		case light == "rough":
			guide[i] += c.NormFloat64()
		case light == "spots":
			guide[i] += 7*math.Pow(math.Sin(8*x)*math.Cos(7*y), 8) - 2
		case light == "step" && math.Sin(6*x+4*y) > 0:
			guide[i] -= 5
		}
		if mask == "hole" && math.Hypot(x-0.4, y/2-0.15) < 0.17 || mask == "speckled" && c.IntN(3) == 0 || mask == "striped" && math.Sin(25*x+9*y) > 0.5 {
			continue
		}
		for k, band := range bands {
			band.E[i] = 1
			band.A[i] = distuv.Poisson{Lambda: level * math.Exp(guide[i]+0.5*float64(k)*math.Cos(9*x-4*y)), Src: c}.Rand()
		}
	}
	return bands, guide
}

// randomProblem has about n bins, and a prior that need not suit them.
func randomProblem(seed uint64, n int) (p latent.Problem, story string) {
	c := &chance{Rand: rand.New(rand.NewPCG(seed, 19))}
	points, geometry, spacing := c.places(n)
	bands, guide := c.counts(points)
	shape := kernel.ShapeNamed(c.among(kernel.ShapeNames()...))
	p = latent.Problem{Data: observe.NewData(points, bands), Link: conditional.Link{}, MaxIterations: 200}
	p.Prior.Kernel = kernel.Stationary{Shape: shape, Scale: []float64{shape.Stretch * spacing * c.between("scale", 1, 20)}, Geometry: geometry}
	p.Prior.Precision, p.Prior.MeanSD = c.between("gamma", 0.3, 100), float64(2*c.IntN(2))
	switch c.among("", "", "permanental", "permanental", "guided", "patched") {
	case "permanental":
		link := permanental.Link{C: 1}
		p.Data, p.Link = observe.NewData(points, bands[1:]), link
		level, unit := link.Level(bands[1:])
		p.Prior.Mean, p.Prior.MeanSD, p.Prior.Precision = level*float64(c.IntN(2)), 0, p.Prior.Precision/(unit*unit)
	case "guided":
		p.Data.Guide, p.Prior.GuideScale, p.GuideVariance = guide, c.between("guide", 0.5, 4), make([]float64, len(guide))
		return p, c.story
	case "patched":
		for range 3 {
			at, width := points.At(c.IntN(points.Len())).Min, spacing*c.between("width", 0.5, 8)
			widths := [kernel.MaxAxes]float64{width, width, width, width, width}
			p.Prior.Patches = append(p.Prior.Patches, kernel.Patch{Centre: at[:len(points)], Width: widths[:len(points)], SD: 1, Period: geometry.Periods()})
		}
	}
	if c.among("", "", "", "predicted") != "" && !geometry.OnSphere() {
		p.PredictAt.Points = make(kernel.Points, len(points))
		for a := range points {
			for range n / 8 {
				p.PredictAt.Points[a] = append(p.PredictAt.Points[a], 1.2*c.Float64()-0.1)
			}
		}
	}
	return p, c.story
}
