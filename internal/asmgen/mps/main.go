// Command mps writes the kernels of the general matrix product state. Each
// follows its plain Go twin, which says what it computes.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

type vector = reg.VecVirtual

// An isa is an instruction set.
type isa struct {
	name   string
	bytes  int // in a vector
	vector func() vector
}

// complexBytes is the size of a complex128: a real part, then an imaginary one.
const complexBytes = 16

// bandRows is how many rows of a product are held in registers.
const bandRows = 4

func main() {
	ConstraintExpr(Tags)
	signs := GLOBL("signs", RODATA|NOPTR) // of i times a number whose parts were exchanged
	for lane := range 8 {
		DATA(8*lane, U64(math.Float64bits(float64(lane%2*2-1))))
	}
	for _, v := range []isa{{"AVX2", 32, YMM}, {"AVX512", 64, ZMM}} {
		v.multiply(signs)
		v.project()
	}
	Generate()
}

func (v isa) from(instruction func(...Op), operands ...Op) vector {
	out := v.vector()
	instruction(append(operands, out)...)
	return out
}

func (v isa) zero() vector {
	out := v.vector()
	VXORPD(out, out, out)
	return out
}

func bytesOf(name string) reg.Register {
	n := Arg(name)
	IMUL3Q(U8(complexBytes), n, n)
	return n
}

// A band addresses bandRows rows that lie stride bytes apart.
type band struct{ first, third, stride reg.Register }

func newBand(first, stride reg.Register) band {
	third := GP64()
	LEAQ(Mem{Base: first, Index: stride, Scale: 2}, third)
	return band{first, third, stride}
}

func (b band) row(r int) Mem {
	base := []reg.Register{b.first, b.third}[r/2]
	if r%2 == 0 {
		return At(base, 0)
	}
	return Indexed(base, b.stride, 0)
}

// overlapping runs body at 0, step, 2·step and so on, and lastly at last. Where
// two steps overlap, the second writes the same numbers again.
func overlapping(label string, step int, last reg.Register, body func(at reg.Register)) {
	at := GP64()
	XORQ(at, at)
	Label(label)
	body(at)
	CMPQ(at, last)
	JEQ(LabelRef(label + "Done"))
	ADDQ(U8(step), at)
	CMPQ(at, last)
	CMOVQHI(last, at)
	JMP(LabelRef(label))
	Label(label + "Done")
}

// multiply needs at least bandRows rows and a vector of columns.
func (v isa) multiply(signs Mem) {
	Begin("multiply"+v.name, "func(dst, a, b *complex128, rows, inner, cols int)")
	strideA, strideB := bytesOf("inner"), bytesOf("cols")
	lastRow, lastColumn := Arg("rows"), CopyOf(strideB)
	SUBQ(U8(bandRows), lastRow)
	SUBQ(U8(v.bytes), lastColumn)
	rowOf := func(name string, row, stride reg.Register) reg.Register {
		start := CopyOf(row)
		IMULQ(stride, start)
		ADDQ(ArgMem(name), start)
		return start
	}
	overlapping("band", bandRows, lastRow, func(row reg.Register) {
		overlapping("tile", v.bytes, lastColumn, func(column reg.Register) {
			// b's numbers times the real parts of a's, and times the imaginary parts.
			var sums [bandRows][2]vector
			for r := range sums {
				sums[r] = [2]vector{v.zero(), v.zero()}
			}
			a, b := newBand(rowOf("a", row, strideA), strideA), Arg("b")
			Countdown("term", Arg("inner"), func() {
				x := v.from(VMOVUPD, Indexed(b, column, 0))
				for r := range sums {
					for part, sum := range sums[r] {
						VFMADD231PD(v.from(VBROADCASTSD, a.row(r).Offset(8*part)), x, sum)
					}
				}
				ADDQ(U8(complexBytes), a.first)
				ADDQ(U8(complexBytes), a.third)
				ADDQ(strideB, b)
			})
			start := rowOf("dst", row, strideB)
			ADDQ(column, start)
			dst := newBand(start, strideB)
			for r, sum := range sums {
				VFMADD231PD(signs, v.from(VPERMILPD, U8(0x55), sum[1]), sum[0])
				VMOVUPD(sum[0], dst.row(r))
			}
		})
	})
	End()
}

// spread leaves the sum of x's lanes in each of them.
func (v isa) spread(x vector) {
	if v.bytes == 64 {
		VADDPD(v.from(VSHUFF64X2, U8(0x4e), x, x), x, x)
	}
	VADDPD(v.from(VPERMPD, U8(0x4e), x), x, x)
	VADDPD(v.from(VPERMILPD, U8(0x55), x), x, x)
}

// project needs rows of whole vectors.
func (v isa) project() {
	Begin("project"+v.name, "func(rows, unit, turned, overlaps *complex128, weights *float64, count, cols int)")
	row, overlaps, weights := Arg("rows"), Arg("overlaps"), Arg("weights")
	directions, stride := [2]reg.Register{Arg("unit"), Arg("turned")}, bytesOf("cols")
	along := func(label string, body func(at reg.Register)) {
		at := GP64()
		XORQ(at, at)
		UpTo(label, at, stride, func() {
			body(at)
			ADDQ(U8(v.bytes), at)
		})
	}
	Countdown("row", Arg("count"), func() {
		overlap := [2]vector{v.zero(), v.zero()}
		along("overlap", func(at reg.Register) {
			x := v.from(VMOVUPD, Indexed(row, at, 0))
			for part, sum := range overlap {
				VFMADD231PD(Indexed(directions[part], at, 0), x, sum)
			}
		})
		for part, sum := range overlap {
			v.spread(sum)
			VMOVSD(sum.AsX(), At(overlaps, 8*part))
		}
		weight := v.zero()
		along("subtract", func(at reg.Register) {
			x := v.from(VMOVUPD, Indexed(row, at, 0))
			for part, share := range overlap {
				VFNMADD231PD(Indexed(directions[part], at, 0), share, x)
			}
			VMOVUPD(x, Indexed(row, at, 0))
			VFMADD231PD(x, x, weight)
		})
		v.spread(weight)
		VMOVSD(weight.AsX(), At(weights, 0))
		ADDQ(stride, row)
		ADDQ(U8(complexBytes), overlaps)
		ADDQ(U8(8), weights)
	})
	End()
}
