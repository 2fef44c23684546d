package service

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/report"
	"bandratio/internal/request"
	"bandratio/internal/servertest/judge"
)

// outputCase is a request: a JSON body, a table, or the name of a file that testdata/outputs.py writes.
type outputCase struct{ name, body, query, predictAt string }

const (
	fixedPrior = "tune=false&kernel=matern32&gamma=4&scale="
	eventQuery = "x=X&y=Y&energy=PI&numerator_range=50,100&denominator_range=0,50&model=conditional&" + fixedPrior + "300"
)

var (
	awkwardLabel = "it's / \"é\" \U0001d706 " + strings.Repeat("long ", 20) + "&"

	textCases = []outputCase{
		{name: "catalogue", query: "include=hardness&label=" + url.QueryEscape(awkwardLabel), body: "Name,hard,soft,code,gaia id,n,flux (mJy),ratio median,λ\n" +
			"η Car,31,12,007,5853498713190525696,4,1.5,1,7\n\"O'Neil \"\"b\"\"\",NA,5,12,2,NA,,2,8\n,2,0,3,-3,-6,2e-30,3,9\n"},
		{name: "curve", query: "x=time&model=pointwise&include=intensities",
			body: "time,hard,soft,exposure (s)\n2024-01-01T00:00:00Z,5,6,60\n2024-01-01T00:01:00.5Z,7,8,60\n2024-01-01T01:00:00Z,9,3,30\n"},
		{name: "grid", body: `{"model": "pointwise", "numerator": {"counts": [1, NaN, 3, 4, 5, 6]}, "denominator": {"counts": [9, 8, 7, 6, 5, 4]},
			"locations": {"grid": {"shape": [3, 2], "origin": [10, -1], "step": [0.5, -2]}}, "quantity": {"m": 2, "z0": 0}, "draws": {"n": 1}}`},
		{name: "patched", body: `{"model": "conditional", "numerator": {"counts": [1, 2, 3, 4, 5, 6]}, "denominator": {"counts": [9, 8, 7, 6, 5, 4]},
			"locations": {"grid": {"shape": [3, 2]}}, "predict_at": {"grid": {"shape": [5, 4], "step": 0.5}}, "tune": false, "kernel": {"scale": 3}, "patches": [` +
			strings.Repeat(`{"centre": [0.123456789012345, 1.123456789012345], "width": [0.7123456789012345, 0.9], "sd": 0.1},`, 5) +
			`{"centre": [1, 1], "width": [1, 1], "sd": 0.2}]}`},
		{name: "cube", body: `{"model": "pointwise", "counts": [1, 2, 3, 4, 5, 6], "locations": {"grid": {"shape": [3, 1, 2]}}}`},
		{name: "joint", body: `{"model": "conditional", "numerator": {"counts": [10, 20, 30, 90]}, "denominator": {"counts": [40, 30, 20, 20]},
			"locations": {"x": [1, 2, 3, 5]}, "tune": false, "kernel": {"scale": 2}, "include": ["hardness"], "interval": "simultaneous",
			"quantity": {"table": {"ratio": [0.01, 1, 2], "value": [100, 500, 700]}}, "exceeds": {"ratio": 1, "quantity": 400},
			"draws": {"n": 3, "seed": 9007199254740991},
			"regions": [{"name": "=η \"a\", b", "box": {"min": 0, "max": 2}}, {"name": "007", "bins": [2], "versus": "=η \"a\", b"}]}`},
	}
	fileCases = []outputCase{
		{name: "image", body: "image.in", query: "numerator=HARD&denominator=SOFT&model=pointwise&carry=counts&draws=2&" + circleAt("3,3", 2)},
		{name: "slice", body: "image.in", query: "numerator=HARD[1:5,2:8:2]&denominator=SOFT[1:5,2:8:2]&model=pointwise&carry=counts"},
		{name: "finer", body: "image.in", query: "numerator=HARD[1:,2:]&denominator=SOFT[1:,2:]&predict_shape=3,2&predict_origin=3,2&predict_step=0.5,2&" + fixedPrior + "3"},
		{name: "events", body: "events.in", query: eventQuery + "&window_polygon=3990,3890,4420,3890,3990,4110&draws=2&" + circleAt("4100,3950", 40)},
		{name: "places", body: "events.in", query: eventQuery, predictAt: "x,y\n4050,3950\n4120.5,3910\n"},
		{name: "turned", body: "events.in", query: strings.Replace(eventQuery, "x=X&y=Y", "x=Y&y=X", 1), predictAt: "Y,X\n3950,4050\n3910,4120.5\n"},
		{name: "disk", body: "disk.in", query: "lon=GRID_LON&lat=GRID_LAT&m=0.001&z0=0.1&truth_quantity=known&model=pointwise&carry=counts&draws=3&region=side&exceeds_ratio=1"},
		{name: "clash", body: "clash.in", query: "model=pointwise&draws=2&region=regions"},
		{name: "transposed", body: "transposed.in", query: "model=pointwise"},
		{name: "profiles", body: "profiles.in", query: "model=pointwise"},
	}
)

