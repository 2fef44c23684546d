package request

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
)

// readMask finds the rows that the column in mask leaves out. No column is taken unasked, since NumPy's masks mean the opposite.
func (b *builder) readMask() {
	if !b.has("mask") {
		return
	}
	column := b.named(b.File, "mask", b.text("mask"))
	if b.err != nil {
		return
	}
	b.File.used[column], b.masked = true, make([]bool, b.File.rows())
	b.record("mask", b.File, column)
	for row, cell := range b.File.Texts(column) {
		keep, ok := truthOf(cell)
		if !ok && (cell != "" || b.File.view == nil || b.File.view.Cut(column).File.IsTable()) { // an image's fill value masks
			b.keep(b.File.ErrorAt(row, column, "%q is no mask; write 0 or false to leave the row out, and 1 or true to keep it", fault.Clip(cell)))
			return
		}
		b.masked[row] = !keep
	}
	if b.keep(inPart(b.File.part, b.File.Failure())); !slices.Contains(b.masked, false) {
		b.refuse("mask", "is 0 in every row, so there is nothing to fit; 0 leaves a row out, and 1 keeps it")
	}
}

// truthOf reads a number, of which only 0 is false, or a word for true or false.
func truthOf(cell string) (truth, ok bool) {
	switch strings.ToLower(cell) {
	case "true", "t", "yes", "y":
		return true, true
	case "false", "f", "no", "n":
		return false, true
	}
	value, ok := finiteNumber(strings.Replace(cell, ",", ".", 1))
	return value != 0, ok
}

func (b *builder) isMasked(row int) bool { return b.masked != nil && b.masked[row] }

// leaveOutUnexposed makes the counts of an array file missing where its exposure is 0 or missing. Exposure maps are
// computed apart from the counts, so at their edges the two disagree.
func (b *builder) leaveOutUnexposed(names channelNames, c *spec.Channel) {
	from := b.origins[names.pointer+"/exposure"]
	if c.Counts == nil || from.columns == nil || b.File.view == nil || !b.File.holdsArrays() && b.File.view.Cut(from.columns[0]).File.Store == nil {
		return
	}
	bins, lost := 0, 0.0
	for bin, exposure := range c.Exposure {
		if exposure != 0 && !math.IsNaN(exposure) {
			continue
		}
		before, row := lost, c.Counts.Row(bin)
		for i, count := range row {
			if count > 0 {
				lost += count
			}
			if count > 0 || math.IsNaN(exposure) {
				row[i] = math.NaN()
			}
		}
		if lost > before {
			bins++
		}
	}
	if bins > 0 {
		b.warn(countsSkipped, fmt.Sprintf("%v counts of the %s, in %d of the %d bins, lie where the exposure is 0 or missing, and were left out",
			strconv.FormatFloat(lost, 'f', -1, 64), names.noun(), bins, len(c.Exposure)))
	}
}

// excuseIdleBins forgives a bin that has no data the fill values beside it, such as an area ratio of 0.
func excuseIdleBins(c *spec.Channel) {
	if c.Counts == nil || c.Background == nil && len(c.Exposure) <= 1 && len(c.DeadTime) <= 1 {
		return
	}
	bins := c.Counts.Bins()
	excuse := func(values spec.PerBin, bin int, least, instead float64) {
		if len(values) == bins && !(values[bin] >= least && values[bin] <= math.MaxFloat64) {
			values[bin] = instead
		}
	}
	for bin := range bins {
		masked := len(c.Exposure) == bins && c.Exposure[bin] == 0 || c.Background != nil && isMissingAt(c.Background.Counts, bin) && len(c.Background.Counts) == bins
		if !masked && slices.ContainsFunc(c.Counts.Row(bin), func(count float64) bool { return !math.IsNaN(count) }) {
			continue
		}
		if !masked {
			excuse(c.Exposure, bin, 0, math.NaN())
		}
		excuse(c.DeadTime, bin, 0, 0)
		if b := c.Background; b != nil {
			excuse(b.Expected, bin, 0, math.NaN())
			excuse(b.Counts, bin, 0, math.NaN())
			excuse(b.AreaRatio, bin, math.SmallestNonzeroFloat64, math.NaN())
		}
	}
}
