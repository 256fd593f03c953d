package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// The signatures of all rotation kernels. Free is the mask of the index bits to
// range over; coef is three tangents and a scale.
const (
	turnSignature  = "(v *float64, free int, stride *[3]int, coef *[4]float64)"
	slopeSignature = "(psi, lam *float64, free int, stride *[3]int) (s0, s1, s2 float64)"
)

func rotations() {
	// Row q holds −1 in the lanes where qubit q is 0, and +1 elsewhere.
	signs := GLOBL("signs"+*isa, RODATA|NOPTR)
	for q := range 3 {
		for lane := range lanes {
			DATA(q*width+8*lane, U64(math.Float64bits(float64(lane>>q&1*2-1))))
		}
	}
	turnLow(signs)
	slopeLow(signs)
	for qubits := 1; qubits <= 3; qubits++ {
		turn(qubits)
		slope(qubits)
	}
}

// inLanes is how many qubits lie inside one vector.
func inLanes() int { return lanes/4 + 1 }

// partner returns x with the lanes that differ in qubit q exchanged.
func partner(x vector, q int) vector {
	p := vec()
	switch q {
	case 0:
		VPERMILPD(U8(0x55), x, p)
	case 1:
		VPERMPD(U8(0x4e), x, p)
	default:
		VSHUFF64X2(U8(0x4e), x, x, p)
	}
	return p
}

// butterfly turns each pair (a, b) that differs in bit q of its place in x into
// (a − tan·b, b + tan·a).
func butterfly(x []vector, q int, tan vector) {
	for a := range x {
		if b := a | 1<<q; b != a {
			old := vec()
			VMOVAPD(x[a], old)
			VFNMADD231PD(x[b], tan, x[a])
			VFMADD231PD(old, tan, x[b])
		}
	}
}

// scaledOrNot emits a loop twice: for a scale of 1, and for any other.
func scaledOrNot(coef scalar, loop func(label string, read func(Mem) vector)) {
	one := GP64()
	MOVQ(U64(math.Float64bits(1)), one)
	CMPQ(one, At(coef, 24))
	JNE(LabelRef("rescale"))
	loop("plain", func(m Mem) vector { return load(m) })
	End()
	Label("rescale")
	scale := broadcast(At(coef, 24))
	loop("scaled", func(m Mem) vector { return times(m, scale) })
	End()
}

// overSubsets emits a loop over the byte offsets of the indices within the mask
// free, in steps of at least size numbers.
func overSubsets(label string, size int, body func(i scalar)) {
	free, i := Arg("free"), GP64()
	ANDQ(I8(-size), free)
	SHLQ(U8(3), free)
	XORQ(i, i)
	Label(label)
	body(i)
	SUBQ(free, i)
	ANDQ(free, i)
	JNZ(LabelRef(label))
}

// corners returns the addresses of the 2^qubits numbers that mix with base's.
func corners(base scalar, qubits int) []scalar {
	stride, list := Arg("stride"), []scalar{base}
	for q := range qubits {
		s := GP64()
		MOVQ(At(stride, 8*q), s)
		for _, from := range list {
			to := GP64()
			LEAQ(Mem{Base: from, Index: s, Scale: 8}, to)
			list = append(list, to)
		}
	}
	return list
}

func turnLow(signs Mem) {
	begin("turnLow", turnSignature)
	v, coef := Arg("v"), Arg("coef")
	var tan [3]vector
	for q := range tan {
		tan[q] = broadcast(At(coef, 8*q))
		if q < inLanes() {
			VMULPD(signs.Offset(q*width), tan[q], tan[q])
		}
	}
	scaledOrNot(coef, func(label string, read func(Mem) vector) {
		overSubsets(label, step, func(i scalar) {
			x := make([]vector, step/lanes)
			for k := range x {
				x[k] = read(Indexed(v, i, k*width))
			}
			for q := range inLanes() {
				for k := range x {
					VFMADD231PD(partner(x[k], q), tan[q], x[k])
				}
			}
			if inLanes() == 2 {
				butterfly(x, 0, tan[2])
			}
			for k := range x {
				VMOVUPD(x[k], Indexed(v, i, k*width))
			}
		})
	})
}

func turn(qubits int) {
	begin(fmt.Sprint("turn", qubits), turnSignature)
	coef, v := Arg("coef"), corners(Arg("v"), qubits)
	tan := make([]vector, qubits)
	for q := range tan {
		tan[q] = broadcast(At(coef, 8*q))
	}
	scaledOrNot(coef, func(label string, read func(Mem) vector) {
		overSubsets(label, lanes, func(i scalar) {
			x := make([]vector, len(v))
			for k := range x {
				x[k] = read(Indexed(v[k], i, 0))
			}
			for q := range tan {
				butterfly(x, q, tan[q])
			}
			for k := range x {
				VMOVUPD(x[k], Indexed(v[k], i, 0))
			}
		})
	})
}

func slopeLow(signs Mem) {
	begin("slopeLow", slopeSignature)
	psi, lam := Arg("psi"), Arg("lam")
	sums := [3][]vector{zeros(2), zeros(2), zeros(2)}
	overSubsets("round", step, func(i scalar) {
		for k := 0; k < step/lanes; k += 2 {
			x := []vector{load(Indexed(psi, i, k*width)), load(Indexed(psi, i, (k+1)*width))}
			for j := range x {
				l := load(Indexed(lam, i, (k+j)*width))
				for q := range inLanes() {
					VFMADD231PD(partner(x[j], q), l, sums[q][j])
				}
				if inLanes() == 2 {
					addSlope(x, j, 0, l, sums[2])
				}
			}
		}
	})
	for q := range sums {
		if q < inLanes() {
			VADDPD(sums[q][1], sums[q][0], sums[q][0])
			returnSum(q, times(signs.Offset(q*width), sums[q][0]))
		} else {
			returnSum(q, sums[q]...)
		}
	}
	End()
}

// addSlope adds l times the partner of x[k] in bit q to one of two sums, with
// the sign of that bit.
func addSlope(x []vector, k, q int, l vector, sums []vector) {
	if k>>q&1 == 1 {
		VFMADD231PD(x[k^1<<q], l, sums[1])
	} else {
		VFNMADD231PD(x[k^1<<q], l, sums[0])
	}
}

func slope(qubits int) {
	begin(fmt.Sprint("slope", qubits), slopeSignature)
	psi, gap := corners(Arg("psi"), qubits), Arg("lam")
	SUBQ(psi[0], gap)
	sums := [3][]vector{zeros(2), zeros(2), zeros(2)}
	overSubsets("round", lanes, func(i scalar) {
		j := CopyOf(i)
		ADDQ(gap, j)
		x := make([]vector, len(psi))
		for k := range x {
			x[k] = load(Indexed(psi[k], i, 0))
		}
		for k := range x {
			l := load(Indexed(psi[k], j, 0))
			for q := range qubits {
				addSlope(x, k, q, l, sums[q])
			}
		}
	})
	for q := range sums {
		returnSum(q, sums[q]...)
	}
	End()
}
