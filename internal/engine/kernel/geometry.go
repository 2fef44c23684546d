package kernel

import (
	"math"
	"slices"
)

// Geometry lays a request's coordinates out in a flat space, so that every kernel is a function of straight-line
// distance there, and is positive definite because it is so in that space (Yadrenko 1983).
type Geometry []Axis

// Axis is a part of a geometry that has one scale: a line, a circle or the sphere.
type Axis struct {
	// Sphere takes two coordinates, a longitude and a latitude in degrees. Its distance is the chord.
	Sphere bool
	// Period, unless it is 0, bends the axis into a circle of that circumference. Places on it are stated from Start on.
	Period, Start float64
	// Time marks the last axis as one whose unit has nothing to do with those of the others.
	Time bool
}

// SphereRadius makes a short chord as long as its angle in degrees.
const SphereRadius = 180 / math.Pi

// Dims returns the number of dimensions that the axis takes in the flat space.
func (a Axis) Dims() int {
	switch {
	case a.Sphere:
		return 3
	case a.Period > 0:
		return 2
	}
	return 1
}

func (a Axis) radius() float64 {
	if a.Sphere {
		return SphereRadius
	}
	return a.Period / (2 * math.Pi)
}

// Flat returns the geometry of so many straight axes.
func Flat(axes int) Geometry { return make(Geometry, axes) }

// Dims returns the number of dimensions of the flat space.
func (g Geometry) Dims() (dims int) {
	for _, a := range g {
		dims += a.Dims()
	}
	return dims
}

// OnSphere says whether the first axis is the sphere.
func (g Geometry) OnSphere() bool { return len(g) > 0 && g[0].Sphere }

// Timed says whether there is time beside another axis.
func (g Geometry) Timed() bool { return len(g) > 1 && g[len(g)-1].Time }

// Space returns the axes other than such a time.
func (g Geometry) Space() Geometry {
	if g.Timed() {
		return g[:len(g)-1]
	}
	return g
}

// Coordinates returns the number of coordinates that state a place.
func (g Geometry) Coordinates() int {
	if g.OnSphere() {
		return len(g) + 1
	}
	return len(g)
}

// Cells estimates how many cells of some side cover the points that fill a box.
func (g Geometry) Cells(box *Box, side float64) float64 {
	cells, first := 1.0, 0
	for _, a := range g {
		var own Box
		for d := range a.Dims() {
			own.Max[d] = box.Extent(first + d)
		}
		// An arc or a cap is as large as its longest sides make it, and a whole circle or sphere about three times that.
		order := own.Axes()
		size := func(rank int) float64 { return own.Extent(order[rank]) }
		if cells *= 1 + size(0)/side; a.Sphere {
			cells *= 1 + size(1)/side
		}
		if last := a.Dims() - 1; last > 0 && size(0) > side {
			cells *= 1 + 2*size(last)/size(0)
		}
		first += a.Dims()
	}
	return cells
}

// AxisOf returns the axis of each dimension.
func (g Geometry) AxisOf() (axes []int) {
	for a, axis := range g {
		axes = append(axes, slices.Repeat([]int{a}, axis.Dims())...)
	}
	return axes
}

// Embed takes stated coordinates to the flat space. It shares the arrays of straight axes.
func (g Geometry) Embed(stated Points) (points Points) {
	for _, a := range g {
		switch {
		case a.Sphere:
			points, stated = append(points, Sphere(stated[0], stated[1])...), stated[1:]
		case a.Period > 0:
			x, y := make([]float64, stated.Len()), make([]float64, stated.Len())
			for i, at := range stated[0] {
				sin, cos := math.Sincos(math.Mod(at, a.Period) / a.radius())
				x[i], y[i] = a.radius()*cos, a.radius()*sin
			}
			points = append(points, x, y)
		default:
			points = append(points, stated[0])
		}
		stated = stated[1:]
	}
	return points
}

// EmbedOne is Embed for one place.
func (g Geometry) EmbedOne(stated []float64) []float64 {
	at := g.Embed(slices.Collect(slices.Chunk(stated, 1))).At(0)
	return at.Min[:g.Dims()]
}

// State undoes EmbedOne, for a point that may lie off the circles or the sphere.
func (g Geometry) State(point []float64) (stated []float64) {
	for _, a := range g {
		switch {
		case a.Sphere:
			lon, lat := math.Atan2(point[1], point[0]), math.Atan2(point[2], math.Hypot(point[0], point[1]))
			stated = append(stated, SphereRadius*lon, SphereRadius*lat)
		case a.Period > 0:
			past := a.radius()*math.Atan2(point[1], point[0]) - math.Mod(a.Start, a.Period)
			stated = append(stated, a.Start+past-a.Period*math.Floor(past/a.Period))
		default:
			stated = append(stated, point[0])
		}
		point = point[a.Dims():]
	}
	return stated
}

// Project moves a point to the nearest place on the circles or the sphere.
func (g Geometry) Project(point []float64) {
	for _, a := range g {
		own, length := point[:a.Dims()], 0.0
		for _, x := range own {
			length = math.Hypot(length, x)
		}
		for d := 0; d < len(own) && len(own) > 1; d++ {
			own[d] *= a.radius() / length
		}
		point = point[len(own):]
	}
}

// PerDim turns lengths, such as scales, from one for each axis into one for each dimension. The axes of
// space may share one, which stays alone if there is no time.
func (g Geometry) PerDim(lengths []float64) []float64 {
	if len(lengths) < 2 {
		return lengths
	}
	perDim := make([]float64, 0, MaxAxes)
	for _, a := range g.AxisOf() {
		if len(lengths) < len(g) { // one for space and one for time
			a /= len(g) - 1
		}
		perDim = append(perDim, lengths[a])
	}
	return perDim
}

// PerAxis undoes PerDim.
func (g Geometry) PerAxis(lengths []float64) []float64 {
	if len(lengths) < 2 {
		return lengths
	}
	perAxis := make([]float64, len(g))
	for d, a := range g.AxisOf() {
		perAxis[a] = lengths[d]
	}
	return perAxis
}

// Sphere embeds longitudes and latitudes so that distance is the chord in degrees.
func Sphere(lon, lat []float64) Points {
	const radius = SphereRadius
	x, y, z := make([]float64, len(lon)), make([]float64, len(lon)), make([]float64, len(lon))
	for i := range lon {
		sinLon, cosLon := math.Sincos(lon[i] / radius)
		sinLat, cosLat := math.Sincos(lat[i] / radius)
		x[i], y[i], z[i] = radius*cosLat*cosLon, radius*cosLat*sinLon, radius*sinLat
	}
	return Points{x, y, z}
}
