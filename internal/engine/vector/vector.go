// Package vector takes exponentials and logarithms of whole slices, in place. They are those of package math to a few
// units of rounding, and several times as quick where the processor has AVX2.
package vector

import "math"

// Block is a length of scratch that stays on the stack and in the level-1 cache, and repays a call.
const Block = 256

// Exp sets each x to eˣ.
func Exp(x []float64) { apply(x, exponentials, 0, math.Exp) }

// Expm1 sets each x to eˣ − 1.
func Expm1(x []float64) { apply(x, exponentials, 1, math.Expm1) }

// Log sets each x to log x.
func Log(x []float64) { apply(x, logarithms, 0, math.Log) }

// Log1p sets each x to log(1 + x).
func Log1p(x []float64) { apply(x, logarithms, 1, math.Log1p) }

// family is a kernel: eˣ − shift, or log(x + shift).
type family int

const (
	exponentials family = iota
	logarithms
)

// lanes is the numbers that a kernel takes at a time.
const lanes = 4

// apply gives scalar what the kernel leaves: the last few numbers, and any group with an extreme one.
func apply(x []float64, f family, shift float64, scalar func(float64) float64) {
	for len(x) > 0 {
		x = x[f.leading(x, shift):]
		n := min(lanes, len(x))
		for i, value := range x[:n] {
			x[i] = scalar(value)
		}
		x = x[n:]
	}
}
