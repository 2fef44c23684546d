// Package netcdf reads and writes classic NetCDF files, by the "NetCDF File Format Specification" of CDF-1 and CDF-2
// and PnetCDF's of CDF-5. NetCDF-4 is another format, which the package hdf5 reads.
package netcdf

import (
	"cmp"
	"fmt"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/cf"
)

// Opener is the format.Opener of classic NetCDF.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool {
	return file.HasAt(0, "CDF\x01") || file.HasAt(0, "CDF\x02") || file.HasAt(0, "CDF\x05")
}

// Open lists the variables, and checks that the file is long enough to hold them all.
func (Opener) Open(file format.File, _ format.Options) (format.Contents, format.Store, error) {
	p := &parser{file: file}
	variables := p.header()
	if p.err != nil {
		return format.Contents{}, nil, p.err
	}
	if err := p.place(variables); err != nil {
		return format.Contents{}, nil, err
	}
	inherited, notes := cf.Inherited(p.global)
	contents := format.Contents{Format: "netcdf", Notes: notes}
	for _, v := range variables {
		contents.Arrays = append(contents.Arrays, v.describe(inherited))
	}
	return contents, &fileStore{file: file, variables: variables}, nil
}

// storedVariable is a variable of a file that is being read.
type storedVariable struct {
	name       string
	dims       []string
	shape      []int
	isRecord   bool      // its first axis is the unlimited dimension
	kind       cf.Number // with no Kind for characters
	attributes cf.Attributes
	begin      int64
	size       int64 // of its values, or of those in one record, without padding
	strides    []int64
	rules      *cf.Rules // nil for characters
	refusal    error
}

// hasStrings reports whether the last axis holds the characters of a string. The records are never such an axis.
func (v *storedVariable) hasStrings() bool {
	return v.kind.Kind == "" && len(v.shape) > 0 && (len(v.shape) > 1 || !v.isRecord)
}

func (v *storedVariable) describe(inherited cf.Attributes) format.Array {
	array := format.Array{Name: v.name, Shape: v.shape, Dims: v.dims, Declared: format.Text, Storage: "str"}
	if v.kind.Kind != "" {
		v.rules, v.refusal = cf.Variable{Type: v.kind, Attributes: v.attributes, Inherited: inherited, NetCDF: true}.Rules()
		v.rules.Describe(&array)
	} else if last := len(v.shape) - 1; v.hasStrings() {
		array.Shape, array.Dims = v.shape[:last:last], v.dims[:last:last]
	}
	return array
}

// fileStore is the format.Store of an open file.
type fileStore struct {
	file      format.File
	variables []*storedVariable
}

func (s *fileStore) scan(v *storedVariable, box format.Box, size int, take func(cf.Run)) error {
	if v.refusal != nil {
		return &format.Error{Column: fault.Clip(v.name), Detail: v.refusal.Error()}
	}
	return cf.Cut(box, format.Whole(v.shape), v.begin, v.strides[:len(box.Count)], size).Read(s.file, take)
}

// Read implements format.Store.
func (s *fileStore) Read(array int, box format.Box, values []float64) error {
	v := s.variables[array]
	if v.rules == nil {
		return &format.Error{Column: fault.Clip(v.name), Detail: "it holds text, not numbers; name another array"}
	}
	return s.scan(v, box, v.kind.Size, func(run cf.Run) { v.rules.Numbers(values, run) })
}

// Texts implements format.Store.
func (s *fileStore) Texts(array int) ([]string, error) {
	v := s.variables[array]
	box, size, spell := format.Whole(v.shape), v.kind.Size, cf.Text
	if v.rules != nil {
		spell = v.rules.Digits
	} else if last := len(v.shape) - 1; v.hasStrings() {
		box, size = format.Whole(v.shape[:last]), v.shape[last]
	}
	texts := make([]string, box.Len())
	return texts, s.scan(v, box, size, func(run cf.Run) {
		for i := range run.Count {
			stored, place := run.Entry(i)
			texts[place] = spell(stored[:size])
		}
	})
}

func damagedFile(detail string, args ...any) error {
	return &format.Error{Detail: "the NetCDF file is damaged: " + fmt.Sprintf(detail, args...) + "; fetch or write it again"}
}

func byBegin(a, b *storedVariable) int { return cmp.Compare(a.begin, b.begin) }
