package apitest

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"mime/multipart"
	"net/http"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"bandratio/internal/format"
	"bandratio/internal/guard"
	"bandratio/internal/jobs"
)

// readingCase is a file that was once misread, with what its reply must hold.
type readingCase struct {
	Name, File, URL        string
	Equals                 map[string]*float64 // by a dotted path; nil is null
	Covers                 map[string]float64  // by a summary and a bin
	Warning, Refusal, Text string              // patterns
}

// number returns the number at a dotted path whose last part may be an index, or nil.
func (a answer) number(path string) *float64 {
	part := a.at(path)
	if dot := strings.LastIndex(path, "."); part == nil && dot >= 0 {
		column, _ := a.at(path[:dot]).([]any)
		index, err := strconv.Atoi(path[dot+1:])
		if err != nil || index >= len(column) {
			a.t.Fatalf("there is no %s in %.300s", path, a.Body)
		}
		part = column[index]
	}
	if x, ok := part.(float64); ok {
		return &x
	}
	return nil
}

func TestFilesThatWereMisread(t *testing.T) {
	s := newService(t, setup{})
	lines, err := os.ReadFile("testdata/reading.jsonl")
	must(t, err)
	for line := range bytes.Lines(lines) {
		var c readingCase
		must(t, json.Unmarshal(line, &c))
		t.Run(c.Name, func(t *testing.T) {
			body, err := os.ReadFile("testdata/reading/" + c.File)
			must(t, err)
			a, status := s.in(t).post(c.URL, string(body), "Prefer: wait=60"), http.StatusOK
			pattern, text := c.Text, a.Body.String()
			if c.Refusal != "" {
				status, pattern, text = http.StatusUnprocessableEntity, c.Refusal, fmt.Sprint(a.at("detail"))
			} else if c.Warning != "" {
				pattern, text = c.Warning, strings.ReplaceAll(fmt.Sprint(a.at("warnings")), "map[", "\n")
			}
			if a.is(status); !regexp.MustCompile("(?i)" + pattern).MatchString(text) {
				t.Errorf("no %s in %.600s", pattern, text)
			}
			for path, want := range c.Equals {
				if got := a.number(path); (got == nil) != (want == nil) || got != nil && math.Abs(*got-*want) > 1e-3**want {
					t.Errorf("%s is wrong in %.600s", path, a.Body)
				}
			}
			for path, want := range c.Covers {
				summary, bin, _ := strings.Cut(path, ".")
				if lower, upper := *a.number(summary + ".lower." + bin), *a.number(summary + ".upper." + bin); want < lower || want > upper {
					t.Errorf("%s runs from %g to %g, and misses %g", path, lower, upper, want)
				}
			}
		})
	}
}

// Each NAME.brr1 is a result that the first release stored for the table NAME.in, and NAME.csv is what it gave for it.
func TestFirstEditionJobsDownloadAsTheyDid(t *testing.T) {
	s := newService(t, setup{idle: true})
	read := func(name string) []byte {
		data, err := os.ReadFile("testdata/first-edition/" + name)
		must(t, err)
		return data
	}
	must(t, s.config.Queue.Start(1, func(_ context.Context, job jobs.Job, _ jobs.Request, _ func(float64), stored io.Writer) error {
		_, err := stored.Write(read(job.Label + ".brr1"))
		return err
	}))
	for line := range strings.Lines(string(read("queries.txt"))) {
		name, query, _ := strings.Cut(strings.TrimSpace(line), " ")
		job, err := s.config.Queue.Submit(t.Context(), jobs.Submission{Label: name, Request: jobs.Request{Path: fitsPath, Query: query, Body: format.InMemory(read(name + ".in"))}})
		must(t, err)
		result := jobsPath + "/" + job.ID + "/result?format="
		if got := s.get(result+"csv", "Prefer: wait=30").Body.Bytes(); !bytes.Equal(got, read(name+".csv")) {
			t.Errorf("%s: got\n%s", name, got)
		}
		s.get(result + "svg").is(http.StatusOK)
	}
}

