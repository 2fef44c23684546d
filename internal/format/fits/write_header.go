package fits

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf16"

	"bandratio/internal/format"
)

// outHeader is a header that is being written (FITS Standard 4.0, section 4).
type outHeader struct{ cards []byte }

const (
	outCard  = 80
	outBlock = 2880
	outText  = outCard - len("KEYWORD1= ''") // the longest string that fits on one card
)

func (h *outHeader) line(text string) { h.cards = fmt.Appendf(h.cards, "%-*s", outCard, text) }

// fixed writes a value that ends in column 30, as the mandatory keywords must.
func (h *outHeader) fixed(key, value string) { h.line(fmt.Sprintf("%-8s= %20s", key, value)) }

func (h *outHeader) integer(key string, value int64) { h.fixed(key, strconv.FormatInt(value, 10)) }

func (h *outHeader) number(key string, value float64) {
	if value == math.Trunc(value) && math.Abs(value) <= format.MostExact {
		h.integer(key, int64(value))
		return
	}
	digits := strconv.FormatFloat(value, 'G', -1, 64)
	if !strings.Contains(digits, ".") {
		digits = strings.Replace(digits, "E", ".0E", 1)
	}
	h.fixed(key, digits)
}

// text writes a string of any length, on CONTINUE cards if need be (section 4.2.1.2).
func (h *outHeader) text(key, value string) {
	value = outASCII(value)
	if strings.HasSuffix(value, "&") { // it would ask for another card
		value = value[:len(value)-1] + `\u0026`
	}
	opening := fmt.Sprintf("%-8s= ", key)
	if quoted := strings.ReplaceAll(value, "'", "''"); len(quoted) <= outText && !outEndsEarly(value) {
		h.line(fmt.Sprintf("%s'%-8s'", opening, quoted))
		return
	}
	// Readers disagree about quotes in a continued string.
	value = strings.ReplaceAll(value, "'", `\u0027`)
	for ; len(value) > outText; opening, value = "CONTINUE  ", value[outText-1:] {
		h.line(opening + "'" + value[:outText-1] + "&'")
	}
	h.line(opening + "'" + value + "'")
}

// outEndsEarly reports a quote before a slash, which astropy takes for the end of the value.
func outEndsEarly(value string) bool {
	return strings.Contains(strings.ReplaceAll(value, " ", ""), "'/")
}

// short writes a reserved keyword, which may not be continued. It leaves out a value that is empty or too long.
func (h *outHeader) short(key, value string) {
	if value != "" && outFitsCard(value) {
		h.text(key, value)
	}
}

// outFitsCard leaves room to escape each quote and the last character.
func outFitsCard(value string) bool {
	return len(outASCII(value))+len(`\u0027`)*(1+strings.Count(value, "'")) <= outText
}

func (h *outHeader) keywords(cards []format.Card) {
	for _, card := range cards {
		key := strings.ToUpper(card.Key[:min(len(card.Key), len("KEYWORD1"))])
		if card.Number != nil {
			h.number(key, *card.Number)
		} else {
			h.text(key, card.Text)
		}
	}
}

// outOpening starts an HDU whose axes have these lengths, from NAXIS1. The primary one has no kind.
func outOpening(kind string, bits int, axes ...int) *outHeader {
	h := &outHeader{}
	if kind == "" {
		h.fixed("SIMPLE", "T")
	} else {
		h.text("XTENSION", kind)
	}
	h.integer("BITPIX", int64(bits))
	h.integer("NAXIS", int64(len(axes)))
	for i, length := range axes {
		h.integer(fmt.Sprint("NAXIS", i+1), int64(length))
	}
	if kind == "" {
		h.fixed("EXTEND", "T")
	} else {
		h.integer("PCOUNT", 0)
		h.integer("GCOUNT", 1)
	}
	return h
}

func (h *outHeader) end() []byte {
	h.text("LONGSTRN", "OGIP 1.0") // says that strings may be continued
	for h.line("END"); len(h.cards)%outBlock != 0; {
		h.line("")
	}
	return h.cards
}

// outASCII writes each character that FITS does not allow as JSON's \uXXXX, so that a JSON text keeps its meaning.
func outASCII(text string) string {
	forbidden := func(r rune) bool { return r < ' ' || r > '~' }
	if !strings.ContainsFunc(text, forbidden) {
		return text
	}
	var escaped []byte
	for _, r := range text {
		if !forbidden(r) {
			escaped = append(escaped, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped = fmt.Appendf(escaped, `\u%04x`, unit)
		}
	}
	return string(escaped)
}
