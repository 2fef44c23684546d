package request

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

const (
	twoSources = "id,t,x,hard,soft\n007,1970-01-01T00:01:00Z,5,1,2\n7,1970-01-01T00:02:00Z,5,3,4\n"
	longScans  = "src,t,x,band,n\nB,1,5,hard,1\nB,1,5,soft,2\nA,1,5,hard,3\nA,1,5,soft,4\nA,2,5,hard,5\nA,2,5,soft,6\n"
	skyEvents  = "lon,lat,t,src,band\n1,5,10,B,soft\n2,6,20,A,hard\n3,7,30,B,hard\n4,8,40,,other\n"
	skyBands   = "numerator=hard&denominator=soft&"
)

func TestTablesGiveGroupsTimesAndPeriods(t *testing.T) {
	expectProblems(t, []problemCase{
		{text: "group,time,x,hard,soft\nA,1,5,1,2\nB,2,6,3,4\n", want: twoBins + " .Locations.X=[5 6]"},
		{text: twoSources, query: "group=id&shared_prior=true", want: twoBins + " .Locations.X=[5 5] .Groups.Names=[007 7] .Groups.Of=[0 1] .Groups.SharedPrior=true"},
		{text: twoSources, query: "group=x,id", want: twoBins + " .Groups.Names=[5/007 5/7] .Groups.Of=[0 1]"},
		{text: twoSources, query: "time=t&period=,24", want: twoBins + " .Locations.X=[5 5] .Locations.Time=[60 120] .Locations.Period=[NaN 24]"},
		{text: twoSources, query: "time=t&ignore=x&period=90", want: twoBins + " .Locations.Time=[60 120] .Locations.Period=[90]"},
		{text: twoSources, query: "time=t&ignore=x&grid=1", want: twoBins + " .Locations.Grid.Shape=[1] .Locations.Grid.Frames=2 .Locations.Time=[60 120]"},
		{text: longScans, query: "counts=n&band=band&group=src&time=t",
			want: "a.Counts=[1 3 5] b.Counts=[2 4 6] .Locations.X=[5 5 5] .Locations.Time=[1 1 2] .Groups.Names=[B A] .Groups.Of=[0 1 1]"},
		{text: longScans, query: "counts=n&band=band&group=src&ignore=x", want: "a.Counts=[1 8] b.Counts=[2 10] .Groups.Names=[B A] .Groups.Of=[0 1]"},
	})
}

func TestPlacesToReportAtHaveTimes(t *testing.T) {
	const data = twoBins + " .Locations.X=[5 5] .Locations.Time=[60 120] "
	expectProblems(t, []problemCase{
		{text: twoSources, query: "time=t&predict_shape=2&predict_time=1970-01-01T00:01:30Z,100",
			want: data + ".PredictAt.Grid.Shape=[2] .PredictAt.Grid.Frames=2 .PredictAt.Time=[90 90 100 100]"},
		{text: twoSources, query: "time=t&predict_shape=1,3&predict_origin=5,1970-01-01T00:01:00Z&predict_step=1,30",
			want: data + ".PredictAt.Grid.Shape=[1] .PredictAt.Grid.Origin=[5] .PredictAt.Grid.Step=[1] .PredictAt.Grid.Frames=3 .PredictAt.Time=[60 90 120]"},
		{text: twoSources, query: "time=t", parts: []string{PredictFile, "x,t\n4,1970-01-01T00:00:07Z\n"}, want: data + ".PredictAt.X=[4] .PredictAt.Time=[7]"},
		{text: twoSources, query: "time=t&predict_time=70,80&m=k", parts: []string{PredictFile, "x,k\n4,2\n6,3\n"},
			want: data + ".PredictAt.X=[4 6 4 6] .PredictAt.Time=[70 70 80 80] .Quantity.M=[2 3 2 3]"},
		{text: "lon,lat,t,hard,soft\n1,5,7,1,2\n2,6,8,3,4\n", query: "time=t&predict_shape=2,1&predict_origin=10,20&predict_time=7,8",
			want: twoBins + " .Locations.Lon=[1 2] .Locations.Lat=[5 6] .Locations.Time=[7 8] .PredictAt.Lon=[10 11 10 11] .PredictAt.Lat=[20 20 20 20] .PredictAt.Time=[7 7 8 8]"},
		{text: twoSources, query: "time=t&ignore=x&predict_time=70", want: twoBins + " .Locations.Time=[60 120] .PredictAt.Time=[70]"},
	})
}

