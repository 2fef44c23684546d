package region

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/observe"
	"bandratio/internal/engine/spec"
)

// space is the reported locations, in the coordinates of the request.
type space struct {
	*spec.Locations // nil for a catalogue
	outputs         int
	points          func() kernel.Points
}

func newSpace(at *spec.Locations, outputs int) space {
	return space{at, outputs, sync.OnceValue(at.Stated)}
}

// axes is the number of coordinates that a shape has: all of them but a time beside the others.
func (s space) axes() int {
	if n := len(s.points()); n == 1 || s.Time == nil {
		return n
	}
	return len(s.points()) - 1
}

// period returns that of a coordinate, or 0.
func (s space) period(c int) float64 {
	if s.OnSphere() && c == 0 {
		return turn
	}
	return s.PeriodOf(c)
}

// shape says whether location i is inside.
type shape func(i int) bool

const (
	turn = 360 // degrees
	// An edge is as thick as the rounding of a grid's nodes: these shares of the shape's size, and of its coordinates.
	ofSize, ofOffset = 1e-9, 1e-15
)

// members lists the locations in a region's shape and times.
func (s space) members(field string, r spec.Region) (bins []int, err error) {
	inside, err := s.shape(field, r)
	if err != nil {
		return nil, err
	}
	during, err := s.during(field+"/time", r.Time)
	if err != nil {
		return nil, err
	}
	if bins = slices.Clone(r.Bins); bins == nil {
		bins = kernel.Range(0, s.outputs)
	}
	if bins = slices.DeleteFunc(bins, func(i int) bool { return !during(i) || !inside(i) }); len(bins) == 0 {
		return nil, spec.Invalid(field, "%q holds none of the reported locations, where %s; check its units, or make it larger", r.Name, s.extent())
	}
	return slices.Clone(bins), nil // without the spare capacity
}

func everywhere(int) bool { return true }

func (s space) shape(field string, r spec.Region) (shape, error) {
	forms := slices.DeleteFunc([]bool{r.Bins != nil, r.Box != nil, r.Circle != nil, r.Polygon != nil}, func(given bool) bool { return !given })
	switch {
	case len(forms) == 0 && (r.Time != nil || r.Group != ""):
		return everywhere, nil
	case len(forms) != 1:
		return nil, spec.Invalid(field, "needs exactly one of bins, box, circle and polygon, and has %d", len(forms))
	case r.Bins != nil:
		return everywhere, s.checkBins(field+"/bins", r.Bins)
	case s.points() == nil:
		return nil, spec.Invalid(field, "is a shape, but the bins have no locations; give them some, or list the region's bins")
	case r.Box != nil:
		return s.box(field+"/box", r.Box)
	case r.Circle != nil:
		return s.circle(field+"/circle", r.Circle)
	}
	return s.polygon(field+"/polygon", r.Polygon)
}

func (s space) during(field string, times []float64) (shape, error) {
	switch {
	case times == nil:
		return everywhere, nil
	case s.Locations == nil || s.Time == nil:
		return nil, spec.Invalid(field, "needs locations that have a time; if x holds the times, give a box")
	case len(times) != 2:
		return nil, spec.Invalid(field, "has %d values; give the first time and the last", len(times))
	}
	if err := spec.CheckNumbers(field, times); err != nil {
		return nil, err
	}
	if between := s.between(len(s.points())-1, times[0], times[1]); between != nil {
		return between, nil
	}
	return nil, spec.Invalid(field+"/1", "is %v and the first time is %v; the last must be the later", times[1], times[0])
}

func (s space) extent() string {
	names, box := s.Names(), s.points().Bounds()
	for c := range names {
		names[c] += fmt.Sprintf(" runs from %.10g to %.10g", box.Min[c], box.Max[c])
	}
	return strings.Join(names, " and ")
}

func (s space) checkBins(field string, bins []int) error {
	if len(bins) == 0 {
		return spec.Invalid(field, "is empty; list at least one bin")
	}
	seen := make(map[int]struct{}, len(bins))
	for j, bin := range bins {
		if bin < 0 || bin >= s.outputs {
			return spec.Invalid(fmt.Sprintf("%s/%d", field, j), "is %d, and the result's bins count from 0 to %d", bin, s.outputs-1)
		}
		if seen[bin] = struct{}{}; len(seen) <= j {
			return spec.Invalid(fmt.Sprintf("%s/%d", field, j), "lists bin %d a second time; to give a bin more weight, use weights", bin)
		}
	}
	return nil
}

