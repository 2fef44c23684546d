package shaped

import (
	"path"
	"slices"
	"strings"

	"bandratio/internal/format"
)

// View is a table with a row for each bin of a Frame. Its first columns are the main file's arrays, by their own
// indices, whether or not they fit; one that does not is refused when it is read. It is not safe for concurrent use.
type View struct {
	*format.Dataset
	Frame
	Main *File

	columns []column
}

// NewView reads nothing. main may have no arrays.
func NewView(main *File, frame Frame) *View {
	v := &View{Frame: frame, Main: main}
	contents := main.Contents
	contents.Arrays = nil
	v.Dataset = format.NewStored(contents, flat{v}, main.Options)
	for array, a := range main.Arrays {
		v.append(frame.conform(main.Whole(array), Use{Axis: AxisOf(path.Base(a.Name))}))
	}
	return v
}

// AxisOf is the Use.Axis of a parameter or an array with this name.
func AxisOf(name string) int {
	switch strings.ToLower(name) {
	case "x", "lon", "longitude":
		return 1
	case "y", "lat", "latitude":
		return 2
	case "z":
		return 3
	}
	return 0
}

func (v *View) append(c column) int {
	a := c.Heading()
	if c.File.Store == nil {
		if a.Storage, a.Declared = format.Cells, ""; c.File.IsTime(c.Array) {
			a.Declared = format.Time
		}
	} else if limit := c.File.Options.MaxRows; a.IsWide() && limit > 0 && a.Len() > limit {
		a.Storage = "float64" // only Read can take a part
	}
	if !c.File.IsTable() {
		a.WCS = nil
	}
	a.Name, a.Shape, a.Dims, a.Chunk = c.Name, []int{v.Len()}, nil, nil
	v.Arrays, v.columns = append(v.Arrays, a), append(v.columns, c)
	return len(v.columns) - 1
}

// Add returns the column of a Cut that the request names. The same entries are the same column, however they are written.
func (v *View) Add(c Cut, use Use) (int, error) {
	use.Named = true
	added := v.conform(c, use)
	if added.misfit != nil {
		return -1, added.misfit
	}
	if c.File == v.Main && !c.sliced {
		v.columns[c.Array] = added
		return c.Array, nil
	}
	if i := slices.IndexFunc(v.columns, func(o column) bool {
		return o.File == c.File && o.Array == c.Array && o.sliced == c.sliced && slices.Equal(o.picks, added.picks)
	}); i >= 0 {
		return i, nil
	}
	return v.append(added), nil
}

// Fits reports whether a Cut has an entry for each bin.
func (f Frame) Fits(c Cut) bool { return f.conform(c, Use{Named: true, Counts: true}).misfit == nil }

// Cut is what a column holds.
func (v *View) Cut(column int) Cut { return v.columns[column].Cut }

// Lead is the first array of counts.
func (f Frame) Lead() Cut { return f.lead }

// IsSpectral reports a column that changes along the axis that is summed, and so is read through Bands.
func (v *View) IsSpectral(column int) bool { return v.columns[column].has(v.spectral) }

// Varies reports whether a column has a value for each bin, and more than one in all.
func (v *View) Varies(column int) bool {
	return !v.IsSpectral(column) && slices.ContainsFunc(v.axes, v.columns[column].has)
}

// Spans reports whether, along every axis of the bins, one of these columns changes.
func (v *View) Spans(columns ...int) bool {
	return !slices.ContainsFunc(v.axes, func(axis int) bool {
		return !slices.ContainsFunc(columns, func(column int) bool { return v.columns[column].has(axis) })
	})
}

// Fills reports a column that has an entry of its own for each bin.
func (v *View) Fills(column int) bool {
	c := v.columns[column]
	return c.misfit == nil && !c.has(v.spectral) && v.Spans(column) && (len(v.axes) > 0 || c.File.IsTable() || len(c.picks) > 0)
}

// ErrorAt is an error at the entry that gives a column's value in a bin.
func (v *View) ErrorAt(bin, column int, detail string) *format.Error {
	c := v.columns[column]
	return c.errorAt(v.index(c, bin), detail)
}

// flat is the View as a Store.
type flat struct{ *View }

// check refuses a column that has no one value for each bin.
func (f flat) check(c column) error {
	if c.has(f.spectral) {
		return c.refuse("changes along the spectrum, and one value is needed for each bin; take a plane of it, or list it in ignore")
	}
	return f.checkPlace(c)
}

func (f flat) Read(array int, box format.Box, values []float64) error {
	c := f.columns[array]
	if err := f.check(c); err != nil {
		return err
	}
	if len(values) == f.Len() && f.inOrder(c) {
		return c.read(values)
	}
	own, err := c.values()
	if err == nil {
		copy(values, spread(f.Frame, c, own)[box.Start[0]:])
	}
	return err
}

func (f flat) Texts(array int) ([]string, error) {
	c := f.columns[array]
	if err := f.check(c); err != nil {
		return nil, err
	}
	own, err := c.texts()
	if err != nil || f.inOrder(c) {
		return own, err
	}
	return spread(f.Frame, c, own), nil
}

// inOrder reports a column whose entries are the bins.
func (f Frame) inOrder(c column) bool {
	return slices.EqualFunc(f.axes, c.axes(), func(axis, own int) bool { return c.along[axis] == own })
}

// spread gives each bin its entry of a column.
func spread[Entry any](f Frame, c column, own []Entry) []Entry {
	bins := make([]Entry, 0, f.Len())
	for at := range walk(f.lead.sizes(f.axes), course{strides: c.across(f.axes, strides(c.all().Count))}) {
		bins = append(bins, own[at[0]])
	}
	return bins
}
