package shaped

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// Cut is a part of an array, or all of it. Its axes keep their numbers in the array, and those of length one do not count.
type Cut struct {
	File  *File
	Array int
	Name  string // with the slice

	picks     []pick // by axis
	sliced    bool
	bracketed bool // the request gives a slice, though it may take all
}

// Heading is that of the whole array.
func (c Cut) Heading() format.Array { return c.File.Arrays[c.Array] }

// OwnName is the array's name without its groups.
func (c Cut) OwnName() string {
	if c.File.IsTable() {
		return c.Heading().Name
	}
	return path.Base(c.Heading().Name)
}

// axes lists those that count.
func (c Cut) axes() []int { return c.axesWhere(func(axis int) bool { return c.picks[axis].size != 1 }) }

func (c Cut) axesWhere(holds func(axis int) bool) (axes []int) {
	for axis := range c.picks {
		if holds(axis) {
			axes = append(axes, axis)
		}
	}
	return axes
}

// Rank is the number of axes that count.
func (c Cut) Rank() int { return len(c.axes()) }

// sizes gives the length of each of these axes.
func (c Cut) sizes(axes []int) []int {
	sizes := make([]int, len(axes))
	for i, axis := range axes {
		sizes[i] = c.picks[axis].size
	}
	return sizes
}

func product(sizes []int) int { return format.Array{Shape: sizes}.Len() }

func (c Cut) len() int { return product(c.sizes(c.axes())) }

// rowsName is the name of a table's first axis.
const rowsName = "the table's rows"

// axisName is empty if the file gives none.
func (c Cut) axisName(axis int) string {
	if c.File.IsTable() && axis == 0 {
		return rowsName
	}
	if dims := c.Heading().Dims; axis < len(dims) {
		return dims[axis]
	}
	return ""
}

// describe gives the shape for a message, with the names of the axes if they have any.
func (c Cut) describe(axes []int) string {
	var sizes []string
	for _, axis := range axes {
		size := strconv.Itoa(c.picks[axis].size)
		if name := c.axisName(axis); name != "" && name != rowsName {
			size = fault.Clip(name) + "=" + size
		}
		sizes = append(sizes, size)
	}
	return "(" + strings.Join(sizes, ", ") + ")"
}

// Label is the name, with the part that it came in.
func (c Cut) Label() string {
	if c.File.Part == "" {
		return c.Name
	}
	return c.Name + " in " + PartNoun + c.File.Part
}

func (c Cut) clipped() string {
	c.Name = fault.Clip(c.Name)
	return c.Label()
}

func (c Cut) refuse(detail string, args ...any) *format.Error {
	e := &format.Error{Column: fault.Clip(c.Name), Detail: fmt.Sprintf(detail, args...)}
	_ = InPart(c.File.Part, e)
	return e
}

// everywhere stands for the index on an axis that was summed.
const everywhere = -1

// errorAt is an error at the entry with this index in the Cut, on each axis. It names the index in the array.
func (c Cut) errorAt(index []int, detail string) *format.Error {
	if c.File.Store == nil {
		e := c.refuse("%s", detail)
		e.Line = c.File.Line(c.picks[0].at(index[0]))
		return e
	}
	if c.File.IsTable() && len(index) == 1 && index[0] != everywhere {
		return c.refuse("in row %d: %s", c.picks[0].at(index[0])+1, detail)
	}
	if len(index) == 0 {
		return c.refuse("%s", detail)
	}
	places := make([]string, len(index))
	for axis, i := range index {
		if places[axis] = ":"; i != everywhere {
			places[axis] = strconv.Itoa(c.picks[axis].at(i))
		}
	}
	return c.refuse("at [%s]: %s", strings.Join(places, ", "), detail)
}

// strides gives, by axis, how far apart the neighbours lie in an array of these sizes whose last axis changes fastest.
func strides(sizes []int) []int {
	apart, stride := make([]int, len(sizes)), 1
	for axis, size := range slices.Backward(sizes) {
		apart[axis], stride = stride, stride*size
	}
	return apart
}

// all is the box of the whole Cut, by its own indices.
func (c Cut) all() format.Box {
	sizes := make([]int, len(c.picks))
	for axis, p := range c.picks {
		sizes[axis] = p.size
	}
	return format.Whole(sizes)
}

// read fills values, which has room for every entry, with the last axis changing fastest.
func (c Cut) read(values []float64) error {
	if len(values) == 0 {
		return nil
	}
	if c.File.Store == nil {
		return InPart(c.File.Part, c.parse(values))
	}
	all := c.all()
	if !slices.ContainsFunc(c.picks, func(p pick) bool { return p.step != 1 }) {
		return InPart(c.File.Part, c.File.Store.Read(c.Array, c.around(all), values))
	}
	if err := c.checkWork(); err != nil {
		return err
	}
	var b block
	apart := strides(all.Count)
	for _, box := range boxes(c.edges()) {
		if err := b.read(c, box); err != nil {
			return err
		}
		for at := range walk(box.Count, b.course, course{dot(box.Start, apart), apart}) {
			values[at[1]] = b.values[at[0]]
		}
	}
	return nil
}

// parse is read for a column of a text file.
func (c Cut) parse(values []float64) (err error) {
	var column []float64
	if c.File.IsTime(c.Array) {
		column, err = c.File.Times(c.Array)
	} else {
		column, err = c.File.Numbers(c.Array)
	}
	for i := 0; err == nil && i < len(values); i++ {
		values[i] = column[c.picks[0].at(i)]
	}
	return err
}

// values reads a Cut that is known to be no larger than the bins.
func (c Cut) values() ([]float64, error) {
	values := make([]float64, c.len())
	return values, c.read(values)
}

// texts gives the entries as text. It reads the whole array, within the file's limits.
func (c Cut) texts() ([]string, error) {
	read := c.File.Portable(c.Array)
	if err := c.File.Failure(); err != nil {
		return nil, InPart(c.File.Part, err)
	}
	inArray := course{strides: strides(c.Heading().Shape)}
	for axis, p := range c.picks {
		inArray.first += p.start * inArray.strides[axis]
		inArray.strides[axis] *= p.step
	}
	texts := make([]string, 0, c.len())
	var cells []string
	for at := range walk(c.all().Count, inArray) {
		cells = read(at[0], cells)
		texts = append(texts, cells[0])
	}
	return texts, nil
}

// world is the WCS of these axes of the Cut, or nil if it has none or they do not stand without the others.
// Its pixels are the Cut's own or, if not shifted, the array's.
func (c Cut) world(axes []int, shifted bool) *format.WCS {
	w, rank := c.Heading().WCS, len(c.picks)
	if w == nil || c.File.IsTable() || len(w.Axes) != rank {
		return nil
	}
	if shifted {
		origin, step := make([]float64, rank), make([]float64, rank)
		for axis, p := range c.picks {
			origin[rank-1-axis], step[rank-1-axis] = float64(p.start+1), float64(p.step)
		}
		w = w.Regrid(origin, step)
	}
	for axis := 0; axis < rank && w != nil; axis++ {
		if !slices.Contains(axes, axis) {
			w, _ = w.Without(rank - 1 - axis) // a row of a sky image has no WCS of its own
		}
	}
	return w
}

// coordinate is the coordinate variable of an axis, sliced as that axis is.
func (c Cut) coordinate(axis int) (Cut, bool) {
	array := c.File.coordinate(c.Array, axis)
	if array < 0 {
		return Cut{}, false
	}
	coordinate := c.File.Whole(array)
	coordinate.picks[0] = c.picks[axis]
	return coordinate, true
}
