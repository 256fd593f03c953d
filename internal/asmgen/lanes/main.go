// Command lanes writes the vector kernels of package lanes.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

func main() {
	build.ConstraintExpr(Tags)
	addAVX512()
	addAVX2()
	chargeAVX512()
	chargeAVX2()
	build.Generate()
}

// repeat runs body while count, which falls by step each time, is above zero.
func repeat(label string, count reg.Register, step int, body func()) {
	build.Label(label)
	body()
	build.SUBQ(operand.U8(step), count)
	build.JG(operand.LabelRef(label))
}

const addSignature = "func(dst *int32, masks *uint64, blocks, stride int, terms *int32, count int)"

// addLoops holds the lanes of some blocks in registers while it passes over the
// terms. add takes one block's lanes, a term's mask there and its coefficient.
func addLoops(block int, vector func() reg.VecVirtual, add func(sums []reg.VecVirtual, bits operand.Mem, coef reg.Register)) {
	dst, masks, blocks, stride := Arg("dst"), Arg("masks"), Arg("blocks"), Arg("stride")
	build.SHLQ(operand.U8(3), stride)
	coef := vector()
	size := int(coef.Size())
	sums := make([]reg.VecVirtual, block*256/size)
	repeat("blocks", blocks, block, func() {
		for i := range sums {
			sums[i] = vector()
			build.VMOVUPS(At(dst, i*size), sums[i])
		}
		starts := make([]reg.Register, block)
		for b := range starts {
			starts[b] = build.GP64()
			build.MOVQ(masks, starts[b])
			build.ADDQ(stride, masks)
		}
		term, count := Arg("terms"), Arg("count")
		repeat("terms", count, 1, func() {
			bit := build.GP64()
			build.MOVLQSX(At(term, 0), bit)
			build.VPBROADCASTD(At(term, 4), coef)
			for b, start := range starts {
				add(sums[b*256/size:(b+1)*256/size], operand.Mem{Base: start, Index: bit, Scale: 8}, coef)
			}
			build.ADDQ(operand.U8(8), term)
		})
		for i := range sums {
			build.VMOVUPS(sums[i], At(dst, i*size))
		}
		build.ADDQ(operand.U32(block*256), dst)
	})
	End()
}

func addAVX512() {
	Begin("addAVX512", addSignature)
	addLoops(4, build.ZMM, func(sums []reg.VecVirtual, bits operand.Mem, coef reg.Register) {
		for i, sum := range sums {
			mask := build.K()
			build.KMOVW(bits.Offset(2*i), mask)
			build.VPADDD(coef, sum, mask, sum)
		}
	})
}

// addAVX2 has no mask registers. It isolates each lane's bit, and VPSIGND then
// gives the coefficient where that is positive and zero elsewhere.
func addAVX2() {
	powers := build.GLOBL("powers", build.RODATA|build.NOPTR)
	for i := range 16 {
		build.DATA(4*i, operand.U32(1<<i))
	}
	Begin("addAVX2", addSignature)
	selectors := [2]reg.VecVirtual{build.YMM(), build.YMM()}
	for i, s := range selectors {
		build.VMOVDQU(powers.Offset(32*i), s)
	}
	addLoops(1, build.YMM, func(sums []reg.VecVirtual, bits operand.Mem, coef reg.Register) {
		for i := 0; i < len(sums); i += 2 {
			sixteen := build.YMM()
			build.VPBROADCASTW(bits.Offset(i), sixteen)
			for half, s := range selectors {
				v := build.YMM()
				build.VPAND(s, sixteen, v)
				build.VPSIGND(v, coef, v)
				build.VPADDD(v, sums[i+half], sums[i+half])
			}
		}
	})
}

// A charge holds the arguments of a charge kernel, with the scalars broadcast.
type charge struct {
	loss, above, below, g           reg.Register
	lower, upper, jump, slope, tilt reg.VecVirtual
}

