package request

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request/wire"
)

// readScreen reads what the request says of where and when events count.
func (b *builder) readScreen() *screen {
	s := &screen{}
	if image, _ := b.openImage(WindowFile, 0); image != nil { // a fault is found again below
		s = b.imageScreen(b.readMap(WindowFile, image))
	} else {
		s.window = b.window(b.open(WindowFile, b.partOptions(maxWindowRows, slices.Concat(PlaneAxes[:2], SphereAxes, []string{"start", "stop"}))))
	}
	b.readWindowTime(s)
	if good := joinGoodTimes(s.window); good != nil && len(b.File.Axes) == 2 && b.File.isMissionFile() {
		s.times, s.window = good, nil
	}
	holes, isImage := b.outlines(windowHoles, "holes"), s.regions != nil
	if holes != nil {
		s.window = cmp.Or(s.window, &spec.Window{})
		s.window.Holes = append(s.window.Holes, holes...)
	}
	if w := s.window; w != nil && (!isImage || holes != nil) && (b.File.isMissionFile() && w.Intervals == nil || b.hasExposureMap()) {
		s.regions = append(s.regions, b.regionOf(w))
	}
	return s
}

// The parameters of a window that have the names of its fields in JSON.
const (
	windowParts = "window_parts"
	windowHoles = "window_holes"
	windowTime  = "window_time"
)

// readWindowTime finds the good times of a time axis: in window_time, or in a window that can be of no other axis.
func (b *builder) readWindowTime(s *screen) {
	switch w := s.window; {
	case b.File.time == nil:
		if b.has(windowTime) {
			b.refuse(windowTime, "applies to events with a time axis; name its column in time or, where x is the time, use window_intervals")
		}
		return
	case w == nil:
	case w.Time != nil:
		s.during, w.Time = w.Time, nil
	case w.Intervals != nil && len(b.eventAxes) != 1:
		s.during, w.Intervals, b.origins["/window/time"] = w.Intervals, nil, b.origins["/window/intervals"]
	case len(w.Min) == len(b.eventAxes)+1 && len(w.Max) == len(w.Min): // a box whose last coordinate is the time
		last := len(b.eventAxes)
		s.during, b.origins["/window/time"] = [][2]float64{{w.Min[last], w.Max[last]}}, origin{parameter: "window_min"}
		if w.Min, w.Max = w.Min[:last], w.Max[:last]; last == 0 {
			w.Min, w.Max = nil, nil
		}
	}
	if !hasExtent(s.window) {
		s.window = nil
	}
	if b.has(windowTime) {
		if s.during != nil {
			b.refuse(windowTime, "the window has good times already; leave out one of the two")
		}
		s.during = zipIntervals(b.pairs(windowTime, "start1,stop1,start2,stop2,..."))
	}
}

// hasExtent reports a window, which may be nil, that says where events were recorded, and not only where they were not.
func hasExtent(w *spec.Window) bool {
	return w != nil && (w.Min != nil || w.Max != nil || w.Polygon != nil || w.Intervals != nil || w.Parts != nil)
}

// outlines reads a parameter that holds the shapes of a window's field, as JSON text.
func (b *builder) outlines(parameter, field string) []spec.Outline {
	text := b.text(parameter)
	if text == "" {
		return nil
	}
	v := b.readJSON(parameter, text, b.operation.outlines, wire.Limits{Depth: b.options.MaxDepth, Elements: maxWindowRows, Times: b.File.Timed})
	if v == nil {
		return nil
	}
	shapes := outlinesFrom(v)
	for i := range shapes {
		b.shapes[field] = append(b.shapes[field], shapeOrigin{parameter: parameter, listed: i})
	}
	b.Reading.Used[parameter] = fmt.Sprintf("a list of %d", len(shapes))
	return shapes
}

