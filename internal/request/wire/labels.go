package wire

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/getkin/kin-openapi/openapi3"
)

// longestLabel, in characters, is that of a region's name.
const longestLabel = 200

const missingLabel = "is missing; every bin or event needs the label of its group"

// LabelObjection says why a text cannot be a label, or is empty if it can.
func LabelObjection(name string) string {
	switch {
	case strings.TrimSpace(name) == "":
		return missingLabel
	case utf8.RuneCountInString(name) > longestLabel:
		return fmt.Sprintf("is a label of more than %d characters; shorten it", longestLabel)
	case strings.ContainsRune(name, 0):
		return "has a NUL character; remove it"
	}
	return ""
}

// label reads a text or a number. A whole number keeps its digits, since a catalogue's may be too many for a float.
func (r *reader) label(spec *openapi3.Schema) (name string, isNumber bool, err *Error) {
	if r.peek() == '"' {
		if name, err = r.text(); err != nil {
			return "", false, err
		}
	} else {
		start := r.at
		x, ok := r.number()
		switch token := r.data[start:r.at]; {
		case !ok:
			return "", false, r.mismatch("a text or a number", spec)
		case math.IsNaN(x) || math.IsInf(x, 0):
		case bytes.ContainsAny(token, ".eE"):
			name, isNumber = strconv.FormatFloat(x, 'f', -1, 64), true
		default:
			name, isNumber = string(token), true
		}
	}
	if objection := LabelObjection(name); objection != "" {
		return "", false, &Error{Detail: objection}
	}
	return name, isNumber, nil
}

// labels keeps each distinct label once, and four bytes for each element.
func (r *reader) labels(s *Schema, v *Value) (any, *Error) {
	if r.peek() == '{' {
		return nil, r.mismatch(s.expected(), s.spec)
	}
	v.labels = make([]int32, 0, r.expectedElements())
	index, numeric := map[string]int32{}, false
	err := r.elements(s.list, func() *Error {
		name, isNumber, err := r.label(s.item)
		if err != nil {
			return err
		}
		i, known := index[name]
		if !known {
			if most := r.limits.Labels; most > 0 && len(v.texts) == most {
				return &Error{TooLarge: true, Detail: fmt.Sprintf("makes more than %d groups, which is the limit; split the request", most)}
			}
			i = int32(len(v.texts))
			index[name], v.texts = i, append(v.texts, name)
		}
		v.labels, numeric = append(v.labels, i), numeric || isNumber
		return nil
	})
	if i, has := index["NA"]; has && numeric && err == nil { // as jsonlite writes a missing number
		err = (&Error{Detail: missingLabel}).at(slices.Index(v.labels, i))
	}
	return []any{}, err
}