func circleAt(centre string, radius int) string {
	return "regions=" + url.QueryEscape(fmt.Sprintf(`[{"name": "spot", "circle": {"centre": [%s], "radius": %d}}]`, centre, radius))
}

func (c outputCase) input(t *testing.T) request.Input {
	parameters, queryErr := url.ParseQuery(c.query)
	operation, err := request.FitOperation(strings.HasPrefix(c.body, "{") && !strings.Contains(c.body, "numerator"))
	if err := errors.Join(queryErr, err); err != nil {
		t.Fatal(err)
	}
	in := request.Input{Operation: operation, Parameters: parameters}
	if strings.HasPrefix(c.body, "{") {
		in.JSON = []byte(c.body)
		return in
	}
	if in.Files = map[string]format.File{request.MainFile: format.InMemory([]byte(c.body))}; c.predictAt != "" {
		in.Files[request.PredictFile] = format.InMemory([]byte(c.predictAt))
	}
	return in
}

func (c outputCase) fit(t *testing.T) report.Result {
	s := Service{Version: "1.2.3"}
	fit, err := s.Read(c.input(t))
	if err != nil {
		t.Fatal(c.name, ": ", err)
	}
	plan, err := s.Prepare(fit)
	if err != nil {
		t.Fatal(c.name, ": ", err)
	}
	result, err := plan.Run(t.Context(), nil)
	if err != nil {
		t.Fatal(c.name, ": ", err)
	}
	return result
}

func (c outputCase) encode(t *testing.T, encoder report.Encoder, result report.Result, table string) []byte {
	var out bytes.Buffer
	if err := encoder.Encode(&out, result, report.Presentation{WithCounts: strings.Contains(c.query, "carry=") && table == "", Table: table}); err != nil {
		t.Fatal(c.name, " as ", encoder.Name, ": ", err)
	}
	return out.Bytes()
}

// files gives the result in each format, by an ending such as .csv or .draws.csv; pictures only if it has regions. A stored result must give the same bytes.
func (c outputCase) files(t *testing.T) map[string][]byte {
	result := c.fit(t)
	var kept bytes.Buffer
	storeErr := result.Store(&kept)
	stored, err := report.OpenStored(&kept)
	if err := cmp.Or(storeErr, err); err != nil {
		t.Fatal(err)
	}
	restored, err := stored.Read()
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{}
	for _, encoder := range Encoders {
		hasRegions, hasDraws := result.Document.Regions != nil, result.Document.Draws != nil
		for table, wanted := range map[string]bool{
			"": hasRegions || !encoder.Picture, "regions": hasRegions && encoder.OneTable, "draws": hasDraws && encoder.OneTable,
			"groups": result.Document.Groups != nil && encoder.OneTable,
		} {
			if !wanted {
				continue
			}
			ending, data := strings.TrimSuffix("."+table, ".")+encoder.Extensions[0], c.encode(t, encoder, result, table)
			if files[ending] = data; !bytes.Equal(data, c.encode(t, encoder, restored, table)) {
				t.Errorf("%s: the stored result gives another %s", c.name, ending)
			}
		}
	}
	return files
}

