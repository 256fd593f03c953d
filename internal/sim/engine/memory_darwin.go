package engine

import "golang.org/x/sys/unix"

// systemMemory returns three quarters of the installed memory: macOS compresses
// and evicts pages on demand, so its count of free ones says little.
func systemMemory() (float64, bool) {
	total, err := unix.SysctlUint64("hw.memsize")
	return 0.75 * float64(total), err == nil
}
