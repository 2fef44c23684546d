package sweep

import (
	"math"
	"slices"
)

// drawRatio returns the true ratio at the i-th of some places.
func (d *drawer) drawRatio() func(places [][]float64, i int) float64 {
	form := d.choose("", "flat", "smooth", "smooth", "edged", "flaring", "rough")
	level, height, width := d.NormFloat64(), d.uniform(0.3, 2.5), d.logUniform(0.005, 0.2)
	centre := fill(len(d.axes), func(int) float64 { return d.uniform(0.2, 0.8) })
	return func(places [][]float64, i int) float64 {
		var along, squared, shape float64
		for a, c := range centre {
			along, squared = along+(places[a][i]-c), squared+(places[a][i]-c)*(places[a][i]-c)
		}
		switch form {
		case "smooth":
			shape = math.Sin(along/math.Sqrt(width)) / 2
		case "edged":
			shape = math.Copysign(0.5, along)
		case "flaring":
			shape = math.Exp(-math.Sqrt(squared) / width)
		case "rough":
			shape = d.NormFloat64() / 3
		}
		return math.Exp(level + height*shape)
	}
}

// channels makes the request's channels, and lists them.
func (d *drawer) channels() []*Channel {
	if !d.single {
		d.Fit.Numerator, d.Fit.Denominator = &Channel{}, &Channel{}
	}
	return d.Fit.Channels()
}

func (d *drawer) drawCounts() {
	bounds := map[string][2]float64{"faint": {0.02, 2}, "moderate": {2, 200}, "bright": {200, 1e6}}[d.choose("", "faint", "moderate", "moderate", "bright")]
	level, ratio, slope := d.logUniform(bounds[0], bounds[1]), d.drawRatio(), pick(d, 0, 0, 2, 8.0)
	exposed, gaps, dead := d.maybe(0.3, "exposure"), d.maybe(0.2, "gaps"), d.maybe(0.1, "dead-time")
	realizations, background := 1, ""
	if d.inJSON() && d.maybe(0.1, "realizations") {
		realizations = 2 + d.IntN(3)
	}
	if d.chance(0.25) {
		forms := []string{"expected", "counts", "one-count"}
		if !d.Has("sphere") && d.axes[0].period == 0 && !d.Has("array") && d.groups == 1 {
			forms = append(forms, "range")
		}
		background = d.choose("background=", forms...)
	}
	for c, channel := range d.channels() {
		exposure, off, most := PerBin{1}, 0.0, 0.0
		if exposed {
			exposure = PerBin(fill(pick(d, 1, d.Size), func(int) float64 { return d.logUniform(0.2, 5) }))
			channel.Exposure = exposure
		}
		if background != "" {
			off = level * d.logUniform(0.02, 3)
			channel.Background = d.drawBackground(background, exposure, off)
		}
		for i := range d.Size {
			mean := level * math.Exp(-slope*d.places[0][i])
			if c == 0 {
				mean *= ratio(d.places, i)
			}
			row := fill(realizations, func(int) float64 { return d.poisson(exposure.at(i) * (mean + off)) })
			most = max(most, slices.Max(row)/exposure.at(i))
			// A group with no data at all is legal too, but a fit with none is not.
			if gaps && i > 0 && d.chance(0.1) {
				row[0] = math.NaN()
			}
			channel.Counts = append(channel.Counts, PerBin(row))
		}
		if dead {
			const roomForOffCounts = 20 // which pass through the same counter
			channel.DeadTime = d.uniform(0.01, 0.5) / (most + 2*off + roomForOffCounts)
		}
	}
}

// drawBackground states a background of so many counts for each unit of exposure.
func (d *drawer) drawBackground(form string, exposure PerBin, rate float64) *Background {
	area := d.logUniform(1, 30)
	switch form {
	case "expected":
		return &Background{Expected: PerBin(fill(len(exposure), func(i int) float64 { return rate * exposure[i] }))}
	case "counts":
		return &Background{AreaRatio: area, Counts: PerBin(fill(d.Size, func(i int) float64 { return d.poisson(area * rate * exposure.at(i)) }))}
	case "one-count":
		return &Background{AreaRatio: area, Counts: PerBin{d.poisson(area * rate * slices.Min(exposure))}}
	}
	const margin = 0.01 // so that it holds the first bin, which is never missing
	first := d.places[0][0]
	return &Background{Range: Numbers{d.axes[0].at(first - margin), d.axes[0].at(first + d.uniform(margin, 0.2))}}
}
