package report

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/text"
	"bandratio/internal/request"
)

var csvEncoder = tableEncoder(text.CSV{})

// jointResult has three bins at x = 1, 2 and 4, and one with no position after the first.
func jointResult() Result {
	nan := math.NaN()
	estimate := func(x float64) *spec.Estimate {
		return &spec.Estimate{Mean: x, SD: 0.5, Median: x, Lower: x - 1, Upper: x + 1}
	}
	summary := func(lower, median, upper []float64) *spec.Summary {
		return &spec.Summary{Mode: median, Median: median, Mean: median, SD: median, Lower: lower, Upper: upper}
	}
	difference := estimate(3)
	difference.Upper, difference.ProbabilityPositive = math.Inf(1), new(0.0)
	result := &spec.Result{
		Bins: 3, Level: 0.9, Interval: spec.Simultaneous, BinLevel: 0.96,
		Ratio:      summary([]float64{1, 2, 3}, []float64{2, 3, 4}, []float64{3, 4, 5}),
		Quantity:   summary([]float64{nan, 20, 30}, []float64{20, 30, nan}, []float64{30, nan, nan}),
		BelowTable: []float64{0.1, 0, 0}, AboveTable: []float64{0, 0.2, 0.6}, Exceeds: &spec.Exceeds{Ratio: []float64{0.25, 0.5, 0.75}},
		Draws: &spec.Drawn{N: 2, Seed: spec.MaxSeed, Ratio: []float64{1, 2, 3, 4, 5, math.Inf(1)}},
		Regions: []spec.RegionResult{
			{Name: "=a\r+b", Bins: 2, Estimates: spec.Estimates{Ratio: estimate(2)}},
			{Name: "c", Bins: 1, Estimates: spec.Estimates{Ratio: estimate(5)}, Versus: "=a\r+b", ProbabilityGreater: new(0.0), Difference: &spec.Estimates{Ratio: difference}},
		},
	}
	channel := &spec.Channel{Counts: &spec.Counts{Values: []float64{1, 2, 3}}}
	fit := &request.Fit{Placed: []bool{true, false, true, true}, Problem: &spec.Problem{
		Numerator: channel, Denominator: channel, Locations: &spec.Locations{X: []float64{1, 2, 4}},
		Regions: []spec.Region{{Box: &spec.Box{Min: []float64{0}, Max: []float64{3}}}, {Bins: []int{2}}},
	}}
	return Result{Document: NewDocument(result, fit, "1"), Basis: func() *Basis { return NewBasis(fit, 3) }}
}

func TestJointAnswersInJSON(t *testing.T) {
	got := textOf(t, jointResult().Document)
	for _, want := range []string{
		`"bin_level":0.96`, `"below_table":[0.1,null,0,0]`, `"exceeds":{"ratio":[0.25,null,0.5,0.75]}`,
		`"draws":{"n":2,"seed":9007199254740991,"ratio":[[1,null,2,3],[4,null,5,null]]}`,
		`{"name":"=a\r+b","bins":2,"ratio":{"mean":2,"sd":0.5,"median":2,"lower":1,"upper":3}}`,
		`"probability_greater":0,"difference":{"ratio":{"mean":3,"sd":0.5,"median":3,"lower":2,"upper":null,"probability_positive":0}}}`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %s in %s", want, got)
		}
	}
}

func TestRegionsAndDrawsAreTablesOfTheirOwn(t *testing.T) {
	for table, want := range map[string]string{
		"draws": "draw,bin,x,ratio\n0,0,1,1\n0,1,,\n0,2,2,2\n0,3,4,3\n1,0,1,4\n1,1,,\n1,2,2,5\n1,3,4,\n",
		"regions": "name,bins,ratio_mean,ratio_sd,ratio_median,ratio_lower,ratio_upper,versus,probability_greater,difference_ratio_mean," +
			"difference_ratio_sd,difference_ratio_median,difference_ratio_lower,difference_ratio_upper,difference_ratio_probability_positive\n" +
			"\"'=a\r+b\",2,2,0.5,2,1,3,,,,,,,,\nc,1,5,0.5,5,4,6,\"'=a\r+b\",0,3,0.5,3,2,,0\n",
	} {
		var out strings.Builder
		if must(t, csvEncoder.Encode(&out, jointResult(), Presentation{Table: table})); out.String() != want {
			t.Errorf("got %q\nwant %q", out.String(), want)
		}
	}
}

