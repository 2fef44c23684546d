package handlers

import (
	"math"
	"net/http"
	"strconv"
	"strings"
)

// element is one item of a header's list (RFC 9110, 5.6.1), such as wait=10 or text/csv;q=0.5.
type element struct {
	pair
	parameters []pair
}

// pair has its name in lower case, and its value without quotes.
type pair struct{ name, value string }

// elementsOf reads all the lines of a header as one list. It passes over empty elements.
func elementsOf(r *http.Request, header string) (elements []element) {
	for _, line := range r.Header.Values(header) {
		for _, item := range splitOutsideQuotes(line, ',') {
			var pairs []pair
			for _, text := range splitOutsideQuotes(item, ';') {
				name, value, _ := strings.Cut(text, "=")
				pairs = append(pairs, pair{strings.ToLower(strings.TrimSpace(name)), unquote(strings.TrimSpace(value))})
			}
			if pairs[0].name != "" {
				elements = append(elements, element{pairs[0], pairs[1:]})
			}
		}
	}
	return elements
}

func splitOutsideQuotes(text string, separator byte) (pieces []string) {
	start, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case !quoted && c == separator:
			pieces, start = append(pieces, text[start:i]), i+1
		}
	}
	return append(pieces, text[start:])
}

// unquote undoes a quoted string (RFC 9110, 5.6.4), and leaves any other text as it is.
func unquote(text string) string {
	if len(text) < 2 || text[0] != '"' || text[len(text)-1] != '"' {
		return text
	}
	var plain []byte
	for i := 1; i < len(text)-1; i++ {
		if text[i] == '\\' {
			i++
		}
		plain = append(plain, text[i])
	}
	return string(plain)
}

// weight returns the element's q, and the parameters before it, which are those of the thing that it names.
// A q that is no number counts as none.
func (e element) weight() (quality float64, own []pair) {
	for i, p := range e.parameters {
		if p.name == "q" {
			if q, err := strconv.ParseFloat(p.value, 64); err == nil && !math.IsNaN(q) {
				return min(max(q, 0), 1), e.parameters[:i]
			}
			return 1, e.parameters[:i]
		}
	}
	return 1, e.parameters
}
