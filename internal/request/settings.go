package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
)

// supply is how one channel came by a setting.
type supply struct {
	given  bool // by a parameter
	column int  // that is there by default, whether or not it was taken; −1 if there is none
	shared bool // that column is not named after the channel
}

// channelValue reads a setting from the channel's own parameter, the shared one, its own column or the shared one.
func (b *builder) channelValue(c channelNames, field, name string) spec.PerBin {
	pointer, parameter := c.pointer+field, b.firstGiven(c.prefix+name, name)
	var own []string
	for _, channel := range c.names {
		own = append(own, channel+"_"+name)
	}
	failed := b.err
	from := supply{given: b.has(parameter), column: b.byDefault(own...)}
	if from.shared = from.column < 0; from.shared {
		from.column = b.byDefault(name)
	}
	if b.supplies[c.pointer+"/"+name] = from; from.given {
		b.err = failed // defaults that are not taken cannot be at fault
	}
	if columns := b.summedColumns(c, parameter, name); columns != nil {
		b.record(cmp.Or(b.firstGiven(parameter, ""), c.prefix+name), b.File, columns...)
		return b.combineColumns(pointer, columns)
	}
	if !from.given && !from.shared {
		parameter = c.prefix + name
	}
	return b.value(b.File, pointer, parameter, append(own, name)...)
}

// summedColumns finds, for a channel that is a sum of columns, a setting's column for each of them. It returns nil
// if the setting is not given part by part.
func (b *builder) summedColumns(c channelNames, parameter, name string) (columns []int) {
	if c.parts == nil {
		return nil
	}
	if b.has(parameter) {
		if names := b.list(parameter); len(names) > 1 && b.find(b.File, b.text(parameter)) < 0 {
			for _, name := range names {
				columns = append(columns, b.named(b.File, parameter, name))
			}
		}
		return columns
	}
	for _, part := range c.parts {
		columns = append(columns, b.byDefault(part+"_"+name))
	}
	if slices.Max(columns) < 0 {
		return nil
	}
	if i := slices.Index(columns, -1); i >= 0 {
		b.refuse(c.prefix+name, "the column %s is for only a part of the sum, and there is no %s_%s; name the columns here, or list it in ignore",
			b.File.nameOf(slices.Max(columns)), c.parts[i], name)
	}
	return columns
}

// combineColumns adds columns of counts, and takes any others only if they agree.
func (b *builder) combineColumns(pointer string, columns []int) []float64 {
	values, adds := b.take(b.File, pointer, columns...), addsUp(pointer)
	combined := make([]float64, len(values)/len(columns))
	for i, value := range values {
		switch row, part := i/len(columns), i%len(columns); {
		case b.isMasked(row):
			combined[row] = math.NaN()
		case adds && value < 0:
			b.keep(b.File.ErrorAt(row, columns[part], "%s", spec.NegativeCount(value)))
			return nil
		case adds || part == 0:
			combined[row] += value
		case cmp.Compare(value, combined[row]) != 0:
			b.keep(b.File.ErrorAt(row, columns[part], "is %g, and %s is %g; columns that are summed need one value, so name one column or give a number",
				value, b.File.nameOf(columns[0]), combined[row]))
			return nil
		}
	}
	return combined
}

// channelSettings makes a channel of these counts, which are nil for events.
func (b *builder) channelSettings(c channelNames, counts *spec.Counts) *spec.Channel {
	channel := &spec.Channel{
		Counts: counts, Exposure: b.channelValue(c, "/exposure", "exposure"), Prior: b.gammaPrior(c, "/prior", "prior"),
		// No column is taken unasked, since one of this name usually holds a bin's whole dead time.
		DeadTime: b.value(b.File, c.pointer+"/dead_time", b.firstGiven(c.prefix+"dead_time", "dead_time")),
	}
	var inverted bool
	if channel.Background, inverted = b.background(c); c.prefix != "" {
		channel.Field = b.field(c.prefix)
	}
	if b.err != nil {
		return channel
	}
	b.leaveOutUnexposed(c, channel)
	if excuseIdleBins(channel); inverted {
		if i := slices.IndexFunc(channel.Background.AreaRatio, func(area float64) bool { return area < 0 || math.IsInf(area, 0) }); i >= 0 {
			b.keep(b.faultAt(fmt.Sprintf("%s/background/area_ratio/%d", c.pointer, i), "must be above 0: it is the source's area over the background's"))
		}
	}
	return channel
}

