// Package parquet reads Parquet files.
package parquet

import "bandratio/internal/format"

// Opener is the format.Opener of Parquet.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool { return file.HasAt(0, "PAR1\x15") }

// Open refuses the file.
func (Opener) Open(format.File, format.Options) (format.Contents, format.Store, error) {
	return format.Contents{}, nil, format.NotRead("a Parquet file; save it as CSV")
}
