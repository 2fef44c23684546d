package sweep

import (
	"math"
	"slices"
)

// drawEvents scatters events, and labels each by the true ratio at its place.
func (d *drawer) drawEvents() {
	d.Size = max(d.Size, d.groups)
	manner := d.choose("", "scattered", "scattered", "clustered", "repeated")
	places, ratio := d.scatter(d.Size, len(d.axes), manner), d.drawRatio()
	if d.Size > 20*d.groups && manner == "scattered" && d.maybe(0.2, "window=assumed") {
		d.places = places
	} else {
		d.places = d.drawWindow(places)
	}
	if period := d.periods(); period != nil {
		d.Fit.Locations = &Locations{Period: period}
	}
	channels := d.channels()
	own := make([][]int, len(channels))
	for i := range d.Size {
		c := 0
		if !d.single && d.chance(1/(1+ratio(d.places, i))) {
			c = 1
		}
		if !d.inJSON() && i < len(channels) { // a file's label of a band must be in it
			c = i
		}
		own[c] = append(own[c], i)
	}
	exposed, background := d.maybe(0.3, "exposure"), ""
	if d.chance(0.2) {
		forms := []string{"expected", "one-count"}
		if d.inJSON() && d.groups == 1 {
			forms = append(forms, "events")
		}
		background = d.choose("background=", forms...)
	}
	for c, channel := range channels {
		channel.Events = d.state(gather(d.places, own[c]))
		if d.groups > 1 {
			channel.Events.Group = fill(len(own[c]), func(j int) float64 { return float64(1 + own[c][j]%d.groups) })
		}
		if exposed {
			channel.Exposure = PerBin{d.logUniform(0.01, 1000)}
		}
		switch share := d.uniform(0.02, 0.5); background {
		case "":
		case "events":
			off := slices.DeleteFunc(d.Perm(d.Size), func(int) bool { return !d.chance(share) })
			channel.Background = &Background{Events: d.state(gather(d.places, off)), AreaRatio: d.uniform(2, 10)}
		default:
			channel.Background = d.drawBackground(background, PerBin{1}, share*float64(1+len(own[c]))/float64(d.groups))
		}
	}
}

func gather(places [][]float64, index []int) (out [][]float64) {
	for _, axis := range places {
		out = append(out, fill(len(index), func(j int) float64 { return axis[index[j]] }))
	}
	return out
}

// corner returns the place in space that is u of the way along every axis.
func (d *drawer) corner(u float64) Numbers {
	space := d.space()
	return fill(len(space), func(a int) float64 { return space[a].at(u) })
}

// drawWindow states a window, and returns the places moved into it. Some may stay in its holes and gaps, but not the first of a group.
func (d *drawer) drawWindow(places [][]float64) [][]float64 {
	const safe = 0.3 // no hole or gap lies below this on the first axis, or in time
	w, space := &Window{}, d.space()
	forms := []string{"box", "box", "parts", "polygon"}
	if len(space) == 1 {
		forms[len(forms)-1] = "intervals"
	}
	gaps := func(a int) (spans []Numbers) {
		n := d.count(200)
		spans = append(spans, Numbers{d.axes[a].at(0), d.axes[a].at(safe)})
		for k := range n {
			from := safe + (1-safe)*(float64(k)+d.uniform(0.1, 0.9))/float64(n)
			spans = append(spans, Numbers{d.axes[a].at(from), d.axes[a].at(safe + (1-safe)*float64(k+1)/float64(n))})
		}
		return spans
	}
	for i := range min(d.Size, 2*d.groups) {
		places[0][i] *= safe
		if d.Has("time") {
			places[len(space)][i] *= safe
		}
	}
	switch d.choose("window=", forms...) {
	case "box":
		w.Min, w.Max = d.corner(0), d.corner(1)
	case "intervals":
		w.Intervals = gaps(0)
	case "polygon": // a trapezium, whose top slopes down to half its height
		w.Polygon = &Polygon{X: Numbers{space[0].at(0), space[0].at(1), space[0].at(1), space[0].at(0)}, Y: Numbers{space[1].at(0), space[1].at(0), space[1].at(0.5), space[1].at(1)}}
		for i := range places[1] {
			places[1][i] *= 1 - places[0][i]/2
		}
	case "parts": // two boxes on the diagonal, which overlap
		w.Parts = []Outline{{Box: &Box{d.corner(0), d.corner(0.6)}}, {Box: &Box{d.corner(0.5), d.corner(1)}}}
		for i, x := range places[0] {
			if len(space) > 1 {
				places[1][i] = (places[1][i] + math.Floor(2*x)) / 2
			}
		}
	}
	if d.maybe(0.25, "holes") {
		for range d.count(30) {
			w.Holes = append(w.Holes, Outline{Circle: &Circle{d.corner(d.uniform(0.6, 0.85)), space[0].span * d.logUniform(1e-3, 0.02)}})
		}
	}
	if d.Has("time") {
		if w.Time = gaps(len(space)); d.chance(0.5) {
			w.Time = []Numbers{{w.Time[0][0], d.axes[len(space)].at(1)}}
		}
	}
	d.Fit.Window = w
	return places
}
