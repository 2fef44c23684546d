package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// channelNames is how one channel is named in the query, in a table and in the Problem.
type channelNames struct {
	parameter string   // names its counts
	prefix    string   // of its own parameters
	pointer   string   // of its fields
	names     []string // of its default column; with _exposure and so on, of its other defaults

	parts     []string     // the columns whose sum it is, if it is one
	offSource *spec.Events // from the BackgroundFile
}

var (
	numeratorChannel   = channelNames{parameter: "numerator", prefix: "numerator_", pointer: "/numerator", names: []string{"numerator", "hard"}}
	denominatorChannel = channelNames{parameter: "denominator", prefix: "denominator_", pointer: "/denominator", names: []string{"denominator", "soft"}}
	singleChannel      = channelNames{parameter: "counts", names: []string{"counts"}}
)

// noun names the channel in a message.
func (c channelNames) noun() string {
	if c.prefix == "" {
		return "channel"
	}
	return c.parameter
}

func (b *builder) readBins() {
	if b.Problem.Numerator = b.binnedChannel(b.channels[0]); len(b.channels) == 2 {
		b.Problem.Denominator = b.binnedChannel(b.channels[1])
	}
	b.placeBins()
}

// placeBins reads the locations of a file in which each row is a bin.
func (b *builder) placeBins() {
	for _, masked := range b.masked {
		if masked {
			b.Reading.Skipped++
		}
	}
	b.Problem.Locations = b.locations()
	if b.has("grid") {
		if b.File.Axes != nil {
			b.refuse("grid", "the columns already give the locations; leave out one or the other")
		}
		b.Problem.Locations = cmp.Or(b.Problem.Locations, &spec.Locations{})
		b.Problem.Locations.Grid = &spec.Grid{Shape: b.integers("grid", 1)}
		b.origins["/locations"] = origin{parameter: "grid"}
	}
	if b.finishGrid(); b.File.EmptyRows > 0 && b.File.Axes == nil && (b.File.time == nil || b.has("grid")) {
		b.warn(tableAssumption, fmt.Sprintf("rows of empty cells (%d) were skipped, so later bins move up; write NA in them to keep them as missing bins", b.File.EmptyRows))
	}
	b.refuseEventFiles()
}

func (b *builder) binnedChannel(c channelNames) *spec.Channel {
	columns := b.countColumns(c)
	if b.err != nil {
		return &spec.Channel{}
	}
	b.record(c.parameter, b.File, columns...)
	for _, column := range columns {
		b.checkIsCounts(b.File, column)
	}
	if len(columns) > 1 && b.sumsColumns() {
		for _, column := range columns {
			part, _ := format.CutUnit(strings.ToLower(b.File.ownName(column)))
			c.parts = append(c.parts, part)
		}
		c.names = c.names[:1]
		return b.channelSettings(c, &spec.Counts{Values: b.combineColumns(c.pointer+"/counts", columns)})
	}
	counts := &spec.Counts{Values: b.take(b.File, c.pointer+"/counts", columns...)}
	for i := 0; b.masked != nil && i < len(counts.Values); i++ {
		if b.masked[i/len(columns)] {
			counts.Values[i] = math.NaN()
		}
	}
	if len(columns) > 1 {
		counts.RowEnds = make([]int, len(counts.Values)/len(columns))
		for i := range counts.RowEnds {
			counts.RowEnds[i] = (i + 1) * len(columns)
		}
	}
	return b.channelSettings(b.following(c, b.File.ownName(columns[0])), counts)
}

// sumsColumns reports whether a channel's several columns are added, and are not realizations.
func (b *builder) sumsColumns() bool {
	combine := b.text("combine")
	if combine != "" && combine != "sum" && combine != "realizations" {
		b.refuse("combine", "use realizations or sum")
	}
	return combine == "sum"
}

// countColumns returns a channel's column, or one for each realization.
func (b *builder) countColumns(c channelNames) (columns []int) {
	if !b.has(c.parameter) {
		column := b.byDefault(c.names...)
		if column < 0 {
			events := "band or energy"
			if c.prefix == "" {
				events = "events=true"
			}
			b.lacks(b.File, c.parameter, fmt.Sprintf("no column called %s is there to use, so name the counts with %s=NAME, or set %s if each row is an event",
				strings.Join(c.names, " or "), c.parameter, events))
		} else if v := b.File.view; v != nil {
			column = b.add(b.File, c.parameter, v.Main.Whole(column))
		}
		return []int{column}
	}
	names := b.list(c.parameter)
	if whole := strings.Join(b.values[c.parameter], ","); b.find(b.File, whole) >= 0 {
		names = []string{whole}
	}
	for _, name := range names {
		column := b.named(b.File, c.parameter, name)
		if b.err == nil && (b.File.used[column] || slices.Contains(columns, column)) {
			b.refuse(c.parameter, "the column %s is counted twice; channels and realizations need columns of their own", b.File.nameOf(column))
		}
		columns = append(columns, column)
	}
	return columns
}

// following makes a channel's defaults follow its counts: with numerator=soft, its background is soft_background.
// With numerator=medium, hard_background is not its own if hard is another of the table's columns.
func (b *builder) following(c channelNames, counts string) channelNames {
	counts = strings.ToLower(counts)
	for _, other := range []channelNames{numeratorChannel, denominatorChannel} {
		if slices.Contains(other.names, counts) {
			c.names = other.names
		}
	}
	names := []string{counts}
	if bare, unit := format.CutUnit(counts); unit != "" && !b.firstEdition {
		names = append(names, bare)
	}
	for i, name := range c.names {
		if column, _ := b.File.Find(name); i == 0 || column < 0 || b.firstEdition {
			names = append(names, name)
		}
	}
	c.names = names
	return c
}

// followingBand does the same for a channel that is one value of the column band.
func (b *builder) followingBand(c channelNames) channelNames {
	if band := b.values.Get(c.parameter); c.prefix != "" && band != "" && !b.firstEdition {
		return b.following(c, band)
	}
	return c
}
