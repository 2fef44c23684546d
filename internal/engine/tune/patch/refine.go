package patch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"bandratio/internal/engine/blas"
	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
)

// candidate is a patch, and the evidence that it would gain if the likelihood were its expansion.
type candidate struct {
	kernel.Patch
	gain float64
}

// merit ranks candidates for one feature. Those with more to adjust than a peak must fit better by this many nats.
func (c candidate) merit() float64 {
	const edge, plateau = 3.5, 5 // of which one makes up for the cost of a peak's tip and skirt
	switch {
	case c.Decay != 0:
		return c.gain - edge
	case c.Rim != 0:
		return c.gain - plateau
	}
	return c.gain
}

// outline sets a patch's SD to its estimated height, and gives the gain of its first function F alone. With z² = (F·α)²/(F·Q·Fᵀ)
// that is about ½·(z² − 1 − log z²). The shape is scratch, with an entry for each cell.
func (l *layout) outline(r latent.Residual, p kernel.Patch, shape []float64) candidate {
	const tallest = 10 // in log Z; a larger estimate comes from a patch that barely touches the data
	p.Outline(shape, l.Data.Points)
	sum, variance := project(r, shape)
	if p.SD = 1; !(variance > 0) {
		return candidate{Patch: p}
	}
	p.SD = min(max(sum/variance, -tallest), tallest)
	g := p.SD * p.SD * variance
	return candidate{p, (p.SD*p.SD*sum*sum/(1+g) - math.Log1p(g)) / 2}
}

// project returns F·α and its variance F·Q·Fᵀ.
func project(r latent.Residual, shape []float64) (sum, variance float64) {
	for len(shape) > 0 && shape[len(shape)-1] == 0 {
		shape = shape[:len(shape)-1]
	}
	for i, f := range shape {
		if f != 0 {
			row := r.Q.Row(i)
			sum, variance = sum+f*r.Alpha[i], variance+f*(2*blas.Dot(shape[i:], row[i:])-f*row[i])
		}
	}
	return sum, variance
}

// assess gives the gain of all of a patch's functions. With b = Φα and G = ΦQΦᵀ, that is ½·bᵀ(I + G)⁻¹b − ½·log det(I + G).
func (l *layout) assess(r latent.Residual, p kernel.Patch) candidate {
	var terms [kernel.MostTerms]float64
	size, n := p.Size(), len(r.Alpha)
	phi, lo, hi := blas.NewMatrix(size, n), n, 0
	for i := range n {
		if p.Terms(terms[:], l.Data.Points, i) {
			for t, term := range terms[:size] {
				phi.Row(t)[i] = term
			}
			lo, hi = min(lo, i), i+1
		}
	}
	if hi == 0 {
		return candidate{Patch: p}
	}
	phi = phi.View(0, lo, size, hi-lo)
	b, g, product := make([]float64, size), blas.NewMatrix(size, size), blas.NewMatrix(size, hi-lo)
	phi.MulVec(b, 1, blas.N, r.Alpha[lo:hi], 0)
	product.Mul(1, blas.N, phi, blas.N, r.Q.View(lo, lo, hi-lo, hi-lo), 0)
	g.Mul(1, blas.N, product, blas.T, phi, 0)
	for t := range size {
		g.Row(t)[t]++
	}
	if g.Cholesky(context.Background()) != nil {
		return candidate{Patch: p}
	}
	g.Forward(b)
	return candidate{p, (blas.Dot(b, b) - g.LogDet()) / 2}
}

