package request

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// sample is what the name, the unit and some rows of an unused column show.
type sample struct {
	column   int
	index    int      // among the samples
	parts    []string // of its name, in lower case
	unit     string
	distinct map[string]bool
	rows     int // with a value

	numeric, whole, rising, timed bool
}

// sampledRows, spread through the table, show a column's kind at a cost that does not grow with the table.
const sampledRows = 256

// namePart splits at marks, digits and changes of case: hardBkgCts2 is hard, Bkg, Cts and 2.
var namePart = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+|\d+`)

func nameParts(heading string) []string {
	name, _ := format.CutUnit(heading)
	parts := namePart.FindAllString(name[:min(len(name), longestName)], -1)
	for i, part := range parts {
		parts[i] = strings.ToLower(part)
	}
	return parts
}

// longestName bounds the work on a heading that is no name.
const longestName = 80

// sampleUnused samples the columns that are neither used nor mentioned in the query.
func (b *builder) sampleUnused() []sample {
	file := b.File
	var columns []int
	var samples, unread []sample
	for i, array := range file.file().Arrays {
		if file.used[i] || b.reserved[i] {
			continue
		}
		s := sample{column: i, parts: nameParts(file.ownName(i)), unit: strings.ToLower(array.Unit), distinct: map[string]bool{}, numeric: true, whole: true, rising: true}
		switch v := file.view; {
		case v == nil || v.Fills(i) && b.isWorthReading(s, array):
			columns, samples = append(columns, i), append(samples, s)
		case slices.Equal(array.Shape, v.Lead().Heading().Shape) && !array.IsText() && (s.named(backgroundWords) || s.named(exposureWords)):
			s.rows = 1 // it could be sliced or summed as the counts are, and is judged by its name
			unread = append(unread, s)
		}
	}
	if samples = append(samples, unread...); columns == nil && unread == nil {
		return nil
	}
	for i := range samples {
		samples[i].index = i
	}
	read, last := file.Portable(columns...), slices.Repeat([]float64{math.Inf(-1)}, len(columns))
	var cells []string
	for i, n := 0, min(sampledRows, file.rows()); i < n; i++ {
		cells = read(i*(file.rows()-1)/max(n-1, 1), cells)
		for j, cell := range cells {
			samples[j].add(cell, &last[j])
		}
	}
	return samples
}

// freeEntries are as many as can be read from a store in a few milliseconds.
const freeEntries = 1 << 20

// isWorthReading reports an unused array that is small, or whose heading is suspect. A store is read by whole arrays.
func (b *builder) isWorthReading(s sample, array format.Array) bool {
	if b.File.view.IsRows() && b.File.rows()*len(b.File.Arrays) <= freeEntries || array.IsText() || array.Declared == format.Time {
		return true
	}
	return secondUnits.has(s.unit) || countUnits.has(s.unit) && b.events || b.namesChannel(s) || s.named(countWords) && b.events ||
		slices.ContainsFunc([]vocabulary{backgroundWords, deadTimeWords, exposureWords, weightWords, maskWords, axisWords, groupWords}, s.named)
}

// noteUncarried warns if the unused arrays are too large for a table of results to carry them all.
func (b *builder) noteUncarried() {
	const numberBytes = 8
	if file := b.File; file.view != nil && b.Reported() == file {
		if spare := len(file.spare()); int64(spare)*int64(file.rows())*numberBytes > b.options.Room() {
			b.warn(tableAssumption, fmt.Sprintf("the %d unused columns take more memory than the limit leaves, so a table of results carries only the first of them; "+
				"raise -max-body to carry all", spare))
		}
	}
}

func (s *sample) add(cell string, last *float64) {
	if format.IsMissing(cell) {
		return
	}
	s.distinct[cell], s.rows = true, s.rows+1
	value, ok := finiteNumber(strings.Replace(cell, ",", ".", 1))
	if !ok {
		s.timed = format.IsDate(cell)
		s.numeric, s.whole = false, false
		if value, ok = format.ParseTime(cell); !ok {
			s.rising = s.timed // a local date's order is settled only when it is used
			return
		}
	}
	s.whole, s.rising, *last = s.whole && value >= 0 && value == math.Trunc(value), s.rising && value >= *last, value
}

func (s sample) named(words vocabulary) bool { return slices.ContainsFunc(s.parts, words.has) }
func (s sample) varies() bool                { return len(s.distinct) > 1 }

func (s sample) advances() bool { return s.rising && s.varies() }

// measures reports numbers that are not the error, the place or the label of something else.
func (s sample) measures() bool {
	return s.numeric && s.rows > 0 && !s.named(asideWords) && (len(s.parts) < 2 || s.parts[0] != "e")
}

// labels reports a few values that each stand in several rows.
func (s sample) labels() bool {
	return s.varies() && 2*len(s.distinct) <= s.rows && (s.whole || !s.numeric)
}

// suspicion is a way in which an unused column may have been meant to change the answer.
type suspicion struct {
	holds  func(b *builder, s sample, all []sample) bool
	advice string
}

// suspicions are tried in turn, and a column falls under the first that holds.
var suspicions = []suspicion{
	{(*builder).mayBeBackground, "a background, name it in background or expected_background, with numerator_ or denominator_ before that for one channel"},
	{(*builder).mayBeDeadTime, "a dead time, give the time lost after each count in dead_time, or the live time in exposure"},
	{(*builder).mayBeExposure, "an exposure, name it in exposure, or in numerator_exposure or denominator_exposure"},
	{(*builder).mayBeCounts, "each row's number of events, name it in counts, since each row was taken as one event"},
	{(*builder).mayBeWeight, "a weight, note that the counts were not weighted; a bin's efficiency belongs in exposure"},
	{(*builder).mayBeMask, "a flag for bad rows, name a column in mask that is 0 in those rows, since all were fitted"},
	{(*builder).mayBeAxis, "a time or a place, name it in x to smooth along it, since each bin was fitted alone"},
	{(*builder).mayBeOfChannel, "a channel's exposure or background, name it in that parameter"},
}

// noteUnusedColumns warns once for each suspicion that some column falls under.
func (b *builder) noteUnusedColumns() {
	samples, suspects := b.sampleUnused(), make([][]int, len(suspicions))
	var others []sample
	for _, s := range samples {
		if i := slices.IndexFunc(suspicions, func(u suspicion) bool { return u.holds(b, s, samples) }); i >= 0 {
			suspects[i] = append(suspects[i], s.column)
		} else {
			others = append(others, s)
		}
	}
	b.noteMergedRows(others)
	for i, columns := range suspects {
		subject := "the column %s was not used; if it holds %s; if not, list it in ignore"
		if len(columns) > 1 {
			subject = "the columns %s were not used; if one holds %s; if not, list them in ignore"
		}
		if columns != nil {
			b.warn(columnUnused, fmt.Sprintf(subject, fault.List(b.File.namesOf(columns), "and"), suspicions[i].advice))
		}
	}
}

func (b *builder) mayBeBackground(s sample, _ []sample) bool {
	short := s.named(vocabulary{"b"}) && b.namesChannel(s)
	return s.measures() && (s.named(backgroundWords) || short) && !s.named(vocabulary{"mag*"})
}

func (b *builder) mayBeDeadTime(s sample, _ []sample) bool {
	return s.measures() && s.named(deadTimeWords)
}

func (b *builder) mayBeExposure(s sample, _ []sample) bool {
	if !s.measures() {
		return false
	}
	// Seconds that do not advance from row to row are a length of time, unless the name says of what else.
	lasts := secondUnits.has(s.unit) && !s.advances() && !s.named(otherTimeWords) && (!s.named(axisWords) || len(s.parts) > 1)
	return s.named(exposureWords) || lasts || s.named(channelExposureWords) && b.namesChannel(s)
}

// mayBeCounts also knows a long table by its shape: both channels have their events at the same places.
func (b *builder) mayBeCounts(s sample, _ []sample) bool {
	p := b.Problem
	if !b.events || !s.measures() || len(s.distinct) == 1 && s.distinct["1"] {
		return false
	}
	paired := p.Denominator != nil && p.Denominator.Events != nil && s.whole && s.varies() && !s.rising && samePlaces(p.Numerator.Events.X, p.Denominator.Events.X)
	return s.named(countWords) || countUnits.has(s.unit) || paired
}

// samePlaces reports whether the first few places of one list all recur in the other.
func samePlaces(a, b []float64) bool {
	const tried = 8
	return len(a) > 1 && !slices.ContainsFunc(a[:min(len(a), tried)], func(x float64) bool { return !slices.Contains(b, x) })
}

func (b *builder) mayBeWeight(s sample, _ []sample) bool {
	return s.measures() && s.varies() && s.unit == "" && (s.named(weightWords) || slices.Equal(s.parts, []string{"w"}))
}

// mayBeMask reads the whole column, since few rows may be flagged. A flag for some other property, such as var_flag, is no mask.
func (b *builder) mayBeMask(s sample, _ []sample) bool {
	if !s.named(maskWords) || slices.ContainsFunc(s.parts, func(part string) bool {
		return !maskWords.has(part) && !maskQualifiers.has(part) && !b.isChannelWord(part)
	}) {
		return false
	}
	seen := map[bool]bool{}
	for _, cell := range b.File.Texts(s.column) {
		truth, ok := truthOf(cell)
		if !ok {
			truth = !format.IsMissing(cell) && !vocabulary{"ok", "good"}.has(strings.ToLower(cell))
		}
		if seen[truth] = true; len(seen) > 1 {
			return true
		}
	}
	return false
}

// mayBeAxis spares a catalogue, whose rows have names and whose dates are only a fact about each.
func (b *builder) mayBeAxis(s sample, all []sample) bool {
	p := b.Problem
	inOrder := s.advances() || s.varies() && slices.Equal(s.parts, []string{"time"}) // which needs no order to show what it is
	if p.Smooth() || b.has("model") || b.onGrid() || b.bins != nil || !inOrder || s.named(asideWords) {
		return false
	}
	isAxis := s.timed || s.numeric && (s.named(axisWords) || secondUnits.has(s.unit))
	return isAxis && !slices.ContainsFunc(all, func(o sample) bool { return !o.numeric && !o.timed && len(o.distinct) == o.rows && o.varies() })
}

// mayBeOfChannel suspects a pair of columns, one for each channel, that is none of the usual things derived from counts.
func (b *builder) mayBeOfChannel(s sample, all []sample) bool {
	if !s.measures() || !b.namesChannel(s) || s.named(derivedWords) || s.named(rateWords) || s.named(countWords) {
		return false
	}
	stem := func(s sample) []string { return slices.DeleteFunc(slices.Clone(s.parts), b.isChannelWord) }
	own := stem(s)
	isWord := func(part string) bool { return part[0] > '9' }
	near := all[max(0, s.index-mostNamed):min(len(all), s.index+mostNamed)]
	return slices.ContainsFunc(own, isWord) && slices.ContainsFunc(near, func(o sample) bool {
		return o.column != s.column && len(o.parts) == len(s.parts) && slices.Equal(stem(o), own)
	})
}

func (b *builder) namesChannel(s sample) bool { return slices.ContainsFunc(s.parts, b.isChannelWord) }

func (b *builder) isChannelWord(part string) bool {
	return slices.ContainsFunc(b.channels, func(c channelNames) bool {
		return c.prefix != "" && (slices.Contains(c.names, part) || strings.EqualFold(b.Reading.Used[c.parameter], part))
	})
}
