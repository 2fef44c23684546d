package fits

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

const (
	// mostIntervals bounds the work on GTI tables, which are counted each time that they are combined. A whole mission has far fewer.
	mostIntervals = 2_000_000
	// leastShared is the part of the good time in which every detector must be on, for their differences to go unremarked.
	leastShared = 0.95
)

// timeColumns adds TIMEZERO to an event list's times, and finds its good times. A table of good times has the file's.
func (l *listing) timeColumns(h *hdu, columns []column) error {
	isBinned := slices.ContainsFunc(columns, func(c column) bool { return fold(c.Name) == "COUNTS" || strings.HasPrefix(fold(c.Name), "RATE") })
	times, owner := findColumn(columns, "TIME"), h
	switch {
	case h.isGTI():
		times, owner = findColumn(columns, "START"), nil
		if events := filter(l.all, (*hdu).isEventList); len(events) > 0 {
			owner = events[0]
		}
	case times < 0 || isBinned && !h.isEventList():
		return nil
	}
	if c := columns[times]; len(c.Shape) > 1 || c.Declared != format.Number || c.refusal != "" {
		return nil
	}
	own, err := h.clock(columns[times])
	if err != nil {
		return err
	}
	if !h.isGTI() {
		columns[times].zero += own.zero / own.unit
	}
	detectors := [][]*hdu{{h}}
	if !h.isGTI() || l.options.HDU == "" {
		detectors = l.findGTIs(owner)
	}
	if len(detectors) > 0 {
		reader := gtiReader{clock: own}
		if !h.isGTI() {
			reader.events, reader.rows = h.values(columns[times]), h.axes[1]
		}
		l.GoodTimes = func() (*format.GoodTimes, error) { return reader.read(times, detectors) }
	}
	return nil
}

// subspaceKey names a table by which the events were filtered. A leading number is that of a detector, after the first.
var subspaceKey = regexp.MustCompile(`^(\d*)DSREF?(\d+)$`)

// findGTIs returns, for each detector, the tables whose common intervals are its good times. Those that the
// events' data subspace names come first, since a file may also hold the tables from before it was screened.
func (l *listing) findGTIs(events *hdu) (detectors [][]*hdu) {
	gtis := filter(l.all, (*hdu).isGTI)
	var references []map[string]string
	if events != nil {
		references = events.timeReferences()
	}
	named := map[string]*hdu{}
	for _, g := range slices.Backward(gtis) {
		name := fold(g.name)
		named[name], named[name+g.version()], named[fold(g.header["HDUNAME"])] = g, g, g // Chandra's :GTI7 is GTI with EXTVER = 7
	}
	for _, detector := range references {
		var tables []*hdu
		for _, filter := range slices.Sorted(maps.Keys(detector)) {
			table := named[fold(strings.TrimPrefix(detector[filter], ":"))]
			if table == nil {
				usual, outcome := usualGTIs(gtis), "none are applied; the file may be cut short"
				if len(usual) > 0 {
					outcome = "those of " + format.ListNames(labels(slices.Concat(usual...))) + " stand in for them"
				}
				l.note(fmt.Sprintf("the events name the good times %s, which are not in the file, so %s", fault.Clip(detector[filter]), outcome))
				return usual
			}
			tables = append(tables, table)
		}
		detectors = append(detectors, tables)
	}
	if detectors == nil {
		return usualGTIs(gtis)
	}
	return detectors
}

// mostFilters bounds the filters on time that are kept for one detector. Real files have one or two.
const mostFilters = 99

// timeReferences are each detector's DSREFn, by n. A detector has those of the first unless it gives its own.
func (h *hdu) timeReferences() (detectors []map[string]string) {
	byDetector := map[int]map[string]string{}
	for key, value := range h.header {
		parts := subspaceKey.FindStringSubmatch(key)
		if parts == nil || cmp.Or(h.upper("DSTYP"+parts[2]), "TIME") != "TIME" || count(parts[2], 0) > mostFilters {
			continue
		}
		n := count(parts[1], 1)
		if byDetector[n] == nil {
			byDetector[n] = map[string]string{}
		}
		byDetector[n][parts[2]] = value
	}
	for _, n := range slices.Sorted(maps.Keys(byDetector)) {
		references := map[string]string{}
		maps.Copy(references, byDetector[1])
		maps.Copy(references, byDetector[n])
		detectors = append(detectors, references)
	}
	return detectors
}

// usualGTIs are the tables of one family, such as STDGTI01, STDGTI02 and so on, with one for each detector.
// A table that has the very name of the family stands for them all, and of two with one name and version the first is meant.
func usualGTIs(gtis []*hdu) (detectors [][]*hdu) {
	if len(gtis) == 0 {
		return nil
	}
	family := func(h *hdu) string { return strings.TrimRight(fold(h.name), "0123456789") }
	chosen := family(gtis[0])
	for _, preferred := range []string{"STDGTI", "GTI"} {
		if slices.ContainsFunc(gtis, func(h *hdu) bool { return family(h) == preferred }) {
			chosen = preferred
		}
	}
	members := filter(gtis, func(h *hdu) bool { return fold(h.name) == chosen })
	if len(members) == 0 {
		members = filter(gtis, func(h *hdu) bool { return family(h) == chosen })
	}
	seen := map[[3]string]bool{}
	for _, h := range members {
		if key := [3]string{fold(h.name), h.version(), h.header["CCD_ID"] + h.header["CCDID"]}; !seen[key] {
			seen[key], detectors = true, append(detectors, []*hdu{h})
		}
	}
	return detectors
}

