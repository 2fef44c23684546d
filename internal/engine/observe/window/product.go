package window

import (
	"slices"

	"bandratio/internal/engine/kernel"
)

// Product is every place of one window at every place of another, whose coordinates come last and vary slowest.
type Product struct {
	first, second Window
	axes          int // of the first
}

// NewProduct returns the product of two windows, such as one of space and one of time.
func NewProduct(first, second Window) *Product { return &Product{first, second, len(first.Extent())} }

// Extent implements Window.
func (w *Product) Extent() []float64 { return slices.Concat(w.first.Extent(), w.second.Extent()) }

// Contains implements Window.
func (w *Product) Contains(p kernel.Points, i int) bool {
	return w.second.Contains(p[w.axes:], i) && w.first.Contains(p, i)
}

// Count implements Window.
func (w *Product) Count(side []float64) float64 {
	return w.first.Count(side) * w.second.Count(side[w.axes:])
}

// Centres implements Window.
func (w *Product) Centres(side []float64) (all kernel.Points) {
	first, second := w.first.Centres(side), w.second.Centres(side[w.axes:])
	for _, axis := range first {
		all = append(all, slices.Repeat(axis, second.Len()))
	}
	for _, axis := range second {
		slow := make([]float64, all.Len())
		for i := range slow {
			slow[i] = axis[i/first.Len()]
		}
		all = append(all, slow)
	}
	return all
}

// Mesh implements Window.
func (w *Product) Mesh(side []float64, split int) Mesh {
	return &productMesh{w.first.Mesh(side, split), w.second.Mesh(side[w.axes:], split), w.axes}
}

type productMesh struct {
	first, second Mesh
	axes          int
}

func (m *productMesh) Cells() int { return m.first.Cells() * m.second.Cells() }

func (m *productMesh) Locate(p kernel.Points, i int) int {
	return m.second.Locate(p[m.axes:], i)*m.first.Cells() + m.first.Locate(p, i)
}

func (m *productMesh) Integrate(order int, visit func(cell int, at Place, weight float64)) {
	type node struct {
		cell   int
		at     Place
		weight float64
	}
	var nodes []node
	m.first.Integrate(order, func(cell int, at Place, weight float64) { nodes = append(nodes, node{cell, at, weight}) })
	m.second.Integrate(order, func(cell int, at Place, weight float64) {
		for _, n := range nodes {
			copy(n.at[m.axes:], at[:])
			visit(cell*m.first.Cells()+n.cell, n.at, n.weight*weight)
		}
	})
}
