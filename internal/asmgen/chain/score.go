package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

// The layout of chain's batch.
const (
	batchStrings = 24
	batchBytes   = 8 * batchStrings
)

// A site is the arguments that describe one qubit.
type site struct {
	isa
	amplitudes, dim reg.Register
	outcomes        []reg.Register // a mask for each vector of a batch
}

func (v isa) loadSite() site {
	s := site{isa: v, amplitudes: Load(Param("amplitudes").Base(), GP64()), dim: Load(Param("amplitudes").Len(), GP64())}
	SHRQ(U8(1), s.dim)
	bits := v.from(VPBROADCASTQ, ArgMem("outcomes"))
	for i := 0; i < batchBytes; i += v.bytes {
		mask := v.mask()
		if v.wide() {
			VPTESTMQ(laneBits.Offset(i), bits, mask)
		} else {
			VPCMPEQQ(laneBits.Offset(i), v.apply(VANDPD, bits, laneBits.Offset(i)), mask)
		}
		s.outcomes = append(s.outcomes, mask)
	}
	return s
}

// overHidden runs body for each value of the hidden bits, moving the cursors on
// by a batch. Body may call amplitude for each vector of the batch.
func (s site) overHidden(label string, cursors []reg.Register, body func(amplitude func(i int) reg.VecVirtual)) {
	next := CopyOf(s.amplitudes)
	Countdown(label, CopyOf(s.dim), func() {
		zero, one := s.from(VBROADCASTSD, At(next, 0)), s.from(VBROADCASTSD, Mem{Base: next, Index: s.dim, Scale: 8})
		body(func(i int) reg.VecVirtual { return s.blend64(s.outcomes[i], zero, one) })
		ADDQ(U8(8), next)
		for _, c := range cursors {
			ADDQ(U32(batchBytes), c)
		}
	})
}

func (v isa) batchOfZeros() (sums []reg.VecVirtual) {
	for range batchBytes / v.bytes {
		sums = append(sums, v.zero())
	}
	return sums
}

func (v isa) carry() {
	Begin("carry"+v.name, "func(dst, src []batch, scale *batch, amplitudes []float64, outcomes uint64)")
	s, scale := v.loadSite(), Arg("scale")
	dst, src := Load(Param("dst").Base(), GP64()), Load(Param("src").Base(), GP64())
	sizes, limit := v.batchOfZeros(), CopyOf(dst)
	s.overHidden("weigh", []reg.Register{limit, src}, func(amplitude func(int) reg.VecVirtual) {
		for i, size := range sizes {
			b := amplitude(i)
			VMULPD(At(scale, i*v.bytes), b, b)
			VMULPD(At(src, i*v.bytes), b, b)
			VFMADD231PD(b, b, size)
			VMOVUPD(b, At(limit, i*v.bytes))
		}
	})
	magic := v.from(VMOVUPD, rootMagic64)
	for i, size := range sizes {
		VMOVUPD(v.apply(VPSUBQ, magic, v.apply(VPSRLQ, size, U8(1))), At(scale, i*v.bytes))
	}
	v.hadamard(dst, limit, s.dim)
	End()
}

// hadamard transforms the dim batches from start up to limit, and uses dim up.
func (v isa) hadamard(start, limit, dim reg.Register) {
	apart := GP64()
	MOVQ(U32(batchBytes), apart)
	Label("stage")
	SHRQ(U8(1), dim)
	JZ(LabelRef("done"))
	overPairs(start, limit, apart, batchBytes, func(zero, one Mem) {
		for i := 0; i < batchBytes; i += v.bytes {
			x, y := v.from(VMOVUPD, zero.Offset(i)), v.from(VMOVUPD, one.Offset(i))
			VMOVUPD(v.apply(VADDPD, x, y), zero.Offset(i))
			VMOVUPD(v.apply(VSUBPD, x, y), one.Offset(i))
		}
	}, func() {})
	ADDQ(apart, apart)
	JMP(LabelRef("stage"))
	Label("done")
}

func (v isa) collect() {
	Begin("collect"+v.name, "func(slopes []float64, left, right []batch, weights *batch, amplitudes []float64, outcomes uint64)")
	s, weights := v.loadSite(), Arg("weights")
	left, right := Load(Param("left").Base(), GP64()), Load(Param("right").Base(), GP64())
	product := func(i int) reg.VecVirtual {
		p := v.from(VMOVUPD, At(left, i*v.bytes))
		VMULPD(At(right, i*v.bytes), p, p)
		return p
	}
	shares := v.batchOfZeros()
	s.overHidden("amplitude", []reg.Register{left, right}, func(amplitude func(int) reg.VecVirtual) {
		for i, psi := range shares {
			VFMADD231PD(product(i), amplitude(i), psi)
		}
	})
	// Each amplitude becomes its string's weight divided by it.
	for i, psi := range shares {
		const greater = U8(0x1e)
		possible := v.mask()
		VCMPPD(greater, negligible, v.apply(VMULPD, psi, psi), possible)
		VDIVPD(psi, v.from(VMOVUPD, At(weights, i*v.bytes)), psi)
		shares[i] = v.blend64(possible, v.zero(), psi)
	}

	left, right = Load(Param("left").Base(), GP64()), Load(Param("right").Base(), GP64())
	slopes := Load(Param("slopes").Base(), GP64())
	Countdown("slope", CopyOf(s.dim), func() {
		zero, one := v.zero(), v.zero()
		for i, share := range shares {
			p := product(i)
			VMULPD(share, p, p)
			if v.wide() {
				VADDPD(p, one, s.outcomes[i], one)
				VSUBPD(p, p, s.outcomes[i], p)
			} else {
				VADDPD(v.apply(VANDPD, p, s.outcomes[i]), one, one)
				VANDNPD(p, s.outcomes[i], p)
			}
			VADDPD(p, zero, zero)
		}
		v.addLanes(zero, At(slopes, 0))
		v.addLanes(one, Mem{Base: slopes, Index: s.dim, Scale: 8})
		ADDQ(U8(8), slopes)
		ADDQ(U32(batchBytes), left)
		ADDQ(U32(batchBytes), right)
	})
	End()
}