func TestEventsHaveGroupsTimesAndTheSphere(t *testing.T) {
	expectProblems(t, []problemCase{
		{text: skyEvents, query: skyBands + "group=src",
			want: "a.Events.Lon=[2 3] a.Events.Lat=[6 7] a.Events.Group=[0 1] b.Events.Lon=[1] b.Events.Lat=[5] b.Events.Group=[1] .Groups.Names=[A B]"},
		{text: skyEvents, query: skyBands + "time=t&group=src&window_time=0,12,11,15,25,35",
			want: "a.Events.Lon=[3] a.Events.Lat=[7] a.Events.Time=[30] a.Events.Group=[1] b.Events.Lon=[1] b.Events.Lat=[5] b.Events.Time=[10] b.Events.Group=[1] " +
				".Window.Time=[[0 15] [25 35]] .Groups.Names=[A B]"},
		{text: skyEvents, query: skyBands + "time=t&ignore=lon&period=7&window_min=0&window_max=50",
			want: "a.Events.Time=[20 30] b.Events.Time=[10] .Locations.Period=[7] .Window.Time=[[0 50]]"},
		{text: "x,src,band\n1,A,hard\n2,B,soft\n", query: "group=src&area_ratio=2", parts: []string{BackgroundFile, "band,src,x\nhard,B,3\nsoft,A,4\n"},
			want: "a.Events.X=[1] a.Events.Group=[0] a.Background.AreaRatio=[2] a.Background.Events.X=[3] a.Background.Events.Group=[1] " +
				"b.Events.X=[2] b.Events.Group=[1] b.Background.AreaRatio=[2] b.Background.Events.X=[4] b.Background.Events.Group=[0] .Groups.Names=[A B]"},
	})
}

func TestGroupsAndTimesAreRefusedAtTheFault(t *testing.T) {
	table := func(text string) parts { return alone(csv(text)) }
	recent := strings.ReplaceAll(twoSources, "1970", "2024")
	expectRefusals(t, []arrayCase{
		{table(twoSources + ",1970-01-02,6,1,1\n"), "group=x,id", "line 4, column id: is missing, so this belongs to no group"},
		{table(twoSources + "8,,6,1,1\n"), "time=t", "line 4, column t"},
		{table("a,b,hard,soft\np/q,r,1,1\np,q/r,1,1\n"), "group=a,b", `two different groups the name "p/q/r"`},
		{table(twoSources), "group=source", `there is no column "source"`},
		{table(twoSources), "shared_prior=true", "shared_prior: applies to groups"},
		{table(twoSources), "time=t&x=t", "is a coordinate already"},
		{table(twoSources), "period=day", `period: "day" is not a number`},
		{table(twoSources), "period=1,2", "period: has 2 values"},
		{table(twoSources), "period=1&ignore=x", "period: wraps a coordinate, and the bins have none"},
		{table(twoSources), "predict_time=3", "predict_time: applies to data with a time axis"},
		{table(twoSources), "time=t&predict_shape=3", "predict_time: is missing"},
		{table(twoSources), "time=t&predict_shape=600&predict_time=1,2", "predict_time: 600 places at 2 times are more than the limit of 1000"},
		{table(recent), "time=t&predict_shape=3&predict_time=2", "predict_time: has dates where"},
		{table(skyEvents), skyBands + "window_time=0,1", "window_time: applies to events with a time axis"},
		{table(skyEvents), skyBands + "time=t&window_time=0,1", "window_time: no event lies in the good times"},
		{pair("(scan=2,h=2)"), "group=run", "the dimensions of the counts are scan, h"},
		{pair("(scan=2,h=2)", declare("id(scan=2)", 1, nan)), "group=id", "column id: at [1]: is missing"},
	})
}

