package observe

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

const (
	// mostVertices keeps the search for a self-crossing quick.
	mostVertices = 20_000
	// thinnest is the share of its bounding box below which a polygon's area is rounding.
	thinnest = 1e-9
)

// region validates w for events on the given number of axes, and returns it with its extent on each.
func region(w *spec.Window, axes int) (window.Window, []float64, error) {
	const forms = "give min and max, or polygon, or intervals"
	box := w.Min != nil || w.Max != nil
	switch {
	case !box && w.Polygon == nil && w.Intervals == nil:
		return nil, nil, spec.Invalid("/window", "is empty; %s", forms)
	case (box && w.Polygon != nil) || (w.Intervals != nil && (box || w.Polygon != nil)):
		return nil, nil, spec.Invalid("/window", "mixes two forms; %s", forms)
	case w.Polygon != nil && axes != 2:
		return nil, nil, spec.Invalid("/window/polygon", "needs events with x and y; on a line give min and max, or intervals")
	case w.Intervals != nil && axes != 1:
		return nil, nil, spec.Invalid("/window/intervals", "needs events with x alone; in a plane give min and max, or polygon")
	case w.Polygon != nil:
		return polygonRegion(w.Polygon)
	case w.Intervals != nil:
		return goodTimes(w.Intervals)
	}
	if err := checkBox(w, axes); err != nil {
		return nil, nil, err
	}
	if axes == 1 {
		return goodTimes([][2]float64{{w.Min[0], w.Max[0]}})
	}
	return window.NewBox(w.Min, w.Max), []float64{w.Max[0] - w.Min[0], w.Max[1] - w.Min[1]}, nil
}

func checkBox(w *spec.Window, axes int) error {
	for _, c := range []struct {
		name   string
		values []float64
	}{{"min", w.Min}, {"max", w.Max}} {
		if len(c.values) != axes {
			return spec.Invalid("/window/"+c.name, "has %d values but the events have %d axes; give one number for each axis", len(c.values), axes)
		}
		if err := spec.CheckNumbers("/window/"+c.name, c.values); err != nil {
			return err
		}
	}
	for a := range axes {
		if w.Max[a]-w.Min[a] < spec.MinMagnitude {
			return spec.Invalid(fmt.Sprintf("/window/max/%d", a), "is %v and min is %v, so the window has no length or area; max must be the larger", w.Max[a], w.Min[a])
		}
	}
	return nil
}

// goodTimes accepts intervals in any order. A request's reader joins those that overlap, so one that is left is refused.
func goodTimes(spans [][2]float64) (window.Window, []float64, error) {
	if len(spans) == 0 {
		return nil, nil, spec.Invalid("/window/intervals", "is empty, so the window has no length; give at least one [start, stop]")
	}
	field := func(j int) string { return fmt.Sprintf("/window/intervals/%d", j) }
	for j, span := range spans {
		if err := spec.CheckNumbers(field(j), span[:]); err != nil {
			return nil, nil, err
		}
		if span[1]-span[0] < spec.MinMagnitude {
			return nil, nil, spec.Invalid(field(j), "runs from %v to %v, so it has no length; stop must follow start", span[0], span[1])
		}
	}
	order := kernel.Range(0, len(spans))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(spans[i][0], spans[j][0]) })
	var sorted window.Intervals
	for k, j := range order {
		if k > 0 && spans[j][0] < sorted[k-1][1] {
			return nil, nil, spec.Invalid(field(j), "overlaps interval %d; merge the two", order[k-1])
		}
		sorted = append(sorted, spans[j])
	}
	return sorted, []float64{sorted.Measure()}, nil
}

func polygonRegion(p *spec.Polygon) (window.Window, []float64, error) {
	polygon, err := NewPolygon("/window/polygon", p)
	if err != nil {
		return nil, nil, err
	}
	width, height := polygon.Size()
	return polygon, []float64{width, height}, nil
}

// NewPolygon validates the polygon at a request's field.
func NewPolygon(field string, p *spec.Polygon) (*window.Polygon, error) {
	switch err := cmp.Or(spec.CheckNumbers(field+"/x", p.X), spec.CheckColumn(field+"/y", p.Y, len(p.X))); {
	case err != nil:
		return nil, err
	case len(p.X) < 3:
		return nil, spec.Invalid(field, "has %d vertices, so it has no area; give three or more", len(p.X))
	case len(p.X) > mostVertices:
		return nil, &spec.LimitError{Field: field, Detail: fmt.Sprintf("has %d vertices and the limit is %d; simplify it", len(p.X), mostVertices)}
	}
	polygon := window.NewPolygon(p.X, p.Y)
	width, height := polygon.Size()
	if i, j, found := polygon.Crossing(); found && min(width, height) > 0 {
		return nil, spec.Invalid(fmt.Sprintf("%s/x/%d", field, j),
			"starts an edge that crosses or touches the one from vertex %d; list the vertices in order round the boundary", i)
	}
	if min(width, height) < spec.MinMagnitude || polygon.Measure() <= thinnest*width*height {
		return nil, spec.Invalid(field, "has no area; its vertices lie on one line")
	}
	return polygon, nil
}
