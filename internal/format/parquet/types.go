package parquet

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	spec "github.com/parquet-go/parquet-go/format"

	"bandratio/internal/format"
)

// widths are those of the physical types that have one. A boolean is given a byte when it is decoded.
var widths = map[spec.Type]int{spec.Boolean: 1, spec.Int32: 4, spec.Int64: 8, spec.Int96: 12, spec.Float: 4, spec.Double: 8}

const (
	secondsPerDay = 86400
	julianEpoch   = 2440588 // the Julian day of 1970-01-01
	mostScale     = 76      // the digits of the widest decimal, of 32 bytes
)

// setType says how the column's values are read (LogicalTypes.md). It names a type that cannot be, or returns "".
func (c *column) setType(e spec.SchemaElement) (unsupported string) {
	if c.physical, c.width = e.Type.V, widths[e.Type.V]; c.physical == spec.FixedLenByteArray {
		c.width = int(e.TypeLength.V)
	}
	if c.width <= 0 && c.physical != spec.ByteArray {
		return "an unknown type"
	}
	if e.ConvertedType.Valid && e.ConvertedType.V == deprecated.Interval {
		return "intervals of months and days"
	}
	isInteger, isBytes := c.physical == spec.Int32 || c.physical == spec.Int64, c.physical == spec.ByteArray || c.physical == spec.FixedLenByteArray
	c.Declared, c.Storage = format.Number, "float64"
	suits := isInteger
	switch t := logicalType(e).(type) {
	case nil, *spec.NullType, *spec.StringType, *spec.EnumType, *spec.JsonType:
		suits = true
		c.setPhysical()
	case *spec.IntType:
		c.setInteger(int(t.BitWidth), t.IsSigned)
	case *spec.DecimalType:
		suits = (isInteger || isBytes) && t.Scale >= 0 && t.Scale <= mostScale
		c.setDecimal(int(t.Scale), isBytes)
	case *spec.Float16Type:
		suits, c.Storage, c.number = c.width == 2, "float16", halfFloat
	case *spec.DateType:
		c.Declared, c.number = format.Time, func(v []byte) float64 { return secondsPerDay * float64(signed(v)) }
	case *spec.TimestampType:
		suits, c.Declared, c.number = suits && t.Unit.Value != nil, format.Time, secondsOf(t.Unit)
	case *spec.TimeType: // of day
		suits, c.Unit, c.number = suits && t.Unit.Value != nil, "s", secondsOf(t.Unit)
	case *spec.UUIDType:
		suits = c.width == 16
		c.setText(func(v []byte) string { return fmt.Sprintf("%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]) })
	default:
		return "the type " + t.String()
	}
	if !suits {
		return "a logical type that does not suit " + c.physical.String()
	}
	return ""
}

func (c *column) setPhysical() {
	switch c.physical {
	case spec.Boolean:
		c.Storage, c.number = "bool", func(v []byte) float64 { return float64(v[0]) }
	case spec.Int32, spec.Int64:
		c.setInteger(8*c.width, true)
	case spec.Int96: // nanoseconds of the day, and the Julian day
		c.Declared, c.number = format.Time, func(v []byte) float64 {
			return float64(signed(v[8:])-julianEpoch)*secondsPerDay + float64(signed(v[:8]))/float64(time.Second)
		}
	case spec.Float:
		c.Storage, c.number = "float32", func(v []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(v))) }
	case spec.Double:
		c.number = func(v []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(v)) }
	default:
		c.setText(func(v []byte) string { return string(v) })
	}
}

func (c *column) setText(text func([]byte) string) {
	c.Declared, c.Storage, c.text = format.Text, format.TextStorage, text
}

func signed(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(v)))
	}
	return int64(binary.LittleEndian.Uint64(v))
}

func unsigned(v []byte) uint64 { return uint64(signed(v)) << (64 - 8*len(v)) >> (64 - 8*len(v)) }

func (c *column) setInteger(bits int, isSigned bool) {
	c.Storage = fmt.Sprint("int", bits)
	c.number, c.text = func(v []byte) float64 { return float64(signed(v)) }, func(v []byte) string { return strconv.FormatInt(signed(v), 10) }
	if !isSigned {
		c.Storage = "u" + c.Storage
		c.number, c.text = func(v []byte) float64 { return float64(unsigned(v)) }, func(v []byte) string { return strconv.FormatUint(unsigned(v), 10) }
	}
}

// setDecimal reads integers that count units of 10^−scale. As bytes they are big-endian, in two's complement.
func (c *column) setDecimal(scale int, isBytes bool) {
	const exactPowers, mostBytes = 22, 64 // of 10 in a float64; twice the widest decimal
	digits := func(v []byte) string {
		switch {
		case !isBytes:
			return strconv.FormatInt(signed(v), 10)
		case len(v) == 0 || len(v) > mostBytes:
			return ""
		}
		n := new(big.Int).SetBytes(v)
		if v[0] > math.MaxInt8 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
		return n.String()
	}
	exponent := fmt.Sprint("e-", scale)
	c.number = func(v []byte) float64 {
		if !isBytes && scale <= exactPowers && max(signed(v), ^signed(v)) < format.MostExact {
			return float64(signed(v)) / math.Pow10(scale)
		}
		x, err := strconv.ParseFloat(digits(v)+exponent, 64)
		if err != nil {
			return math.NaN()
		}
		return x
	}
	if scale == 0 {
		c.Storage, c.text = "int64", digits
	}
}

func secondsOf(unit spec.TimeUnit) func([]byte) float64 {
	if unit.Value == nil {
		return nil
	}
	return secondsIn(unit.Value.Duration())
}

// halfFloat reads IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
func halfFloat(v []byte) float64 {
	bits := binary.LittleEndian.Uint16(v)
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