func TestDimensionsAreGroupsOrTimes(t *testing.T) {
	const eight = "a.Counts=[0 1 2 3 4 5 6 7] b.Counts=[0 1 2 3 4 5 6 7] "
	iso := declare("utc(scan=2)").words("1970-01-01T00:01:00.000Z", "1970-01-01T00:02:00.000Z")
	expectArrays(t, []arrayCase{
		{pair("(scan=2,h=3)"), "group=scan", six + "Grid.Shape=[3] Grid.Frames=2 .Groups.Names=[0 1] .Groups.Of=[0 0 0 1 1 1]"},
		{pair("(scan=2,h=3)"), "", six + "Grid.Shape=[3 2] table_assumption"},
		{pair("(scan=1,h=4)"), "group=scan", four + "Grid.Shape=[4] .Groups.Names=[0] .Groups.Of=[0 0 0 0]"},
		{pair("(3,2)"), "group=axis1", six + "X=[0 0 1 1 2 2] .Groups.Names=[0 1] .Groups.Of=[0 1 0 1 0 1]"},
		{pair("(s=2,h=2)", declare("s(s=2)").words("q", "p"), declare("h(h=2)", 7, 9)), "group=s", four + "X=[7 9 7 9] .Groups.Names=[q p] .Groups.Of=[0 0 1 1]"},
		{pair("(h=4)", declare("amp(h=4)", 1, 1, 2, 2)), "group=amp", four + "Grid.Shape=[4] .Groups.Names=[1 2] .Groups.Of=[0 0 1 1]"},
		{pair("(h=2,t=2)", declare("t(t=2)", 60, 120).times(), declare("h(h=2)", 7, 9)), "time=t", four + "X=[7 7 9 9] Time=[60 120 60 120]"},
		{pair("(t=4)", declare("t(t=4)", 1, 2, 4, 8)), "time=t", four + "Time=[1 2 4 8]"},
		{pair("(scan=2,y=2,x=2)", iso), "time=utc", eight + "Grid.Shape=[2 2] Grid.Frames=2 Time=[60 60 60 60 120 120 120 120]"},
		{pair("(lat=2,scan=2,lon=2)", declare("lat(lat=2)", 5, 6), declare("lon(lon=2)", 1, 2), iso), "time=utc",
			eight + "Lon=[1 2 1 2 1 2 1 2] Lat=[5 5 5 5 6 6 6 6] Time=[60 60 120 120 60 60 120 120]"},
		{pair("(scan=3,p=2)", declare("lon(scan=3,p=2)", nan, nan, 1, nan, nan, 2), declare("lat(p=2)", 5, 6)), "group=scan",
			"a.Counts=[2 5] b.Counts=[2 5] Lon=[1 2] Lat=[5 6] .Groups.Names=[1 2] .Groups.Of=[0 1] missing_bins"},
		{pair("(scan=2,y=2,x=2)", declare("lon(scan=2,y=2,x=2)"), declare("lat(y=2,x=2)")), "", eight + "Lon=[0 1 2 3 4 5 6 7] Lat=[0 1 2 3 0 1 2 3] table_assumption"},
		{pair("(t=2,h=2)", declare("t(t=2)", nan, 9)), "time=t", "a.Counts=[2 3] b.Counts=[2 3] X=[0 1] Time=[9 9] missing_bins"},
		{alone(netCDF(declare("n(scan=2,p=2,w=2)"), declare("w(scan=2,p=2,w=2)", 1, 2, 1, 2, 1, 2, 1, 2), declare("lon(p=2)", 1, 2), declare("lat(p=2)", 5, 6), iso)),
			"counts=n&energy=w&numerator_range=1.5,3&denominator_range=0,1.5&time=utc", "a.Counts=[1 3 5 7] b.Counts=[0 2 4 6] Lon=[1 2 1 2] Lat=[5 6 5 6] Time=[60 60 120 120]"},
		{parts{"numerator": images(declare("A(2,1,2)").onSky(1)), "denominator": images(declare("B(2,1,2)").onSky(1))}, "group=ENERGY",
			four + "Grid.Shape=[2] Grid.Origin=[1] Grid.Frames=2 .Groups.Names=[0.7 0.8] .Groups.Of=[0 0 1 1]"},
	})
	fit := mustFit(t, pair("(scan=2,h=3)", iso, declare("h(h=3)")), "time=utc&group=scan")
	names := fit.File.namesOf(fit.File.Axes)
	if !fit.Dated || fit.GroupLabel != "scan" || !slices.Equal(names, []string{"h", "utc"}) || len(fit.Layout.Dimensions) != 2 || fit.Reading.Used["time"] != "utc" {
		t.Errorf("dated %v, groups %q, axes %v, layout %v, used %v", fit.Dated, fit.GroupLabel, names, fit.Layout, fit.Reading.Used)
	}
}

