package shaped

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"bandratio/internal/format"
	"bandratio/internal/parallel"
)

// Range holds a channel's energies from Lower up to, but not at, Upper.
type Range struct {
	Lower, Upper float64
	Channel      int
}

// run is the entries of a spectrum from lo up to hi, all of one channel.
type run struct{ lo, hi, channel int32 }

// The bytes that Bands hold for each run, with room to grow, and for each spectrum.
const runBytes, spectrumBytes = 24, 24

// Bands says which entries of each bin's spectrum belong to each channel.
type Bands struct {
	Frame
	Least, Most float64 // of the energies at the ends of the spectra; only Scan gives them
	Lost        int     // the spectra in which a channel's range may hold an entry that has no energy

	channels int
	runs     [][]run // by spectrum
	strides  []int   // by axis of the bins: from one spectrum to the next
}

// Shared are the Bands of bins that have the same energies. entries lists each channel's, in order.
func (s Spectrum) Shared(entries [][]int32) *Bands {
	b := &Bands{Frame: s.Frame, channels: len(entries), runs: [][]run{nil}, strides: make([]int, len(s.axes))}
	for channel, own := range entries {
		for _, i := range own {
			b.runs[0] = extend(b.runs[0], i, int32(channel))
		}
	}
	return b
}

func extend(runs []run, i, channel int32) []run {
	if last := len(runs) - 1; last >= 0 && runs[last].hi == i && runs[last].channel == channel {
		runs[last].hi++
		return runs
	}
	return append(runs, run{i, i + 1, channel})
}

// mostReaders is as many blocks as are held at once, however many cores there are.
const mostReaders = 4

// eachTask runs tasks on the cores, and lends each a block.
func eachTask(tasks int, work func(task int, b *block) error) error {
	var lock sync.Mutex
	var idle []*block
	turns := make(chan struct{}, mostReaders)
	return parallel.Try(context.Background(), tasks, func(task int) error {
		turns <- struct{}{}
		b := new(block)
		if lock.Lock(); len(idle) > 0 {
			b, idle = idle[len(idle)-1], idle[:len(idle)-1]
		}
		lock.Unlock()
		defer func() {
			lock.Lock()
			idle = append(idle, b)
			lock.Unlock()
			<-turns
		}()
		return work(task, b)
	})
}

// Scan finds the Bands of bins that each have energies of their own. It reads them once, a block at a time.
func (s Spectrum) Scan(ranges []Range, channels int) (*Bands, error) {
	c, own := s.column, s.column.along[s.spectral]
	if c.Heading().IsText() || c.Heading().Declared == format.Time {
		return nil, c.refuse("holds no numbers; give the energies as numbers")
	}
	sizes := c.all().Count
	sizes[own] = 1
	apart, spectra := strides(sizes), product(sizes)
	if err := cmp.Or(s.Admit(), c.checkWork()); err != nil {
		return nil, err
	}
	if err := c.File.Options.Unpack(int64(spectra) * spectrumBytes); err != nil {
		return nil, err
	}
	b := &Bands{Frame: s.Frame, Least: math.Inf(1), Most: math.Inf(-1), channels: channels, runs: make([][]run, spectra), strides: c.across(s.axes, apart)}
	edges := c.edges()
	stretches := edges[own]
	edges[own] = []int{0, 1}
	tasks, scan := boxes(edges), newScanner(ranges)
	var lock sync.Mutex
	var runs atomic.Int64
	room := c.File.Options.Room() // the Allowance is the Store's to use while it is being read
	err := eachTask(len(tasks), func(task int, held *block) error {
		pixels := tasks[task]
		box := format.Box{Start: slices.Clone(pixels.Start), Count: slices.Clone(pixels.Count)}
		trails := make([]trail, pixels.Len())
		for i, hi := range stretches[1:] {
			box.Start[own], box.Count[own] = stretches[i], hi-stretches[i]
			if err := held.read(c.Cut, box); err != nil {
				return err
			}
			added := 0
			for at := range walk(pixels.Count, held.course, course{strides: strides(pixels.Count)}) {
				added += scan.follow(&trails[at[1]], held.values, at[0], held.strides[own], stretches[i], hi)
			}
			if runs.Add(int64(added))*runBytes > room {
				return errNoRoom
			}
		}
		lock.Lock()
		defer lock.Unlock()
		for at := range walk(pixels.Count, course{dot(pixels.Start, apart), apart}, course{strides: strides(pixels.Count)}) {
			t := &trails[at[1]]
			if b.runs[at[0]] = scan.finish(t, c.picks[own].size); t.seen {
				b.Least, b.Most = min(b.Least, t.first, t.last), max(b.Most, t.first, t.last)
			}
			if t.lost != 0 {
				b.Lost++
			}
		}
		return nil
	})
	return b, cmp.Or(c.File.Options.Unpack(runs.Load()*runBytes), err)
}

