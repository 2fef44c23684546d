package report

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/plot"
)

// shapeDoc is where a region lies: at some of the result's bins, or in a box, a circle or a polygon, and in any Time and Group.
type shapeDoc struct {
	Bins   []float64 `json:"bins,omitzero"`
	Min    []float64 `json:"min,omitzero"`
	Max    []float64 `json:"max,omitzero"`
	Centre []float64 `json:"centre,omitzero"`
	Radius float64   `json:"radius,omitzero"`
	X      []float64 `json:"x,omitzero"`
	Y      []float64 `json:"y,omitzero"`
	Time   []float64 `json:"time,omitzero"`
	Group  string    `json:"group,omitzero"`
}

// newShapeDocs counts the bins that have no position, as the result does and the problem does not.
func newShapeDocs(regions []spec.Region, placed []bool) (shapes []shapeDoc) {
	var inResult []int
	for bin := 0; regions != nil && bin < len(placed); bin++ {
		if placed[bin] {
			inResult = append(inResult, bin)
		}
	}
	for _, r := range regions {
		s := shapeDoc{Time: r.Time, Group: r.Group}
		switch {
		case r.Box != nil:
			s.Min, s.Max = r.Box.Min, r.Box.Max
		case r.Circle != nil:
			s.Centre, s.Radius = r.Circle.Centre, r.Circle.Radius
		case r.Polygon != nil:
			s.X, s.Y = r.Polygon.X, r.Polygon.Y
		}
		for _, bin := range r.Bins {
			if inResult != nil {
				bin = inResult[bin]
			}
			s.Bins = append(s.Bins, float64(bin))
		}
		shapes = append(shapes, s)
	}
	return shapes
}

// regionFinder gives a picture, or each of its panels, its regions.
type regionFinder struct {
	view   *view
	shapes []shapeDoc
	doc    *Document

	placed  []int           // the bins that have a position
	at      *spec.Locations // of those
	members [][]int         // by region, in rising order; nil until they are needed
}

func newRegionFinder(v *view, basis *Basis, d *Document) *regionFinder {
	f := &regionFinder{view: v, shapes: basis.Regions, doc: d, members: make([][]int, len(basis.Regions))}
	if f.shapes == nil || v.at == nil {
		return f
	}
	stated := v.at.Stated()
	f.placed = slices.DeleteFunc(upTo(d.Bins), func(bin int) bool { return math.IsNaN(stated[0][bin]) }) // then so are the others
	for c := range stated {
		stated[c] = pickBins(stated[c], f.placed)
	}
	f.at = v.at.WithStated(stated)
	return f
}

// bins finds those of region k as the engine did.
func (f *regionFinder) bins(k int) []int {
	if f.members[k] != nil {
		return f.members[k]
	}
	s, bins := f.shapes[k], []int{}
	r := spec.Region{Time: s.Time}
	switch {
	case s.Min != nil:
		r.Box = &spec.Box{Min: s.Min, Max: s.Max}
	case s.Centre != nil:
		r.Circle = &spec.Circle{Centre: s.Centre, Radius: s.Radius}
	case s.X != nil:
		r.Polygon = &spec.Polygon{X: s.X, Y: s.Y}
	}
	for _, bin := range s.Bins {
		bins = append(bins, int(bin))
	}
	slices.Sort(bins)
	if r.Box != nil || r.Circle != nil || r.Polygon != nil || r.Time != nil {
		inside := pickIndices(f.placed, region.Members(r, f.at, len(f.placed)))
		if s.Bins != nil {
			inside = pickIndices(inside, placesIn(inside, bins))
		}
		bins = inside
	} else if s.Bins == nil {
		bins = upTo(f.doc.Bins)
	}
	if s.Group != "" {
		group := float64(slices.IndexFunc(f.doc.Groups, func(g groupDoc) bool { return g.Name == s.Group }))
		bins = slices.DeleteFunc(bins, func(bin int) bool { return f.view.groupOf[bin] != group })
	}
	if f.at != nil {
		bins = pickIndices(f.placed, placesIn(f.placed, bins))
	}
	f.members[k] = bins
	return bins
}

func pickIndices(all, places []int) []int {
	picked := make([]int, len(places))
	for i, place := range places {
		picked[i] = all[place]
	}
	return picked
}

// placesIn gives the place among some rising bins of each of the wanted that is there.
func placesIn(bins, wanted []int) (places []int) {
	for _, bin := range wanted {
		if place, found := slices.BinarySearch(bins, bin); found {
			places = append(places, place)
		}
	}
	return places
}

