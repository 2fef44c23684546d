// Package hdf5 reads HDF5 and NetCDF-4 files.
package hdf5

import "bandratio/internal/format"

// Opener is the format.Opener of HDF5 and NetCDF-4.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool { return file.HasAt(0, "\x89HDF") }

// Open refuses the file.
func (Opener) Open(format.File, format.Options) (format.Contents, format.Store, error) {
	return format.Contents{}, nil, format.NotRead("a HDF5 and NetCDF-4 file; save it as CSV")
}
