//go:build !amd64

package blas

func vectorKernels() []*kernels { return nil }
