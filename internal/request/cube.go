package request

import (
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/request/shaped"
)

// cube is an array of counts with a spectrum for each bin.
type cube struct {
	spectrum  shaped.Spectrum
	parameter string // energy or band
	bands     *shaped.Bands
	skip      []bool // by bin: it is masked or has no position
	gathered  map[gathering][][]float64
	channel   int // that is being read, or −1
}

type gathering struct {
	column int
	rule   shaped.Rule
}

// findSpectrum returns the frame of a cube's bins. Counts that have one axis, and an energy beside each, stay a long table.
func (b *builder) findSpectrum(main *shaped.File, frame shaped.Frame) shaped.Frame {
	parameter := "band"
	if b.has("energy", "numerator_range", "denominator_range", "energy_range") {
		parameter = "energy"
	}
	text := b.text(parameter)
	energies, file, err := b.resolve(main, parameter, text)
	if text == "" {
		energies, file, err = shaped.Cut{}, frame.Lead().File, nil
		if array, _ := file.Beside(frame.Lead().Heading().Name, parameter); array >= 0 && (file != main || !b.reserved[array]) {
			energies = file.Whole(array)
		}
	}
	var spectrum shaped.Spectrum
	axis := -1
	if err == nil && energies.File == nil && b.parts[parameter] == nil {
		energies, axis, err = frame.Energies(text)
	}
	switch {
	case err == nil && axis >= 0:
		spectrum = frame.SpectrumAlong(energies, axis)
	case err == nil && frame.Rank() < 2:
		return frame
	case err == nil && energies.File == nil && text == "":
		b.lacksIn(file.Dataset, file.Part, parameter, fmt.Sprintf("the counts have the shape %s, and nothing gives the %s along one of those axes, so name it with %[2]s=NAME",
			frame.Shape(), parameter))
	case b.found(energies, file, err, parameter, text):
		spectrum, err = frame.Spectrum(energies, b.namedPlaces(main))
		b.keep(forParameter(parameter, err))
	}
	if b.err != nil {
		return frame
	}
	if b.served[parameter] = true; energies.File == main {
		b.File.used[energies.Array] = true
	}
	b.cube = &cube{spectrum: spectrum, parameter: parameter, gathered: map[gathering][][]float64{}, channel: -1}
	return spectrum.Frame
}

func (b *builder) namedPlaces(main *shaped.File) (places []shaped.Cut) {
	for _, parameter := range slices.Concat(PlaneAxes, SphereAxes) {
		places = append(places, b.cuts(main, parameter)...)
	}
	for _, parameter := range []string{timeParameter, groupParameter} {
		if c, _, _ := b.resolve(main, parameter, b.values.Get(parameter)); b.has(parameter) && c.File != nil { // it may be a dimension
			places = append(places, c)
		}
	}
	return places
}

func (b *builder) readCube() {
	counts := b.named(b.File, "counts", b.text("counts"))
	b.record("counts", b.File, counts)
	b.checkIsCounts(b.File, counts)
	b.placeBins()
	if b.findBands(); b.err != nil {
		return
	}
	b.cube.skip = make([]bool, b.File.rows())
	for bin, placed := range b.placedBins() {
		b.cube.skip[bin] = !placed || b.isMasked(bin)
	}
	built := []*spec.Channel{nil, nil}
	for i, c := range b.channels {
		b.cube.channel = i
		sums := b.take(b.File, c.pointer+"/counts", counts)
		b.noteIncomplete(c, sums)
		built[i] = b.channelSettings(b.followingBand(c), &spec.Counts{Values: sums})
	}
	b.cube.channel = -1
	b.Problem.Numerator, b.Problem.Denominator = built[0], built[1]
}

// findBands sorts the entries of the spectra among the channels.
func (b *builder) findBands() {
	if b.err != nil {
		return
	}
	c := b.cube
	line := c.spectrum.Line()
	switch {
	case line != nil: // a table with a row for each energy
		file, masked, skipped := b.File, b.masked, b.Reading.Skipped
		b.File, b.masked = &Source{part: MainFile, used: map[int]bool{}}, nil
		b.File.show(line)
		entries := b.splitRows()
		b.File, b.masked, b.Reading.Skipped = file, masked, skipped
		c.bands = c.spectrum.Shared(entries)
	case c.parameter == "band":
		b.refuse("band", "must have one axis, with a band for each plane of the counts; for a value in each pixel, use energy and ranges")
	default:
		b.scanEnergies()
	}
}

