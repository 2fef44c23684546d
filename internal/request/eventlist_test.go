package request

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/format/packed"
	"bandratio/internal/format/text"
	"bandratio/internal/servertest/fitsfile"
)

const (
	eventBands = "energy=PI&numerator_range=2,3&denominator_range=1,2&"
	// In these columns, (10, 10) is the reference point, and a unit is 0.001°.
	skyColumns = "EXTNAME='EVENTS'|TCTYP2='RA---TAN'|TCTYP3='DEC--TAN'|TCRPX2=10|TCRPX3=10|TCRVL2=30|TCRVL3=40|TCDLT2=-0.001|TCDLT3=0.001"
	// The pixel (1, 1) of this image is centred on the columns' (10, 10), and a pixel is 10 of their units.
	skyPixels = "CTYPE1='RA---TAN'|CTYPE2='DEC--TAN'|CRPIX1=1|CRPIX2=1|CRVAL1=30|CRVAL2=40|CDELT1=-0.01|CDELT2=0.01"
)

// missionList has hard events (PI = 2) and soft ones (1), out of order. Its good times are 100 to 105 and 107 to 110.
var missionList = fitsfile.File(
	fitsfile.Table(skyColumns+"|TIMEZERO=100", "TIME X Y PI",
		9, 11, 9, 2,
		1, 29, 12, 2,
		6, 90, 90, 2, // in a gap
		2, math.NaN(), 10, 2,
		3, 21, 19, 1,
		5, 12, 11, 1,
		4, 31, 22, 9, // in neither band
		8, 8, 21, math.NaN()),
	fitsfile.GTI("TIMEZERO=100", 0, 5, 7, 10))

type eventParts map[string][]byte

func readEventList(list []byte, query string, parts eventParts) (*Fit, error) {
	parameters, _ := url.ParseQuery(eventBands + query)
	operation, _ := FitOperation(false)
	in := Input{Operation: operation, Parameters: parameters, Files: map[string]format.File{MainFile: format.InMemory(list)}}
	for name, data := range parts {
		in.Files[name] = format.InMemory(data)
	}
	formats := format.Registry{Openers: []format.Opener{fits.Opener{}}}
	formats.Readers = []format.Reader{packed.Gzip{Inner: formats}, text.Reader{}}
	return Reader{Formats: formats}.Read(in)
}

func TestGzippedEventsAndMapsAreScreenedAlike(t *testing.T) {
	pack := func(data []byte) []byte {
		var out bytes.Buffer
		w := gzip.NewWriter(&out)
		_, _ = w.Write(data)
		w.Close()
		return out.Bytes()
	}
	fit := mustReadEvents(t, pack(missionList), "", eventParts{WindowFile: pack(skyImage("", 1, 1, 0, 1, 1, 1))})
	if got := fmt.Sprint(fit.Problem.Numerator.Events.X, fit.Problem.Denominator.Events.X); got != "[11] [21 12]" || fit.Sky == nil {
		t.Errorf("got %s", got)
	}
}

// mustReadEvents also has the engine validate the problem, which refuses an event outside its window.
func mustReadEvents(t *testing.T, list []byte, query string, parts eventParts) *Fit {
	t.Helper()
	fit, err := readEventList(list, query, parts)
	if err == nil {
		_, err = engine.Prepare(fit.Problem, spec.Limits{})
	}
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return fit
}

func skyImage(cards string, values ...float64) []byte {
	return fitsfile.File(fitsfile.Image(cards+"|"+skyPixels, 3, values...))
}

