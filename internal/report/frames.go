package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"bandratio/internal/format"
)

// frame is the bins of one panel, in the order of a coordinate that is not drawn, such as the time of a stack of images.
type frame []int

// framer cuts bins into frames.
type framer struct {
	along  []float64
	places [][]float64 // the coordinates that a frame spans
}

// fewestInFrame is as few bins as make a picture worth a panel.
const fewestInFrame = 8

// cut finds the frames in which the data came: one for each value, or else scans, which end at a pause or where a
// place comes again. Bins with no such order are cut into at most so many slabs of equal depth.
func (f framer) cut(bins []int, mostSlabs int) []frame {
	bins = slices.DeleteFunc(slices.Clone(bins), func(bin int) bool { return math.IsNaN(f.along[bin] + f.places[0][bin]) })
	slices.SortStableFunc(bins, func(a, b int) int { return cmp.Compare(f.along[a], f.along[b]) })
	steps := f.split(bins, func(before, after float64) bool { return after > before })
	if len(steps) < 2 || f.spans(steps[len(steps)/2], bins) {
		return steps
	}
	pause := f.pause(steps, len(bins))
	var frames []frame
	for _, run := range f.split(bins, func(before, after float64) bool { return after-before >= pause }) {
		frames = append(frames, f.scans(run)...)
	}
	if len(frames) > 1 && f.areWhole(frames, bins) {
		return frames
	}
	const wanted = 4 * fewestInFrame // bins in a slab
	slabs := float64(max(2, min(mostSlabs, len(bins)/wanted)))
	first, last := f.along[bins[0]], f.along[bins[len(bins)-1]]
	slab := func(value float64) float64 { return min(math.Floor(slabs*(value-first)/(last-first)), slabs-1) }
	return f.split(bins, func(before, after float64) bool { return slab(after) > slab(before) })
}

// split parts ordered bins between the values that are apart.
func (f framer) split(bins []int, apart func(before, after float64) bool) (frames []frame) {
	for start, i := 0, 1; i <= len(bins); i++ {
		if i == len(bins) || apart(f.along[bins[i-1]], f.along[bins[i]]) {
			frames, start = append(frames, bins[start:i]), i
		}
	}
	return frames
}

// spans reports whether some bins are a picture by themselves: they reach over half of all the bins' range, each way.
func (f framer) spans(some frame, all []int) bool {
	extent := func(values []float64, bins []int) float64 {
		lo, hi := rangeOf(pickBins(values, bins))
		return hi - lo
	}
	return len(some) >= fewestInFrame && !slices.ContainsFunc(f.places, func(p []float64) bool { return extent(p, some) < extent(p, all)/2 })
}

// pause is the shortest of the gaps that stand clear of all the others, or +Inf if none do.
func (f framer) pause(steps []frame, bins int) float64 {
	const factor = 3 // times the next gap; of 100 random gaps, the longest is so about once in 900 tries
	gaps := make([]float64, len(steps)-1)
	for i := range gaps {
		gaps[i] = f.along[steps[i+1][0]] - f.along[steps[i][0]]
	}
	slices.Sort(gaps)
	for long := 1; long < len(gaps)/2+1 && long < len(gaps) && (long+1)*fewestInFrame <= bins; long++ {
		if gap := gaps[len(gaps)-long]; gap >= factor*gaps[len(gaps)-long-1] {
			return gap
		}
	}
	return math.Inf(1)
}

// place holds a bin's coordinates within a frame.
type place [3]float64

func (f framer) placeOf(bin int) (p place) {
	for c, values := range f.places {
		p[c] = values[bin]
	}
	return p
}

// scans starts a frame at each value at which a place of the frame so far comes again.
func (f framer) scans(bins []int) (frames []frame) {
	seen, start, end := map[place]bool{}, 0, 0
	for _, step := range f.split(bins, func(before, after float64) bool { return after > before }) {
		if slices.ContainsFunc(step, func(bin int) bool { return seen[f.placeOf(bin)] }) {
			frames, start = append(frames, bins[start:end]), end
			clear(seen)
		}
		for _, bin := range step {
			seen[f.placeOf(bin)] = true
		}
		end += len(step)
	}
	return append(frames, bins[start:])
}

