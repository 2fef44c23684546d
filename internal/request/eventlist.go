package request

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// windowAssumed is the engine's code for a window that was guessed.
const windowAssumed = "window_assumed"

// isMissionFile reports a FITS file. Its user cannot simply delete rows, so those that do not belong are left out with a warning.
func (s *Source) isMissionFile() bool { return isFITS(s.Dataset) }

// isFITS allows for a wrapper, as in fits+gzip.
func isFITS(d *format.Dataset) bool { return strings.HasPrefix(d.Format, "fits") }

// isDetectorList reports a table that says that it holds all of a detector's events, and not only some that were picked.
func (s *Source) isDetectorList() bool {
	return s.isMissionFile() && (strings.EqualFold(s.Sheet, "EVENTS") || s.GoodTimes != nil || s.sky() != nil)
}

// sky is the WCS whose pixel coordinates are the file's x and y, or nil.
func (s *Source) sky() *format.WCS {
	if len(s.Axes) != 2 || slices.Min(s.Axes) < 0 {
		return nil
	}
	x, y := s.Arrays[s.Axes[0]], s.Arrays[s.Axes[1]]
	switch {
	case x.WCS == nil || x.WCS != y.WCS || x.WCSAxis == y.WCSAxis:
		return nil
	case x.WCSAxis == 1:
		return x.WCS.Swapped()
	}
	return x.WCS
}

// screen is what a request says of where and when events count.
type screen struct {
	window  *spec.Window // for the engine
	times   goodTimes    // of the column TIME, in place of the file's own
	during  [][2]float64 // the good times of the time axis
	regions []region     // an event must lie in each
	mapped  bool         // exposure maps are the window
}

// whole is the window with its good times, or nil if there is neither.
func (s *screen) whole() *spec.Window {
	if s.during == nil {
		return s.window
	}
	w := cmp.Or(s.window, &spec.Window{})
	w.Time = s.during
	return w
}

// region is a part of the plane, or of the line.
type region struct {
	name    string
	outside func(*spec.Events) ([]bool, error)
}

// leaveOut masks the rows that are not yet masked and that fail a test. Leaving none is an error, which has the advice.
func (b *builder) leaveOut(fails func(row int) bool, why, advice string) {
	if b.err != nil {
		return
	}
	left, skipped := 0, 0
	for row := range b.File.rows() {
		switch {
		case b.isMasked(row):
		case fails(row):
			if b.masked == nil {
				b.masked = make([]bool, b.File.rows())
			}
			b.masked[row], skipped = true, skipped+1
		default:
			left++
		}
	}
	if left == 0 && skipped > 0 && b.File.part == MainFile {
		b.keep(&format.Error{Detail: fmt.Sprintf("all of the %d events %s; %s", skipped, why, advice)})
	}
	b.noteSkipped(skipped, why, "")
}

// screenEvents masks the events that do not count. For the main file it also finds the window, if none was given.
func (b *builder) screenEvents(at *spec.Locations, s *screen) {
	if b.err != nil {
		return
	}
	axes := at.Stated()
	if b.File.isMissionFile() {
		b.leaveOut(func(row int) bool {
			return slices.ContainsFunc(axes, func(axis []float64) bool { return math.IsNaN(axis[row]) })
		}, "have no position", "name other columns in x and y")
		b.screenTimes(s)
	}
	if !hasExtent(s.window) && !s.mapped && at.Y != nil && b.File.part == MainFile && b.File.isDetectorList() && b.err == nil {
		s.window = withHoles(b.detectorOutline(at), s.window)
	} else {
		for _, r := range s.regions {
			if gone, err := r.outside(&spec.Events{X: at.X, Y: at.Y, Lon: at.Lon, Lat: at.Lat, Time: at.Time}); err == nil { // or else the engine will say
				b.leaveOut(func(row int) bool { return gone[row] }, "lie outside "+r.name,
					"check that it is of the same observation, and in the units of "+b.File.nameOf(slices.Concat(b.File.Axes, b.File.time)[0]))
			}
		}
	}
	if !b.File.isMissionFile() || !b.has("energy", "numerator_range", "denominator_range", "energy_range") {
		return
	}
	if column := b.column("energy"); column >= 0 && b.err == nil {
		energies, err := b.File.Numbers(column)
		b.keep(inPart(b.File.part, err))
		b.leaveOut(func(row int) bool { return math.IsNaN(energies[row]) }, "have no energy", "name another column in energy")
	}
}

