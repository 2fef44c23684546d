package command

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
)

// input reads the files. The main one is JSON if it looks so, whatever its name, as is a body of no declared type.
func (f Fit) input(operation *request.Operation, args arguments) (in request.Input, err error) {
	files, room := map[string][]byte{}, int64(f.MaxInput)
	for _, name := range slices.Sorted(maps.Keys(args.paths)) {
		if files[name], err = f.readFile(args.paths[name], room); err != nil {
			return in, err
		}
		room -= int64(len(files[name]))
	}
	main := files[request.MainFile]
	if !wire.LooksLikeJSON(main) || isJSONTable(operation, main, args) {
		in = request.Input{Operation: operation, Parameters: args.parameters, Files: map[string]format.File{}}
		for name, data := range files {
			in.Files[name] = format.InMemory(data)
		}
		return in, nil
	}
	for _, name := range request.FurtherFiles {
		if _, given := files[name]; given {
			return in, fault.BadParameter(name, "applies to a table; with JSON, give it as a field of the request")
		}
	}
	operation, err = request.FitOperation(request.HoldsOneChannel(main))
	return request.Input{Operation: operation, Parameters: args.parameters, JSON: main}, err
}

// isJSONTable leaves to the service a document that may be a request for one channel, unless the parameters say how to read it.
func isJSONTable(operation *request.Operation, document []byte, args arguments) bool {
	speaksOfTable := slices.ContainsFunc(slices.Collect(maps.Keys(args.parameters)), func(name string) bool { return !request.IsPresentation(name) })
	return (speaksOfTable || !request.HoldsOneChannel(document)) && operation.MayBeTable(document, args.parameters)
}

// readFile refuses a file of more than room bytes.
func (f Fit) readFile(path string, room int64) (_ []byte, err error) {
	file := f.Stdin
	if path != standardStream {
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > room {
			return nil, f.tooLarge()
		}
		data.Grow(int(info.Size()) + bytes.MinRead) // so that it is never copied
	}
	if _, err := data.ReadFrom(io.LimitReader(file, room+1)); err != nil {
		return nil, err
	}
	if int64(data.Len()) > room {
		return nil, f.tooLarge()
	}
	return data.Bytes(), nil
}

func (f Fit) tooLarge() error {
	return fault.At(fault.TooLarge, fault.Place{}, fmt.Sprintf(
		"the input is larger than the limit of %v; fit fewer bins, or raise -max-body and, if the limit stays, -memory", f.MaxInput))
}

// isInput reports whether a file is one of those to be read, under any name.
func (f Fit) isInput(file fs.FileInfo, args arguments) bool {
	for _, path := range args.paths {
		input, err := os.Stat(path)
		if path == standardStream {
			input, err = f.Stdin.Stat()
		}
		if err == nil && os.SameFile(file, input) {
			return true
		}
	}
	return false
}
