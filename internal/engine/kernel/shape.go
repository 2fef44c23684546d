package kernel

import "math"

// Shape is a correlation function of r = distance/scale, with what solvers and tuning need to know of it.
type Shape struct {
	Name string
	// Stretch is the scale at which the shape falls off about as a Gaussian of scale 1 does.
	Stretch float64
	// NodeSpacing is the widest spacing of quadrature nodes, in scales, that resolves the shape.
	NodeSpacing float64

	curve    func(r []float64, variance float64)
	piece    Piece // the same curve, if it has that form
	compact  bool
	analytic bool
	// beyondSpace, if set, stands in on more than three axes, where the curve is not positive definite.
	beyondSpace *Shape
}

// In returns the shape that is used on so many axes.
func (s *Shape) In(axes int) *Shape {
	const space = 3
	if axes > space && s.beyondSpace != nil {
		return s.beyondSpace
	}
	return s
}

func (s *Shape) String() string { return s.Name }

// Apply turns each r into variance times its correlation.
func (s *Shape) Apply(r []float64, variance float64) { s.curve(r, variance) }

// At returns the correlation at r.
func (s *Shape) At(r float64) float64 {
	value := []float64{r}
	s.curve(value, 1)
	return value[0]
}

// Compact says whether the correlation is exactly zero from r = 1 on.
func (s *Shape) Compact() bool { return s.compact }

// Analytic says whether the field has derivatives of every order.
func (s *Shape) Analytic() bool { return s.analytic }

// Reach returns an r beyond which the correlation is below tolerance.
func (s *Shape) Reach(tolerance float64) float64 {
	const stride = 1.05 // overshooting by 5% costs a solver little
	r := 1.0
	for !s.compact && s.At(r) > tolerance {
		r *= stride
	}
	return r
}

// Negligible is a correlation that is lost in the rounding of the others.
const Negligible = 1e-16

// Missed estimates the variance that is left in a unit field once it is known at the given spacing.
func (s *Shape) Missed(spacing float64) float64 {
	missed := s.Roughness(spacing / 2)
	if s.analytic { // far smoother than linear interpolation shows
		missed *= missed
	}
	return missed
}

// WhiteRoughness is the Roughness of a unit field whose values are unrelated: 1 + ¼ + ¼.
const WhiteRoughness = 1.5

// Roughness returns the variance of f(0) − (f(−r)+f(r))/2 for a unit field: what interpolation misses.
func (s *Shape) Roughness(r float64) float64 { return WhiteRoughness - 2*s.At(r) + 0.5*s.At(2*r) }

// taper is the curve t⁴(p₀ + p₁t + p₂t²), for t = (1−r)₊. The assembly depends on its layout.
type taper struct{ p0, p1, p2 float64 }

func (p taper) apply(r []float64, variance float64) {
	p = taper{variance * p.p0, variance * p.p1, variance * p.p2}
	for i := vectorTaper(r, &p); i < len(r); i++ {
		t := max(1-r[i], 0)
		r[i] = (t * t) * (t * t) * (p.p0 + t*(p.p1+t*p.p2))
	}
}

// decay is the curve (p₀ + p₁r + p₂r²)·exp(e₁r + e₂r²). The assembly depends on its layout.
type decay struct{ p0, p1, p2, e1, e2 float64 }

// lowestExponent cuts the tail off at about 1e-100, before products of it turn subnormal and slow.
const lowestExponent = -230

func (d decay) apply(r []float64) {
	for i := vectorDecay(r, &d); i < len(r); i++ {
		x := r[i]
		if exponent := x * (d.e1 + x*d.e2); exponent > lowestExponent {
			r[i] = (d.p0 + x*(d.p1+x*d.p2)) * math.Exp(exponent)
		} else {
			r[i] = 0
		}
	}
}