// region keeps a shape on a map of all of space. Elsewhere, as on a curve or a plane in space, it has the bins that are given.
func (f *regionFinder) region(k int, bins func() []int) plot.Region {
	s, r := f.shapes[k], plot.Region{Name: f.doc.Regions[k].Name}
	switch {
	case !f.view.showsSpace() || s.Min == nil && s.Centre == nil && s.X == nil:
		r.Bins = bins()
	case s.Min != nil:
		r.Box = &plot.Box{Min: plot.Place{X: s.Min[0], Y: s.Min[1]}, Max: plot.Place{X: s.Max[0], Y: s.Max[1]}}
	case s.Centre != nil:
		r.Circle = &plot.Circle{Centre: plot.Place{X: s.Centre[0], Y: s.Centre[1]}, Radius: s.Radius}
	default:
		r.Polygon = rings(s.X, s.Y)[0]
	}
	return r
}

// all are those of a picture that is one panel.
func (f *regionFinder) all() (regions []plot.Region) {
	for k := range f.shapes {
		regions = append(regions, f.region(k, func() []int { return f.bins(k) }))
	}
	return regions
}

// addTo gives a panel the regions that have some of its bins. A mean that takes in other panels would mislead, and is left out.
func (f *regionFinder) addTo(panel, whole *plot.Figure, bins []int) {
	for k := range f.shapes {
		own := placesIn(bins, f.bins(k))
		if own == nil {
			continue
		}
		panel.Regions = append(panel.Regions, f.region(k, func() []int { return own }))
		shared := len(own) < len(f.bins(k))
		for i := range panel.Estimates {
			if means := whole.Estimates[i].Means; means != nil && shared {
				panel.Estimates[i].Means = append(panel.Estimates[i].Means, plot.Mean{Value: math.NaN(), Lower: math.NaN(), Upper: math.NaN()})
			} else if means != nil {
				panel.Estimates[i].Means = append(panel.Estimates[i].Means, means[k])
			}
		}
		if shared && panel.Y == nil {
			panel.Notes = []string{"The mean of a region that spans several groups is not drawn."}
		}
	}
}

// outlineWindow keeps the rings of a window, unless it is a plain box, which a map's frame shows.
func (b *Basis) outlineWindow(w *spec.Window, onSphere bool) {
	if w == nil || w.Polygon == nil && w.Parts == nil && w.Holes == nil {
		return
	}
	parts, holes := observe.Outline(w, onSphere)
	b.OutlineX, b.OutlineY = joinRings(parts)
	b.HolesX, b.HolesY = joinRings(holes)
}

// joinRings puts NaN between them, so that any number are stored as two columns.
func joinRings(polygons []spec.Polygon) (x, y []float64) {
	for i, p := range polygons {
		if i > 0 {
			x, y = append(x, math.NaN()), append(y, math.NaN())
		}
		x, y = append(x, p.X...), append(y, p.Y...)
	}
	return x, y
}

// rings parts the vertices of some polygons at each NaN.
func rings(x, y []float64) (all [][]plot.Place) {
	for i := range x {
		if i == 0 || math.IsNaN(x[i]) {
			all = append(all, nil)
		}
		if !math.IsNaN(x[i]) {
			all[len(all)-1] = append(all[len(all)-1], plot.Place{X: x[i], Y: y[i]})
		}
	}
	return all
}

// regionMeans gives the posterior median of each region's mean on one of the scales, as a picture does for each bin.
func regionMeans(regions []regionDoc, scale int) (means []plot.Mean) {
	none := Number(math.NaN())
	for _, r := range regions {
		e := cmp.Or(r.list()[scale], &estimateDoc{Median: none, Lower: none, Upper: none})
		lower, upper := openEnds(float64(e.Median), float64(e.Lower), float64(e.Upper))
		means = append(means, plot.Mean{Value: float64(e.Median), Lower: lower, Upper: upper})
	}
	return means
}

// openEnds makes a null end of an interval infinite, unless nothing at all is known.
func openEnds(median, lower, upper float64) (from, to float64) {
	if math.IsNaN(median) && math.IsNaN(lower) && math.IsNaN(upper) {
		return lower, upper
	}
	if math.IsNaN(lower) {
		lower = math.Inf(-1)
	}
	if math.IsNaN(upper) {
		upper = math.Inf(1)
	}
	return lower, upper
}
