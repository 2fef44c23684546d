// Package fits reads and writes FITS files. Sections that are cited are those of the FITS Standard, version 4.0.
package fits

import (
	"fmt"
	"slices"

	"bandratio/internal/fault"
	"bandratio/internal/format"
	"bandratio/internal/format/astropy"
)

// Opener is the format.Opener of FITS.
type Opener struct{}

// Sniff goes by the signature.
func (Opener) Sniff(file format.File) bool { return file.HasAt(0, "SIMPLE  =") }

// Open lists the columns of one table, or else all the images, with the chosen one first.
func (Opener) Open(file format.File, options format.Options) (format.Contents, format.Store, error) {
	all, err := readHDUs(file)
	if err != nil {
		return format.Contents{}, nil, err
	}
	chosen := defaultHDU(all, options.Expect)
	if options.HDU != "" {
		if chosen, err = findHDU(all, options.HDU); err != nil {
			return format.Contents{}, nil, err
		}
	}
	l := &listing{Contents: format.Contents{Format: "fits", Sheets: labels(all), Sheet: chosen.label}, store: store{all: all}, options: options}
	switch {
	case chosen.isImage():
		err = l.addImages(chosen)
	case chosen.isTable():
		err = l.addTable(chosen)
	default:
		err = l.refuse(chosen)
	}
	if err != nil {
		return format.Contents{}, nil, err
	}
	contents, restored := astropy.Restore(l.Contents, l.store, func(int) bool { return l.Tabular })
	return contents, outlined{restored, l.store}, nil
}

// outlined is a Store that also lists the file's HDUs.
type outlined struct {
	format.Store
	format.Outliner
}

// listing gathers the arrays of a file.
type listing struct {
	format.Contents
	store
	options  format.Options
	reserved int // bytes that have been set aside for a tile
}

func (l *listing) add(array format.Array, values stored) {
	l.Arrays, l.arrays = append(l.Arrays, array), append(l.arrays, namedArray{array, values})
}

// mostNotes is as many warnings as can be read. A mosaic's hundred images would each give the same one.
const mostNotes = 4

func (l *listing) note(text string) {
	if len(l.Notes) < mostNotes && !slices.Contains(l.Notes, text) {
		l.Notes = append(l.Notes, text)
	}
}

// refuse says why an HDU has no arrays.
func (l *listing) refuse(h *hdu) error {
	usable := filter(l.all, func(h *hdu) bool { return h.isImage() || h.isTable() })
	switch {
	case h.kind == foreignHDU && h.number == 0:
		return &format.Error{Detail: "FITS random groups are not read; save the data as a binary table"}
	case h.kind == foreignHDU:
		return &format.Error{Detail: fmt.Sprintf("a FITS extension of type %q is not read; save the data as an image or a table", fault.Clip(h.header["XTENSION"]))}
	case len(usable) == 0:
		return &format.Error{Detail: "the FITS file has a header and no table or image; it may be cut short, so fetch or write it again"}
	}
	return &format.Error{Parameter: "hdu", Detail: fmt.Sprintf("HDU %d holds no data; choose one of %s", h.number, format.ListNames(labels(usable)))}
}
