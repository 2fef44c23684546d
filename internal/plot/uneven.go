package plot

import (
	"slices"
	"sort"
)

// unevenAxis is the rows or the columns of a grid whose spacing varies, as the heights of a profile do.
type unevenAxis struct {
	centres, starts, ends []float64
}

// newUnevenAxis lets each cell reach halfway to its neighbour, but no farther than its smaller gap, so that a break shows.
func newUnevenAxis(coordinates []float64) unevenAxis {
	a := unevenAxis{centres: slices.Compact(slices.Sorted(slices.Values(coordinates)))}
	last := len(a.centres) - 1
	for i := 0; last > 0 && i <= last; i++ {
		before, after := a.centres[max(i, 1)]-a.centres[max(i, 1)-1], a.centres[min(i+1, last)]-a.centres[min(i+1, last)-1]
		a.starts, a.ends = append(a.starts, a.centres[i]-min(before/2, after)), append(a.ends, a.centres[i]+min(after/2, before))
	}
	return a
}

// raster gives the edges of the axis, and the cell at each of mostCells even places between them, or −1.
func (a unevenAxis) raster() (edges scale, cellAt []int) {
	edges = scale{lo: a.starts[0], hi: a.ends[len(a.ends)-1]}
	for i := range mostCells {
		place := edges.lo + (edges.hi-edges.lo)*(float64(i)+0.5)/mostCells
		cell := sort.SearchFloat64s(a.ends, place)
		if cell == len(a.ends) || place < a.starts[cell] {
			cell = -1
		}
		cellAt = append(cellAt, cell)
	}
	return edges, cellAt
}

// unevenCells returns nil unless there is a bin for nearly each pair of an x and a y, as there is in profiles with a few rows lost.
func unevenCells(x, y []float64) *cells {
	const leastShare = 0.8
	across, up := newUnevenAxis(x), newUnevenAxis(y)
	pairs := len(across.centres) * len(up.centres)
	if across.starts == nil || up.starts == nil || len(x) > pairs || float64(len(x)) < leastShare*float64(pairs) {
		return nil
	}
	binAt := slices.Repeat([]int32{-1}, pairs)
	for bin := range x {
		binAt[sort.SearchFloat64s(up.centres, y[bin])*len(across.centres)+sort.SearchFloat64s(across.centres, x[bin])] = int32(bin)
	}
	c := &cells{width: mostCells, height: mostCells}
	var columns, rows []int
	c.x, columns = across.raster()
	c.y, rows = up.raster()
	for _, row := range rows {
		for _, column := range columns {
			if row < 0 || column < 0 {
				c.binOf = append(c.binOf, -1)
			} else {
				c.binOf = append(c.binOf, binAt[row*len(across.centres)+column])
			}
		}
	}
	return c
}
