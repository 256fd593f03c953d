package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

func phases() {
	sincos()
	spin()
}

// terms is the length of each of the two series in sincos's argument.
const terms = 11

func sincos() {
	begin("sincos", "(cos, sin, x *float64, turns float64, series *[2][11]float64, n int)")
	cos, sin, x, series := Arg("cos"), Arg("sin"), Arg("x"), Arg("series")
	turns, one := broadcast(ArgMem("turns")), broadcast(At(series, 0))
	overRounds(func(i scalar) {
		// Two vectors at a time hide the latency of Horner's rule.
		for k := 0; k < step/lanes; k += 2 {
			var r, square, c, s [2]vector
			for j := range r {
				r[j] = fraction(times(Indexed(x, i, (k+j)*width), turns))
				square[j] = times(r[j], r[j])
				c[j], s[j] = broadcast(At(series, 8*(terms-1))), broadcast(At(series, 8*(2*terms-1)))
			}
			for t := terms - 2; t >= 0; t-- {
				ct, st := broadcast(At(series, 8*t)), broadcast(At(series, 8*(terms+t)))
				for j := range r {
					VFMADD213PD(ct, square[j], c[j])
					VFMADD213PD(st, square[j], s[j])
				}
			}
			for j := range r {
				twice := vec()
				VMULPD(r[j], s[j], s[j])
				VADDPD(s[j], s[j], twice)
				VMOVUPD(times(twice, c[j]), Indexed(sin, i, (k+j)*width))
				VFNMADD213PD(one, twice, s[j])
				VMOVUPD(s[j], Indexed(cos, i, (k+j)*width))
			}
		}
	})
	End()
}

// fraction subtracts the nearest integer.
func fraction(x vector) vector {
	const nearestQuietly = 8
	whole := vec()
	if lanes == 8 {
		VRNDSCALEPD(U8(nearestQuietly), x, whole)
	} else {
		VROUNDPD(U8(nearestQuietly), x, whole)
	}
	VSUBPD(whole, x, x)
	return x
}

func spin() {
	begin("spin", "(re, im, cos, sin *float64, zre, zim float64, n int)")
	re, im, cos, sin := Arg("re"), Arg("im"), Arg("cos"), Arg("sin")
	zre, zim := broadcast(ArgMem("zre")), broadcast(ArgMem("zim"))
	product := func(a, b Mem, c, s vector) (x, y vector) {
		u, v := load(a), load(b)
		x, y = times(u, c), times(u, s)
		VFNMADD231PD(v, s, x)
		VFMADD231PD(v, c, y)
		return x, y
	}
	overSlice(func(i scalar, k int) {
		c, s := product(Indexed(cos, i, k*width), Indexed(sin, i, k*width), zre, zim)
		x, y := product(Indexed(re, i, k*width), Indexed(im, i, k*width), c, s)
		VMOVUPD(x, Indexed(re, i, k*width))
		VMOVUPD(y, Indexed(im, i, k*width))
	})
	End()
}
