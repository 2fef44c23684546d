package fits

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"bandratio/internal/fault"
	"bandratio/internal/format"
)

// mostWorldAxes is the most that the keyword PCi_j can number in one digit each, and more than any instrument has.
const mostWorldAxes = 9

// worldCards are the keywords, other than those of single axes, that say what world coordinates mean.
// Each has the older spellings that stand in for it.
var worldCards = []struct {
	keys   []string
	number bool
}{
	{[]string{"RADESYS", "RADECSYS"}, false}, {[]string{"EQUINOX", "EPOCH"}, true}, {[]string{"LONPOLE"}, true}, {[]string{"LATPOLE"}, true},
	{[]string{"SPECSYS"}, false}, {[]string{"RESTFRQ", "RESTFREQ"}, true}, {[]string{"RESTWAV"}, true},
}

// foreignDistortions are those that need tables or conventions which a WCS does not carry, by a keyword that shows each.
var foreignDistortions = []string{"CPDIS1", "CPDIS2", "CQDIS1", "CQDIS2", "D2IMDIS1", "D2IMDIS2", "D2IMEXT", "AMDX1"}

// imageWCS reads an image's primary coordinate system. One that cannot be carried is left out, with a note.
func (l *listing) imageWCS(h *hdu, axes int) *format.WCS {
	keys := h.header
	if h.header["INHERIT"] == "T" {
		keys = withFrame(maps.Clone(keys), l.all[0].header)
	}
	return l.readWCS(h, keys, axes)
}

// withFrame gives a header the frame of another, if it has none.
func withFrame(h, from header) header {
	frame := slices.Concat(worldCards[0].keys, worldCards[1].keys)
	if !slices.ContainsFunc(frame, h.has) {
		for _, key := range frame {
			h.add(key, from[key])
		}
	}
	return h
}

func (l *listing) readWCS(h *hdu, keys header, axes int) *format.WCS {
	stated := false
	for n := 1; n <= axes; n++ {
		stated = stated || slices.ContainsFunc([]string{"CTYPE", "CRVAL", "CDELT"}, func(stem string) bool { return keys.has(numbered(stem, n)) })
	}
	if !stated || axes > mostWorldAxes {
		return nil
	}
	w, problem := parseWCS(keys, axes)
	if problem != "" {
		l.note(fmt.Sprintf("the world coordinates of %s are not used, since %s; positions are in pixels only, and are not compared with those of other files",
			fault.Clip(h.label), problem))
		return nil
	}
	return w
}

// parseWCS reads section 8's keywords, or says why it cannot.
func parseWCS(keys header, axes int) (w *format.WCS, problem string) {
	if i := slices.IndexFunc(foreignDistortions, keys.has); i >= 0 {
		return nil, "the distortion that " + foreignDistortions[i] + " describes is not supported"
	}
	k, w := &keywords{header: keys}, &format.WCS{}
	sky := 0
	for n := 1; n <= axes; n++ {
		axis := format.WorldAxis{Type: keys[numbered("CTYPE", n)], Unit: keys[numbered("CUNIT", n)],
			Pixel: k.real(numbered("CRPIX", n), 0), Value: k.real(numbered("CRVAL", n), 0)}
		if slices.ContainsFunc([]string{"-TAB", "-TNX", "-ZPX", "-TPU"}, func(code string) bool { return strings.HasSuffix(axis.Type, code) }) {
			return nil, "the type " + fault.Clip(axis.Type) + " is not supported"
		}
		if (axis.IsLongitude() || axis.IsLatitude()) && strings.Contains(axis.Type, "-") {
			sky++
		}
		w.Axes = append(w.Axes, axis)
	}
	var fromCD bool
	w.Matrix, fromCD = k.matrix(w.Axes)
	w.Cards = k.cards()
	switch {
	case k.err != nil || slices.ContainsFunc(w.Matrix, func(x float64) bool { return math.IsInf(x, 0) || math.IsNaN(x) }):
		return nil, "one of their keywords is not a number"
	case sky%2 != 0:
		return nil, "an axis on the sky has no partner"
	}
	if _, err := w.PixelsOf(w); err != nil {
		return nil, "they give a pixel no size"
	}
	if problem := k.checkPolynomial(w, fromCD); problem != "" {
		return nil, problem
	}
	return w, ""
}

