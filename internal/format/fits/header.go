package fits

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// The sizes of a header's parts (sections 3.1 and 4.1).
const (
	blockBytes = 2880
	cardBytes  = 80
	keyBytes   = 8
)

// header is the value of each keyword that has one. A string has lost its quotes, since files quote numbers too.
type header map[string]string

func damaged(detail string, args ...any) *format.Error {
	return &format.Error{Detail: "the FITS file is cut short or damaged: " + fmt.Sprintf(detail, args...) + "; fetch or write it again, and check it with fitsverify"}
}

// readHeader reads the header at an offset, and returns the offset of the end of its END card.
// It takes each keyword that it keeps from a budget.
func readHeader(file format.File, at int64, budget *int) (header, int64, error) {
	h, continued := header{}, ""
	var buffer []byte
	for start := at; file.Size()-at >= cardBytes; {
		block, err := file.Using(&buffer, at, min(blockBytes, file.Size()-at))
		if err != nil {
			return nil, 0, err
		}
		for ; len(block) >= cardBytes; block = block[cardBytes:] {
			at += cardBytes
			key, rest := bytes.TrimRight(block[:keyBytes], " "), block[keyBytes:cardBytes]
			switch {
			case string(key) == "END":
				return h, at, nil
			case bytes.ContainsFunc(key, func(r rune) bool { return r < ' ' }) || string(key) == "XTENSION" && at > start+cardBytes:
				return nil, 0, damaged("the header at byte %d has no END", start)
			case string(key) == "CONTINUE" && strings.HasSuffix(h[continued], "&") && len(h[continued]) < longestString:
				h[continued] = strings.TrimSuffix(h[continued], "&") + cardValue(rest)
			case rest[0] != '=' || len(key) == 0 || string(key) == "COMMENT" || string(key) == "HISTORY":
				continued = ""
			default:
				if *budget--; *budget < 0 {
					return nil, 0, &format.Error{TooLarge: true, Detail: fmt.Sprintf("the FITS file has more than %d keywords; copy the HDU that you need to a file of its own", mostKeywords)}
				}
				continued = h.add(strings.ToUpper(string(key)), cardValue(rest[1:]))
			}
		}
	}
	return nil, 0, damaged("it ends inside a header, after %d bytes", file.Size())
}

// longestString is far above any name or unit, and keeps a chain of CONTINUE cards from taking quadratic time.
const longestString = 4096

// add keeps the first value of a keyword, as astropy does. It returns the keyword if it was kept.
func (h header) add(key, value string) string {
	if h.has(key) || value == "" {
		return ""
	}
	h[key] = value
	return key
}

// cardValue is what stands before the comment (section 4.2).
func cardValue(field []byte) string {
	field = bytes.TrimLeft(field, " ")
	if len(field) == 0 || field[0] != '\'' {
		value, _, _ := bytes.Cut(field, []byte("/"))
		return printable(bytes.TrimSpace(value))
	}
	var text []byte
	for i := 1; i < len(field); i++ {
		if field[i] == '\'' {
			if i++; i == len(field) || field[i] != '\'' {
				break
			}
		}
		text = append(text, field[i])
	}
	return printable(bytes.TrimSpace(text))
}

// printable makes text of bytes that should be ASCII, and sometimes are not.
func printable(text []byte) string { return strings.ToValidUTF8(string(text), "\ufffd") }

func (h header) has(key string) bool { return h[key] != "" }

// upper is a value for comparing with a name.
func (h header) upper(key string) string { return strings.ToUpper(h[key]) }

// parseReal reads a finite number, whose exponent may be marked with D.
func parseReal(text string) (float64, bool) {
	if i := strings.IndexAny(text, "Dd"); i >= 0 {
		text = text[:i] + "E" + text[i+1:]
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// keywords reads numbers from a header, and keeps the first fault so that a run of them needs one check.
type keywords struct {
	header
	of  string // the HDU, for a message
	err error
}

func (k *keywords) fail(detail string, args ...any) {
	if k.err == nil {
		k.err = damaged("in %s, %s", k.of, fmt.Sprintf(detail, args...))
	}
}

// real is a keyword's number, or usual if it is absent.
func (k *keywords) real(key string, usual float64) float64 {
	if !k.has(key) {
		return usual
	}
	x, ok := parseReal(k.header[key])
	if !ok {
		k.fail("%s is %q, which is not a number", key, fault.Clip(k.header[key]))
		return usual
	}
	return x
}

// required stands for the usual value of a keyword that must be present.
const required = -1

// mostEntries bounds every size and every product of sizes. It is above any real file, and is exact in a float64.
const mostEntries = 1 << 50

// size is a keyword's whole number, from 0 to most. After a fault it is 0.
func (k *keywords) size(key string, usual, most int) int {
	x := k.real(key, float64(usual))
	switch {
	case !k.has(key) && usual == required:
		k.fail("the keyword %s is missing", key)
	case x < 0 || x > float64(most) || x != math.Trunc(x):
		k.fail("%s is %s, which is not a whole number from 0 to %d", key, fault.Clip(k.header[key]), most)
	default:
		return int(x)
	}
	return 0
}

// product multiplies sizes. After a fault it is 0.
func (k *keywords) product(sizes ...int) int {
	total, bound := 1, 1.0
	for _, size := range sizes {
		if total, bound = total*size, bound*float64(max(size, 1)); bound > mostEntries {
			k.fail("the sizes that are declared are impossibly large")
			return 0
		}
	}
	return total
}

// numbered is an indexed keyword, such as NAXIS2.
func numbered(stem string, n int) string { return stem + strconv.Itoa(n) }