// areWhole is false where places came again by chance, as stations that report at random do: the frames then hold few of them.
func (f framer) areWhole(frames []frame, bins []int) bool {
	const leastShare = 0.25
	places := map[place]bool{}
	for _, bin := range bins {
		places[f.placeOf(bin)] = true
	}
	const revisited = 2 // bins for each place, below which the frames are of different places
	return len(bins) < revisited*len(places) && len(bins) >= fewestInFrame*len(frames) || float64(len(bins)) >= leastShare*float64(len(places)*len(frames))
}

func pickBins(values []float64, bins []int) []float64 {
	picked := make([]float64, len(bins))
	for i, bin := range bins {
		picked[i] = values[bin]
	}
	return picked
}

// headings says which values each frame has, in a line or two, with as many digits as tell the frames apart.
func (a *axis) headings(frames []frame) (headings [][]string) {
	var ends [][2]float64
	for _, f := range frames {
		ends = append(ends, [2]float64{a.values[f[0]], a.values[f[len(f)-1]]})
	}
	spellings := numberSpellings()
	if a.dated {
		spellings = dateSpellings()
	}
	spell := spellings[len(spellings)-1]
	if i := slices.IndexFunc(spellings, func(s spelling) bool { return s.tellsApart(ends) }); i >= 0 {
		spell = spellings[i]
	}
	for _, e := range ends {
		from, to := spell(e[0]), spell(e[1])
		firstDay, start, _ := strings.Cut(from, " ")
		lastDay, end, _ := strings.Cut(to, " ")
		var lines []string
		switch {
		case !a.dated && from == to:
			lines = []string{a.shortLabel() + " = " + from}
		case !a.dated:
			lines = []string{a.shortLabel() + " " + from + " to " + to}
		case from == to:
			lines = []string{from}
		case firstDay == lastDay:
			lines = []string{firstDay, start + " to " + end}
		default:
			lines = []string{from, "to " + to}
		}
		headings = append(headings, lines)
	}
	return headings
}

// shortLabel leaves a heading room for its numbers.
func (a *axis) shortLabel() string {
	const longest = 12
	if len(a.label) > longest {
		return a.name
	}
	return a.label
}

// spelling writes a value to some precision.
type spelling func(float64) string

// tellsApart also needs a frame that has a range to show one. A frame alone is spelt exactly.
func (s spelling) tellsApart(ends [][2]float64) bool {
	for i, e := range ends {
		if i > 0 && s(e[0]) == s(ends[i-1][0]) || e[0] != e[1] && s(e[0]) == s(e[1]) {
			return false
		}
	}
	return len(ends) > 1 || ends[0][0] != ends[0][1]
}

// numberSpellings have ever more digits, and never an exponent for a whole number such as a mission's time.
func numberSpellings() (spellings []spelling) {
	const fewest, most = 4, 12
	for digits := fewest; digits <= most; digits++ {
		spellings = append(spellings, func(x float64) string {
			if size := math.Abs(x); size >= math.Pow10(digits) && size < math.Pow10(most) {
				return strings.ReplaceAll(strconv.FormatFloat(x, 'f', 0, 64), "-", "−")
			}
			return strings.ReplaceAll(strconv.FormatFloat(x, 'g', digits, 64), "-", "−")
		})
	}
	return spellings
}

// dateSpellings go from minutes to microseconds.
func dateSpellings() (spellings []spelling) {
	for _, layout := range []string{"2006-01-02 15:04", time.DateTime, time.DateTime + ".999", time.DateTime + ".999999"} {
		spellings = append(spellings, func(seconds float64) string {
			return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC().Format(layout)
		})
	}
	return spellings
}

// noun is what a note calls the frames of an axis.
func (a *axis) noun() string {
	if a.name == format.TimeColumn {
		return "frames"
	}
	return "slices"
}
