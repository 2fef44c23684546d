package sweep

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
)

// column is one array of a file.
type column struct {
	name   string
	values Numbers
}

func (d *drawer) encode() {
	if d.Path = "/v1/fits"; d.single {
		d.Path = "/v1/intensities"
	}
	if d.inJSON() {
		d.ContentType, d.Extension, d.Body = "application/json", ".json", mustJSON(d.Fit)
		return
	}
	var columns []column
	if d.events {
		columns = d.eventColumns()
	} else {
		columns = d.binColumns()
	}
	d.setOptions()
	var shape []int
	if d.Has("array") {
		shape = d.Fit.Locations.Grid.Shape
	}
	switch d.carrier {
	case "csv":
		d.ContentType, d.Extension, d.Body = "text/csv", ".csv", asCSV(columns)
	case "fits":
		d.ContentType, d.Extension, d.Body = "application/fits", ".fits", asFITS(columns, shape)
	case "netcdf":
		d.ContentType, d.Extension, d.Body = "application/x-netcdf", ".nc", asNetCDF(columns, shape)
	}
}

func mustJSON[T Fit | []Outline | []Region](value T) []byte {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}

// prefixes are those of each channel's parameters.
func (d *drawer) prefixes() []string {
	if d.single {
		return []string{""}
	}
	return []string{"numerator_", "denominator_"}
}

// name makes a column for a parameter, unless it has no values.
func (d *drawer) name(columns []column, parameter string, values Numbers) []column {
	if values == nil {
		return columns
	}
	name := "c" + strconv.Itoa(len(columns)) // which means nothing to the server
	d.Query.Set(parameter, name)
	return append(columns, column{name, values})
}

// channelOptions gives each channel's exposure and background, as a number or as a column.
func (d *drawer) channelOptions(columns []column) []column {
	perBin := func(parameter string, values PerBin) {
		if len(values) == 1 {
			d.setList(parameter, Numbers(values))
		} else {
			columns = d.name(columns, parameter, Numbers(values))
		}
	}
	for c, channel := range d.Fit.Channels() {
		prefix := d.prefixes()[c]
		perBin(prefix+"exposure", channel.Exposure)
		d.setNumber(prefix+"dead_time", channel.DeadTime)
		if b := channel.Background; b != nil {
			perBin(prefix+"expected_background", b.Expected)
			perBin(prefix+"background", b.Counts)
			d.setNumber(prefix+"area_ratio", b.AreaRatio)
			d.setList("background_range", b.Range)
		}
		if prior := channel.Prior; prior != nil {
			d.setNumber(prefix+"prior_shape", prior.Shape)
			d.setNumber(prefix+"prior_rate", prior.Rate)
		}
	}
	return columns
}

func (d *drawer) binColumns() (columns []column) {
	for c, channel := range d.Fit.Channels() {
		parameter := "counts"
		if !d.single {
			parameter = strings.TrimSuffix(d.prefixes()[c], "_")
		}
		columns = d.name(columns, parameter, fill(d.Size, func(i int) float64 { return channel.Counts[i][0] }))
	}
	for _, axis := range d.axes {
		columns = d.name(columns, axis.name, *d.Fit.Locations.column(axis.name))
	}
	return d.channelOptions(d.name(columns, "group", d.Fit.Group))
}

func (d *drawer) eventColumns() (columns []column) {
	join := func(of func(c int, events *Locations) Numbers) (all Numbers) {
		for c, channel := range d.Fit.Channels() {
			all = append(all, of(c, channel.Events)...)
		}
		return all
	}
	for _, axis := range d.axes {
		columns = d.name(columns, axis.name, join(func(_ int, events *Locations) Numbers { return *events.column(axis.name) }))
	}
	columns = d.name(columns, "group", join(func(_ int, events *Locations) Numbers { return events.Group }))
	if d.single {
		d.Query.Set("events", "true")
	} else {
		columns = d.name(columns, "energy", join(func(c int, events *Locations) Numbers {
			return fill(len(*events.column(d.axes[0].name)), func(int) float64 { return d.uniform(2, 3) - float64(c) })
		}))
		d.setList("numerator_range", Numbers{2, 3})
		d.setList("denominator_range", Numbers{1, 2})
	}
	if w := d.Fit.Window; w != nil {
		d.setWindow(w)
	}
	return d.channelOptions(columns)
}

