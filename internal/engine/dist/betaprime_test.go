package dist

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestTailsMatchHighPrecision(t *testing.T) {
	worst := 0.0
	for _, row := range reference[[5]float64](t, "tails") {
		a, b, x := row[0], row[1], of(row[2])
		for i, upper := range []bool{false, true} {
			want := row[3+i]
			law := BetaPrimes{Alpha: of(a), Beta: of(b)}
			if got := only(law.CDF(t.Context(), x, upper, true)); !near(got, want, 1e-10, 1e-300) {
				t.Errorf("BP(%g, %g) at %g, upper %t: log tail %g, want %g", a, b, x, upper, got, want)
			}
			if want < -700 {
				continue
			}
			got := only(law.CDF(t.Context(), x, upper, false))
			if worst = max(worst, math.Abs(got/math.Exp(want)-1)); !near(got, math.Exp(want), 1e-10, 0) {
				t.Errorf("BP(%g, %g) at %g, upper %t: tail %g, want %g", a, b, x, upper, got, math.Exp(want))
			}
			// 1/X has the shapes swapped.
			swapped := BetaPrimes{Alpha: of(b), Beta: of(a), Q: x}
			if got := only(swapped.CDF(t.Context(), of(1), !upper, false)); !near(got, math.Exp(want), 1e-10, 0) {
				t.Errorf("BP(%g, %g) at 1/%g, upper %t: tail %g, want %g", b, a, x, !upper, got, math.Exp(want))
			}
			if got := only(law.Quantile(t.Context(), of(math.Exp(want)), upper)); want < -0.01 && !near(got, x[0], 1e-10, 0) {
				t.Errorf("BP(%g, %g), upper %t: quantile %g, want %g", a, b, upper, got, x)
			}
		}
	}
	t.Logf("largest relative error %.1e", worst)
}

func TestQuantileInvertsBothTails(t *testing.T) {
	random := seeded()
	for range 30_000 {
		law := newLogitBeta(logUniform(random, MinShape, 1e12), logUniform(random, MinShape, 1e12))
		probability, upper := logUniform(random, pick(random, 1e-300, 1e-12, 0.01), 0.5), random.IntN(2) == 0
		at := law.at(quantile(law, probability, upper))
		tolerance := 1e-10 + 1e-13/min(law.a, law.b)
		if !near(at.tail(upper), probability, tolerance, 0) {
			t.Fatalf("shapes %g, %g, upper %t: the quantile of %g has tail %g", law.a, law.b, upper, probability, at.tail(upper))
		}
	}
}

func TestIncompleteBeta(t *testing.T) {
	cases := []struct {
		a, b, x     float64
		regularized bool
		want        float64
	}{
		{2.5, 4, 0.1, false, 0.0010143655846889896},
		{2, 3, 1, false, 1.0 / 12},
		{2, 3, 0, false, 0},
		{1e9, 1e9, 0.5, true, 0.5},
		{0.5, 0.5, 0.25, true, 1.0 / 3},                                // 2·asin(√x)/π
		{1, 1e12, 1e-12, true, -math.Expm1(1e12 * math.Log1p(-1e-12))}, // 1 − (1 − x)^b
		{1e12, 1, 1 - 0x1p-35, true, math.Exp(1e12 * math.Log1p(-0x1p-35))},
		{0.01, 1, 5e-324, true, math.Pow(2, -10.74)},
	}
	for _, c := range cases {
		if got := only(IncompleteBeta(t.Context(), of(c.a), of(c.b), of(c.x), c.regularized)); !near(got, c.want, 1e-12, 0) {
			t.Errorf("%+v: got %g", c, got)
		}
	}
}

func TestDensity(t *testing.T) {
	random := seeded()
	for range 500 {
		a, b, p, q := logUniform(random, 0.1, 50), logUniform(random, 0.1, 50), logUniform(random, 0.2, 5), logUniform(random, 0.1, 10)
		x, sign := logUniform(random, 0.1, 10), pick(random, 1, -1)
		want := p / q * math.Pow(x/q, a*p-1) * math.Pow(1+math.Pow(x/q, p), -a-b) / mathext.Beta(a, b)
		law := BetaPrimes{of(a), of(b), of(p), of(q), of(3), of(sign)}
		if got := only(law.PDF(t.Context(), of(3+sign*x), false)); !near(got, want, 1e-10, 1e-200) {
			t.Fatalf("%v at distance %g: got %g, want %g", law, x, got, want)
		}
	}
	got, err := BetaPrimes{Alpha: of(1, 2, 0.5, 1, math.NaN()), Beta: of(3), Q: of(2)}.PDF(t.Context(), of(0, 0, 0, -1, 1), false)
	want := of(1.5, 0, math.Inf(1), 0, math.NaN())
	if err != nil || !slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, 1e-13, 0) }) {
		t.Errorf("at the edge of the support: got %v, %v, want %v", got, err, want)
	}
}

