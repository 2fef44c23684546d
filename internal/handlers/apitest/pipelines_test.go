package apitest

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"bandratio/internal/handlers"
)

// Source B has the ratio 2 and source 007 the ratio 0.5, in turn. Source C has no counts.
const (
	mixedSources = "src,x,hard,soft\nB,0,2000,1000\n007,0,500,1000\nC,0,NA,NA\nB,1,2000,1000\n007,1,500,1000\n"
	fixedPrior   = "kernel=gaussian&scale=3&model=conditional"
)

type groupedResult struct {
	Ratio  struct{ Median []*float64 }
	Group  []string
	Groups []struct {
		Name  string
		Error *struct{ Pointer, Column string }
	}
}

// hasMedians compares the ratios to two decimals.
func (a answer) hasMedians(want string) (r groupedResult) {
	a.t.Helper()
	must(a.t, json.Unmarshal(a.is(http.StatusOK).Body.Bytes(), &r))
	var got []float64
	for _, median := range r.Ratio.Median {
		if got = append(got, math.NaN()); median != nil {
			got[len(got)-1] = *median
		}
	}
	if text := fmt.Sprintf("%.2f", got); text != want {
		a.t.Errorf("the medians are %s, want %s", text, want)
	}
	return r
}

func TestATableAndJSONGiveTheSameGroups(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}, idle: true})
	const want = "[2.00 0.50 NaN 2.00 0.50]"
	table := s.post(fitsPath+"?group=src&"+fixedPrior, mixedSources).is(http.StatusOK, "null. column hard: is missing").hasMedians(want)
	body := s.post(fitsPath, `{"group": ["B", "007", "C", "B", "007"], "locations": {"x": [0, 0, 0, 1, 1]}, "model": "conditional", "kernel": {"type": "gaussian", "scale": 3},
		"numerator": {"counts": [2000, 500, null, 2000, 500]}, "denominator": {"counts": [1000, 1000, null, 1000, 1000]}}`).hasMedians(want)
	if !reflect.DeepEqual(table.Ratio, body.Ratio) || table.Groups[1].Name != "007" || table.Groups[2].Error.Column != "hard" || body.Groups[2].Error.Pointer != "/numerator/counts" {
		t.Errorf("the table gave %+v, and JSON %+v", table, body)
	}
}

func TestEveryGroupIsReportedAtATablesPlaces(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}, idle: true})
	reply := s.postParts(fitsPath+"?group=src&m=k&format=csv&"+fixedPrior, "file", mixedSources, "predict_at", "x,k,site\n0.25,1,p\n0.75,4,q\n").is(http.StatusOK)
	rows, err := csv.NewReader(reply.Body).ReadAll()
	must(t, err)
	var got []string
	for _, row := range rows[1:] {
		cells := map[string]string{}
		for i, name := range rows[0] {
			cells[name] = row[i]
		}
		quantity := math.NaN()
		_, _ = fmt.Sscan(cells["quantity_median"], &quantity)
		got = append(got, fmt.Sprintf("%s %s %.1f", cells["group"], cells["site"], quantity))
	}
	if text := strings.Join(got, ", "); text != "B p 2.0, B q 0.5, 007 p 0.5, 007 q 0.1, C p NaN, C q NaN" {
		t.Errorf("got %s", text)
	}
}

func TestAJobRereadsGroupsTimesAndPeriods(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}})
	for query, body := range map[string]string{
		"group=src&" + fixedPrior:                                   mixedSources,
		"group=src&shared_prior=true&adaptive=false":                mixedSources,
		"x=phase&period=1&kernel=gaussian&scale=0.2":                example(t, "pulse.csv"),
		"time=time&model=conditional&kernel=wendland&scale=12,7200": example(t, "scans.csv"),
	} {
		job := s.submit(fitsPath+"?"+query, body)
		direct, stored := s.post(fitsPath+"?format=csv&"+query, body).is(http.StatusOK), s.get(job+"/result?format=csv", patient).is(http.StatusOK)
		if !bytes.Equal(direct.Body.Bytes(), stored.Body.Bytes()) {
			t.Errorf("%s differs:\n%.300s\n%.300s", query, direct.Body, stored.Body)
		}
	}
}

func TestDescriptionsSuggestGroupsAndTimes(t *testing.T) {
	s := newService(t, setup{idle: true})
	for body, want := range map[string]string{
		example(t, "sources.csv"):   "numerator=hard&denominator=soft&x=x&group=source",
		example(t, "scans.csv"):     "numerator=hard&denominator=soft&lon=lon&lat=lat&time=time",
		example(t, "catalogue.csv"): "numerator=hard&denominator=soft",
		"star,mjd,hard,soft\nA,1.5,3,4\nA,2.5,3,4\nB,1.7,5,6\nB,2.7,5,6\n": "numerator=hard&denominator=soft&x=mjd&group=star",
		"lon,lat,band\n1,2,hard\n3,5,soft\n":                               "lon=lon&lat=lat&band=band&numerator=hard&denominator=soft",
	} {
		var d struct {
			Suggestions []struct{ Query, Refusal string }
		}
		must(t, json.Unmarshal(s.post(describePath, body).is(http.StatusOK).Body.Bytes(), &d))
		if first := d.Suggestions[0]; first.Query != want || first.Refusal != "" {
			t.Errorf("%.30q: got %+v, want %s", body, first, want)
		}
	}
}
