package apitest

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/handlers"
)

// In the pointwise model a bin's ratio has the mean (hard + 1)/soft: here 1, 3, 2 and 0.5.
const (
	statesTable = "x,hard,soft,state\n0,999,1000,quiet\n1,2999,1000,=flare\n2,5999,3000,quiet\n3,499,1000,\n"
	statesJSON  = `"locations": {"x": [0, 1, 2, 3]}, "model": "pointwise", "numerator": {"counts": [999, 2999, 5999, 499]}, "denominator": {"counts": [1000, 1000, 3000, 1000]}`
	statesQuery = "?model=pointwise&region=state&versus=quiet"
	curveTable  = "ratio,value\n0.1,110\n1,200\n10,1100\n" // T = 100·Z + 100
)

type jointResult struct {
	Regions []struct {
		Name       string
		Bins       int
		Ratio      struct{ Mean float64 }
		Difference struct{ Ratio struct{ Mean float64 } }
	}
	Draws struct{ Ratio [][]*float64 }
}

func (a answer) joint() (r jointResult) {
	a.t.Helper()
	must(a.t, json.Unmarshal(a.is(http.StatusOK).Body.Bytes(), &r))
	return r
}

// hasRegions compares each region's name, bins, mean ratio and mean difference, to two decimals.
func (a answer) hasRegions(want ...string) answer {
	a.t.Helper()
	var got []string
	for _, r := range a.joint().Regions {
		got = append(got, fmt.Sprintf("%s %d %.2f %.2f", r.Name, r.Bins, r.Ratio.Mean, r.Difference.Ratio.Mean))
	}
	if !slices.Equal(got, want) {
		a.t.Errorf("the regions are %q, want %q", got, want)
	}
	return a
}

func TestLabelsAndJSONAskTheSameQuestions(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}, idle: true})
	const late = `{"name": "late", "box": {"min": 1.5, "max": 3}, "weights": [9, 9, 1, 2], "versus": "=flare"}`
	want := s.post(fitsPath, `{`+statesJSON+`, "interval": "simultaneous", "draws": {"n": 3, "seed": 5}, "exceeds": {"ratio": 1.5, "quantity": 180},
		"quantity": {"m": 0.01, "z0": -1, "m_sd": 0.0001, "z0_sd": 0.01, "correlation": -0.5}, "include": ["hardness", "log_ratio"], "regions": [
		{"name": "quiet", "bins": [0, 2], "weights": [1000, 3000]}, {"name": "=flare", "bins": [1], "versus": "quiet"}, `+late+`]}`).
		hasRegions("quiet 2 1.75 0.00", "=flare 1 3.00 1.25", "late 2 1.00 -2.00").near("draws.seed", "5", 0)
	got := s.post(fitsPath+statesQuery+"&region_weights=soft&interval=simultaneous&draws=3&seed=5&exceeds_ratio=1.5&exceeds_quantity=180"+
		"&m=0.01&z0=-1&m_sd=0.0001&z0_sd=0.01&correlation=-0.5&include=hardness,log_ratio&regions="+url.QueryEscape("["+late+"]"), statesTable).is(http.StatusOK)
	for _, field := range []string{"regions", "draws", "exceeds.ratio", "exceeds.quantity", "bin_level", "ratio", "quantity"} {
		if want.at(field) == nil || !reflect.DeepEqual(got.at(field), want.at(field)) {
			t.Errorf("%s is %v from the table, and %v from JSON", field, got.at(field), want.at(field))
		}
	}
}

func TestACalibrationComesAsAPartOrInJSON(t *testing.T) {
	s := newService(t, setup{idle: true})
	want := s.post(fitsPath, `{`+statesJSON+`, "quantity": {"table": {"ratio": [0.1, 1, 10], "value": [110, 200, 1100]}}}`).
		is(http.StatusOK, `"below_table":[`, `"above_table":[`).near("quantity.mean", "[200, 400, 300, 150]", 1e-4)
	got := s.postParts(fitsPath+statesQuery, "file", statesTable, "calibration", gzipped(t, curveTable)).is(http.StatusOK, `"outside_table":`)
	if !reflect.DeepEqual(got.at("quantity"), want.at("quantity")) {
		t.Errorf("got %v", got.at("quantity"))
	}
	s.postParts(fitsPath, "calibration", curveTable).is(http.StatusUnprocessableEntity, "no table of counts")
	s.post(fitsPath+"?calibration=curve.csv", statesTable).is(http.StatusBadRequest, "calibration=@FILE")
}

// fitsImage is an image of float64 values, in rows of three.
func fitsImage(values ...float64) string {
	const width, block = 3, 2880
	var header strings.Builder
	fmt.Fprintf(&header, "%-8s= %20s%50s", "SIMPLE", "T", "")
	for i, key := range []string{"BITPIX", "NAXIS", "NAXIS1", "NAXIS2"} {
		fmt.Fprintf(&header, "%-8s= %20d%50s", key, []int{-64, 2, width, len(values) / width}[i], "")
	}
	file := fmt.Appendf(nil, "%-*s", block, header.String()+"END")
	for _, value := range values {
		file = binary.BigEndian.AppendUint64(file, math.Float64bits(value))
	}
	return string(append(file, make([]byte, block-len(file)%block)...))
}

