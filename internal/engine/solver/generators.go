package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/parallel"
)

// generators write a covariance on a line, exactly, as Kᵢⱼ = uᵢ·vⱼ for every j that comes before i in some order. Such a matrix
// is semiseparable (Vandebril, Van Barel and Mastronardi 2008). The sum Σⱼ vⱼxⱼ over the points so far is its state.
//
// For a Matérn shape the state holds a polynomial's coefficients, about an origin that moves along with the points.
// Wendland's is one polynomial only within its support. So the line is folded into strips as long as that, and the points
// go by their place in their strip. Of the earlier ones, a point then sees all in its own strip and in the next, and no other.
// A Gaussian, be it the shape or a guide, is a sum of products of a few functions, each of which has its own copy of the state.
// Each function of a patch adds one entry.
type generators struct {
	order    []int
	rank     int       // a multiple of blas.UpdateUnit
	u, v     []float64 // rank for each point, in order, as are the rest
	diagonal []float64
	moves    []float64 // of the origin, just before each point; nil if it stays
	// The first moving entries of a state are polynomials of so many terms.
	moving, terms int
}

// parts is a covariance that has generators, taken apart.
type parts struct {
	whole    kernel.Local
	patched  kernel.Patched // or nil
	gaussian kernel.Points  // the coordinates in which the correlation is one
	piece    kernel.Piece
	x        []float64
	folded   bool
	strips   int
	patches  int // functions
}

// takeApart returns nil unless k has generators of a modest rank.
func takeApart(k kernel.Local) *parts {
	const mostStrips = 64 // with more, a band is far quicker; and a Gaussian of so many scales has hundreds of functions
	p := &parts{whole: k, strips: 1}
	if p.patched, _ = k.(kernel.Patched); p.patched != nil {
		k = p.patched.Smooth()
	}
	if guided, ok := k.(kernel.Guided); ok {
		k, p.gaussian = guided.Base(), kernel.Points{guided.Guide()}
	}
	var ok bool
	if p.piece, ok = kernel.PieceOf(k); !ok {
		return nil
	}
	p.x, p.folded = k.Points()[0], k.Compact()
	if extent := floats.Max(p.x) - floats.Min(p.x); p.piece.Rate == 0 && extent >= mostStrips {
		return nil
	} else if p.folded {
		p.strips += int(extent)
	} else if k.Analytic() {
		p.gaussian = append(p.gaussian, p.x)
	}
	if p.patched != nil {
		p.patches = kernel.PatchFunctions(p.patched, blas.Matrix{})
	}
	return p
}

// expectedRank is that of the generators, if the Gaussian's functions are to leave a share of the variance.
func (p *parts) expectedRank(left float64) float64 {
	functions := 1.0
	for _, axis := range p.gaussian {
		const fewest, perSpan = 0.15, 0.45 // fitted to pivoted factors of the Gaussian
		digits := -math.Log(left)
		functions = min(float64(len(p.x)), functions*(1+fewest*digits+perSpan*math.Sqrt(digits)*(floats.Max(axis)-floats.Min(axis))))
	}
	return functions*float64(p.strips*len(p.piece.P)) + float64(p.patches)
}

// gaussianFunctions returns a row for each.
func (p *parts) gaussianFunctions(ctx context.Context, left float64) (blas.Matrix, error) {
	n := len(p.x)
	ones := slices.Repeat([]float64{1}, n)
	if p.gaussian == nil {
		return blas.Matrix{Rows: 1, Cols: n, Stride: n, Data: ones}, nil
	}
	factor, err := pivot(ctx, kernel.Gaussian.Between(p.gaussian, 1), ones, left*float64(n), n, new(blas.Matrix))
	return factor.phi, err
}

// generate leaves the share left of the variance out of the Gaussian's functions. That stays on the diagonal.
func (p *parts) generate(ctx context.Context, left float64) (*generators, error) {
	functions, err := p.gaussianFunctions(ctx, left)
	if err != nil {
		return nil, err
	}
	n, terms, first := len(p.x), len(p.piece.P), floats.Min(p.x)
	smooth := p.strips * functions.Rows * terms
	g := &generators{rank: (smooth + p.patches + blas.UpdateUnit - 1) / blas.UpdateUnit * blas.UpdateUnit, terms: terms, diagonal: make([]float64, n)}
	g.u, g.v = zeros(n*g.rank), zeros(n*g.rank)
	place, origin := p.x, first
	if p.folded {
		place = make([]float64, n)
		for i, x := range p.x {
			place[i] = x - first - math.Floor(x-first)
		}
		origin = floats.Max(place) / 2
	} else if p.piece.Rate > 0 {
		g.moves, g.moving = make([]float64, n), smooth
	}
	g.order = kernel.Ascending(place)
	own := floats.ScaleTo(make([]float64, terms), p.whole.Variance(), p.piece.P)
	beside := slices.Clone(own) // P(1 − r)
	shiftPolynomial(beside, 1)
	for k := 1; k < terms; k += 2 {
		beside[k] = -beside[k]
	}
	basis := make([]float64, terms)
	// put writes the basis into one strip's part of a generator, once for each function of the Gaussian.
	put := func(generator []float64, strip, i int) {
		for f := range functions.Rows {
			to, factor := generator[(strip*functions.Rows+f)*terms:][:terms], functions.Data[f*functions.Stride+i]
			for k, b := range basis {
				to[k] = factor * b
			}
		}
	}
	for j, i := range g.order {
		t, strip, fade := place[i]-origin, 0, 1.0
		if p.folded {
			strip = int(p.x[i] - first)
		} else if g.moves != nil {
			if t *= p.piece.Rate; t > 1 { // beyond which the polynomials' terms would cancel more and more
				g.moves[j], origin, t = t, place[i], 0
			}
			fade = math.Exp(-t)
		}
		for k, power := 0, fade; k < terms; k, power = k+1, power*t {
			basis[k] = power
		}
		put(g.at(g.u, j), strip, i)
		for k, c := range own {
			basis[k] = c / fade
		}
		shiftPolynomial(basis, -t)
		if put(g.at(g.v, j), strip, i); strip > 0 {
			copy(basis, beside)
			shiftPolynomial(basis, -t)
			put(g.at(g.v, j), strip-1, i)
		}
		g.diagonal[j] = p.whole.Diagonal(i)
	}
	if p.patches > 0 {
		g.addPatches(p.patched, smooth, p.patches)
	}
	return g, nil
}

