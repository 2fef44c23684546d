package solver

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
)

// branch is a node of the tree, down to the cells. Skeleton points are numbered cell by cell, and those under it are [first, end).
type branch struct {
	*kernel.Node
	first, end  int
	cell        *cell // of a leaf
	left, right *branch
}

// newBranch takes the cells under n from the front of a list, and returns the rest.
func newBranch(n *kernel.Node, cells []*cell, first int) (*branch, []*cell) {
	b := &branch{Node: n, first: first}
	if cells[0].Node == n {
		b.cell, b.end = cells[0], first+len(cells[0].skeleton)
		return b, cells[1:]
	}
	b.left, cells = newBranch(n.Left, cells, first)
	b.right, cells = newBranch(n.Right, cells, b.left.end)
	b.end = b.right.end
	return b, cells
}

func (b *branch) rank() int { return b.end - b.first }

// cut appends the largest branches that are cells or have at most so many skeleton points.
func (b *branch) cut(parts []*branch, most int) []*branch {
	if b.cell != nil || b.rank() <= most {
		return append(parts, b)
	}
	return b.right.cut(b.left.cut(parts, most), most)
}

func (b *branch) leaves() []*branch { return b.cut(nil, -1) }

// rimFrom is where the rim starts in a quota. Its points must be enough to show what lies beyond them.
const rimFrom = 0.7

// halo returns the skeleton points that inform a core: the near ones, and those of the rim.
// Each of the core's cells takes the nearest quota on each of its sides. Cells and sides are kept apart so
// that dense data in one place cannot crowd out sparse or distant data in another.
func (t *tiling) halo(core *branch, own []*branch, quota int) (near, rim []int) {
	var taken []int // twice each point, plus 1 in a rim
	s := search{tiling: t, points: t.skeleton.Points(), quota: quota}
	for _, s.of = range own {
		for s.side = range 2 * len(s.points) {
			found, inside := s.run(), quota // a side that runs out has no rim
			if len(found) == quota {
				inside = int(rimFrom * float64(quota))
				selectLeast(found, inside)
			}
			for j, n := range found {
				if point := n.point(); point < core.first || point >= core.end {
					taken = append(taken, 2*point+min(1, j/inside))
				}
			}
		}
	}
	slices.Sort(taken)
	for _, code := range slices.CompactFunc(taken, func(a, b int) bool { return a/2 == b/2 }) {
		if code%2 == 0 {
			near = append(near, code/2)
		} else {
			rim = append(rim, code/2)
		}
	}
	return near, rim
}

// neighbour is a skeleton point under its squared distance, so that neighbours sort as integers do. The distance keeps
// only its first digits, so that rounding does not choose between points that are equally far.
type neighbour uint64

const pointBits = 1<<36 - 1

func (n neighbour) point() int   { return int(n & pointBits) }
func (n neighbour) gap() float64 { return math.Float64frombits(uint64(n | pointBits)) }

// search finds up to quota skeleton points within reach on one side of a cell. A side is twice its axis, plus 1 for the upper end.
type search struct {
	*tiling
	points      kernel.Points
	of          *branch
	side, quota int

	found []neighbour
	limit float64 // of the squared distance
}

func (s *search) run() []neighbour {
	s.found, s.limit = s.found[:0], s.reach*s.reach
	s.visit(s.root, 0)
	return s.found
}

func (s *search) visit(b *branch, gap float64) {
	if b == s.of || b.rank() == 0 || gap > s.limit || !s.mayFace(&b.Box) {
		return
	}
	if b.cell != nil {
		s.scan(b)
		return
	}
	if left, right := b.left.Gap(&s.of.Box), b.right.Gap(&s.of.Box); left <= right {
		s.visit(b.left, left)
		s.visit(b.right, right)
	} else {
		s.visit(b.right, right)
		s.visit(b.left, left)
	}
}

// beyond is how far past the side an interval on its axis reaches, less a little, so that a corner belongs to both its sides.
func (s *search) beyond(lo, hi float64) float64 {
	if s.side%2 == 1 {
		return kernel.Tie * (hi - s.of.Max[s.side/2])
	}
	return kernel.Tie * (s.of.Min[s.side/2] - lo)
}

// mayFace says whether some point of a box lies farther beyond the side than beyond any other.
func (s *search) mayFace(b *kernel.Box) bool {
	farthest := s.beyond(b.Min[s.side/2], b.Max[s.side/2])
	for a := range s.points {
		if s.of.Min[a]-b.Max[a] > farthest || b.Min[a]-s.of.Max[a] > farthest {
			return false
		}
	}
	return farthest >= 0
}

func (s *search) scan(b *branch) {
	box, own := &s.of.Box, s.points[s.side/2]
points:
	for i := b.first; i < b.end; i++ {
		farthest, gap := s.beyond(own[i], own[i]), 0.0
		for a, axis := range s.points {
			d := box.Min[a] - axis[i]
			if d < 0 {
				d = axis[i] - box.Max[a]
			}
			if d > farthest {
				continue points
			} else if d > 0 {
				gap += d * d
			}
		}
		if gap <= s.limit && farthest >= 0 {
			s.found = append(s.found, neighbour(math.Float64bits(kernel.Tie*gap)&^pointBits|uint64(i)))
		}
	}
	if len(s.found) >= s.quota {
		selectLeast(s.found, s.quota-1)
		s.found, s.limit = s.found[:s.quota], s.found[s.quota-1].gap()
	}
}

// selectLeast arranges distinct neighbours so that the one at k is preceded by all that are less (Hoare 1961).
func selectLeast(list []neighbour, k int) {
	for len(list) > 1 {
		last := len(list) - 1
		list[last/2], list[last] = list[last], list[last/2]
		pivot, less := list[last], 0
		for j, n := range list[:last] {
			list[j], list[less] = list[less], n
			less += int(uint64(n-pivot) >> 63) // 1 if n < pivot; a branch here could not be predicted
		}
		list[less], list[last] = pivot, list[less]
		switch {
		case k == less:
			return
		case k < less:
			list = list[:less]
		default:
			list, k = list[less+1:], k-less-1
		}
	}
}
