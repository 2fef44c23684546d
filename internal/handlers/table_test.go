package handlers

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"mime/multipart"
	"net/url"
	"os"
	"reflect"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// tableCase reads a table and its query. The body is multipart if it has parts, as name and text in turn.
func tableCase(text, query string, parts ...string) (*tableRequest, error) {
	values, err := url.ParseQuery(query)
	if err != nil {
		return nil, err
	}
	body, contentType := []byte(text), "text/csv"
	if parts != nil {
		var form bytes.Buffer
		writer := multipart.NewWriter(&form)
		for parts = append(parts, "upload", text); len(parts) > 0; parts = parts[2:] {
			part, _ := writer.CreateFormFile(parts[0], "a.csv")
			_, _ = part.Write([]byte(parts[1]))
		}
		_ = writer.Close()
		body, contentType = form.Bytes(), writer.FormDataContentType()
	}
	return readTableRequest(body, contentType, values, values.Has("counts") || values.Has("events") || values.Has("band_value"), 1000)
}

// fitTableCase also fits it, and reports the engine's refusals at their place in the table.
func fitTableCase(t *testing.T, text, query string) (*tableRequest, *engine.Result, error) {
	source, err := tableCase(text, query)
	if err != nil {
		return nil, nil, err
	}
	result, err := engine.Fit(t.Context(), source.Problem)
	if fault, ok := errors.AsType[*engine.InputError](err); ok {
		err = source.faultAt(fault.Field, fault.Detail)
	}
	return source, result, err
}

// outline prints the fields of a Problem that are set, as path=value.
func outline(path string, v reflect.Value) (fields []string) {
	switch {
	case v.IsZero():
		return nil
	case v.Kind() == reflect.Pointer:
		return outline(path, v.Elem())
	case v.Kind() != reflect.Struct:
		return []string{fmt.Sprintf("%s=%v", strings.NewReplacer(".Numerator", "a", ".Denominator", "b", ".Field", "", ".Values", "").Replace(path), v)}
	}
	for i := range v.NumField() {
		fields = append(fields, outline(path+"."+v.Type().Field(i).Name, v.Field(i))...)
	}
	return fields
}

const (
	twoBins    = "a.Counts=[1 3] b.Counts=[2 4]"
	someEvents = "x,y,band,e,t\n1,5,hard,3,10\n2,6,SOFT,1,20\n3,7,hard,2,30\n"
)

