package dist

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomTable(random *rand.Rand) *Table {
	ratio, value, sign := of(pick(random, 0, 1e-3, 0.5)), of(random.NormFloat64()), pick(random, -1, 1)
	for i := range 1 + random.IntN(12) {
		ratio, value = append(ratio, ratio[i]+logUniform(random, 0.05, 50)), append(value, value[i]+sign*logUniform(random, 0.01, 10))
	}
	return NewTable(ratio, value)
}

func TestTablesAreMonotoneSmoothAndInvertible(t *testing.T) {
	random := seeded()
	for range 300 {
		table := randomTable(random)
		for i := range len(table.ratio) - 1 {
			p, previous := table.piece(i), table.value[i]
			for _, share := range of(1e-3, 0.2, 0.5, 0.9, 1) {
				z := min(p.ratio+share*p.width, table.ratio[i+1])
				value, inside := table.At(z)
				if !inside || !((value-previous)*p.rise > 0) || !near(table.inverse(value), z, 1e-7, 0) {
					t.Fatalf("%v at %v: %v after %v, with the inverse %v", table, z, value, previous, table.inverse(value))
				}
				previous = value
			}
			_, before := table.derivatives(table.ratio[i+1])
			_, after := table.derivatives(table.ratio[i+1] * (1 + 1e-15))
			if !near(previous, table.value[i+1], 0, 1e-12) || i+2 < len(table.ratio) && !near(before, after, 1e-3, 1e-3) {
				t.Fatalf("%v at row %d: the value is %v, and the bend goes from %v to %v", table, i+1, previous, before, after)
			}
		}
	}
}

// setRandom gives r a random law, and returns a function that draws log Z from it.
func setRandom(r *Ratio, random *rand.Rand) func() float64 {
	var top, bottom Mixture
	counts := func() float64 { return math.Floor(logUniform(random, 0.3, pick(random, 30, 1e3, 1e7))) }
	a, b := Source{Counts: counts(), Exposure: 1, Shape: pick(random, 0.5, 1)}, Source{Counts: counts(), Shape: pick(random, 0.5, 1)}
	b.Exposure = (b.Counts + 1) / (a.Counts + 1) * logUniform(random, 0.3, 10)
	if a.Counts < 30 && random.IntN(3) == 0 {
		a.Expected = logUniform(random, 0.5, 10)
	}
	if top.Set(a) != nil || bottom.Set(b) != nil {
		panic("too wide")
	}
	r.SetMixtures(&top, &bottom)
	return func() float64 {
		j := 0
		for u := random.Float64(); j < len(top.weights)-1 && u > top.weights[j]; j++ {
			u -= top.weights[j]
		}
		return logGammaDraw(random, top.shape+float64(j)) - logGammaDraw(random, bottom.shape) + math.Log(bottom.rate/top.rate)
	}
}

func randomUncertain(random *rand.Rand) Uncertain {
	u := Uncertain{Transform: Transform{M: pick(random, -1, 1) * logUniform(random, 0.01, 100), Z0: pick(random, 0, 0.1, -3), P: pick(random, 1, 1, 0.5, 2, -1, -4)}}
	for u.isExact() {
		u.MSD, u.Z0SD = math.Abs(u.M)*pick(random, 0, 1e-4, 0.02, 0.1, 0.2), pick(random, 0, 1, 1)*logUniform(random, 1e-5, 30)
	}
	u.Correlation = pick(random, 0, 0, 0.5, -0.99, 1, -1)
	return u
}

// sampleSize puts four sd of a share at 0.03 or less.
const sampleSize = 4000