func (g *generators) addPatches(k kernel.Patched, from, count int) {
	n := len(g.order)
	inOrder := k.Subset(g.order).(kernel.Patched)
	kernel.PatchFunctions(inOrder, blas.Matrix{Rows: n, Cols: count, Stride: g.rank, Data: g.u[from:]})
	for j := range n {
		copy(g.at(g.v, j)[from:], g.at(g.u, j)[from:])
	}
}

// at returns the j-th point's row of u, v or the like.
func (g *generators) at(rows []float64, j int) []float64 { return rows[j*g.rank:][:g.rank] }

// shiftPolynomial turns the coefficients of P(t) into those of P(t + by).
func shiftPolynomial(p []float64, by float64) {
	for k := range len(p) - 1 {
		for l := len(p) - 2; l >= k; l-- {
			p[l] += by * p[l+1]
		}
	}
}

// move is a linear map of the state, from one origin to the next; or its transpose.
type move struct {
	*generators
	by, fade   float64
	transposed bool
}

// moveAt returns the move just before the j-th point, and whether there is one.
func (g *generators) moveAt(j int, transposed bool) (move, bool) {
	if g.moves == nil || g.moves[j] == 0 {
		return move{}, false
	}
	const farthest = 230 // e^−230 is 1e-100; products of less would turn subnormal and slow
	if g.moves[j] > farthest {
		return move{g, 0, 0, transposed}, true
	}
	return move{g, g.moves[j], math.Exp(-g.moves[j]), transposed}, true
}

// apply moves a state whose entries are stride apart.
func (m move) apply(state []float64, stride int) {
	const tiny = 1e-150 // a state that has faded so far is zero, for the same reason
	for from := 0; from < m.moving; from += m.terms {
		p := state[from*stride:]
		for k := range m.terms - 1 {
			if m.transposed { // the steps of shiftPolynomial in reverse
				for l := m.terms - 2 - k; l < m.terms-1; l++ {
					p[(l+1)*stride] += m.by * p[l*stride]
				}
				continue
			}
			for l := m.terms - 2; l >= k; l-- {
				p[l*stride] += m.by * p[(l+1)*stride]
			}
		}
		for k := range m.terms {
			if p[k*stride] *= m.fade; math.Abs(p[k*stride]) < tiny {
				p[k*stride] = 0
			}
		}
	}
}

// applyToBoth moves both sides of a square matrix over states.
func (m move) applyToBoth(square []float64) {
	for i := range m.rank {
		m.apply(m.at(square, i), 1)
	}
	for i := range m.rank {
		m.apply(square[i:], m.rank)
	}
}

// sweep carries a state along the points, or back. At each it passes read·state to step, and adds what that returns times write.
func (g *generators) sweep(back bool, read, write []float64, step func(j int, dot float64) float64) {
	state, n, dot := make([]float64, g.rank), len(g.order), 0.0
	for count := range n - 1 {
		j, next := count, count+1
		if back {
			j, next = n-1-j, n-1-next
		}
		weight := step(j, dot)
		dot = blas.AxpyDot(state, weight, write[j*g.rank:], read[next*g.rank:])
		if g.moves != nil && g.moves[max(j, next)] != 0 {
			m, _ := g.moveAt(max(j, next), back)
			m.apply(state, 1)
			dot = blas.Dot(state, read[next*g.rank:])
		}
	}
	if back {
		step(0, dot)
	} else {
		step(n-1, dot)
	}
}

// Mul implements Operator.
func (g *generators) Mul(ctx context.Context, dst, x []float64) error {
	const fewestToDivide = 1 << 17 // entries of a generator that repay a goroutine
	in, out, later := padded(x, g.order), make([]float64, len(g.order)), make([]float64, len(g.order))
	halves := []func(){func() {
		g.sweep(false, g.u, g.v, func(j int, dot float64) float64 {
			out[j] = g.diagonal[j]*in[j] + dot
			return in[j]
		})
	}, func() {
		g.sweep(true, g.v, g.u, func(j int, dot float64) float64 {
			later[j] = dot
			return in[j]
		})
	}}
	if len(g.u) < fewestToDivide {
		halves[0]()
		halves[1]()
	} else {
		parallel.Each(len(halves), func(i int) { halves[i]() })
	}
	floats.Add(out, later)
	scatter(dst, out, g.order)
	return ctx.Err()
}
