package kernel

// Guided is Base times exp(−(hᵢ − hⱼ)²/2), for a Guide h at each point, in units of its own scale. Neighbours are
// related only as far as their guides agree. A product of covariances is one, on any number of axes.
type Guided interface {
	Local
	Base() Local
	Guide() []float64
}

// WithGuide guides k.
func WithGuide(k Local, guide []float64) Guided { return &guided{k, guide} }

type guided struct {
	Local
	guide []float64
}

func (k *guided) Base() Local                   { return k.Local }
func (k *guided) Guide() []float64              { return k.guide }
func (k *guided) Select(index []int) Covariance { return k.Subset(index) }
func (k *guided) Subset(index []int) Local {
	return WithGuide(k.Local.Subset(index), Gather(k.guide, index))
}
func (k *guided) Slice(lo, hi int) Local { return WithGuide(k.Local.Slice(lo, hi), k.guide[lo:hi]) }

func (k *guided) Row(dst []float64, i, from int) {
	if k.Local.Row(dst, i, from); vectorFade(dst, k.guide[from:], k.guide[i]) {
		return
	}
	var buffer [128]float64 // on the stack, since rows are made concurrently
	for own := k.guide[i]; len(dst) > 0; {
		factors := buffer[:min(len(dst), len(buffer))]
		for j, h := range k.guide[from:][:len(factors)] {
			factors[j] = h - own
		}
		decay{p0: 1, e2: -0.5}.apply(factors)
		for j, factor := range factors {
			dst[j] *= factor
		}
		dst, from = dst[len(factors):], from+len(factors)
	}
}
