// Package service is the one path of a fit: read, prepare, run, write. HTTP, the job worker and the command line
// all take it, and it knows none of them. At each step, a fault in the request is a *fault.Error.
package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"

	"bandratio/internal/engine"
	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/packed"
	"bandratio/internal/memory"
	"bandratio/internal/report"
	"bandratio/internal/request"
)

// DefaultMaxDepth is a few times the depth of the deepest valid request.
const DefaultMaxDepth = 16

// Service holds the settings of fits. It is safe for concurrent use.
type Service struct {
	Limits   spec.Limits
	MaxBytes int64  // of what a request holds in memory of its files, with all that they unpack to; 0 is no limit
	MaxDepth int    // of JSON objects and arrays; 0 is no limit
	Version  string // that results report
	// Watch, unless it is nil, stops a fit that takes far more memory than it claims.
	Watch *memory.Watch
}

func (s Service) reader() request.Reader {
	return request.Reader{Formats: formats, MaxBins: s.Limits.Bins, MaxBytes: s.MaxBytes, MaxDepth: s.MaxDepth}
}

// HoldsArrays reports whether a file, or what it holds in gzip, is in a format that is read in part, such as FITS.
func HoldsArrays(file format.File) bool {
	return formats.Opens(file) || formats.Opens(format.InMemory(packed.GzipHead(file)))
}

// Load returns the whole of a file, within the limit. reserve, which may be nil, is as in a request.Input.
func (s Service) Load(file format.File, reserve func(bytes int64) error) ([]byte, error) {
	var options format.Options
	if s.MaxBytes > 0 {
		options.Allowance = &format.Allowance{Limit: s.MaxBytes, Reserve: reserve}
	}
	data, err := options.Load(file)
	return data, request.Explain(err)
}

// Describe says what the input's file holds, and suggests requests for it. path is what their commands call the file.
func (s Service) Describe(in request.Input, path string) (*format.Description, error) {
	return s.reader().Describe(in, path, func(suggested request.Input) ([]spec.Warning, error) {
		fit, err := s.Read(suggested)
		if err != nil {
			return nil, err
		}
		_, err = s.Prepare(fit)
		return fit.Warnings, err
	})
}

// Read turns an input into a problem.
func (s Service) Read(in request.Input) (*request.Fit, error) {
	reader := s.reader()
	if in.FirstEdition {
		reader.Formats = firstEdition
	}
	return reader.Read(in)
}

// Plan is a valid request with its price, so that its caller can decide when and where to run it.
type Plan struct {
	Cost    spec.Cost
	Request *request.Fit

	plan    *engine.Plan
	service Service
}

// Prepare validates a request against the limits, and prices it.
func (s Service) Prepare(fit *request.Fit) (*Plan, error) {
	plan, err := engine.Prepare(fit.Problem, s.Limits)
	if err != nil {
		return nil, fit.Explain(err)
	}
	return &Plan{Cost: plan.Cost, Request: fit, plan: plan, service: s}, nil
}

// Run fits the plan, within the memory.Lease of ctx if there is one. progress may be nil.
func (p *Plan) Run(ctx context.Context, progress engine.Progress) (report.Result, error) {
	var result *spec.Result
	err := p.service.Watch.Run(ctx, func(ctx context.Context) (err error) {
		result, err = p.plan.Run(ctx, progress)
		return err
	})
	if errors.Is(err, memory.ErrOutgrown) {
		err = &spec.LimitError{Field: p.Request.Problem.DataField(), Detail: fmt.Sprintf(
			"this fit was stopped when it outgrew the limit of %d MiB; send about half as many points, or raise -memory", p.service.Limits.Memory>>20)}
	}
	if err != nil {
		return report.Result{}, p.Request.Explain(err)
	}
	basis := func() *report.Basis { return report.NewBasis(p.Request, result.Bins) }
	return report.Result{Document: report.NewDocument(result, p.Request, p.service.Version), Basis: basis}, nil
}

// Output is the form in which a result is wanted.
type Output struct {
	report.Encoder
	presentation report.Presentation
}

// NewOutput refuses parameters that the encoder would ignore. Callers make it first, so that no work is wasted.
func NewOutput(encoder report.Encoder, parameters url.Values) (Output, error) {
	if i := slices.IndexFunc(request.CaptionParameters, parameters.Has); i >= 0 && !encoder.Picture {
		var pictures []string
		for _, other := range Encoders {
			if other.Picture {
				pictures = append(pictures, "format="+other.Name)
			}
		}
		return Output{}, fault.BadParameter(request.CaptionParameters[i], "applies to a picture; add "+fault.List(pictures, "or")+", or leave it out")
	}
	carry := parameters.Has(request.CarryParameter)
	if carry && (encoder.Picture || encoder.SelfContained) {
		return Output{}, fault.BadParameter(request.CarryParameter, "applies to a table; add format=csv, or leave it out")
	}
	presentation := report.Presentation{Captions: report.CaptionsFrom(parameters), WithCounts: carry, Table: parameters.Get(request.TableParameter)}
	return Output{Encoder: encoder, presentation: presentation}, encoder.CheckTable(presentation)
}

// Check refuses a table that the plan's result would lack.
func (o Output) Check(plan *Plan) error { return o.presentation.CheckProblem(plan.Request.Problem) }

// HoldsRegions reports whether a result's regions can be read from this output.
func (o Output) HoldsRegions() bool {
	return !o.Picture && (!o.OneTable || o.presentation.Table == "regions")
}

// Memory is what writing a result of so many bins takes, beyond the result.
func (o Output) Memory(bins int) int64 {
	const canvasBytes, bytesPerBin = 8 << 20, 64 // as measured
	if !o.Picture {
		return 0
	}
	return canvasBytes + bytesPerBin*int64(bins)
}

// Write writes a result.
func (o Output) Write(w io.Writer, result report.Result) error {
	return o.Encode(w, result, o.presentation)
}
