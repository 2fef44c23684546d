package request

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// suggest returns the requests that suit the file, the likeliest first. It never chooses the edges of a band.
func (a *adviser) suggest() []*suggestion {
	counts := a.all((*candidate).saysCounts)
	energy, band := a.column("energy", "pi", "pha"), a.column("band")
	if a.isTable && (a.hasEvents || len(counts) == 0) {
		if energy == nil {
			energy = a.first(func(c *candidate) bool { return len(c.Shape) == 1 && c.named(vocabulary{"energ*"}) && c.isSpectral() })
		}
		if energy != nil || band != nil || a.hasEvents {
			if found := a.forEvents(energy, band); found != nil {
				return found
			}
		}
	}
	if len(counts) == 0 {
		counts = a.all((*candidate).looksLikeCounts)
	}
	if len(counts) == 0 {
		s := newSuggestion(FitsPath, "The ratio of two arrays of counts")
		s.ask("numerator", "NAME", "the array of the numerator's counts")
		s.ask("denominator", "NAME", "the array of the denominator's counts")
		s.note("No array looks like raw counts, which are whole numbers from 0 up. Rates, fluxes and radiances cannot be fitted.")
		return []*suggestion{s}
	}
	// The largest array is the observation, and smaller ones are its housekeeping.
	lead := slices.MaxFunc(counts, func(c, d *candidate) int {
		return cmp.Compare(format.Array{Shape: c.Shape}.Len(), format.Array{Shape: d.Shape}.Len())
	})
	alike := slices.DeleteFunc(counts, func(c *candidate) bool { return !c.hasAxesOf(lead) })
	var found []*suggestion
	if len(alike) > 1 {
		found = append(found, a.forPair(alike))
	}
	if s := cmp.Or(a.forLongTable(lead, band), a.forSpectra(lead)); s != nil && (len(alike) == 1 || !a.isTable) {
		found = slices.Insert(found, 0, s)
	} else if s := a.forBands(lead); s != nil && (len(alike) == 1 || a.isTable) {
		found = slices.Insert(found, 0, s)
	}
	if found != nil {
		return found
	}
	// Other whole numbers may be a second channel whose name does not say so, as controls are beside cases.
	found = a.forOneChannel(lead)
	if others := a.all(func(c *candidate) bool { return c != lead && c.looksLikeCounts() && slices.Equal(c.Shape, lead.Shape) }); len(others) > 0 {
		found = append(found, a.forPair(append(alike, others...)))
	}
	return found
}

// forEvents suggests a light curve and a map, of those that the columns allow.
func (a *adviser) forEvents(energy, band *candidate) (found []*suggestion) {
	group := a.group()
	add := func(what string, axes []string, x, y *candidate) {
		s := newSuggestion(FitsPath, "%s of the ratio of two bands of events", what)
		s.use(axes[0], x)
		s.use(axes[1], y)
		switch s.use(groupParameter, group); {
		case band != nil:
			s.chooseBands(band)
		case energy != nil:
			s.askRanges(energy.Name, energy.span())
		default:
			s.Path, s.About = IntensitiesPath, what+" of the intensity of all the events"
			s.set("events", "true")
		}
		found = append(found, s)
	}
	x, y := a.column("x"), a.column("y")
	if detX, detY := a.column("detx"), a.column("dety"); x == nil && detX != nil && detY != nil {
		x, y = detX, detY
	}
	if time := a.time(); time != nil {
		add("A curve, along "+time.clipped()+",", PlaneAxes, time, nil)
	}
	if x != nil && y != nil {
		add("A map", PlaneAxes, x, y)
	} else if x != nil {
		add("A curve, along "+x.clipped()+",", PlaneAxes, x, nil)
	} else if lon, lat := a.column(longitudeWords...), a.column(latitudeWords...); lon != nil && lat != nil {
		add("A map, on the sphere,", SphereAxes, lon, lat)
	}
	return found
}

func (s *suggestion) askRanges(energy, span string) {
	s.set("energy", energy)
	s.ask("numerator_range", "LOW,HIGH", "the edges of the numerator's band, in the numbers of %s", span)
	s.ask("denominator_range", "LOW,HIGH", "the edges of the denominator's band, in the same numbers")
}

