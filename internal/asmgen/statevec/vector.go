package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

func elementwise() {
	scale()
	mul()
	mulAdd()
	add()
	sum()
	dot()
	flip()
}

func scale() {
	begin("scale", "(dst, a *float64, s float64, n int)")
	dst, a, s := Arg("dst"), Arg("a"), broadcast(ArgMem("s"))
	overSlice(func(i scalar, k int) {
		VMOVUPD(times(Indexed(a, i, k*width), s), Indexed(dst, i, k*width))
	})
	End()
}

func mul() {
	begin("mul", "(dst, a, b *float64, n int)")
	dst, a, b := Arg("dst"), Arg("a"), Arg("b")
	overSlice(func(i scalar, k int) {
		VMOVUPD(times(Indexed(a, i, k*width), load(Indexed(b, i, k*width))), Indexed(dst, i, k*width))
	})
	End()
}

func mulAdd() {
	begin("mulAdd", "(dst, a, b *float64, s float64, n int)")
	dst, a, b, s := Arg("dst"), Arg("a"), Arg("b"), broadcast(ArgMem("s"))
	overSlice(func(i scalar, k int) {
		sum := load(Indexed(dst, i, k*width))
		VFMADD231PD(Indexed(b, i, k*width), times(Indexed(a, i, k*width), s), sum)
		VMOVUPD(sum, Indexed(dst, i, k*width))
	})
	End()
}

func add() {
	begin("add", "(dst, a *float64, s float64, n int)")
	dst, a, s := Arg("dst"), Arg("a"), broadcast(ArgMem("s"))
	overSlice(func(i scalar, k int) {
		x := load(Indexed(dst, i, k*width))
		VFMADD231PD(Indexed(a, i, k*width), s, x)
		VMOVUPD(x, Indexed(dst, i, k*width))
	})
	End()
}

func sum() {
	begin("sum", "(a *float64, n int) float64")
	a, sums := Arg("a"), zeros(step/lanes)
	overSlice(func(i scalar, k int) { VADDPD(Indexed(a, i, k*width), sums[k], sums[k]) })
	returnSum(0, sums...)
	End()
}

func dot() {
	begin("dot", "(a, b *float64, n int) float64")
	a, b, sums := Arg("a"), Arg("b"), zeros(step/lanes)
	overSlice(func(i scalar, k int) {
		VFMADD231PD(Indexed(a, i, k*width), load(Indexed(b, i, k*width)), sums[k])
	})
	returnSum(0, sums...)
	End()
}

// flip copies a round's 16 sign bits to every lane and shifts each lane's own
// bit to the top.
func flip() {
	shifts := GLOBL("shifts"+*isa, RODATA|NOPTR)
	for i := range step {
		DATA(8*i, U64(63-i))
	}
	DATA(8*step, U64(1<<63))

	begin("flip", "(v *float64, signs *uint64, n int)")
	v, signs, top := Arg("v"), Arg("signs"), broadcast(shifts.Offset(8*step))
	var shift []vector
	for k := range step / lanes {
		shift = append(shift, load(shifts.Offset(k*width)))
	}
	overRounds(func(i scalar) {
		bits := vec()
		VPBROADCASTW(At(signs, 0), bits)
		ADDQ(U8(step/8), signs)
		for k := range shift {
			x := vec()
			VPSLLVQ(shift[k], bits, x)
			VANDPD(top, x, x)
			VXORPD(Indexed(v, i, k*width), x, x)
			VMOVUPD(x, Indexed(v, i, k*width))
		}
	})
	End()
}
