package service

import (
	"slices"

	"bandratio/internal/format"
	"bandratio/internal/format/fits"
	"bandratio/internal/format/frame"
	"bandratio/internal/format/hdf5"
	"bandratio/internal/format/netcdf"
	"bandratio/internal/format/packed"
	"bandratio/internal/format/parquet"
	"bandratio/internal/format/text"
	"bandratio/internal/format/votable"
	"bandratio/internal/format/xlsx"
	"bandratio/internal/report"
)

// tables are the formats that hold arrays. The text reader takes whatever no other does, so it stays last.
var tables = format.Registry{
	Openers: []format.Opener{
		fits.Opener{},
		hdf5.Opener{},
		netcdf.Opener{},
		parquet.Opener{},
	},
	Readers: []format.Reader{
		xlsx.Reader{},
		votable.Reader{},
		frame.Reader{},
		text.Reader{},
	},
}

// formats registers every format of file. A workbook is a zip archive too, so other archives come after the tables.
var formats = format.Registry{
	Openers: tables.Openers,
	Readers: slices.Concat(tables.Readers, []format.Reader{
		packed.Gzip{Inner: tables},
		packed.Zip{Inner: tables},
	}),
	Writers: []format.Writer{
		text.CSV{},
		fits.Writer{},
		netcdf.Writer{},
		parquet.Writer{},
	},
}

// firstEdition is all that could be read when results were stored as BRR1.
var firstEdition = format.Registry{Readers: []format.Reader{text.Reader{}}}

// Encoders are the forms of a result: those of the parameter format, of an Accept header and of a file's extension.
var Encoders = report.NewEncoders(formats.Writers)
