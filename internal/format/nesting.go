package format

import "fmt"

// NestingObjection says that a JSON text nests deeper than the limit, or is empty. A limit of 0 is none.
// It counts brackets alone, so a text that is too deep is refused as that whatever else is wrong with it.
func NestingObjection(text []byte, limit int) string {
	depth, quoted := 0, false
	for i := 0; i < len(text) && limit > 0; i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted:
			if c == '\\' {
				i++
			}
		case c == '[' || c == '{':
			if depth++; depth > limit {
				return fmt.Sprintf("is nested more than %d deep; flatten it, or raise -max-depth", limit)
			}
		case c == ']' || c == '}':
			depth--
		}
	}
	return ""
}