func TestWhichEventsCount(t *testing.T) {
	for _, c := range []struct {
		query   string
		parts   eventParts
		want    string // the x of the hard events and of the soft ones, and any intervals
		warning string
	}{
		{"x=TIME", nil, "[109 101 102] [103 105] [[100 105] [107 110]]", "1 of the 8 events lie outside the good-time intervals of GTI"},
		{"x=TIME&window_min=101.5&window_max=108", nil, "[106 102] [103 105] []", "31% of it lies outside"},
		{"x=TIME&window_intervals=100,104", nil, "[101 102] [103] [[100 104]]", "1 of the 8 events have no energy"},
		{"x=TIME", eventParts{WindowFile: fitsfile.File(fitsfile.GTI("TIMEZERO=50", 52, 56))}, "[106 102] [103 105] [[102 106]]", ""},
		{"", nil, "[11 29] [21 12] []", "1 of the 8 events have no position"},
		{"window_intervals=102,107", nil, "[90] [21 12] []", "good-time intervals of the window"},
		{"", eventParts{WindowFile: fitsfile.File(fitsfile.GTI("", 102, 107))}, "[90] [21 12] []", ""},
		{"window_min=0,0&window_max=25,15", nil, "[11] [12] []", "4 of the 8 events lie outside the window"},
		{"window_polygon=0,0,35,0,0,35", nil, "[11] [12] []", "lie outside the window"},
		{"", eventParts{WindowFile: skyImage("", 1, 1, 0, 1, 1, 1)}, "[11] [21 12] []", "outside the exposed pixels of the part window"},
		{"", eventParts{WindowFile: skyImage("", 1, 1, 1, 1, 5, 1)}, "[11 29] [21 12] []", "send the image as the part exposure"},
	} {
		fit := mustReadEvents(t, missionList, c.query, c.parts)
		p := fit.Problem
		if got := fmt.Sprint(p.Numerator.Events.X, p.Denominator.Events.X, p.Window.Intervals); got != c.want || !strings.Contains(fmt.Sprint(fit.Warnings), c.warning) {
			t.Errorf("%s: got %s with %v\nwant %s with %s", c.query, got, fit.Warnings, c.want, c.warning)
		}
		if r := fit.Reading; float64(r.Rows-r.Skipped) != r.Totals["numerator"]+r.Totals["denominator"] {
			t.Errorf("%s: the rows do not add up: %+v", c.query, r)
		}
	}
}

func polygonArea(p *spec.Polygon) (area float64) {
	for i, x := range p.X {
		j := (i + 1) % len(p.X)
		area += (x*p.Y[j] - p.X[j]*p.Y[i]) / 2
	}
	return math.Abs(area)
}

func TestAMapsWindowIsTheOutlineOfAllEvents(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var disc, chip []float64
	for i := range 5000 {
		radius, angle := 100*math.Sqrt(random.Float64()), 2*math.Pi*random.Float64()
		disc = append(disc, 0, 4000+radius*math.Cos(angle), 4000+radius*math.Sin(angle), 1+math.Floor(radius/20)) // the bands fill only the middle
		chip = append(chip, 0, float64(i%8), float64(i%7), float64(1+i%2))
	}
	for _, c := range []struct {
		rows            []float64
		area, tolerance float64
	}{{disc, math.Pi * 100 * 100, 0.02}, {chip, 8 * 7, 0}} {
		fit := mustReadEvents(t, fitsfile.File(fitsfile.Table(skyColumns+"|TLMIN2=0|TLMAX2=8192", "TIME X Y PI", c.rows...)), "", nil)
		if got := polygonArea(fit.Problem.Window.Polygon); math.Abs(got/c.area-1) > c.tolerance || strings.Contains(fmt.Sprint(fit.Warnings), windowAssumed) {
			t.Errorf("got an area of %v with %v, want %v", got, fit.Warnings, c.area)
		}
	}
	if fit := mustReadEvents(t, missionList, "", nil); !strings.Contains(fmt.Sprint(fit.Warnings), windowAssumed) {
		t.Errorf("six events passed for a detector: %v", fit.Warnings)
	}
}

func TestAnImagesOutline(t *testing.T) {
	fit := mustReadEvents(t, missionList, "", eventParts{WindowFile: skyImage("", 1, 1, 0, 1, 1, 0, 0, 0, 0)})
	p := fit.Problem.Window.Polygon
	if math.Abs(polygonArea(p)-400) > 1 || math.Abs(slices.Min(p.X)-5) > 0.1 || math.Abs(slices.Max(p.Y)-25) > 0.1 {
		t.Errorf("got %v, want the square from 5 to 25", p)
	}
}

