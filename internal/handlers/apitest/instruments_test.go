package apitest

import (
	"bytes"
	"compress/gzip"
	"math/rand/v2"
	"mime/multipart"
	"net/http"
	"strings"
	"testing"

	"bandratio/examples"
	"bandratio/internal/guard"
	"bandratio/internal/handlers"
	"bandratio/internal/jobs"
	"bandratio/internal/spool"
)

const (
	describePath = "/v1/tables/describe"
	eventsQuery  = "?x=TIME&energy=ENERGY&numerator_range=2000,8000&denominator_range=500,2000&kernel=gaussian&scale=100"
	cubeQuery    = "?counts=counts&energy=wavelength&numerator_range=135,137&denominator_range=139,143&model=pointwise"
	imageQuery   = "?model=pointwise"
)

func example(t testing.TB, name string) string {
	data, err := examples.Tables.ReadFile(name)
	must(t, err)
	return string(data)
}

// upload makes a multipart body of names and contents in turn, and its header.
func upload(t testing.TB, parts ...string) (body, header string) {
	var text strings.Builder
	form := multipart.NewWriter(&text)
	for i := 0; i < len(parts); i += 2 {
		part, err := form.CreateFormFile(parts[i], "any")
		must(t, err)
		_, err = part.Write([]byte(parts[i+1]))
		must(t, err)
	}
	must(t, form.Close())
	return text.String(), "Content-Type: " + form.FormDataContentType()
}

func (s *service) postParts(target string, parts ...string) answer {
	s.t.Helper()
	body, header := upload(s.t, parts...)
	return s.post(target, body, header)
}

func gzipped(t testing.TB, text string) string {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	_, err := zipper.Write([]byte(text))
	must(t, err)
	must(t, zipper.Close())
	return packed.String()
}

// The totals here are those that astropy and netCDF4 give.
func TestAnArrayFileIsKnownUnderAnyType(t *testing.T) {
	s := newService(t, setup{idle: true})
	image := example(t, "hard.fits")
	for _, media := range []string{
		"", "application/x-www-form-urlencoded", "application/octet-stream", "application/fits", "image/fits", "text/csv",
		"application/x-netcdf", "application/x-hdf5", "application/x-unheard-of",
	} {
		for _, body := range []string{image, gzipped(t, image)} {
			s.post(intensitiesPath+imageQuery, body, "Content-Type: "+media).is(http.StatusOK, `"totals":{"counts":4295}`)
		}
		s.post(fitsPath+cubeQuery, example(t, "airglow.nc"), "Content-Type: "+media).is(http.StatusOK, `"denominator":5673`, `"numerator":4634`)
	}
	// A header alone has no line end, like a table that was sent with curl -d.
	s.post(describePath, image[:2880], "Content-Type: application/x-www-form-urlencoded").is(http.StatusUnprocessableEntity, "FITS file is cut short")
}

func TestPartsAreNamedAfterParameters(t *testing.T) {
	s := newService(t, setup{idle: true})
	hard, soft := example(t, "hard.fits"), example(t, "soft.fits")
	s.postParts(fitsPath+imageQuery, "denominator", gzipped(t, soft), "numerator", hard).is(http.StatusOK, `"denominator":7868`, `"numerator":4295`)
	s.postParts(fitsPath+imageQuery+"&numerator=PRIMARY", "file", soft, "denominator", hard).is(http.StatusOK, `"denominator":4295`, `"numerator":7868`)
	s.postParts(intensitiesPath+imageQuery, "counts", hard).is(http.StatusOK, `"counts":4295`)
	for _, name := range []string{"file", "table", "counts", "numerator", "exposure", "x", "background"} {
		s.postParts(fitsPath, name, "hard,soft\n7,3\n").is(http.StatusOK, `"numerator":7`)
		s.postParts(describePath, name, hard).is(http.StatusOK, `"PRIMARY"`)
	}
	s.postParts(fitsPath+"?kernel=gaussian&scale=5", "counts", "x,band\n1,hard\n2,soft\n9,soft\n", "window", "start,stop\n0,4\n").
		is(http.StatusOK, `"skipped":1`)

	s.postParts(fitsPath, "numerator", hard, "numerator", soft).is(http.StatusUnprocessableEntity, "one too many")
	s.postParts(fitsPath, "window", "start,stop\n0,4\n").is(http.StatusUnprocessableEntity, "no table of counts")
	s.postParts(describePath, "numerator", hard, "denominator", soft).is(http.StatusUnprocessableEntity, "describes one file")
	body, header := upload(t, "numerator", hard, "denominator", soft, "exposure", "100")
	s.post(fitsPath, strings.ReplaceAll(body, `; filename="any"`, ""), header).is(http.StatusUnprocessableEntity, "options in the query")
}

