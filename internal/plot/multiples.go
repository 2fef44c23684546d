package plot

import (
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// mostAcross leaves each panel room for a few labels, or for fewer of the wider ones of dates.
func (f *Figure) mostAcross() int {
	if f.Time {
		return 3
	}
	return 4
}

// curveMultiples draws a block of panels for each estimate, on one vertical scale.
func (f *Figure) curveMultiples() drawing {
	const right, shape, ticks = 14, 0.66, 4
	const tallestPanel, tallestBlock = 200, 480 // without their labels, so that a block fits a page
	s := f.newSheet(f.mostAcross())
	curves, drawn := make([][]curve, len(f.Panels)), []curve{} // by panel and estimate, and those that have a value
	for k, p := range f.Panels {
		if p.isDrawn() {
			curves[k] = p.newCurves(s.across)
			drawn = append(drawn, curves[k]...)
		}
	}
	y := make([]scale, len(f.Estimates))
	for i, e := range f.Estimates {
		y[i] = sharedValueScale(e, curves, i, f.Independent)
		s.beside = max(s.beside, labelWidth(y[i].ticks(ticks)))
	}
	s.setCurveScales()
	s.fit(right, shape, figureWidth)
	s.size.Y = min(s.size.Y, tallestPanel, tallestBlock/vg.Length(s.rows))
	regions, keys := make([]stretches, len(f.Panels)), []key{}
	for k, p := range f.Panels {
		if p.isDrawn() {
			regions[k] = p.newStretches(s.x[k], s.size.X)
			s.lanes = max(s.lanes, lanePitch*vg.Length(regions[k].lanes))
		}
	}
	if len(drawn) > 0 {
		keys = f.keys(drawn, slices.ContainsFunc(drawn, func(c curve) bool { return len(c.x) < len(c.Value) }))
	}
	if slices.ContainsFunc(regions, func(r stretches) bool { return r.spans != nil }) {
		keys = append(keys, f.regionKey())
	}
	s.gatherNotes()
	legend := newLegend(keys, figureWidth-s.left-right)
	top := legendPitch * vg.Length(len(legend)+1)
	return drawing{top + s.height()*vg.Length(len(y)), func(page draw.Canvas) {
		legend.draw(page, vg.Point{X: s.left, Y: page.Max.Y - top + 11})
		for i, e := range f.Estimates {
			start := page.Max.Y - top - s.height()*vg.Length(i)
			for k, part := range f.Panels {
				p := newPanel(page, s.area(start, k), s.x[k], y[i])
				if part.isDrawn() {
					curves[k][i].draw(p, y[i].ticks(ticks), regions[k])
					regions[k].drawNames(p)
				}
				s.labelPanel(p, k, y[i].ticks(ticks), lanePitch*vg.Length(regions[k].lanes))
			}
			s.labelBlock(s.block(page, start), e.Label)
		}
	}}
}

// sharedValueScale is the valueScale of estimate i in all the panels together.
func sharedValueScale(e Estimate, curves [][]curve, i int, independent bool) scale {
	var all trace
	var raw []float64
	for _, own := range curves {
		if own != nil {
			c := own[i]
			all.x, all.least, all.most = append(all.x, c.x...), append(all.least, c.least...), append(all.most, c.most...)
			all.lower, all.upper, all.truth = append(all.lower, c.lower...), append(all.upper, c.upper...), append(all.truth, c.truth...)
			raw = append(raw, c.raw...)
		}
	}
	return valueScale(e, all, raw, independent)
}

// setCurveScales sets the horizontal ones.
func (s *sheet) setCurveScales() {
	var own []scale
	for _, p := range s.Panels {
		if len(p.X) > 0 {
			own = append(own, curveScale(p.X, len(p.X)))
		}
	}
	all := scale{hi: 1}
	if own != nil {
		all, s.ownX = s.farApart(own)
	}
	for _, p := range s.Panels {
		if s.x = append(s.x, all); s.ownX && len(p.X) > 0 {
			s.x[len(s.x)-1], own = own[0], own[1:]
		}
	}
}

// mapMultiples draws a block of maps for each estimate, and one for its widths. The maps of a block share their colours.
func (f *Figure) mapMultiples() drawing {
	const right, tallest, longestBar = barGap + barWidth + 44, 230, 200
	charts := f.newCharts()
	bins := make([][2]scale, len(charts)) // the extent of each chart's own
	for k, c := range charts {
		bins[k] = [2]scale{c.x, c.y}
	}
	apart := f.alignCharts(charts)
	shape, most := charts[0].shape(), f.mostAcross()
	if shape < wideShape {
		most = min(3, (len(charts)+3)/3)
	}
	if apart {
		most = min(most, 3)
	}
	s := f.newSheet(most)
	s.ownX, s.ownY = apart, apart
	for _, c := range charts {
		s.x, s.beside = append(s.x, c.x), max(s.beside, labelWidth(c.y.ticks(5)))
	}
	s.fit(right, shape, tallest)
	for k, c := range charts {
		if c.size = s.size; f.Panels[k].isDrawn() {
			c.finish(bins[k][0], bins[k][1])
		}
	}
	var layers []layer
	for k := range f.Estimates {
		layers = append(layers, newLayers(charts, k)...)
	}
	s.gatherNotes()
	pitch := s.height() + mapTop
	return drawing{pitch * vg.Length(len(layers)), func(page draw.Canvas) {
		for i, l := range layers {
			start := page.Max.Y - pitch*vg.Length(i) - mapTop
			for k, c := range charts {
				p := newPanel(page, s.area(start, k), c.x, c.y)
				if f.Panels[k].isDrawn() {
					c.paint(p, l, k)
				}
				s.labelPanel(p, k, c.sideTicks(), 0)
			}
			block, style := s.block(page, start), textStyle(labelSize, draw.XCenter, draw.YBottom)
			s.labelBlock(block, f.YLabel)
			page.FillText(style, vg.Point{X: block.X(0.5), Y: start + 4}, fitText(style, l.title, figureWidth-2*right))
			inset := max(0, block.Size().Y-longestBar) / 2
			block.Canvas = draw.Crop(block.Canvas, 0, headingLift, inset, -inset)
			l.colourBar(block)
		}
	}}
}

// newCharts has one for each panel, at its own extent. Their longitudes have one seam.
func (f *Figure) newCharts() (charts []*chart) {
	var east []float64
	for _, p := range f.Panels {
		east = append(east, p.X...)
	}
	if f.Sphere && east != nil {
		east = unwrap(east)
	}
	for _, p := range f.Panels {
		c := &chart{Figure: p.Figure, others: len(f.Panels) - 1, east: east[:len(p.X)], x: scale{hi: 1}, y: scale{hi: 1}}
		if east = east[len(p.X):]; len(p.X) > 0 {
			c.setExtent()
		}
		charts = append(charts, c)
	}
	return charts
}

// alignCharts gives the charts one extent or, if they lie far apart, extents of one size about their own centres.
func (f *Figure) alignCharts(charts []*chart) (apart bool) {
	var xs, ys []scale
	var width, height float64
	for _, c := range charts {
		if len(c.X) > 0 {
			xs, ys, width, height = append(xs, c.x), append(ys, c.y), max(width, c.x.hi-c.x.lo), max(height, c.y.hi-c.y.lo)
		}
	}
	if xs == nil {
		return false
	}
	x, apartInX := f.farApart(xs)
	y, apartInY := f.farApart(ys)
	about := func(s scale, span float64) scale {
		return scale{lo: (s.lo + s.hi - span) / 2, hi: (s.lo + s.hi + span) / 2}
	}
	for _, c := range charts {
		if apart = apartInX || apartInY; apart {
			c.x, c.y = about(c.x, width), about(c.y, height)
		} else {
			c.x, c.y = x, y
			c.showWindow()
		}
	}
	return apart
}
