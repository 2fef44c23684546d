package report

import (
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/engine/spec"
	"bandratio/internal/request"
)

// Document is the JSON form of a result. It shares the engine's columns, and is also what a job stores.
type Document struct {
	Model     spec.Model       `json:"model"`
	Bins      int              `json:"bins"`
	Level     float64          `json:"level"`
	Interval  spec.Interval    `json:"interval"`
	BinLevel  float64          `json:"bin_level,omitzero"`
	Version   string           `json:"version"`
	Label     string           `json:"label,omitempty"`
	Reading   *request.Reading `json:"reading,omitzero"`
	Locations *locationsDoc    `json:"locations,omitzero"`
	GroupOf   *membersDoc      `json:"group,omitzero"`

	Ratio       *summaryDoc     `json:"ratio,omitzero"`
	Quantity    *summaryDoc     `json:"quantity,omitzero"`
	Hardness    *summaryDoc     `json:"hardness,omitzero"`
	LogRatio    *summaryDoc     `json:"log_ratio,omitzero"`
	Intensities *intensitiesDoc `json:"intensities,omitzero"`
	Intensity   *intensityDoc   `json:"intensity,omitzero"`

	SourceFraction     []float64 `json:"source_fraction,omitzero"`
	SourceSignificance []float64 `json:"source_significance,omitzero"`

	BelowTable []float64   `json:"below_table,omitzero"`
	AboveTable []float64   `json:"above_table,omitzero"`
	Exceeds    *exceedsDoc `json:"exceeds,omitzero"`
	Regions    []regionDoc `json:"regions,omitzero"`
	Draws      *drawsDoc   `json:"draws,omitzero"`
	Groups     []groupDoc  `json:"groups,omitzero"`

	Scores struct {
		Ratio    *scoresDoc `json:"ratio,omitzero"`
		Quantity *scoresDoc `json:"quantity,omitzero"`
	} `json:"scores,omitzero"`
	Hyperparameters *hyperparametersDoc `json:"hyperparameters,omitzero"`
	Diagnostics     diagnosticsDoc      `json:"diagnostics"`
	Warnings        []Warning           `json:"warnings"`
}

type locationsDoc struct {
	X      []float64 `json:"x,omitzero"`
	Y      []float64 `json:"y,omitzero"`
	Z      []float64 `json:"z,omitzero"`
	Lon    []float64 `json:"lon,omitzero"`
	Lat    []float64 `json:"lat,omitzero"`
	Grid   *gridDoc  `json:"grid,omitzero"`
	Time   []float64 `json:"time,omitzero"`
	Period perAxis   `json:"period,omitzero"`
}

func newLocationsDoc(l *spec.Locations) *locationsDoc {
	if l == nil {
		return nil
	}
	return &locationsDoc{X: l.X, Y: l.Y, Z: l.Z, Lon: l.Lon, Lat: l.Lat, Grid: (*gridDoc)(l.Grid), Time: l.Time, Period: newPerAxis(l.Period)}
}

func (l *locationsDoc) locations() *spec.Locations {
	if l == nil {
		return nil
	}
	return &spec.Locations{X: l.X, Y: l.Y, Z: l.Z, Lon: l.Lon, Lat: l.Lat, Grid: (*spec.Grid)(l.Grid), Time: l.Time, Period: l.Period.floats()}
}

type gridDoc struct {
	Shape  []int     `json:"shape"`
	Origin []float64 `json:"origin,omitzero"`
	Step   []float64 `json:"step,omitzero"`
	Frames int       `json:"frames,omitzero"`
}

type summaryDoc struct {
	Mode      []float64     `json:"mode"`
	Median    []float64     `json:"median"`
	Mean      []float64     `json:"mean"`
	SD        []float64     `json:"sd"`
	Lower     []float64     `json:"lower"`
	Upper     []float64     `json:"upper"`
	Posterior *posteriorDoc `json:"posterior,omitzero"`
}

type posteriorDoc struct {
	Alpha []float64 `json:"alpha"`
	Beta  []float64 `json:"beta"`
	P     []float64 `json:"p"`
	Q     []float64 `json:"q"`
	Shift []float64 `json:"shift,omitzero"`
	Sign  []float64 `json:"sign,omitzero"`
}

