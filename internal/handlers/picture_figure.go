package handlers

import (
	"cmp"
	"math"
	"net/url"
	"slices"
	"strconv"

	"bandratio/internal/engine"
	"bandratio/internal/plot"
	"bandratio/internal/table"
)

var pictureParameters = []string{"title", "x_label", "y_label", "ratio_label", "quantity_label"}

// mostNames is the longest catalogue whose names fit under a picture.
const mostNames = 80

// renderPicture draws a result as "png" or "svg". source is nil for a JSON request.
// A result that has no picture gets a *table.Error on the parameter format.
func renderPicture(format string, query url.Values, problem *engine.Problem, source *tableRequest, result *engine.Result) ([]byte, error) {
	figure := &plot.Figure{
		Title:       query.Get("title"),
		Interval:    strconv.FormatFloat(100*result.Level, 'g', 8, 64) + "% interval",
		Independent: result.Model == engine.Pointwise,
		Estimates:   pictureEstimates(query, problem, result),
	}
	axes := varyingAxes(coordinateColumns(cmp.Or(result.Locations, problem.PredictAt, problem.Locations)))
	if len(axes) > 2 {
		return nil, &table.Error{Parameter: "format", Detail: "a picture has at most two axes, and these locations have three; " +
			"ask for csv or json, or for a plane with predict_at"}
	}
	placeFigure(figure, axes, source, result.Bins)
	figure.XLabel, figure.YLabel = cmp.Or(query.Get("x_label"), figure.XLabel), cmp.Or(query.Get("y_label"), figure.YLabel)
	if figure.Y == nil {
		first := &figure.Estimates[0]
		first.Raw, first.Label = rawValues(problem, figure.X, axes), cmp.Or(query.Get("y_label"), first.Label)
	} else if w := problem.Window; w != nil && w.Polygon != nil {
		figure.OutlineX, figure.OutlineY = w.Polygon.X, w.Polygon.Y
	}
	if format == "svg" {
		return figure.SVG()
	}
	return figure.PNG()
}

// varyingAxes drops the coordinates that are the same everywhere, so that a plane in space is a map
// and a line on a map is a curve.
func varyingAxes(axes []table.Output) []table.Output {
	varying := slices.DeleteFunc(slices.Clone(axes), func(axis table.Output) bool { return slices.Min(axis.Numbers) == slices.Max(axis.Numbers) })
	if len(varying) == 0 {
		return axes[:min(1, len(axes))]
	}
	return varying
}

// placeFigure sets the figure's coordinates and their labels. Bins with no locations stand in their order.
func placeFigure(figure *plot.Figure, axes []table.Output, source *tableRequest, bins int) {
	if len(axes) == 0 {
		figure.X, figure.XLabel = make([]float64, bins), "Bin"
		for i := range figure.X {
			figure.X[i] = float64(i)
		}
		if source != nil && bins <= mostNames {
			source.file.nameBins(figure)
		}
		return
	}
	figure.X, figure.XLabel = axes[0].Numbers, source.axisLabel(axes[0].Name)
	if figure.Time = source != nil && source.file.timed && axes[0].Name == "x"; figure.Time && figure.XLabel == "x" {
		figure.XLabel = "Time"
	}
	if len(axes) == 2 {
		figure.Y, figure.YLabel, figure.Sphere = axes[1].Numbers, source.axisLabel(axes[1].Name), axes[0].Name == "lon"
	}
}

// axisLabel is the heading of a coordinate's column, with its unit.
func (t *tableRequest) axisLabel(axis string) string {
	label := axis
	if i := max(slices.Index(planeAxes, axis), slices.Index(sphereAxes, axis)); t != nil && i < len(t.file.axes) {
		label = t.file.Columns[t.file.axes[i]].Label()
	}
	return cmp.Or(map[string]string{"lon": "Longitude (°)", "lat": "Latitude (°)"}[label], label)
}

