package shaped

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// spectralName finds the name of a spectral axis, among them those of FITS (Greisen et al. 2006, A&A 446, 747, table 1).
// It passes over such words as general, aspect, species and change.
var spectralName = regexp.MustCompile(`(?i)(^|[^g])ener|wave|lambda|freq|spec($|[^it]|tr)|chan($|[^g])|band|^(awav|wavn|vrad|vopt|zopt|velo|beta|pi|pha|wl|e)(-|$)`)

// Energies returns what a cube's own file gives as the energy along one of its axes: a coordinate variable or an axis
// of its WCS, with this name or, if name is empty, with a spectral one. The Cut has no File if there is none.
func (f Frame) Energies(name string) (energies Cut, axis int, err error) {
	matches := func(own string) bool {
		own = own[strings.LastIndexByte(own, '/')+1:]
		short, _, _ := strings.Cut(own, "-")
		return name == "" && spectralName.MatchString(own) || name != "" && (strings.EqualFold(own, name) || strings.EqualFold(short, name))
	}
	var axes []int
	var names []string
	for _, axis := range f.axes {
		if c, ok := f.lead.coordinate(axis); ok && matches(c.Name) {
			axes, names, energies = append(axes, axis), append(names, c.Name), c
		} else if world, ok := f.worldAxis(axis); ok && matches(world.Type) {
			axes, names = append(axes, axis), append(names, world.Type)
		}
	}
	switch {
	case axes == nil:
		return Cut{}, none, nil
	case len(axes) > 1:
		return Cut{}, none, f.lead.refuse("has several axes that may be the spectrum (%s); name one in energy, or in band", format.ListNames(names))
	case energies.File == nil:
		energies, err = f.worldValues(axes[0])
	}
	return energies, axes[0], err
}

// worldAxis is the axis of an image's WCS that has this number in the array.
func (f Frame) worldAxis(axis int) (world format.WorldAxis, ok bool) {
	w, rank := f.lead.Heading().WCS, len(f.lead.picks)
	if w == nil || f.lead.File.IsTable() || len(w.Axes) != rank {
		return world, false
	}
	return w.Axes[rank-1-axis], true
}

func (f Frame) worldValues(axis int) (Cut, error) {
	a := f.lead.Heading()
	if err := f.lead.admit(a.Shape[axis]); err != nil {
		return Cut{}, err
	}
	world, _ := f.worldAxis(axis)
	values, ok := a.WCS.Along(len(a.Shape)-1-axis, a.Shape[axis])
	if !ok {
		return Cut{}, f.lead.refuse("its axis %s is neither linear nor logarithmic, or changes across the image; "+
			"send its values as a part, such as energy or time", fault.Clip(world.Type))
	}
	for i, value := range values { // so that 0.5 + 15 × 0.1 lies in a range that starts at 2
		const digits = 12
		values[i], _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	}
	c := computed(world.Type, world.Unit, values)
	c.picks[0], c.sliced = f.lead.picks[axis], true
	return c, nil
}

// Spectrum is the energy, or the band, of each entry of a cube.
type Spectrum struct {
	Frame  // of the bins, without the axis that is summed
	column column
}

// SpectrumAlong makes a cube of the frame, with energies that lie along one of its axes.
func (f Frame) SpectrumAlong(energies Cut, axis int) Spectrum {
	c := column{Cut: energies, along: slices.Repeat([]int{none}, len(f.lead.picks))}
	c.along[axis] = 0
	return Spectrum{f.summing(axis), c}
}

func (f Frame) summing(axis int) Frame {
	f.spectral, f.axes = axis, slices.DeleteFunc(slices.Clone(f.axes), func(other int) bool { return other == axis })
	return f
}

// Spectrum makes a cube of the frame, by finding the axis along which the energies run. places are the bins' coordinates,
// if the request names any.
func (f Frame) Spectrum(energies Cut, places []Cut) (Spectrum, error) {
	c := f.conform(energies, Use{Named: true})
	if c.misfit != nil && energies.Rank() == 1 { // several axes may have its length
		axes := slices.DeleteFunc(slices.Clone(f.axes), func(axis int) bool { return !f.isSpectral(axis) || f.lead.picks[axis].size != energies.len() })
		if len(axes) == 1 {
			c = column{Cut: energies, along: slices.Repeat([]int{none}, len(f.lead.picks))}
			c.along[axes[0]] = energies.axes()[0]
		}
	}
	if err := f.checkPlace(c); err != nil {
		return Spectrum{}, err
	}
	axes := slices.DeleteFunc(slices.Clone(f.axes), func(axis int) bool { return !c.has(axis) })
	if len(axes) == 0 {
		return Spectrum{}, c.refuse("is the same all through %s; give an energy for each entry of its spectral axis", f.lead.clipped())
	}
	unplaced := func(axis int) bool {
		return !slices.ContainsFunc(places, func(place Cut) bool { return f.conform(place, Use{Named: true}).has(axis) })
	}
	for _, sign := range []func(axis int) bool{unplaced, f.isSpectral} {
		if likely := slices.DeleteFunc(slices.Clone(axes), func(axis int) bool { return !sign(axis) }); len(likely) > 0 {
			axes = likely
		}
	}
	axis, err := c.steepest(axes)
	return Spectrum{f.summing(axis), c}, err
}

// isSpectral reports an axis that its name or its WCS shows to be the spectrum's, or that lies within a table's cells.
func (f Frame) isSpectral(axis int) bool {
	if f.lead.File.IsTable() {
		return axis > 0
	}
	if world, ok := f.worldAxis(axis); ok {
		return spectralName.MatchString(world.Type)
	}
	return spectralName.MatchString(plainName(f.lead.axisName(axis)))
}

// steepest returns the one of these axes of the frame along which the energies change most, on the lines through their
// middle and through their first entry. Where those show nothing it is the last.
func (c column) steepest(axes []int) (int, error) {
	best, most := axes[len(axes)-1], 0.0
	if len(axes) == 1 || c.Heading().IsText() {
		return best, nil
	}
	const probed = 1 << 10 // entries of a line, which show its slope
	var b block
	for _, share := range []int{1, 0} {
		for _, axis := range axes {
			line := c.all()
			for own, size := range line.Count {
				line.Start[own], line.Count[own] = share*size/2, 1
			}
			own := c.along[axis]
			line.Count[own] = min(c.picks[own].size, max(2, probed/abs(c.picks[own].step)))
			line.Start[own] = share * (c.picks[own].size - line.Count[own]) / 2
			if c.around(line).Len() > mostBlock {
				continue
			}
			if err := b.read(c.Cut, line); err != nil {
				return best, err
			}
			if values := slices.DeleteFunc(b.values, math.IsNaN); len(values) > 1 && slices.Max(values)-slices.Min(values) >= most {
				best, most = axis, slices.Max(values)-slices.Min(values)
			}
		}
		if most > 0 {
			break
		}
	}
	return best, nil
}

// Cut is the array of energies.
func (s Spectrum) Cut() Cut { return s.column.Cut }

// Line returns, if all bins share their energies, a table of those alone, with a row for each. It is nil if they do not.
func (s Spectrum) Line() *View {
	if s.column.Rank() > 1 {
		return nil
	}
	v := NewView(Empty(s.lead.File.Format, s.lead.File.Options), NewFrame(s.column.Cut))
	v.append(v.conform(s.column.Cut, Use{}))
	return v
}
