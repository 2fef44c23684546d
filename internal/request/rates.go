package request

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"bandratio/internal/fault"
)

var (
	perTime = regexp.MustCompile(`(?i)(/ *\(? *(cm\S* +)?|(\b|_)per[ _]+)([kmµu]?s|sec\w*|min\w*|h|hr|hour|d|day)\b|\b([kmµu]?s|sec|seconds?|min|h)(\^|\*\*)?[({]?(-1\b|⁻¹)`)
	// rateUnit finds a unit of frequency, energy or brightness.
	rateUnit = regexp.MustCompile(`(?i)\b([kmg]?hz|k?cps|cpm|k?bq|ergs?|[mµun]?jy|[mµun]?w|k?r|rayleighs?|mag|m?crab|\w*maggy|\w*maggies|kilorayleighs?|rate|flux|i?r?radiance)\b`)
	perArea  = regexp.MustCompile(`(?i)\b(sr|steradians?)\b|/ *\(? *[ck]?m(\^|\*\*)?[2²]|\b[ck]?m(\^|\*\*)?[({]?(-2\b|⁻²)`)
)

// checkIsCounts warns of a column of counts whose unit, or else whose name, is that of a rate or a flux.
func (b *builder) checkIsCounts(s *Source, column int) {
	if b.err != nil {
		return
	}
	array, name, sign := s.Arrays[column], s.ownName(column), ""
	if perTime.MatchString(array.Unit) || rateUnit.MatchString(array.Unit) || perArea.MatchString(array.Unit) {
		sign = "its unit, " + fault.Clip(array.Unit) + ","
	} else if !countUnits.has(strings.ToLower(array.Unit)) && (slices.ContainsFunc(nameParts(name), rateWords.has) || perTime.MatchString(name)) {
		sign = "its name"
	}
	if sign != "" {
		b.warn(notCounts, fmt.Sprintf("the column %s was taken as counts, but %s is that of a rate or a flux, for which the estimates and intervals are wrong; "+
			"send the raw counts, with the time in exposure", s.nameOf(column), sign))
	}
}
