// Package cf turns the stored values of NetCDF and HDF5 variables into physical ones, by the conventions that the two
// share: those of the NetCDF User Guide (appendix A), of CF (sections 2.5.1, 4.4 and 8.1) and of NASA's ISTP.
package cf

import (
	"encoding/binary"
	"math"
	"strconv"
)

// Kind is a family of stored numbers, under NumPy's name for it.
type Kind string

// Integers have 1, 2, 4 or 8 bytes, and IEEE floats 2, 4 or 8.
const (
	Signed   Kind = "int"
	Unsigned Kind = "uint"
	Float    Kind = "float"
)

// Number is how a number is stored.
type Number struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

// String is NumPy's name, such as int16.
func (n Number) String() string { return string(n.Kind) + strconv.Itoa(8*n.Size) }

// wide reports whether a float64 could round such a number.
func (n Number) wide() bool { return n.Size == 8 && n.Kind != Float }

// bits returns the first number of data as it is stored, with a sign extended to 64 bits.
func (n Number) bits(data []byte) uint64 {
	var bits uint64
	switch {
	case n.Size == 1:
		bits = uint64(data[0])
	case n.Size == 2 && n.BigEndian:
		bits = uint64(binary.BigEndian.Uint16(data))
	case n.Size == 2:
		bits = uint64(binary.LittleEndian.Uint16(data))
	case n.Size == 4 && n.BigEndian:
		bits = uint64(binary.BigEndian.Uint32(data))
	case n.Size == 4:
		bits = uint64(binary.LittleEndian.Uint32(data))
	case n.BigEndian:
		bits = binary.BigEndian.Uint64(data)
	default:
		bits = binary.LittleEndian.Uint64(data)
	}
	if unused := 64 - 8*n.Size; n.Kind == Signed {
		return uint64(int64(bits<<unused) >> unused)
	}
	return bits
}

// value is the number that has these bits.
func (n Number) value(bits uint64) float64 {
	switch {
	case n.Kind == Signed:
		return float64(int64(bits))
	case n.Kind == Unsigned:
		return float64(bits)
	case n.Size == 2:
		return half(uint16(bits))
	case n.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// decode reads numbers that start stride bytes apart. The types that cubes are made of have loops of their own.
func (n Number) decode(values []float64, data []byte, stride int) {
	little, big := binary.LittleEndian, binary.BigEndian
	switch n {
	case Number{Float, 4, false}:
		for i := range values {
			values[i] = float64(math.Float32frombits(little.Uint32(data[i*stride:])))
		}
	case Number{Float, 4, true}:
		for i := range values {
			values[i] = float64(math.Float32frombits(big.Uint32(data[i*stride:])))
		}
	case Number{Float, 8, false}:
		for i := range values {
			values[i] = math.Float64frombits(little.Uint64(data[i*stride:]))
		}
	case Number{Signed, 4, false}:
		for i := range values {
			values[i] = float64(int32(little.Uint32(data[i*stride:])))
		}
	case Number{Signed, 2, false}:
		for i := range values {
			values[i] = float64(int16(little.Uint16(data[i*stride:])))
		}
	case Number{Unsigned, 2, false}:
		for i := range values {
			values[i] = float64(little.Uint16(data[i*stride:]))
		}
	default:
		for i := range values {
			values[i] = n.value(n.bits(data[i*stride:]))
		}
	}
}

// half is an IEEE 754 binary16: a sign, 5 bits of exponent with a bias of 15, and 10 bits of fraction.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var size float64
	switch {
	case exponent == 0:
		size = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		size = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		size = math.Inf(1)
	default:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -size
	}
	return size
}