// With so little memory the server keeps every body here on disk but the smallest, and could not decode the events if it held them.
func TestJobsAndBodiesOnDiskGiveTheSameBytes(t *testing.T) {
	roomy := newService(t, setup{Config: handlers.Config{SyncSeconds: 1e9}, idle: true})
	dir := t.TempDir()
	s := newService(t, setup{
		Config: handlers.Config{SyncSeconds: 1e9}, guard: guard.Config{Memory: 256 << 20, TempDir: dir},
		queue: jobs.Config{Spool: spool.Place{Dir: dir, Above: 1}},
	})
	padding := strings.Repeat("\x00", 2880*int(s.config.Guard.MaxHeld()/2880+1))
	parts, partsHeader := upload(t, "numerator", example(t, "hard.fits")+padding, "denominator", example(t, "soft.fits"))
	for _, r := range []struct{ query, body, header string }{
		{eventsQuery, example(t, "events.fits") + padding, "Content-Type: application/fits"},
		{cubeQuery, example(t, "airglow.nc"), "Content-Type: application/x-netcdf"},
		{imageQuery, parts, partsHeader},
	} {
		job := s.submit(fitsPath+r.query, r.body, r.header)
		for _, form := range []string{"format=csv", "format=fits", "format=netcdf", "format=parquet"} {
			want := roomy.post(fitsPath+r.query+"&"+form, r.body, r.header).is(http.StatusOK).Body.Bytes()
			direct, stored := s.post(fitsPath+r.query+"&"+form, r.body, r.header), s.get(job+"/result?"+form, patient)
			if !bytes.Equal(direct.is(http.StatusOK).Body.Bytes(), want) || !bytes.Equal(stored.is(http.StatusOK).Body.Bytes(), want) {
				t.Errorf("%s&%s differs", r.query, form)
			}
		}
	}
	blanks := strings.Repeat(" ", len(padding))
	for _, body := range []string{smallFit + blanks, "hard,soft\n7,3\n" + blanks} {
		s.post(fitsPath, body).is(http.StatusRequestEntityTooLarge, "read whole")
	}
	s.post(betaPrimePath+"pdf", `{"alpha": 2, "beta": 3, "x": 1}`+blanks).is(http.StatusRequestEntityTooLarge, "read whole")
}

func TestAKeyKnowsPartsByTheirNamesAndContents(t *testing.T) {
	s := newService(t, setup{idle: true})
	hard, soft := example(t, "hard.fits"), example(t, "soft.fits")
	send := func(parts ...string) answer {
		body, header := upload(t, parts...)
		return s.post(fitsPath+imageQuery, body, header, async, "Idempotency-Key: one")
	}
	first, again := send("numerator", hard, "denominator", soft), send("denominator", soft, "numerator", hard)
	if first.is(http.StatusAccepted).at("id") != again.is(http.StatusAccepted).at("id") {
		t.Error("the order of the parts made another job")
	}
	send("numerator", soft, "denominator", hard).is(http.StatusUnprocessableEntity, "idempotency_key_reused")
}

func TestAnEventListIsDescribed(t *testing.T) {
	s := newService(t, setup{idle: true})
	s.post(describePath, example(t, "events.fits")).is(http.StatusOK,
		`"sheets":["PRIMARY","EVENTS","GTI"]`, `"rows":1382`, `"name":"ENERGY","unit":"eV","type":"number","storage":"float32","shape":[1382]`,
		`{"name":"GTI","kind":"table","shape":[2],"columns":["START","STOP"]}`,
		`"type":"DEC--TAN","unit":"deg","pixel":32,"value":22`, `"fill_in"`,
	).near("good_times.total", "900", 0).near("good_times.range", "[0, 1000]", 0)
	s.post(describePath+"?hdu=2", example(t, "events.fits")).is(http.StatusOK, `"sheet":"GTI"`, `"range":[400,1000]`)
	s.post(describePath, example(t, "airglow.nc")).is(http.StatusOK, `"shape":[12,16,20],"dimensions":["lat","lon","wavelength"]`, `"range":[0,27]`)
}

// A panic would be answered with 500, and a reply that breaks the description of the API fails too.
func TestADamagedFileIsReadOrRefused(t *testing.T) {
	s := newService(t, setup{idle: true})
	random := rand.New(rand.NewPCG(1, 2))
	table := func(format string) string {
		return s.post(fitsPath+"?format="+format, "hard,soft\n7,3\n5,9\n").is(http.StatusOK).Body.String()
	}
	const tries, headings = 150, 6000
	for _, file := range []string{example(t, "hard.fits"), example(t, "events.fits"), example(t, "airglow.nc"), table("netcdf"), table("parquet")} {
		for try := range tries {
			damaged := []byte(file)
			for range 3 {
				damaged[random.IntN(min(len(file), headings))] = "\x00\xff\x7f9-"[random.IntN(5)]
			}
			if try%5 == 0 {
				damaged = damaged[:1+random.IntN(len(damaged))]
			}
			if a := s.post(describePath, string(damaged), "Content-Type: application/fits"); a.Code >= http.StatusInternalServerError {
				t.Fatalf("try %d on %.8q: %s", try, file, a.Body)
			}
		}
	}
}