// chooseBands names the channels if the column of bands has just two values.
func (s *suggestion) chooseBands(band *candidate) {
	s.use("band", band)
	values := slices.Clone(band.Values)
	if len(values) != 2 || strings.ContainsAny(strings.Join(values, ""), ",…") {
		s.ask("numerator", "VALUE", "the numerator's value of %s, such as one of %s", band.clipped(), format.ListNames(values))
		s.ask("denominator", "VALUE", "the denominator's value of %s", band.clipped())
		return
	}
	if slices.Contains(denominatorChannel.names, strings.ToLower(values[0])) || slices.Contains(numeratorChannel.names, strings.ToLower(values[1])) {
		slices.Reverse(values)
	}
	s.set("numerator", values[0])
	s.set("denominator", values[1])
}

// forPair takes the channels by their names, or else takes the first two and says so.
func (a *adviser) forPair(alike []*candidate) *suggestion {
	find := func(c channelNames) int {
		if i := slices.IndexFunc(alike, func(o *candidate) bool { return slices.Contains(c.names, o.bare) }); i >= 0 {
			return i
		}
		return slices.IndexFunc(alike, func(o *candidate) bool { return o.named(c.names) })
	}
	i, j := find(numeratorChannel), find(denominatorChannel)
	guessed := i < 0 || j < 0 || i == j
	if guessed {
		i, j = 0, 1
	}
	numerator, denominator := alike[i], alike[j]
	s := newSuggestion(FitsPath, "The ratio of %s to %s", numerator.clipped(), denominator.clipped())
	s.use("numerator", numerator)
	s.use("denominator", denominator)
	s.use("exposure", a.only(numerator, numerator.Shape, (*candidate).isExposure))
	if a.place(s, numerator, numerator.Shape); guessed {
		names := make([]string, len(alike))
		for i, c := range alike {
			names[i] = c.Name
		}
		s.note("The names do not say which counts are the numerator, so these are just the first two of %s. Check them.", format.ListNames(names))
	}
	return s
}

// forLongTable suggests a fit of a table each of whose rows holds the counts of one band.
func (a *adviser) forLongTable(counts, band *candidate) *suggestion {
	if !a.isTable || band == nil || len(counts.Shape) > 1 {
		return nil
	}
	s := newSuggestion(FitsPath, "The ratio of two bands of %s", counts.clipped())
	s.use("counts", counts)
	s.chooseBands(band)
	a.place(s, counts, counts.Shape)
	return s
}

// forSpectra suggests that a spectrum or a cube be summed into two bands.
func (a *adviser) forSpectra(counts *candidate) *suggestion {
	energy, span, axis := a.energiesOf(counts)
	if energy == "" {
		return nil
	}
	s := newSuggestion(FitsPath, "The ratio of two bands of %s, each summed over its range of %s", counts.clipped(), fault.Clip(energy))
	s.use("counts", counts)
	s.askRanges(energy, span)
	a.addBackground(s, counts, map[string]string{"": ""})
	if bins := slices.Delete(slices.Clone(counts.Shape), axis, axis+1); len(bins) > 0 || a.isTable {
		a.place(s, counts, bins)
	}
	return s
}

// energiesOf finds the array or the axis of a WCS that gives the energies of some counts, and the axis along which they run.
func (a *adviser) energiesOf(counts *candidate) (name, span string, axis int) {
	last := len(counts.Shape) - 1
	for i, world := range counts.WCS {
		if kind, _, _ := strings.Cut(strings.ToLower(world.Type), "-"); !a.isTable && len(counts.WCS) == len(counts.Shape) && spectralWords.has(kind) {
			span = fmt.Sprintf("the axis %s, which is %s at pixel %s and has steps of %s",
				fault.Clip(world.Type), strings.TrimSpace(format.Brief(world.Value)+" "+fault.Clip(world.Unit)), format.Brief(world.Pixel), format.Brief(world.Step))
			return world.Type, span, last - i
		}
	}
	spectral := a.all(func(c *candidate) bool { return c.isSpectral() && a.together(c, counts) })
	if physical := slices.DeleteFunc(slices.Clone(spectral), func(c *candidate) bool { return c.named(vocabulary{"chan*"}) }); len(physical) > 0 && !a.isTable {
		spectral = physical
	}
	for _, c := range spectral {
		if !a.isTable && c.Dimensions != nil && !slices.ContainsFunc(c.Dimensions, func(d string) bool { return d == "" || !slices.Contains(counts.Dimensions, d) }) {
			own := slices.IndexFunc(c.Dimensions, func(d string) bool { return slices.ContainsFunc(nameParts(path.Base(d)), spectralWords.has) })
			if own < 0 {
				own = len(c.Dimensions) - 1
			}
			return c.Name, c.span(), slices.Index(counts.Dimensions, c.Dimensions[own])
		}
		if axis = slices.Index(counts.Shape, c.Shape[0]); slices.Equal(c.Shape, counts.Shape) {
			return c.Name, c.span(), last
		} else if len(c.Shape) == 1 && axis >= 0 && !a.isTable && (c.Dimensions == nil || counts.Dimensions == nil) {
			return c.Name, c.span(), axis
		}
	}
	return "", "", 0
}

