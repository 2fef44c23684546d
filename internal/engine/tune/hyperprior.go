package tune

import (
	"math"

	"bandratio/internal/engine/kernel"
)

// rivals are the shapes that may displace Wendland's: a smoother one and a rougher one.
var rivals = []kernel.Shape{kernel.Gaussian, kernel.Matern12}

// rivalHandicap is the evidence, in nats, by which a rival must win. Where the data cannot tell shapes apart,
// Wendland's intervals cover best.
const rivalHandicap = 1

// stretch is the scale at which each shape falls off about as a Gaussian of scale 1 does.
var stretch = map[kernel.Shape]float64{
	kernel.Wendland: 4.2, kernel.Matern12: 1.7, kernel.Matern32: 1.25, kernel.Matern52: 1.15, kernel.Gaussian: 1,
}

// The coordinates of the search, all logarithms: the field's sd in its natural unit, its length over
// the data's diameter, and the length on each further axis over that on the first.
const (
	amplitude = iota
	length
	aspect
	coordinates = aspect + 2
)

type point [coordinates]float64

// The weak prior on each coordinate has this centre, and these sds below and above it. The amplitude leans
// high, since one that is too low gives narrow intervals and one too high costs little. Short lengths are
// doubted more than long ones, since faint data finds them in its noise.
var (
	hyperMean = point{amplitude: math.Log(0.75), length: math.Log(0.2)}
	sdBelow   = point{amplitude: 1.15, length: 0.8, aspect: 0.4, aspect + 1: 0.4}
	sdAbove   = point{amplitude: 1.15, length: 1.25, aspect: 0.4, aspect + 1: 0.4}
)

// logHyperprior is normal out to 2.5 sd and exponential beyond, so that clear evidence always prevails.
func logHyperprior(coordinate int, x float64) float64 {
	const knee = 2.5
	z := max((x-hyperMean[coordinate])/sdAbove[coordinate], (hyperMean[coordinate]-x)/sdBelow[coordinate])
	if z > knee {
		return -knee * (z - knee/2)
	}
	return -z * z / 2
}

// vagueSD is the sd of a free mean, in the field's natural unit.
const vagueSD = 2
