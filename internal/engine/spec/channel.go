package spec

import (
	"cmp"
	"fmt"
	"math"
)

// Bins is the number of bins.
func (c *Counts) Bins() int {
	if c.RowEnds != nil {
		return len(c.RowEnds)
	}
	return len(c.Values)
}

// Row returns the realizations of bin i.
func (c *Counts) Row(i int) []float64 {
	switch {
	case c.RowEnds == nil:
		return c.Values[i : i+1]
	case i == 0:
		return c.Values[:c.RowEnds[0]]
	}
	return c.Values[c.RowEnds[i-1]:c.RowEnds[i]]
}

// countField is the path of realization j of bin i.
func (c *Counts) countField(channel string, i, j int) string {
	if c.RowEnds == nil {
		return fmt.Sprintf("%s/counts/%d", channel, i)
	}
	return fmt.Sprintf("%s/counts/%d/%d", channel, i, j)
}

func (p *Problem) checkChannels(limits Limits) error {
	for i, channel := range p.Channels() {
		field := p.ChannelField(i)
		switch {
		case channel.Counts == nil && channel.Events == nil:
			return Invalid(field+"/counts", "give counts or events")
		case channel.Counts != nil && channel.Events != nil:
			return Invalid(field+"/events", "give counts or events, not both")
		case (channel.Events == nil) != (p.Numerator.Events == nil):
			return Invalid(field, "give both channels as counts or both as events")
		}
	}
	for i, channel := range p.Channels() {
		if field := p.ChannelField(i); channel.Counts != nil {
			if err := checkBinCount(field+"/counts", channel.Counts, p.Numerator.Counts.Bins(), limits); err != nil {
				return err
			}
			if err := channel.checkCounts(field); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkBinCount(field string, counts *Counts, want int, limits Limits) error {
	switch bins := counts.Bins(); {
	case bins == 0:
		return Invalid(field, "is empty; give a count for at least one bin")
	case bins != want:
		return Invalid(field, "has %d bins but the numerator has %d; give both channels the same bins, with null where one is missing", bins, want)
	case limits.Bins > 0 && bins > limits.Bins:
		return &LimitError{Field: field, Detail: fmt.Sprintf("has %d bins and the limit is %d; split the request or use wider bins", bins, limits.Bins)}
	}
	previous := 0
	for _, end := range counts.RowEnds {
		if end < previous || end > len(counts.Values) {
			return Invalid(field, "its rows do not match its values")
		}
		previous = end
	}
	return nil
}

func (c *Channel) checkCounts(field string) error {
	counts, exposure := c.Counts, c.Exposure.Or(1)
	if err := cmp.Or(exposure.check(field+"/exposure", counts.Bins(), allowedExposure), c.DeadTime.check(field+"/dead_time", counts.Bins(), allowedDeadTime)); err != nil {
		return err
	}
	for i := range counts.Bins() {
		sum, present := 0.0, false
		for j, count := range counts.Row(i) {
			switch {
			case math.IsNaN(count):
				continue
			case count < 0:
				return Invalid(counts.countField(field, i, j), "%s", NegativeCount(count))
			case sum+count > maxCount:
				return Invalid(counts.countField(field, i, j), "%g takes the bin past %g counts; %s", count, maxCount, fillAdvice)
			case c.DeadTime != nil && exposure.At(i) > 0 && count*c.DeadTime.At(i) >= exposure.At(i):
				return Invalid(counts.countField(field, i, j), "%g counts in bin %d would keep the counter dead for %g, and the exposure is %g; "+
					"give dead_time in the unit of exposure, and the exposure of all the shots that were summed", count, i, count*c.DeadTime.At(i), exposure.At(i))
			}
			sum, present = sum+count, true
		}
		switch each := exposure.At(i); {
		case present && math.IsNaN(each):
			return Invalid(exposure.Element(field+"/exposure", i), "is missing beside a count; give it, or make the count null")
		case each == 0 && sum > 0:
			return Invalid(exposure.Element(field+"/exposure", i), "is 0 beside %g counts in bin %d; to mask the bin, make its count 0 or null", sum, i)
		}
	}
	return nil
}

// Check validates a prior, which may be nil.
func (g *GammaPrior) Check(field string, bins int) error {
	if g == nil {
		return nil
	}
	return cmp.Or(g.Shape.check(field+"/shape", bins, allowedShape), g.Rate.check(field+"/rate", bins, allowedRate))
}

// At is bin i's prior. What was left out is Gamma(defaultShape, 0).
func (g *GammaPrior) At(i int, defaultShape float64) (shape, rate float64) {
	if g == nil {
		return defaultShape, 0
	}
	return g.Shape.Or(defaultShape).At(i), g.Rate.Or(0).At(i)
}