func (s space) checkPlace(field string, place []float64, axes int) error {
	if len(place) != axes {
		return spec.Invalid(field, "has %d values but the locations have %d axes; give one number for each of %s", len(place), axes, strings.Join(s.Names()[:axes], ", "))
	}
	if err := spec.CheckNumbers(field, place); err != nil || !s.OnSphere() {
		return err
	}
	return spec.CheckLatitudes(field, place[1:2], 1)
}

// onward is how far x lies past 0 in a cycle.
func onward(x, period float64) float64 { return x - period*math.Floor(x/period) }

// between holds the places from lo to hi on one coordinate, by way of the cycle's end if it has one. It is nil if there are none.
func (s space) between(c int, lo, hi float64) shape {
	axis, period, length := s.points()[c], s.period(c), hi-lo
	if length < 0 && period > 0 {
		length = onward(length, period)
	} else if length < 0 {
		return nil
	}
	// A range that is open to one side has a bound far beyond the data, which must not blur the other.
	ownSlack := ofSize * min(length, slices.Max(axis)-slices.Min(axis))
	return func(i int) bool {
		slack := ownSlack + ofOffset*math.Abs(axis[i])
		if period > 0 {
			return onward(axis[i]-lo+slack, period) <= length+2*slack
		}
		return axis[i] >= lo-slack && axis[i] <= hi+slack
	}
}

// box may end with the time.
func (s space) box(field string, b *spec.Box) (shape, error) {
	axes := s.axes()
	if len(b.Min) > axes {
		axes = len(s.points())
	}
	if err := cmp.Or(s.checkPlace(field+"/min", b.Min, axes), s.checkPlace(field+"/max", b.Max, axes)); err != nil {
		return nil, err
	}
	sides := make([]shape, axes)
	for c := range sides {
		if sides[c] = s.between(c, b.Min[c], b.Max[c]); sides[c] == nil {
			return nil, spec.Invalid(fmt.Sprintf("%s/max/%d", field, c), "is %v and min is %v; max must be the larger", b.Max[c], b.Min[c])
		}
	}
	return func(i int) bool { return !slices.ContainsFunc(sides, func(inside shape) bool { return !inside(i) }) }, nil
}

func (s space) circle(field string, c *spec.Circle) (shape, error) {
	if err := s.checkPlace(field+"/centre", c.Centre, s.axes()); err != nil {
		return nil, err
	}
	if !(c.Radius > 0) || math.IsInf(c.Radius, 0) {
		return nil, spec.Invalid(field+"/radius", "is %g; give a positive number, in the unit of the locations", c.Radius)
	}
	points, reach := s.points(), c.Radius*(1+ofSize)+ofOffset*math.Abs(c.Centre[0])
	if s.OnSphere() { // by the haversine formula
		haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees/kernel.SphereRadius/2), 2) }
		limit, across := haversine(reach), math.Cos(c.Centre[1]/kernel.SphereRadius)
		return func(i int) bool {
			lon, lat := points[0][i], points[1][i]
			return reach >= turn/2 || haversine(lat-c.Centre[1])+across*math.Cos(lat/kernel.SphereRadius)*haversine(lon-c.Centre[0]) <= limit
		}, nil
	}
	return func(i int) bool {
		squared := 0.0
		for a, centre := range c.Centre {
			away := points[a][i] - centre
			if period := s.period(a); period > 0 {
				away = math.Remainder(away, period)
			}
			squared += away * away
		}
		return squared <= reach*reach
	}, nil
}

// polygon has edges that are straight in the request's coordinates. On the sphere each goes the shorter way in longitude.
// On a periodic axis it holds the places that are inside in the cycle which starts at its lowest vertex.
func (s space) polygon(field string, p *spec.Polygon) (_ shape, err error) {
	if s.axes() != 2 {
		return nil, spec.Invalid(field, "needs locations on two axes, and these have %d; give a box or a circle", s.axes())
	}
	if s.OnSphere() {
		if p, err = observe.UnwrapPolygon(field, p); err != nil {
			return nil, err
		}
	}
	outline, err := observe.NewPolygon(field, p)
	if err != nil {
		return nil, err
	}
	points := slices.Clone(s.points()[:2])
	for c, vertices := range [][]float64{p.X, p.Y} {
		period, lowest := s.period(c), slices.Min(vertices)
		if period == 0 {
			continue
		}
		if span := slices.Max(vertices) - lowest; span > period && !s.OnSphere() {
			return nil, spec.Invalid(field, "is %g across in %s, which has the period %g; keep it within one cycle", span, s.Names()[c], period)
		}
		points[c] = slices.Clone(points[c])
		for i, x := range points[c] {
			points[c][i] -= period * math.Floor((x-lowest)/period)
		}
	}
	return func(i int) bool { return outline.Contains(points, i) }, nil
}
