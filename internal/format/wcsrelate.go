package format

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"bandratio/internal/fault"
)

const (
	// pixelTolerance is how far apart two grids may be and count as one. It passes headers that were rounded to seven digits.
	pixelTolerance = 0.05
	// probesPerAxis is how many places along each of the first two axes are compared. A distortion may peak between the corners.
	probesPerAxis = 5
	// A SIP distortion is inverted by fixed-point steps, each of which gains about two digits.
	sipSteps, sipTolerance = 50, 1e-6

	radian = math.Pi / 180
)

// Differs says how two systems disagree on where the pixels of an array lie. It is empty if they agree.
// The shape is in NumPy's order.
func (w *WCS) Differs(other *WCS, shape []int) string {
	if len(shape) != len(w.Axes) {
		return fmt.Sprintf("the WCS has %d axes, and the array %d", len(w.Axes), len(shape))
	}
	if slices.Equal(w.Axes, other.Axes) && slices.Equal(w.Matrix, other.Matrix) && len(w.Cards)+len(other.Cards) == 0 {
		return ""
	}
	move, err := w.PixelsOf(other)
	if err != nil {
		return err.Error()
	}
	n, worst := len(shape), 0.0
	pixel, moved := make([]float64, n), make([]float64, n)
	for probe := range 2 * probesPerAxis * probesPerAxis {
		share := []float64{float64(probe%probesPerAxis) / (probesPerAxis - 1), float64(probe/probesPerAxis%probesPerAxis) / (probesPerAxis - 1),
			float64(probe / (probesPerAxis * probesPerAxis))}
		for j := range pixel {
			pixel[j] = 1 + share[min(j, 2)]*float64(shape[n-1-j]-1)
		}
		copy(moved, pixel)
		move(moved)
		for j := range pixel {
			worst = max(worst, math.Abs(moved[j]-pixel[j]))
		}
	}
	switch {
	case math.IsNaN(worst):
		return "they show different parts of the sky"
	case worst > pixelTolerance:
		return fmt.Sprintf("they are up to %.3g pixels apart", worst)
	}
	return ""
}

// PixelsOf returns a function that changes pixel coordinates of w into those of the same place in other, or into NaN
// if there is none. The function is not safe for concurrent use. The error says why the two cannot be related.
func (w *WCS) PixelsOf(other *WCS) (func(pixel []float64), error) {
	n := len(w.Axes)
	if len(other.Axes) != n {
		return nil, fmt.Errorf("one has %d axes, and the other %d", n, len(other.Axes))
	}
	var inverse mat.Dense
	if err := inverse.Inverse(mat.NewDense(n, n, other.Matrix)); err != nil {
		// Axes in degrees and in hertz make a matrix that is ill-conditioned, and yet is inverted well.
		if condition, ok := errors.AsType[mat.Condition](err); !ok || math.IsInf(float64(condition), 0) {
			return nil, errors.New("the pixels of one have no size")
		}
	}
	carry, err := w.intermediatesOf(other)
	if err != nil {
		return nil, err
	}
	from, to, plane := w.distortion(), other.distortion(), make([]float64, n)
	return func(pixel []float64) {
		for j := range pixel {
			pixel[j] -= w.Axes[j].Pixel
		}
		from.apply(pixel)
		multiply(plane, w.Matrix, pixel)
		carry(plane)
		multiply(pixel, inverse.RawMatrix().Data, plane)
		to.undo(pixel)
		for j := range pixel {
			pixel[j] += other.Axes[j].Pixel
		}
	}, nil
}

func multiply(out, matrix, in []float64) {
	for i := range out {
		out[i] = 0
		for j, x := range in {
			out[i] += matrix[i*len(in)+j] * x
		}
	}
}

// intermediatesOf returns a function that changes w's intermediate world coordinates into other's.
func (w *WCS) intermediatesOf(other *WCS) (func(plane []float64), error) {
	for i, a := range w.Axes {
		b := other.Axes[i]
		if !strings.EqualFold(strings.TrimSuffix(a.Type, "-SIP"), strings.TrimSuffix(b.Type, "-SIP")) {
			return nil, fmt.Errorf("axis %d is %q in one, and %q in the other", i+1, fault.Clip(a.Type), fault.Clip(b.Type))
		}
		if first, second := a.unit(), b.unit(); first != second && first != "" && second != "" {
			return nil, fmt.Errorf("axis %d is in %q in one, and in %q in the other", i+1, fault.Clip(first), fault.Clip(second))
		}
	}
	if a, b := w.frame(), other.frame(); a != b {
		return nil, fmt.Errorf("one is in the frame %s, and the other in %s", fault.Clip(a), fault.Clip(b))
	}
	lon, lat := slices.IndexFunc(w.Axes, WorldAxis.IsLongitude), slices.IndexFunc(w.Axes, WorldAxis.IsLatitude)
	from, to := w.tangentPlane(lon, lat), other.tangentPlane(lon, lat)
	tangent := from != nil && to != nil
	if !tangent && !maps.Equal(w.parameters(lat), other.parameters(lat)) {
		return nil, errors.New("their projections have different parameters")
	}
	shift := make([]float64, len(w.Axes))
	for i, a := range w.Axes {
		if tangent && (i == lon || i == lat) {
			continue
		}
		// A non-linear axis cannot be shifted, except by what rounding leaves.
		shift[i] = a.Value - other.Axes[i].Value
		if size := mat.Norm(mat.NewVecDense(len(shift), w.Matrix[i*len(shift):][:len(shift)]), 2); a.algorithm() != "" && math.Abs(shift[i]) > pixelTolerance*size {
			return nil, fmt.Errorf("the reference value of %s is %v in one, and %v in the other", fault.Clip(a.Type), a.Value, other.Axes[i].Value)
		}
	}
	return func(plane []float64) {
		for i := range plane {
			plane[i] += shift[i]
		}
		if tangent {
			plane[lon], plane[lat] = to.project(from.direction(plane[lon], plane[lat]))
		}
	}, nil
}

