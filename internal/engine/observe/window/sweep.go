package window

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// ErrIntricate says that a region's outlines cross too often to be worked out in a few seconds.
var ErrIntricate = errors.New("the outlines are too intricate")

// The sweep gives up after so many visits to a side, which take a few seconds, or at so many trapezoids.
const mostVisits, mostPieces = 6e7, 1 << 20

// side is an edge of a ring that is not level. Crossing it to the right enters so many parts and holes.
type side struct {
	low, high    vertex
	parts, holes int
	x            float64 // in the middle of the present slab
	// The last trapezoid that had this on its left, and what that had on its right.
	piece   int
	partner *side
}

func (s *side) at(y float64) float64 {
	return s.low.x + (y-s.low.y)/(s.high.y-s.low.y)*(s.high.x-s.low.x)
}

// sweep cuts the union of some rings, less that of others, into trapezoids. It moves up through slabs in which
// no side ends or crosses another, so that shared edges and repeated shapes need no special care.
type sweep struct {
	sides, active []*side
	pieces        []trapezoid
	slack         float64 // in x, within which two sides are one
	visits        int
}

func (s *sweep) add(ring []vertex, hole bool) {
	twiceArea := 0.0
	for i, v := range ring {
		next := ring[(i+1)%len(ring)]
		twiceArea += (v.x - ring[0].x + next.x - ring[0].x) * (next.y - v.y)
	}
	for i, v := range ring {
		e, enters := &side{low: v, high: ring[(i+1)%len(ring)]}, -cmp.Compare(twiceArea, 0)
		if e.low.y > e.high.y {
			e.low, e.high, enters = e.high, e.low, -enters
		}
		if e.parts = enters; hole {
			e.parts, e.holes = 0, enters
		}
		if e.low.y < e.high.y {
			s.sides = append(s.sides, e)
		}
	}
}

func (s *sweep) run() ([]trapezoid, error) {
	var heights []float64
	for _, e := range s.sides {
		heights = append(heights, e.low.y, e.high.y)
	}
	slices.Sort(heights)
	heights = slices.Compact(heights)
	slices.SortStableFunc(s.sides, func(a, b *side) int { return cmp.Compare(a.low.y, b.low.y) })
	for k := 1; k < len(heights); k++ {
		bottom := heights[k-1]
		s.active = slices.DeleteFunc(s.active, func(e *side) bool { return e.high.y <= bottom })
		for ; len(s.sides) > 0 && s.sides[0].low.y <= bottom; s.sides = s.sides[1:] {
			s.active = append(s.active, s.sides[0])
		}
		for tops := []float64{heights[k]}; len(tops) > 0; {
			if s.visits += len(s.active); s.visits > mostVisits || len(s.pieces) > mostPieces {
				return nil, ErrIntricate
			}
			top := tops[len(tops)-1]
			if y, found := s.crossing(bottom, top); found {
				tops = append(tops, y)
			} else {
				s.collect(bottom, top)
				bottom, tops = top, tops[:len(tops)-1]
			}
		}
	}
	return s.pieces, nil
}

// crossing sorts the sides in the middle of a slab. If any cross within it, then two neighbours do.
func (s *sweep) crossing(bottom, top float64) (y float64, found bool) {
	for _, e := range s.active {
		e.x = (e.at(bottom) + e.at(top)) / 2
	}
	slices.SortStableFunc(s.active, func(a, b *side) int { return cmp.Compare(a.x, b.x) })
	for k := 1; k < len(s.active); k++ {
		left, right := s.active[k-1], s.active[k]
		below := right.at(bottom) - left.at(bottom)
		above := 2*(right.x-left.x) - below
		if y = bottom + (top-bottom)*below/(below-above); min(below, above) < -s.slack && y > bottom && y < top {
			return y, true
		}
	}
	return 0, false
}

// collect adds the slab's trapezoids. One that lies between the same two sides as the one below it extends that.
func (s *sweep) collect(bottom, top float64) {
	var left *side
	parts, holes := 0, 0
	for _, e := range s.active {
		parts, holes = parts+e.parts, holes+e.holes
		switch inside := parts > 0 && holes <= 0; {
		case inside && left == nil:
			left = e
		case inside || left == nil:
		case math.Abs(e.x-left.x) <= s.slack:
			left = nil
		default:
			if left.partner != e || s.pieces[left.piece].top != bottom {
				left.piece, left.partner = len(s.pieces), e
				s.pieces = append(s.pieces, trapezoid{bottom: bottom, left: [2]float64{left.at(bottom)}, right: [2]float64{e.at(bottom)}, passes: 1})
			}
			t := &s.pieces[left.piece]
			t.top, t.left[1], t.right[1], left = top, left.at(top), e.at(top), nil
		}
	}
}
