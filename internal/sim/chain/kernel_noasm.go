//go:build !amd64 || noasm

package chain

func vectorKernels() []*kernels { return nil }
