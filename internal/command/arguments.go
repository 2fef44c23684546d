package command

import (
	"maps"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/request"
)

// standardStream stands for standard input as a file to read, and for standard output as one to write.
const standardStream = "-"

// arguments are the words of a command that are not flags.
type arguments struct {
	paths      map[string]string // by the file's name in the request
	parameters url.Values
}

func parseArguments(words []string) (arguments, error) {
	args := arguments{paths: map[string]string{}, parameters: url.Values{}}
	if len(words) > 0 && !isParameter(words[0]) {
		args.paths[request.MainFile], words = words[0], words[1:]
	}
	for _, word := range words {
		name, value, found := strings.Cut(word, "=")
		if !found || name == "" {
			return args, usage("%q is not name=value; give one file first, then its parameters, and the result's file after -o", word)
		}
		rest, marked := strings.CutPrefix(value, "@")
		if !marked || strings.HasPrefix(rest, "@") { // @@ stands for an @ of the value's own
			args.parameters.Add(name, rest)
		} else if err := args.addFile(name, rest); err != nil {
			return args, err
		}
	}
	if !slices.ContainsFunc(slices.Collect(maps.Keys(args.paths)), mayHoldCounts) {
		return args, usage("name the file first, as in bandratio fit counts.csv, or - for standard input; " +
			"or give each array its own, as in numerator=@hard.fits denominator=@soft.fits")
	}
	return args, nil
}

func mayHoldCounts(name string) bool { return !slices.Contains(request.FurtherFiles, name) }

var parameterName = regexp.MustCompile(`^[a-z][a-z0-9_]*=[^/]*(@|$)`)

// isParameter tells name=value and name=@FILE from a file's path, which may have an = too: year=2024/counts.parquet.
func isParameter(word string) bool {
	_, err := os.Stat(word)
	return err != nil && parameterName.MatchString(word)
}

// named is the parameters, and with them those that files give.
func (a arguments) named() url.Values {
	named := maps.Clone(a.parameters)
	for name, path := range a.paths {
		named.Add(name, path)
	}
	return named
}

func (a arguments) addFile(name, path string) error {
	switch _, repeated := a.paths[name]; {
	case !request.IsPart(name):
		return fault.BadParameter(name, "does not take a file, as those that name a column do, and window, predict_at and calibration; write @@ for a value that starts with @")
	case repeated:
		return fault.BadParameter(name, "is given more than once; keep one")
	case path == "":
		return fault.BadParameter(name, "has no file's name after its @")
	case path == standardStream && slices.Contains(slices.Collect(maps.Values(a.paths)), standardStream):
		return fault.BadParameter(name, "standard input can give only one of the files")
	}
	a.paths[name] = path
	return nil
}
