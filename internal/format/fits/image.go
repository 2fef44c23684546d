package fits

import (
	"slices"

	"bandratio/internal/format"
)

// addImages lists every image, so that one file can hold both channels and their exposures.
func (l *listing) addImages(chosen *hdu) error {
	others := filter(l.all, func(h *hdu) bool { return h.isImage() && h != chosen })
	for _, h := range append([]*hdu{chosen}, others...) {
		if err := l.addImage(h); err != nil {
			return err
		}
	}
	return nil
}

func (l *listing) addImage(h *hdu) error {
	k := h.keywords()
	bitpix, axes := h.bitpix, h.axes
	if h.kind == tiledHDU {
		bitpix, axes = k.bitpix("ZBITPIX"), k.axes("ZNAXIS")
		if k.product(axes...) == 0 || len(axes) == 0 {
			k.fail("the compressed image has no pixels")
		}
	}
	if k.err != nil {
		return k.err
	}
	array := format.Array{Name: h.label, Unit: h.header["BUNIT"], Shape: reversed(axes), WCS: l.imageWCS(h, len(axes))}
	pixel := pixelElement(bitpix)
	pixel.calibrate(k, "BSCALE", "BZERO", "BLANK")
	pixel.describe(&array)
	switch {
	case k.err != nil:
		l.add(array, unsupported{k.err})
	case h.kind == imageHDU:
		l.add(array, &strided{element: pixel, file: h.file, start: h.start, strides: stridesOf(array.Shape, pixel.width)})
	default:
		tiles, err := openTiles(h, array.Shape, pixel)
		if err != nil {
			return err
		}
		array.Chunk = tiles.tile
		l.add(array, l.admit(tiles))
	}
	return nil
}

// reversed changes the order of axes between that of FITS and that of NumPy.
func reversed(axes []int) []int {
	axes = slices.Clone(axes)
	slices.Reverse(axes)
	return axes
}
