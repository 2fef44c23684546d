package request

import (
	"errors"
	"fmt"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/request/shaped"
)

// openData opens the main file and the parts that give arrays, and makes File of them. A table of text that is used
// whole stays as it is, and anything else becomes a view with a row for each bin.
func (b *builder) openData() {
	main := b.openMain()
	if b.err != nil {
		return
	}
	file := main
	if main == nil {
		file = shaped.Empty("", b.options)
	}
	b.File = &Source{Dataset: file.Dataset, part: MainFile, used: map[int]bool{}}
	b.reserveColumns()
	b.supplyCounts(file)
	b.events = main != nil && !slices.ContainsFunc(countParts, b.hasFile) && b.holdsEvents() && (b.has(splitParameters...) || !b.slices(main, countParts))
	b.openParts(main)
	b.checkIgnored()
	if b.err != nil || main != nil && main.Store == nil && len(b.parts) == 0 && !b.slices(main, PartNames) {
		return
	}
	leads := b.leads(file)
	if b.err != nil {
		return
	}
	if main == nil {
		file.Format = leads[0].File.Format
	}
	frame := shaped.NewFrame(leads...)
	if !b.events && frame.Len() == 0 {
		b.keep(inPart(leads[0].File.Part, &format.Error{Column: fault.Clip(leads[0].Name), Detail: "is empty; give a count for at least one bin"}))
	} else if !b.events && b.holdsLongTable() {
		frame = b.findSpectrum(file, frame)
	}
	if b.err == nil {
		b.keep(frame.Admit())
		b.File.show(shaped.NewView(file, frame))
	}
}

// splitParameters part a file's entries among the channels.
var splitParameters = []string{"band", "energy", "numerator_range", "denominator_range", "band_value", "energy_range"}

// supplyCounts takes a file's default array as the counts of one channel, or as a cube, if the query names none.
func (b *builder) supplyCounts(main *shaped.File) {
	if main.IsTable() || b.has("events") || slices.ContainsFunc(countParts, b.hasFile) {
		return
	}
	array := main.Default("counts")
	if array < 0 || b.reserved[array] {
		return
	}
	if parted := b.has(splitParameters...) || b.hasFile("energy") || b.hasFile("band"); parted && main.Whole(array).Rank() > 1 || !parted && len(b.channels) == 1 {
		b.supply("counts")
	}
}

// slices reports whether one of these parameters takes a part of one of a file's arrays.
func (b *builder) slices(file *shaped.File, parameters []string) bool {
	return slices.ContainsFunc(parameters, func(parameter string) bool {
		return slices.ContainsFunc(shaped.SplitList(b.values.Get(parameter)), func(item string) bool {
			name, slice := shaped.CutSlice(item)
			if slice == "" {
				return false
			}
			exact, _ := file.Find(item)
			array, _ := file.Find(name)
			return exact < 0 && (array >= 0 || name == "")
		})
	})
}

// cuts returns the arrays that a parameter names, or the first of these that the main file has by default.
func (b *builder) cuts(main *shaped.File, parameter string, defaults ...string) (cuts []shaped.Cut) {
	if !b.has(parameter) {
		if array := b.byDefault(defaults...); array >= 0 {
			return []shaped.Cut{main.Whole(array)}
		}
		return nil
	}
	items := []string{b.values.Get(parameter)}
	if array, _ := main.Find(items[0]); array < 0 {
		items = shaped.SplitList(items[0])
	}
	for _, item := range items {
		if c, ok := b.cut(main, parameter, item); ok {
			cuts = append(cuts, c)
		}
	}
	return cuts
}

// cut returns the array that a parameter names, or keeps an error.
func (b *builder) cut(main *shaped.File, parameter, text string) (shaped.Cut, bool) {
	c, file, err := b.resolve(main, parameter, text)
	return c, b.found(c, file, err, parameter, text)
}

func (b *builder) found(c shaped.Cut, file *shaped.File, err error, parameter, text string) bool {
	name, slice := shaped.CutSlice(text)
	switch before, _ := format.CutUnit(name); {
	case err != nil:
		b.keep(forParameter(parameter, err))
	case c.File != nil:
		return true
	case len(file.Arrays) == 0 && file.Part == "":
		b.refuse(parameter, "there is no main file to find %q in; send one as the part file, or send this array as the part %s", fault.Clip(text), parameter)
	case name == "" && slice != "":
		b.lacksIn(file.Dataset, file.Part, parameter, "no array is the default, so name one with "+parameter+"=NAME")
	default:
		detail := fmt.Sprintf("there is no %s %q", arrayNoun(file.Dataset), fault.Clip(name))
		if array, _ := file.Find(before); array >= 0 {
			detail += ", and a slice has only whole numbers, colons and commas in one pair of brackets, as in NAME[3,10:20]"
		}
		b.lacksIn(file.Dataset, file.Part, parameter, detail)
	}
	return false
}

func forParameter(parameter string, err error) error {
	if e, ok := errors.AsType[*format.Error](err); ok && e.Parameter == "" {
		e.Parameter = parameter
	}
	return err
}

// leads returns the arrays whose entries are the bins or the events. It keeps an error if there are none.
func (b *builder) leads(main *shaped.File) (leads []shaped.Cut) {
	switch {
	case b.events:
		if leads = b.cuts(main, "x", "x"); leads == nil || b.has(SphereAxes...) {
			leads = append(b.cuts(main, "lon", "lon"), b.cuts(main, timeParameter)...)
		}
	case b.holdsLongTable():
		leads = b.cuts(main, "counts")
	default:
		for _, c := range b.channels {
			leads = append(leads, b.cuts(main, c.parameter, c.names...)...)
		}
	}
	if leads != nil || b.err != nil {
		return leads
	}
	if len(main.Arrays) == 0 {
		b.refuse(b.channels[0].parameter, "there are no counts; send a table or a file of arrays as the part file, or the counts alone as the part %s", b.channels[0].parameter)
		return nil
	}
	return []shaped.Cut{main.Whole(firstColumn(main, nil))} // so that the fault is worded as for a table
}

// firstColumn returns the array that shows how many rows a file has: the first with one of these names, or else with one axis.
func firstColumn(file *shaped.File, names []string) int {
	for _, name := range names {
		if array, _ := file.Find(name); array >= 0 && !file.IsTable() && len(file.Arrays[array].Shape) > 0 {
			return array
		}
	}
	return max(0, slices.IndexFunc(file.Arrays, func(a format.Array) bool { return len(a.Shape) == 1 }))
}

// viewed returns the column of a view that a parameter names, or −1 with an error.
func (b *builder) viewed(s *Source, parameter, text string) int {
	var c shaped.Cut
	var ok bool
	if s.part == MainFile {
		c, ok = b.cut(s.view.Main, parameter, text)
		b.served[parameter] = true
	} else {
		cut, err := s.view.Main.Resolve(text)
		c, ok = cut, b.found(cut, s.view.Main, err, parameter, text)
	}
	if !ok {
		return -1
	}
	return b.add(s, parameter, c)
}

// add makes a column of an array, for a parameter.
func (b *builder) add(s *Source, parameter string, c shaped.Cut) int {
	column, err := s.view.Add(c, shaped.Use{Counts: slices.Contains(countParts, parameter), Axis: shaped.AxisOf(parameter)})
	if b.keep(forParameter(parameter, err)); c.File == s.view.Main && column != c.Array {
		s.used[c.Array] = true
	}
	return column
}
