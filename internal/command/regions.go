package command

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/report"
)

// mostShown is as many regions as fit on a screen with their differences.
const mostShown = 12

// shownRegion is what a terminal shows of a region in a JSON result.
type shownRegion struct {
	shownScales
	Name               string      `json:"name"`
	Bins               int         `json:"bins"`
	Versus             string      `json:"versus"`
	ProbabilityGreater *float64    `json:"probability_greater"`
	Difference         shownScales `json:"difference"`
}

type shownScales struct {
	Ratio    *shownEstimate `json:"ratio"`
	Quantity *shownEstimate `json:"quantity"`
	Hardness *shownEstimate `json:"hardness"`
	LogRatio *shownEstimate `json:"log_ratio"`
}

type shownEstimate struct {
	Median report.Number `json:"median"`
	Lower  report.Number `json:"lower"`
	Upper  report.Number `json:"upper"`
}

// regionTable lists the regions' medians and intervals, for a user whose output does not hold them.
func regionTable(d *report.Document) (string, error) {
	var regions []shownRegion
	text, err := json.Marshal(d.Regions[:min(len(d.Regions), mostShown)], jsontext.AllowInvalidUTF8(true))
	if err == nil {
		err = json.Unmarshal(text, &regions)
	}
	if err != nil {
		return "", err
	}
	var rows, differences [][]string
	for _, r := range regions {
		name := fault.Clip(r.Name)
		if rows = append(rows, slices.Concat([]string{name, strconv.Itoa(r.Bins)}, r.cells(), []string{""})); r.Versus != "" {
			differences = append(differences, slices.Concat([]string{name + " - " + fault.Clip(r.Versus), ""}, r.Difference.cells(), []string{probability(r.ProbabilityGreater)}))
		}
	}
	var p page
	p.line("bandratio: the mean of each region, as its median and %s%% interval:", format.Brief(100*d.Level))
	p.table([]string{"region", "bins", "ratio", "quantity", "hardness", "log_ratio", "probability_greater"}, append(rows, differences...))
	if more := len(d.Regions) - len(regions); more > 0 {
		p.line("and %d more; add table=regions to write them all as CSV", more)
	}
	return p.String(), nil
}

func (s shownScales) cells() []string {
	return []string{s.Ratio.String(), s.Quantity.String(), s.Hardness.String(), s.LogRatio.String()}
}

// String keeps two digits of the interval's width.
func (e *shownEstimate) String() string {
	const mostDecimals = 8 // beyond which an exponent is shorter
	if e == nil {
		return ""
	}
	decimals := 1 - math.Floor(math.Log10(float64(e.Upper-e.Lower)))
	spell := func(x report.Number) string {
		switch {
		case math.IsNaN(float64(x)):
			return "null"
		case !(math.Abs(decimals) <= mostDecimals):
			return format.Brief(float64(x))
		}
		text := strconv.FormatFloat(float64(x), 'f', max(0, int(decimals)), 64)
		if strings.Trim(text, "-0.") == "" { // what rounds to 0 has no sign
			return strings.TrimPrefix(text, "-")
		}
		return text
	}
	return fmt.Sprintf("%s (%s to %s)", spell(e.Median), spell(e.Lower), spell(e.Upper))
}

// probability never rounds to certainty.
func probability(p *float64) string {
	const finest = 0.001
	switch {
	case p == nil:
		return "null"
	case *p < finest:
		return fmt.Sprintf("< %.3f", finest)
	case *p > 1-finest:
		return fmt.Sprintf("> %.3f", 1-finest)
	}
	return fmt.Sprintf("%.3f", *p)
}
