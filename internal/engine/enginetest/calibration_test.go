package enginetest

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"bandratio/internal/engine/spec"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// calibrationCase is a row of testdata/calibration.json, which calibration.py writes.
type calibrationCase struct {
	Counts   [3]float64 // of the two channels, and the numerator's expected background
	Quantity struct {
		M, Z0, P               float64
		MSD, Z0SD, Correlation *float64
		Table                  *spec.Table
	}
	Mode, Median, Mean, SD, Threshold, Exceeds, CRPS float64
	HPD, Equal, Far                                  [2]float64
}

func (c *calibrationCase) problem() *spec.Problem {
	q, threshold := c.Quantity, spec.PerBin{c.Threshold}
	p := &spec.Problem{Numerator: binned(c.Counts[0]), Denominator: binned(c.Counts[1]), Quantity: &spec.Quantity{Table: q.Table},
		Exceeds: &spec.Exceeds{Quantity: threshold}, Truth: &spec.Truth{Quantity: threshold}}
	if c.Counts[2] > 0 {
		p.Numerator.Background = &spec.Background{Expected: spec.PerBin{c.Counts[2]}}
	}
	optional := func(x *float64) spec.PerBin {
		if x == nil {
			return nil
		}
		return spec.PerBin{*x}
	}
	if q.Table == nil {
		p.Quantity = &spec.Quantity{M: spec.PerBin{q.M}, Z0: spec.PerBin{q.Z0}, P: spec.PerBin{q.P},
			MSD: optional(q.MSD), Z0SD: optional(q.Z0SD), Correlation: q.Correlation}
	}
	return p
}

func TestCalibrationsAgainstSciPy(t *testing.T) {
	for i, c := range readCases[calibrationCase](t, "calibration.json") {
		expect := func(name string, got []float64, want, tolerance float64) {
			if !(math.Abs(got[0]-want) <= tolerance) {
				t.Errorf("case %d: %s is %v, want %v within %.2g", i, name, got[0], want, tolerance)
			}
		}
		p, slack := c.problem(), 2e-3*c.SD
		r := fitted(t, p)
		expect("mode", r.Quantity.Mode, c.Mode, 5*slack)
		expect("median", r.Quantity.Median, c.Median, slack)
		expect("mean", r.Quantity.Mean, c.Mean, slack/10)
		expect("sd", r.Quantity.SD, c.SD, slack/10)
		expect("hpd lower", r.Quantity.Lower, c.HPD[0], slack)
		expect("hpd upper", r.Quantity.Upper, c.HPD[1], slack)
		expect("crps", r.QuantityScores.CRPS, c.CRPS, slack/10)
		expect("exceeds", r.Exceeds.Quantity, c.Exceeds, 1e-5)
		if expectWarnings(t, r); r.Quantity.Posterior != nil || r.QuantityScores.Coverage != 1 {
			t.Errorf("case %d: posterior %v, coverage %v", i, r.Quantity.Posterior, r.QuantityScores.Coverage)
		}
		p.Interval = spec.EqualTailed
		r = fitted(t, p)
		expect("lower", r.Quantity.Lower, c.Equal[0], slack)
		expect("upper", r.Quantity.Upper, c.Equal[1], slack)
		p.Level = 1 - 1e-9
		r = fitted(t, p)
		for side, got := range [][]float64{r.Quantity.Lower, r.Quantity.Upper} {
			// Where a table ends first, the reference stops at its end.
			atEnd := func(value float64) bool { return math.Abs(value-c.Far[side]) < 1e-7 }
			if table := c.Quantity.Table; table == nil || !slices.ContainsFunc(table.Value, atEnd) || !math.IsNaN(got[0]) {
				expect("a far end", got, c.Far[side], 1e-3*math.Abs(c.Far[side]-c.Median))
			}
		}
	}
}

func sevenBins(q *spec.Quantity) *spec.Problem {
	return &spec.Problem{Numerator: binned(0, 1, 7, 40, 300, 1e6, 3), Denominator: binned(9, 12, 8, 35, 150, 1e6, math.NaN()), Quantity: q}
}

func TestAStraightTableIsTheLinearLaw(t *testing.T) {
	for _, interval := range []spec.Interval{spec.HPD, spec.EqualTailed} {
		law := sevenBins(&spec.Quantity{M: spec.PerBin{-0.5}, Z0: spec.PerBin{2}})
		law.Interval, law.Truth, law.Exceeds = interval, &spec.Truth{Quantity: spec.PerBin{2}}, &spec.Exceeds{Quantity: spec.PerBin{2}}
		table := *law
		table.Quantity = &spec.Quantity{Table: &spec.Table{Ratio: []float64{1000, 2, 0.5, 0}, Value: []float64{-1996, 0, 3, 4}}}
		got, want := fitted(t, &table), fitted(t, law)
		expectColumn(t, "mode", got.Quantity.Mode, 1e-5, want.Quantity.Mode...)
		expectColumn(t, "median", got.Quantity.Median, 1e-9, want.Quantity.Median...)
		expectColumn(t, "mean", got.Quantity.Mean, 1e-6, want.Quantity.Mean...)
		expectColumn(t, "sd", got.Quantity.SD, 1e-6, want.Quantity.SD...)
		expectColumn(t, "lower", got.Quantity.Lower, 1e-8, want.Quantity.Lower...)
		expectColumn(t, "upper", got.Quantity.Upper, 1e-8, want.Quantity.Upper...)
		expectColumn(t, "crps", got.QuantityScores.CRPS, 1e-5, want.QuantityScores.CRPS...)
		expectColumn(t, "exceeds", got.Exceeds.Quantity, 1e-9, want.Exceeds.Quantity...)
		expectColumn(t, "below", got.BelowTable, 0, 0, 0, 0, 0, 0, 0, math.NaN())
		expectWarnings(t, got, "missing_bins")
	}
}

