package observe

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe/window"
	"bandratio/internal/engine/spec"
)

// onLine returns the window of one coordinate.
func (d *domain) onLine(s axes, w *spec.Window) (window.Window, error) {
	spans, field, err := d.spansOf(s, w)
	if err != nil {
		return nil, err
	}
	holes, err := eachOutline("/window/holes", w.Holes, s.spanOf)
	if err != nil {
		return nil, err
	}
	var line window.Window
	switch c := s[0]; {
	case c.phases:
		passes := spans
		if w.Parts != nil { // which name phases, and not the passes through them
			passes = window.Fold(spans, c.start, c.period).Seen()
		}
		line = window.Fold(passes, c.start, c.period).OfPhases(window.Fold(holes, c.start, c.period).Seen())
	case c.period > 0:
		line = window.Fold(spans.Without(window.Union(holes)), c.start, c.period)
	case len(d.kind.Names()) == 1:
		line = spans.Without(window.Union(holes))
	default:
		line = window.NewCoverage(spans.Without(window.Union(holes)))
	}
	reach := cmp.Or(s[0].period, spans[len(spans)-1][1]-spans[0][0])
	_, plain := line.(window.Intervals)
	switch length := line.Extent()[0]; {
	case len(holes) > 0 && length <= thinnest*min(reach, spans.Measure()):
		return nil, spec.Invalid("/window/holes", "leave nothing of the window; check their units")
	case !plain && length < thinnest*reach:
		return nil, spec.Invalid(field, "covers only %g of the %g that it lies in, which is lost in rounding; check its units", length, reach)
	}
	return line, nil
}

// spansOf returns a line's window before its holes are cut, and the field that states it.
func (d *domain) spansOf(s axes, w *spec.Window) (window.Intervals, string, error) {
	switch c := s[0]; {
	case w.Time != nil:
		err := c.checkIntervals("/window/time", w.Time)
		return window.Union(w.Time), "/window/time", err
	case w.Intervals != nil:
		spans, err := c.goodTimes(w.Intervals)
		return spans, "/window/intervals", err
	case w.Parts != nil:
		spans, err := eachOutline("/window/parts", w.Parts, s.spanOf)
		return window.Union(spans), "/window/parts", err
	case w.Min != nil || w.Max != nil:
		spans, err := s.box("/window", w.Min, w.Max)
		if err != nil {
			return nil, "", err
		}
		return spans, "/window", c.checkCycles("/window", spans[0])
	}
	span, err := d.assume(s[0])
	return window.Intervals{span}, "/window", err
}

func (c coordinate) checkIntervals(field string, spans [][2]float64) error {
	if len(spans) == 0 {
		return spec.Invalid(field, "is empty, so the window has no length; give at least one [start, stop]")
	}
	check := func(at string, span [2]float64) error {
		if err := spec.CheckNumbers(at, span[:]); err != nil || span[1]-span[0] >= spec.MinMagnitude {
			return cmp.Or(err, c.checkCycles(at, span))
		}
		return spec.Invalid(at, "runs from %v to %v, so it has no length; stop must follow start", span[0], span[1])
	}
	for j, span := range spans {
		if check(field, span) != nil { // a million paths take longer to write than their spans to check
			return check(fmt.Sprintf("%s/%d", field, j), span)
		}
	}
	return nil
}

// goodTimes accepts intervals in any order. A request's reader joins those that overlap, so one that is left is refused.
func (c coordinate) goodTimes(spans [][2]float64) (sorted window.Intervals, err error) {
	const field = "/window/intervals"
	if err := c.checkIntervals(field, spans); err != nil {
		return nil, err
	}
	order := kernel.Range(0, len(spans))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(spans[i][0], spans[j][0]) })
	for k, j := range order {
		if k > 0 && spans[j][0] < sorted[k-1][1] {
			return nil, spec.Invalid(fmt.Sprintf("%s/%d", field, j), "overlaps interval %d; merge the two", order[k-1])
		}
		sorted = append(sorted, spans[j])
	}
	return sorted, nil
}
