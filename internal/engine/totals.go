package engine

// totals is a channel's sufficient statistics: each bin's summed counts a and summed exposure E.
// A missing or masked bin has a = E = 0.
type totals struct{ a, e []float64 }
