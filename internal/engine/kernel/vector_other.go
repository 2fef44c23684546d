//go:build !amd64

package kernel

func vectorDistances([]float64, *[MaxAxes][]float64, *[MaxAxes]float64, int) int { return 0 }
func vectorTaper([]float64, *taper) int                                          { return 0 }
func vectorDecay([]float64, *decay) int                                          { return 0 }