func TestTablesBecomeProblems(t *testing.T) {
	for _, c := range []struct {
		text, query, want string
		parts             []string
	}{
		{text: "Hard,Soft,z,p\n1,2,9,9\n3,4,9,9\n", want: twoBins},
		{text: "numerator,denominator,x,y,exposure\n1,2,5,7,9\n3,4,6,8,9\n", query: "ignore=y,exposure", want: twoBins + " .Locations.X=[5 6]"},
		{text: "hard,soft,z,y\n1,2,5,7\n3,4,6,8\n", query: "x=z", want: twoBins + " .Locations.X=[5 6] .Locations.Y=[7 8]"},
		{text: "hard,soft,lon,lat\n1,2,5,7\n3,4,6,8\n", want: twoBins + " .Locations.Lon=[5 6] .Locations.Lat=[7 8]"},
		{text: "hard,soft,x\n1,2,1970-01-01T00:01:00Z\n3,4,1970-01-02T00:00:00Z\n", want: twoBins + " .Locations.X=[60 86400]"},
		{text: "hard,soft\n1,2\n3,4\n", query: "grid=2,1&predict_shape=4,2&predict_step=0.5&kernel=gaussian&scale=1,2&denominator_scale=3&numerator_gamma=2&tune=false",
			want: "a.Counts=[1 3] a.Gamma=2 b.Counts=[2 4] b.Kernel.Type=gaussian b.Kernel.Scale=[3] .Locations.Grid.Shape=[2 1] " +
				".PredictAt.Grid.Shape=[4 2] .PredictAt.Grid.Step=[0.5] .Kernel.Type=gaussian .Kernel.Scale=[1 2]"},
		{text: "a,b,c\n1,NA,5\n3,4,6\n", query: "numerator=a,b&denominator=c", want: "a.Counts=[1 NaN 3 4] a.Counts.RowEnds=[2 4] b.Counts=[5 6]"},
		{text: "on,off,alpha\n1,2,0.5\n3,4,0.25\n", query: "numerator=on&denominator=off&numerator_exposure=alpha&prior_shape=0.5",
			want: "a.Counts=[1 3] a.Exposure=[0.5 0.25] a.Prior.Shape=[0.5] b.Counts=[2 4] b.Prior.Shape=[0.5]"},
		{text: "on,off,alpha\n1,2,0.5\n3,4,0.25\n", query: "counts=on&background=off", want: "a.Counts=[1 3] a.Background.Counts=[2 4] a.Background.AreaRatio=[2 4]"},
		{text: "hard,soft,hard_background,soft_expected_background\n1,2,3,4\n", query: "numerator=soft&denominator=hard&area_ratio=10",
			want: "a.Counts=[2] a.Background.Expected=[4] b.Counts=[1] b.Background.Counts=[3] b.Background.AreaRatio=[10]"},
		{text: "hard,soft,m,z0\n1,2,5,7\n3,4,6,8\n", query: "p=-1&truth_ratio=2&include=hardness&level=0.68",
			want: twoBins + " .Quantity.M=[5 6] .Quantity.Z0=[7 8] .Quantity.P=[-1] .Level=0.68 .Include.Hardness=true .Truth.Ratio=[2]"},
		{text: "t,hard,soft\n5,1,2\n6,3,4\n", query: "x=t&m=k", parts: []string{"predict_at", "t,k\n5.5,2\n"},
			want: twoBins + " .Locations.X=[5 6] .PredictAt.X=[5.5] .Quantity.M=[2]"},
		{text: someEvents, query: "window_min=0,0&window_max=9,9",
			want: "a.Events.X=[1 3] a.Events.Y=[5 7] b.Events.X=[2] b.Events.Y=[6] .Window.Min=[0 0] .Window.Max=[9 9]"},
		{text: someEvents, query: "x=t&numerator=soft&denominator=hard&window_intervals=0,15,18,40", want: "a.Events.X=[20] b.Events.X=[10 30] .Window.Intervals=[[0 15] [18 40]]"},
		{text: someEvents, query: "x=t&energy=e&numerator_range=2,3&denominator_range=0.5,2", want: "a.Events.X=[30] b.Events.X=[20]"},
		{text: someEvents, query: "x=t&events=true", parts: []string{"window", "START STOP\n0 40\n"}, want: "a.Events.X=[10 20 30] .Window.Intervals=[[0 40]]"},
		{text: someEvents, query: "band_value=soft", parts: []string{"window", "x,y\n0,0\n9,0\n0,19\n"},
			want: "a.Events.X=[2] a.Events.Y=[6] .Window.Polygon.X=[0 9 0] .Window.Polygon.Y=[0 0 19]"},
		{text: "x,band\n1,2.0\n", query: "numerator=1&denominator=2", want: "a.Events.X=[] b.Events.X=[1]"},
	} {
		source, err := tableCase(c.text, c.query, c.parts...)
		if err != nil {
			t.Errorf("%q?%s: %v", c.text, c.query, err)
		} else if got := strings.Join(outline("", reflect.ValueOf(source.Problem)), " "); got != c.want {
			t.Errorf("%q?%s:\n got %s\nwant %s", c.text, c.query, got, c.want)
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
		_, _, err := fitTableCase(t, c.text, c.query)
		if _, ok := errors.AsType[*table.Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q?%s:\n got %v\nwant %s", c.text, c.query, err, c.want)
		}
	}
}

func TestTablesWarnOfWhatTheyLeaveOut(t *testing.T) {
	for _, c := range []struct{ text, query, want string }{
		{"hard,soft,m\n1,2,17\n", "", "column_unused"},
		{"hard,soft\n1,2\n,\n3,4\n", "", "table_assumption"},
		{someEvents + "4,8,medium,1,40\n", "numerator=hard&denominator=soft", "events_skipped"},
		{"hard,soft,hard_bkg\n1,2,3\n", "", "column_unused"},
	} {
		if source, err := tableCase(c.text, c.query); err != nil || len(source.Warnings) != 1 || source.Warnings[0].Code != c.want {
			t.Errorf("%q: got %+v, %v; want %s", c.text, source, err, c.want)
		}
	}
}

func TestCSVHasLocationsCarriedColumnsAndTheResult(t *testing.T) {
	source, result, err := fitTableCase(t, "name;when;hard;soft;x;\n=A1;2024-01-31 13:00+01:00;0;0;-0,5;\nb;2024-02-01 00:00Z;NA;4;1;\n", "x=when&model=pointwise")
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := writeCSV(&out, source.Problem, source, result); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&out).ReadAll()
	if err != nil || len(rows) != 3 {
		t.Fatal(rows, err)
	}
	const header = "x name input_x ratio_mode ratio_median ratio_mean ratio_sd ratio_lower ratio_upper ratio_alpha ratio_beta ratio_p ratio_q"
	if got := strings.Join(rows[0], " "); got != header {
		t.Errorf("header %s", got)
	}
	// With no counts Z is BP(1, 1), whose cdf is z/(1+z): its mode is 0, its mean infinite and its 95% point 19.
	upper, _ := finiteNumber(rows[1][8])
	if got := fmt.Sprint(rows[1][:4], rows[1][5:6]); got != "[2024-01-31T12:00:00Z '=A1 -0.5 0] []" || math.Abs(upper-19) > 1e-6 {
		t.Errorf("first row %q", rows[1])
	}
	if rows[2][4] != "" {
		t.Errorf("a missing bin has the median %q", rows[2][4])
	}
}

