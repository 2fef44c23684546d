package format

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Namer gives out names that a format allows, each only once in any letter case.
type Namer struct {
	// Allows says which characters a name may have besides _. Nil allows any text.
	Allows func(rune) bool
	taken  map[string]bool
	copies map[string]int
}

// longestName leaves room for a prefix and a number within the 68 bytes of a FITS card's value.
const longestName = 54

// Name returns the allowed name that is nearest to the one that is wanted.
func (n *Namer) Name(wanted string) string {
	if n.taken == nil {
		n.taken, n.copies = map[string]bool{}, map[string]int{}
	}
	base := n.allowed(ValidText(wanted))
	name, key := base, strings.ToLower(base)
	for n.taken[strings.ToLower(name)] {
		if n.copies[key]++; n.copies[key] == 1 {
			name = "input_" + base
		} else {
			name = "input_" + base + "_" + strconv.Itoa(n.copies[key])
		}
	}
	n.taken[strings.ToLower(name)] = true
	return name
}

// allowed puts one _ for each run of other characters, and makes the name start with a letter.
func (n *Namer) allowed(name string) string {
	if n.Allows == nil && name != "" {
		return name
	}
	name = strings.Join(strings.FieldsFunc(norm.NFC.String(name), func(r rune) bool { return r != '_' && !n.Allows(r) }), "_")
	if first, _ := utf8.DecodeRuneInString(name); !unicode.IsLetter(first) {
		name = strings.TrimSuffix("column_"+name, "_")
	}
	return strings.ToValidUTF8(name[:min(len(name), longestName)], "")
}

// Fields names each of the fields. The result's own choose first, so that theirs never change.
func (n *Namer) Fields(fields []Field) []string {
	names := make([]string, len(fields))
	for _, own := range []bool{true, false} {
		for i, f := range fields {
			if own != f.IsCarried() {
				names[i] = n.Name(f.Name)
			}
		}
	}
	return names
}
