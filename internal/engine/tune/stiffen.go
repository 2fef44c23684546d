package tune

import (
	"errors"
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/tune/patch"
	"bandratio/internal/parallel"
)

// underPatches returns the smooth prior under which to look for patches, and the best such prior that has no guide. One that was tuned
// without patches has grown rough enough to absorb the features, so p is tried stiffer and stiffer, each time with the patches that then pay.
func (p peak) underPatches(peaks []peak) (smooth, unguided peak) {
	const (
		stiffer = 1.1 // in log length: a factor of three
		// A field that is rough all over passes now and then for a stiff one with patches, so those pay this much more.
		surcharge = 2.5 // nats
		hopeless  = 10  // nats behind, from which no stiffer prior recovers
		// Against a guide, a patch that has paid for its place once pays only for what was fitted (Akaike 1974).
		proven = 3 // nats
	)
	if !p.Free.Scale {
		return p, p
	}
	net := func(q patchedPeak, price float64) float64 { return q.score - q.count*price }
	best := bestOf(slices.DeleteFunc(slices.Clone(peaks), func(q peak) bool { return q.form.guided })).orPatched()
	for stiff, toBeat := p, net(best, p.price()); stiff.at[length] < 0; {
		if stiff.at[length] += stiffer; p.roughAllOver(stiff, p.price()+surcharge, hopeless) {
			break
		}
		top := stiff.patched()
		if score := net(top, p.price()+surcharge); top.count > 0 && score > toBeat {
			best, toBeat = top, score
		} else if top.count > 0 && score < toBeat-hopeless*p.heaviest() {
			break
		}
	}
	if top := bestOf(peaks); top.form.guided {
		if guided := top.orPatched(); net(guided, proven) > net(best, proven) {
			return guided.peak, best.peak
		}
	}
	return best.peak, best.peak
}

// patchedPeak has the number of patches that those in its sample stand for. That is infinite if a tile has too many.
type patchedPeak struct {
	peak
	count float64
}

// orPatched returns p, or p tuned again beside patches if they pay.
func (p peak) orPatched() patchedPeak {
	if top := p.patched(); top.score-top.count*p.price() > p.score {
		return top
	}
	return patchedPeak{p, 0}
}

// tileWindow returns the search for patches in a tile, under p.
func (p peak) tileWindow(i int) patch.Window {
	tiles := p.sample.tiles
	return patch.Window{Problem: p.problem(tiles[i].Data, p.priorAtPeak()), Units: p.axes, Geometry: p.Geometry, Whole: len(tiles) == 1, Price: p.price()}
}

var errRough = errors.New("a tile has too many patches")

// patched tunes p again beside the patches that pay in the sample.
func (p peak) patched() patchedPeak {
	found, count := make([][]kernel.Patch, len(p.sample.tiles)), 0.0
	if parallel.Try(p.ctx, len(found), func(i int) (err error) {
		if found[i], err = p.tileWindow(i).Search(p.ctx, mostPerWindow); len(found[i]) == mostPerWindow {
			return errRough
		}
		return err
	}) != nil {
		return patchedPeak{p, math.Inf(1)}
	}
	for i, tile := range p.sample.tiles {
		count += tile.Weight * float64(len(found[i]))
	}
	if count == 0 {
		return patchedPeak{p, 0}
	}
	return patchedPeak{p.roughlyWith(slices.Concat(found...)), count}
}