type intensitiesDoc struct {
	Numerator   intensityDoc `json:"numerator"`
	Denominator intensityDoc `json:"denominator"`
}

type intensityDoc struct {
	MAP          []float64 `json:"map"`
	Shape        []float64 `json:"shape,omitzero"`
	Rate         []float64 `json:"rate,omitzero"`
	Coefficients []float64 `json:"coefficients,omitzero"`
	Lower        []float64 `json:"lower,omitzero"`
	Upper        []float64 `json:"upper,omitzero"`
}

type scoresDoc struct {
	CRPS        []float64 `json:"crps"`
	MeanCRPS    Number    `json:"mean_crps"`
	RelativeMAE Number    `json:"relative_mae"`
	Coverage    Number    `json:"coverage"`
}

type diagnosticsDoc struct {
	Solver              string                `json:"solver"`
	Iterations          int                   `json:"iterations"`
	LogEvidence         optional              `json:"log_evidence,omitzero"`
	Rank                int                   `json:"rank,omitzero"`
	Tiles               int                   `json:"tiles,omitzero"`
	ErrorEstimate       optional              `json:"error_estimate,omitzero"`
	WidthErrorEstimate  optional              `json:"width_error_estimate,omitzero"`
	EffectiveParameters optional              `json:"effective_parameters,omitzero"`
	Dispersion          optional              `json:"dispersion,omitzero"`
	QuadratureNodes     int                   `json:"quadrature_nodes,omitzero"`
	Features            []featureDoc          `json:"features,omitzero"`
	ModelChoice         string                `json:"model_choice,omitzero"`
	ModelScores         map[spec.Model]Number `json:"model_scores,omitempty"`
	Seconds             float64               `json:"seconds"`
}

// Warning is something about a result that its user should act on.
type Warning struct {
	Code   string `json:"code"`
	Detail string `json:"detail"`
}

func newWarnings(warnings []spec.Warning) (docs []Warning) {
	for _, w := range warnings {
		docs = append(docs, Warning(w))
	}
	return docs
}

// optional is left out when it has no value. Unlike a pointer, it keeps a null when it is read back.
type optional struct{ value *Number }

func (o optional) MarshalJSONTo(to *jsontext.Encoder) error { return o.value.MarshalJSONTo(to) }

func (o *optional) UnmarshalJSONFrom(from *jsontext.Decoder) error {
	o.value = new(Number)
	return o.value.UnmarshalJSONFrom(from)
}

// perAxis is a number for one axis, and an array for more.
type perAxis []Number

func (s perAxis) floats() (values []float64) {
	for _, x := range s {
		values = append(values, float64(x))
	}
	return values
}

func (s perAxis) MarshalJSONTo(to *jsontext.Encoder) error {
	if len(s) == 1 {
		return s[0].MarshalJSONTo(to)
	}
	return json.MarshalEncode(to, []Number(s))
}

func (s *perAxis) UnmarshalJSONFrom(from *jsontext.Decoder) error {
	if from.PeekKind() == '[' {
		return json.UnmarshalDecode(from, (*[]Number)(s))
	}
	*s = make(perAxis, 1)
	return (*s)[0].UnmarshalJSONFrom(from)
}

// NewDocument joins the engine's result to the label and the warnings of its request.
func NewDocument(r *spec.Result, fit *request.Fit, version string) *Document {
	d := &Document{
		Model: r.Model, Bins: r.Bins, Level: r.Level, Interval: r.Interval, Version: version, Label: fit.Label,
		Reading: fit.Reading, Locations: newLocationsDoc(r.Locations),
		Ratio: newSummaryDoc(r.Ratio), Quantity: newSummaryDoc(r.Quantity), Hardness: newSummaryDoc(r.Hardness), LogRatio: newSummaryDoc(r.LogRatio),
		Intensity: (*intensityDoc)(r.Intensity), Diagnostics: newDiagnosticsDoc(r.Diagnostics),
		SourceFraction: r.SourceFraction, SourceSignificance: r.SourceSignificance, Hyperparameters: newHyperparametersDoc(r.Hyperparameters),
		BinLevel: r.BinLevel, BelowTable: r.BelowTable, AboveTable: r.AboveTable,
	}
	if e := r.Exceeds; e != nil {
		d.Exceeds = &exceedsDoc{e.Ratio, e.Quantity}
	}
	d.Scores.Ratio, d.Scores.Quantity = newScoresDoc(r.RatioScores), newScoresDoc(r.QuantityScores)
	if both := r.Intensities; both != nil {
		d.Intensities = &intensitiesDoc{intensityDoc(both.Numerator), intensityDoc(both.Denominator)}
	}
	d.Warnings = newWarnings(slices.Concat(fit.Warnings, fit.Renumber(r.Warnings)))
	placed := placedBins(fit)
	if placed != nil {
		restoreUnplaced(placed, d)
		d.Bins = len(placed)
	}
	d.Regions, d.Draws = newRegionDocs(r.Regions), newDrawsDoc(r.Draws, placed)
	d.Groups, d.GroupOf = newGroupDocs(r.Groups, fit), newMembersDoc(r)
	return d
}

