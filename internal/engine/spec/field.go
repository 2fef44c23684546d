package spec

import (
	"cmp"

	"bandratio/internal/engine/kernel"
)

// CheckFields validates the shared prior and the channels' own, for data of so many bins in a geometry.
func (p *Problem) CheckFields(bins int, g kernel.Geometry) error {
	s := space{p, bins, g}
	if err := cmp.Or(p.check("", s), p.checkAdaptive(s)); err != nil {
		return err
	}
	for i, channel := range p.Channels() {
		if err := channel.check(p.ChannelField(i), s); err != nil {
			return err
		}
	}
	return nil
}

// space is what a kernel must suit.
type space struct {
	problem *Problem
	bins    int
	kernel.Geometry
}

// Over returns f, with what it leaves out taken from shared.
func (f *Field) Over(shared Field) Field {
	return Field{
		Kernel: cmp.Or(f.Kernel, shared.Kernel), Gamma: cmp.Or(f.Gamma, shared.Gamma), C: cmp.Or(f.C, shared.C),
		Mean: cmp.Or(f.Mean, shared.Mean), MeanSD: cmp.Or(f.MeanSD, shared.MeanSD),
	}
}

// NeedsChannelFields is the path of the first thing that needs a latent field for each channel, or "".
func (p *Problem) NeedsChannelFields() string {
	switch {
	case p.Denominator == nil:
		return "/model"
	case p.C != nil:
		return "/c"
	case p.Include.Intensities:
		return "/include"
	}
	return p.FirstChannelField()
}

// FirstChannelField is the path of the first part of a prior that a channel has of its own, or "".
func (p *Problem) FirstChannelField() string {
	for i, channel := range p.Channels() {
		if own := channel.FirstSet(); own != "" {
			return p.ChannelField(i) + own
		}
	}
	return ""
}

// FirstSet is the path of the first field that was given, or "".
func (f *Field) FirstSet() string {
	switch {
	case f.Kernel != nil:
		return "/kernel"
	case f.Gamma != nil:
		return "/gamma"
	case f.C != nil:
		return "/c"
	case f.Mean != nil:
		return "/mean"
	case f.MeanSD != nil:
		return "/mean_sd"
	}
	return ""
}

// check validates the parts of a prior that were given.
func (f *Field) check(parent string, s space) error {
	for _, number := range []struct {
		name  string
		value *float64
		want  allowed
	}{{"/gamma", f.Gamma, allowedGamma}, {"/c", f.C, allowedPositive}, {"/mean", f.Mean, allowedOffset}, {"/mean_sd", f.MeanSD, allowedRate}} {
		if number.value != nil {
			if err := (PerBin{*number.value}).check(parent+number.name, 1, number.want); err != nil {
				return err
			}
		}
	}
	if f.Kernel == nil {
		return nil
	}
	return f.Kernel.check(parent+"/kernel", s)
}

func (k *Kernel) check(field string, s space) error {
	named := k.Type != "" || k.Scale != nil
	switch {
	case (k.Matrix != nil && k.Eigen != nil) || (named && !k.stationary()):
		return Invalid(field, "mixes two forms; give type and scale, or matrix, or eigen")
	case k.stationary():
		return k.checkNamed(field, s)
	case s.problem.Numerator.Events != nil:
		return Invalid(field, "must be given by type and scale for events, since the fit needs it between them too")
	case s.problem.PredictAt != nil:
		return Invalid("/predict_at", "needs a kernel given by type and scale; or add the new points to the kernel as bins with null counts")
	case s.problem.Locations != nil && s.problem.Locations.Period != nil:
		return Invalid("/locations/period", "needs a kernel given by type and scale; a matrix or eigen must be periodic by itself")
	case k.Eigen != nil:
		return k.Eigen.check(field+"/eigen", s.bins)
	}
	return checkMatrix(field+"/matrix", k.Matrix, s.bins)
}

func (k *Kernel) stationary() bool { return k.Matrix == nil && k.Eigen == nil }

// Resolve returns the kernel that k states, which may be nil. A stationary one may lack its scale.
func (k *Kernel) Resolve(g kernel.Geometry) kernel.Kernel {
	switch {
	case k == nil:
		return kernel.Stationary{Shape: kernel.Wendland, Geometry: g}
	case k.Matrix != nil:
		return kernel.Matrix(k.Matrix)
	case k.Eigen != nil:
		return kernel.Eigen(*k.Eigen)
	}
	return kernel.Stationary{Shape: cmp.Or(kernel.ShapeNamed(k.Type), kernel.Wendland), Scale: g.PerDim(k.Scale), Geometry: g}
}

func (k *Kernel) checkNamed(field string, s space) error {
	switch {
	case k.Type != "" && kernel.ShapeNamed(k.Type) == nil:
		return Invalid(field+"/type", "choose %s", Choices(kernel.ShapeNames()))
	case len(s.Geometry) == 0:
		return ErrNoLocations
	}
	return cmp.Or(s.checkLengths(field+"/scale", k.Scale), k.checkAdaptive(field, s))
}

// checkLengths validates a kernel's scales or a patch's widths, which may be nil.
func (s space) checkLengths(field string, lengths []float64) error {
	const spaceAndTime = 2
	switch n := len(lengths); {
	case n == 0:
	case s.Timed() && n != spaceAndTime && n != len(s.Geometry):
		return Invalid(field, "has %d values, but time has a scale of its own; give one for space, or one for each of its axes, and then one for time", n)
	case s.Timed():
		return checkPerAxis(field, lengths, n, allowedPositive)
	case s.OnSphere() && n > 1:
		return Invalid(field, "must be one number on the sphere: a chord in degrees")
	}
	return checkPerAxis(field, lengths, len(s.Geometry), allowedPositive)
}

// ErrNoLocations refuses a stationary kernel for bins that have no places.
var ErrNoLocations = Invalid("/locations", "is missing; a spatial model needs locations, or else a kernel given as a matrix or eigen")
