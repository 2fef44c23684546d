package report

import "bandratio/internal/engine/spec"

// hyperparametersDoc holds the request fields that repeat a fit.
type hyperparametersDoc struct {
	Tune     bool  `json:"tune"`
	Adaptive *bool `json:"adaptive,omitzero"`
	fieldDoc
	Numerator   *fieldDoc `json:"numerator,omitzero"`
	Denominator *fieldDoc `json:"denominator,omitzero"`
}

type fieldDoc struct {
	Kernel  *kernelDoc     `json:"kernel,omitzero"`
	Gamma   *float64       `json:"gamma,omitzero"`
	C       *float64       `json:"c,omitzero"`
	Mean    *float64       `json:"mean,omitzero"`
	MeanSD  *float64       `json:"mean_sd,omitzero"`
	Patches []patchDoc     `json:"patches,omitzero"`
	Mixture []componentDoc `json:"mixture,omitzero"`
}

type kernelDoc struct {
	Type       string   `json:"type,omitempty"`
	Scale      perAxis  `json:"scale,omitzero"`
	GuideScale *float64 `json:"guide_scale,omitzero"`
	Warp       *warpDoc `json:"warp,omitzero"`
}

type warpDoc struct {
	Centre float64 `json:"centre"`
	Width  float64 `json:"width"`
}

// placeDoc is where a patch or a feature lies.
type placeDoc struct {
	Centre perAxis `json:"centre"`
	Width  perAxis `json:"width"`
	Decay  float64 `json:"decay,omitzero"`
	Rim    float64 `json:"rim,omitzero"`
}

type patchDoc struct {
	placeDoc
	SD float64 `json:"sd"`
}

type featureDoc struct {
	Kind spec.FeatureKind `json:"kind"`
	placeDoc
	Strength Number `json:"strength"`
}

type componentDoc struct {
	Weight float64    `json:"weight"`
	Kernel *kernelDoc `json:"kernel"`
	Gamma  float64    `json:"gamma"`
}

func newHyperparametersDoc(h *spec.Hyperparameters) *hyperparametersDoc {
	if h == nil {
		return nil
	}
	d := &hyperparametersDoc{fieldDoc: *newFieldDoc(&h.Field), Numerator: newFieldDoc(h.Numerator), Denominator: newFieldDoc(h.Denominator)}
	if h.Adapted {
		d.Adaptive = new(false)
	}
	return d
}

func newFieldDoc(f *spec.Field) *fieldDoc {
	if f == nil {
		return nil
	}
	d := &fieldDoc{Kernel: newKernelDoc(f.Kernel), Gamma: f.Gamma, C: f.C, Mean: f.Mean, MeanSD: f.MeanSD}
	for _, p := range f.Patches {
		d.Patches = append(d.Patches, patchDoc{placeDoc{newPerAxis(p.Centre), newPerAxis(p.Width), p.Decay, p.Rim}, p.SD})
	}
	for _, c := range f.Mixture {
		d.Mixture = append(d.Mixture, componentDoc{c.Weight, newKernelDoc(c.Kernel), c.Gamma})
	}
	return d
}

// newKernelDoc leaves out a matrix or an eigendecomposition, which the request already has.
func newKernelDoc(k *spec.Kernel) *kernelDoc {
	if k == nil || k.Type == "" && k.Scale == nil {
		return nil
	}
	return &kernelDoc{Type: k.Type, Scale: newPerAxis(k.Scale), GuideScale: k.GuideScale, Warp: (*warpDoc)(k.Warp)}
}

func newFeatureDoc(f spec.Feature) featureDoc {
	return featureDoc{f.Kind, placeDoc{newPerAxis(f.Centre), newPerAxis(f.Width), f.Decay, f.Rim}, Number(f.Strength)}
}

func newPerAxis(values []float64) (out perAxis) {
	for _, x := range values {
		out = append(out, Number(x))
	}
	return out
}