// frames is a table of 20 places in each of some frames. The last cells of a row come from its frame and its place.
func frames(n int, headings string, cells func(frame, place int) string) parts {
	text := "hard,soft," + headings + "\n"
	for i := range 20 * n {
		text += fmt.Sprintf("%d,%d,%s\n", i%7, i%5, cells(i/20, i%20))
	}
	return alone(csv(text))
}

func TestRepeatedPlacesSuggestTheParameter(t *testing.T) {
	for _, c := range []struct {
		files       parts
		query, want string
	}{
		{frames(2, "x,who", func(f, p int) string { return fmt.Sprintf("%d,s%d", p, f) }), "", "add group=who "},
		{frames(50, "x,ra,obsid", func(f, p int) string { return fmt.Sprintf("%d,%d.5,%d", p, f, 1000+f) }), "", "add group=obsid "},
		{frames(3, "x,mjd", func(f, p int) string { return fmt.Sprintf("%d,6000%d.5", p, f) }), "", "add time=mjd to follow the change, or group=mjd "},
		{frames(3, "x,source", func(f, p int) string { return fmt.Sprintf("%d,s%d", 20*f+p, f) }), "", "add group=source "},
		{frames(4, "x,source,run", func(f, p int) string { return fmt.Sprintf("%d,s%d,%d", p, f/2, f%2) }), "group=source", "add group=source,run "},
		{frames(2, "x,who", func(f, p int) string { return fmt.Sprintf("%d,s%d", p, f) }), "ignore=who", ""},
		{frames(2, "x,who,ra", func(f, p int) string { return fmt.Sprintf("%d,s%d,%d", p, f, f) }), "group=who", ""},
		{frames(2, "x,other", func(f, p int) string { return fmt.Sprintf("%d,%d", p, (f+1)*(p+3)%17) }), "", ""},
		{frames(2, "x,side", func(_, p int) string { return fmt.Sprintf("%d,s%d", p, p/10) }), "", ""},
	} {
		got := mustFit(t, c.files, c.query).Warnings
		if c.want == "" && got != nil || c.want != "" && (len(got) != 1 || !strings.Contains(got[0].Detail, c.want)) {
			t.Errorf("%.30q?%s: got %v, want %q", c.files[MainFile].text, c.query, got, c.want)
		}
	}
}

func readBody(body string) (*Fit, error) {
	op, err := FitOperation(HoldsOneChannel([]byte(body)))
	if err != nil {
		return nil, err
	}
	return testReader.Read(Input{Operation: op, JSON: []byte(body)})
}

