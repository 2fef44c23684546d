package enginetest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/spec"
)

func under(p *spec.Problem, k *spec.Kernel) *spec.Problem {
	fixed := *p
	fixed.Model, fixed.Kernel, fixed.Gamma = spec.Conditional, k, new(8.0)
	return &fixed
}

// asMatrix returns p under the matrix of a covariance between its bins, and without its locations.
func asMatrix(p *spec.Problem, covariance func(i, j int) float64) *spec.Problem {
	matrix := make([][]float64, p.Numerator.Counts.Bins())
	for i := range matrix {
		for j := range matrix {
			matrix[i] = append(matrix[i], covariance(i, j))
		}
	}
	fixed := under(p, &spec.Kernel{Matrix: matrix})
	fixed.Locations = nil
	return fixed
}

func expectSameFit(t *testing.T, name string, got, want *spec.Result, tolerance float64) {
	t.Helper()
	if median, width := agreement(got.Ratio, want.Ratio); !(median < tolerance && width < tolerance) {
		t.Errorf("%s: medians differ by %.2g sd, and widths by %.2g", name, median, width)
	}
}

// The formulas here are those of the manual.
func TestKernelsInTimeAndOnCyclesAreAsDocumented(t *testing.T) {
	const degree = math.Pi / 180
	p := drawnScans(1, scenes[0].scene, 30, 4, 20)
	l := *p.Locations
	chord := func(i, j int) float64 {
		cos := math.Sin(l.Lat[i]*degree)*math.Sin(l.Lat[j]*degree) + math.Cos(l.Lat[i]*degree)*math.Cos(l.Lat[j]*degree)*math.Cos((l.Lon[i]-l.Lon[j])*degree)
		return math.Sqrt(max(0, 2-2*cos)) / degree
	}
	around := func(gap, period float64) float64 { return period / math.Pi * math.Sin(math.Pi*gap/period) }
	wendland5 := func(r float64) float64 { return math.Pow(max(0, 1-r), 5) * (5*r + 1) }
	for name, c := range map[string]struct {
		locations  spec.Locations
		kernel     spec.Kernel
		covariance func(i, j int) float64
	}{
		"the sphere in time": {l, spec.Kernel{Scale: []float64{90, 7000}}, func(i, j int) float64 {
			return wendland5(math.Hypot(chord(i, j)/90, (l.Time[i]-l.Time[j])/7000))
		}},
		"a cycle": {spec.Locations{X: l.Lon, Period: []float64{70}}, spec.Kernel{Type: "matern12", Scale: []float64{20}}, func(i, j int) float64 {
			return math.Exp(-math.Abs(around(l.Lon[i]-l.Lon[j], 70)) / 20)
		}},
		"a plane in periodic time": {
			spec.Locations{X: l.Lon, Y: l.Lat, Time: l.Time, Period: []float64{math.NaN(), math.NaN(), 6000}}, spec.Kernel{Scale: []float64{90, 5000}},
			func(i, j int) float64 {
				return wendland5(math.Hypot(math.Hypot(l.Lon[i]-l.Lon[j], l.Lat[i]-l.Lat[j])/90, around(l.Time[i]-l.Time[j], 6000)/5000))
			},
		},
	} {
		p.Locations = &c.locations
		expectSameFit(t, name, fitted(t, under(p, &c.kernel)), fitted(t, asMatrix(p, c.covariance)), 1e-5)
	}
}

// With the peak at the seam and no bins just before it, only the far side of the seam can tell how high the ratio gets.
func TestAPeriodCarriesTheFitOverTheSeam(t *testing.T) {
	pulse := withRatio(600, func(x float64) float64 { return math.Exp(math.Exp(4 * (math.Cos(math.Pi*(x+1)) - 1))) })
	p := drawnLine(1, pulse, 40)
	p.Numerator.Exposure = append(slices.Repeat([]float64{1}, 34), make([]float64, 6)...)
	p.Numerator.Counts.Values = append(p.Numerator.Counts.Values[:34], make([]float64, 6)...)
	open := fitted(t, p)
	p.Locations.Period = []float64{2}
	wrapped, truth := fitted(t, p), p.Truth.Ratio[39]
	if got := wrapped.Ratio.Median[39]; math.Abs(got/truth-1) > 0.15 || open.Ratio.Median[39] > 0.7*truth {
		t.Errorf("the last bin's ratio is %.2f, and is fitted as %.2f with the period and %.2f without", truth, got, open.Ratio.Median[39])
	}
	expectSameFit(t, "its hyperparameters", fitted(t, repeated(p, wrapped)), wrapped, 1e-4)
	p.PredictAt, p.Truth = &spec.Locations{X: []float64{p.Locations.X[39] - 2000}}, nil
	expectColumn(t, "a thousand cycles before", fitted(t, repeated(p, wrapped)).Ratio.Median, 1e-4, wrapped.Ratio.Median[39])
}

