package dist

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func mixtureOf(t testing.TB, s Source) *Mixture {
	t.Helper()
	var m Mixture
	if err := m.Set(s); err != nil {
		t.Fatalf("%+v: %v", s, err)
	}
	return &m
}

func ratioOf(t testing.TB, top, bottom Source) *Ratio {
	t.Helper()
	var r Ratio
	r.SetMixtures(mixtureOf(t, top), mixtureOf(t, bottom))
	return &r
}

var falling = Transform{M: -2, Z0: 1, P: -2}

func everyScale(r *Ratio, c Coverage) map[string]Summary {
	return map[string]Summary{"ratio": r.Quantity(Identity, c), "quantity": r.Quantity(falling, c), "hardness": r.Hardness(c), "log_ratio": r.LogRatio(c)}
}

func (s Summary) fields() map[string]float64 {
	return map[string]float64{"Mode": s.Mode, "Median": s.Median, "Mean": s.Mean, "SD": s.SD, "Lower": s.Lower, "Upper": s.Upper}
}

func TestBackgroundsMatchDoubleSums(t *testing.T) {
	type row struct {
		Top, Bottom           Source
		Level, Observed, CRPS float64
		Scales                map[string]map[string]float64
	}
	for i, c := range reference[row](t, "backgrounds") {
		var convolved Ratio
		top, bottom := mixtureOf(t, c.Top), mixtureOf(t, c.Bottom)
		convolved.setMixed(convolvedRatio(top, bottom), top, bottom)
		for method, r := range map[string]*Ratio{"summed": ratioOf(t, c.Top, c.Bottom), "convolved": &convolved} {
			for scale, s := range everyScale(r, NewCoverage(c.Level, false)) {
				for field, want := range c.Scales[scale] {
					if got := s.fields()[field]; !near(got, want, 2e-7, 1e-8) {
						t.Errorf("case %d, %s: %s %s is %.10g, want %.10g", i, method, scale, field, got, want)
					}
				}
			}
			if c.CRPS != 0 && !near(r.CRPS(Identity, c.Observed), c.CRPS, 1e-7, 0) {
				t.Errorf("case %d, %s: CRPS %.10g, want %.10g", i, method, r.CRPS(Identity, c.Observed), c.CRPS)
			}
		}
	}
}

func randomSource(random *rand.Rand, most float64) Source {
	s := Source{Exposure: pick(random, 1, logUniform(random, 0.01, 100)), Shape: pick(random, 0.5, 0.5, 1, 1, logUniform(random, 1e-3, 30))}
	s.Counts, s.Rate = math.Floor(logUniform(random, 0.5, most)), pick(random, 0, 0, 0, logUniform(random, 0.01, 3))
	expected := (s.Counts + 1) * pick(random, 0, 1, logUniform(random, 0.01, 3), logUniform(random, 0.3, 1.2))
	if random.IntN(3) == 0 {
		s.Expected = expected
	} else {
		s.BackgroundRate = logUniform(random, 0.1, 100)
		s.BackgroundShape = math.Floor(expected*s.BackgroundRate) + pick(random, 0.5, 1, 1e-3)
	}
	return s
}

// No interval of the same mass may be shorter, on any scale, whatever the number of modes.
func TestMixedIntervalsAreShortest(t *testing.T) {
	random := seeded()
	for i := range 600 {
		most := 300.0
		if i%20 == 0 {
			most = 1e6
		}
		top, bottom, level := randomSource(random, most), randomSource(random, most), pick(random, 0.1, 0.68, 0.9, 0.95, 0.999)
		r := ratioOf(t, top, bottom)
		if _, single := r.law.(*logitBeta); single {
			r.survey.set(r.law, r.unit)
		}
		centre := math.Log(r.unit)
		for _, w := range []view{r.viewOf(Identity), r.viewOf(falling), {r.law, scale{kind: hardness, centre: centre}}, {r.law, scale{kind: log10}}} {
			at := w.locateSurveyed(&r.survey, NewCoverage(level, false))
			outside := 0.0
			if !math.IsInf(at.lo, 0) {
				outside += r.law.at(at.lo).lower
			}
			if !math.IsInf(at.hi, 0) {
				outside += r.law.at(at.hi).upper
			}
			if !near(outside, 1-level, 1e-8, 0) || math.IsNaN(at.mode) {
				t.Fatalf("%+v over %+v on %+v: %+v leaves out %g at level %g", top, bottom, w.scale, at, outside, level)
			}
			for share := -12.0; share <= 12; share += 0.75 {
				if lo, hi := w.sharing(level, share); w.logLength(lo, hi) < w.logLength(at.lo, at.hi)-1e-7 {
					t.Fatalf("%+v over %+v on %+v, level %g: [%g, %g] is shorter than %+v", top, bottom, w.scale, level, lo, hi, at)
				}
			}
		}
	}
}

func TestConvolutionMatchesTheSum(t *testing.T) {
	random := seeded()
	for range 150 {
		sources := [2]Source{randomSource(random, 3e4), randomSource(random, 3e4)}
		top, bottom := mixtureOf(t, sources[0]), mixtureOf(t, sources[1])
		var sum betaMixture
		sum.setRatio(top, bottom)
		convolved := convolvedRatio(top, bottom)
		for _, tail := range of(1e-6, 0.01, 0.4) {
			for _, upper := range []bool{false, true} {
				if at := convolved.at(quantile(&sum, tail, upper)); !near(at.tail(upper), tail, 1e-7, 1e-11) {
					t.Fatalf("%+v: upper %t: tail %g, want %g", sources, upper, at.tail(upper), tail)
				}
			}
		}
	}
}

