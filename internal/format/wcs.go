package format

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// WCS is a FITS world coordinate system (Greisen and Calabretta 2002, A&A 395, 1061).
// Its axes are in the order of FITS, so the first is an array's last. No method changes it.
type WCS struct {
	Axes   []WorldAxis `json:"axes"`
	Matrix []float64   `json:"matrix"`         // CDi_j, row by row: the change of world axis i with pixel axis j
	Cards  []Card      `json:"cards,omitzero"` // the frame, the projection's parameters and any distortion, as an image's keywords
}

// WorldAxis is one axis of a WCS.
type WorldAxis struct {
	Type  string  `json:"type"`          // CTYPE
	Unit  string  `json:"unit,omitzero"` // CUNIT
	Pixel float64 `json:"pixel"`         // CRPIX: the reference pixel, where the centre of the first is 1
	Value float64 `json:"value"`         // CRVAL: the world coordinate there
}

// Card is a keyword of a FITS header. Its value is Text, unless it has a Number.
type Card struct {
	Key    string   `json:"key"`
	Text   string   `json:"text,omitzero"`
	Number *float64 `json:"number,omitzero"`
}

// The names of celestial axes (FITS 4.0, section 8.3), with or without a projection.
var (
	longitudeType = regexp.MustCompile(`^(RA--|.LON|..LN|RA$)`)
	latitudeType  = regexp.MustCompile(`^(DEC-|.LAT|..LT|DEC$)`)
)

// IsLongitude reports a right ascension or another celestial longitude.
func (a WorldAxis) IsLongitude() bool { return longitudeType.MatchString(a.Type) }

// IsLatitude reports a declination or another celestial latitude.
func (a WorldAxis) IsLatitude() bool { return latitudeType.MatchString(a.Type) }

// algorithm is the projection or other non-linear rule, such as TAN, or is empty for a linear axis.
func (a WorldAxis) algorithm() string {
	if len(a.Type) < len("RA---TAN") || a.Type[4] != '-' {
		return ""
	}
	return a.Type[5:8]
}

// sipKey is a coefficient of the SIP distortion (Shupe et al. 2005), which adds Σ A_p_q·uᵖ·v^q to the offset u from the
// reference pixel on the first axis, and likewise B to v on the second. AP and BP are the inverse.
var sipKey = regexp.MustCompile(`^([AB])(P?)_(?:(\d\d?)_(\d\d?)|ORDER)$`)

// parameterKey is a parameter of one world axis.
var parameterKey = regexp.MustCompile(`^(P[VS])(\d\d?)(_\d\d?)$`)

// IsAxisCard reports the keyword of a distortion's coefficient or of a projection's parameter.
func IsAxisCard(key string) bool { return sipKey.MatchString(key) || parameterKey.MatchString(key) }

// sipTerm is Number·u^p·v^q, added on an axis.
type sipTerm struct {
	axis, p, q int
	inverse    bool
}

func (c Card) sipTerm() (term sipTerm, ok bool) {
	parts := sipKey.FindStringSubmatch(c.Key)
	if parts == nil || parts[3] == "" || c.Number == nil {
		return term, false
	}
	term.p, _ = strconv.Atoi(parts[3])
	term.q, _ = strconv.Atoi(parts[4])
	term.axis, term.inverse = int(parts[1][0]-'A'), parts[2] != ""
	return term, true
}

func (w *WCS) clone() *WCS {
	return &WCS{Axes: slices.Clone(w.Axes), Matrix: slices.Clone(w.Matrix), Cards: slices.Clone(w.Cards)}
}

// Regrid is the WCS of other pixels on the same sky. On each axis the centre of the new pixel 1 is at the old
// pixel coordinate origin, and a new pixel is step old ones, which must not be 0.
func (w *WCS) Regrid(origin, step []float64) *WCS {
	out, n := w.clone(), len(w.Axes)
	for j := range n {
		out.Axes[j].Pixel = 1 + (w.Axes[j].Pixel-origin[j])/step[j]
		for i := range n {
			out.Matrix[i*n+j] *= step[j]
		}
	}
	for i, card := range w.Cards {
		if t, ok := card.sipTerm(); ok && n > 1 {
			out.Cards[i].Number = new(*card.Number * math.Pow(step[0], float64(t.p)) * math.Pow(step[1], float64(t.q)) / step[t.axis])
		}
	}
	return out
}

