package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/dist"
	"bandratio/internal/engine/spec"
)

// A curve is a sum over bins as a function of one standard normal number, with all else held fixed. It has values at evenly
// spaced scores, and is straight between them, which moves a quantile by under 1% of an sd.
type curve [curveNodes]float64

const (
	nodesPerScore = 8
	curveNodes    = 2*dist.MostScore*nodesPerScore + 1
)

func scoreAt(node float64) float64 { return node/nodesPerScore - dist.MostScore }

// nodeWeights integrates over the score by the trapezoid rule, which is very accurate against a normal density.
var nodeWeights = func() (w curve) {
	for node := range w {
		w[node] = distuv.UnitNormal.Prob(scoreAt(float64(node)))
	}
	floats.Scale(1/floats.Sum(w[:]), w[:])
	return w
}()

// fill interpolates between every stride-th node by cubics.
func (c *curve) fill(stride int) {
	for node := range c {
		if node%stride == 0 {
			continue
		}
		first := min(max(node/stride-1, 0)*stride, curveNodes-1-3*stride)
		t := float64(node-first) / float64(stride)
		c[node] = (t-2)*(t-3)*(3*t*c[first+stride]-(t-1)*c[first])/6 + t*(t-1)*((t-2)*c[first+3*stride]-3*(t-3)*c[first+2*stride])/6
	}
}

// smoothAt says whether fill is accurate wherever the score is likely to be. A cubic errs by 3/128 of the fourth difference.
func (c *curve) smoothAt(stride int) bool {
	const likely, tolerance = 3, 0.003 // both in scores
	for node := (dist.MostScore - likely) * nodesPerScore; node <= (dist.MostScore+likely)*nodesPerScore; node += stride {
		fourth := c[node-2*stride] - 4*c[node-stride] + 6*c[node] - 4*c[node+stride] + c[node+2*stride]
		slope := (c[node+stride] - c[node-stride]) / float64(2*stride) * nodesPerScore
		if 3.0/128*math.Abs(fourth) > tolerance*math.Abs(slope) {
			return false
		}
	}
	return true
}

// below returns the probability that the curve is at most x.
func (c *curve) below(x float64) (p float64) {
	under := c[0] <= x
	for node, value := range c {
		if (value <= x) == under {
			continue
		}
		before := c[node-1]
		crossing := distuv.UnitNormal.CDF(scoreAt(float64(node-1) + (x-before)/(value-before)))
		if under = !under; under {
			crossing = -crossing
		}
		p += crossing
	}
	if under {
		p++
	}
	return p
}

// mixture is the law of a sum: an even mixture of curves, moved by shift.
type mixture struct {
	curves   []curve
	mean, sd float64
	shift    float64
}

// mix centres the curves on a mean, unless that is NaN. This takes out most of their noise.
func mix(curves []curve, mean float64) mixture {
	m := mixture{curves: curves}
	for i := range curves {
		m.mean += floats.Dot(nodeWeights[:], curves[i][:]) / float64(len(curves))
	}
	for i := range curves {
		for node, value := range &curves[i] {
			m.sd += nodeWeights[node] * (value - m.mean) * (value - m.mean) / float64(len(curves))
		}
	}
	if m.sd = math.Sqrt(m.sd); !math.IsNaN(mean) {
		m.mean, m.shift = mean, mean-m.mean
	}
	return m
}

func (m mixture) below(x float64) (p float64) {
	for i := range m.curves {
		p += m.curves[i].below(x - m.shift)
	}
	return p / float64(len(m.curves))
}

// quantile searches among the curves' own quantiles, which bracket it unless some curve falls, and then between two of them.
func (m mixture) quantile(p float64) float64 {
	const tolerance, mostHalvings = 1e-3, 60 // of the smaller tail
	node := int((distuv.UnitNormal.Quantile(p) + dist.MostScore) * nodesPerScore)
	marks := make([]float64, 0, 2*len(m.curves)+2)
	lo, hi := math.Inf(1), math.Inf(-1)
	for i := range m.curves {
		c := &m.curves[i]
		marks, lo, hi = append(marks, c[node], c[node+1]), min(lo, slices.Min(c[:])), max(hi, slices.Max(c[:]))
	}
	marks = append(marks, lo, hi)
	slices.Sort(marks)
	floats.AddConst(m.shift, marks)
	above, _ := slices.BinarySearchFunc(marks[:len(marks)-1], p, func(x, p float64) int { return int(math.Copysign(1, m.below(x)-p)) })
	lo, hi = marks[max(above-1, 0)], marks[above]
	for range mostHalvings {
		middle := (lo + hi) / 2
		switch excess := m.below(middle) - p; {
		case math.Abs(excess) < tolerance*min(p, 1-p):
			return middle
		case excess > 0:
			hi = middle
		default:
			lo = middle
		}
	}
	return hi
}

func (m mixture) estimate(level float64) spec.Estimate {
	return spec.Estimate{Mean: m.mean, SD: m.sd, Median: m.quantile(0.5), Lower: m.quantile((1 - level) / 2), Upper: m.quantile((1 + level) / 2)}
}
