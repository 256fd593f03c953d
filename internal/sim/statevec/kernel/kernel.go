// Package kernel holds the statevector's inner loops: each in plain Go, and on
// amd64 also in AVX2 and AVX-512. The widest that the CPU has is chosen at
// start-up; the build tag noasm leaves only plain Go. The three agree up to
// rounding.
//
// Slices hold a positive multiple of [Step] numbers. A kernel checks lengths
// before it enters assembly, panics if they are wrong, and never allocates.
package kernel

import "unsafe"

//go:generate go run -C gen . -isa AVX2 -pkg kernel -out ../avx2_amd64.s -stubs ../avx2_amd64.go
//go:generate go run -C gen . -isa AVX512 -pkg kernel -out ../avx512_amd64.s -stubs ../avx512_amd64.go

// Step is how many numbers one round of a kernel takes.
const Step = 16

// Plain is the name of the instruction set that every machine has.
const Plain = "go"

// An instructionSet is the assembly for one vector width.
type instructionSet struct {
	name    string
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

// simd is the set in use, or nil for plain Go.
var simd = find(Sets()[0])

// Sets names the instruction sets that this machine can run, widest first.
func Sets() []string {
	var names []string
	for _, s := range supported() {
		names = append(names, s.name)
	}
	return append(names, Plain)
}

// Use switches to one of [Sets] until restore is called. It is for tests and
// benchmarks, and must not overlap with any kernel.
func Use(name string) (restore func()) {
	old := simd
	simd = find(name)
	return func() { simd = old }
}

func find(name string) *instructionSet {
	for _, s := range supported() {
		if s.name == name {
			return s
		}
	}
	return nil
}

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