// expectLikeSample checks a summary against sorted draws. It skips what is NaN.
func expectLikeSample(t *testing.T, name int, s Summary, c Coverage, sample []float64, exceeds func(float64) float64) {
	t.Helper()
	slices.Sort(sample)
	below := func(x float64) float64 {
		if math.IsNaN(x) {
			return x
		}
		i, _ := slices.BinarySearch(sample, x)
		return float64(i) / sampleSize
	}
	expect := func(what string, got, want float64) {
		if math.Abs(got-want) > 4.5*math.Sqrt(want*(1-want)/sampleSize)+1.0/sampleSize {
			t.Errorf("case %d: %s holds %v, not %v, in %+v", name, what, got, want, s)
		}
	}
	expect("the median", below(s.Median), 0.5)
	expect("the interval", below(s.Upper)-below(s.Lower), c.level)
	if !math.IsNaN(s.Median) && !near(exceeds(s.Median), 0.5, 0, 1e-3) {
		t.Errorf("case %d: %v exceeds the median", name, exceeds(s.Median))
	}
	if c.equalTailed {
		expect("the lower tail", below(s.Lower), (1-c.level)/2)
	} else if held := int((c.level + 0.02) * sampleSize); held < sampleSize {
		for i := range sampleSize - held {
			if length := sample[i+held] - sample[i]; length < s.Upper-s.Lower {
				t.Errorf("case %d: %v holds more, and is shorter than %+v", name, length, s)
				break
			}
		}
	}
}

// expectNoHigherPeak compares the probability in a short window at the mode with that at the deciles of sorted draws.
func expectNoHigherPeak(t *testing.T, name int, mode float64, sample []float64, exceeds func(float64) float64) {
	t.Helper()
	width := (sample[sampleSize/2] - sample[sampleSize/10]) / 100
	mass := func(from float64) float64 { return exceeds(from) - exceeds(from+width) }
	peak := max(mass(mode-width), mass(mode))
	for i := sampleSize / 10; i < sampleSize; i += sampleSize / 10 {
		if holdsMode := sample[i] < mode && mode < sample[i]+width; !holdsMode && mass(sample[i]) > 1.01*peak {
			t.Errorf("case %d: the density at %v is %v times that at the mode %v", name, sample[i], mass(sample[i])/peak, mode)
		}
	}
}

func TestUncertainCalibrationsAgreeWithSamples(t *testing.T) {
	random, sample := seeded(), make([]float64, sampleSize)
	var r Ratio
	for i := range 400 {
		draw, u, c := setRandom(&r, random), randomUncertain(random), NewCoverage(pick(random, 0.68, 0.95, 0.95, 1-1e-9), i%2 == 0)
		law := r.Under(u)
		s := law.Summary(c)
		if !(s.Lower < s.Median && s.Median < s.Upper) || math.IsNaN(s.Mode+s.SD) || math.IsInf(s.Upper-s.Lower+s.Mode, 0) || !(law.CRPS(s.Median) > 0) {
			t.Errorf("case %d: %+v gives %+v", i, u, s)
		}
		for k := range sample {
			sample[k] = u.At(draw(), [2]float64{random.NormFloat64(), random.NormFloat64()})
		}
		expectLikeSample(t, i, s, c, sample, law.Exceeds)
		// A pole is weighed by its mass, and so may be the mode without being the highest at this resolution.
		if _, single := r.law.(*logitBeta); single || r.Quantity(Transform{M: 1, P: u.P}, c).Mode > 0 {
			expectNoHigherPeak(t, i, s.Mode, sample, law.Exceeds)
		}
		if outside := law.Exceeds(s.Upper) + 1 - law.Exceeds(s.Lower); !near(outside, 1-c.level, 0.03, 0) {
			t.Errorf("case %d: %+v leaves out %v at %+v", i, u, outside, c)
		}
	}
}

func TestTablesAgreeWithSamples(t *testing.T) {
	random, sample := seeded(), make([]float64, sampleSize)
	var r Ratio
	for i := range 400 {
		draw, table, c := setRandom(&r, random), randomTable(random), NewCoverage(pick(random, 0.68, 0.95), i%2 == 0)
		law := r.Through(table)
		s := law.Summary(c)
		if outside := law.Below + law.Above; outside < 1e-9 && math.IsNaN(s.Lower+s.Upper+s.SD+law.CRPS(0)) && law.Below == 0 || outside > MostOutside != math.IsNaN(s.Mean) {
			t.Errorf("case %d: %+v with %v outside", i, s, outside)
		}
		for k := range sample {
			sample[k] = table.continued(math.Exp(draw()))
		}
		expectLikeSample(t, i, s, c, sample, law.Exceeds)
	}
}