// With no counts in the numerator and b − 1 in the denominator, P(Z > z) = (1 + z)^−b.
func TestWhatLiesBeyondATableIsNull(t *testing.T) {
	null := math.NaN()
	p := &spec.Problem{Numerator: binned(0, 0, 0), Denominator: binned(0, 3, 10), Interval: spec.EqualTailed, Truth: &spec.Truth{Quantity: spec.PerBin{9}},
		Quantity: &spec.Quantity{Table: &spec.Table{Ratio: []float64{1e-5, 0.9}, Value: []float64{10 - 1e-5, 9.1}}}}
	r := fitted(t, p)
	value := func(above, b float64) float64 { return 11 - math.Pow(above, -1/b) }
	expectColumn(t, "below", r.BelowTable, 1e-9, 1-1/1.00001, 1-math.Pow(1.00001, -4), 1-math.Pow(1.00001, -11))
	expectColumn(t, "above", r.AboveTable, 1e-9, 1/1.9, math.Pow(1.9, -4), math.Pow(1.9, -11))
	expectColumn(t, "mode", r.Quantity.Mode, 0, null, null, null)
	expectColumn(t, "median", r.Quantity.Median, 1e-9, null, value(0.5, 4), value(0.5, 11))
	expectColumn(t, "lower", r.Quantity.Lower, 1e-9, null, null, value(0.025, 11))
	expectColumn(t, "upper", r.Quantity.Upper, 1e-9, value(0.975, 1), value(0.975, 4), value(0.975, 11))
	expectColumn(t, "mean", r.Quantity.Mean, 1e-9, null, null, 10-(1-math.Pow(1.9, -10))/10)
	expectColumn(t, "crps", r.QuantityScores.CRPS[:2], 0, null, null)
	expectWarnings(t, r, "infinite_moments", "outside_table") // the first is the ratio's own, in bin 0

	p.Numerator, p.Denominator, p.Level, p.Truth.Quantity = binned(0), binned(10), 0.9999, spec.PerBin{9.2}
	r = fitted(t, p)
	expectColumn(t, "open ends", []float64{r.Quantity.Lower[0], r.Quantity.Upper[0], r.QuantityScores.Coverage}, 0, null, null, 1)
	expectWarnings(t, r, "outside_table")
}

