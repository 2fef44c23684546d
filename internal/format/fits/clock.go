package fits

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strings"
)

const secondsPerDay = 86400

// secondsIn has the units of time (table 34), with the spellings that missions use.
var secondsIn = map[string]float64{
	"us": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "second": 1, "seconds": 1, "ks": 1e3, "min": 60, "h": 3600,
	"d": secondsPerDay, "day": secondsPerDay, "days": secondsPerDay,
}

// clock is how a column counts time: a value t is t × unit + zero seconds after the epoch.
type clock struct {
	unit, zero float64
	hasZero    bool
	epoch      [2]float64 // MJDREF, as a whole and a fraction; 0 if it is not given
}

// clock reads the keywords of OGIP memo 93-003, and TIMEOFFS, which is the standard's name for TIMEZERO (section 9.4.1).
func (h *hdu) clock(c column) (clock, error) {
	k := h.keywords()
	columnUnit, headerUnit := secondsIn[strings.ToLower(c.Unit)], secondsIn[strings.ToLower(h.header["TIMEUNIT"])]
	zero := k.real("TIMEZERO", k.real("TIMEOFFS", 0))
	if k.has("TIMEZERI") {
		zero = k.real("TIMEZERI", 0) + k.real("TIMEZERF", 0)
	}
	epoch := [2]float64{k.real("MJDREF", 0), 0}
	if k.has("MJDREFI") {
		epoch = [2]float64{k.real("MJDREFI", 0), k.real("MJDREFF", 0)}
	}
	return clock{
		unit: cmp.Or(columnUnit, headerUnit, 1), zero: zero * cmp.Or(headerUnit, columnUnit, 1),
		hasZero: k.has("TIMEZERO") || k.has("TIMEOFFS") || k.has("TIMEZERI"), epoch: epoch,
	}, k.err
}

// epochAfter is the seconds by which the epoch follows another clock's, if both state one.
func (c clock) epochAfter(other clock) float64 {
	const rounding = 1e-3 // of one date that was written in two ways
	seconds := (c.epoch[0] - other.epoch[0] + c.epoch[1] - other.epoch[1]) * secondsPerDay
	if c.epoch[0] == 0 || other.epoch[0] == 0 || math.Abs(seconds) < rounding {
		return 0
	}
	return seconds
}

// spans are intervals of time. All but joined and moved need them in order and apart.
type spans [][2]float64

// joined puts the intervals in order, joins those that meet, and drops those of no length.
func (s spans) joined() (out spans) {
	slices.SortFunc(s, func(a, b [2]float64) int { return cmp.Compare(a[0], b[0]) })
	for _, span := range s {
		if last := len(out) - 1; last >= 0 && span[0] <= out[last][1] {
			out[last][1] = max(out[last][1], span[1])
		} else if span[0] < span[1] {
			out = append(out, span)
		}
	}
	return out
}

// moved is the intervals on another clock, joined.
func (s spans) moved(scale, zero float64) spans {
	out := make(spans, len(s))
	for i, span := range s {
		out[i] = [2]float64{zero + float64(scale*span[0]), zero + float64(scale*span[1])}
	}
	return out.joined()
}

func (s spans) intersect(other spans) (out spans) {
	for len(s) > 0 && len(other) > 0 {
		if start, stop := max(s[0][0], other[0][0]), min(s[0][1], other[0][1]); start < stop {
			out = append(out, [2]float64{start, stop})
		}
		if s[0][1] < other[0][1] {
			s = s[1:]
		} else {
			other = other[1:]
		}
	}
	return out
}

func (s spans) length() (total float64) {
	for _, span := range s {
		total += span[1] - span[0]
	}
	return total
}

func (s spans) holds(t float64) bool {
	i := sort.Search(len(s), func(i int) bool { return s[i][1] >= t })
	return i < len(s) && s[i][0] <= t
}
