package blas

import (
	"testing"

	"gonum.org/v1/gonum/blas/blas64"
)

func TestNEONIsInUse(t *testing.T) {
	if used, ours := blas64.Implementation().(Implementation); !ours || used.k.name != "neon" || best.k != used.k {
		t.Errorf("gonum calls %+v, and this package calls the %s kernels", blas64.Implementation(), best.k.name)
	}
}
