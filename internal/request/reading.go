package request

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

// Reading says how a file became a problem.
type Reading struct {
	Format  string             `json:"format"`
	Used    map[string]string  `json:"used"` // from a parameter to the columns, or the value, that filled it
	Unused  []string           `json:"unused"`
	Rows    int                `json:"rows"`
	Skipped int                `json:"skipped"` // of the rows
	Totals  map[string]float64 `json:"totals"`  // by channel: the counts that entered the fit
}

// shownFirst are the parameters that say what the ratio is of. The rest follow by name.
var shownFirst = []string{"counts", "band", "energy", "numerator", "numerator_range", "denominator", "denominator_range", "x", "y", "z", "lon", "lat", "time", "period", "group"}

// Pairs lists Used as name=value, for a line of a picture or a terminal.
func (r *Reading) Pairs() (pairs []string) {
	rank := func(name string) uint { return uint(slices.Index(shownFirst, name)) } // −1 becomes the largest
	for _, name := range slices.SortedFunc(maps.Keys(r.Used), func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a, b)) }) {
		value, own := strings.CutSuffix(r.Used[name], " in "+partNoun+name)
		if value = fault.Clip(value); own {
			value += " in " + partNoun + name
		}
		if strings.ContainsFunc(value, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }) {
			value = strconv.Quote(value)
		}
		pairs = append(pairs, name+"="+value)
	}
	return pairs
}

// record notes the columns that filled a parameter.
func (b *builder) record(parameter string, s *Source, columns ...int) {
	if b.err != nil {
		return
	}
	names := make([]string, len(columns))
	for i, column := range columns {
		if names[i] = s.Arrays[column].Name; s.view != nil {
			names[i] = s.view.Cut(column).Label()
		}
	}
	b.Reading.Used[parameter] = strings.Join(names, ",")
}

// fillsProblem reports a parameter that gives data, or picks some out, as against an option of the model.
func fillsProblem(parameter string) bool {
	return namesColumn(parameter) || strings.HasSuffix(parameter, "_range") || strings.HasPrefix(parameter, "window_") ||
		slices.Contains([]string{"band_value", "combine", "grid", "period", versusParameter}, parameter)
}

// finishReading completes the Reading of a problem that was read without fault.
func (b *builder) finishReading() {
	r, file := b.Reading, b.File
	for parameter, values := range b.values {
		if _, done := r.Used[parameter]; !done && fillsProblem(parameter) {
			r.Used[parameter] = strings.Join(values, ",")
		}
	}
	if file.Sheet != "" {
		r.Used[sheetParameter(file.file())] = file.Sheet
	}
	for _, column := range file.Unused() {
		r.Unused = append(r.Unused, file.file().Arrays[column].Name)
	}
	dropped := file.EmptyRows + file.Commented
	r.Format, r.Rows, r.Skipped = file.Format, file.rows()+dropped, r.Skipped+dropped
	for i, channel := range b.Problem.Channels() {
		r.Totals[b.channels[i].parameter] = total(channel)
	}
}

// total leaves out the bins whose background is missing, as the models do.
func total(c *spec.Channel) (sum float64) {
	if c.Events != nil {
		return float64(c.Events.Len())
	}
	for bin := range c.Counts.Bins() {
		if lacksBackground(c.Background, bin) {
			continue
		}
		for _, count := range c.Counts.Row(bin) {
			if !math.IsNaN(count) {
				sum += count
			}
		}
	}
	return sum
}

func lacksBackground(b *spec.Background, bin int) bool {
	return b != nil && (isMissingAt(b.Expected, bin) || isMissingAt(b.Counts, bin) || isMissingAt(b.AreaRatio, bin))
}

func isMissingAt(values spec.PerBin, bin int) bool {
	return bin < len(values) && math.IsNaN(values[bin])
}
