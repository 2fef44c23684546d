package latent

import (
	"gonum.org/v1/gonum/floats"

	"bandratio/internal/engine/kernel"
	"bandratio/internal/engine/laplace"
	"bandratio/internal/engine/observe"
)

// Prior is N(Mean, Kernel/Precision + MeanSD²·11ᵀ + the Patches' covariance). Requests call the precision gamma.
// Warp, GuideScale and Patches need a stationary Kernel, and are absent when zero.
type Prior struct {
	Kernel                  kernel.Kernel
	Precision, Mean, MeanSD float64
	Warp                    *kernel.Warp
	// GuideScale is the difference of the data's Guide over which the kernel's correlation fades.
	GuideScale float64
	Patches    []kernel.Patch
}

func (p Prior) constant() laplace.Prior { return laplace.Prior{Mean: p.Mean, MeanSD: p.MeanSD} }

// over returns the covariance, less its constant term, at the bins with the given indices and then at further places.
func (p Prior) over(bins observe.Places, index []int, further observe.Places) kernel.Covariance {
	k := p.Kernel.Over(p.Warp.Apply(bins.Points), index, p.Warp.Apply(further.Points), 1/p.Precision)
	if p.GuideScale > 0 {
		guide := append(kernel.Gather(bins.Guide, index), further.Guide...)
		floats.Scale(1/p.GuideScale, guide)
		k = kernel.WithGuide(k.(kernel.Local), guide)
	}
	if len(p.Patches) > 0 {
		k = kernel.WithPatches(k.(kernel.Local), bins.Points.Select(index).Join(further.Points), p.Patches)
	}
	return k
}