func TestCSVSpellsOutAGrid(t *testing.T) {
	grid := &engine.Locations{Grid: &engine.Grid{Shape: []int{2, 2}, Origin: []float64{10, 20}, Step: []float64{0.5}}}
	var out strings.Builder
	err := writeCSV(&out, &engine.Problem{}, nil, &engine.Result{Bins: 4, Locations: grid, Intensity: &engine.Intensity{MAP: []float64{1, 2, 3, 4}}})
	if want := "x,y,intensity_map\n10,20,1\n10.5,20,2\n10,20.5,3\n10.5,20.5,4\n"; err != nil || out.String() != want {
		t.Errorf("got %q, %v", out.String(), err)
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
			t.Skip("the published tables are not here")
		}
		_, result, err := fitTableCase(t, string(text), c.query)
		if err != nil || result.Bins != c.rows || math.Abs(result.Intensity.MAP[0]-c.excess) > 0.5 {
			t.Errorf("%s: %+v, %v", c.name, result, err)
		}
	}
}

// FuzzTableRequest wants a short *table.Error from any table and query, or else a plan.
func FuzzTableRequest(f *testing.F) {
	f.Add("x,hard,soft,b\n0,1,2,3\n1,3,4,5\n", "model=pointwise&background=b&alpha=0.1&m=b&include=hardness", "")
	f.Add("a;b;c\n1;2;0,5\n", "numerator=a,b&denominator=c&grid=1&predict_shape=2&header=1", "")
	f.Add("x,hard,soft\n0,1,2\n1,3,4\n", "kernel=wendland&scale=1&truth_ratio=t", "x,t\n0.5,1\n")
	f.Add(someEvents, "window_polygon=0,0,9,0,0,19&exposure=2", "")
	f.Add(someEvents, "x=t&energy=e&energy_range=1,2&events=1", "start,stop\n0,50\n")
	f.Fuzz(func(t *testing.T, text, query, further string) {
		if _, err := url.ParseQuery(query); err != nil {
			return
		}
		var parts []string
		if further != "" {
			parts = []string{[]string{predictPart, windowPart}[strings.Count(query, "events")%2], further}
		}
		source, err := tableCase(text, query, parts...)
		if err == nil {
			_, err = engine.Prepare(source.Problem, engine.Limits{Bins: 1000, Memory: 1 << 28})
			fault, ok := errors.AsType[*engine.InputError](err)
			if !ok {
				return
			}
			err = source.faultAt(fault.Field, fault.Detail)
		}
		if _, ok := errors.AsType[*table.Error](err); !ok || len(err.Error()) > 2000 {
			t.Fatalf("bad error %q", err)
		}
	})
}

// BenchmarkMillionRowTable reads a CSV file into a Problem. B/op bounds its peak memory, but for the file itself.
func BenchmarkMillionRowTable(b *testing.B) {
	body := []byte("x,numerator,denominator,exposure,name\n")
	for i := range 1_000_000 {
		body = fmt.Appendf(body, "%.3f,%d,%d,0.064,bin %d\n", 7e8+0.064*float64(i), i*7%1013, i*13%211, i)
	}
	european := strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n").Replace(string(body))
	for name, body := range map[string][]byte{"plain": body, "decimal_commas": []byte(european)} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(body)))
			b.ReportAllocs()
			for b.Loop() {
				if source, err := readTableRequest(body, "text/csv", nil, false, 0); err != nil || source.Problem.Locations.X[1] != 7e8+0.064 {
					b.Fatal(err)
				}
			}
		})
	}
}