func TestErrorsOfZeroChangeNothing(t *testing.T) {
	q := spec.Quantity{M: spec.PerBin{0.2}, Z0: spec.PerBin{-2}, P: spec.PerBin{0.5}}
	want := fitted(t, &spec.Problem{Numerator: binned(0, 40), Denominator: binned(9, 35), Quantity: &q}).Quantity
	q.MSD, q.Z0SD, want.Posterior = spec.PerBin{0}, spec.PerBin{0, 0}, nil
	if got := fitted(t, &spec.Problem{Numerator: binned(0, 40), Denominator: binned(9, 35), Quantity: &q}).Quantity; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestExceedances(t *testing.T) {
	const above = 1.0 / 81 // P(Z > 2) for counts of 0 and 3
	for _, c := range []struct{ m, p, threshold, want float64 }{
		{2, 1, 0.5, above}, {-2, 1, -0.5, 1 - above}, {2, -1, -0.25, 1 - above}, {-2, -1, 0.25, above}, {1, 0.5, 3, above},
		{2, 1, -3, 1}, {2, -1, -3, 1}, {-2, 1, 3, 0}, {-2, -1, 3, 0},
	} {
		r := fitted(t, &spec.Problem{Numerator: binned(0, 0, 0), Denominator: binned(3, 3, 3),
			Quantity: &spec.Quantity{M: spec.PerBin{c.m}, Z0: spec.PerBin{1}, P: spec.PerBin{c.p}},
			Exceeds:  &spec.Exceeds{Ratio: spec.PerBin{0, 2, 999}, Quantity: spec.PerBin{c.threshold}}})
		expectColumn(t, "ratio", r.Exceeds.Ratio, 1e-12, 1, above, 1e-12)
		expectColumn(t, "quantity", r.Exceeds.Quantity[:1], 1e-12, c.want)
	}
}

// Draws are made by Calibration, and the columns are not, so the two must be held together.
func TestCalibrationAgreesWithTheColumns(t *testing.T) {
	const draws = 200_000
	for _, q := range []*spec.Quantity{
		{M: spec.PerBin{-0.2}, Z0: spec.PerBin{5}, P: spec.PerBin{2}, MSD: spec.PerBin{0.04}, Z0SD: spec.PerBin{0.5}, Correlation: new(0.7)},
		{Table: &spec.Table{Ratio: []float64{0.1, 1, 1.5, 1.6, 3, 20}, Value: []float64{9, 8, 7.9, 5, 4, 0}}},
	} {
		r := fitted(t, &spec.Problem{Numerator: binned(40), Denominator: binned(25), Quantity: q, Interval: spec.EqualTailed}).Quantity
		random, calibrate, sample := rand.New(rand.NewPCG(1, 2)), q.Calibration(), make([]float64, draws)
		top, bottom := distuv.Gamma{Alpha: 41, Beta: 1, Src: random}, distuv.Gamma{Alpha: 26, Beta: 1, Src: random}
		for i := range sample {
			sample[i], _ = calibrate(0, math.Log(top.Rand()/bottom.Rand()), [2]float64{random.NormFloat64(), random.NormFloat64()})
		}
		slices.Sort(sample)
		mean, sd := stat.MeanStdDev(sample, nil)
		expectColumn(t, "summaries", slices.Concat(r.Mean, r.SD, r.Lower, r.Median, r.Upper), 0.01,
			mean, sd, sample[draws/40], sample[draws/2], sample[draws-draws/40])
		if allocations := testing.AllocsPerRun(10, func() { calibrate(0, 0.1, [2]float64{1, 1}) }); allocations > 0 {
			t.Errorf("%v allocations", allocations)
		}
	}
	for _, m := range []float64{-5, 5} {
		cut, _ := (&spec.Quantity{M: spec.PerBin{m}, MSD: spec.PerBin{1}}).Calibration()(0, 0, [2]float64{math.Copysign(8, -m), 0})
		expectColumn(t, "at the cut", []float64{cut}, 1e-12, 5/m)
	}
}

func TestBadCalibrationsAreRefused(t *testing.T) {
	table := func(ratio []float64, value ...float64) *spec.Quantity {
		return &spec.Quantity{Table: &spec.Table{Ratio: ratio, Value: value}}
	}
	rising, one := []float64{1, 2, 3}, spec.PerBin{1}
	good := table(rising, 6, 5, 4)
	for i, c := range []struct {
		quantity *spec.Quantity
		exceeds  *spec.Exceeds
		field    string
	}{
		{table(nil), &spec.Exceeds{Quantity: one}, "/quantity/table/ratio"},
		{table(one, 1), nil, "/quantity/table/ratio"},
		{table(rising, 1, 2), nil, "/quantity/table/value"},
		{table([]float64{-1, 2, 3}, 1, 2, 3), nil, "/quantity/table/ratio/0"},
		{table([]float64{1, 3, 2}, 1, 2, 3), nil, "/quantity/table/ratio/2"},
		{table(rising, 1, 1, 3), nil, "/quantity/table/value/1"},
		{table(rising, 3, 1, 2), nil, "/quantity/table/value/2"},
		{table(rising, 1, math.NaN(), 3), nil, "/quantity/table/value/1"},
		{table(rising, 0, 1e-200, 3), nil, "/quantity/table/value/1"},
		{&spec.Quantity{Table: good.Table, P: one}, nil, "/quantity/p"},
		{&spec.Quantity{Table: good.Table, Z0SD: one}, nil, "/quantity/z0_sd"},
		{&spec.Quantity{MSD: spec.PerBin{0.21}}, nil, "/quantity/m_sd"},
		{&spec.Quantity{M: spec.PerBin{9, 9, 9, -4, 9, 9, 9}, MSD: one}, nil, "/quantity/m_sd"},
		{&spec.Quantity{Z0SD: spec.PerBin{-1}}, nil, "/quantity/z0_sd"},
		{&spec.Quantity{Z0SD: spec.PerBin{1, 1}}, nil, "/quantity/z0_sd"},
		{&spec.Quantity{Z0SD: one, Correlation: new(0.5)}, nil, "/quantity/correlation"},
		{&spec.Quantity{MSD: spec.PerBin{0.1}, Z0SD: one, Correlation: new(-1.1)}, nil, "/quantity/correlation"},
		{nil, &spec.Exceeds{}, "/exceeds"},
		{nil, &spec.Exceeds{Quantity: one}, "/exceeds/quantity"},
		{nil, &spec.Exceeds{Ratio: spec.PerBin{-1}}, "/exceeds/ratio"},
		{nil, &spec.Exceeds{Ratio: rising}, "/exceeds/ratio"},
		{good, &spec.Exceeds{Quantity: spec.PerBin{4, 6, 6.1, 5, 5, 5, 5}}, "/exceeds/quantity/2"},
	} {
		p := sevenBins(c.quantity)
		p.Exceeds = c.exceeds
		expectFault(t, i, p, c.field)
	}
}
