package handlers

import (
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"github.com/getkin/kin-openapi/openapi3"

	"bandratio/api"
	"bandratio/internal/handlers/wire"
)

// operation is what the spec says of one method and path.
type operation struct {
	method, path   string
	query, headers map[string]*openapi3.Schema
	body           *wire.Schema // of a JSON body, if it takes one
}

var loadOperations = sync.OnceValues(func() (map[string]*operation, error) {
	spec, err := api.Load()
	if err != nil {
		return nil, err
	}
	operations := map[string]*operation{}
	for path, item := range spec.Paths.Map() {
		for method, described := range item.Operations() {
			if operations[method+" "+path], err = newOperation(method, path, described); err != nil {
				return nil, fmt.Errorf("%s %s: %w", method, path, err)
			}
		}
	}
	return operations, nil
})

func newOperation(method, path string, spec *openapi3.Operation) (op *operation, err error) {
	op = &operation{method: method, path: path, query: map[string]*openapi3.Schema{}, headers: map[string]*openapi3.Schema{}}
	for _, parameter := range spec.Parameters {
		switch p := parameter.Value; p.In {
		case openapi3.ParameterInQuery:
			op.addQuery(p.Name, p.Schema.Value)
		case openapi3.ParameterInHeader:
			op.headers[p.Name] = p.Schema.Value
		}
	}
	if spec.RequestBody != nil {
		if media := spec.RequestBody.Value.Content[jsonType]; media != nil {
			op.body, err = wire.Compile(media.Schema.Value)
		}
	}
	return op, err
}

// addQuery adds a parameter. Each member of an object is a parameter of its own.
func (op *operation) addQuery(name string, schema *openapi3.Schema) {
	if len(schema.AllOf)+len(schema.Properties) == 0 {
		op.query[name] = schema
	}
	for _, part := range schema.AllOf {
		op.addQuery(name, part.Value)
	}
	for member, property := range schema.Properties {
		op.addQuery(member, property.Value)
	}
}

// checkParameters validates the query and the headers, and returns the query.
func (op *operation) checkParameters(r *http.Request) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, refuse(codeParameter, "the query cannot be read; join its parameters with &, and write % as %25 and ; as %3B")
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		if op.query[name] == nil {
			return nil, badParameter(name, op.unknownParameter(name))
		}
		if op.path == jobsPath && slices.Equal(query[name], []string{""}) {
			continue // an empty filter selects all
		}
		if err := checkValues(name, op.query[name], query[name]); err != nil {
			return nil, err
		}
	}
	for name, schema := range op.headers {
		if err := checkValues(name, schema, r.Header.Values(name)); err != nil {
			return nil, err
		}
	}
	return query, nil
}

func (op *operation) unknownParameter(name string) string {
	if len(op.query) == 0 {
		return "this route takes no query parameters"
	}
	return "is not a parameter of this route; " + wire.Suggest(name, slices.Sorted(maps.Keys(op.query)))
}

// repeatable parameters are lists that may also be given item by item.
var repeatable = []string{"include", "ignore", "missing", preferHeader}

func checkValues(name string, schema *openapi3.Schema, values []string) error {
	if len(values) > 1 && !slices.Contains(repeatable, name) {
		return badParameter(name, "is given more than once; keep one, and separate the items of a list with commas")
	}
	for _, value := range values {
		if objection := wire.CheckParameter(schema, value); objection != "" {
			return badParameter(name, objection)
		}
	}
	return nil
}
