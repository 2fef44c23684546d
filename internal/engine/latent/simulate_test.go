package latent_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/model/conditional"
	"bandratio/internal/engine/model/permanental"
	"bandratio/internal/engine/observe"
)

// scene is counts on points that lie in the unit box, or on the sphere.
type scene struct {
	name     string
	points   kernel.Points
	geometry kernel.Geometry
	scale    float64 // a middling support
	counts   float64 // in a typical bin
	rough    float64 // the sd of log brightness from bin to bin
	mask     bool
}

func line(n int) kernel.Points { return kernel.Grid([]int{n}, []float64{0}, []float64{1 / float64(n)}) }

func image(side int) kernel.Points {
	return kernel.Grid([]int{side, side}, []float64{0, 0}, []float64{1 / float64(side), 1 / float64(side)})
}

// cloud is denser near the origin, and repeats a tenth of its points.
func cloud(dims, n int) kernel.Points {
	rng, p := rand.New(rand.NewPCG(5, 6)), make(kernel.Points, dims)
	for a := range p {
		for range n - n/10 {
			p[a] = append(p[a], math.Pow(rng.Float64(), 1.5))
		}
		p[a] = append(p[a], p[a][:n/10]...)
	}
	return p
}

func globe(n int) kernel.Points {
	rng, lon, lat := rand.New(rand.NewPCG(7, 8)), make([]float64, n), make([]float64, n)
	for i := range lon {
		lon[i], lat[i] = 100+160*rng.Float64(), math.Asin(2*rng.Float64()-1)*180/math.Pi
	}
	return kernel.Sphere(lon, lat).Scaled([]float64{115})
}

// scans repeats a globe at some times.
func scans(n, times int) (p kernel.Points) {
	for _, axis := range globe(n) {
		p = append(p, slices.Repeat(axis, times))
	}
	return append(p, kernel.Grid([]int{n, times}, []float64{0, 0}, []float64{0, 1 / float64(times)})[1])
}

func (s scene) data() observe.Data {
	rng, n := rand.New(rand.NewPCG(1, 2)), s.points.Len()
	d := observe.NewData(s.points, observe.Bands{{A: make([]float64, n), E: make([]float64, n)}, {A: make([]float64, n), E: make([]float64, n)}})
	for i := range n {
		at := s.points.At(i).Min
		if s.mask && (math.Hypot(at[0]-0.4, at[1]/2-0.1) < 0.15 || i%17 == 0) {
			continue
		}
		brightness := s.counts * math.Exp(s.rough*rng.NormFloat64()+math.Sin(5*at[0]+3*at[1]))
		for k, c := range d.Bands {
			c.E[i] = 1
			c.A[i] = distuv.Poisson{Lambda: brightness * math.Exp(0.5*float64(k)*math.Cos(9*at[0]-4*at[1]+at[2])), Src: rng}.Rand()
		}
	}
	return d
}

// problems returns the scene under each model, with priors of the data's size.
func (s scene) problems(shape *kernel.Shape, scale float64) map[string]latent.Problem {
	d := s.data()
	if shape != kernel.Wendland {
		scale /= 4
	}
	k := kernel.Stationary{Shape: shape, Scale: []float64{scale}, Geometry: s.geometry}
	return map[string]latent.Problem{
		"permanental": {
			Data: observe.NewData(d.Points, d.Bands[1:]), Link: permanental.Link{C: 1},
			Prior: latent.Prior{Kernel: k, Precision: 1 / max(1, s.counts/10)}, MaxIterations: 100,
		},
		"conditional": {Data: d, Link: conditional.Link{}, Prior: latent.Prior{Kernel: k, Precision: 3, MeanSD: 2}, MaxIterations: 100},
	}
}

// distance returns the largest difference of means in posterior sd, and of variances relative to want's.
func distance(got, want latent.Normal) (mean, variance float64) {
	for i, v := range want.Variance {
		mean = max(mean, math.Abs(got.Mean[i]-want.Mean[i])/math.Sqrt(v))
		variance = max(variance, math.Abs(got.Variance[i]/v-1))
	}
	return mean, variance
}
