package spec

import (
	"cmp"
	"fmt"

	"bandratio/internal/engine/kernel"
)

// Patch is a kernel.Patch as a request states it. Centre has the coordinates of the locations, and Width is given as a kernel's scale is.
// Period is nil, since the locations have it.
type Patch kernel.Patch

// Component is a prior that is averaged with the main one, whose mean and patches it shares.
type Component struct {
	Weight float64
	Kernel *Kernel
	Gamma  float64
}

// Feature is what a patch found. Centre and Width are as in Patch.
type Feature struct {
	Kind          FeatureKind
	Centre, Width []float64
	Decay, Rim    float64
	// Strength is the factor on the ratio at the feature's height.
	Strength float64
}

// FeatureKind names the shape of a feature.
type FeatureKind string

// The kinds of feature.
const (
	Peak    FeatureKind = "peak"
	Dip     FeatureKind = "dip"
	Plateau FeatureKind = "plateau"
	Flare   FeatureKind = "flare" // an edge that fades
	Step    FeatureKind = "step"  // one that does not
)

// Resolve returns a valid patch in the space of the points.
func (p Patch) Resolve(g kernel.Geometry) kernel.Patch {
	out, widths := kernel.Patch{Centre: g.EmbedOne(p.Centre), Decay: p.Decay, Rim: p.Rim, SD: p.SD, Period: g.Periods()}, PerBin(g.PerDim(p.Width))
	for a := range out.Centre {
		out.Width = append(out.Width, widths.At(a))
	}
	return out
}

// StatePatch undoes Resolve.
func StatePatch(p kernel.Patch, g kernel.Geometry) Patch {
	p.Centre, p.Width, p.Period = g.State(p.Centre), g.PerAxis(p.Width), nil
	return Patch(p)
}

// FirstAdaptive is the path of the first thing that only the conditional model's adaptive prior has, or "".
func (p *Problem) FirstAdaptive() string {
	switch {
	case p.Adaptive != nil && *p.Adaptive:
		return "/adaptive"
	case p.Patches != nil:
		return "/patches"
	case p.Mixture != nil:
		return "/mixture"
	}
	field := p.Kernel.firstAdaptive("/kernel")
	for i, channel := range p.Channels() {
		field = cmp.Or(field, channel.Kernel.firstAdaptive(p.ChannelField(i)+"/kernel"))
	}
	return field
}

func (k *Kernel) firstAdaptive(field string) string {
	switch {
	case k != nil && k.GuideScale != nil:
		return field + "/guide_scale"
	case k != nil && k.Warp != nil:
		return field + "/warp"
	}
	return ""
}

// checkAdaptive validates the parts of the shared prior that FirstAdaptive names.
func (p *Problem) checkAdaptive(s space) error {
	field := p.FirstAdaptive()
	switch {
	case field == "":
		return nil
	case p.Kernel != nil && !p.Kernel.stationary():
		return Invalid(field, "needs a kernel given by type and scale, not as a matrix or eigen")
	case len(s.Geometry) == 0:
		return ErrNoLocations
	case field == "/adaptive" && len(p.Patches) > 0:
		return Invalid("/patches", "are found afresh when adaptive is true; leave out one or the other")
	case (p.Kernel == nil || p.Kernel.Scale == nil) && (len(p.Patches)+len(p.Mixture) > 0 || p.Kernel.firstAdaptive("") != ""):
		return Invalid("/kernel/scale", "is required with patches, a mixture, a guide_scale or a warp, which belong to one tuned prior; send all of its hyperparameters")
	}
	for i, patch := range p.Patches {
		if err := patch.check(fmt.Sprintf("/patches/%d", i), s); err != nil {
			return err
		}
	}
	weight := 0.0
	for i, c := range p.Mixture {
		field := fmt.Sprintf("/mixture/%d", i)
		if weight += c.Weight; !(c.Weight > 0 && weight < 1) {
			return Invalid(field+"/weight", "must be positive, and the weights must add up to less than 1, since the main kernel has the rest")
		}
		if c.Kernel == nil || c.Kernel.Scale == nil {
			return Invalid(field+"/kernel/scale", "is required; a mixture's kernels are not tuned")
		}
		if err := (&Field{Kernel: c.Kernel, Gamma: &c.Gamma}).check(field, s); err != nil {
			return err
		}
	}
	return nil
}

func (k *Kernel) checkAdaptive(field string, s space) (err error) {
	if k.GuideScale != nil {
		err = PerBin{*k.GuideScale}.check(field+"/guide_scale", 1, allowedPositive)
	}
	switch w := k.Warp; {
	case w == nil:
		return err
	case s.BentDims() != 1:
		return Invalid(field+"/warp", "bends a line, but the locations have more axes or a period; leave it out")
	default:
		return cmp.Or(err, PerBin{w.Centre}.check(field+"/warp/centre", 1, allowedOffset), PerBin{w.Width}.check(field+"/warp/width", 1, allowedPositive))
	}
}

func (p Patch) check(field string, s space) error {
	const pole = 90
	coordinates := s.Coordinates()
	switch {
	case len(p.Centre) != coordinates:
		return Invalid(field+"/centre", "has %d numbers; give one for each of the %d coordinates of the locations", len(p.Centre), coordinates)
	case s.OnSphere() && !(p.Centre[1] >= -pole && p.Centre[1] <= pole):
		return Invalid(field+"/centre/1", "is %g; give a latitude from -90 to 90", p.Centre[1])
	case len(p.Width) == 0:
		return Invalid(field+"/width", "is required")
	case p.Rim != 0 && p.Decay != 0:
		return Invalid(field+"/rim", "makes the patch a plateau, and decay makes it an edge; leave out one of them")
	case p.Rim != 0 && !(p.Rim >= MinMagnitude && p.Rim <= 1):
		return Invalid(field+"/rim", "is %g; give a share of the width, above 0 and at most 1", p.Rim)
	case p.Decay != 0 && s.Dims() != 1:
		return Invalid(field+"/decay", "makes the patch an edge on a line, but the locations have more axes; leave it out")
	case p.Decay != 0:
		if err := (PerBin{p.Decay}).check(field+"/decay", 1, allowedSlope); err != nil {
			return err
		}
	}
	return cmp.Or(checkPerAxis(field+"/centre", p.Centre, coordinates, allowedOffset), s.checkLengths(field+"/width", p.Width),
		PerBin{p.SD}.check(field+"/sd", 1, allowedPositive))
}
