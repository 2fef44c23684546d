// Package frame reads a table written as JSON: every orient of pandas' to_json, JSON Lines, and jsonlite's data frames.
package frame

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/format"
	"bandratio/internal/format/text"
)

// Reader is the format.Reader of JSON tables.
type Reader struct{}

// sniffedBytes is enough for any indentation before the first name.
const sniffedBytes = 256

// Sniff reports an object with a name, or an array of objects or of arrays. Zero bytes are those of UTF-16.
func (Reader) Sniff(data []byte) bool {
	head := slices.DeleteFunc(slices.Clone(data[:min(len(data), sniffedBytes)]), func(c byte) bool { return c <= ' ' || c > '~' })
	return slices.ContainsFunc([]string{`{"`, `[{`, `[[`}, func(opening string) bool { return bytes.HasPrefix(head, []byte(opening)) })
}

// Read tells the orient from the shape of the document.
func (Reader) Read(data []byte, options format.Options) (*format.Dataset, error) {
	if err := options.RefuseLayout("JSON"); err != nil {
		return nil, err
	}
	source, notes, err := text.Decode(data, options)
	if err != nil {
		return nil, err
	}
	document := withNulls(strings.TrimSpace(source))
	if objection := format.NestingObjection(document, options.MaxDepth); objection != "" {
		return nil, &format.Error{TooLarge: true, Detail: "the JSON " + objection}
	}
	f := &frame{options: options, grid: text.NewGrid(options, len(data)), places: map[string]int{}}
	if err := f.read(document); err != nil {
		return nil, err
	}
	return f.grid.Declared("json", f.columns, notes)
}

// withNulls writes null for the NaN that Python puts outside strings, and puts its Infinity in quotes.
func withNulls(source string) jsontext.Value {
	out, quoted := make([]byte, 0, len(source)), false
	for i := 0; i < len(source); i++ {
		switch c := source[i]; {
		case quoted && c == '\\' && i+1 < len(source):
			out = append(out, c, source[i+1])
			i++
		case !quoted && c == 'N' && strings.HasPrefix(source[i:], "NaN"):
			out = append(out, "null"...)
			i += len("NaN") - 1
		case !quoted && (c == 'I' || c == '-') && strings.HasPrefix(strings.TrimPrefix(source[i:], "-"), "Infinity"):
			end := i + strings.Index(source[i:], "y")
			out, i = strconv.AppendQuote(out, source[i:end+1]), end
		default:
			out, quoted = append(out, c), quoted != (c == '"')
		}
	}
	return out
}

func (f *frame) read(document jsontext.Value) error {
	if document.Kind() == '[' {
		return each(document, func(_ string, row jsontext.Value) error { return f.addRow(row, nil) })
	}
	lines := newDecoder(document)
	first, err := lines.ReadValue()
	if err != nil {
		return malformed(lines, document)
	}
	if int(lines.InputOffset()) == len(document) {
		return f.readObject(document)
	}
	for row := first; err == nil; row, err = lines.ReadValue() {
		if err := f.addRow(row, nil); err != nil {
			return err
		}
		if int(lines.InputOffset()) == len(document) {
			return nil
		}
	}
	return malformed(lines, document)
}

// readObject reads the orients that are one object.
func (f *frame) readObject(document jsontext.Value) error {
	var parts struct {
		Schema  jsontext.Value `json:"schema"`
		Columns jsontext.Value `json:"columns"`
		Index   jsontext.Value `json:"index"`
		Data    jsontext.Value `json:"data"`
	}
	if err := json.Unmarshal(document, &parts); err != nil {
		return notATable()
	}
	switch {
	case parts.Data.Kind() == '[' && parts.Schema != nil:
		return f.read(parts.Data)
	case parts.Data.Kind() == '[' && parts.Columns != nil:
		return f.readSplit(parts.Columns, parts.Index, parts.Data)
	case f.isByRow(document):
		return each(document, func(label string, row jsontext.Value) error { return f.addRow(row, &label) })
	}
	return f.readColumns(document)
}

// isByRow reports an object of rows and not of columns: its names are whole numbers, or the likely names are one level down.
func (f *frame) isByRow(document jsontext.Value) bool {
	isExpected := func(name string) bool {
		return slices.ContainsFunc(f.options.Expect, func(e string) bool { return strings.EqualFold(e, name) })
	}
	numbered, outer, inner, first := true, false, false, true
	err := each(document, func(name string, member jsontext.Value) error {
		if member.Kind() != '{' {
			return notATable()
		}
		_, err := strconv.Atoi(name)
		if numbered, outer = numbered && err == nil, outer || isExpected(name); !first {
			return nil
		}
		first = false
		return each(member, func(name string, _ jsontext.Value) error {
			inner = inner || isExpected(name)
			return nil
		})
	})
	return err == nil && !outer && (inner || numbered)
}

func newDecoder(value jsontext.Value) *jsontext.Decoder {
	return jsontext.NewDecoder(bytes.NewBuffer(value))
}

// each visits the members of an object, or the elements of an array with no name. A value lasts as long as the document.
func each(container jsontext.Value, visit func(name string, value jsontext.Value) error) error {
	kind := container.Kind()
	if kind != '{' && kind != '[' {
		return notATable()
	}
	d := newDecoder(container)
	_, err := d.ReadToken()
	for err == nil && d.PeekKind() != '}' && d.PeekKind() != ']' {
		name := ""
		if kind == '{' {
			var token jsontext.Token
			if token, err = d.ReadToken(); err != nil {
				break
			}
			name = token.String()
		}
		var value jsontext.Value
		if value, err = d.ReadValue(); err != nil {
			break
		}
		end := int(d.InputOffset())
		if err := visit(name, container[end-len(value):end]); err != nil {
			return err
		}
	}
	if err == nil {
		_, err = d.ReadToken()
	}
	if err != nil || int(d.InputOffset()) != len(container) {
		return malformed(d, container)
	}
	return nil
}

func malformed(d *jsontext.Decoder, document jsontext.Value) error {
	return &format.Error{Line: 1 + bytes.Count(document[:d.InputOffset()], []byte("\n")),
		Detail: "from here on the JSON is cut short or malformed, or gives a name twice; write it again, as with to_json"}
}

func notATable() error {
	return &format.Error{Detail: `this JSON is not a table; write records, as in [{"hard": 31, "soft": 12}], or columns, as in {"hard": [31], "soft": [12]}`}
}
