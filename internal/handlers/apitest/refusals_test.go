package apitest

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"bandratio/internal/engine/spec"
	"bandratio/internal/guard"
	"bandratio/internal/handlers"
)

// fitWith adds fields to a valid request.
func fitWith(fields string) string { return "{" + fields + ", " + smallFit[1:] }

const smallTable = "x,numerator,denominator\n0,7,3\n1,5,9\n2,6,4\n"

func TestRefusalsPointAtTheFault(t *testing.T) {
	s := newService(t, setup{idle: true})
	for _, c := range []struct {
		target, body string
		status       int
		want         string // in the detail
	}{
		{fitsPath, fitWith(`"gama": 2`), 422, "/gama: is not a field here; did you mean gamma?"},
		{fitsPath, fitWith(`"scale": 2`), 422, "belongs inside kernel"},
		{fitsPath, fitWith(`"level": 0`), 422, "/level: is 0 and must be above 0 and below 1"},
		{fitsPath, fitWith(`"level": 95`), 422, "for 95% write 0.95"},
		{fitsPath, fitWith(`"rank": 0`), 422, "/rank: is 0 and must be at least 1"},
		{fitsPath, fitWith(`"max_iterations": 2.5`), 422, "/max_iterations: is 2.5; give a whole number"},
		{fitsPath, `{"numerator": null, "denominator": {"counts": [1]}}`, 422, "/numerator: is required"},
		{fitsPath, fitWith(`"model": "permanent"`), 422, `/model: "permanent" is not a choice; did you mean permanental?`},
		{fitsPath, fitWith(`"include": ["hardness", "ratio"]`), 422, "/include/1: "},
		{fitsPath, fitWith(`"numerator": {"counts": [1, 2]}`), 422, "/numerator: is given twice"},
		{fitsPath, fitWith(`"window": {"intervals": [[0, 1], [2, 3], [4]]}`), 422, "/window/intervals/2: needs 2 elements and has 1"},
		{fitsPath, fitWith(`"window": {"intervals": [0, 1]}`), 422, "[[start, stop]"},
		{fitsPath, fitWith(`"label": "a\u0000"`), 422, "/label: has a character"},
		{fitsPath, fitWith(`"label": "` + strings.Repeat("é", 257) + `"`), 422, "/label: is longer than 256"},
		{fitsPath, fitWith(`"` + strings.Repeat("k", 5000) + `": 1`), 422, "/kkkk"},
		{fitsPath, `{"numerator": {"counts": [1]}}`, 422, "/denominator: is required"},
		{fitsPath, `{"numerator": [1], "denominator": [1]}`, 422, `a channel looks like {"counts"`},
		{fitsPath, `{"numerator": {"counts": ` + strings.Repeat("[", 1e6), 413, "nested more than 16 deep"},
		{fitsPath, `{"numerator": {"counts": [[[[1]]]]}}`, 422, "/numerator/counts/0/0: is an array nested too deep"},
		{fitsPath, `[{"numerator": {"counts": [1]}}]`, 422, "the body is an array"},
		{fitsPath, smallFit + smallFit, 400, "send one object"},
		{fitsPath, smallFit[:30], 400, "the body ends"},
		{fitsPath, "// a note\n" + smallFit, 400, "JSON has no comments"},
		{fitsPath, "", 400, "the body is empty"},
		{fitsPath + "?level=0.5", smallFit, 400, "level: applies to a table body"},
		{fitsPath + "?title=a", smallFit, 400, "title: applies to a picture"},
		{fitsPath + "?format=pdf", smallFit, 400, "choose from json, csv, png, svg"},
		{fitsPath + "?kernal=wendland", smallTable, 400, "did you mean kernel?"},
		{fitsPath + "?level=0.5&level=0.6", smallTable, 400, "level: is given more than once"},
		{fitsPath + "?gamma=NaN", smallTable, 400, "gamma: is missing"},
		{fitsPath + "?label=%ff", smallTable, 400, "label: is not UTF-8"},
		{fitsPath + "?level=95%", smallTable, 400, "write % as %25"},
		{fitsPath, "hard,soft\n1,2\n-3,4\n", 422, "line 3, column hard: -3 is negative"},
		{intensitiesPath, `{"counts": [1, -2]}`, 422, "/counts/1: -2 is negative"},
		{intensitiesPath + "?m=2", "counts\n1\n", 400, "m: is not a parameter of the fit of one channel"},
		{intensitiesPath, `{"counts": [40, 0, 900], "locations": {"x": [0, 1, 2]}, "kernel": {"type": "wendland", "scale": 9}, "max_iterations": 1}`, 422, "max_iterations"},
		{betaPrimePath + "quantile", `{"alpha": 2, "beta": 3, "probability": [0.5, 1.5]}`, 422, "/probability/1: "},
		{betaPrimePath + "sample", `{"alpha": 2, "beta": 3, "n": 1e12}`, 413, "/n: "},
		{betaPrimePath + "pdf?log=true", `{"alpha": 2, "beta": 3, "x": 1}`, 400, "takes no query parameters"},
		{betaPrimePath + "pdf", smallTable, 415, "takes a JSON object"},
		{tabulatedPath + "hpd", `{"grid": [0, 2, 1], "pdf": [0, 1, 0]}`, 422, "/grid/2: "},
		{fitsPath, "PK\x03\x04\n", 422, "workbook or zip archive is cut short"},
		{"/v1/tables/describe", smallFit, 415, "reads tables"},
		{"/v1/fit", smallFit, 404, "did you mean /v1/fits?"},
		{jobsPath, smallFit, 405, "takes GET"},
	} {
		a := s.post(c.target, c.body).is(c.status)
		if detail, _ := a.at("detail").(string); !strings.Contains(detail, c.want) || a.Body.Len() > 1000 ||
			a.Header().Get("Content-Type") != "application/problem+json" {
			t.Errorf("%s %.60s: want %q in a short problem, got %s", c.target, c.body, c.want, a.Body)
		}
	}
}

