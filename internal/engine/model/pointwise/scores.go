package pointwise

import (
	"math"

	"bandratio/internal/engine/gauss"
)

// scores has the bins unrelated, except through a background that was measured once for all of them. That takes its
// share of the variance of log Z by the delta method: the net counts have the variance counts + shape + Var B.
func (p *plan) scores() gauss.Sum {
	n := p.Outputs()
	own, shared := make([]float64, n), [2][]float64{}
	sum := gauss.Sum{Terms: []gauss.Term{{Source: gauss.Own{}, Factor: own}}}
	for channel, b := range p.backgrounds {
		if b != nil && len(b.Counts) == 1 {
			shared[channel] = make([]float64, n)
			sum.Terms = append(sum.Terms, gauss.Term{Source: gauss.Common{}, Factor: shared[channel]})
		}
	}
	for i := range n {
		var ofBackground [2]float64
		total, proper := 0.0, true
		for channel := range p.counts {
			s, ok := p.source(channel, i)
			net, uncertain := s.Counts+s.Shape-s.Expected, 0.0
			if s.BackgroundShape != 0 {
				net, uncertain = net-s.BackgroundShape/s.BackgroundRate, s.BackgroundShape/(s.BackgroundRate*s.BackgroundRate)
			}
			variance := s.Counts + s.Shape + uncertain
			net = max(net, math.Sqrt(variance)) // a posterior that is cut at 0 lies about one sd above it
			ofBackground[channel], total, proper = uncertain/(net*net), total+variance/(net*net), proper && ok
		}
		if !proper {
			continue
		}
		left := 1.0
		for channel, factor := range shared {
			if factor != nil {
				factor[i], left = math.Sqrt(ofBackground[channel]/total), left-ofBackground[channel]/total
			}
		}
		own[i] = math.Sqrt(max(left, 0))
	}
	return sum
}
