package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// A block's 64 shots are four groups that share the 16 random streams. AVX2
// takes each group in two parts.
const (
	groups     = 4
	groupBytes = 64 // of float32 lanes
	laneBytes  = groups * groupBytes
)

// rescaleEvery is as in chain.
const rescaleEvery = 8

// parts returns the offset of each vector within a group.
func (v isa) parts() []int { return []int{0, 32}[:groupBytes/v.bytes] }

// maskByte returns where the bits of the lanes at an offset lie in a mask.
func maskByte(offset int) int { return offset / 32 }

// A generator is xoshiro128+ in each lane.
type generator [4]reg.VecVirtual

func (v isa) loadGenerator(state Mem) (g generator) {
	for i := range g {
		g[i] = v.from(VMOVUPS, state.Offset(i*groupBytes))
	}
	return g
}

// uniform advances g and returns 32 bits in each lane.
func (v isa) uniform(g generator) reg.VecVirtual {
	a, b, c, d := g[0], g[1], g[2], g[3]
	out, shifted := v.apply(VPADDD, a, d), v.apply(VPSLLD, b, U8(9))
	v.xor(b, d, d)
	if v.wide() {
		const xor3 = U8(0x96)
		VPTERNLOGD(xor3, a, c, b)
		VPTERNLOGD(xor3, a, shifted, c)
		VPXORD(d, a, a)
		VPROLD(U8(11), d, d)
		return out
	}
	VPXOR(a, c, c)
	VPXOR(c, b, b)
	VPXOR(shifted, c, c)
	VPXOR(d, a, a)
	VPOR(v.apply(VPSLLD, d, U8(11)), v.apply(VPSRLD, d, U8(21)), d)
	return out
}

// decide draws outcomes into bits, and returns their mask.
func (v isa) decide(g generator, p0, p1 reg.VecVirtual, bits Mem) reg.Register {
	const less, andOr = U8(0x11), U8(0xea)
	u := v.uniform(g)
	if v.wide() {
		VPTERNLOGD(andOr, one, v.from(VMOVUPS, oddRange), u)
	} else {
		u = v.apply(VORPS, v.apply(VANDPS, u, oddRange), one)
	}
	right := v.times(v.from(VCVTDQ2PS, v.apply(v.xor, u, oddRange)), p1)
	left, mask := v.times(v.from(VCVTDQ2PS, u), p0), v.mask()
	VCMPPS(less, right, left, mask)
	v.storeBits(mask, bits)
	return mask
}

func (v isa) rescale(p reg.VecVirtual) reg.VecVirtual {
	return v.apply(VPSUBD, v.from(VMOVUPS, rootMagic), v.apply(VPSRLD, p, U8(1)))
}

func (v isa) drawProduct() {
	Begin("drawProduct"+v.name, "func(masks []uint64, limits []int32, random *generator)")
	for _, part := range v.parts() {
		g := v.loadGenerator(At(Arg("random"), part))
		masks, limits := Load(Param("masks").Base(), GP64()), Load(Param("limits").Base(), GP64())
		Countdown(fmt.Sprint("qubit", part), Load(Param("masks").Len(), GP64()), func() {
			limit := v.from(VPBROADCASTD, At(limits, 0))
			for group := range groups {
				mask := v.mask()
				VPCMPGTD(limit, v.apply(VPSRLD, v.uniform(g), U8(1)), mask)
				v.storeBits(mask, At(masks, maskByte(group*groupBytes+part)))
			}
			ADDQ(U8(4), limits)
			ADDQ(U8(8), masks)
		})
	}
	End()
}

// gate returns the i-th number of a step's gates in every lane.
func (v isa) gate(gates reg.Register, i int) reg.VecVirtual {
	return v.from(VBROADCASTSS, At(gates, 4*i))
}

func (v isa) times(a, b Op) reg.VecVirtual { return v.apply(VMULPS, a, b) }

func (v isa) drawShallow() {
	Begin("drawShallow"+v.name, "func(masks []uint64, gates []float32, window []lanes, random *generator)")
	window := Load(Param("window").Base(), GP64())
	for _, part := range v.parts() {
		g := v.loadGenerator(At(Arg("random"), part))
		// AVX-512 has the registers to hold the windows.
		var windows [groups][2]Op
		for group := range windows {
			for i := range 2 {
				windows[group][i] = At(window, i*laneBytes+group*groupBytes+part)
				if v.wide() {
					windows[group][i] = v.from(VMOVUPS, windows[group][i])
				}
			}
		}
		masks, gates := Load(Param("masks").Base(), GP64()), Load(Param("gates").Base(), GP64())
		left, kept := Load(Param("masks").Len(), GP64()), fmt.Sprint("kept", part)
		Countdown(fmt.Sprint("qubit", part), left, func() {
			TESTQ(U32(rescaleEvery-1), left)
			JNZ(LabelRef(kept))
			for _, w := range windows {
				scale := v.rescale(v.norm([2]Op{v.from(VMOVUPS, w[0]), v.from(VMOVUPS, w[1])}))
				VMOVUPS(v.times(scale, w[0]), w[0])
				VMOVUPS(v.times(scale, w[1]), w[1])
			}
			Label(kept)
			v.shallowStep(g, gates, windows, masks, part)
			ADDQ(U8(16), gates)
			ADDQ(U8(8), masks)
		})
	}
	End()
}

func (v isa) norm(w [2]Op) reg.VecVirtual {
	return v.apply(VADDPS, v.times(w[0], w[0]), v.times(w[1], w[1]))
}

