package laplace

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Likelihood is a concave log-likelihood that is a sum over the entries of the latent field f.
type Likelihood interface {
	// Start returns a rough mode, inside the domain.
	Start() []float64
	// Value returns the log-likelihood less Constant, and −Inf outside the domain.
	Value(f []float64) float64
	// Constant is the part that is kept out of Value so that differences keep their digits.
	Constant() float64
	// Derivatives sets the gradient and the curvature W, which is positive.
	Derivatives(f, slope, w []float64)
	// Approach moves each entry of x towards f, as far as a quadratic expansion at x is believable,
	// and says whether all arrived.
	Approach(x, f []float64) bool
}

// Permanental is a ~ Poisson(E·Λ) with Λ = (c/2)f², on f > 0 wherever a > 0.
// An event is a = 1 with E = 0. No entry has a = E = 0.
type Permanental struct {
	A, E  []float64
	C     float64
	start []float64
}

// NewPermanental returns the likelihood of counts a at exposures e.
func NewPermanental(a, e []float64, c float64) *Permanental {
	p := &Permanental{A: a, E: e, C: c, start: make([]float64, len(a))}
	pooled := (floats.Sum(a) + 0.5) / floats.Sum(e)
	for i := range a {
		p.start[i] = math.Sqrt(2 / c * (a[i] + 1) / (e[i] + 1/pooled)) // shrunk to the pooled rate by one count
	}
	return p
}

// Start implements Likelihood.
func (p *Permanental) Start() []float64 { return p.start }

// Value is Σ 2a·log f − (c/2)E·f², from its value at the start.
func (p *Permanental) Value(f []float64) (sum float64) {
	for i, f0 := range p.start {
		if p.A[i] > 0 {
			if f[i] <= 0 {
				return math.Inf(-1)
			}
			sum += 2 * p.A[i] * math.Log1p((f[i]-f0)/f0)
		}
		sum -= p.C / 2 * p.E[i] * (f[i] - f0) * (f[i] + f0)
	}
	return sum
}

// Constant implements Likelihood.
func (p *Permanental) Constant() (sum float64) {
	for i, f0 := range p.start {
		rate := p.C / 2 * f0 * f0
		if p.E[i] == 0 {
			sum += p.A[i] * math.Log(rate)
		} else {
			sum += p.A[i]*math.Log(p.E[i]*rate) - p.E[i]*rate - logFactorial(p.A[i])
		}
	}
	return sum
}

// Derivatives has W = 2a/f² + cE, whose first term is 0 in an empty bin.
func (p *Permanental) Derivatives(f, slope, w []float64) {
	for i, x := range f {
		slope[i], w[i] = -p.C*p.E[i]*x, p.C*p.E[i]
		if p.A[i] > 0 {
			slope[i] += 2 * p.A[i] / x
			w[i] += 2 * p.A[i] / (x * x)
		}
	}
}

// Approach lets f fall by three quarters at most where there are counts.
func (p *Permanental) Approach(x, f []float64) bool {
	arrived := true
	for i := range x {
		if p.A[i] > 0 && f[i] < x[i]/4 {
			x[i], arrived = x[i]/4, false
		} else {
			x[i] = f[i]
		}
	}
	return arrived
}

// Conditional is a ~ Binomial(a+b, logistic(g + Offset)), with a+b > 0.
type Conditional struct {
	A, B, Offset []float64
	share        []float64 // a rough a/(a+b)
	start        []float64
}

// NewConditional returns the likelihood of a split into a and b, where offset is log(Ea/Eb).
func NewConditional(a, b, offset []float64) *Conditional {
	c := &Conditional{A: a, B: b, Offset: offset, share: make([]float64, len(a)), start: make([]float64, len(a))}
	pooled := (floats.Sum(a) + 0.5) / (floats.Sum(a) + floats.Sum(b) + 1)
	extra := 1 / min(pooled, 1-pooled) // shrunk to the pooled split by one count of the rarer kind
	for i := range a {
		c.start[i] = math.Log((a[i]+extra*pooled)/(b[i]+extra*(1-pooled))) - offset[i]
		c.share[i] = Logistic(c.start[i] + offset[i])
	}
	return c
}

// Logistic returns 1/(1+e^−x).
func Logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

// Softplus returns log(1+eˣ).
func Softplus(x float64) float64 {
	if x > 0 {
		return x + math.Log1p(math.Exp(-x))
	}
	return math.Log1p(math.Exp(x))
}

// Start implements Likelihood.
func (c *Conditional) Start() []float64 { return c.start }

// Value is Σ a·g − (a+b)·log(1+e^(g+offset)), from its value at the start.
func (c *Conditional) Value(g []float64) (sum float64) {
	for i, g0 := range c.start {
		a, n, step, share := c.A[i], c.A[i]+c.B[i], g[i]-g0, c.share[i]
		if math.Abs(step) < 1 {
			sum += a*step - n*math.Log1p(share*math.Expm1(step))
		} else {
			sum += a*step - n*(Softplus(g[i]+c.Offset[i])-Softplus(g0+c.Offset[i]))
		}
	}
	return sum
}

// Constant implements Likelihood.
func (c *Conditional) Constant() (sum float64) {
	for i, g0 := range c.start {
		sum += LogBinomial(c.A[i], c.B[i], g0+c.Offset[i])
	}
	return sum
}

// LogBinomial returns the log probability of a split into a and b, at the given log odds.
func LogBinomial(a, b, odds float64) float64 {
	return logFactorial(a+b) - logFactorial(a) - logFactorial(b) - a*Softplus(-odds) - b*Softplus(odds)
}

func logFactorial(n float64) float64 {
	value, _ := math.Lgamma(n + 1)
	return value
}

// Derivatives has W = (a+b)·p(1−p). The floor on p(1−p), reached at odds of 1e16, keeps W positive.
func (c *Conditional) Derivatives(g, slope, w []float64) {
	for i, x := range g {
		odds := x + c.Offset[i]
		e := math.Exp(-math.Abs(odds))
		p, q := 1/(1+e), e/(1+e)
		if odds < 0 {
			p, q = q, p
		}
		slope[i], w[i] = c.A[i]*q-c.B[i]*p, (c.A[i]+c.B[i])*max(p*q, 1e-16)
	}
}

// Approach goes all the way: the domain has no edge, and the line search does the rest.
func (c *Conditional) Approach(x, g []float64) bool {
	copy(x, g)
	return true
}
