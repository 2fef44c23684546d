package request

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"bandratio/internal/engine/spec"
)

// axesOf lists the coordinates that the locations have.
func axesOf(l *spec.Locations) []*[]float64 {
	if l == nil {
		return nil
	}
	return slices.DeleteFunc([]*[]float64{&l.X, &l.Y, &l.Z, &l.Lon, &l.Lat, &l.Time}, func(axis *[]float64) bool { return *axis == nil })
}

// placedBins says which bins have all their coordinates. A masked one that is in no group counts as having none.
func (b *builder) placedBins() []bool {
	placed := slices.Repeat([]bool{true}, b.File.rows())
	for bin := 0; b.File.groups != nil && bin < len(b.masked); bin++ {
		placed[bin] = !b.masked[bin] || b.File.groups.of[bin] != unlabelled
	}
	for _, axis := range axesOf(b.Problem.Locations) {
		for bin, x := range *axis {
			placed[bin] = placed[bin] && !math.IsNaN(x)
		}
	}
	return placed
}

// dropUnplaced takes the bins of an array file that have no position, such as pixels off the disk, out of the problem.
func (b *builder) dropUnplaced() {
	p, file := b.Problem, b.File
	if b.err != nil || !file.holdsArrays() || b.events || b.bins != nil {
		return
	}
	placed := b.placedBins()
	first := slices.Index(placed, false)
	if first < 0 {
		return
	}
	for bin, has := range placed {
		if has {
			b.kept = append(b.kept, int32(bin))
		} else if !b.isMasked(bin) {
			b.Reading.Skipped++
		}
	}
	if b.kept == nil {
		b.keep(file.ErrorAt(0, slices.Concat(file.Axes, file.time, []int{0})[0], "no bin has all its coordinates; name others, or take a part of the array that has some"))
		return
	}
	if b.Placed = placed; p.Locations != nil && p.Locations.Grid != nil { // what is left is no grid
		if b.has("grid") {
			b.refuse("grid", "cannot place bins of which some have no time or no group, such as bin %d; leave it out, or name the coordinates", first)
			return
		}
		p.Locations = p.Locations.WithStated(p.Locations.Stated())
	}
	for _, axis := range axesOf(p.Locations) {
		*axis = pickRows(*axis, b.kept)
	}
	for _, values := range b.perBinFields() {
		if len(*values) == len(placed) {
			*values = pickRows(*values, b.kept)
		}
	}
	for _, c := range p.Channels() {
		keepCounts(c.Counts, b.kept)
	}
	for pointer, from := range b.origins {
		if from.rows = b.kept; from.source == file {
			b.origins[pointer] = from
		}
	}
	b.warn(missingBins, fmt.Sprintf("%d of the %d bins, from bin %d, have no position, so they were left out of the fit and have no results", len(placed)-len(b.kept), len(placed), first))
}

// perBinFields lists the problem's settings that may have a value for each bin.
func (f *Fit) perBinFields() (fields []*spec.PerBin) {
	p := f.Problem
	var priors []*spec.GammaPrior
	for _, c := range p.Channels() {
		fields, priors = append(fields, &c.Exposure, &c.DeadTime), append(priors, c.Prior)
		if bg := c.Background; bg != nil {
			fields, priors = append(fields, &bg.Expected, &bg.Counts, &bg.AreaRatio), append(priors, bg.Prior)
		}
	}
	for _, prior := range priors {
		if prior != nil {
			fields = append(fields, &prior.Shape, &prior.Rate)
		}
	}
	if p.PredictAt == nil {
		fields = append(fields, reportedFields(p)...)
	}
	return fields
}

// reportedFields lists the settings that may have a value for each reported location.
func reportedFields(p *spec.Problem) (fields []*spec.PerBin) {
	if q := p.Quantity; q != nil {
		fields = append(fields, &q.M, &q.Z0, &q.P, &q.MSD, &q.Z0SD)
	}
	if e := p.Exceeds; e != nil {
		fields = append(fields, &e.Ratio, &e.Quantity)
	}
	if t := p.Truth; t != nil {
		fields = append(fields, &t.Ratio, &t.Quantity)
	}
	return fields
}

// checkUnplacedDraws counts the bins with no position against the limit, since each draw has a null for them.
func (f *Fit) checkUnplacedDraws() error {
	if f.Placed == nil || f.Problem.PredictAt != nil {
		return nil
	}
	return f.Problem.CheckDraws(len(f.Placed))
}

func keepCounts(c *spec.Counts, bins []int32) {
	kept := spec.Counts{}
	for _, bin := range bins {
		if kept.Values = append(kept.Values, c.Row(int(bin))...); c.RowEnds != nil {
			kept.RowEnds = append(kept.RowEnds, len(kept.Values))
		}
	}
	*c = kept
}

// The ways in which the engine names bins: "bin 4", and "7 bins (0, 3, 9, …)".
var (
	binsNamed = regexp.MustCompile(`\bbin \d+|\bbins \([\d, ]+`)
	binNumber = regexp.MustCompile(`\d+`)
)

// Renumber makes the engine's warnings name the bins of the input, where some of those are not in the Problem,
// and the place in a file at which a group failed.
func (f *Fit) Renumber(warnings []spec.Warning) []spec.Warning {
	warnings = slices.Clone(warnings)
	for i := range warnings {
		w := &warnings[i]
		if quoted := quotedFault.FindStringSubmatch(w.Detail); w.Code == groupFailed && f.File != nil && quoted != nil {
			w.Detail = quoted[1] + f.Explain(&spec.InputError{Field: quoted[2], Detail: quoted[3]}).Error()
		} else if f.kept != nil && f.Problem.PredictAt == nil { // warnings are of the places that are reported
			w.Detail = f.renumber(w.Detail)
		}
	}
	return warnings
}

// groupFailed is the code of the engine's warning that ends with a fault, which quotedFault parts into its pointer and its detail.
const groupFailed = "group_failed"

var quotedFault = regexp.MustCompile(`(?s)^(.*\. )(/[a-z_/\d]+): (.*)$`)

func (f *Fit) renumber(detail string) string {
	return binsNamed.ReplaceAllStringFunc(detail, func(phrase string) string {
		return binNumber.ReplaceAllStringFunc(phrase, func(digits string) string {
			if bin, err := strconv.Atoi(digits); err == nil && bin < len(f.kept) {
				return strconv.Itoa(int(f.kept[bin]))
			}
			return digits
		})
	})
}
