package fits

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

const (
	mostIndex = 999 // of an axis or a column (sections 4.4.1 and 7.3.1)
	// mostKeywords bounds the memory of all of a file's headers, at about 100 MB. A mosaic camera's file has a tenth as many.
	mostKeywords = 1 << 20
)

type hduKind int

const (
	emptyHDU hduKind = iota
	imageHDU
	tiledHDU // an image that is stored in a binary table
	binaryHDU
	asciiHDU
	foreignHDU
)

// hdu is a header, and the place of its data.
type hdu struct {
	header
	file        format.File
	number      int
	kind        hduKind
	name        string // EXTNAME, or else PRIMARY or HDU and its number
	label       string // the name, with EXTVER or the number if another HDU has that name too
	bitpix      int
	axes        []int // NAXISn
	start, size int64 // of the data, with the heap
}

func (h *hdu) keywords() *keywords {
	return &keywords{header: h.header, of: fmt.Sprintf("HDU %d", h.number)}
}

func (h *hdu) isImage() bool { return h.kind == imageHDU || h.kind == tiledHDU }
func (h *hdu) isTable() bool { return h.kind == binaryHDU || h.kind == asciiHDU }

// version is EXTVER.
func (h *hdu) version() string { return cmp.Or(h.header["EXTVER"], "1") }

func padded(offset int64) int64 { return (offset + blockBytes - 1) / blockBytes * blockBytes }

// readHDUs reads every header, so that a file that is cut anywhere is refused. Only its last padding may be missing.
func readHDUs(file format.File) (all []*hdu, err error) {
	budget := mostKeywords
	for at, more := int64(0), true; more; {
		h := &hdu{file: file, number: len(all)}
		if h.header, at, err = readHeader(file, at, &budget); err != nil {
			return nil, err
		}
		h.start = padded(at)
		if err := h.measure(); err != nil {
			return nil, err
		}
		all, at = append(all, h), padded(h.start+h.size)
		if more, err = hasExtension(file, at); err != nil {
			return nil, err
		}
	}
	labelHDUs(all)
	return all, nil
}

// hasExtension allows nothing but blanks after the last HDU, since anything else is likely to be data whose size was understated.
func hasExtension(file format.File, at int64) (bool, error) {
	if file.HasAt(at, "XTENSION") {
		return true, nil
	}
	var buffer []byte
	for next := at; next < file.Size(); next += readBytes {
		rest, err := file.Using(&buffer, next, min(readBytes, file.Size()-next))
		if err != nil {
			return false, err
		}
		if len(bytes.TrimLeft(rest, "\x00 \r\n")) > 0 {
			return false, damaged("its headers account for %d bytes, and the %d that follow are not an extension", at, file.Size()-at)
		}
	}
	return false, nil
}

// measure finds the kind and the size of the data (section 4.4.1, equations 1 and 2).
func (h *hdu) measure() error {
	k := h.keywords()
	h.bitpix = k.bitpix("BITPIX")
	h.axes = k.axes("NAXIS")
	h.kind = h.classify()
	axes, heap, groups := h.axes, 0, 1
	if h.number == 0 && h.kind == foreignHDU {
		axes = axes[1:]
	}
	if h.number > 0 || h.kind == foreignHDU {
		heap, groups = k.size("PCOUNT", 0, mostEntries), k.size("GCOUNT", 1, mostEntries)
	}
	if len(h.axes) > 0 {
		h.size = int64(k.product(max(h.bitpix, -h.bitpix)/8, groups, heap+k.product(axes...)))
	}
	switch {
	case (h.isTable() || h.kind == tiledHDU) && (len(h.axes) != 2 || h.bitpix != 8 || groups != 1):
		k.fail("a table must have NAXIS = 2, BITPIX = 8 and GCOUNT = 1")
	case h.kind == imageHDU && groups != 1:
		k.fail("an image must have GCOUNT = 1")
	case h.size > 0 && h.start+h.size > h.file.Size():
		k.fail("the header declares %d bytes of data, and only %d follow", h.size, max(0, h.file.Size()-h.start))
	}
	return k.err
}

func (k *keywords) bitpix(key string) int {
	bits := k.real(key, 0)
	if !slices.Contains([]float64{8, 16, 32, 64, -32, -64}, bits) {
		k.fail("%s is %q, and must be 8, 16, 32, 64, -32 or -64", key, fault.Clip(k.header[key]))
		return 8
	}
	return int(bits)
}

func (k *keywords) axes(stem string) []int {
	axes := make([]int, k.size(stem, required, mostIndex))
	for i := range axes {
		axes[i] = k.size(numbered(stem, i+1), required, mostEntries)
	}
	return axes
}

func (h *hdu) classify() hduKind {
	extension := h.upper("XTENSION")
	switch binary := extension == "BINTABLE" || extension == "A3DTABLE"; {
	case h.number == 0 && h.header["GROUPS"] == "T" && len(h.axes) > 0 && h.axes[0] == 0:
		return foreignHDU
	case h.number == 0 || extension == "IMAGE" || extension == "IUEIMAGE":
		if len(h.axes) == 0 || slices.Contains(h.axes, 0) {
			return emptyHDU
		}
		return imageHDU
	case binary && h.header["ZIMAGE"] == "T":
		return tiledHDU
	case binary:
		return binaryHDU
	case extension == "TABLE":
		return asciiHDU
	}
	return foreignHDU
}

// labelHDUs gives each HDU a name, and a label that no other has.
func labelHDUs(all []*hdu) {
	uses := map[string]int{}
	for _, h := range all {
		switch h.name = h.header["EXTNAME"]; {
		case h.number == 0 && h.name == "":
			h.name = "PRIMARY"
		case h.name == "":
			h.name = numbered("HDU", h.number)
		}
		uses[fold(h.name)]++
		uses[fold(h.name)+";"+h.version()]++
	}
	for _, h := range all {
		switch versioned := h.name + ";" + h.version(); {
		case uses[fold(h.name)] == 1:
			h.label = h.name
		case uses[fold(versioned)] == 1:
			h.label = versioned
		default:
			h.label = "HDU" + strconv.Itoa(h.number)
		}
	}
}
