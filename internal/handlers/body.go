package handlers

import (
	"bufio"
	"bytes"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/jobs"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
	"bandratio/internal/service"
)

// inputOf takes a request out of its HTTP wrapping, as it came or as a job stored it. reserve may be nil.
func (s *Server) inputOf(raw jobs.Request, reserve func(bytes int64) error) (in request.Input, err error) {
	in.Operation, in.Reserve = s.operations[http.MethodPost+" "+raw.Path], reserve
	if in.Parameters, err = url.ParseQuery(raw.Query); err != nil {
		return in, err
	}
	asJSON, err := isJSON(raw.ContentType, raw.Body)
	if err != nil {
		return in, err
	}
	if asJSON {
		in.JSON, err = s.service.Load(raw.Body, reserve)
		return in, err
	}
	media, declared, _ := mime.ParseMediaType(raw.ContentType)
	if in.Charset = declared["charset"]; media == multipartType {
		if in.Files, err = filesOf(raw.Body, declared["boundary"]); err != nil {
			return in, err
		}
		return in, chooseMain(in)
	}
	if media == formType && isOneLineOfText(raw.Body) {
		return in, badTable("the body is one line, and neither a JSON object nor a table; " +
			"send a file with curl --data-binary @file, since -d removes its line ends")
	}
	in.Files = map[string]format.File{request.MainFile: raw.Body}
	return in, nil
}

// read adds to a refusal the advice that only HTTP can give: that the body's declared type may be the fault.
func (s *Server) read(in request.Input) (*request.Fit, error) {
	fit, err := s.service.Read(in)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		main := in.Files[request.MainFile]
		held, _ := main.At(0, main.Held()) // a file on disk is not loaded for the sake of advice
		if file := bytes.TrimSpace(held); bytes.HasPrefix(file, []byte("{")) && !in.Operation.MayBeTable(file, in.Parameters) {
			return nil, refuse(codeMediaType, "this is JSON sent as a table; send it as the whole body, with Content-Type: application/json")
		}
		if in.JSON != nil && refusal.Place == (fault.Place{}) && !wire.LooksLikeJSON(in.JSON) {
			refusal.Detail += "; if this is a table, send it with Content-Type: text/csv"
		}
	}
	return fit, err
}

const (
	formType      = "application/x-www-form-urlencoded" // which curl sends unasked
	multipartType = "multipart/form-data"
)

// undeclaredTypes say nothing of a body: they are what curl, browsers and libraries send unasked.
var undeclaredTypes = []string{"", formType, "application/octet-stream", "text/plain"}

// tableTypes are those of tables, besides text/*. Windows calls a CSV file an Excel one.
// A file is then read, or refused by name, by its first bytes.
var tableTypes = []string{
	multipartType, "application/csv", "application/x-csv", "application/vnd.ms-excel",
	"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "application/x-votable+xml", "application/xml",
	"application/gzip", "application/x-gzip", "application/zip", "application/x-zip-compressed", "application/x-ndjson", "application/jsonl",
	"application/fits", "image/fits", "application/x-netcdf", "application/netcdf", "application/x-hdf5", "application/x-hdf",
	"application/vnd.apache.parquet", "application/x-parquet",
}

// isJSON tells a JSON body from a table, by its type or else by its first bytes.
func isJSON(contentType string, body format.File) (bool, error) {
	media, _, _ := strings.Cut(strings.ToLower(contentType), ";")
	switch media = strings.TrimSpace(media); {
	case body.Size() == 0:
		return false, refuse(fault.MalformedJSON, "the body is empty; send one, as with curl --data-binary @file, and check that the file exists")
	case media == jsonType || media == "text/json" || strings.HasSuffix(media, "+json"):
		return true, nil
	case slices.Contains(undeclaredTypes, media):
		return wire.LooksLikeJSON(body.Head()) && !service.HoldsArrays(body), nil
	case strings.HasPrefix(media, "text/") || slices.Contains(tableTypes, media) || isKnown(body):
		return false, nil
	}
	return false, fault.At(codeMediaType, fault.Place{Parameter: "Content-Type"},
		fault.Clip(media)+" is not read; send application/json, a table saved as text/csv, or any other file as application/octet-stream")
}

// isKnown reports whether a body's first bytes are those of a format that is read, or refused by name, and is not plain text.
func isKnown(body format.File) bool {
	return format.HasSignature(body.Head()) || service.HoldsArrays(body)
}

// isOneLineOfText reports what is left of a table that was sent with curl -d.
func isOneLineOfText(body format.File) bool {
	if isKnown(body) || body.HasAt(0, "<") {
		return false
	}
	for text := bufio.NewReader(body.Stream()); ; {
		if c, err := text.ReadByte(); err != nil || c == '\r' || c == '\n' {
			return err != nil
		}
	}
}

func badTable(detail string) error { return fault.At(fault.InvalidTable, fault.Place{}, detail) }
