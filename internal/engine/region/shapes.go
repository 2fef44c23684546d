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
	outputs  int
	onSphere bool
	points   func() kernel.Points // longitudes and latitudes on the sphere, and nil for a catalogue
}

func newSpace(at *spec.Locations, outputs int) space {
	return space{outputs, at.OnSphere(), sync.OnceValue(func() kernel.Points {
		if at.OnSphere() {
			return kernel.Points{at.Lon, at.Lat}
		}
		return at.Stated()
	})}
}

// shape says whether location i is inside.
type shape func(i int) bool

const (
	turn = 360 // degrees
	// An edge is as thick as the rounding of a grid's nodes: these shares of the shape's size, and of its coordinates.
	ofSize, ofOffset = 1e-9, 1e-15
)

func (s space) members(field string, r spec.Region) (bins []int, err error) {
	forms := slices.DeleteFunc([]bool{r.Bins != nil, r.Box != nil, r.Circle != nil, r.Polygon != nil}, func(given bool) bool { return !given })
	var inside shape
	switch {
	case len(forms) != 1:
		return nil, spec.Invalid(field, "needs exactly one of bins, box, circle and polygon, and has %d", len(forms))
	case r.Bins != nil:
		return r.Bins, s.checkBins(field+"/bins", r.Bins)
	case s.points() == nil:
		return nil, spec.Invalid(field, "is a shape, but the bins have no locations; give them some, or list the region's bins")
	case r.Box != nil:
		inside, err = s.box(field+"/box", r.Box)
	case r.Circle != nil:
		inside, err = s.circle(field+"/circle", r.Circle)
	default:
		inside, err = s.polygon(field+"/polygon", r.Polygon)
	}
	if err != nil {
		return nil, err
	}
	for i := range s.outputs {
		if inside(i) {
			bins = append(bins, i)
		}
	}
	if bins == nil {
		return nil, spec.Invalid(field, "%q holds none of the reported locations, where %s; check its units, or make it larger", r.Name, s.extent())
	}
	return bins, nil
}

func (s space) extent() string {
	names, box := []string{"x", "y", "z"}, s.points().Bounds()
	if s.onSphere {
		names = []string{"lon", "lat"}
	}
	for a := range s.points() {
		names[a] += fmt.Sprintf(" runs from %.10g to %.10g", box.Min[a], box.Max[a])
	}
	return strings.Join(names[:len(s.points())], " and ")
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

func (s space) checkPlace(field string, place []float64) error {
	if axes := len(s.points()); len(place) != axes {
		return spec.Invalid(field, "has %d values but the locations have %d axes; give one number for each axis", len(place), axes)
	}
	if err := spec.CheckNumbers(field, place); err != nil || !s.onSphere {
		return err
	}
	return checkLatitude(field+"/1", place[1])
}

func checkLatitude(field string, lat float64) error {
	if math.Abs(lat) > turn/4 {
		return spec.Invalid(field, "is %g; a latitude is in degrees from -90 to 90, so lon and lat may be swapped", lat)
	}
	return nil
}

// east is an angle in [0, 360).
func east(angle float64) float64 { return angle - turn*math.Floor(angle/turn) }

func (s space) box(field string, b *spec.Box) (shape, error) {
	if err := cmp.Or(s.checkPlace(field+"/min", b.Min), s.checkPlace(field+"/max", b.Max)); err != nil {
		return nil, err
	}
	points := s.points()
	bounds, length := points.Bounds(), make([]float64, len(points))
	for a := range length {
		if length[a] = b.Max[a] - b.Min[a]; length[a] < 0 && s.onSphere && a == 0 {
			length[a] = east(length[a])
		} else if length[a] < 0 {
			return nil, spec.Invalid(fmt.Sprintf("%s/max/%d", field, a), "is %v and min is %v; max must be the larger", b.Max[a], b.Min[a])
		}
	}
	return func(i int) bool {
		for a, axis := range points {
			// A box that is open to one side has a bound far beyond the data, which must not blur the other.
			slack := ofSize*min(length[a], bounds.Extent(a)) + ofOffset*math.Abs(axis[i])
			outside := axis[i] < b.Min[a]-slack || axis[i] > b.Max[a]+slack
			if s.onSphere && a == 0 {
				outside = east(axis[i]-b.Min[a]+slack) > length[a]+2*slack
			}
			if outside {
				return false
			}
		}
		return true
	}, nil
}

func (s space) circle(field string, c *spec.Circle) (shape, error) {
	if err := s.checkPlace(field+"/centre", c.Centre); err != nil {
		return nil, err
	}
	if !(c.Radius > 0) || math.IsInf(c.Radius, 0) {
		return nil, spec.Invalid(field+"/radius", "is %g; give a positive number, in the unit of the locations", c.Radius)
	}
	points, reach := s.points(), c.Radius*(1+ofSize)+ofOffset*math.Abs(c.Centre[0])
	if s.onSphere { // by the haversine formula
		haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees/kernel.SphereRadius/2), 2) }
		limit, across := haversine(reach), math.Cos(c.Centre[1]/kernel.SphereRadius)
		return func(i int) bool {
			lon, lat := points[0][i], points[1][i]
			return reach >= turn/2 || haversine(lat-c.Centre[1])+across*math.Cos(lat/kernel.SphereRadius)*haversine(lon-c.Centre[0]) <= limit
		}, nil
	}
	return func(i int) bool {
		squared := 0.0
		for a, axis := range points {
			squared += (axis[i] - c.Centre[a]) * (axis[i] - c.Centre[a])
		}
		return squared <= reach*reach
	}, nil
}

// polygon has edges that are straight in the request's coordinates. On the sphere each goes the shorter way in longitude.
func (s space) polygon(field string, p *spec.Polygon) (shape, error) {
	points := s.points()
	if len(points) != 2 {
		return nil, spec.Invalid(field, "needs locations on two axes, and these have %d; give a box or a circle", len(points))
	}
	if s.onSphere && len(p.X) > 0 {
		for j, lat := range p.Y {
			if err := checkLatitude(fmt.Sprintf("%s/y/%d", field, j), lat); err != nil {
				return nil, err
			}
		}
		lon := slices.Clone(p.X)
		for j := 1; j < len(lon); j++ {
			lon[j] -= turn * math.Round((lon[j]-lon[j-1])/turn)
		}
		if math.Abs(lon[len(lon)-1]-lon[0]) > turn/2 {
			return nil, spec.Invalid(field, "goes round a pole; give a circle, or a box with every longitude")
		}
		p, points = &spec.Polygon{X: lon, Y: p.Y}, kernel.Points{slices.Clone(points[0]), points[1]}
		for i, west := 0, slices.Min(lon); i < s.outputs; i++ {
			points[0][i] -= turn * math.Floor((points[0][i]-west)/turn)
		}
	}
	outline, err := observe.NewPolygon(field, p)
	return func(i int) bool { return outline.Contains(points, i) }, err
}
