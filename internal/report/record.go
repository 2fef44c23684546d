package report

import (
	"cmp"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
	"bandratio/internal/request"
	"bandratio/internal/request/wire"
)

// requestDoc is what was asked for. It has no header, and so no key, and nothing that differs between the ways of asking.
type requestDoc struct {
	Path       string            `json:"path"`
	Parameters map[string]string `json:"parameters,omitempty"`
	Body       jsontext.Value    `json:"body,omitzero"` // of a JSON request, without its long arrays
}

func newRequestDoc(fit *request.Fit) *requestDoc {
	in := fit.Input
	if in.Operation == nil {
		return nil
	}
	d := &requestDoc{Path: in.Operation.Path, Parameters: map[string]string{}}
	for name, values := range in.Parameters {
		if !request.IsPresentation(name) {
			d.Parameters[name] = strings.Join(values, ",")
		}
	}
	if fit.File == nil {
		d.Body = wire.Abridge(in.JSON)
	}
	return d
}

// scoreMeans are the scores that are not columns.
type scoreMeans struct {
	MeanCRPS    Number `json:"mean_crps"`
	RelativeMAE Number `json:"relative_mae"`
	Coverage    Number `json:"coverage"`
}

// newRecord is all of a result but its columns and its running time, so that one request always gives one file.
// A part that is not a plain value is a JSON text.
func newRecord(basis *Basis, d *Document) ([]format.Card, error) {
	record := []format.Card{
		{Key: "creator", Text: "Bandratio"}, {Key: "version", Text: d.Version}, {Key: "model", Text: string(d.Model)},
		format.NumberCard("level", d.Level), {Key: "interval", Text: string(d.Interval)},
	}
	if d.BinLevel != 0 {
		record = append(record, format.NumberCard("bin_level", d.BinLevel))
	}
	if d.Draws != nil {
		record = append(record, format.NumberCard("seed", float64(d.Draws.Seed)))
	}
	if d.Label != "" {
		record = append(record, format.Card{Key: "label", Text: format.ValidText(d.Label)})
	}
	scores := map[string]scoreMeans{}
	for name, s := range map[string]*scoresDoc{"ratio": d.Scores.Ratio, "quantity": d.Scores.Quantity} {
		if s != nil {
			scores[name] = scoreMeans{s.MeanCRPS, s.RelativeMAE, s.Coverage}
		}
	}
	untimed := struct {
		diagnosticsDoc
		Seconds struct{} `json:"seconds,omitzero"`
	}{diagnosticsDoc: d.Diagnostics}
	for _, part := range []struct {
		key   string
		value any
	}{
		{"request", basis.Request}, {"reading", cmp.Or(d.Reading, basis.firstReading)}, {"hyperparameters", d.Hyperparameters},
		{"diagnostics", untimed}, {"scores", scores}, {"grouping", newGroupingDoc(d.Groups)}, {"warnings", d.Warnings},
	} {
		text, err := json.Marshal(part.value, jsonOptions)
		if err != nil {
			return nil, err
		}
		if string(text) != "null" && string(text) != "{}" {
			record = append(record, format.Card{Key: part.key, Text: string(text)})
		}
	}
	return record, nil
}

// pureNumber is the unit of what has none, as the CF conventions write it.
const pureNumber = "1"

// unitsOf gives those that are known: of each coordinate, and of the ratio, the quantity and each intensity.
func unitsOf(fit *request.Fit) map[string]string {
	p := fit.Problem
	units := map[string]string{"quantity": cmp.Or(fit.UnitOf("/quantity/table/value"), fit.UnitOf("/truth/quantity"))}
	space, time := axisColumns(fit)
	for i := 0; i < len(space) && i < len(request.PlaneAxes) && !p.Locations.OnSphere(); i++ {
		units[request.PlaneAxes[i]] = fit.File.UnitOf(space[i])
	}
	if fit.Dated {
		units["time"] = "s"
	} else if time >= 0 {
		units["time"] = fit.File.UnitOf(time)
	}
	if fit.File != nil && fit.File.Timed {
		units["x"] = "s"
	}
	intensity := func(pointer string, c *spec.Channel) string {
		var per []string
		if c.Exposure != nil {
			per = append(per, fit.UnitOf(pointer+"/exposure"))
		}
		if c.Events != nil {
			for _, name := range c.Events.Locations(nil).Names() {
				if name == "lon" || name == "lat" {
					per = append(per, format.Degrees)
				} else {
					per = append(per, units[name])
				}
			}
		}
		return countsPer(per)
	}
	if p.Denominator == nil {
		units["intensity"] = intensity("", p.Numerator)
	} else {
		units["numerator"], units["denominator"] = intensity("/numerator", p.Numerator), intensity("/denominator", p.Denominator)
		if fit.UnitOf("/numerator/exposure") == fit.UnitOf("/denominator/exposure") {
			units["ratio"] = pureNumber
		}
	}
	for name, unit := range units {
		if unit == "" {
			delete(units, name)
		}
	}
	return units
}

// countsPer is the unit of counts over the product of some others. It is empty if one of those is.
func countsPer(units []string) string {
	product := strings.Join(units, " ")
	for _, unit := range units {
		if unit == "" {
			return ""
		}
	}
	switch {
	case product == "":
		return "count"
	case strings.ContainsAny(product, " */.^-"):
		return "count/(" + product + ")"
	}
	return "count/" + product
}