func TestJudgesAcceptOurFilesAndFindTheResultThere(t *testing.T) {
	dir := t.TempDir()
	python := judge.Python(t, "astropy", "netCDF4", "xarray").In(dir)
	fitsverify, ncdump := judge.Program(t, "fitsverify").In(dir), judge.Program(t, "ncdump").In(dir)
	script, err := filepath.Abs("testdata/outputs.py")
	if err != nil {
		t.Fatal(err)
	}
	python.Run(t, script, "write")
	for _, c := range slices.Concat(textCases, fileCases, groupedCases) {
		if strings.HasSuffix(c.body, ".in") {
			data, err := os.ReadFile(filepath.Join(dir, c.body))
			if c.body = string(data); err != nil {
				t.Fatal(err)
			}
		}
		for extension, data := range c.files(t) {
			if err := os.WriteFile(filepath.Join(dir, c.name+extension), data, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if verdict := fitsverify.Run(t, c.name+".fits"); !bytes.Contains(verdict, []byte("found 0 warning(s) and 0 error(s)")) {
			t.Errorf("%s: %s", c.name, verdict)
		}
		if dump := ncdump.Run(t, c.name+".nc"); !bytes.Contains(dump, []byte(`:Conventions = "CF-1.8"`)) {
			t.Errorf("%s: %s", c.name, dump)
		}
	}
	python.Run(t, script, "check")
}

// This needs no judge: each file is read by our own reader, and must have the numbers of the CSV.
func TestEveryFormatReadsBackAsTheCSV(t *testing.T) {
	for _, c := range textCases {
		files := c.files(t)
		for extension, asCSV := range map[string]string{
			".fits": ".csv", ".nc": ".csv", ".parquet": ".csv", ".regions.parquet": ".regions.csv", ".draws.parquet": ".draws.csv",
		} {
			if files[asCSV] == nil {
				continue
			}
			csv, csvErr := formats.Read(format.InMemory(files[asCSV]), format.Options{})
			read, err := formats.Read(format.InMemory(files[extension]), format.Options{})
			if err := cmp.Or(csvErr, err); err != nil {
				t.Fatal(c.name, extension, ": ", err)
			}
			for i, column := range csv.Arrays {
				if subject, _, isResult := strings.Cut(column.Name, "_"); !isResult && asCSV != ".draws.csv" || subject == "input" {
					continue
				}
				j, _ := read.Find(column.Name)
				if j < 0 {
					t.Fatalf("%s%s has no %s among %s", c.name, extension, column.Name, read.Names())
				}
				want, _ := csv.Numbers(i)
				if got, err := read.Numbers(j); fmt.Sprint(got) != fmt.Sprint(want) {
					t.Errorf("%s%s: %s is %v (%v), want %v", c.name, extension, column.Name, got, err, want)
				}
			}
		}
	}
}

func TestResultsThatAFormatCannotHoldAreRefused(t *testing.T) {
	var wide strings.Builder
	for i := range 1000 {
		fmt.Fprint(&wide, ",c", i)
	}
	padded := "hard,soft,note\n1,2," + strings.Repeat("a", 1<<17) + "\n" + strings.Repeat("1,2,b\n", 1<<14)
	for _, c := range []struct{ name, table, want string }{
		{"fits", "hard,soft" + wide.String() + "\n1,2" + strings.Repeat(",0", 1000), "at most 999 columns"},
		{"fits", padded, "note would take over 2 GiB"},
		{"netcdf", padded, "note would take over 2 GiB"},
	} {
		if out, err := written(t, c.name, c.table, ""); out != "" || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: wrote %d bytes, and %v", c.name, len(out), err)
		}
	}
}

func TestFirstEditionResultsGiveTheSameArrayFiles(t *testing.T) {
	for _, c := range append(textCases[2:], outputCase{name: "angles", body: "name,dec,hard,soft\nA,-29:00:28,5,6\n"}) {
		result, in := c.fit(t), c.input(t)
		in.FirstEdition = true
		fit, err := Service{}.Read(in)
		if err != nil {
			t.Fatal(err)
		}
		document := *result.Document
		document.Reading = nil
		first := report.Result{Document: &document, Basis: func() *report.Basis { return report.FirstEditionBasis(fit, document.Bins) }}
		for _, encoder := range Encoders {
			if encoder.Binary && !encoder.Picture && !bytes.Equal(c.encode(t, encoder, first, ""), c.encode(t, encoder, result, "")) {
				t.Errorf("%s: the %s differs", c.name, encoder.Name)
			}
		}
	}
}
