package kernel

import (
	"math"

	"bandratio/internal/engine/blas"
)

// Covariance is a symmetric positive semidefinite matrix K, produced on demand.
type Covariance interface {
	Len() int
	// Row sets dst[j] = K[i, from+j].
	Row(dst []float64, i, from int)
	Diagonal(i int) float64
	// Select returns K[index, index].
	Select(index []int) Covariance
}

// Stationary is Variance·Shape(distance) between Points that are in units of the scale.
type Stationary struct {
	Shape    Shape
	Points   Points
	Variance float64
}

// Len implements Covariance.
func (s *Stationary) Len() int { return s.Points.Len() }

// Diagonal implements Covariance.
func (s *Stationary) Diagonal(int) float64 { return s.Variance }

// Select implements Covariance.
func (s *Stationary) Select(index []int) Covariance { return s.Subset(index) }

// Subset is Select with its concrete type.
func (s *Stationary) Subset(index []int) *Stationary {
	return &Stationary{s.Shape, s.Points.Select(index), s.Variance}
}

// Slice returns K[lo:hi, lo:hi], sharing its points.
func (s *Stationary) Slice(lo, hi int) *Stationary {
	points := make(Points, len(s.Points))
	for a, axis := range s.Points {
		points[a] = axis[lo:hi]
	}
	return &Stationary{s.Shape, points, s.Variance}
}

// Row implements Covariance.
func (s *Stationary) Row(dst []float64, i, from int) {
	var axes [3][]float64
	var centre [3]float64
	for a, axis := range s.Points {
		axes[a], centre[a] = axis[from:from+len(dst)], axis[i]
	}
	dims := len(s.Points)
	for j := vectorDistances(dst, &axes, &centre, dims); j < len(dst); j++ {
		sum := 0.0
		for a := range dims {
			d := axes[a][j] - centre[a]
			sum += d * d
		}
		dst[j] = math.Sqrt(sum)
	}
	s.Shape.Apply(dst, s.Variance)
}

// Matrix is Variance·Entries[Index, Index].
type Matrix struct {
	Entries  [][]float64
	Index    []int
	Variance float64
}

// Len implements Covariance.
func (m *Matrix) Len() int { return len(m.Index) }

// Diagonal implements Covariance.
func (m *Matrix) Diagonal(i int) float64 { return m.Variance * m.Entries[m.Index[i]][m.Index[i]] }

// Select implements Covariance.
func (m *Matrix) Select(index []int) Covariance {
	return &Matrix{m.Entries, Gather(m.Index, index), m.Variance}
}

// Row implements Covariance.
func (m *Matrix) Row(dst []float64, i, from int) {
	row := m.Entries[m.Index[i]]
	for j := range dst {
		dst[j] = m.Variance * row[m.Index[from+j]]
	}
}

// Features is ΦᵀΦ, where Φ has a column for each point.
type Features struct{ Phi blas.Matrix }

// NewFeatures returns variance·V·diag(values)·Vᵀ, for a row of V at each point.
// It leaves out values that are not positive.
func NewFeatures(values []float64, vectors [][]float64, variance float64) *Features {
	phi, rank := blas.NewMatrix(len(values), len(vectors)), 0
	for k, value := range values {
		if value > 0 {
			row, root := phi.Row(rank), math.Sqrt(value*variance)
			for i, vector := range vectors {
				row[i] = root * vector[k]
			}
			rank++
		}
	}
	return &Features{phi.View(0, 0, rank, phi.Cols)}
}

// Len implements Covariance.
func (f *Features) Len() int { return f.Phi.Cols }

func (f *Features) column(i int) []float64 {
	column := make([]float64, f.Phi.Rows)
	for k := range column {
		column[k] = f.Phi.Row(k)[i]
	}
	return column
}

// Diagonal implements Covariance.
func (f *Features) Diagonal(i int) float64 {
	column := f.column(i)
	return blas.Dot(column, column)
}

// Select implements Covariance.
func (f *Features) Select(index []int) Covariance {
	phi := blas.NewMatrix(f.Phi.Rows, len(index))
	for k := range phi.Rows {
		copy(phi.Row(k), Gather(f.Phi.Row(k), index))
	}
	return &Features{phi}
}

// Row implements Covariance.
func (f *Features) Row(dst []float64, i, from int) {
	f.Phi.View(0, from, f.Phi.Rows, len(dst)).MulVec(dst, 1, blas.T, f.column(i), 0)
}
