package handlers

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"bandratio/internal/table"
)

// The tables that a multipart body may hold. Any other body is the file.
const (
	filePart    = "file"
	windowPart  = "window"
	predictPart = "predict_at"
)

// tableParts splits a body into its tables.
func tableParts(body []byte, contentType string) (map[string][]byte, error) {
	media, parameters, _ := mime.ParseMediaType(contentType)
	if media != "multipart/form-data" {
		if media == "application/x-www-form-urlencoded" && len(body) > 0 && !bytes.ContainsAny(body, "\r\n") {
			return nil, &table.Error{Detail: "the body is one line, and neither a JSON object nor a table; " +
				"send a file with curl --data-binary @file, since -d removes its line ends"}
		}
		return map[string][]byte{filePart: body}, nil
	}
	parts := map[string][]byte{}
	reader := multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	for {
		part, err := reader.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is an upload that was cut short
			break
		}
		var data []byte
		if err == nil {
			data, err = io.ReadAll(part)
		}
		if err != nil {
			return nil, &table.Error{Detail: "the multipart body is cut short or lacks its boundary; send it again, as with curl -F file=@counts.csv"}
		}
		if len(data) == 0 && part.FileName() == "" {
			continue // a form's input that was left empty
		}
		name := part.FormName()
		if name != windowPart && name != predictPart {
			name = filePart
		}
		if _, repeated := parts[name]; repeated {
			return nil, &table.Error{Detail: fmt.Sprintf("the part %q is one too many; "+
				"send one table as file, any others as window and predict_at, and the options in the query", table.Clip(part.FormName()))}
		}
		parts[name] = data
	}
	if _, ok := parts[filePart]; !ok {
		return nil, &table.Error{Detail: "the multipart body has no table of counts or events; send it as the part named file"}
	}
	return parts, nil
}

// tableOptions says how to read the file.
func tableOptions(q *tableQuery, data []byte, contentType string) table.Options {
	options := table.Options{
		Encoding: q.text("encoding"), Delimiter: q.text("delimiter"), Decimal: q.text("decimal"), Missing: q.choices("missing"),
		Expect: []string{"numerator", "denominator", "hard", "soft", "x", "y", "lon", "lat", "band", "energy", "exposure"},
	}
	// Clients declare a charset by habit, so it counts only where the bytes are not UTF-8.
	if _, parameters, _ := mime.ParseMediaType(contentType); parameters["charset"] != "" && !utf8.Valid(data) {
		options.Encoding = cmp.Or(options.Encoding, parameters["charset"])
	}
	if q.has("header") {
		options.Header = new(q.integer("header", 0))
	}
	for _, name := range slices.Sorted(maps.Keys(q.values)) {
		if namesColumn(name) {
			options.Expect = append(options.Expect, strings.Split(q.values.Get(name), ",")...)
		}
	}
	options.Expect = options.Expect[:min(len(options.Expect), mostChoices)]
	return options
}

// describeTable says how a body would be read.
func describeTable(body []byte, contentType string, query url.Values) (*table.Description, error) {
	parts, err := tableParts(body, contentType)
	if err != nil {
		return nil, err
	}
	q := newTableQuery(query)
	options := tableOptions(q, parts[filePart], contentType)
	if q.err != nil {
		return nil, q.err
	}
	t, err := table.Read(parts[filePart], options)
	if err != nil {
		return nil, err
	}
	return t.Describe(), nil
}

// inPart says which table of a multipart body an error is in, unless it is in the file.
func inPart(part string, err error) error {
	if fault, ok := errors.AsType[*table.Error](err); ok && part != filePart {
		fault.Detail = "in the part " + part + ": " + fault.Detail
	}
	return err
}
