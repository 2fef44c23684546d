// Package netcdf reads classic NetCDF files.
package netcdf

import "bandratio/internal/format"

// Opener is the format.Opener of classic NetCDF.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool {
	return file.HasAt(0, "CDF\x01") || file.HasAt(0, "CDF\x02") || file.HasAt(0, "CDF\x05")
}

// Open refuses the file.
func (Opener) Open(format.File, format.Options) (format.Contents, format.Store, error) {
	return format.Contents{}, nil, format.NotRead("a classic NetCDF file; save it as CSV")
}
