package request

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
	"bandratio/internal/request/wire"
)

// query reads the parameters that come with a file. It keeps the first error, and notes what it has read,
// so that a parameter that had no effect can be refused.
type query struct {
	values url.Values
	read   map[string]bool
	err    error
}

func newQuery(values url.Values) *query {
	return &query{values: values, read: map[string]bool{}}
}

// These parameters can name a column. Those of a channel also take the prefix numerator_ or denominator_.
var (
	binParameters = []string{
		"numerator", "denominator", "counts", "x", "y", "z", "lon", "lat", "band", "energy", "mask", "m", "z0", "p", "truth_ratio", "truth_quantity",
		"m_sd", "z0_sd", "correlation", "exceeds_ratio", "exceeds_quantity", regionParameter, weightsParameter, timeParameter, groupParameter,
	}
	channelParameters = []string{
		"exposure", "dead_time", "prior_shape", "prior_rate", "background", "expected_background", "area_ratio", "alpha", "background_prior_shape", "background_prior_rate",
	}
	columnParameters = slices.Concat(binParameters, channelParameters)
)

func withoutChannel(parameter string) string {
	return strings.TrimPrefix(strings.TrimPrefix(parameter, "numerator_"), "denominator_")
}

func namesColumn(parameter string) bool {
	return slices.Contains(columnParameters, withoutChannel(parameter))
}

func (q *query) keep(err error) {
	if q.err == nil {
		q.err = err
	}
}

func (q *query) refuse(parameter, detail string, args ...any) {
	q.keep(&format.Error{Parameter: parameter, Detail: fmt.Sprintf(detail, args...)})
}

// readJSON reads a parameter's JSON text. It is nil if that is refused.
func (q *query) readJSON(parameter, text string, schema *wire.Schema, limits wire.Limits) *wire.Value {
	v, err := schema.Read([]byte(text), limits)
	if e, ok := errors.AsType[*wire.Error](err); ok {
		q.keep(&format.Error{Parameter: parameter, Detail: cmp.Or(e.Pointer, "the text") + " " + e.Detail, TooLarge: e.TooLarge})
	}
	return v
}

// has reports whether any of the parameters was given.
func (q *query) has(names ...string) bool { return slices.ContainsFunc(names, q.values.Has) }

func (q *query) text(name string) string {
	q.read[name] = true
	text := strings.TrimSpace(q.values.Get(name))
	if len(q.values[name]) > 1 {
		q.refuse(name, "is given more than once; keep one, and separate the items of a list with commas")
	} else if q.has(name) && text == "" {
		q.refuse(name, "is empty; give it a value or leave it out, and list a column in ignore to keep it from being used")
	}
	return text
}

func (q *query) list(name string) (items []string) {
	q.read[name] = true
	for _, value := range q.values[name] {
		for _, item := range shaped.SplitList(value) {
			items = append(items, strings.TrimSpace(item))
		}
	}
	return items
}

// mostChoices bounds a list that is compared with every cell.
const mostChoices = 64

func (q *query) choices(name string) []string {
	items := q.list(name)
	if len(items) > mostChoices {
		q.refuse(name, "lists more than %d values; recode the column in the file", mostChoices)
	}
	return items[:min(len(items), mostChoices)]
}

func finiteNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}

// numbers reads a list. A time in it stands for its seconds since 1970, as in a column.
func (q *query) numbers(name string) (values []float64) {
	for _, item := range q.list(name) {
		value, ok := finiteNumber(item)
		if !ok {
			if value, ok = format.ParseTime(item); !ok {
				q.refuse(name, "%q is not a number; use a decimal point, and write + as %%2B", fault.Clip(item))
			}
		}
		values = append(values, value)
	}
	return values
}

func (q *query) number(name string) *float64 {
	text := q.text(name)
	if text == "" {
		return nil
	}
	value, ok := finiteNumber(text)
	if !ok {
		q.refuse(name, "%q is not a number; use a decimal point, and write + as %%2B", fault.Clip(text))
	}
	return &value
}

func (q *query) integers(name string, least int) (values []int) {
	for _, item := range q.list(name) {
		value, err := strconv.ParseInt(item, 10, 32)
		if err != nil || int(value) < least {
			q.refuse(name, "%q is not a whole number from %d to %d", fault.Clip(item), least, math.MaxInt32)
		}
		values = append(values, int(value))
	}
	return values
}

// integer returns 0 for a parameter that was left out.
func (q *query) integer(name string, least int) int {
	values := q.integers(name, least)
	if len(values) > 1 {
		q.refuse(name, "takes one number")
	}
	return append(values, 0)[0]
}

func (q *query) boolean(name string) *bool {
	text := q.text(name)
	if text == "" {
		return nil
	}
	value, err := strconv.ParseBool(text)
	if err != nil {
		q.refuse(name, "use true or false")
	}
	return &value
}

// refuseUnread refuses a parameter that the table and the other parameters left with nothing to do.
func (q *query) refuseUnread() {
	for _, name := range slices.Sorted(maps.Keys(q.values)) {
		if q.read[name] || name == "label" || IsPresentation(name) {
			continue
		}
		reason := "has no effect beside the other parameters; leave it out"
		switch bare := withoutChannel(name); {
		case bare == "area_ratio" || bare == "alpha" || strings.HasPrefix(bare, "background_prior"):
			reason = "applies to off-source counts, and goes with only one of area_ratio and alpha; name the counts' column in background, or leave this out"
		case name == "seed":
			reason = "is the seed of draws, and nothing else in a result is random; add draws=N, or leave it out"
		case name == versusParameter || name == weightsParameter:
			reason = "applies to regions; name a column of labels in region, or list shapes in regions, or leave it out"
		case name == "combine":
			reason = "applies to a channel of several columns, such as numerator=medium,hard; leave it out"
		case strings.HasPrefix(name, "window_"):
			reason = "applies to a table of events; name the column that splits them in band or energy"
		}
		q.refuse(fault.Clip(name), "%s", reason)
	}
}
