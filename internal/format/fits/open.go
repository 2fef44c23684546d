// Package fits reads FITS files.
package fits

import "bandratio/internal/format"

// Opener is the format.Opener of FITS.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool { return file.HasAt(0, "SIMPLE  =") }

// Open refuses the file.
func (Opener) Open(format.File, format.Options) (format.Contents, format.Store, error) {
	return format.Contents{}, nil, format.NotRead("a FITS file; save it as CSV")
}
