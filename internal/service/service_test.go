package service

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bandratio/api"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/report"
	"bandratio/internal/request"
)

const someEvents = "x,y,band,e,t\n1,5,hard,3,10\n2,6,SOFT,1,20\n3,7,hard,2,30\n"

// readTable reads a table and its query. Further files are a name and a text in turn.
func readTable(t *testing.T, s Service, table, query string, files ...string) (*request.Fit, error) {
	t.Helper()
	parameters, queryErr := url.ParseQuery(query)
	operation, err := request.FitOperation(request.NamesOneChannel(parameters))
	if err := errors.Join(queryErr, err); err != nil {
		t.Fatal(err)
	}
	in := request.Input{Operation: operation, Parameters: parameters, Files: map[string]format.File{request.MainFile: format.InMemory([]byte(table))}}
	for file := range slices.Chunk(files, 2) {
		in.Files[file[0]] = format.InMemory([]byte(file[1]))
	}
	return s.Read(in)
}

// fitTable takes a table and its query through every step but the last.
func fitTable(t *testing.T, table, query string, files ...string) (report.Result, error) {
	t.Helper()
	var s Service
	fit, err := readTable(t, s, table, query, files...)
	if err != nil {
		return report.Result{}, err
	}
	plan, err := s.Prepare(fit)
	if err != nil {
		return report.Result{}, err
	}
	return plan.Run(t.Context(), nil)
}

// written fits a table and writes it in the named format.
func written(t *testing.T, name, table, query string) (string, error) {
	t.Helper()
	result, fitErr := fitTable(t, table, query)
	parameters, _ := url.ParseQuery(query)
	encoder, _ := Encoders.Named(name)
	output, err := NewOutput(encoder, parameters)
	if err := errors.Join(fitErr, err); err != nil {
		t.Fatal(table, err)
	}
	var out strings.Builder
	err = output.Write(&out, result)
	return out.String(), err
}

// The description lists the formats by hand, for clients, so it must be kept in step with the registry.
func TestEveryEncoderIsDescribed(t *testing.T) {
	description, err := api.Load()
	if err != nil {
		t.Fatal(err)
	}
	fit := description.Paths.Value(request.FitsPath).Post
	names := fit.Parameters.GetByInAndName("query", "format").Schema.Value.Enum
	if len(names) != len(Encoders) {
		t.Errorf("format takes %v, and there are %d encoders", names, len(Encoders))
	}
	for _, encoder := range Encoders {
		if !slices.Contains(names, any(encoder.Name)) || fit.Responses.Status(http.StatusOK).Value.Content[encoder.Type] == nil {
			t.Errorf("%s, as %s, is not in the description", encoder.Name, encoder.Type)
		}
	}
}

func TestTableFaultsNameTheirPlace(t *testing.T) {
	const plain = "# note\nx,hard,soft,other\n0,1,2,0\n\n1,3,4,-1\n"
	for _, c := range []struct{ text, query, want string }{
		{plain, "numerator=herd", `parameter numerator, line 2: there is no column "herd"; the columns found are x, hard, soft, other`},
		{"a,b\n1,2\n", "", "the columns found are a, b"},
		{plain, "numerator=other", "line 5, column other: "},
		{plain, "numerator=hard,other", "line 5, column other: "},
		{plain, "exposure=other", "column other: "},
		{plain, "exposure=-1", "parameter exposure: "},
		{plain, "model=pointwise&background=hard&numerator=hard&alpha=other", "line 3, column other: must be above 0"},
		{plain, "model=pointwise&m=0", "parameter m: "},
		{plain, "level=95", "parameter level: "},
		{plain, "kernel=wendland&scale=-1", "parameter scale: "},
		{plain, "numerator=soft&denominator=soft", "counted twice"},
		{plain, "area_ratio=3", "parameter area_ratio: applies to off-source counts"},
		{plain, "background=other", "need area_ratio"},
		{"x,hard,soft\nNA,1,2\n", "model=pointwise", "line 2, column x: "},
		{plain, "window_min=0", "applies to a table of events"},
		{plain, "gamma=1&gamma=2", "more than once"},
		{plain, "lon=x&y=other", "both x and lon"},
		{plain, "predict_shape=9&m=other", "not at the table's rows"},
		{"x,hard,soft\n0,1,2\nNA,3,4\n", "", "line 3, column x: "},
		{someEvents + "4,8,hard.,1,40\n", "", `line 5, column band: "hard." is neither`},
		{someEvents, "window_polygon=0,0,9,9,0,9,9,0", "parameter window_polygon: "},
		{someEvents, "numerator=herd&denominator=soft", `no event has the band "herd"`},
		{someEvents, "energy=e&numerator_range=1,3&denominator_range=0,2", "overlap"},
		{someEvents, "x=t&window_min=0&window_max=25", "line 4, column t: "},
		{"x,band,counts\n1,hard,7\n1,soft,9\n", "", "ignore=counts"},
	} {
		_, err := fitTable(t, c.text, c.query)
		e, ok := errors.AsType[*fault.Error](err)
		if ok && e.Place.Parameter != "" { // the message gives only the most exact part of the place
			err = &format.Error{Parameter: e.Place.Parameter, Line: e.Place.Line, Column: e.Place.Column, Detail: e.Detail}
		}
		if !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q?%s:\n got %v\nwant %s", c.text, c.query, err, c.want)
		}
	}
}

