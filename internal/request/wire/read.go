package wire

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// Error is a fault in a request. Unless it is Malformed JSON or TooLarge, it breaks the schema.
type Error struct {
	Pointer, Detail     string
	Malformed, TooLarge bool
}

func (e *Error) Error() string { return e.Pointer + ": " + e.Detail }

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// under moves an error's pointer into the field of this name.
func (e *Error) under(name string) *Error {
	e.Pointer = "/" + pointerEscapes.Replace(name) + e.Pointer
	return e
}

func (e *Error) at(index int) *Error { return e.under(strconv.Itoa(index)) }

// Limits bounds a document. Zero is no limit, though no document nests deeper than its schema.
type Limits struct {
	Depth    int  // objects and arrays inside each other
	Elements int  // of one array
	Labels   int  // distinct ones in an array, each of which takes far more memory than its text
	Times    bool // an ISO time may stand for a number: its seconds since 1970
}

// sketched is how many elements of an array the skeleton keeps. It covers every minItems of the schemas.
const sketched = 2

type reader struct {
	scanner
	limits Limits
	clock  format.Clock
	dates  int // how many ISO times have been read
}

// Read parses and validates a document. Its errors are *Error.
//
// It reads what Python and R write: NaN and "NA" are null, an array of one element stands for that element,
// and the other way about.
func (s *Schema) Read(body []byte, limits Limits) (*Value, error) {
	r := &reader{scanner: scanner{data: asUTF8(body)}, limits: limits}
	if objection := format.NestingObjection(r.data, limits.Depth); objection != "" {
		return nil, &Error{TooLarge: true, Detail: objection}
	}
	value, skeleton, err := r.value(s)
	if err != nil {
		return nil, err
	}
	if r.peek(); r.at < len(r.data) {
		return nil, r.malformed("more follows the request's closing brace; send one object")
	}
	if err := validate(s.spec, skeleton); err != nil {
		return nil, err
	}
	return value, nil
}

// value reads what s describes. The skeleton has the types that kin-openapi takes.
func (r *reader) value(s *Schema) (v *Value, skeleton any, err *Error) {
	v = &Value{}
	dates := r.dates
	switch s.kind {
	case labelsKind:
		skeleton, err = r.labels(s, v)
	case objectKind:
		skeleton, err = r.object(s, v)
	case objectsKind:
		skeleton, err = r.objects(s, v)
	case textsKind:
		skeleton, err = r.texts(s, v)
	case numbersKind:
		skeleton, err = r.numbers(s, v)
	case rowsKind:
		skeleton, err = r.rows(s, v)
	default:
		boxed := r.take('[')
		if boxed && r.peek() == ']' {
			return nil, nil, &Error{Detail: "is an empty array; give " + s.expected() + ", or leave the field out"}
		}
		if skeleton, err = r.scalar(s, v); err == nil && boxed && !r.take(']') {
			if err = r.unexpected("]"); r.peek() == ',' {
				err = &Error{Detail: "is an array of several values; give " + s.expected()}
			}
		}
	}
	v.dates = r.dates - dates
	return v, skeleton, err
}

func (r *reader) scalar(s *Schema, v *Value) (any, *Error) {
	switch c := r.peek(); {
	case s.kind == numberKind:
		rule := ruleOf(s.item)
		x, err := r.element(&rule)
		v.numbers = []float64{x}
		return x, err
	case s.kind == labelKind:
		name, _, err := r.label(s.item)
		v.texts = []string{name}
		return name, err
	case s.kind == booleanKind:
		if v.flag = r.takeWord("true"); v.flag || r.takeWord("false") {
			return v.flag, nil
		}
	case c == '"':
		text, err := r.text()
		v.texts = append(v.texts, text)
		return text, err
	}
	return nil, r.mismatch(s.expected(), s.spec)
}

// each reads the members of an object or array, whose opening bracket is next.
func (r *reader) each(closing byte, member func(i int) *Error) *Error {
	r.at++
	for i := 0; i > 0 || !r.take(closing); i++ {
		if closing == ']' && i == r.limits.Elements && i > 0 {
			return &Error{TooLarge: true, Detail: fmt.Sprintf("has more than %d elements, which is the limit; split the request, or pool its data into fewer bins", i)}
		}
		if err := member(i); err != nil {
			return err
		}
		if r.take(',') {
			continue
		}
		if !r.take(closing) {
			return r.unexpected("a comma or " + string(closing))
		}
		break
	}
	return nil
}

// elements reads an array, or one bare element.
func (r *reader) elements(list *openapi3.Schema, element func() *Error) *Error {
	n := 0
	next := func(i int) *Error {
		if n++; list.MaxItems != nil && uint64(n) > *list.MaxItems {
			return &Error{Detail: lengthObjection(list, n)}
		}
		if err := element(); err != nil {
			return err.at(i)
		}
		return nil
	}
	var err *Error
	if r.peek() == '[' {
		err = r.each(']', next)
	} else {
		n, err = 1, element()
	}
	if objection := lengthObjection(list, n); err == nil && objection != "" {
		return &Error{Detail: objection}
	}
	return err
}