// mostBands is the longest axis of an image that is taken to list bands, and not pixels.
const mostBands = 8

// forBands suggests two entries of a vector column, or two planes of a cube.
func (a *adviser) forBands(counts *candidate) *suggestion {
	axis := -1
	for i, size := range counts.Shape {
		if !counts.isPlace(i) && (axis < 0 || size < counts.Shape[axis]) {
			axis = i
		}
	}
	if a.isTable {
		axis = 1
	}
	bins := len(counts.Shape) - 1
	if bins == 0 || axis < 0 || a.isTable && bins > 1 || counts.Shape[axis] < 2 || !a.isTable && bins == 1 && counts.Shape[axis] > mostBands {
		return nil
	}
	n, before := counts.Shape[axis], strings.Repeat(":,", axis)
	s := newSuggestion(FitsPath, "The ratio of two of the %d bands of %s", n, counts.clipped())
	if n > mostBands {
		s.ask("numerator", counts.Name+"["+before+"I]", "the array with the numerator's index, from 0 to %d, in place of I", n-1)
		s.ask("denominator", counts.Name+"["+before+"J]", "the array with the denominator's index in place of J")
	} else {
		upper, lower := fmt.Sprintf("[%s%d]", before, n-1), fmt.Sprintf("[%s%d]", before, n-2)
		s.set("numerator", counts.Name+upper)
		s.set("denominator", counts.Name+lower)
		if exposure := a.only(counts, counts.Shape, (*candidate).isExposure); exposure != nil {
			s.set("numerator_exposure", exposure.Name+upper)
			s.set("denominator_exposure", exposure.Name+lower)
		}
		a.addBackground(s, counts, map[string]string{numeratorChannel.prefix: upper, denominatorChannel.prefix: lower})
		s.note("These are just the last two bands, counted from 0. Check in the file's documentation which band is which.")
	}
	a.place(s, counts, slices.Delete(slices.Clone(counts.Shape), axis, axis+1))
	return s
}

// addBackground adds the one background that has the shape of the counts, with a slice for each prefix of a parameter.
// It is measured off the source if a ratio of areas comes with it, and is otherwise taken as known.
func (a *adviser) addBackground(s *suggestion, counts *candidate, cuts map[string]string) {
	background := a.only(counts, counts.Shape, (*candidate).isBackground)
	if background == nil {
		return
	}
	ratio, alpha, parameter := a.column("area_ratio"), a.column("alpha", "backratio"), "background"
	if ratio == nil && alpha == nil {
		parameter = "expected_background"
		s.note("%s is taken as the known background in each bin. If it was counted in another region, use background and area_ratio instead.", background.clipped())
	}
	for _, prefix := range []string{"", numeratorChannel.prefix, denominatorChannel.prefix} {
		if cut, ok := cuts[prefix]; ok {
			s.set(prefix+parameter, background.Name+cut)
		}
	}
	if s.use("area_ratio", ratio); ratio == nil {
		s.use("alpha", alpha)
	}
}

// forOneChannel suggests an intensity and, for an image, its ratio to another file's.
func (a *adviser) forOneChannel(counts *candidate) []*suggestion {
	s := newSuggestion(IntensitiesPath, "The intensity of %s", counts.clipped())
	s.use("counts", counts)
	s.use("exposure", a.only(counts, counts.Shape, (*candidate).isExposure))
	a.addBackground(s, counts, map[string]string{"": ""})
	if a.place(s, counts, counts.Shape); a.isTable || len(counts.Shape) < 2 {
		return []*suggestion{s}
	}
	ratio := newSuggestion(FitsPath, "The ratio of %s to an image of another band", counts.clipped())
	ratio.use("numerator", counts)
	ratio.ask("denominator", "OTHER_FILE", "the file of the denominator's counts, on the same pixels")
	ratio.Parameters[1].File = true
	ratio.note("Add any exposure maps as the files numerator_exposure and denominator_exposure.")
	return []*suggestion{s, ratio}
}
