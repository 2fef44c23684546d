package plot

import (
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/palette/moreland"
)

// shades is the number of colours in a palette. They follow index 0, which is for no value.
const shades = 255

// The palettes rise evenly in CIELAB lightness through the anchor colours of viridis and magma
// (Smith and van der Walt, CC0).
var (
	estimatePalette = sync.OnceValue(func() color.Palette {
		return evenPalette(0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725)
	})
	widthPalette = sync.OnceValue(func() color.Palette {
		return evenPalette(0x000004, 0x1d1147, 0x51127c, 0x832681, 0xb73779, 0xe75263, 0xfc8961, 0xfec488, 0xfcfdbf)
	})
)

func evenPalette(anchors ...uint32) color.Palette {
	var controls []color.Color
	for _, rgb := range anchors {
		controls = append(controls, color.RGBA{R: uint8(rgb >> 16), G: uint8(rgb >> 8), B: uint8(rgb), A: 0xff})
	}
	ramp, err := moreland.NewLuminance(controls)
	if err != nil {
		panic(err) // the anchors are constants that rise in lightness
	}
	palette := color.Palette{paper}
	for _, colour := range ramp.Palette(shades).Colors() {
		palette = append(palette, color.RGBAModel.Convert(colour))
	}
	return palette
}

// shade is the palette index of a value.
func (s scale) shade(value float64) uint8 {
	if math.IsNaN(value) {
		return 0
	}
	return 1 + uint8(max(0, min(s.fraction(value)*shades, shades-1)))
}
