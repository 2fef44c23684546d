package service

import (
	"encoding/json"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/servertest/judge"
)

func describeFile(t *testing.T, data []byte, query string) *format.Description {
	t.Helper()
	parameters, _ := url.ParseQuery(query)
	d, err := Service{}.Describe(request.Input{Parameters: parameters, Files: map[string]format.File{request.MainFile: format.InMemory(data)}}, "FILE")
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// checkSuggestions compares the queries, and sends each: filled in it must be valid, and with a blank left it must be refused.
func checkSuggestions(t *testing.T, data []byte, d *format.Description, want []string, fill map[string]string) {
	t.Helper()
	var got []string
	for _, s := range d.Suggestions {
		got = append(got, strings.TrimPrefix(s.Path, "/v1/")+"?"+strings.NewReplacer("%5B", "[", "%5D", "]").Replace(s.Query))
		operation, _ := request.FitOperation(s.Path == request.IntensitiesPath)
		parameters, _ := url.ParseQuery(s.Query)
		in := request.Input{Operation: operation, Parameters: parameters, Files: map[string]format.File{request.MainFile: format.InMemory(data)}}
		send := func() error {
			fit, err := Service{}.Read(in)
			if err == nil {
				_, err = Service{}.Prepare(fit)
			}
			return err
		}
		blanks := slices.DeleteFunc(slices.Clone(s.Parameters), func(p format.Suggested) bool { return p.FillIn == "" })
		if len(blanks) > 0 && send() == nil {
			t.Errorf("%s runs with its blanks left in", s.Query)
		}
		for _, p := range blanks {
			if p.File {
				in.Files[p.Name] = format.InMemory(data)
			} else {
				parameters.Set(p.Name, fill[p.Name])
			}
		}
		if err := send(); err != nil || s.Refusal != "" {
			t.Errorf("%s: %v %s", parameters, err, s.Refusal)
		}
	}
	if !slices.Equal(got, want) {
		t.Errorf("the suggestions are\n%q, want\n%q", got, want)
	}
}

const blankRanges = "numerator_range=LOW,HIGH&denominator_range=LOW,HIGH"

func TestSuggestionsForTables(t *testing.T) {
	fill := map[string]string{"numerator_range": "2,8", "denominator_range": "0.5,2", "numerator": "b", "denominator": "c"}
	for table, want := range map[string]string{
		"name,mjd,soft,hard\nA,1,3,7\nB,2,9,5\n":                            "fits?numerator=hard&denominator=soft",
		"date,n_soft,n_hard,livetime\n2024-01-01,3,7,2\n2024-01-02,9,5,3\n": "fits?numerator=n_hard&denominator=n_soft&exposure=livetime&x=date",
		"id,lon,lat,cases,controls\n1,10,50,3,7\n2,11,52,9,5\n":             "intensities?counts=cases&lon=lon&lat=lat fits?numerator=cases&denominator=controls&lon=lon&lat=lat",
		"height,a & b,c\n0.5,3,7\n1.5,9,5\n":                                "fits?numerator=a+%26+b&denominator=c&x=height",
		"x,counts\n0,3\n1,9\n":                                              "intensities?counts=counts&x=x",
		"x,band\n1,soft\n2,hard\n3,hard\n4,soft\n":                          "fits?x=x&band=band&numerator=hard&denominator=soft",
		"x,band\n1,a\n2,b\n3,c\n4,b\n5,c\n":                                 "fits?x=x&band=band&numerator=VALUE&denominator=VALUE",
		"time,energy_kev\n1,0.7\n2,3\n3,1.1\n4,6\n":                         "fits?x=time&energy=energy_kev&" + blankRanges,
		"x,band,counts\n0,hard,3\n0,soft,4\n1,hard,5\n1,soft,6\n":           "fits?counts=counts&band=band&numerator=hard&denominator=soft&x=x",
		"channel,counts\n1,3\n2,4\n3,5\n":                                   "fits?counts=counts&energy=channel&" + blankRanges,
		"x,b,c\n0,0.5,1.5\n1,2.5,0.25\n":                                    "fits?numerator=NAME&denominator=NAME",
	} {
		t.Run(want, func(t *testing.T) {
			checkSuggestions(t, []byte(table), describeFile(t, []byte(table), ""), strings.Fields(want), fill)
		})
	}
}

func TestASuggestionKeepsTheWayOfReadingAndSaysWhatItMet(t *testing.T) {
	const table = "hard,soft,hard_bkg\n-9,3,1\n5,9,2\n"
	s := describeFile(t, []byte(table), "missing=-9").Suggestions[0]
	if s.Command != "bandratio fit FILE numerator=hard denominator=soft missing=-9 -o ratio.csv" || len(s.Notes) != 1 || !strings.Contains(s.Notes[0], "hard_bkg") {
		t.Errorf("got %+v", s)
	}
	if s := describeFile(t, []byte(table), "").Suggestions[0]; !strings.Contains(s.Refusal, "line 2") {
		t.Errorf("got %+v", s)
	}
}

func TestAnAmbiguousColumnCostsNoOtherItsRange(t *testing.T) {
	d := describeFile(t, []byte("a\tb\tc\n1\t1,200\t-7\n3\t2,400\tNA\n"), "")
	if a, b, c := d.Arrays[0], d.Arrays[1], d.Arrays[2]; *a.Range != [2]float64{1, 3} || b.Range != nil || *c.Range != [2]float64{-7, -7} || c.Missing != 1 {
		t.Errorf("got %+v", d.Arrays)
	}
}

func TestInstrumentFilesAreDescribedAsTheirLibrariesSeeThem(t *testing.T) {
	dir := t.TempDir()
	var files map[string]map[string]struct {
		Shape   []int
		Range   [2]float64
		Missing int
	}
	if err := json.Unmarshal(judge.Python(t, "astropy", "netCDF4", "h5py").Run(t, "testdata/described.py", dir), &files); err != nil {
		t.Fatal(err)
	}
	fill := map[string]string{"numerator_range": "2,4", "denominator_range": "0.5,2", "numerator": "PRIMARY[9]", "denominator": "PRIMARY[3]"}
	for name, want := range map[string][]string{
		"events.fits": {"fits?x=TIME&energy=PI&" + blankRanges, "fits?x=X&y=Y&energy=PI&" + blankRanges},
		"curve.fits": {"fits?numerator=COUNTS[:,2]&denominator=COUNTS[:,1]&numerator_exposure=FRACEXP[:,2]&denominator_exposure=FRACEXP[:,1]&" +
			"numerator_background=BACK_COUNTS[:,2]&denominator_background=BACK_COUNTS[:,1]&alpha=BACKRATIO&x=TIME"},
		"image.fits.gz": {"intensities?counts=PRIMARY", "fits?numerator=PRIMARY"},
		"bands.fits":    {"fits?numerator=HARD&denominator=SOFT&exposure=EXPOSURE"},
		"planes.fits":   {"fits?numerator=PRIMARY[1]&denominator=PRIMARY[0]"},
		"stack.fits":    {"fits?numerator=PRIMARY[I]&denominator=PRIMARY[J]"},
		"cube.fits":     {"fits?counts=PRIMARY&energy=ENER&" + blankRanges},
		"scan.nc":       {"fits?counts=RAW_COUNT&energy=WAVELENGTH&" + blankRanges + "&expected_background=BACKGROUND_COUNTS&lon=GRID_LON&lat=GRID_LAT"},
		"transposed.nc": {"fits?numerator=hard&denominator=soft"},
		"times.nc":      {"fits?numerator=counts[:,:,:,2]&denominator=counts[:,:,:,1]"},
		"slit.nc":       {"fits?counts=counts&energy=wavelength&" + blankRanges},
		"lidar.h5":      {"fits?numerator=raw/nitrogen_counts&denominator=raw/water_counts"},
	} {
		t.Run(name, func(t *testing.T) {
			data, err := os.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			d := describeFile(t, data, "")
			if checkSuggestions(t, data, d, want, fill); len(d.Arrays) != len(files[name]) {
				t.Errorf("%d arrays, want %d", len(d.Arrays), len(files[name]))
			}
			for _, a := range d.Arrays {
				if want := files[name][a.Name]; a.Range == nil || *a.Range != want.Range || a.Missing != want.Missing || !slices.Equal(a.Shape, want.Shape) {
					t.Errorf("got %+v in %v, want %+v", a, a.Range, want)
				}
			}
		})
	}
}
