package format

import (
	"fmt"
	"slices"
	"strings"
)

// NumberCard is a keyword with a number.
func NumberCard(key string, value float64) Card { return Card{Key: key, Number: &value} }

// Keywords is the WCS as the header of an image has it (FITS Standard 4.0, section 8.2).
func (w *WCS) Keywords() []Card {
	n := len(w.Axes)
	cards := []Card{NumberCard("WCSAXES", float64(n))}
	// Readers of the distortions SIP and TPV look for a CD matrix.
	scales := w.isDiagonal() && !slices.ContainsFunc(w.Axes, func(a WorldAxis) bool { return strings.HasSuffix(a.Type, "SIP") || strings.HasSuffix(a.Type, "TPV") })
	for i, axis := range w.Axes {
		key := func(stem string) string { return fmt.Sprint(stem, i+1) }
		if cards = append(cards, Card{Key: key("CTYPE"), Text: axis.Type}); axis.Unit != "" {
			cards = append(cards, Card{Key: key("CUNIT"), Text: axis.Unit})
		}
		cards = append(cards, NumberCard(key("CRPIX"), axis.Pixel), NumberCard(key("CRVAL"), axis.Value))
		if scales {
			cards = append(cards, NumberCard(key("CDELT"), w.Matrix[i*n+i]))
		}
		for j := 0; !scales && j < n; j++ {
			cards = append(cards, NumberCard(fmt.Sprintf("CD%d_%d", i+1, j+1), w.Matrix[i*n+j]))
		}
	}
	return append(cards, w.Cards...)
}

func (w *WCS) isDiagonal() bool {
	for k, entry := range w.Matrix {
		if n := len(w.Axes); entry != 0 && k/n != k%n {
			return false
		}
	}
	return true
}