func TestBombsAreTooLarge(t *testing.T) {
	s := newService(t, setup{guard: guard.Config{MaxBody: 1 << 20}})
	rows := "hard,soft\n" + strings.Repeat("0,0\n", 1<<20)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, rows)
	must(t, err)
	must(t, w.Close())
	workbook := func(strings, sheet string) string {
		return zipOf(t, "xl/workbook.xml", `<workbook><sheet name="a" id="1"/></workbook>`, "xl/s.xml", strings, "xl/a.xml", sheet, "xl/_rels/workbook.xml.rels",
			`<r><Relationship Id="1" Type="x/worksheet" Target="a.xml"/><Relationship Type="x/sharedStrings" Target="s.xml"/></r>`)
	}
	for name, body := range map[string]string{
		"gzip": packed.String(), "zip": zipOf(t, "table.csv", rows),
		"a long sheet":      workbook("", strings.Repeat("<row><c><v>1</v></c></row>", 1<<16)),
		"one shared string": workbook("<si><t>"+strings.Repeat("a", 1<<15)+"</t></si>", strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 1000)),
		"one far cell":      workbook("", `<row r="1000000"><c r="EZZ1000000"><v>1</v></c></row>`),
	} {
		for _, path := range []string{fitsPath, "/v1/tables/describe"} {
			t.Run(name, func(t *testing.T) { s.in(t).post(path, body).is(http.StatusRequestEntityTooLarge, "unpacks") })
		}
	}
}

// zipOf takes a name and a text in turn.
func zipOf(t *testing.T, members ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for i := 0; i < len(members); i += 2 {
		member, err := archive.Create(members[i])
		must(t, err)
		_, err = io.WriteString(member, members[i+1])
		must(t, err)
	}
	must(t, archive.Close())
	return out.String()
}

func TestOffSourceEventsComeAsAPart(t *testing.T) {
	var body strings.Builder
	form := multipart.NewWriter(&body)
	must(t, form.WriteField("file", "x,band\n1,hard\n2,soft\n3,hard\n4,soft\n"))
	must(t, form.WriteField("background", "x,band\n1,hard\n9,soft\n"))
	must(t, form.Close())
	newService(t, setup{}).post(fitsPath+"?area_ratio=10&window_intervals=0,5", body.String(), "Content-Type: "+form.FormDataContentType(), "Prefer: wait=60").
		is(http.StatusOK, `"background":"the part background"`, `"area_ratio":"10"`, "source_fraction", "1 off-source events")
}

// A job reads its packed file again, and stores the long table's sums and names with its result.
func TestJobKeepsWhatWasRead(t *testing.T) {
	s := newService(t, setup{})
	table := zipOf(t, "t.csv", "name,dec,band,n\nA,-29:00:28,hard,7\nB,+01:02:03,hard,5\nA,-29:00:28,soft,3\nB,+01:02:03,soft,9\n")
	id, _ := s.post(fitsPath+"?counts=n", table, "Prefer: respond-async").at("id").(string)
	result := jobsPath + "/" + id + "/result"
	s.get(result, "Prefer: wait=30").is(http.StatusOK, `"format":"csv+zip"`, `"unused":["name","dec"]`, `"totals":{"denominator":12,"numerator":12}`)
	s.get(result+"?format=csv&carry=counts").is(http.StatusOK, ",ratio_q,numerator_counts,denominator_counts\nA,-29:00:28,", ",7,3\nB,+01:02:03,", ",5,9\n")
	s.get(result+"?format=svg").is(http.StatusOK, "Read with counts=n band=band numerator=hard denominator=soft")
	s.post(fitsPath+"?format=csv&carry=counts", "x,band\n1,hard\n2,soft\n", "Prefer: wait=60").is(http.StatusBadRequest, "not at the input's bins")
	s.get(result+"?carry=counts").is(http.StatusBadRequest, "format=csv")
}
