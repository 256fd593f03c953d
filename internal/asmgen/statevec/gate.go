package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// A precision is the instructions for one size of number. Its kernels take
// untyped pointers and count in bytes, so that generic Go can call both.
type precision struct {
	name                     string
	size                     int
	mul, add, sub, broadcast func(...Op) // add and sub are fused with a product
}

var (
	single = precision{"Single", 4, VMULPS, VFMADD231PS, VFNMADD231PS, VBROADCASTSS}
	double = precision{"Double", 8, VMULPD, VFMADD231PD, VFNMADD231PD, VBROADCASTSD}
)

// A shape says how many of a gate's qubits lie outside a vector, and how many inside.
type shape struct{ outer, inner int }

func gates() {
	for _, s := range []shape{{1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}} {
		single.apply(s)
		double.apply(s)
		correlate(s)
	}
	single.multiply()
	double.multiply()
	widenSquares()
}

// A number is a vector of complex numbers.
type number struct{ re, im vector }

func (p precision) product(a, b number) number {
	out := number{vec(), vec()}
	p.mul(a.re, b.re, out.re)
	p.mul(a.re, b.im, out.im)
	p.sub(a.im, b.im, out.re)
	p.add(a.im, b.re, out.im)
	return out
}

func (p precision) addProduct(sum, a, b number) {
	p.add(a.re, b.re, sum.re)
	p.add(a.re, b.im, sum.im)
	p.sub(a.im, b.im, sum.re)
	p.add(a.im, b.re, sum.im)
}

// planes are the addresses of the real and the imaginary parts of an array.
type planes struct{ re, im scalar }

func planesArg(name string) planes { return planes{Arg(name + "Re"), Arg(name + "Im")} }

func (p planes) load(i scalar) number {
	return number{load(Indexed(p.re, i, 0)), load(Indexed(p.im, i, 0))}
}

func (p planes) store(x number, i scalar) {
	VMOVUPD(x.re, Indexed(p.re, i, 0))
	VMOVUPD(x.im, Indexed(p.im, i, 0))
}

// flushed runs body with subnormal numbers taken as zero. They arise in single
// precision from amplitudes that cancel, and would each cost a hundred cycles.
func (p precision) flushed(body func()) {
	const flushToZero, subnormalsAreZero = 1 << 15, 1 << 6
	if p.size == double.size {
		body()
		return
	}
	saved, mode := AllocLocal(8), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(flushToZero|subnormalsAreZero), mode)
	MOVL(mode, saved.Offset(4))
	VLDMXCSR(saved.Offset(4))
	body()
	VLDMXCSR(saved)
}

const gateShape = "free int, corners *[4]int, shuffles *[4][16]uint32"

// overGroups emits a loop over the byte offsets within the mask free. Body gets
// the offset of each vector that the gate mixes there, and the terms of the
// gate's sums: each of those vectors of psi under each exchange of its lanes.
func (s shape) overGroups(psi planes, body func(places []scalar, terms []number)) {
	free, corners, shuffles, i := Arg("free"), Arg("corners"), Arg("shuffles"), GP64()
	XORQ(i, i)
	Label("group")
	places := []scalar{i}
	for c := 1; c < 1<<s.outer; c++ {
		place := CopyOf(i)
		ADDQ(At(corners, 8*c), place)
		places = append(places, place)
	}
	var terms []number
	for _, place := range places {
		x := psi.load(place)
		terms = append(terms, x)
		for flip := 1; flip < 1<<s.inner; flip++ {
			order, moved := load(At(shuffles, 64*flip)), number{vec(), vec()}
			VPERMPS(x.re, order, moved.re)
			VPERMPS(x.im, order, moved.im)
			terms = append(terms, moved)
		}
	}
	body(places, terms)
	SUBQ(free, i)
	ANDQ(free, i)
	JNZ(LabelRef("group"))
}

// entry returns the address of the real parts for one row and term. The imaginary parts follow.
func (s shape) entry(table scalar, row, term int) Mem {
	return At(table, (row<<(s.outer+s.inner)+term)*2*width)
}

func loadEntry(m Mem) number { return number{load(m), load(m.Offset(width))} }

func (p precision) apply(s shape) {
	begin(fmt.Sprintf("apply%d%d%s", s.outer, s.inner, p.name), "(psiRe, psiIm, entries *byte, "+gateShape+")")
	p.flushed(func() {
		psi, entries := planesArg("psi"), Arg("entries")
		s.overGroups(psi, func(places []scalar, terms []number) {
			// Two rows at a time keep both multipliers busy, and fit sixteen registers.
			for first := 0; first < len(places); first += 2 {
				sums := make([]number, min(2, len(places)))
				for k, term := range terms {
					for r := range sums {
						if entry := loadEntry(s.entry(entries, first+r, k)); k == 0 {
							sums[r] = p.product(entry, term)
						} else {
							p.addProduct(sums[r], entry, term)
						}
					}
				}
				for r, sum := range sums {
					psi.store(sum, places[first+r])
				}
			}
		})
	})
	End()
}

// correlate adds each term times the conjugate of lam to the sums, which are laid out as a gate's entries.
func correlate(s shape) {
	begin(fmt.Sprintf("correlate%d%d", s.outer, s.inner), "(psiRe, psiIm, lamRe, lamIm, sums *float64, "+gateShape+")")
	psi, lam, sums := planesArg("psi"), planesArg("lam"), Arg("sums")
	s.overGroups(psi, func(places []scalar, terms []number) {
		for row, place := range places {
			l := lam.load(place)
			for k, term := range terms {
				at := s.entry(sums, row, k)
				sum := loadEntry(at)
				VFMADD231PD(l.re, term.re, sum.re)
				VFMADD231PD(l.re, term.im, sum.im)
				VFMADD231PD(l.im, term.im, sum.re)
				VFNMADD231PD(l.im, term.re, sum.im)
				VMOVUPD(sum.re, at)
				VMOVUPD(sum.im, at.Offset(width))
			}
		}
	})
	End()
}

// everyLane returns a vector that holds a float64 argument in each lane.
func (p precision) everyLane(name string) vector {
	x, v := XMM(), vec()
	VMOVSD(ArgMem(name), x)
	if p.size == single.size {
		VCVTSD2SS(x, x, x)
	}
	p.broadcast(x, v)
	return v
}

func (p precision) multiply() {
	begin("multiply"+p.name, "(dstRe, dstIm, aRe, aIm, bRe, bIm *byte, zRe, zIm float64, bytes int)")
	p.flushed(func() {
		dst, a, b := planesArg("dst"), planesArg("a"), planesArg("b")
		z := number{p.everyLane("zRe"), p.everyLane("zIm")}
		i := GP64()
		XORQ(i, i)
		UpTo("vector", i, Arg("bytes"), func() {
			dst.store(p.product(a.load(i), p.product(z, b.load(i))), i)
			ADDQ(U8(width), i)
		})
	})
	End()
}

// widenSquares writes the squared sizes of single-precision numbers in double precision.
func widenSquares() {
	begin("widenSquares", "(dst *float64, re, im *float32, n int)")
	dst, re, im := Arg("dst"), Arg("re"), Arg("im")
	overRounds(func(i scalar) {
		for k := range step / lanes {
			x, y := vec(), vec()
			VCVTPS2PD(At(re, k*width/2), x)
			VCVTPS2PD(At(im, k*width/2), y)
			VMULPD(x, x, x)
			VFMADD231PD(y, y, x)
			VMOVUPD(x, Indexed(dst, i, k*width))
		}
		ADDQ(U8(4*step), re)
		ADDQ(U8(4*step), im)
	})
	End()
}