func TestContentTypes(t *testing.T) {
	s := newService(t, setup{idle: true})
	for _, contentType := range []string{"", "application/x-www-form-urlencoded", "text/plain; charset=utf-8", "application/octet-stream"} {
		// Under the flat prior the mode is a/(b + 2).
		s.post(fitsPath, "\ufeff "+smallFit, "Content-Type: "+contentType).near("ratio.mode", "[1.4, 0.454545454545]", 1e-9)
		s.post(fitsPath, "[name],hard,soft\na,7,3\n", "Content-Type: "+contentType).near("ratio.mode", "[1.4]", 1e-9)
	}
	s.post(fitsPath, smallTable, "Content-Type: application/json").is(http.StatusBadRequest, "text/csv")
	s.post(fitsPath, smallFit, "Content-Type: text/csv").is(http.StatusUnsupportedMediaType, "application/json")
	s.post(fitsPath, smallFit, "Content-Type: application/xml").is(http.StatusUnsupportedMediaType)
}

func TestAcceptChoosesTheFormat(t *testing.T) {
	s := newService(t, setup{idle: true})
	for accept, want := range map[string]string{
		"*/*": jsonType, "text/csv": "text/csv", "text/csv, */*": "text/csv", "image/*": pngType, "text/csv;q=0.5, application/json": jsonType,
		"application/json;q=0, */*;q=0.1": "text/csv", "text/html,image/png,*/*;q=0.8": jsonType, "application/pdf": "application/problem+json",
		"TEXT/CSV": "text/csv", "image/png;q=0.2,\ttext/csv; q= 0.9": "text/csv", "text/csv;q=high": "text/csv", "*/*;q=0": "application/problem+json",
	} {
		if got := s.post(fitsPath, smallFit, "Accept: "+accept).Header().Get("Content-Type"); !strings.HasPrefix(got, want) {
			t.Errorf("Accept: %s gave %s, want %s", accept, got, want)
		}
	}
	a := s.post(fitsPath+"?format=csv", "hard,soft\n1,\n", "Accept: application/json").is(http.StatusOK, "ratio_median")
	if got := a.Header().Get(warningsHeader); got != "missing_bins" {
		t.Errorf("the warnings of a CSV reply are %q", got)
	}
}

