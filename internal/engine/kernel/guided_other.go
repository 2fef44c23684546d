//go:build !amd64

package kernel

func vectorFade(_, _ []float64, _ float64) bool { return false }