func (r *reader) object(s *Schema, v *Value) (any, *Error) {
	if r.peek() != '{' {
		return nil, r.mismatch(s.expected(), s.spec)
	}
	v.fields = map[string]*Value{}
	skeleton, given := map[string]any{}, map[string]bool{}
	return skeleton, r.each('}', func(int) *Error {
		if r.peek() != '"' {
			return r.unexpected("a field's name in double quotes")
		}
		name, err := r.text()
		switch {
		case err != nil:
			return err
		case !r.take(':'):
			return r.unexpected("a colon")
		case s.fields[name] == nil:
			return (&Error{Detail: s.unknownField(name)}).under(fault.Clip(name))
		case given[name]:
			return (&Error{Detail: "is given twice; keep one"}).under(name)
		}
		if given[name] = true; r.peek() == 'n' && r.takeWord("null") {
			return nil // the field is not set
		}
		if v.fields[name], skeleton[name], err = r.value(s.fields[name]); err != nil {
			return err.under(name)
		}
		return nil
	})
}

func (r *reader) objects(s *Schema, v *Value) (any, *Error) {
	skeleton := []any{}
	err := r.elements(s.list, func() *Error {
		member, fields, err := r.value(s.member)
		v.members, skeleton = append(v.members, member), append(skeleton, fields)
		return err
	})
	return skeleton, err
}

func (r *reader) texts(s *Schema, v *Value) (any, *Error) {
	skeleton := []any{}
	err := r.elements(s.list, func() *Error {
		text, err := r.scalar(&Schema{kind: textKind, spec: s.item}, v)
		skeleton = append(skeleton, text)
		return err
	})
	return skeleton, err
}

// element reads one number under a rule.
func (r *reader) element(rule *numberRule) (float64, *Error) {
	x, ok := r.number()
	switch {
	case !ok && (r.limits.Times || rule.timed) && r.peek() == '"':
		return r.time(rule)
	case !ok:
		return 0, r.mismatch("a number", rule.spec)
	case !rule.allows(x):
		return 0, &Error{Detail: rule.objection(x)}
	}
	return x, nil
}

func (r *reader) time(rule *numberRule) (float64, *Error) {
	text, err := r.text()
	if err != nil {
		return 0, err
	}
	if seconds, ok := r.clock.Parse(text); ok && rule.allows(seconds) {
		r.dates++
		return seconds, nil
	}
	return 0, &Error{Detail: fmt.Sprintf("is the text %q; give a number without quotes, or for a coordinate a time like 2024-01-31T12:00:00Z", fault.Clip(text))}
}

// room makes a slice for the numbers before the next closing bracket, so that a long array is never copied.
func (r *reader) room() []float64 { return make([]float64, 0, r.expectedElements()) }

func (r *reader) expectedElements() int {
	if r.peek() != '[' {
		return 0
	}
	flat, _, _ := bytes.Cut(r.data[r.at:], []byte("]"))
	n := min(bytes.Count(flat, []byte(","))+1, len(flat)/2)
	if r.limits.Elements > 0 {
		n = min(n, r.limits.Elements)
	}
	return n
}

// appendElement returns a function that reads one more of v's numbers.
func (r *reader) appendElement(s *Schema, v *Value) func() *Error {
	rule := ruleOf(s.item)
	return func() *Error {
		x, err := r.element(&rule)
		v.numbers = append(v.numbers, x)
		return err
	}
}

func (r *reader) numbers(s *Schema, v *Value) (any, *Error) {
	if r.peek() == '{' {
		return nil, r.mismatch(s.expected(), s.spec)
	}
	v.numbers = r.room()
	err := r.elements(s.list, r.appendElement(s, v))
	return sketch(v.numbers), err
}

func (r *reader) rows(s *Schema, v *Value) (any, *Error) {
	if r.peek() == '{' {
		return nil, r.mismatch(s.expected(), s.spec)
	}
	v.numbers = r.room()
	element, nested := r.appendElement(s, v), !s.ragged
	err := r.elements(s.list, func() *Error {
		if !nested {
			if r.peek() != '[' {
				return element()
			}
			nested = true
			for i := range v.numbers { // each number so far was a row
				v.rowEnds = append(v.rowEnds, i+1)
			}
		}
		err := r.elements(s.row, element)
		v.rowEnds = append(v.rowEnds, len(v.numbers))
		return err
	})
	if err != nil && !err.Malformed && !err.TooLarge {
		err.Detail += hint(s.spec)
	}
	if !nested {
		return sketch(v.numbers), err
	}
	skeleton, start := []any{}, 0
	for _, end := range v.rowEnds[:min(len(v.rowEnds), sketched)] {
		skeleton, start = append(skeleton, sketch(v.numbers[start:end])), end
	}
	return skeleton, err
}

func sketch(numbers []float64) []any {
	skeleton := make([]any, min(len(numbers), sketched))
	for i := range skeleton {
		if !math.IsNaN(numbers[i]) {
			skeleton[i] = numbers[i]
		}
	}
	return skeleton
}
