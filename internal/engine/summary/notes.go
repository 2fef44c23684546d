package summary

import (
	"fmt"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
)

// binNote is a set of things to say about one bin. Each kind makes one warning, however many bins have it.
type binNote uint16

const (
	noteMissing binNote = 1 << iota
	noteNoSource
	noteInfiniteMoment
	noteOverflow
	noteInfiniteScore
	noteOutsideTable
	noteSplitRatio
	noteSplitQuantity
	noteSplitHardness
	noteSplitLogRatio
	noteSplitIntensity
)

var splitScales = []struct {
	note binNote
	name string
}{
	{noteSplitRatio, "ratio"}, {noteSplitQuantity, "quantity"}, {noteSplitHardness, "hardness"},
	{noteSplitLogRatio, "log_ratio"}, {noteSplitIntensity, "intensity"},
}

func noteWarnings(notes []binNote, whyMissing string) []spec.Warning {
	var all, anySplit binNote
	for _, note := range notes {
		all |= note
	}
	var warnings []spec.Warning
	warn := func(note binNote, code, format string) {
		if all&note != 0 {
			warnings = append(warnings, spec.Warning{Code: code, Detail: fmt.Sprintf(format, binsWith(notes, note))})
		}
	}
	warn(noteMissing, "missing_bins", "Results are null in %s, where "+whyMissing)
	warn(noteNoSource, "no_source", "No source shows above the background in %s. There the counts set at most an upper limit on it, "+
		"and a ratio comes from its neighbours and the prior. See source_fraction and source_significance.")
	warn(noteInfiniteMoment, "infinite_moments",
		"A mean or sd is infinite, and so null, in %s: with few counts the tail is heavy. Use the median and the interval.")
	warn(noteOverflow, "not_finite", "A mode, median or interval is beyond the range of floating point, and so null, in %s.")
	warn(noteInfiniteScore, "infinite_scores", "The CRPS is infinite, and so null, in %s, and so is its mean: the tail is too heavy.")
	warn(noteOutsideTable, "outside_table", "The ratio may lie beyond the calibration table in %s, so what the table cannot tell "+
		"of the quantity is null there, and may go unscored. See below_table and above_table, and extend the table if you can.")
	var scales []string
	for _, scale := range splitScales {
		if all&scale.note != 0 {
			scales, anySplit = append(scales, scale.name), anySplit|scale.note
		}
	}
	warn(anySplit, "multimodal", "The density of "+strings.Join(scales, " and ")+" has several modes in %s, so the HPD set is "+
		"not one interval. The mode is one of them, and an hpd interval is the shortest single one. Prefer the median with equal_tailed.")
	return warnings
}

// binsWith names the bins that have a note, briefly: "bin 4", or "7 bins (0, 3, 9, …)".
func binsWith(notes []binNote, note binNote) string {
	const shown = 3 // enough to find them by
	var first []string
	count := 0
	for i := range notes {
		if notes[i]&note == 0 {
			continue
		}
		if count++; count <= shown {
			first = append(first, strconv.Itoa(i))
		}
	}
	if count == 1 {
		return "bin " + first[0]
	}
	if count > shown {
		first = append(first, "…")
	}
	return fmt.Sprintf("%d bins (%s)", count, strings.Join(first, ", "))
}
