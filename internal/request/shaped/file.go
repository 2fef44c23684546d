package shaped

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// File is an open file of a request, in any format.
type File struct {
	*format.Dataset
	Part    string // that the file came as, or empty for the main one
	Size    int64  // in bytes
	Options format.Options
}

// IsTable reports whether the first axis of every array is the rows of one table.
func (f *File) IsTable() bool { return f.Store == nil || f.Tabular }

// holdsImages reports a FITS file's images, whose pixels are numbered from 1 and of which the first is the default.
// A packed file's format is named as in fits+gzip.
func (f *File) holdsImages() bool { return strings.HasPrefix(f.Format, "fits") && !f.IsTable() }

// Whole is all of an array.
func (f *File) Whole(array int) Cut {
	c := Cut{File: f, Array: array, Name: f.Arrays[array].Name}
	for _, length := range f.Arrays[array].Shape {
		c.picks = append(c.picks, whole(length))
	}
	return c
}

// Resolve finds the array, or the part of one, that a text names. An exact name wins over a slice, and a slice
// with no name is of the default array, for which likely gives names. The Cut has no File if there is no such array.
func (f *File) Resolve(text string, likely ...string) (Cut, error) {
	array, err := f.Find(text)
	name, slice := CutSlice(text)
	switch {
	case err != nil || array >= 0:
		slice = ""
	case slice != "" && name == "":
		array = f.Default(likely...)
	case slice != "":
		array, err = f.Find(name)
	}
	if err != nil || array < 0 {
		return Cut{}, InPart(f.Part, err)
	}
	c := f.Whole(array)
	if a := c.Heading(); f.Store != nil && a.Storage == "" && a.Len() == 0 { // such as a link, which is refused when it is read
		if err := f.Store.Read(array, format.Whole(a.Shape), nil); err != nil {
			return Cut{}, InPart(f.Part, err)
		}
	}
	if slice == "" {
		return c, nil
	}
	picks, err := parseSlice(slice, c.Heading().Shape)
	if err != nil {
		return Cut{}, InPart(f.Part, &format.Error{Detail: fmt.Sprintf("%s %v", fault.Clip(c.Name+"["+slice+"]"), err)})
	}
	if c.bracketed = slice != ellipsis; !slices.Equal(picks, c.picks) {
		c.picks, c.sliced, c.Name = picks, true, c.Name+"["+slice+"]"
	}
	return c, nil
}

// Default returns the array that a file stands for, or −1: its only one, the first with a likely name, its first FITS
// image, or the only one that is neither a coordinate, such as a longitude, nor a single number.
func (f *File) Default(likely ...string) int {
	for _, name := range likely {
		if array, _ := f.Find(name); array >= 0 {
			return array
		}
	}
	if len(f.Arrays) == 1 || len(f.Arrays) > 1 && f.holdsImages() {
		return 0
	}
	var data []int
	for array, a := range f.Arrays {
		if len(a.Shape) > 0 && !IsCoordinate(a) {
			data = append(data, array)
		}
	}
	if len(data) > 1 {
		data = slices.DeleteFunc(data, func(array int) bool { return !f.IsTable() && isAngle(f.Arrays[array]) })
	}
	if len(data) != 1 {
		return -1
	}
	return data[0]
}

// IsCoordinate reports an array that has one axis, and that axis's name.
func IsCoordinate(a format.Array) bool {
	return len(a.Shape) == 1 && len(a.Dims) == 1 && a.Dims[0] != "" && path.Base(a.Dims[0]) == path.Base(a.Name)
}

// Beside finds the array of a name in the group of another, or else in a group that holds that one, as the CF
// conventions search (section 2.7.1). It returns −1 if there is none.
func (f *File) Beside(other, name string) (int, error) {
	if f.IsTable() {
		return f.Find(name)
	}
	for group := path.Dir("/" + other); ; group = path.Dir(group) {
		if array, err := f.Find(path.Join(group, name)); array >= 0 || err != nil || group == "/" {
			return array, err
		}
	}
}

// coordinate returns the coordinate variable of an array's axis, or −1.
func (f *File) coordinate(array, axis int) int {
	a := f.Arrays[array]
	if axis >= len(a.Dims) || a.Dims[axis] == "" {
		return -1
	}
	found, _ := f.Beside(a.Name, path.Base(a.Dims[axis]))
	if found < 0 || !IsCoordinate(f.Arrays[found]) || f.Arrays[found].Dims[0] != a.Dims[axis] || f.Arrays[found].Shape[0] != a.Shape[axis] {
		return -1
	}
	return found
}

// PartNoun goes before the name of one of a request's files.
const PartNoun = "the part "

// InPart says which of the request's files an error is in, unless part is empty or the error says so already.
func InPart(part string, err error) error {
	if e, ok := errors.AsType[*format.Error](err); ok && part != "" && !strings.HasPrefix(e.Detail, "in "+PartNoun) {
		e.Detail = "in " + PartNoun + part + ": " + e.Detail
	}
	return err
}

// line is a Store of one array with one axis.
type line []float64

func (l line) Read(_ int, box format.Box, values []float64) error {
	copy(values, l[box.Start[0]:])
	return nil
}

func (l line) Texts(int) ([]string, error) { return nil, errors.ErrUnsupported }

// computed is an array that no file holds.
func computed(name, unit string, values []float64) Cut {
	contents := format.Contents{Arrays: []format.Array{{Name: name, Unit: unit, Shape: []int{len(values)}, Storage: "float64"}}}
	return (&File{Dataset: format.NewStored(contents, line(values), format.Options{})}).Whole(0)
}

// Empty stands for the main file of a request that has none.
func Empty(formatName string, options format.Options) *File {
	return &File{Dataset: format.NewStored(format.Contents{Format: formatName}, line(nil), options), Options: options}
}

// admit refuses to hold more entries of an array than a fit may have bins.
func (c Cut) admit(entries int) error {
	if err := c.File.Options.CheckRows(entries); err != nil {
		e := c.refuse("has the shape %s, which %v", c.describe(c.axes()), err)
		e.TooLarge = true
		return e
	}
	return nil
}

// Admit refuses a frame of more bins than a fit may have.
func (f Frame) Admit() error { return f.lead.admit(f.Len()) }
