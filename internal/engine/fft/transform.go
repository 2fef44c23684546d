// Package fft convolves values on a lattice with a symmetric kernel, by fast Fourier transforms of several lines at once.
package fft

import "math"

// lanes is the number of lines that are transformed together, each in its own part of a vector register.
const lanes = 4

// vector is one complex number of each line. The assembly depends on its layout.
type vector struct{ re, im [lanes]float64 }

// Length returns the least length from n on that has no prime factor above 3.
func Length(n int) int {
	best := math.MaxInt
	for threes := 1; threes < 3*n; threes *= 3 {
		length := threes
		for length < n {
			length *= 2
		}
		best = min(best, length)
	}
	return best
}

// butterflies is one pass of radix r. With m = len(twiddles)/(r−1) and ω = e^(−2πi/r), for each p < m and q < run it sets
// dst[(r·p + k)·run + q] = twiddles[(r−1)·p + k−1] · Σⱼ ωʲᵏ·src[(p + j·m)·run + q], with no twiddle for k = 0.
type butterflies func(dst, src []vector, twiddles []complex128, m, run int)

// passes holds the butterflies of each radix.
type passes [5]butterflies

var portable = passes{2: radix2, 3: radix3, 4: radix4}

// best is the fastest that this processor runs.
var best = vectorPasses()

// transform is the self-sorting transform of Stockham, Xₖ = Σⱼ xⱼ·e^(−2πijk/n). Done twice it gives n·x₋ⱼ, so it is its own inverse
// but for the order.
type transform []stage

type stage struct {
	radix    int
	twiddles []complex128
}

// newTransform takes a Length.
func newTransform(n int) (t transform) {
	for n > 1 {
		s := stage{radix: 4}
		for n%s.radix != 0 {
			s.radix--
		}
		for p := range n / s.radix {
			for k := 1; k < s.radix; k++ {
				sin, cos := math.Sincos(-2 * math.Pi * float64(p*k) / float64(n))
				s.twiddles = append(s.twiddles, complex(cos, sin))
			}
		}
		t, n = append(t, s), n/s.radix
	}
	return t
}

// apply transforms x, each of whose terms is a run of vectors. It returns the one of x and spare that holds the result, and then the other.
func (t transform) apply(x, spare []vector, run int) (result, other []vector) {
	for _, s := range t {
		m := len(s.twiddles) / (s.radix - 1)
		best[s.radix](spare[:s.radix*m*run], x[:s.radix*m*run], s.twiddles, m, run)
		x, spare, run = spare, x, run*s.radix
	}
	return x, spare
}

func (v *vector) at(lane int) complex128     { return complex(v.re[lane], v.im[lane]) }
func (v *vector) set(lane int, c complex128) { v.re[lane], v.im[lane] = real(c), imag(c) }

// turned is −i·c.
func turned(c complex128) complex128 { return complex(imag(c), -real(c)) }

func scaled(c complex128, factor float64) complex128 { return complex(factor*real(c), factor*imag(c)) }

func radix2(dst, src []vector, twiddles []complex128, m, run int) {
	for p, w := range twiddles {
		for q := range run {
			x0, x1 := &src[p*run+q], &src[(p+m)*run+q]
			y0, y1 := &dst[2*p*run+q], &dst[(2*p+1)*run+q]
			for l := range lanes {
				a, b := x0.at(l), x1.at(l)
				y0.set(l, a+b)
				y1.set(l, w*(a-b))
			}
		}
	}
}

const sin60 = 0.8660254037844386

func radix3(dst, src []vector, twiddles []complex128, m, run int) {
	for p := range m {
		w1, w2 := twiddles[2*p], twiddles[2*p+1]
		for q := range run {
			x0, x1, x2 := &src[p*run+q], &src[(p+m)*run+q], &src[(p+2*m)*run+q]
			y0, y1, y2 := &dst[3*p*run+q], &dst[(3*p+1)*run+q], &dst[(3*p+2)*run+q]
			for l := range lanes {
				a, b, c := x0.at(l), x1.at(l), x2.at(l)
				middle, side := a-scaled(b+c, 0.5), scaled(turned(b-c), sin60)
				y0.set(l, a+(b+c))
				y1.set(l, w1*(middle+side))
				y2.set(l, w2*(middle-side))
			}
		}
	}
}

func radix4(dst, src []vector, twiddles []complex128, m, run int) {
	for p := range m {
		w1, w2, w3 := twiddles[3*p], twiddles[3*p+1], twiddles[3*p+2]
		for q := range run {
			x0, x1, x2, x3 := &src[p*run+q], &src[(p+m)*run+q], &src[(p+2*m)*run+q], &src[(p+3*m)*run+q]
			y0, y1, y2, y3 := &dst[4*p*run+q], &dst[(4*p+1)*run+q], &dst[(4*p+2)*run+q], &dst[(4*p+3)*run+q]
			for l := range lanes {
				a, b, c, d := x0.at(l), x1.at(l), x2.at(l), x3.at(l)
				even, odd, middle, side := a+c, b+d, a-c, turned(b-d)
				y0.set(l, even+odd)
				y1.set(l, w1*(middle+side))
				y2.set(l, w2*(even-odd))
				y3.set(l, w3*(middle-side))
			}
		}
	}
}
