package wire

import (
	"fmt"
	"math"
	"strconv"

	"github.com/go-json-experiment/json/jsontext"
)

// The most bytes of an array that Abridge keeps.
const (
	longestKept    = 256  // enough for a shape, a scale or a short polygon
	longestObjects = 4096 // enough for some dozens of regions
)

// Abridge rewrites a body that Read has accepted as compact, standard JSON, with a text such as "900 values" for each long array.
func Abridge(body []byte) []byte {
	s := scanner{data: asUTF8(body)}
	return s.abridge(nil)
}

func (s *scanner) abridge(out []byte) []byte {
	switch s.peek() {
	case '{':
		for out = append(out, '{'); s.take('{') || s.take(','); {
			if s.peek() == '"' {
				out = append(s.abridge(out), ':')
				s.take(':')
				out = append(s.abridge(out), ',')
			}
		}
		s.take('}')
		return closed(out, '}')
	case '[':
		start, n, longest := len(out), 0, longestKept
		for out = append(out, '['); (s.take('[') || s.take(',')) && s.peek() != ']'; n++ {
			if s.peek() == '{' {
				longest = longestObjects
			}
			if len(out)-start <= longest {
				out = append(s.abridge(out), ',')
			} else if _, isNumber := s.number(); !isNumber {
				s.abridge(nil)
			}
		}
		if s.take(']'); len(out)-start > longest {
			return fmt.Appendf(out[:start], `"%d values"`, n)
		}
		return closed(out, ']')
	case '"':
		text, _ := s.text()
		out, _ = jsontext.AppendQuote(out, text) // it is valid, since the body is
		return out
	}
	for _, word := range []string{"true", "false"} {
		if s.takeWord(word) {
			return append(out, word...)
		}
	}
	if x, _ := s.number(); math.Abs(x) <= math.MaxFloat64 {
		return strconv.AppendFloat(out, x, 'g', -1, 64)
	}
	return append(out, "null"...)
}

// closed puts a bracket in place of any last comma.
func closed(out []byte, bracket byte) []byte {
	if last := len(out) - 1; out[last] == ',' {
		out = out[:last]
	}
	return append(out, bracket)
}