func countsFit(bins int) string {
	counts := strings.Repeat("12,30,7,", bins)[:len("12,30,7,")*(bins/3)] + strings.Repeat("5,", bins%3)
	counts = strings.TrimSuffix(counts, ",")
	return `{"numerator": {"counts": [` + counts + `]}, "denominator": {"counts": [` + counts + `]}}`
}

func TestGzipBothWays(t *testing.T) {
	s := newService(t, setup{idle: true})
	for _, bins := range []int{50, 5000} { // within the reply's buffer, and streamed
		var zipped bytes.Buffer
		zipper := gzip.NewWriter(&zipped)
		_, _ = io.WriteString(zipper, countsFit(bins))
		must(t, zipper.Close())
		a := s.post(fitsPath+"?format=csv", zipped.String(), "Content-Encoding: gzip", "Accept-Encoding: br, gzip").is(http.StatusOK)
		reader, err := gzip.NewReader(a.Body)
		must(t, err)
		got, err := io.ReadAll(reader)
		must(t, err)
		if plain := s.post(fitsPath+"?format=csv", countsFit(bins), "Accept-Encoding: gzip;q=0"); string(got) != plain.Body.String() {
			t.Errorf("%d bins: the compressed reply differs", bins)
		}
	}
}

func TestLimits(t *testing.T) {
	for _, c := range []struct {
		with       setup
		body, want string
	}{
		{setup{Config: handlers.Config{Limits: spec.Limits{Bins: 10}}}, countsFit(11), "the limit is 10"},
		{setup{Config: handlers.Config{Limits: spec.Limits{Bins: 10}}}, countsFit(20000) + "cut short", "/numerator/counts"},
		{setup{Config: handlers.Config{Limits: spec.Limits{Bins: 2}}}, smallTable, "2"},
		{setup{Config: handlers.Config{Limits: spec.Limits{Memory: 1 << 20}}}, countsFit(100000), "MiB"},
		{setup{Config: handlers.Config{MaxDepth: 2}}, smallFit, "nested more than 2 deep"},
		{setup{Config: handlers.Config{JobTimeout: time.Nanosecond}}, countsFit(5000), "problem:timeout"},
		{setup{guard: guard.Config{MaxBody: 50}}, smallFit, "problem:too_large"},
	} {
		c.with.idle = true
		newService(t, c.with).post(fitsPath, c.body).is(http.StatusRequestEntityTooLarge, c.want)
	}
}

func TestBusyServerSaysWhenToRetry(t *testing.T) {
	s := newService(t, setup{idle: true, guard: guard.Config{Memory: 24 << 20, AdmissionWait: time.Millisecond}})
	release, err := s.config.Guard.Await(t.Context(), s.config.Guard.MaxFitMemory())
	must(t, err)
	if a := s.post(fitsPath, countsFit(40000)).is(http.StatusTooManyRequests); a.Header().Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	s.post(fitsPath, smallFit).is(http.StatusOK)
	release()
	for range 5 { // more than the budget holds at once
		s.post(fitsPath+"?format=csv", countsFit(40000)).is(http.StatusOK)
	}
}

