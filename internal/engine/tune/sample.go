package tune

import (
	"math"
	"slices"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
)

// A sample stands in for data that is too large to fit a few hundred times. Neighbouring bins are pooled
// as far as their counts show no difference. If many cells remain, a few tiles of them represent the rest.
type sample struct {
	*pooling
	size  sampleSize
	tiles []Tile
	// The typical distances between neighbouring bins, and between the closer of neighbouring cells.
	binSpacing, cellSpacing float64
}

// Tile is independent of the others, and counts Weight times.
type Tile struct {
	Data   observe.Data
	Weight float64
}

// Sample returns tiles that stand for two channels' data under any model.
func Sample(d observe.Data, g kernel.Geometry) []Tile {
	return reduce(d.Select(d.Where(d.Shared)), units(d.Points, g), anyContrast, sizeFor(g)).tiles
}

// sampleSize bounds a sample's cells, so that one fit of a tile takes milliseconds.
type sampleSize struct {
	fewest    int // that are kept apart however alike they look, since a smooth trend shows in no single contrast
	whole     int // that are fitted as one
	perTile   int
	perWindow int // in which patches are sought, where there are tiles
}

// A factor fills in faster in a plane than on a line.
var (
	sizeOnLine  = sampleSize{fewest: 256, whole: 1100, perTile: 512, perWindow: 256}
	sizeInSpace = sampleSize{fewest: 300, whole: 500, perTile: 330, perWindow: 330}
	sizeInTime  = sampleSize{fewest: 400, whole: 700, perTile: 500, perWindow: 330}
)

func sizeFor(g kernel.Geometry) sampleSize {
	if g.Dims() > 1 {
		return sizeInSpace
	}
	return sizeOnLine
}

// More bins get more tiles, so that tuning keeps pace with the whole fit's time, within these bounds.
const binsPerTile, fewestTiles, mostTiles = 4000, 4, 24

func reduce(d observe.Data, units []float64, test Contrast, size sampleSize) *sample {
	s := &sample{size: size}
	s.pooling = newPooling(d, units, test, s.size.fewest)
	s.binSpacing, s.cellSpacing = s.spacing(false), s.spacing(true)
	// A search for patches takes the cube of a tile's cells. So many bins fix the prior as well from several tiles as from one large one.
	const manyBins, largestOfMany = 20_000, 700
	if d.Bins() > manyBins {
		s.size.whole = min(s.size.whole, largestOfMany)
	}
	if s.root.cells <= s.size.whole {
		s.tiles = []Tile{{s.data(s.root.list()), 1}}
	} else {
		s.tiles = s.choose(min(max(d.Bins()/binsPerTile, fewestTiles), mostTiles))
	}
	return s
}

// spacing returns the median distance between sibling bins, or the lower decile of that between sibling cells.
func (s *sample) spacing(cells bool) float64 {
	last := func(p *pool) bool { return p.left == nil || (cells && !p.open) || p.node.Diameter() == 0 }
	var gaps []float64
	s.root.walk(func(p *pool) bool {
		if last(p) {
			return false
		}
		if last(p.left) && last(p.right) {
			gap := 0.0
			for a := range s.units {
				gap = math.Hypot(gap, p.left.node.Centre(a)-p.right.node.Centre(a))
			}
			gaps = append(gaps, gap)
		}
		return true
	})
	if len(gaps) == 0 {
		return 1
	}
	if slices.Sort(gaps); cells {
		return gaps[len(gaps)/10]
	}
	return gaps[len(gaps)/2]
}

// choose takes about count tiles by systematic sampling (Madow 1949), favouring those with features.
// The weights undo the favour (Horvitz and Thompson 1952).
func (s *sample) choose(count int) (tiles []Tile) {
	tops, total := s.root.blocks(s.size.perTile), 0.0
	importance := func(p *pool) float64 { return float64(p.cells) + p.structure }
	for _, p := range tops {
		total += importance(p)
	}
	passed := 0.5 // a fixed start, in place of a random one
	for _, p := range tops {
		chance := min(1, importance(p)*float64(count)/total)
		if s.root.cells <= count*s.size.perTile {
			chance = 1
		}
		if passed += chance; passed >= 1 {
			passed, tiles = passed-1, append(tiles, Tile{s.data(p.list()), 1 / chance})
		}
	}
	return tiles
}