func TestAFeatureOverTheSeamIsOneFeature(t *testing.T) {
	past := func(x, from float64) float64 { return math.Mod(x-from+4, 2) }
	for _, c := range []struct {
		kind   spec.FeatureKind
		centre float64
		height func(x float64) float64
	}{
		{spec.Peak, 1, func(x float64) float64 { return spotAt(1-math.Abs(x), 0, 0.015) }},
		{spec.Plateau, 0.98, func(x float64) float64 { return max(0, math.Copysign(1, 0.24-past(x, 0.86))) }},
		{spec.Flare, 0.9, func(x float64) float64 { return math.Exp(-past(x, 0.9) / 0.15) }},
		{spec.Flare, -1, func(x float64) float64 { return math.Exp(-past(x, -1) / 0.15) }},
	} {
		p := drawnLine(2, withRatio(80, func(x float64) float64 { return math.Exp(0.2*math.Sin(math.Pi*x) + 1.2*c.height(x)) }), 240)
		p.Locations.Period = []float64{2}
		r := fitted(t, p)
		if found := r.Diagnostics.Features; len(found) != 1 || found[0].Kind != c.kind || math.Abs(math.Remainder(found[0].Centre[0]-c.centre, 2)) > 0.01 {
			t.Errorf("for a %s at %g, got %+v", c.kind, c.centre, found)
		}
		expectSameFit(t, string(c.kind), fitted(t, repeated(p, r)), r, 1e-4)
	}
}

func TestFaintScansBorrowFromTheirNeighbours(t *testing.T) {
	p := drawnScans(1000, drifting(3, 0.04), 50, 12, 24)
	together := fitted(t, p)
	apart := scansApart(p)
	apart.Adaptive, apart.Model = new(false), spec.Conditional
	if got, own := together.RatioScores, fitted(t, apart).RatioScores; got.MeanCRPS > 0.75*own.MeanCRPS || got.Coverage < 0.9 {
		t.Errorf("the CRPS is %.3g together and %.3g apart, and the coverage %.3f", got.MeanCRPS, own.MeanCRPS, got.Coverage)
	}
	expectSameFit(t, "its hyperparameters", fitted(t, repeated(p, together)), together, 1e-4)
}

// Height by time, where the pattern is either steady or new in each profile.
func TestTheScaleInTimeIsFoundInAnyUnit(t *testing.T) {
	const heights, profiles = 40, 30
	scaleInProfiles := func(step, shift float64) float64 {
		l := &spec.Locations{Grid: &spec.Grid{Shape: []int{heights}, Frames: profiles}}
		var logRatio []float64
		for i := range heights * profiles {
			profile := float64(i / heights)
			l.Time, logRatio = append(l.Time, 1e3*step+step*profile), append(logRatio, 0.5*math.Sin(float64(i%heights)/2.5+shift*profile*profile))
		}
		p := drawn(rand.New(rand.NewPCG(4, 4)), withRatio(15, math.Exp), logRatio, nil)
		p.Locations, p.Adaptive, p.Kernel, p.Model = l, new(false), &spec.Kernel{Type: "wendland"}, spec.Conditional
		return fitted(t, p).Hyperparameters.Kernel.Scale[1] / step
	}
	steady, inHours, unrelated := scaleInProfiles(60, 0), scaleInProfiles(1.0/60, 0), scaleInProfiles(60, 2.4)
	if steady < 3*profiles || unrelated > 2.5 || math.Abs(inHours/steady-1) > 0.01 {
		t.Errorf("the scale is %.3g profiles when steady, %.3g in other units, and %.3g when they are unrelated", steady, inHours, unrelated)
	}
}

// Cells that were cut by the whole time would each hold one night, and average the drift away.
func TestTheDriftWithinNightsThatLieYearsApartIsFound(t *testing.T) {
	const scans, years = 16, 1e9
	p := drawnScans(6, drifting(3, 0.125), 250, scans, 6)
	for i := len(p.Locations.Time) / 2; i < len(p.Locations.Time); i++ {
		p.Locations.Time[i] += years
	}
	p.Adaptive, p.Kernel, p.Model = new(false), &spec.Kernel{Type: "wendland"}, spec.Conditional
	if r := fitted(t, p); r.Hyperparameters.Kernel.Scale[1] > scans*scanSeconds || r.RatioScores.Coverage < 0.85 {
		t.Errorf("the scales are %.3g, and the coverage is %.2f", r.Hyperparameters.Kernel.Scale, r.RatioScores.Coverage)
	}
}