func TestJSONGivesGroupsAndTimes(t *testing.T) {
	const counts, read = `{"counts":[1,2,3,4],`, "a.Counts=[1 2 3 4] "
	const events = `{"numerator":{"events":{"x":[1,2]%s}},"denominator":{"events":{"x":[3]%s}}%s}`
	for body, want := range map[string]string{
		counts + `"group":["007",7,7.0,"7"]}`:                             read + "Groups.Names=[007 7] Groups.Of=[0 1 1 1]",
		counts + `"group":[4295806720000000001,4295806720000000002,1,1]}`: read + "Groups.Names=[4295806720000000001 4295806720000000002 1] Groups.Of=[0 1 2 2]",
		counts + `"locations":{"grid":{"shape":2},"time":["1970-01-01T00:01:00Z","1970-01-02"]}}`: read +
			"Locations.Grid.Shape=[2] Locations.Grid.Frames=2 Locations.Time=[60 60 86400 86400]",
		counts + `"locations":{"grid":{"shape":2}},"group":["a","b"]}`:                         read + "Locations.Grid.Shape=[2] Locations.Grid.Frames=2 Groups.Names=[a b] Groups.Of=[0 0 1 1]",
		counts + `"predict_at":{"x":[1,2],"time":5}}`:                                          read + "PredictAt.X=[1 2] PredictAt.Time=[5 5]",
		counts + `"predict_at":{"grid":{"shape":2},"time":[5,6]}}`:                             read + "PredictAt.Grid.Shape=[2] PredictAt.Grid.Frames=2 PredictAt.Time=[5 5 6 6]",
		counts + `"predict_at":{"grid":{"shape":2},"time":[5,5,6,6]}}`:                         read + "PredictAt.Grid.Shape=[2] PredictAt.Grid.Frames=2 PredictAt.Time=[5 5 6 6]",
		counts + `"predict_at":{"grid":{"shape":2,"frames":1},"time":[5,6]}}`:                  read + "PredictAt.Grid.Shape=[2] PredictAt.Grid.Frames=1 PredictAt.Time=[5 6]",
		fmt.Sprintf(events, "", "", `,"group":["b","a","a"]`):                                  "a.Events.X=[1 2] a.Events.Group=[0 1] b.Events.X=[3] b.Events.Group=[1] Groups.Names=[b a]",
		fmt.Sprintf(events, `,"group":["b","a"]`, `,"group":"a"`, ""):                          "a.Events.X=[1 2] a.Events.Group=[0 1] b.Events.X=[3] b.Events.Group=[1] Groups.Names=[b a]",
		`{"events":{"time":["1970-01-02","1970-01-05"]},"window":{"time":[[0,"1970-01-03"]]}}`: "a.Events.Time=[86400] Window.Time=[[0 172800]]",

		counts + `"locations":{"x":[1,2,3,4]},"group":["a",null,"b","b"]}`:               "/group/1: is missing",
		counts + `"locations":{"x":[1,2,3,4]},"group":[1,1,"NA",2]}`:                     "/group/2: is missing",
		counts + `"shared_prior":true}`:                                                  "/shared_prior: applies to groups",
		counts + `"locations":{"time":[1,2,3,"2024-01-01"]}}`:                            "/locations/time: mixes ISO times and numbers",
		counts + `"locations":{"time":[1,2,3,4]},"predict_at":{"time":"2024-01-01"}}`:    "/predict_at/time: has dates where",
		counts + `"locations":{"time":[1,2,3,"noon"]}}`:                                  `/locations/time/3: is the text "noon"`,
		counts + `"locations":{"grid":{"shape":2},"time":[1,2,3]}}`:                      "/locations/time: has 3 values",
		counts + `"locations":{"grid":{"shape":3},"time":1}}`:                            "/locations/grid/shape: has 3 nodes",
		counts + `"locations":{"grid":{"shape":2,"frames":2}}}`:                          "/locations/grid/frames: repeats the grid",
		counts + `"predict_at":{"grid":{"shape":[2000000000,2000000000]},"time":[1,2]}}`: "/predict_at/time: 4000000000000000000 places at 2 times",
		fmt.Sprintf(events, "", "", `,"group":["b","a"]`):                                "/group: has 2 labels but there are 3 events",
		fmt.Sprintf(events, `,"group":["b","a"]`, "", ""):                                "/denominator/events/group: is missing",
	} {
		fit, err := readBody(body)
		if _, refused := errors.AsType[*fault.Error](err); refused && strings.HasPrefix(err.Error(), want) {
			continue
		} else if err != nil {
			t.Errorf("%s:\n got %v\nwant %s", body, err, want)
		} else if got := strings.ReplaceAll(strings.Join(outline("", reflect.ValueOf(fit.Problem)), " "), " .", " "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", body, got, want)
		}
	}
}

func TestAFailedGroupIsExplainedAtItsLine(t *testing.T) {
	fit := mustFit(t, alone(csv(longScans)), "counts=n&band=band&group=src&time=t")
	if got := fit.Explain(spec.Invalid("/denominator/counts/2", "is wrong")).Error(); got != "line 7, column n: is wrong" {
		t.Errorf("got %s", got)
	}
}

// BenchmarkMillionLabelsAndTimes reads JSON. B/op bounds its peak memory, but for the body itself.
func BenchmarkMillionLabelsAndTimes(b *testing.B) {
	const bins = 1_000_000
	var labels, times []string
	for i := range bins {
		labels, times = append(labels, fmt.Sprintf(`"source %d"`, i/200)), append(times, fmt.Sprintf(`"2024-03-20T12:%02d:%02dZ"`, i%200/60, i%200%60))
	}
	body := fmt.Appendf(nil, `{"counts":[%s1],"group":[%s],"locations":{"time":[%s]}}`, strings.Repeat("1,", bins-1), strings.Join(labels, ","), strings.Join(times, ","))
	op, _ := FitOperation(true)
	b.SetBytes(int64(len(body)))
	b.ReportAllocs()
	for b.Loop() {
		if fit, err := (Reader{}).Read(Input{Operation: op, JSON: body}); err != nil || len(fit.Problem.Groups.Names) != bins/200 {
			b.Fatal(err)
		}
	}
}
