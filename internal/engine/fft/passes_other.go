//go:build !amd64

package fft

func vectorPasses() passes { return portable }
