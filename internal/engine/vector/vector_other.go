//go:build !amd64

package vector

func (family) leading([]float64, float64) int { return 0 }
