package kernel

import "math"

// Warp bends a line, so that a kernel's scale at x is √(1 + ((x − Centre)/Width)²) times its scale at Centre.
// Far from Centre the kernel is then stationary in log |x − Centre|.
type Warp struct{ Centre, Width float64 }

// At returns Width·asinh((x − Centre)/Width).
func (w Warp) At(x float64) float64 { return w.Width * math.Asinh((x-w.Centre)/w.Width) }

// Apply returns the points of a line as the kernel sees them. A nil Warp leaves them as they are.
func (w *Warp) Apply(p Points) Points {
	if w == nil || p.Len() == 0 {
		return p
	}
	bent := make([]float64, p.Len())
	for i, x := range p[0] {
		bent[i] = w.At(x)
	}
	return Points{bent}
}