func (b *builder) gammaPrior(c channelNames, field, name string) *spec.GammaPrior {
	prior := spec.GammaPrior{Shape: b.channelValue(c, field+"/shape", name+"_shape"), Rate: b.channelValue(c, field+"/rate", name+"_rate")}
	if prior.Shape == nil && prior.Rate == nil {
		return nil
	}
	return &prior
}

// background reads off-source counts or events, an expected background or a range. Naming one kind sets the others'
// columns aside. inverted says that the area ratio was given as alpha.
func (b *builder) background(c channelNames) (_ *spec.Background, inverted bool) {
	asked := func(name string) bool { return b.has(c.prefix+name, name) }
	bg := &spec.Background{Events: c.offSource}
	if bg.Events == nil {
		if b.has("background_range") && !asked("background") && !asked("expected_background") {
			b.origins[c.pointer+"/background/range"] = origin{parameter: "background_range"}
			return &spec.Background{Range: b.numbers("background_range"), Prior: b.gammaPrior(c, "/background/prior", "background_prior")}, false
		}
		if asked("expected_background") || !asked("background") {
			bg.Expected = b.channelValue(c, "/background/expected", "expected_background")
		}
		if asked("background") || !asked("expected_background") {
			bg.Counts = b.channelValue(c, "/background/counts", "background")
		}
		if bg.Counts == nil && bg.Expected == nil {
			return nil, false
		} else if bg.Counts == nil {
			return bg, false
		}
	}
	bg.Prior = b.gammaPrior(c, "/background/prior", "background_prior")
	if !strings.HasSuffix(b.firstGiven(c.prefix+"area_ratio", c.prefix+"alpha", "area_ratio", "alpha", ""), "alpha") {
		bg.AreaRatio = b.channelValue(c, "/background/area_ratio", "area_ratio")
	}
	if inverted = bg.AreaRatio == nil; inverted {
		bg.AreaRatio = b.channelValue(c, "/background/area_ratio", "alpha")
		for i, alpha := range bg.AreaRatio {
			bg.AreaRatio[i] = 1 / alpha
		}
	}
	if bg.AreaRatio == nil {
		b.lacks(b.File, "area_ratio", "off-source counts need area_ratio (their area over the source's) or its inverse, alpha, as a number or a column")
	}
	return bg, inverted
}

// checkHalves looks for a default column that reaches one channel alone, and so scales or shifts the ratio.
func (b *builder) checkHalves() {
	if len(b.channels) == 1 || b.err != nil || b.firstEdition {
		return
	}
	b.checkExposureUnits()
	for _, name := range []string{"exposure", "background", "expected_background"} {
		for i, c := range b.channels {
			other := b.channels[1-i]
			own, read := b.supplies[c.pointer+"/"+name]
			if !read || own.given || own.column < 0 || !b.File.used[own.column] {
				continue
			}
			column, theirs, channel := b.File.nameOf(own.column), b.supplies[other.pointer+"/"+name], b.Problem.Channel(1-i)
			switch lacking := name == "exposure" && channel.Exposure == nil || name != "exposure" && channel.Background == nil; {
			case name == "exposure" && theirs.given && theirs.column >= 0:
				b.refuse(c.prefix+name, "%s%s replaces the default column for the %s, so the column %s would scale the %s alone; "+
					"add ignore=%[4]s if both have the same exposure, or %[6]s%[2]s=%[4]s if that is meant",
					other.prefix, name, other.parameter, column, c.parameter, c.prefix)
			case lacking || own.shared && (theirs.given || !theirs.shared):
				b.warn(tableAssumption, fmt.Sprintf("the column %s gives the %s of the %s alone; add %s%[2]s=%[1]s if that is meant, or ignore=%[1]s if not",
					column, name, c.parameter, c.prefix))
			}
		}
	}
}
