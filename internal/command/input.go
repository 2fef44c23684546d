package command

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/guard"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
	"bandratio/internal/service"
)

// input opens the files, which last until ctx ends. The main one is JSON if it looks so, whatever its name,
// as is a body of no declared type.
func (s Shell) input(ctx context.Context, operation *request.Operation, args arguments) (in request.Input, err error) {
	files, err := s.open(ctx, args.paths)
	if err != nil {
		return in, err
	}
	in = request.Input{Operation: operation, Parameters: args.parameters, Files: files}
	main := files[request.MainFile]
	if !wire.LooksLikeJSON(main.Head()) || service.HoldsArrays(main) {
		return in, nil
	}
	text, err := s.Service.Load(main, nil)
	if files[request.MainFile] = format.InMemory(text); err != nil || isJSONTable(operation, text, args) {
		return in, err
	}
	for _, name := range request.PartNames {
		if _, given := files[name]; given {
			return in, fault.BadParameter(name, "applies to a table; with JSON, give it as a field of the request")
		}
	}
	operation, err = request.FitOperation(request.HoldsOneChannel(text))
	return request.Input{Operation: operation, Parameters: args.parameters, JSON: text}, err
}

// isJSONTable leaves to the service a document that may be a request for one channel, unless the parameters say how to read it.
func isJSONTable(operation *request.Operation, document []byte, args arguments) bool {
	speaksOfTable := slices.ContainsFunc(slices.Collect(maps.Keys(args.parameters)), func(name string) bool { return !request.IsPresentation(name) })
	return (speaksOfTable || !request.HoldsOneChannel(document)) && operation.MayBeTable(document, args.parameters)
}

// open leaves regular files on disk, to be read in part. Pipes are read whole.
func (s Shell) open(ctx context.Context, paths map[string]string) (files map[string]format.File, err error) {
	files, room := map[string]format.File{}, s.Service.MaxBytes
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		file := s.Stdin
		if paths[name] != standardStream {
			if file, err = os.Open(paths[name]); err != nil {
				return nil, err
			}
			context.AfterFunc(ctx, func() { _ = file.Close() }) // it is only read
		}
		if files[name], err = s.contentOf(file, room); err != nil {
			return nil, err
		}
		room -= files[name].Held()
	}
	return files, nil
}

// contentOf refuses a pipe of more than room bytes.
func (s Shell) contentOf(file *os.File, room int64) (format.File, error) {
	// A size of 0 may only mean that the system makes the file up as it is read.
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if at, err := file.Seek(0, io.SeekCurrent); err == nil && at <= info.Size() { // standard input may be partly read
			return format.OnDisk(file, info.Size()).Section(at, info.Size()-at), nil
		}
	}
	data, err := io.ReadAll(io.LimitReader(file, room+1))
	if err == nil && int64(len(data)) > room {
		err = fault.At(fault.TooLarge, fault.Place{}, fmt.Sprintf("the input is larger than the limit of %v; "+
			"name a file in place of a pipe, fit fewer bins, or raise -max-body and, if the limit stays, -memory", guard.Size(s.Service.MaxBytes)))
	}
	return format.InMemory(data), err
}

// isInput reports whether a file is one of those to be read, under any name.
func (s Shell) isInput(file fs.FileInfo, args arguments) bool {
	for _, path := range args.paths {
		input, err := os.Stat(path)
		if path == standardStream {
			input, err = s.Stdin.Stat()
		}
		if err == nil && os.SameFile(file, input) {
			return true
		}
	}
	return false
}
