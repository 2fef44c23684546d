package kernel

import (
	"math"

	"bandratio/internal/parallel"
)

// Tree is a k-d tree (Bentley 1975) that halves each box along its longest axis.
type Tree struct {
	Root *Node
	// Order lists the points so that each node's are consecutive.
	Order []int
}

// Node holds the points Order[Lo:Hi]. A leaf has no children.
type Node struct {
	Box
	Lo, Hi      int
	Left, Right *Node
}

// offMiddle is where a box is cut. At the very middle a lattice may have a node, for rounding to toss either way.
const offMiddle = 0.50003

// SharedFrom is the size of a node whose halves repay a goroutine each.
const SharedFrom = 1 << 14

// NewTree splits the points until no leaf holds more than leaf of them.
func NewTree(p Points, leaf int) *Tree {
	t := &Tree{Root: &Node{Hi: p.Len()}, Order: Range(0, p.Len())}
	t.split(p, t.Root, leaf, new([]Node))
	return t
}

// split completes n. It takes nodes from spare, which it refills for many at a time.
func (t *Tree) split(p Points, n *Node, leaf int, spare *[]Node) {
	index, axis := t.Order[n.Lo:n.Hi], 0
	if n.Box = p.BoundsOf(index); len(index) <= leaf {
		return
	}
	for a := range p {
		if n.Extent(a) > Tie*n.Extent(axis) {
			axis = a
		}
	}
	left := Partition(index, p[axis], n.Min[axis]+offMiddle*n.Extent(axis))
	if left == 0 || left == len(index) { // repeated locations
		left = len(index) / 2
	}
	if len(*spare) == 0 {
		const mostPairs = 128 // so that few are left over
		*spare = make([]Node, 2*min(mostPairs, (len(index)-1)/leaf))
	}
	halves := (*spare)[:2]
	n.Left, n.Right, *spare = &halves[0], &halves[1], (*spare)[2:]
	n.Left.Lo, n.Left.Hi, n.Right.Lo, n.Right.Hi = n.Lo, n.Lo+left, n.Lo+left, n.Hi
	if len(index) >= SharedFrom {
		parallel.Each(len(halves), func(i int) { t.split(p, &halves[i], leaf, new([]Node)) })
		return
	}
	t.split(p, n.Left, leaf, spare)
	t.split(p, n.Right, leaf, spare)
}

// Partition moves the indices whose coordinate is at most cut to the front, and returns their number.
func Partition(index []int, coordinate []float64, cut float64) int {
	left := 0
	for j, i := range index {
		if coordinate[i] <= cut {
			index[left], index[j] = i, index[left]
			left++
		}
	}
	return left
}

// Walk visits n and, wherever visit returns true, its children, from left to right.
func (n *Node) Walk(visit func(*Node) bool) {
	if visit(n) && n.Left != nil {
		n.Left.Walk(visit)
		n.Right.Walk(visit)
	}
}

// Size returns the number of the node's points.
func (n *Node) Size() int { return n.Hi - n.Lo }

// Nearest returns the index of the point of p, on which the tree was built, that is closest to a box.
func (t *Tree) Nearest(p Points, to Box) (nearest int) {
	least := math.Inf(1)
	var search func(n *Node)
	search = func(n *Node) {
		switch {
		case n.Gap(&to) >= least:
		case n.Left == nil:
			for _, i := range t.Order[n.Lo:n.Hi] {
				if at := p.At(i); at.Gap(&to) < least {
					nearest, least = i, at.Gap(&to)
				}
			}
		case n.Left.Gap(&to) <= n.Right.Gap(&to):
			search(n.Left)
			search(n.Right)
		default:
			search(n.Right)
			search(n.Left)
		}
	}
	search(t.Root)
	return nearest
}
