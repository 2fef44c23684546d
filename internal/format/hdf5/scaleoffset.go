package hdf5

import (
	"encoding/binary"
	"errors"
	"slices"
)

// The places of the scale-offset filter's parameters, as the library's H5Zscaleoffset.c has them.
const (
	scaleBits, scaleCount, scaleClass, scaleSize = 1, 2, 3, 4
	scaleBigEndian, scaleHasFill, scaleFill      = 6, 7, 8
)

// scaleHeader is the bytes before a chunk's values: their width in bits (4), the size of the least value (1), and room for that (16).
const scaleHeader = 21

// scalesIntegers reports the parameters of integers. Floats are rounded by this filter, and so are no longer the data.
func scalesIntegers(parameters []uint32) bool {
	return len(parameters) > scaleFill+1 && parameters[scaleClass] == 0 && slices.Contains([]uint32{1, 2, 4, 8}, parameters[scaleSize])
}

// unscale reads integers that are stored as their distance from the least, in as few bits as that takes, the highest first.
// A distance with every bit set is the fill value.
func unscale(out, data []byte, parameters []uint32) ([]byte, error) {
	size, count := int(parameters[scaleSize]), int(parameters[scaleCount])
	if int(parameters[scaleBits]) == 8*size { // the writer asked for every bit
		return out[:copy(out, data)], nil
	}
	if len(data) < scaleHeader || count*size > len(out) {
		return nil, errWrongSize
	}
	width, least, packed := int(binary.LittleEndian.Uint32(data)), binary.LittleEndian.Uint64(data[5:]), data[scaleHeader:]
	if width > 8*size || count*width > 8*len(packed) {
		return nil, errors.New("its integers have a false width")
	}
	fill, every := uint64(parameters[scaleFill+1])<<32|uint64(parameters[scaleFill]), uint64(1)<<width-1
	for i := range count {
		var element [8]byte
		if width == 8*size {
			copy(element[:], packed[i*size:][:size])
		} else if distance := bitsAt(packed, i*width, width); distance == every && parameters[scaleHasFill] != 0 {
			binary.LittleEndian.PutUint64(element[:], fill)
		} else {
			binary.LittleEndian.PutUint64(element[:], least+distance)
		}
		if parameters[scaleBigEndian] != 0 {
			slices.Reverse(element[:size])
		}
		copy(out[i*size:], element[:size])
	}
	return out[:count*size], nil
}

// bitsAt reads a number of some width from a place in a stream of bits, in which each byte's highest comes first.
func bitsAt(data []byte, place, width int) (value uint64) {
	for width > 0 {
		taken := min(width, 8-place%8)
		value = value<<taken | uint64(data[place/8]<<(place%8)>>(8-taken))
		place, width = place+taken, width-taken
	}
	return value
}