// unit is the axis's unit in one spelling.
func (a WorldAxis) unit() string {
	unit := strings.ToLower(a.Unit)
	if strings.HasPrefix(unit, "deg") || unit == "" && (a.IsLongitude() || a.IsLatitude()) {
		return "deg"
	}
	return unit
}

// parameters are those of the projection that are not at their defaults. LATPOLE only chooses between two poles, by its sign.
func (w *WCS) parameters(lat int) map[string]float64 {
	found := map[string]float64{}
	for _, card := range w.Cards {
		if card.Number != nil && *card.Number != 0 && parameterKey.MatchString(card.Key) {
			found[card.Key] = *card.Number
		}
	}
	if lat < 0 {
		return found
	}
	zenithal := slices.Contains([]string{"AZP", "SZP", "TAN", "TPV", "STG", "SIN", "NCP", "ARC", "ZPN", "ZEA", "AIR"}, w.Axes[lat].algorithm())
	usual := 0.0
	if value := w.Axes[lat].Value; value < 0 || zenithal && value < 90 {
		usual = 180
	}
	found["LONPOLE"] = math.Mod(*cmp.Or(w.card("LONPOLE").Number, &usual)+360, 360)
	if pole := w.card("LATPOLE").Number; pole != nil && *pole < 0 && !zenithal {
		found["LATPOLE"] = -1
	}
	return found
}

// tangentPlane is a gnomonic projection: the unit vectors to its point of contact and along its two axes.
type tangentPlane struct{ centre, x, y r3.Vec }

// tangentPlane is nil unless the projection is a plain TAN in degrees.
func (w *WCS) tangentPlane(lon, lat int) *tangentPlane {
	if lon < 0 || lat < 0 || w.Axes[lon].algorithm() != "TAN" || w.Axes[lon].unit() != "deg" || w.Axes[lat].unit() != "deg" {
		return nil
	}
	parameters := w.parameters(lat)
	if len(parameters) > 1 {
		return nil
	}
	sinLon, cosLon := math.Sincos(w.Axes[lon].Value * radian)
	sinLat, cosLat := math.Sincos(w.Axes[lat].Value * radian)
	east, north := r3.Vec{X: -sinLon, Y: cosLon}, r3.Vec{X: -sinLat * cosLon, Y: -sinLat * sinLon, Z: cosLat}
	// North lies along (sin φ, −cos φ) for φ = LONPOLE (Calabretta and Greisen 2002, equations 12 and 13).
	sin, cos := math.Sincos(parameters["LONPOLE"] * radian)
	return &tangentPlane{
		centre: r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat},
		x:      r3.Sub(r3.Scale(sin, north), r3.Scale(cos, east)),
		y:      r3.Sub(r3.Scale(-cos, north), r3.Scale(sin, east)),
	}
}

func (t *tangentPlane) direction(x, y float64) r3.Vec {
	return r3.Add(t.centre, r3.Add(r3.Scale(x*radian, t.x), r3.Scale(y*radian, t.y)))
}

func (t *tangentPlane) project(direction r3.Vec) (x, y float64) {
	depth := r3.Dot(direction, t.centre) * radian
	if depth <= 0 {
		return math.NaN(), math.NaN()
	}
	return r3.Dot(direction, t.x) / depth, r3.Dot(direction, t.y) / depth
}

// distortion is the forward SIP polynomial.
type distortion struct {
	terms        []sipTerm
	coefficients []float64
}

func (w *WCS) distortion() (d distortion) {
	for _, card := range w.Cards {
		if term, ok := card.sipTerm(); ok && !term.inverse && len(w.Axes) > 1 {
			d.terms, d.coefficients = append(d.terms, term), append(d.coefficients, *card.Number)
		}
	}
	return d
}

func (d distortion) at(u, v float64) (change [2]float64) {
	for i, t := range d.terms {
		change[t.axis] += d.coefficients[i] * math.Pow(u, float64(t.p)) * math.Pow(v, float64(t.q))
	}
	return change
}

func (d distortion) apply(offset []float64) {
	if d.terms != nil {
		change := d.at(offset[0], offset[1])
		offset[0], offset[1] = offset[0]+change[0], offset[1]+change[1]
	}
}

func (d distortion) undo(offset []float64) {
	if d.terms == nil {
		return
	}
	u, v := offset[0], offset[1]
	for range sipSteps {
		change := d.at(offset[0], offset[1])
		moved := math.Hypot(u-change[0]-offset[0], v-change[1]-offset[1])
		if offset[0], offset[1] = u-change[0], v-change[1]; moved < sipTolerance {
			return
		}
	}
	offset[0], offset[1] = math.NaN(), math.NaN()
}
