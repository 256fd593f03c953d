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

	// The kernels for both precisions come single first. Those of a [Gate] are
	// then by its numbers of outer and inner bits.
	multiply     [2]func(dstRe, dstIm, aRe, aIm, bRe, bIm *byte, zRe, zIm float64, bytes int)
	apply        [2][3][3]applyKernel
	correlate    [3][3]correlateKernel
	widenSquares func(dst *float64, re, im *float32, n int)
}

type (
	applyKernel     func(re, im, entries *byte, free int, corners *[4]int, shuffles *[4][16]uint32)
	correlateKernel func(psiRe, psiIm, lamRe, lamIm, sums *float64, free int, corners *[4]int, shuffles *[4][16]uint32)
)

// assembly returns the kernels of the instruction set in use, or nil for plain Go.
func assembly() *instructionSet { return sets[cpu.Active()] }

// Alloc returns n zeros that start on a cache line. Large slices that are walked
// together should differ in skew, from 0 to 3, so that they do not compete for
// the same cache sets.
func Alloc(n, skew int) []float64 { return aligned[float64](n, skew) }

func aligned[F Real](n, skew int) []F {
	line, quarterPage := 64/sizeOf[F](), 1024/sizeOf[F]()
	if n < 4*quarterPage {
		skew = 0
	}
	v := make([]F, n+line+skew*quarterPage)
	first := int(-uintptr(unsafe.Pointer(&v[0]))%64)/sizeOf[F]() + skew*quarterPage
	return v[first : first+n : first+n]
}

// length returns len(v), having checked that it is a whole number of rounds.
func length[F Real](v []F) int {
	if len(v) == 0 || len(v)%Step != 0 {
		panic("kernel: length is not a positive multiple of Step")
	}
	return len(v)
}
