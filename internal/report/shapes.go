package report

import (
	"cmp"
	"math"

	"bandratio/internal/engine/region"
	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/plot"
)

// shapeDoc is where a region lies: at some of the result's bins, or in a box, a circle or a polygon.
type shapeDoc struct {
	Bins   []float64 `json:"bins,omitzero"`
	Min    []float64 `json:"min,omitzero"`
	Max    []float64 `json:"max,omitzero"`
	Centre []float64 `json:"centre,omitzero"`
	Radius float64   `json:"radius,omitzero"`
	X      []float64 `json:"x,omitzero"`
	Y      []float64 `json:"y,omitzero"`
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
		var s shapeDoc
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

// pictureRegions keeps the shapes on a map of all the coordinates. On a curve, or a plane in space, a shape becomes its bins.
func pictureRegions(basis *Basis, d *Document, coordinates columnList, isMap bool) (regions []plot.Region) {
	var members func(shapeDoc) []int
	for k, s := range basis.Regions {
		r := plot.Region{Name: d.Regions[k].Name}
		switch {
		case s.Bins != nil:
			for _, bin := range s.Bins {
				r.Bins = append(r.Bins, int(bin))
			}
		case !isMap || len(coordinates) != 2:
			if members == nil {
				members = membersAmong(coordinates)
			}
			r.Bins = members(s)
		case s.Min != nil:
			r.Box = &plot.Box{Min: plot.Place{X: s.Min[0], Y: s.Min[1]}, Max: plot.Place{X: s.Max[0], Y: s.Max[1]}}
		case s.Centre != nil:
			r.Circle = &plot.Circle{Centre: plot.Place{X: s.Centre[0], Y: s.Centre[1]}, Radius: s.Radius}
		default:
			for i, x := range s.X {
				r.Polygon = append(r.Polygon, plot.Place{X: x, Y: s.Y[i]})
			}
		}
		regions = append(regions, r)
	}
	return regions
}

// membersAmong finds a shape's bins as the engine did, among those that have a position.
func membersAmong(coordinates []format.Column) func(shapeDoc) []int {
	var placed []int
	axes := map[string][]float64{}
	for bin, first := range coordinates[0].Numbers {
		if math.IsNaN(first) { // then so are the others
			continue
		}
		placed = append(placed, bin)
		for _, c := range coordinates {
			axes[c.Name] = append(axes[c.Name], c.Numbers[bin])
		}
	}
	at := &spec.Locations{X: axes["x"], Y: axes["y"], Z: axes["z"], Lon: axes["lon"], Lat: axes["lat"]}
	return func(s shapeDoc) []int {
		var r spec.Region
		switch {
		case s.Min != nil:
			r.Box = &spec.Box{Min: s.Min, Max: s.Max}
		case s.Centre != nil:
			r.Circle = &spec.Circle{Centre: s.Centre, Radius: s.Radius}
		default:
			r.Polygon = &spec.Polygon{X: s.X, Y: s.Y}
		}
		bins := []int{}
		for _, i := range region.Members(r, at, len(placed)) {
			bins = append(bins, placed[i])
		}
		return bins
	}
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
