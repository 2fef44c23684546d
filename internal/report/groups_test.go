package report

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request"
)

// twoGroups is reported at two places for each of two groups, of which the second failed.
func twoGroups() *spec.Result {
	nan := math.NaN()
	column := []float64{1, 2, nan, nan}
	return &spec.Result{
		Model: spec.Conditional, Bins: 4, Level: 0.9, Interval: spec.HPD,
		Locations: &spec.Locations{X: []float64{0, 0.5, 0, 0.5}, Time: []float64{60, 60, 60, 60}, Period: []float64{1, nan}},
		Ratio:     &spec.Summary{Mode: column, Median: column, Mean: column, SD: column, Lower: column, Upper: column},
		GroupOf:   []int32{0, 0, 1, 1},
		Groups: []spec.GroupResult{
			{
				Name: "M 82", Bins: 2, Model: spec.Conditional, Diagnostics: spec.Diagnostics{Solver: "dense", Iterations: 3, Seconds: 0.5},
				Hyperparameters: &spec.Hyperparameters{Field: spec.Field{Kernel: &spec.Kernel{Type: "matern32", Scale: []float64{5, 6}}, Gamma: new(2.0)}},
				Warnings:        []spec.Warning{{Code: "missing_bins", Detail: "One bin is null."}},
			},
			{Name: "=η Car", Bins: 2, Error: spec.Invalid("/numerator/counts/7", "is negative")},
		},
	}
}

func storedAndRead(t *testing.T, result Result) Result {
	t.Helper()
	var stored bytes.Buffer
	must(t, result.Store(&stored))
	read, err := readStored(stored.Bytes())
	must(t, err)
	return read
}

func TestAReplyHasItsGroups(t *testing.T) {
	d := NewDocument(twoGroups(), &request.Fit{}, "1.0.0")
	text := textOf(t, d)
	for _, part := range []string{
		`"time":[60,60,60,60],"period":[1,null]},"group":["M 82","M 82","=η Car","=η Car"]`,
		`"groups":[{"name":"M 82","bins":2,"model":"conditional","hyperparameters":{"tune":false,"kernel":{"type":"matern32","scale":[5,6]},"gamma":2},` +
			`"diagnostics":{"solver":"dense","iterations":3,"seconds":0.5},"warnings":[{"code":"missing_bins","detail":"One bin is null."}]},`,
		`{"name":"=η Car","bins":2,"warnings":[],"error":{"code":"invalid_request","detail":"is negative","pointer":"/numerator/counts/7"}}]`,
	} {
		if !strings.Contains(text, part) {
			t.Errorf("no %s in %s", part, text)
		}
	}
	read := storedAndRead(t, Result{Document: d, Basis: func() *Basis { return &Basis{} }})
	if got := textOf(t, read.Document); got != text {
		t.Errorf("read %s\nwant %s", got, text)
	}
	atBins := twoGroups()
	atBins.Locations = nil
	if text := textOf(t, NewDocument(atBins, &request.Fit{}, "1.0.0")); strings.Contains(text, `"group":`) {
		t.Errorf("a result at its request's bins repeats their groups: %s", text)
	}
}

func csvOf(t *testing.T, r *spec.Result, basis *Basis, table string) string {
	t.Helper()
	var out strings.Builder
	must(t, csvEncoder.Encode(&out, Result{Document: NewDocument(r, &request.Fit{}, "1"), Basis: func() *Basis { return basis }}, Presentation{Table: table}))
	return out.String()
}

func TestTablesNameEachRowsGroupAndEachFailure(t *testing.T) {
	basis := &Basis{Dated: true, Carried: []string{"Group", "time"}, cells: func(int, []string) []string { return []string{"g", "t"} }}
	rows := strings.Split(csvOf(t, twoGroups(), basis, ""), "\n")
	if !strings.HasPrefix(rows[0], "group,x,time,input_Group,input_time,ratio_mode,") || rows[4] != "'=η Car,0.5,1970-01-01T00:01:00Z,g,t,,,,,," {
		t.Errorf("the table of bins is %q", rows)
	}
	want := `name,bins,failed,model,kernel,scale,scale_time,gamma,warnings,error_code,error,hyperparameters
M 82,2,0,conditional,matern32,5,6,2,missing_bins,,,"{""tune"":false,""kernel"":{""type"":""matern32"",""scale"":[5,6]},""gamma"":2}"
'=η Car,2,1,,,,,,,invalid_request,/numerator/counts/7: is negative,
`
	if got := csvOf(t, twoGroups(), basis, "groups"); got != want {
		t.Errorf("the table of groups is\n%s", got)
	}
}

func TestTheRecordStaysShortWithThousandsOfFailures(t *testing.T) {
	r := twoGroups()
	r.Groups[1].Name = strings.Repeat("long ", 100)
	r.Groups = slices.Repeat(r.Groups, 3000)
	record, err := newRecord(&Basis{}, NewDocument(r, &request.Fit{}, "1"))
	if must(t, err); len(fmt.Sprint(record)) > 2000 || !strings.Contains(fmt.Sprint(record), `{"groups":6000,"failed":3000,"first_failed":["long `) {
		t.Errorf("the record is %.3000v", record)
	}
}

// As with the other golden files, this one is never rewritten.
func TestStoredGroupsKeepTheirFormat(t *testing.T) {
	basis := &Basis{
		Locations: &locationsDoc{Grid: &gridDoc{Shape: []int{1}, Frames: 2}, Time: []float64{0, 60}, Period: perAxis{1}},
		GroupOf:   []float64{0, 1}, GroupLabel: "source", Dated: true, TimeLabel: "date", HolesX: []float64{1}, HolesY: []float64{2},
		Regions: []shapeDoc{{Time: []float64{0, 30}, Group: "M 82"}},
	}
	want := NewDocument(twoGroups(), &request.Fit{}, "1.0.0")
	golden, err := os.ReadFile("testdata/result-v2-groups.bin")
	must(t, err)
	read, err := readStored(golden)
	if must(t, err); textOf(t, read.Document) != textOf(t, want) || !reflect.DeepEqual(read.Basis(), basis) {
		t.Errorf("read %s with %+v", textOf(t, read.Document), read.Basis())
	}
}
