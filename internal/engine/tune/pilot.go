package tune

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
)

// roughAllOver says whether patches plainly cannot make up for a stiffer prior than p, without searching every tile.
// Such a prior wins by the quiet between the features. So it is hopeless if the tile that suits it best needs patches,
// and with them stays some nats behind p at every length from the one to the other.
func (p peak) roughAllOver(stiff peak, price, nats float64) bool {
	if len(p.anchors) < 2 {
		return false
	}
	evidence := func(tile int, share float64, patches []kernel.Patch) float64 {
		between := p
		between.at[length] += share * (stiff.at[length] - p.at[length])
		prior := p.onTiles(between.priorAtPeak())
		prior.Patches = patches
		e, err := p.anchors[tile].Step(p.ctx, prior)
		if err != nil {
			e = latent.Evidence{Log: math.NaN()} // which decides nothing
		}
		return e.Log
	}
	quietest, least := 0, math.Inf(1)
	for i, anchor := range p.anchors {
		loss := anchor.Log - evidence(i, 1, nil)
		if !(loss > nats) {
			return false
		}
		if perCell := loss / float64(len(anchor.W)); kernel.Tie*perCell < least {
			quietest, least = i, perCell
		}
	}
	w := stiff.tileWindow(quietest)
	w.Hasty = true
	found, err := w.Search(p.ctx, mostPerWindow)
	for _, share := range []float64{1, 0.5, 0} {
		if err != nil || !(evidence(quietest, share, found)-float64(len(found))*price < p.anchors[quietest].Log-nats) {
			return false
		}
	}
	return true
}

// roughlyWith is with, for a prior that is tuned again later. On several tiles it keeps the aspects, and settles for less.
func (p peak) roughlyWith(patches []kernel.Patch) peak {
	if len(p.sample.tiles) == 1 {
		return p.with(patches)
	}
	v := p.variant(func(v *search) { v.Prior.Patches = patches })
	free := slices.DeleteFunc(slices.Clone(v.free), func(c int) bool { return c >= aspect })
	// The gain is a small part of the price of one patch.
	quick := climber{firstStep: 0.5, settled: 0.25 * v.heaviest(), idleStepsEach: 1, trialsEach: 30}
	return v.ascendBy(func(from trial) trial { return quick.climb(from, free, v.try) }, p.trial)
}
