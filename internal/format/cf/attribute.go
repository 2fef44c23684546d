package cf

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Attribute is a named text or a named list of numbers.
type Attribute struct {
	Name string
	Text string
	Type Number // the zero value for a text
	Data []byte // the numbers, as they are stored
}

// No convention needs more of an attribute than this, and one that many variables share is read for each of them.
const (
	mostNumbers = mostMarkers + 1
	longestText = 1024
)

// Numbers returns the attribute's first numbers, or those that its text spells. It is nil if there are none.
func (a Attribute) Numbers() []float64 {
	if a.Type.Size > 0 {
		numbers := make([]float64, min(mostNumbers, len(a.Data)/a.Type.Size))
		a.Type.decode(numbers, a.Data, a.Type.Size)
		return numbers
	}
	if len(a.Text) > longestText {
		return nil
	}
	var numbers []float64
	for word := range strings.FieldsSeq(strings.ReplaceAll(a.Text, ",", " ")) {
		number, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// Attributes are those of a variable, or of a file.
type Attributes []Attribute

// Find returns the attribute with exactly this name.
func (all Attributes) Find(name string) (Attribute, bool) {
	for _, a := range all {
		if a.Name == name {
			return a, true
		}
	}
	return Attribute{}, false
}

// Text returns the text of the attribute with this name, or else of one with this name in another letter case.
func (all Attributes) Text(name string) string {
	if a, found := all.Find(name); found {
		return strings.TrimSpace(a.Text)
	}
	for _, a := range all {
		if strings.EqualFold(a.Name, name) {
			return strings.TrimSpace(a.Text)
		}
	}
	return ""
}

// Text reads a stored string, which ends at a zero byte or is padded with spaces.
// Bytes that are not UTF-8 are taken for Windows-1252, in which older files write µ and °.
func Text(stored []byte) string {
	stored, _, _ = bytes.Cut(stored, []byte{0})
	stored = bytes.TrimRight(stored, " ")
	if utf8.Valid(stored) {
		return string(stored)
	}
	var text strings.Builder
	for _, b := range stored {
		text.WriteRune(charmap.Windows1252.DecodeByte(b))
	}
	return text.String()
}