// BP(1, 1) has the cdf x/(1 + x).
func TestShiftedAndReflected(t *testing.T) {
	law := BetaPrimes{Alpha: of(1), Beta: of(1), Q: of(2), Shift: of(10), Sign: of(-1)}
	lower, upper, _ := law.Interval(t.Context(), of(0.75), false)
	for i, pair := range [][2]float64{
		{only(law.CDF(t.Context(), of(4), false, false)), 0.25},
		{only(law.CDF(t.Context(), of(11), false, false)), 1},
		{only(law.CDF(t.Context(), of(math.Inf(-1)), true, false)), 1},
		{only(law.Quantile(t.Context(), of(0.25), false)), 4},
		{only(law.Quantile(t.Context(), of(1), false)), 10},
		{only(law.Quantile(t.Context(), of(0), false)), math.Inf(-1)},
		{only(law.CRPS(t.Context(), of(8))), 2 * (2 - 2*math.Ln2)},
		{only(law.CRPS(t.Context(), of(13))), 3 + 2},
		{lower[0], 4},
		{upper[0], 10},
	} {
		if !near(pair[0], pair[1], 1e-9, 0) {
			t.Errorf("check %d: got %g, want %g", i, pair[0], pair[1])
		}
	}
}

func TestCRPS(t *testing.T) {
	rows := append(reference[[5]float64](t, "scores"), [5]float64{2, 0.5, 1, 1, math.Inf(1)}, [5]float64{2, 5, 0.1, 1, math.Inf(1)})
	for _, row := range rows {
		law := BetaPrimes{Alpha: row[0:1], Beta: row[1:2], P: row[2:3]}
		if got := only(law.CRPS(t.Context(), row[3:4])); !near(got, row[4], 1e-8, 0) {
			t.Errorf("%v: got %.12g", row, got)
		}
	}
}

// At huge shapes the law is normal, with variance 1/α + 1/β.
func TestCRPSTendsToTheNormal(t *testing.T) {
	for _, z := range of(-20, -1, 0, 0.3, 4) {
		sd := math.Sqrt(2e-14)
		got := only(BetaPrimes{Alpha: of(1e14), Beta: of(1e14)}.CRPS(t.Context(), of(1+z*sd)))
		if want := only(Normals{of(1), of(sd)}.CRPS(t.Context(), of(1+z*sd))); !near(got, want, 1e-6, 0) {
			t.Errorf("z = %g: got %g, want %g", z, got, want)
		}
	}
}

func TestShortestIntervalsHoldTheirMassAtEqualHeights(t *testing.T) {
	random := seeded()
	for range 20_000 {
		top := pick(random, 5, 100, 1e12)
		l := newLogitBeta(logUniform(random, 0.01, top), logUniform(random, 0.01, top))
		w := view{l, powerScale(1, pick(random, 1, 1, 2, -1, 0.1, -7), 1, 0)}
		level := pick(random, 1e-3, 0.5, 0.68, 0.95, 1-1e-9)
		at := w.locateSingle(l, l.tiltedMode(w.k), NewCoverage(level, false))
		if outside := l.at(at.lo).lower + l.at(at.hi).upper; !near(outside, 1-level, 1e-8, 0) || at.lo > at.mode || at.mode > at.hi {
			t.Fatalf("shapes %g, %g, k %g, level %g: %+v leaves out %g", l.a, l.b, w.k, level, at, outside)
		}
		left, _ := w.height(at.lo)
		right, _ := w.height(at.hi)
		// An end whose tail is too small for a float64 cannot reach the other's height.
		if min(l.at(at.lo).lower, l.at(at.hi).upper) > 1e-250 && !near(left, right, 1e-9, 1e-7) {
			t.Fatalf("shapes %g, %g, k %g, level %g: %+v has heights %g and %g", l.a, l.b, w.k, level, at, left, right)
		}
	}
}

