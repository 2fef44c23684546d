package format

import (
	"math"
	"slices"
)

// mostNodes bounds a lattice that is found from its rows. The grid of an event map has a sixteenth as many.
// With groups or times there may be more, so long as they are at most mostNodesPerRow for each row.
const mostNodes, mostNodesPerRow = 1 << 18, 16

// fillLattice makes an array of rows that are some of a grid's nodes, in its order. It reports whether they are.
// The groups change slowest, then the times, and x or the longitude fastest.
func (a *Arrays) fillLattice() bool {
	var axes []*Field
	for _, name := range []string{GroupColumn, TimeColumn, "y", "lat", "x", "lon"} {
		if i := a.Coordinate(name); i >= 0 {
			axes = append(axes, &a.Fields[i])
		}
	}
	if len(axes) < 2 {
		return false
	}
	isMap := a.Coordinate("y") >= 0 || a.Coordinate("lat") >= 0
	nodeOf, along, nodes := make([]int, len(axes[0].Numbers)), make([][]float64, len(axes)), 1
	for k, axis := range axes {
		find := distinctOf
		if isMap && k >= len(axes)-2 {
			find = latticeOf
		}
		var indices []int
		along[k], indices = find(axis.Numbers)
		if nodes *= len(along[k]); nodes == 0 || nodes > max(mostNodes, mostNodesPerRow*len(nodeOf)) {
			return false
		}
		for row, index := range indices {
			nodeOf[row] = nodeOf[row]*len(along[k]) + index
		}
	}
	places, previous := make([]bool, nodes), -1
	for _, node := range nodeOf {
		if node <= previous {
			return false
		}
		places[node], previous = true, node
	}
	for k, axis := range axes {
		axis.Numbers, axis.Axis = along[k], k+1
		a.Dimensions = append(a.Dimensions, Dimension{Size: len(along[k])})
	}
	for i := range a.Fields {
		if f := &a.Fields[i]; f.Axis == 0 {
			f.Numbers = Spread(f.Numbers, places)
		}
	}
	for i := range a.Draws {
		a.Draws[i].Computed = spreadDraws(a.Draws[i].Computed, places)
	}
	return true
}

// distinctOf returns the values that occur, in order, and the place among them of each value.
func distinctOf(values []float64) (nodes []float64, nodeOf []int) {
	nodes = slices.Compact(slices.Sorted(slices.Values(slices.Compact(slices.Clone(values)))))
	for _, value := range values {
		node, _ := slices.BinarySearch(nodes, value)
		nodeOf = append(nodeOf, node)
	}
	return nodes, nodeOf
}

// spreadDraws does to each draw what Spread does to a column.
func spreadDraws(read func(index int) float64, places []bool) func(index int) float64 {
	rowOf, rows := make([]int, len(places)), 0
	for node, present := range places {
		if rowOf[node] = rows; present {
			rows++
		}
	}
	return func(index int) float64 {
		if node := index % len(places); places[node] {
			return read(index/len(places)*rows + rowOf[node])
		}
		return math.NaN()
	}
}

// latticeOf returns evenly spaced nodes, and the node of each value. Both are nil if there are no such nodes.
func latticeOf(values []float64) (nodes []float64, nodeOf []int) {
	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	first, span, step := distinct[0], distinct[len(distinct)-1]-distinct[0], math.Inf(1)
	for i := 1; i < len(distinct); i++ {
		step = min(step, distinct[i]-distinct[i-1])
	}
	steps := math.Round(span / step)
	if !(steps < mostNodes) {
		return nil, nil
	}
	if step = 1; steps > 0 {
		step = span / steps
	}
	for i := range int(steps) + 1 {
		nodes = append(nodes, first+float64(i)*step)
	}
	for _, value := range values {
		place := (value - first) / step
		node := int(math.Round(place))
		if math.Abs(place-float64(node)) > evenTolerance {
			return nil, nil
		}
		nodes[node], nodeOf = value, append(nodeOf, node)
	}
	return nodes, nodeOf
}