// offDisk has the ratios 9, 1, 3 and 9, 2, 0.5, and no position in its first column.
var offDisk = []string{
	"numerator", fitsImage(8999, 999, 2999, 8999, 1999, 499), "denominator", fitsImage(1000, 1000, 1000, 1000, 1000, 1000),
	"region", fitsImage(2, 2, 1, 1, 2, 0), "lon", fitsImage(math.NaN(), 10, 20, math.NaN(), 10, 20), "lat", fitsImage(0, 0, 0, 5, 5, 5),
}

func TestALabelImageMakesRegions(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}, idle: true})
	s.postParts(fitsPath+imageQuery+"&versus=1", offDisk[:6]...).hasRegions("1 2 6.00 0.00", "2 3 4.00 -2.00")

	query := imageQuery + "&versus=1&draws=2&regions=" + url.QueryEscape(`[{"name": "row", "bins": [3, 4, 5], "weights": [5, 1, 2]}]`)
	draws := s.postParts(fitsPath+query, offDisk...).hasRegions("1 1 3.00 0.00", "2 2 1.50 -1.50", "row 2 1.00 -2.00").joint().Draws.Ratio
	if len(draws) != 2 || len(draws[1]) != 6 || draws[1][0] != nil || draws[1][3] != nil || math.Abs(*draws[1][2]-3) > 0.5 {
		t.Errorf("the draws are %s", asJSON(t, draws))
	}

	hard, soft := example(t, "hard.fits"), example(t, "soft.fits")
	elsewhere := strings.Replace(hard, "RA---TAN", "RA---SIN", 1)
	s.postParts(fitsPath+imageQuery, "numerator", hard, "denominator", soft, "region", elsewhere).is(http.StatusUnprocessableEntity, "in the part region: its WCS differs")
}

func TestAJobAnswersJointQuestionsWithTheSameBytes(t *testing.T) {
	s := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}})
	labels, labelsHeader := upload(t, "file", statesTable, "calibration", curveTable)
	images, imagesHeader := upload(t, offDisk...)
	for _, r := range []struct{ query, body, header string }{
		{"?kernel=matern32&scale=1&region=state&versus=quiet&draws=4&interval=simultaneous&exceeds_quantity=250", labels, labelsHeader},
		{imageQuery + "&versus=1&draws=2&exceeds_ratio=2", images, imagesHeader},
	} {
		job := s.submit(fitsPath+r.query, r.body, r.header)
		for _, form := range []string{"json", "csv", "csv&table=regions", "csv&table=draws", "parquet&table=regions", "fits", "netcdf", "svg"} {
			direct, stored := s.post(fitsPath+r.query+"&format="+form, r.body, r.header).is(http.StatusOK), s.get(job+"/result?format="+form, patient).is(http.StatusOK)
			if !bytes.Equal(elapsed.ReplaceAll(direct.Body.Bytes(), nil), elapsed.ReplaceAll(stored.Body.Bytes(), nil)) {
				t.Errorf("%s&format=%s differs", r.query, form)
			}
		}
	}
}

func TestTableChoosesWhatACSVHolds(t *testing.T) {
	s := newService(t, setup{})
	s.post(fitsPath+statesQuery+"&table=regions", statesTable, "Accept: text/csv").is(http.StatusOK, "name,bins,ratio_mean,", "\nquiet,2,1.", "\n'=flare,1,")
	s.post(fitsPath+statesQuery+"&table=bins&format=csv", statesTable).is(http.StatusOK, "x,state,ratio_mode,", "\n2,quiet,")
	s.post(fitsPath+"?table=draws&format=csv", `{`+statesJSON+`, "draws": {"n": 2}}`).is(http.StatusOK, "draw,bin,x,ratio\n", "\n1,3,3,0.")
	link := s.post(fitsPath+statesQuery+"&table=regions&format=csv", statesTable, async).is(http.StatusAccepted).Header().Get("Link")
	if !strings.Contains(link, "/result?format=csv&table=regions>") {
		t.Errorf("the link is %s", link)
	}

	s.post(fitsPath+statesQuery+"&table=regions", statesTable).is(http.StatusBadRequest, "add format=csv")
	s.post(fitsPath+statesQuery+"&table=region&format=csv", statesTable).is(http.StatusBadRequest, "did you mean regions")
	s.post(fitsPath+statesQuery+"&table=draws&format=csv", statesTable, async).is(http.StatusBadRequest, "this fit has none")
	s.get(s.submit(fitsPath, smallFit)+"/result?table=regions&format=csv", patient).is(http.StatusBadRequest, "this fit has none")
}

func TestOneChannelHasNoJointQuestions(t *testing.T) {
	s := newService(t, setup{idle: true})
	for _, query := range []string{"draws=2", "region=state", "interval=simultaneous", "table=draws&format=csv"} {
		s.post(intensitiesPath+"?counts=hard&"+query, statesTable).is(http.StatusBadRequest)
	}
	s.post(intensitiesPath, `{"counts": [1], "level": 0.9, "draws": {"n": 1}}`).is(http.StatusUnprocessableEntity, "/draws")
	s.post(betaPrimePath+"interval", `{"alpha": 2, "beta": 3, "interval": "simultaneous"}`).is(http.StatusUnprocessableEntity, "/interval")
}