func TestATableThatCannotBeHadIsRefused(t *testing.T) {
	var out bytes.Buffer
	for want, err := range map[string]error{
		"regions, draws or groups": csvEncoder.CheckTable(Presentation{Table: "cells"}),
		"add format=csv":           NewEncoders(nil).Default().CheckTable(Presentation{Table: "bins"}),
		"carry":                    csvEncoder.CheckTable(Presentation{Table: "draws", WithCounts: true}),
		"asks for draws":           Presentation{Table: "draws"}.CheckProblem(&spec.Problem{Regions: []spec.Region{{}}}),
		"asks for groups":          Presentation{Table: "groups"}.CheckProblem(&spec.Problem{}),
		"asks for regions":         csvEncoder.Encode(&out, goldenSecond(), Presentation{Table: "regions"}),
	} {
		if _, ok := errors.AsType[*fault.Error](err); !ok || !strings.Contains(err.Error(), want) || out.Len() > 0 {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAStoredResultKeepsItsJointAnswersInEveryFormat(t *testing.T) {
	var kept bytes.Buffer
	result := jointResult()
	must(t, result.Store(&kept))
	golden, err := os.ReadFile("testdata/result-v2-joint.bin")
	if must(t, err); !bytes.Equal(kept.Bytes(), golden) {
		t.Error("the result is no longer stored as in the golden file")
	}
	restored, err := readStored(golden)
	must(t, err)
	for _, encoder := range NewEncoders([]format.Writer{text.CSV{}}) {
		var got, want bytes.Buffer
		must(t, errors.Join(encoder.Encode(&got, restored, Presentation{}), encoder.Encode(&want, result, Presentation{})))
		if !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("the %s differs", encoder.Name)
		}
	}
}

func TestFigureHasTheRegionsBinsAndOpenIntervals(t *testing.T) {
	result := jointResult()
	figure := newFigure(result.Basis(), result.Document, Captions{})
	if r := figure.Regions; !slices.Equal(r[0].Bins, []int{0, 2}) || !slices.Equal(r[1].Bins, []int{3}) || figure.Estimates[0].Means[1].Upper != 6 {
		t.Errorf("the regions are %+v, with the means %v", r, figure.Estimates[0].Means)
	}
	if figure.Interval != "90% simultaneous band" || figure.RegionInterval != "90% interval" {
		t.Errorf("the legend has %q and %q", figure.Interval, figure.RegionInterval)
	}
	q := figure.Estimates[1]
	if !math.IsInf(q.Lower[0], -1) || !math.IsNaN(q.Lower[1]) || !math.IsInf(q.Upper[3], 1) || !math.IsNaN(result.Document.Quantity.Upper[3]) {
		t.Errorf("the quantity runs from %v to %v", q.Lower, q.Upper)
	}
	for below, open := range map[float64]bool{0.01: false, 0.03: true} { // about the band's tail of 0.02
		result.Document.Quantity.Lower[3], result.Document.BelowTable[3] = math.NaN(), below
		figure = newFigure(result.Basis(), result.Document, Captions{})
		if math.IsInf(figure.Estimates[1].Lower[3], -1) != open {
			t.Errorf("with %v below the table, a null interval starts at %v", below, figure.Estimates[1].Lower[3])
		}
	}
}

func TestDrawsAreWrittenWithoutACopy(t *testing.T) {
	const draws = 1 << 20
	drawn := &spec.Result{Bins: 1, Draws: &spec.Drawn{N: draws, Ratio: make([]float64, draws)}}
	fit := &request.Fit{Problem: &spec.Problem{}, Placed: []bool{false, true}}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	result := Result{Document: NewDocument(drawn, fit, "1"), Basis: func() *Basis { return &Basis{} }}
	must(t, errors.Join(result.Store(io.Discard), WriteJSON(io.Discard, result.Document), csvEncoder.Encode(io.Discard, result, Presentation{Table: "draws"})))
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > uint64(floatBytes*draws/2+runtime.GOMAXPROCS(0)<<18) {
		t.Errorf("%d bytes were allocated for %d draws", after.TotalAlloc-before.TotalAlloc, draws)
	}
}