// firstPolynomialTerm is the least m of PVi_m that the standard gives no meaning on a TAN axis. It shows SCAMP's polynomial.
const firstPolynomialTerm = 5

// checkPolynomial gives the name TPV to the distortion that older versions of SCAMP wrote as TAN, so that it is written
// as one. It refuses what programs read in different ways: the TPV convention applies the polynomial to degrees, and
// WCSLIB applies it before CDELTi, which is the same only in the form CDi_j or where CDELTi is 1.
func (k *keywords) checkPolynomial(w *format.WCS, fromCD bool) (problem string) {
	var sky []int
	highest, bends := 0, false
	for i, axis := range w.Axes {
		if !strings.HasSuffix(axis.Type, "-TAN") && !strings.HasSuffix(axis.Type, "-TPV") {
			continue
		}
		sky = append(sky, i)
		for m := range mostParameters {
			if key := fmt.Sprintf("PV%d_%d", i+1, m); k.has(key) {
				highest, bends = max(highest, m), bends || m != 1 && k.real(key, 0) != 0
			}
		}
	}
	for _, i := range sky {
		stem, isTAN := strings.CutSuffix(w.Axes[i].Type, "TAN")
		switch {
		case isTAN && highest < firstPolynomialTerm:
		case isTAN && k.has("A_ORDER"):
			return "they have both a SIP and a PV distortion, and CTYPE names neither"
		case bends && !fromCD && k.real(numbered("CDELT", i+1), 1) != 1:
			return "programs disagree on what a TPV distortion means with CDELT in place of a CD matrix"
		case isTAN:
			w.Axes[i].Type = stem + "TPV"
		}
	}
	return ""
}

// matrix is CDi_j from whichever form the header has. As in WCSLIB, PCi_j comes first, then CDi_j, then CROTAi.
func (k *keywords) matrix(axes []format.WorldAxis) (matrix []float64, fromCD bool) {
	n := len(axes)
	entries := func(pattern string, diagonal float64) (matrix []float64, found bool) {
		for i := range n * n {
			key, usual := fmt.Sprintf(pattern, i/n+1, i%n+1), 0.0
			if i/n == i%n {
				usual = diagonal
			}
			matrix, found = append(matrix, k.real(key, usual)), found || k.has(key)
		}
		return matrix, found
	}
	matrix, hasPC := entries("PC%d_%d", 1)
	if !hasPC {
		matrix, hasPC = entries("PC%03d%03d", 1) // of the standard's drafts
	}
	if cd, hasCD := entries("CD%d_%d", 0); hasCD && !hasPC {
		for i := range n { // a cube often has CDi_j for the sky alone
			if !slices.ContainsFunc(cd[i*n:][:n], func(x float64) bool { return x != 0 }) {
				cd[i*n+i] = k.real(numbered("CDELT", i+1), 1)
			}
		}
		return cd, true
	}
	delta := func(i int) float64 { return k.real(numbered("CDELT", i+1), 1) }
	for i := range matrix {
		matrix[i] *= delta(i / n)
	}
	lon, lat := slices.IndexFunc(axes, format.WorldAxis.IsLongitude), slices.IndexFunc(axes, format.WorldAxis.IsLatitude)
	if lon < 0 || lat < 0 {
		lon, lat = 0, 1
	}
	if !hasPC && n > 1 { // Calabretta and Greisen 2002, equation 189
		if sin, cos := math.Sincos(k.real(numbered("CROTA", lat+1), 0) * math.Pi / 180); sin != 0 {
			matrix[lon*n+lon], matrix[lon*n+lat] = delta(lon)*cos, -delta(lat)*sin
			matrix[lat*n+lon], matrix[lat*n+lat] = delta(lon)*sin, delta(lat)*cos
		}
	}
	return matrix, false
}

