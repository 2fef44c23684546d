package kernel

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func normalCDF(z float64) float64 { return (1 + math.Erf(z/math.Sqrt2)) / 2 }

// patchCovariance is that of docs/adaptive.md, in closed form.
func patchCovariance(p Patch, x, y Box) float64 {
	var uu, vv, uv float64
	for a, centre := range p.Centre {
		u, v := (x.Min[a]-centre)/p.Width[a], (y.Min[a]-centre)/p.Width[a]
		uu, vv, uv = uu+u*u, vv+v*v, uv+u*v
	}
	moves := 0.4*0.4*uv + 0.25*0.25*uv*uv
	switch {
	case p.Rim != 0:
		s, t := (1-math.Sqrt(uu))/p.Rim, (1-math.Sqrt(vv))/p.Rim
		return p.SD * p.SD * (normalCDF(s)*normalCDF(t)*(1+0.4*0.4*(1-uu)*(1-vv)) + math.Exp(-(s*s+t*t)/2)*moves)
	case p.Decay != 0:
		edge := func(at Box) (height, age float64) {
			age = (at.Min[0] - p.Centre[0]) / p.Decay
			return normalCDF(age*math.Abs(p.Decay)/p.Width[0]) * math.Pow(max(0, 1-max(age, 0)/8), 8), max(age, 0)
		}
		f, s := edge(x)
		g, t := edge(y)
		return p.SD * p.SD * (f*g*(1+0.4*0.4*s*t+0.25*0.25*s*s*t*t) + 0.4*0.4*math.Exp(-(uu+vv)/2))
	}
	tip, skirt := math.Exp(-9*(uu+vv)/2), math.Pow(max(0, 1-uu/81)*max(0, 1-vv/81), 4)
	return p.SD * p.SD * (math.Exp(-(uu+vv)/2)*(1+moves) + 0.4*0.4*tip + 0.15*0.15*skirt)
}

func TestGuidesAndPatchesFollowTheFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for axes, patches := range map[int][]Patch{
		1: {{Centre: []float64{0.1}, Width: []float64{0.05}, Decay: -0.3, SD: 2}, {Centre: []float64{-0.2}, Width: []float64{0.1}, Decay: 9, SD: 1}},
		2: {{Centre: []float64{0, 0.1}, Width: []float64{0.2, 0.4}, SD: 1.5}, {Centre: []float64{0.2, 0}, Width: []float64{0.6, 0.3}, Rim: 0.2, SD: 1}},
		3: {{Centre: []float64{0, 0.1, -0.1}, Width: []float64{0.2, 0.4, 0.3}, SD: 1}, {Centre: []float64{0, 0, 0}, Width: []float64{1, 1, 1}, Rim: 0.1, SD: 1}},
	} {
		const n = 300
		p, guide := scatter(rng, axes, n), scatter(rng, 1, n)[0]
		k := WithPatches(WithGuide(Matern12.Between(p, 3), guide), p, patches)
		row, x, product := make([]float64, n), scatter(rng, 1, n)[0], make([]float64, n)
		k.AddPatches(product, x)
		for i := range n {
			k.Row(row, i, 0)
			for j, got := range row {
				smooth := 3 * math.Exp(-math.Sqrt(new(p.At(i)).Gap(new(p.At(j))))-(guide[i]-guide[j])*(guide[i]-guide[j])/2)
				want := smooth + patchCovariance(patches[0], p.At(i), p.At(j)) + patchCovariance(patches[1], p.At(i), p.At(j))
				if !(math.Abs(got-want) < 1e-3) || i == j && math.Abs(k.Diagonal(i)-got) > 1e-12 { // patches are cut off in their far tails
					t.Fatalf("%d axes, entry %d, %d: got %g, want %g", axes, i, j, got, want)
				}
				row[j] -= smooth
			}
			if want := floats.Dot(row, x); math.Abs(product[i]-want) > 1e-9 {
				t.Fatalf("%d axes: the patches' product is %g at %d, want %g", axes, product[i], i, want)
			}
		}
	}
}

func TestWarpLengthensTheScale(t *testing.T) {
	const step = 1e-6
	w := &Warp{Centre: 2, Width: 0.5}
	for _, x := range []float64{-7, 2, 2.5, 300} {
		bent := w.Apply(Points{{x - step, x + step}})[0]
		if got, want := 2*step/(bent[1]-bent[0]), math.Hypot(1, (x-2)/0.5); math.Abs(got/want-1) > 1e-5 {
			t.Errorf("at %g by %g, want %g", x, got, want)
		}
	}
}

// Φ(u)·(1 − u/8)⁸ falls from u = 0, where it is ½. An edge that fades slowly reaches its whole SD.
func TestAnEdgeThatFadesAsItRisesIsLower(t *testing.T) {
	for _, c := range []struct{ width, decay, want float64 }{{1, 1, 0.5}, {1, -1, 0.5}, {1, 1e6, 1}} {
		p := Patch{Centre: []float64{3}, Width: []float64{c.width}, Decay: c.decay, SD: -2}
		if got := p.Height() / p.SD; math.Abs(got-c.want) > 1e-4 {
			t.Errorf("%+v: got %g of its SD", c, got)
		}
	}
}

func TestAnOutlineIsThePatchsFirstFunction(t *testing.T) {
	for _, p := range []Patch{
		{Centre: []float64{3, 9}, Width: []float64{1, 2}, Period: []float64{0, 10}},
		{Centre: []float64{3, 4}, Width: []float64{3, 2}, Rim: 0.2},
		{Centre: []float64{6}, Width: []float64{0.5}, Decay: -2},
	} {
		axes := len(p.Centre)
		points := Grid([]int{21, 20}[:axes], []float64{0, 0}, []float64{0.5, 0.5})
		outline := make([]float64, points.Len())
		p.SD = 3
		p.Outline(outline, points)
		for i, got := range outline {
			var terms [MostTerms]float64
			if p.Terms(terms[:], points, i); !(math.Abs(got-terms[0]/p.SD) < 5e-5) {
				t.Fatalf("%v is %g at point %d, want %g", p, got, i, terms[0]/p.SD)
			}
		}
	}
}