// With this many counts each intensity is normal, with variance counts + background/area_ratio².
func TestMillionsOfCounts(t *testing.T) {
	for _, n := range of(1e6, 1e9) {
		top := Source{Counts: n, Exposure: 1, Shape: 1, BackgroundShape: n, BackgroundRate: 2}
		bottom := Source{Counts: n, Exposure: 1, Shape: 1, Expected: 0.75 * n}
		s := ratioOf(t, top, bottom).LogRatio(NewCoverage(0.95, false))
		sd := math.Sqrt(1.25/(0.25*n)+1/(0.0625*n)) / math.Ln10
		if !near(s.Median, math.Log10(2), 0, 0.01*sd) || !near(s.SD, sd, 1e-3, 0) || !near(s.Upper-s.Lower, 2*1.959964*sd, 1e-3, 0) {
			t.Errorf("%g counts: %+v, want sd %g", n, s, sd)
		}
	}
	var m Mixture
	if err := m.Set(Source{Counts: 1e14, Exposure: 1, Shape: 1, Expected: 5e13}); !errors.Is(err, ErrTooWide) {
		t.Errorf("got %v, want ErrTooWide", err)
	}
}

// With no counts and shape s, (H + 1)/2 is Beta(s, s).
func TestHardnessWithoutCounts(t *testing.T) {
	var r Ratio
	c := NewCoverage(0.68, false)
	r.SetBetaPrime(0.5, 0.5, 1)
	if s := r.Hardness(c); !s.Split || s.Mode != -1 || s.Lower != -1 || !near(s.Upper, -math.Cos(0.68*math.Pi), 1e-10, 0) || !near(s.SD, math.Sqrt(0.5), 1e-9, 0) {
		t.Errorf("U-shaped: %+v", s)
	}
	r.SetBetaPrime(1, 1, 1)
	if s := r.Hardness(c); s.Split || !near(s.Mode, 0, 0, 1e-12) || !near(s.Lower, -0.68, 1e-10, 0) || !near(s.SD, math.Sqrt(1.0/3), 1e-9, 0) {
		t.Errorf("flat: %+v", s)
	}
	r.SetBetaPrime(1, 3, 1)
	if s := r.Hardness(c); s.Split || s.Mode != -1 || s.Lower != -1 || !near(s.Mean, -0.5, 1e-9, 0) {
		t.Errorf("falling: %+v", s)
	}
}

// Under shape ½ any background leaves a pole at 0. It must not capture the mode of a clear detection.
func TestAFaintPoleIsNotTheMode(t *testing.T) {
	c := NewCoverage(0.95, false)
	var r Ratio
	if s := r.Intensity(mixtureOf(t, Source{Counts: 20, Exposure: 1, Shape: 0.5, Expected: 4}), c); !near(s.Mode, (15.5+math.Sqrt(15.5*15.5-8))/2, 1e-9, 0) || s.Split {
		t.Errorf("a detection: %+v", s)
	}
	if s := r.Intensity(mixtureOf(t, Source{Counts: 4, Exposure: 1, Shape: 0.5, Expected: 4}), c); s.Mode != 0 || s.Lower != 0 || s.Split {
		t.Errorf("an upper limit: %+v", s)
	}
	if s := r.Intensity(mixtureOf(t, Source{Counts: 120, Exposure: 1, Shape: 0.5, Expected: 100}), NewCoverage(0.68, false)); !s.Split {
		t.Errorf("a marginal detection has two modes: %+v", s)
	}
}

// Under the flat prior the density at 0 is finite. Where it exceeds that at the upper end, the interval starts at 0.
func TestAnIntervalCanReachZeroPastAnInteriorMode(t *testing.T) {
	var r Ratio
	s := r.Intensity(mixtureOf(t, Source{Counts: 5, Exposure: 1, Shape: 1, Expected: 4}), NewCoverage(0.95, false))
	// Λ + 4 is Gamma(6) cut off below 4.
	law := distuv.Gamma{Alpha: 6, Beta: 1}
	if s.Lower != 0 || !near(s.Mode, 1, 1e-9, 0) || !near(law.Survival(s.Upper+4), 0.05*law.Survival(4), 1e-9, 0) {
		t.Errorf("got %+v", s)
	}
}

func TestExtremeSourcesGiveAnswers(t *testing.T) {
	random := seeded()
	source := func() Source {
		s := Source{Counts: pick(random, 0, 1, 2, 40, 5000, 1e15), Exposure: pick(random, 1, 1, 1e-100, 1e100),
			Shape: pick(random, MinShape, 0.5, 1, 1+1e-9, 1e15), Rate: pick(random, 0, 0, 1, 1e-100, 1e100)}
		if random.IntN(2) == 0 {
			s.Expected = pick(random, 5e-324, 1e-12, 1, 5000, 1e15)
		} else {
			s.BackgroundShape, s.BackgroundRate = pick(random, MinShape, 0.5, 1, 100, 1e15), pick(random, 1e-9, 1, 1e15, 1e200)
		}
		return s
	}
	for range 400 {
		top, bottom := source(), source()
		var a, b Mixture
		if max(top.Components(), bottom.Components()) > 1e4 || a.Set(top) != nil || b.Set(bottom) != nil {
			continue
		}
		var r Ratio
		r.SetMixtures(&a, &b)
		for scale, s := range everyScale(&r, NewCoverage(0.9, false)) {
			if math.IsNaN(s.Mode) || math.IsNaN(s.Median) || math.IsNaN(s.Mean) || math.IsNaN(s.SD) ||
				!(s.Lower <= s.Median && s.Median <= s.Upper) {
				t.Errorf("%+v over %+v: %s %+v", top, bottom, scale, s)
			}
		}
		if crps := r.CRPS(Identity, 1); !(crps >= 0) {
			t.Errorf("%+v over %+v: CRPS %g", top, bottom, crps)
		}
	}
}