// Swapped is the WCS of the transposed image: its first two pixel axes are exchanged, and its world axes are not.
func (w *WCS) Swapped() *WCS {
	out, n := w.clone(), len(w.Axes)
	out.Axes[0].Pixel, out.Axes[1].Pixel = w.Axes[1].Pixel, w.Axes[0].Pixel
	for i := range n {
		out.Matrix[i*n], out.Matrix[i*n+1] = w.Matrix[i*n+1], w.Matrix[i*n]
	}
	for i, card := range w.Cards {
		if parts := sipKey.FindStringSubmatch(card.Key); parts != nil {
			key := map[string]string{"A": "B", "B": "A"}[parts[1]] + parts[2]
			if out.Cards[i].Key = key + "_ORDER"; parts[3] != "" {
				out.Cards[i].Key = key + "_" + parts[4] + "_" + parts[3]
			}
		}
	}
	return out
}

// With is the WCS of a stack of such arrays, along a further axis on which a pixel is one unit.
func (w *WCS) With(axis WorldAxis) *WCS {
	n := len(w.Axes)
	out := &WCS{Axes: append(slices.Clone(w.Axes), axis), Matrix: make([]float64, (n+1)*(n+1)), Cards: w.Cards}
	for k, value := range w.Matrix {
		out.Matrix[k/n*(n+1)+k%n] = value
	}
	out.Matrix[len(out.Matrix)-1] = 1
	return out
}

// Without is the WCS of a plane of the array, or of its sum along an axis. It is nil if no axis remains.
// The other axes' coordinates must not depend on the one that goes.
func (w *WCS) Without(axis int) (*WCS, error) {
	n, gone := len(w.Axes), w.Axes[axis]
	if (gone.IsLongitude() || gone.IsLatitude()) && gone.algorithm() != "" {
		return nil, fmt.Errorf("the axis %s has no meaning without its partner on the sky", gone.Type)
	}
	if n == 1 {
		return nil, nil
	}
	out := &WCS{Axes: slices.Delete(slices.Clone(w.Axes), axis, axis+1)}
	for k, value := range w.Matrix {
		switch i, j := k/n, k%n; {
		case i != axis && j != axis:
			out.Matrix = append(out.Matrix, value)
		case i != axis && value != 0:
			return nil, fmt.Errorf("the coordinate on axis %d changes along axis %d", i+1, axis+1)
		}
	}
	for _, card := range w.Cards {
		if _, ok := card.sipTerm(); ok && axis < 2 {
			return nil, errors.New("the SIP distortion needs both of the first two axes")
		}
		if parts := parameterKey.FindStringSubmatch(card.Key); parts != nil {
			number, _ := strconv.Atoi(parts[2])
			if number == axis+1 {
				continue
			}
			if number > axis+1 {
				card.Key = parts[1] + strconv.Itoa(number-1) + parts[3]
			}
		}
		out.Cards = append(out.Cards, card)
	}
	return out, nil
}

func (w *WCS) card(key string) Card {
	if i := slices.IndexFunc(w.Cards, func(c Card) bool { return c.Key == key }); i >= 0 {
		return w.Cards[i]
	}
	return Card{}
}

// firstFK5 is the equinox from which a header that names no frame is in FK5, and before which in FK4 (section 8.3).
const firstFK5 = 1984

// frame names the frame of equatorial or ecliptic coordinates. FK5 at J2000 is within 0.03″ of the ICRS, and counts as it.
func (w *WCS) frame() string {
	if !slices.ContainsFunc(w.Axes, func(a WorldAxis) bool { return strings.HasPrefix(a.Type, "RA--") || strings.HasPrefix(a.Type, "ELON") }) {
		return ""
	}
	name, equinox := strings.ToUpper(w.card("RADESYS").Text), w.card("EQUINOX").Number
	switch {
	case name == "" && equinox != nil && *equinox < firstFK5:
		name = "FK4"
	case name == "":
		name = "FK5"
	}
	switch {
	case name == "ICRS" || name == "FK5" && (equinox == nil || *equinox == 2000):
		return "ICRS"
	case equinox == nil:
		return name + " 1950"
	}
	return fmt.Sprint(name, " ", *equinox)
}

// Along returns the world coordinates of the first n pixels of an axis, in its own unit. The axis must be linear or
// logarithmic (Greisen et al. 2006, equation 5), and must not depend on another.
func (w *WCS) Along(axis, n int) ([]float64, bool) {
	a, row := w.Axes[axis], w.Matrix[axis*len(w.Axes):][:len(w.Axes)]
	logarithmic := a.algorithm() == "LOG" && a.Value != 0
	if a.algorithm() != "" && !logarithmic {
		return nil, false
	}
	for j, change := range row {
		if j != axis && change != 0 {
			return nil, false
		}
	}
	values := make([]float64, n)
	for i := range values {
		offset := row[axis] * (float64(i+1) - a.Pixel)
		if values[i] = a.Value + offset; logarithmic {
			values[i] = a.Value * math.Exp(offset/a.Value)
		}
	}
	return values, true
}