func TestSamplesFitTheLaw(t *testing.T) {
	const n = 20_000
	for _, c := range [][3]float64{{10, 20, 2}, {0.05, 0.3, 1}, {1, 1, 0.5}, {0.7, 4000, 1}, {3e4, 2e4, 3}} {
		draws, err := BetaPrimes{Alpha: c[0:1], Beta: c[1:2], P: c[2:3], Q: of(0.5), Sign: of(-1)}.Sample(t.Context(), n, 7)
		if err != nil {
			t.Fatal(err)
		}
		slices.Sort(draws)
		distance := 0.0
		for i, x := range draws {
			distance = max(distance, math.Abs(mathext.RegIncBeta(c[1], c[0], 1/(1+math.Pow(-x/0.5, c[2])))-(float64(i)+0.5)/n))
			if -x < 1e-12 {
				break // 1 + x rounds to 1
			}
		}
		if distance*math.Sqrt(n) > 1.95 { // Kolmogorov's 0.1% point
			t.Errorf("%v: Kolmogorov distance %g", c, distance)
		}
	}
}

func TestSamplesFollowTheSeed(t *testing.T) {
	law := BetaPrimes{Alpha: of(1e6), Beta: of(1e6), Q: of(1, 100)}
	long, _ := law.Sample(t.Context(), 2000, 1)
	short, _ := law.Sample(t.Context(), 600, 1)
	other, _ := law.Sample(t.Context(), 600, 2)
	if !slices.Equal(long[:600], short) || slices.Equal(short, other) || long[0] == long[chunkSize] {
		t.Error("draws must depend on the seed and their index alone")
	}
	if !near(long[1000], 1, 0.02, 0) || !near(long[1001], 100, 0.02, 0) {
		t.Errorf("laws must take turns: got %v", long[1000:1002])
	}
}

func TestMomentsAndGammaLaws(t *testing.T) {
	var r Ratio
	c := NewCoverage(0.9, true)
	r.SetBetaPrime(7, 9, 2)
	// E Z² = q²·α(α+1)/((β−1)(β−2)), and E Z⁴ likewise.
	square, fourth := 4.0*7*8/(8*7), 16.0*7*8*9*10/(8*7*6*5)
	if s := r.Quantity(Transform{M: -0.5, Z0: 1, P: 0.5}, c); !near(s.Mean, 2-2*square, 1e-13, 0) || !near(s.SD, 2*math.Sqrt(fourth-square*square), 1e-13, 0) {
		t.Errorf("T = 2 − 2Z²: %+v", s)
	}
	for _, shape := range of(1e9, 1e15) {
		r.SetBetaPrime(shape, shape, 1)
		if s := r.Quantity(Transform{M: 1, P: 3}, c); !near(s.SD, math.Sqrt(2/shape)/3, 1e-8, 0) {
			t.Errorf("shape %g: sd %g", shape, s.SD)
		}
	}
	r.SetBetaPrime(1, 1, 1) // log Z is logistic
	if s := r.Quantity(Transform{M: 1, P: 1e4}, c); !near(s.SD, math.Pi/math.Sqrt(3)/1e4, 1e-6, 0) {
		t.Errorf("a high root: sd %g", s.SD)
	}
	for _, shape := range of(0.3, 1, 8, 500) {
		s, law := r.Gamma(shape, 4, c), distuv.Gamma{Alpha: shape, Beta: 4}
		if !near(law.CDF(s.Lower), 0.05, 1e-10, 0) || !near(law.CDF(s.Upper), 0.95, 1e-10, 0) || !near(s.Mode, max(shape-1, 0)/4, 1e-13, 0) {
			t.Errorf("Gamma(%g, 4): %+v", shape, s)
		}
	}
}

func TestSymmetricShape(t *testing.T) {
	for alpha := 1e-9; alpha < 1e15; alpha *= 1.7 {
		if got := SymmetricShape(2 * mathext.Zeta(2, alpha)); !near(got, alpha, 1e-11, 0) {
			t.Errorf("got %g, want %g", got, alpha)
		}
	}
	for _, variance := range of(0, -1, math.Inf(1), math.NaN()) {
		if got := SymmetricShape(variance); !math.IsNaN(got) {
			t.Errorf("variance %g: got %g", variance, got)
		}
	}
}