// chargeLoop calls body for each vector of g.
func chargeLoop(name string, vector func() reg.VecVirtual, body func(c charge)) {
	Begin(name, "func(loss *float64, above, below *uint64, values *int32, blocks int, lower, upper int32, jump, slope, tilt float64)")
	whole := func(name string) reg.VecVirtual {
		v, x := vector(), build.XMM()
		build.VMOVD(build.Load(build.Param(name), build.GP32()), x)
		build.VPBROADCASTD(x, v)
		return v
	}
	fraction := func(name string) reg.VecVirtual {
		v := vector()
		build.VBROADCASTSD(ArgMem(name), v)
		return v
	}
	c := charge{Arg("loss"), Arg("above"), Arg("below"), Arg("values"),
		whole("lower"), whole("upper"), fraction("jump"), fraction("slope"), fraction("tilt")}
	width := int(c.lower.Size()) / 4
	shots := Arg("blocks")
	build.SHLQ(operand.U8(6), shots)
	repeat("shots", shots, width, func() {
		body(c)
		build.ADDQ(operand.U32(8*width), c.loss)
		build.ADDQ(operand.U8(4*width), c.g)
		build.ADDQ(operand.U8(width/8), c.above)
		build.ADDQ(operand.U8(width/8), c.below)
	})
	End()
}

// distance returns g and how far it lies outside the bounds, negative inside.
func (c charge) distance(vector func() reg.VecVirtual) (g, v reg.VecVirtual) {
	g, v = vector(), vector()
	short := vector()
	build.VMOVUPS(At(c.g, 0), g)
	build.VPSUBD(c.upper, g, v)
	build.VPSUBD(g, c.lower, short)
	build.VPMAXSD(short, v, v)
	return g, v
}

// prices turns the floats g and v into Tilt·g and Slope·v + Jump.
func (c charge) prices(g, v reg.VecVirtual) {
	build.VMULPD(c.tilt, g, g)
	build.VMULPD(c.slope, v, v)
	build.VADDPD(c.jump, v, v)
}

func (c charge) pay(price reg.VecVirtual, half int) {
	loss := At(c.loss, half*int(price.Size()))
	build.VADDPD(loss, price, price)
	build.VMOVUPD(price, loss)
}

func chargeAVX512() {
	chargeLoop("chargeAVX512", build.ZMM, func(c charge) {
		g, v := c.distance(build.ZMM)
		over, under, broken := build.K(), build.K(), build.K()
		build.VPCMPGTD(c.upper, g, over)
		build.VPCMPGTD(g, c.lower, under)
		build.KMOVW(over, At(c.above, 0))
		build.KMOVW(under, At(c.below, 0))
		build.KORW(over, under, broken)
		for half := range 2 {
			if half == 1 {
				build.VEXTRACTI64X4(operand.U8(1), v, v.AsY())
				build.KSHIFTRW(operand.U8(8), broken, broken)
			}
			price, fine := build.ZMM(), build.ZMM()
			build.VCVTDQ2PD(At(c.g, 32*half), price)
			build.VCVTDQ2PD(v.AsY(), fine)
			c.prices(price, fine)
			build.VADDPD(fine, price, broken, price)
			c.pay(price, half)
		}
	})
}

func chargeAVX2() {
	chargeLoop("chargeAVX2", build.YMM, func(c charge) {
		g, v := c.distance(build.YMM)
		over, under, broken := build.YMM(), build.YMM(), build.YMM()
		build.VPCMPGTD(c.upper, g, over)
		build.VPCMPGTD(g, c.lower, under)
		for i, mask := range []reg.VecVirtual{over, under} {
			bits := build.GP32()
			build.VMOVMSKPS(mask, bits)
			build.MOVB(bits.As8(), At([]reg.Register{c.above, c.below}[i], 0))
		}
		build.VPOR(over, under, broken)
		for half := range 2 {
			if half == 1 {
				build.VEXTRACTI128(operand.U8(1), v, v.AsX())
				build.VEXTRACTI128(operand.U8(1), broken, broken.AsX())
			}
			price, fine, mask := build.YMM(), build.YMM(), build.YMM()
			build.VCVTDQ2PD(At(c.g, 16*half), price)
			build.VCVTDQ2PD(v.AsX(), fine)
			c.prices(price, fine)
			build.VPMOVSXDQ(broken.AsX(), mask)
			build.VANDPD(mask, fine, fine)
			build.VADDPD(fine, price, price)
			c.pay(price, half)
		}
	})
}
