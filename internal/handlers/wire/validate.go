package wire

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/getkin/kin-openapi/openapi3"
)

// validate has kin-openapi check a value, and words what it finds.
func validate(spec *openapi3.Schema, value any) *Error {
	err := spec.VisitJSON(value, openapi3.DisableSchemaErrorDetails())
	if err == nil {
		return nil
	}
	fault, ok := errors.AsType[*openapi3.SchemaError](err)
	if !ok {
		return &Error{Detail: "does not match the schema in /openapi.yaml"}
	}
	result := &Error{Detail: fault.Reason}
	switch text, _ := fault.Value.(string); fault.SchemaField {
	case "required":
		result.Detail = "is required"
	case "enum":
		var choices []string
		for _, choice := range fault.Schema.Enum {
			choices = append(choices, fmt.Sprint(choice))
		}
		result.Detail = fmt.Sprintf("%q is not a choice; %s", Clip(text), Suggest(text, choices))
	case "maxLength":
		result.Detail = fmt.Sprintf("is longer than %d characters; shorten it", *fault.Schema.MaxLength)
	case "minLength":
		result.Detail = "is empty; give it a value or leave it out"
	case "pattern":
		result.Detail = "has a character that is not allowed, such as NUL; remove it"
	}
	for _, name := range slices.Backward(fault.JSONPointer()) {
		result = result.under(name)
	}
	return result
}

// CheckParameter validates the text of a query parameter or header. An array has commas between its items.
// It returns what is wrong, or "".
func CheckParameter(spec *openapi3.Schema, text string) (objection string) {
	if !utf8.ValidString(text) {
		return "is not UTF-8; percent-encode the text's UTF-8 bytes"
	}
	var value any = text
	switch trimmed := strings.TrimSpace(text); {
	case spec.Type.Is("array"):
		for item := range strings.SplitSeq(text, ",") {
			if objection := CheckParameter(spec.Items.Value, strings.TrimSpace(item)); objection != "" {
				return objection
			}
		}
		return ""
	case spec.Type.Is("boolean"):
		flag, err := strconv.ParseBool(trimmed)
		if err != nil {
			return fmt.Sprintf("is %q; give true or false", Clip(text))
		}
		value = flag
	case spec.Type.Is("number") || spec.Type.Is("integer"):
		x, err := strconv.ParseFloat(trimmed, 64)
		if err != nil {
			return fmt.Sprintf("%q is not a number; use a decimal point, and write + as %%2B", Clip(text))
		}
		if rule := ruleOf(spec); !rule.allows(x) {
			return rule.objection(x)
		}
		value = x
	}
	if err := validate(spec, value); err != nil {
		return err.Detail
	}
	return ""
}

// Clip shortens a user's text for a message.
func Clip(text string) string {
	const most = 40
	if len(text) > most {
		text = text[:most] + "…"
	}
	return strings.ToValidUTF8(text, "")
}

// Suggest names the choice that is nearest to a word, or lists the choices if none is near.
func Suggest(word string, choices []string) string {
	word = strings.ToLower(Clip(word))
	best, least := "", min(3, len(word)/3)+1
	for _, choice := range choices {
		if d := editDistance(word, choice); d < least {
			best, least = choice, d
		}
	}
	switch {
	case best != "":
		return "did you mean " + best + "?"
	case len(choices) > 25:
		return "/docs lists them"
	}
	return "choose from " + strings.Join(choices, ", ")
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-2][j-2], d[i-1][j], d[i][j-1])
			default:
				d[i][j] = 1 + min(d[i-1][j-1], d[i-1][j], d[i][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}
