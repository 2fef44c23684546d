package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"golang.org/x/text/encoding/unicode"

	"bandratio/api"
)

func fitSchema(t testing.TB) *Schema {
	spec, err := api.Load()
	if err != nil {
		t.Fatal(err)
	}
	s, err := Compile(spec.Components.Schemas["IntensityRequest"].Value)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestReadsWhatPythonAndRWrite(t *testing.T) {
	s := fitSchema(t)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`{"counts": [1], "label": "é"}`)
	for body, want := range map[string]string{
		`{"counts": [5, null, NaN, "NA", "NaN", 0, 1.5e2]}`:                  "[5 NaN NaN NaN NaN 0 150] []",
		`{"counts": [4, null, [1, "NA"], [], 7]}`:                            "[4 NaN 1 NaN 7] [1 2 4 4 5]",
		`{"counts": 5, "gamma": 2}`:                                          "[5] [] 2",
		`{"counts": [[5]], "gamma": [2], "label": ["a"], "tune": [true]}`:    "[5] [1] 2 a true",
		"\ufeff\r\n{ \"counts\" :\t[ 1 ] , \"l\\u0061bel\":\"\\\"\\\\\" }\n": `[1] [] "\`,
		utf16: "[1] [] é",
	} {
		v, err := s.Read([]byte(body), Limits{})
		if err != nil || !LooksLikeJSON([]byte(body)) {
			t.Errorf("%q: %v", body, err)
			continue
		}
		got := fmt.Sprint(v.Get("counts").Numbers(), v.Get("counts").RowEnds())
		if gamma := v.Get("gamma").Number(); gamma != nil {
			got += fmt.Sprint(" ", *gamma)
		}
		if got += " " + v.Get("label").Text(); v.Get("tune").BoolOr(false) {
			got += " true"
		}
		if got = strings.TrimSpace(got); got != want {
			t.Errorf("%q gave %s, want %s", body, got, want)
		}
	}
}

func TestRefusesWithTheFix(t *testing.T) {
	s := fitSchema(t)
	for body, want := range map[string]string{
		`{"counts": [1, 2, 3, Infinity]}`:           "/counts/3: is infinite; give a finite number, or null",
		`{"counts": [1, 2, 3, 1e999]}`:              "/counts/3: is infinite",
		`{"counts": [1, 2, 3, "-Inf"]}`:             "/counts/3: is infinite",
		`{"counts": [1, 2, 3, "4"]}`:                `/counts/3: is the text "4"; give a number, without quotes`,
		`{"counts": [1, 2, 3, true]}`:               "/counts/3: is true or false",
		`{"locations": {"x": [1, 2, 3, NaN]}}`:      "/locations/x/3: is missing",
		`{"locations": [{"x": 1}]}`:                 `dataframe = "columns"`,
		`{"kernel": {"scale": [1, 2, 3, 4, 5]}}`:    "/kernel/scale: has more than 4 elements",
		`{"kernel": {"matrix": [[1], [2], [NaN]]}}`: "/kernel/matrix/2/0: is missing",
		`{"exposure": []}`:                          "/exposure: is empty",
		`{"exposure": null, "exposure": 2}`:         "/exposure: is given twice",
		`{"gamma": {}}`:                             "jsonlite writes NULL as {}",
		`{"gamma": [1, 2]}`:                         "/gamma: is an array of several values",
		`{"gamma": [null]}`:                         "/gamma: is missing",
		`{"a/b~": 1}`:                               "/a~1b~0: is not a field",
		`{"window": {"polygon": {"y": []}}}`:        "/window/polygon/x: is required",
		`{'counts': [1]}`:                           "json.dumps",
		`{"counts": [None]}`:                        "write null",
		"{\n \"counts\": [1,]}":                     "line 2, character 15: expected a value and found \"]}\"; remove the comma",
		`{"counts": [.5]}`:                          "write numbers like 0.5",
		`{"counts": [007]}`:                         "write numbers like 0.5",
		`{"counts": [1 2]}`:                         "expected a comma or ]",
		"{\"label\": \"caf\xe9\"}":                  "not UTF-8",
		`"{\"counts\": [1]}"`:                       "once and not twice",
		"{}\x00":                                    "more follows",
	} {
		if _, err := s.Read([]byte(body), Limits{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gave %v, want %s", body, err, want)
		}
	}
}

func TestNumbersAreReadExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		bits := random.Uint64()
		for _, text := range []string{fmt.Sprint(int64(bits) >> random.IntN(64)), fmt.Sprint(bits, bits%10), fmt.Sprint(math.Float64frombits(bits &^ (1 << 62)))} {
			text = strings.ReplaceAll(text, " ", "")
			want, _ := strconv.ParseFloat(text, 64)
			if got, ok := (&scanner{data: []byte(text)}).number(); !ok || got != want {
				t.Fatalf("%s was read as %v", text, got)
			}
		}
	}
}

// FuzzRead compares the reader with encoding/json and with kin-openapi's verdict on the whole document.
func FuzzRead(f *testing.F) {
	s := fitSchema(f)
	f.Add(`{"counts": [1, null, [2.5, 3e1], 4], "exposure": [1, 2, 3, 4], "label": "a\n\u00e9", "tune": true, "level": 0.5, "rank": 2}`)
	f.Add(`{"locations": {"grid": {"shape": [1, 2, 3], "step": -0.5}}, "kernel": {"type": "gaussian", "matrix": [[1, 0], [0, 1], []]}}`)
	f.Add(`{"events": {"x": []}, "window": {"intervals": [[0, 1], [2, 3], [4, 5]]}, "counts": [NaN, "NA"], "gamma": [2]}`)
	f.Fuzz(func(t *testing.T, body string) {
		v, err := s.Read([]byte(body), Limits{})
		var whole any
		parsed := json.Unmarshal([]byte(body), &whole) == nil
		valid := parsed && s.spec.VisitJSON(whole, openapi3.DisableSchemaErrorDetails()) == nil
		if fault, refused := errors.AsType[*Error](err); refused {
			// encoding/json lets repeated names and broken Unicode pass.
			if valid && !strings.Contains(body, "\\u") && strings.ToValidUTF8(body, "") == body && !repeatsAName(body) {
				t.Errorf("a valid document was refused: %v", fault)
			}
			return
		}
		if !parsed && !strings.ContainsAny(body, "N\ufeff") && !isUTF16([]byte(body)) {
			t.Error("what is not JSON was accepted")
		}
		if valid {
			compare(t, v, whole)
		}
	})
}

func repeatsAName(body string) bool {
	seen := map[string]bool{}
	for _, piece := range strings.Split(body, `"`) {
		if seen[piece] && piece != "" && piece[0] >= 'a' && piece[0] <= 'z' {
			return true
		}
		seen[piece] = true
	}
	return false
}

func compare(t *testing.T, v *Value, want any) {
	switch want := want.(type) {
	case map[string]any:
		for name, field := range want {
			compare(t, v.Get(name), field)
		}
	case string:
		if v.Text() != want {
			t.Errorf("read %q, want %q", v.Text(), want)
		}
	case bool:
		if v.BoolOr(!want) != want {
			t.Errorf("read %v", !want)
		}
	default:
		if got, want := fmt.Sprint(v.Numbers()), fmt.Sprint(flatten(want)); got != want {
			t.Errorf("read %s, want %s", got, want)
		}
	}
}

func flatten(value any) (numbers []float64) {
	switch value := value.(type) {
	case []any:
		for _, element := range value {
			numbers = append(numbers, flatten(element)...)
		}
		return numbers
	case float64:
		return []float64{value}
	}
	return []float64{math.NaN()}
}
