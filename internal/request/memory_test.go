package request

import (
	"cmp"
	"fmt"
	"math"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/format/text"
)

// variable is an array in memory.
type variable struct {
	format.Array
	values []float64 // nil makes each entry its own index in the flat array
	texts  []string
	fails  bool
}

// declare makes a variable of "counts(y=2,x=3)" or "counts(2,3)".
func declare(declaration string, values ...float64) variable {
	name, axes, _ := strings.Cut(strings.TrimSuffix(declaration, ")"), "(")
	v := variable{Array: format.Array{Name: name, Storage: "float64", Declared: format.Number}, values: values}
	for axis := range strings.FieldsFuncSeq(axes, func(r rune) bool { return r == ',' }) {
		if dim, size, named := strings.Cut(axis, "="); named {
			v.Dims, axis = append(v.Dims, dim), size
		}
		size, _ := strconv.Atoi(axis)
		v.Shape = append(v.Shape, size)
	}
	return v
}

func (v variable) with(change func(v *variable)) variable {
	change(&v)
	return v
}

func (v variable) in(unit string) variable { return v.with(func(v *variable) { v.Unit = unit }) }
func (v variable) times() variable         { return v.with(func(v *variable) { v.Declared = format.Time }) }
func (v variable) broken() variable        { return v.with(func(v *variable) { v.fails = true }) }

func (v variable) float32() variable {
	return v.with(func(v *variable) {
		v.Storage = "float32"
		for i, value := range v.values {
			v.values[i] = float64(float32(value))
		}
	})
}

func (v variable) words(texts ...string) variable {
	return v.with(func(v *variable) { v.Declared, v.Storage, v.texts = format.Text, "str", texts })
}

// onSky gives an image a WCS whose reference pixel is at x, and a cube also energies of 0.7, 0.8 and so on.
func (v variable) onSky(x float64) variable {
	v.WCS = &format.WCS{Axes: []format.WorldAxis{{Type: "RA---TAN", Pixel: x, Value: 30}, {Type: "DEC--TAN", Pixel: 1, Value: 40}}, Matrix: []float64{-0.01, 0, 0, 0.01}}
	if len(v.Shape) == 3 {
		v.WCS.Axes = append(v.WCS.Axes, format.WorldAxis{Type: "ENERGY", Unit: "keV", Pixel: 1, Value: 0.7})
		v.WCS.Matrix = []float64{-0.01, 0, 0, 0, 0.01, 0, 0, 0, 0.1}
	}
	return v
}

var nan = math.NaN()

// memoryFile is a Store that notes which of its arrays are read. If it has a text, it is that file instead.
type memoryFile struct {
	format    string
	tabular   bool
	variables []variable
	text      string
	read      sync.Map
}

func netCDF(variables ...variable) *memoryFile {
	return &memoryFile{format: "netcdf", variables: variables}
}
func images(variables ...variable) *memoryFile {
	return &memoryFile{format: "fits", variables: variables}
}
func csv(table string) *memoryFile { return &memoryFile{text: table} }

func parquet(variables ...variable) *memoryFile {
	return &memoryFile{format: "parquet", tabular: true, variables: variables}
}

func (f *memoryFile) Read(array int, box format.Box, values []float64) error {
	v := f.variables[array]
	if f.read.Store(v.Name, true); v.fails || v.texts != nil {
		return &format.Error{Column: v.Name, Detail: "is damaged"}
	}
	for i := range values {
		entry, rest, stride := 0, i, 1
		for axis := len(v.Shape) - 1; axis >= 0; axis-- {
			at := box.Start[axis] + rest%box.Count[axis]
			if at < 0 || at >= v.Shape[axis] {
				panic(fmt.Sprintf("the box %v is outside %v", box, v.Shape))
			}
			entry, rest, stride = entry+at*stride, rest/box.Count[axis], stride*v.Shape[axis]
		}
		if values[i] = float64(entry); v.values != nil {
			values[i] = v.values[entry]
		}
	}
	return nil
}

func (f *memoryFile) Texts(array int) ([]string, error) {
	if v := f.variables[array]; v.fails {
		return nil, &format.Error{Column: v.Name, Detail: "is damaged"}
	}
	return f.variables[array].texts, nil
}

// parts are a request's files. As an Opener they know each by its bytes, which are a zero and its name.
type parts map[string]*memoryFile

func (p parts) Sniff(file format.File) bool { return file.HasAt(0, "\x00") }

func (p parts) Open(file format.File, _ format.Options) (format.Contents, format.Store, error) {
	f := p[string(file.Head()[1:])]
	contents := format.Contents{Format: f.format, Tabular: f.tabular}
	for _, v := range f.variables {
		contents.Arrays = append(contents.Arrays, v.Array)
	}
	return contents, f, nil
}

func alone(f *memoryFile) parts { return parts{MainFile: f} }

const (
	testBins  = 1000
	testBytes = 20_000
)

// fit returns a request that the engine accepts. A query that starts with "1:" is for one channel.
func (p parts) fit(query string) (*Fit, error) {
	query, single := strings.CutPrefix(query, "1:")
	parameters, err := url.ParseQuery(query)
	if err != nil {
		return nil, err
	}
	in := Input{Parameters: parameters, Files: map[string]format.File{}}
	if in.Operation, err = FitOperation(single); err != nil {
		return nil, err
	}
	for name, f := range p {
		in.Files[name] = format.InMemory([]byte(cmp.Or(f.text, "\x00"+name)))
	}
	fit, err := Reader{Formats: format.Registry{Openers: []format.Opener{p}, Readers: []format.Reader{text.Reader{}}}, MaxBins: testBins, MaxBytes: testBytes}.Read(in)
	if err != nil {
		return nil, err
	}
	if _, err = engine.Prepare(fit.Problem, spec.Limits{}); err != nil {
		return nil, fit.Explain(err)
	}
	return fit, nil
}

// arrayCase is a request, and the outline of its problem followed by the codes of its warnings; or else a part of its refusal.
type arrayCase struct {
	files       parts
	query, want string
}

func expectArrays(t *testing.T, cases []arrayCase) {
	t.Helper()
	for _, c := range cases {
		fit, err := c.files.fit(c.query)
		if err != nil {
			t.Errorf("%s: %v", c.query, err)
			continue
		}
		fields := outline("", reflect.ValueOf(fit.Problem))
		for _, warning := range fit.Warnings {
			fields = append(fields, warning.Code)
		}
		if got := strings.ReplaceAll(strings.Join(fields, " "), ".Locations.", ""); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s\n%v", c.query, got, c.want, fit.Warnings)
		}
	}
}

func expectRefusals(t *testing.T, cases []arrayCase) {
	t.Helper()
	for _, c := range cases {
		if _, err := c.files.fit(c.query); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s:\n got %v\nwant %s", c.query, err, c.want)
		}
	}
}

func mustFit(t *testing.T, files parts, query string) *Fit {
	t.Helper()
	fit, err := files.fit(query)
	if err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return fit
}
