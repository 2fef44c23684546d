package joint

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"bandratio/internal/engine/spec"
)

// sum is S = Σ weight·value over some bins, on one scale: a region's mean, or the difference of two.
//
// To first order S follows L = Σ weight·slope·score, whose covariance with every score takes one solve. The scores are then
// ρ·z + rest, with z = L/sd and the rest independent of z. S is integrated over z, and only the rest is drawn. That moves S
// only in second order, so that a few draws are enough. Curran (1994) prices an average of log-normal numbers in this way.
type sum struct {
	*Posterior
	scale
	bins    []int
	weights []float64
	source  source
	kin     []float64 // from kinship

	// Over the bins and then the calibration's errors: z = direction·scores, and ρ.
	direction, rho []float64
	linearSD       float64 // that of L
	stride         int     // between the nodes of a curve that are worked out
	curves         []curve
}

// outcome is what is known of a sum.
type outcome struct {
	spec.Estimate
	law mixture
	// spread is an sd that is finite, and noise the standard error of the estimate over that.
	spread, noise float64
	skew          skew
}

// aim sets the direction.
func (s *sum) aim(ctx context.Context) error {
	n := len(s.bins)
	s.direction = make([]float64, n+len(calibrationErrors{}))
	for i, bin := range s.bins {
		own, shared := s.slopes(s.scale, bin, 0)
		s.direction[i] = s.weights[i] * own
		floats.AddScaled(s.direction[n:], s.weights[i], shared[:])
	}
	s.rho = make([]float64, len(s.direction))
	size := floats.Norm(s.direction, math.Inf(1))
	if !(size > 0 && isFinite(size)) { // S is then found by draws alone
		clear(s.direction)
		return nil
	}
	floats.Scale(1/size, s.direction)
	copy(s.rho, s.direction)
	if err := s.source.mul(ctx, s.rho[:n]); err != nil {
		return err
	}
	perSD := 0.0
	if variance := floats.Dot(s.direction, s.rho); variance > 0 {
		perSD, s.linearSD = 1/math.Sqrt(variance), size*math.Sqrt(variance)
	}
	floats.Scale(perSD, s.direction)
	floats.Scale(perSD, s.rho)
	return nil
}

func (s *sum) uncertain() bool {
	return s.columns == s.result.Quantity && s.problem.Quantity.Uncertain()
}

// errorsPerDraw is the number of an uncertain calibration's errors that are tried with each draw of the scores, which costs far more.
const errorsPerDraw = 8

func (s *sum) reuse() int {
	if s.uncertain() {
		return errorsPerDraw
	}
	return 1
}

// extend adds the curves of the next draw and of its mirror image.
func (s *sum) extend(ctx context.Context) error {
	k, n, rest := len(s.curves)/2, len(s.bins), make([]float64, len(s.rho))
	if err := s.source.draw(ctx, k/s.reuse(), rest[:n]); err != nil {
		return err
	}
	// The calibration's errors fill their plane evenly, in steps of 1/g and 1/g² for the root g of g³ = g + 1.
	for c, step := range []float64{0.7548776662466927, 0.5698402909980532} {
		_, share := math.Modf(0.5 + step*float64(k+1))
		rest[n+c] = distuv.UnitNormal.Quantile(share)
	}
	floats.AddScaled(rest, -floats.Dot(s.direction, rest), s.rho)
	for range 2 {
		s.curves = append(s.curves, s.curveAt(rest))
		floats.Scale(-1, rest)
	}
	return ctx.Err()
}

// curveAt traces a curve at as few nodes as will do, and fills in the others.
func (s *sum) curveAt(rest []float64) curve {
	c := s.trace(rest)
	for s.stride > 1 && !c.smoothAt(s.stride) {
		s.stride /= 2
		c = s.trace(rest)
	}
	c.fill(s.stride)
	return c
}

func (s *sum) trace(rest []float64) (c curve) {
	n := len(s.bins)
	for node := 0; node < curveNodes; node += s.stride {
		z := scoreAt(float64(node))
		errors := calibrationErrors{s.rho[n]*z + rest[n], s.rho[n+1]*z + rest[n+1]}
		for i, bin := range s.bins {
			c[node] += s.weights[i] * s.value(bin, s.logZ[bin].At(s.rho[i]*z+rest[i]), errors)
		}
	}
	return c
}

