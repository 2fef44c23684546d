package tune

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
)

// The coordinates of the search, all logarithms: the field's sd in its natural unit, its length over
// the data's diameter, the guide's scale over the guide's range, a warp's size over
// the line's length, the length in time as a share of the whole time over that in space, and the length on each further axis of space over that on the first.
const (
	amplitude = iota
	length
	guide
	warp
	pace
	aspect
	coordinates = aspect + 2 // for y and z
)

type point [coordinates]float64

// newPoint has the same aspect on every further axis.
func newPoint(logAmplitude, logLength, logGuide, logWarp, logPace, logAspect float64) point {
	at := point{amplitude: logAmplitude, length: logLength, guide: logGuide, warp: logWarp, pace: logPace}
	for c := aspect; c < coordinates; c++ {
		at[c] = logAspect
	}
	return at
}

// The range of the search: an sd from 1e-4 to 150 natural units, a length up to four diameters, and axes that
// differ up to twentyfold. The shortest length depends on the data.
var leastPoint, mostPoint = newPoint(-9, 0, -2.5, -25, -12, -3), newPoint(5, math.Log(4), 2, 1, 8, 3)

// The weak prior on each coordinate has this centre, and these sds below and above it. The amplitude leans
// high, since one that is too low gives narrow intervals and one too high costs little. Short lengths are
// doubted more than long ones, since faint data finds them in its noise. The prior of the pace is on the length in time
// itself, and is wider, since a scene may as well be steady as not.
var (
	hyperMean = newPoint(math.Log(0.75), math.Log(0.2), math.Log(0.7), math.Log(0.1), 1, 0)
	sdBelow   = newPoint(1.15, 0.8, 0.8, 5, 1.25, 0.4)
	sdAbove   = newPoint(1.15, 1.25, 0.8, 1.5, 1.5, 0.4)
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

// VagueSD is the sd of a free mean, in the field's natural unit: a factor of seven, which any data overrules.
const VagueSD = 2

// longGaps returns the logarithm of a line's length over its length with the long gaps shortened. It is 0 on more axes.
func longGaps(p kernel.Points) float64 {
	const long, usual = 20, 0.8 // a gap is long at so many times this quantile of the gaps, which random and log-spaced times never reach
	if len(p) > 1 {
		return 0
	}
	places := distinct(p[0])
	if len(places) < 2 {
		return 0
	}
	gaps := kernel.Sorted(floats.SubTo(make([]float64, len(places)-1), places[1:], places[:len(places)-1]))
	most, kept := long*gaps[int(usual*float64(len(gaps)))], 0.0
	for _, gap := range gaps {
		kept += min(gap, most)
	}
	return math.Log(floats.Sum(gaps) / kept)
}
