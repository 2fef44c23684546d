package sweep

import (
	"fmt"
	"math"
	"slices"
)

// drawQuestions says where to report, and what beside the ratio.
func (d *drawer) drawQuestions() {
	f := &d.Fit
	reported := d.places
	if d.events {
		reported = nil // the server chooses them
	}
	if !d.pointwise && !d.Has("kernel=matrix") && !d.Has("kernel=eigen") && d.chance(0.25) {
		reported = d.drawPrediction(reported)
	}
	if d.maybe(0.2, "level") {
		f.Level = pick(d, 0.5, 0.68, 0.9, 0.99)
	}
	if d.chance(0.1) {
		f.Label = `a "label", <b>`
	}
	if d.single {
		f.Interval = d.choose("interval=", "", "", "hpd", "equal_tailed")
		return
	}
	f.Interval = d.choose("interval=", "", "", "", "", "hpd", "equal_tailed", "equal_tailed", "simultaneous")
	adapts := f.Adaptive != nil && *f.Adaptive || d.Has("stated-features")
	for _, part := range []string{"intensities", "hardness", "log_ratio"} {
		barred := part == "intensities" && (f.Interval == "simultaneous" || adapts || f.Model == "conditional" || !d.pointwise && f.Numerator.Background != nil)
		if !barred && d.maybe(0.12, "include="+part) {
			f.Include = append(f.Include, part)
		}
	}
	d.drawQuantity()
	if d.maybe(0.1, "truth") {
		f.Truth = &Truth{Ratio: d.logUniform(0.3, 3)}
	}
	if d.maybe(0.2, "regions") {
		d.drawRegions(reported)
	}
	if d.maybe(0.15, "draws") {
		f.Draws = &Draws{N: d.count(200), Seed: d.IntN(3)}
	}
}

// drawPrediction returns the places that it asks for, or else those that it was given.
func (d *drawer) drawPrediction(places [][]float64) [][]float64 {
	n := d.count(d.largest / d.groups)
	switch {
	case d.inJSON() && (d.Has("sphere") || d.chance(0.5)):
		places = d.scatter(n, len(d.axes), "scattered")
		d.Fit.PredictAt = d.state(places)
	case !d.Has("sphere") && !d.Has("array"):
		d.Fit.PredictAt = &Locations{}
		if d.Fit.PredictAt.Grid, places = d.lattice(n); d.Has("time") {
			d.Fit.PredictAt.Time = Numbers{d.axes[len(places)].at(d.Float64())}
		}
	default:
		return places
	}
	d.note("predict-at")
	return places
}

func (d *drawer) drawQuantity() {
	f, forms := &d.Fit, []string{"", "", "", "", "", "", "power", "uncertain"}
	if d.inJSON() {
		forms = append(forms, "table")
	}
	switch form := d.choose("quantity=", forms...); form {
	case "power", "uncertain":
		q := &Quantity{M: pick(d, 1, -1.0) * d.logUniform(1e-3, 10), Z0: d.uniform(-1, 1), P: pick(d, 1, 1, 2, 0.5, -1)}
		if f.Quantity = q; form == "uncertain" {
			q.MSD, q.Z0SD, q.Correlation = math.Abs(q.M)*d.uniform(0.01, 0.1), d.uniform(0.01, 0.2), pick(d, 0, -0.9, 0.5)
		}
	case "table":
		rows := 1 + d.count(50)
		share := func(i int) float64 { return float64(i) / float64(rows-1) }
		f.Quantity = &Quantity{Table: &Table{
			Ratio: fill(rows, func(i int) float64 { return 0.1 * math.Pow(100, share(i)) }),
			Value: fill(rows, func(i int) float64 { return 100 + 900*share(i)*share(i) }),
		}}
	}
	if d.maybe(0.15, "exceeds") {
		if f.Exceeds = (&Exceeds{Ratio: d.logUniform(0.3, 3)}); f.Quantity != nil {
			f.Exceeds.Quantity = d.uniform(100, 1000)
		}
	}
}

// drawRegions puts each region round one of the reported places. If those are not known, it has the first, or all.
func (d *drawer) drawRegions(reported [][]float64) {
	space := d.space()
	for k := range d.count(30) {
		r, i, reach := Region{Name: fmt.Sprint("region ", k)}, 0, d.logUniform(0.01, 0.4)
		if reported != nil {
			i = d.IntN(len(reported[0]))
		}
		near := func(shift float64) Numbers {
			return fill(len(space), func(a int) float64 { return space[a].at(min(max(reported[a][i]+shift, 0), 1)) })
		}
		switch form := pick(d, "bins", "box", "circle", "polygon"); {
		case reported == nil:
			r.Bins = []int{k % 8}
		case form == "bins" || d.Has("unplaced") || d.Has("folded") || d.Has("array"):
			r.Bins = d.Perm(len(reported[0]))[:d.count(min(len(reported[0]), 200))]
			if d.chance(0.3) {
				r.Weights = fill(len(r.Bins), func(int) float64 { return d.logUniform(0.1, 10) })
			}
		case form == "circle":
			r.Circle = &Circle{Centre: near(0), Radius: reach * space[0].span}
		case form == "polygon" && len(space) == 2:
			lo, hi := near(-reach), near(reach)
			r.Polygon = &Polygon{X: Numbers{lo[0], hi[0], hi[0], lo[0]}, Y: Numbers{lo[1], lo[1], hi[1], hi[1]}}
		default:
			r.Box = &Box{Min: near(-reach), Max: near(reach)}
		}
		if k > 0 && d.chance(0.3) {
			r.Versus = d.Fit.Regions[0].Name
		}
		d.Fit.Regions = append(d.Fit.Regions, r)
	}
}

func (d *drawer) drawOutput() {
	format := d.choose("format=", "json", "json", "json", "csv", "png", "svg", "fits", "netcdf", "parquet")
	d.Output.Set("format", format)
	table := "bins"
	if !d.single && (format == "csv" || format == "parquet") {
		tables := []string{table}
		for _, name := range []string{"regions", "draws", "groups"} {
			if d.Has(name) {
				tables = append(tables, name)
			}
		}
		table = d.choose("table=", tables...)
		d.Output.Set("table", table)
	}
	switch {
	case format == "png" || format == "svg":
		if d.maybe(0.3, "title") {
			d.Output.Set("title", "Z < 2 & <rising>")
		}
	case slices.Contains([]string{"csv", "fits", "netcdf", "parquet"}, format) && table == "bins" && !d.events && d.Fit.PredictAt == nil && d.maybe(0.3, "carry"):
		d.Output.Set("carry", "counts")
	}
}
