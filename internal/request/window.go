package request

import (
	"fmt"

	"bandratio/internal/engine/spec"
)

// readScreen reads what the request says of where and when events count.
func (b *builder) readScreen() *screen {
	if image, _ := b.openImage(WindowFile, 0); image != nil { // a fault is found again below
		return b.imageScreen(b.readMap(WindowFile, image))
	}
	s := &screen{window: b.window(b.open(WindowFile, b.partOptions(maxWindowRows, []string{"x", "y", "start", "stop"})))}
	if s.window == nil || b.err != nil {
		return s
	}
	if good := joinGoodTimes(s.window); good != nil && len(b.File.Axes) == 2 && b.File.isMissionFile() {
		return &screen{times: good}
	}
	if b.File.isMissionFile() || b.hasExposureMap() {
		s.regions = regionOf(s.window, len(b.File.Axes))
	}
	return s
}

// imageScreen takes the exposed pixels of an image as the window.
func (b *builder) imageScreen(m *exposureMap) *screen {
	if b.refuseSecondWindow(); b.err != nil {
		return &screen{}
	}
	outline, idle := m.outline()
	b.origins["/window"] = origin{parameter: WindowFile}
	if !b.hasExposureMap() && (idle > mostIdle || m.varies()) {
		b.warn(tableAssumption, fmt.Sprintf("the image in the part window gives only an outline, and the exposure is taken to be even inside it, although it varies "+
			"and is 0 in %.0f%% of it. This cancels in a ratio as far as both bands share it; to correct for it, send the image as the part exposure", 100*idle))
	}
	return &screen{window: outline, regions: []region{m.region()}}
}

func (b *builder) refuseSecondWindow() {
	if given := b.windowParameter(); given != "" {
		b.refuse(given, "the body has a window already; leave out one of them")
	}
}

func (b *builder) windowParameter() string {
	return b.firstGiven("window_min", "window_max", "window_polygon", "window_intervals", "")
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
	w := &spec.Window{Min: b.numbers("window_min"), Max: b.numbers("window_max")}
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

// windowTable reads a polygon's vertices or, for events on a line, good-time intervals.
func (b *builder) windowTable(s *Source) *spec.Window {
	b.origins["/window"] = origin{source: s}
	if s.GoodTimes != nil {
		good, _ := b.fileGoodTimes(s)
		return &spec.Window{Intervals: good}
	}
	if len(b.File.Axes) > 1 {
		return &spec.Window{Polygon: &spec.Polygon{
			X: b.coordinate(s, "/window/polygon/x", b.partAxis(s, 0, "x"), true), Y: b.take(s, "/window/polygon/y", b.partAxis(s, 1, "y")),
		}}
	}
	const pointer = "/window/intervals"
	start, stop := b.named(s, "", "start"), b.named(s, "", "stop")
	intervals := zipIntervals(b.coordinate(s, pointer, start, true), b.coordinate(s, pointer, stop, true))
	b.origins[pointer] = origin{source: s, columns: []int{start, stop}}
	return &spec.Window{Intervals: intervals}
}