func TestCSVHasLocationsCarriedColumnsAndTheResult(t *testing.T) {
	out, err := written(t, "csv", "name;when;hard;soft;x;\n=A1;2024-01-31 13:00+01:00;0;0;-0,5;\nb;2024-02-01 00:00Z;NA;4;1;\n", "x=when&model=pointwise")
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(out)).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatal(rows, err)
	}
	const header = "x name input_x ratio_mode ratio_median ratio_mean ratio_sd ratio_lower ratio_upper ratio_alpha ratio_beta ratio_p ratio_q"
	if got := strings.Join(rows[0], " "); got != header {
		t.Errorf("header %s", got)
	}
	// With no counts Z is BP(1, 1), whose cdf is z/(1+z): its mode is 0, its mean infinite and its 95% point 19.
	upper, _ := strconv.ParseFloat(rows[1][8], 64)
	if got := fmt.Sprint(rows[1][:4], rows[1][5:6]); got != "[2024-01-31T12:00:00Z '=A1 -0.5 0] []" || math.Abs(upper-19) > 1e-6 {
		t.Errorf("first row %q", rows[1])
	}
	if rows[2][4] != "" {
		t.Errorf("a missing bin has the median %q", rows[2][4])
	}
}

func TestPicturesSuitTheirLocations(t *testing.T) {
	for _, c := range []struct {
		text, query string
		want        []string
	}{
		{"range [m],hard,soft\n0,5,2\n1,3,4\n", "x=range&m=2&quantity_label=T&level=0.68", []string{"range [m]", "Ratio", "T", "68% interval", "ratio of counts"}},
		{"id,name,hard,soft\n1,M 31,5,2\n2,<b>,3,4\n", "include=hardness&title=Two", []string{"M 31 ", "&lt;b&gt; ", "name", "Hardness", "Two"}},
		{"x,hard,soft\n2024-01-31T10:00,5,2\n2024-01-31T14:00,3,4\n", "", []string{"Time (UTC, from 2024-01-31)", "12:00"}},
		{"lon,lat,hard,soft\n179,0,5,2\n-179,1,3,4\n", "", []string{"Longitude (°)", "Latitude (°)", "Ratio: posterior median"}},
		{"x,y,z,hard,soft\n0,7,0,5,2\n1,7,1,3,4\n", "", []string{"x", "z", "Width of the 95% interval"}},
		{"x,n\n0,5\n1,3\n", "counts=n&kernel=gaussian&scale=2&predict_shape=9&predict_step=0.125", []string{"Intensity", "posterior mean", "counts per exposure"}},
		{someEvents, "x=t&kernel=gaussian&scale=20", []string{"t", "binned events"}},
		{"x,y,z,hard,soft\n0,0,0,5,2\n1,1,1,3,4\n", "", []string{"x", "y", "z = 0", "z = 1"}},
	} {
		svg, err := written(t, "svg", c.text, c.query)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		}
		for _, text := range c.want {
			if !strings.Contains(svg, ">"+text+"</text>") {
				t.Errorf("%q?%s: the picture lacks %q", c.text, c.query, text)
			}
		}
	}
}

// The published tables are read whole, and their on and off counts give the excess.
func TestPublishedTables(t *testing.T) {
	for _, c := range []struct {
		name, query string
		rows        int
		excess      float64 // on − alpha·off, in the first row
	}{
		{"VER-000030-lc-1.ecsv", "counts=non&background=noff", 47, 66 - 0.1667*244},
		{"VER-Table_1.ecsv", "counts=n_on&background=n_off&ignore=exposure", 4, 15895 - 0.131*120826},
		{"VER-ULs-table-1.ecsv", "counts=non&background=noff", 5, 15895 - 0.131*120826},
	} {
		text, err := os.ReadFile("../../../shared/data/as-saved/" + c.name)
		if err != nil {
			t.Skipf("outside data is absent: %v", err)
		}
		result, err := fitTable(t, string(text), c.query)
		if err != nil || result.Document.Bins != c.rows || math.Abs(result.Document.Intensity.MAP[0]-c.excess) > 0.5 {
			t.Errorf("%s: %+v, %v", c.name, result.Document, err)
		}
	}
}