// imageScreen takes the exposed pixels of an image as the window.
func (b *builder) imageScreen(m *exposureMap) *screen {
	if b.refuseSecondWindow(); b.err != nil {
		return &screen{}
	}
	outline, idle := m.outline()
	b.origins["/window"] = origin{parameter: WindowFile}
	if b.hasExposureMap() {
		return &screen{window: outline, regions: []region{m.region()}}
	}
	if outline.Holes = m.gaps(); outline.Holes != nil {
		corners := outline.Polygon
		if _, err := b.regionOf(outline).outside(&spec.Events{X: corners.X, Y: corners.Y}); err != nil { // they are too intricate
			outline.Holes = nil
		} else {
			b.shapes["holes"], idle = slices.Repeat([]shapeOrigin{{parameter: WindowFile}}, len(outline.Holes)), 0
		}
	}
	const advice = "This cancels in a ratio as far as both bands share it; to correct for it, send the image as the part exposure"
	if idle > mostIdle {
		b.warn(tableAssumption, fmt.Sprintf("the image in the part window has too many gaps to follow, so only its outline was taken, although the exposure "+
			"is 0 in %.0f%% of that. %s", 100*idle, advice))
	} else if m.varies() {
		b.warn(tableAssumption, "the image in the part window says only where events could be recorded, and the exposure is taken to be even there, although it varies. "+advice)
	}
	return &screen{window: outline, regions: []region{m.region()}}
}

func (b *builder) refuseSecondWindow() {
	if given := b.windowParameter(); given != "" {
		b.refuse(given, "the body has a window already; leave out one of them")
	}
}

func (b *builder) windowParameter() string {
	return b.firstGiven("window_min", "window_max", "window_polygon", "window_intervals", windowParts, "")
}

// window reads where events were recorded, from the query or from a table of its own.
func (b *builder) window(s *Source) *spec.Window {
	if s != nil {
		b.refuseSecondWindow()
		b.Reading.Used[WindowFile] = partNoun + WindowFile
		return b.windowTable(s)
	}
	given := b.windowParameter()
	if given == "" {
		return nil
	}
	b.origins["/window"] = origin{parameter: given}
	w := &spec.Window{Min: b.numbers("window_min"), Max: b.numbers("window_max"), Parts: b.outlines(windowParts, "parts")}
	if x, y := b.pairs("window_polygon", "x1,y1,x2,y2,..."); x != nil {
		w.Polygon = &spec.Polygon{X: x, Y: y}
	}
	w.Intervals = zipIntervals(b.pairs("window_intervals", "start1,stop1,start2,stop2,..."))
	return w
}

// maxWindowRows is far above any real outline or list of good times, and does not fall with the limit on bins.
const maxWindowRows = 1_000_000

func (b *builder) pairs(parameter, form string) (first, second []float64) {
	b.origins["/window/"+parameter[len("window_"):]] = origin{parameter: parameter}
	values := b.numbers(parameter)
	if len(values)%2 != 0 {
		b.refuse(parameter, "has an odd number of values; write %s", form)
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

// windowTable reads the vertices of polygons, a FITS region, or good-time intervals.
func (b *builder) windowTable(s *Source) *spec.Window {
	b.origins["/window"] = origin{source: s}
	if s.GoodTimes != nil {
		good, _ := b.fileGoodTimes(s)
		if b.origins["/window/time"] = b.origins["/window"]; b.File.time != nil {
			return &spec.Window{Time: good}
		}
		return &spec.Window{Intervals: good}
	}
	if len(b.File.Axes) > 1 && (b.File.time == nil || b.find(s, "start") < 0) {
		if s.isMissionFile() && b.find(s, "shape") >= 0 {
			return b.regionFile(s)
		}
		return b.rings(s)
	}
	const pointer = "/window/intervals"
	start, stop := b.named(s, "", "start"), b.named(s, "", "stop")
	intervals := zipIntervals(b.coordinate(s, pointer, start, true), b.coordinate(s, pointer, stop, true))
	b.origins[pointer] = origin{source: s, columns: []int{start, stop}}
	return &spec.Window{Intervals: intervals}
}