func TestASteadySpotAndAFlashAreBothFollowed(t *testing.T) {
	const steadyLon, flashLon, flashScan = -0.5, 0.4, 5
	p := drawnScans(5, func(lon, lat, scan float64) float64 {
		return drifting(2, 0.07)(lon, lat, scan) + 1.3*spotAt(lon-steadyLon, lat, 0.07) + 1.3*spotAt(lon-flashLon, lat, 0.22)*spotAt(scan-flashScan, 0, 0.3)
	}, 200, 12, 24)
	p.Kernel, p.Gamma, p.Adaptive = &spec.Kernel{Type: "gaussian", Scale: []float64{30, 2.5 * scanSeconds}}, new(20.0), new(true)
	r := fitted(t, p)
	found := r.Diagnostics.Features
	if len(found) != 2 || found[0].Width[1] < 5*scanSeconds || found[1].Width[1] > scanSeconds || math.Abs((found[1].Centre[2]-firstScan)/scanSeconds-flashScan) > 0.5 {
		t.Errorf("got the features %+v", found)
	}
	if top := floats.MaxIdx(p.Truth.Ratio); r.Ratio.Upper[top] < p.Truth.Ratio[top] {
		t.Errorf("the highest ratio, %.2f, lies above its interval, which ends at %.2f", p.Truth.Ratio[top], r.Ratio.Upper[top])
	}
}

func TestFaultsOfTimesAndPeriodsAreLocated(t *testing.T) {
	x, none := []float64{0, 1, 2, 3}, math.NaN()
	line, sphere := spec.Locations{X: x, Time: x}, spec.Locations{Lon: x, Lat: x, Time: x}
	wrapped := func(l spec.Locations, period ...float64) spec.Locations {
		l.Period = period
		return l
	}
	for i, c := range []struct {
		locations spec.Locations
		kernel    *spec.Kernel
		at        *spec.Locations
		field     string
	}{
		{spec.Locations{X: x, Time: x[:3]}, nil, nil, "/locations/time"},
		{spec.Locations{Grid: &spec.Grid{Shape: []int{3}, Frames: 2}, Time: x}, nil, nil, "/locations/grid/shape"},
		{wrapped(line, 0), nil, nil, "/locations/period"},
		{wrapped(line, 1, 2, 3), nil, nil, "/locations/period"},
		{wrapped(line, none, -1), nil, nil, "/locations/period/1"},
		{wrapped(line, 1e-13), nil, nil, "/locations/period"},
		{wrapped(sphere, 24), nil, nil, "/locations/period"},
		{wrapped(spec.Locations{X: x, Y: x, Z: x}, 5, 5, 5), nil, nil, "/locations/period"},
		{line, &spec.Kernel{Scale: []float64{2}}, nil, "/kernel/scale"},
		{sphere, &spec.Kernel{Scale: []float64{2, 2, 2}}, nil, "/kernel/scale"},
		{wrapped(line, 5), &spec.Kernel{Matrix: [][]float64{x, x, x, x}}, nil, "/locations/period"},
		{line, nil, &spec.Locations{X: x, Y: x}, "/predict_at/time"},
		{spec.Locations{X: x, Y: x}, nil, &line, "/predict_at/time"},
		{wrapped(line, 5), nil, new(wrapped(line, 6)), "/predict_at/period"},
	} {
		p := &spec.Problem{Numerator: binned(x...), Denominator: binned(x...), Locations: &c.locations, PredictAt: c.at, Field: spec.Field{Kernel: c.kernel}}
		expectFault(t, i, p, c.field)
	}
}

// There are enough bins for the iterative solver to interpolate its products, where that is accurate enough.
func TestTheChangeOfAPixelBetweenScansIsAsUncertainAsInTheDenseFit(t *testing.T) {
	const pixels = 200
	p := under(drawnScans(1, scenes[0].scene, pixels, 14, 6), &spec.Kernel{Scale: []float64{200, 60 * scanSeconds}})
	middle := p.Numerator.Counts.Bins()/2 + pixels/2
	next := middle + p.Numerator.Counts.Bins()/14
	p.Regions = []spec.Region{{Name: "first", Bins: []int{middle}}, {Name: "next", Bins: []int{next}, Versus: "first"}}
	var sd []float64
	for _, p.Solver = range []string{"dense", "iterative"} {
		sd = append(sd, fitted(t, p).Regions[1].Difference.Ratio.SD)
	}
	expectColumn(t, "the sd of the change", sd[1:], 0.04, sd[0])
}
