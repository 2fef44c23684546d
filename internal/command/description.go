package command

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// page is text for a terminal. Nothing that is put on it can move the cursor, since names come from the file.
type page struct{ strings.Builder }

func (p *page) line(text string, args ...any) {
	p.WriteString(strings.Map(printable, fmt.Sprintf(text, args...)) + "\n")
}

// table lines up rows under their headings, and leaves out any column that is empty in all of them.
func (p *page) table(headings []string, rows [][]string) {
	const gap = 2
	var text strings.Builder
	columns := tabwriter.NewWriter(&text, 0, 0, gap, ' ', 0)
	var shown []int
	for i := range headings {
		if slices.ContainsFunc(rows, func(row []string) bool { return row[i] != "" }) {
			shown = append(shown, i)
		}
	}
	for _, row := range slices.Concat([][]string{headings}, rows) {
		for _, i := range shown {
			fmt.Fprint(columns, strings.Map(printable, row[i]), "\t")
		}
		fmt.Fprintln(columns)
	}
	_ = columns.Flush() // into memory
	p.line("")
	for row := range strings.Lines(text.String()) {
		p.line("%s", strings.TrimRight(row, " \n"))
	}
}

// writeDescription gives a description for a person to read.
func writeDescription(w io.Writer, d *format.Description) error {
	var p page
	p.line("Format: %s", formatOf(d))
	if d.HDUs != nil {
		p.hdus(d)
	} else if len(d.Sheets) > 1 {
		p.line("Sheets: %s. This is %s, and sheet=NAME chooses another.", format.ListNames(d.Sheets), d.Sheet)
	}
	if d.Groups != nil {
		p.line("Groups: %s", format.ListNames(d.Groups))
	}
	p.arrays(d)
	if facts := factsOf(d); facts != nil {
		p.line("")
		for _, fact := range facts {
			p.line("%s", fact)
		}
	}
	for _, s := range d.Suggestions {
		p.suggestion(s)
	}
	_, err := io.WriteString(w, p.String())
	return err
}

func formatOf(d *format.Description) string {
	text := d.Format
	if d.Rows > 0 {
		text += fmt.Sprintf(", a table of %d rows", d.Rows)
	}
	if kind, _, _ := strings.Cut(d.Format, "+"); slices.Contains([]string{"csv", "tsv", "text"}, kind) {
		text += fmt.Sprintf(" (encoding=%s delimiter=%s decimal=%s header=%d)", d.Encoding, d.Delimiter, d.Decimal, d.Header)
	}
	return text
}

// shownColumns is enough of a table's columns to tell what it is.
const shownColumns = 6

func (p *page) hdus(d *format.Description) {
	var rows [][]string
	for number, h := range d.HDUs {
		size, columns := "", h.Columns
		if h.Kind == "image" {
			size = format.ShapeText(h.Shape)
		} else if len(h.Shape) > 0 {
			size = fmt.Sprintf("%d rows", h.Shape[0])
		}
		if len(columns) > shownColumns {
			columns = append(columns[:shownColumns:shownColumns], "…")
		}
		rows = append(rows, []string{strconv.Itoa(number), h.Name, h.Kind, size, strings.Join(columns, " ")})
	}
	p.table([]string{"hdu", "name", "kind", "size", "columns"}, rows)
	if len(rows) > 1 {
		p.line("")
		p.line("What follows is of %s. Add hdu=NAME or hdu=NUMBER for another.", d.Sheet)
	}
}

func (p *page) arrays(d *format.Description) {
	var rows [][]string
	for _, a := range d.Arrays {
		missing := ""
		if a.Missing > 0 {
			missing = strconv.Itoa(a.Missing)
		}
		rows = append(rows, []string{a.Name, cmp.Or(a.Storage, string(a.Type)), shapeOf(a), a.Unit, missing, valuesOf(a)})
	}
	p.table([]string{"array", "type", "shape", "unit", "missing", "values"}, rows)
}

func shapeOf(a format.ArrayDescription) string {
	axes := make([]string, len(a.Shape))
	for axis, size := range a.Shape {
		if axes[axis] = strconv.Itoa(size); axis < len(a.Dimensions) && a.Dimensions[axis] != "" {
			axes[axis] = a.Dimensions[axis] + "=" + axes[axis]
		}
	}
	return "(" + strings.Join(axes, ", ") + ")"
}

// shownTexts is enough values of an array of text to show its kind on one line.
const shownTexts = 3

func valuesOf(a format.ArrayDescription) (text string) {
	spell := format.Brief
	if a.Type == format.Time {
		spell = format.Array{Declared: format.Time}.Spell
	}
	switch {
	case a.Error != "":
		return "cannot be read: " + a.Error
	case a.Examined != nil && *a.Examined == 0:
		return "not examined, since the file is so large"
	case a.Range == nil && len(a.Values) > shownTexts:
		text = strings.Join(a.Values[:shownTexts], ", ") + ", …"
	case a.Range == nil:
		text = strings.Join(a.Values, ", ")
	case spell(a.Range[0]) == spell(a.Range[1]):
		text = spell(a.Range[0])
	default:
		text = spell(a.Range[0]) + " to " + spell(a.Range[1])
	}
	if a.Examined != nil {
		text += fmt.Sprintf(", in a sample of %d entries", *a.Examined)
	}
	return text
}

// factsOf gives the good times, each WCS and the notes a line each.
func factsOf(d *format.Description) (facts []string) {
	if t := d.GoodTimes; t != nil && t.Error != "" {
		facts = append(facts, "The good times cannot be read: "+t.Error)
	} else if t != nil {
		facts = append(facts, fmt.Sprintf("Good times: %s in all, from %s (intervals: %d)", format.Brief(t.Total), t.From, t.Intervals))
	}
	for _, a := range d.Arrays {
		var axes []string
		for _, w := range a.WCS {
			axes = append(axes, fmt.Sprintf("%s is %s at pixel %s, in steps of %s",
				cmp.Or(w.Type, "an axis"), strings.TrimSpace(format.Brief(w.Value)+" "+w.Unit), format.Brief(w.Pixel), format.Brief(w.Step)))
		}
		if axes != nil {
			facts = append(facts, "WCS of "+fault.Clip(a.Name)+": "+strings.Join(axes, "; "))
		}
	}
	for _, note := range d.Notes {
		facts = append(facts, "Note: "+note)
	}
	return facts
}

func (p *page) suggestion(s format.Suggestion) {
	p.line("")
	p.line("%s:", s.About)
	p.line("  %s", s.Command)
	for _, parameter := range s.Parameters {
		if parameter.FillIn != "" {
			p.line("  Fill in %s: %s.", parameter.Name, parameter.FillIn)
		}
	}
	if s.Refusal != "" {
		p.line("  As it stands this is refused: %s", s.Refusal)
	}
	for _, note := range s.Notes {
		p.line("  %s", note)
	}
}
