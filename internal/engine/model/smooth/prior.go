package smooth

import (
	"cmp"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/latent"
	"bandratio/internal/engine/spec"
	"bandratio/internal/engine/tune"
)

// resolve sets the field's priors from those of a request. What that leaves out takes the model's default.
func (f *Field) resolve(d Definition) {
	given := d.Stated
	f.Prior = latent.Prior{Mean: *cmp.Or(given.Mean, &d.Mean), MeanSD: *cmp.Or(given.MeanSD, &d.MeanSD)}
	for _, p := range given.Patches {
		f.Prior.Patches = append(f.Prior.Patches, p.Resolve(f.setting.Geometry))
	}
	for _, c := range given.Mixture {
		f.others = append(f.others, tune.Component{Prior: f.withKernel(f.Prior, c.Kernel, c.Gamma), Weight: c.Weight})
	}
	f.Prior = f.withKernel(f.Prior, given.Kernel, *cmp.Or(given.Gamma, new(1.0)))
}

func (f *Field) withKernel(p latent.Prior, k *spec.Kernel, gamma float64) latent.Prior {
	if p.Kernel, p.Precision = k.Resolve(f.setting.Geometry), gamma; k != nil {
		p.Warp, p.GuideScale = k.Warp, *cmp.Or(k.GuideScale, new(0.0))
	}
	return p
}

// Stated returns the request fields that state the prior. A matrix is not repeated.
func (f *Field) Stated() *spec.Field {
	p := f.Prior
	stated := &spec.Field{Kernel: f.statedKernel(p), Gamma: &p.Precision, Mean: &p.Mean, MeanSD: &p.MeanSD}
	for _, patch := range p.Patches {
		stated.Patches = append(stated.Patches, spec.StatePatch(patch, f.setting.Geometry))
	}
	for _, c := range f.others {
		stated.Mixture = append(stated.Mixture, spec.Component{Weight: c.Weight, Kernel: f.statedKernel(c.Prior), Gamma: c.Prior.Precision})
	}
	return stated
}

func (f *Field) statedKernel(p latent.Prior) *spec.Kernel {
	k, ok := p.Kernel.(kernel.Stationary)
	if !ok {
		return nil
	}
	stated := &spec.Kernel{Type: k.Shape.Name, Scale: f.setting.Geometry.PerAxis(k.Scale), Warp: p.Warp}
	if p.GuideScale > 0 {
		stated.GuideScale = &p.GuideScale
	}
	return stated
}

// components returns every prior that the fit averages over, the main one first. All share its mean and its patches.
func (f *Field) components() []tune.Component {
	all := []tune.Component{{Prior: f.Prior, Weight: 1}}
	for _, c := range f.others {
		c.Prior.Mean, c.Prior.MeanSD, c.Prior.Patches = f.Prior.Mean, f.Prior.MeanSD, f.Prior.Patches
		all[0].Weight -= c.Weight
		all = append(all, c)
	}
	return all
}
