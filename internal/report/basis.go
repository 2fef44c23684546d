package report

import (
	"cmp"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// Basis is all that tables and pictures show of a request. It is stored with the result, so that no download depends
// on reading the request again.
type Basis struct {
	Locations  *locationsDoc `json:"locations,omitzero"`   // of the bins
	Timed      bool          `json:"timed,omitzero"`       // x is seconds since 1970
	AxisLabels []string      `json:"axis_labels,omitzero"` // the headings of the coordinates' columns
	GroupOf    []float64     `json:"group_of,omitzero"`    // of the bins or the EventBins, as indices into the result's groups
	GroupLabel string        `json:"group_label,omitzero"` // the heading of their column
	Dated      bool          `json:"dated,omitzero"`       // the time is seconds since 1970
	TimeLabel  string        `json:"time_label,omitzero"`
	OutlineX   []float64     `json:"outline_x,omitzero"` // the rings of a window in a plane or on the sphere, with NaN between them
	OutlineY   []float64     `json:"outline_y,omitzero"`
	HolesX     []float64     `json:"holes_x,omitzero"`
	HolesY     []float64     `json:"holes_y,omitzero"`
	Regions    []shapeDoc    `json:"regions,omitzero"` // in the order of the result's

	// Bands holds each channel's counts at the bins or, for events on a line, at EventBins.
	Bands      []*band   `json:"bands,omitzero"`
	EventBins  []float64 `json:"event_bins,omitzero"`
	Events     bool      `json:"events,omitzero"`
	Background bool      `json:"background,omitzero"`
	DeadTime   bool      `json:"dead_time,omitzero"`

	TruthRatio    []float64 `json:"truth_ratio,omitzero"`
	TruthQuantity []float64 `json:"truth_quantity,omitzero"`

	Names      []string `json:"names,omitzero"` // of the bins of a short catalogue
	NamesLabel string   `json:"names_label,omitzero"`
	Carried    []string `json:"carried,omitzero"` // the names of the input's unused columns

	CarriedAs []carriedDoc `json:"carried_as,omitzero"`

	Layout  *format.Layout    `json:"layout,omitzero"`   // of the bins
	Sky     *format.WCS       `json:"sky,omitzero"`      // of x and y
	OwnGrid bool              `json:"own_grid,omitzero"` // the engine chose the reported locations, from a grid
	Units   map[string]string `json:"units,omitzero"`    // by coordinate, and by the first word of a column's name
	Request *requestDoc       `json:"request,omitzero"`

	cells        format.RowReader // of the carried columns, for each reported location
	firstReading *request.Reading // of the file of a result that was stored as BRR1, whose Document has none
}

// carriedDoc is what the input says of a carried column.
type carriedDoc struct {
	Unit    string `json:"unit,omitzero"`
	Storage string `json:"storage,omitzero"`
}

// band is a channel's counts and live exposure, summed over the realizations that are present. A missing count is NaN.
type band struct {
	Counts   []float64 `json:"counts"`
	Exposure []float64 `json:"exposure"` // one number, or one for each bin
}

// NewBasis takes what the engine's result of so many locations shows of its request.
func NewBasis(fit *request.Fit, bins int) *Basis {
	p := fit.Problem
	truth := cmp.Or(p.Truth, &spec.Truth{})
	b := &Basis{
		Locations: newLocationsDoc(p.Locations), Events: p.Numerator.Events != nil, Background: p.HasBackground(),
		DeadTime:   slices.ContainsFunc(p.Channels(), func(c *spec.Channel) bool { return c.DeadTime != nil }),
		TruthRatio: truth.Ratio, TruthQuantity: truth.Quantity,
		Sky: fit.Sky, OwnGrid: p.Numerator.Events != nil && p.PredictAt == nil, Units: unitsOf(fit), Request: newRequestDoc(fit),
		Regions: newShapeDocs(p.Regions, placedBins(fit)), Dated: fit.Dated, GroupLabel: fit.GroupLabel,
	}
	if b.Events { // whose locations hold only periods, and the result has those
		b.Locations = nil
	}
	if fit.Layout != nil && len(fit.Layout.Dimensions) > 0 {
		b.Layout = fit.Layout
	}
	if p.Groups != nil {
		b.GroupOf = indexColumn(p.Groups.Of)
	}
	if b.Events {
		b.binEvents(p)
		b.outlineWindow(p.Window, p.Numerator.Events.Lon != nil)
	} else {
		for _, channel := range p.Channels() {
			b.Bands = append(b.Bands, newBand(channel))
		}
	}
	if placed := placedBins(fit); placed != nil {
		restoreUnplaced(placed, b.Locations, b.Bands, &b.TruthRatio, &b.TruthQuantity, &b.GroupOf)
		bins = len(placed)
		if b.Layout != nil {
			b.GroupOf, b.Locations.Time = fillFrames(b.GroupOf, b.Layout), fillFrames(b.Locations.Time, b.Layout)
		}
	}
	if file := fit.File; file != nil {
		b.Timed = file.Timed
		space, time := axisColumns(fit)
		for _, column := range space {
			b.AxisLabels = append(b.AxisLabels, file.Arrays[column].Label())
		}
		if time >= 0 {
			b.TimeLabel = file.Arrays[time].Label()
		}
	}
	if source := fit.Reported(); source != nil {
		b.carry(source)
		if read := b.cells; read != nil && p.Groups != nil && p.PredictAt != nil { // each group is at all the places
			places := bins / len(p.Groups.Names)
			b.cells = func(bin int, cells []string) []string { return read(bin%places, cells) }
		}
		if p.Locations == nil && !b.Events && bins <= mostNames {
			b.nameBins(source, bins)
		}
	}
	return b
}

// axisColumns parts a file's axes into the columns of space and that of the time, which is −1 if there is none.
func axisColumns(fit *request.Fit) (space []int, time int) {
	if fit.File == nil {
		return nil, -1
	}
	p, last := fit.Problem, len(fit.File.Axes)-1
	if events := p.Numerator.Events; last >= 0 && (p.Locations != nil && p.Locations.Time != nil || events != nil && events.Time != nil) {
		return fit.File.Axes[:last], fit.File.Axes[last]
	}
	return fit.File.Axes, -1
}

// isDated says whether a reported coordinate is seconds since 1970. Events that were folded are at seconds of a cycle.
func (b *Basis) isDated(c format.Column, period float64) bool {
	return (b.Timed && c.Name == "x" || b.Dated && c.Name == format.TimeColumn) && !b.isPhase(c, period)
}

func (b *Basis) isPhase(c format.Column, period float64) bool {
	return b.OwnGrid && period > 0 && !slices.ContainsFunc(c.Numbers, func(x float64) bool { return x < 0 || x > period })
}

func newBand(c *spec.Channel) *band {
	if c.Counts.RowEnds == nil && c.DeadTime == nil {
		return &band{c.Counts.Values, c.Exposure.Or(1)}
	}
	summed := &band{spec.Nulls(c.Counts.Bins()), make([]float64, c.Counts.Bins())}
	for bin := range summed.Counts {
		sum := 0.0
		for _, count := range c.Counts.Row(bin) {
			if !math.IsNaN(count) {
				sum += count
				summed.Counts[bin] = sum
				summed.Exposure[bin] += valueOr(c.Exposure, bin, 1) - count*valueOr(c.DeadTime, bin, 0)
			}
		}
	}
	return summed
}

func (b *Basis) carry(source *request.Source) {
	columns := source.Carried()
	if len(columns) == 0 {
		return
	}
	for _, column := range columns {
		array := source.Arrays[column]
		array.Storage = cmp.Or(map[format.Type]string{format.Text: format.TextStorage, format.Time: format.TimeStorage}[array.Declared], array.Storage)
		b.Carried, b.CarriedAs = append(b.Carried, array.Name), append(b.CarriedAs, carriedDoc{source.UnitOf(column), array.Storage})
	}
	read := source.Portable(columns...)
	if b.cells = read; source.Rows != nil {
		b.cells = func(bin int, cells []string) []string { return read(int(source.Rows[bin]), cells) }
	}
}

// mostNames is the longest catalogue whose names fit under a picture.
const mostNames = 80

// nameBins labels a catalogue with its first unused column of text.
func (b *Basis) nameBins(s *request.Source, bins int) {
	described := s.Describe().Arrays
	for i, column := range s.Carried() {
		if described[column].Type == format.Number || len(described[column].Values) < min(2, bins) {
			continue
		}
		for bin := range bins {
			b.Names = append(b.Names, b.cells(bin, nil)[i])
		}
		if !s.Arrays[column].Unnamed {
			b.NamesLabel = s.Arrays[column].Name
		}
		return
	}
}

// FirstEditionBasis is the Basis of a result that was stored as BRR1, which has none.
func FirstEditionBasis(fit *request.Fit, bins int) *Basis {
	b := NewBasis(fit, bins)
	b.firstReading = fit.Reading
	return b
}
