package handlers

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"mime/quotedprintable"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/service"
)

// part is one file of a multipart body.
type part struct {
	format.File
	name, fileName string
}

// scanBuffer keeps the reads of a body on disk few.
const scanBuffer = 256 << 10

// filesOf returns the files of a multipart body by their names in the request.
// A part that is named after no parameter is the main file.
func filesOf(body format.File, boundary string) (map[string]format.File, error) {
	files := map[string]format.File{}
	reader, end := multipart.NewReader(bufio.NewReaderSize(body.Stream(), scanBuffer), boundary), int64(0)
	var option string
	for {
		p, err := nextPart(reader, body, boundary, &end)
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is an upload that was cut short
			break
		} else if err != nil {
			return nil, badTable("the multipart body is cut short or lacks its boundary; send it again, as with curl -F file=@counts.csv")
		}
		if p.Size() == 0 && p.fileName == "" {
			continue // a form's input that was left empty
		}
		name := p.name
		if !request.IsPart(name) {
			name = request.MainFile
		} else if p.isOption() {
			option = name
		}
		if _, repeated := files[name]; repeated {
			return nil, badTable(fmt.Sprintf("the part %q is one too many; send one table as file, "+
				"any other file under the name of its parameter, such as window or numerator_exposure, and the options in the query", fault.Clip(p.name)))
		}
		files[name] = p.File
	}
	if option != "" && len(files) > 1 {
		return nil, badTable(fmt.Sprintf("the part %q holds a value and not a file; give the options in the query, or send a file as with curl -F %s=@FILE", option, option))
	}
	return files, nil
}

// longestOption is longer than any column's name or number.
const longestOption = 256

// isOption reports a form's field, such as exposure=100, which no file could be.
func (p part) isOption() bool {
	return p.fileName == "" && p.Size() <= longestOption && !bytes.ContainsAny(p.Head(), "\r\n{")
}

// nextPart returns a view of the next part, and moves end from the end of the last part to the end of this one.
// The reader checks and measures the part, but does not say where it starts.
func nextPart(reader *multipart.Reader, body format.File, boundary string, end *int64) (p part, err error) {
	raw, err := reader.NextRawPart()
	if err != nil {
		return p, err
	}
	size, err := io.Copy(io.Discard, raw)
	if err != nil {
		return p, err
	}
	heading, err := headingLength(body.Section(*end, body.Size()-*end), boundary)
	start := *end + heading
	if *end = start + size; err != nil || *end > body.Size() {
		return p, errors.Join(io.ErrUnexpectedEOF, err)
	}
	p = part{File: body.Section(start, size), name: raw.FormName(), fileName: raw.FileName()}
	if strings.EqualFold(raw.Header.Get("Content-Transfer-Encoding"), "quoted-printable") {
		data, err := io.ReadAll(quotedprintable.NewReader(p.Stream()))
		p.File = format.InMemory(data)
		return p, err
	}
	return p, nil
}

// headingLength counts the bytes before a part's content: up to its boundary, and then to a blank line (RFC 2046, 5.1.1).
func headingLength(rest format.File, boundary string) (length int64, err error) {
	lines, inHeaders := bufio.NewReader(rest.Stream()), false
	for {
		line, err := lines.ReadString('\n')
		if err != nil {
			return 0, err
		}
		if length += int64(len(line)); inHeaders && (line == "\r\n" || line == "\n") {
			return length, nil
		}
		inHeaders = inHeaders || strings.TrimRight(line, " \t\r\n") == strings.TrimRight("--"+boundary, " ")
	}
}

// chooseMain takes a lone table for the main file, whatever its part is called. Several arrays need no main file,
// and nor does an array of counts that can be fitted alone.
func chooseMain(in request.Input) error {
	if _, ok := in.Files[request.MainFile]; ok {
		return nil
	}
	names := slices.DeleteFunc(slices.Collect(maps.Keys(in.Files)), func(name string) bool { return slices.Contains(request.FurtherFiles, name) })
	if _, ok := in.Files[request.BackgroundFile]; ok && len(names) == 0 {
		names = []string{request.BackgroundFile}
	}
	if len(names) == 0 {
		return badTable("the multipart body has no table of counts or events; send it as the part named file")
	}
	lone := names[0]
	needsNoOther := in.Operation.Path == request.IntensitiesPath || in.Parameters.Has("energy") || in.Parameters.Has("band")
	if len(names) > 1 || lone == "counts" && needsNoOther && service.HoldsArrays(in.Files[lone]) {
		return nil
	}
	in.Files[request.MainFile] = in.Files[lone]
	delete(in.Files, lone)
	return nil
}
