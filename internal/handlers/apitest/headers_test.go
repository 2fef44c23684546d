package apitest

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestPreferFollowsRFC7240(t *testing.T) {
	s := newService(t, setup{})
	for _, c := range []struct {
		lines   string
		status  int
		applied string
	}{
		{"wait=1.5", 200, ""}, {"wait=-1", 200, ""}, {"wait=+1", 200, ""}, {"wait", 200, ""}, {`wait=""`, 200, ""},
		{"wait=99999999999999999999s", 200, ""}, {"wait=99999999999999999999", 200, "wait=600"},
		{"respond-async, wait=soon", 202, "respond-async"},
		{"respond-async, wait=1.5, wait=60", 202, "respond-async"},
		{"respond-async, wait=0\nwait=60", 202, "respond-async, wait=0"},
		{`, Respond-Async;a=b,, WAIT = "6\0" ; c`, 200, "wait=60"},
		{`note="a, respond-async, wait=5"`, 200, ""},
		{`note="a\", respond-async, b"`, 200, ""},
		{`note="a\\", respond-async`, 202, "respond-async"},
		{"handling=lenient; respond-async; wait=5", 200, ""},
	} {
		var headers []string
		for line := range strings.SplitSeq(c.lines, "\n") {
			headers = append(headers, "Prefer: "+line)
		}
		a := s.post(fitsPath, smallFit, headers...)
		if c.applied == "respond-async, wait=0" && a.Code == http.StatusOK {
			continue // the job ended before it was first read
		}
		if got := a.Header().Get("Preference-Applied"); a.Code != c.status || got != c.applied || !strings.Contains(a.Header().Get("Vary"), "Prefer") {
			t.Errorf("%q gave %d with %v, want %d and %q applied", c.lines, a.Code, a.Header(), c.status, c.applied)
		}
	}
}

func TestAcceptFollowsRFC9110(t *testing.T) {
	s := newService(t, setup{idle: true})
	const csv, refused = "text/csv", "application/problem+json"
	for accept, want := range map[string]string{
		"text/csv;q=0;ext=1":                            refused,
		"text/csv;charset=utf-8;Q=0.000":                refused,
		"text/csv;q=0.1;ext=1, application/json;q=0.5":  jsonType,
		"text/csv;freq=0":                               csv,
		`text/csv;note="q=0, application/json"`:         csv,
		"text/html;q=0, text/csv":                       csv,
		"text/html;q=0":                                 refused,
		"text/html;q=0.1, text/csv":                     csv,
		"text/html, application/json;q=0, text/*;q=0.5": csv,
		"text/html":                                      jsonType,
		"image/*, image/png;q=0":                         "image/svg+xml",
		"text/*;q=0, text/csv;q=0.1":                     csv,
		`text/csv, text/csv;charset="UTF-8";q=0`:         refused,
		"text/csv;charset=latin1;q=0, text/*":            csv,
		"text/csv;header=absent, text/csv;q=0, */*;q=.1": jsonType,
		"text/csv;q=NaN":                                 csv,
	} {
		if got := s.post(fitsPath, smallFit, "Accept: "+accept).Header().Get("Content-Type"); !strings.HasPrefix(got, want) {
			t.Errorf("Accept: %s gave %s, want %s", accept, got, want)
		}
	}
	for codings, want := range map[string]string{
		"gzip": "gzip", "X-GZIP": "gzip", "*": "gzip", "": "", "br": "", "gzip;q=0;ext=1": "", "*, gzip;q=0": "", "*;q=0, gzip": "gzip",
		"gzip;q=0.1, identity": "", "gzip;q=0.1": "gzip",
	} {
		if got := s.post(fitsPath, countsFit(50), "Accept-Encoding: "+codings).is(http.StatusOK).Header().Get("Content-Encoding"); got != want {
			t.Errorf("Accept-Encoding: %s gave %q, want %q", codings, got, want)
		}
	}
	if s.get("/healthz", "Accept-Encoding: gzip, identity;q=0").Header().Get("Content-Encoding") != "gzip" {
		t.Error("a short reply came in a coding that was refused")
	}
}

func TestHEADGoesWithGET(t *testing.T) {
	s := newService(t, setup{})
	job := s.post(fitsPath, smallFit, async).Header().Get("Location")
	for path, allow := range map[string]string{
		jobsPath: "", job: "GET, HEAD, DELETE", job + "/result": "", "/healthz": "", "/readyz": "", "/metrics": "", "/openapi.yaml": "", "/": "", "/docs/": "",
	} {
		get, head := s.get(path, patient), s.do(http.MethodHead, path, "", patient).is(http.StatusOK)
		if got, want := head.Header().Get("Content-Type"), get.Header().Get("Content-Type"); got != want {
			t.Errorf("HEAD %s has the type %s, and GET %s", path, got, want)
		}
		if got := s.do(http.MethodPut, path, "").is(http.StatusMethodNotAllowed).Header().Get("Allow"); got != cmp.Or(allow, "GET, HEAD") {
			t.Errorf("%s allows %s", path, got)
		}
	}
	if got := s.do(http.MethodHead, fitsPath, "").is(http.StatusMethodNotAllowed).Header().Get("Allow"); got != "POST" {
		t.Errorf("a fit allows %s", got)
	}
}

func TestExcessNestingIsTooLargeInEveryReader(t *testing.T) {
	s := newService(t, setup{idle: true})
	arrays := func(depth int) string { return strings.Repeat("[", depth) + "1" + strings.Repeat("]", depth) }
	deep, objects := arrays(17), strings.Repeat(`{"a":`, 17)+"1"+strings.Repeat("}", 17)
	const events = "x,band\n1,hard\n2,soft\n"
	for _, c := range [][2]string{
		{fitsPath, deep}, {fitsPath, objects}, {fitsPath, fitWith(`"level": ` + deep)}, {fitsPath, fitWith(`"unknown": ` + objects)},
		{intensitiesPath, `{"counts": ` + arrays(16) + "}"}, {betaPrimePath + "pdf", `{"alpha": ` + deep + "}"},
		{fitsPath, `[{"hard": 1, "soft": 2, "note": ` + deep + "}]"}, {"/v1/tables/describe", deep}, {"/v1/tables/describe", objects},
		{"/v1/tables/describe", `{"numerator": {"counts": ` + deep + "}}"},
		{fitsPath + "?hyperparameters=" + url.QueryEscape(objects), smallTable}, {fitsPath + "?regions=" + url.QueryEscape(deep), smallTable},
		{fitsPath + "?window_parts=" + url.QueryEscape(deep), events},
	} {
		t.Log(c)
		s.post(c[0], c[1]).is(http.StatusRequestEntityTooLarge, "nested more than 16 deep", "-max-depth")
	}
	s.post(intensitiesPath, `{"counts": `+arrays(15)+"}").is(http.StatusUnprocessableEntity, "/counts/0/0: ")
	s.post(fitsPath, fitWith(`"label": "\"`+deep+`"`)).is(http.StatusOK)
}