// scanEnergies is findBands where each pixel has energies of its own.
func (b *builder) scanEnergies() {
	c, parameters := b.cube, b.rangeParameters()
	ranges := b.energyRanges(parameters, c.spectrum.Cut().Heading())
	if b.err != nil {
		return
	}
	var err error
	if c.bands, err = c.spectrum.Scan(ranges, len(b.channels)); err != nil {
		b.keep(err)
		return
	}
	b.Reading.Used["energy"] = c.spectrum.Cut().Label()
	name, paired := fault.Clip(c.spectrum.Cut().Heading().Label()), slices.Repeat([]bool{true}, b.File.rows())
	for channel, parameter := range parameters {
		widths := newExtent()
		for bin, width := range c.bands.Widths(channel) {
			if paired[bin] = paired[bin] && width > 0; width > 0 {
				widths.add(width)
			}
		}
		if widths.most < 1 && c.bands.Lost > 0 {
			b.refuse(parameter, "no spectrum is whole in this range, since entries of %s are missing there; choose a range without them", name)
		} else if widths.most < 1 {
			b.refuse(parameter, "no energy lies in this range: %s runs %v, and ranges are in the array's own unit", name, extent{c.bands.Least, c.bands.Most})
		}
		// Where a grid of energies shifts, each range gains or loses one entry at most.
		if widths.most-widths.least > float64(len(b.list(parameter))/2) {
			b.warn(tableAssumption, fmt.Sprintf("%s holds %v entries of a spectrum, so it is not the same band in every bin; "+
				"narrow it to what all the spectra cover, unless their steps differ", parameter, widths))
		}
	}
	if !slices.Contains(paired, true) {
		b.refuse("energy", "no bin has entries in the ranges of both channels, with bins of the shape %s; check the ranges, and name the bins' coordinates "+
			"if another axis is the spectrum", c.spectrum.Shape())
	}
	if c.bands.Lost > 0 {
		b.warn(countsSkipped, fmt.Sprintf("in %d of the spectra %s is missing within a range, so that channel is missing there", c.bands.Lost, name))
	}
}

// noteIncomplete warns of the bins in which a channel's sum is missing because an entry is.
func (b *builder) noteIncomplete(c channelNames, sums []float64) {
	incomplete, widths := 0, b.cube.bands.Widths(b.cube.channel)
	for bin, sum := range sums {
		if math.IsNaN(sum) && widths[bin] > 0 && !b.cube.skip[bin] {
			incomplete++
		}
	}
	if incomplete > 0 {
		b.warn(countsSkipped, fmt.Sprintf("in %d of the %d bins an entry that belongs to the %s is missing, so the whole sum is missing there",
			incomplete, len(sums), c.noun()))
	}
}

// inBand reports that a channel of a cube is being read from a source.
func (b *builder) inBand(s *Source) bool { return b.cube != nil && b.cube.channel >= 0 && s == b.File }

// gatherBand reads a column that changes along the spectrum, for the channel that is being read. One pass serves both channels.
func (b *builder) gatherBand(pointer string, column int) ([]float64, error) {
	c, key := b.cube, gathering{column, shaped.Agree}
	if addsUp(pointer) {
		key.rule = shaped.Add
	}
	if c.gathered[key] == nil {
		values, err := c.bands.Gather(b.File.view, column, key.rule, c.skip)
		if err != nil {
			return nil, err
		}
		c.gathered[key] = values
	}
	return slices.Clone(c.gathered[key][c.channel]), nil
}

// overBand is the sum over each bin's band of a number that stands for every entry.
func (b *builder) overBand(number float64) []float64 {
	sums := b.cube.bands.Widths(b.cube.channel)
	for bin := range sums {
		sums[bin] *= number
	}
	return sums
}

// noteFlatBackground warns of a background that both channels of a cube take whole, since it has no spectrum to part.
func (b *builder) noteFlatBackground(parameter string, column int) {
	if len(b.channels) == 2 && parameter == withoutChannel(parameter) && !b.File.view.IsSpectral(column) {
		b.warn(tableAssumption, fmt.Sprintf("%s has no spectral axis, so it was taken as the total of each band; if that is meant, name it in numerator_%s and in denominator_%[2]s",
			b.File.nameOf(column), parameter))
	}
}
