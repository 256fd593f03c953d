//go:build !amd64 || noasm

package mpstate

func vectorKernels() []*kernels { return nil }
