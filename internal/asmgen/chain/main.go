// Command chain writes chain's AVX2 and AVX-512 kernels. Each follows its plain
// Go twin, which says what it computes.
package main

import (
	. "github.com/mmcloughlin/avo/build"

	. "github.com/slackfree/slackfree/internal/asmgen/emit"
)

func main() {
	Package("./chain/standin")
	ConstraintExpr(Tags)
	declareConstants()
	for _, v := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		v.drawProduct()
		v.drawShallow()
		v.drawDeep()
		v.carry()
		v.collect()
		v.forwardShallow()
		v.backwardShallow()
		for _, vectors := range []int{1, unroll} {
			v.forwardPaths(vectors)
			v.backwardPaths(vectors)
		}
	}
	Generate()
}
