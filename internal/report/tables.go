package report

import (
	"cmp"
	"fmt"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request"
)

// The names of a result's tables.
const binsTable, regionsTable, drawsTable, groupsTable = "bins", "regions", "draws", "groups"

// CheckTable refuses a Table that this encoder cannot write, whatever the result.
func (e Encoder) CheckTable(p Presentation) error {
	switch names := []string{binsTable, regionsTable, drawsTable, groupsTable}; {
	case p.Table == "":
	case !slices.Contains(names, p.Table):
		return fault.BadParameter(request.TableParameter, fmt.Sprintf("is %q; give %s", fault.Clip(p.Table), fault.List(names, "or")))
	case !e.OneTable:
		return fault.BadParameter(request.TableParameter, "applies to a format that holds one table; add format=csv or format=parquet, or leave it out")
	case p.WithCounts && p.Table != binsTable:
		return fault.BadParameter(request.TableParameter, "is "+p.Table+", and carry adds to the table of bins; leave one of them out")
	}
	return nil
}

// CheckProblem refuses a Table that the result of this problem will lack.
func (p Presentation) CheckProblem(problem *spec.Problem) error {
	return p.checkHas(len(problem.Regions) > 0, problem.Draws != nil, problem.Groups != nil)
}

func (p Presentation) checkHas(regions, draws, groups bool) error {
	if p.Table == regionsTable && !regions || p.Table == drawsTable && !draws || p.Table == groupsTable && !groups {
		return fault.BadParameter(request.TableParameter, "is "+p.Table+", and this fit has none; send a fit that asks for "+p.Table+", or leave this out")
	}
	return nil
}

// pickTable gives the table that p names. That of the bins has the others beside it.
func pickTable(basis *Basis, d *Document, p Presentation) (*format.Table, error) {
	if err := p.checkHas(d.Regions != nil, d.Draws != nil, d.Groups != nil); err != nil {
		return nil, err
	}
	switch p.Table {
	case regionsTable:
		return newRegionTable(d.Regions, basis.Units), nil
	case drawsTable:
		return newDrawTable(basis, d), nil
	case groupsTable:
		return newGroupTable(basis, d)
	}
	table, err := newTable(basis, d, p.WithCounts)
	if err != nil {
		return nil, err
	}
	if d.Regions != nil {
		table.Regions = newRegionTable(d.Regions, basis.Units)
	}
	if d.Draws != nil {
		table.Draws = &format.Draws{N: d.Draws.N, Columns: d.Draws.columns(basis.Units, "_draws")}
	}
	if d.Groups != nil {
		table.Groups, err = newGroupTable(basis, d)
	}
	return table, err
}

// columns names the ratio and the quantity with a suffix.
func (d *drawsDoc) columns(units map[string]string, suffix string) (columns []format.Column) {
	add := func(subject string, values []float64) {
		if values != nil {
			columns = append(columns, format.Column{
				Name: subject + suffix, Unit: units[subject], Meaning: subject + ": joint draw from the posterior", Computed: d.reader(values),
			})
		}
	}
	add("ratio", d.Ratio)
	add("quantity", d.Quantity)
	return columns
}

// newDrawTable has a row for each draw and bin. There may be tens of millions, so no column is held.
func newDrawTable(basis *Basis, d *Document) *format.Table {
	bins := d.Bins
	columns := []format.Column{
		{Name: "draw", Meaning: "index of the draw", Whole: true, Computed: func(row int) float64 { return float64(row / bins) }},
		{Name: "bin", Meaning: "index of the bin", Whole: true, Computed: func(row int) float64 { return float64(row % bins) }},
	}
	for _, place := range placeColumns(basis, d) {
		values := place.Numbers
		place.Numbers, place.Computed = nil, func(row int) float64 { return values[row%bins] }
		columns = append(columns, place)
	}
	return &format.Table{Rows: d.Draws.N * bins, Columns: append(columns, d.Draws.columns(basis.Units, "")...), Sky: basis.Sky}
}

// scales are the subjects of a region's estimates, in the order of estimatesDoc.list.
var scales = [...]string{"ratio", "quantity", "hardness", "log_ratio"}

func (e *estimatesDoc) list() (estimates [len(scales)]*estimateDoc) {
	if e == nil {
		return estimates
	}
	return [...]*estimateDoc{e.Ratio, e.Quantity, e.Hardness, e.LogRatio}
}

// newRegionTable has a row for each region, and the columns that any of them has a value for.
func newRegionTable(regions []regionDoc, units map[string]string) *format.Table {
	columns := columnList{
		{Name: "name", Meaning: "name of the region", Storage: format.TextStorage},
		{Name: "bins", Meaning: "number of bins in the region's mean", Whole: true, Computed: func(row int) float64 { return float64(regions[row].Bins) }},
	}
	estimates := func(prefix, meaning string, of func(r *regionDoc) *estimatesDoc) {
		first := len(columns)
		for s, subject := range scales {
			part := func(i int) []float64 {
				return numbersOf(regions, func(r *regionDoc) *Number {
					if e := of(r).list()[s]; e != nil {
						return []*Number{&e.Mean, &e.SD, &e.Median, &e.Lower, &e.Upper, e.ProbabilityPositive.value}[i]
					}
					return nil
				})
			}
			unit := cmp.Or(map[string]string{"hardness": pureNumber, "log_ratio": pureNumber}[subject], units[subject])
			columns.add(subject, unit, "mean sd median lower upper", part(0), part(1), part(2), part(3), part(4))
			columns.add(subject, pureNumber, "probability_positive", part(5))
		}
		for i := first; i < len(columns); i++ {
			columns[i].Name, columns[i].Meaning = prefix+columns[i].Name, meaning+columns[i].Meaning
		}
	}
	estimates("", "region's mean ", func(r *regionDoc) *estimatesDoc { return &r.estimatesDoc })
	columns.add("", pureNumber, "outside_table", numbersOf(regions, func(r *regionDoc) *Number { return r.OutsideTable.value }))
	compared := slices.ContainsFunc(regions, func(r regionDoc) bool { return r.Versus != "" })
	if compared {
		columns = append(columns, format.Column{Name: "versus", Meaning: "name of the region that is subtracted", Storage: format.TextStorage})
	}
	columns.add("", pureNumber, "probability_greater", numbersOf(regions, func(r *regionDoc) *Number { return r.ProbabilityGreater.value }))
	estimates("difference_", "difference in mean ", func(r *regionDoc) *estimatesDoc { return r.Difference })
	return &format.Table{Rows: len(regions), Columns: columns, Texts: func(row int, cells []string) []string {
		if cells = append(cells[:0], regions[row].Name); compared {
			cells = append(cells, regions[row].Versus)
		}
		return cells
	}}
}
