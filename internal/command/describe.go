package command

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/report"
	"bandratio/internal/request"
)

// Describe takes the arguments FILE and name=value, and says on Stdout what the file holds: as text or, with format=json,
// as the API does. It returns as soon as ctx ends, as Fit does.
func (s Shell) Describe(ctx context.Context, words []string) error {
	ctx, closeFiles := context.WithCancel(ctx)
	defer closeFiles()
	args, err := parseArguments(words)
	if _, named := args.paths[request.MainFile]; !named || len(args.paths) > 1 {
		return usage("name one file first, as in bandratio describe events.fits, or - for standard input")
	} else if err != nil {
		return err
	}
	write, err := chooseDescriptionForm(args.parameters["format"])
	if err != nil {
		return err
	}
	args.parameters.Del("format")
	operations, err := request.Operations()
	if err != nil {
		return err
	}
	in := request.Input{Operation: operations[http.MethodPost+" "+request.DescribePath], Parameters: args.parameters}
	if err := in.Operation.CheckParameters(in.Parameters); err != nil {
		return err
	}
	path := args.paths[request.MainFile]
	if strings.HasPrefix(path, "-") && path != standardStream {
		path = "./" + path // or a suggested command would take it for a flag
	}
	return untilCancelled(ctx, func() (err error) {
		if in.Files, err = s.open(ctx, args.paths); err != nil {
			return err
		}
		description, err := s.Service.Describe(in, path)
		if err != nil {
			return err
		}
		buffer := bufio.NewWriter(s.Stdout)
		if err := write(buffer, description); err != nil {
			return err
		}
		return buffer.Flush()
	})
}

func chooseDescriptionForm(names []string) (func(io.Writer, *format.Description) error, error) {
	switch strings.Join(names, ",") {
	case "", "text":
		return writeDescription, nil
	case "json":
		return func(w io.Writer, d *format.Description) error { return report.WriteJSON(w, d) }, nil
	}
	return nil, fault.BadParameter("format", "choose text or json")
}
