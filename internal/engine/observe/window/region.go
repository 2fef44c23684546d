package window

import (
	"math"

	"bandratio/internal/engine/kernel"
)

// Surface is the plane, a cylinder, a torus or the sphere. A coordinate that has a period is stated from Start on.
type Surface struct {
	Sphere        bool
	Period, Start [2]float64
}

// Region is the union of some parts of a surface, less some holes. On the sphere its area is in square degrees.
type Region struct {
	tiling
	shapes []Shape // the parts, and then the holes
	parts  int
	middle vertex // of the cycle in which the shapes are placed
	bands  axis
	placed []placed
	byBand [][]int32 // those that touch each band of y, the parts first

	area, meanStretch float64
	// The lengths along x and y of the parts' outlines, and of all outlines.
	outer, outlines vertex
}

// placed is a shape, moved by whole periods to where it meets the window.
type placed struct {
	shape int
	by    vertex
	x     [2]float64 // its reach once moved
}

// NewRegion takes at least one part. No shape may be longer than a period. The only error is ErrIntricate.
func NewRegion(on Surface, parts, holes []Shape) (*Region, error) {
	r := &Region{tiling: tiling{axes: 2, period: on.Period, start: on.Start, sphere: on.Sphere}, parts: len(parts)}
	r.shapes = append(append(r.shapes, parts...), holes...)
	frame := frameOf(on, parts)
	corner, size := vertex{frame[0][0], frame[1][0]}, vertex{frame[0][1] - frame[0][0], frame[1][1] - frame[1][0]}
	const finest = 1e-10 // of a period; what is smaller is lost in the wrapping, and the region is empty
	if size.x <= finest*on.Period[0] || size.y <= finest*on.Period[1] {
		return r, nil
	}
	const mostBands = 512 // which leave a few of even 10,000 small shapes in each
	r.bands = newAxis(corner.y, frame[1][1], size.y/float64(min(len(r.shapes), mostBands)))
	r.byBand, r.middle = make([][]int32, r.bands.count), vertex{corner.x + size.x/2, corner.y + size.y/2}
	s, shown := sweep{slack: ofSize * size.x}, frame[1]
	if on.Period[1] > 0 {
		shown = everywhere
	}
	for i, ring := range rings(r.shapes, shown) {
		x, y := r.shapes[i].Bounds()
		for _, dx := range shifts(x, frame[0], on.Period[0]) {
			for _, dy := range shifts(y, frame[1], on.Period[1]) {
				r.place(placed{i, vertex{dx, dy}, [2]float64{x[0] + dx, x[1] + dx}}, max(y[0]+dy, corner.y), min(y[1]+dy, frame[1][1]))
				moved := make([]vertex, len(ring))
				for k, v := range ring {
					moved[k] = vertex{v.x + dx - corner.x, v.y + dy - corner.y}
				}
				s.add(moved, i >= r.parts)
			}
		}
		r.measureOutline(ring, size, i < r.parts)
	}
	// What lies beyond the one cycle is there again within it.
	if on.Period[0] > 0 && size.x >= on.Period[0] {
		s.add(rectangle(vertex{-2 * size.x, -2 * size.y}, vertex{0, 3 * size.y}), true)
		s.add(rectangle(vertex{size.x, -2 * size.y}, vertex{3 * size.x, 3 * size.y}), true)
	}
	if on.Period[1] > 0 && size.y >= on.Period[1] {
		s.add(rectangle(vertex{-2 * size.x, -2 * size.y}, vertex{3 * size.x, 0}), true)
		s.add(rectangle(vertex{-2 * size.x, size.y}, vertex{3 * size.x, 3 * size.y}), true)
	}
	pieces, err := s.run()
	r.setPieces(pieces, corner)
	return r, err
}

func rectangle(lo, hi vertex) []vertex { return []vertex{lo, {hi.x, lo.y}, hi, {lo.x, hi.y}} }

// frameOf returns the range of each coordinate that holds the parts, and is no longer than its period.
func frameOf(on Surface, parts []Shape) (frame [2][2]float64) {
	var spans [2][][2]float64
	for _, part := range parts {
		x, y := part.Bounds()
		spans[0], spans[1] = append(spans[0], x), append(spans[1], y)
	}
	for a := range frame {
		all := Union(spans[a])
		if frame[a] = [2]float64{all[0][0], all[len(all)-1][1]}; on.Period[a] == 0 {
			continue
		}
		const nearlyAll = 0.99 // beyond which the polygon of a disc might reach round to another part
		from, length := Around(spans[a], on.Start[a], on.Period[a])
		if frame[a] = [2]float64{from, from + length}; length > nearlyAll*on.Period[a] {
			frame[a] = [2]float64{on.Start[a], on.Start[a] + on.Period[a]}
		}
	}
	return frame
}

// shifts lists the multiples of a period, which may be 0, that bring a span to meet the frame.
func shifts(span, frame [2]float64, period float64) (by []float64) {
	if period == 0 {
		if span[0] > frame[1] || span[1] < frame[0] {
			return nil
		}
		return []float64{0}
	}
	for k := math.Ceil((frame[0]-span[1])/period - ofSize); k <= (frame[1]-span[0])/period+ofSize; k++ {
		by = append(by, k*period)
	}
	return by
}

func (r *Region) place(p placed, bottom, top float64) {
	margin := r.bands.step*(kernel.Tie-1) + ofOffset*math.Abs(top)
	for band := r.bands.locate(bottom - margin); band <= r.bands.locate(top+margin); band++ {
		r.byBand[band] = append(r.byBand[band], int32(len(r.placed)))
	}
	r.placed = append(r.placed, p)
}

