package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// groupTable collects the columns of the table of groups.
type groupTable struct {
	groups  []groupDoc
	columns columnList
	texts   [][]string // by column of text, and then by group
}

// newGroupTable has a row for each group. What says whether it failed is always there, and the rest if any group has it.
func newGroupTable(basis *Basis, d *Document) (*format.Table, error) {
	t := &groupTable{groups: d.Groups}
	t.addText("name", "name of the group", func(g *groupDoc) string { return g.Name })
	t.addWhole("bins", "number of its reported locations", func(g *groupDoc) int { return g.Bins })
	t.addWhole("failed", "1 if its fit failed, and otherwise 0", func(g *groupDoc) int { return map[bool]int{true: 1}[g.Error != nil] })
	t.addText("model", "its model", func(g *groupDoc) string { return string(g.Model) })
	axes := cmp.Or(d.Locations, basis.Locations).locations().Names()
	t.addPrior("", axes, basis.Units, func(h *hyperparametersDoc) *fieldDoc { return &h.fieldDoc })
	t.addPrior("numerator_", axes, basis.Units, func(h *hyperparametersDoc) *fieldDoc { return h.Numerator })
	t.addPrior("denominator_", axes, basis.Units, func(h *hyperparametersDoc) *fieldDoc { return h.Denominator })
	diagnostics := func(g *groupDoc) *diagnosticsDoc { return cmp.Or(g.Diagnostics, &diagnosticsDoc{}) }
	t.addNumber("effective_parameters", pureNumber, "effective number of parameters", func(g *groupDoc) *Number { return diagnostics(g).EffectiveParameters.value })
	t.addNumber("dispersion", pureNumber, "variance of the counts over Poisson's", func(g *groupDoc) *Number { return diagnostics(g).Dispersion.value })
	t.addText("warnings", "codes of its warnings", (*groupDoc).warningCodes)
	t.addText("error_code", "code of its failure", func(g *groupDoc) string { return string(cmp.Or(g.Error, &failureDoc{}).Code) })
	t.addText("error", "where and why it failed", func(g *groupDoc) string { return cmp.Or(g.Error, &failureDoc{}).String() })
	var failure error
	if slices.ContainsFunc(d.Groups, func(g groupDoc) bool { return g.Hyperparameters != nil }) {
		t.addText("hyperparameters", "its whole prior, as JSON", func(g *groupDoc) string {
			text, err := json.Marshal(g.Hyperparameters, jsonOptions)
			failure = cmp.Or(failure, err)
			return strings.TrimPrefix(string(text), "null")
		})
	}
	return &format.Table{Rows: len(d.Groups), Columns: t.columns, Texts: func(row int, cells []string) []string {
		cells = cells[:0]
		for _, column := range t.texts {
			cells = append(cells, column[row])
		}
		return cells
	}}, failure
}

func (t *groupTable) addText(name, meaning string, of func(*groupDoc) string) {
	cells := make([]string, len(t.groups))
	for i := range cells {
		cells[i] = of(&t.groups[i])
	}
	t.columns, t.texts = append(t.columns, format.Column{Name: name, Meaning: meaning, Storage: format.TextStorage}), append(t.texts, cells)
}

func (t *groupTable) addWhole(name, meaning string, of func(*groupDoc) int) {
	t.columns = append(t.columns, format.Column{Name: name, Meaning: meaning, Whole: true, Computed: func(row int) float64 { return float64(of(&t.groups[row])) }})
}

func (t *groupTable) addNumber(name, unit, meaning string, of func(*groupDoc) *Number) {
	if values := numbersOf(t.groups, of); values != nil {
		t.columns = append(t.columns, format.Column{Name: name, Unit: unit, Meaning: meaning, Numbers: values})
	}
}

// addPrior adds the main hyperparameters of one of the latent fields, with a scale for each axis.
func (t *groupTable) addPrior(prefix string, axes []string, units map[string]string, of func(*hyperparametersDoc) *fieldDoc) {
	field := func(g *groupDoc) *fieldDoc {
		return cmp.Or(of(cmp.Or(g.Hyperparameters, &hyperparametersDoc{})), &fieldDoc{})
	}
	kernel := func(g *groupDoc) *kernelDoc { return cmp.Or(field(g).Kernel, &kernelDoc{}) }
	if slices.ContainsFunc(t.groups, func(g groupDoc) bool { return kernel(&g).Type != "" }) {
		t.addText(prefix+"kernel", "type of the kernel", func(g *groupDoc) string { return kernel(g).Type })
	}
	for a, axis := range axes {
		name, unit := "scale_"+axis, units[axis]
		switch {
		case axis == "lat":
			continue
		case axis == "lon":
			name, unit = "scale", format.Degrees
		case axis == "x" && !slices.Contains(axes, "y"):
			name = "scale"
		}
		t.addNumber(prefix+name, unit, "scale of the kernel", func(g *groupDoc) *Number { return scaleAlong(kernel(g).Scale, a, axes) })
	}
	t.addNumber(prefix+"gamma", "", "precision of the field", func(g *groupDoc) *Number { return (*Number)(field(g).Gamma) })
	t.addNumber(prefix+"mean", "", "prior mean of the field", func(g *groupDoc) *Number { return (*Number)(field(g).Mean) })
}

// scaleAlong picks from one scale for space, or one for each of its axes, and then any for time.
func scaleAlong(scales perAxis, axis int, axes []string) *Number {
	switch {
	case len(scales) == 0:
		return nil
	case axes[axis] == format.TimeColumn:
		return &scales[len(scales)-1]
	case len(scales) == len(axes):
		return &scales[axis]
	}
	return &scales[0]
}

// numbersOf is a column with a value or NaN for each row, or nil if no row has one.
func numbersOf[Row any](rows []Row, of func(*Row) *Number) (values []float64) {
	for i := range rows {
		if value := of(&rows[i]); value != nil {
			if values == nil {
				values = spec.Nulls(len(rows))
			}
			values[i] = float64(*value)
		}
	}
	return values
}

// warningCodes has each code once, with spaces between.
func (g *groupDoc) warningCodes() string {
	var codes []string
	for _, w := range g.Warnings {
		if !slices.Contains(codes, w.Code) {
			codes = append(codes, w.Code)
		}
	}
	return strings.Join(codes, " ")
}

// String is the failure as the command line words a refusal.
func (f *failureDoc) String() string { return fault.At(f.Code, f.Place, f.Detail).Error() }

// groupingDoc is what a file's record says of the groups. It stays short however many there are.
type groupingDoc struct {
	Groups      int      `json:"groups"`
	Failed      int      `json:"failed"`
	FirstFailed []string `json:"first_failed"`
}

// mostFailuresNamed keeps a header to a few cards.
const mostFailuresNamed = 10

func newGroupingDoc(groups []groupDoc) *groupingDoc {
	if groups == nil {
		return nil
	}
	d := &groupingDoc{Groups: len(groups)}
	for _, g := range groups {
		if g.Error == nil {
			continue
		}
		if d.Failed++; d.Failed <= mostFailuresNamed {
			d.FirstFailed = append(d.FirstFailed, fault.Clip(g.Name))
		}
	}
	return d
}
