package engine

import (
	"fmt"
	"math"
)

// totals is a channel's sufficient statistics: each bin's summed counts a and summed exposure E.
// A missing or masked bin has a = E = 0.
type totals struct{ a, e []float64 }

// maxCount keeps whole counts exact in a float64.
const maxCount = 1e15

// bins is the number of bins.
func (c *Counts) bins() int {
	if c.RowEnds != nil {
		return len(c.RowEnds)
	}
	return len(c.Values)
}

// row returns the realizations of bin i.
func (c *Counts) row(i int) []float64 {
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

// channelTotals validates the counts and exposures and sums them. It returns nil for events.
func channelTotals(p *Problem, limits Limits) ([]totals, error) {
	for i, channel := range p.channels() {
		field := p.channelField(i)
		switch {
		case channel.Counts == nil && channel.Events == nil:
			return nil, invalid(field+"/counts", "give counts or events")
		case channel.Counts != nil && channel.Events != nil:
			return nil, invalid(field+"/events", "give counts or events, not both")
		case (channel.Events == nil) != (p.Numerator.Events == nil):
			return nil, invalid(field, "give both channels as counts or both as events")
		}
	}
	if p.Numerator.Events != nil {
		return nil, nil
	}
	var data []totals
	for i, channel := range p.channels() {
		field := p.channelField(i)
		if err := checkBinCount(field+"/counts", channel.Counts, p.Numerator.Counts.bins(), limits); err != nil {
			return nil, err
		}
		sums, err := sumCounts(field, channel)
		if err != nil {
			return nil, err
		}
		data = append(data, sums)
	}
	return data, nil
}

func checkBinCount(field string, counts *Counts, want int, limits Limits) error {
	switch bins := counts.bins(); {
	case bins == 0:
		return invalid(field, "is empty; give a count for at least one bin")
	case bins != want:
		return invalid(field, "has %d bins but the numerator has %d; give both channels the same bins, with null where one is missing", bins, want)
	case limits.Bins > 0 && bins > limits.Bins:
		return &LimitError{Field: field, Detail: fmt.Sprintf("has %d bins and the limit is %d; split the request or use wider bins", bins, limits.Bins)}
	}
	previous := 0
	for _, end := range counts.RowEnds {
		if end < previous || end > len(counts.Values) {
			return invalid(field, "its rows do not match its values")
		}
		previous = end
	}
	return nil
}

func sumCounts(field string, channel *Channel) (totals, error) {
	counts, exposure := channel.Counts, channel.Exposure.or(1)
	bins := counts.bins()
	if err := exposure.check(field+"/exposure", bins, allowedExposure); err != nil {
		return totals{}, err
	}
	sums := totals{a: make([]float64, bins), e: make([]float64, bins)}
	for i := range bins {
		present := 0.0
		for j, count := range counts.row(i) {
			switch {
			case math.IsNaN(count):
				continue
			case count < 0:
				return totals{}, invalid(counts.countField(field, i, j),
					"%g is negative; send raw counts, and give any background in the background field instead of subtracting it", count)
			case sums.a[i]+count > maxCount:
				return totals{}, invalid(counts.countField(field, i, j),
					"%g takes the bin past %g counts; if it is a fill value, send null", count, maxCount)
			}
			sums.a[i] += count
			present++
		}
		switch each := exposure.At(i); {
		case present == 0:
		case math.IsNaN(each):
			return totals{}, invalid(exposure.element(field+"/exposure", i), "is missing beside a count; give it, or make the count null")
		case each == 0 && sums.a[i] > 0:
			return totals{}, invalid(exposure.element(field+"/exposure", i),
				"is 0 beside %g counts in bin %d; to mask the bin, make its count 0 or null", sums.a[i], i)
		default:
			sums.e[i] = present * each
		}
	}
	return sums, nil
}