func (d *drawer) setWindow(w *Window) {
	d.setList("window_min", w.Min)
	d.setList("window_max", w.Max)
	d.setList("window_intervals", slices.Concat(w.Intervals...))
	d.setList("window_time", slices.Concat(w.Time...))
	if p := w.Polygon; p != nil {
		d.setList("window_polygon", fill(2*len(p.X), func(i int) float64 { return [2]Numbers{p.X, p.Y}[i%2][i/2] }))
	}
	for parameter, outlines := range map[string][]Outline{"window_parts": w.Parts, "window_holes": w.Holes} {
		if outlines != nil {
			d.Query.Set(parameter, string(mustJSON(outlines)))
		}
	}
}

// setOptions writes all that is not data in the query.
func (d *drawer) setOptions() {
	f := &d.Fit
	texts := map[string]string{"model": f.Model, "solver": f.Solver, "interval": f.Interval, "label": f.Label, "include": strings.Join(f.Include, ",")}
	numbers := map[string]float64{"gamma": f.Gamma, "mean": f.Mean, "mean_sd": f.MeanSD, "level": f.Level, "rank": float64(f.Rank), "max_iterations": float64(f.MaxIterations)}
	for parameter, flag := range map[string]*bool{"tune": f.Tune, "adaptive": f.Adaptive} {
		if flag != nil {
			texts[parameter] = strconv.FormatBool(*flag)
		}
	}
	if f.SharedPrior {
		texts["shared_prior"] = "true"
	}
	if k := f.Kernel; k != nil {
		texts["kernel"] = k.Type
		d.setList("scale", k.Scale)
	}
	if q := f.Quantity; q != nil {
		numbers["m"], numbers["z0"], numbers["p"], numbers["m_sd"], numbers["z0_sd"], numbers["correlation"] = q.M, q.Z0, q.P, q.MSD, q.Z0SD, q.Correlation
	}
	if f.Exceeds != nil {
		numbers["exceeds_ratio"], numbers["exceeds_quantity"] = f.Exceeds.Ratio, f.Exceeds.Quantity
	}
	if f.Truth != nil {
		numbers["truth_ratio"] = f.Truth.Ratio
	}
	if f.Draws != nil {
		numbers["draws"], numbers["seed"] = float64(f.Draws.N), float64(f.Draws.Seed)
	}
	if f.Regions != nil {
		texts["regions"] = string(mustJSON(f.Regions))
	}
	if at := f.PredictAt; at != nil {
		d.setList("predict_shape", fill(len(at.Grid.Shape), func(a int) float64 { return float64(at.Grid.Shape[a]) }))
		d.setList("predict_origin", at.Grid.Origin)
		d.setList("predict_step", at.Grid.Step)
		d.setList("predict_time", at.Time)
	}
	d.setList("period", d.periods())
	for parameter, text := range texts {
		if text != "" {
			d.Query.Set(parameter, text)
		}
	}
	for parameter, x := range numbers {
		d.setNumber(parameter, x)
	}
}

// setNumber leaves out 0, as the JSON form does.
func (d *drawer) setNumber(parameter string, x float64) {
	if x != 0 {
		d.Query.Set(parameter, strconv.FormatFloat(x, 'f', -1, 64))
	}
}

func (d *drawer) setList(parameter string, values Numbers) {
	if len(values) > 0 {
		d.Query.Set(parameter, string(values.appendTo(nil, "null")))
	}
}
