package report

import (
	"cmp"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/plot"
)

// Captions are the user's own texts for a picture. An empty one takes its default.
type Captions struct{ Title, X, Y, Ratio, Quantity string }

// CaptionsFrom reads the request.CaptionParameters.
func CaptionsFrom(parameters url.Values) Captions {
	return Captions{
		Title: parameters.Get("title"), X: parameters.Get("x_label"), Y: parameters.Get("y_label"),
		Ratio: parameters.Get("ratio_label"), Quantity: parameters.Get("quantity_label"),
	}
}

// levelDigits shows a level such as 99.999943% whole, and hides the rounding of 100·level.
const levelDigits = 8

// newFigure lays a result out.
func newFigure(basis *Basis, d *Document, captions Captions) *plot.Figure {
	result := d.columns()
	level := strconv.FormatFloat(100*result.Level, 'g', levelDigits, 64) + "%"
	figure := &plot.Figure{
		Title:          captions.Title,
		Interval:       level + " interval",
		RegionInterval: level + " interval",
		Independent:    result.Model == spec.Pointwise,
		Estimates:      pictureEstimates(captions, basis, result, d.Regions),
	}
	if result.Interval == spec.Simultaneous {
		figure.Interval = level + " simultaneous band"
	}
	noteCorrections(figure, basis, result)
	if d.Reading != nil {
		figure.Notes = append(figure.Notes, "Read with "+strings.Join(d.Reading.Pairs(), " "))
	}
	v := newView(basis, d)
	placeFigure(figure, v, basis, d)
	figure.XLabel, figure.YLabel = cmp.Or(captions.X, figure.XLabel), cmp.Or(captions.Y, figure.YLabel)
	if figure.Y == nil {
		first := &figure.Estimates[0]
		first.Raw, first.Label = rawValues(basis, figure.X, v.axes), cmp.Or(captions.Y, first.Label)
	} else if v.showsSpace() {
		figure.Window, figure.Holes = rings(basis.OutlineX, basis.OutlineY), rings(basis.HolesX, basis.HolesY)
	}
	noteBeyondTable(figure, result)
	divide(figure, v, basis, d)
	return figure
}

// noteBeyondTable explains the nulls of a quantity from a calibration table. On a curve its intervals are then open.
func noteBeyondTable(figure *plot.Figure, result *spec.Result) {
	if result.BelowTable == nil {
		return
	}
	e, beyond := &figure.Estimates[1], false // the quantity follows the ratio
	lower, upper := slices.Clone(e.Lower), slices.Clone(e.Upper)
	tail := (1 - cmp.Or(result.BinLevel, result.Level)) / 2
	for i, median := range e.Value {
		lower[i], upper[i] = openEnds(median, lower[i], upper[i])
		if math.IsNaN(lower[i]) && min(result.BelowTable[i], result.AboveTable[i]) > tail { // it passes both ends
			lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		}
		beyond = beyond || !math.IsNaN(result.Ratio.Median[i]) && math.IsNaN(median+e.Lower[i]+e.Upper[i])
	}
	switch {
	case !beyond:
	case figure.Y != nil:
		figure.Notes = append(figure.Notes, "White where the quantity, or an end of its interval, is beyond the calibration table.")
	default:
		e.Lower, e.Upper = lower, upper
		figure.Notes = append(figure.Notes, "Beyond the calibration table the quantity is left out, and its interval runs to the frame.")
	}
}

// noteCorrections says what the fit allowed for, and fades the locations that have no source.
func noteCorrections(figure *plot.Figure, basis *Basis, result *spec.Result) {
	if basis.DeadTime {
		figure.Notes = append(figure.Notes, "Corrected for dead time.")
	}
	if result.SourceFraction == nil {
		return
	}
	note, faded := "Net of the background.", make([]bool, result.Bins)
	for i := range faded {
		if faded[i] = result.NoSource(i); faded[i] {
			note, figure.Faded = "Net of the background, and faded where no source shows above it.", faded
		}
	}
	figure.Notes = append(figure.Notes, note)
}

// placeFigure sets the figure's coordinates and their labels.
func placeFigure(figure *plot.Figure, v *view, basis *Basis, d *Document) {
	if len(v.axes) == 0 {
		placeCatalogue(figure, basis, d)
		return
	}
	across := v.axes[0]
	figure.X, figure.XLabel, figure.Time = across.values, across.label, across.dated
	if len(v.axes) == 2 {
		figure.Y, figure.YLabel = v.axes[1].values, v.axes[1].label
		figure.Sphere, figure.Unlike = across.name == "lon", across.name == format.TimeColumn
	}
}

// placeCatalogue stands bins with no locations in their order. Those that have names share a panel, whatever their groups.
func placeCatalogue(figure *plot.Figure, basis *Basis, d *Document) {
	figure.X, figure.XLabel = indices(d.Bins), "Bin"
	switch {
	case basis.Names != nil:
		figure.Names, figure.XLabel = slices.Clone(basis.Names), basis.NamesLabel
		for bin, group := range basis.GroupOf {
			figure.Names[bin] = d.Groups[int(group)].Name + ": " + basis.Names[bin]
		}
	case d.Groups != nil:
		figure.XLabel = "Bin of the group"
		for _, members := range membersOf(basis.GroupOf, len(d.Groups)) {
			for i, bin := range members {
				figure.X[bin] = float64(i)
			}
		}
	}
}

// pictureEstimates gives a panel to each summary of the result. They show the median, which every posterior
// has, where the mean can be infinite and the mode of an empty bin is 0.
func pictureEstimates(captions Captions, basis *Basis, result *spec.Result, regions []regionDoc) (estimates []plot.Estimate) {
	summary := func(scale, label string, s *spec.Summary, truth spec.PerBin, positive bool) {
		if s == nil {
			return
		}
		if len(truth) > 0 && len(truth) < result.Bins { // one for all, or one for each place of every group
			truth = slices.Repeat(truth, result.Bins/len(truth))
		}
		estimates = append(estimates, plot.Estimate{
			Label: label, Statistic: "posterior median", Value: s.Median, Lower: s.Lower, Upper: s.Upper, Truth: truth, Positive: positive,
			Means: regionMeans(regions, slices.Index(scales[:], scale)),
		})
	}
	summary("ratio", cmp.Or(captions.Ratio, "Ratio"), result.Ratio, basis.TruthRatio, true)
	summary("quantity", cmp.Or(captions.Quantity, "Quantity"), result.Quantity, basis.TruthQuantity, true)
	summary("hardness", "Hardness", result.Hardness, nil, false)
	summary("log_ratio", "log10 ratio", result.LogRatio, nil, false)
	if result.Intensity != nil {
		estimates = append(estimates, intensityEstimate(cmp.Or(captions.Ratio, "Intensity"), result))
	}
	return estimates
}

// intensityEstimate shows a smooth intensity by its mean where it has one, since (c/2)μ² plunges wherever μ nears 0.
func intensityEstimate(label string, result *spec.Result) plot.Estimate {
	i := result.Intensity
	e := plot.Estimate{Label: label, Statistic: "most probable value", Value: i.MAP, Lower: i.Lower, Upper: i.Upper, Positive: true}
	if result.Model != spec.Pointwise && i.Shape != nil {
		e.Statistic, e.Value = "posterior mean", make([]float64, result.Bins)
		for bin := range e.Value {
			e.Value[bin] = i.Shape[bin] / i.Rate[bin]
		}
	}
	return e
}
