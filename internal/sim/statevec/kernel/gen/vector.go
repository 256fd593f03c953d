package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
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
	dst, a, s := arg("dst"), arg("a"), broadcast(argMem("s"))
	overSlice(func(i scalar, k int) {
		VMOVUPD(times(indexed(a, i, k*width), s), indexed(dst, i, k*width))
	})
	end()
}

func mul() {
	begin("mul", "(dst, a, b *float64, n int)")
	dst, a, b := arg("dst"), arg("a"), arg("b")
	overSlice(func(i scalar, k int) {
		VMOVUPD(times(indexed(a, i, k*width), load(indexed(b, i, k*width))), indexed(dst, i, k*width))
	})
	end()
}

func mulAdd() {
	begin("mulAdd", "(dst, a, b *float64, s float64, n int)")
	dst, a, b, s := arg("dst"), arg("a"), arg("b"), broadcast(argMem("s"))
	overSlice(func(i scalar, k int) {
		sum := load(indexed(dst, i, k*width))
		VFMADD231PD(indexed(b, i, k*width), times(indexed(a, i, k*width), s), sum)
		VMOVUPD(sum, indexed(dst, i, k*width))
	})
	end()
}

func add() {
	begin("add", "(dst, a *float64, s float64, n int)")
	dst, a, s := arg("dst"), arg("a"), broadcast(argMem("s"))
	overSlice(func(i scalar, k int) {
		x := load(indexed(dst, i, k*width))
		VFMADD231PD(indexed(a, i, k*width), s, x)
		VMOVUPD(x, indexed(dst, i, k*width))
	})
	end()
}

func sum() {
	begin("sum", "(a *float64, n int) float64")
	a, sums := arg("a"), zeros(step/lanes)
	overSlice(func(i scalar, k int) { VADDPD(indexed(a, i, k*width), sums[k], sums[k]) })
	returnSum(0, sums...)
	end()
}

func dot() {
	begin("dot", "(a, b *float64, n int) float64")
	a, b, sums := arg("a"), arg("b"), zeros(step/lanes)
	overSlice(func(i scalar, k int) {
		VFMADD231PD(indexed(a, i, k*width), load(indexed(b, i, k*width)), sums[k])
	})
	returnSum(0, sums...)
	end()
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
	v, signs, top := arg("v"), arg("signs"), broadcast(shifts.Offset(8*step))
	var shift []vector
	for k := range step / lanes {
		shift = append(shift, load(shifts.Offset(k*width)))
	}
	overRounds(func(i scalar) {
		bits := vec()
		VPBROADCASTW(at(signs, 0), bits)
		ADDQ(U8(step/8), signs)
		for k := range shift {
			x := vec()
			VPSLLVQ(shift[k], bits, x)
			VANDPD(top, x, x)
			VXORPD(indexed(v, i, k*width), x, x)
			VMOVUPD(x, indexed(v, i, k*width))
		}
	})
	end()
}
