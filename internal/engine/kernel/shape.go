package kernel

import "math"

// Shape is a correlation function of r = distance/scale.
type Shape string

// The shapes.
const (
	Wendland Shape = "wendland" // (1−r)₊⁴(4r+1)
	Matern12 Shape = "matern12" // e^−r
	Matern32 Shape = "matern32" // (1+√3r)e^−√3r
	Matern52 Shape = "matern52" // (1+√5r+5r²/3)e^−√5r
	Gaussian Shape = "gaussian" // e^(−r²/2)
)

// Shapes lists every shape.
var Shapes = []Shape{Wendland, Matern12, Matern32, Matern52, Gaussian}

// decay is the curve (p₀ + p₁r + p₂r²)·exp(e₁r + e₂r²). The assembly depends on its layout.
type decay struct{ p0, p1, p2, e1, e2 float64 }

// lowestExponent cuts the tail off at about 1e-100, before products of it turn subnormal and slow.
const lowestExponent = -230

func (s Shape) decay(variance float64) decay {
	const root3, root5 = 1.7320508075688772, 2.23606797749979
	switch s {
	case Matern12:
		return decay{p0: variance, e1: -1}
	case Matern32:
		return decay{p0: variance, p1: root3 * variance, e1: -root3}
	case Matern52:
		return decay{p0: variance, p1: root5 * variance, p2: 5 * variance / 3, e1: -root5}
	default:
		return decay{p0: variance, e2: -0.5}
	}
}

// At returns the correlation at r.
func (s Shape) At(r float64) float64 {
	value := [1]float64{r}
	s.Apply(value[:], 1)
	return value[0]
}

// Apply turns each r into variance times its correlation.
func (s Shape) Apply(r []float64, variance float64) {
	if s == Wendland {
		for i := vectorWendland(r, variance); i < len(r); i++ {
			t := max(1-r[i], 0)
			r[i] = variance * (t * t) * (t * t) * (5 - 4*t)
		}
		return
	}
	d := s.decay(variance)
	for i := vectorDecay(r, &d); i < len(r); i++ {
		x := r[i]
		if exponent := x * (d.e1 + x*d.e2); exponent > lowestExponent {
			r[i] = (d.p0 + x*(d.p1+x*d.p2)) * math.Exp(exponent)
		} else {
			r[i] = 0
		}
	}
}

// Reach returns an r beyond which the correlation is below tolerance.
func (s Shape) Reach(tolerance float64) float64 {
	if s == Wendland {
		return 1
	}
	r := 1.0
	for s.At(r) > tolerance {
		r *= 1.05
	}
	return r
}

// Support returns an r beyond which the correlation is zero, or lost in the rounding of the others.
func (s Shape) Support() float64 { return s.Reach(1e-16) }

// Missed estimates the variance that is left in a unit field once it is known at the given spacing.
func (s Shape) Missed(spacing float64) float64 {
	missed := s.Roughness(spacing / 2)
	if s == Gaussian { // far smoother than linear interpolation shows
		missed *= missed
	}
	return missed
}

// Roughness returns the variance of f(0) − (f(−r)+f(r))/2 for a unit field: what interpolation misses.
func (s Shape) Roughness(r float64) float64 { return 1.5 - 2*s.At(r) + 0.5*s.At(2*r) }
