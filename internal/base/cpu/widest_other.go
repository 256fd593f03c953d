//go:build !amd64 || noasm

package cpu

func widest() Set { return Plain }
