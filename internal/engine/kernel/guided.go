package kernel

// Guided returns k times exp(−(hᵢ − hⱼ)²/2), for a guide h at each point, in units of its own scale. Neighbours are then
// related only as far as their guides agree. A product of covariances is one, on any number of axes.
func Guided(k Local, guide []float64) Local { return &guided{k, guide} }

type guided struct {
	Local
	guide []float64
}

func (k *guided) Select(index []int) Covariance { return k.Subset(index) }
func (k *guided) Subset(index []int) Local {
	return Guided(k.Local.Subset(index), Gather(k.guide, index))
}
func (k *guided) Slice(lo, hi int) Local { return Guided(k.Local.Slice(lo, hi), k.guide[lo:hi]) }

func (k *guided) Row(dst []float64, i, from int) {
	k.Local.Row(dst, i, from)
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
