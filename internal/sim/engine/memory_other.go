//go:build !linux && !darwin && !windows

package engine

func systemMemory() (float64, bool) { return 0, false }
