package engine

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/window"
)

// mostVertices keeps the search for a self-crossing quick.
const mostVertices = 20_000

// region validates w for events on the given number of axes, and returns it with its extent on each.
func (w *Window) region(axes int) (window.Window, []float64, error) {
	const forms = "give min and max, or polygon, or intervals"
	box := w.Min != nil || w.Max != nil
	switch {
	case !box && w.Polygon == nil && w.Intervals == nil:
		return nil, nil, invalid("/window", "is empty; %s", forms)
	case (box && w.Polygon != nil) || (w.Intervals != nil && (box || w.Polygon != nil)):
		return nil, nil, invalid("/window", "mixes two forms; %s", forms)
	case w.Polygon != nil && axes != 2:
		return nil, nil, invalid("/window/polygon", "needs events with x and y; on a line give min and max, or intervals")
	case w.Intervals != nil && axes != 1:
		return nil, nil, invalid("/window/intervals", "needs events with x alone; in a plane give min and max, or polygon")
	case w.Polygon != nil:
		return w.Polygon.region()
	case w.Intervals != nil:
		return goodTimes(w.Intervals)
	}
	if err := w.checkBox(axes); err != nil {
		return nil, nil, err
	}
	if axes == 1 {
		return goodTimes([][2]float64{{w.Min[0], w.Max[0]}})
	}
	return window.NewBox(w.Min, w.Max), []float64{w.Max[0] - w.Min[0], w.Max[1] - w.Min[1]}, nil
}

func (w *Window) checkBox(axes int) error {
	for _, c := range []coordinate{{"min", w.Min}, {"max", w.Max}} {
		if len(c.values) != axes {
			return invalid("/window/"+c.name, "has %d values but the events have %d axes; give one number for each axis", len(c.values), axes)
		}
		if err := checkNumbers("/window/"+c.name, c.values); err != nil {
			return err
		}
	}
	for a := range axes {
		if w.Max[a]-w.Min[a] < minMagnitude {
			return invalid(fmt.Sprintf("/window/max/%d", a), "is %v and min is %v, so the window has no length or area; max must be the larger", w.Max[a], w.Min[a])
		}
	}
	return nil
}

// goodTimes accepts intervals in any order. An overlap is refused, since it could mean one exposure or two.
func goodTimes(spans [][2]float64) (window.Window, []float64, error) {
	if len(spans) == 0 {
		return nil, nil, invalid("/window/intervals", "is empty, so the window has no length; give at least one [start, stop]")
	}
	field := func(j int) string { return fmt.Sprintf("/window/intervals/%d", j) }
	for j, span := range spans {
		if err := checkNumbers(field(j), span[:]); err != nil {
			return nil, nil, err
		}
		if span[1]-span[0] < minMagnitude {
			return nil, nil, invalid(field(j), "runs from %v to %v, so it has no length; stop must follow start", span[0], span[1])
		}
	}
	order := kernel.Range(0, len(spans))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(spans[i][0], spans[j][0]) })
	var sorted window.Intervals
	for k, j := range order {
		if k > 0 && spans[j][0] < sorted[k-1][1] {
			return nil, nil, invalid(field(j), "overlaps interval %d; merge the two", order[k-1])
		}
		sorted = append(sorted, spans[j])
	}
	return sorted, []float64{sorted.Measure()}, nil
}

func (p *Polygon) region() (window.Window, []float64, error) {
	const field = "/window/polygon"
	switch err := cmp.Or(checkNumbers(field+"/x", p.X), coordinate{"y", p.Y}.check(field, len(p.X))); {
	case err != nil:
		return nil, nil, err
	case len(p.X) < 3:
		return nil, nil, invalid(field, "has %d vertices, so it has no area; give three or more", len(p.X))
	case len(p.X) > mostVertices:
		return nil, nil, &LimitError{Field: field, Detail: fmt.Sprintf("has %d vertices and the limit is %d; simplify it", len(p.X), mostVertices)}
	}
	polygon := window.NewPolygon(p.X, p.Y)
	width, height := polygon.Size()
	if i, j, found := polygon.Crossing(); found && min(width, height) > 0 {
		return nil, nil, invalid(fmt.Sprintf("%s/x/%d", field, j),
			"starts an edge that crosses or touches the one from vertex %d; list the vertices in order round the boundary", i)
	}
	if min(width, height) < minMagnitude || polygon.Measure() <= 1e-9*width*height {
		return nil, nil, invalid(field, "has no area; its vertices lie on one line")
	}
	return polygon, []float64{width, height}, nil
}