// screenTimes applies the file's good times: they are the window of a light curve or of a time axis, and they filter any other fit.
func (b *builder) screenTimes(s *screen) {
	file, good, from := b.File, s.times, "the window"
	if b.err != nil || good == nil && file.GoodTimes == nil {
		return
	}
	column := b.find(file, "TIME")
	isLightCurve := slices.Equal(file.Axes, []int{column})
	if isLightCurve && s.window != nil {
		if file.part == MainFile {
			b.noteIdleWindow(s.window, "window_intervals")
		}
		return
	}
	isAxis := slices.Equal(file.time, []int{column})
	if isAxis && s.during != nil {
		if file.part == MainFile {
			b.noteIdleWindow(&spec.Window{Intervals: s.during}, windowTime)
		}
		return
	}
	if good == nil {
		good, from = b.fileGoodTimes(file)
	}
	if column < 0 {
		b.lacks(file, "window", "good times need a column named TIME")
	}
	if b.err != nil {
		return
	}
	if isLightCurve && file.part == MainFile {
		s.window, b.origins["/window"] = &spec.Window{Intervals: good}, origin{source: file}
	}
	if isAxis && file.part == MainFile {
		s.during, b.origins["/window/time"] = good, origin{source: file}
	}
	if file.part == MainFile {
		b.Reading.Used["good_times"] = from
	}
	file.used[column] = true
	times, err := file.Numbers(column)
	b.keep(inPart(file.part, err))
	b.leaveOut(func(row int) bool { return math.IsNaN(times[row]) || good.leaveOut(times[row]) }, "lie outside the good-time intervals of "+from,
		fmt.Sprintf("those run from %v to %v, so give the right ones in window_intervals", good[0][0], good[len(good)-1][1]))
}

// fileGoodTimes reads the intervals that a file states, and says which of its tables they are from.
func (b *builder) fileGoodTimes(s *Source) (goodTimes, string) {
	stated, err := s.GoodTimes()
	if err == nil && len(stated.Start) == 0 {
		err = &format.Error{Detail: "the table " + stated.From + " has no good time; give the intervals in window_intervals"}
	}
	if err != nil {
		b.keep(inPart(s.part, err))
		return nil, ""
	}
	for _, doubt := range stated.Doubts {
		b.warn(tableAssumption, inPart(s.part, &format.Error{Detail: doubt}).Error())
	}
	return zipIntervals(stated.Start, stated.Stop), stated.From
}

// mostIdle is the share of a window that may lie where nothing could be recorded, without a warning.
const mostIdle = 0.02

// noteIdleWindow warns of a light curve's window that reaches beyond the file's good times, which it replaces.
func (b *builder) noteIdleWindow(w *spec.Window, parameter string) {
	spans := joinGoodTimes(w)
	if len(w.Min) == 1 && len(w.Max) == 1 {
		spans = goodTimes{{w.Min[0], w.Max[0]}}
	}
	stated, err := b.File.GoodTimes()
	if err != nil {
		return // a window is the way round good times that cannot be read
	}
	length, live, next := 0.0, 0.0, 0
	for _, span := range spans {
		length += span[1] - span[0]
		for next < len(stated.Stop) && stated.Stop[next] <= span[0] {
			next++
		}
		for i := next; i < len(stated.Start) && stated.Start[i] < span[1]; i++ {
			live += min(span[1], stated.Stop[i]) - max(span[0], stated.Start[i])
		}
	}
	if idle := 1 - live/length; length > 0 && idle > mostIdle {
		b.warn(tableAssumption, fmt.Sprintf("the window replaces the file's good times, and %.0f%% of it lies outside those, where the intensities will be too low; "+
			"leave the window out, or give only good times in %s", 100*idle, parameter))
	}
}

// regionOf is a window as a region. Its error is one with which the engine would refuse the window.
func (b *builder) regionOf(w *spec.Window) region {
	return region{"the window", func(events *spec.Events) ([]bool, error) {
		screen, err := observe.NewScreen(&spec.Problem{Numerator: &spec.Channel{Events: events}, Window: w, Locations: &spec.Locations{Period: b.period}})
		if err != nil {
			return nil, err
		}
		return outside(screen, events), nil
	}}
}
