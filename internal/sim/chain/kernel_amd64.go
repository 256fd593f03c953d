//go:build !noasm

package chain

import "github.com/slackfree/slackfree/internal/base/cpu"

var sets = [cpu.Sets]*kernels{cpu.Plain: plainKernels(), cpu.AVX2: avx2Kernels(), cpu.AVX512: avx512Kernels()}

func avx2Kernels() *kernels {
	k := &kernels{
		drawProduct: drawProductAVX2, drawShallow: drawShallowAVX2, drawDeep: drawDeepAVX2,
		carry: carryAVX2, collect: collectAVX2,
		forwardShallow: forwardShallowAVX2, backwardShallow: backwardShallowAVX2,
		columns: [2]int{4, 16},
	}
	k.forwardPaths[0], k.forwardPaths[1] = forwardPathsPartAVX2, forwardPathsAVX2
	k.backwardPaths[0], k.backwardPaths[1] = backwardPathsPartAVX2, backwardPathsAVX2
	return k
}

func avx512Kernels() *kernels {
	k := &kernels{
		drawProduct: drawProductAVX512, drawShallow: drawShallowAVX512, drawDeep: drawDeepAVX512,
		carry: carryAVX512, collect: collectAVX512,
		forwardShallow: forwardShallowAVX512, backwardShallow: backwardShallowAVX512,
		columns: [2]int{8, 32},
	}
	k.forwardPaths[0], k.forwardPaths[1] = forwardPathsPartAVX512, forwardPathsAVX512
	k.backwardPaths[0], k.backwardPaths[1] = backwardPathsPartAVX512, backwardPathsAVX512
	return k
}
