// Package format is what a file is to the rest of the program: named, shaped, typed arrays, with a registry of
// the readers that find them in bytes and the writers that put them there. Each format is a package below this one.
package format

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Reader reads one format.
type Reader interface {
	// Sniff reports whether data is in this format. It goes by the first bytes, since names and declared types mislead.
	Sniff(data []byte) bool
	// Read finds the arrays and leaves their values to be read on demand. Its errors are *Error.
	Read(data []byte, options Options) (*Dataset, error)
}

// Writer writes one format.
type Writer interface {
	Media() Media
	Write(w io.Writer, table *Table) error
}

// Media is how a format is asked for.
type Media struct {
	Name       string   // in the parameter format
	Type       string   // in the headers Accept and Content-Type
	Extensions []string // of a file's name, in lower case and with the dot
	Binary     bool     // it is not for a terminal
	OneTable   bool     // it has no place for a Table's Regions and Draws
}

// Registry lists the formats that are read and written.
type Registry struct {
	Openers []Opener // are asked before the Readers
	Readers []Reader // the first that knows a file reads it
	Writers []Writer
}

// Read reads a file in whichever format it is. A fault in the file is an *Error.
func (r Registry) Read(file File, options Options) (*Dataset, error) {
	dataset, err := r.read(file, options)
	switch {
	case err != nil:
		return nil, err
	case options.Sheet != "" && (dataset.Sheet == "" || dataset.Store != nil):
		return nil, &Error{Parameter: "sheet", Detail: "applies to a workbook, and this file is " + dataset.Format + "; leave it out"}
	case options.HDU != "" && (dataset.Sheet == "" || dataset.Store == nil):
		return nil, &Error{Parameter: "hdu", Detail: "applies to a FITS file, and this file is " + dataset.Format + "; leave it out"}
	}
	return dataset, nil
}

// Opens reports whether a file is in a format that is read in part.
func (r Registry) Opens(file File) bool {
	return slices.ContainsFunc(r.Openers, func(opener Opener) bool { return opener.Sniff(file) })
}

func (r Registry) read(file File, options Options) (*Dataset, error) {
	for _, opener := range r.Openers {
		if !opener.Sniff(file) {
			continue
		}
		contents, store, err := opener.Open(file, options)
		if err == nil {
			err = options.RefuseLayout(contents.Format)
		}
		if err != nil {
			return nil, err
		}
		return newStoredDataset(contents, store, options), nil
	}
	data, err := options.Load(file)
	if err != nil {
		return nil, err
	}
	for _, reader := range r.Readers {
		if reader.Sniff(data) {
			return reader.Read(data, options)
		}
	}
	return nil, unreadable(data)
}

// Options overrides what a Reader would detect. The zero value detects everything.
type Options struct {
	Expect   []string // likely names of arrays, which tell a header from a title or a row of units
	Missing  []string // further values that mean missing
	MaxRows  int      // 0 is no limit
	MaxDepth int      // of JSON objects and arrays; 0 is no limit

	Encoding  string // of text: a WHATWG label, such as windows-1252
	Delimiter string // comma, semicolon, tab, space or pipe
	Decimal   string // point or comma
	Header    *int   // the line of the column names; 0 for none
	Charset   string // that the transport declared, which counts only where the bytes are not UTF-8
	DateOrder DateOrder
	Sheet     string // of a workbook: its name, or its number from 1
	HDU       string // of a FITS file: its name, or its number from 0

	Deadline  time.Time  // at which a survey stops reading; zero leaves it its own
	Allowance *Allowance // nil lets a file unpack to any size
	// FirstEdition reads text by the rules under which results were stored as BRR1, so that those download unchanged.
	FirstEdition bool
}

// RefuseLayout refuses the options that describe delimited text, for a format that describes itself.
func (o Options) RefuseLayout(format string) error {
	for _, option := range []struct {
		name  string
		given bool
	}{{"delimiter", o.Delimiter != ""}, {"header", o.Header != nil}, {"decimal", o.Decimal == "comma"}} {
		if option.given {
			return &Error{Parameter: option.name, Detail: "does not apply to " + format + ", which describes its own columns; leave it out"}
		}
	}
	return nil
}

// Error is a fault in a file, or in a parameter that says how to read it.
type Error struct {
	Line      int    // 0 if the fault is not on one line
	Column    string // empty if it is not in one column
	Parameter string // the parameter at fault, if any
	Detail    string
	TooLarge  bool
}

func (e *Error) Error() string {
	var place []string
	if e.Parameter != "" {
		place = append(place, "parameter "+e.Parameter)
	}
	if e.Line > 0 {
		place = append(place, "line "+strconv.Itoa(e.Line))
	}
	if e.Column != "" {
		place = append(place, "column "+e.Column)
	}
	if place == nil {
		return e.Detail
	}
	return strings.Join(place, ", ") + ": " + e.Detail
}