func (r *Region) measureOutline(ring []vertex, frame vertex, part bool) {
	for i, v := range ring {
		next := ring[(i+1)%len(ring)]
		dx, dy := min(math.Abs(next.x-v.x), frame.x), min(math.Abs(next.y-v.y), frame.y)
		if r.outlines = (vertex{r.outlines.x + dx, r.outlines.y + dy}); part {
			r.outer = vertex{r.outer.x + dx, r.outer.y + dy}
		}
	}
}

// setPieces takes trapezoids that are stated from a corner, and restates them from that of their own bounding box.
func (r *Region) setPieces(pieces []trapezoid, corner vertex) {
	lo, hi := vertex{math.Inf(1), math.Inf(1)}, vertex{math.Inf(-1), math.Inf(-1)}
	for _, t := range pieces {
		lo, hi = vertex{min(lo.x, t.left[0], t.left[1]), min(lo.y, t.bottom)}, vertex{max(hi.x, t.right[0], t.right[1]), max(hi.y, t.top)}
	}
	r.origin, r.size = vertex{corner.x + lo.x, corner.y + lo.y}, vertex{hi.x - lo.x, hi.y - lo.y}
	flat := 0.0
	for i, t := range pieces {
		t = trapezoid{t.bottom - lo.y, t.top - lo.y, [2]float64{t.left[0] - lo.x, t.left[1] - lo.x}, [2]float64{t.right[0] - lo.x, t.right[1] - lo.x}, 1}
		pieces[i], flat = t, flat+t.area()
		gauss(t.bottom, t.top, t.top-t.bottom, HighestOrder, func(y, weight float64) {
			level := t.between(y, y)
			r.area += weight * (level.right[0] - level.left[0]) * r.stretch(y)
		})
	}
	r.pieces, r.meanStretch = pieces, r.area/flat
}

// Measure returns the area, which is 0 if the holes leave nothing.
func (r *Region) Measure() float64 { return r.area }

// Size returns the sides of the bounding box.
func (r *Region) Size() (width, height float64) { return r.size.x, r.size.y }

// Extent implements Window. It is the rectangle that has the region's area and the parts' proportions.
func (r *Region) Extent() []float64 {
	aspect := math.Sqrt(r.outer.x * r.meanStretch / r.outer.y)
	return []float64{math.Sqrt(r.area) * aspect, math.Sqrt(r.area) / aspect}
}

// Contains implements Window. It takes discs as they are, not as polygons.
func (r *Region) Contains(p kernel.Points, i int) bool {
	inPart, hole := r.Find(p, i)
	return inPart && hole < 0
}

// Find says whether point i lies in some part, and returns the first hole that it lies in, or −1.
func (r *Region) Find(p kernel.Points, i int) (inPart bool, hole int) {
	v := vertex{Wrap(p[0][i], r.middle.x-r.period[0]/2, r.period[0]), Wrap(p[1][i], r.middle.y-r.period[1]/2, r.period[1])}
	for _, j := range r.byBand[r.bands.locate(min(max(v.y, r.bands.min), r.bands.edge(r.bands.count)))] {
		c := &r.placed[j]
		margin := (c.x[1]-c.x[0])*(kernel.Tie-1) + ofOffset*math.Abs(v.x)
		if inPart && c.shape < r.parts || v.x < c.x[0]-margin || v.x > c.x[1]+margin {
			continue
		}
		if r.shapes[c.shape].contains(r.unmoved(p, i, v, c.by)) {
			if c.shape >= r.parts {
				return inPart, c.shape - r.parts
			}
			inPart = true
		}
	}
	return inPart, -1
}

// unmoved takes point i, which wraps to v, to the cycle in which a shape was stated. It does so in one step, so
// that a point which was stated in that cycle keeps every digit, and stays on an edge.
func (r *Region) unmoved(p kernel.Points, i int, v, by vertex) vertex {
	at := [2]float64{p[0][i], p[1][i]}
	for a, to := range [2]float64{v.x - by.x, v.y - by.y} {
		if r.period[a] > 0 {
			at[a] += r.period[a] * math.Round((to-at[a])/r.period[a])
		}
	}
	return vertex{at[0], at[1]}
}

// Count implements Window: the cells within, and half of those that the outlines cross.
func (r *Region) Count(side []float64) float64 {
	sparse := 1 + r.area/(side[0]*side[1]) + (r.outlines.x*r.meanStretch/side[0]+r.outlines.y/side[1])/2
	return min(sparse, steps(r.size.x*r.widest(0, r.size.y), side[0])*steps(r.size.y, side[1]))
}

// Mesh implements Window.
func (r *Region) Mesh(side []float64, split int) Mesh {
	return r.mesh(vertex{side[0], side[1]}, split, r.sphere)
}

// Centres implements Window. On the sphere too they are a regular grid, in longitude and latitude.
func (r *Region) Centres(side []float64) kernel.Points {
	m := r.mesh(vertex{side[0] / r.meanStretch, side[1]}, 1, false)
	all, columns := make(kernel.Points, 2), m.columns(0)
	for _, c := range m.cells {
		at := r.stated(vertex{columns.centre(c.column), m.rows.centre(c.row)})
		all[0], all[1] = append(all[0], at[0]), append(all[1], at[1])
	}
	return within(r, all)
}
