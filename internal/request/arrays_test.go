package request

import (
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/frame"
	"bandratio/internal/format/text"
)

var testReader = Reader{Formats: format.Registry{Readers: []format.Reader{frame.Reader{}, text.Reader{}}}, MaxBins: 1000, MaxDepth: 16}

// tableCase reads a table and its query. Further files are a name and a text in turn.
func tableCase(table, query string, files ...string) (*Fit, error) {
	parameters, err := url.ParseQuery(query)
	if err != nil {
		return nil, err
	}
	in := Input{Parameters: parameters, Files: map[string]format.File{MainFile: format.InMemory([]byte(table))}}
	if in.Operation, err = FitOperation(NamesOneChannel(parameters)); err != nil {
		return nil, err
	}
	for file := range slices.Chunk(files, 2) {
		in.Files[file[0]] = format.InMemory([]byte(file[1]))
	}
	return testReader.Read(in)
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

// problemCase is a table with its query and further files, and the outline of the problem that they state.
type problemCase struct {
	text, query, want string
	parts             []string
}

func expectProblems(t *testing.T, cases []problemCase) {
	t.Helper()
	for _, c := range cases {
		fit, err := tableCase(c.text, c.query, c.parts...)
		if err != nil {
			t.Errorf("%q?%s: %v", c.text, c.query, err)
		} else if got := strings.Join(outline("", reflect.ValueOf(fit.Problem)), " "); got != c.want {
			t.Errorf("%q?%s:\n got %s\nwant %s", c.text, c.query, got, c.want)
		}
	}
}

const (
	twoBins    = "a.Counts=[1 3] b.Counts=[2 4]"
	someEvents = "x,y,band,e,t\n1,5,hard,3,10\n2,6,SOFT,1,20\n3,7,hard,2,30\n"
)

func TestTablesBecomeProblems(t *testing.T) {
	expectProblems(t, []problemCase{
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
	})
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

// FuzzTableRequest wants a short *fault.Error from any table and query, or else a plan.
func FuzzTableRequest(f *testing.F) {
	f.Add("x,hard,soft,b\n0,1,2,3\n1,3,4,5\n", "model=pointwise&background=b&alpha=0.1&m=b&include=hardness", "")
	f.Add("a;b;c\n1;2;0,5\n", "numerator=a,b&denominator=c&grid=1&predict_shape=2&header=1", "")
	f.Add("x,hard,soft\n0,1,2\n1,3,4\n", "kernel=wendland&scale=1&truth_ratio=t", "x,t\n0.5,1\n")
	f.Add("x,hard,soft,r\n0,1,2,a\n1,3,4,b\n", `region=r&versus=a&region_weights=soft&draws=2&regions=[{"name":"c","bins":[1]}]`, "")
	f.Add(twoSources, "group=id,x&time=t&period=,24&predict_time=1,2&shared_prior=1", "x\n1\n")
	f.Add(twoSources, "time=t&ignore=x&grid=1&predict_shape=1,3&predict_origin=5,60&predict_step=1,30", "")
	f.Add(longScans, "counts=n&band=band&group=src&time=t&mask=n", "")
	f.Add(skyEvents, `events=1&time=t&group=src&window_time=0,35&window_holes={"circle":{"centre":[1,5],"radius":1}}`, "lon,lat,ring,hole\n0,0,1,0\n30,0,1,0\n0,30,1,0\n")
	f.Add(someEvents, "window_polygon=0,0,9,0,0,19&exposure=2", "")
	f.Add(someEvents, "x=t&energy=e&energy_range=1,2&events=1", "start,stop\n0,50\n")
	f.Fuzz(func(t *testing.T, text, query, further string) {
		if _, err := url.ParseQuery(query); err != nil {
			return
		}
		var parts []string
		if further != "" {
			parts = []string{[]string{PredictFile, WindowFile}[strings.Count(query, "events")%2], further}
		}
		source, err := tableCase(text, query, parts...)
		if err == nil {
			_, err = engine.Prepare(source.Problem, spec.Limits{Bins: 1000, Memory: 1 << 28})
			if err = source.Explain(err); err == nil {
				return
			}
		}
		if _, ok := errors.AsType[*fault.Error](err); !ok || len(err.Error()) > 2000 {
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
			reader, in := Reader{Formats: testReader.Formats}, Input{Operation: &Operation{Path: FitsPath}, Files: map[string]format.File{MainFile: format.InMemory(body)}}
			b.SetBytes(int64(len(body)))
			b.ReportAllocs()
			for b.Loop() {
				if source, err := reader.Read(in); err != nil || source.Problem.Locations.X[1] != 7e8+0.064 {
					b.Fatal(err)
				}
			}
		})
	}
}
