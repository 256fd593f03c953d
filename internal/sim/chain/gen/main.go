// Command gen writes chain's AVX2 and AVX-512 kernels. Each follows its plain
// Go twin, which says what it computes. Run go generate in the parent folder.
package main

import . "github.com/mmcloughlin/avo/build"

func main() {
	Package("./standin")
	ConstraintExpr("amd64,!noasm")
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

// begin starts a function, and end finishes it.
func begin(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func end() {
	VZEROUPPER()
	RET()
}
