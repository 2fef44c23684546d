package fits

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

func fold(name string) string { return strings.ToUpper(strings.TrimSpace(name)) }

func labels(all []*hdu) []string {
	names := make([]string, len(all))
	for i, h := range all {
		names[i] = h.label
	}
	return names
}

// findHDU reads a choice of HDU: a number from 0, a name, or a name and an EXTVER with a comma or a semicolon between.
func findHDU(all []*hdu, choice string) (*hdu, error) {
	refuse := func(detail string, args ...any) (*hdu, error) {
		return nil, &format.Error{Parameter: "hdu", Detail: fmt.Sprintf(detail, args...)}
	}
	wanted := strings.ReplaceAll(strings.ReplaceAll(fold(choice), ", ", ","), ",", ";")
	number, err := strconv.Atoi(wanted)
	if err == nil && number >= 0 && number < len(all) {
		return all[number], nil
	}
	found := filter(all, func(h *hdu) bool {
		return fold(h.name) == fold(choice) || fold(h.label) == wanted || fold(h.name)+";"+h.version() == wanted || h.number == 0 && wanted == "PRIMARY"
	})
	switch len(found) {
	case 0:
		return refuse("the file has no HDU %q; give a number from 0 to %d, or one of %s", fault.Clip(choice), len(all)-1, format.ListNames(labels(all)))
	case 1:
		return found[0], nil
	}
	return refuse("%d HDUs are named %q; give a number, or one of %s", len(found), fault.Clip(choice), format.ListNames(labels(found)))
}

func filter(all []*hdu, keep func(*hdu) bool) []*hdu {
	return slices.DeleteFunc(slices.Clone(all), func(h *hdu) bool { return !keep(h) })
}

// columnNames are a table's names, folded.
func (h *hdu) columnNames() []string {
	if !h.isTable() {
		return nil
	}
	names := make([]string, h.keywords().size("TFIELDS", 0, min(mostIndex, len(h.header))))
	for i := range names {
		names[i] = fold(h.columnName(i + 1))
	}
	return names
}

// isGTI reports a table of good-time intervals.
func (h *hdu) isGTI() bool {
	names := h.columnNames()
	return slices.Contains(names, "START") && slices.Contains(names, "STOP") &&
		(len(names) == 2 || h.upper("HDUCLAS1") == "GTI" || strings.Contains(fold(h.name), "GTI"))
}

// isEventList goes by the header's own word, in any of the missions' spellings.
func (h *hdu) isEventList() bool {
	return h.isTable() && (strings.HasPrefix(h.upper("HDUCLAS1"), "EVENT") || slices.Contains([]string{"EVENTS", "STDEVT", "EVT", "XTE_SE"}, fold(h.name)))
}

// isAside reports a table that describes the data beside it. Its X, Y or ENERGY is not what a request means.
func (h *hdu) isAside() bool {
	return h.isTable() && slices.ContainsFunc([]string{"REGION", "EBOUNDS", "ENERGIES", "BADPIX", "WCS-TAB"}, func(kind string) bool {
		return strings.HasPrefix(fold(h.name), kind) || h.upper("HDUCLAS1") == kind
	})
}

// standing orders the HDUs among which the expected names do not decide.
func (h *hdu) standing() int {
	return slices.Index([]bool{
		h.isEventList(),
		h.isTable() && slices.Contains([]string{"SPECTRUM", "LIGHTCURVE", "LIGHT CURVE"}, h.upper("HDUCLAS1")),
		h.isImage() || h.isTable() && !h.isGTI() && !h.isAside(),
		h.isTable(),
		h.kind == foreignHDU,
		true,
	}, true)
}

// defaultHDU is the one with most of the expected names, where the images count together; then the one of best standing; then the first.
func defaultHDU(all []*hdu, expect []string) *hdu {
	expected := map[string]int{}
	for _, name := range expect {
		whole, _, _ := strings.Cut(name, "[")
		expected[fold(whole)]++
	}
	imageMatches := 0
	for _, h := range filter(all, (*hdu).isImage) {
		imageMatches += expected[fold(h.label)]
	}
	best, bestMatches, bestStanding := all[0], -1, 0
	for _, h := range all {
		matches, standing := 0, h.standing()
		if h.isImage() {
			matches = imageMatches
		} else if !h.isAside() {
			for _, name := range h.columnNames() {
				matches += expected[name]
			}
		}
		if cmp.Or(matches-bestMatches, bestStanding-standing) > 0 {
			best, bestMatches, bestStanding = h, matches, standing
		}
	}
	return best
}
