package wire

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"bandratio/internal/fault"
)

// mismatch describes the next value, which is not of the wanted type.
func (r *reader) mismatch(wanted string, spec *openapi3.Schema) *Error {
	var found, advice string
	switch c := r.peek(); {
	case c == '"':
		text, err := r.text()
		if err != nil {
			return err
		}
		found = fmt.Sprintf("the text %q", fault.Clip(text))
		if _, err := strconv.ParseFloat(text, 64); err == nil || text == "true" || text == "false" {
			advice = ", without quotes"
		} else if strings.HasPrefix(text, "{") {
			advice = ", encoded as JSON once and not twice"
		}
	case c == '{':
		found = "an object"
		if r.at++; r.peek() == '}' {
			advice = ", or leave the field out (jsonlite writes NULL as {})"
		}
	case c == '[':
		found = "an array"
		if r.at++; r.peek() == '{' {
			advice = ` of columns, not of records (in jsonlite, dataframe = "columns"; in pandas, to_dict("list"))`
		} else if r.peek() == '[' {
			found = "an array nested too deep"
		}
	case r.opensWith("true") || r.opensWith("false"):
		found = "true or false"
	default:
		x, ok := r.number()
		if !ok {
			return r.unexpected(aValue)
		}
		if found = "a number"; math.IsNaN(x) {
			found = "null"
		}
	}
	return &Error{Detail: "is " + found + "; give " + wanted + advice + hint(spec)}
}

// unknownField says what a name might have been meant for: a field of this object, or of one inside it.
func (s *Schema) unknownField(name string) string {
	var homes []string
	for _, field := range s.names {
		if slices.Contains(s.fields[field].names, name) {
			homes = append(homes, field)
		}
	}
	if homes != nil {
		return "is not a field here; it belongs inside " + strings.Join(homes, " or ")
	}
	return "is not a field here; " + fault.Suggest(name, s.names)
}