func TestSkyFollowsTheColumns(t *testing.T) {
	for query, want := range map[string]string{"x=X&y=Y": "[-0.001 0 0 0.001]", "x=Y&y=X": "[0 -0.001 0.001 0]", "x=X&y=TIME": "", "x=TIME": ""} {
		got := ""
		if sky := mustReadEvents(t, missionList, query, nil).Sky; sky != nil {
			got = strings.ReplaceAll(fmt.Sprint(sky.Matrix), "-0 ", "0 ")
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
}

func TestEventsAreCountedInThePixelsOfAnExposureMap(t *testing.T) {
	even, vignetted := skyImage("", 9, 9, 9, 9, 9, 9), skyImage("", 4, 3, 0, 2, math.NaN(), 1)
	for _, c := range []struct {
		query string
		parts eventParts
		want  string // counts and exposures of the numerator, then of the denominator
	}{
		{"", eventParts{"exposure": even}, "[1 0 1 0 0 0] [9 9 9 9 9 9] [1 0 0 0 1 0] [9 9 9 9 9 9]"},
		{"x=Y&y=X", eventParts{"exposure": even}, "[1 0 1 0 0 0] [9 9 9 9 9 9] [1 0 0 0 1 0] [9 9 9 9 9 9]"},
		{"", eventParts{"numerator_exposure": vignetted, "denominator_exposure": even}, "[1 0 0 0 0 0] [4 3 0 2 0 1] [1 0 0 0 1 0] [9 9 9 9 9 9]"},
		{"window_min=0,0&window_max=25,25", eventParts{"exposure": even}, "[1 0 0 0 0 0] [9 9 0 9 9 0] [1 0 0 0 1 0] [9 9 0 9 9 0]"},
		{"", eventParts{"exposure": skyImage("CDELT1=0.01|CRPIX1=3", 9, 9, 9, 9, 9, 9)}, "[1 0 1 0 0 0] [9 9 9 9 9 9] [0 0 1 0 1 0] [9 9 9 9 9 9]"},
	} {
		fit := mustReadEvents(t, missionList, c.query, c.parts)
		a, b := fit.Problem.Numerator, fit.Problem.Denominator
		if got := fmt.Sprint(a.Counts.Values, a.Exposure, b.Counts.Values, b.Exposure); got != c.want || fit.Layout.WCS == nil || fit.Reported() != nil {
			t.Errorf("%s: got %s, want %s", c.query, got, c.want)
		}
		if r := fit.Reading; float64(r.Rows-r.Skipped) != r.Totals["numerator"]+r.Totals["denominator"] {
			t.Errorf("%s: the rows do not add up: %+v", c.query, r)
		}
	}
	fit := mustReadEvents(t, missionList, "expected_background=2", eventParts{"exposure": vignetted})
	if g := fit.Problem.Locations.Grid; fmt.Sprintf("%v %.6f %.6f", g.Shape, g.Origin, g.Step) != "[3 2] [10.000000 10.000000] [10.000000 10.000000]" ||
		fit.Problem.Numerator.Background.Expected[0] != 0.5 {
		t.Errorf("got the grid %v and the background %v", g, fit.Problem.Numerator.Background)
	}
	fit = mustReadEvents(t, missionList, "area_ratio=4", eventParts{"exposure": even, BackgroundFile: missionList})
	if got := fit.Problem.Denominator.Background.Counts; !slices.Equal(got, spec.PerBin{1, 0, 0, 0, 1, 0}) {
		t.Errorf("got the off-source counts %v", got)
	}
}

func TestEventListRefusals(t *testing.T) {
	even := skyImage("", 9, 9, 9)
	for _, c := range []struct {
		query string
		parts eventParts
		want  string
	}{
		{"window_intervals=0,10", nil, "those run from 0 to 10"},
		{"window_min=200,200&window_max=300,300", nil, "lie outside the window"},
		{"x=TIME", eventParts{"exposure": even}, "applies to a map"},
		{"x=X&y=TIME", eventParts{WindowFile: even}, "not a pair with a WCS"},
		{"window_min=0,0&window_max=9,9", eventParts{WindowFile: even}, "a window already"},
		{"", eventParts{"exposure": skyImage("CRVAL1=31", 9, 9, 9)}, "same observation"},
		{"", eventParts{"exposure": skyImage("EQUINOX=1950", 9, 9, 9)}, "FK4"},
		{"", eventParts{"exposure": skyImage("", 9, -1, 9)}, "no exposure"},
		{"", eventParts{WindowFile: skyImage("", 0, 0, 0)}, "every pixel"},
		{"", eventParts{"exposure": []byte("a\n1\n")}, "must be a FITS image"},
		{"", eventParts{"numerator_exposure": even}, "only one channel"},
		{"", eventParts{"numerator_exposure": even, "denominator_exposure": skyImage("CRPIX1=2", 9, 9, 9)}, "1 pixels apart"},
		{"", eventParts{"numerator_exposure": even, "denominator_exposure": skyImage("", 9, 9, 9, 9, 9, 9)}, "3 by 2"},
		{"exposure=5", eventParts{"exposure": even}, "leave out one"},
	} {
		if _, err := readEventList(missionList, c.query, c.parts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", c.query, err, c.want)
		}
	}
}
