// Package decimal writes numbers with the fewest digits that read back exactly. Its text is that of strconv, which
// takes three times as long, and writing numbers is much of a large fit.
package decimal

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"slices"
	"strconv"
)

const (
	// Room is the spare capacity that Append needs in order not to grow its slice.
	Room = 32
	// As in JavaScript, a number has an exponent unless leastPlain ≤ |x| < mostPlain.
	leastPlain, mostPlain = 1e-6, 1e21

	fractionBits, exponentBias = 52, 1075 // x = significand·2^(exponent − exponentBias)
	leastNormal                = 0x1p-1022
	mostDigits                 = 17
	zeros                      = 0x3030303030303030 // "00000000"
)

// Append appends a finite x as JSON has it.
func Append(dst []byte, x float64) []byte {
	size := math.Abs(x)
	if whole := int64(x); size < 1<<fractionBits && float64(whole) == x && x != 0 {
		return strconv.AppendInt(dst, whole, 10)
	}
	switch {
	case x == 0 || size >= 1<<fractionBits && size < mostPlain:
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	case size < leastNormal:
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	if dst = slices.Grow(dst, Room); x < 0 {
		dst = append(dst, '-')
	}
	digits, exponent := shortest(math.Float64bits(size))
	short := bit(digits < 1e16)
	digits *= 1 + 9*short
	point := exponent + mostDigits - int(short) // the digits before it
	head := digits / 1e8
	first, middle, last := byte('0'+head/1e8), spread(head%1e8), spread(digits%1e8)
	count := mostDigits - bits.LeadingZeros64(last)/8
	if last == 0 {
		count -= bits.LeadingZeros64(middle) / 8
	}
	text := dst[len(dst):][:Room-1]
	put := func(at int) {
		text[at] = first
		binary.LittleEndian.PutUint64(text[at+1:], middle+zeros)
		binary.LittleEndian.PutUint64(text[at+9:], last+zeros)
	}
	if size < 1 && size >= leastPlain {
		binary.LittleEndian.PutUint64(text, zeros)
		text[1] = '.'
		put(2 - point)
		return dst[:len(dst)+2-point+count]
	}
	put(1)
	text[0], text[1] = first, '.'
	if size >= 1 && size < mostPlain {
		for i := 1; i < point; i++ {
			text[i], text[i+1] = text[i+1], '.'
		}
		return dst[:len(dst)+count+1]
	}
	if dst = append(dst[:len(dst)+count+min(1, count-1)], 'e'); point > 0 {
		dst = append(dst, '+')
	}
	return strconv.AppendInt(dst, int64(point-1), 10)
}

// spread returns the eight decimal digits of n, one to a byte, with the first in the lowest. It halves all parts at
// once, and divides by multiplying: 10486/2²⁰ and 103/2¹⁰ are near enough to 1/100 and 1/10 for parts so small.
func spread(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	high := fours * 10486 >> 20 & 0x7f_0000007f
	twos := high | (fours-100*high)<<16
	high = twos * 103 >> 10 & 0x000f_000f_000f_000f
	return high | (twos-10*high)<<8
}

func bit(b bool) (n uint64) {
	if b {
		n = 1
	}
	return n
}

// shortest returns the decimal digits·10^exponent that has the most trailing zeros of all that round to a positive
// normal number, and is the nearest of those. It has 16 or 17 digits. The method is Giulietti's Schubfach.
func shortest(number uint64) (digits uint64, exponent int) {
	const (
		log10Of2, log10Of4Thirds, log10Shift = 1262611, 524031, 22
		log2Of10, log2Shift                  = 1741647, 19
	)
	fraction, q := number&(1<<fractionBits-1), int(number>>fractionBits)-exponentBias
	c, nearer := fraction|1<<fractionBits, bit(fraction == 0) // the neighbour below a power of two is nearer
	k := (q*log10Of2 - int(nearer)*log10Of4Thirds) >> log10Shift
	shift, power := uint(q+(-k*log2Of10)>>log2Shift+1)&63, &powers[-k-leastPower]
	// In quarters of 10ᵏ: the number, and the least and the most that round to it.
	value := power.times(4 * c << shift)
	least, most := power.times((4*c-2+nearer)<<shift)+c&1, power.times((4*c+2)<<shift)-c&1
	below := value / 4
	roundsUp := bit(value+below&1 > 4*below+2) // to the nearest, or else to the even one
	digits = below + (bit(least > 4*below) | roundsUp&bit(4*below+4 <= most))
	tens := below / 10 * 10
	if down, up := bit(least <= 4*tens), bit(4*tens+40 <= most); down != up {
		digits = tens + 10*up
	}
	return digits, k
}

// power is the first 128 bits of a power of ten, rounded up.
type power struct{ high, low uint64 }

// times returns p·n/2¹²⁸, made odd if it is not whole.
func (p *power) times(n uint64) uint64 {
	carried, _ := bits.Mul64(p.low, n)
	whole, rest := bits.Mul64(p.high, n)
	rest, carry := bits.Add64(rest, carried, 0)
	return (whole + carry) | bit(rest > 1)
}

// The powers of ten that scale a float64 to its digits.
const leastPower, mostPower = -292, 324

var powers = func() (table [mostPower - leastPower + 1]power) {
	const width = 128
	one, ten := big.NewInt(1), big.NewInt(10)
	set := func(k int, top, bottom *big.Int) {
		var text [width / 8]byte
		top.Add(top, bottom).Sub(top, one).Quo(top, bottom).FillBytes(text[:])
		table[k-leastPower] = power{binary.BigEndian.Uint64(text[:]), binary.BigEndian.Uint64(text[8:])}
	}
	for k, n := 0, big.NewInt(1); k <= mostPower; k, n = k+1, n.Mul(n, ten) {
		length := uint(n.BitLen())
		set(k, new(big.Int).Lsh(n, width), new(big.Int).Lsh(one, length))
		if k > 0 && -k >= leastPower {
			set(-k, new(big.Int).Lsh(one, width-1+length), n)
		}
	}
	return table
}()
