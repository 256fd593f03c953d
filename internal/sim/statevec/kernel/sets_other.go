//go:build !amd64 || noasm

package kernel

func supported() []*instructionSet { return nil }
