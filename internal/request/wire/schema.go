// Package wire reads JSON requests against their OpenAPI schemas.
//
// One pass puts arrays of numbers straight into []float64, checking each element against its schema, and
// builds a skeleton of the document, with long arrays cut short, for kin-openapi to validate.
package wire

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

type kind int

const (
	objectKind kind = iota
	objectsKind
	booleanKind
	textKind
	textsKind
	numberKind
	numbersKind
	rowsKind
	labelKind
	labelsKind
)

// Schema is an OpenAPI schema, arranged for reading.
type Schema struct {
	kind   kind
	spec   *openapi3.Schema
	fields map[string]*Schema // of an object
	names  []string           // its fields, sorted
	member *Schema            // of an array of objects

	list, row *openapi3.Schema // the array, and for rows the inner one
	item      *openapi3.Schema // the innermost element
	// ragged says that a number may stand where a row does.
	ragged bool
}

// Compile arranges a schema of objects, scalars, short arrays of strings or objects, arrays of labels, and numbers in up to two levels of arrays.
func Compile(spec *openapi3.Schema) (s *Schema, err error) {
	s = &Schema{spec: spec, item: spec}
	if s.list = arrayIn(spec); s.list != nil {
		s.item = s.list.Items.Value
		if s.row = arrayIn(s.item); s.row != nil {
			s.ragged, s.item = s.row != s.item, s.row.Items.Value
		}
	}
	numeric, text := s.item.Type.Is("number") || s.item.Type.Is("integer") || reads(s.item, "time"), s.item.Type.Is("string")
	switch {
	case reads(s.item, "label") && s.list == nil:
		s.kind = labelKind
	case reads(s.item, "label") && s.row == nil:
		s.kind = labelsKind
	case numeric && s.row != nil:
		s.kind = rowsKind
	case numeric && s.list != nil:
		s.kind = numbersKind
	case numeric:
		s.kind = numberKind
	case text && s.list == nil:
		s.kind = textKind
	case text && s.row == nil && s.list.MaxItems != nil:
		s.kind = textsKind
	case spec.Type.Is("boolean"):
		s.kind = booleanKind
	case spec.Type.Is("object"):
		return s, s.compileFields()
	case s.item.Type.Is("object") && s.row == nil && s.list.MaxItems != nil:
		s.kind = objectsKind
		s.member, err = Compile(s.item)
	default:
		return nil, fmt.Errorf("no reader for a schema of type %v", spec.Type.Slice())
	}
	return s, err
}

func (s *Schema) compileFields() (err error) {
	s.fields, s.names = map[string]*Schema{}, slices.Sorted(maps.Keys(s.spec.Properties))
	for _, name := range s.names {
		if s.fields[name], err = Compile(s.spec.Properties[name].Value); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// reads reports a schema of a number or a text that is marked as a time or as a label.
func reads(spec *openapi3.Schema, what string) bool { return spec.Extensions["x-reads"] == what }

// arrayIn returns spec, or the alternative of its oneOf, that is an array.
func arrayIn(spec *openapi3.Schema) *openapi3.Schema {
	if spec.Type.Is("array") {
		return spec
	}
	for _, alternative := range spec.OneOf {
		if alternative.Value.Type.Is("array") {
			return alternative.Value
		}
	}
	return nil
}

// expected names what the schema takes, for messages.
func (s *Schema) expected() string {
	switch s.kind {
	case objectKind:
		return "an object"
	case objectsKind:
		return "an array of objects"
	case booleanKind:
		return "true or false"
	case textKind:
		return "text in double quotes"
	case textsKind:
		return "an array of texts"
	case labelKind:
		return "one text or number"
	case labelsKind:
		return "an array of texts or numbers"
	case numberKind:
		return "one number"
	case rowsKind:
		if !s.ragged {
			return "an array of rows of numbers"
		}
	case numbersKind:
		if s.list != s.spec {
			return "a number or an array of numbers"
		}
	}
	return "an array of numbers"
}

// hint is the schema's own advice, ready to append to a message.
func hint(spec *openapi3.Schema) string {
	if text, ok := spec.Extensions["x-hint"].(string); ok {
		return "; " + text
	}
	return ""
}

// numberRule is what a schema asks of a number.
type numberRule struct {
	spec            *openapi3.Schema
	least, most     float64 // both allowed
	whole, nullable bool
	timed           bool // an ISO time may stand for it
}

func ruleOf(spec *openapi3.Schema) numberRule {
	rule := numberRule{spec: spec, least: -math.MaxFloat64, most: math.MaxFloat64, whole: spec.Type.Is("integer"), nullable: spec.Nullable}
	rule.timed = reads(spec, "time")
	if spec.Min != nil {
		if rule.least = *spec.Min; spec.ExclusiveMin.IsTrue() {
			rule.least = math.Nextafter(rule.least, math.Inf(1))
		}
	}
	if spec.Max != nil {
		if rule.most = *spec.Max; spec.ExclusiveMax.IsTrue() {
			rule.most = math.Nextafter(rule.most, math.Inf(-1))
		}
	}
	return rule
}

func (r *numberRule) allows(x float64) bool {
	if x >= r.least && x <= r.most {
		return !r.whole || x == math.Trunc(x)
	}
	return r.nullable && math.IsNaN(x)
}

// objection says why the rule does not allow x.
func (r *numberRule) objection(x float64) string {
	switch {
	case math.IsNaN(x):
		return "is missing (null, NaN or NA), and a number is needed here"
	case math.IsInf(x, 0) && r.nullable:
		return "is infinite; give a finite number, or null if it is missing"
	case math.IsInf(x, 0):
		return "is infinite; give a finite number"
	case x >= r.least && x <= r.most:
		return fmt.Sprintf("is %g; give a whole number", x)
	}
	var bounds []string
	bound := func(limit *float64, exclusive bool, open, closed string) {
		if exclusive {
			closed = open
		}
		if limit != nil {
			bounds = append(bounds, closed+strconv.FormatFloat(*limit, 'f', -1, 64))
		}
	}
	bound(r.spec.Min, r.spec.ExclusiveMin.IsTrue(), "above ", "at least ")
	bound(r.spec.Max, r.spec.ExclusiveMax.IsTrue(), "below ", "at most ")
	return fmt.Sprintf("is %g and must be %s%s", x, strings.Join(bounds, " and "), hint(r.spec))
}

// lengthObjection says why an array may not have n elements, or is empty if it may.
func lengthObjection(list *openapi3.Schema, n int) string {
	switch {
	case n == 0 && list.MinItems > 0:
		return "is empty; give it values or leave it out"
	case uint64(n) < list.MinItems:
		return fmt.Sprintf("needs %d elements and has %d", list.MinItems, n)
	case list.MaxItems != nil && uint64(n) > *list.MaxItems:
		return fmt.Sprintf("has more than %d elements", *list.MaxItems)
	}
	return ""
}
