// Package kernel holds the statevector's inner loops: each in plain Go, and on
// amd64 also in AVX2 and AVX-512. Package cpu says which is in use. The three
// agree up to rounding.
//
// Slices hold a positive multiple of [Step] numbers. A kernel checks lengths
// before it enters assembly, panics if they are wrong, and never allocates.
package kernel

import (
	"unsafe"

	"github.com/slackfree/slackfree/internal/base/cpu"
)

// Step is how many numbers one round of a kernel takes.
const Step = 16

// An instructionSet is the assembly for one vector width.
type instructionSet struct {
	scale   func(dst, a *float64, s float64, n int)
	mul     func(dst, a, b *float64, n int)
	mulAdd  func(dst, a, b *float64, s float64, n int)
	add     func(dst, a *float64, s float64, n int)
	sum     func(a *float64, n int) float64
	dot     func(a, b *float64, n int) float64
	flip    func(v *float64, signs *uint64, n int)
	sincos  func(cos, sin, x *float64, turns float64, series *[2][terms]float64, n int)
	spin    func(re, im, cos, sin *float64, zre, zim float64, n int)
	turn    [4]func(v *float64, free int, stride *[3]int, coef *[4]float64) // by group.kind
	slope   [4]func(psi, lam *float64, free int, stride *[3]int) (s0, s1, s2 float64)
	expect  func(table, low, high *float64, rank, cols, rows, count int) float64
	squares func(table, low, high *float64, rank, cols, rows, count int)
	pull    func(table, low, high *float64, rank, cols, rows, count int, dLow, dHigh, work *float64)
}

// assembly returns the kernels of the instruction set in use, or nil for plain Go.
func assembly() *instructionSet { return sets[cpu.Active()] }

// Alloc returns n zeros that start on a cache line. Large slices that are walked
// together should differ in skew, from 0 to 3, so that they do not compete for
// the same cache sets.
func Alloc(n, skew int) []float64 {
	const line, quarterPage = 8, 128
	if n < 4*quarterPage {
		skew = 0
	}
	v := make([]float64, n+line+skew*quarterPage)
	first := int(-uintptr(unsafe.Pointer(&v[0]))/8%line) + skew*quarterPage
	return v[first : first+n : first+n]
}

// length returns len(v), having checked that it is a whole number of rounds.
func length(v []float64) int {
	if len(v) == 0 || len(v)%Step != 0 {
		panic("kernel: length is not a positive multiple of Step")
	}
	return len(v)
}