// nameBins labels a catalogue with its first unused column of text.
func (s *tableSheet) nameBins(figure *plot.Figure) {
	described := s.Describe().Columns
	for _, column := range s.carried() {
		if described[column].Type == "number" || len(described[column].Values) < min(2, s.Rows()) {
			continue
		}
		for _, name := range s.Cells(column) {
			figure.Names = append(figure.Names, name)
		}
		if figure.XLabel = ""; !s.Columns[column].Unnamed {
			figure.XLabel = s.Columns[column].Name
		}
		return
	}
}

// pictureEstimates gives a panel to each summary of the result. They show the median, which every posterior
// has, where the mean can be infinite and the mode of an empty bin is 0.
func pictureEstimates(query url.Values, problem *engine.Problem, result *engine.Result) (estimates []plot.Estimate) {
	truth := cmp.Or(problem.Truth, &engine.Truth{})
	summary := func(label string, s *engine.Summary, truth engine.PerBin, positive bool) {
		if s == nil {
			return
		}
		if len(truth) == 1 {
			truth = slices.Repeat(truth, result.Bins)
		}
		estimates = append(estimates, plot.Estimate{
			Label: label, Statistic: "posterior median", Value: s.Median, Lower: s.Lower, Upper: s.Upper, Truth: truth, Positive: positive,
		})
	}
	summary(cmp.Or(query.Get("ratio_label"), "Ratio"), result.Ratio, truth.Ratio, true)
	summary(cmp.Or(query.Get("quantity_label"), "Quantity"), result.Quantity, truth.Quantity, true)
	summary("Hardness", result.Hardness, nil, false)
	summary("log10 ratio", result.LogRatio, nil, false)
	if result.Intensity != nil {
		estimates = append(estimates, intensityEstimate(cmp.Or(query.Get("ratio_label"), "Intensity"), result))
	}
	return estimates
}

// intensityEstimate shows a smooth intensity by its mean, since (c/2)μ² plunges wherever μ nears 0.
func intensityEstimate(label string, result *engine.Result) plot.Estimate {
	i := result.Intensity
	e := plot.Estimate{Label: label, Statistic: "most probable value", Value: i.MAP, Lower: i.Lower, Upper: i.Upper, Positive: true}
	if result.Model != engine.Pointwise {
		e.Statistic, e.Value = "posterior mean", make([]float64, result.Bins)
		for bin := range e.Value {
			e.Value[bin] = i.Shape[bin] / i.Rate[bin]
		}
	}
	return e
}

// rawValues is the ratio of the counts, or one channel's count rate, along the picture's axis.
// Counts that include a background are no estimate of either, and are left out.
func rawValues(p *engine.Problem, x []float64, axes []table.Output) *plot.Raw {
	channels := []*engine.Channel{p.Numerator}
	raw := &plot.Raw{Label: "counts per exposure", X: x}
	if p.Denominator != nil {
		channels, raw.Label = append(channels, p.Denominator), "ratio of counts"
	}
	if slices.ContainsFunc(channels, func(c *engine.Channel) bool { return c.Background != nil }) {
		return nil
	}
	if p.Numerator.Events != nil {
		raw.X, channels = binEvents(channels, p.Window)
		raw.Label = "binned events"
	} else if p.PredictAt != nil {
		own := varyingAxes(coordinateColumns(p.Locations))
		if len(own) != 1 || own[0].Name != axes[0].Name {
			return nil
		}
		raw.X = own[0].Numbers
	}
	if raw.X == nil {
		return nil
	}
	raw.Pool = func(bins []int) float64 {
		if len(channels) == 1 {
			return countRate(channels[0], bins)
		}
		return countRate(channels[0], bins) / countRate(channels[1], bins)
	}
	return raw
}

// countRate is Σa/ΣE over the bins' realizations that are present.
func countRate(c *engine.Channel, bins []int) float64 {
	var counts, exposure float64
	for _, bin := range bins {
		from, to := bin, bin+1
		if ends := c.Counts.RowEnds; ends != nil {
			if from, to = 0, ends[bin]; bin > 0 {
				from = ends[bin-1]
			}
		}
		for _, count := range c.Counts.Values[from:to] {
			if !math.IsNaN(count) {
				counts, exposure = counts+count, exposure+valueOr(c.Exposure, bin, 1)
			}
		}
	}
	return counts / exposure
}
