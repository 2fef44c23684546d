package format

import (
	"slices"
	"strings"
)

var missingTexts = []string{"", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "+nan", "null", "none", "missing", "masked", "-", "--", "–", "—", ".", `\n`}

// longestMissing spares most cells the comparisons.
const longestMissing = len("missing")

// IsMissing reports a text that stands for no value in any table.
func IsMissing(cell string) bool {
	if cell != "" && cell[0]-'0' <= 9 { // most cells open with a digit, and none of those texts does
		return false
	}
	return len(cell) <= longestMissing && slices.ContainsFunc(missingTexts, func(text string) bool { return strings.EqualFold(text, cell) })
}
