package handlers

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine"
)

// tableChannel is how one channel is named in the query, in a table and in the Problem.
type tableChannel struct {
	parameter string   // names its counts
	prefix    string   // of its own parameters
	pointer   string   // of its fields
	names     []string // of its default column; with _exposure and so on, of its other defaults
}

var (
	numeratorChannel   = tableChannel{"numerator", "numerator_", "/numerator", []string{"numerator", "hard"}}
	denominatorChannel = tableChannel{"denominator", "denominator_", "/denominator", []string{"denominator", "soft"}}
	singleChannel      = tableChannel{"counts", "", "", []string{"counts"}}
)

func (r *tableReader) readBins(single bool) {
	if single {
		r.Problem.Numerator = r.binnedChannel(singleChannel)
	} else {
		r.Problem.Numerator, r.Problem.Denominator = r.binnedChannel(numeratorChannel), r.binnedChannel(denominatorChannel)
	}
	r.Problem.Locations = r.locations()
	if r.has("grid") {
		if r.Problem.Locations != nil {
			r.refuse("grid", "the columns already give the locations; leave out one or the other")
		}
		r.Problem.Locations = &engine.Locations{Grid: &engine.Grid{Shape: r.integers("grid", 1)}}
		r.origins["/locations"] = tableOrigin{parameter: "grid"}
	}
	if r.file.EmptyRows > 0 && len(r.file.used) == len(r.file.Columns) && r.file.axes == nil {
		r.warn("table_assumption", fmt.Sprintf("rows of empty cells (%d) were skipped, so later bins move up; write NA in them to keep them as missing bins", r.file.EmptyRows))
	}
	if _, ok := r.parts[windowPart]; ok {
		r.refuse("band", "a window applies to a table of events; name the column that splits them in band or energy")
	}
}

func (r *tableReader) binnedChannel(c tableChannel) *engine.Channel {
	columns := r.countColumns(c)
	if r.err != nil {
		return &engine.Channel{}
	}
	counts := &engine.Counts{Values: r.take(r.file, c.pointer+"/counts", columns...)}
	if len(columns) > 1 {
		counts.RowEnds = make([]int, r.file.Rows())
		for i := range counts.RowEnds {
			counts.RowEnds[i] = (i + 1) * len(columns)
		}
	}
	channel := r.channelSettings(c.following(r.file.Columns[columns[0]].Name))
	channel.Counts = counts
	return channel
}

// countColumns returns a channel's column, or one for each realization.
func (r *tableReader) countColumns(c tableChannel) (columns []int) {
	if !r.has(c.parameter) {
		column := r.byDefault(c.names...)
		if column < 0 {
			events := "band or energy"
			if c.prefix == "" {
				events = "events=true"
			}
			r.lacks(r.file, c.parameter, fmt.Sprintf("no column called %s is there to use, so name the counts with %s=NAME, or set %s if each row is an event",
				strings.Join(c.names, " or "), c.parameter, events))
		}
		return []int{column}
	}
	names := r.list(c.parameter)
	if whole := strings.Join(r.values[c.parameter], ","); r.find(r.file, whole) >= 0 {
		names = []string{whole}
	}
	for _, name := range names {
		column := r.named(r.file, c.parameter, name)
		if r.err == nil && (r.file.used[column] || slices.Contains(columns, column)) {
			r.refuse(c.parameter, "the column %s is counted twice; channels and realizations need columns of their own", r.file.nameOf(column))
		}
		columns = append(columns, column)
	}
	return columns
}

// following makes a channel's defaults follow its counts: with numerator=soft, its background is soft_background.
func (c tableChannel) following(counts string) tableChannel {
	counts = strings.ToLower(counts)
	for _, other := range []tableChannel{numeratorChannel, denominatorChannel} {
		if slices.Contains(other.names, counts) {
			c.names = other.names
		}
	}
	c.names = append([]string{counts}, c.names...)
	return c
}

// channelValue reads a setting from the channel's own parameter, the shared one, its own column or the shared one.
func (r *tableReader) channelValue(c tableChannel, field, name string) engine.PerBin {
	var defaults []string
	for _, own := range c.names {
		defaults = append(defaults, own+"_"+name)
	}
	return r.value(r.file, c.pointer+field, r.firstGiven(c.prefix+name, name), append(defaults, name)...)
}

// channelSettings reads all of a channel but its counts or events.
func (r *tableReader) channelSettings(c tableChannel) *engine.Channel {
	channel := &engine.Channel{
		Exposure: r.channelValue(c, "/exposure", "exposure"), Prior: r.gammaPrior(c, "/prior", "prior"), Background: r.background(c),
	}
	if c.prefix != "" {
		channel.Field = r.field(c.prefix)
	}
	return channel
}

func (r *tableReader) gammaPrior(c tableChannel, field, name string) *engine.GammaPrior {
	prior := engine.GammaPrior{Shape: r.channelValue(c, field+"/shape", name+"_shape"), Rate: r.channelValue(c, field+"/rate", name+"_rate")}
	if prior.Shape == nil && prior.Rate == nil {
		return nil
	}
	return &prior
}

// background reads off-source counts or an expected background. Naming one kind sets the other's columns aside.
func (r *tableReader) background(c tableChannel) *engine.Background {
	asked := func(name string) bool { return r.has(c.prefix+name, name) }
	var b engine.Background
	if asked("expected_background") || !asked("background") {
		b.Expected = r.channelValue(c, "/background/expected", "expected_background")
	}
	if asked("background") || !asked("expected_background") {
		b.Counts = r.channelValue(c, "/background/counts", "background")
	}
	if b.Counts == nil {
		if b.Expected == nil {
			return nil
		}
		return &b
	}
	b.Prior = r.gammaPrior(c, "/background/prior", "background_prior")
	if !strings.HasSuffix(r.firstGiven(c.prefix+"area_ratio", c.prefix+"alpha", "area_ratio", "alpha", ""), "alpha") {
		b.AreaRatio = r.channelValue(c, "/background/area_ratio", "area_ratio")
	}
	if b.AreaRatio == nil {
		b.AreaRatio = r.areaFromAlpha(c)
	}
	if b.AreaRatio == nil {
		r.lacks(r.file, "area_ratio", "off-source counts need area_ratio (their area over the source's) or its inverse, alpha, as a number or a column")
	}
	return &b
}

func (r *tableReader) areaFromAlpha(c tableChannel) engine.PerBin {
	values := r.channelValue(c, "/background/area_ratio", "alpha")
	for i, alpha := range values {
		if values[i] = 1 / alpha; alpha < 0 || math.IsInf(values[i], 0) {
			r.keep(r.faultAt(fmt.Sprintf("%s/background/area_ratio/%d", c.pointer, i), "must be above 0: it is the source's area over the background's"))
			break
		}
	}
	return values
}
