package shaped

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"bandratio/internal/engine/spec"
	"bandratio/internal/format"
)

// Rule is how the entries of a band make one value.
type Rule int

// Counts add up, and a sum is missing if any part of it is. Anything else, such as an exposure, must be the same in all.
const (
	Add Rule = iota
	Agree
)

// fewTasks is too few blocks of bins to keep the cores busy, as when each chunk is a whole plane. The spectrum is then
// summed in lanes, whose number is fixed so that the sums round alike on any machine.
const fewTasks, lanes = 4, 2

// summing is one pass over a column that changes along the spectrum.
type summing struct {
	*Bands
	column column
	own    int // the column's spectral axis
	rule   Rule
	skip   []bool
	chunk  int // the column's, along that axis
}

// tally holds, by channel, a value for each bin and whether any entry has gone into it.
type tally struct {
	values [][]float64
	seen   [][]bool
}

// Gather returns each channel's value of a spectral column in each bin, which is NaN where the bin has no entry in the channel
// or is to be skipped. It reads only the chunks that hold such entries. skip may be nil.
func (b *Bands) Gather(v *View, column int, rule Rule, skip []bool) ([][]float64, error) {
	c := v.columns[column]
	if a := c.Heading(); c.File.Store != nil && (a.IsText() || a.Declared == format.Time) {
		return nil, c.refuse("holds no numbers; name an array of numbers")
	}
	if err := cmp.Or(b.Admit(), b.checkPlace(c)); err != nil {
		return nil, err
	}
	if c.File.Store == nil { // a text file has no blocks
		values, err := c.values()
		if err != nil {
			return nil, err
		}
		c.Cut = computed(c.Name, "", values)
	}
	if err := c.checkWork(); err != nil {
		return nil, err
	}
	s := summing{Bands: b, column: c, own: c.along[b.spectral], rule: rule, skip: skip}
	s.chunk = c.chunk()[s.own]
	own := c.edges()
	edges := make([][]int, len(b.axes))
	for i, axis := range b.axes {
		if edges[i] = []int{0, b.lead.picks[axis].size}; c.has(axis) {
			edges[i] = own[c.along[axis]]
		}
	}
	tasks, tallies := boxes(edges), make([]tally, 1, lanes)
	if len(tasks) < fewTasks && rule == Add {
		tallies = tallies[:lanes]
	}
	const numberBytes = 8
	if err := b.lead.File.Options.Unpack(int64(b.Len()) * int64(b.channels) * numberBytes); err != nil {
		return nil, err
	}
	for lane := range tallies {
		for range b.channels {
			tallies[lane].values, tallies[lane].seen = append(tallies[lane].values, make([]float64, b.Len())), append(tallies[lane].seen, make([]bool, b.Len()))
		}
	}
	stretches := own[s.own]
	err := eachTask(len(tasks)*len(tallies), func(task int, held *block) error {
		bins, lane := tasks[task/len(tallies)], task%len(tallies)
		for i := lane; i+1 < len(stretches); i += len(tallies) {
			for _, part := range s.needed(bins, stretches[i], stretches[i+1]) {
				if err := s.gather(tallies[lane], held, bins, part); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return merge(tallies), err
}

func merge(tallies []tally) [][]float64 {
	for channel, values := range tallies[0].values {
		for bin := range values {
			seen := tallies[0].seen[channel][bin]
			for _, t := range tallies[1:] {
				values[bin], seen = values[bin]+t.values[channel][bin], seen || t.seen[channel][bin]
			}
			if !seen {
				values[bin] = math.NaN()
			}
		}
	}
	return tallies[0].values
}

// courses leads through a box of bins: to each bin's number, and to its spectrum's.
func (s summing) courses(bins format.Box) (bin, spectrum course) {
	apart := strides(s.lead.sizes(s.axes))
	return course{dot(bins.Start, apart), apart}, course{dot(bins.Start, s.strides), s.strides}
}

// needed returns the parts of the spectrum from lo up to hi in which some of the bins have an entry. No chunk is in two of them.
func (s summing) needed(bins format.Box, lo, hi int) (parts [][2]int) {
	touched, sizes := make([]bool, hi-lo), bins.Count
	shared := len(s.runs) == 1
	if shared {
		sizes = nil
	}
	bin, spectrum := s.courses(bins)
	for at := range walk(sizes, bin, spectrum) {
		if !shared && s.skip != nil && s.skip[at[0]] {
			continue
		}
		for _, r := range s.runs[at[1]] {
			for i := max(lo, int(r.lo)); i < min(hi, int(r.hi)); i++ {
				touched[i-lo] = true
			}
		}
	}
	p := s.column.picks[s.own]
	for i := lo; i < hi; i++ {
		switch last := len(parts) - 1; {
		case !touched[i-lo]:
		case last >= 0 && abs(p.at(i)/s.chunk-p.at(parts[last][1]-1)/s.chunk) <= 1:
			parts[last][1] = i + 1
		default:
			parts = append(parts, [2]int{i, i + 1})
		}
	}
	return parts
}

// gather reads a part of the spectra of some bins into a tally.
func (s summing) gather(t tally, held *block, bins format.Box, part [2]int) error {
	c, box := s.column, s.column.all()
	for i, axis := range s.axes {
		if c.has(axis) {
			box.Start[c.along[axis]], box.Count[c.along[axis]] = bins.Start[i], bins.Count[i]
		}
	}
	box.Start[s.own], box.Count[s.own] = part[0], part[1]-part[0]
	if err := held.read(c.Cut, box); err != nil {
		return err
	}
	stride := held.strides[s.own]
	bin, spectrum := s.courses(bins)
	for at := range walk(bins.Count, bin, spectrum, course{held.first - part[0]*stride, c.across(s.axes, held.strides)}) {
		bin := at[0]
		if s.skip != nil && s.skip[bin] {
			continue
		}
		for _, r := range s.runs[at[1]] {
			lo, hi := max(part[0], int(r.lo)), min(part[1], int(r.hi))
			if lo >= hi {
				continue
			}
			value := t.values[r.channel][bin]
			if s.rule == Agree && !t.seen[r.channel][bin] {
				value = held.values[at[2]+lo*stride]
			}
			for i := lo; i < hi; i++ {
				switch entry := held.values[at[2]+i*stride]; {
				case s.rule == Add && entry < 0:
					return s.errorAt(bin, i, spec.NegativeCount(entry))
				case s.rule == Add:
					value += entry
				case cmp.Compare(entry, value) != 0:
					return s.errorAt(bin, i, fmt.Sprintf("is %g, and %g elsewhere in the same band; entries that are summed need one value, "+
						"so give one plane of it for each channel, or list it in ignore", entry, value))
				}
			}
			t.values[r.channel][bin], t.seen[r.channel][bin] = value, true
		}
	}
	return nil
}

func (s summing) errorAt(bin, entry int, detail string) error {
	index := s.index(s.column, bin)
	index[slices.Index(index, everywhere)] = entry
	return s.column.errorAt(index, detail)
}
