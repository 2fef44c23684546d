package handlers

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/jobs"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
)

// inputOf takes a request out of its HTTP wrapping, as it came or as a job stored it.
func (s *Server) inputOf(raw jobs.Request) (in request.Input, err error) {
	in.Operation = s.operations[http.MethodPost+" "+raw.Path]
	if in.Parameters, err = url.ParseQuery(raw.Query); err != nil {
		return in, err
	}
	asJSON, err := isJSON(raw.ContentType, raw.Body)
	if err != nil {
		return in, err
	}
	if asJSON {
		in.JSON = raw.Body
		return in, nil
	}
	_, declared, _ := mime.ParseMediaType(raw.ContentType)
	in.Charset = declared["charset"]
	in.Files, err = tableParts(raw.Body, raw.ContentType)
	return in, err
}

// read adds to a refusal the advice that only HTTP can give: that the body's declared type may be the fault.
func (s *Server) read(raw jobs.Request, reserve func(bytes int64) error) (*request.Fit, error) {
	in, err := s.inputOf(raw)
	if err != nil {
		return nil, err
	}
	in.Reserve = reserve
	fit, err := s.service.Read(in)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		main, _ := in.Files[request.MainFile].Bytes() // of a body that is in memory
		if file := bytes.TrimSpace(main); bytes.HasPrefix(file, []byte("{")) && !in.Operation.MayBeTable(file, in.Parameters) {
			return nil, refuse(codeMediaType, "this is JSON sent as a table; send it as the whole body, with Content-Type: application/json")
		}
		if in.JSON != nil && refusal.Place == (fault.Place{}) && !wire.LooksLikeJSON(in.JSON) {
			refusal.Detail += "; if this is a table, send it with Content-Type: text/csv"
		}
	}
	return fit, err
}

// undeclaredTypes say nothing of a body: they are what curl, browsers and libraries send unasked.
var undeclaredTypes = []string{"", "application/x-www-form-urlencoded", "application/octet-stream", "text/plain"}

// tableTypes are those of tables, besides text/*. Windows calls a CSV file an Excel one.
// A file is then read, or refused by name, by its first bytes.
var tableTypes = []string{
	"multipart/form-data", "application/csv", "application/x-csv", "application/vnd.ms-excel",
	"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "application/x-votable+xml", "application/xml",
	"application/gzip", "application/x-gzip", "application/zip", "application/x-zip-compressed", "application/x-ndjson", "application/jsonl",
}

// isJSON tells a JSON body from a table, by its type or else by its first bytes.
func isJSON(contentType string, body []byte) (bool, error) {
	media, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	switch media = strings.TrimSpace(media); {
	case len(body) == 0:
		return false, refuse(fault.MalformedJSON, "the body is empty; send one, as with curl --data-binary @file, and check that the file exists")
	case media == jsonType || media == "text/json" || strings.HasSuffix(media, "+json"):
		return true, nil
	case slices.Contains(undeclaredTypes, media):
		return wire.LooksLikeJSON(body), nil
	case strings.HasPrefix(media, "text/") || slices.Contains(tableTypes, media) || format.HasSignature(body):
		return false, nil
	}
	return false, fault.At(codeMediaType, fault.Place{Parameter: "Content-Type"},
		fault.Clip(media)+" is not read; send application/json, or a table saved as text/csv")
}

// tableParts splits a multipart body into its files. Any other body is the main file.
func tableParts(body []byte, contentType string) (map[string]format.File, error) {
	media, parameters, _ := mime.ParseMediaType(contentType)
	if media != "multipart/form-data" {
		if media == "application/x-www-form-urlencoded" && len(body) > 0 && !bytes.ContainsAny(body, "\r\n") && !format.HasSignature(body) && body[0] != '<' {
			return nil, badTable("the body is one line, and neither a JSON object nor a table; " +
				"send a file with curl --data-binary @file, since -d removes its line ends")
		}
		return map[string]format.File{request.MainFile: format.InMemory(body)}, nil
	}
	parts := map[string]format.File{}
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
			return nil, badTable("the multipart body is cut short or lacks its boundary; send it again, as with curl -F file=@counts.csv")
		}
		if len(data) == 0 && part.FileName() == "" {
			continue // a form's input that was left empty
		}
		name := part.FormName()
		if !slices.Contains(request.FurtherFiles, name) {
			name = request.MainFile
		}
		if _, repeated := parts[name]; repeated {
			return nil, badTable(fmt.Sprintf("the part %q is one too many; "+
				"send one table as file, any others as window, predict_at and background, and the options in the query", fault.Clip(part.FormName())))
		}
		parts[name] = format.InMemory(data)
	}
	if only, ok := parts[request.BackgroundFile]; ok && parts[request.MainFile].Size() == 0 { // the main file may have any name
		delete(parts, request.BackgroundFile)
		parts[request.MainFile] = only
	}
	if _, ok := parts[request.MainFile]; !ok {
		return nil, badTable("the multipart body has no table of counts or events; send it as the part named file")
	}
	return parts, nil
}

func badTable(detail string) error { return fault.At(fault.InvalidTable, fault.Place{}, detail) }
