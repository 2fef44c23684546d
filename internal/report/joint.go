package report

import (
	"math"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

type exceedsDoc struct {
	Ratio    []float64 `json:"ratio,omitzero"`
	Quantity []float64 `json:"quantity,omitzero"`
}

// drawsDoc has the engine's columns, with one draw after another, and is stored so. A reply is written by writeDraws.
type drawsDoc struct {
	N        int       `json:"n"`
	Seed     uint64    `json:"seed"`
	Ratio    []float64 `json:"ratio"`
	Quantity []float64 `json:"quantity,omitzero"`
	// Entries has each bin's index within a draw, or NaN for a bin with no position. It is nil if all have one.
	Entries []float64 `json:"entries,omitzero"`
}

func newDrawsDoc(drawn *spec.Drawn, placed []bool) *drawsDoc {
	if drawn == nil {
		return nil
	}
	d := &drawsDoc{N: drawn.N, Seed: drawn.Seed, Ratio: drawn.Ratio, Quantity: drawn.Quantity}
	if placed != nil {
		d.Entries = format.Spread(indices(len(d.Ratio)/d.N), placed)
	}
	return d
}

// indices is 0, 1, … n−1.
func indices(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}

func (d *drawsDoc) bins() int {
	if d.Entries != nil {
		return len(d.Entries)
	}
	return len(d.Ratio) / d.N
}

// reader gives a column's value at the index draw·bins + bin, where bins counts those with no position too.
func (d *drawsDoc) reader(column []float64) func(index int) float64 {
	if d.Entries == nil {
		return func(index int) float64 { return column[index] }
	}
	bins, drawn := len(d.Entries), len(column)/d.N
	return func(index int) float64 {
		entry := d.Entries[index%bins]
		if math.IsNaN(entry) {
			return entry
		}
		return column[index/bins*drawn+int(entry)]
	}
}

func writeDraws(to *jsontext.Encoder, d *drawsDoc) error {
	return json.MarshalEncode(to, struct {
		N        int      `json:"n"`
		Seed     uint64   `json:"seed"`
		Ratio    drawRows `json:"ratio"`
		Quantity drawRows `json:"quantity,omitzero"`
	}{d.N, d.Seed, drawRows{d, d.Ratio}, drawRows{d, d.Quantity}})
}

// drawRows is a column of draws as an array for each draw.
type drawRows struct {
	draws  *drawsDoc
	column []float64
}

func (r drawRows) IsZero() bool { return r.column == nil }

func (write arrayWriter) draws(to *jsontext.Encoder, r drawRows) error {
	if err := to.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	read, bins := r.draws.reader(r.column), r.draws.bins()
	for draw := range r.draws.N {
		if err := write(to, read, draw*bins, (draw+1)*bins); err != nil {
			return err
		}
	}
	return to.WriteToken(jsontext.EndArray)
}

type regionDoc struct {
	Name string `json:"name"`
	Bins int    `json:"bins"`
	estimatesDoc
	OutsideTable       optional      `json:"outside_table,omitzero"`
	Versus             string        `json:"versus,omitzero"`
	ProbabilityGreater optional      `json:"probability_greater,omitzero"`
	Difference         *estimatesDoc `json:"difference,omitzero"`
}

type estimatesDoc struct {
	Ratio    *estimateDoc `json:"ratio,omitzero"`
	Quantity *estimateDoc `json:"quantity,omitzero"`
	Hardness *estimateDoc `json:"hardness,omitzero"`
	LogRatio *estimateDoc `json:"log_ratio,omitzero"`
}

type estimateDoc struct {
	Mean                Number   `json:"mean"`
	SD                  Number   `json:"sd"`
	Median              Number   `json:"median"`
	Lower               Number   `json:"lower"`
	Upper               Number   `json:"upper"`
	ProbabilityPositive optional `json:"probability_positive,omitzero"`
}

func newRegionDocs(regions []spec.RegionResult) (docs []regionDoc) {
	for _, r := range regions {
		docs = append(docs, regionDoc{
			Name: r.Name, Bins: r.Bins, estimatesDoc: *newEstimatesDoc(&r.Estimates), OutsideTable: optional{(*Number)(r.OutsideTable)},
			Versus: r.Versus, ProbabilityGreater: optional{(*Number)(r.ProbabilityGreater)}, Difference: newEstimatesDoc(r.Difference),
		})
	}
	return docs
}

func newEstimatesDoc(e *spec.Estimates) *estimatesDoc {
	if e == nil {
		return nil
	}
	return &estimatesDoc{newEstimateDoc(e.Ratio), newEstimateDoc(e.Quantity), newEstimateDoc(e.Hardness), newEstimateDoc(e.LogRatio)}
}

// newEstimateDoc has NaN for whatever is not finite, as it will when it has been stored and read back.
func newEstimateDoc(e *spec.Estimate) *estimateDoc {
	if e == nil {
		return nil
	}
	number := func(x float64) Number {
		if !isFinite(x) {
			x = math.NaN()
		}
		return Number(x)
	}
	return &estimateDoc{number(e.Mean), number(e.SD), number(e.Median), number(e.Lower), number(e.Upper), optional{(*Number)(e.ProbabilityPositive)}}
}