// gtiReader reads good times onto the clock of a column.
type gtiReader struct {
	clock  clock
	events stored // their times, with TIMEZERO; nil if the column is not of events
	rows   int

	tables    map[*hdu]spans
	intervals int // that have been handled
	doubts    []string
}

// read takes a time as good if any detector was on, so that no event of a screened list is lost.
// The gaps of one detector are then shared by both bands, and cancel in their ratio.
func (r gtiReader) read(array int, detectors [][]*hdu) (*format.GoodTimes, error) {
	r.tables = map[*hdu]spans{}
	var either, every spans
	for i, tables := range detectors {
		var own spans
		for j, h := range tables {
			table, err := r.table(h)
			if err != nil {
				return nil, err
			}
			r.intervals += len(own) + len(every)
			if j == 0 {
				own = table
			} else {
				own = own.intersect(table)
			}
		}
		if either, every = append(either, own...), every.intersect(own); i == 0 {
			every = own
		}
	}
	either = either.joined()
	used := slices.SortedFunc(maps.Keys(r.tables), func(a, b *hdu) int { return a.number - b.number })
	good := &format.GoodTimes{Array: array, From: format.ListNames(labels(used)), Doubts: r.doubts}
	if shared := every.length() / either.length(); shared < leastShared {
		good.Doubts = append(good.Doubts, fmt.Sprintf("the detectors have different good times, and all were on for only %.0f%% of the time in which any was, "+
			"which is what was used; the intensities fall where one was off, and the ratio there is that of the others. To avoid this, send one detector's events",
			math.Floor(100*shared)))
	}
	for _, span := range either {
		good.Start, good.Stop = append(good.Start, span[0]), append(good.Stop, span[1])
	}
	return good, nil
}

// table reads one GTI table, once.
func (r *gtiReader) table(h *hdu) (spans, error) {
	if r.intervals += h.axes[1]; r.intervals > mostIntervals {
		return nil, &format.Error{TooLarge: true, Detail: "the file has too many good-time intervals; give a window in their place"}
	}
	if table, ok := r.tables[h]; ok {
		return table, nil
	}
	table, own, err := h.readSpans()
	if err != nil {
		return nil, err
	}
	scale, zero := own.unit/r.clock.unit, (own.zero+own.epochAfter(r.clock))/r.clock.unit
	r.tables[h] = table.moved(scale, zero)
	if own.hasZero || r.clock.zero == 0 || r.events == nil {
		return r.tables[h], nil
	}
	// The table either shares the events' TIMEZERO or has it added already, and only the events can tell which.
	shifted, reading := table.moved(scale, zero+r.clock.zero/r.clock.unit), "to share theirs"
	lead, err := r.moreInside(shifted, r.tables[h])
	if lead >= 0 {
		r.tables[h] = shifted
	} else {
		reading = "to include it already"
	}
	r.doubts = append(r.doubts, fmt.Sprintf("the events have a TIMEZERO and the table %s has none; it was taken %s, which leaves out no more events than the other reading",
		fault.Clip(h.label), reading))
	return r.tables[h], err
}

// moreInside is how many more events the first intervals hold than the second, among an opening sample.
func (r *gtiReader) moreInside(first, second spans) (lead int, err error) {
	const sample = 1 << 20
	times := make([]float64, min(r.rows, sample/(len(r.tables)*len(r.tables))))
	if len(times) > 0 {
		err = r.events.read(format.Whole([]int{len(times)}), times)
	}
	for _, t := range times {
		if first.holds(t) {
			lead++
		}
		if second.holds(t) {
			lead--
		}
	}
	return lead, err
}

// readSpans reads a GTI table as it is stored.
func (h *hdu) readSpans() (spans, clock, error) {
	columns, err := h.columns()
	if err != nil {
		return nil, clock{}, err
	}
	var ends [2][]float64
	var own clock
	for i, name := range []string{"START", "STOP"} {
		c := columns[findColumn(columns, name)]
		if len(c.Shape) > 1 {
			return nil, own, damaged("the column %s of %s must have one number in each row", name, fault.Clip(h.label))
		}
		ends[i] = make([]float64, c.Len())
		if err := (store{arrays: []namedArray{{c.Array, h.values(c)}}}).Read(0, format.Whole(c.Shape), ends[i]); err != nil {
			return nil, own, err
		}
		if own, err = h.clock(c); err != nil {
			return nil, own, err
		}
	}
	table := make(spans, len(ends[0]))
	for i, start := range ends[0] {
		if table[i] = [2]float64{start, ends[1][i]}; !(start <= ends[1][i]) || math.IsInf(ends[1][i]-start, 0) {
			return nil, own, &format.Error{Detail: fmt.Sprintf("row %d of the good times in %s runs from %v to %v; correct it, or give a window",
				i+1, fault.Clip(h.label), start, ends[1][i])}
		}
	}
	return table, own, nil
}
