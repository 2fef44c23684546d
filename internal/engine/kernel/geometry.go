package kernel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Geometry takes a request's coordinates to the points that a fit works with. Kernels are functions of straight-line distance
// in a flat space that holds the sphere and a circle for each periodic axis, and so are positive definite on those too.
type Geometry []Axis

// Axis is a part of a geometry that has one scale: a line, a circle or the sphere.
type Axis struct {
	// Sphere takes a longitude and a latitude, in degrees, to three dimensions. Its distance is the chord.
	Sphere bool
	// Period, unless it is 0, folds the axis into the cycle that begins at Start. Only a kernel bends that into a circle.
	Period, Start float64
	// Time marks the last axis as one whose unit has nothing to do with those of the others.
	Time bool
}

// SphereRadius makes a short chord as long as its angle in degrees.
const SphereRadius = 180 / math.Pi

// Dims returns the number of dimensions that the axis has among the points.
func (a Axis) Dims() int {
	if a.Sphere {
		return 3
	}
	return 1
}

func (a Axis) bentDims() int {
	if a.Period > 0 {
		return 2
	}
	return a.Dims()
}

// fold is exact, however many cycles have passed.
func (a Axis) fold(x float64) float64 {
	if a.Period == 0 {
		return x
	}
	x = math.Mod(x, a.Period)
	return x - a.Period*math.Floor((x-a.Start)/a.Period)
}

// Flat returns the geometry of so many straight axes.
func Flat(axes int) Geometry { return make(Geometry, axes) }

// Dims returns the number of dimensions of the points.
func (g Geometry) Dims() (dims int) {
	for _, a := range g {
		dims += a.Dims()
	}
	return dims
}

// BentDims returns the number of dimensions in which a kernel measures distance.
func (g Geometry) BentDims() (dims int) {
	for _, a := range g {
		dims += a.bentDims()
	}
	return dims
}

// Periods returns that of each dimension, or nil if none has one.
func (g Geometry) Periods() (periods []float64) {
	if g.BentDims() == g.Dims() {
		return nil
	}
	for _, a := range g.AxisOf() {
		periods = append(periods, g[a].Period)
	}
	return periods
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

// Cells estimates how many cells of some side cover the points of a kernel, if they fill a box.
func (g Geometry) Cells(box *Box, side float64) float64 {
	cells, first := 1.0, 0
	for _, a := range g {
		var own Box
		for d := range a.bentDims() {
			own.Max[d] = box.Extent(first + d)
		}
		// An arc or a cap is as large as its longest sides make it, and a whole circle or sphere about three times that.
		order := own.Axes()
		size := func(rank int) float64 { return own.Extent(order[rank]) }
		if cells *= 1 + size(0)/side; a.Sphere {
			cells *= 1 + size(1)/side
		}
		if last := a.bentDims() - 1; last > 0 && size(0) > side {
			cells *= 1 + 2*size(last)/size(0)
		}
		first += a.bentDims()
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

// Embed takes stated coordinates to points. It shares the arrays of straight axes.
func (g Geometry) Embed(stated Points) (points Points) {
	for _, a := range g {
		switch {
		case a.Sphere:
			points, stated = append(points, Sphere(stated[0], stated[1])...), stated[1:]
		case a.Period > 0:
			phases := make([]float64, stated.Len())
			for i, x := range stated[0] {
				phases[i] = a.fold(x)
			}
			points = append(points, phases)
		default:
			points = append(points, stated[0])
		}
		stated = stated[1:]
	}
	return points
}

// bend turns each periodic axis into a circle, for points that are in units of some scales.
func (g Geometry) bend(p Points, scale []float64) (bent Points) {
	periods := g.Periods()
	if periods == nil {
		return p
	}
	for d, axis := range p {
		if periods[d] == 0 {
			bent = append(bent, axis)
			continue
		}
		radius := periods[d] / scale[min(d, len(scale)-1)] / (2 * math.Pi)
		along, across := make([]float64, len(axis)), make([]float64, len(axis))
		for i, x := range axis {
			sin, cos := math.Sincos(x / radius / 2) // of half the angle, which keeps the digits of a short arc
			along[i], across[i] = 2*radius*sin*cos, 2*radius*sin*sin
		}
		bent = append(bent, along, across)
	}
	return bent
}

// EmbedOne is Embed for one place.
func (g Geometry) EmbedOne(stated []float64) []float64 {
	at := g.Embed(slices.Collect(slices.Chunk(stated, 1))).At(0)
	return at.Min[:g.Dims()]
}

// State undoes EmbedOne, for a point that may lie off the sphere or beyond a cycle.
func (g Geometry) State(point []float64) (stated []float64) {
	for _, a := range g {
		if a.Sphere {
			lon, lat := math.Atan2(point[1], point[0]), math.Atan2(point[2], math.Hypot(point[0], point[1]))
			stated = append(stated, SphereRadius*lon, SphereRadius*lat)
		} else {
			stated = append(stated, a.fold(point[0]))
		}
		point = point[a.Dims():]
	}
	return stated
}

// Project moves a point to the nearest place on the sphere, if there is one.
func (g Geometry) Project(point []float64) {
	if g.OnSphere() {
		own := point[:g[0].Dims()]
		floats.Scale(SphereRadius/floats.Norm(own, 2), own)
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
