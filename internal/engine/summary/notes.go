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

// warn words the notes for the whole result, and again for each group.
func (s *summarizer) warn(whyMissing string) {
	r := s.result
	var noted []int
	ofGroup := make([][]int, len(r.Groups))
	for i, note := range s.notes {
		if note == 0 {
			continue
		}
		if noted = append(noted, i); r.Groups != nil {
			ofGroup[r.GroupOf[i]] = append(ofGroup[r.GroupOf[i]], i)
		}
	}
	r.Warnings = append(r.Warnings, noteWarnings(s.notes, noted, whyMissing)...)
	for k, bins := range ofGroup {
		if bins != nil {
			r.Groups[k].Warnings = append(r.Groups[k].Warnings, noteWarnings(s.notes, bins, whyMissing)...)
		}
	}
}

// noteWarnings words the notes of some bins.
func noteWarnings(notes []binNote, bins []int, whyMissing string) []spec.Warning {
	var all, anySplit binNote
	for _, i := range bins {
		all |= notes[i]
	}
	var warnings []spec.Warning
	warn := func(note binNote, code, format string) {
		if all&note != 0 {
			warnings = append(warnings, spec.Warning{Code: code, Detail: fmt.Sprintf(format, binsWith(notes, bins, note))})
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
func binsWith(notes []binNote, bins []int, note binNote) string {
	const shown = 3 // enough to find them by
	var first []string
	count := 0
	for _, i := range bins {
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
