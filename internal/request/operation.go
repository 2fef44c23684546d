package request

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"

	"bandratio/api"
	"bandratio/internal/fault"
	"bandratio/internal/request/wire"
)

// The paths of the operations that fit a ratio, and the intensity of one channel.
const (
	FitsPath        = "/v1/fits"
	IntensitiesPath = "/v1/intensities"
)

// Operation is what api/openapi.yaml says may be sent to one method and path.
type Operation struct {
	Method, Path string

	query, headers                     map[string]*openapi3.Schema
	body                               *wire.Schema // of a JSON body, if it takes one
	hyperparameters, regions, outlines *wire.Schema // of those parameters' texts
}

// Operations returns every operation, by its method, a space and its path.
var Operations = sync.OnceValues(func() (map[string]*Operation, error) {
	description, err := api.Load()
	if err != nil {
		return nil, err
	}
	prior, err := wire.Compile(description.Components.Schemas["Hyperparameters"].Value)
	if err != nil {
		return nil, err
	}
	regions, err := wire.Compile(description.Components.Schemas["Regions"].Value)
	if err != nil {
		return nil, err
	}
	outlines, err := wire.Compile(description.Components.Schemas["Outlines"].Value)
	if err != nil {
		return nil, err
	}
	operations := map[string]*Operation{}
	for path, item := range description.Paths.Map() {
		for method, described := range item.Operations() {
			op, err := newOperation(method, path, described)
			if err != nil {
				return nil, fmt.Errorf("%s %s: %w", method, path, err)
			}
			op.hyperparameters, op.regions, op.outlines, operations[method+" "+path] = prior, regions, outlines, op
		}
	}
	return operations, nil
})

func newOperation(method, path string, described *openapi3.Operation) (op *Operation, err error) {
	op = &Operation{Method: method, Path: path, query: map[string]*openapi3.Schema{}, headers: map[string]*openapi3.Schema{}}
	for _, parameter := range described.Parameters {
		switch p := parameter.Value; p.In {
		case openapi3.ParameterInQuery:
			op.query[p.Name] = p.Schema.Value
		case openapi3.ParameterInHeader:
			op.headers[p.Name] = p.Schema.Value
		}
	}
	if described.RequestBody != nil {
		if media := described.RequestBody.Value.Content["application/json"]; media != nil {
			op.body, err = wire.Compile(media.Schema.Value)
		}
	}
	return op, err
}

func (op *Operation) fitsOneChannel() bool { return op.Path == IntensitiesPath }

// Takes reports whether the operation has a parameter of this name.
func (op *Operation) Takes(name string) bool { return op.query[name] != nil }

// TakesHeader reports whether the operation reads this header.
func (op *Operation) TakesHeader(name string) bool { return op.headers[name] != nil }

// CheckParameters validates those of a query or a command line. Its errors are *fault.Error.
func (op *Operation) CheckParameters(parameters url.Values) error {
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if !op.Takes(name) {
			return fault.BadParameter(name, op.unknownParameter(name))
		}
		if err := checkValues(name, op.query[name], parameters[name]); err != nil {
			return err
		}
	}
	return nil
}

// CheckHeaders validates the values that were given for each of the operation's headers.
func (op *Operation) CheckHeaders(values func(name string) []string) error {
	for name, schema := range op.headers {
		if err := checkValues(name, schema, values(name)); err != nil {
			return err
		}
	}
	return nil
}

// ReadJSON parses and validates a body. A fault in it is a *fault.Error.
func (op *Operation) ReadJSON(body []byte, limits wire.Limits) (*wire.Value, error) {
	v, err := op.body.Read(body, limits)
	return v, Explain(err)
}

func (op *Operation) unknownParameter(name string) string {
	if len(op.query) == 0 {
		return "this route takes no query parameters"
	}
	if slices.Contains(FurtherFiles, name) && op.Path == FitsPath {
		return "is a file; send it as a part, as with curl -F " + name + "=@FILE, or write " + name + "=@FILE on the command line"
	}
	what := cmp.Or(map[string]string{FitsPath: "the fit of a ratio", IntensitiesPath: "the fit of one channel"}[op.Path], "this route")
	return "is not a parameter of " + what + "; " + fault.Suggest(name, slices.Sorted(maps.Keys(op.query)))
}

// repeatable parameters are lists that may also be given item by item.
var repeatable = []string{"include", "ignore", "missing", "Prefer"}

func checkValues(name string, schema *openapi3.Schema, values []string) error {
	if len(values) > 1 && !slices.Contains(repeatable, name) {
		return fault.BadParameter(name, "is given more than once; keep one, and separate the items of a list with commas")
	}
	for _, value := range values {
		if objection := wire.CheckParameter(schema, value); objection != "" {
			return fault.BadParameter(name, objection)
		}
	}
	return nil
}