// errNoRoom stops a scan, whose runs the Allowance then refuses in its own words.
var errNoRoom = errors.New("no room")

// trail is what has been seen of one spectrum's energies.
type trail struct {
	runs            []run
	first, last     float64 // of the energies that are there
	firstAt, lastAt int
	seen            bool
	lost            uint8 // a bit for each channel that may have an entry with no energy
}

// scanner sorts energies into ranges.
type scanner struct {
	ranges       []Range
	lower, upper float64 // of them all
}

func newScanner(ranges []Range) scanner {
	s := scanner{ranges: ranges, lower: math.Inf(1), upper: math.Inf(-1)}
	for _, r := range ranges {
		s.lower, s.upper = min(s.lower, r.Lower), max(s.upper, r.Upper)
	}
	return s
}

// follow takes in a spectrum's entries from lo up to hi, which lie stride apart from values[at]. It returns how many runs that adds.
func (s scanner) follow(t *trail, values []float64, at, stride, lo, hi int) int {
	before := len(t.runs)
	for i := lo; i < hi; i, at = i+1, at+stride {
		energy := values[at]
		if !(math.Abs(energy) <= math.MaxFloat64) {
			continue
		}
		if !t.seen {
			t.seen, t.first, t.firstAt = true, energy, i
		} else if i != t.lastAt+1 {
			step := (energy - t.last) / float64(i-t.lastAt)
			s.lose(t, t.last+step, energy-step)
		}
		if t.last, t.lastAt = energy, i; energy < s.lower || energy >= s.upper {
			continue
		}
		for _, r := range s.ranges {
			if r.Lower <= energy && energy < r.Upper {
				t.runs = extend(t.runs, int32(i), int32(r.Channel))
				break
			}
		}
	}
	return len(t.runs) - before
}

// lose notes the channels whose ranges meet the energies from a to b, which are those that the missing entries would have
// on a straight line through their neighbours.
func (s scanner) lose(t *trail, a, b float64) {
	for _, r := range s.ranges {
		if !(max(a, b) < r.Lower || min(a, b) >= r.Upper) {
			t.lost |= 1 << r.Channel
		}
	}
}

// finish returns the runs of a spectrum of this length, but for those of a channel that may have lost a part of its counts.
func (s scanner) finish(t *trail, length int) []run {
	if !t.seen {
		return nil
	}
	step := (t.last - t.first) / float64(t.lastAt-t.firstAt) // of one energy alone it is NaN, which meets every range
	if t.firstAt > 0 {
		s.lose(t, t.first-step*float64(t.firstAt), t.first-step)
	}
	if beyond := length - 1 - t.lastAt; beyond > 0 {
		s.lose(t, t.last+step, t.last+step*float64(beyond))
	}
	return slices.DeleteFunc(t.runs, func(r run) bool { return t.lost&(1<<r.channel) != 0 })
}

// Widths gives the number of entries that each bin has in a channel.
func (b *Bands) Widths(channel int) []float64 {
	widths := make([]float64, 0, b.Len())
	for at := range walk(b.lead.sizes(b.axes), course{strides: b.strides}) {
		width := int32(0)
		for _, r := range b.runs[at[0]] {
			if int(r.channel) == channel {
				width += r.hi - r.lo
			}
		}
		widths = append(widths, float64(width))
	}
	return widths
}
