package request

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bandratio/internal/engine/spec"
	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/wire"
)

// The parameters that tell apart the rows at one place. No column is taken for them unasked.
const (
	groupParameter = "group"
	timeParameter  = "time"
)

// labelJoint stands between the parts of a label that several columns make.
const labelJoint = "/"

// rowGroups is the label of each row of a file.
type rowGroups struct {
	columns []int
	names   []string
	of      []int32 // an index into names, or unlabelled
}

// columnOrDimension returns the column that time or group names. An array wins over a dimension that has its name.
func (b *builder) columnOrDimension(s *Source, parameter, name string) int {
	v := s.view
	if v == nil || v.IsRows() && v.Lead().File.IsTable() || b.parts[parameter] != nil {
		return b.named(s, parameter, name)
	}
	if c, _, err := b.resolve(v.Main, parameter, name); err != nil || c.File != nil {
		return b.named(s, parameter, name)
	}
	column, err := v.Dimension(name)
	if b.keep(forParameter(parameter, err)); column < 0 {
		b.lacks(s, parameter, fmt.Sprintf("there is no array or dimension %q; the dimensions of the counts are %s", fault.Clip(name), format.ListNames(v.AxisNames())))
	}
	return column
}

// findTime sets a file's column of times, if the query names one.
func (b *builder) findTime(s *Source) {
	if !b.has(timeParameter) || b.err != nil {
		return
	}
	if column := b.columnOrDimension(s, timeParameter, b.text(timeParameter)); b.err == nil {
		if s.time = []int{column}; s == b.File && b.onGrid() {
			s.view.Stack(column)
		}
	}
}

// findGroups reads the labels of a file's rows, if the query names any.
func (b *builder) findGroups(s *Source) {
	if !b.has(groupParameter) || b.err != nil {
		return
	}
	names := b.list(groupParameter)
	if whole := b.text(groupParameter); b.find(s, whole) >= 0 {
		names = []string{whole}
	}
	g := &rowGroups{}
	for _, name := range names {
		column := b.columnOrDimension(s, groupParameter, name)
		if slices.Contains(g.columns, column) {
			b.refuse(groupParameter, "names %s twice; leave one out", fault.Clip(name))
		}
		if b.err != nil {
			return
		}
		labels, of := b.scanLabels(s, column, spec.MostGroups, false)
		if b.checkLabels(s, column, labels); b.err != nil {
			return
		}
		// Labels that repeat along an axis part it, and leave it one of space.
		if s.used[column] = true; s == b.File && b.onGrid() && s.view.Length(column) == len(labels) {
			s.view.Stack(column)
		}
		b.joinLabels(g, column, labels, of)
	}
	if s.groups = g; s.part != MainFile {
		return
	}
	b.record(groupParameter, s, g.columns...)
	var headings []string
	for _, column := range g.columns {
		headings = append(headings, s.ownName(column))
	}
	if b.GroupLabel = strings.Join(headings, labelJoint); len(g.columns) > 1 {
		s.labels = slices.Clone(g.columns)
	}
}

func (b *builder) checkLabels(s *Source, column int, labels []label) {
	if len(labels) > spec.MostGroups {
		b.tooManyGroups()
	}
	for _, l := range labels {
		if objection := wire.LabelObjection(l.name); objection != "" {
			b.keep(inPart(s.part, s.ErrorAt(l.row, column, "%s", objection)))
			return
		}
	}
	b.noteAlikeLabels(labels, "groups")
}

func (b *builder) tooManyGroups() {
	b.keep(&format.Error{Parameter: groupParameter, TooLarge: true, Detail: fmt.Sprintf("makes more than %d groups, which is the limit; split the file", spec.MostGroups)})
}

// joinLabels parts the groups so far by the labels of one more column.
func (b *builder) joinLabels(g *rowGroups, column int, labels []label, of []int32) {
	before, index, joined := *g, map[[2]int32]int32{}, newGroupNames()
	for row, own := range of {
		key := [2]int32{0, own}
		if before.of != nil {
			key[0] = before.of[row]
		}
		if key[0] == unlabelled || own == unlabelled {
			of[row] = unlabelled
			continue
		}
		i, known := index[key]
		if !known {
			name := labels[own].name
			if before.of != nil {
				name = before.names[key[0]] + labelJoint + name
			}
			if i = joined.number(name); int(i) != len(index) {
				b.refuse(groupParameter, "gives two different groups the name %q; change the labels of one", fault.Clip(name))
				return
			} else if i == spec.MostGroups {
				b.tooManyGroups()
				return
			}
			index[key] = i
		}
		of[row] = i
	}
	g.columns, g.names, g.of = append(g.columns, column), joined.Names, of
}

// groupsOf numbers the groups of some of a file's rows, or of all if rows is nil. Each of those must have a label.
func (b *builder) groupsOf(s *Source, rows []int32) []int32 {
	g := s.groups
	if g == nil || b.err != nil {
		return nil
	}
	of := slices.Clone(g.of)
	if rows != nil {
		of = pickRows(g.of, rows)
	}
	if row := slices.Index(of, unlabelled); row >= 0 {
		if rows != nil {
			row = int(rows[row])
		}
		column := slices.IndexFunc(s.Portable(g.columns...)(row, nil), b.isMissingLabel)
		b.keep(inPart(s.part, s.ErrorAt(row, g.columns[max(0, column)], "is missing, so this belongs to no group; give it a label, or leave it out of the file")))
		return nil
	}
	if b.groups == nil {
		b.groups = newGroupNames()
		b.Problem.Groups = b.groups.Groups
	}
	return b.groups.adopt(g.names, of)
}

// groupBins runs once the Problem has its final bins.
func (b *builder) groupBins() {
	rows := b.kept
	if b.bins != nil {
		rows = b.bins.first
	}
	if !b.events {
		if of := b.groupsOf(b.File, rows); of != nil {
			b.Problem.Groups.Of = of
		}
	}
	if shared := b.boolean("shared_prior"); shared != nil && b.Problem.Groups != nil {
		b.Problem.Groups.SharedPrior = *shared
	} else if shared != nil && *shared {
		b.refuse("shared_prior", "applies to groups; name the column of their labels in group, or leave this out")
	}
	if b.has("grid") && b.err == nil {
		if err := stackFrames(b.Problem, b.Problem.Numerator.Counts.Bins()); err != nil {
			b.keep(b.Explain(err))
		}
	}
}

const periodParameter = "period"

// readPeriod reads an item that is empty or null as an axis that does not wrap.
func (b *builder) readPeriod() {
	items := b.list(periodParameter)
	for _, item := range items {
		value, ok := finiteNumber(item)
		if !ok {
			if value = math.NaN(); !format.IsMissing(item) {
				b.refuse(periodParameter, "%q is not a number; give one in the unit of its coordinate, which is seconds for dates, "+
					"or null for an axis that does not wrap", fault.Clip(item))
			}
		}
		b.period = append(b.period, value)
	}
	if items != nil && !slices.ContainsFunc(b.period, func(period float64) bool { return !math.IsNaN(period) }) {
		b.refuse(periodParameter, "wraps no axis; give a period, or leave this out")
	}
}

// wrapAxes gives the locations their periods.
func (b *builder) wrapAxes() {
	switch p := b.Problem; {
	case b.period == nil:
	case p.Locations != nil:
		p.Locations.Period = b.period
	case b.events:
		p.Locations = &spec.Locations{Period: b.period}
	default:
		b.refuse(periodParameter, "wraps a coordinate, and the bins have none; name the column of phases in x")
	}
}
