package observe

import (
	"math"

	"bandratio/internal/engine/kernel"
)

// census counts embedded events in cubes, which on the sphere know no seam and no pole.
type census struct {
	events kernel.Points
	sides  []float64
	counts map[cube]float64 // of those that have any
	most   float64
}

// cube counts sides from the first event.
type cube [kernel.MaxAxes]int64

// newCensus takes cubes whose side is so many of a kernel's scales.
func newCensus(events kernel.Points, k kernel.Stationary, side float64) *census {
	c := &census{events: events, counts: map[cube]float64{}}
	for d := range events {
		c.sides = append(c.sides, side*k.ScaleOn(d))
	}
	for i := range events.Len() {
		at := c.cubeOf(events, i)
		c.counts[at]++
		c.most = max(c.most, c.counts[at])
	}
	return c
}

func (c *census) cubeOf(embedded kernel.Points, i int) (at cube) {
	for d, axis := range c.events {
		if len(axis) > 0 {
			at[d] = int64(math.Floor((embedded[d][i] - axis[0]) / c.sides[d]))
		}
	}
	return at
}

// near returns the most counts in the cube of point i, or in any that touches it.
func (c *census) near(embedded kernel.Points, i int) float64 {
	return c.around(c.cubeOf(embedded, i), len(embedded))
}

// around returns the most counts in a cube, or in any that touches it along the first so many dimensions.
func (c *census) around(at cube, dims int) (most float64) {
	if dims == 0 {
		return c.counts[at]
	}
	at[dims-1]--
	for range 3 {
		most = max(most, c.around(at, dims-1))
		at[dims-1]++
	}
	return most
}