func newSummaryDoc(s *spec.Summary) *summaryDoc {
	if s == nil {
		return nil
	}
	return &summaryDoc{s.Mode, s.Median, s.Mean, s.SD, s.Lower, s.Upper, (*posteriorDoc)(s.Posterior)}
}

func newScoresDoc(s *spec.Scores) *scoresDoc {
	if s == nil {
		return nil
	}
	return &scoresDoc{s.CRPS, Number(s.MeanCRPS), Number(s.RelativeMAE), Number(s.Coverage)}
}

func newDiagnosticsDoc(g spec.Diagnostics) diagnosticsDoc {
	d := diagnosticsDoc{
		Solver: g.Solver, Iterations: g.Iterations, LogEvidence: optional{(*Number)(g.LogEvidence)}, Rank: g.Rank, Tiles: g.Tiles,
		ErrorEstimate: optional{(*Number)(g.ErrorEstimate)}, WidthErrorEstimate: optional{(*Number)(g.WidthErrorEstimate)},
		EffectiveParameters: optional{(*Number)(g.EffectiveParameters)}, Dispersion: optional{(*Number)(g.Dispersion)},
		QuadratureNodes: g.QuadratureNodes, ModelScores: map[spec.Model]Number{}, ModelChoice: g.ModelChoice, Seconds: g.Seconds,
	}
	for _, f := range g.Features {
		d.Features = append(d.Features, newFeatureDoc(f))
	}
	for _, score := range g.ModelScores {
		d.ModelScores[score.Model] = Number(score.Score)
	}
	return d
}

// columns returns the part of the engine's result that CSV and pictures show.
func (d *Document) columns() *spec.Result {
	r := &spec.Result{
		Model: d.Model, Bins: d.Bins, Level: d.Level, Interval: d.Interval, BinLevel: d.BinLevel, Locations: d.Locations.locations(),
		Ratio: d.Ratio.summary(), Quantity: d.Quantity.summary(), Hardness: d.Hardness.summary(), LogRatio: d.LogRatio.summary(),
		Intensity: (*spec.Intensity)(d.Intensity), RatioScores: d.Scores.Ratio.scores(), QuantityScores: d.Scores.Quantity.scores(),
		SourceFraction: d.SourceFraction, SourceSignificance: d.SourceSignificance, BelowTable: d.BelowTable, AboveTable: d.AboveTable,
	}
	if e := d.Exceeds; e != nil {
		r.Exceeds = &spec.Exceeds{Ratio: e.Ratio, Quantity: e.Quantity}
	}
	if both := d.Intensities; both != nil {
		r.Intensities = &spec.Intensities{Numerator: spec.Intensity(both.Numerator), Denominator: spec.Intensity(both.Denominator)}
	}
	return r
}

func (s *summaryDoc) summary() *spec.Summary {
	if s == nil {
		return nil
	}
	return &spec.Summary{
		Mode: s.Mode, Median: s.Median, Mean: s.Mean, SD: s.SD, Lower: s.Lower, Upper: s.Upper, Posterior: (*spec.Posterior)(s.Posterior),
	}
}

func (s *scoresDoc) scores() *spec.Scores {
	if s == nil {
		return nil
	}
	return &spec.Scores{CRPS: s.CRPS, MeanCRPS: float64(s.MeanCRPS), RelativeMAE: float64(s.RelativeMAE), Coverage: float64(s.Coverage)}
}
