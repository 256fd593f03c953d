package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// An isa is an instruction set, and hides how the two differ.
type isa struct {
	name  string
	bytes int // in a vector
}

func (v isa) wide() bool { return v.bytes == 64 }

func (v isa) vector() reg.VecVirtual {
	if v.wide() {
		return ZMM()
	}
	return YMM()
}

// Whole vectors of one value each.
var one, oddRange, rootMagic, signBit, half, rootMagic64, negligible Mem

// maskRamp is a vector of set lanes and one of clear lanes. Lane k of laneBits is 1<<k.
var maskRamp, laneBits Mem

func declareConstants() {
	repeat := func(name string, words ...uint64) Mem {
		m := GLOBL(name, RODATA|NOPTR)
		for i := range 8 * len(words) {
			DATA(8*i, U64(words[i/8]))
		}
		return m
	}
	const twice = 1<<32 + 1
	one = repeat("one", twice)
	oddRange = repeat("oddRange", twice*(1<<31-2))
	rootMagic = repeat("rootMagic", twice*0x5f3759df)
	signBit = repeat("signBit", twice<<31)
	half = repeat("half", math.Float64bits(0.5))
	rootMagic64 = repeat("rootMagic64", 0x5fe6eb50c7b537a9)
	negligible = repeat("negligible", math.Float64bits(1e-300))
	maskRamp = repeat("maskRamp", 1<<64-1, 0)
	laneBits = GLOBL("laneBits", RODATA|NOPTR)
	for k := range batchStrings {
		DATA(8*k, U64(1<<k))
	}
}

// overPairs runs pair on the rows from start up to limit whose index has the
// bit of apart clear, each with its partner, and afterRun after each run of them.
func overPairs(start, limit, apart reg.Register, rowBytes int, pair func(zero, one Mem), afterRun func()) {
	cursor, runEnd := CopyOf(start), GP64()
	UpTo("run", cursor, limit, func() {
		LEAQ(Mem{Base: cursor, Index: apart, Scale: 1}, runEnd)
		UpTo("pair", cursor, runEnd, func() {
			pair(At(cursor, 0), Mem{Base: cursor, Index: apart, Scale: 1})
			ADDQ(U32(rowBytes), cursor)
		})
		afterRun()
		ADDQ(apart, cursor)
	})
}

// apply returns a new vector that holds a instruction b.
func (v isa) apply(instruction func(...Op), a, b Op) reg.VecVirtual {
	out := v.vector()
	instruction(b, a, out)
	return out
}

// from returns a new vector that holds the result of a one-operand instruction.
func (v isa) from(instruction func(...Op), a Op) reg.VecVirtual {
	out := v.vector()
	instruction(a, out)
	return out
}

func (v isa) zero() reg.VecVirtual {
	out := v.vector()
	v.clear(out)
	return out
}

func (v isa) clear(r reg.VecVirtual) { v.xor(r, r, r) }

func (v isa) xor(ops ...Op) {
	if v.wide() {
		VPXORD(ops...)
	} else {
		VPXOR(ops[0], ops[1], ops[2])
	}
}

// mask returns a register that can hold the result of a comparison.
func (v isa) mask() reg.Register {
	if v.wide() {
		return K()
	}
	return YMM()
}

// blend returns b in the float32 lanes of mask, and a in the others.
func (v isa) blend(mask reg.Register, a, b Op) reg.VecVirtual {
	out := v.vector()
	if v.wide() {
		VBLENDMPS(b, a, mask, out)
	} else {
		VBLENDVPS(mask, b, a, out)
	}
	return out
}

// blend64 is blend for float64 lanes.
func (v isa) blend64(mask reg.Register, a, b Op) reg.VecVirtual {
	if !v.wide() {
		return v.blend(mask, a, b)
	}
	out := v.vector()
	VBLENDMPD(b, a, mask, out)
	return out
}

// storeBits writes a mask of float32 lanes as one bit each.
func (v isa) storeBits(mask reg.Register, dst Mem) {
	if v.wide() {
		KMOVW(mask, dst)
		return
	}
	bits := GP32()
	VMOVMSKPS(mask, bits)
	MOVB(bits.As8L(), dst)
}

// firstLanes returns the mask of the first count float64 lanes.
func (v isa) firstLanes(count reg.Register) reg.Register {
	ramp, back := GP64(), CopyOf(count)
	LEAQ(maskRamp, ramp)
	NEGQ(back)
	lanes := v.from(VMOVUPD, Mem{Base: ramp, Index: back, Scale: 8, Disp: 64})
	if !v.wide() {
		return lanes
	}
	mask := K()
	VPTESTMQ(lanes, lanes, mask)
	return mask
}

// load reads float64 lanes: those of mask, or all if it is nil.
func (v isa) load(src Mem, mask reg.Register) reg.VecVirtual {
	out := v.vector()
	switch {
	case mask == nil:
		VMOVUPD(src, out)
	case v.wide():
		VMOVUPD_Z(src, mask, out)
	default:
		VMASKMOVPD(src, mask, out)
	}
	return out
}

func (v isa) store(src reg.VecVirtual, dst Mem, mask reg.Register) {
	switch {
	case mask == nil:
		VMOVUPD(src, dst)
	case v.wide():
		VMOVUPD(src, mask, dst)
	default:
		VMASKMOVPD(src, mask, dst)
	}
}

// addLanes adds the sum of the float64 lanes of r to dst.
func (v isa) addLanes(r reg.VecVirtual, dst Mem) {
	// Fixed low registers, since the short forms of the others need AVX-512VL.
	if v.wide() {
		VEXTRACTF64X4(U8(1), r, reg.Y0)
		VADDPD(r, reg.Z0, reg.Z0)
	} else {
		VMOVAPD(r, reg.Y0)
	}
	VEXTRACTF128(U8(1), reg.Y0, reg.X1)
	VADDPD(reg.X1, reg.X0, reg.X0)
	VUNPCKHPD(reg.X0, reg.X0, reg.X1)
	VADDSD(reg.X1, reg.X0, reg.X0)
	VADDSD(dst, reg.X0, reg.X0)
	VMOVSD(reg.X0, dst)
}
