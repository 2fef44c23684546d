package handlers

import (
	"bandratio/internal/engine"
	"bandratio/internal/table"
)

// window reads where events were recorded, from the query or from a table of its own.
func (r *tableReader) window() *engine.Window {
	given := r.has("window_min", "window_max", "window_polygon", "window_intervals")
	if s := r.sheet(windowPart, table.Options{Expect: []string{"x", "y", "start", "stop"}, Decimal: r.text("decimal"), MaxRows: maxWindowRows}); s != nil {
		if given {
			r.refuse(r.firstGiven("window_min", "window_max", "window_polygon", "window_intervals"), "the body has a window already; leave out one of them")
		}
		return r.windowTable(s)
	}
	if !given {
		return nil
	}
	r.origins["/window"] = tableOrigin{parameter: r.firstGiven("window_min", "window_max", "window_polygon", "window_intervals")}
	w := &engine.Window{Min: r.numbers("window_min"), Max: r.numbers("window_max")}
	if x, y := r.pairs("window_polygon", "x1,y1,x2,y2,..."); x != nil {
		w.Polygon = &engine.Polygon{X: x, Y: y}
	}
	w.Intervals = zipIntervals(r.pairs("window_intervals", "start1,stop1,start2,stop2,..."))
	return w
}

const maxWindowRows = 1_000_000

func (r *tableReader) pairs(parameter, form string) (first, second []float64) {
	r.origins["/window/"+parameter[len("window_"):]] = tableOrigin{parameter: parameter}
	values := r.numbers(parameter)
	if len(values)%2 != 0 {
		r.refuse(parameter, "has an odd number of values; write %s", form)
	}
	for i := 1; i < len(values); i += 2 {
		first, second = append(first, values[i-1]), append(second, values[i])
	}
	return first, second
}

func zipIntervals(starts, stops []float64) (intervals [][2]float64) {
	for i := range min(len(starts), len(stops)) {
		intervals = append(intervals, [2]float64{starts[i], stops[i]})
	}
	return intervals
}

// windowTable reads a polygon's vertices or, for events on a line, good-time intervals.
func (r *tableReader) windowTable(s *tableSheet) *engine.Window {
	r.origins["/window"] = tableOrigin{sheet: s}
	if len(r.file.axes) > 1 {
		return &engine.Window{Polygon: &engine.Polygon{
			X: r.coordinate(s, "/window/polygon/x", r.partAxis(s, 0, "x"), true), Y: r.take(s, "/window/polygon/y", r.partAxis(s, 1, "y")),
		}}
	}
	const pointer = "/window/intervals"
	start, stop := r.named(s, "", "start"), r.named(s, "", "stop")
	intervals := zipIntervals(r.coordinate(s, pointer, start, true), r.coordinate(s, pointer, stop, true))
	r.origins[pointer] = tableOrigin{sheet: s, columns: []int{start, stop}}
	return &engine.Window{Intervals: intervals}
}