// refine moves a patch, and changes its widths, decay or rim, to where its first function gains most. The others
// would make up for a poor place or width, and so hide it. The curvature w bounds how sharp a jump can be.
func (l *layout) refine(r latent.Residual, w []float64, from kernel.Patch) candidate {
	const (
		firstStep, settled    = 0.5, 0.05 // in widths or log widths, and in nats
		idleSteps, trialsEach = 8, 30
		// Moves cost next to nothing, which only breaks ties. Unequal widths on the axes must be earned, at this sd of their logarithms.
		moveCost, aspectSD = 0.01, 0.35
		durationSD         = 2 // a feature may last for one frame or for all
	)
	axes, shape := len(from.Centre), make([]float64, len(w))
	from = l.outline(r, from, shape).Patch
	least := l.leastWidth(from, w)
	best, bestScore := candidate{Patch: from}, math.Inf(-1)
	problem := optimize.Problem{Func: func(x []float64) float64 {
		c := l.outline(r, l.moved(from, x, least), shape)
		score := c.gain - moveCost*blas.Dot(x, x)
		for a := 1; a < axes; a++ {
			aspect := math.Log(c.Width[a]/l.Units[a]/(c.Width[0]/l.Units[0])) / aspectSD
			if l.isTime(a) {
				aspect *= aspectSD / durationSD
			}
			score -= aspect * aspect / 2
		}
		if score > bestScore {
			best, bestScore = c, score
		}
		return -score
	}}
	start := make([]float64, axes+len(l.Geometry))
	if from.Decay != 0 || from.Rim != 0 {
		start = append(start, 0)
	}
	settings := &optimize.Settings{Converger: &optimize.FunctionConverge{Absolute: settled, Iterations: idleSteps + len(start)}, FuncEvaluations: trialsEach * len(start)}
	_, _ = optimize.Minimize(problem, start, settings, &optimize.NelderMead{SimplexSize: firstStep}) // best is kept above
	return l.assess(r, best.Patch)
}

// isTime says whether a dimension is one of time, beside space.
func (l *layout) isTime(dimension int) bool { return dimension >= l.Geometry.Space().Dims() }

// moved shifts the centre by the first entries of x, in widths. The next are the logarithms of factors on the widths,
// and the last that on the decay or the rim.
func (l *layout) moved(from kernel.Patch, x []float64, least float64) kernel.Patch {
	p, axes := kernel.Patch{Centre: slices.Clone(from.Centre), Width: slices.Clone(from.Width), Period: l.periods}, len(from.Centre)
	stride, most, last := 1.0, widest*l.diameter, math.Exp(x[len(x)-1])
	if from.Rim != 0 { // it has to be placed to within its rim
		stride, most = min(1, 2*from.Rim), most*plateauRadius
	}
	axisOf := l.Geometry.AxisOf()
	for a, unit := range l.Units {
		width := max(from.Width[a], least*unit)
		p.Centre[a] += stride * x[a] * width
		if l.isTime(a) {
			most = never * l.diameter
		}
		p.Width[a] = max(min(width*math.Exp(stride*x[axes+axisOf[a]]), most*unit), least*unit)
	}
	if from.Rim != 0 {
		p.Rim = min(max(from.Rim*last, least*l.Units[0]/p.Width[0]), softestRim)
	}
	if from.Decay != 0 {
		decay := min(math.Abs(from.Decay)*last, l.longestDecay()*l.Units[0])
		p.Decay = math.Copysign(max(decay, p.Width[0]), from.Decay)
	}
	l.Geometry.Project(p.Centre)
	return p
}

// A plateau is about this many times as wide as the peak that is most like it. With a softer rim than this, it is a peak.
const plateauRadius, softestRim = 2, 0.3

// leastWidth keeps a patch from being sharper than its cells. A jump on a line must also be as wide as its place is uncertain: for
// a jump δ and a curvature w for each unit of length, that has an sd of 4.4/(δ²w) (Rubin and Song 1995).
func (l *layout) leastWidth(p kernel.Patch, w []float64) float64 {
	const changePointSD, neighbours = 4.4, 5
	cell, nearest := 0, math.Inf(1)
	for i := range w {
		distance := 0.0
		for a, axis := range l.Data.Points {
			distance = math.Hypot(distance, p.Offset(a, axis[i])/l.Units[a])
		}
		if p.Rim != 0 {
			distance = math.Abs(distance - p.Width[0]/l.Units[0])
		}
		if kernel.Tie*distance < nearest {
			cell, nearest = i, distance
		}
	}
	least := narrowest * max(l.spacing[cell], nearest)
	if p.Decay == 0 && (p.Rim == 0 || len(l.Units) > 1) {
		return least
	}
	lo, hi := max(0, cell-neighbours), min(len(w), cell+neighbours+1)
	density := floats.Sum(w[lo:hi]) / max(floats.Sum(l.spacing[lo:hi]), l.points[0][hi-1]-l.points[0][lo])
	return min(max(least, changePointSD/(p.SD*p.SD*density)), widest*l.diameter)
}
