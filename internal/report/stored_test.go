package report

import (
	"bytes"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// goldenResult has every field of the first stored format.
func goldenResult() *spec.Result {
	next := 0.0
	column := func() []float64 {
		next++
		return []float64{next, next / 7}
	}
	summary := func(posterior *spec.Posterior) *spec.Summary {
		return &spec.Summary{Mode: column(), Median: column(), Mean: []float64{math.Inf(1), math.NaN()}, SD: column(), Lower: column(), Upper: column(), Posterior: posterior}
	}
	intensity := func() spec.Intensity {
		return spec.Intensity{MAP: column(), Shape: column(), Rate: column(), Coefficients: column(), Lower: column(), Upper: column()}
	}
	return &spec.Result{
		Model: spec.Permanental, Bins: 2, Level: 0.9, Interval: spec.HPD,
		Locations: &spec.Locations{
			X: column(), Y: column(), Z: column(), Lon: column(), Lat: column(), Grid: &spec.Grid{Shape: []int{2}, Origin: []float64{0}, Step: []float64{0.5}},
		},
		Ratio:    summary(&spec.Posterior{Alpha: column(), Beta: column(), P: column(), Q: column()}),
		Quantity: summary(&spec.Posterior{Alpha: column(), Beta: column(), P: column(), Q: column(), Shift: column(), Sign: column()}),
		Hardness: summary(nil), LogRatio: summary(nil),
		Intensities: &spec.Intensities{Numerator: intensity(), Denominator: intensity()}, Intensity: new(intensity()),
		RatioScores:    &spec.Scores{CRPS: column(), MeanCRPS: math.Inf(1), RelativeMAE: 0.25, Coverage: 0},
		QuantityScores: &spec.Scores{CRPS: column(), MeanCRPS: 3, RelativeMAE: math.NaN(), Coverage: 1},
		Hyperparameters: &spec.Hyperparameters{
			Field:       spec.Field{C: new(1.0)},
			Numerator:   &spec.Field{Kernel: &spec.Kernel{Type: "wendland", Scale: []float64{3}}, Gamma: new(2.0), Mean: new(0.0), MeanSD: new(4.0)},
			Denominator: &spec.Field{Kernel: &spec.Kernel{Type: "matern32", Scale: []float64{5, 6}}},
		},
		Diagnostics: spec.Diagnostics{
			Solver: "low_rank", Iterations: 5, LogEvidence: new(math.Inf(-1)), Rank: 6, Tiles: 7, ErrorEstimate: new(0.0), WidthErrorEstimate: new(0.01),
			EffectiveParameters: new(1.5), Dispersion: new(1.1), QuadratureNodes: 8, Seconds: 0.125,
			ModelScores: []spec.ModelScore{{Model: spec.Permanental, Score: -2}, {Model: spec.Conditional, Score: -3}},
		},
		Warnings: []spec.Warning{{Code: "missing_bins", Detail: "One bin is null."}},
	}
}

func goldenDoc() *Document {
	return NewDocument(goldenResult(), &request.Fit{Label: "golden"}, "1.0.0")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func textOf(t *testing.T, d *Document) string {
	var text strings.Builder
	must(t, WriteJSON(&text, d))
	return text.String()
}

func readStored(data []byte) (Result, error) {
	stored, err := OpenStored(bytes.NewReader(data))
	if err != nil {
		return Result{}, err
	}
	return stored.Read()
}

// goldenSecond has every field that the second stored format added.
func goldenSecond() Result {
	d := goldenDoc()
	d.Reading = &request.Reading{
		Format: "csv", Used: map[string]string{"numerator": "hard"}, Unused: []string{"name", "dec"}, Rows: 3, Skipped: 1, Totals: map[string]float64{"numerator": 55},
	}
	d.SourceFraction, d.SourceSignificance = []float64{0.5, 1}, []float64{2, 3}
	rows := [][]string{{"M 82", "-29:00:28"}, {"", strings.Repeat("é", 100)}}
	sky := &format.WCS{
		Axes: []format.WorldAxis{{Type: "WAVE", Unit: "nm", Pixel: 1, Value: 135}}, Matrix: []float64{0.04},
		Cards: []format.Card{{Key: "RADESYS", Text: "FK5"}, format.NumberCard("EQUINOX", 2000)},
	}
	basis := &Basis{
		Locations: &locationsDoc{X: []float64{0, 60}}, Timed: true, AxisLabels: []string{"time"}, OutlineX: []float64{1}, OutlineY: []float64{2},
		Bands: []*band{{[]float64{31, 24}, []float64{1}}, {[]float64{12, 15}, []float64{2, 3}}}, EventBins: []float64{3, 4}, Events: true, Background: true, DeadTime: true,
		TruthRatio: []float64{2}, TruthQuantity: []float64{5, 6}, Names: []string{"a", "b"}, NamesLabel: "name", Carried: d.Reading.Unused,
		CarriedAs: []carriedDoc{{Storage: "str"}, {Unit: "deg"}}, OwnGrid: true, Units: map[string]string{"x": "s", "ratio": "1"},
		Layout: &format.Layout{WCS: sky, Dimensions: []format.Dimension{
			{Name: "time", Size: 2, Values: []float64{0, 60}, Time: true}, {Size: 1, Values: []float64{7}, Unit: "m"},
		}},
		Sky: sky, Request: &requestDoc{Path: "/v1/fits", Parameters: map[string]string{"x": "time"}, Body: []byte(`{"level":0.9}`)},
		cells: func(row int, _ []string) []string { return rows[row] },
	}
	return Result{Document: d, Basis: func() *Basis { return basis }}
}

// Results outlive the build that stored them, so a golden file is never rewritten: a new format gets a new one.
func TestStoredResultKeepsItsFormat(t *testing.T) {
	var written bytes.Buffer
	want := goldenSecond()
	must(t, want.Store(&written))
	golden, err := os.ReadFile("testdata/result-v2.bin")
	must(t, err)
	if !bytes.Equal(written.Bytes(), golden) {
		t.Error("the result is no longer stored as in the golden file")
	}
	read, err := readStored(golden)
	must(t, err)
	if got, want := textOf(t, read.Document), textOf(t, want.Document); got != want {
		t.Errorf("read %s\nwant %s", got, want)
	}
	got, basis := read.Basis(), want.Basis()
	for row := range 2 {
		if !slices.Equal(got.cells(row, nil), basis.cells(row, nil)) {
			t.Errorf("row %d came back as %q", row, got.cells(row, nil))
		}
	}
	if got.cells, basis.cells = nil, nil; !reflect.DeepEqual(got, basis) {
		t.Errorf("read %+v\nwant %+v", got, basis)
	}
	if _, err := readStored(golden[:len(golden)-1]); err == nil {
		t.Error("a cut result was read")
	}
}

func TestTheFirstStoredFormatIsStillRead(t *testing.T) {
	golden, err := os.ReadFile("testdata/result-v1.bin")
	must(t, err)
	read, err := readStored(golden)
	must(t, err)
	text := textOf(t, read.Document)
	if want := textOf(t, goldenDoc()); text != want {
		t.Errorf("read %s\nwant %s", text, want)
	}
	for _, part := range []string{`"mean":[null,null]`, `"mean_crps":null`, `"coverage":0}`, `"scale":3}`, `"scale":[5,6]`, `"model_scores":{"conditional":-3,"permanental":-2}`} {
		if !strings.Contains(text, part) {
			t.Errorf("no %s in %s", part, text)
		}
	}
	for name, damaged := range map[string][]byte{
		"cut": golden[:len(golden)-1], "long": append(bytes.Clone(golden), 0), "newer": append([]byte("BRR3"), golden[4:]...), "empty": nil,
	} {
		if _, err := readStored(damaged); err == nil {
			t.Errorf("a %s result was read", name)
		}
	}
}

// A field that is added to the engine's result must be given a place in the reply.
func TestReplyCarriesTheWholeResult(t *testing.T) {
	for _, pair := range [][2]reflect.Type{
		{reflect.TypeFor[spec.Result](), reflect.TypeFor[Document]()},
		{reflect.TypeFor[spec.GroupResult](), reflect.TypeFor[groupDoc]()},
		{reflect.TypeFor[spec.Diagnostics](), reflect.TypeFor[diagnosticsDoc]()},
		{reflect.TypeFor[spec.Summary](), reflect.TypeFor[summaryDoc]()},
		{reflect.TypeFor[spec.Scores](), reflect.TypeFor[scoresDoc]()},
		{reflect.TypeFor[spec.Field](), reflect.TypeFor[fieldDoc]()},
		{reflect.TypeFor[spec.Locations](), reflect.TypeFor[locationsDoc]()},
	} {
		for field := range pair[0].Fields() {
			if _, ok := pair[1].FieldByName(field.Name); !ok && !strings.HasSuffix(field.Name, "Scores") {
				t.Errorf("%v has no %s", pair[1], field.Name)
			}
		}
	}
}