func (k *keywords) cards() (cards []format.Card) {
	for _, card := range worldCards {
		i := slices.IndexFunc(card.keys, k.has)
		if i < 0 {
			continue
		}
		value := k.header[card.keys[i]]
		if number, ok := parseReal(strings.TrimLeft(value, "JB")); ok && card.number { // an equinox may be written J2000
			cards = append(cards, format.Card{Key: card.keys[0], Number: &number})
		} else if !card.number {
			cards = append(cards, format.Card{Key: card.keys[0], Text: value})
		}
	}
	var keys []string
	for key := range k.header {
		if (key[0] == 'A' || key[0] == 'B' || key[0] == 'P') && format.IsAxisCard(key) {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	for _, key := range keys {
		if strings.HasPrefix(key, "PS") {
			cards = append(cards, format.Card{Key: key, Text: k.header[key]})
		} else {
			cards = append(cards, format.Card{Key: key, Number: new(k.real(key, 0))})
		}
	}
	return cards
}

// placeColumns gives each pair of columns of pixel positions its WCS.
func (l *listing) placeColumns(h *hdu, columns []column) {
	axes := make([]format.WorldAxis, len(columns))
	for i, c := range columns {
		if len(c.Shape) == 1 || h.isAside() { // the cells of a region hold the vertices of shapes
			axes[i].Type = h.header[numbered("TCTYP", c.number)]
		}
	}
	for i := range columns {
		for j := i + 1; j < len(columns) && axes[i].Type != "" && columns[i].WCS == nil; j++ {
			if axes[j].Type == "" || columns[j].WCS != nil || !arePartners(axes[i], axes[j]) {
				continue
			}
			first, second := &columns[i], &columns[j]
			if axes[i].IsLatitude() {
				first, second = second, first
			}
			w := l.readWCS(h, withFrame(h.asImage(first.number, second.number), l.all[0].header), 2)
			first.WCS, second.WCS, second.WCSAxis = w, w, 1
			break
		}
	}
}

// arePartners reports a longitude and a latitude, or two types that differ as DETX and DETY do.
func arePartners(a, b format.WorldAxis) bool {
	return a.IsLongitude() && b.IsLatitude() || a.IsLatitude() && b.IsLongitude() ||
		a.Type != b.Type && strings.ReplaceAll(a.Type, "X", "Y") == strings.ReplaceAll(b.Type, "X", "Y")
}

// mostParameters is how many an axis may have (section 8.2).
const mostParameters = 100

// asImage translates the keywords of a pixel list's two columns to those of an image (table 22).
func (h *hdu) asImage(columns ...int) header {
	image := header{}
	for i, n := range columns {
		for from, to := range map[string]string{"TCTYP": "CTYPE", "TCUNI": "CUNIT", "TCRVL": "CRVAL", "TCDLT": "CDELT", "TCRPX": "CRPIX", "TCROT": "CROTA"} {
			image.add(numbered(to, i+1), h.header[numbered(from, n)])
		}
		for from, to := range map[string]string{"RADE": "RADESYS", "EQUI": "EQUINOX", "LONP": "LONPOLE", "LATP": "LATPOLE"} {
			image.add(to, h.header[numbered(from, n)])
		}
		for m := range mostParameters {
			from, to := fmt.Sprintf("%d_%d", n, m), fmt.Sprintf("%d_%d", i+1, m)
			image.add("PV"+to, cmp.Or(h.header["TV"+from], h.header["TPV"+from]))
			image.add("PS"+to, cmp.Or(h.header["TS"+from], h.header["TPS"+from]))
		}
		for j, m := range columns {
			from, to := fmt.Sprintf("%d_%d", n, m), fmt.Sprintf("%d_%d", i+1, j+1)
			image.add("PC"+to, cmp.Or(h.header["TP"+from], h.header["TPC"+from]))
			image.add("CD"+to, cmp.Or(h.header["TC"+from], h.header["TCD"+from]))
		}
	}
	return withFrame(image, h.header)
}
