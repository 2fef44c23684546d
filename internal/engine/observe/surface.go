package observe

import (
	"cmp"
	"slices"

	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// onSurface returns the window of two coordinates.
func (d *domain) onSurface(s axes, w *spec.Window) (window.Window, error) {
	oneShape := w.Parts == nil && len(w.Holes) == 0
	periodic := !s.onSphere() && (s[0].period > 0 || s[1].period > 0)
	switch {
	case periodic && oneShape && w.Polygon == nil:
		return d.foldedBox(s, w)
	case periodic:
		if err := s.checkUnfolded(w); err != nil {
			return nil, err
		}
	}
	parts, err := d.partsOf(s, w)
	if err != nil {
		return nil, err
	}
	if oneShape && d.kind.Geometry().BentDims() == len(s) {
		return parts[0].Polygon(), nil
	}
	holes, err := eachOutline("/window/holes", w.Holes, s.shapeOf)
	if err != nil {
		return nil, err
	}
	on := window.Surface{Sphere: s.onSphere(), Period: [2]float64{s[0].period, s[1].period}, Start: [2]float64{s[0].start, s[1].start}}
	if d.region, err = window.NewRegion(on, parts, holes); err != nil {
		return nil, &spec.LimitError{Field: "/window", Detail: "has so many outlines side by side, or across each other, that it cannot be worked out quickly; " +
			"simplify it, or bin the events and mask bins with an exposure of 0"}
	}
	switch width, height := d.region.Size(); {
	case d.region.Measure() == 0 && len(holes) > 0:
		return nil, spec.Invalid("/window/holes", "leave nothing of the window; check their units")
	case !(d.region.Measure() > 0) || d.region.Extent()[0] < thinnest*width || d.region.Extent()[1] < thinnest*height:
		return nil, spec.Invalid("/window", "is so small beside its coordinates, its period or the distance between its parts, that it is lost in rounding; check its units")
	}
	return d.region, nil
}

// partsOf returns the shapes whose union is a window before its holes are cut.
func (d *domain) partsOf(s axes, w *spec.Window) ([]window.Shape, error) {
	switch {
	case w.Parts != nil:
		return eachOutline("/window/parts", w.Parts, s.shapeOf)
	case w.Polygon != nil:
		shape, err := s.polygonShape("/window/polygon", w.Polygon)
		return []window.Shape{shape}, err
	case w.Min != nil || w.Max != nil:
		shape, err := s.boxShape("/window", w.Min, w.Max)
		return []window.Shape{shape}, err
	}
	x, errX := d.assume(s[0])
	y, errY := d.assume(s[1])
	if err := cmp.Or(errX, errY); err != nil {
		return nil, err
	}
	return []window.Shape{rectangle(x, y)}, nil
}

// foldedBox returns a box with a periodic side, which may last many cycles.
func (d *domain) foldedBox(s axes, w *spec.Window) (window.Window, error) {
	var sides [2]window.Window
	for a := range sides {
		var own spec.Window
		if w.Min != nil || w.Max != nil {
			if _, err := s.box("/window", w.Min, w.Max); err != nil {
				return nil, err
			}
			own.Min, own.Max = w.Min[a:a+1], w.Max[a:a+1]
		}
		var err error
		if sides[a], err = d.onLine(s[a:a+1], &own); err != nil {
			return nil, err
		}
	}
	return window.NewProduct(sides[0], sides[1]), nil
}

// checkUnfolded refuses what would have to be folded over several cycles, which only a plain box can be.
func (s axes) checkUnfolded(w *spec.Window) error {
	const advice = "give a window of min and max alone, or fold the events into one cycle, or make that coordinate the time"
	if a := slices.IndexFunc(s, func(c coordinate) bool { return c.period > 0 && !c.phases }); a >= 0 {
		return spec.Invalid("/window", "has a polygon, parts or holes, and these cannot be folded, while %s runs beyond one period; %s", s[a].name, advice)
	}
	for a := 0; a < len(s) && len(w.Min) == len(s) && len(w.Max) == len(s); a++ {
		if c := s[a]; c.period > 0 && w.Max[a]-w.Min[a] > c.period*(1+thinnest) {
			return spec.Invalid("/window/holes", "cannot be folded, and the window lasts more than one period of %s; keep it within one cycle", c.name)
		}
	}
	return nil
}

// Outline returns the rings of a window's parts and of its holes, for a picture. The window is the union of the
// first less that of the second. A box or a polygon is one part, and there is none if the boundary is assumed. On the
// sphere each ring's longitudes run on across any seam. A window that is nil, invalid or on a line has no rings.
func Outline(w *spec.Window, onSphere bool) (parts, holes []spec.Polygon) {
	const space = 2
	s := axes{{name: "x"}, {name: "y"}}
	if onSphere {
		s = axes{{name: "lon", period: turn, phases: true}, {name: "lat"}}
	}
	if w == nil || checkSize(w) != nil {
		return nil, nil
	}
	outer := w.Parts
	if w.Polygon != nil {
		outer = []spec.Outline{{Polygon: w.Polygon}}
	} else if len(w.Min) >= space && len(w.Max) >= space {
		outer = []spec.Outline{{Box: &spec.Box{Min: w.Min[:space], Max: w.Max[:space]}}}
	}
	shapes, err := eachOutline("", slices.Concat(outer, w.Holes), s.shapeOf)
	if err != nil {
		return nil, nil
	}
	x, y := window.Rings(shapes)
	for i := range shapes {
		if ring := (spec.Polygon{X: x[i], Y: y[i]}); i < len(outer) {
			parts = append(parts, ring)
		} else {
			holes = append(holes, ring)
		}
	}
	return parts, holes
}
