package engine

import (
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// smallBytes is taken without asking the system.
	smallBytes = 32 << 20
	// fallbackBytes is taken to be available where the system does not tell.
	fallbackBytes = 4 << 30
)

// Available returns how many more bytes the process can take: what the machine
// and any control group have left, or 4 GiB where the system does not tell.
func Available() float64 {
	if bytes, ok := systemMemory(); ok {
		return bytes
	}
	return fallbackBytes
}

// Fits reports whether that many bytes can be taken, with a tenth to spare.
func Fits(bytes float64) bool {
	if bytes <= smallBytes {
		return true
	}
	room := 0.9 * Available()
	if bytes <= room {
		return true
	}
	// An earlier job's state may be what is in the way.
	heap := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	metrics.Read(heap)
	if bytes > room+float64(heap[0].Value.Uint64()) {
		return false
	}
	debug.FreeOSMemory()
	return bytes <= 0.9*Available()
}

// Size formats a number of bytes for a message.
func Size(bytes float64) string {
	if bytes >= 0x1p70 {
		return fmt.Sprintf("2^%.0f bytes", math.Log2(min(bytes, math.MaxFloat64)))
	}
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	for ; bytes >= 1024; bytes /= 1024 {
		units = units[1:]
	}
	if bytes >= 10 || bytes == math.Trunc(bytes) {
		return fmt.Sprintf("%.0f %s", bytes, units[0])
	}
	return fmt.Sprintf("%.1f %s", bytes, units[0])
}

// Copies halves a number of copies until so many of the given size fit, or one is left.
func Copies(wanted int, bytes float64) int {
	for wanted > 1 && !Fits(float64(wanted)*bytes) {
		wanted /= 2
	}
	return wanted
}
