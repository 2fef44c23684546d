package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/solver/frontal"
)

// chain factors B = LLᵀ for a K with generators, in one pass along the line, as Foreman-Mackey, Agol, Ambikasaran and Angus (2017) do.
// Below its diagonal, Lᵢⱼ = rootᵢ·uᵢ·gⱼ. For a Matérn shape that is the Kalman filter.
type chain struct {
	*generators
	root   []float64 // in the generators' order, as are the rest
	g      []float64
	factor frontal.Diagonal
}

// The weighted variance, summed over all the points, that a Gaussian's functions may leave out: for a fit that must be exact,
// where it is far under the Newton loop's tolerance; for another; and for a rough evidence.
const exactLeft, fitLeft, evidenceLeft = 1e-8, 1e-5, 1e-3

func planChain(s System, k kernel.Local, o Options) *Plan {
	// A fit has so many passes with a square of the state, and so many with the state alone. The costs are as measured.
	const secondsPerSquare, secondsPerState, secondsPerPoint = 1.2e-10, 3e-8, 5e-7
	p := takeApart(k)
	if p == nil {
		return nil
	}
	// The terms of Wendland's polynomial cancel, and a Gaussian's functions end at rounding. That costs more digits the more information the counts have.
	const mostInformation = 1e7 // at which a variance errs by about 1e-5
	information := 1 + k.Variance()*floats.Sum(s.Weights)
	if p.piece.Rate == 0 && information > mostInformation {
		return nil
	}
	left := fitLeft / information
	if o.Evidence {
		left = evidenceLeft / information
	} else if o.Exact || o.Name != Auto {
		left = exactLeft / information
	}
	all, rank := float64(k.Len()), p.expectedRank(left)+blas.UpdateUnit/2
	name := Sparse
	if k.Analytic() { // all of whose structure is its few functions
		name = LowRank
	}
	return &Plan{
		Name:      name,
		Seconds:   all * (secondsPerSquare*(o.factorizations()+2)*rank*rank + secondsPerState*rank + secondsPerPoint),
		Bytes:     all*(bytesPerPoint+3*8*rank) + 8*rank*rank,
		Tolerance: factoredTolerance, exact: true, determinant: true,
		factorSeconds: all * (secondsPerSquare*rank*rank + secondsPerState*rank/5),
		build: func(ctx context.Context, _ Fineness, _ float64) (Solver, error) {
			g, err := p.generate(ctx, left)
			if err != nil {
				return nil, err
			}
			return &chain{generators: g, g: zeros(len(g.u)), factor: frontal.NewDiagonal(len(g.order))}, nil
		},
	}
}

// recycle gives up the largest arrays.
func (c *chain) recycle() { recycle(c.u, c.v, c.g) }

// checkEvery is the points between looks at a context: some milliseconds' worth.
const checkEvery = 4096

func (c *chain) Factor(ctx context.Context, root []float64) ([]float64, error) {
	c.root = rootsInOrder(root, c.order, c.diagonal[0])
	explained, last, product := make([]float64, c.rank*c.rank), make([]float64, c.rank), make([]float64, c.rank) // Σ ggᵀ, its next term, and it times u
	for j, r := range c.root {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if m, ok := c.moveAt(j, false); ok {
			m.applyToBoth(explained)
			last = append([]float64(nil), last...)
			m.apply(last, 1)
		}
		u, v, g := c.at(c.u, j), c.at(c.v, j), c.at(c.g, j)
		blas.UpdateMul(explained, last, last, u, product)
		c.factor.Above[j] = r * r * blas.Dot(u, product)
		pivot := math.Sqrt(1 + (r*r*c.diagonal[j] - c.factor.Above[j]))
		if !(pivot > 0) {
			return nil, blas.ErrIndefinite
		}
		scale := r / pivot
		for k, known := range product {
			g[k] = scale * (v[k] - known)
		}
		c.factor.Pivot[j], last = pivot, g
	}
	return root, nil
}

func (c *chain) Solve(x []float64) {
	all, pivot := padded(x, c.order), c.factor.Pivot
	c.sweep(false, c.u, c.g, func(j int, dot float64) float64 {
		all[j] = (all[j] - c.root[j]*dot) * (1 / pivot[j]) // the division does not wait for the state
		return all[j]
	})
	c.sweep(true, c.g, c.u, func(j int, dot float64) float64 {
		all[j] = (all[j] - dot) * (1 / pivot[j])
		return c.root[j] * all[j]
	})
	scatter(x, all, c.order)
}

func (c *chain) BreakEven() int {
	const rankPerProduct = 24 // a factor takes r² fast flops for each point, and a product with a solve 8r slow ones
	return 1 + c.rank/rankPerProduct
}

func (c *chain) LogDet() float64 { return logDet(c.factor.Pivot) }

// Variances goes back along the line with the matrix M for which a state s leaves sᵀMs in the later rows of L⁻¹.
// With a = g/pivot and b = root·u, M becomes (I − baᵀ)M(I − abᵀ) + bbᵀ/pivot², or M + bqᵀ + qbᵀ.
func (c *chain) Variances(ctx context.Context, _ func(float64)) (Variances, error) {
	vector := func() []float64 { return make([]float64, c.rank) }
	m, b, q, product, n := make([]float64, c.rank*c.rank), vector(), vector(), vector(), len(c.order)
	variance := make([]float64, n)
	for j := n - 1; j >= 0; j-- {
		if j%checkEvery == 0 && ctx.Err() != nil {
			return Variances{}, ctx.Err()
		}
		g, pivot := c.at(c.g, j), c.factor.Pivot[j]
		blas.UpdateMul(m, b, q, g, product)
		blas.UpdateMul(m, q, b, g, product)
		c.factor.Beyond[j] = blas.Dot(g, product) / (pivot * pivot)
		variance[c.order[j]] = posteriorVariance(c.factor, j, c.root[j], c.diagonal[j])
		half, inverse := (c.factor.Beyond[j]+1/(pivot*pivot))/2, 1/pivot
		for k, u := range c.at(c.u, j) {
			b[k] = c.root[j] * u
			q[k] = half*b[k] - inverse*product[k]
		}
		if back, ok := c.moveAt(j, true); ok {
			back.applyToBoth(m)
			back.apply(b, 1)
			back.apply(q, 1)
		}
	}
	return Variances{Value: variance}, nil
}
