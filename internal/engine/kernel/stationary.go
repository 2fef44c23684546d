package kernel

import "math"

// Stationary is the kernel Shape(distance/Scale), with one scale or one for each dimension.
type Stationary struct {
	Shape    *Shape
	Scale    []float64
	Geometry Geometry // of the points; nil is flat
}

// Over implements Kernel.
func (s Stationary) Over(bins Points, index []int, further Points, variance float64) Covariance {
	k := s.Shape.between(s.Geometry.bend(bins.Select(index).Join(further).Scaled(s.Scale), s.Scale), variance)
	if s.Geometry != nil {
		k.geometry = s.Geometry
	}
	return k
}

// ScaleOn returns the scale along an axis.
func (s Stationary) ScaleOn(axis int) float64 { return s.Scale[min(axis, len(s.Scale)-1)] }

// Between returns variance·Shape(distance) between points that are in units of the scale.
func (s *Shape) Between(points Points, variance float64) Convolution {
	return s.between(points, variance)
}

func (s *Shape) between(points Points, variance float64) *radial {
	return &radial{s.In(len(points)), points, variance, Flat(len(points))}
}

type radial struct {
	*Shape
	points   Points
	variance float64
	geometry Geometry
}

func (k *radial) At(points Points) Local { return &radial{k.Shape, points, k.variance, k.geometry} }

func (k *radial) Len() int                      { return k.points.Len() }
func (k *radial) Points() Points                { return k.points }
func (k *radial) Geometry() Geometry            { return k.geometry }
func (k *radial) Variance() float64             { return k.variance }
func (k *radial) Diagonal(int) float64          { return k.variance }
func (k *radial) Select(index []int) Covariance { return k.Subset(index) }
func (k *radial) Subset(index []int) Local      { return k.At(k.points.Select(index)) }

func (k *radial) Slice(lo, hi int) Local {
	points := make(Points, len(k.points))
	for a, axis := range k.points {
		points[a] = axis[lo:hi]
	}
	return k.At(points)
}

func (k *radial) Row(dst []float64, i, from int) {
	var axes [MaxAxes][]float64
	var centre [MaxAxes]float64
	for a, axis := range k.points {
		axes[a], centre[a] = axis[from:from+len(dst)], axis[i]
	}
	dims := len(k.points)
	for j := vectorDistances(dst, &axes, &centre, dims); j < len(dst); j++ {
		sum := 0.0
		for a := range dims {
			d := axes[a][j] - centre[a]
			sum += d * d
		}
		dst[j] = math.Sqrt(sum)
	}
	k.curve(dst, k.variance)
}