func (v isa) shallowStep(g generator, gates reg.Register, windows [groups][2]Op, masks reg.Register, part int) {
	for group, window := range windows {
		cos, sin := v.gate(gates, 2), v.gate(gates, 3)
		cu, sv, su, cv := v.times(cos, window[0]), v.times(sin, window[1]), v.times(sin, window[0]), v.times(cos, window[1])
		cos, sin = v.gate(gates, 0), v.gate(gates, 1)
		zero := [2]Op{v.times(cos, v.apply(VSUBPS, cu, sv)), v.times(sin, v.apply(VADDPS, cu, sv))}
		one := [2]Op{v.times(cos, v.apply(VADDPS, su, cv)), v.times(sin, v.apply(VSUBPS, su, cv))}
		mask := v.decide(g, v.norm(zero), v.norm(one), At(masks, maskByte(group*groupBytes+part)))
		for i := range window {
			if v.wide() {
				VBLENDMPS(one[i], zero[i], mask, window[i])
			} else {
				VMOVUPS(v.blend(mask, zero[i], one[i]), window[i])
			}
		}
	}
}

// A block is the memory of drawDeep.
type block struct {
	window, windowEnd, register, registerEnd, size reg.Register // size is the window's, in bytes
	gates, masks                                   reg.Register
}

func (v isa) drawDeep() {
	Begin("drawDeep"+v.name, "func(masks []uint64, gates []float32, window []lanes, register []lanes, random *generator)")
	base := func(name string) reg.Register { return Load(Param(name).Base(), GP64()) }
	b := block{window: base("window"), windowEnd: GP64(), register: base("register"), registerEnd: GP64(),
		size: Load(Param("window").Len(), GP64()), gates: base("gates"), masks: base("masks")}
	IMUL3Q(U32(laneBytes), b.size, b.size)
	LEAQ(Mem{Base: b.window, Index: b.size, Scale: 1}, b.windowEnd)
	LEAQ(Mem{Base: b.register, Index: b.size, Scale: 2}, b.registerEnd)
	Countdown("qubit", Load(Param("masks").Len(), GP64()), func() {
		v.bringIn(b)
		v.rotate(b)
		for _, part := range v.parts() {
			v.measure(b, part)
		}
		ADDQ(U8(8), b.masks)
	})
	End()
}

// bringIn fills the register from the window and a fresh qubit.
func (v isa) bringIn(b block) {
	cos, sin, src, dst := v.gate(b.gates, 0), v.gate(b.gates, 1), CopyOf(b.window), CopyOf(b.register)
	UpTo("bringIn", src, b.windowEnd, func() {
		for i := 0; i < laneBytes; i += v.bytes {
			w := v.from(VMOVUPS, At(src, i))
			VMOVUPS(v.times(cos, w), At(dst, i))
			VMOVUPS(v.times(sin, w), Mem{Base: dst, Index: b.size, Scale: 1, Disp: i})
		}
		ADDQ(U32(laneBytes), src)
		ADDQ(U32(laneBytes), dst)
	})
	ADDQ(U8(8), b.gates)
}

// rotate applies CZ and RY for each layer. CZ's sign alternates from one run of pairs to the next.
func (v isa) rotate(b block) {
	apart := CopyOf(b.size)
	Label("layer")
	SHRQ(U8(1), apart)
	cos, sin, signedCos, signedSin := v.gate(b.gates, 0), v.gate(b.gates, 1), v.gate(b.gates, 0), v.gate(b.gates, 1)
	overPairs(b.register, b.registerEnd, apart, laneBytes, func(zero, one Mem) {
		for i := 0; i < laneBytes; i += v.bytes {
			x, y := v.from(VMOVUPS, zero.Offset(i)), v.from(VMOVUPS, one.Offset(i))
			VMOVUPS(v.apply(VSUBPS, v.times(cos, x), v.times(signedSin, y)), zero.Offset(i))
			VMOVUPS(v.apply(VADDPS, v.times(sin, x), v.times(signedCos, y)), one.Offset(i))
		}
	}, func() {
		v.xor(signBit, signedCos, signedCos)
		v.xor(signBit, signedSin, signedSin)
	})
	ADDQ(U8(8), b.gates)
	CMPQ(apart, U32(laneBytes))
	JA(LabelRef("layer"))
}

// measure draws one part of each group, and collapses its register into its window.
func (v isa) measure(b block, part int) {
	var p [groups][2]reg.VecVirtual
	for group := range p {
		p[group] = [2]reg.VecVirtual{v.zero(), v.zero()}
	}
	src := CopyOf(b.register)
	UpTo(fmt.Sprint("norm", part), src, b.registerEnd, func() {
		for group := range p {
			for outcome, sum := range p[group] {
				a := v.from(VMOVUPS, At(src, outcome*laneBytes+group*groupBytes+part))
				VADDPS(v.times(a, a), sum, sum)
			}
		}
		ADDQ(U32(2*laneBytes), src)
	})

	state := At(Arg("random"), part)
	g := v.loadGenerator(state)
	var masks [groups]reg.Register
	var scales [groups]reg.VecVirtual
	for group := range p {
		masks[group] = v.decide(g, p[group][0], p[group][1], At(b.masks, maskByte(group*groupBytes+part)))
		scales[group] = v.rescale(v.blend(masks[group], p[group][0], p[group][1]))
	}
	for i, word := range g {
		VMOVUPS(word, state.Offset(i*groupBytes))
	}

	src, dst := CopyOf(b.register), CopyOf(b.window)
	UpTo(fmt.Sprint("collapse", part), dst, b.windowEnd, func() {
		for group, mask := range masks {
			i := group*groupBytes + part
			chosen := v.blend(mask, v.from(VMOVUPS, At(src, i)), At(src, laneBytes+i))
			VMOVUPS(v.times(chosen, scales[group]), At(dst, i))
		}
		ADDQ(U32(2*laneBytes), src)
		ADDQ(U32(laneBytes), dst)
	})
}
