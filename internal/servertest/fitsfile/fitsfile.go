// Package fitsfile makes small FITS files for tests, card by card, so that a test can also make a wrong one.
package fitsfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

const blockBytes = 2880

// HDU is a header and its data. Cards are written KEY=value, with | between them; of two with one key, the first is kept.
func HDU(cards string, data []byte) []byte {
	var out []byte
	seen := map[string]bool{}
	for card := range strings.SplitSeq(cards, "|") {
		if key, value, ok := strings.Cut(strings.TrimSpace(card), "="); ok && !seen[key] {
			seen[key], out = true, fmt.Appendf(out, "%-8s= %-70s", key, value)
		}
	}
	return slices.Concat(pad(fmt.Appendf(out, "%-80s", "END"), ' '), pad(data, 0))
}

func pad(data []byte, filler byte) []byte {
	return slices.Concat(data, bytes.Repeat([]byte{filler}, (blockBytes-len(data)%blockBytes)%blockBytes))
}

// File is an empty primary HDU and some extensions.
func File(extensions ...[]byte) []byte {
	return slices.Concat(HDU("SIMPLE=T|BITPIX=8|NAXIS=0", nil), slices.Concat(extensions...))
}

// Image is an extension of doubles, whose rows have this width.
func Image(cards string, width int, values ...float64) []byte {
	data, _ := binary.Append(nil, binary.BigEndian, values)
	return HDU(fmt.Sprintf("XTENSION='IMAGE'|%s|BITPIX=-64|NAXIS=2|NAXIS1=%d|NAXIS2=%d|PCOUNT=0|GCOUNT=1", cards, width, len(values)/width), data)
}

// Table is a binary table of doubles. The names of its columns have spaces between them, and its values come row by row.
func Table(cards, names string, values ...float64) []byte {
	columns := strings.Fields(names)
	for i, name := range columns {
		cards += fmt.Sprintf("|TTYPE%d='%s'|TFORM%[1]d='D'", i+1, name)
	}
	data, _ := binary.Append(nil, binary.BigEndian, values)
	return HDU(fmt.Sprintf("XTENSION='BINTABLE'|%s|BITPIX=8|NAXIS=2|NAXIS1=%d|NAXIS2=%d|PCOUNT=0|GCOUNT=1|TFIELDS=%d",
		cards, 8*len(columns), len(values)/len(columns), len(columns)), data)
}

// GTI is a table of good times, with a start and a stop in turn.
func GTI(cards string, ends ...float64) []byte {
	return Table(cards+"|EXTNAME='GTI'", "START STOP", ends...)
}
