package dist

import (
	"context"
	"math"
)

// BetaPrimes holds laws Shift + Sign·Q·(B/(1 − B))^(1/P) with B ~ Beta(Alpha, Beta).
//
// Each field, and each slice given to a method, has one value or the length that the others share.
// P, Q and Sign default to 1 and Shift to 0. A NaN gives a NaN result. Errors are *ArgError and ctx.Err().
type BetaPrimes struct{ Alpha, Beta, P, Q, Shift, Sign []float64 }

// DefaultLevel is the customary probability of an interval.
const DefaultLevel = 0.95

func (b BetaPrimes) arguments(more ...argument) arguments {
	return append(arguments{
		{"alpha", b.Alpha, shapeRange}, {"beta", b.Beta, shapeRange},
		{"p", orDefault(b.P, 1), exponentRange}, {"q", orDefault(b.Q, 1), positive},
		{"shift", orDefault(b.Shift, 0), finiteNumber}, {"sign", orDefault(b.Sign, 1), signs},
	}, more...)
}

// betaPrime is one row of BetaPrimes.
type betaPrime struct{ alpha, beta, p, q, shift, sign float64 }

// betaPrimeOf splits a row into its law and the argument that follows.
func betaPrimeOf(row [maxArguments]float64) (betaPrime, float64) {
	return betaPrime{row[0], row[1], row[2], row[3], row[4], row[5]}, row[6]
}

func (b BetaPrimes) apply(ctx context.Context, at argument, f func(law betaPrime, x float64) float64) ([]float64, error) {
	return b.arguments(at).apply(ctx, func(row [maxArguments]float64) float64 { return f(betaPrimeOf(row)) })
}

func (b betaPrime) scale() scale { return powerScale(b.alpha/b.beta, 1/b.p, b.sign*b.q, b.shift) }

// centred is the v of a point at a positive distance from the shift.
func (b betaPrime) centred(distance float64) float64 {
	if b.p == 1 {
		return logQuotient(distance, b.beta, b.q, b.alpha)
	}
	return b.p*logQuotient(distance, 1, b.q, 1) - logQuotient(b.alpha, 1, b.beta, 1)
}

// PDF returns the density at x, or its logarithm.
func (b BetaPrimes) PDF(ctx context.Context, x []float64, log bool) ([]float64, error) {
	return b.apply(ctx, argument{"x", x, anyNumber}, func(law betaPrime, x float64) float64 {
		if log {
			return law.logPDF(x)
		}
		return math.Exp(law.logPDF(x))
	})
}

func (b betaPrime) logPDF(x float64) float64 {
	var law logitBeta
	law.setDensity(b.alpha, b.beta)
	switch distance, order := b.sign*(x-b.shift), b.alpha*b.p-1; {
	case distance < 0 || math.IsInf(distance, 1) || distance == 0 && order > 0:
		return math.Inf(-1)
	case distance > 0:
		logPDF, _ := law.density(b.centred(distance))
		return logPDF + math.Log(b.p) - safeLog(distance)
	case order < 0:
		return math.Inf(1)
	}
	return math.Log(b.p) - safeLog(b.q) - law.logBeta()
}

// CDF returns the probability below x, or above it, or the logarithm of either.
func (b BetaPrimes) CDF(ctx context.Context, x []float64, upperTail, log bool) ([]float64, error) {
	return b.apply(ctx, argument{"x", x, anyNumber}, func(law betaPrime, x float64) float64 {
		v := math.Inf(-1)
		if distance := law.sign * (x - law.shift); distance > 0 {
			v = law.centred(distance)
		}
		at, upper := newLogitBeta(law.alpha, law.beta).at(v), upperTail != (law.sign < 0)
		if log {
			return at.logTail(upper)
		}
		return at.tail(upper)
	})
}

// Quantile inverts CDF.
func (b BetaPrimes) Quantile(ctx context.Context, probability []float64, upperTail bool) ([]float64, error) {
	return b.apply(ctx, argument{"probability", probability, unitInterval}, func(law betaPrime, probability float64) float64 {
		return law.scale().value(quantile(newLogitBeta(law.alpha, law.beta), probability, upperTail != (law.sign < 0)))
	})
}

// CRPS returns the continuous ranked probability score of each observation. It is +Inf unless Beta·P > ½.
func (b BetaPrimes) CRPS(ctx context.Context, observed []float64) ([]float64, error) {
	return b.apply(ctx, argument{"observed", observed, anyNumber}, func(law betaPrime, observed float64) float64 {
		if law.beta*law.p <= 0.5 {
			return math.Inf(1)
		}
		l := newLogitBeta(law.alpha, law.beta)
		if score, precise := law.closedCRPS(l, observed); precise {
			return score
		}
		return view{l, law.scale()}.crps(observed)
	})
}

// Interval returns the shortest or the equal-tailed interval that holds level, by default 0.95.
func (b BetaPrimes) Interval(ctx context.Context, level []float64, equalTailed bool) (lower, upper []float64, err error) {
	args := b.arguments(argument{"level", orDefault(level, DefaultLevel), levelRange})
	return args.pairs(ctx, func(row [maxArguments]float64) (float64, float64) {
		law, level := betaPrimeOf(row)
		l := newLogitBeta(law.alpha, law.beta)
		w := view{l, law.scale()}
		s := w.locateSingle(l, l.tiltedMode(w.k), NewCoverage(level, equalTailed)).on(w.scale)
		return s.Lower, s.Upper
	})
}

// IncompleteBeta returns ∫ t^(a−1)·(1 − t)^(b−1) dt from 0 to x, over B(a, b) if regularized.
// Its arguments follow the rules of BetaPrimes.
func IncompleteBeta(ctx context.Context, a, b, x []float64, regularized bool) ([]float64, error) {
	args := arguments{{"a", a, shapeRange}, {"b", b, shapeRange}, {"x", x, unitInterval}}
	return args.apply(ctx, func(row [maxArguments]float64) float64 {
		law, x := newLogitBeta(row[0], row[1]), row[2]
		v := math.Copysign(math.Inf(1), x-0.5)
		if y := 1 - x; x > 0 && y > 0 {
			v = logQuotient(x, law.b, y, law.a) - (1-y-x)/y // the last term restores what 1 − x rounded away
		}
		at := law.at(v)
		if regularized {
			return at.lower
		}
		return math.Exp(at.logTail(false) + law.logBeta())
	})
}