// moments returns the mean, which follows from the bins' own, and the sd that unrelated bins would give.
func (s *sum) moments() (mean, sd float64) {
	for i, bin := range s.bins {
		own := s.columns.Mean[bin]
		if math.IsNaN(own) && s.columns == s.result.Quantity && s.problem.Quantity.Table != nil {
			mean, sd = mean+s.weights[i]*s.heldMean(bin), math.NaN()
			continue
		}
		mean, sd = mean+s.weights[i]*own, math.Hypot(sd, s.weights[i]*s.columns.SD[bin])
	}
	return mean, sd
}

// heldMean is the mean of a bin that reports none, since it reaches beyond its table. There it has the table's end values.
func (s *sum) heldMean(bin int) (mean float64) {
	for node, weight := range nodeWeights {
		mean += weight * s.value(bin, s.logZ[bin].At(scoreAt(float64(node))), calibrationErrors{})
	}
	return mean
}

const (
	// The noise is judged from the scatter of this many groups of draws, and the draws are doubled until it is small enough.
	groups, fewestDraws = 4, 8
	// enoughNoise is in sd. Fewer than trustedDraws understate it, and must show less.
	enoughNoise, trustedDraws = 0.02, 64
)

// solve summarizes the sum.
func (s *sum) solve(ctx context.Context) (o outcome, err error) {
	if err := s.aim(ctx); err != nil {
		return o, err
	}
	mean, apart := s.moments()
	heavy := math.IsInf(apart, 0)
	s.stride = nodesPerScore
	if c, ok := s.straight(heavy); ok {
		o.law = mix([]curve{c}, mean)
		o.Estimate = o.law.estimate(s.level())
		o.spread = o.SD
	} else if o, err = s.byDraws(ctx, mean, heavy); err != nil {
		return o, err
	}
	if o.Mean, o.skew = mean, s.skewed(); heavy || s.scores.Independent() && !math.IsNaN(apart) && !s.uncertain() {
		o.SD = apart
	}
	return o, nil
}

// byDraws mixes the curves of as many draws as it takes. A sum is heavy if its sd is infinite.
func (s *sum) byDraws(ctx context.Context, centre float64, heavy bool) (o outcome, err error) {
	const (
		mostValues = 1e9 // worked out for one sum, which takes some tens of seconds
		mostHeavy  = 512 // draws; no affordable number would settle such tails
	)
	most := min(s.source.most, mostDraws/s.reuse())
	if heavy { // a sample's mean then says little
		centre, most = math.NaN(), min(most, mostHeavy/s.reuse())
	}
	for draws := fewestDraws; ; draws *= 2 {
		for len(s.curves) < 2*draws*s.reuse() {
			if err := s.extend(ctx); err != nil {
				return o, err
			}
		}
		o.law = mix(s.curves, centre)
		o.Estimate = o.law.estimate(s.level())
		if o.spread = o.SD; heavy {
			o.spread = (o.Upper - o.Lower) / 2 / distuv.UnitNormal.Quantile((1+s.level())/2)
		}
		o.noise = s.noise(centre) / max(o.spread, math.SmallestNonzeroFloat64)
		nextValues := 2 * float64(len(s.curves)) * float64(len(s.bins)*curveNodes/s.stride)
		if !(o.noise > enoughNoise*math.Sqrt(min(1, float64(draws)/trustedDraws))) || 2*draws > most || nextValues > mostValues {
			return o, nil
		}
	}
}

// noise returns the largest standard error of an estimate.
func (s *sum) noise(centre float64) (largest float64) {
	var medians, lowers, uppers, sds []float64
	for group := range slices.Chunk(s.curves, len(s.curves)/groups) {
		e := mix(group, centre).estimate(s.level())
		medians, lowers, uppers, sds = append(medians, e.Median), append(lowers, e.Lower), append(uppers, e.Upper), append(sds, e.SD)
	}
	if largest = max(stat.StdDev(medians, nil), stat.StdDev(lowers, nil), stat.StdDev(uppers, nil)); !math.IsNaN(centre) && !s.scores.Independent() {
		largest = max(largest, stat.StdDev(sds, nil))
	}
	return largest / math.Sqrt(groups)
}
