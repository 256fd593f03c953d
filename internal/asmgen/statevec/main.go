// Command statevec writes the statevector's kernels for one instruction set.
package main

import (
	"flag"
	"log"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

type (
	vector = reg.VecVirtual
	scalar = reg.Register
)

var (
	isa   = flag.String("isa", "", "AVX2 or AVX512")
	lanes int // numbers in a vector
	width int // bytes in a vector
)

func main() {
	flag.Parse()
	lanes = map[string]int{"AVX2": 4, "AVX512": 8}[*isa]
	width = 8 * lanes
	if width == 0 {
		log.Fatal("give -isa AVX2 or -isa AVX512")
	}
	ConstraintExpr(Tags)
	elementwise()
	phases()
	rotations()
	products()
	gates()
	Generate()
}

// begin starts a kernel of the instruction set in use.
func begin(name, signature string) { Begin(name+*isa, "func"+signature) }

func vec() vector {
	if lanes == 8 {
		return ZMM()
	}
	return YMM()
}

func zero() vector {
	v := vec()
	VXORPD(v, v, v)
	return v
}

func zeros(n int) []vector {
	vs := make([]vector, n)
	for i := range vs {
		vs[i] = zero()
	}
	return vs
}

func load(from Op) vector {
	v := vec()
	VMOVUPD(from, v)
	return v
}

func broadcast(from Mem) vector {
	v := vec()
	VBROADCASTSD(from, v)
	return v
}

func times(a Op, b vector) vector {
	v := vec()
	VMULPD(a, b, v)
	return v
}

// narrow adds a vector's lanes down to four.
func narrow(v vector) reg.Register {
	if lanes == 8 {
		upper := YMM()
		VEXTRACTF64X4(U8(1), v, upper)
		VADDPD(upper, v.AsY(), upper)
		return upper
	}
	return v
}

// returnSum makes the sum of all lanes of vs the function's result i.
func returnSum(i int, vs ...vector) {
	for _, v := range vs[1:] {
		VADDPD(v, vs[0], vs[0])
	}
	y, x := YMM(), XMM()
	VMOVUPD(narrow(vs[0]), y)
	VEXTRACTF128(U8(1), y, x)
	VADDPD(y.AsX(), x, x)
	VHADDPD(x, x, x)
	result, err := ReturnIndex(i).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	VMOVSD(x, result.Addr)
}

// step is how many numbers one round of a loop over a slice takes.
const step = 16

// overSlice emits a loop over the argument n's numbers. Body gets the byte
// offset of the round and which of the round's vectors to work on.
func overSlice(body func(i scalar, k int)) {
	overRounds(func(i scalar) {
		for k := range step / lanes {
			body(i, k)
		}
	})
}

func overRounds(body func(i scalar)) {
	n, i := Arg("n"), GP64()
	SHLQ(U8(3), n)
	XORQ(i, i)
	Label("round")
	body(i)
	ADDQ(U32(8*step), i)
	CMPQ(i, n)
	JB(LabelRef("round"))
}