func TestRequestsAreLoggedAndCounted(t *testing.T) {
	var log bytes.Buffer
	s := newService(t, setup{idle: true, Config: handlers.Config{Logger: slog.New(slog.NewJSONHandler(&log, nil))}})
	s.post(fitsPath, smallFit, "X-Request-Id: orbit-12", "Authorization: Bearer hidden")
	id := s.post(fitsPath, "{", "X-Request-Id: two words").Header().Get("X-Request-Id")
	s.do("BREW", "/teapot", "")
	if text := log.String(); !strings.Contains(text, `"request_id":"orbit-12"`) || !strings.Contains(text, id) || id == "two words" || strings.Contains(text, "hidden") {
		t.Errorf("with the id %q, the log is %s", id, text)
	}
	s.get("/metrics").is(http.StatusOK,
		`bandratio_fit_duration_seconds_count{model="pointwise",solver="closed_form"} 1`, `bandratio_errors_total{type="malformed_json"} 1`,
		`bandratio_http_requests_total{code="200",method="POST",route="/v1/fits"} 1`, `method="other",route="unmatched"`, `version="test"} 1`)
}

func TestOperationsServesOnlyProbes(t *testing.T) {
	probes := newService(t, setup{idle: true}).Operations()
	for path, want := range map[string]int{"/healthz": 200, "/readyz": 200, "/metrics": 200, jobsPath: 404, "/": 404} {
		w := httptest.NewRecorder()
		probes.ServeHTTP(w, newRequest(http.MethodGet, path, ""))
		answer{w, t}.is(want)
	}
}

// FuzzJSONRoutes holds every JSON route to an answer or a short refusal, both in valid JSON.
func FuzzJSONRoutes(f *testing.F) {
	s := newService(f, setup{idle: true, Config: handlers.Config{Limits: spec.Limits{Bins: 200}, SyncSeconds: 1e9, JobTimeout: 200 * time.Millisecond}})
	for path, item := range testSpec().Paths.Map() {
		if item.Post != nil && item.Post.RequestBody.Value.Content[jsonType] != nil {
			for _, body := range examplesOf(f, item.Post.RequestBody.Value.Content[jsonType]) {
				f.Add(path, body)
			}
		}
	}
	f.Fuzz(func(t *testing.T, path, body string) {
		if item := testSpec().Paths.Value(path); item == nil || item.Post == nil {
			return
		}
		a := s.in(t).post(path, body, "Content-Type: application/json")
		if a.Code >= http.StatusInternalServerError || !json.Valid(a.Body.Bytes()) || (a.Code != http.StatusOK && a.Body.Len() > 2000) {
			t.Errorf("status %d: %.600s", a.Code, a.Body)
		}
	})
}

// eachNumber calls visit with a function that replaces one number of a decoded document. Of an array, it takes the last.
func eachNumber(value any, set func(any), visit func(set func(any))) {
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			eachNumber(field, func(x any) { value[name] = x }, visit)
		}
	case []any:
		eachNumber(value[len(value)-1], func(x any) { value[len(value)-1] = x }, visit)
	case float64:
		visit(set)
		set(value)
	}
}

func TestExtremeValuesNeverFailTheServer(t *testing.T) {
	s := newService(t, setup{idle: true, Config: handlers.Config{Limits: spec.Limits{Bins: 5000}, SyncSeconds: 1e9, JobTimeout: 300 * time.Millisecond}})
	for path, item := range testSpec().Paths.Map() {
		if item.Post == nil || item.Post.RequestBody.Value.Content[jsonType] == nil {
			continue
		}
		for _, example := range examplesOf(t, item.Post.RequestBody.Value.Content[jsonType]) {
			var request any
			must(t, json.Unmarshal([]byte(example), &request))
			eachNumber(request, nil, func(set func(any)) {
				for _, extreme := range []any{0, -1, 5e-324, 1e-300, 1e14, 2147483647, 1.7e308, -1.7e308, nil, []any{}} {
					set(extreme)
					if a := s.post(path, asJSON(t, request)); a.Code >= http.StatusInternalServerError {
						t.Errorf("%s %s: status %d", path, asJSON(t, request), a.Code)
					}
				}
			})
		}
	}
}
