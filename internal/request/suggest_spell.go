package request

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"bandratio/internal/format"
)

// suggestion is a request that is being put together.
type suggestion struct{ format.Suggestion }

func newSuggestion(path, about string, args ...any) *suggestion {
	return &suggestion{format.Suggestion{Path: path, About: fmt.Sprintf(about, args...)}}
}

func (s *suggestion) set(name, value string) {
	s.Parameters = append(s.Parameters, format.Suggested{Name: name, Value: value})
}

// use sets a parameter to an array, unless there is none.
func (s *suggestion) use(name string, array *candidate) {
	if array != nil {
		s.set(name, array.Name)
	}
}

// ask leaves a parameter to the user. Its placeholder is refused if it is sent as it stands.
func (s *suggestion) ask(name, placeholder, what string, args ...any) {
	s.Parameters = append(s.Parameters, format.Suggested{Name: name, Value: placeholder, FillIn: fmt.Sprintf(what, args...)})
}

func (s *suggestion) note(text string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(text, args...))
}

// readableQuery undoes the escapes that no client needs. Brackets keep theirs, since curl would expand them.
var readableQuery = strings.NewReplacer("%2C", ",", "%3A", ":", "%2F", "/")

// spell writes the suggestion as a query, and as a command that saves the result in the input's own kind of format.
func (s *suggestion) spell(path, formatName string) {
	var pairs []string
	words := []string{"bandratio", "fit", shellWord(path)}
	for _, p := range s.Parameters {
		value := p.Value
		if p.File {
			value = "@" + value
		} else {
			pairs = append(pairs, p.Name+"="+readableQuery.Replace(url.QueryEscape(value)))
			if strings.HasPrefix(value, "@") {
				value = "@" + value
			}
		}
		words = append(words, shellWord(p.Name+"="+value))
	}
	out := map[string]string{FitsPath: "ratio", IntensitiesPath: "intensity"}[s.Path]
	switch formatName, _, _ = strings.Cut(formatName, "+"); {
	case formatName == "fits" || formatName == "parquet":
		out += "." + formatName
	case formatName == "hdf5" || strings.HasPrefix(formatName, "netcdf"):
		out += ".nc"
	default:
		out += ".csv"
	}
	s.Query, s.Command = strings.Join(pairs, "&"), strings.Join(append(words, "-o", out), " ")
}

// plainWord has nothing that a POSIX shell or zsh would expand or split.
var plainWord = regexp.MustCompile(`^[\w./-][\w@%+=:,./-]*$`)

func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