func TestBadArgumentsAreNamed(t *testing.T) {
	ctx, one := t.Context(), of(1)
	law := BetaPrimes{Alpha: one, Beta: one}
	fault := func(_ []float64, err error) error { return err }
	_, _, levelErr := law.Interval(ctx, of(95), false)
	_, hpdErr := Tabulated{Grid: of(0, 1), PDF: of(1, 1)}.HPD(ctx, 1)
	cases := []struct {
		err   error
		name  string
		index int
	}{
		{fault(BetaPrimes{Beta: one}.PDF(ctx, one, false)), "alpha", -1},
		{fault(BetaPrimes{Alpha: of(1, 0), Beta: one}.PDF(ctx, one, false)), "alpha", 1},
		{fault(BetaPrimes{Alpha: one, Beta: one, Sign: of(0)}.PDF(ctx, one, false)), "sign", -1},
		{fault(BetaPrimes{Alpha: of(1, 2), Beta: one}.CRPS(ctx, of(1, 2, 3))), "observed", -1},
		{fault(law.Quantile(ctx, of(0.5, 1, 1.1), false)), "probability", 2},
		{fault(law.Sample(ctx, 0, 1)), "n", -1},
		{fault(law.Sample(ctx, MaxSamples+1, 1)), "n", -1},
		{fault(BetaPrimes{Alpha: of(1, 2), Beta: one}.Sample(ctx, 3, 1)), "n", -1},
		{levelErr, "level", -1},
		{hpdErr, "level", -1},
		{fault(Normals{SD: of(1, -1)}.CRPS(ctx, one)), "sd", 1},
		{fault(IncompleteBeta(ctx, one, one, of(0, 2), true)), "x", 1},
		{fault(Tabulated{Grid: of(0, 2, 1), PDF: of(1, 1, 1)}.CRPS(ctx, one)), "grid", 2},
		{fault(Tabulated{Grid: of(0, 1), PDF: of(1, -1)}.CRPS(ctx, one)), "pdf", 1},
		{fault(Tabulated{Grid: of(0, 1), PDF: of(math.NaN(), 1)}.CRPS(ctx, one)), "pdf", 0},
		{fault(Tabulated{Grid: of(0, 1), PDF: of(0, 0)}.CRPS(ctx, one)), "pdf", -1},
		{fault(Tabulated{Grid: of(0, 1), PDF: one}.CRPS(ctx, one)), "pdf", -1},
		{fault(Tabulated{Grid: of(0, 1, 2), CDF: of(0, 1, 0.9)}.CRPS(ctx, one)), "cdf", 2},
		{fault(Tabulated{Grid: of(0, 1), CDF: of(0, 0.6)}.CRPS(ctx, one)), "cdf", 1},
		{fault(Tabulated{Grid: of(0, 1), CDF: of(0, 1.01)}.CRPS(ctx, one)), "cdf", 1},
	}
	for i, c := range cases {
		var got *ArgError
		if !errors.As(c.err, &got) || got.Name != c.name || got.Index != c.index {
			t.Errorf("case %d: got %v, want a fault in %s at %d", i, c.err, c.name, c.index)
		}
	}
}

// Every argument that passes the checks gives a number or an infinity, never a NaN, a panic or an endless loop.
func TestExtremeArgumentsGiveAnswers(t *testing.T) {
	random, ctx := seeded(), t.Context()
	shape := func() []float64 {
		return of(pick(random, MinShape, 0.5, 1, 2, MaxShape, logUniform(random, MinShape, MaxShape)))
	}
	size := func() float64 {
		return pick(random, 5e-324, 1, 1, math.MaxFloat64, math.Exp(700*(2*random.Float64()-1)))
	}
	for range 3000 {
		law := BetaPrimes{shape(), shape(), of(pick(random, 1e-6, 1, 1e6, logUniform(random, 1e-6, 1e6))), of(size()),
			of(pick(random, 0, 0, -size())), of(pick(random, 1, -1))}
		x := of(pick(random, 0, size(), size(), -size(), math.Inf(1)))
		probability, level := of(pick(random, 0, 5e-324, 0.5, 1-0x1p-53, 1)), of(pick(random, 1e-6, 0.9, 1-0x1p-53))
		lower, upper, _ := law.Interval(ctx, level, random.IntN(2) == 0)
		cdf, crps := only(law.CDF(ctx, x, false, false)), only(law.CRPS(ctx, x))
		values := of(cdf, crps, lower[0], upper[0], only(law.PDF(ctx, x, true)), only(law.CDF(ctx, x, true, true)),
			only(law.Quantile(ctx, probability, false)), only(law.Sample(ctx, 1, 1)))
		if slices.ContainsFunc(values, math.IsNaN) || cdf < 0 || cdf > 1 || crps < 0 || lower[0] > upper[0] {
			t.Fatalf("%v at %v, probability %v, level %v: %v", law, x, probability, level, values)
		}
	}
}
