// Package request turns what a user sent into a problem for the engine: JSON, or a file's named arrays with
// parameters that say how to use them. It keeps where each field came from, to point at the cause of a refusal.
package request

import (
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/request/wire"
)

// The files that a request may have.
const (
	MainFile        = "file"        // counts or events
	WindowFile      = "window"      // where the events were recorded
	PredictFile     = "predict_at"  // places to report at
	BackgroundFile  = "background"  // off-source events
	CalibrationFile = "calibration" // a curve from the ratio to a quantity
)

// FurtherFiles are those that may come with the MainFile.
var FurtherFiles = []string{WindowFile, PredictFile, BackgroundFile, CalibrationFile}

// Input is a request as it came, by any transport. It has either JSON or Files.
type Input struct {
	Operation  *Operation
	Parameters url.Values
	JSON       []byte
	Files      map[string]format.File
	Charset    string // that the transport declared for the MainFile, if any

	// Reserve sets memory aside before a file is unpacked to so many more bytes. Its error ends the reading. It may be nil.
	Reserve func(bytes int64) error
	// Patience is the time that a description may take, beyond which it looks less closely. It may be 0.
	Patience time.Duration
	// FirstEdition reads the request of a result that was stored as BRR1, by the rules that made that result.
	FirstEdition bool
}

// Fit is a request that has been read.
type Fit struct {
	Input    Input // as it came but for the long arrays in lists of shapes, for the record that a result keeps
	Problem  *spec.Problem
	Label    string
	Warnings []spec.Warning // about the reading

	// Dated says that the time axis came as dates, and so is in seconds since 1970 UTC.
	Dated bool
	// GroupLabel is the heading of the groups' column or dimension. It is empty for JSON.
	GroupLabel string

	Reading *Reading // nil for JSON
	File    *Source  // nil for JSON
	// Layout is the shape in which the bins came, or nil if they were the rows of a table.
	Layout *format.Layout
	// Sky takes the problem's x and y, as its pixel coordinates, to the sky. It is nil if the input has no WCS.
	Sky *format.WCS
	// Placed says, for each bin of the input, whether it has a position and so is a bin of the Problem. It is nil if all have.
	Placed []bool

	events    bool    // each row of the File is an event, even if they have since been counted in the pixels of an exposure map
	predictAt *Source // nil unless a file gave the places
	kept      []int32 // the input's bin for each of the Problem's, if Placed is not nil
	origins   map[string]origin
	stated    *wire.Value              // the parameter hyperparameters, or nil
	regions   []regionOrigin           // for each of the Problem's
	shapes    map[string][]shapeOrigin // for each of the window's parts and holes, by that field
}

// Reader reads requests.
type Reader struct {
	Formats  format.Registry
	MaxBins  int   // of one array or table; 0 is no limit
	MaxBytes int64 // of the files and all that they unpack to; 0 is no limit
	MaxDepth int   // of JSON objects and arrays
}

// Read does not validate the parameters against the Operation, since a stored job's were checked when it was made.
// A fault in the input is a *fault.Error.
func (r Reader) Read(in Input) (*Fit, error) {
	read := r.readArrays
	if in.Files == nil {
		read = r.readJSONOrTable
	}
	fit, err := read(in)
	if err != nil {
		return nil, Explain(err)
	}
	fit.Input = in
	for _, name := range []string{regionsParameter, windowParts, windowHoles} {
		if in.Parameters.Has(name) {
			fit.Input.Parameters = maps.Clone(fit.Input.Parameters)
			fit.Input.Parameters.Set(name, string(wire.Abridge([]byte(strings.TrimSpace(in.Parameters.Get(name))))))
		}
	}
	return fit, nil
}

// Reported is the file whose rows are those of the result, or nil.
func (f *Fit) Reported() *Source {
	if f.File != nil && (f.Problem.PredictAt != nil || f.events) {
		return f.predictAt
	}
	return f.File
}

// CaptionParameters are the texts of a picture.
var CaptionParameters = []string{"title", "x_label", "y_label", "ratio_label", "quantity_label"}

// CarryParameter asks for more of the input in a table.
const CarryParameter = "carry"

// TableParameter chooses which of a result's tables is written.
const TableParameter = "table"

// IsPresentation reports whether a parameter is about the result's form and not about the fit.
func IsPresentation(name string) bool {
	return name == "format" || name == CarryParameter || name == TableParameter || slices.Contains(CaptionParameters, name)
}
