package tune

import (
	"slices"

	"bandratio/internal/engine/kernel"
)

// rival is a shape that may displace Wendland's. Its log length tends to lie shift above that one's best.
type rival struct {
	shape    *kernel.Shape
	shift    float64
	handicap float64 // the evidence, in nats, by which it must win
}

// rivalShapes returns a smoother shape and a rougher one. The Gaussian's intervals are too narrow beside a feature.
// Where the data cannot tell shapes apart, Wendland's is the single one that covers best. An average needs
// the rough shape at full weight, or it covers only nine tenths of a rough ratio. In space and time, much of a
// ratio's variance lies below what the counts can resolve, so the shape matters more, and the rivals are spread wider.
func (r Request) rivalShapes(adaptive bool) []rival {
	switch {
	case !adaptive:
		return []rival{{kernel.Gaussian, -0.3, 1}, {kernel.Matern12, 0.7, 1}}
	case r.Geometry.Timed():
		return []rival{{kernel.Gaussian, 0, 1}, {kernel.Matern32, 0.2, 0}, {kernel.Matern12, 0.7, 0}}
	}
	return []rival{{kernel.Matern52, 0, 1}, {kernel.Matern12, 0.7, 0}}
}

// contenders returns the rivals that the search tries. For many bins compact support matters more, except in space and time.
// There the Gaussian stays quick, and so do the rough shapes if the frames have the same places and there is no guide.
func (s *search) contenders() []rival {
	const (
		mostForAll, mostInTime = 2000, 20_000 // bins
		mostInFrame, emptiest  = 5000, 4      // places, and places times frames over the bins
	)
	switch bins := s.Data.Bins(); {
	case !s.Free.Shape || bins > mostForAll && !s.Geometry.Timed():
		return nil
	case bins <= mostInTime:
		return s.rivals
	}
	space := s.Geometry.Space().Dims()
	if n := places(s.Data.Points[:space]); !s.form.guided && n <= mostInFrame && n*places(s.Data.Points[space:]) <= emptiest*s.Data.Bins() {
		return s.rivals
	}
	return slices.DeleteFunc(slices.Clone(s.rivals), func(r rival) bool { return !r.shape.Analytic() })
}
